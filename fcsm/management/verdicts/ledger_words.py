"""The ledger in words: its tables for the terminal and the report, and a sentence on who pays."""

import math
from collections.abc import Iterator

import pandas as pd
import xarray as xr

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.management.result_tables import value_note
from fcsm.management.verdicts.formats import change_text, tonnes_text, value_text, years_text
from fcsm.management.verdicts.ledger import LANDINGS, NO_METIER, TOTAL, VALUE, Columns, ledger_gaps

# For landings and for value: a word for it, and its units, each by the amount that is one of that unit.
_MEASURES = {
    VALUE: ("value", {1e6: "millions", 1e3: "thousands", 1: "the prices' currency"}),
    LANDINGS: ("landings", {1e3: "kt", 1: "t"}),
}
_LEAST_NAMED = 0.005  # A métier is named for a change of at least this share of its own landings or value.


def _years(first: int, last: int) -> str:
    return years_text(range(first, last + 1))


def _table(rows: pd.DataFrame, names: Columns, size: float) -> pd.DataFrame:
    """One scenario's rows as text, in units of `size`. A métier's name stands in its first row only."""
    largest = rows[[names.change, names.direct]].abs().max(axis=None) / size
    decimals = 0 if largest >= 1000 else 1 if largest >= 10 else 2

    def amounts(column: str) -> pd.Series:
        rounded = (rows[column] / size).round(decimals)
        return rounded.map(lambda x: "–" if math.isnan(x) else f"{x:+,.{decimals}f}" if x else "0")

    is_first = ~rows.metier.duplicated()
    cells = {
        "years": list(map(_years, rows.first_year, rows.last_year)),
        "change": amounts(names.change),
        "in %": (rows[names.change] / rows[names.baseline]).map(change_text),
    }
    if rows[names.low].notna().any():
        cells["90% of members"] = amounts(names.low) + " to " + amounts(names.high)
    if rows[names.direct].notna().any():
        cells |= {"direct": amounts(names.direct), "indirect": amounts(names.indirect)}
    if names == VALUE or rows[VALUE.change].isna().all():
        never = f"not by {rows.last_year.max()}"
        years = rows.break_even_year.map(lambda year: never if math.isnan(year) else f"{year:.0f}")
        cells["breaks even"] = years.where(is_first, "")
    return pd.DataFrame(cells).set_axis(rows.metier.where(is_first, ""))


def ledger_tables(ledger: pd.DataFrame, scenario: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """A title and a table of text for one scenario's value, if there are prices, and for its landings."""
    rows = ledger[ledger.scenario == scenario]
    for names, (what, units) in _MEASURES.items():
        if rows[names.change].notna().any():
            largest = rows[names.change].abs().max()
            size = next((each for each in units if largest >= each), 1)
            title = f"Change in {what} under '{scenario}', in {units[size]} a year"
            yield title, _table(rows, names, size)


def ledger_notes(ledger: pd.DataFrame, result: xr.Dataset, params: Parameters) -> list[str]:
    """How to read the tables of a result's ledger, and what they lack."""
    notes = []
    if len(ledger):
        means = ", and are means of the members" * ("member" in result.lfi.dims)
        notes.append(f"Changes are against '{ledger.baseline.iloc[0]}'{means}.")
        if ledger[LANDINGS.direct].notna().any():
            notes.append(
                "The direct part is the same stocks at the new F, and the indirect part comes through the "
                "stocks and the food web."
            )
        notes.append("A métier breaks even once its gains have made up for all its losses since the start.")
        notes.append(value_note(result))
    return [*filter(None, notes), *ledger_gaps(result, params)]


def who_pays(ledger: pd.DataFrame, year: int, against: str = "") -> Iterator[str]:
    """The métiers that lose and gain most up to `year`, in one scenario's ledger.

    `against` has any words that name what the scenario is compared with.
    """
    in_period = (ledger.first_year == ledger.first_year.min()) & (ledger.last_year == year)
    rows = ledger[in_period & ~ledger.metier.isin([TOTAL, NO_METIER])].set_index("metier")
    if len(rows) < 2:
        return
    names, write = (VALUE, value_text) if rows[VALUE.change].notna().any() else (LANDINGS, tonnes_text)
    changes = rows[names.change][rows[names.change].abs() > _LEAST_NAMED * rows[names.baseline]]

    def amount(metier: str) -> str:
        share = change_text(changes[metier] / (rows[names.baseline][metier] or math.nan))
        return f"{write(abs(changes[metier]))} a year ({share})"

    parts = []
    if changes.min() < 0:
        loser = str(changes.idxmin())
        even = rows.break_even_year[loser]
        when = (
            f"does not break even by {ledger.last_year.max()}"
            if math.isnan(even)
            else f"breaks even in {even:.0f}"
        )
        parts.append(f"{loser} loses most, {amount(loser)}, and {when}")
    if changes.max() > 0:
        gainer = str(changes.idxmax())
        parts.append(f"{gainer} gains most, {amount(gainer)}")
    if parts:
        yield f"Over {_years(ledger.first_year.min(), year)}{against}, {'; '.join(parts)}."
