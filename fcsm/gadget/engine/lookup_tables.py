"""Tables that depend on the switches but not on the population: suitability, growth, ogives, recruits."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np
from numpy import ndarray as Array

from fcsm.core.vectors import aligned, padded
from fcsm.gadget.equations.growth import power_gain, von_bertalanffy_gain, weight_at_length
from fcsm.gadget.equations.maturity import continuous_factor, knife_edge_ogive, logistic_ogive
from fcsm.gadget.equations.near_zero import TINY
from fcsm.gadget.equations.renewal import normal_cohort
from fcsm.gadget.equations.suitability import suitability_table
from fcsm.gadget.kernel import state_arrays as arrays
from fcsm.gadget.model.model import Cohorts, Stock


@dataclass
class _Table:
    make: Callable[[Array], Array]
    slots: Array
    first: int
    # A search changes few switches at a time. One tuple, so that threads never see half an update.
    latest: tuple[bytes, Array] | None = None


def different_rows(slots: Array) -> tuple[Array, Array]:
    """The rows that differ, and which of them each row is."""
    seen: dict[bytes, int] = {}
    which = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in slots], int)
    return slots[np.unique(which, return_index=True)[1]], which


def in_vectors(values: Array) -> Array:
    """With zeros after the last axis, up to whole vectors."""
    count = values.shape[-1]
    if count == padded(count):
        return values
    wide = np.zeros((*values.shape[:-1], padded(count)))
    wide[..., :count] = values
    return wide


class Tables:
    """All tables of a model, one after the other in one array."""

    def __init__(self) -> None:
        self._tables: dict[Hashable, _Table] = {}
        self._size = 0

    def add(self, key: Hashable, make: Callable[[Array], Array], slots: Array, size: int) -> Array:
        """Where each version begins. `make` turns each row of the slots' values into `size` numbers."""
        size = padded(size)
        key = (key, slots.shape, slots.tobytes())
        if key not in self._tables:
            self._tables[key] = _Table(make, slots, self._size)
            self._size += size * len(slots)
        return self._tables[key].first + size * np.arange(len(slots))

    def add_over_time(self, key: Hashable, make: Callable[[Array], Array], slots: Array, size: int) -> Array:
        """The same for slots by (time, parameter), with one version for each different row."""
        versions, which = different_rows(slots)
        return self.add(key, make, versions, size)[which]

    def __len__(self) -> int:
        return self._size

    def evaluate(self, values: Array) -> Array:
        """All tables for these values of the slots. A table with unchanged inputs is reused."""
        parts = [np.zeros(0)]
        with np.errstate(all="ignore"):
            for table in self._tables.values():
                arguments, latest = values[table.slots], table.latest
                if latest is None or latest[0] != arguments.tobytes():
                    latest = table.latest = arguments.tobytes(), in_vectors(table.make(arguments)).ravel()
                parts.append(latest[1])
        return np.concatenate(parts, out=aligned(self._size, np.empty))


def given(table: Array, values: Array) -> Array:
    """The table itself, for one that does not depend on any `values`."""
    return table


def link_table(function: str, prey: Array, predator: Array, values: Array) -> Array:
    """S^d by version, and within it by (the consumer's length, prey group)."""
    return in_vectors(suitability_table(function, prey, predator, values).swapaxes(1, 2)).reshape(
        len(values), -1
    )


class CohortTable:
    """Numbers and then biomass at the stock's lengths, by row. Most rows differ only in their number."""

    def __init__(self, cohorts: Cohorts, stock: Stock) -> None:
        self._cohorts, self._shares = cohorts, in_vectors(cohorts.grid.shares_in(stock.grid))
        if cohorts.form != "numberfile":
            self._which = different_rows(np.delete(cohorts.slots, 1, axis=1))[1]
            self._shapes = np.unique(self._which, return_index=True)[1]

    def __call__(self, values: Array) -> Array:
        """The numbers and biomass at length of each cohort, for these values of its parameters."""
        cohorts, size = self._cohorts, 2 * self._shares.shape[1]
        if cohorts.form == "numberfile":
            number = np.where(abs(values[:, :1]) < TINY, 0, values[:, :1])
            return (np.hstack([number, number * values[:, 1:]]) @ self._shares).reshape(-1, size)
        lengths = cohorts.grid.midpoints
        widening, _, mean, sd, scale, *power = values[self._shapes].T[:, :, None]
        number = normal_cohort(lengths, mean, sd, widening)
        weight = weight_at_length(lengths, scale, *power) if power else scale * cohorts.reference_weights
        fish = (
            np.concatenate([number, number * weight], axis=1).reshape(-1, len(lengths)) @ self._shares
        ).reshape(-1, size)
        return fish[self._which] * np.maximum(values[:, 1:2], 0)


