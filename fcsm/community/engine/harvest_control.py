"""Managing one year of a batch: advice gives quotas, and quotas and harvest rules give the inputs of F."""

from collections.abc import Callable, Sequence

import numpy as np

from fcsm.community.engine.advice import Adviser
from fcsm.community.engine.changes import NO_STOP
from fcsm.community.engine.conditions import Conditions
from fcsm.community.engine.fishing import fishing_mortality
from fcsm.community.engine.forecast import LastYear
from fcsm.community.engine.model_run import Run
from fcsm.community.engine.outputs import Year
from fcsm.community.engine.quotas import QuotaFishery
from fcsm.community.engine.rules import RuleInRun

_MOST_TRIES = 40


class _Quotas:
    """The quotas of a batch, from the advice to the catch. Either all runs of a batch have some, or none."""

    def __init__(self, runs: Sequence[Run], rules: Sequence[RuleInRun]) -> None:
        self._policies = [run.changes.quotas for run in runs if run.changes and run.changes.quotas]
        self._rules, self._first_year = rules, runs[0].years.start
        self.known = LastYear(*map(np.array, zip(*(run.last_year or () for run in runs), strict=True)))
        self._stop = np.array([each.stop for each in self._policies])
        self._adviser = Adviser(runs, self._policies)
        self.fishery = QuotaFishery(runs, self._stop, self.known.catch)

    def started(self, year: int) -> np.ndarray:
        """By run, whether its quotas have begun."""
        return np.array([year >= each.start_year for each in self._policies])

    def set_for(self, given: Conditions, numbers: np.ndarray) -> np.ndarray:
        """The year's quotas by (run, species). A species' own rule may replace the advice, or limit it."""

        def adjust_f(f: np.ndarray) -> None:
            for rule in self._rules:
                f[rule.at] = rule.advised_f(f[rule.at], self._stop[rule.at[0]] != NO_STOP)

        quota = self._adviser.quotas(given.year, numbers, self.known, given.fishing.inputs, adjust_f)
        quota[~self.started(given.year)] = np.nan
        for rule in self._rules:
            quota[rule.at] = rule.quota(quota[rule.at])
        return quota

    def plan_fishing(self, given: Conditions, numbers: np.ndarray, quota: np.ndarray) -> None:
        """Find the fishing that should take the quotas."""
        uptake = np.array([each.uptake[given.year - self._first_year] for each in self._policies])
        settlers = self.known.settlers[:, -1] * given.settlement / self.known.year_class.clip(min=1e-6)
        self.fishery.begin_year(given.fishing.inputs, quota * uptake, self.known, numbers, settlers)


class HarvestControl:
    """The harvest rules and quotas of a batch of runs."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self._rules = [
            RuleInRun(rule, run, lane)
            for lane, run in enumerate(runs)
            if run.changes
            for rule in run.changes.rules
        ]
        self._quotas = _Quotas(runs, self._rules) if runs[0].has_quotas else None

    def run_year(self, given: Conditions, numbers: np.ndarray, attempt: Callable[[Conditions], Year]) -> Year:
        """Run a year, and again for as long as a catch is not the one wanted.

        `numbers` are the fish on 1 January, by (run, class).
        """
        if not (self._rules or self._quotas):
            return attempt(given)
        inputs, quotas = given.fishing.inputs, self._quotas
        for rule in self._rules:
            rule.begin_year(given.year)
        quota = quotas.set_for(given, numbers) if quotas and quotas.started(given.year).any() else None
        setting_f = [rule for rule in self._rules if quota is None or np.isnan(quota[rule.at])]
        for rule in setting_f:
            rule.set_f(inputs)
        fishery = None
        if quotas and quota is not None:
            quotas.plan_fishing(given, numbers, quota)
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
        if quotas:
            quotas.known = record.as_last_year(quotas.known)
        return record
