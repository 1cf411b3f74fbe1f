"""Stomach contents."""

from dataclasses import dataclass
from itertools import product
from typing import ClassVar

import numpy as np
from numpy import ndarray as Array

from fcsm.gadget.engine.run_state import Run
from fcsm.gadget.equations.near_zero import proportions, ratio
from fcsm.gadget.equations.scores import sum_of_squares
from fcsm.gadget.kernel.state_arrays import STOMACH
from fcsm.gadget.likelihood.component import Fitted, sums
from fcsm.gadget.likelihood.probes import Groups, Probes
from fcsm.gadget.model.grids import Grid


@dataclass(frozen=True)
class PreyGroup:
    """Some prey within one range of length, which stomach data count together."""

    prey: tuple[str, ...]
    grid: Grid  # of one group
    digestion: tuple[int, ...]  # the slots of d0, d1 and d2; a meal counts d0 + d1 l^d2 times


@dataclass(frozen=True, eq=False)
class StomachContent(Fitted):
    """Squared differences of the prey's kg or shares, by (sample, predator length, prey)."""

    kind: ClassVar[str] = "stomachcontent"
    function: str
    areas: Groups
    predators: tuple[str, ...]
    predator_grid: Grid
    groups: tuple[PreyGroup, ...]
    stomachs: Array | None  # by (sample, predator length), if the data have standard deviations

    def attach(self, probes: Probes) -> Array:
        """Ask for the kg eaten of each group of prey, and return where those sums lie."""
        simulator, where = probes.simulator, probes.block(self.data.values.size)
        layout, names, firsts = simulator.layout, list(simulator.links), self.data.firsts(where[0])
        for (row, areas), (column, group) in product(enumerate(self.areas), enumerate(self.groups)):
            for link in probes.links(self.predators, group.prey, areas):
                predator, prey = names[link]
                places = self.predator_grid.holding(
                    simulator.model.stock_named(predator).coarse_grid.midpoints
                )
                rows = [
                    (at, place * len(self.groups) + column) for at, place in enumerate(places) if place >= 0
                ]
                counted = group.grid.holding(simulator.prey[prey].grid.midpoints)[:, None] == 0
                first_coarse = layout.consumers["first_coarse"][layout.links["consumer"][link]]
                starts = firsts[row :: len(self.areas)]
                probes.add(STOMACH, self.data.times, starts, rows, counted, link=link, stock=first_coarse)
        return where

    def compare(self, run: Run, where: Array) -> tuple[Array, Array]:
        """Observed and modelled stomach contents, as amounts or as shares over the prey."""
        base, scale, power = run.slots[[group.digestion for group in self.groups]].T
        lengths = np.concatenate([group.grid.midpoints for group in self.groups])
        meals = sums(run, where, self.data.values.shape) * (base + scale * lengths**power)
        if self.function == "scamounts":
            return self.data.values, meals
        return proportions(self.data.values, 2), proportions(meals, 2)

    def weights(self, modelled: Array) -> Array:
        """n / σ² of n stomachs. Shares count only where the model's predators eat."""
        if self.stomachs is None:
            return np.ones(modelled.shape)
        counts = self.stomachs * (modelled.any(axis=2) | (self.function == "scamounts"))
        return ratio(counts[..., None], self.data.columns[1] ** 2)

    def parts(self, run: Run, where: Array) -> Array:
        """The weighted sums of squared differences."""
        observed, modelled = self.compare(run, where)
        return sum_of_squares(observed, modelled, self.weights(modelled))
