"""Food that is modelled as a biomass spectrum (section 2.2 and Table 4)."""

import numpy as np

from fcsm.core.variables import Numbers

# The lowest biomass of a class, as a share of its capacity. Not in the paper, whose rule can go below 0.
FLOOR = 1e-9


def spectrum_edges(smallest: float, largest: float, count: int) -> np.ndarray:
    """L_j = L_min (L_max / L_min)^(j / j_max) for j = 0 … j_max, in cm. The paper prints i for j."""
    return np.geomspace(smallest, largest, count + 1)


def turnover(weight: Numbers, slope: float, intercept: float) -> Numbers:
    """P = 10^(k_1 log10 w + k_2), production over biomass, for w in g. Per year; Table 4 says per day."""
    return 10 ** (slope * np.log10(weight) + intercept)


def chemostat_terms(capacity: Numbers, rate: Numbers) -> tuple[Numbers, Numbers, Numbers]:
    """B' = (K - U / (P Δt)) (1 - exp(-P Δt)) + B exp(-P Δt), as the terms of `biomass_after_step`.

    `capacity` is K = T / j_max in g/m², and `rate` is P Δt. The paper prints P B in the exponents.
    """
    renewed = -np.expm1(-rate)
    return capacity * renewed, np.exp(-rate), renewed / rate


def biomass_after_step(
    biomass: Numbers, share_eaten: Numbers, supply: Numbers, retention: Numbers, depletion: Numbers
) -> Numbers:
    """B' = supply + retention B - depletion U, where U is the `share_eaten` of B."""
    return supply + biomass * (retention - depletion * share_eaten)
