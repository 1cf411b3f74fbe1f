"""A scenario's quotas: ICES's advice, the share of it that is taken, and where fleets stop."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from fcsm.community.engine import (
    FIRST_QUOTA,
    LAST_QUOTA,
    MAX_LEVEL,
    NO_STOP,
    AdviceTerms,
    Changes,
    QuotaPolicy,
)
from fcsm.community.parameters import history
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import some_of
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.validation import located
from fcsm.management.scenarios import Scenario, lever_settings
from fcsm.management.schedules import by_year

# Assumed for the members of an ensemble. A single run sees its stocks without error.
USUAL_ASSESSMENT_CV = 0.2
QUOTA_TOLERANCE = 0.02
_STOPS = {"first": FIRST_QUOTA, "last": LAST_QUOTA}
_NO_ADVICE = (np.nan, 0.0, 0.0, False)


def has_quotas(scenario: Scenario) -> bool:
    """Whether the scenario's catches are managed by quotas."""
    return bool(scenario.advice or scenario.fleets_stop or scenario.uptake)


def _advice_terms(params: Parameters) -> AdviceTerms:
    """The terms of ICES's MSY rule, or of its escapement rule, for each stock that has reference points."""
    terms = dict.fromkeys(params.species_names, _NO_ADVICE)
    for row in params.reference_points:
        if row.f_msy:
            terms[row.species] = (row.f_msy, row.b_trigger_t or 0.0, row.b_lim_t or 0.0, False)
        elif row.b_escapement_t:
            # Without a cap, one strong year class would be fished harder than the stock ever was.
            highest = history.fishing_level(params, params[row.species]).max()
            terms[row.species] = (row.f_cap or highest, 0.0, row.b_escapement_t, True)
    return AdviceTerms(*map(np.array, zip(*terms.values(), strict=True)))


def quota_policy(scenario: Scenario, params: Parameters, years: range, start_year: int) -> QuotaPolicy | None:
    """The scenario's quotas in the form that the engine takes, or None if it has none."""
    if not has_quotas(scenario):
        return None
    names, terms = params.species_names, _advice_terms(params)
    if not scenario.advice:
        terms = AdviceTerms(*(np.full(len(names), each) for each in _NO_ADVICE))
    elif np.isnan(terms.f).all():
        raise InputError(
            f"advice: the set {params.settings.name} has no reference points. Use north_sea, or give the set "
            "a reference_points.csv; `fcsm update` writes one"
        )
    with_quota = [name for name, f in zip(names, terms.f, strict=True) if not np.isnan(f)]
    with_quota += [
        name
        for name, rule in scenario.rules.items()
        if rule.catch_t is not None or (scenario.fleets_stop and rule.f_target is not None)
    ]

    def index_of(name: str) -> int:
        if name not in with_quota:
            others = (
                f"name one of {', '.join(dict.fromkeys(with_quota))}" if with_quota else 'add advice = "ices"'
            )
            lacks = "no reference points, and so " if scenario.advice else ""
            raise InputError(
                f"{name} has {lacks}no quota; {others}, or give it a quota with rules.{name}.catch_t"
            )
        return names.index(name)

    uptake, stop = np.ones((len(years), len(names))), NO_STOP
    with located("uptake"):
        for name, share in scenario.uptake.items():
            uptake[:, index_of(match("species", name, names))] = by_year(share, years, start_year)
    if scenario.fleets_stop:
        with located("fleets_stop"):
            word = match("quota to stop at", scenario.fleets_stop, (*_STOPS, *names))
            stop = _STOPS[word] if word in _STOPS else index_of(word)
            _check_fleets(scenario, params, with_quota)
    return QuotaPolicy(start_year, terms, scenario.assessment_cv or 0.0, uptake, stop)


def _check_fleets(scenario: Scenario, params: Parameters, with_quota: Sequence[str]) -> None:
    if not with_quota:
        raise InputError('there are no quotas to stop at; add advice = "ices", or a rule with catch_t')
    if not params.metiers:
        raise InputError(f"the set {params.settings.name} has no métiers; give it a metiers.csv")
    for name, rule in scenario.rules.items():
        if name not in with_quota and (rule.max_f_change, rule.max_catch_change) != (None, None):
            raise InputError(
                f"the fleets' effort decides the F of {name}, which has no quota, so its rule cannot limit "
                "the change; give the rule an f_target or a catch_t"
            )


def with_assessment_error(scenario: Scenario) -> Scenario:
    """The scenario as an ensemble runs it: with the usual error of assessment, unless it gives its own."""
    if scenario.advice and scenario.assessment_cv is None:
        return scenario.changed(assessment_cv=USUAL_ASSESSMENT_CV)
    return scenario


def missed_quotas(scenario: Scenario, changes: Changes, result: xr.Dataset) -> Iterator[str]:
    """Where the catches of one scenario's result are not what its quotas promise, and why."""
    policy = changes.quotas
    if policy is None or not changes.years:
        return
    future = result.sel(year=list(changes.years))
    wanted = future.quota * xr.DataArray(policy.uptake, dims=("year", "species"))
    over = future.catch > wanted * (1 + QUOTA_TOLERANCE) + 1e-6
    under = future.catch < wanted * (1 - QUOTA_TOLERANCE)
    # A multiplier acts on top of the quotas, so with one they are meant to be missed.
    on_top = [
        each for each in lever_settings(scenario) if each.key.split(".")[0] in ("all", "species", "metiers")
    ]

    def named(flags: xr.DataArray) -> str:
        stocks = flags.any([dim for dim in flags.dims if dim != "species"])
        text = (
            f"{some_of(stocks.species.values[stocks.values])}, first in {int(future.year.where(flags).min())}"
        )
        if "member" in flags.dims:
            text += f", in {float(flags.any(('year', 'species')).mean()):.0%} of the members"
        return text

    if policy.stop in (NO_STOP, FIRST_QUOTA) and over.any():
        cause = (
            f"{some_of(each.key for each in on_top)} acts on top"
            if on_top
            else "the search for F did not end"
        )
        yield f"the catch is over the quota for {named(over)}: {cause}"
    if policy.stop in (NO_STOP, LAST_QUOTA) and under.any() and not (on_top or scenario.f_msy):
        yield (
            f"the catch is under the quota for {named(under)}: the stock is smaller than the assessment "
            f"said or its fleets catch little of it, and no F is raised above {MAX_LEVEL:g}"
        )
    elif policy.stop == LAST_QUOTA and under.any():
        yield f"the catch is under the quota for {named(under)}: the scenario's multipliers act on top"
