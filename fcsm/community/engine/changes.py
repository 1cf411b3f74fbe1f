"""What a scenario changes in a run, as arrays by year."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, NamedTuple

import numpy as np

from fcsm.community.engine.fleets import GearSettings, NewGear, Retention

# No rule or quota fishes harder than this, at a selection of 1. A catch that needs more is not taken in full.
MAX_LEVEL = 5.0
# Where métiers stop, if it is not at the quota of the species with a given index.
NO_STOP, FIRST_QUOTA, LAST_QUOTA = -1, -2, -3


class RuleTerms(NamedTuple):
    """What a harvest rule asks in one year. None leaves that part out. Amounts are in t, lengths in cm."""

    f_target: float | None = None
    b_trigger_t: float | None = None
    observation_cv: float | None = None
    catch_t: float | None = None
    max_f_change: float | None = None
    max_catch_change: float | None = None
    landing_size_cm: float | None = None
    retention_l50_cm: float | None = None
    retention_range_cm: float | None = None


class Rule(NamedTuple):
    """A harvest rule for the species with this index. It has terms for each year of the run."""

    species: int
    terms: tuple[RuleTerms, ...]


class AdviceTerms(NamedTuple):
    """ICES's advice rule, by species."""

    f: np.ndarray  # F_MSY, or the cap on F of a short-lived stock; NaN for a stock that gets no advice
    b_trigger_t: np.ndarray  # below this SSB, F falls in proportion
    least_ssb_t: np.ndarray  # the catch must leave this for next year: B_lim, or B_escapement
    short_lived: np.ndarray  # whether the advice comes within the year, and so has no delay


class QuotaPolicy(NamedTuple):
    """How quotas are set and taken."""

    start_year: int
    advice: AdviceTerms
    assessment_cv: float
    uptake: np.ndarray  # the share of each quota that is taken, by (year, species)
    stop: int


class Closures(NamedTuple):
    """Closed areas. The last axis is over the parts into which they cut the sea's rectangles."""

    start_year: int
    small: np.ndarray  # the home shares of each species' small fish
    large: np.ndarray  # and of its large fish
    density: np.ndarray  # each métier's effort per area without the closures, and never quite 0
    new_density: np.ndarray  # and with them
    effort_kept: np.ndarray  # by métier alone: the share of its effort that is not lost
    mixing: np.ndarray  # by species alone, per year; infinite if fish mix at once


class Factors(NamedTuple):
    """What a user's process does to the rates of one year."""

    fishing: np.ndarray  # by species
    natural_mortality: np.ndarray  # by class; on the background mortality of settled fish
    growth: np.ndarray  # by class; on that of settled fish
    recruitment: np.ndarray  # by species; on the number that settle


# It is called with the run, the year, and the fish per m² in each class on 1 January.
Process = Callable[[Any, int, np.ndarray], Factors]


@dataclass(frozen=True, eq=False)
class Changes:
    """A scenario. Each array is by year first, and None means no change."""

    years: range
    all_fishing: np.ndarray | None = None  # multiplies every F
    species_fishing: np.ndarray | None = None  # multiplies F, by species
    effort: np.ndarray | None = None  # multiplies F, by métier
    mesh: np.ndarray | None = None  # multiplies the selected lengths, by métier
    larval_mortality: np.ndarray | None = None  # multiplies it, by species
    predators: np.ndarray | None = None  # multiplies their numbers, by outside predator
    warming: np.ndarray | None = None  # °C
    rules: tuple[Rule, ...] = ()
    new_gears: tuple[NewGear, ...] = ()
    quotas: QuotaPolicy | None = None
    closures: Closures | None = None
    process: Process | None = None

    def in_year(self, multipliers: np.ndarray | None, year: int) -> np.ndarray | float:
        """One year's row of one of the arrays of multipliers."""
        return 1.0 if multipliers is None else multipliers[year - self.years.start]

    def gear_settings(self, year: int) -> GearSettings:
        """What the scenario asks of the gears in a year."""
        row = year - self.years.start
        ruled = [(rule.species, rule.terms[row]) for rule in self.rules]
        mesh = () if self.mesh is None or (self.mesh[row] == 1).all() else tuple(self.mesh[row].tolist())
        return GearSettings(
            mesh,
            tuple(new for new in self.new_gears if new.from_year <= year),
            tuple((at, terms.landing_size_cm) for at, terms in ruled if terms.landing_size_cm is not None),
            tuple(
                Retention(at, terms.retention_l50_cm, terms.retention_range_cm or 0.0)
                for at, terms in ruled
                if terms.retention_l50_cm is not None
            ),
        )

    def key(self) -> bytes:
        """Equal for equal changes. It reads every field, so a new field cannot be forgotten."""
        return hashlib.sha256(b"\0".join(_contents(self))).digest()


def _contents(value: Any) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        # The repr of a large array leaves most of it out.
        yield repr(value.shape).encode() + value.tobytes()
    elif is_dataclass(value):
        for field in fields(value):
            yield from _contents(getattr(value, field.name))
    elif isinstance(value, tuple):
        yield str(len(value)).encode()
        for each in value:
            yield from _contents(each)
    else:
        yield repr(value).encode()
