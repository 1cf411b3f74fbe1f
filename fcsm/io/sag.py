"""Downloads from ICES Stock Assessment Graphs (SAG): a row for each assessment and year."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import NamedTuple

from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import match, near_miss, normalise, unknown
from fcsm.core.units import FISHING_MORTALITY
from fcsm.io.numbers import ICES_MISSING, is_gap, unambiguous
from fcsm.io.sag_xml import parse_sag_xml
from fcsm.io.tables import Row, Table, bare, parse_table, read_table
from fcsm.io.text import read_text
from fcsm.io.workbooks import is_workbook

_STOCK = ("FishStock", "StockKeyLabel", "StockCode")
# `units` is the name in the summary table of the R package icesSAG.
_CATCH_UNITS = ("CatchesLandingsUnits", "CatchesLadingsUnits", "UnitsWeigths", "units")
_SIZE_UNITS = ("StockSizeUnits", "UnitsWeigths")
_RECRUIT_UNITS = ("UnitOfRecruitment", "RecruitmentUnits", "UnitsRecruits")
_STOCK_SIZE = ("StockSize", "SSB")
# A unit is one of these, with at most one multiple before or after it. All are spelt as `bare` leaves them.
_TONNES = {"t|(metric)?ton(ne)?s?": 1, "kt|kiloton(ne)?s?": 1e3, "kgs?|kilogram(me)?s?": 1e-3}
_THOUSANDS = {"(n|numbers?|numberofindividuals|individuals|(uwtv)?abundance)?(fisheries)?": 1e-3}
_PER_YEAR = {"(year|yr|y)1|peryear|y|f": 1}
_MULTIPLES = {
    "": 1,
    "thousands?(x1000)?|x?1?000s?|e3": 1e3,
    "millions?(x1000000)?|x?1000000s?|e6": 1e6,
    "billions?(x1000000000)?|e9": 1e9,
}
# R reads a column that holds only F, or only T, as logical.
_LOGICALS = {"false": "F", "true": "t"}
_ADVICE = "advice"
RECRUIT_AGE = "age"


@dataclass(frozen=True)
class _Quantity:
    """Its columns in a download, the factor for each unit, and the descriptions that it may have."""

    columns: tuple[str, ...]
    unit_columns: tuple[str, ...] = ()
    units: Mapping[str, float] | None = None
    description_column: str = ""
    descriptions: str = ""


QUANTITIES = {
    "tsb_t": _Quantity(("TBiomass",), ("TotalBiomassUnits", "TBiomassUnit", *_SIZE_UNITS), _TONNES),
    "ssb_t": _Quantity(
        _STOCK_SIZE,
        _SIZE_UNITS,
        _TONNES,
        "StockSizeDescription",
        "(stocksize)?(combinedsex)?(ssb|spawning(stock)?biomass){1,2}",
    ),
    "recruits_thousands": _Quantity(
        ("Recruitment",),
        _RECRUIT_UNITS,
        _THOUSANDS,
        "RecruitmentDescription",
        "(?!.*(index|relative|ratio)).*",
    ),
    "landings_t": _Quantity(("Landings",), _CATCH_UNITS, _TONNES),
    "discards_t": _Quantity(("Discards",), _CATCH_UNITS, _TONNES),
    "catch_t": _Quantity(("Catches",), _CATCH_UNITS, _TONNES),
    "fbar_per_year": _Quantity(
        ("FishingPressure", "F"),
        ("FishingPressureUnits",),
        _PER_YEAR,
        "FishingPressureDescription",
        r"(fishingpressure)?((mean)?f(bar)?|fishingmortalityf?)(ages?)?\d*(wr)?",
    ),
    "stock_size_index": _Quantity(_STOCK_SIZE),
}


def unit_factor(unit: str, units: Mapping[str, float]) -> float | None:
    """The factor that converts from a unit as a download spells it; None if it is not of this quantity."""
    for (base, factor), (multiple, times) in product(units.items(), _MULTIPLES.items()):
        spellings = f"(in)?({multiple})(of)?({base})|({base})(in)?({multiple})"
        if bare(unit) and re.fullmatch(spellings, bare(unit)):
            return factor * times
    return None


def is_sag(table: Table) -> bool:
    """Whether a table has a column of stock codes, as every download has."""
    return not {bare(name) for name in _STOCK}.isdisjoint(map(bare, table.columns))


def read_download(path: Path, sheet: str | None) -> Table:
    """A download as CSV, XML or a workbook. A faulty row is kept, since its stock may not be wanted."""
    if sheet is not None or is_workbook(path):
        return read_table(path, ("year",), sheet=sheet)
    text = read_text(path)
    if re.match(r"\s*<[?!\w]", text):
        return parse_sag_xml(text, str(path))
    return parse_table(text, str(path), ("year",), None, ragged=True)


class _Label(NamedTuple):
    """What tells one assessment from another. A download may lack any of these but the stock."""

    stock: str
    key: str
    year: str
    purpose: str
    component: str

    def words(self) -> set[str]:
        """The words by which a user can pick it."""
        return set(" ".join(self).lower().split())

    def __str__(self) -> str:
        details = ", ".join(filter(None, self[2:]))
        return f"{self.key} ({details})".strip() if details else self.key


class _Download:
    def __init__(self, table: Table) -> None:
        self.table, self.source = table, table.source
        self._columns = {bare(name): name for name in table.columns}
        self.assessments: dict[_Label, list[Row]] = defaultdict(list)
        self._stock = self.column(_STOCK)
        spellings = {_ADVICE: "Advice"}
        for row in table.rows:
            key, year, purpose, part = (
                re.sub(r"[.,]0$", "", self.text(row, name))
                for name in ("AssessmentKey", "AssessmentYear", "Purpose", "AssessmentComponent")
            )
            purpose = spellings.setdefault(normalise(purpose).rstrip("."), purpose)
            self.assessments[_Label(row.cells[self._stock].lower(), key, year, purpose, part)].append(row)

    def column(self, spellings: Sequence[str]) -> str:
        """The table's name for the first of these columns that it has."""
        for name in spellings:
            if bare(name) in self._columns:
                return self._columns[bare(name)]
        raise InputError(
            f"{self.source}: has no column {spellings[0]}; give a Stock Assessment Graphs download"
        )

    def text(self, row: Row, *spellings: str) -> str:
        """The first of these cells that is filled."""
        cells = (row.cells.get(self._columns.get(bare(name), ""), "") for name in spellings)
        return next((cell for cell in cells if not is_gap(cell)), "")

    def choose(self, wanted: str) -> tuple[str, list[Row]]:
        """The name and the rows of the one assessment that a stock code or an assessment key picks.

        A year, a purpose or a component may follow the code.
        """
        whole = wanted.strip().lower()
        codes = {label.stock for label in self.assessments}
        code, *details = [whole] if whole in codes else whole.split() or [""]
        of_stock = [label for label in self.assessments if code and code in label[:2]]
        self._check_displaced(code)
        if not of_stock:
            stocks = sorted(codes, key=lambda each: each[:3] != code[:3])
            raise InputError(f"{self.source}: {unknown('stock or assessment key', wanted, stocks)}")
        found = [label for label in of_stock if label.words().issuperset(details)]
        if not found:
            raise InputError(f"{self.source}: has no assessment '{wanted[:100]}', but {_listed(of_stock)}")
        label = found[0] if len(found) == 1 else self._advice(found, wanted)
        if len(found) == 1 and whole == label.stock and label.purpose.lower() not in ("", _ADVICE):
            caution(
                f"{self.source}: the only assessment of {wanted} is {label.purpose}, and not "
                f'the advice; to confirm it, write "{wanted} {label.purpose}" in `stocks`'
            )
        self._check_widths(self.assessments[label])
        self._check_misspelt_codes(label)
        return f"{label.stock} {label.component}".strip(), self.assessments[label]

    def _advice(self, found: list[_Label], wanted: str) -> _Label:
        """Of assessments that no key tells apart, and that differ only in purpose, that of the advice."""
        advice = [label for label in found if label.purpose.lower() == _ADVICE]
        keyed = len({label.key for label in found} - {""}) == len(found)
        editions = {(label.stock, label.year, label.component) for label in found}
        several = f"{self.source}: has {len(found)} assessments of {wanted}: {_listed(found)}."
        if keyed or len(advice) != 1 or len(editions) > 1:
            latest = max(advice or found, key=lambda label: label.year)
            example = latest.key if keyed else " ".join(filter(None, latest))
            fix = "the key of one in place of the stock's code" if keyed else "what sets one apart too"
            raise InputError(f'{several} In `stocks`, give {fix}, as in "{example}"')
        choice = f'to choose, add the purpose in `stocks`, as in "{wanted} Advice"'
        caution(f"{several} That for Advice is used; {choice}")
        return advice[0]

    def _check_displaced(self, code: str) -> None:
        """The comma that made a row too long may have moved its stock's code to another column."""
        for row in self.table.rows if not code.isdecimal() else ():
            moved = any(row.surplus) and row.cells[self._stock].lower() != code
            if moved and code in map(str.lower, (*row.cells.values(), *row.surplus)):
                self.table.check_width(row)

    def _check_misspelt_codes(self, label: _Label) -> None:
        """Rows that fill the stock's missing years, under its key or a similar code, are probably its own."""
        years = {row.cells["year"] for row in self.assessments[label]}
        for other, rows in self.assessments.items():
            fills = other[1:] == label[1:] and years.isdisjoint(row.cells["year"] for row in rows)
            if fills and (label.key or is_gap(other.stock) or near_miss(other.stock, [label.stock], 0.85)):
                caution(
                    f"{self.table.place(rows[0])}: '{other.stock}' is read as another stock than "
                    f"'{label.stock}'; is it misspelt?"
                )

    def _check_widths(self, rows: list[Row]) -> None:
        for row in rows:
            self.table.check_width(row)
        fewest = min(len(row.surplus) for row in self.table.rows)
        if long := [row.line for row in rows if len(row.surplus) > fewest]:
            caution(
                f"{self.source}, line {some_of(long)}: has more cells than other rows, so values may "
                f"be in the wrong columns; put a cell that holds '{self.table.separator}' in double quotes"
            )

    def _described(self, row: Row, stock: str, *spellings: str) -> str:
        """A description or a unit."""
        text = self.text(row, *spellings)
        if letter := _LOGICALS.get(text.lower()):
            caution(
                f"{self.source}: {spellings[0]} of {stock} is '{text}', which is "
                f"what R makes of {letter}; it is read as {letter}"
            )
        return letter or text

    def recruit_age(self, rows: list[Row]) -> str:
        """The age at which an assessment counts its recruits, or "" if it does not say."""
        stated = (re.search(r"(?<![-\d.,])\d+", self.text(row, "RecruitmentAge")) for row in rows)
        return next((age[0] for age in stated if age), "")

    def factors(self, rows: list[Row], stock: str, name: str) -> list[float]:
        """What converts each row to the unit in the quantity's name. An empty unit is the first stated."""
        description, units = QUANTITIES[name].description_column, QUANTITIES[name].unit_columns
        stated = [(self.text(row, description), self.text(row, *units)) for row in rows]
        with_unit = next((row for row in rows if self.text(row, *units)), None)
        usual = self._factor(with_unit, stock, name, 1) if with_unit else None
        first_rows = dict(reversed(list(zip(stated, rows, strict=True))))
        found = {pair: self._factor(row, stock, name, usual) for pair, row in first_rows.items()}
        return [found[pair] for pair in stated]

    def _factor(self, row: Row, stock: str, name: str, usual: float | None) -> float:
        quantity = QUANTITIES[name]
        if quantity.units is None:
            return 1
        description = self._described(row, stock, quantity.description_column)
        unit = self._described(row, stock, *quantity.unit_columns)
        factor = unit_factor(unit, quantity.units)
        if (unit and factor is None) or (
            description and not re.fullmatch(quantity.descriptions, bare(description))
        ):
            given = " in ".join(repr(text[:60]) for text in (description, unit) if text)
            fix = "use stock_size_index, as a relative series" if name == "ssb_t" else "leave that stock out"
            raise InputError(f"{self.table.place(row)}: {stock} has {given}, which is not {name}; {fix}")
        # F is a rate, and most downloads leave its unit out.
        if usual is None and not (description and quantity.units is _PER_YEAR):
            caution(f"{self.source} states no unit for {stock}; its values are taken as {name}")
        return factor or usual or 1


