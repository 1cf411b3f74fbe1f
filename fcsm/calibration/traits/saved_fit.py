"""Fitting a set's background mortality, so that its steady state has the sizes of a saved mizer state.

mizer's growth curves are not von Bertalanffy's, so mizer's own mortality would give other sizes here.
"""

from collections.abc import Collection, Mapping

import numpy as np
from scipy.optimize import least_squares

from fcsm.calibration.steady.solve import steady_state_of, target_of
from fcsm.calibration.traits.mortality_balance import Predation, is_default
from fcsm.calibration.traits.saved_models import SavedStock
from fcsm.community.equations.growth import DAYS_PER_YEAR
from fcsm.community.parameters import classes
from fcsm.community.parameters.estimates import rounded
from fcsm.community.parameters.organisms import DEFAULT, Species
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.settings import LONGEST_STEP_DAYS
from fcsm.core.cautions import caution, some_of

USUAL_THRESHOLD_CM = 40.0
FITTED_NOTE = "fitted to the sizes in the saved state"
# The fit compares the shares of biomass above the lengths that have these shares in the saved state.
_SHARES = np.array([0.9, 0.7, 0.5, 0.3, 0.1, 0.03])
_LFI_WEIGHT = 3.0
_MORTALITY_RANGE, _EXPONENT_RANGE = (0.01, 10.0), (-2.0, 1.0)
# The sizes of a heavily fished stock say little about the M of its adults, which decides how far it recovers.
# So the fit also keeps that M near the saved model's or, with less weight, near 1.5 k (Jensen 1996).
_SAVED_M_WEIGHT, _RULE_M_WEIGHT = 0.1, 0.04
_HIGHEST_SURVIVAL = 0.3  # of larvae; the steady solve needs room to raise it


def fitted_mortality(
    species: Species, stock: SavedStock, predation: np.ndarray | float, threshold: float
) -> tuple[float, float]:
    """The background mortality at maturity, a year, and its exponent, that give the saved stock's sizes.

    `predation` is a yearly rate, by class. `threshold` is the LFI's, in cm.
    """
    first = classes.first_settled_class(species)
    edges = classes.class_edges(species)[first:]
    lengths, eaten = edges[:-1], np.broadcast_to(predation, species.class_count)[first:]
    moving = classes.class_progression(species, DAYS_PER_YEAR)[first:]
    weights, fishing = classes.weight_at(species, lengths), stock.at(lengths, stock.f)

    compared = np.append(np.interp(-_SHARES, -stock.share_above(stock.edges), stock.edges), threshold)
    importance = np.append(np.ones_like(_SHARES), _LFI_WEIGHT)
    adults = np.linspace(species.maturity_length, species.asymptotic_length, 4)[:-1]
    adult_m, adult_weight = np.full(len(adults), 1.5 * species.growth_rate), _RULE_M_WEIGHT
    if stock.natural_mortality is not None:
        adult_m, adult_weight = stock.at(adults, stock.natural_mortality).clip(min=0.02), _SAVED_M_WEIGHT

    def angle(share: np.ndarray) -> np.ndarray:
        """The arcsine transform, which gives more weight to differences between small shares."""
        return np.arcsin(np.sqrt(share.clip(1e-9, 1)))

    def residuals(values: np.ndarray) -> np.ndarray:
        natural = eaten + np.exp(values[0]) * (lengths / species.maturity_length) ** values[1]
        leaving = moving + fishing + natural
        biomass = weights * np.cumprod(np.append(1, (moving / leaving)[:-1])) / leaving
        above = 1 - np.interp(compared, edges, np.cumsum([0, *biomass]) / biomass.sum())
        of_sizes = importance * (angle(above) - angle(stock.share_above(compared)))
        return np.append(of_sizes, adult_weight * np.log(np.interp(adults, lengths, natural) / adult_m))

    lower, upper = zip(np.log(_MORTALITY_RANGE), _EXPONENT_RANGE, strict=True)
    start = np.clip([np.log(adult_m[0]), -0.5], lower, upper)
    level, exponent = least_squares(residuals, start, bounds=(lower, upper)).x
    return float(np.exp(level)), float(exponent)


def with_saved_sizes(
    stocks: Mapping[str, SavedStock], params: Parameters, predation: Predation
) -> Parameters:
    """The set with each saved species' background mortality fitted, given the set's own `predation`."""
    values, threshold = {}, params.settings.lfi_threshold_cm
    for species, eaten in zip(params.species, predation.by_class, strict=True):
        if stock := stocks.get(species.name):
            level, exponent = fitted_mortality(species, stock, eaten[: species.class_count], threshold)
            values[species.name] = {
                "settled_mortality": rounded(level / DAYS_PER_YEAR),
                "mortality_exponent": round(exponent, 3),
            }
    return params.with_values(values, origin="fitted", note=FITTED_NOTE)


def with_enough_eggs(params: Parameters, names: Collection[str]) -> Parameters:
    """Raise the default fecundity of any of these species that could not otherwise replace itself.

    A mizer model is tuned in the same way, by its reproductive efficiency.
    """
    if not (names := [name for name in names if is_default(params, name, "fecundity")]):
        return params
    targets = [target_of(params, name) for name in params.species_names]
    survival = steady_state_of(params.with_step(LONGEST_STEP_DAYS), targets).stage.survival
    factors = {
        name: needed / _HIGHEST_SURVIVAL
        for name, needed in zip(params.species_names, survival.tolist(), strict=True)
        if name in names and needed > 2 * _HIGHEST_SURVIVAL
    }
    if factors:
        listed = some_of((f"{name} (×{rounded(factor, 2):g})" for name, factor in factors.items()), 30)
        caution(
            f"the default fecundity is raised for {listed}, which could not otherwise keep its "
            "biomass at this F and M"
        )
    values = {
        name: {"fecundity": rounded(params[name].fecundity * factor)} for name, factor in factors.items()
    }
    return params.with_values(values, note=f"{DEFAULT}enough eggs to keep its biomass")
