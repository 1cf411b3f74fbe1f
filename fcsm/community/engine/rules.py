"""Harvest rules at work: each year's F follows from the stock, or from the catch that is wanted."""

import numpy as np

from fcsm.community.engine.changes import MAX_LEVEL, Rule, RuleTerms
from fcsm.community.engine.fishing import FishingInputs
from fcsm.community.engine.model_run import Run
from fcsm.community.engine.outputs import Year
from fcsm.community.engine.randomness import lognormal_error, random_stream

_CATCH_TOLERANCE = 1e-8
_FIRST_GUESS = 0.1


def _within(value: float, previous: float, change: float) -> float:
    return min(max(value, previous * (1 - change)), previous * (1 + change))


class RuleInRun:
    """One species' rule in one run, with what it remembers of the year before.

    It works with the species' F by métier at a selection of 1, and writes that to the year's inputs.
    """

    def __init__(self, rule: Rule, run: Run, lane: int) -> None:
        fleets, name = run.model.fleets, run.model.structure.species_names[rule.species]
        self._rule, self._lane, self._first_year = rule, lane, run.years.start
        self.at = lane, rule.species
        self._last_reported = fleets.level(run.model.history[-1])[rule.species]
        self._last_f = self._last_reported * fleets.shares[:, rule.species]
        assert run.last_year is not None and run.changes is not None
        self._last_ssb, self._last_catch = (
            run.last_year.ssb[rule.species],
            run.last_year.catch[:, rule.species].sum(),
        )
        self._seen_ssb, self._last_quota = self._last_ssb, np.nan
        advice = run.changes.quotas.advice if run.changes.quotas else None
        self._advice_trigger = (
            max(advice.b_trigger_t[rule.species], advice.least_ssb_t[rule.species]) if advice else 0
        )
        self._errors = random_stream(run.seed, f"observation {name}", run.member)
        self._terms = RuleTerms()
        self._wanted_catch: float | None = None
        self._last_try: tuple[float, float] | None = None

    def _f(self, inputs: FishingInputs) -> np.ndarray:
        return inputs.level[self.at] * inputs.part[self._lane, :, self._rule.species]

    def _open_shares(self, inputs: FishingInputs) -> np.ndarray:
        """Each métier's share of F at its effort. All are 0 if every métier is closed."""
        shares = inputs.share[self._lane, :, self._rule.species] * inputs.effort[self._lane]
        return shares / (shares.sum() or 1)

    def _set(self, inputs: FishingInputs, f: np.ndarray) -> None:
        usual = inputs.share[self._lane, :, self._rule.species] * inputs.effort[self._lane]
        inputs.level[self.at] = f.sum()
        inputs.multiplier[self._lane, :, self._rule.species] = (
            f / (f.sum() or 1) / np.where(usual > 0, usual, 1)
        )

    def begin_year(self, year: int) -> None:
        """Take up the year's terms, and observe the stock."""
        self._terms = terms = self._rule.terms[year - self._first_year]
        error = lognormal_error(self._errors.standard_normal(), terms.observation_cv or 0)
        self._seen_ssb = self._last_ssb * error
        self._wanted_catch, self._last_try = None, None

    def _target(self, f_target: float) -> float:
        trigger = self._terms.b_trigger_t
        return self._limited_f(f_target * min(1, self._seen_ssb / trigger if trigger else 1))

    def _limited_f(self, f: float) -> float:
        limit = self._terms.max_f_change
        return _within(f, self._last_reported, limit) if limit is not None and self._last_reported > 0 else f

    def _limited(self, catch: float) -> float:
        """A catch or quota within the limit on its change."""
        limit = self._terms.max_catch_change
        last = self._last_catch if np.isnan(self._last_quota) else self._last_quota
        # As in ICES's rules, the limit is lifted below the trigger, or it would raise F as the stock falls.
        lifted = last == 0 or self._seen_ssb < (self._terms.b_trigger_t or self._advice_trigger)
        return catch if limit is None or lifted else _within(catch, last, limit)

    def advised_f(self, advised: float, fleets_stop: bool) -> float:
        """The F from which the species' quota is worked out, or NaN for no quota.

        An `f_target` needs a quota only where fleets stop. Elsewhere the rule sets F itself.
        """
        if self._terms.f_target is not None:
            return self._target(self._terms.f_target) if fleets_stop else np.nan
        return advised if np.isnan(advised) else self._limited_f(advised)

    def quota(self, advised: float) -> float:
        """The species' quota: the rule's own catch or else the `advised` one, which may be NaN for none."""
        quota = advised if self._terms.catch_t is None else self._terms.catch_t
        return quota if np.isnan(quota) else self._limited(quota)

    def set_f(self, inputs: FishingInputs) -> None:
        """For a species with no quota, set the year's F, or a first guess where the rule asks for a catch."""
        terms = self._terms
        if terms.catch_t is not None:
            self._wanted_catch = self._limited(terms.catch_t)
            guess = (self._last_f.sum() or _FIRST_GUESS) if self._wanted_catch else 0.0
            self._set(inputs, guess * self._open_shares(inputs))
        elif terms.f_target is not None:
            self._fish_at(inputs, self._target(terms.f_target))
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

    def adjust(self, inputs: FishingInputs, record: Year) -> bool:
        """Change F if the catch was not the one wanted, and say whether the year must be run again."""
        catch = record.catch[self.at]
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
        self._last_f, self._last_reported = self._f(inputs), record.fishing_mortality[self.at]
        self._last_ssb, self._last_catch = record.ssb[self.at], record.catch[self.at]
        self._last_quota = record.quota[self.at]
