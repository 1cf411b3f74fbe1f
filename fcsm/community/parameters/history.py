"""What changes over the years in a parameter set's tables, as arrays by year."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from fcsm.community.equations.indicator import share_above
from fcsm.community.parameters import classes
from fcsm.community.parameters.organisms import Species
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.rows import Gear, PeriodMultiplier

# A step of selection that is written as a class's own edge must not miss the class by rounding.
_LENGTH_ROUNDING = 1e-9
_SELECTION_ROUNDING = 5e-4
_OLDEST = 40


def _in_force(starts: Iterable[int], years: np.ndarray) -> np.ndarray:
    """For each year, the latest of `starts` up to it. Years before all of them get the earliest."""
    ordered = np.array(sorted(set(starts)))
    return ordered[np.maximum(np.searchsorted(ordered, years, side="right") - 1, 0)]


def _steps(points: Iterable[tuple[float, float]], at: np.ndarray) -> np.ndarray:
    """A step function that is 0 below its first point and keeps its last value."""
    starts, values = zip(*sorted(points), strict=True)
    return np.array([0.0, *values])[np.searchsorted(starts, at + _LENGTH_ROUNDING, side="right")]


def last_data_year(params: Parameters) -> int:
    """The reference year, or the later one up to which `fcsm update` has brought any stock."""
    return max([params.settings.reference_year, *(row.last_year or 0 for row in params.stocks)])


def last_fishing_year(params: Parameters) -> int:
    """The reference year, or a later one that the tables of fishing name. Its F is used from then on."""
    named = [row.year for row in params.fishing] + [row.year for row in params.f_at_age]
    return max([params.settings.reference_year, *named, *(row.from_year for row in params.selection)])


def _split_steps(points: Iterable[tuple[float, float]], at: np.ndarray) -> np.ndarray:
    """Like `_steps`, but a class near a step gets a part of it, so that results converge as j_max grows."""
    starts, values = np.array(sorted(points)).T
    return (np.diff(values, prepend=0) @ classes.share_from(at, starts[:, np.newaxis])).clip(min=0)


def _curves(
    points: Iterable[tuple[int, float, float]], years: np.ndarray, at: np.ndarray, species: Species
) -> np.ndarray:
    """By year, the step function in force, from points of (first year, start of the step, value)."""
    steps = _split_steps if species.has_stage else _steps
    by_period = defaultdict(list)
    for period, start, value in points:
        by_period[period].append((start, value))
    periods = _in_force(by_period, years)
    curves = {period: steps(by_period[period], at) for period in set(periods)}
    return np.array([curves[period] for period in periods]).reshape(len(years), len(at))


def _years(params: Parameters, years: Sequence[int] | None) -> np.ndarray:
    return np.array(params.settings.history if years is None else years)


def fishing_at_length(params: Parameters, species: Species, years: Sequence[int] | None = None) -> np.ndarray:
    """F per year, by year (by default of the history) and length class."""
    at_age = [(row.year, row.age, row.f) for row in params.f_at_age if row.species == species.name]
    if at_age:
        return _curves(at_age, _years(params, years), classes.class_ages(species), species)
    return fishing_level(params, species, years)[:, np.newaxis] * selection_at_length(params, species, years)


def fishing_level(params: Parameters, species: Species, years: Sequence[int] | None = None) -> np.ndarray:
    """One F for each year (by default of the history): the table's level, or the largest F at age."""
    if any(row.species == species.name for row in params.f_at_age):
        return fishing_at_length(params, species, years).max(axis=1)
    level = {row.year: row.f for row in params.fishing if row.species == species.name} or {0: 0.0}
    return np.array([level[year] for year in _in_force(level, _years(params, years))])


def f_msy_base(params: Parameters, species: Species) -> float:
    """The F that `f_msy_change` is relative to. It is the recorded F, so editing the history keeps F_MSY."""
    record = params.as_fitted(species.name)
    if record.reference_f and record.f_msy_change == species.f_msy_change:
        return record.reference_f
    return float(fishing_level(params, species)[-1])


def selection_at_length(params: Parameters, species: Species, years: Sequence[int] | None) -> np.ndarray:
    """F at a level of 1, by year and length class. A year with no F at age takes the last fished year's."""
    steps = [
        (row.from_year, row.from_length_cm, row.selection)
        for row in params.selection
        if row.species == species.name
    ]
    if steps:
        return _curves(steps, _years(params, years), classes.class_lengths(species), species)
    fished = {row.year for row in params.f_at_age if row.species == species.name and row.f}
    if not fished:
        return np.zeros((len(_years(params, years)), species.class_count))
    fishing = fishing_at_length(params, species, _in_force(fished, _years(params, years)).tolist())
    return fishing / np.where(fishing.any(axis=1), fishing.max(axis=1), 1)[:, np.newaxis]


