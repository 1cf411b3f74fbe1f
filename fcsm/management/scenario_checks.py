"""Cautions about scenarios: slips in what was written, levers that collide, and what did not hold."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import xarray as xr

from fcsm.community.engine import MAX_LEVEL, Changes, Rule, RuleTerms
from fcsm.community.parameters import history
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.plausibility import assumed_responses, gear_ranges, length_of
from fcsm.core import units
from fcsm.core.cautions import caution, some_of
from fcsm.management.advice import has_quotas, missed_quotas
from fcsm.management.scenario_changes import start_year_of
from fcsm.management.scenarios import Scenario, lever_settings
from fcsm.management.schedules import Schedule, Step, by_year, values_of

# An amount this many times off a stock's mean over the history is in other units.
_STOCK_FACTOR = 100.0
_ROUNDING = 1e-6
_FALLING = 0.8
_MOST_CAUTIONS = 20
_WARMING_LEAVES_OUT = (
    "warming changes only growth and metabolism. Its main known effect, on recruitment, is left out, and so "
    "are changes in range and plankton; `larval_mortality` can stand for an effect on recruitment"
)


def _raise_cautions(findings: Iterable[tuple[str, str]]) -> None:
    """From (scenario, text): one caution for each text, and a count past the first few."""
    scenarios = defaultdict(list)
    for name, text in findings:
        scenarios[text].append(repr(name))
    for text in list(scenarios)[:_MOST_CAUTIONS]:
        caution(f"in {some_of(dict.fromkeys(scenarios[text]), 3)}, {text}")
    if len(scenarios) > _MOST_CAUTIONS:
        caution(f"{len(scenarios) - _MOST_CAUTIONS:,} more cautions about scenarios are left out")


def caution_of_future_fishing(params: Parameters) -> None:
    """Rows after the reference year change what the status quo is."""
    reference = history.last_data_year(params)
    for table, column in (
        ("fishing", "year"),
        ("f_at_age", "year"),
        ("selection", "from_year"),
        ("gears", "from_year"),
    ):
        first: dict[str, int] = {}
        for row in getattr(params, table):
            if (year := getattr(row, column)) > reference:
                first[row.species] = min(year, first.get(row.species, year))
        if first:
            caution(
                f"{table}.csv goes on after the reference year, {reference} "
                f"({some_of(f'{name} in {year}' for name, year in first.items())}): the status quo follows "
                "those rows and then holds the last, and multipliers apply to them"
            )


def caution_of_scenarios(scenarios: Iterable[Scenario], params: Parameters, years: range) -> None:
    """What can be said before the scenarios run."""
    levels = {each.name: history.fishing_level(params, each, years) for each in params.species}
    unfished = {name for name, level in levels.items() if years and not level.any()}
    fleetless = [name for name in levels if name not in unfished | {row.species for row in params.metiers}]

    def findings(scenario: Scenario) -> Iterator[str]:
        yield from _of_percentages(scenario)
        yield from _of_years(scenario, years)
        if scenario.gears:
            yield from _of_gears(scenario, params)
        if scenario.warming:
            yield _WARMING_LEAVES_OUT
            if doubt := assumed_responses(params):
                yield doubt
        for name in scenario.rules:
            yield from _of_rule_as_written(name, scenario, params, years)
        if idle := [name for name, each in scenario.species.items() if name in unfished and each != 1]:
            yield f"the multiplier on {some_of(idle)} has no effect, as the set has no F for it"
        if fleetless and any(each != 1 for each in scenario.metiers.values()):
            yield f"the métiers' levers miss {some_of(fleetless)}: fished, but not in metiers.csv"
        for name in params.species_names if scenario.f_msy == ("all",) else scenario.f_msy:
            yield from _of_f_msy(name, params, levels[name])
        if scenario.f_msy and (scenario.mesh or scenario.gears):
            yield (
                "f_msy sets the effort that gives F_MSY with the reference year's gear, so F with the new "
                "gear differs; a rule's f_target sets F with any gear"
            )

    _raise_cautions((scenario.name, text) for scenario in scenarios for text in findings(scenario))


def _of_percentages(scenario: Scenario) -> Iterator[str]:
    for key, lever, _, value in lever_settings(scenario):
        largest = max(values_of(value))
        if not lever.unit and not units.MULTIPLIER.believable(largest):
            yield (
                f"{key} = {largest:g} means {largest:g} times as much, and half is 0.5; is it a percentage? "
                f"That would be {largest / 100:g}"
            )


def _of_years(scenario: Scenario, years: range) -> Iterator[str]:
    """Changes that are dated after the last year, or before the scenario starts."""
    numbers = [each.value for each in lever_settings(scenario)]
    numbers += [value for rule in scenario.rules.values() for _, value in rule]
    gears = [each for changes in scenario.gears.values() for each in changes.values()]
    from_years = [each.from_year for each in scenario.rules.values() if each.from_year]
    from_years += [each.from_year for each in gears if each.from_year]
    steps = [max(each.by_year) for each in numbers if isinstance(each, Step)]
    if (last := max([*from_years, *steps, scenario.start_year or 0])) >= years.stop:
        yield f"the change in {last} comes after the last year, {years.stop - 1}, and so has no effect"
    firsts = [*from_years, *(min(each.by_year) for each in numbers if isinstance(each, Schedule))]
    if scenario.start_year and (first := min(firsts, default=np.inf)) < scenario.start_year:
        yield f"the change that is dated {first} waits until the start year, {scenario.start_year}"


def _of_gears(scenario: Scenario, params: Parameters) -> Iterator[str]:
    for metier, changes in scenario.gears.items():
        for name, change in changes.items():
            ranges = gear_ranges(params[name] if name in params.species_names else None)
            for key, quantity in ranges.items():
                if doubt := quantity.doubt(getattr(change, key) or 0):
                    yield f"gears.{metier}.{name}.{key}: {doubt}"


def _of_f_msy(name: str, params: Parameters, levels: np.ndarray) -> Iterator[str]:
    species = params[name]
    base, now = history.f_msy_base(params, species), history.fishing_level(params, species)[-1]
    if base and not levels.all():
        yield f"f_msy does not open the fishery of {name} in the years in which the set gives it an F of 0"
    if abs(base - now) > _ROUNDING:
        change = species.f_msy_change
        yield (
            f"{name} is fished at an F_MSY of {base * (1 + change / 100):.3g}: its f_msy_change of "
            f"{change:g}% belongs to an F of {base:g}, not to the set's {now:.4g}. Edit it for another"
        )


def _of_rule_as_written(name: str, scenario: Scenario, params: Parameters, years: range) -> Iterator[str]:
    rule, length = scenario.rules[name], length_of(params[name])
    ranges = {
        "observation_cv": units.CV,
        "landing_size_cm": length,
        "retention_l50_cm": length,
        "retention_range_cm": length_of(params[name], 0.5).within(low=0),
    }
    for key, quantity in ranges.items():
        for value in values_of(getattr(rule, key) or 0):
            if doubt := quantity.doubt(value):
                yield f"rules.{name}.{key}: {doubt}"
    start = start_year_of(scenario, years)
    terms = rule.for_model(params, name, years, start).terms
    # Multipliers act on top of a quota, so only a rule that sets F directly overrides them.
    sets_f = [each.f_target is not None and not scenario.fleets_stop for each in terms]
    sets_catch = [each.catch_t is not None and not has_quotas(scenario) for each in terms]
    ruled = np.logical_or(sets_f, sets_catch)
    metiers = [f"metiers.{row.metier}" for row in params.metiers if row.species == name and row.share]
    moved = [
        key
        for key, _, _, value in lever_settings(scenario)
        if key in ("all", f"species.{name}", *metiers) and (by_year(value, years, start)[ruled] != 1).any()
    ]
    if ruled.any() and (name in scenario.f_msy or scenario.f_msy == ("all",)):
        moved.append("f_msy")
    if moved:
        shared = ". Each métier that is open takes a part of that F, in proportion to its share and effort"
        yield (
            f"the rule for {name} sets its F, and so overrides {some_of(moved)} for that species"
            + shared * any(key in metiers for key in moved)
        )


def caution_of_amounts(key: str, amounts: Mapping[str, float], usual: xr.DataArray) -> None:
    """Question tonnes by species that are far from the `usual` ones, by (year, species)."""
    for name, amount in amounts.items():
        if doubt := _amount_doubt(amount, usual.sel(species=name)):
            caution(f"{key}, {name}: {doubt}")


def _amount_doubt(amount: float, usual: xr.DataArray) -> str | None:
    mean = float(usual.mean())
    if not mean > 0:
        return None
    reason = f"what is believable beside a mean of {mean:,.0f} t in the history"
    return units.STOCK_TONNES.within(mean / _STOCK_FACTOR, mean * _STOCK_FACTOR, reason).doubt(amount)


def caution_of_outcomes(
    scenarios: Iterable[Scenario], futures: Mapping[str, Changes], result: xr.Dataset
) -> None:
    """What the scenarios' rules and quotas asked for and did not get, in any member of an ensemble."""
    names = [name for name in ("catch", "ssb", "fishing_mortality", "quota") if name in result]

    def findings(scenario: Scenario, changes: Changes) -> Iterator[str]:
        if changes.years and (changes.rules or changes.quotas):
            stocks = result[names].sel(scenario=scenario.name).transpose("year", ...)
            yield from missed_quotas(scenario, changes, stocks)
            for rule in changes.rules:
                yield from _of_rule_as_run(rule, changes.years, stocks.isel(species=rule.species))

    _raise_cautions((each.name, text) for each in scenarios for text in findings(each, futures[each.name]))


