"""Maturity, eggs and hatchlings (section 2.2)."""

import numpy as np
from scipy.special import ndtr

from fcsm.community.equations.growth import DAYS_PER_YEAR
from fcsm.core.variables import Numbers


def mature_share(length: Numbers, maturity_length: float, maturity_sd: float) -> Numbers:
    """m_j = Φ((L_j - L_m) / s_m), where Φ is the standard normal distribution."""
    return ndtr((length - maturity_length) / maturity_sd)


def season_by_step(start: float, end: float, step_days: float) -> np.ndarray:
    """Δt / (d_1 - d_0) for each step with d_0 ≤ day < d_1, else 0: its share of the year's spawning.

    Days count from 0. Unlike in the paper, a step may be partly in season, and a season may span 1 January.
    """
    days = np.arange(round(DAYS_PER_YEAR / step_days) + 1) * step_days
    seasons = [(start, end)] if start < end else [(0.0, end), (start, float(DAYS_PER_YEAR))]
    in_season = np.sum([np.diff(np.clip(days, first, last)) for first, last in seasons], axis=0)
    return in_season / in_season.sum()


def eggs_per_gram(fecundity: Numbers, share_of_season: float) -> Numbers:
    """ρ Δt / (2 (d_1 - d_0)), for ρ in eggs per g of female and year. Times Σ m_j w_j n_j it is ε Δt."""
    return fecundity * 0.5 * share_of_season


def egg_diameter(weight: float) -> float:
    """(6 w_0 / π)^(1/3), in cm: that of a neutrally buoyant sphere with the weight of a hatchling in g."""
    return (6 * weight / np.pi) ** (1 / 3)


def steady_eggs(laid: Numbers, eaten: Numbers, loss_rate: Numbers) -> Numbers:
    """θ / λ, with θ Δt = ε Δt - U_e in eggs per m², and the `loss_rate` λ Δt = (μ_e + 1 / τ_e) Δt."""
    return (laid - eaten) / loss_rate


def eggs_remaining(eggs: Numbers, steady: Numbers, survival: Numbers) -> Numbers:
    """n_e' = θ/λ + (n_e - θ/λ) exp(-λ Δt), where `survival` is exp(-λ Δt)."""
    return steady + (eggs - steady) * survival


def hatchlings(eggs: Numbers, steady: Numbers, mean_survival: Numbers, hatching: float) -> Numbers:
    """h = [θ/λ + (n_e - θ/λ) (1 - exp(-λ Δt)) / (λ Δt)] Δt / τ_e, where `hatching` is Δt / τ_e.

    This is the integral of n_e / τ_e over the step. The paper misprints it.
    """
    return (steady + (eggs - steady) * mean_survival) * hatching
