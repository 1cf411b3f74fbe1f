"""Closed areas. The model has no space, so they only change the mean F that the fish of each length meet.

The sea is divided into parts: its rectangles, cut where a closure cuts them. A small model beside the engine
follows R, the numbers of each class in each part as a ratio to those without the closures:

    dR_j/dt = a_j (R_(j-1) - R_j) - (F' - F) R_j + m (mean R_j - R_j)

F and F' are the local fishing mortality without and with the closures, and fish return to their home shares
at the rate of mixing, m. The rate a_j is the number that grow into class j in a year, for each fish in it. It
comes from the whole stock, less the amount by which the local F is below the mean: where fewer fish are
caught, they are older.

Where F is above its mean over the stock, F and F' are both scaled down until F is that mean. The home shares
show no depletion there, so a small part that is fished hard would otherwise fill with most of the stock.
"""

from typing import Any

import numpy as np

from fcsm.community.engine.changes import Closures
from fcsm.community.engine.fleets import Curves
from fcsm.community.engine.forecast import LastYear
from fcsm.community.engine.model_run import Model
from fcsm.core.compiler import compiled, kernel
from fcsm.core.vectors import LANES, Vector, every, if_below, load_chunk, padded, store_chunk, total

_STEPS = 24  # in a year; they are implicit, and so stable at any rate of growth or mixing
_BY_PART = ("small", "large", "density", "new_density")
_HIGHEST_RATE = 1e6  # for a class that is empty, and so has only the fish that have just entered it
_TRACE = 1e-100  # keeps numbers from becoming denormal, which is slow


@compiled
def _at_least(values: Vector, lowest: float) -> Vector:
    return if_below(values, lowest, lowest, values)


@kernel
def _follow_stock(
    settlers: float, growth: np.ndarray, leaving: np.ndarray, numbers: np.ndarray, entering: np.ndarray
) -> None:
    """Follow one species without closures through a year. All rates are per step, and by class.

    `numbers`, by (class, step), has the start of the year in its first column, and gets the rest. `entering`
    gets the rate a.
    """
    for row in range(len(numbers)):
        for step in range(entering.shape[1]):
            arriving = growth[row - 1] * numbers[row - 1, step + 1] if row else settlers
            entering[row, step] = min(arriving / (numbers[row, step] + _TRACE), _HIGHEST_RATE)
            numbers[row, step + 1] = (numbers[row, step] + arriving) / (1 + leaving[row]) + _TRACE


@kernel
def _follow_parts(
    numbers: np.ndarray,
    entering: np.ndarray,
    excess_f: np.ndarray,
    added_f: np.ndarray,
    home: np.ndarray,
    mixing: float,
    below: np.ndarray,
    kept: np.ndarray,
    ratio: np.ndarray,
    mean: np.ndarray,
) -> None:
    """Take one species' `ratio` R through a year, and write its mean over the year's fish to `mean`.

    `numbers` and `entering` are from `_follow_stock`. `excess_f` is the local F less its mean, and `added_f`
    is F' - F; they are per step, and by (class, part) like `home`. A class needs only the one below it, so
    each is taken through the whole year in turn. `below`, by (step, part), holds the ratios of the class
    below, and starts at 1. `kept` is working space. The parts are taken a vector at a time.
    """
    steps, parts = below.shape
    for row in range(len(ratio)):
        now, summed, fish = ratio[row], mean[row], numbers[row, 0] / 2
        excess, added, shares = excess_f[row], added_f[row], home[row]
        for at in range(0, parts, LANES):
            store_chunk(summed, at, fish * load_chunk(now, at))
        for step in range(steps):
            # First each part by itself, with the sums that mixing needs.
            unmixed, mean_kept, smaller = every(0.0), every(0.0), below[step]
            for at in range(0, parts, LANES):
                rate = _at_least(entering[row, step] + load_chunk(excess, at), 0.0)
                share = 1.0 / (_at_least(1.0 + rate + load_chunk(added, at), 0.1) + mixing)
                alone = (load_chunk(now, at) + rate * load_chunk(smaller, at)) * share + _TRACE
                unmixed = unmixed + load_chunk(shares, at) * alone
                mean_kept = mean_kept + load_chunk(shares, at) * share
                store_chunk(kept, at, share)
                store_chunk(now, at, alone)
            # The mean over the parts at the end of the step is on both sides, so it is solved for.
            arriving = mixing * total(unmixed) / (1 - mixing * total(mean_kept))
            weight = numbers[row, step + 1] / (2 if step == steps - 1 else 1)
            fish += weight
            for at in range(0, parts, LANES):
                mixed = load_chunk(now, at) + arriving * load_chunk(kept, at)
                store_chunk(now, at, mixed)
                store_chunk(smaller, at, mixed)
                store_chunk(summed, at, load_chunk(summed, at) + weight * mixed)
        for at in range(0, parts, LANES):
            store_chunk(summed, at, load_chunk(summed, at) / fish)


