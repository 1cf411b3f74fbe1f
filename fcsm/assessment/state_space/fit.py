"""Finding the state-space model's best parameters, and their uncertainty."""

from dataclasses import dataclass, replace

import numpy as np

from fcsm.assessment.state_space.laplace import Laplace, Mode
from fcsm.core.errors import SimulationError
from fcsm.core.searches import quasi_newton

Array = np.ndarray

SLOPE_TOLERANCE = 1e-3
LEAST_CURVATURE = 1e-2  # Below it, a direction's standard error is above 10 on a log scale.

_ROUNDS = 4
_DIFFERENCE = 1e-4
# A refit has converged when the objective can fall by less than about this squared.
_REFIT_TOLERANCE = 1e-2
_REFUSAL, _MOST_REFUSALS, _PRECIPICE = 100.0, 3, 3.0
# No model is true of a real stock, so a minimum is not ruled out until it is this much worse than the best.
_RIVAL_OBJECTIVE = 5.0
_SAME_STATES = 0.05
# Added to every log catchability: the starts are a stock of the neutral size, a larger and a smaller one.
_START_SHIFTS = (0.0, -1.5, 1.0)


@dataclass(frozen=True)
class StateFit:
    """The state-space model at its best parameters, with the most likely states there."""

    laplace: Laplace
    mode: Mode
    converged: bool
    hessian: Array  # by the parameters; a refit keeps that of the fit that it began from
    start_objectives: tuple[float, ...] = ()
    rivals: tuple["StateFit", ...] = ()  # other minima that are nearly as likely

    def state_covariances(self) -> Array:
        """Of each year's state, with the uncertainty of the parameters (Kass and Steffey 1989)."""
        shifts = self.mode.shift(covariance_root(self.hessian))
        return self.mode.covariances + shifts @ shifts.mT


def covariance_root(hessian: Array) -> Array:
    """R, such that R Rᵀ is the inverse; or something like it, for a Hessian that is not positive definite."""
    eigenvalues, directions = np.linalg.eigh(hessian)
    return directions / np.sqrt(np.maximum(np.abs(eigenvalues), LEAST_CURVATURE))


def _near(laplace: Laplace, mode: Mode, theta: Array) -> Mode | None:
    return laplace.at(theta, mode.states + np.clip(mode.shift(theta - mode.theta), -1, 1))


def _on_a_precipice(mode: Mode, root: Array) -> bool:
    """Where the states' mode splits in two, ln det H falls without end. No minimum is down there."""
    return bool(np.abs(mode.gradient @ root).max() > _PRECIPICE)


def _descend(laplace: Laplace, start: Mode, root: Array, tolerance: float) -> Mode:
    """L-BFGS along the columns of `root`, in which the objective should curve about equally."""
    best, refusals = start, 0

    def objective(move: Array) -> tuple[float, Array]:
        nonlocal best, refusals
        if refusals >= _MOST_REFUSALS and _on_a_precipice(best, root):
            return best.objective, np.zeros_like(move)
        mode = _near(laplace, best, start.theta + root @ move) if move.any() else start
        if mode is None:  # A finite wall, from which the line search steps back.
            refusals += 1
            return start.objective + _REFUSAL, np.zeros_like(move)
        best = mode if mode.objective <= best.objective else best
        return mode.objective, mode.gradient @ root

    free = np.full(root.shape[1], np.inf)
    quasi_newton(objective, np.zeros(len(free)), -free, free, maxfun=300, maxcor=40, ftol=0, gtol=tolerance)
    return best


def _hessian(laplace: Laplace, mode: Mode) -> Array | None:
    """From differences of the exact gradient."""
    rows = []
    for step in _DIFFERENCE * np.eye(len(mode.theta)):
        if (moved := _near(laplace, mode, mode.theta + step)) is None:
            return None
        rows.append((moved.gradient - mode.gradient) / _DIFFERENCE)
    return (np.array(rows) + np.transpose(rows)) / 2


def fit_states(laplace: Laplace) -> StateFit:
    """The best of three starts, finished by Newton's method."""
    model, ends = laplace.model, []
    catchability = np.isin(range(len(model.start)), model.log_q)
    # Each parameter is told by about one value a year.
    guess = model.prior_rows.T @ model.prior_rows + len(model.open) * np.eye(len(model.start))
    root = covariance_root(guess)
    for shift in _START_SHIFTS if catchability.any() else _START_SHIFTS[:1]:
        if mode := laplace.at(model.start + shift * catchability, model.start_states):
            ends.append(_descend(laplace, mode, root, _REFIT_TOLERANCE / 5))
    if not ends:
        raise SimulationError(
            "the state-space model finds no stock that fits these data; check their units and gaps, "
            "or try --model coleraine"
        )
    fits: list[StateFit] = []
    for mode in sorted(ends, key=lambda mode: (_on_a_precipice(mode, root), mode.objective)):
        known = any(np.abs(mode.states - fit.mode.states).max() < _SAME_STATES for fit in fits)
        least = min((fit.mode.objective for fit in fits if fit.converged), default=np.inf)
        hopeless = least < np.inf and _on_a_precipice(mode, root)
        if mode.objective < least + _RIVAL_OBJECTIVE and not (known or hopeless):
            fits.append(_polished(laplace, mode, guess))
    best, *others = sorted(fits, key=lambda fit: (not fit.converged, fit.mode.objective))
    rivals = tuple(fit for fit in others if fit.converged)
    return replace(best, start_objectives=tuple(mode.objective for mode in ends), rivals=rivals)


def _polished(laplace: Laplace, mode: Mode, hessian: Array) -> StateFit:
    for _ in range(_ROUNDS):
        if (found := _hessian(laplace, mode)) is None:
            break
        hessian, root = found, covariance_root(found)
        # Only near the minimum is this its Hessian, and Newton's step safe.
        if np.abs(mode.gradient @ root).max() < 10 * _REFIT_TOLERANCE:
            for _ in range(5):
                if np.abs(mode.gradient).max() < SLOPE_TOLERANCE / 100:
                    break
                mode = _near(laplace, mode, mode.theta - root @ (mode.gradient @ root)) or mode
            if np.abs(mode.gradient).max() < SLOPE_TOLERANCE and np.linalg.eigvalsh(hessian)[0] > 0:
                return StateFit(laplace, mode, True, hessian)
        mode = _descend(laplace, mode, root, _REFIT_TOLERANCE / 10)
    return StateFit(laplace, mode, False, hessian)


def refit(base: StateFit, seen: Array) -> StateFit:
    """The fit to fewer observations, from the estimates of the fit to all."""
    model = base.laplace.model
    laplace, free = Laplace(model, base.laplace.density, seen), np.ones(len(model.start), bool)
    for layout in model.layouts:
        free[layout.parameters] = seen[:, layout.columns].any()
    root = np.eye(len(free))[:, free] @ covariance_root(base.hessian[np.ix_(free, free)])
    mode = laplace.at(base.mode.theta, base.mode.states) or laplace.at(model.start, model.start_states)
    if mode is None:
        return StateFit(laplace, base.mode, False, base.hessian)
    for _ in range(2):
        mode = _descend(laplace, mode, root, _REFIT_TOLERANCE / 2)
        if converged := bool(np.abs(mode.gradient @ root).max() < _REFIT_TOLERANCE):
            break
    return StateFit(laplace, mode, converged, base.hessian)
