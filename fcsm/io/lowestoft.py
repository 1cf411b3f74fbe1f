"""Lowestoft (VPA suite) files: tables by year and age, and tuning files with several fleets.

A table has a title, then lines for `1 CONTENT_CODE`, the first and last year, the first and last age,
and a layout code. A tuning file has a title and 100 plus the number of fleets; then, for each fleet,
its name, its years, `1 1 START END`, its ages, and rows of effort followed by the catch at each age.
"""

from pathlib import Path

import numpy as np
import xarray as xr

from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.io.number_lines import Line, NumberLines
from fcsm.io.numbers import unambiguous
from fcsm.io.text import read_text

MAX_YEARS = 1000
MAX_AGES = 200
MAX_FLEETS = 200

_BY_YEAR_AND_AGE, _BY_AGE, _ONE_VALUE, _BY_YEAR = 1, 2, 3, 5
_LAYOUTS = "1 (a row for each year), 2 (one row for all years), 3 (one value) or 5 (a value for each year)"

_Rows = list[tuple[Line, list[float]]]


def read_lowestoft(path: str | Path, *, by_age: bool = False) -> xr.DataArray:
    """A table over `(year, age)`, or over `year` alone if it has one value a year (layout 5).

    With `by_age`, a year's one value stands at every age of the header instead.
    Negative values and NA are gaps, and come back as NaN. The attributes hold the file's `title` and
    its `content_code`. As in the VPA suite, columns beyond the last age are not read.
    """
    return parse_lowestoft(read_text(Path(path)), str(path), by_age=by_age)


def read_tuning(path: str | Path) -> dict[str, xr.Dataset]:
    """The fleets of a tuning (survey) file, by name and in the file's order.

    Each has `effort(year)`, `catch(year, age)` and their ratio `index(year, age)`, with NaN for gaps.
    Its attributes `start` and `end` are the fractions of the year between which it fishes. A biomass
    index has the single age -1, as in its file.
    """
    return parse_tuning(read_text(Path(path)), str(path))


def format_lowestoft(table: xr.DataArray, title: str, content_code: int) -> str:
    """The text of a table over consecutive years and ages, in layout 1 and to six significant digits."""
    table = table.transpose("year", "age")
    header = [" ".join(title.replace("#", "").split()), f"1 {content_code}"]
    header += [f"{int(table[dim][0])} {int(table[dim][-1])}" for dim in table.dims]
    rows = [" ".join(unambiguous(float(f"{value:.6g}")) for value in row) for row in table.fillna(-1).values]
    return "\n".join([*header, str(_BY_YEAR_AND_AGE), *rows, ""])


def parse_lowestoft(text: str, source: str, *, by_age: bool = False) -> xr.DataArray:
    """The table of `read_lowestoft`, from a file's text. Messages name the file as `source`."""
    lines = NumberLines(text, source)
    title = lines.take_title()
    if lines.text_follows(1):
        raise InputError(f"{source}: looks like a tuning or index file, not a table by year and age")
    content_code = lines.take_integers("the two codes, such as 1 2", 2)[1]
    years = _take_range(lines, "year", 1, MAX_YEARS)
    ages = _take_range(lines, "age", -1, MAX_AGES)
    (layout,) = lines.take_integers(f"the layout code: {_LAYOUTS}", 1)
    if layout not in (_BY_YEAR_AND_AGE, _BY_AGE, _ONE_VALUE, _BY_YEAR):
        raise InputError(f"{lines.place()}: the layout code is {layout}; it must be {_LAYOUTS}")
    values = _take_rows(
        lines,
        years if layout in (_BY_YEAR_AND_AGE, _BY_YEAR) else None,
        len(ages) if layout in (_BY_YEAR_AND_AGE, _BY_AGE) else 1,
        f"layout {layout} with ages {ages[0]} to {ages[-1]}",
    )
    if lines.remaining:
        raise InputError(f"{lines.place(lines.remaining[0])}: text after the last row; start it with #")
    attributes = {"title": title, "content_code": content_code}
    if layout == _BY_YEAR and not by_age:
        return xr.DataArray(values[:, 0], {"year": years}, attrs=attributes)
    spread = np.broadcast_to(values, (len(years), len(ages))).copy()
    return xr.DataArray(spread, {"year": years, "age": ages}, attrs=attributes)


def parse_tuning(text: str, source: str) -> dict[str, xr.Dataset]:
    """The fleets of `read_tuning`, from a file's text. Messages name the file as `source`."""
    lines = NumberLines(text, source)
    lines.take_title()
    # Programs that write this line often leave it wrong, so the fleets are counted instead.
    lines.take_integers("100 plus the number of fleets", 1)
    fleets: dict[str, xr.Dataset] = {}
    while lines.remaining or not fleets:
        name = lines.take_text("the name of a fleet, as in a tuning file")
        if name in fleets:
            raise InputError(f"{lines.place()}: a second fleet is named '{name}'; rename one")
        if len(fleets) == MAX_FLEETS:
            raise InputError(f"{lines.place()}: more than the limit of {MAX_FLEETS} fleets")
        fleets[name] = _take_fleet(lines)
    return fleets


