"""A scenario as a user states it, and its levers."""

from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.validation import (
    ByName,
    FieldError,
    Keyword,
    Label,
    Name,
    Names,
    NonNegative,
    Validated,
    Year,
    plain_errors,
)
from fcsm.management.gear_changes import GearChange
from fcsm.management.levers import METIERS, OUTSIDE_PREDATORS, SPECIES, Lever, Slider
from fcsm.management.rules import HarvestRule
from fcsm.management.schedules import NumberByYear, Schedule, each_value, values_of
from fcsm.management.space.closure_terms import ClosureList, Mixing

STATUS_QUO = "status-quo"


def _check_uptake(share: float) -> None:
    if not 0 <= share <= 1:
        fix = (
            f"{share:g}% is {share / 100:g}"
            if 2 < share <= 100
            else "for more than the advice, give rules.SPECIES.catch_t"
        )
        raise InputError(
            f"should be the share of the quota that is taken, from 0 to 1, but is {share:g}; {fix}"
        )


class LeverSetting(NamedTuple):
    """One lever that a scenario sets."""

    key: str  # as in a scenario file: `metiers.otter_trawl`
    lever: Lever
    owner: str | None
    value: float | Schedule

    @property
    def words(self) -> str:
        """What a report calls the lever."""
        return self.lever.words.format(self.owner).replace("_", " ")


class Scenario(Validated):
    """A future, as multipliers on the reference year. All of them multiply together.

    - `all`: on the fishing mortality of every species.
    - `species`: on that of some, as in `{"cod": 0.5}`.
    - `metiers`: on the effort of fleets, as in `{"otter_trawl": 0.25}`.
    - `f_msy`: "all", or the species to fish at F_MSY.
    - `larval_mortality`: on mortality before settlement; `{"cod": 0.75}` is high cod recruitment.
    - `predators`: on the numbers of outside predators, as in `{"grey_seal": 2}`.
    - `rules`: harvest rules by species, as in `{"cod": {"f_target": 0.19, "b_trigger_t": 150_000}}`.
    - `mesh`: on the mesh size of fleets, and so on the lengths that they select: `{"otter_trawl": 1.2}`.
    - `gears`: other curves by fleet and species, as in `{"otter_trawl": {"cod": {"l50_cm": 45}}}`.
    - `warming`: degrees Celsius that are added to the sea's temperature.
    - `advice`: "ices" gives each stock with reference points a yearly quota, by ICES's rule.
    - `assessment_cv`: the error with which that rule sees the stocks; by default 0.2 in an ensemble, else 0.
    - `uptake`: the share of a quota that is taken, as in `{"whiting": 0.4}`.
    - `fleets_stop`: "first", "last" or a species: the quota at which each fleet stops.
    - `closures`: closed areas, as in `[{"area": "parks.geojson", "metiers": ["beam_trawl"], "displace": 1}]`.
      An `area` may also be a list of ICES rectangles, or a shapely polygon in degrees.
    - `mixing`: how fast fish mix, per year, or "fast", or either by species. Without it, a scenario with
      closures is run twice: as "NAME (fish stay)" and as "NAME (fish mix)".
    - `start_year`: the first year in which any of these act; by default the first projected year.

    A multiplier, a warming or a number in a rule may be a `Step` or a `Ramp`. A warming starts from 0.

    >>> cut = fcsm.Scenario("otter-cut", metiers={"otter_trawl": 0.25}, all=fcsm.Ramp({2015: 0.9}))
    """

    name: Label = Field(max_length=1000, coerce_numbers_to_str=True)
    start_year: Year | None = None
    all: Annotated[
        NumberByYear,
        Lever("all_fishing", "multiplies every F", "all fishing", name="all"),
    ] = 1.0
    species: Annotated[
        ByName[NumberByYear],
        Lever(
            "species_fishing",
            "multiplies a species' F",
            "fishing on {}",
            owners=SPECIES,
            slider=Slider("Fishing by species"),
        ),
    ] = {}
    metiers: Annotated[
        ByName[NumberByYear],
        Lever(
            "effort",
            "multiplies a métier's effort, and so its share of each species' F",
            "{} effort",
            owners=METIERS,
            slider=Slider("Effort by métier"),
        ),
    ] = {}
    predators: Annotated[
        ByName[NumberByYear],
        Lever(
            "predators",
            "multiplies an outside predator's numbers, which do not respond to its prey",
            "numbers of {}",
            owners=OUTSIDE_PREDATORS,
            is_fishing=False,
            slider=Slider("Outside predators", highest=3),
        ),
    ] = {}
    mesh: Annotated[
        ByName[NumberByYear],
        Lever(
            "mesh",
            "multiplies a métier's mesh size, and so the lengths that it selects",
            "{} mesh size",
            name="{}.mesh",
            owners=METIERS,
            in_full_sweep=False,
            limits=(0.2, 5.0),
            example="from 100 to 120 mm is 1.2",
            slider=Slider("Mesh size by métier", 0.5, 2),
        ),
    ] = {}
    larval_mortality: Annotated[
        ByName[NumberByYear],
        Lever(
            "larval_mortality",
            "multiplies a species' mortality before settlement, μ_p",
            "larval mortality of {}",
            name="{}.larval_mortality",
            owners=SPECIES,
            is_fishing=False,
            in_full_sweep=False,
        ),
    ] = {}
    warming: Annotated[
        NumberByYear,
        Lever(
            "warming",
            "is added to the sea's temperature, which changes growth and metabolism",
            "sea temperature",
            name="warming",
            is_fishing=False,
            in_full_sweep=False,
            usual=0.0,
            unit="°C",
            limits=(-15.0, 15.0),
            example="two degrees warmer is 2",
        ),
    ] = 0.0
    f_msy: Names = ()
    advice: Annotated[Literal["ices"], Keyword] | None = None
    assessment_cv: NonNegative | None = Field(default=None, le=1)
    uptake: ByName[Annotated[NumberByYear, AfterValidator(each_value(_check_uptake))]] = {}
    fleets_stop: Name | None = None
    closures: ClosureList = ()
    mixing: Mixing = None
    rules: ByName[HarvestRule] = {}
    gears: ByName[ByName[GearChange]] = {}

    def __init__(self, name: str | None = None, /, **multipliers: Any) -> None:
        with plain_errors():
            super().__init__(**(multipliers if name is None else {"name": name, **multipliers}))

    @model_validator(mode="after")
    def _has_no_idle_key(self) -> Self:
        if self.assessment_cv and not self.advice:
            raise InputError('assessment_cv has no effect without advice = "ices"; add that')
        if self.mixing is not None and not self.closures:
            raise InputError("mixing has no effect without closures; add those, or leave it out")
        return self

    @field_validator("*")
    @classmethod
    def _within_limits(cls, given: Any, info: ValidationInfo) -> Any:
        if lever := LEVERS.get(info.field_name or ""):
            for owner, number in given.items() if lever.owners else [(None, given)]:
                try:
                    for value in values_of(number):
                        lever.check(value)
                except InputError as error:
                    raise FieldError(str(error), (owner,) if owner else ()) from None
        return given


