"""Every assessment in some downloads from Stock Assessment Graphs (SAG), with its reference points.

`sag.py` reads one quantity of stocks that a recipe names, in fixed units. This reads whole assessments,
which are used as ratios, so it needs no unit unless the parts of a stock are added together.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from fcsm.core.errors import InputError
from fcsm.core.names import normalise
from fcsm.io.archives import is_archive, open_archive
from fcsm.io.datras import is_exchange
from fcsm.io.numbers import ICES_MISSING, is_gap
from fcsm.io.sag import QUANTITIES, unit_factor
from fcsm.io.sag_xml import parse_sag_xml
from fcsm.io.tables import Row, Table, bare, parse_table
from fcsm.io.text import MAX_FILE_BYTES, read_text, wide_encoding
from fcsm.io.workbooks import is_workbook, read_sheets

# Each column's headings in SAG's own layouts, and last in a plain table of a user's own assessments.
_STOCK = ("FishStock", "StockKeyLabel", "StockCode", "stock")
_AGE = ("RecruitmentAge",)
_SERIES = {"ssb": "ssb_t", "f": "fbar_per_year", "recruits": "recruits_thousands"}
_POINTS = {
    "b_lim": ("Blim", "b_lim_t"),
    "b_pa": ("Bpa", "b_pa_t"),
    "b_trigger": ("MSYBtrigger", "Btrigger", "msy_b_trigger_t"),
    "b_escapement": ("MSYBescapement", "Bescapement", "b_escapement_t"),
    "f_msy": ("FMSY", "f_msy_per_year"),
    "f_lim": ("Flim", "f_lim_per_year"),
    "f_cap": ("Fcap", "f_cap_per_year"),
}
# SAG has no column for some points, and gives them as pairs of a name and a value.
_CUSTOM_POINT = re.compile(r"(custom(?:refpoint|limit))name(\d+)")
_HEADING_SEARCH_LENGTH = 50_000


def _is_empty(cell: str) -> bool:
    return is_gap(cell) or cell.lower() in ("n.a.", "-")


class Edition(NamedTuple):
    """What tells one assessment from another. Only the code is always known."""

    code: str
    year: int | None
    purpose: str
    key: str
    component: str


@dataclass
class Assessment:
    """One edition of a stock's assessment, from one table.

    `series` has a row for each row of the table with an SSB, an F or recruits, indexed by year. A year stands
    several times if the table does not tell a stock's substocks apart.
    """

    edition: Edition
    source: str
    series: pd.DataFrame
    points: dict[str, float] = field(default_factory=dict)
    recruitment_age: int | None = None
    stock_size: str = ""  # as the download describes it


class Downloads(NamedTuple):
    """What some files hold: the wanted assessments, the codes of other stocks, and the files of surveys."""

    assessments: list[Assessment]
    other_stocks: list[str]
    surveys: list[Path]


class _Summaries:
    """A table of SAG's, whose columns are found under any of their headings."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._columns = {bare(name): name for name in table.columns}

    def _filled(self, row: Row, headings: Iterable[str]) -> str | None:
        columns = (self._columns.get(bare(name)) for name in headings)
        return next((name for name in columns if name and not _is_empty(row.cells[name])), None)

    def text(self, row: Row, *headings: str) -> str:
        column = self._filled(row, headings)
        return row.cells[column] if column else ""

    def number(self, row: Row, *headings: str) -> float | None:
        column = self._filled(row, headings)
        value = self.table.number(row, column) if column else None
        if value is not None and value < 0 and value != ICES_MISSING:
            raise InputError(f"{self.table.place(row, column)}: is negative; correct it or leave it empty")
        return None if value == ICES_MISSING else value

    def edition(self, row: Row) -> Edition:
        code, _, component = " ".join(self.text(row, *_STOCK).lower().split()).partition(" ")
        # A spreadsheet may have put a mark of thousands into the year.
        year = re.search(r"([12])\W?(\d{3})", self.text(row, "AssessmentYear", "source"))
        return Edition(
            code,
            int(year[1] + year[2]) if year else None,
            bare(normalise(self.text(row, "Purpose"))),
            re.sub(r"[.,]0$", "", self.text(row, "AssessmentKey", "source")),
            self.text(row, "AssessmentComponent").lower() or component,
        )

    def _year(self, row: Row) -> int:
        year = self.number(row, "year")
        if year is None or not year.is_integer() or not 1000 <= year <= 9999:
            raise InputError(f"{self.table.place(row, 'year')}: should be a year, such as 2024")
        return int(year)

    def _unit_factors(self, rows: list[Row], name: str) -> list[float]:
        """A unit that is missing or unknown is taken to be the first known one of these rows."""
        quantity = QUANTITIES[name]
        units = [self.text(row, *quantity.unit_columns) for row in rows]
        factors = {unit: unit_factor(unit, quantity.units or {}) for unit in dict.fromkeys(units)}
        usual = next(filter(None, factors.values()), 1.0)
        return [factors[unit] or usual for unit in units]

    def _series(self, rows: list[Row]) -> pd.DataFrame:
        series = pd.DataFrame(
            {
                short: pd.Series(
                    [self.number(row, *QUANTITIES[name].columns, name) for row in rows], dtype=float
                )
                * self._unit_factors(rows, name)
                for short, name in _SERIES.items()
            }
        ).dropna(how="all")
        return series.set_axis([self._year(rows[position]) for position in series.index])

    def _points(self, row: Row) -> Iterator[tuple[str, float | None]]:
        for name, headings in _POINTS.items():
            yield name, self.number(row, *headings)
        for custom in filter(None, map(_CUSTOM_POINT.fullmatch, self._columns)):
            called = bare(self.text(row, custom[0]))
            for name, headings in _POINTS.items():
                if called in map(bare, headings):
                    yield name, self.number(row, f"{custom[1]}value{custom[2]}")

    def assessment(self, edition: Edition, rows: list[Row]) -> Assessment:
        for row in rows:
            self.table.check_width(row)
        tonnes = self._unit_factors(rows, "ssb_t")[0]
        points = {
            name: value * (tonnes if name.startswith("b_") else 1)
            for row in rows
            for name, value in self._points(row)
            if value
        }
        ages = [self.text(row, *_AGE) for row in rows]
        age = next(filter(None, (re.search(r"(?<![-\d.,])\d{1,2}\b", text) for text in ages)), None)
        return Assessment(
            edition,
            self.table.source,
            self._series(rows if "year" in self._columns else []),
            points,
            int(age[0]) if age else None,
            self.text(rows[0], "StockSizeDescription"),
        )


