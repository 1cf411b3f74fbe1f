"""Reading a table from a text file, a workbook, a file of R's or a DataFrame, in any spelling."""

import re
from collections.abc import Collection, Sequence
from math import inf
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from fcsm.core.cautions import some_of
from fcsm.core.errors import InputError
from fcsm.core.names import normalise
from fcsm.io.numbers import unambiguous
from fcsm.io.r_files import RArray, is_r_file, read_r_file
from fcsm.io.tables import Row, Table, bare, format_table, parse_table
from fcsm.io.text import read_text
from fcsm.io.workbooks import is_workbook, read_sheet

Given: TypeAlias = pd.DataFrame | str | Path


def plain_name(name: str) -> str:
    """The name as a set has it: `N.pout` is `n_pout`."""
    return normalise(re.sub(r"[./]", " ", name)).strip("_")


def named(name: str, known: Collection[str]) -> str | None:
    """The entry of `known` that `name` spells, with any punctuation between its words."""
    spelt = plain_name(name)
    return spelt if spelt in known else next((each for each in known if bare(each) == bare(spelt)), None)


def number_in(table: Table, row: Row, column: str) -> float | None:
    """The number in a cell, which may be R's `Inf`, or None if the cell is empty."""
    return inf if row.cells.get(column, "").lower() == "inf" else table.number(row, column)


def text_of(given: Given, kind: str, headings: Collection[str]) -> tuple[str, str]:
    """The table as CSV text, and its name for messages.

    `kind` says what it holds. `headings` are used to choose among a workbook's sheets or an R file's objects.
    """
    if isinstance(given, pd.DataFrame):
        return _frame_text(given), f"the {kind}"
    if not isinstance(given, str | Path):
        raise InputError(f"the {kind} should be a DataFrame or a file's name, not {type(given).__name__}")
    if is_r_file(given):
        return _frame_text(table_among(read_r_file(Path(given)), str(given), kind, headings)), str(given)
    if is_workbook(Path(given)):
        sheet = read_sheet(Path(given), headings, None)
        return sheet.text, sheet.source
    return read_text(Path(given)), str(given)


def _frame_text(frame: pd.DataFrame) -> str:
    index = frame.index
    if index.name not in frame.columns and not pd.api.types.is_numeric_dtype(index):
        has_names = any(bare(str(heading)).startswith("species") for heading in frame)
        frame = frame.rename_axis("" if has_names else "species").reset_index()
    rows = [[_cell_text(cell) for cell in row] for row in frame.itertuples(index=False)]
    return format_table([str(each) for each in frame.columns], rows)


def _cell_text(cell: Any) -> Any:
    if not pd.api.types.is_scalar(cell):
        return str(cell)
    return None if pd.isna(cell) else unambiguous(float(cell)) if pd.api.types.is_number(cell) else cell


def table_among(objects: dict[str, Any], source: str, kind: str, headings: Collection[str]) -> pd.DataFrame:
    """Of the objects in a file of R's, the only table, or else the only one that has one of the `headings`.

    A square matrix counts as having the heading `prey`.
    """
    tables, suitable = {}, {}
    for name, found in objects.items():
        if isinstance(found, RArray) and found.values.ndim == 2:
            tables[name] = pd.DataFrame(found.values, *found.labels)
        elif isinstance(found, pd.DataFrame):
            tables[name] = found
    for name, table in tables.items():
        is_square = table.shape[0] == table.shape[1] == table.select_dtypes("number").shape[1]
        if not {normalise(str(each)) for each in [*table, *["prey"] * is_square]}.isdisjoint(headings):
            suitable[name] = table
    if not tables:
        raise InputError(f"{source}: holds no {kind}, but only {some_of(objects, 10) or 'NULL'}")
    if len(choices := suitable or tables) > 1:
        raise InputError(
            f"{source}: any of {some_of(choices, 10)} could be the {kind}; in R, save just one with saveRDS"
        )
    table = next(iter(choices.values()))
    # LeMaRns keeps the parameters of its gears beside their table, as the vectors NS_L50 and NS_eta.
    for name, found in objects.items():
        column = normalise(name).rpartition("_")[2]
        is_gear_column = "catch_species" in table and column in ("l50", "eta", "lmin", "lmu", "lsigma")
        if is_gear_column and isinstance(found, RArray) and found.values.shape == (len(table),):
            table = table.assign(**{column: found.values})
    return table


def table_with(text: str, source: str, headings: Sequence[str]) -> tuple[Table, str]:
    """The table, and the first of the `headings` that it has."""
    faults = []
    for heading in headings:
        try:
            return parse_table(text, source, [heading], None, case_matters=True), heading
        except InputError as error:
            faults.append(error)
    raise next((each for each in faults if "no header found" not in str(each)), faults[0])
