"""Growth that depends on food, after Hartvig et al. (2011), as in mizer. Not in the paper.

A parameter set gives the growth and fecundity of a fish that gets its whole ration. Amounts are per step.
"""

import numpy as np

from fcsm.core.variables import Numbers


def feeding_level(food: Numbers, half_saturation: Numbers) -> Numbers:
    """f = E / (E + H), where E is the food that a class finds, in g/m². It is 1 where H is 0."""
    return 1.0 - half_saturation / (food + half_saturation + 1e-300)


def ration_share(level: Numbers, full_level: Numbers) -> Numbers:
    """min(f / f_0, 1), the share of its ration that a fish eats at the feeding level f."""
    return np.minimum(level / full_level, 1.0)


def food_for_full_ration(food: Numbers, half_saturation: Numbers, full_level: Numbers) -> Numbers:
    """f_0 (E + H), in g/m². The food E divided by this is f / f_0."""
    return full_level * (food + half_saturation)


def surplus(eaten_share: Numbers, ration: Numbers, maintenance: Numbers) -> Numbers:
    """What is left for growth and eggs after metabolism, in g. Below 0, the fish starves."""
    return eaten_share * ration - maintenance


def growth_share(eaten_share: Numbers, ration: Numbers, maintenance: Numbers) -> Numbers:
    """The share of its full growth and spawning that the `surplus` of a fish allows."""
    left = np.maximum(surplus(eaten_share, ration, maintenance), 0.0)
    return np.where(eaten_share < 1, left / np.maximum(ration - maintenance, 1e-300), 1.0)


def starvation_rate(surplus: Numbers, weight: Numbers, coefficient: Numbers) -> Numbers:
    """ξ max(-surplus, 0) / w, the mortality per step, for a `surplus` in g of assimilated food."""
    return coefficient * np.maximum(-surplus, 0.0) / weight
