"""Yield per recruit, and the reference points that follow from it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from fcsm.assessment.coleraine_equations import fishing_mortality, per_recruit, vulnerable_biomass
from fcsm.assessment.inputs.stock import Stock
from fcsm.assessment.model.dynamics_kernel import HARVEST_LIMIT
from fcsm.assessment.results.quantities import recent

RATES = np.linspace(0, HARVEST_LIMIT, 100)

_STEP = 1e-6


@dataclass(frozen=True)
class PerRecruit:
    """One recruit's life in equilibrium. Every array is by age."""

    selectivity: np.ndarray
    natural_mortality: np.ndarray
    catch_weight: np.ndarray
    spawning_weight: np.ndarray
    fbar_ages: np.ndarray
    f_before_spawning: np.ndarray | float = 0.0

    @classmethod
    def of(cls, stock: Stock, selectivity: np.ndarray) -> "PerRecruit":
        """A recruit with this selectivity, and with the stock's recent mortality and weights."""
        tables = (stock.natural_mortality, stock.catch_weight, stock.weight_at_spawning)
        mortality, catch_weight, spawning_weight = map(recent, tables)
        return cls(
            selectivity,
            mortality,
            catch_weight,
            spawning_weight,
            stock.fbar_ages,
            recent(stock.f_before_spawning),
        )

    def at(self, rate: np.ndarray | float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Fbar, and the yield and the spawning biomass in kg, at these harvest rates."""
        f = fishing_mortality(rate, self.selectivity)
        numbers = per_recruit(np.exp(-self.natural_mortality - f))
        vulnerable = vulnerable_biomass(numbers, self.selectivity, self.catch_weight, self.natural_mortality)
        spawners = numbers * np.exp(-self.f_before_spawning * f) @ self.spawning_weight
        return f[..., self.fbar_ages].mean(axis=-1), rate * vulnerable, spawners

    def _slope(self, rate: np.ndarray | float) -> np.ndarray:
        above, below = self.at(rate + _STEP), self.at(rate - _STEP)
        with np.errstate(all="ignore"):
            return (above[1] - below[1]) / (above[0] - below[0])

    def rate_at_slope(self, share: float) -> float:
        """The least harvest rate at which dY/dFbar is this share of its value at 0; NaN if there is none."""
        wanted = share * self._slope(0.0)
        passed = np.flatnonzero(self._slope(RATES) < wanted)
        if not len(passed):
            return np.nan
        return brentq(lambda rate: self._slope(rate) - wanted, RATES[passed[0] - 1], RATES[passed[0]])


def per_recruit_values(life: PerRecruit) -> dict[str, Any]:
    """The result's curves of yield and SSB per recruit, with F_0.1 and F_max."""
    names = ("equilibrium_fbar", "yield_per_recruit", "ssb_per_recruit")
    values: dict[str, Any] = dict(zip(names, life.at(RATES), strict=True))
    for point, share in (("0_1", 0.1), ("max", 0.0)):
        rate = life.rate_at_slope(share)
        values |= {f"f_{point}": life.at(rate)[0], f"harvest_rate_{point}": rate}
    return values | {"equilibrium_rate": RATES}
