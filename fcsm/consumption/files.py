"""Reading weights and numbers at age, diets and yearly shares."""

import re
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import normalise
from fcsm.io.tables import Row, Table, read_table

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
_MOST_FAULTS = 20
_MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class AtAge(NamedTuple):
    """A predator's weights and numbers at age, with the names of the columns that held them."""

    rows: pd.DataFrame  # year, age, weight (g), numbers, line, and plus if the age is written as `8+`
    weight_column: str
    numbers_column: str
    fish_per_unit: float


class _Faults(list[str]):
    """Gathers a file's faults, so that one message names them all."""

    @contextmanager
    def noted(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.append(str(error))

    def refuse(self) -> None:
        if self:
            more = [f"and {len(self) - _MOST_FAULTS:,} more"] * (len(self) > _MOST_FAULTS)
            raise InputError("\n".join([*self[:_MOST_FAULTS], *more]))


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


def _dated(table: Table, faults: _Faults) -> list[tuple[int, Row]]:
    """The rows that have a year."""
    if not table.rows:
        raise InputError(f"{table.source}: has a header and no rows")
    dated = []
    for row in table.rows:
        with faults.noted():
            dated.append((_whole_number(table, row, "year", 1, 9999), row))
    years = [year for year, _ in dated]
    if years and max(years) - min(years) >= MAX_YEARS:
        faults.append(
            f"{table.source}: runs from {min(years)} to {max(years)}, past the limit of {MAX_YEARS} years; "
            "look for a mistyped year"
        )
    return dated


def _check_thousands_marks(table: Table, column: str) -> None:
    marked = [row for row in table.rows if re.search("[.,]", row.cells[column])]
    if marked and all(_MAYBE_THOUSANDS.fullmatch(row.cells[column]) for row in marked):
        caution(
            f"{table.place(marked[0], column)}: '{marked[0].cells[column]}' is read as a decimal, as are all "
            f"{len(marked)} such cells; if that is a thousands mark, remove it"
        )


def read_at_age(path: Path) -> AtAge:
    """Read a table of weights and numbers by year and age. One error names all its faults."""
    table, faults = read_table(path, ("year", "age")), _Faults()
    weight = _column(table, _GRAMS, "weight_kg or weight_g")
    numbers = _column(table, _FISH, "numbers, numbers_thousands or numbers_millions")
    lines: dict[Hashable, int] = {}
    records = []
    for year, row in _dated(table, faults):
        record: dict[str, float] = {"year": year, "line": row.line, "plus": row.cells["age"].endswith("+")}
        with faults.noted():
            bare = Row(row.line, {"age": row.cells["age"].rstrip("+ ")})
            age = record["age"] = _whole_number(table, bare, "age", 0, MAX_AGE)
            _check_new(table, row, (year, age), f"age {age} in {year}", lines)
        with faults.noted():
            # Assessments write 0 for a weight that was not sampled.
            record["weight"] = _amount(table, row, weight) * _GRAMS[weight] or np.nan
        with faults.noted():
            record["numbers"] = _amount(table, row, numbers) * _FISH[numbers]
        records.append(record)
    faults.refuse()
    if _FISH[numbers] < 1e6:
        _check_thousands_marks(table, numbers)
    # Grams to three decimals are common, but not beside many whole numbers.
    if _GRAMS[weight] == 1 and sum(row.cells[weight].isdigit() for row in table.rows) > len(records) / 10:
        _check_thousands_marks(table, weight)
    return AtAge(pd.DataFrame(records), weight, numbers, _FISH[numbers])


def _check_percentages(path: Path, column: str, totals: Mapping[int, float]) -> None:
    years = [year for year, total in totals.items() if 0 < total <= (1 + _ROUNDING) / 100]
    if years and column == "percent":
        caution(
            f"{path}: 'percent' comes to 1% or less in {some_of(years)}; are these shares of 1? "
            "If so, head the column 'share'"
        )


def read_diet(path: Path) -> pd.DataFrame:
    """Shares by sampled year (rows) and prey (columns). Each row sums to 1."""
    table, faults = read_table(path, ("year", "prey"), (*_WHOLE, "note")), _Faults()
    column = _column(table, _WHOLE, "share or percent")
    lines: dict[Hashable, int] = {}
    shares: dict[int, dict[str, float]] = {}
    for year, row in _dated(table, faults):
        with faults.noted():
            prey = normalise(row.cells["prey"])
            if not prey:
                raise InputError(f"{table.place(row, 'prey')}: is empty; name the prey")
            _check_new(table, row, (year, prey), f"{prey} in {year}", lines)
            shares.setdefault(year, {})[prey] = _share(table, row, column)
    if len({prey for diet in shares.values() for prey in diet}) > MAX_PREY:
        raise InputError(f"{path}: names more than the limit of {MAX_PREY} prey; group them")
    sampled = {year: diet for year, diet in shares.items() if not np.isnan(list(diet.values())).all()}
    if not sampled and not faults:
        raise InputError(f"{path}: the column '{column}' is empty; give the diet of at least one year")
    totals = {year: sum(diet.values()) for year, diet in sampled.items()}
    for year, diet in sampled.items():
        faults += [
            f"{path}, line {lines[year, prey]}: {prey} has no {column} in {year}, though other prey "
            "have; write 0 if it was not eaten"
            for prey, share in diet.items()
            if np.isnan(share)
        ]
        if totals[year] > 1 + _ROUNDING + 1e-9:
            faults.append(f"{path}: the diet of {year} sums to {totals[year]:.0%}; it should be at most 100%")
        if totals[year] < 1 - _ROUNDING - 1e-9:
            diet[UNLISTED_PREY] = diet.get(UNLISTED_PREY, 0.0) + 1 - totals[year]
    faults.refuse()
    _check_percentages(path, column, totals)
    frame = pd.DataFrame(list(sampled.values()), index=list(sampled)).fillna(0.0).sort_index()
    return frame.div(frame.sum(axis="columns"), axis="index")


def read_shares(path: Path) -> pd.Series:
    """One share for each year that has one."""
    table, faults = read_table(path, ("year",), (*_WHOLE, "note")), _Faults()
    column = _column(table, _WHOLE, "share or percent")
    lines: dict[Hashable, int] = {}
    shares = {}
    for year, row in _dated(table, faults):
        with faults.noted():
            _check_new(table, row, year, str(year), lines)
            shares[year] = _share(table, row, column)
    faults.refuse()
    given = pd.Series(shares).dropna().sort_index()
    if given.empty:
        raise InputError(f"{path}: the column '{column}' is empty; give the share of at least one year")
    if given.max() <= 1 / 100:
        _check_percentages(path, column, given.to_dict())
    return given
