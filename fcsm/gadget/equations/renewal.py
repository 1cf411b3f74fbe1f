"""The fish that enter a stock: its initial population and its recruits."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import ndarray as Array

from fcsm.gadget.equations.near_zero import TINY

Number = Any  # one, or an array

FISH_PER_UNIT = 10_000
_NARROWEST_SD = 0.04  # cm
_TRIALS = 5000  # which puts them about 0.1% apart


def normal_cohort(lengths: Array, mean: Array, sd: Array, widening: Array) -> Array:
    """N = 10,000 p / Σ p by (cohort, length), with p = exp(-((l - mean) / (w sd))² / 2) at each midpoint.

    The files count in such units, and w is the file's `sdev`. Guide, "Initial Conditions" and "Renewal".
    Beyond the Guide, Gadget gives no fish to a cohort whose mean is 0 or whose sd is below 0.04 cm.
    """
    density = np.exp(-0.5 * ((lengths - mean) / (sd * widening)) ** 2)
    total = density.sum(axis=1, keepdims=True)
    empty = (abs(mean) < TINY) | (sd < _NARROWEST_SD) | (total < TINY)
    return np.where(empty, 0, FISH_PER_UNIT / total * density)


def ricker(alpha: Number, beta: Number, ssb: Number) -> Number:
    """R = α S exp(-β S) recruits from the SSB S. Guide, "Ricker Recruitment Function"."""
    return alpha * ssb * np.exp(-beta * ssb)


def beverton_holt(most: Number, half: Number, ssb: Number) -> Number:
    """R = μ S / (λ + S): the `most` μ is approached, and `half` of it reached at S = λ. Guide, "Spawning"."""
    return most * ssb / (half + ssb)


def hockey_stick(most: Number, hinge: Number, ssb: Number) -> Number:
    """R = μ min(S / λ, 1): the `most` μ from the `hinge` λ on. Guide, "Spawning"."""
    return most * np.minimum(ssb / hinge, 1)


# A forecast's functions. Below the lowest past SSB, resampled recruits fall in step with it.
CURVES: dict[str, Callable[[Number, Number, Number], Number]] = {
    "ricker": ricker,
    "beverton_holt": beverton_holt,
    "hockey_stick": hockey_stick,
    "resampled": hockey_stick,
}


def fit_ricker(ssb: Array, recruits: Array) -> tuple[float, float, bool]:
    """α and β, and whether β could be estimated.

    β is by least squares on ln(R / S) = ln α - β S. That line's own α gives median recruitment, far below
    the mean if year classes vary much, so α is set for the curve to give as many recruits as there were.
    Without density dependence a stock could grow without end, so the peak is then put at the largest S.
    """
    survival, spread = np.log(recruits / ssb), ssb - ssb.mean()
    beta = -(spread @ survival) / (spread @ spread) if np.ptp(ssb) > 1e-9 * ssb.max() else 0.0
    estimated = bool(beta > 0)
    beta = beta if estimated else 1 / ssb.max()
    return float(recruits.sum() / ricker(1, beta, ssb).sum()), float(beta), estimated


def fit_saturating(
    curve: Callable[[Number, Number, Number], Number], ssb: Array, recruits: Array, lowest: float
) -> tuple[float, float, int]:
    """μ and λ of `beverton_holt` or `hockey_stick`; and -1 or 1 if λ is at its lower or upper limit, else 0.

    λ is by least squares on ln R, from `lowest` to the largest S. μ gives as many recruits as there were.
    """
    tried = np.geomspace(lowest, ssb.max(), _TRIALS)
    best = int(np.log(recruits / curve(1, tried[:, None], ssb)).var(axis=1).argmin())
    most = recruits.sum() / curve(1, tried[best], ssb).sum()
    return float(most), float(tried[best]), (best == _TRIALS - 1) - (best == 0)
