"""Finding the tables of a folder: in its subfolders, or in workbooks beside or in place of CSV files."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path

from fcsm.core.errors import InputError
from fcsm.core.names import normalise, unknown
from fcsm.io.text import wide_encoding
from fcsm.io.workbooks import Sheet, is_workbook, read_sheets

_OTHER_TABLE_SUFFIXES = (".xls", ".xlsb", ".ods", ".numbers", ".txt", ".tsv", ".csv")


def find_table(folder: Path, name: str) -> Path:
    """The table in the folder, or else in just one of its subfolders. It may not exist."""
    if (folder / name).exists():
        return folder / name
    below = [inner / name for inner in folder.glob("*") if (inner / name).is_file()]
    if len(below) > 1:
        holders = ", ".join(sorted(str(path.parent) for path in below))
        raise InputError(f"{name}: is in several folders ({holders}); give the right one with --data")
    return below[0] if below else folder / name


def first_headings(path: Path) -> set[str]:
    """The normalised cells at the start of a CSV file, among which are its headings. It never raises."""
    if not path.is_file():
        return set()
    try:
        with path.open("rb") as file:
            start = file.read(2000)
    except OSError:
        return set()
    text = start.decode(wide_encoding(start) or "utf-8-sig", errors="replace")
    return {normalise(cell.strip("\"' ")) for cell in re.split(r"[,;\t|\r\n]", text)}


def workbook_tables(
    folder: Path, tables: Mapping[str, Collection[str]], headings: Collection[str]
) -> dict[str, Sheet]:
    """The sheets that hold tables, by the name of the CSV file that each stands for.

    `tables` gives each table's columns. A sheet is named for its table, or else its workbook is. Any other
    sheet is taken for notes, unless it has one of the `headings` that mark a table.
    """
    paths = [path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "~"))]
    holders = {normalise(path.stem): str(path) for path in paths if path.suffix.lower() == ".csv"}
    found = {}
    for path in paths:
        if path.suffix.lower() in (".xlsx", ".xlsm"):
            for table, sheet in _tables_in(path, tables, headings):
                if table in holders:
                    raise InputError(
                        f"{sheet.source}: the table {table} is in {holders[table]} too; keep one"
                    )
                holders[table], found[f"{table}.csv"] = sheet.source, sheet
    for path in paths:
        # An optional table in a form that is not read would otherwise be passed over in silence.
        table = normalise(path.name.partition(".")[0])
        if table in tables and table not in holders and path.suffix.lower() in _OTHER_TABLE_SUFFIXES:
            raise InputError(f"{path}: is not read; save it as {table}.csv or {table}.xlsx")
    return found


def _tables_in(
    path: Path, tables: Mapping[str, Collection[str]], headings: Collection[str]
) -> list[tuple[str, Sheet]]:
    stem = normalise(path.stem)
    if not is_workbook(path):
        raise InputError(f"{path}: is not a workbook; save it again as .xlsx, or as CSV under the name .csv")
    found = []
    for sheet in read_sheets(path):
        name = normalise(sheet.name).removesuffix(".csv")
        if name in tables:
            found.append((name, sheet))
        elif (
            sheet.has_heading(headings) or sum(sheet.has_heading([each]) for each in tables.get(stem, ())) > 1
        ):
            if stem not in tables:
                hint = unknown("table", stem if name[-1:].isdigit() else name, tables)
                raise InputError(f"{sheet.source}: {hint}. Rename the sheet or the file, or move it away")
            found.append((stem, sheet))
    if stem in tables and not found:
        raise InputError(f"{path}: no sheet has the header of {stem}.csv; `fcsm params copy` writes one")
    return found
