"""CSV and Excel tables as people save them: any common separator, a title, empty rows, any letter case."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import near_miss, normalise, unknown
from fcsm.io.numbers import decimal_marks, doubt_thousands, is_ambiguous, is_gap, parse_number
from fcsm.io.text import read_text
from fcsm.io.workbooks import ROWS_ABOVE_HEADER, is_workbook, read_sheet

if TYPE_CHECKING:
    import pandas as pd

SEPARATORS = ",;\t|"
MAX_ROWS = 1_000_000
MAX_CELLS = 10_000_000

# A line that starts with # is a comment, but not where a spreadsheet put one of its errors there.
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")
_NUMERIC = re.compile(r"[+-]?[.,]?\d[\d.,]*([eE][+-]?\d+)?")
_SPLIT_THOUSANDS = re.compile(r"(?:^|,)([1-9]\d{0,2},\d{3}(?:\.\d+)?),")
_FORMULA_START = re.compile(r"'*[=+\-@\t\r]")


@dataclass(frozen=True)
class Row:
    """A row's trimmed cells by heading. Its `line` is 0 if it was worked out, and stood in no file."""

    line: int
    cells: dict[str, str]
    surplus: tuple[str, ...] = ()  # the cells past the header's last


@dataclass(frozen=True)
class Table:
    """Rows of text from one `source`, whose numbers are read by the decimal mark that the whole shows."""

    source: str
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    separator: str = ","
    _judged: set[str] = field(default_factory=set, init=False, repr=False, compare=False)

    @cached_property
    def _marks(self) -> frozenset[str]:
        shown = decimal_marks(cell for row in self.rows for cell in row.cells.values())
        # Semicolons are the separator of countries that write 11.460 for thousands.
        return shown or frozenset(".," if self.separator == ";" else "")

    def place(self, row: Row, column: str | None = None) -> str:
        """The file, line and column, as messages name them."""
        line = f", line {row.line}" if row.line else ""
        return self.source + line + (f", column '{column}'" if column else "")

    def number(self, row: Row, column: str) -> float | None:
        """The number in a cell, or None for a gap."""
        cell = row.cells.get(column, "")
        if is_gap(cell):
            return None
        try:
            value = parse_number(cell, self._marks)
        except InputError as error:
            raise InputError(f"{self.place(row, column)}: {error}") from None
        if column not in self._judged and is_ambiguous(cell):
            self._judged.add(column)
            cells = {each.cells.get(column, "") for each in self.rows}
            unproved = not self._marks and self.separator != ","
            doubt_thousands(self.place(row, column), cell, cells, unproved)
        return value

    def check_width(self, row: Row) -> None:
        """Refuse a row that has something past the header's last cell."""
        if any(row.surplus):
            raise InputError(
                f"{self.place(row)}: has more cells than the header. If a number has a decimal comma "
                f"or a note holds '{self.separator}', put that cell in double quotes"
            )


@lru_cache(maxsize=1024)
def bare(heading: str) -> str:
    """Only the letters and digits, in lower case, for headings that other programs respell."""
    return re.sub(r"[\W_]", "", heading).lower()


def read_table(
    path: Path, required: Sequence[str], optional: Collection[str] | None = None, sheet: str | None = None
) -> Table:
    """Read a table that has the `required` columns. Given `optional`, further columns are left out.

    One that is nearly the name of a missing column is an error.
    `sheet` is needed only where several sheets of a workbook have those columns.
    """
    if is_workbook(path):
        found = read_sheet(path, required, sheet)
        return parse_table(found.text, found.source, required, optional)
    if sheet is not None:
        raise InputError(f"{path}: is not a workbook, so it has no sheet '{sheet}'; remove `sheet`")
    return parse_table(read_text(path), str(path), required, optional)