class GrowthTable:
    """The rows that `make_jumps` needs, by version. `values` are the parameters, then temperature and dt."""

    def __init__(self, stock: Stock) -> None:
        assert stock.growth
        grid, coarse, self._stock, self._growth = stock.grid, stock.coarse_grid, stock, stock.growth
        self.span = padded(padded(len(grid)) + stock.growth.longest_jump)
        self._lengths = grid.midpoints.take(range(self.span), mode="clip")
        # Rounding keeps a length that is a coarse midpoint from taking a trace of its neighbour.
        position = np.interp(grid.midpoints, coarse.midpoints, np.arange(len(coarse))).round(12)
        self.below, self.above, self.along = (
            np.floor(position).astype(int),
            np.ceil(position).astype(int),
            position % 1,
        )
        self.size = arrays.GROWTH_ROWS * self.span
        if stock.growth.function == "weightvb":
            self.size += arrays.WEIGHT_GROWTH_INPUTS + 2 * len(coarse)

    def _fine(self, coarse: Array) -> Array:
        below = coarse[:, self.below]
        return below + self.along * (coarse[:, self.above] - below)

    def __call__(self, values: Array) -> Array:
        """A table of growth for each row of `values`, which holds the growth function's parameters."""
        grid, coarse, function = self._stock.grid, self._stock.coarse_grid, self._growth.function
        rows, p = np.zeros((len(values), arrays.GROWTH_ROWS, self.span)), values.T[:, :, None]
        if function == "weightvb":  # The kernel fills in the rows.
            assert self._growth.reference_weights is not None
            groups = np.tile(np.append(coarse.midpoints, self._growth.reference_weights), (len(values), 1))
            return np.hstack([rows.reshape(len(values), -1), values[:, :-1], groups])
        if function == "fromfile":
            gain = values[:, : len(coarse)]
        else:
            equation = power_gain if function == "lengthpower" else von_bertalanffy_gain
            gain = equation(coarse.midpoints, p[0], p[1], p[-1])
        rows[:, arrays.MEAN_JUMP, : len(grid)] = self._fine(gain) / grid.width
        if function == "lengthvbsimple":
            rows[:, arrays.WEIGHT] = weight_at_length(self._lengths, p[2], p[3])
        else:
            rows[:, arrays.GAIN, : len(grid)] = self._fine(values[:, -2 - len(coarse) : -2])
        return rows.reshape(len(values), -1)


def ogive_table(
    function: str, ages: Array, lengths: Array, allowed: Array, jumps: Array, is_open: Array, values: Array
) -> Array:
    """By version: the share that matures by (age, length), a factor on it for each jump, and `is_open`.

    `values` holds a length, or α, l50, β and a50, followed for the continuous function by dt.
    """
    p = values.T[:, :, None, None]
    if function == "fixedlength":
        ogive = np.broadcast_to(knife_edge_ogive(lengths, p[0]), (len(values), *allowed.shape))
    else:
        ogive = allowed * logistic_ogive(lengths, ages[:, None], *p[:4])
    rest = np.ones((len(values), len(jumps) + len(is_open)))
    rest[:, len(jumps) :] = is_open
    if function == "continuous":
        rest[:, : len(jumps)] = continuous_factor(jumps, values[:, 4:], values[:, :1], values[:, 2:3])
    return np.hstack([in_vectors(ogive).reshape(len(values), -1), rest])
