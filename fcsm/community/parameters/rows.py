"""The rows of a parameter set's tables of diet, fleets, fishing, stocks, change over the years and place."""

import re
from math import inf
from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, Field, model_validator

from fcsm.community.parameters.organisms import Origin
from fcsm.core.validation import FieldError, Name, NonNegative, Positive, Validated, Year

MAX_FISHING_MORTALITY = 100.0
CELL_WIDTH, CELL_HEIGHT = 1.0, 0.5  # degrees: an ICES statistical rectangle


def _joined_codes(text: str) -> str:
    codes = dict.fromkeys(re.findall(r"[^\s+,;]+", text.lower()))
    if not codes:
        raise ValueError("is empty; give an ICES stock code, such as had.27.46a20")
    return " + ".join(codes)


class TableRow(Validated):
    """`key` names the columns that tell one row from another; `unit` is that of the row's value.

    A table whose columns have their units in their names has no `unit`, and may lack those with defaults.
    """

    key: ClassVar[tuple[str, ...]]
    unit: ClassVar[str] = "1"

    origin: Origin = "assumed"
    note: str = ""

    def key_values(self) -> tuple[Any, ...]:
        """The row's values in its `key` columns."""
        return tuple(map(vars(self).__getitem__, self.key))

    def species_named(self) -> tuple[str, ...]:
        """The names in the row's key that can be those of species."""
        return tuple(
            getattr(self, column) for column in ("species", "predator", "prey") if column in self.key
        )


class DietWeight(TableRow):
    """Z, the length-independent preference of a settled predator for a species or resource."""

    key = ("predator", "prey")

    predator: Name
    prey: Name
    weight: NonNegative


class OutsideAbundance(TableRow):
    """A multiplier on what an outside predator eats. It is interpolated linearly between years."""

    key = ("outside_predator", "year")

    outside_predator: Name
    year: Year
    abundance: float = Field(ge=0, le=1000)


class MetierShare(TableRow):
    """The share of a species' fishing mortality that one métier causes."""

    key = ("species", "metier")

    species: Name
    metier: Name
    share: float = Field(ge=0, le=1)


class Gear(Validated):
    """How a métier catches and keeps a species. A range is from 25% to 75%; the default is a knife edge."""

    l50_cm: Positive | None = None
    range_cm: NonNegative | None = None
    upper_l50_cm: Positive | None = None
    upper_range_cm: NonNegative | None = None
    discard_l50_cm: NonNegative | None = None
    discard_range_cm: NonNegative | None = None
    discard_survival: NonNegative | None = Field(default=None, le=1)

    def given(self) -> dict[str, float]:
        """The values that are given, by name."""
        return {key: value for key in Gear.model_fields if (value := getattr(self, key)) is not None}

    def check_curves(self) -> None:
        """Refuse a range without its L50, and an upper L50 that is not above the lower one."""
        for curve in ("", "upper_", "discard_"):
            if getattr(self, f"{curve}range_cm") and getattr(self, f"{curve}l50_cm") is None:
                raise FieldError(f"has no effect without {curve}l50_cm; add that", (f"{curve}range_cm",))
        if (self.upper_l50_cm or inf) <= (self.l50_cm or 0):
            raise FieldError(f"should be above l50_cm ({self.l50_cm:g})", ("upper_l50_cm",))


class _OfMetier(TableRow):
    key = ("species", "metier", "from_year")
    unit = ""

    species: Name
    metier: Name
    from_year: Year = 1


class MetierGear(Gear, _OfMetier):
    """A métier's own curves for a species, from a year onwards. A curve left out is the species' own."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.check_curves()
        return self


class Price(TableRow):
    """The price of a tonne of landings, from a length upwards. A métier's own rows replace the others."""

    key = ("species", "metier", "from_length_cm")
    unit = ""

    species: Name
    metier: Name | None = None
    from_length_cm: NonNegative = 0.0
    price_per_t: NonNegative


class OtherValue(TableRow):
    """What a métier earns in a year from a species that the model lacks, at the last known year's effort."""

    key = ("other_species", "metier")
    unit = ""

    other_species: Name
    metier: Name
    value: NonNegative


class YearlyGrowth(TableRow):
    """γ and L_∞ of settled fish in a year. Each is interpolated linearly between years."""

    key = ("species", "year")
    unit = ""

    species: Name
    year: Year
    k_per_year: Positive | None = None
    linf_cm: Positive | None = None

    @model_validator(mode="after")
    def _has_a_value(self) -> Self:
        if self.k_per_year is None and self.linf_cm is None:
            raise FieldError("has neither k_per_year nor linf_cm; give one or remove the row")
        return self


