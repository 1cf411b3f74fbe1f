"""Reading weights and numbers at age, diets and yearly shares."""

from collections import Counter
from collections.abc import Hashable, Mapping
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd

from fcsm.errors import InputError
from fcsm.io.tables import Row, Table, read_table
from fcsm.names import normalise
from fcsm.progress import notice

UNLISTED_PREY = "other"
MAX_AGE, MAX_YEARS, MAX_PREY = 150, 1000, 1000

_GRAMS = {
    f"{prefix}weight_{unit}": grams for prefix in ("", "stock_") for unit, grams in (("kg", 1e3), ("g", 1.0))
}
_FISH = {
    f"{prefix}{unit}": fish
    for prefix in ("numbers", "number", "estimated_numbers")
    for unit, fish in (("", 1.0), ("_thousands", 1e3), ("_millions", 1e6))
}
_WHOLE = {"share": 1.0, "percent": 100.0}
_ROUNDING = 0.02  # by which published shares may miss a sum of 1
_LARGEST = 1e18


def _column(table: Table, choices: Mapping[str, float], advice: str) -> str:
    """The one column, of several that differ in their unit, that the table has."""
    found = [name for name in table.columns if name in choices]
    if len(found) > 1:
        raise InputError(f"{table.source}: has both '{found[0]}' and '{found[1]}'; keep one")
    if not found:
        raise InputError(f"{table.source}: needs a column {advice}; it has {', '.join(table.columns)}")
    return found[0]


def _whole_number(table: Table, row: Row, column: str, lowest: int, highest: int) -> int:
    value = table.number(row, column)
    if value is None or not (lowest <= value <= highest and value.is_integer()):
        raise InputError(
            f"{table.place(row, column)}: should be a whole number from {lowest} to {highest}, "
            f"but is '{row.cells[column][:80]}'"
        )
    return int(value)


def _amount(table: Table, row: Row, column: str, highest: float = _LARGEST) -> float:
    value = table.number(row, column)
    if value is not None and not 0 <= value <= highest:
        hint = "head a column of percentages 'percent'" if value > highest == 1 else "leave a gap empty"
        raise InputError(
            f"{table.place(row, column)}: should be from 0 to {highest:g}, not {value:g}; {hint}"
        )
    return np.nan if value is None else value


def _share(table: Table, row: Row, column: str) -> float:
    cell = row.cells[column]
    whole = _WHOLE["percent" if cell.endswith("%") else column]
    return _amount(table, Row(row.line, {column: cell.rstrip("% ")}), column, whole) / whole


def _check_new(table: Table, row: Row, key: Hashable, what: str, lines: dict[Hashable, int]) -> None:
    if lines.setdefault(key, row.line) != row.line:
        raise InputError(f"{table.place(row)}: {what} stands on line {lines[key]} too; keep one")


def _years(table: Table) -> list[int]:
    years = [_whole_number(table, row, "year", 1, 9999) for row in table.rows]
    if not years:
        raise InputError(f"{table.source}: has a header and no rows")
    if max(years) - min(years) >= MAX_YEARS:
        raise InputError(
            f"{table.source}: runs from {min(years)} to {max(years)}, past the limit of {MAX_YEARS} years; "
            "look for a mistyped year"
        )
    return years


def read_at_age(path: Path) -> tuple[pd.DataFrame, int | None]:
    """The columns year, age, weight (g) and numbers, and the age that is marked as a plus group (`8+`)."""
    table = read_table(path, ("year", "age"))
    weight = _column(table, _GRAMS, "weight_kg or weight_g")
    numbers = _column(table, _FISH, "numbers, numbers_thousands or numbers_millions")
    lines: dict[Hashable, int] = {}
    records, marked = [], []
    for year, row in zip(_years(table), table.rows, strict=True):
        age = _whole_number(table, Row(row.line, {"age": row.cells["age"].rstrip("+ ")}), "age", 0, MAX_AGE)
        if row.cells["age"].endswith("+"):
            marked.append(age)
        _check_new(table, row, (year, age), f"age {age} in {year}", lines)
        grams = _amount(table, row, weight) * _GRAMS[weight]
        # Assessments write 0 for a weight that was not sampled.
        records.append((year, age, grams or np.nan, _amount(table, row, numbers) * _FISH[numbers]))
    return pd.DataFrame(records, columns=["year", "age", "weight", "numbers"]), min(marked, default=None)


def _check_spellings(path: Path, mentions: Counter[str]) -> None:
    if len(mentions) > MAX_PREY:
        raise InputError(f"{path}: names more than the limit of {MAX_PREY} prey; group them")
    usual = [prey for prey, count in mentions.items() if count > 1]
    for prey in (prey for prey, count in mentions.items() if count == 1):
        for alike in get_close_matches(prey, usual, n=1, cutoff=0.85):
            notice(
                f"{path.name} names '{prey}' only once, and it counts as a prey of its own. Is it '{alike}'?"
            )


def read_diet(path: Path) -> pd.DataFrame:
    """Shares by sampled year (rows) and prey (columns). Each row sums to 1."""
    table = read_table(path, ("year", "prey"), (*_WHOLE, "note"))
    column = _column(table, _WHOLE, "share or percent")
    lines: dict[Hashable, int] = {}
    shares: dict[int, dict[str, float]] = {}
    for year, row in zip(_years(table), table.rows, strict=True):
        prey = normalise(row.cells["prey"])
        if not prey:
            raise InputError(f"{table.place(row, 'prey')}: is empty; name the prey")
        _check_new(table, row, (year, prey), f"{prey} in {year}", lines)
        shares.setdefault(year, {})[prey] = _share(table, row, column)
    _check_spellings(path, Counter(prey for diet in shares.values() for prey in diet))
    sampled = {year: diet for year, diet in shares.items() if not np.isnan(list(diet.values())).all()}
    if not sampled:
        raise InputError(f"{path}: the column '{column}' is empty; give the diet of at least one year")
    for year, diet in sampled.items():
        for prey in (prey for prey, share in diet.items() if np.isnan(share)):
            raise InputError(
                f"{path}, line {lines[year, prey]}: {prey} has no {column} in {year}, though other prey "
                "have; write 0 if it was not eaten"
            )
        total = sum(diet.values())
        if total > 1 + _ROUNDING + 1e-9:
            raise InputError(f"{path}: the diet of {year} sums to {total:.0%}; it should be at most 100%")
        if total < 1 - _ROUNDING - 1e-9:
            diet[UNLISTED_PREY] = diet.get(UNLISTED_PREY, 0.0) + 1 - total
    frame = pd.DataFrame(list(sampled.values()), index=list(sampled)).fillna(0.0).sort_index()
    return frame.div(frame.sum(axis="columns"), axis="index")


def read_shares(path: Path) -> pd.Series:
    """One share for each year that has one."""
    table = read_table(path, ("year",), (*_WHOLE, "note"))
    column = _column(table, _WHOLE, "share or percent")
    lines: dict[Hashable, int] = {}
    shares = {}
    for year, row in zip(_years(table), table.rows, strict=True):
        _check_new(table, row, year, str(year), lines)
        shares[year] = _share(table, row, column)
    given = pd.Series(shares).dropna().sort_index()
    if given.empty:
        raise InputError(f"{path}: the column '{column}' is empty; give the share of at least one year")
    return given
