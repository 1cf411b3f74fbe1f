"""The [fishing] table of a recipe: where each species' fishing history comes from."""

from typing import Self

from pydantic import model_validator

from fcsm.core.errors import InputError
from fcsm.core.validation import ByName, Name, NonNegative, Positive, Validated, Year


class HarvestRatio(Validated):
    """F from the catch over a biomass index, which is scaled to an assumed mean."""

    biomass_index: Name
    """The series whose 5-year running mean gives the shape of the biomass."""
    mean_biomass_t: Positive
    """The assumed mean to which it is scaled."""
    discards: Name | None = None
    """A series that adds to the catch."""


class SpeciesFishing(Validated):
    """The series from which one species' F and selection are estimated."""

    f_at_age: Name | None = None
    """The series of F at age."""
    mean_f: Name | None = None
    """A series that gives the level of F, with the selection given here or else the set's own."""
    mean_ages: tuple[int, int] | None = None
    """The ages over which selection averages 1."""
    from_length_cm: NonNegative | None = None
    """Knife-edge selection, in place of `f_at_age`."""
    landings: Name | None = None
    """Before the first assessed year, F is this series times the F per tonne of the first five years."""
    harvest_ratio: HarvestRatio | None = None
    """With no assessment, F = −ln(1 − catch / biomass)."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.mean_f and self.harvest_ratio:
            raise InputError("mean_f and harvest_ratio each set the level of F; keep one")
        if self.mean_f and not (self.f_at_age and self.from_length_cm is not None):
            return self
        if (self.f_at_age is None) == (self.from_length_cm is None):
            raise InputError("selection needs either f_at_age or from_length_cm; give one of the two")
        if self.f_at_age is None and self.harvest_ratio is None:
            raise InputError("the level of F needs f_at_age, mean_f or a harvest_ratio; give one")
        if self.harvest_ratio and not self.landings:
            raise InputError("a harvest_ratio needs landings; name their series")
        return self


class FishingRecipe(Validated):
    """The [fishing] table."""

    replace_history: bool = False
    """Replace the F of the named species in every year, and not only in the years that the data cover."""
    selection_periods: tuple[Year, ...] = ()
    """The years in which selection changes."""
    species: ByName[SpeciesFishing] = {}
    reference_f: ByName[Positive] = {}
    """By species, the level to which F is moved in the reference year."""
    f_msy: ByName[Positive] = {}
    """By species, the F_MSY from which `f_msy_change` is set."""
