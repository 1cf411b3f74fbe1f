"""The settings of a whole parameter set: the sea, the calendar and the indicator."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fcsm.community.equations.growth import DAYS_PER_YEAR
from fcsm.community.parameters.organisms import Origin
from fcsm.core.names import unknown
from fcsm.core.validation import (
    ByName,
    FieldError,
    Keyword,
    Name,
    Names,
    NameSet,
    NonNegative,
    Positive,
    Validated,
    Year,
)

MAX_YEARS = 2000
LONGEST_STEP_DAYS = 46.0

EarlyLife = Annotated[Literal["larval_classes", "beverton_holt", "ricker", "hockey_stick"], Keyword]


class Settings(Validated):
    """The contents of `parameters.toml`."""

    name: str = Field(min_length=1, max_length=200)
    description: str = ""
    cautions: tuple[str, ...] | None = None  # of the fit that made the set; every run raises them again
    area_km2: Positive
    time_step_days: float = Field(default=1.0, ge=0.01, le=DAYS_PER_YEAR)
    long_step_days: Positive | None = Field(default=None, le=LONGEST_STEP_DAYS)
    early_life: EarlyLife = "larval_classes"
    bin_prey: bool | None = None
    spin_up_years: int = Field(default=20, ge=0, le=MAX_YEARS)
    first_year: Year
    reference_year: Year
    updated_from_year: Year | None = None
    census_day: float = Field(default=45.0, ge=0, lt=DAYS_PER_YEAR)
    stock_min_age_years: NonNegative = 0.5
    larval_food: Name
    egg_feeders: Names = ()
    lfi_species: NameSet = Field(min_length=1)
    lfi_threshold_cm: Positive = 40.0
    survey_class_cm: Positive | None = Field(default=None, le=10)
    lfi_target: float | None = Field(default=None, gt=0, lt=1)
    usual_temperature_c: float | None = Field(default=None, ge=-5, le=45)
    geography: Name | None = None
    origins: ByName[Origin] = {}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if abs(self.steps_per_year * self.time_step_days - DAYS_PER_YEAR) > 1e-9:
            raise FieldError("should divide a year of 365 days, as 0.5, 1 and 5 do", ("time_step_days",))
        if not 0 <= self.reference_year - self.first_year < MAX_YEARS:
            raise FieldError(f"should be first_year or up to {MAX_YEARS} years later", ("reference_year",))
        for key in self.origins:
            if key not in type(self).model_fields:
                raise FieldError(unknown("setting", key, type(self).model_fields), ("origins",))
        return self

    @property
    def steps_per_year(self) -> int:
        """The number of time steps in a year of 365 days."""
        return round(DAYS_PER_YEAR / self.time_step_days)

    @property
    def steps_per_long_step(self) -> float:
        """The length of a long step, in steps. The year is divided into whole numbers of steps near this."""
        return max(1.0, (self.long_step_days or 0) / self.time_step_days)

    @property
    def step_days(self) -> float:
        """The days between two calculations of feeding: the long step if there is one, or else the step."""
        return max(self.long_step_days or 0, self.time_step_days)

    @property
    def has_stage(self) -> bool:
        """Whether survival to settlement is solved as one stage, and not stepped as in the paper."""
        return self.early_life != "larval_classes"

    @property
    def large_from_cm(self) -> float:
        """The true length from which a fish counts as large.

        A survey that rounds lengths down to classes of `survey_class_cm` counts only the classes above the
        threshold: with classes of 1 cm, "over 40 cm" begins at 41 cm.
        """
        if self.survey_class_cm is None:
            return self.lfi_threshold_cm
        return (int(self.lfi_threshold_cm / self.survey_class_cm + 1e-9) + 1) * self.survey_class_cm

    @property
    def fitted_until(self) -> int:
        """The reference year that the set had before `fcsm update` first added later years."""
        return min(self.updated_from_year or self.reference_year, self.reference_year)

    @property
    def history(self) -> range:
        """The years from the first to the reference year, both included."""
        return range(self.first_year, self.reference_year + 1)
