"""The objective's shape at one point, among the parameters that keep the landings exact."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from fcsm.assessment.model.catch_at_age import Model

# Below this curvature a direction's standard error is above 30, on scales where 1 is a lot.
FLAT_CURVATURE = 1e-3
_STEP = 1e-6
_AT_BOUND = 1e-7


@dataclass(frozen=True)
class Curvature:
    """The Hessian's eigenvalues, and its eigenvectors (`directions`) as columns that are as long as `x`."""

    eigenvalues: np.ndarray
    directions: np.ndarray
    slopes: np.ndarray  # the gradient along each direction
    held: np.ndarray  # the parameters that press against a bound, and are left out
    restorer: np.ndarray  # times the landings' misfit, the shortest step that undoes it
    multipliers: np.ndarray  # Lagrange's, by year

    @property
    def flat(self) -> np.ndarray:
        """For each direction, whether the objective curves too little to determine it."""
        return self.eigenvalues < FLAT_CURVATURE

    @property
    def is_minimum(self) -> bool:
        """Whether the objective curves clearly downwards in no direction."""
        return bool((self.eigenvalues > -FLAT_CURVATURE).all())

    @property
    def largest_slope(self) -> float:
        """The largest absolute slope of the objective in any parameter."""
        return float(np.abs(self.directions @ self.slopes).max(initial=0))


def curvature_at(model: Model, x: np.ndarray) -> Curvature:
    """Central differences of the exact gradient give the Hessian of the Lagrangian."""
    exact = not model.settings.landings_sigma
    steps = _STEP * np.eye(len(x))

    def misfit(point: np.ndarray) -> np.ndarray:
        model.run(point)
        return model.misfit() if exact else np.empty(0)

    jacobian = np.array([misfit(x + step) - misfit(x - step) for step in steps]).T / (2 * _STEP)
    gradient = model.objective(x)[1]
    low, high = x <= model.lower + _AT_BOUND, x >= model.upper - _AT_BOUND
    inside = ~(low | high)
    multipliers = np.zeros(len(model.stock.years))
    if exact:
        multipliers[model.fished] = linalg.lstsq(jacobian[:, inside].T, -gradient[inside])[0]
    controls = model.controls._replace(landings_multipliers=multipliers)
    gradient = model.objective(x, controls)[1]
    held = (low & (gradient > 0)) | (high & (gradient < 0))
    basis = np.eye(len(x))[:, ~held]
    restorer = np.zeros((len(x), model.fished.sum()))
    if exact:
        restorer = -basis @ linalg.pinv(jacobian[:, ~held])
        basis = basis @ linalg.null_space(jacobian[:, ~held])
    changes = [
        model.objective(x + s, controls)[1] - model.objective(x - s, controls)[1] for s in _STEP * basis.T
    ]
    hessian = np.reshape(changes, (-1, len(x))) @ basis / (2 * _STEP)
    eigenvalues, vectors = np.linalg.eigh((hessian + hessian.T) / 2)
    directions = basis @ vectors
    return Curvature(eigenvalues, directions, gradient @ directions, held, restorer, multipliers)
