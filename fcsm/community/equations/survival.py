"""Survival, and deaths by cause (sections 2.2 and 2.3). A rate here is per step: a daily one times Δt."""

import numpy as np
from scipy.special import exprel

from fcsm.community.equations.growth import DAYS_PER_YEAR
from fcsm.core.variables import Numbers


def background_rate(mortality: Numbers, crowding: Numbers, biomass: Numbers) -> Numbers:
    """μ + δ W, so that σ^b is exp(-this) when μ and δ are per step (section 2.2).

    Unsettled fish have μ_p, δ_p and their own biomass W_p in g/m²; settled fish μ_s, δ_s and W_s.
    """
    return mortality + crowding * biomass


def fishing_rate(fishing_mortality: Numbers, step_days: float) -> Numbers:
    """F Δt / 365 for F per year, so that σ^F is exp(-this) (section 2.3)."""
    return fishing_mortality * (step_days / DAYS_PER_YEAR)


def predation_rate(share_eaten: Numbers) -> Numbers:
    """-ln σ^p. A very large rate stands for the infinite one of a class that is eaten completely."""
    some_left = share_eaten < 1
    return np.where(some_left, -np.log1p(-share_eaten * some_left), 1e30)


def survivorship(share_eaten: Numbers, background: Numbers, fishing: Numbers) -> Numbers:
    """σ = σ^p σ^b σ^F, where σ^p = 1 - U / (w n) is 1 minus the `share_eaten` (section 2.2)."""
    return (1.0 - share_eaten) * background * fishing


def mean_survival(rate: Numbers) -> Numbers:
    """(1 - exp(-Z)) / Z, the share that is alive on average over a step with the total rate Z."""
    return exprel(-rate)


def deaths(number: Numbers, rate: Numbers, total_rate: Numbers) -> Numbers:
    """n (rate / Z) (1 - exp(-Z)): Baranov's equation, for the deaths by one cause.

    The paper has (1 - σ^F) n for the catch, which also counts fish that died of other causes.
    """
    return number * rate * mean_survival(total_rate)