def parse_table(
    text: str,
    source: str,
    required: Sequence[str],
    optional: Collection[str] | None,
    *,
    ragged: bool = False,
    case_matters: bool = False,
) -> Table:
    """A table from its text. With `ragged`, the caller checks the width of the rows that it uses.

    With `case_matters`, two headings may differ only in letter case, as in R; they then keep their case.
    """
    separator, header_line, header = _find_header(text, source, required)
    if case_matters:
        written = next(cells for line, cells in _records(text, source, separator) if line == header_line)
        header = [own if header.count(name) > 1 else name for name, own in zip(header, written, strict=True)]
    place = f"{source}, line {header_line}"
    columns = [name for name in header if name]
    unread = []
    for name, count in Counter(columns).items():
        if count > 1:
            raise InputError(f"{place}: the column '{name}' stands twice; keep one")
        if optional is not None and name not in (*required, *optional):
            if near_miss(name, [each for each in (*required, *optional) if each not in columns]):
                raise InputError(f"{place}: {unknown('column', name, [*required, *optional])}")
            unread.append(name)
    for name in required:
        if name not in columns:
            raise InputError(
                f"{place}: the column '{name}' is missing; the header has {', '.join(columns)[:600]}"
            )
    rows: list[Row] = []
    for line, cells in _records(text, source, separator):
        if line <= header_line:
            continue
        if len(rows) >= min(MAX_ROWS, MAX_CELLS // len(header)):
            raise InputError(
                f"{source}: has more than the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells; "
                "keep only the part that is needed"
            )
        cells += [""] * (len(header) - len(cells))
        if normalise(cells[0]) == header[0] and [normalise(cell) for cell in cells] == header:
            continue
        named = {name: _unquoted(cell) for name, cell in zip(header, cells, strict=False) if name}
        unnamed = [cell for name, cell in zip(header[1:], cells[1:], strict=False) if cell and not name]
        if unnamed and not (ragged or any(cells[len(header) :])):
            raise InputError(f"{source}, line {line}: has a value under an empty heading; name or clear it")
        rows.append(Row(line, named, (*unnamed, *cells[len(header) :])))
    table = Table(source, tuple(name for name in columns if name not in unread), tuple(rows), separator)
    if not ragged:
        for row in rows:
            table.check_width(row)
        # A program that quotes its headings quotes its commas too.
        if separator == "," and not text.startswith('"'):
            _check_split_numbers(table)
    # Remarks beside a table are harmless, but numbers were probably meant to have an effect.
    if numeric := [name for name in unread if _holds_numbers(row.cells[name] for row in rows)]:
        caution(
            f"{place}: the numbers under {some_of(map(repr, numeric))} are not read: no such column is known"
        )
    for name in unread:
        for row in rows:
            del row.cells[name]
    return table


def _check_split_numbers(table: Table) -> None:
    """An unquoted 11,460 is two cells, which pass unseen if the row's last cell was empty."""
    fewest = min((len(row.surplus) for row in table.rows), default=0)
    for row in table.rows:
        split = len(row.surplus) > fewest and _SPLIT_THOUSANDS.search(",".join([*row.cells.values(), ""]))
        if split:
            caution(
                f"{table.place(row)}: has more cells than other rows, and {split[1]} is read as two numbers; "
                "if it is one, write it without the comma"
            )
            return


def _holds_numbers(cells: Iterable[str]) -> bool:
    filled = [cell for cell in cells if not is_gap(cell)]
    return bool(filled) and all(_NUMERIC.fullmatch(cell) for cell in filled)


def _records(text: str, source: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and the trimmed cells of each row that is neither empty nor a comment."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            # Without this, a stray quote would swallow the rows below it into one cell.
            if reader.line_num > line and any(cell.count(separator) >= len(cells) - 1 > 0 for cell in cells):
                raise InputError(f"{source}, line {line}: a double quote is opened and not closed")
            if any(cells) and not _COMMENT.match(cells[0]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source}, line {line}: {error}; look for a double quote left open") from None


def _find_header(text: str, source: str, required: Sequence[str]) -> tuple[str, int, list[str]]:
    """The separator and the row that name the most required columns."""
    candidates = []
    for separator in SEPARATORS:
        with suppress(InputError):
            for line, cells in islice(_records(text, source, separator), ROWS_ABOVE_HEADER):
                names = [normalise(cell) for cell in cells]
                if not set(required).isdisjoint(names):
                    candidates.append((separator, line, names))
    if not candidates:
        raise InputError(f"{source}: no header found; the first row should name {', '.join(required)}")
    return max(candidates, key=lambda found: (len(set(required).intersection(found[2])), -found[1]))


def _unquoted(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA_START.match(cell) else cell


def _formatted(value: object) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, str):
        # A leading apostrophe keeps a spreadsheet from running text as a formula.
        return f"'{value}" if _FORMULA_START.match(value) else value
    return str(value)


def format_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """CSV text in which numbers keep every digit and text stays text."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow([_formatted(name) for name in columns])
    writer.writerows([_formatted(value) for value in row] for row in rows)
    return output.getvalue()


def format_frame(frame: "pd.DataFrame") -> str:
    """A DataFrame's columns, without its index, as the CSV text of `format_table`."""
    return format_table(list(frame.columns), frame.itertuples(index=False))
