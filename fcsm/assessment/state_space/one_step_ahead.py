"""One-step-ahead residuals (Thygesen et al. 2017): each observation against its forecast.

Ordinary residuals of a state-space model are correlated, as the states were fitted to the same data. These
are independent and standard normal if the model is right. The order is by year, then gear, then age.
"""

import numpy as np
from scipy import linalg

from fcsm.assessment.state_space.fit import StateFit


def one_step_residuals(fit: StateFit) -> np.ndarray:
    """By year and column, from a Kalman filter on the model made linear at its likeliest states.

    The first year has no forecast, and so no residuals.
    """
    laplace, size = fit.laplace, fit.mode.states.shape[1]
    residuals = np.full(laplace.seen.shape, np.nan)
    mean, covariance = np.zeros(size), np.zeros((size, size))  # of the state's distance from the mode
    all_scores, all_slopes = laplace.linearised(fit.mode.states, fit.mode.theta)
    for year, (scores, slopes, seen) in enumerate(zip(all_scores, all_slopes, laplace.seen, strict=True)):
        noise = np.linalg.inv(slopes[:size, size:])
        step = -noise @ slopes[:size, :size]
        mean, covariance = step @ mean - noise @ scores[:size], step @ covariance @ step.T + noise @ noise.T
        if seen.any():
            view = slopes[size:, size:][seen]
            root = np.linalg.cholesky(view @ covariance @ view.T + np.eye(len(view)))
            surprise = linalg.solve_triangular(root, scores[size:][seen] + view @ mean, lower=True)
            gain = linalg.solve_triangular(root, view @ covariance, lower=True)
            mean, covariance = mean - surprise @ gain, covariance - gain.T @ gain
            residuals[year, seen] = surprise if year else np.nan
    return residuals
