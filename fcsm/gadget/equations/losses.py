"""What predators, fleets and other causes take from a stock in a step.

B is the biomass (kg) of a prey's length group l at the start of the step, and S its suitability. For
predators the step Δt is in `months`, and else in `years`.
"""

import numpy as np
from numpy import ndarray as Array


def maximum_consumption(m0: float, m1: float, m2: float, temperature: float, months: float) -> float:
    """M / L^m3 = m0 Δt exp(m1 T - m2 T³), where M is the most that a predator of length L eats at T °C.

    GadCap's equation 5; Guide, "Consumption". M is in kJ; GadCap's kg need an energy content of 1.
    """
    return m0 * months * np.exp(m1 * temperature - m2 * temperature**3.0)


def consumption(
    suitability: Array, biomass: Array, energy: Array, preference: Array, appetite: Array, half_feeding: float
) -> Array:
    """C = N M ψ F / (E Σ F), the kg wanted, by (prey group, predator length). GadCap's equations 6 to 8.

    F = (S E B)^d is the suitable food, with the `energy` E in kJ per kg and the `preference` d. Σ is over
    all groups of all prey. ψ = Σ F / (H Δt + Σ F) is the feeding level, for the `half_feeding` H Δt.
    N M is the `appetite` of all predators of a length. Neither GadCap nor the Guide's "Consumption" prints
    the division by E, which turns kJ into kg.
    """
    food = (suitability * (energy * biomass)[:, None]) ** preference[:, None]
    return appetite * food / (energy[:, None] * (half_feeding + food.sum(axis=0)))


def catch_by_effort(effort: float, years: float, suitability: Array, biomass: Array) -> Array:
    """C = E Δt S B, in kg: a plain share of B, not 1 - exp(-F). GadCap's equation 2; Guide, "LinearFleet".

    E is per year, though the Guide says per month. An "EffortFleet" multiplies it by a catchability.
    """
    return effort * years * suitability * biomass


def catch_by_amount(amount: float, suitability: Array, biomass: Array, counted: Array) -> Array:
    """C = E S B / Σ S X, in kg, with Σ over all groups of all the fleet's stocks.

    The `amount` E and the `counted` X are kg in the Guide's "TotalFleet", and numbers in its "NumberFleet".
    """
    return amount * suitability * biomass / np.sum(suitability * counted)


def share_taken(demand: float, biomass: float, max_ratio: float) -> float:
    """h = min(Σ C / B, max_ratio), for the `demand` Σ C of all predators and fleets, in kg.

    Each is cut by the same factor, and does not make it up elsewhere. This is Gadget's `-maxratio`, which
    GadCap's equations leave out.
    """
    return max_ratio if demand / biomass > max_ratio else demand / biomass


def residual_survival(mortality: Array, years: Array) -> Array:
    """exp(-M Δt), with M per year. Guide, "Natural Mortality"; but a negative M counts as 0."""
    return np.exp(-np.maximum(mortality, 0.0) * years)


def quota_rate(biomass: float, levels: Array, rates: Array, is_gradual: bool) -> float:
    """The rate of the interval between `levels` that holds the biomass, in kg. Guide, "QuotaFleet".

    If it `is_gradual`, Gadget's `ices`, it runs straight from each level's rate to the next.
    """
    if is_gradual and levels[0] <= biomass <= levels[-1]:
        return float(np.interp(biomass, levels, rates[:-1]))
    return float(rates[np.searchsorted(levels, biomass)])