def _summed_density(fish: np.ndarray, density: np.ndarray) -> np.ndarray:
    """By (métier, class), the sum over the parts of fish times effort per area."""
    # A matrix product of this size would start the threads of BLAS, which then spin and waste CPU time.
    return np.vecdot(fish, density[:, np.newaxis])


class ClosedAreas:
    """The closures of one run, and where its fish are. Arrays by class have all species end to end."""

    def __init__(self, model: Model, closures: Closures) -> None:
        self._structure, self._parts = model.structure, closures.density.shape[1]
        # Empty parts are added, up to a whole number of vectors.
        spare = (0, 0), (0, padded(self._parts) - self._parts)
        by_part: dict[str, Any] = {name: np.pad(getattr(closures, name), spare) for name in _BY_PART}
        self.closures = closures = closures._replace(**by_part)
        owner, large = model.structure.classes.species, model.large[:, np.newaxis]
        self._home = (1 - large) * closures.small[owner] + large * closures.large[owner]
        # A métier's local F is its effort per area, scaled so that the mean over the fish is the set's F.
        self._mean_density = _summed_density(self._home, closures.density)  # by (métier, class)
        self._unmoved = _summed_density(self._home, closures.new_density) / self._mean_density
        changed = (closures.new_density != closures.density).any(axis=1) @ model.fleets.shares > 0
        self._followed = np.flatnonzero(changed & np.isfinite(closures.mixing))
        self._ratio, self._next_ratio, self.mean_ratio = np.ones((3, *self._home.shape))
        self._last_managed: np.ndarray | None = None

    def begin_year(self, numbers: np.ndarray, fishing: np.ndarray, known: LastYear) -> None:
        """Work out where the fish will be. `fishing` is F by (métier, class) before rules and closures.

        `numbers` are those of 1 January. Growth, natural mortality and settlers are as in the `known` year.
        Where rules or quotas change that F, the year's own is not known yet, so last year's stands for it.
        """
        self._known, self._numbers = known, numbers / np.vecdot(self._home, self._ratio)
        self._assumed = fishing if self._last_managed is None else self._last_managed
        self._project(self._assumed)

    def end_year(self, fishing: np.ndarray) -> None:
        """Go on to the next year. `fishing` is this year's F after rules and quotas, but before closures."""
        if not np.array_equal(fishing, self._assumed):
            self._last_managed = fishing
            self._project(fishing)
        self._ratio, self._next_ratio = self._next_ratio, self._ratio

    def _project(self, fishing: np.ndarray) -> None:
        closures, structure, known = self.closures, self._structure, self._known
        growth = known.progression * structure.steps_per_year / _STEPS
        mean_f, per_density = fishing.sum(axis=0) / _STEPS, (fishing / self._mean_density / _STEPS).T
        leaving = growth + known.natural_mortality / _STEPS + mean_f
        added_density, parts = closures.new_density - closures.density, self._home.shape[1]
        for species in self._followed:
            own = slice(structure.stocks.first_settled[species], structure.stocks.start[species + 1])
            numbers = np.repeat(self._numbers[own, np.newaxis], _STEPS + 1, axis=1)
            entering = np.empty((len(numbers), _STEPS))
            _follow_stock(known.settlers[-1, species] / _STEPS, growth[own], leaving[own], numbers, entering)
            self._next_ratio[own] = self._ratio[own]
            local, mean = per_density[own] @ closures.density + _TRACE, mean_f[own, np.newaxis]
            capped = np.minimum(local, mean)
            _follow_parts(
                numbers,
                entering,
                capped - mean,
                per_density[own] @ added_density * capped / local,
                self._home[own],
                float(closures.mixing[species]) / _STEPS,
                np.ones((_STEPS, parts)),
                np.empty(parts),
                self._next_ratio[own],
                self.mean_ratio[own],
            )

    def applied_to(self, curves: Curves) -> Curves:
        """The selection, times the mean F that each class meets with the closures over that without."""
        if not self._followed.size:
            return curves.times(self._unmoved)
        fish = self._home * self.mean_ratio
        return curves.times(
            _summed_density(fish, self.closures.new_density) / fish.sum(axis=1) / self._mean_density
        )

    def relative_density(self, weights: np.ndarray, at_census: bool) -> np.ndarray:
        """By (species, part), the mean over classes with these `weights` of the share over the home share.

        It is for the year that has just ended: at its census, or else as a mean over the year.
        """
        structure, ratio = self._structure, self.mean_ratio
        if at_census:
            start, end = self._next_ratio, self._ratio  # `end_year` has swapped them.
            ratio = start + (end - start) * structure.census_step / structure.steps_per_year
        relative = ratio / (self._home * ratio).sum(axis=1, keepdims=True)
        sums, weights = structure.by_species, weights + _TRACE
        return (sums(relative.T * weights) / sums(weights)).T[:, : self._parts]
