"""Taking quotas: each stock by itself, or by métiers that catch several stocks at once."""

from collections.abc import Sequence

import numpy as np

from fcsm.community.engine.changes import FIRST_QUOTA, LAST_QUOTA, MAX_LEVEL, NO_STOP
from fcsm.community.engine.fishing import FishingInputs, fishing_mortality
from fcsm.community.engine.forecast import LastYear, forecast
from fcsm.community.engine.model_run import Run

# A year of the full model is run again if a catch is further than this from the one wanted.
CATCH_TOLERANCE = 0.015
_FORECAST_TOLERANCE = 0.002
_MOST_FORECASTS = 40


def stopping_effort(
    quota: np.ndarray, catch_per_effort: np.ndarray, stop: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each fleet's effort and the index of the stock that stops it, as in ICES's Fcube.

    Both inputs are by (run, fleet, stock), and a stock without a quota has NaN. `stop` is by run:
    FIRST_QUOTA, LAST_QUOTA or a stock's index. A fleet that no quota stops has an effort of 1 and NaN.
    """
    stop = stop[:, np.newaxis, np.newaxis]
    counts = (stop == FIRST_QUOTA) | (stop == LAST_QUOTA) | (stop == np.arange(quota.shape[-1]))
    counts = counts & (catch_per_effort > 0) & ~np.isnan(quota)
    efforts = quota / np.where(counts, catch_per_effort, 1)
    sign = np.where(stop == LAST_QUOTA, -1, 1)
    ranked = np.where(counts, sign * efforts, np.inf)
    stopped = counts.any(axis=-1)
    return np.where(stopped, np.abs(ranked.min(axis=-1)), 1), np.where(
        stopped, ranked.argmin(axis=-1), np.nan
    )


class QuotaFishery:
    """Finds the fishing that takes the quotas, for some runs of a batch. Every array is by run first.

    A scenario's multipliers act on top: a métier at half its effort takes about half of its share.
    """

    def __init__(self, runs: Sequence[Run], stop: np.ndarray, last_catch: np.ndarray) -> None:
        self._structure, self._stop = runs[0].model.structure, stop
        self._area = np.array([[run.model.area_km2] for run in runs])
        shares = np.array([run.model.fleets.shares for run in runs])
        total = last_catch.sum(axis=1, keepdims=True)
        # Each métier keeps the share of the catch that it had in the last known year.
        self._quota_share = np.where(total > 0, last_catch / np.where(total > 0, total, 1), shares)
        # A stock is fished by itself if fleets do not stop, or if it has no métier.
        self._by_itself = (stop == NO_STOP)[:, np.newaxis] | (shares[:, -1] > 0)
        self._level = np.array([run.model.fleets.level(run.years.start) for run in runs])
        self._effort = np.ones(shares.shape[:2])
        # The forecast's catch at a level of 1, and what the full model last had over it.
        self._forecast, self._correction = np.ones((2, *shares.shape))
        self.choke = np.full(shares.shape[:2], np.nan)

    def begin_year(
        self,
        given: FishingInputs,
        wanted: np.ndarray,
        known: LastYear,
        numbers: np.ndarray,
        settlers: np.ndarray,
    ) -> None:
        """Find the fishing that takes the `wanted` catches in a forecast of the true stocks."""
        self._given, self._wanted = given, wanted
        self._known, self._numbers, self._settlers = known, numbers, settlers
        self._solves_level = self._by_itself & ~np.isnan(wanted)
        # Beyond this effort, a métier's F on one of its stocks would pass the highest that any rule sets.
        highest = np.where(given.share > 0, given.level[:, np.newaxis], 0).max(axis=-1)
        self._highest_effort = np.maximum(MAX_LEVEL / highest.clip(min=1e-3), 1)
        # Much of a forecast's error is the same from year to year.
        self._correction = self._correction.clip(0.5, 2)
        self._solve(np.ones(len(wanted), bool))

    def inputs(self) -> FishingInputs:
        """The year's inputs, with the levels and efforts found so far."""
        given = self._given
        return given._replace(
            level=np.where(self._solves_level, self._level, given.level), effort=given.effort * self._effort
        )

    def correct(self, true_tonnes: np.ndarray) -> bool:
        """Learn from a year of the full model, and say whether that year must be run again.

        `true_tonnes` is its mean biomass by class.
        """
        true = self._catch_per_level(true_tonnes)
        wrong = self._update(true, CATCH_TOLERANCE, np.ones(len(true), bool), keep=True)
        learns = (self._forecast > 0) & ~np.isnan(self._wanted)[:, np.newaxis]
        self._correction = np.where(learns, true / self._forecast.clip(min=1e-200), 1)
        self._solve(wrong)
        return bool(wrong.any())

    def _solve(self, runs: np.ndarray) -> None:
        """More fishing leaves fewer fish, which needs more fishing. Repeat until that changes little."""
        for _ in range(_MOST_FORECASTS):
            if not runs.any():
                return
            fishing = fishing_mortality(self.inputs()).by_class
            fish = forecast(self._structure, self._known, self._numbers, fishing, self._settlers, runs).mean
            self._forecast[runs] = self._catch_per_level(fish * self._structure.weight * self._area)[runs]
            runs = self._update(self._forecast * self._correction, _FORECAST_TOLERANCE, runs)

    def _catch_per_level(self, tonnes: np.ndarray) -> np.ndarray:
        """The catch by (métier, species) at a level and an effort of 1, from the mean biomass by class."""
        catch = self._given.share.copy()
        for of_run, curves, biomass in zip(catch, self._given.curves, tonnes, strict=True):
            of_run *= self._structure.by_species(curves.killed * biomass)
        return catch

    def _update(
        self, catch_per_level: np.ndarray, tolerance: float, runs: np.ndarray, keep: bool = False
    ) -> np.ndarray:
        """Work out the fishing that takes the quotas at these catch rates, and adopt it unless `keep`.

        Only the chosen `runs` change, so no run depends on the others of its batch. Returns those of them
        whose fishing differs from the present one by more than the tolerance.
        """
        level = np.minimum(self._wanted / catch_per_level.sum(axis=1).clip(min=1e-200), MAX_LEVEL)
        level = np.where(self._solves_level, level, self._level)
        quota = np.where(self._by_itself, np.nan, self._wanted)[:, np.newaxis] * self._quota_share
        effort, choke = stopping_effort(quota, catch_per_level * self._given.level[:, np.newaxis], self._stop)
        effort = np.minimum(effort, self._highest_effort)
        differs = (np.abs(level - self._level) > tolerance * level).any(axis=1)
        differs |= (np.abs(effort - self._effort) > tolerance * effort).any(axis=1)
        self.choke[runs] = choke[runs]
        if not keep:
            self._level[runs], self._effort[runs] = level[runs], effort[runs]
        return differs & runs
