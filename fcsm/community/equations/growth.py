"""Length classes, and growth through them (sections 2.2 and 2.3)."""

import numpy as np

from fcsm.core.variables import Numbers

DAYS_PER_YEAR = 365
CROWDING_WIDTH = 0.15  # assumed: the sd, in log length, of the fish that compete with a fish


def class_spacing(hatchling: float, largest: float, asymptotic: float, count: int) -> float:
    """Δq = -ln((L_∞ - L_max) / (L_∞ - L_0)) / j_max, from L_0, L_max and L_∞ in cm (section 2.2)."""
    return float(-np.log((asymptotic - largest) / (asymptotic - hatchling)) / count)


def class_length(number: Numbers, spacing: float, hatchling: float, asymptotic: float) -> Numbers:
    """L_j = L_∞ - (L_∞ - L_0) exp(-j Δq), the lower edge of class j, in cm (section 2.2)."""
    return hatchling + (asymptotic - hatchling) * -np.expm1(-number * spacing)


def mean_length(age: Numbers, growth_rate: Numbers, hatchling: Numbers, asymptotic: Numbers) -> Numbers:
    """L̂ = L_∞ - (L_∞ - L_0) exp(-γ t), von Bertalanffy's curve, for t in years (section 2.2)."""
    return asymptotic - (asymptotic - hatchling) * np.exp(-growth_rate * age)


def progression(growth_rate: float, step_days: float, spacing: float) -> float:
    """p = γ Δt / (365 Δq), the share of a class that moves up in one step (section 2.2).

    The paper has no 365, though γ is per year and Δt in days.
    """
    return growth_rate * step_days / (DAYS_PER_YEAR * spacing)


def class_age(number: Numbers, spacing: float, growth_rate: float) -> Numbers:
    """a_j = -ln((L_∞ - L_j) / (L_∞ - L_0)) / γ = j Δq / γ, in years (section 2.3). The paper omits γ."""
    return number * spacing / growth_rate


def weight(length: Numbers, coefficient: float, exponent: float) -> Numbers:
    """w = a L^b, in g for a length in cm (section 2.2)."""
    return coefficient * length**exponent


def numbers_after_growth(survivors: Numbers, progression: float, arriving: Numbers) -> Numbers:
    """n_j' = (1 - p) σ_j n_j + p σ_(j-1) n_(j-1), the update rule (section 2.2).

    `survivors` is σ_j n_j. `arriving` is the last term, or for j = 0 the hatchlings h. The paper starts its
    second case at j > 1, and lets fish grow out of the last class; here p is 0 in that class.
    """
    return survivors - survivors * progression + arriving


def growth_factor(length: Numbers, asymptotic: Numbers, rate_ratio: Numbers, now: Numbers) -> Numbers:
    """(γ' / γ) (L_∞' - L) / (L_∞ - L), the factor on p in a year with other growth. Not in the paper.

    The classes stay as they are. `now` is L_∞', and a fish that is above it stops growing.
    """
    return rate_ratio * np.maximum(now - length, 0) / (asymptotic - length)


def nearness(length: Numbers, other: Numbers) -> Numbers:
    """exp(-ln²(L / L') / (2 × 0.15²)), how much two fish of a species compete. Not in the paper."""
    return np.exp(-0.5 * (np.log(length / other) / CROWDING_WIDTH) ** 2)


def crowding_factor(coefficient: Numbers, near_biomass: Numbers, usual: Numbers) -> Numbers:
    """exp(-c_g (B - B_0)), on p, for the species' g/m² B, weighted by `nearness`. Not in the paper."""
    return np.exp(-coefficient * (near_biomass - usual))


def thermal_factor(q10: Numbers, degrees: Numbers) -> Numbers:
    """Q_10^(ΔT / 10), on a rate in water that is `degrees` warmer. Not in the paper."""
    return q10 ** (degrees / 10)


def thermal_size(percent_per_degree: Numbers, degrees: Numbers) -> Numbers:
    """(1 + λ / 100)^ΔT, on the asymptotic length. Not in the paper."""
    return (1 + percent_per_degree / 100) ** degrees
