"""A verdict in words."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import pandas as pd

from fcsm.core.cautions import some_of
from fcsm.core.result_kinds import kind_name
from fcsm.management.limits import ACCEPTED_RISK, COLLAPSE_SHARE
from fcsm.management.result_tables import value_note
from fcsm.management.verdicts import explanations, searches
from fcsm.management.verdicts.formats import (
    chance_text,
    chance_with_error,
    change_text,
    comparison_text,
    lfi_text,
    tonnes_text,
    value_text,
    years_text,
)
from fcsm.management.verdicts.outcomes import LARGE_FALL, SEARCH_ANSWERS, Outcomes
from fcsm.management.verdicts.plan_of_result import defines_lfi_without_target, scenario_text

# With fewer members, a chance of one half is uncertain by over a tenth either way.
ENOUGH_MEMBERS = 100
_MOST_STOCKS = 12
_EVENTS = {
    "collapse": f"collapses to under {COLLAPSE_SHARE:.0%} of its mean in the history",
    "below_limit": "falls below its limit in some year",
}


class Statement(NamedTuple):
    """Part of a verdict. An output that is short of room may leave out a `note`, but nothing else."""

    kind: Literal["headline", "answer", "warning", "scope", "note"]
    text: str


def statements(outcomes: Outcomes) -> list[Statement]:
    """The whole verdict, in the order in which it is read. There is one headline and one scope."""
    answers = [" ".join([*_choice(outcomes), *_lfi(outcomes), *_cost(outcomes)]), *_search_details(outcomes)]
    for parts in (
        (explanations.large_and_small_fish, explanations.fleets_that_pay),
        (explanations.long_run, explanations.ranking_by_member),
    ):
        answers += filter(None, [" ".join(text for part in parts for text in part(outcomes))])
    warnings = (
        explanations.gains_from_small_fish,
        stocks_at_risk,
        _largest_falls,
        _other_collapses,
        _no_measures,
    )
    return [
        Statement("headline", _headline(outcomes)),
        *(Statement("warning", text) for text in _search_failures(outcomes)),
        *(Statement("answer", text) for text in (*answers, *_ranges_of_mixing(outcomes))),
        *(Statement("warning", text) for find in warnings for text in find(outcomes)),
        Statement("scope", _scope(outcomes)),
        *(Statement("note", text) for text in (*_ensemble_notes(outcomes), *_limit_notes(outcomes))),
    ]


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def _subject(outcomes: Outcomes) -> str:
    if outcomes.search_answer:
        return "this mix" if kind_name(outcomes.result) == "mix" else "this setting"
    return scenario_text(outcomes.subject)


def _candidates(outcomes: Outcomes) -> pd.DataFrame:
    """The rows of the scenarios that compete: the fishing measures, or all if there is no such scenario."""
    table = outcomes.table
    if outcomes.chosen:
        return table.iloc[:1]
    return table[table.fishing_measure] if table.fishing_measure.any() else table


def _headline(outcomes: Outcomes) -> str:
    if outcomes.search_answer:
        is_mix = kind_name(outcomes.result) == "mix"
        headline = (searches.mix_headline if is_mix else searches.target_headline)(outcomes)
    else:
        headline = _scenarios_headline(outcomes)
    row = outcomes.row(outcomes.subject)
    if not row.collapsed:
        return f"{headline}."
    names = row.collapsed.split(", ")
    where = (
        ""
        if outcomes.search_answer or outcomes.chosen or len(outcomes.table) == 1
        else f" under {_subject(outcomes)}"
    )
    if not row.causes_collapse and outcomes.subject != outcomes.baseline:
        where += f", as under {scenario_text(str(outcomes.baseline))}"
    return f"{headline}. {'Stocks collapse' if names[1:] else 'A stock collapses'}{where}: {some_of(names)}."


def _scenarios_headline(outcomes: Outcomes) -> str:
    rows, year = _candidates(outcomes), outcomes.year
    best = rows.iloc[0]
    if outcomes.target is None:
        lfi = f"{'at most ' * (len(rows) > 1)}{lfi_text(best.lfi)}"
        why = " for this LFI. Give one with lfi_target" if defines_lfi_without_target(outcomes.plan) else ""
        return f"The {'median ' * bool(outcomes.members)}LFI in {year} is {lfi}; no target is set{why}"
    goal, meeting = f"the target LFI of {outcomes.target:g} in {year}", int(rows.meets_target.sum())
    if len(rows) == 1:
        name = "The scenario" if len(outcomes.table) == 1 else _capital(scenario_text(best.scenario))
        headline = f"{name} {'meets' if meeting else 'does not meet'} {goal}"
    else:
        what = "scenarios" if len(rows) == len(outcomes.table) else "fishing scenarios"
        count = f"{meeting:,}" if meeting else "None"
        headline = f"{count} of {len(rows):,} {what} {'meet' if meeting > 1 else 'meets'} {goal}"
    return headline + ", by the members' median" * bool(outcomes.members)


def _choice(outcomes: Outcomes) -> Iterator[str]:
    """Why the verdict is about its subject, among several scenarios."""
    rows, name = _candidates(outcomes), scenario_text(outcomes.subject)
    if outcomes.search_answer or len(rows) == 1:
        return
    meeting = rows[rows.meets_conditions]
    if outcomes.mixing_bounds:
        best = "keeps the most of those on target" if len(meeting) else "has the highest LFI"
        yield f"With each closure judged by the worse of its two runs, {name} {best}."
    elif meeting.empty:
        yield f"The highest LFI is that of {name}."
    elif len(meeting) == 1:
        yield f"Only {name} meets the target."
    else:
        column, what = ("value", "value") if "value" in rows else ("landings_t", "landings")
        most = meeting.loc[meeting[column].idxmax()]
        if most.scenario == outcomes.subject:
            yield f"Of those on target, {name} keeps the most {what} in that year."
        else:
            yield (
                f"Of those on target, {scenario_text(most.scenario)} keeps the most {what} in that year, but "
                f"with a collapse of {most.collapsed}. The best with no such collapse is {name}."
            )


def _chance(outcomes: Outcomes, row: pd.Series) -> str:
    asked = outcomes.result.attrs.get("probability") if outcomes.search_answer else None
    return chance_with_error(row.chance_on_target, outcomes.members, asked)


def _lfi(outcomes: Outcomes) -> Iterator[str]:
    row, target = outcomes.row(outcomes.subject), outcomes.target
    ends, when = ("ends at", "") if outcomes.year == outcomes.last_year else ("is at", f" in {outcomes.year}")
    if outcomes.members:
        spread = (
            f"90% of the members: {lfi_text(row['lfi_5%'], target)} to {lfi_text(row['lfi_95%'], target)}"
        )
        chance = (
            ""
            if target is None
            else f", with a chance of {_chance(outcomes, row)} of meeting the target then"
        )
        yield f"It {ends} a median LFI of {lfi_text(row.lfi, target)}{when} ({spread}){chance}."
    elif target is not None and not outcomes.search_answer:
        first = row.on_target_from
        since = f"is on target from {first:.0f} and " if math.isfinite(first) else ""
        yield f"It {since}{ends} an LFI of {lfi_text(row.lfi, target)}{when}."
    if outcomes.baseline not in (None, outcomes.subject):
        usual = outcomes.row(str(outcomes.baseline))
        chance = f", with a chance of {_chance(outcomes, usual)}" if "chance_on_target" in usual else ""
        median = "median " * bool(outcomes.members)
        lfi = lfi_text(usual.lfi, target)
        yield f"Under {scenario_text(usual.scenario)} the {median}LFI {ends} {lfi}{chance}."


def _cost(outcomes: Outcomes) -> Iterator[str]:
    row, year = outcomes.row(outcomes.subject), outcomes.year
    period = [each for each in outcomes.projected_years if each <= year]
    usual = (
        scenario_text(outcomes.baseline)
        if outcomes.baseline
        else f"in {outcomes.params.settings.reference_year}"
    )

    def compared(change: float, total_change: float) -> str:
        if outcomes.subject == outcomes.baseline or not math.isfinite(change):
            return "."
        text = f", {comparison_text(change)} {usual}"
        if len(period) > 1 and math.isfinite(total_change):
            text += f"; over {years_text(period)} as a whole the change is {change_text(total_change)}"
        return f"{text}."

    landed = f"{'a median of ' * bool(outcomes.members)}{tonnes_text(row.landings_t)}"
    change = compared(row.landings_change, row.total_landings_change)
    yield f"{_capital(_subject(outcomes))} lands {landed} in {year}{change}"
    if "value" in row:
        change = compared(row.value_change, row.total_value_change)
        yield f"Its landings are worth {value_text(row.value)}{change}"
        if note := value_note(outcomes.result):
            yield note


def _ranges_of_mixing(outcomes: Outcomes) -> Iterator[str]:
    """Both answers for each closure that has no rate of mixing, and why there are two."""

    def outcome(run: str) -> str:
        row = outcomes.row(run)
        known = outcomes.baseline and math.isfinite(row.landings_change)
        return lfi_text(row.lfi, outcomes.target) + (
            f" (landings {change_text(row.landings_change)})" if known else ""
        )

    for name, (stay, mix) in list(outcomes.mixing_bounds.items())[:_MOST_STOCKS]:
        yield (
            f"Under {scenario_text(name)} the LFI in {outcomes.year} is {outcome(stay)} if fish stay where "
            f"they are, and {outcome(mix)} if they mix at once."
        )
    if outcomes.mixing_bounds:
        yield (
            "A closure protects most the fish that stay in it, and how fast fish mix is not known, so the "
            "answer is this range. Fish that stay are an upper bound, as they do not crowd their area here. "
            "Give `mixing` for one answer."
        )


def _search_details(outcomes: Outcomes) -> Iterator[str]:
    if outcomes.search_answer:
        is_mix = kind_name(outcomes.result) == "mix"
        if details := list((searches.mix_details if is_mix else searches.target_details)(outcomes)):
            yield " ".join(details)


def _search_failures(outcomes: Outcomes) -> Iterator[str]:
    result = outcomes.result
    if outcomes.search_answer:
        yield from searches.floors_missed(outcomes)
    elif kind_name(result) in SEARCH_ANSWERS and outcomes.plan:
        failed = "" if result.get("target_met", True) else ", and found no answer that meets every condition"
        yield (
            f"The search was for {outcomes.plan.judged_year}{failed}. Its year or its scenario is left out "
            "here, so this verdict is not the search's."
        )


def stocks_at_risk(outcomes: Outcomes) -> Iterator[str]:
    """The stocks that collapse under the subject, and those that fall below their limit."""
    stocks, baseline = outcomes.stocks_in(outcomes.subject), outcomes.baseline
    usual = outcomes.stocks_in(baseline) if baseline and baseline != outcomes.subject else None
    under = f"Under {_subject(outcomes)},"

    def chance(column: str, name: str) -> str:
        in_baseline = "" if usual is None else f" ({chance_text(usual[column][name])})"
        return f"{name} {chance_text(stocks[column][name])}{in_baseline}"

    def fall(column: str, name: str) -> str:
        parts = [f"to {tonnes_text(stocks.lowest_ssb_t[name])}"]
        if column == "below_limit":
            parts.append(f"limit {tonnes_text(stocks.limit_t[name])}")
        if usual is not None and usual[column][name]:
            parts.append(f"also under {scenario_text(str(baseline))}")
        return f"{name} ({'; '.join(parts)})"

    for column, event in _EVENTS.items():
        names = (
            stocks[column][stocks[column] > ACCEPTED_RISK].sort_values(ascending=False, kind="stable").index
        )
        if names.empty:
            continue
        if outcomes.members:
            listed = some_of((chance(column, name) for name in names), _MOST_STOCKS)
            key = "" if usual is None else f" In brackets is the chance under {scenario_text(str(baseline))}."
            yearly = f" {_yearly_risks(outcomes)}" * (column == "below_limit")
            yield f"{under} the chance that SSB {event} is: {listed}.{key}{yearly}"
        else:
            yield f"{under} SSB {event} for {some_of((fall(column, name) for name in names), _MOST_STOCKS)}."


def _yearly_risks(outcomes: Outcomes) -> str:
    """The stocks whose yearly risk is over ICES's bound, the worst first and with its worst year."""
    risk = outcomes.yearly_risk(outcomes.subject)
    highest = risk.max().sort_values(ascending=False, kind="stable")
    if over := highest.index[highest > ACCEPTED_RISK].tolist():
        over[0] += f" ({chance_text(highest.iloc[0])} in {risk[over[0]].idxmax()})"
    which = f"is passed by {some_of(over, _MOST_STOCKS)}" if over else "is kept"
    return f"ICES's bound of {ACCEPTED_RISK:.0%} in each single year {which}."


