"""Finding the best parameters, from several starts."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from fcsm.assessment.coleraine_equations import ROBUSTNESS
from fcsm.assessment.estimation.curvature import FLAT_CURVATURE, Curvature, curvature_at
from fcsm.assessment.model.catch_at_age import Model
from fcsm.assessment.model.dynamics_kernel import HARVEST_LIMIT
from fcsm.assessment.model.likelihood_kernel import Controls
from fcsm.core.errors import SimulationError
from fcsm.core.progress import progress_bar
from fcsm.core.searches import quasi_newton

SLOPE_TOLERANCE = 1e-3
MISFIT_TOLERANCE = 1e-6

# The landings are first matched loosely, which is quick and smooth, then exactly by an augmented Lagrangian.
_LOOSE_SIGMAS = (0.2, 0.1)
_TIGHT_SIGMA = 0.05
_ROUGH_MISFIT = 3e-3
_CLOSE_MISFIT = 1e-4
_MOST_ROUNDS = 12
_NEWTON_STEPS = 25
_WORST = 1e30
# Without its robustness, the likelihood also pulls on proportions that are far from their observations.
_NO_ROBUSTNESS = 1e-30
_JITTER = {"steepness": 0.1, "initial_harvest_rate": 0.1, "harvest_rate": 0.0, "full": 0.3}
_USUAL_JITTER = 0.6


@dataclass(frozen=True)
class Fit:
    """A model at its best parameters `x`, with the objective that each start reached."""

    model: Model
    x: np.ndarray
    objective: float
    misfit: float  # the largest |ln(Y / uV)|, where the landings are taken as exact
    curvature: Curvature
    start_objectives: np.ndarray

    @property
    def converged(self) -> bool:
        """Whether the fit is at a minimum, with small slopes and with the landings matched."""
        still = self.curvature.largest_slope < SLOPE_TOLERANCE and self.misfit < MISFIT_TOLERANCE
        return still and self.curvature.is_minimum

    @property
    def at_bounds(self) -> list[str]:
        """The names of the parameters that press against a bound."""
        return [entry.name for entry in compress(self.model.estimated, self.curvature.held)]


@dataclass(frozen=True)
class _Point:
    objective: float
    x: np.ndarray
    multipliers: np.ndarray


def fit(model: Model, guess: dict[str, float] | None = None) -> Fit:
    """The first half of the starts lie round the neutral one, and the rest round the best fit so far.

    `guess`, the estimates of a similar fit, takes the place of the first start.
    """
    count = model.settings.starts
    random = np.random.default_rng(model.settings.seed)
    jitter = np.array([_JITTER.get(entry.kind, _USUAL_JITTER) for entry in model.estimated])
    points: list[_Point] = []
    with progress_bar("Fitting", count) as advance:
        for number in range(count):
            exploring = number < (count + 1) // 2
            start = model.start if exploring else min(points, key=lambda point: point.objective).x
            if number == 0 and guess:
                start = np.array([guess.get(entry.name, entry.start) for entry in model.estimated])
            elif number > 1 or not exploring:
                start = start + jitter * random.standard_normal(len(start))
            plain = exploring and number % 2 == 1
            points.append(_search(model, start, _NO_ROBUSTNESS if plain else ROBUSTNESS))
            advance(1)
    best = _tightened(model, min(points, key=lambda point: point.objective), _CLOSE_MISFIT)
    if best.objective >= _WORST:
        raise SimulationError(
            "no start gave a finite objective; check the units of the data, and any fixed parameters"
        )
    x, curvature = _polished(model, best.x)
    objective = model.objective(x)[0]
    return Fit(model, x, objective, _misfit(model), curvature, np.array([p.objective for p in points]))


def _misfit(model: Model) -> float:
    return 0.0 if model.settings.landings_sigma else float(np.abs(model.misfit()).max())


def _descend(model: Model, x: np.ndarray, controls: Controls, upper: np.ndarray, tolerance: float) -> _Point:
    def objective(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = model.objective(point, controls)
        return (value, gradient) if abs(value + gradient.sum()) < _WORST else (_WORST, np.zeros_like(point))

    start = np.clip(x, model.lower, upper)
    with np.errstate(all="ignore"):
        x = quasi_newton(
            objective, start, model.lower, upper, maxiter=1000, maxcor=20, ftol=tolerance, gtol=1e-5
        )
        return _Point(objective(x)[0], x, controls.landings_multipliers)


def _search(model: Model, x: np.ndarray, first_robustness: float) -> _Point:
    upper = np.where(model.is_rate, np.log(HARVEST_LIMIT), model.upper)
    for sigma, robustness in zip(_LOOSE_SIGMAS, (first_robustness, ROBUSTNESS), strict=True):
        precision = max(sigma, model.settings.landings_sigma) ** -2
        point = _descend(model, x, Controls(robustness, precision, np.zeros(len(model.fished))), upper, 1e-7)
        x = point.x
    return _tightened(model, point, _ROUGH_MISFIT)


def _tightened(model: Model, point: _Point, misfit: float) -> _Point:
    """Rounds of the augmented Lagrangian, until the landings are met to within `misfit`."""
    if model.settings.landings_sigma:
        return _descend(model, point.x, model.controls, model.upper, 1e-10)
    precision, multipliers, before = _TIGHT_SIGMA**-2, point.multipliers, np.inf
    for _ in range(_MOST_ROUNDS):
        point = _descend(model, point.x, Controls(ROBUSTNESS, precision, multipliers), model.upper, 1e-9)
        if point.objective >= _WORST:
            return point
        multipliers = multipliers.copy()
        multipliers[model.fished] += precision * model.misfit()
        if _misfit(model) < misfit:
            break
        precision *= 10 if _misfit(model) > before / 2 else 1
        before = _misfit(model)
    return _Point(point.objective, point.x, multipliers)


def _polished(model: Model, x: np.ndarray) -> tuple[np.ndarray, Curvature]:
    """Newton's method, with the landings made exact after each step."""
    curvature = curvature_at(model, x)
    for _ in range(_NEWTON_STEPS):
        model.run(x)
        if curvature.largest_slope < SLOPE_TOLERANCE / 100 and _misfit(model) < MISFIT_TOLERANCE / 1000:
            break
        lengths = curvature.slopes / np.maximum(np.abs(curvature.eigenvalues), FLAT_CURVATURE / 100)
        step = -curvature.directions @ np.clip(lengths, -1, 1)
        merit = model.controls._replace(landings_multipliers=curvature.multipliers)
        if not model.settings.landings_sigma:
            merit = merit._replace(landings_precision=1e4)
        before = model.objective(x, merit)[0]
        for fraction in 0.4 ** np.arange(12):
            trial = np.clip(x + fraction * step, model.lower, model.upper)
            with np.errstate(all="ignore"):
                for _ in range(4):
                    model.run(trial)
                    trial = np.clip(trial + curvature.restorer @ model.misfit(), model.lower, model.upper)
                if model.objective(trial, merit)[0] < before + 1e-10:
                    break
        else:
            break
        x, curvature = trial, curvature_at(model, trial)
    return x, curvature