def _take_fleet(lines: NumberLines) -> xr.Dataset:
    place = lines.place()
    years = _take_range(lines, "year", 1, MAX_YEARS)
    start, end = lines.take_numbers("two codes and the fleet's season, such as 1 1 0.5 0.75", 4)[2:]
    if not 0 <= start <= end <= 1:
        raise InputError(
            f"{lines.place()}: the season runs from {start:g} to {end:g}; "
            "give its start and end as fractions of the year"
        )
    ages = _take_range(lines, "age", -1, MAX_AGES)
    values = _take_rows(lines, years, 1 + len(ages), f"the effort and ages {ages[0]} to {ages[-1]}")
    effort, catch = values[:, 0], values[:, 1:]
    if (lost := ~(effort > 0) & (catch > 0).any(axis=1)).any():
        caution(f"{place}: the catches of {some_of(years[lost])} have no effort, and are left out")
    with np.errstate(over="ignore"):
        index = catch / np.where(effort > 0, effort, np.nan)[:, np.newaxis]
    return xr.Dataset(
        {"effort": ("year", effort), "catch": (("year", "age"), catch), "index": (("year", "age"), index)},
        {"year": years, "age": ages},
        {"start": start, "end": end},
    )


def _take_range(lines: NumberLines, kind: str, lowest: int, most: int) -> np.ndarray:
    first, last = lines.take_integers(f"the first and last {kind}", 2)
    if not lowest <= first <= last <= 9999:
        raise InputError(f"{lines.place()}: {first} to {last} is not a range of {kind}s, first to last")
    if last - first >= most:
        raise InputError(f"{lines.place()}: {first} to {last} is more than the limit of {most} {kind}s")
    return np.arange(first, last + 1)


def _take_rows(lines: NumberLines, years: np.ndarray | None, width: int, needs: str) -> np.ndarray:
    """The rows up to the next text: one for each year, or a single one if `years` is None."""
    header_place = lines.place()
    block = lines.take_block()
    count = 1 if years is None else len(years)
    rows = [(line, lines.numbers(line, width)) for line in block]
    if len(rows) > count:
        rows = _unwrapped(rows, width, count)
    elif width == 1 and len(rows) < count == sum(len(row) for _, row in rows):
        rows = [(line, [value]) for line, row in rows for value in row]
    if len(rows) != count:
        if lines.remaining and lines.remaining[0].has_numbers():
            lines.numbers(lines.remaining[0], width)  # Names the cell that ended the rows early.
        expected = "one row" if years is None else f"{count}, for the years {years[0]} to {years[-1]}"
        until = f" before the text on line {lines.remaining[0].number}" if lines.remaining else ""
        raise InputError(
            f"{header_place}: {len(rows)} rows follow{until}, but the header asks for {expected}; "
            "correct the header or the rows"
        )
    if years is not None and all(
        len(row) > width and row[0] == year for (_, row), year in zip(rows, years, strict=True)
    ):
        rows = [(line, row[1:]) for line, row in rows]
    for line, row in rows:
        if len(row) < width:
            raise InputError(
                f"{lines.place(line)}: has {len(row)} values, but {width} are needed for {needs}; "
                "write -1 for a gap"
            )
    _check_even(lines, rows)
    _check_spare(lines, rows, width, needs)
    lines.check_marks(block)
    values = np.array([row[:width] for _, row in rows])
    return np.where(values < 0, np.nan, values)


def _check_even(lines: NumberLines, rows: _Rows) -> None:
    """Spare columns are allowed, but one row longer than the rest has a value split or typed twice."""
    shortest = min(len(row) for _, row in rows)
    for line, row in rows:
        if len(row) > shortest:
            raise InputError(
                f"{lines.place(line)}: has {len(row)} values, but other rows have {shortest}; "
                "look for a value that is split in two or missing"
            )


def _check_spare(lines: NumberLines, rows: _Rows, width: int, needs: str) -> None:
    """Columns past the header's last age are not read. Zeros and gaps there lose nothing."""
    for line, row in rows:
        if any(value > 0 for value in row[width:]) or (row[width:] and "000" in line.cells):
            caution(
                f"{lines.place(line)}: has {len(row)} values, but only the first {width} are read, "
                f"for {needs}; check the header, and that no number is split at a thousands mark"
            )
            return


def _unwrapped(rows: _Rows, width: int, count: int) -> _Rows:
    """Join rows that run over several lines, as Fortran writes them, if that gives just the table."""
    joined: _Rows = []
    for line, row in rows:
        if joined and len(joined[-1][1]) < width:
            joined[-1][1].extend(row)
        else:
            joined.append((line, list(row)))
    return joined if len(joined) == count and all(len(row) == width for _, row in joined) else rows