def risks_by_year(outcomes: Outcomes) -> tuple[str, pd.DataFrame] | None:
    """For an ensemble, a title and a table in words of the subject's chance of being below each limit.

    It has a row for each year from the start year, and a column for each stock that is ever at risk.
    """
    if not outcomes.members:
        return None
    risk, baseline = outcomes.yearly_risk(outcomes.subject), outcomes.baseline
    usual = outcomes.yearly_risk(baseline) if baseline and baseline != outcomes.subject else None
    shown = risk.any() if usual is None else risk.any() | usual.any()
    if not shown.any():
        return None
    cells = risk.map(lambda chance: "*" * (chance > ACCEPTED_RISK) + chance_text(chance))
    title = f"Chance of SSB below its limit under {_subject(outcomes)}"
    if usual is not None:
        cells += usual.map(lambda chance: f" ({chance_text(chance)})")
        title += f", and in brackets under {scenario_text(str(baseline))}"
    return f"{title}; * is over ICES's {ACCEPTED_RISK:.0%}", cells.loc[:, shown]


def _largest_falls(outcomes: Outcomes) -> Iterator[str]:
    changes, under = outcomes.stocks_in(outcomes.subject).ssb_change, f"Under {_subject(outcomes)},"
    falls = changes[changes <= -LARGE_FALL].sort_values()
    if len(falls):
        against = (
            scenario_text(outcomes.baseline) if outcomes.baseline else outcomes.params.settings.reference_year
        )
        losses = some_of((f"{name} {change:.0%}" for name, change in falls.items()), _MOST_STOCKS)
        text = f"{under} these stocks lose most SSB by {outcomes.year}, against {against}: {losses}."
        yield " ".join([text, *explanations.causes_of_losses(outcomes, falls.index[:_MOST_STOCKS].tolist())])


