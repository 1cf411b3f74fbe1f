"""One species' growth by year, as the yearly stage estimates and projects it."""

import numpy as np

from fcsm.community.parameters.estimates import rounded
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.rows import YearlyGrowth

_YEARS_BETWEEN = 3
_MEAN_SD = 0.01  # keeps the means over the years at the species' own γ and L_∞
_LARGEST_LOG_RATIO = 0.5
# Projections go from the last estimate to the mean of the last ten years, and reach it after five.
_RECENT_YEARS, _YEARS_TO_RETURN = 10, 5
_MOST_AUTOCORRELATION = 0.95
# The change in log length, at 70% of L_∞, for a change in log γ and in log L_∞.
_EFFECT_ON_LENGTH = np.array([0.5, 1.0])


class GrowthSpace:
    """A position is log γ and then log L_∞, as ratios to the species' own, in every third year.

    `change_sd` is the sd of the change of each in one year. Without one, nothing is estimated.
    """

    def __init__(self, name: str, years: range, change_sd: float | None) -> None:
        self._name, self._change_sd = name, change_sd or 1.0
        self._years = np.array(years[::-_YEARS_BETWEEN][::-1] if change_sd else [], int)
        self.size = 2 * len(self._years)

    def penalties(self, position: np.ndarray) -> np.ndarray:
        """Those of two random walks, in standard deviations."""
        if not self.size:
            return position
        logs = position.reshape(2, -1)
        changes = np.diff(logs) / np.sqrt(_YEARS_BETWEEN) / self._change_sd
        return np.append(changes, logs.mean(axis=1) / _MEAN_SD)

    def rows(self, position: np.ndarray, params: Parameters, note: str, digits: int) -> list[YearlyGrowth]:
        """The rows of growth.csv that this position gives."""
        own = params[self._name].growth_rate, params[self._name].asymptotic_length
        values = own * np.exp(position.reshape(2, -1).T.clip(-_LARGEST_LOG_RATIO, _LARGEST_LOG_RATIO))
        return [self._row(*pair, "fitted", note, digits) for pair in zip(self._years, values, strict=True)]

    def _row(self, year: int, values: np.ndarray, origin: str, note: str, digits: int = 4) -> YearlyGrowth:
        rate, length = (rounded(value, digits) for value in values)
        label = {"species": self._name, "year": int(year), "origin": origin, "note": note}
        return YearlyGrowth.parse({**label, "k_per_year": rate, "linf_cm": length})

    def with_future(self, params: Parameters) -> Parameters:
        """The set with the growth of projections, and with the variation that the estimated years show.

        Ensembles vary only L_∞, so the variation of γ is counted as the L_∞ that changes length as much.
        """
        if len(self._years) < 3:
            return params
        rows = {row.year: (row.k_per_year, row.linf_cm) for row in params.growth if row.species == self._name}
        logs, last = np.log(np.array([rows[year] for year in self._years], float)).T, int(self._years[-1])
        recent = [np.interp(last - np.arange(_RECENT_YEARS), self._years, each).mean() for each in logs]
        note = f"the mean of the {_RECENT_YEARS} years to {last}"
        future = self._row(last + _YEARS_TO_RETURN, np.exp(recent), "assumed", note)
        departures = _EFFECT_ON_LENGTH @ (logs - logs.mean(axis=1, keepdims=True))
        lagged = max(departures[1:] @ departures[:-1] / (departures @ departures + 1e-300), 0)
        variation = {
            "asymptotic_length_sd": rounded(departures.std(ddof=1), 3),
            "growth_autocorrelation": rounded(min(lagged ** (1 / _YEARS_BETWEEN), _MOST_AUTOCORRELATION), 3),
        }
        kept = [row for row in params.growth if row.species != self._name or row.year <= last]
        return params.changed(growth=[*kept, future]).with_values(
            {self._name: variation}, origin="fitted", note="from the fitted growth by year"
        )
