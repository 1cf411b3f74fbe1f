"""Changes to a fit's covariance, so that an ensemble's members differ as much as is known, and no more."""

from collections.abc import Mapping

import numpy as np

from fcsm.calibration.problem.objective import Objective
from fcsm.calibration.recipes.fit import Free, chosen
from fcsm.community.parameters.estimates import from_scale, rounded, to_scale, value_of, with_estimates
from fcsm.community.parameters.parameter_set import Parameters

_RECENT_YEARS = 5
_SHIFT = 1e-3


def _matrix(params: Parameters) -> np.ndarray:
    return np.array([each.covariances for each in params.covariance])


def _with_matrix(params: Parameters, matrix: np.ndarray) -> Parameters:
    rows = [[rounded(entry, 8) for entry in row] for row in (matrix + matrix.T) / 2]
    return params.changed(
        covariance=[each.changed(covariances=row) for each, row in zip(params.covariance, rows, strict=True)]
    )


def with_least_sds(params: Parameters, free: Mapping[str, Free]) -> Parameters:
    """The set in whose covariance each estimate has at least the `least_sd` of its table."""
    least = [
        chosen(free[each.parameter].least_sd, "/".join(each.organisms)) if each.parameter in free else None
        for each in params.covariance
    ]
    if not any(least):
        return params
    matrix = _matrix(params)
    lacking = np.square([sd or 0 for sd in least]) - matrix.diagonal()
    return _with_matrix(params, matrix + np.diag(lacking.clip(min=0)))


def with_known_stocks(params: Parameters, objective: Objective, ssb_sd: float) -> Parameters:
    """The set whose members' recent SSB departs from the fitted one by about `ssb_sd`, in logarithms.

    Estimates are fitted in separate blocks, so a draw with larger rations would leave fewer prey than were
    assessed. Here each species' larval survival is tied to all the other estimates, to make up for their
    effect on recent SSB. So members start from similar stocks, and differ in how those stocks respond.
    """
    estimates = params.covariance
    tied = [at for at, each in enumerate(estimates) if each.parameter == "larval_survival"]
    species = [params.species_names.index(estimates[at].organisms[0]) for at in tied]
    centre = to_scale(estimates, [value_of(params, each) or 0 for each in estimates])
    bare = params.changed(covariance=())  # quicker to copy
    shifted = [
        with_estimates(bare, [each], from_scale([each], centre[[at]] + _SHIFT))
        for at, each in enumerate(estimates)
    ]
    runs = objective.run([bare, *shifted], False, ("ssb",))
    recent = np.log([run.history["ssb"][-_RECENT_YEARS:, species] + 1e-30 for run in runs]).mean(axis=1)
    slopes = (recent[1:] - recent[0]).T / _SHIFT  # by (species, estimate)
    survival_per_ssb = np.linalg.inv(slopes[:, tied])
    mapping = np.eye(len(estimates))
    mapping[tied] -= survival_per_ssb @ slopes
    matrix = mapping @ _matrix(params) @ mapping.T
    matrix[np.ix_(tied, tied)] += ssb_sd**2 * survival_per_ssb @ survival_per_ssb.T
    return _with_matrix(params, matrix)
