"""Early life as a stage: a stock-recruit curve sets the survival to settlement. Not in the paper.

    settlers = a_E E v(E / E_half) × exp(-predation on the cohort) × year-class strength

E is the year's hatchlings per m². Their *load* is x = E / E_half. The *viable* share v(x) is the share that
survives density-dependent mortality, or crowding. Each form of v is 1 for few hatchlings, and 1/2 at x = 1.
"""

import numpy as np

from fcsm.core.variables import Numbers

FORMS = ("beverton_holt", "ricker", "hockey_stick")
# Enough classes to give larvae a size as prey. A fixed number keeps the time to settle independent of j_max.
LARVAL_CLASSES = 6


def hatching_share(egg_duration: Numbers, egg_mortality: Numbers) -> Numbers:
    """1 / (1 + μ_e τ_e), the share of eggs that hatch if none is eaten."""
    return 1 / (1 + egg_mortality * egg_duration)


def viable_share(form: str, load: Numbers) -> Numbers:
    """v(x) for the `load` x = E / E_half: 1 / (1 + x), 2^-x, or min(1, 1 / (2 x)).

    Integrating the paper's linear crowding over a cohort's larval life gives the first, Beverton and Holt's.
    """
    if form == "ricker":
        return 0.5**load
    return 1 / (1 + load) if form == "beverton_holt" else 1 / np.maximum(1, 2 * load)


def steady_load(form: str, reproduction_level: Numbers) -> Numbers:
    """The x at which crowding takes this share of the hatchlings: v(x) = 1 - level.

    In Beverton and Holt's form, settlers are then at that share of their maximum.
    """
    viable = 1 - reproduction_level
    if form == "ricker":
        return -np.log2(viable)
    return reproduction_level / viable if form == "beverton_holt" else 0.5 / viable


def survival_per_move(larval_survival: Numbers, multiplier: Numbers) -> Numbers:
    """a_E^(m / 6), survival on leaving each larval class. The `multiplier` m scales mortality, -ln a_E."""
    return larval_survival ** (multiplier / LARVAL_CLASSES)
