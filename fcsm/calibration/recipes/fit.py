"""The tables of a recipe that describe a fit."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from fcsm.community.parameters.covariance import Scale
from fcsm.community.parameters.settings import LONGEST_STEP_DAYS
from fcsm.core.errors import InputError
from fcsm.core.validation import ByName, Name, Names, NonNegative, Number, Positive, Validated, Year

OTHERS = "all"


def _for_all(value: Any) -> Any:
    return value if isinstance(value, Mapping) else {OTHERS: value}


# One number for all, or a table by name in which `all` applies to the names not listed.
PerName = Annotated[ByName[Number], BeforeValidator(_for_all)]
SdPerName = Annotated[ByName[Positive], BeforeValidator(_for_all)]


def chosen(table: Mapping[str, float], name: str) -> float | None:
    """A table's value for this name, or else its value for `all`."""
    return table.get(name, table.get(OTHERS))


class Anomalies(Validated):
    """Year-class strength: assessed recruitment over its mean, or over its running mean."""

    series: Name
    """Assessed recruits. The strengths are the assessment's, so they are labelled `assumed`."""
    species: Names = ()
    """Which species; by default all."""
    age: int = Field(default=0, ge=0, le=50)
    """The age of the recruits. A SAG download gives its own."""
    window_years: int | None = Field(default=None, ge=3)
    """Divide by the running mean of this many years, and not by the whole mean."""
    future_from_years: int | None = Field(default=None, ge=1)
    """Projections hold the mean of this many last years; otherwise 1."""


class Observations(Validated):
    """A series of one kind, or assumed values for its mean over the history."""

    kind: Name
    """What is observed; docs/calibration.md lists the kinds."""
    series: Name | None = None
    """The data."""
    assumed_mean: ByName[Positive] = {}
    """In place of a series: by species, an assumed mean over the history."""
    species: Names = ()
    """Which species or predators; by default all."""
    years: tuple[Year, Year] = (1, 9999)
    """The first and last year."""
    sd: Positive
    """The error of one value."""
    weight: Positive = 1.0
    """How much it counts."""
    last_years: int | None = Field(default=None, ge=2)
    """Use only the last so many years of the fit, so that an index is scaled by those alone."""
    recent_weight: Positive = 1.0
    """How many times more its last three years count, so that projections start near the last data."""
    relative: bool = False
    """An index: fit its shape, and not its level."""
    age: int = Field(default=0, ge=0, le=50)
    """The age of recruits. A SAG download gives its own."""
    bin_cm: float = Field(default=5.0, ge=0.1)
    """The bins of a length composition, or of prey."""
    ages: tuple[int, int] = (0, 14)
    """The youngest and oldest age. Leave out a plus group that is much older than its age."""
    predator_lengths_cm: tuple[Positive, ...] = (20, 30, 40, 50, 70)
    """The lengths that divide the bands in which stomachs are pooled."""
    shortest_prey_cm: NonNegative | None = None
    """In stomachs, shorter fish count as other food; by default those shorter than any in the table."""
    pooled: ByName[Names] = {}
    """Joins several of the table's predators as one, as in `seabirds = ["gannet", "puffin"]`."""
    leave_out_years: tuple[Year, ...] = ()
    """Years that are not used."""
    modelled: bool = False
    """They are another model's output, and the report says so."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.series is None) == (not self.assumed_mean):
            raise InputError("give either series or assumed_mean")
        if not 0 <= self.ages[0] <= self.ages[1] < 15:
            raise InputError("ages should be the first and the last, from 0 to 14")
        return self


class Free(Validated):
    """One parameter, for some species or resources or else for all that have it."""

    names: Names = ()
    """For which species, or `predator/prey` for `diet`; by default all that have it."""
    scale: Scale = "log"
    """`log` or `linear`."""
    prior: PerName = {}
    """The centre of a normal prior on that scale; by default the starting value."""
    prior_sd: PerName = {}
    """Its sd."""
    lower: PerName = {}
    """The lower bound."""
    upper: PerName = {}
    """The upper bound."""
    moves: Names = ()
    """Parameters that keep their ratio to it."""
    least_sd: PerName = {}
    """Ensembles draw it with at least this sd, where the fit is surer than the data deserve."""


class Limits(Validated):
    """B_lim as a prior on where each stock-recruit curve starts to fall. It is carried in as a ratio."""

    series: Name
    """B_lim in tonnes, in a table with a column `species`. The rows of one species are added up."""
    ssb: Name
    """The SSB of the assessments that those limits belong to."""
    sd: Positive = 0.3
    """The sd of the limit's logarithm."""


