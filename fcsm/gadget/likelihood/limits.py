"""Components without data, which keep a search away from impossible models."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy import ndarray as Array

from fcsm.gadget.engine.run_state import Run
from fcsm.gadget.equations.scores import understocking
from fcsm.gadget.likelihood.component import Component
from fcsm.gadget.likelihood.probes import Probes
from fcsm.gadget.model.model import given_name


@dataclass(frozen=True, eq=False)
class Understocking(Component):
    """The catch and food that the cap refused."""

    kind: ClassVar[str] = "understocking"
    power: float
    consumers: tuple[str, ...]  # or all, if there are none

    def attach(self, probes: Probes) -> Array:
        """0 or 1 by (prey or named consumer, area)."""
        model = probes.simulator.model
        if not self.consumers:
            return np.equal.outer([prey.area for prey in model.prey], model.areas).astype(float)
        named = [
            one.area if given_name(one.name).lower() in self.consumers else -1 for one in model.consumers
        ]
        return np.equal.outer(named, model.areas).astype(float)

    def parts(self, run: Run, where: Array) -> Array:
        """One for each step."""
        return understocking((run.unmet() if self.consumers else run.part("refused")) @ where, self.power)


@dataclass(frozen=True, eq=False)
class Penalty(Component):
    """How far switches lie outside their bounds."""

    kind: ClassVar[str] = "penalty"
    terms: dict[str, tuple[float, ...]]  # power, lower weight, upper weight; by switch or "default"

    def attach(self, probes: Probes) -> Array:
        """The three terms of the penalty, each by switch. It needs nothing from the kernel."""
        default = self.terms.get("default", (1.0, 0.0, 0.0))
        names = probes.simulator.model.switches.names
        return np.array([self.terms.get(name.lower(), default) for name in names]).reshape(-1, 3).T

    def parts(self, run: Run, where: Array) -> Array:
        """A run keeps within the bounds; the objective scores the values that were asked for."""
        return np.zeros(1)
