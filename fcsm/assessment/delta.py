"""Standard errors by the delta method, withheld where the data do not determine a quantity."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from fcsm.assessment.curvature import FLAT_CURVATURE
from fcsm.assessment.fitting import Fit

LEVELS = (0.025, 0.975)

_STEP = 1e-5
# A quantity is undetermined if it changes by more than this for a unit step in a flat direction.
_FLAT_SENSITIVITY = 5e-3
_SIZES = ("recruits", "initial_age", "r0", "q")


def standard_errors(fit: Fit, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Of `function(x)`; NaN for what is undetermined, and for everything if the fit is no minimum.

    A parameter at a bound is taken as known, unless it is a stock size: that bound only stops its drift.
    """
    curvature = fit.curvature
    if not fit.converged:
        return np.full(np.shape(function(fit.x)), np.nan)
    drifting = curvature.held & np.array([entry.kind in _SIZES for entry in fit.model.estimated])
    directions = np.vstack([curvature.directions.T, np.eye(len(fit.x))[drifting], np.zeros(len(fit.x))])
    flat = np.concatenate([curvature.flat, np.ones(drifting.sum() + 1, bool)])
    eigenvalues = np.where(flat, FLAT_CURVATURE, np.resize(curvature.eigenvalues, len(flat)))
    with np.errstate(all="ignore"):
        slopes = np.array([function(fit.x + s) - function(fit.x - s) for s in _STEP * directions]) / (
            2 * _STEP
        )
    errors = np.sqrt(np.tensordot(1 / eigenvalues, slopes**2, 1))
    return np.where(np.linalg.norm(slopes[flat], axis=0) > _FLAT_SENSITIVITY, np.nan, errors)


def interval(estimate: np.ndarray, error: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    lower, upper = (estimate + ndtri(level) * error for level in LEVELS)
    return lower, upper
