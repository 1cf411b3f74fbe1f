"""A model's scores as a function of its switches."""

import numpy as np
from numpy import ndarray as Array

from fcsm.gadget.engine.run_state import Run
from fcsm.gadget.engine.simulator import Simulator
from fcsm.gadget.equations.scores import bound_penalty
from fcsm.gadget.likelihood.component import Fitted, LoadedModel
from fcsm.gadget.likelihood.limits import Penalty
from fcsm.gadget.likelihood.probes import Probes


def total(scores: Array, weights: Array) -> float:
    """The weighted sum. A component of weight 0 does not count, even if its score is infinite."""
    return float(scores[weights != 0] @ weights[weights != 0])


class Objective:
    """Several threads may use one at once."""

    def __init__(self, model: LoadedModel) -> None:
        self.model, self.simulator = model, Simulator(model)
        components = model.components
        self.names = tuple(component.name for component in components)
        self.kinds = tuple(component.kind for component in components)
        self.weights = np.array([component.weight for component in components])
        self.data_counts = np.array([c.data_count if isinstance(c, Fitted) else 0 for c in components])
        probes = Probes(self.simulator)
        self.attached = [(component, component.attach(probes)) for component in components]
        probes.install()

    def _run(self, values: Array) -> Run:
        switches, is_bounded = self.model.switches, "penalty" in self.kinds
        return self.simulator.run(np.clip(values, switches.lower, switches.upper) if is_bounded else values)

    def score(self, values: Array) -> Array:
        """Each component's unweighted score; infinite if the run is not finite."""
        run = self._run(values)
        if not np.isfinite(run.cells.sum() + run.part("totals").sum()):
            return np.full(len(self.names), np.inf)
        return self.scores_of(run, values)

    def scores_of(self, run: Run, values: Array) -> Array:
        """Each component's unweighted score for a run. One that is not finite becomes infinite."""
        excess = values - np.clip(values, self.model.switches.lower, self.model.switches.upper)
        with np.errstate(all="ignore"):
            scores = [
                bound_penalty(excess, *where) if isinstance(c, Penalty) else c.parts(run, where).sum()
                for c, where in self.attached
            ]
        return np.where(np.isfinite(scores), scores, np.inf)

    def comparisons_of(self, run: Run) -> dict[Fitted, tuple[Array, Array]]:
        """Each component's observations, and the model's values for them."""
        with np.errstate(all="ignore"):
            return {c: c.compare(run, where) for c, where in self.attached if isinstance(c, Fitted)}
