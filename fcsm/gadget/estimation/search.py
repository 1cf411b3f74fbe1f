"""One search for the switches' best values, which counts its simulations and remembers the best of them."""

from collections.abc import Callable
from threading import Lock
from typing import Any

import numpy as np
from numpy import ndarray as Array

from fcsm.core import searches
from fcsm.core.workers import Map
from fcsm.gadget.estimation.residuals import SquaredObjective
from fcsm.gadget.estimation.search_coordinates import Space
from fcsm.gadget.estimation.stages import Stage
from fcsm.gadget.likelihood.objective import total

_CHAINS = 2  # fixed, so that a fit does not depend on the number of threads
_MAX_JACOBIAN_CELLS = 50_000_000
_PATIENCE = 3  # Gauss-Newton steps over which a gain is judged
_WORTH_A_RESTART = 1e-3  # share of the score gained


class _OutOfSimulations(Exception):
    """A search has used all that it was given."""


class Search:
    """It begins at `values`, having `used` some of the stage's simulations if it was interrupted."""

    def __init__(
        self,
        objective: SquaredObjective,
        weights: Array,
        values: Array,
        stage: Stage,
        used: int,
        threads: Map,
    ) -> None:
        self._objective, self._weights, self._stage, self._threads = objective, weights, stage, threads
        self._limit, self.used, self._lock = stage.simulations, used, Lock()
        self._space = Space(objective.model.switches)
        self._bounds = self._space.lower, self._space.upper
        self.best_values, self.best_score = values, total(objective.score(values), weights)
        self._first_score = self.best_score

    def run(self, seed: int, on_simulation: Callable[[], None]) -> bool:
        """Whether it settled within its limit. `on_simulation` is called by one thread at a time."""
        self._on_simulation = on_simulation
        try:
            if self._stage.search == "annealing":
                self._anneal(seed)
                return False
            if self._stage.search == "hooke_jeeves":
                self._hooke_jeeves()
            else:
                self._restarted(self._bfgs if self._stage.search == "bfgs" else self._least_squares)
        except _OutOfSimulations:
            return False
        finally:
            self._limit = 0  # After Ctrl-C, the other threads give up too.
        return True

    def _anneal(self, seed: int) -> None:
        start, before, calls = self._point, self.used, (self._limit - self.used) // _CHAINS
        # SciPy's temperatures suit differences of tens, whatever the size of the score.
        unit = abs(self.best_score) / 1000 or 1.0

        def chain(number: int) -> None:
            seeds = [seed, number, before]
            searches.anneal(lambda point: self._score(point) / unit, start, *self._bounds, calls, seeds)

        self._threads(chain, range(_CHAINS))

    def _hooke_jeeves(self) -> None:
        stage = self._stage
        steps = stage.first_step, stage.last_step, stage.shrink
        searches.hooke_jeeves(
            self._score, self._point, self.best_score, *self._bounds, self._batch, steps, stage.tolerance
        )

    def _restarted(self, descend: Callable[[], None]) -> None:
        """A kink in the score can stall a search that follows slopes; a fresh start often gets it going."""
        before = np.inf
        while before - self.best_score > _WORTH_A_RESTART * abs(self.best_score):
            before = self.best_score
            descend()

    def _least_squares(self) -> None:
        start, scores = self._point, []
        here = self._residuals(start)

        def has_settled() -> bool:
            scores.append(now := self.best_score)
            return len(scores) > _PATIENCE and scores[-1 - _PATIENCE] - now <= self._stage.tolerance * abs(
                now
            )

        if here.size * len(start) > _MAX_JACOBIAN_CELLS or not np.isfinite(here).all():
            self._bfgs()
        else:
            searches.gauss_newton(self._residuals, start, here, *self._bounds, self._batch, has_settled)

    def _bfgs(self) -> None:
        unit, (lower, upper) = abs(self.best_score) or 1.0, self._bounds

        def score(point: Array) -> Array:
            return np.array(self._score(point) / unit)

        def with_gradient(point: Array) -> tuple[float, Array]:
            if not np.isfinite(here := score(point)):
                return searches.IMPOSSIBLE, np.zeros(len(point))
            return float(here), searches.forward_differences(score, point, here, upper, self._batch)

        # One step's gain is small long before the end, so SciPy's test on it is set well below the tolerance.
        limits = {"ftol": self._stage.tolerance / 1000, "gtol": 1e-10, "maxiter": 10**9, "maxfun": 10**9}
        searches.quasi_newton(with_gradient, self._point, lower, upper, maxcor=50, **limits)

    @property
    def _point(self) -> Array:
        return np.clip(self._space.point(self.best_values), *self._bounds)

    def _reserve(self, simulations: int) -> None:
        if self.used + simulations > self._limit:
            raise _OutOfSimulations

    def _batch(self, function: Callable[[Array], Any], points: Array) -> list[Any]:
        """End the search before a batch that it cannot finish, so that no threads race for the last run."""
        self._reserve(len(points))
        return self._threads(function, points)

    def _score(self, point: Array) -> float:
        self._reserve(1)
        values = self._space.values(point)
        return self._remember(values, self._objective.score(values))

    def _residuals(self, point: Array) -> Array:
        self._reserve(1)
        values = self._space.values(point)
        scores, residuals = self._objective.residuals(values, self._weights)
        return residuals if np.isfinite(self._remember(values, scores)) else np.full_like(residuals, np.inf)

    def _remember(self, values: Array, scores: Array) -> float:
        score = total(scores, self._weights)
        with self._lock:
            self.used += 1
            # Ties go by the values, not by which thread came first.
            tied = score == self.best_score < self._first_score and tuple(values) < tuple(self.best_values)
            if score < self.best_score or tied:
                self.best_values, self.best_score = values, score
            self._on_simulation()
        return score