def _of_rule_as_run(rule: Rule, years: range, stock: xr.Dataset) -> Iterator[str]:
    name, past = stock.species.item(), stock.sel(year=slice(years.start - 1))
    # A key that does not act in a year is NaN there, so that every comparison with it is false.
    columns = np.array(rule.terms, float).T
    terms = xr.Dataset({key: ("year", each) for key, each in zip(RuleTerms._fields, columns, strict=True)})
    terms = terms.assign_coords(year=list(years))
    for key, usual in (("b_trigger_t", past.ssb), ("catch_t", past.catch)):
        for amount in np.unique(terms[key].dropna("year")):
            if doubt := _amount_doubt(amount, usual):
                yield f"rules.{name}.{key}: {doubt}"
                break
    if "quota" in stock:  # A rule that only shapes a quota promises no catch and no F.
        terms = terms.where(stock.quota.isnull().all(set(stock.quota.dims) - {"year"}))
    now, before = stock.sel(year=terms.year), stock.shift(year=1).sel(year=terms.year)

    def first(flags: xr.DataArray) -> int | None:
        return int(now.year.where(flags).min()) if flags.any() else None

    closed, stops = now.fishing_mortality == 0, f"F stops at {MAX_LEVEL:g}"
    limit = terms.max_catch_change.where(before.catch > 0)
    wanted = np.fmin(np.fmax(terms.catch_t, before.catch * (1 - limit)), before.catch * (1 + limit))
    short = terms.catch_t.notnull() & (now.catch < wanted * (1 - _ROUNDING))
    if year := first(short & ~closed):
        yield f"the catch of {name} is not taken in full in {year}; {stops}"
    if year := first(closed & (short | (terms.f_target > 0))):
        yield f"the catch of {name} is not taken in full in {year}, as no open métier selects any of it"
    # The F that the rule asks for is known only where it sees the stock without error.
    exact = terms.b_trigger_t.isnull() | ~(terms.observation_cv > 0)
    asked = terms.f_target * (before.ssb / terms.b_trigger_t).clip(max=1).where(exact).fillna(1)
    unlimited = terms.max_f_change.isnull() & terms.max_catch_change.isnull()
    if year := first(exact & unlimited & ~closed & (now.fishing_mortality < asked * (1 - _ROUNDING))):
        yield f"the f_target of {name} is not reached in {year}: the gear selects too few fish, and {stops}"
    for key, variable in (("max_f_change", "fishing_mortality"), ("max_catch_change", "catch")):
        broken = abs(now[variable] - before[variable]) > before[variable] * (terms[key] + _ROUNDING)
        reopened = before[variable] == 0
        if year := first(broken & reopened):
            yield f"{key} did not hold for {name} in {year}: a closed fishery reopens at the rule's own level"
        if year := first(broken & ~reopened):
            if key == "max_f_change":
                cause = "a métier closed, which stops at once, or the selection changed"
            elif closed.sel(year=year).any():
                cause = "its fishery closed"
            elif terms.b_trigger_t.notnull().any():
                cause = "the cap is lifted while SSB is below b_trigger_t"
            else:
                cause = f"the stock cannot give that catch, and {stops}"
            yield f"{key} did not hold for {name} in {year}: {cause}"
        # A limit is meant to slow the way to the target, but not to fish a falling stock above it.
        if (acts := terms[key].notnull()).any():
            falling = before.ssb < _FALLING * before.ssb[int(acts.values.argmax())]
            failing = acts & falling & (before.ssb < terms.b_trigger_t.fillna(np.inf))
            if year := first(failing & (now.fishing_mortality > asked * (1 + _ROUNDING))):
                yield f"{key} holds the F of {name} above the rule's own in {year}, while its SSB falls"
