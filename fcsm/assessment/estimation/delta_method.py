"""Standard errors by the delta method, withheld where the data do not determine a quantity."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import ndtri

from fcsm.assessment.estimation.best_fit import Fit
from fcsm.assessment.estimation.curvature import FLAT_CURVATURE

LEVELS = (0.025, 0.975)

_STEP = 1e-5
# A quantity is undetermined if it changes by more than this for a unit step in a flat direction.
_FLAT_SENSITIVITY = 1e-3
_SIZES = ("recruits", "initial_age", "r0", "q")


def _as_likely(fit: Fit, flat_directions: np.ndarray) -> Iterator[np.ndarray]:
    """A cohort that has drifted to nothing moves nothing, but the data may allow one of the usual size."""
    model = fit.model
    controls = model.controls._replace(landings_multipliers=fit.curvature.multipliers)
    for at in np.flatnonzero(np.linalg.norm(flat_directions, axis=0) > 0.5):
        if model.estimated[at].kind == "recruits":
            usual = np.log(np.median(model.run(fit.x).numbers[:-1, 0]))
            point = np.where(np.arange(len(fit.x)) == at, usual, fit.x)
            if model.objective(point, controls)[0] - fit.objective < ndtri(LEVELS[1]) ** 2 / 2:
                yield point


def loadings(fit: Fit, function: Callable[[np.ndarray], np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """A square root L of the covariance of `function(x)`, which is LᵀL; and which values are undetermined.

    A parameter at a bound is taken as known, unless it is a stock size: that bound only stops its drift.
    """
    curvature = fit.curvature
    drifting = curvature.held & np.array([entry.kind in _SIZES for entry in fit.model.estimated])
    # The last direction moves nothing. It is there for a fit in which every parameter is fixed.
    directions = np.vstack([curvature.directions.T, np.eye(len(fit.x))[drifting], np.zeros(len(fit.x))])
    eigenvalues = np.concatenate([curvature.eigenvalues, np.zeros(drifting.sum() + 1)])
    with np.errstate(all="ignore"):
        changes = np.array([function(fit.x + step) - function(fit.x - step) for step in _STEP * directions])
    slopes = changes / (2 * _STEP)
    undetermined = np.linalg.norm(slopes[eigenvalues < FLAT_CURVATURE], axis=0) > _FLAT_SENSITIVITY
    for point in _as_likely(fit, directions[eigenvalues < FLAT_CURVATURE]):
        with np.errstate(all="ignore"):
            undetermined |= np.abs(function(point) - function(fit.x)) > _FLAT_SENSITIVITY
    scaled = (slopes.T / np.sqrt(np.maximum(eigenvalues, FLAT_CURVATURE))).T
    return scaled, undetermined | (not fit.converged)


def standard_errors(fit: Fit, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Of `function(x)`; NaN for what is undetermined, and for everything if the fit is no minimum."""
    scaled, undetermined = loadings(fit, function)
    return np.where(undetermined, np.nan, np.linalg.norm(scaled, axis=0))


def interval(estimate: np.ndarray, error: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lower and upper limits of the normal confidence interval."""
    lower, upper = (estimate + ndtri(level) * error for level in LEVELS)
    return lower, upper