def _other_collapses(outcomes: Outcomes) -> Iterator[str]:
    """Collapses in the other scenarios. One that the subject has too is named already."""
    others, said = outcomes.table.iloc[1:], set(outcomes.row(outcomes.subject).collapsed.split(", "))
    scenarios: dict[str, list[str]] = {}
    for scenario, collapsed in zip(others.scenario, others.collapsed, strict=True):
        for stock in filter(None, collapsed.split(", ")):
            if stock not in said:
                scenarios.setdefault(stock, []).append(scenario_text(scenario))
    if scenarios:
        listed = "; ".join(f"{stock} under {some_of(names, 3)}" for stock, names in scenarios.items())
        yield f"Stocks collapse in other scenarios: {listed}."


def _no_measures(outcomes: Outcomes) -> Iterator[str]:
    if not (others := outcomes.beyond_fishing):
        return
    levers = some_of(dict.fromkeys(lever for each in others.values() for lever in each))
    if len(others) == 1:
        name = _subject(outcomes) if outcomes.subject in others else scenario_text(next(iter(others)))
        yield f"{_capital(name)} is not a fishing measure, and is not recommended: it changes the {levers}."
    else:
        yield (
            f"{len(others):,} scenarios are not fishing measures, and are not recommended: they change "
            f"the {levers}."
        )


