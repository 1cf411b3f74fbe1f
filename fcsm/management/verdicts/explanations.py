"""The parts of a verdict that say why the LFI changes, who pays, and whether the answer lasts and holds."""

import math
from collections.abc import Iterator

from fcsm.core.cautions import some_of
from fcsm.management.judged_year import with_target_year
from fcsm.management.verdicts import reasons
from fcsm.management.verdicts.formats import chance_with_error, change_text, lfi_text
from fcsm.management.verdicts.ledger import ledger_of
from fcsm.management.verdicts.ledger_words import who_pays
from fcsm.management.verdicts.outcomes import Outcomes
from fcsm.management.verdicts.plan_of_result import scenario_text

_LEAST_EXPLAINED = 0.01  # Species are named for a change in large or small fish of at least this share.
_MOST_NAMED = 3


def _against(outcomes: Outcomes) -> str:
    baseline = outcomes.baseline
    return scenario_text(baseline) if baseline else str(outcomes.params.settings.reference_year)


def large_and_small_fish(outcomes: Outcomes) -> Iterator[str]:
    """The subject's changes in large and in small fish, each with the species that carry it."""
    row = outcomes.row(outcomes.subject)
    if outcomes.subject == outcomes.baseline or not math.isfinite(
        row.large_fish_change + row.small_fish_change
    ):
        return
    parts = {}
    for size, tonnes in outcomes.large_and_small.items():
        new, usual = outcomes.subject_and_usual(tonnes)
        change = row[f"{size}_fish_change"]
        species = reasons.main_species(tonnes.species.values, new - usual, change)
        is_named = species and tonnes.sizes["species"] > 1 and abs(change) >= _LEAST_EXPLAINED
        parts[size] = change_text(change) + f" (mainly {', '.join(species)})" * bool(is_named)
    yield (
        f"Against {_against(outcomes)}, large fish change by {parts['large']} and small fish by "
        f"{parts['small']}."
    )


def gains_from_small_fish(outcomes: Outcomes) -> Iterator[str]:
    """A caution for the subject and for the scenarios on target, if they mostly gain by losing small fish."""
    table = outcomes.table
    matters = table.meets_conditions | (table.scenario == outcomes.subject)
    if names := table.scenario[table.gain_from_small_fish & matters].tolist():
        yield (
            f"Caution: under {some_of(map(scenario_text, names), _MOST_NAMED)}, the LFI rises more by a loss "
            "of small fish than by a gain of large fish."
        )


def causes_of_losses(outcomes: Outcomes, stocks: list[str]) -> Iterator[str]:
    """For `stocks` that fall under the subject: the predator, or fishing, that adds most mortality."""
    if "mortality_by_source" not in outcomes.result or "mortality_source" not in outcomes.result.dims:
        yield "This result does not hold the predators behind them; run its scenarios again to have those."
        return
    mortality = outcomes.result.mortality_by_source.transpose(..., "species", "mortality_source")
    species, (rates, usual) = mortality.species.values, outcomes.subject_and_usual(mortality)
    changes = outcomes.stocks_in(outcomes.subject).ssb_change.to_numpy()
    sources = reasons.main_sources(mortality.mortality_source.values, rates, usual, changes)
    by_source: dict[str, list[str]] = {}
    for name in stocks:
        if source := sources[species.tolist().index(name)]:
            by_source.setdefault(source, []).append(name)
    if by_source:
        listed = "; ".join(f"from {source} for {', '.join(names)}" for source, names in by_source.items())
        yield f"The largest rise in mortality comes {listed}."


def fleets_that_pay(outcomes: Outcomes) -> Iterator[str]:
    """The métiers that lose and gain most under the subject, with the numbers of the ledger."""
    result = with_target_year(outcomes.result, outcomes.year)
    first = result.scenario.values[0]
    if first != outcomes.subject:
        ledger = ledger_of(result.sel(scenario=[first, outcomes.subject]), outcomes.params)
        against = "" if first == outcomes.baseline else f" and against {scenario_text(first)}"
        yield from who_pays(ledger, outcomes.year, against)


def long_run(outcomes: Outcomes) -> Iterator[str]:
    """The subject in the last year, if that is after the judged year."""
    row, target = outcomes.row(outcomes.subject), outcomes.target
    if "long_run_lfi" not in row:
        return
    median = "median " * bool(outcomes.members)
    text = (
        f"In the long run, in {outcomes.last_year}, the {median}LFI is {lfi_text(row.long_run_lfi, target)}"
    )
    if "long_run_chance_on_target" in row:
        chance = chance_with_error(row.long_run_chance_on_target, outcomes.members)
        text += f", with a chance of {chance} of meeting the target"
    elif target is not None:
        text += f", which {'meets' if row.long_run_lfi >= target else 'misses'} the target"
    changes = {what: row.get(f"long_run_{what}_change", math.nan) for what in ("landings", "value")}
    known = [f"{change_text(change)} in {what}" for what, change in changes.items() if math.isfinite(change)]
    if known and outcomes.subject != outcomes.baseline:
        text += f"; the change against {_against(outcomes)} is then {' and '.join(known)}"
    yield f"{text}."


def ranking_by_member(outcomes: Outcomes) -> Iterator[str]:
    """The options that are most often the best one, among the members of an ensemble."""
    table = outcomes.table
    if "share_best" not in table or outcomes.search_answer or outcomes.chosen:
        return
    shares = table.share_best.groupby(outcomes.measures(table.scenario), sort=False).first()
    shares = shares[shares > 0].sort_values(ascending=False, kind="stable")
    listed = some_of(
        (
            f"{scenario_text(str(name))} {chance_with_error(share, outcomes.members)}"
            for name, share in shares.items()
        ),
        _MOST_NAMED,
    )
    yield f"The share of the members in which an option is the best: {listed}."
