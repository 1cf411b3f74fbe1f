"""Asking the kernel to add up fish by the groups in which they were observed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy import ndarray as Array

from fcsm.gadget.engine.flat_model import records
from fcsm.gadget.engine.simulator import Simulator
from fcsm.gadget.kernel import state_arrays
from fcsm.gadget.model.grids import Grid

Groups = tuple[tuple[int, ...], ...]  # of ages, or of areas


@dataclass(frozen=True)
class Sample:
    """Some stocks in the sea, or with fleets, in their catch."""

    areas: Groups
    stocks: tuple[str, ...]
    ages: Groups | None  # None is one group of all
    grid: Grid | None
    fleets: tuple[str, ...] = ()
    after_cap: bool = False


class Probes:
    """A probe tells the kernel which fish to add to which sums at one time. Components ask for them here."""

    def __init__(self, simulator: Simulator) -> None:
        self.simulator, self._size = simulator, 0
        self._parts: list[dict[str, Array | int]] = []
        self._moments = [np.zeros(0, int)]
        self._places: list[int] = simulator.layout.places.tolist()
        self._runs: list[tuple[int, int, int, float]] = []

    def block(self, size: int) -> Array:
        """Room for sums: where it begins and ends."""
        self._size += size
        return self._size - np.array([size, 0])

    def add(
        self,
        kind: int,
        times: Array,
        firsts: Array,
        rows: Sequence[tuple[int, int]],
        shares: Array,
        **fields: int,
    ) -> None:
        """At each time, add to the sums that begin at its first. `shares` is by (length, column)."""
        fields["first_row"], fields["first_run"] = len(self._places), len(self._runs)
        self._places += [place for row in rows for place in row]
        edges = np.argwhere(np.diff(shares.T > 0, prepend=False, append=False)).reshape(-1, 4).tolist()
        self._runs += [(first, stop - first, column, 1.0) for column, first, _, stop in edges]
        fields["last_row"], fields["last_run"] = len(self._places), len(self._runs)
        parts = shares.max(axis=0).tolist()
        self._runs += [(0, 0, column, part) for column, part in enumerate(parts) if 0 < part < 1]
        if not rows:
            return
        self._parts.append({"first": firsts, "kind": kind, "last_split": len(self._runs), **fields})
        self._moments.append(2 * times + (kind == state_arrays.POPULATION))

    def count(self, sample: Sample, times: Array, firsts: Array, weighs: bool = False) -> None:
        """Add up numbers or biomass by (age group, length group), from `firsts` by time and then area."""
        simulator, width = self.simulator, len(sample.grid) if sample.grid else 1
        kind = state_arrays.CATCH_TAKEN if sample.after_cap else state_arrays.CATCH_WANTED
        for group, areas in enumerate(sample.areas):
            for index, link in self._sources(sample, areas):
                stock = simulator.model.stocks[index]
                # Catches are known only by prey group.
                known = stock.prey.grid if sample.fleets and stock.prey else stock.grid
                shares = known.shares_in(sample.grid) if sample.grid else np.ones((len(known), 1))
                # As in Gadget, groups finer than the model's split their sum anew after each age.
                apart, rows = bool(sample.grid and known.is_coarser_than(sample.grid)), []
                for row, ages in enumerate(sample.ages or [stock.ages]):
                    own = [age - stock.ages[0] for age in ages if age in stock.ages]
                    rows += [
                        (age, row * width if apart or n == len(own) else -1) for n, age in enumerate(own, 1)
                    ]
                self.add(
                    kind if sample.fleets else state_arrays.POPULATION,
                    times, firsts[group :: len(sample.areas)], rows, shares[stock.grid.groups_in(known)],
                    stock=index, link=link, weighs=weighs,
                )  # fmt: skip

    def _sources(self, sample: Sample, areas: Sequence[int]) -> Iterator[tuple[int, int]]:
        """Each stock, with the link by which it is caught, in Gadget's order."""
        simulator, located = self.simulator, self.simulator.model.located
        for fleet, stock, area in product(sample.fleets or [""], sample.stocks, areas):
            for taker, name in zip(located([fleet], [area]), located([stock], [area]), strict=True):
                if (taker, name) in simulator.links or (not fleet and name in simulator.stock_index):
                    yield simulator.stock_index[name], simulator.links.get((taker, name), 0)

    def links(self, consumers: Sequence[str], prey: Sequence[str], areas: Sequence[int]) -> list[int]:
        """The indices of the links from these consumers to these prey, in these areas."""
        links, located = self.simulator.links, self.simulator.model.located
        pairs = (
            pair for area in areas for pair in product(located(consumers, [area]), located(prey, [area]))
        )
        return [links[pair] for pair in pairs if pair in links]

    def install(self) -> None:
        """Put all probes in the simulator's layout, in order of time."""
        layout, moments = self.simulator.layout, np.concatenate(self._moments)
        order, times = np.argsort(moments, kind="stable"), layout.times.copy()
        firsts = np.searchsorted(moments[order], np.arange(2 * len(times) + 1))
        times["first_probe"], times["late_probe"], times["last_probe"] = (
            firsts[:-1:2],
            firsts[1::2],
            firsts[2::2],
        )
        self.simulator.layout = layout._replace(
            times=times,
            probes=records(state_arrays.PROBE, self._parts)[order],
            places=np.array(self._places, dtype=int),
            runs=np.array(self._runs, dtype=state_arrays.RUN),
        )
        self.simulator.lay_out_memory(self._size)


def membership(groups: Sequence[Sequence[int]], count: int) -> Array:
    """By (item, group), how often each of `count` items is in each group."""
    return np.array([np.bincount(np.array(group, int), minlength=count) for group in groups], float).T
