"""The [growth] table of a recipe: growth by year, from weights at age."""

from typing import Self

from pydantic import Field, model_validator

from fcsm.community.engine import AGE_GROUPS
from fcsm.core.errors import InputError
from fcsm.core.validation import Name, Names, Positive, Validated


class GrowthRecipe(Validated):
    """The [growth] table: the weights at age that γ and L_∞ are fitted to, and how smoothly they change."""

    series: Name
    """Weights in grams, by year and age, on the day of the census."""
    species: Names = ()
    """Which species; by default all."""
    ages: tuple[int, int] = (2, 10)
    """The youngest and oldest age."""
    every_years: int = Field(default=4, ge=1)
    """The years between estimates."""
    sd: Positive = 0.1
    """The sd of the logarithm of one weight."""
    change_sd: Positive = 0.05
    """The sd of a year's change in log γ or log L_∞."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if not 1 <= self.ages[0] <= self.ages[1] < AGE_GROUPS - 1:
            raise InputError(f"ages should be the first and the last, from 1 to {AGE_GROUPS - 2}")
        return self
