"""Size preference: a beta curve over the ratio of prey length to predator length (section 2.2)."""

import numpy as np
from scipy.special import betainc, betaln, xlog1py, xlogy


def first_exponent(sharpness: float, smallest: float, preferred: float, largest: float) -> float:
    """α = 1 + (β - 1)(R_opt - R_min) / (R_max - R_opt), from β and the three ratios of length.

    The paper divides by R_max - R_min, which does not put the peak at R_opt.
    """
    return 1 + (sharpness - 1) * (preferred - smallest) / (largest - preferred)


def scaled_ratio(predators: np.ndarray, prey: np.ndarray, smallest: float, largest: float) -> np.ndarray:
    """g = (l/L - R_min) / (R_max - R_min), with a row for each predator length L. The paper has 1/L."""
    return (prey / predators[:, np.newaxis] - smallest) / (largest - smallest)


def preference_at(position: np.ndarray, alpha: float, beta: float) -> np.ndarray:
    """f = g^(α-1) (1-g)^(β-1) / B(α, β) for 0 < g < 1, and 0 outside. We add B, which cancels in π."""
    inside = (position > 0) & (position < 1)
    position = np.where(inside, position, 0.5)
    return inside * np.exp(xlogy(alpha - 1, position) + xlog1py(beta - 1, -position) - betaln(alpha, beta))


def mean_preference(edges: np.ndarray, alpha: float, beta: float) -> np.ndarray:
    """ψ / Z: the mean of f over each prey class, whose `edges` are values of g on the last axis.

    The paper does not divide by the class's width, which makes results depend on the number of classes.
    """
    clipped = edges.clip(0, 1)
    # Above the mean, integrate from the top: differences of values near 1 would lose the tail.
    upper = clipped > alpha / (alpha + beta)
    integral = np.empty_like(clipped)
    integral[~upper] = betainc(alpha, beta, clipped[~upper])
    integral[upper] = -betainc(beta, alpha, 1 - clipped[upper])
    return (np.diff(integral) + np.diff(upper)) / np.diff(edges)
