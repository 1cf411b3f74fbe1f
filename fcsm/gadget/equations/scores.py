"""The score of each likelihood component, before its weight. Lower is better, and no score has a unit.

O is observed and M modelled. The first axis is the samples (a step and a group of areas), each of which gets
a score. Each Σ is over the sample's groups, and ε is the file's `epsilon`.
"""

import math

import numpy as np
from numpy import ndarray as Array

from fcsm.gadget.equations.near_zero import TINY, ratio

Axis = int | tuple[int, ...]

_NO_FISH = 1e10  # Gadget's score for a survey that finds none


def by_sample(values: Array) -> Array:
    """The sum over all axes but the first, which is the sample."""
    return values.sum(axis=tuple(range(1, values.ndim)))


def log_catch_squares(observed: Array, modelled: Array, epsilon: float) -> Array:
    """(ln(M + ε) - ln(O + ε))², for catches in kg: Gadget's `catchinkilos`."""
    return np.log((modelled + epsilon) / (observed + epsilon)) ** 2


def sum_of_squares(observed: Array, modelled: Array, weights: Array | None = None) -> Array:
    """Σ w (M - O)². Guide, "Sum of Squares Function", "SCSimple Function" and "SurveyIndices".

    O and M are proportions, or an index and its regression line. Unlike the Guide's, the proportions of a
    `stockdistribution` sum to 1 within each age and length, and observed stomach contents are scaled to 1.
    """
    gaps = (modelled - observed).reshape(len(observed), math.prod(observed.shape[1:]))
    return np.einsum("ij,ij->i", gaps, gaps if weights is None else gaps * weights.reshape(gaps.shape))


def pearson(observed: Array, modelled: Array, epsilon: float) -> Array:
    """Σ (M - O)² / |M + ε|, for numbers. Guide, "Pearson Function"."""
    return by_sample((modelled - observed) ** 2 / abs(modelled + epsilon))


def gamma(observed: Array, modelled: Array, epsilon: float) -> Array:
    """Σ (O / (M + ε) + ln(M + ε)), for numbers. Guide, "Gamma Function"."""
    return by_sample(observed / (modelled + epsilon) + np.log(modelled + epsilon))


def log_total_squares(observed: Array, modelled: Array, is_survey: bool = False) -> Array:
    """ln(Σ O / Σ M)², for numbers. Guide, "Log Function"."""
    total = by_sample(modelled)
    return np.where(is_survey & (abs(total) < TINY), _NO_FISH, np.log(by_sample(observed) / total) ** 2)


def cross_entropy(observed: Array, modelled: Array, epsilon: float) -> Array:
    """ln Σ (M + ε) - Σ O ln(M + ε) / Σ O: the `multinomial` of the Guide's "SurveyDistribution"."""
    expected = modelled + epsilon
    return np.log(by_sample(expected)) - by_sample(observed * np.log(expected)) / by_sample(observed)


def _log_factorial(values: Array) -> Array:
    """Without SciPy, which is slow to import."""
    different, which = np.unique(values, return_inverse=True)
    logs = [math.inf if x < 0 and x.is_integer() else math.lgamma(x + 1) for x in different.tolist()]
    return np.array(logs)[which].reshape(values.shape)


class Multinomial:
    """-2 ln L = 2 Σ over draws of (Σ ln O! - ln (Σ O)! - Σ O ln p), with p = M / Σ M along `axis`.

    The Guide's "Multinomial Function" prints the opposite sign. Beyond it, no p is below 1 / (ε ×
    categories), and a draw that the model lacks adds 0. It is a class to work out O's terms only once.
    """

    def __init__(self, observed: Array, axis: Axis, epsilon: float) -> None:
        sizes = observed.sum(axis, keepdims=True)
        self._constants = _log_factorial(observed).sum(axis, keepdims=True) - _log_factorial(sizes)
        self._least, axes = sizes.size / (epsilon * max(observed.size, 1)), "abcd"[: observed.ndim]
        self._summing = (
            f"{axes}->{''.join(np.delete(list(axes), axis))}"  # far quicker than sum on a short axis
        )
        # The cells with fish in the data: where they lie, in which draw, and how many.
        draws = np.broadcast_to(np.arange(sizes.size).reshape(sizes.shape), observed.shape)
        self._counted = np.flatnonzero(observed), draws[observed != 0], observed[observed != 0]
        self._sizes = sizes.ravel()

    def expected(self, modelled: Array) -> tuple[Array, Array]:
        """The counts above 0 and the model's for them; then the same for each draw's empty cells as one."""
        cells, draws, counts = self._counted
        totals, own = np.einsum(self._summing, modelled).ravel(), modelled.take(cells)
        rest = self._sizes * ratio(totals - np.bincount(draws, own, len(totals)), totals)
        expected = self._sizes[draws] * np.maximum(ratio(own, totals[draws]), self._least)
        rest = rest[self._sizes > 0]
        return np.append(counts, 0 * rest), np.append(expected, rest)

    def __call__(self, modelled: Array) -> Array:
        """The score of each sample, for the model's numbers."""
        cells, draws, counts = self._counted
        totals = np.einsum(self._summing, modelled).reshape(self._constants.shape)
        shares = np.maximum(modelled.take(cells) * ratio(np.ones(1), totals).take(draws), self._least)
        fits = np.bincount(draws, counts * np.log(shares), totals.size).reshape(totals.shape)
        return 2 * by_sample(np.where(abs(totals) < TINY, 0, self._constants - fits))


def mean_size_squares(observed: Array, modelled: Array, count: Array, variance: Array) -> Array:
    """Σ n (M - O)² / σ², for the mean length or weight of n fish; 0 if σ is. Guide, "CatchStatistics"."""
    return by_sample(ratio(count * (modelled - observed) ** 2, variance))


def regression_line(
    x: Array, y: Array, used: Array | None, slope: float | None, intercept: float | None
) -> tuple[Array, Array]:
    """α and β for each column: the index y on the model's x, at the points `used`. Guide, "SurveyIndices".

    What is None is fitted by least squares; but if only α is given, Gadget draws the line through the means.
    """
    count = max(len(x), 1) if used is None else np.maximum(used.sum(axis=0), 1)
    mean_x, mean_y = (np.add.reduce(each if used is None else each * used) / count for each in (x, y))
    if slope is not None:
        beta = slope + 0 * mean_x
    elif intercept is not None:
        beta = ratio(mean_y - intercept, mean_x)
    else:
        spread = x - mean_x if used is None else (x - mean_x) * used
        beta = ratio((spread * (y - mean_y)).sum(axis=0), (spread**2).sum(axis=0))
    return mean_y - beta * mean_x if intercept is None else intercept + 0 * mean_x, beta


def understocking(refused: Array, power: float) -> Array:
    """Σ U^p by step, for the kg U that the cap `refused` by (step, area). Guide, "Understocking"."""
    return by_sample(np.where(abs(refused) < TINY, 0, refused**power))


def bound_penalty(excess: Array, power: Array, lower_weight: Array, upper_weight: Array) -> float:
    """Σ w |x|^p, for each switch's `excess` x beyond a bound. Guide, "BoundLikelihood".

    Beyond the Guide, Gadget takes the power 1 / p where |x| is below 1.
    """
    size = abs(excess) ** np.where(abs(excess) < 1, 1 / power, power)
    return float(np.sum(np.where(excess < 0, lower_weight, upper_weight) * size))
