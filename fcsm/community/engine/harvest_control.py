"""Managing a year of a batch: closed areas, quotas and harvest rules change the inputs of F."""

from collections.abc import Callable, Sequence

import numpy as np

from fcsm.community.engine.advice import Adviser
from fcsm.community.engine.changes import NO_STOP
from fcsm.community.engine.closures import ClosedAreas
from fcsm.community.engine.conditions import Conditions
from fcsm.community.engine.fishing import FishingInputs, fishing_mortality
from fcsm.community.engine.forecast import LastYear
from fcsm.community.engine.model_run import Run
from fcsm.community.engine.outputs import Year
from fcsm.community.engine.quotas import QuotaFishery
from fcsm.community.engine.rules import RuleInRun

_MOST_TRIES = 40


class _Quotas:
    """The quotas of a batch, from the advice to the catch. Either all runs of a batch have some, or none."""

    def __init__(self, runs: Sequence[Run], rules: Sequence[RuleInRun], known: LastYear) -> None:
        self._policies = [run.changes.quotas for run in runs if run.changes and run.changes.quotas]
        self._rules, self._first_year = rules, runs[0].years.start
        self._stop = np.array([each.stop for each in self._policies])
        self._adviser = Adviser(runs, self._policies)
        self.fishery = QuotaFishery(runs, self._stop, known.catch)

    def started(self, year: int) -> np.ndarray:
        """By run, whether its quotas have begun."""
        return np.array([year >= each.start_year for each in self._policies])

    def set_for(self, given: Conditions, numbers: np.ndarray, known: LastYear) -> np.ndarray:
        """The year's quotas by (run, species). A species' own rule may replace the advice, or limit it."""

        def adjust_f(f: np.ndarray) -> None:
            for rule in self._rules:
                f[rule.at] = rule.advised_f(f[rule.at], self._stop[rule.at[0]] != NO_STOP)

        quota = self._adviser.quotas(given.year, numbers, known, given.fishing.inputs, adjust_f)
        quota[~self.started(given.year)] = np.nan
        for rule in self._rules:
            quota[rule.at] = rule.quota(quota[rule.at])
        return quota

    def plan_fishing(
        self, given: Conditions, numbers: np.ndarray, known: LastYear, quota: np.ndarray
    ) -> None:
        """Find the fishing that should take the quotas."""
        uptake = np.array([each.uptake[given.year - self._first_year] for each in self._policies])
        settlers = known.settlers[:, -1] * given.settlement / known.year_class.clip(min=1e-6)
        self.fishery.begin_year(given.fishing.inputs, quota * uptake, known, numbers, settlers)


class HarvestControl:
    """The closed areas, quotas and harvest rules of a batch of runs."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self._rules = [
            RuleInRun(rule, run, lane)
            for lane, run in enumerate(runs)
            if run.changes
            for rule in run.changes.rules
        ]
        self._closed = {
            lane: ClosedAreas(run.model, run.changes.closures)
            for lane, run in enumerate(runs)
            if run.changes and run.changes.closures
        }
        self._known = self._quotas = None
        if self._closed or runs[0].has_quotas:
            self._known = LastYear(*map(np.array, zip(*(run.last_year or () for run in runs), strict=True)))
            self._quotas = _Quotas(runs, self._rules, self._known) if runs[0].has_quotas else None

    def run_year(self, given: Conditions, numbers: np.ndarray, attempt: Callable[[Conditions], Year]) -> Year:
        """Run a year under its management. `numbers` are the fish on 1 January, by (run, class)."""
        inputs, known = given.fishing.inputs, self._known
        if known is None:
            return self._run_until_catches_fit(given, numbers, attempt)[0] if self._rules else attempt(given)
        closed = {lane: each for lane, each in self._closed.items() if given.year >= each.closures.start_year}
        curves = list(inputs.curves)
        for lane, areas in closed.items():
            of_run = LastYear(*(each[lane] for each in known))
            areas.begin_year(numbers[lane], given.fishing.by_metier[lane], of_run)
            curves[lane] = areas.applied_to(curves[lane])
        given = given._replace(fishing=given.fishing._replace(inputs=inputs._replace(curves=curves)))
        record, final = self._run_until_catches_fit(given, numbers, attempt)
        if closed:
            without_closures = fishing_mortality(final._replace(curves=inputs.curves)).by_metier
            for lane, areas in closed.items():
                areas.end_year(without_closures[lane])
        record.closed_areas = list(self._closed.values())
        self._known = record.as_last_year(known)
        return record

    def _run_until_catches_fit(
        self, given: Conditions, numbers: np.ndarray, attempt: Callable[[Conditions], Year]
    ) -> tuple[Year, FishingInputs]:
        """Run the year, and again for as long as a catch is not the one that a rule or quota wants."""
        inputs, quotas, known = given.fishing.inputs, self._quotas, self._known
        for rule in self._rules:
            rule.begin_year(given.year)
        quota = None
        if quotas and known and quotas.started(given.year).any():
            quota = quotas.set_for(given, numbers, known)
        setting_f = [rule for rule in self._rules if quota is None or np.isnan(quota[rule.at])]
        for rule in setting_f:
            rule.set_f(inputs)
        fishery = None
        if quotas and known and quota is not None:
            quotas.plan_fishing(given, numbers, known, quota)
            fishery, given = quotas.fishery, given._replace(quota=quota, choke=quotas.fishery.choke)
        for tries_left in reversed(range(_MOST_TRIES)):
            fishing = fishing_mortality(fishery.inputs() if fishery else inputs)
            record = attempt(given._replace(fishing=fishing))
            if not tries_left:
                break
            again = [rule.adjust(inputs, record) for rule in setting_f]
            if not any([*again, fishery and fishery.correct(record.mean_tonnes)]):
                break
        for rule in self._rules:
            rule.remember(fishing.inputs, record)
        return record, fishing.inputs
