"""From a history with held settlers to a stage that gives the same history from its own eggs."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit, logit

from fcsm.calibration.observations.observed import Simulated
from fcsm.community.equations import early_life
from fcsm.community.parameters import classes
from fcsm.community.parameters.organisms import Species
from fcsm.community.parameters.settings import DAYS_PER_YEAR

# Neighbouring year classes are alike, so four count as one observation.
_YEAR_WEIGHT = 0.25
_USUAL_SD = 0.5
_MOST_SURVIVAL = 0.9
_SHIFT = 1e-4


@dataclass(frozen=True)
class StockRecruit:
    """`strength` is each year's settlers over the curve's. `covariance` is that of log a and log E_half."""

    level: float
    survival: float
    half: float
    strength: np.ndarray
    covariance: np.ndarray

    def held_settlers(self, form: str) -> float:
        return self.survival * self.half * float(early_life.steady_load(form, self.level)) * (1 - self.level)


def _years_to_settle(species: Species) -> int:
    """Autumn's hatchlings settle in the next year."""
    season = (species.spawning_end - species.spawning_start) % DAYS_PER_YEAR
    hatching = (species.spawning_start + season / 2 + species.egg_duration) / DAYS_PER_YEAR
    return int(hatching + classes.class_ages(species)[early_life.LARVAL_CLASSES]) - int(hatching)


def stock_recruit(
    held: Simulated, name: str, regimes: list[np.ndarray], prior: float, level_sd: float | None
) -> StockRecruit:
    """The curve through one species' hatchlings and settlers, in the years that `regimes` number.

    The reproduction level is that at the mean hatchlings. With a `level_sd`, on the logit scale, it is
    estimated about its `prior`. Each regime has its own height, so that a shift is not put down to the stock.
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

    def curve(level: float) -> tuple[float, float, np.ndarray]:
        half = usual / float(early_life.steady_load(form, level))
        per_survival = settlers / (hatchlings * early_life.viable_share(form, hatchlings / half) + 1e-200)
        return float(per_survival[used].mean()), half, per_survival / per_survival[used].mean()

    def departures(level: float) -> np.ndarray:
        logs = np.log(curve(level)[2])
        return np.concatenate([logs[each] - logs[each].mean() for each in regimes])

    sd = max(float(departures(prior).std()), 0.1) if varies else _USUAL_SD
    level, variance = prior, (level_sd or 0) ** 2
    if level_sd and varies:

        def residuals(x: np.ndarray) -> np.ndarray:
            return np.append(
                departures(expit(x[0])) * np.sqrt(_YEAR_WEIGHT) / sd, (x - logit(prior)) / level_sd
            )

        found = least_squares(residuals, logit([prior]))
        level, variance = float(expit(found.x[0])), 1 / float(np.sum(found.jac**2))
    while curve(level)[0] > _MOST_SURVIVAL and level > 0.05:
        level -= 0.01
    level = round(level, 3)
    survival, half, strength = curve(level)
    moved = curve(expit(logit(level) + _SHIFT))
    with_level = np.log([moved[0] / survival, moved[1] / half]) / _SHIFT
    covariance = variance * np.outer(with_level, with_level) + sd**2 / (_YEAR_WEIGHT * len(used)) * np.diag(
        [0, 1]
    )
    return StockRecruit(level, min(survival, 1), half, strength, covariance)
