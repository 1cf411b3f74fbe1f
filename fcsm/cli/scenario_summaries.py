"""What the screen shows of scenarios: a table, and the verdict."""

import math
import shutil
import sys
import textwrap

import pandas as pd
import xarray as xr

from fcsm.cli.screen_tables import kilotonnes, print_table
from fcsm.cli.sweep_summaries import SweepSummary
from fcsm.community.results.saved import whole_trajectories
from fcsm.management.verdicts.formats import chance_text, change_text, lfi_text
from fcsm.management.verdicts.ledger_words import ledger_notes, ledger_tables
from fcsm.management.verdicts.verdict import Verdict

MOST_ROWS = 100
_MOST_LEDGERS = 5
_WIDEST_TEXT = 110


def verdict_of(result: xr.Dataset) -> Verdict:
    """The verdict on a result that a command has just computed."""
    return Verdict.of(*whole_trajectories(result, "the result"))


def print_verdict(verdict: Verdict) -> None:
    """A line for each statement. On a terminal, long lines are broken between words."""
    width = min(shutil.get_terminal_size().columns, _WIDEST_TEXT)
    for _, text in verdict.statements:
        print(
            textwrap.fill(text, width, subsequent_indent="  ", break_on_hyphens=False)
            if sys.stdout.isatty()
            else text
        )


def print_result(verdict: Verdict, sweep: SweepSummary | None) -> None:
    """The summary of `fcsm run` and `fcsm sweep`: the tables of a `sweep` or else of the scenarios."""
    if sweep:
        sweep.print_tables()
    else:
        _print_scenarios(verdict)
    print()
    print_verdict(verdict)


def print_ledger(verdict: Verdict) -> None:
    """The ledger's tables for the best few scenarios."""
    ledger, ranked = verdict.ledger, verdict.table.scenario
    names = ranked[ranked.isin(ledger.scenario)]
    for name in names[:_MOST_LEDGERS]:
        for title, cells in ledger_tables(ledger, name):
            print()
            print_table(title, ["métier", *cells.columns], cells.itertuples(), text_columns=2)
    print()
    print(*ledger_notes(ledger, verdict.result, verdict.params))
    if len(names) > _MOST_LEDGERS:
        print(f"The best {_MOST_LEDGERS} of {len(names):,} scenarios are shown; the file has all.")


def _print_scenarios(verdict: Verdict) -> None:
    result, target = verdict.result, verdict.target
    rows = verdict.table.set_index("scenario").loc[result.scenario.values[:MOST_ROWS]]
    columns = {"scenario": list(rows.index), "LFI": [lfi_text(lfi, target) for lfi in rows.lfi]}
    if verdict.members:
        edges = zip(rows["lfi_5%"], rows["lfi_95%"], strict=True)
        columns["LFI's 90% range"] = ["-".join(lfi_text(edge, target) for edge in pair) for pair in edges]
        if target:
            columns["on target"] = [chance_text(chance) for chance in rows.chance_on_target]
    elif target:
        years = ["-" if math.isnan(year) else f"{year:.0f}" for year in rows.on_target_from]
        columns[f"meets {target:g} from"] = years
    columns["landings (kt)"] = [kilotonnes(tonnes) for tonnes in rows.landings_t]
    columns["change"] = [change_text(change) for change in rows.landings_change]
    if "value" in rows:
        columns["change in value"] = [change_text(change) for change in rows.value_change]
    title = f"Scenarios in {verdict.year} ({result.attrs['parameter_set']})" + ", medians" * bool(
        verdict.members
    )
    print_table(title, list(columns), zip(*columns.values(), strict=True))
    if len(rows) > 1:
        _print_reasons(verdict, rows)
        _print_stocks(verdict, rows)
    if (chokes := verdict.chokes) is not None:
        print()
        title = f"Effort in {verdict.year}, and the quota that stops each métier"
        print_table(title, ["métier", *chokes.columns], chokes.itertuples())
    if risks := verdict.risks:
        title, cells = risks
        print()
        print_table(title, ["year", *cells.columns], ([str(year), *row] for year, *row in cells.itertuples()))
    if result.sizes["scenario"] > MOST_ROWS:
        print(f"The first {MOST_ROWS} of {result.sizes['scenario']:,} are shown; --csv writes all.")


def _print_reasons(verdict: Verdict, rows: pd.DataFrame) -> None:
    """For each scenario of `rows`: its large and small fish, its long run, and how often it is the best."""
    marks = (
        rows.gain_from_small_fish.map({True: " !", False: "  "}) if rows.gain_from_small_fish.any() else ""
    )
    columns = {
        "large fish": rows.large_fish_change.map(change_text),
        "small fish": rows.small_fish_change.map(change_text) + marks,
    }
    if "long_run_lfi" in rows:
        columns[f"LFI in {verdict.last_year}"] = rows.long_run_lfi.map(lambda x: lfi_text(x, verdict.target))
    if "share_best" in rows:
        columns["best in members"] = rows.share_best.map(chance_text)
    print()
    print_table("", ["scenario", *columns], zip(rows.index, *columns.values(), strict=True))
    if rows.gain_from_small_fish.any():
        print("! The LFI rises mostly by a loss of small fish.")


def _print_stocks(verdict: Verdict, rows: pd.DataFrame) -> None:
    """For each scenario of `rows`, the stocks that do worst. A column with no stock in it is left out."""
    falls = zip(rows.loses_most, rows.largest_ssb_change, strict=True)
    columns = {"largest fall of SSB": [name and f"{name} {change:.0%}" for name, change in falls]}
    if verdict.members:
        risks = verdict.stocks.below_limit.to_pandas().loc[rows.index]
        columns["most at risk, any year"] = [
            f"{risk.idxmax()} {chance_text(risk.max())}" if risk.any() else "" for _, risk in risks.iterrows()
        ]
    else:
        columns["below limit, any year"] = list(rows.below_limit)
    columns["collapse"] = list(rows.collapsed)
    if shown := {title: [cell or "-" for cell in cells] for title, cells in columns.items() if any(cells)}:
        print()
        print_table("", ["stocks in", *shown], zip(rows.index, *shown.values(), strict=True), 1 + len(shown))
