"""What changes over the years of a parameter set's history, as arrays by year."""

from collections.abc import Iterable

import numpy as np

from fcsm.community import classes
from fcsm.community.organisms import Species
from fcsm.community.parameters import Parameters
from fcsm.community.rows import PeriodMultiplier

# A step of selection that is written as a class's own edge must not miss the class by rounding.
_LENGTH_ROUNDING = 1e-9


def _in_force(starts: Iterable[int], years: np.ndarray) -> np.ndarray:
    """For each year, the latest of `starts` that has come; the earliest also serves the years before it."""
    ordered = np.array(sorted(set(starts)))
    return ordered[np.maximum(np.searchsorted(ordered, years, side="right") - 1, 0)]


def _steps(points: Iterable[tuple[float, float]], at: np.ndarray) -> np.ndarray:
    """A step function that is 0 below its first point and keeps its last value."""
    starts, values = zip(*sorted(points), strict=True)
    return np.array([0.0, *values])[np.searchsorted(starts, at + _LENGTH_ROUNDING, side="right")]


def fishing_at_length(params: Parameters, species: Species) -> np.ndarray:
    """F per year, by year of the history and length class."""
    years = np.array(params.settings.history)
    at_age = [row for row in params.f_at_age if row.species == species.name]
    if at_age:
        ages = classes.class_ages(species)
        return np.array(
            [_steps([(row.age, row.f) for row in at_age if row.year == year], ages) for year in years]
        )
    level = {row.year: row.f for row in params.fishing if row.species == species.name}
    if not level:
        return np.zeros((len(years), species.class_count))
    rows = [row for row in params.selection if row.species == species.name]
    periods = _in_force((row.from_year for row in rows), years)
    lengths = classes.class_lengths(species)
    curves = {
        period: _steps(
            [(row.from_length_cm, row.selection) for row in rows if row.from_year == period], lengths
        )
        for period in set(periods)
    }
    return np.array([level[year] * curves[period] for year, period in zip(years, periods, strict=True)])


def fishing_level(params: Parameters, species: Species) -> np.ndarray:
    """One F for each year of the history: the table's level, or the largest F at age."""
    level = {row.year: row.f for row in params.fishing if row.species == species.name}
    if not level:
        return fishing_at_length(params, species).max(axis=1)
    return np.array([level[year] for year in params.settings.history])


def landing_size(params: Parameters, species: Species, years: np.ndarray) -> np.ndarray:
    """In cm, by year; 0 for a species that has none."""
    sizes = {row.from_year: row.length for row in params.landing_sizes if row.species == species.name} or {
        0: 0.0
    }
    return np.array([sizes[start] for start in _in_force(sizes, years)])


def period_multipliers(
    rows: Iterable[PeriodMultiplier], names: tuple[str, ...], years: np.ndarray
) -> np.ndarray:
    """By year and species. Periods that overlap multiply."""
    multipliers = np.ones((len(years), len(names)))
    for row in rows:
        within = (years >= row.from_year) & (years <= (row.to_year or years.max(initial=0)))
        multipliers[within, names.index(row.species)] *= row.multiplier
    return multipliers
