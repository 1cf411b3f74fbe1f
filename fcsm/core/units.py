"""Each quantity's unit and believable range, and the common mistakes (slips) that put a value outside it.

The ranges are wide enough for any real fish, fleet or sea. A value outside one gets a caution. What cannot
mean anything, such as a negative length, is refused by its reader instead.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import inf
from typing import Self

from fcsm.core.cautions import caution, some_of


@dataclass(frozen=True)
class Slip:
    """A mistake that makes a value `factor` times what was meant, and the question that points to it."""

    factor: float
    question: str


MILLIMETRES = Slip(10, "is it in mm?")
METRES = Slip(0.01, "is it in metres?")
GRAMS = Slip(1000, "is it in grams?")
KILOGRAMS = Slip(0.001, "is it in kg?")
KILOGRAMS_FOR_TONNES = Slip(1000, "is it in kg?")
THOUSAND_TONNES = Slip(0.001, "is it in thousands of tonnes, or was a thousands mark read as a decimal?")
PER_CENT = Slip(100, "is it a percentage?")
PER_YEAR = Slip(365, "is it per year?")
PER_DAY = Slip(1 / 365, "is it per day?")
PER_KILOGRAM = Slip(1000, "is it per kg?")
FRACTION = Slip(0.01, "is it a share, and not a percentage?")
SQUARE_METRES = Slip(1e6, "is it in square metres?")
OTHER_WEIGHT_UNITS = Slip(0.001, "is it for weights in kg, or lengths in mm?")
MILLIGRAMS = Slip(1000, "is it in mg?")
THOUSANDS_MARK = Slip(0.001, "was a thousands mark read as a decimal?")
LOST_DECIMAL = Slip(1000, "was a decimal mark read as thousands?")


@dataclass(frozen=True)
class Quantity:
    """A kind of value. 0 is always believable: it means none, and no slip of units gives it."""

    unit: str
    low: float
    high: float
    slips: tuple[Slip, ...] = ()
    reasons: tuple[str, str] = ("", "")  # what the low and the high end stand for

    def within(self, low: float | None = None, high: float | None = None, reason: str = "") -> Self:
        """A copy with other limits. A landing size, for example, is limited by the largest length."""
        low, high = self.low if low is None else low, self.high if high is None else high
        return replace(self, low=low, high=high, reasons=(reason, reason) if reason else self.reasons)

    def explained(self, high: str) -> Self:
        """A copy whose messages say what the upper limit is."""
        return replace(self, reasons=(self.reasons[0], high))

    def believable(self, value: float) -> bool:
        """Whether the value is 0 or within the range."""
        return value == 0 or not (value < self.low or value > self.high)

    def shown(self, value: float) -> str:
        """The value with its unit, as a message writes it."""
        number = f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.4g}"
        unit = self.unit.replace("1/", "per ", self.unit.startswith("1/"))
        return number if unit == "1" else f"{number} {unit}"

    def doubt(self, value: float) -> str | None:
        """What is wrong with the value, and the first slip that would explain it."""
        if self.believable(value):
            return None
        side, limit = ("below", self.low) if value < self.low else ("above", self.high)
        reason = self.reasons[side == "above"] or "what is believable"
        text = f"{self.shown(value)} is {side} {reason} ({self.shown(limit)})"
        slip = next((slip for slip in self.slips if self.believable(value / slip.factor)), None)
        if slip is None:
            return f"{text}; check the value and its unit"
        return f"{text}; {slip.question} That would be {self.shown(value / slip.factor)}"

    def check(self, source: str, cells: Iterable[tuple[str, float]], key: str | None = None) -> bool:
        """Raise one caution that names the (place, value) cells out of range, and return True if none is."""
        doubtful = [(place, value) for place, value in cells if not self.believable(value)]
        if doubtful:
            (place, value), others = doubtful[0], [place for place, _ in doubtful[1:]]
            likewise = f". Likewise {some_of(others)}" if others else ""
            caution(f"{', '.join(filter(None, (source, place)))}: {self.doubt(value)}{likewise}", key)
        return not doubtful


# Fish
FISH_LENGTH = Quantity("cm", 0.5, 2000, (MILLIMETRES, METRES))
FISH_WEIGHT_KG = Quantity("kg", 1e-6, 700, (GRAMS,))
FISH_WEIGHT_G = Quantity("g", 1e-3, 700_000, (KILOGRAMS,))
AGE = Quantity("years", 0, 200)
GROWTH_RATE = Quantity("1/year", 0.005, 6, (PER_CENT, PER_DAY))
NATURAL_MORTALITY = Quantity("1/year", 0.005, 6, (PER_CENT, PER_DAY))
SHARE = Quantity("1", 0, 1, (PER_CENT,))
CV = Quantity("1", 0, 3, (PER_CENT,))
HATCHLING_LENGTH = Quantity("cm", 0.01, 200, (MILLIMETRES, METRES))
CONDITION = Quantity("g/cm3", 3e-4, 0.3, (OTHER_WEIGHT_UNITS, MILLIGRAMS, PER_CENT))  # weight / length³
WEIGHT_EXPONENT = Quantity("1", 1.5, 4)
EGG_DURATION = Quantity("day", 0.2, 1000)
SEASON_END = Quantity("day", 13, 365, (Slip(1 / 30, "is it a month?"),))
FECUNDITY = Quantity("eggs/g/year", 0, 30_000, (PER_KILOGRAM,))
EARLY_MORTALITY = Quantity("1/day", 0, 1.5, (PER_CENT, PER_YEAR))
SETTLED_MORTALITY = Quantity("1/day", 0, 0.04, (PER_YEAR,))
SETTLED_CROWDING = Quantity("m2/g/day", 0, 0.05, (PER_YEAR,))
METABOLIC_COST = Quantity("1/day", 0, 0.05, (PER_CENT, PER_YEAR))
EFFICIENCY = Quantity("1", 0.1, 1)
CATCHABILITY = Quantity("1", 0, 5, (PER_CENT,))

# Stocks and fishing
STOCK_TONNES = Quantity("t", 1, 5e7, (KILOGRAMS_FOR_TONNES, THOUSAND_TONNES))
FISHING_MORTALITY = Quantity("1/year", 0, 4, (PER_CENT, LOST_DECIMAL))
SELECTION = Quantity("1", 0, 8, (PER_CENT,))
PERCENTAGE_CHANGE = Quantity("%", 1, 5000, (FRACTION,))
YEAR_CLASS = Quantity("1", 0, 20, (PER_CENT,))
MULTIPLIER = Quantity("1", 0, 9.99, (PER_CENT,))

# Seas
AREA = Quantity("km2", 0, 3.7e8, (SQUARE_METRES,))
RESOURCE_BIOMASS = Quantity("g/m2", 0.05, 5000, (MILLIGRAMS, KILOGRAMS))
FISH_DENSITY = Quantity("g/m2", 0, 500, (Slip(1e5, "is it in tonnes?"),))
PREY_LENGTH = FISH_LENGTH.within(high=150, reason="what a bird, a seal or a fish swallows")
RESOURCE_CONDITION = Quantity("g/cm3", 1e-4, 2, (OTHER_WEIGHT_UNITS, MILLIGRAMS))
RESOURCE_LENGTH = Quantity("cm", 1e-5, 300, (MILLIMETRES,))
TEMPERATURE = Quantity("°C", -3, 40)

# Trawl surveys
HAUL_DURATION = Quantity("minutes", 3, 240, (Slip(1 / 60, "is it in hours?"), Slip(60, "is it in seconds?")))
TRAWLED_LENGTH = FISH_LENGTH.within(high=300, reason="what a survey trawl catches")
SUBSAMPLING_FACTOR = Quantity("1", 0.99, 100_000, (LOST_DECIMAL,))
# The range covers body shapes from a pipefish's to a lumpsucker's.
WEIGHT_AT_30_CM = Quantity(
    "g", 3, 3000, (Slip(0.001, "is the coefficient for kg, or for mm?"), Slip(1000, "is it for mg?"))
)

# Assessments
LARGEST_LANDINGS = STOCK_TONNES.within(100, 5e6, "the largest landings of nearly any assessed stock")
HEAVIEST_AGE = Quantity(
    "kg", 1e-3, inf, (Slip(0.001, "is it in tonnes?"),), ("what any grown fish weighs", "")
)
# Only the young of the year die faster than this.
OLDER_MORTALITY = NATURAL_MORTALITY.within(high=3)
# A vague prior is wide on purpose, but not as wide as a CV in per cent.
PRIOR_SIGMA = CV.within(high=10)
SAMPLE_SIZE = Quantity("1", 1, inf, reasons=("one fish", ""))

# Consumption
CONVERSION_EFFICIENCY = Quantity("1", 0.05, 0.9, (Slip(0.01, "was a share divided by 100?"),))
METABOLIC_EXPONENT = Quantity("1", 0.4, 1)
ASYMPTOTIC_WEIGHT = Quantity("g", 0.5, FISH_WEIGHT_G.high, (KILOGRAMS, LOST_DECIMAL))
STOCK_BIOMASS = Quantity(
    "t",
    1,
    1.5e7,
    (Slip(1000, "are the numbers in a smaller unit than their heading says?"), THOUSANDS_MARK),
)
# Assessments give numbers in thousands, and a heading without a unit may hide that.
BIOMASS_OF_BARE_NUMBERS = replace(
    STOCK_BIOMASS,
    low=500,
    slips=(Slip(0.001, "are the numbers in thousands? If so, head them numbers_thousands."),),
)
NUMBERS = Quantity("1", 0, 1e18, (THOUSANDS_MARK, Slip(1000, "is it in another unit than the rest?")))

# Gadget models
# 100 × grams / cm³: 0.15 for an eel, 1 for most fish, 60 for a shrimp by the length of its carapace.
FULTON_CONDITION = Quantity(
    "1",
    0.02,
    300,
    (Slip(1000, "are weights in grams?"), Slip(0.001, "are lengths in mm, or weights in tonnes?")),
)
_TONNES_FOR_KG = Slip(0.001, "are the data in tonnes, or was a thousands mark read as a decimal?")
OBSERVED_OVER_MODELLED = {
    "catch": Quantity("1", 1 / 200, 200, (_TONNES_FOR_KG, Slip(1000, "is the model's catch in tonnes?"))),
    "weight": Quantity("1", 1 / 100, 100, (Slip(1000, "are the data in grams?"),)),
    "length": Quantity("1", 1 / 5, 5, (Slip(10, "are the data in mm?"),)),
}

# Calibration
RECRUITS = Quantity("1", 0, inf, (Slip(1e-3, "is it in thousands?"), Slip(1e-6, "is it in millions?")))
SD_OF_SHARE = Quantity("1", 0, 0.4, (PER_CENT,))
PRIOR_SD_OF_LOG = Quantity("1", 0, 10, (PER_CENT,))