class Temperature(TableRow):
    """The sea's temperature in a year. It is interpolated linearly between years."""

    key = ("year",)
    unit = ""

    year: Year
    temperature_c: float = Field(ge=-5, le=45)


class FishingLevel(TableRow):
    """A year's fishing mortality at a selection of 1."""

    key = ("species", "year")
    unit = "1/year"

    species: Name
    year: Year
    f: float = Field(ge=0, le=MAX_FISHING_MORTALITY)


class Selection(TableRow):
    """One step of a selection curve, which holds from a length upwards and from a year onwards."""

    key = ("species", "from_year", "from_length_cm")

    species: Name
    from_year: Year
    from_length_cm: NonNegative
    selection: float = Field(ge=0, le=100)


class FishingAtAge(TableRow):
    """Fishing mortality at age, for a species that has no level and selection."""

    key = ("species", "year", "age")
    unit = "1/year"

    species: Name
    year: Year
    age: int = Field(ge=0, le=200)
    f: float = Field(ge=0, le=MAX_FISHING_MORTALITY)


class LandingSize(TableRow):
    """The smallest length that is landed, from a year onwards."""

    key = ("species", "from_year")
    unit = "cm"

    species: Name
    from_year: Year
    length: NonNegative


class PeriodMultiplier(TableRow):
    """A multiplier that holds from one year to another, both included, or from then on."""

    key = ("species", "from_year", "to_year")

    species: Name
    from_year: Year
    to_year: Year | None = None
    multiplier: float = Field(ge=0, le=1000)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.to_year is not None and self.to_year < self.from_year:
            raise FieldError(f"is before from_year ({self.from_year}); swap the two", ("to_year",))
        return self


class StockCodes(TableRow):
    """One name that ICES has, or had, for a species' stock: a code, or the codes of its parts joined by +.

    `substocks` is the number of assessments that share each code. `last_year` is the last year of data that
    `fcsm.update` took under this name.
    """

    key = ("species", "codes")
    unit = ""

    species: Name
    codes: Annotated[str, Field(max_length=1000), AfterValidator(_joined_codes)]
    substocks: int = Field(default=1, ge=1, le=100)
    last_year: Year | None = None

    @property
    def parts(self) -> list[str]:
        """The codes of the stocks that are added together."""
        return self.codes.split(" + ")


class ReferencePoints(TableRow):
    """A species' reference points, on the scale of a result's `ssb` and `fishing_mortality`.

    A row with `f_msy` follows ICES's MSY rule, and one with `b_escapement_t` its escapement rule.
    """

    key = ("species",)
    unit = ""

    species: Name
    b_lim_t: Positive | None = None
    b_trigger_t: Positive | None = None
    f_msy: Positive | None = Field(default=None, le=MAX_FISHING_MORTALITY)
    f_lim: Positive | None = Field(default=None, le=MAX_FISHING_MORTALITY)
    b_escapement_t: Positive | None = None
    f_cap: Positive | None = Field(default=None, le=MAX_FISHING_MORTALITY)

    def given(self) -> dict[str, float]:
        """The points that have a value, by column."""
        return {name: value for name, value in self if isinstance(value, float)}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.f_msy and self.b_escapement_t:
            raise FieldError("has f_msy (the MSY rule) and b_escapement_t (the escapement rule); keep one")
        for name in ("b_trigger_t", "b_escapement_t"):
            if (getattr(self, name) or inf) < (self.b_lim_t or 0):
                raise FieldError(f"is below b_lim_t ({self.b_lim_t:g}); are the two swapped?", (name,))
        return self


class _InRectangle(TableRow):
    """A row for the rectangle with this centre."""

    lon: float = Field(gt=-180, lt=180)
    lat: float = Field(gt=-90, lt=90)

    @model_validator(mode="after")
    def _at_a_centre(self) -> Self:
        for column, value, step in (("lon", self.lon, CELL_WIDTH), ("lat", self.lat, CELL_HEIGHT)):
            centre = (value // step + 0.5) * step
            if value != centre:
                cause = f"{value:g} is not the centre of a rectangle of 1° by 0.5°, as {centre:g} would be"
                raise FieldError(cause, (column,))
        return self


class _OfSpecies(TableRow):
    species: Name


class CellShare(_InRectangle, _OfSpecies):
    """The shares of a species' small and large fish in a rectangle. Only maps and closed areas use it."""

    key = ("species", "lon", "lat")

    small: NonNegative
    large: NonNegative


class _ByMetier(TableRow):
    metier: Name


class CellEffort(_InRectangle, _ByMetier):
    """A métier's effort in a rectangle, in any unit. Only maps and closed areas use it."""

    key = ("metier", "lon", "lat")
    unit = ""

    effort: NonNegative