# By the key that sets them in a scenario.
LEVERS: dict[str, Lever] = {
    key: each
    for key, field in Scenario.model_fields.items()
    for each in field.metadata
    if isinstance(each, Lever)
}


def lever_settings(scenario: Scenario) -> Iterator[LeverSetting]:
    """The levers that a scenario moves from their usual values."""
    for key, lever in LEVERS.items():
        given = getattr(scenario, key)
        for owner, value in given.items() if lever.owners else [(None, given)]:
            if set(values_of(value)) != {lever.usual}:
                yield LeverSetting(f"{key}.{owner}" if owner else key, lever, owner, value)


class NamedLever(NamedTuple):
    """One lever of a parameter set, such as `otter_trawl.mesh`."""

    name: str
    key: str  # of the scenario
    owner: str | None

    @property
    def lever(self) -> Lever:
        """Its kind."""
        return LEVERS[self.key]


def levers_of(params: Parameters) -> dict[str, NamedLever]:
    """Every lever of a set, by its name."""
    named: dict[str, NamedLever] = {}
    for key, lever in LEVERS.items():
        for name, owner in lever.names(params).items():
            named.setdefault(name, NamedLever(name, key, owner))
    return named


def find_lever(params: Parameters, name: str) -> NamedLever:
    """The lever that a user's spelling names."""
    levers = levers_of(params)
    return levers[match("lever", name, levers)]


def lever_kind(name: str) -> Lever:
    """The kind of a lever, as far as its name tells: species, métiers and predators count as `all`."""
    for lever in LEVERS.values():
        if lever.name != "{}" and fnmatchcase(name, lever.name.format("*")):
            return lever
    return LEVERS["all"]


def lever_names(params: Parameters) -> tuple[str, ...]:
    """The levers of a full sweep: all fishing, and each species, métier and outside predator."""
    return tuple(name for name, each in levers_of(params).items() if each.lever.in_full_sweep)


def pull_levers(
    params: Parameters, name: str, values: Mapping[str, float], base: Scenario | None = None
) -> Scenario:
    """The scenario that sets each named lever to its value, and is otherwise like `base`."""
    keys: dict[str, Any] = {**dict(base or ()), "name": name}
    for lever, value in values.items():
        _, key, owner = find_lever(params, lever)
        keys[key] = value if owner is None else {**keys.get(key, {}), owner: value}
    return Scenario.parse(keys)
