"""A survey's design: which hauls count, how the sea is divided, and the codes of the species."""

from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fcsm.core import builtin
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.validation import ByName, Keyword, Positive, Validated, located
from fcsm.io.toml import read_versioned
from fcsm.surveys import rectangles

FORMAT_VERSION = 1

SpeciesList = Literal["roundfish", "pelagic", "standard", "gadoid", "flatfish", "bycatch"]

_OneOrMany = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
_Codes = Annotated[tuple[Annotated[str, AfterValidator(lambda code: code.strip().upper())], ...], _OneOrMany]
_Numbers = Annotated[tuple[int, ...], _OneOrMany]


class SurveyedSpecies(Validated):
    """Its WoRMS AphiaIDs and ITIS serial numbers, and the recording list that it is on.

    A weight-length relation, in g and cm, takes the place of the parameter set's.
    """

    worms: _Numbers = ()
    tsn: _Numbers = ()
    list: Annotated[SpeciesList, Keyword] = "bycatch"
    weight_coefficient: Positive | None = None
    weight_exponent: float | None = Field(default=None, gt=0, le=6)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not (self.worms or self.tsn):
            raise InputError("needs a worms or a tsn code; give one")
        if (self.weight_coefficient is None) != (self.weight_exponent is None):
            raise InputError("weight_coefficient and weight_exponent go together; give both or neither")
        return self

    def weight_relation(self) -> tuple[float, float] | None:
        """Its own a and b of W = a L^b, if it has them."""
        a, b = self.weight_coefficient, self.weight_exponent
        return (a, b) if a and b else None

    def codes(self) -> dict[tuple[str, str], int]:
        """By code system and code, its position in `worms` or `tsn`."""
        systems = {"W": self.worms, "T": self.tsn}
        return {(system, str(code)): at for system, codes in systems.items() for at, code in enumerate(codes)}


class Design(Validated):
    """Without `surveys` or `gears` any will do. Without `strata` the rectangles fished are one stratum.

    In the mean over the sea, each rectangle that was fished counts once. With `fill_strata`, the other
    rectangles of a stratum count too, at its mean.
    """

    surveys: _Codes = ()
    gears: _Codes = ()
    haul_validity: _Codes = Field(default=("V",), min_length=1)
    strata: ByName[_Codes] = {}
    fill_strata: bool = False
    species: ByName[SurveyedSpecies] = Field(min_length=1)

    @cached_property
    def stratum_of(self) -> dict[str, str]:
        """The stratum of each rectangle."""
        strata: dict[str, str] = {}
        for stratum, blocks in self.strata.items():
            with located(f"strata, {stratum}"):
                if not blocks:
                    raise InputError("has no rectangles; list them or remove it")
                for name in (name for each in blocks for name in rectangles.block(each)):
                    if name in strata:
                        raise InputError(f"{name} is in stratum {strata[name]} already; list it once")
                    strata[name] = stratum
        return strata

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.stratum_of  # noqa: B018 (working it out checks it)
        owners: dict[tuple[str, str], str] = {}
        for name, species in self.species.items():
            for code in species.codes():
                if owners.setdefault(code, name) != name:
                    raise InputError(
                        f"species, {name}: {code[1]} is the code of {owners[code]} too; keep one"
                    )
        return self


def find_design(source: str | Path) -> Path:
    """A design file, or the built-in one of that name."""
    with suppress(OSError):
        if Path(source).is_file():
            return Path(source)
    with located(f"{source}: no such file"):
        return _built_in(str(source))


def _built_in(name: str) -> Path:
    known = {path.stem: path for path in sorted((builtin.folder("parameters") / "surveys").glob("*.toml"))}
    return known[match("built-in design", name, known)]


def read_design(path: Path) -> Design:
    """A design's keys, laid over those of the built-in design that it `extends`."""
    data = read_versioned(path, FORMAT_VERSION)
    with located(path):
        if "extends" in data:
            data = read_versioned(_built_in(str(data.pop("extends"))), FORMAT_VERSION) | data
        return Design.parse(data)
