"""The significance of a correlation between two autocorrelated series."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr


class Correlation(NamedTuple):
    """A correlation, its effective number of independent years, and its p-value."""

    r: float
    effective_years: float
    p: float


def _autocorrelation(series: np.ndarray, lag: int) -> float:
    centred = series - series.mean()
    return len(series) / (len(series) - lag) * (centred[:-lag] @ centred[lag:]) / (centred @ centred)


def modified_chelton(first: np.ndarray, second: np.ndarray) -> Correlation:
    """Pearson's r, tested two-sided on N* - 2 degrees of freedom (Pyper and Peterman 1998).

    1/N* = 1/N + (2/N) Σ ρ_1(j) ρ_2(j) over the lags j = 1 … N/5, and N* is at most N.
    """
    count = len(first)
    shared = sum(
        _autocorrelation(first, lag) * _autocorrelation(second, lag) for lag in range(1, count // 5 + 1)
    )
    effective = count / max(1 + 2 * shared, 1)
    r = float(np.corrcoef(first, second)[0, 1])
    freedom = effective - 2
    if freedom <= 0:
        return Correlation(r, effective, 1.0)
    t = abs(r) * np.sqrt(freedom / max(1 - r**2, 1e-300))
    return Correlation(r, effective, float(2 * stdtr(freedom, -t)))
