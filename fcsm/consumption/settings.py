"""The settings of a consumption study: its predators, and what is known of their prey."""

from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from fcsm.core import builtin
from fcsm.core.errors import InputError
from fcsm.core.names import match, unknown
from fcsm.core.validation import (
    ByName,
    FieldError,
    Keyword,
    Name,
    Number,
    Positive,
    Validated,
    Year,
    check_format_version,
    normalise_keys,
)
from fcsm.io.toml import read_toml

FORMAT_VERSION = 1
EXAMPLES = builtin.folder("examples") / "consumption"


def _not_above_one(question: str) -> BeforeValidator:
    def checked(value: Any) -> Any:
        if isinstance(value, int | float) and 1 < value <= 100:
            raise ValueError(f"should be at most 1, but is {value:g}; {question}")
        return value

    return BeforeValidator(checked)


_SHARE = _not_above_one("is it a percentage? Half is 0.5")
Efficiency = Annotated[Number, Field(gt=0, le=1), _SHARE]


@cache
def presets() -> dict[str, dict[str, Any]]:
    """The published settings of some predators, by name."""
    return read_toml(EXAMPLES / "presets.toml")


class Metabolism(Validated):
    """What turns growth into food: m, K_3, and the range of K_3 from poor food to good."""

    exponent: Annotated[Number, Field(gt=0, le=0.95), _SHARE] = 2 / 3
    efficiency: Efficiency = 0.55
    efficiency_range: tuple[Efficiency, Efficiency] = (0.35, 0.55)


class Predator(Metabolism):
    """The settings of one predator: its files, its growth and its metabolism."""

    at_age: str
    diet: str | None = None
    preset: Name | None = None
    asymptotic_weight_g: Annotated[Positive, Field(le=1e9)]
    age_at_zero_weight: Annotated[Number, Field(ge=-20, le=20)] = 0.0
    time_of_year: Annotated[Number, Field(ge=0, le=1), _not_above_one("is it a month? 1 July is 0.5")] = 0.5
    plus_group: Annotated[int, Field(ge=1)] | None = None
    fit_scale: Annotated[Literal["log", "weight"], Keyword] = "log"
    ration_weight: Annotated[Literal["observed", "fitted"], Keyword] = "observed"


class Prey(Validated):
    """With `part_of`, this prey is the given `share` of a prey of the diet tables: a number or a file."""

    mean_weight_g: Positive | None = None
    part_of: Name | None = None
    share: Annotated[Any, _SHARE] = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.part_of is None) != (self.share is None):
            raise FieldError("part_of and share go together; give both or neither")
        is_share = type(self.share) in (int, float) and 0 <= self.share <= 1
        if not (is_share or isinstance(self.share, str | None)):
            raise FieldError(f"should be from 0 to 1, or a file's name, but is {self.share}", ("share",))
        return self


class Study(Validated):
    """The contents of a study's TOML file."""

    format_version: Annotated[int, Field(ge=1, le=FORMAT_VERSION)] = FORMAT_VERSION
    description: str = ""
    first_year: Year | None = None
    last_year: Year | None = None
    predator: Annotated[ByName[Predator], Field(min_length=1, max_length=100)]
    prey: ByName[Prey] = {}

    @model_validator(mode="before")
    @classmethod
    def _with_presets(cls, data: Any) -> Any:
        data = normalise_keys(data)
        if isinstance(data.get("format_version"), int):
            check_format_version(data["format_version"], FORMAT_VERSION)
        if isinstance(data.get("predator"), dict):
            given = normalise_keys(data["predator"])
            data["predator"] = {name: _over_preset(name, keys) for name, keys in given.items()}
        return data


def _over_preset(name: str, keys: Any) -> Any:
    """A predator's keys, laid over the preset that they name, or else the one of the predator's name."""
    keys = normalise_keys(keys)
    if not isinstance(keys, dict):
        return keys
    try:
        if keys.get("preset") is not None:
            name = match("preset", str(keys["preset"]), presets())
    except InputError as error:
        raise FieldError(str(error), ("predator", name)) from None
    if name in presets():
        return {**presets()[name], **keys, "preset": name}
    if "asymptotic_weight_g" not in keys and keys.keys() <= Predator.model_fields.keys():
        hint = unknown("preset", name, presets())
        raise FieldError(f"needs asymptotic_weight_g or a preset; {hint}", ("predator", name))
    return keys
