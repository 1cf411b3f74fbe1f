"""Running searches one after another, with progress, and going on from a checkpoint."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy import ndarray as Array

from fcsm.core.progress import progress_bar
from fcsm.core.workers import Map
from fcsm.gadget.estimation.residuals import SquaredObjective
from fcsm.gadget.estimation.search import Search
from fcsm.gadget.estimation.stages import Stage
from fcsm.gadget.likelihood.objective import total
from fcsm.io.arrays import load_arrays, save_arrays
from fcsm.io.checkpoint import Checkpoint

SAVE_SECONDS = 5.0
_RUNNING, _SETTLED, _OUT_OF_SIMULATIONS = range(3)


class Outcome(NamedTuple):
    """What one search did: its simulations, its final score, and whether it converged."""

    name: str
    simulations: int
    score: float
    settled: bool


@dataclass
class Session:
    """The searches of one fit, with the outcome of each."""

    objective: SquaredObjective
    threads: Map
    seed: int
    checkpoint: Checkpoint | None
    outcomes: list[Outcome] = field(default_factory=list)

    def minimise(self, values: Array, weights: Array, stages: Sequence[Stage], label: str = "") -> Array:
        """Annealing may end in a worse valley than the start's, so the search after it is run from both."""
        starts = {"": values}
        for stage in stages:
            ends = [
                self._search(at, weights, stage, label + stage.search + how) for how, at in starts.items()
            ]
            best = min(ends, key=lambda end: total(self.objective.score(end), weights))
            starts = {"": best}
            if stage.search == "annealing" and not np.allclose(best, values, rtol=1e-9, atol=0):
                starts[", without annealing"] = values
            values = best
        return values

    def _search(self, values: Array, weights: Array, stage: Stage, name: str) -> Array:
        """An interrupted search starts afresh from its best point, with the simulations it has left."""
        checkpoint, status, used = self.checkpoint, _RUNNING, 0
        file_name, saved_at = f"search-{len(self.outcomes):04d}.npz", time.monotonic()
        if checkpoint and (saved := load_arrays(checkpoint.folder / file_name, checkpoint.key)):
            values, (status, used) = saved["values"], saved["state"].tolist()

        def save() -> None:
            nonlocal saved_at
            saved_at = time.monotonic()
            if checkpoint:
                arrays = {"values": search.best_values, "state": np.array([status, search.used])}
                save_arrays(checkpoint.folder / file_name, checkpoint.key, arrays)

        def on_simulation() -> None:
            advance(1)
            if time.monotonic() - saved_at > SAVE_SECONDS:
                save()

        search = Search(self.objective, weights, values, stage, used, self.threads)
        if status == _RUNNING:
            with progress_bar(name, stage.simulations - used) as advance:
                try:
                    status = _SETTLED if search.run(self.seed, on_simulation) else _OUT_OF_SIMULATIONS
                finally:
                    save()
        self.outcomes.append(Outcome(name, search.used, search.best_score, status == _SETTLED))
        return search.best_values
