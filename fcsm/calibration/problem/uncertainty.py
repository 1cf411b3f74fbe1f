"""The covariance of a fit's estimates, in the units of its positions."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy.linalg import block_diag

from fcsm.calibration.problem.free_parameters import Space
from fcsm.calibration.problem.objective import Objective
from fcsm.community.engine import PER_RUN_PARAMETERS
from fcsm.community.parameters.covariance import Estimate
from fcsm.community.parameters.estimates import rounded
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.least_squares import Residuals, Solution
from fcsm.core.progress import progress_bar

# An estimate without a prior is taken to have one this wide, so that the covariance always exists.
_VAGUE_SD = 10.0
# The data determine an estimate if they cut its variance by half and its sd is below a factor of e.
_DETERMINED_VARIANCE_SHARE = 0.5
_PROBE_SD = 2.0
_TOLERATED_RISE = 2 * _PROBE_SD**2  # twice what a quadratic gives
_NARROWING = 0.6
_MOST_NARROWINGS = 8


@dataclass(frozen=True)
class Uncertainty:
    """The covariance of the estimates, and whether the data determine each one."""

    covariance: np.ndarray
    determined: np.ndarray


@dataclass(frozen=True)
class Estimated:
    """Some free parameters, their fitted position, and their covariance in the units of positions."""

    space: Space
    position: np.ndarray
    covariance: np.ndarray

    @property
    def determined(self) -> np.ndarray:
        """For each estimate, whether the data determine it."""
        return _determined(self.covariance, self.space)


def _determined(covariance: np.ndarray, space: Space) -> np.ndarray:
    variance = covariance.diagonal()
    return (variance * np.maximum(space.prior_precision, _VAGUE_SD**-2) < _DETERMINED_VARIANCE_SHARE) & (
        variance < 1
    )


def with_covariance(
    params: Parameters, estimated: list[Estimated], others: list[tuple[list[Estimate], np.ndarray]]
) -> Parameters:
    """The set with these blocks added to its covariance, as if they were independent of one another.

    Growth and size preference are left out: ensemble members must share them to be run together.
    """
    blocks = [
        (each.space.estimates, each.covariance * np.outer(each.space.unit, each.space.unit))
        for each in estimated
    ] + others
    if not blocks:
        return params
    new = {each.name for estimates, _ in blocks for each in estimates}
    earlier = np.array([each.covariances for each in params.covariance]).reshape([len(params.covariance)] * 2)
    kept = [each.name not in new for each in params.covariance]
    kept += [each.parameter in {"diet", *PER_RUN_PARAMETERS} for estimates, _ in blocks for each in estimates]
    estimates = list(compress([*params.covariance, *(each for names, _ in blocks for each in names)], kept))
    matrix = block_diag(earlier, *(covariance for _, covariance in blocks))[np.ix_(kept, kept)]
    rows = [[rounded(entry, 8) for entry in row] for row in (matrix + matrix.T) / 2]
    return params.changed(
        covariance=[each.changed(covariances=row) for each, row in zip(estimates, rows, strict=True)]
    )


def uncertainty_of(
    objective: Objective, solution: Solution, probe: Residuals, centre: np.ndarray
) -> Uncertainty:
    """Laplace's approximation, narrowed where the cost about `centre` rises faster than a quadratic.

    `probe` gives the residuals at other positions.
    """
    space, position = objective.space, solution.position
    # Data that fit worse than their stated sd carry less information in proportion.
    weight = sum(each.how.weight * each.values.size for each in objective.observed)
    errors = objective.parts(position, objective.at(position))["observations"]
    misfit = max(1.0, errors @ errors / weight) if weight else 1.0
    from_data = solution.jacobian[: -len(position)]
    prior_precision = np.maximum(space.prior_precision, _VAGUE_SD**-2)
    covariance = np.linalg.inv(from_data.T @ from_data / misfit + np.diag(prior_precision))

    def cost(points: np.ndarray) -> np.ndarray:
        squares = probe(list(points.clip(space.lower, space.upper))) ** 2
        return squares[:, : -len(position)].sum(axis=1) / misfit + squares[:, -len(position) :].sum(axis=1)

    return Uncertainty(narrowed(covariance, centre, cost), _determined(covariance, space))


def narrowed(
    covariance: np.ndarray, centre: np.ndarray, cost: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """Shorten each principal axis until the cost 2 sd along it is near that of a quadratic.

    The values that fit the data may lie along a curve. Draws far along a straight axis would then fit badly.
    """
    variances, directions = np.linalg.eigh(covariance)
    axes = (directions * np.sqrt(variances.clip(min=0))).T
    [least], doubtful = cost(centre[np.newaxis]), np.arange(len(axes))
    with progress_bar("Checking the covariance", _MOST_NARROWINGS) as advance:
        for _ in range(_MOST_NARROWINGS):
            reach = _PROBE_SD * axes[doubtful]
            rise = cost(centre + np.vstack([reach, -reach])).reshape(2, -1).mean(axis=0) - least
            doubtful = doubtful[rise > _TOLERATED_RISE]
            if not doubtful.size:
                break
            axes[doubtful] *= _NARROWING
            advance(1)
    return axes.T @ axes
