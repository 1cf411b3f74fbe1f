"""The food that a fish needs, and how that demand is shared among its prey (section 2.2)."""

import numpy as np

from fcsm.core.variables import Numbers


def metabolic_cost(weight: Numbers, cost_per_day: Numbers, step_days: float) -> Numbers:
    """M_j = η w_j Δt, in g."""
    return cost_per_day * weight * step_days


def growth_cost(weights: np.ndarray) -> np.ndarray:
    """G_j = w_(j+1) - w_j, in g, for a species' classes. Fish in the last class do not grow."""
    return np.diff(weights, append=weights[-1])


def reproductive_cost(eggs_per_gram: Numbers, mature_weight: Numbers, egg_weight: Numbers) -> Numbers:
    """R_j = ρ m_j w_j w_0 Δt / (2 (d_1 - d_0)) in the season: the weight of the eggs laid, in g.

    The printed formula lacks w_j and the season's length.
    """
    return eggs_per_gram * mature_weight * egg_weight


def ration(metabolism: Numbers, growth: Numbers, reproduction: Numbers, efficiency: Numbers) -> Numbers:
    """(M_j + p G_j + R_j) / α, in g per fish and step, with `growth` as p G_j. Times σ n it is C_j."""
    return (metabolism + growth + reproduction) / efficiency


def diet_shares(preference: np.ndarray, biomass: np.ndarray, other_food: Numbers) -> np.ndarray:
    """π = ψ n w / (Σ ψ n w + O), over the prey classes on the last axis; 0 where there is no food.

    The paper has no other food O.
    """
    available = preference * biomass
    food = available.sum(axis=-1) + other_food
    return available / np.where(food > 0, food, np.inf)[..., np.newaxis]


def share_eaten(demanded: Numbers, biomass: Numbers) -> Numbers:
    """U / (w n) = 1 - σ^p, where U = Σ C π is `demanded` by all predators, in g/m².

    Unlike in the paper, it stops at 1, and the rest is reported as unmet demand. It is 0 for an empty class.
    """
    return np.minimum(demanded / np.where(biomass > 0, biomass, np.inf), 1.0)


def length_scaling(relative_length: Numbers, exponent: Numbers) -> Numbers:
    """(L / L_m)^exponent: how a ration, other food or mortality changes with length. Not in the paper."""
    return relative_length**exponent


def switching(biomass: Numbers, half_biomass: Numbers) -> Numbers:
    """W / (W + W_half), a factor on Z, so that predators turn away from a scarce prey. Not in the paper.

    W is the prey's settled biomass in g/m². It is 1 where W_half is 0.
    """
    return 1.0 - half_biomass / (biomass + half_biomass + 1e-300)
