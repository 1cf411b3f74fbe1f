"""Harvest rules at work: each year's F follows from the stock, or from the catch that is wanted."""

from collections.abc import Callable, Sequence

import numpy as np

from fcsm.community.engine.changes import Rule, RuleTerms
from fcsm.community.engine.conditions import Conditions
from fcsm.community.engine.fishing import FishingInputs, fishing_mortality
from fcsm.community.engine.model_run import Run
from fcsm.community.engine.outputs import Year
from fcsm.community.engine.randomness import lognormal_error, random_stream

# No rule fishes harder than this, at a selection of 1. A catch that needs more is not taken in full.
MAX_LEVEL = 5.0
_CATCH_TOLERANCE = 1e-8
_MOST_TRIES = 40
_FIRST_GUESS = 0.1


def _within(value: float, previous: float, change: float) -> float:
    return min(max(value, previous * (1 - change)), previous * (1 + change))


class _RuleInRun:
    """One species' rule in one run, with what it remembers of the year before.

    It works with the species' F by métier at a selection of 1, and writes that to the year's inputs.
    """

    def __init__(self, rule: Rule, run: Run, lane: int) -> None:
        fleets, name = run.model.fleets, run.model.structure.species_names[rule.species]
        self._rule, self._lane, self._first_year = rule, lane, run.years.start
        self._at = lane, rule.species
        self._last_reported = fleets.level(run.model.history[-1])[rule.species]
        self._last_f = self._last_reported * fleets.shares[:, rule.species]
        self._last_ssb, self._last_catch = run.last_ssb[rule.species], run.last_catch[rule.species]
        self._errors = random_stream(run.seed, f"observation {name}", run.member)
        self._terms = RuleTerms()
        self._wanted_catch: float | None = None
        self._last_try: tuple[float, float] | None = None
        self._limits_catch = False

    def _f(self, inputs: FishingInputs) -> np.ndarray:
        return inputs.level[self._at] * inputs.part[self._lane, :, self._rule.species]

    def _open_shares(self, inputs: FishingInputs) -> np.ndarray:
        """Each métier's share of F at its effort. All are 0 if every métier is closed."""
        shares = inputs.share[self._lane, :, self._rule.species] * inputs.effort[self._lane]
        return shares / (shares.sum() or 1)

    def _set(self, inputs: FishingInputs, f: np.ndarray) -> None:
        usual = inputs.share[self._lane, :, self._rule.species] * inputs.effort[self._lane]
        inputs.level[self._at] = f.sum()
        inputs.multiplier[self._lane, :, self._rule.species] = (
            f / (f.sum() or 1) / np.where(usual > 0, usual, 1)
        )

    def decide(self, year: int, inputs: FishingInputs) -> None:
        """Set the year's F, or a first guess of it where the rule asks for a catch."""
        self._terms = terms = self._rule.terms[year - self._first_year]
        seen_ssb = self._last_ssb * lognormal_error(self._errors.standard_normal(), terms.observation_cv or 0)
        # As in ICES's rules, the limit is lifted below the trigger, or it would raise F as the stock falls.
        self._limits_catch = self._last_catch > 0 and seen_ssb >= (terms.b_trigger_t or 0)
        self._wanted_catch, self._last_try = None, None
        if terms.catch_t is not None:
            self._wanted_catch = self._limited(terms.catch_t)
            guess = (self._last_f.sum() or _FIRST_GUESS) if self._wanted_catch else 0.0
            self._set(inputs, guess * self._open_shares(inputs))
        elif terms.f_target is not None:
            target = terms.f_target * min(1, seen_ssb / terms.b_trigger_t if terms.b_trigger_t else 1)
            if terms.max_f_change is not None and self._last_reported > 0:
                target = _within(target, self._last_reported, terms.max_f_change)
            self._fish_at(inputs, target)
        elif terms.max_f_change is not None:
            self._limit_change_of_f(inputs, terms.max_f_change)

    def _fish_at(self, inputs: FishingInputs, target: float) -> None:
        """Make the reported F the target, whatever the year's selection is."""
        shares, species = self._open_shares(inputs), self._rule.species
        part = np.zeros(inputs.share.shape[1:])
        part[:, species] = shares
        reported = inputs.curves[self._lane].summary(part)[species]
        level = target / reported if target < MAX_LEVEL * reported else MAX_LEVEL * bool(target)
        self._set(inputs, level * shares)

    def _limit_change_of_f(self, inputs: FishingInputs, limit: float) -> None:
        """Move each métier the same part of the way to its new F. A closed métier stops at once."""
        wanted, last = self._f(inputs), self._last_f * (inputs.effort[self._lane] > 0)
        if last.sum() > 0 and wanted.sum() != last.sum():
            allowed = _within(wanted.sum(), last.sum(), limit) - last.sum()
            self._set(inputs, last + (wanted - last) * allowed / (wanted.sum() - last.sum()))

    def _limited(self, catch: float) -> float:
        limit = self._terms.max_catch_change
        return _within(catch, self._last_catch, limit) if limit is not None and self._limits_catch else catch

    def adjust(self, inputs: FishingInputs, record: Year) -> bool:
        """Change F if the catch was not the one wanted, and say whether the year must be run again."""
        catch = record.catch[self._at]
        if self._wanted_catch is None:
            if self._limited(catch) == catch:
                return False
            self._wanted_catch = self._limited(catch)
        wanted, level, shares = self._wanted_catch, self._f(inputs).sum(), self._open_shares(inputs)
        if abs(catch - wanted) <= _CATCH_TOLERANCE * wanted or not shares.any():
            return False
        if catch == 0 or wanted == 0:
            better = _FIRST_GUESS if level == 0 else level * bool(wanted)
        else:
            # The secant method on logarithms, in which catch is nearly a straight line in F.
            slope = 0.9
            if self._last_try and self._last_try[0] != level:
                slope = np.log(catch / self._last_try[1]) / np.log(level / self._last_try[0])
            self._last_try = level, catch
            step = np.log(wanted / catch) / np.clip(slope, 0.05, 1.5)
            better = np.exp(min(np.log(MAX_LEVEL), np.log(level) + step))
        if np.isclose(better, level, rtol=1e-12, atol=0):
            return False
        self._set(inputs, better * shares)
        return True

    def remember(self, inputs: FishingInputs, record: Year) -> None:
        """Keep what the next year's decision needs."""
        self._last_f, self._last_reported = self._f(inputs), record.fishing_mortality[self._at]
        self._last_ssb, self._last_catch = record.ssb[self._at], record.catch[self._at]


class HarvestControl:
    """The harvest rules of a batch of runs."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self._rules = [
            _RuleInRun(rule, run, lane)
            for lane, run in enumerate(runs)
            if run.changes
            for rule in run.changes.rules
        ]

    def run_year(self, given: Conditions, attempt: Callable[[Conditions], Year]) -> Year:
        """Run a year under the rules, and again for as long as a catch is not the one wanted."""
        if not self._rules:
            return attempt(given)
        inputs = given.fishing.inputs
        for rule in self._rules:
            rule.decide(given.year, inputs)
        for tries_left in reversed(range(_MOST_TRIES)):
            record = attempt(given._replace(fishing=fishing_mortality(inputs)))
            if not tries_left or not sum(rule.adjust(inputs, record) for rule in self._rules):
                break
        for rule in self._rules:
            rule.remember(inputs, record)
        return record
