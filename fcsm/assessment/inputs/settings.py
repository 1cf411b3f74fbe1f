"""What an assessment's TOML file may say."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter, field_validator, model_validator

from fcsm.core.errors import InputError
from fcsm.core.names import checked_name, match, normalise
from fcsm.core.progress import notice
from fcsm.core.units import PER_CENT
from fcsm.core.validation import (
    ByName,
    FieldError,
    Keyword,
    NonNegative,
    Number,
    Positive,
    Validated,
    Year,
    located,
    normalise_keys,
    number_in_quotes,
    plain_errors,
)
from fcsm.io.series import Series

FORMAT_VERSION = 1
MAX_RUNS = 100
MAX_SURVEYS = 20

# What each unit is in thousands, kg and tonnes.
CATCH_UNITS = {"fish": 1e-3, "thousands": 1.0, "millions": 1e3}
WEIGHT_UNITS = {"g": 1e-3, "kg": 1.0}
LANDINGS_UNITS = {"kg": 1e-3, "t": 1.0, "kt": 1e3}
_SPELLINGS = {
    **dict.fromkeys(("gram", "grams"), "g"),
    **dict.fromkeys(("kilogram", "kilograms"), "kg"),
    **dict.fromkeys(("tonne", "tonnes"), "t"),
    **dict.fromkeys(("kilotonnes", "thousand_tonnes"), "kt"),
    **dict.fromkeys(("ones", "individuals"), "fish"),
    "thousand": "thousands",
    "million": "millions",
}

# A folder is fitted by Coleraine if one of these is given.
_COLERAINE_KEYS = (
    "recruitment",
    "recruitment_sigma",
    "initial_sigma",
    "age_likelihood",
    "catch_sample_size",
    "survey_sample_size",
    "index_sigma",
    "landings_sigma",
    "pool_surveys",
    "starts",
    "mcmc",
    "chains",
    "parameters",
)
_COLERAINE_SURVEY_KEYS = ("sigma", "sample_size")

# A run changes these entry by entry, and every other key whole.
_TABLES = ("data", "survey", "parameters", "projection")
_FINITE: Any = {"allow_inf_nan": False}


def _numbers_or_series(number: Any, listed: Any = None) -> PlainValidator:
    """A union whose message is that of the form which was given, not of every form that was tried."""

    def validate(value: Any) -> Any:
        if isinstance(value, Mapping | Series):
            return Series.parse(value)
        if isinstance(value := number_in_quotes(value), str):
            raise InputError('should be a number or a column, as in { file = "stock.csv", column = "value" }')
        with plain_errors():
            kind = listed if listed and isinstance(value, list | tuple) else number
            return TypeAdapter(kind, config=_FINITE).validate_python(value)

    return PlainValidator(validate)


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, int | float | str) else value


def _not_per_cent(limit: float) -> BeforeValidator:
    """Name the likely slip of a number that is refused for being above `limit`."""

    def validate(value: Any) -> Any:
        if isinstance(value := number_in_quotes(value), int | float) and limit < value <= 100:
            raise InputError(
                f"is {value:g}, and should be less than {limit:g}; "
                f"{PER_CENT.question} That would be {value / 100:g}"
            )
        return value

    return BeforeValidator(validate)


def _as_path(path: Any) -> str:
    if not isinstance(number_in_quotes(path), str | Path):
        raise InputError("should be a Lowestoft file; numbers go under [data]")
    return str(path)


def _as_unit(word: Any) -> Any:
    return _SPELLINGS.get(normalise(word), normalise(word)) if isinstance(word, str) else word


_Unit = BeforeValidator(_as_unit)
WeightUnit = Annotated[Literal["g", "kg"], _Unit]
IndexKind = Annotated[Literal["ssb", "exploitable_biomass", "total_biomass", "recruits"], Keyword]
Age = Annotated[int, Field(ge=0, le=200)]
Sigma = Annotated[Positive, Field(ge=1e-3, le=100)]
SampleSize = Annotated[Positive, Field(le=1e6)]
AtAge = Annotated[Any, _numbers_or_series(NonNegative, tuple[NonNegative, ...])]
Sigmas = Annotated[Any, _numbers_or_series(Sigma)]
SampleSizes = Annotated[Any, _numbers_or_series(SampleSize)]
ScaledSampleSizes = Annotated[Any, _numbers_or_series(SampleSize, tuple[SampleSize, SampleSize])]


class Data(Validated):
    """Where the observations are. What is named here takes the place of a Lowestoft file."""

    lowestoft: str | None = None
    landings: Series | None = None
    catch: Series | None = None
    stock_weight: AtAge = None
    catch_weight: AtAge = None
    maturity: AtAge = None
    natural_mortality: AtAge = None
    f_before_spawning: AtAge = None
    m_before_spawning: AtAge = None


class Survey(Validated):
    """The settings of one survey: where its data are, and how they are fitted."""

    index: Series | None = None
    at_age: Series | None = None
    ages: tuple[Age, Age] | None = None
    timing: Annotated[Number, Field(ge=0, le=1)] | None = None
    sigma: Sigmas = None
    sample_size: SampleSizes = None
    use: bool = True
    kind: IndexKind | None = None
    plus_group: bool = False

    @field_validator("timing", mode="before")
    @classmethod
    def _not_a_month(cls, value: Any) -> Any:
        if isinstance(value, int | float) and value > 1:
            raise InputError(f"is {value:g}; give a fraction of the year, such as 0.5, not a month or a day")
        return value


class Parameter(Validated):
    """The settings of one parameter: a fixed value, or its start, bounds and prior."""

    fixed: Number | None = None
    start: Number | None = None
    min: Number | None = None
    max: Number | None = None
    prior: Number | None = None
    prior_sd: Annotated[Number, Field(ge=1e-6)] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.fixed is not None and len(self.model_dump(exclude_none=True)) > 1:
            raise InputError("is fixed, so it can have no start, bounds or prior; remove them or `fixed`")
        if (self.prior is None) != (self.prior_sd is None):
            raise InputError("a prior needs both `prior` and `prior_sd`")
        return self


class Projection(Validated):
    """The length of a projection, and the constant catches and harvest rates to try."""

    years: int = Field(10, ge=1, le=200)
    catch: Annotated[tuple[NonNegative, ...], BeforeValidator(_as_list), Field(max_length=50)] = ()
    harvest_rate: Annotated[
        tuple[Annotated[NonNegative, Field(lt=1), _not_per_cent(1)], ...],
        BeforeValidator(_as_list),
        Field(max_length=50),
    ] = ()


class Settings(Validated):
    """Coleraine's defaults are those of the base run of Hedeholm, Retzel and Magnusson."""

    title: str = Field("", max_length=500)
    model: Annotated[Literal["state_space", "coleraine"], Keyword] = "coleraine"
    catch_unit: Annotated[Literal["fish", "thousands", "millions"], _Unit] | None = None
    weight_unit: WeightUnit | None = None
    catch_weight_unit: WeightUnit | None = None
    landings_unit: Annotated[Literal["kg", "t", "kt"], _Unit] | None = None
    natural_mortality: Annotated[str, BeforeValidator(_as_path)] | None = None  # a Lowestoft file
    closed_years: Annotated[tuple[Year, ...], BeforeValidator(_as_list)] = ()
    first_year: Year | None = None
    last_year: Year | None = None
    recruitment: Annotated[Literal["free", "beverton_holt"], Keyword] = "free"
    recruitment_sigma: Annotated[Sigma, Field(le=5), _not_per_cent(5)] = 0.8
    initial_sigma: Annotated[Sigma, Field(le=5), _not_per_cent(5)] = 0.8
    age_likelihood: Annotated[Literal["robust_normal", "multinomial"], Keyword] = "robust_normal"
    catch_sample_size: ScaledSampleSizes = (20.0, 100.0)
    survey_sample_size: SampleSizes = 30.0
    index_sigma: Sigmas = 0.4
    landings_sigma: Annotated[NonNegative, Field(le=1), _not_per_cent(1)] = 0.0
    pool_surveys: bool = False
    fbar_ages: tuple[Age, Age] | None = None
    reference_age: Age | None = None
    starts: int = Field(16, ge=1, le=1000)
    seed: int = Field(0, ge=0, lt=2**31)
    retrospective: int | None = Field(None, ge=0, le=30)
    leave_out: bool | None = None
    mcmc: int = Field(0, ge=0, le=100_000)
    chains: int = Field(4, ge=2, le=32)
    data: Data = Data()
    survey: Annotated[ByName[Survey], Field(max_length=MAX_SURVEYS)] = {}
    parameters: ByName[Parameter] = {}
    projection: Projection = Projection()

    @property
    def state_space(self) -> bool:
        """Whether the model is the state-space one, and not Coleraine."""
        return self.model == "state_space"

    @property
    def coleraine_keys(self) -> list[str]:
        """Those of the settings given that only Coleraine has."""
        return [key for key in _COLERAINE_KEYS if key in self.model_fields_set] + [
            f"survey.{name}.{key}"
            for name, survey in self.survey.items()
            for key in _COLERAINE_SURVEY_KEYS
            if getattr(survey, key) is not None
        ]

    def in_use(self) -> dict[str, Any]:
        """Every setting that the chosen model has, defaults included."""
        return self.model_dump(exclude_none=True, exclude=set(_COLERAINE_KEYS if self.state_space else ()))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.state_space and (keys := self.coleraine_keys):
            raise FieldError("is a setting of Coleraine, not of the state-space model; remove it", (keys[0],))
        for name, survey in self.survey.items():
            if not self.state_space and (survey.plus_group or survey.kind == "exploitable_biomass"):
                key = "plus_group" if survey.plus_group else "kind"
                raise FieldError(
                    'needs the state-space model; add model = "state_space"', ("survey", name, key)
                )
        if 0 < self.mcmc < 50:
            raise FieldError("is too few draws to judge a chain by; ask for 50 or more", ("mcmc",))
        if 0 < self.landings_sigma < 0.005:
            raise FieldError("is too small to tell from 0; give 0, or 0.005 or more", ("landings_sigma",))
        if "years" in self.projection.model_fields_set and not (
            self.projection.catch or self.projection.harvest_rate
        ):
            raise FieldError(
                "has years but nothing to project; give a catch or a harvest rate", ("projection",)
            )
        return self


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The `base` settings with `changes` applied. Tables are merged key by key."""
    result = normalise_keys(base)
    for key, value in normalise_keys(changes).items():
        if key in _TABLES and isinstance(value, Mapping) and isinstance(result.get(key), Mapping):
            earlier, value = normalise_keys(result[key]), normalise_keys(value)
            if key == "survey":
                shared = [name for name in value if isinstance(earlier.get(name), Mapping)]
                value |= {n: merged(earlier[n], value[n]) for n in shared if isinstance(value[n], Mapping)}
            value = earlier | value
        result[key] = value
    return result


def model_of_folder(changes: Mapping[str, Any]) -> dict[str, Any]:
    """A bare folder gets the state-space model, unless a setting that only Coleraine has is given."""
    given = normalise_keys(changes)
    surveys = given.get("survey")
    own = (
        [each for each in surveys.values() if isinstance(each, Mapping)]
        if isinstance(surveys, Mapping)
        else []
    )
    keys = [key for key in _COLERAINE_KEYS if key in given]
    keys += [key for each in own for key in _COLERAINE_SURVEY_KEYS if key in normalise_keys(each)]
    if keys and "model" not in given:
        notice(f"the model is Coleraine, as only that has the setting {keys[0]}")
    return {"model": "coleraine" if keys else "state_space"}


def parse_runs(content: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The valid settings of each [[run]] by name, or of the one unnamed run. `changes` apply to all."""
    shared = normalise_keys(content)
    entries = shared.pop("run", [])
    if not isinstance(entries, list) or not all(isinstance(entry, Mapping) for entry in entries):
        raise InputError("run: start each run with [[run]], in double brackets")
    if len(entries) > MAX_RUNS:
        raise InputError(f"run: {len(entries)} runs are more than the limit of {MAX_RUNS}")
    Settings.parse(merged(shared, changes))
    runs: dict[str, dict[str, Any]] = {}
    for number, entry in enumerate(map(normalise_keys, entries), 1):
        name = entry.pop("name", None)
        if not isinstance(name, str) or not name.strip() or normalise(name) in map(normalise, runs):
            raise InputError(f'run, entry {number}: needs a name of its own, as in name = "base"')
        with located(f"run, entry {number}"):
            checked_name(name)
        with located(f"run '{name}'"):
            runs[name] = merged(merged(shared, entry), changes)
            Settings.parse(runs[name])
    return runs or {"": merged(shared, changes)}


def chosen_run(runs: Mapping[str, Any], name: str | None) -> str:
    """The name of the run to report: the one asked for, or else the first."""
    if name is not None and "" in runs:
        raise InputError(f"has no [[run]] tables, so there is no run '{name}' to choose")
    return next(iter(runs)) if name is None else match("run", name, runs)