def _scope(outcomes: Outcomes) -> str:
    settings, ahead = outcomes.params.settings, outcomes.projected_years
    projected = [year for year in outcomes.result.year.values.tolist() if year > settings.reference_year]
    projection = f"projection {years_text(projected)}" if projected else "no projection"
    if outcomes.table.scenario.tolist() != [outcomes.baseline] and ahead:
        projection += f", with changes from {outcomes.start_year}"
    runs = f"{outcomes.members:,} members" if outcomes.members else "one run, with no uncertainty"
    return f"Parameter set {settings.name}: history {years_text(settings.history)}, {projection}; {runs}."


def _ensemble_notes(outcomes: Outcomes) -> Iterator[str]:
    if not outcomes.members:
        return
    text = (
        "Values are medians of the members. A change compares each member with itself, and is the median of "
        "those changes, so it need not be the change between two medians."
    )
    if outcomes.members < ENOUGH_MEMBERS:
        text += f" The chances are rough: they come from only {outcomes.members} members."
    half, rare = (chance_with_error(each, outcomes.members) for each in (0.5, ACCEPTED_RISK))
    text += f" Every chance has a sampling error, as in {half} or {rare}."
    if implausible := outcomes.result.attrs.get("implausible_draws"):
        text += f" {implausible} more parameter draws were implausible, and were left out."
    yield text


def _limit_notes(outcomes: Outcomes) -> Iterator[str]:
    stocks = outcomes.stocks_in(outcomes.subject)
    known = stocks.dropna(subset="limit_t")
    for origin, group in known.groupby("limit_origin", sort=False):
        limits = ", ".join(f"{name} {tonnes_text(tonnes)}" for name, tonnes in group.limit_t.items())
        yield f"Limit of spawning stock biomass (SSB), {origin}: {limits}."
    if len(known) < len(stocks):
        yield "Some stocks' limits and collapses are not judged, as the result holds no year of the history."
    elif not (stocks.below_limit > ACCEPTED_RISK).any():
        often = f" in over {ACCEPTED_RISK:.0%} of the members" * bool(outcomes.members)
        yield f"Under {_subject(outcomes)}, no stock falls below its limit{often}."