class Feeding(Validated):
    """What is estimated of each predator from its own diet, in turn with the yearly stage."""

    observations: ByName[Observations] = Field(min_length=1)
    """As `[observations.NAME]`, of the kinds that describe a predator, such as `stomachs`."""
    free: ByName[Free] = Field(min_length=1)
    """As `[free.NAME]`: diet weights (a predator means all its links), preference, ration, other food."""
    abundance_every_years: int | None = Field(default=None, ge=2)
    """Estimate each outside predator's abundance at this interval."""
    abundance_change_sd: Positive = 0.5
    """The sd of a change in its logarithm."""


class Yearly(Validated):
    """What the last stage estimates: each table of sds names the species that it is estimated for."""

    observations: ByName[Observations] = Field(min_length=1)
    """As `[observations.NAME]`, of any kind that does not describe a predator."""
    f_sd: SdPerName = {}
    """Estimate F by year; the sd of its logarithm about the assessed."""
    f_change_sd: SdPerName = {}
    """The sd of a year's change in log F, or else 0.2. Its tails are heavy, to allow sudden changes."""
    selection_sd: SdPerName = {}
    """Estimate a logistic curve in age for each period with `f_at_age`; its sd about the assessed."""
    year_class_sd: SdPerName = {}
    """Estimate year classes; the sd of their logarithms."""
    year_class_shifts: ByName[tuple[Year, ...]] = {}
    """By species, the years in which a regime with its own mean strength begins."""
    future_from_years: int | None = Field(default=None, ge=1)
    """Projections hold the mean of this many last year classes."""
    growth_change_sd: SdPerName = {}
    """Estimate γ and L_∞ every three years; the sd of a year's change in the logarithm of each."""
    limits: Limits | None = None
    """With a stage, the prior on the curves of the species that have a B_lim."""
    recent_ssb_sd: Positive | None = None
    """With a stage, the sd of log SSB in the last five years among an ensemble's members."""
    free: ByName[Free] = {}
    """As `[free.NAME]`, for a species' own growth, mortality, maturity or catchability."""
    reproduction_level_sd: Positive | None = None
    """With a stage, estimate each reproduction level; the sd of its logit about the set's."""
    published_weight: Positive | None = None
    """Fit to the `[published]` results too, with this weight. Without it, they are held where they were."""
    source: str = ""
    """Credit for the data, written into each row's note."""
    max_iterations: int = Field(default=8, ge=1, le=1000)
    """The most rounds. It stops when one changes the sum of squares by under 1%."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.future_from_years and not self.year_class_sd:
            raise InputError("future_from_years needs year classes; give year_class_sd, or remove it")
        return self


class PublishedResult(Validated):
    """The LFI that a publication gives for one multiplier on one lever."""

    lever: Name
    multiplier: NonNegative
    lfi: float = Field(ge=0, le=1)
    sd: Positive


class Published(Validated):
    """Scenario results from a publication. They are a model's output, and are never called observations."""

    source: str = Field(min_length=1)
    """The publication."""
    year: Year
    """The year of its LFIs."""
    results: tuple[PublishedResult, ...] = Field(min_length=1)
    """Each has a `lever`, `multiplier`, `lfi` and `sd`."""


class Search(Validated):
    """The [search] table: how the minimum is searched for."""

    starts: int = Field(default=2, ge=1, le=256)
    """Starting points: the given values, and random ones near them."""
    matching_runs: int = Field(default=30, ge=0, le=1000)
    """Runs that match each start to the biomasses."""
    max_iterations: int = Field(default=30, ge=1, le=10_000)
    """The most iterations of least squares."""
    tolerance: float = Field(default=1e-3, ge=1e-12, lt=1)
    """Stop when an iteration gains less than this share."""
    rough_step_days: Positive | None = None
    """Fit first at this longer time step, which is quicker, then at the set's own."""
    long_step_days: Positive | None = Field(default=None, le=LONGEST_STEP_DAYS)
    """Search at this long step, which is quicker. The new set and its report keep the set's own step."""
    larval_crowding_sd: Positive | None = None
    """Penalise each species' largest δ_p W_p Δt, with this sd."""