def mean_f_ages(params: Parameters, species: Species) -> range | None:
    """The ages over which a level of F is a mean: those over which the history's selection averages 1.

    None where no ages do, or where selection peaks at 1. The level is then the F of the most fished class.
    """
    periods = defaultdict(list)
    for row in params.selection:
        if row.species == species.name and row.from_year <= params.settings.reference_year:
            periods[row.from_year].append((row.from_length_cm, row.selection))
    middles = classes.length_at_age(species, np.arange(min(classes.class_ages(species)[-1], _OLDEST)) + 0.5)
    curves = np.array([_steps(points, middles) for points in periods.values()])
    if not curves.size or curves.max() < 1 + _SELECTION_ROUNDING:
        return None
    first, last = np.triu_indices(len(middles) + 1, 1)
    sums = np.pad(curves.cumsum(axis=1), ((0, 0), (1, 0)))
    fits = (np.abs((sums[:, last] - sums[:, first]) / (last - first) - 1) < _SELECTION_ROUNDING).sum(axis=0)
    return range(first[fits.argmax()], last[fits.argmax()]) if fits.any() else None


def mean_f_weights(params: Parameters, species: Species) -> tuple[float, ...] | None:
    """Each class's weight in the mean over `mean_f_ages`, in which every age counts the same."""
    span = mean_f_ages(params, species)
    if span is None:
        return None
    ages = np.floor(classes.class_ages(species)).astype(int)
    weights = np.isin(ages, span) / np.bincount(ages)[ages]
    return tuple((weights / weights.sum()).tolist()) if weights.any() else None


def landing_size(params: Parameters, species: Species, years: np.ndarray) -> np.ndarray:
    """The landing size by year, in cm, or 0. A first one within the history also applies before it."""
    sizes = {row.from_year: row.length for row in params.landing_sizes if row.species == species.name}
    if min(sizes, default=np.inf) > params.settings.reference_year:
        sizes[0] = 0.0
    return np.array([sizes[start] for start in _in_force(sizes, years)])


def gears_in_force(params: Parameters, species: Species, year: int) -> dict[str, Gear]:
    """Each métier's gear in a year, if any. A first one within the history also applies before it."""
    gears: dict[str, Gear] = {}
    rows = [row for row in params.gears if row.species == species.name]
    for row in sorted(rows, key=lambda row: row.from_year):
        if row.from_year <= year or (
            row.metier not in gears and row.from_year <= params.settings.reference_year
        ):
            gears[row.metier] = row
    return gears


def price_at_length(params: Parameters, species: Species, metier: str) -> np.ndarray:
    """The price per tonne by class, or 0 if there is none. The first price also applies to smaller fish."""
    rows = [row for row in params.prices if row.species == species.name]
    rows = [row for row in rows if row.metier == metier] or [row for row in rows if row.metier is None]
    starts, prices = np.array(sorted((row.from_length_cm, row.price_per_t) for row in rows) or [(0, 0)]).T
    edges = classes.class_edges(species)
    return prices[0] + np.diff(prices) @ share_above(edges[:-1], edges[1:], starts[1:, np.newaxis])


def period_multipliers(
    rows: Iterable[PeriodMultiplier], names: tuple[str, ...], years: np.ndarray
) -> np.ndarray:
    """The multiplier by (year, species). Where periods overlap, it is their product."""
    multipliers = np.ones((len(years), len(names)))
    for row in rows:
        within = (years >= row.from_year) & (years <= (row.to_year or years.max(initial=0)))
        multipliers[within, names.index(row.species)] *= row.multiplier
    return multipliers


def outside_abundance(params: Parameters, years: np.ndarray) -> np.ndarray:
    """Abundance by (year, outside predator): interpolated, constant beyond its rows, and 1 with no rows."""
    abundance = np.ones((len(years), len(params.outside_predators)))
    for index, name in enumerate(params.outside_predator_names):
        if rows := sorted(
            (row.year, row.abundance) for row in params.outside_abundance if row.outside_predator == name
        ):
            abundance[:, index] = np.interp(years, *np.array(rows).T)
    return abundance
