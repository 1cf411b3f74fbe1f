"""A species' stock-recruit curve, estimated from a history in which its settlers were held."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fcsm.calibration.observations.observed import Simulated
from fcsm.calibration.recipes.recipe import Inputs
from fcsm.community.equations import early_life
from fcsm.community.parameters import classes
from fcsm.community.parameters.organisms import Species
from fcsm.community.parameters.settings import DAYS_PER_YEAR
from fcsm.core.errors import InputError
from fcsm.core.names import normalise

# Neighbouring year classes are alike, so four count as one observation.
_YEAR_WEIGHT = 0.25
_USUAL_SD = 0.5
_MOST_SURVIVAL = 0.9
_SHIFT = 1e-4
# The E / E_half that stands for B_lim, below which recruitment is impaired. As in ICES's advice, it is the
# break of a hockey stick. For the smooth forms it is assumed to be where settlers are 75% of their most.
_LIMIT_LOAD = {"beverton_holt": 3.0, "ricker": 0.605, "hockey_stick": 0.5}
_GRID = np.linspace(-4, 4, 161)  # in sds of the prior


@dataclass(frozen=True)
class Limit:
    """B_lim in tonnes, the SSB by year of the assessment that it belongs to, and the sd of its logarithm."""

    tonnes: float
    ssb: pd.Series
    sd: float

    def on_scale_of(self, ssb: pd.Series) -> float:
        """B_lim times the typical ratio of this `ssb` to the assessment's, over the years that both have."""
        return self.tonnes * float(np.exp(np.log(ssb / self.ssb[self.ssb > 0]).mean()))


def read_limits(inputs: Inputs) -> dict[str, Limit]:
    """By species, those of a recipe's [yearly.limits]. The limits of a species' stocks are added up."""
    how = inputs.recipe.yearly.limits if inputs.recipe.yearly else None
    if how is None:
        return {}
    series = inputs.series_definition(how.series)
    table, rows = inputs.data.rows(series, ("species",))
    tonnes = dict.fromkeys(inputs.parameters.species_names, 0.0)
    for row in rows:
        if (name := normalise(row.cells["species"])) in tonnes:
            tonnes[name] += max(table.number(row, series.column) or 0, 0) * series.scale
    limits = {
        name: Limit(each, inputs.series(how.ssb, name), how.sd) for name, each in tonnes.items() if each
    }
    if not limits:
        raise InputError(f"limits: the series '{how.series}' has no value for any species of the set")
    for name, limit in limits.items():
        if not limit.ssb.index[limit.ssb > 0].isin(inputs.settings.history).any():
            raise InputError(f"limits: the series '{how.ssb}' has no SSB of {name} in the set's history")
    return limits


@dataclass(frozen=True)
class StockRecruit:
    """The reproduction level, a and E_half of a curve.

    `strength` is each year's settlers over the curve's. `covariance` is that of log a and log E_half.
    """

    level: float
    survival: float
    half: float
    strength: np.ndarray
    covariance: np.ndarray

    def held_settlers(self, form: str) -> float:
        """The settlers per m², before predation, of a run that holds them at the reproduction level."""
        return self.survival * self.half * float(early_life.steady_load(form, self.level)) * (1 - self.level)


def _years_to_settle(species: Species) -> int:
    """The years from hatching to settlement: 1 for fish that hatch in autumn, and mostly 0."""
    season = (species.spawning_end - species.spawning_start) % DAYS_PER_YEAR
    hatching = (species.spawning_start + season / 2 + species.egg_duration) / DAYS_PER_YEAR
    return int(hatching + classes.class_ages(species)[early_life.LARVAL_CLASSES]) - int(hatching)


def stock_recruit(
    held: Simulated,
    name: str,
    regimes: list[np.ndarray],
    prior: float,
    level_sd: float | None,
    limit: Limit | None = None,
) -> StockRecruit:
    """The curve through one species' hatchlings and settlers, in the years that `regimes` number.

    Its shape is set by the load E / E_half at the mean hatchlings. The prior on the logarithm of that load
    comes from the `limit`, or else from the reproduction level `prior` with the sd `level_sd`. With neither a
    limit nor an sd, the level is kept. Each regime has its own height, so that a shift between regimes is
    not read as an effect of the stock.
    """
    params, species = held.params, held.params[name]
    form, index = params.settings.early_life, params.species_names.index(name)
    viable = held.model.biology.steady_viable[index] * species.half_survival_hatchlings
    hatchlings = viable / np.nan_to_num(held.history["viable_share"][:, index], nan=1).clip(1e-12, 1e12)
    years = np.arange(len(hatchlings))
    hatchlings = hatchlings[(years - _years_to_settle(species)).clip(min=0)]
    settlers = species.larval_survival * viable * held.model.settlement[years, index] + 1e-200
    usual = np.exp(np.log(hatchlings).mean())
    varies = sum(map(len, regimes)) > 2 * len(regimes)
    regimes = regimes if varies else [years]
    used = np.concatenate(regimes)

    def curve(log_load: float) -> tuple[float, float, np.ndarray]:
        half = usual / np.exp(log_load)
        per_survival = settlers / (hatchlings * early_life.viable_share(form, hatchlings / half) + 1e-200)
        return float(per_survival[used].mean()), half, per_survival / per_survival[used].mean()

    def departures(log_load: float) -> np.ndarray:
        logs = np.log(curve(log_load)[2])
        return np.concatenate([logs[each] - logs[each].mean() for each in regimes])

    log_load, prior_sd = float(np.log(early_life.steady_load(form, prior))), level_sd or 0.0
    if limit:
        ssb = pd.Series(held.yearly("ssb")[:, index], params.settings.history)
        log_load = np.log(_LIMIT_LOAD[form] * ssb / limit.on_scale_of(ssb)).mean()
        prior_sd = limit.sd
    sd = max(float(departures(log_load).std()), 0.1) if varies else _USUAL_SD
    variance = prior_sd**2
    if prior_sd and varies:
        # The mean and variance of the posterior, on a grid, as a hockey stick has no derivative at its break.
        grid = log_load + prior_sd * _GRID
        costs = _GRID**2 + [_YEAR_WEIGHT * np.sum((departures(each) / sd) ** 2) for each in grid]
        weights = np.exp(-0.5 * (costs - costs.min()))
        log_load = float(np.average(grid, weights=weights))
        variance = float(np.average((grid - log_load) ** 2, weights=weights))
    while curve(log_load)[0] > _MOST_SURVIVAL and early_life.viable_share(form, np.exp(log_load)) < 0.95:
        log_load -= 0.05
    survival, half, strength = curve(log_load)
    level = round(float(np.clip(1 - early_life.viable_share(form, np.exp(log_load)), 0.001, 0.999)), 3)
    with_load = np.log(np.divide(curve(log_load + _SHIFT)[:2], [survival, half])) / _SHIFT
    height_variance = sd**2 / (_YEAR_WEIGHT * len(used))
    covariance = variance * np.outer(with_load, with_load) + height_variance * np.diag([1, 0])
    return StockRecruit(level, min(survival, 1), half, strength, covariance)
