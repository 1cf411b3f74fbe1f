"""Small operations for the kernels, and fast forms of exp and log. Each takes floats or vectors."""

import numpy as np

from fcsm.core.compiler import compiled
from fcsm.core.variables import Numbers
from fcsm.core.vectors import any_above, if_below, load, multiply_add, store

# Above this rate, exp(-rate) would lead to denormal numbers, on which arithmetic is very slow.
HIGHEST_RATE = 300.0
# Added to a divisor, or used as its lower limit, so that 0 / 0 gives 0.
TINY = 1e-250
# Stands for the infinite predation rate of a class that is eaten completely.
_CERTAIN_DEATH = 1e30
# Up to this loss, the series in `rate_from_loss` is exact to rounding.
_SERIES_LIMIT = 0.125


@compiled
def add_to(array: np.ndarray, row: int, value: Numbers) -> None:
    """`array[row] += value`."""
    store(array, row, load(array, row) + value)


@compiled
def at_most(value: Numbers, limit: Numbers) -> Numbers:
    """The smaller of the two. A `value` of NaN stays NaN, so that a failed run is noticed."""
    return if_below(limit, value, limit, value)


@compiled
def at_least(value: Numbers, limit: Numbers) -> Numbers:
    """The larger of the two. A `value` of NaN stays NaN."""
    return if_below(value, limit, limit, value)


@compiled
def rate_from_loss(loss: Numbers) -> Numbers:
    """-ln(1 - loss), the mortality rate that takes this share in one step: `survival.predation_rate`."""
    # It equals 2 atanh(s), whose series 2 (s + s³/3 + s⁵/5 + …) is much faster than a logarithm.
    s = loss / (2.0 - loss)
    square = s * s
    series = multiply_add(square, 2 / 13, 2 / 11)
    for coefficient in (2 / 9, 2 / 7, 2 / 5, 2 / 3, 2.0):
        series = multiply_add(series, square, coefficient)
    rate = s * series
    # Each lane chooses for itself, so that a run's result does not depend on the other runs of its batch.
    if any_above(loss, _SERIES_LIMIT):
        large = if_below(loss, 1.0, 0.0 - np.log(1.0 - loss), _CERTAIN_DEATH)
        rate = if_below(_SERIES_LIMIT, loss, large, rate)
    return rate


@compiled
def survival_from_rate(rate: Numbers) -> Numbers:
    """exp(-rate), the share that survives one step."""
    # Taylor's series of exp(-rate / 8), squared three times. It is exact to rounding up to a rate of 1.
    x = rate * -0.125
    series = multiply_add(x, 1 / 362880, 1 / 40320)
    for coefficient in (1 / 5040, 1 / 720, 1 / 120, 1 / 24, 1 / 6, 0.5, 1.0, 1.0):
        series = multiply_add(series, x, coefficient)
    for _ in range(3):
        series = series * series
    if any_above(rate, 1.0):
        series = if_below(1.0, rate, np.exp(0.0 - at_most(rate, HIGHEST_RATE)), series)
    return series


@compiled
def mean_survival(rate: Numbers, survival: Numbers) -> Numbers:
    """(1 - exp(-rate)) / rate, which is `survival.mean_survival`, where `survival` is exp(-rate)."""
    # At a small rate the subtraction would lose digits, so a series is used there.
    return if_below(rate, 1e-4, 1.0 - rate * (0.5 - rate * (1 / 6)), (1.0 - survival) / rate)
