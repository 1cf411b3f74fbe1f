"""Giving advice: from an assessment of each stock to its quota, by ICES's rules."""

from collections.abc import Callable, Sequence

import numpy as np

from fcsm.community.engine.changes import QuotaPolicy
from fcsm.community.engine.fishing import FishingInputs, fishing_mortality, reported_f
from fcsm.community.engine.forecast import Forecast, LastYear, forecast
from fcsm.community.engine.model_run import Run
from fcsm.community.engine.randomness import lognormal_error, random_stream

# Assumed: an assessment that was too high in one year tends to be too high in the next.
ERROR_AUTOCORRELATION = 0.4
_REFINEMENTS = 2  # of the F that leaves just enough spawners
_TINY = 1e-300


def _assessment_errors(run: Run, cv: float) -> np.ndarray:
    """The assessed stock over the true one, by (year of the run, species).

    Scenarios of one member have the same errors, so that they can be compared.
    """
    names, count = run.model.structure.species_names, len(run.years)
    if not cv:
        return np.ones((count, len(names)))
    streams = (random_stream(run.seed, f"assessment {name}", run.member) for name in names)
    normal = np.column_stack([each.standard_normal(count) for each in streams])
    for year in range(1, count):
        normal[year] *= np.sqrt(1 - ERROR_AUTOCORRELATION**2)
        normal[year] += ERROR_AUTOCORRELATION * normal[year - 1]
    return lognormal_error(normal, cv)


class Adviser:
    """The advice for some runs of a batch. Every array is by run first, and amounts are in tonnes."""

    def __init__(self, runs: Sequence[Run], policies: Sequence[QuotaPolicy]) -> None:
        self._structure, self._first_year = runs[0].model.structure, runs[0].years.start
        self._area = np.array([[run.model.area_km2] for run in runs])
        self._errors = np.array(
            [_assessment_errors(run, each.assessment_cv) for run, each in zip(runs, policies, strict=True)]
        )
        self._f, self._b_trigger, self._least_ssb, self._short_lived = np.stack(
            [each.advice for each in policies], axis=1
        )

    def quotas(
        self,
        year: int,
        numbers: np.ndarray,
        known: LastYear,
        inputs: FishingInputs,
        adjust_f: Callable[[np.ndarray], None],
    ) -> np.ndarray:
        """The catch that is advised for a year, by species. It is NaN for a stock that gets no advice.

        `numbers` are the true ones on 1 January. `adjust_f` may change the advised F in place.
        """
        structure, owner = self._structure, self._structure.classes.species
        # A year class is not seen before it is fished, so the forecast assumes a usual one.
        usual_settlers = np.exp(np.log(known.settlers + _TINY).mean(axis=1))
        # Advice is given in the year before, from the stock at the start of that year. Short-lived stocks
        # are surveyed in winter, and get their advice after that.
        delayed = forecast(structure, known, known.numbers, known.fishing, usual_settlers).last
        seen = np.where(self._short_lived[:, owner], numbers, delayed)
        seen *= self._errors[:, year - self._first_year, owner]
        # Reference points are for the SSB at the census, and a forecast gives that of 1 January.
        at_census = known.ssb / (
            structure.by_species(known.numbers * structure.classes.mature_weight) + _TINY
        )

        def ssb(fish: np.ndarray) -> np.ndarray:
            return at_census * structure.by_species(fish * structure.classes.mature_weight)

        selection = self._selection(inputs)

        def fished_at(f: np.ndarray) -> Forecast:
            return forecast(structure, known, seen, np.nan_to_num(f)[:, owner] * selection, usual_settlers)

        f = self._f * np.minimum(1, (ssb(seen) + _TINY) / (self._b_trigger + _TINY))
        outcome = fished_at(f)
        if (short := ssb(outcome.last) < self._least_ssb).any():
            f = np.where(short, self._f_that_leaves_enough(f, outcome, fished_at, ssb), f)
        adjust_f(f)
        fish_years = fished_at(f).mean
        return f * self._area * structure.by_species(selection * fish_years * structure.weight)

    @staticmethod
    def _selection(inputs: FishingInputs) -> np.ndarray:
        """F by class when the reported F is 1, with this year's gears and the métiers' usual shares."""
        usual = FishingInputs(
            np.ones_like(inputs.level), inputs.share, np.ones_like(inputs.effort), np.ones(1), inputs.curves
        )
        reported = reported_f(usual)
        return fishing_mortality(usual._replace(level=1 / np.where(reported > 0, reported, 1))).by_class

    def _f_that_leaves_enough(
        self,
        f: np.ndarray,
        outcome: Forecast,
        fished_at: Callable[[np.ndarray], Forecast],
        ssb: Callable[[np.ndarray], np.ndarray],
    ) -> np.ndarray:
        """The F below `f` that leaves the least SSB allowed for next year, or 0 if none does."""
        unfished = np.log(ssb(fished_at(0 * f).last) + _TINY)
        may_lose, highest = unfished - np.log(self._least_ssb + _TINY), f
        for done in range(_REFINEMENTS):
            outcome = fished_at(f) if done else outcome
            # The logarithm of SSB falls nearly in proportion to F.
            lost = unfished - np.log(ssb(outcome.last) + _TINY)
            f = np.minimum(f * may_lose.clip(min=0) / lost.clip(min=1e-12), highest)
        return f
