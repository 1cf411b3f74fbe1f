"""Components that bear on migration."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy import ndarray as Array

from fcsm.gadget.engine.run_state import Run
from fcsm.gadget.equations.migration import migration_penalty
from fcsm.gadget.equations.near_zero import proportions
from fcsm.gadget.likelihood.component import Component, Fitted, sums
from fcsm.gadget.likelihood.probes import Probes, Sample


@dataclass(frozen=True, eq=False)
class MigrationPenalty(Component):
    """How far a stock's migration matrices are from being shares."""

    kind: ClassVar[str] = "migrationpenalty"
    matrices: Array | None
    powers: tuple[float, float]

    def attach(self, probes: Probes) -> Array:
        """An empty array, as this component needs nothing from the kernel."""
        return np.zeros(0)

    def parts(self, run: Run, where: Array) -> Array:
        """The penalty as one part, which is 0 for a stock that does not migrate."""
        return np.array(
            [0 if self.matrices is None else migration_penalty(run.slots[self.matrices], *self.powers)]
        )


@dataclass(frozen=True, eq=False)
class MigrationProportion(Fitted):
    """Squared differences of the shares of some stocks that are in each group of areas."""

    kind: ClassVar[str] = "migrationproportion"
    sample: Sample
    weighs: bool

    def attach(self, probes: Probes) -> Array:
        """Ask for the fish in each group of areas, and return where those sums lie."""
        where = probes.block(self.data.values.size)
        probes.count(self.sample, self.data.times, np.arange(*where), self.weighs)
        return where

    def compare(self, run: Run, where: Array) -> tuple[Array, Array]:
        """The observed and the modelled shares in each group of areas."""
        shape = len(self.data.times), len(self.data.areas)
        observed, modelled = self.data.values.reshape(shape), sums(run, where, shape)
        return proportions(observed, 1).ravel(), proportions(modelled, 1).ravel()