def _listed(labels: Sequence[_Label]) -> str:
    return "; ".join(map(str, labels[:40]))


def sag_series(table: Table, stocks: Mapping[str, Sequence[str]], name: str) -> Table:
    """One quantity, with the columns `species`, `stock` and `year`. `stocks` lists each species' stocks.

    Years after the year of the assessment are forecasts, and are left out. Recruits have an `age` too,
    which is empty if the download does not state it.
    """
    download = _Download(table)
    quantity = QUANTITIES[match("SAG column", name, QUANTITIES)]
    column = download.column(quantity.columns)
    by_age = (RECRUIT_AGE,) if quantity.units is _THOUSANDS else ()
    rows = []
    for species, wanted in stocks.items():
        for stock, assessment in map(download.choose, wanted):
            values = [(row, table.number(row, column)) for row in assessment]
            known = [(row, value) for row, value in values if value is not None and value != ICES_MISSING]
            if not known:
                raise InputError(f"{table.source}: {stock} has no value for {name}; leave that stock out")
            factors = download.factors([row for row, _ in known], stock, name)
            ages = dict.fromkeys(by_age, download.recruit_age(assessment))
            if quantity.units is _PER_YEAR:
                cells = ((f"F of {stock} in {row.cells['year']}", f) for row, f in known if f > 0)
                FISHING_MORTALITY.check(table.source, cells)
            for (row, value), factor in zip(known, factors, strict=True):
                made_in = download.text(row, "AssessmentYear")[:4]
                if not made_in.isdecimal() or (table.number(row, "year") or 0) <= int(made_in):
                    labels = {"species": species, "stock": stock, "year": row.cells["year"]}
                    rows.append(Row(row.line, labels | ages | {name: unambiguous(value * factor)}))
    return Table(table.source, ("species", "stock", "year", *by_age, name), tuple(rows))
