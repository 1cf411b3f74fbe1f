"""Excel workbooks. Each sheet becomes CSV text with a line for each row, and is then read as any table."""

import csv
import io
import warnings
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from fcsm.core.errors import InputError
from fcsm.core.names import match, normalise
from fcsm.core.validation import located
from fcsm.io.archives import is_archive, open_archive
from fcsm.io.atomic import replacing
from fcsm.io.interrupts import interrupts_deferred
from fcsm.io.numbers import unambiguous

MAX_UNPACKED_BYTES = 100_000_000
MAX_CELLS = 5_000_000
ROWS_ABOVE_HEADER = 30

_MAX_ROWS = 1_048_576  # Excel's own


@dataclass(frozen=True)
class Sheet:
    """A sheet as CSV `text`. `source` names its file and itself, for messages."""

    name: str
    source: str
    text: str

    def has_heading(self, among: Collection[str]) -> bool:
        """Whether one of these headings stands in its first rows."""
        rows = islice(filter(any, csv.reader(io.StringIO(self.text))), ROWS_ABOVE_HEADER)
        return any(normalise(cell) in among for row in rows for cell in row)


def is_workbook(path: Path) -> bool:
    """By its content, since a workbook is sometimes named .csv and a CSV file .xlsx."""
    if not is_archive(path):
        return False
    with open_archive(path, max_unpacked_bytes=2**63) as archive:
        return "[Content_Types].xml" in archive.namelist()


def read_sheets(path: Path) -> list[Sheet]:
    """The visible sheets that are not empty. A formula gives the value that the spreadsheet saved."""
    from openpyxl import load_workbook

    with open_archive(path, MAX_UNPACKED_BYTES), path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles and extensions, which are not read.
        try:
            with (
                closing(load_workbook(file, read_only=True, data_only=True, keep_links=False)) as values,
                closing(load_workbook(file, read_only=True, keep_links=False)) as formulas,
            ):
                return list(_sheets(path, values, formulas))
        except InputError:
            raise
        except Exception as error:  # A damaged workbook can make openpyxl raise nearly anything.
            raise InputError(
                f"{path}: cannot be read as a workbook ({str(error)[:100]}); save it again as .xlsx or CSV"
            ) from None


def read_sheet(path: Path, headings: Collection[str], name: str | None) -> Sheet:
    """The sheet of that name, or else the only one that has the most of the headings."""
    sheets = {sheet.name: sheet for sheet in read_sheets(path)}
    if not sheets:
        raise InputError(f"{path}: has no visible sheet with anything on it")
    if name is not None:
        with located(path):
            return sheets[match("sheet", name, sheets)]
    scores = {title: sum(sheet.has_heading([each]) for each in headings) for title, sheet in sheets.items()}
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and scores[best[0]]:
        raise InputError(f"{path}: the table could be on {' or '.join(map(repr, best))}; name its `sheet`")
    return sheets[best[0]]


def _sheets(path: Path, values: Any, formulas: Any) -> Iterator[Sheet]:
    cells = 0
    for sheet, twin in zip(values.worksheets, formulas.worksheets, strict=True):
        if sheet.sheet_state != "visible":
            continue
        source = f"{path}, sheet '{sheet.title}'"
        # Some programs write a wrong size for the sheet, which would cut rows off.
        sheet.reset_dimensions()
        twin.reset_dimensions()
        output = io.StringIO()
        writer = csv.writer(output, lineterminator="\n", quoting=csv.QUOTE_ALL)
        for number, (row, typed) in enumerate(zip(sheet.rows, twin.values, strict=True), 1):
            cells += len(row)
            if cells > MAX_CELLS or number > _MAX_ROWS:
                raise InputError(f"{path}: has more than the limit of {MAX_CELLS:,} cells; save it as CSV")
            for cell, formula in zip(row, typed, strict=True):
                if cell.value is None and formula and cell.data_type != "str":
                    raise InputError(
                        f"{source}, cell {cell.coordinate}: is a formula with no saved value; "
                        "open the workbook in a spreadsheet and save it"
                    )
            writer.writerow([_text(cell.value) for cell in row])
        if output.getvalue().strip('",\n '):
            yield Sheet(sheet.title, source, output.getvalue())


def _text(value: object) -> str:
    if isinstance(value, float):
        return unambiguous(value)
    return "" if value is None else " ".join(str(value).splitlines())[:32767]


@contextmanager
def writing_workbook(path: Path) -> Iterator[Any]:
    """Yield a write-only openpyxl Workbook to fill. It is saved when the block ends, whole or not at all."""
    from openpyxl import Workbook

    workbook, content = Workbook(write_only=True), io.BytesIO()
    with replacing(path) as partial:
        try:
            yield workbook
            # Through memory, because openpyxl leaves its zip archive open after an error.
            with interrupts_deferred():
                workbook.save(content)
        except BaseException as error:
            _close_sheets(workbook)
            if type(error).__name__ == "SerialisationError":  # openpyxl uses lxml where it is installed.
                raise OSError(f"{error} in the folder for temporary files") from None
            raise
        partial.write_bytes(content.getbuffer())


def _close_sheets(workbook: Any) -> None:
    """Each sheet has a temporary file. Left open on a full disk, it prints a traceback as Python exits."""
    for sheet in workbook.worksheets * 2:  # The first try may fail before it reaches the file.
        with suppress(Exception):
            sheet.close()