def _texts(path: Path) -> list[tuple[str, str]]:
    """The name and the text of a file, of each sheet of a workbook, or of each table in a zip archive."""
    if is_workbook(path):
        return [(sheet.source, sheet.text) for sheet in read_sheets(path)]
    if not is_archive(path):
        return [(str(path), read_text(path))]
    with open_archive(path, MAX_FILE_BYTES) as archive:
        names = [name for name in archive.namelist() if name.lower().endswith((".csv", ".xml"))]
        names = [name for name in names if not Path(name).name.startswith(".")]
        contents = {f"{path}: {name}": archive.read(name) for name in names}
    return [
        (source, content.decode(wide_encoding(content) or "utf-8-sig", errors="replace"))
        for source, content in contents.items()
    ]


def _with_one_f_lim(text: str) -> str:
    """ICES's adviceXplorer writes this column twice, as Flim and FLim. The second gets another heading."""
    return (
        re.sub(r"(?i)\A(.*\bflim\b.*\bflim)\b", r"\1_again", text[:_HEADING_SEARCH_LENGTH])
        + text[_HEADING_SEARCH_LENGTH:]
    )


def _table(source: str, text: str) -> Table | None:
    """The table in a text, or None if it has no column of stock codes."""
    if re.match(r"\s*<[?!\w]", text):
        return parse_sag_xml(text, source)
    for heading in _STOCK:
        words = "[ _.-]?".join(re.findall("[A-Z]?[a-z]+", heading))
        cell = rf"""(?:^|[,;\t|])[ "]*({words})[ "]*(?:[,;\t|]|\r?$)"""
        if found := re.search(cell, text[:_HEADING_SEARCH_LENGTH], re.IGNORECASE | re.MULTILINE):
            return parse_table(_with_one_f_lim(text), source, (normalise(found[1]),), None, ragged=True)
    return None


def read_assessments(paths: Iterable[Path], codes: Collection[str]) -> Downloads:
    """Read the assessments of the stocks with these `codes`. A fault in another stock's rows does no harm.

    A file may be CSV, XML, a workbook, a zip archive or DATRAS records, and may hold reference points alone.
    """
    assessments, others, surveys = [], set(), []
    for path in paths:
        # A survey may be too large to read as one text, and a workbook is too slow to read twice.
        texts = [] if not is_workbook(path) and is_exchange(path) else _texts(path)
        tables = [table for source, text in texts if (table := _table(source, text))]
        if not tables and is_exchange(path):
            surveys.append(path)
        elif not tables:
            raise InputError(
                f"{path}: has no column of stock codes ({', '.join(_STOCK)}) and no DATRAS records; "
                "give a download from ICES's Stock Assessment Graphs, or DATRAS exchange data"
            )
        for summaries in map(_Summaries, tables):
            by_edition = defaultdict(list)
            for row in summaries.table.rows:
                by_edition[summaries.edition(row)].append(row)
            others |= {edition.code for edition in by_edition if edition.code not in codes}
            assessments += [
                summaries.assessment(*each) for each in by_edition.items() if each[0].code in codes
            ]
    return Downloads(assessments, sorted(others - {""}), surveys)
