"""Downloads from ICES Stock Assessment Graphs (SAG): a row for each assessment and year."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fcsm.errors import InputError
from fcsm.io.numbers import is_gap, unambiguous
from fcsm.io.tables import Row, Table, bare
from fcsm.names import match, unknown
from fcsm.progress import notice

_STOCK = ("FishStock", "StockKeyLabel")
_CATCH_UNITS = ("CatchesLandingsUnits", "CatchesLadingsUnits")
_STOCK_SIZE = ("StockSize", "SSB")
_TONNES = {"t": 1, "tonnes": 1, "tons": 1, "kt": 1e3, "thousandtonnes": 1e3, "kg": 1e-3, "kilograms": 1e-3}
_THOUSANDS = {"thousands": 1, "ne3": 1, "millions": 1e3, "ne6": 1e3, "billions": 1e6, "ne9": 1e6}
_PER_YEAR = {"year1": 1, "peryear": 1, "y": 1, "y1": 1}
_NUMBER_OF = re.compile(r"(?:numberofindividuals(?:in)?|abundance)([a-z]+ions|thousands).*")


@dataclass(frozen=True)
class _Quantity:
    """Its columns in a download, the factor for each unit, and the descriptions that it may have."""

    columns: tuple[str, ...]
    unit_columns: tuple[str, ...] = ()
    units: Mapping[str, float] | None = None
    description_column: str = ""
    descriptions: str = ""


QUANTITIES = {
    "tsb_t": _Quantity(("TBiomass",), ("TotalBiomassUnits", "TBiomassUnit", "StockSizeUnits"), _TONNES),
    "ssb_t": _Quantity(
        _STOCK_SIZE,
        ("StockSizeUnits",),
        _TONNES,
        "StockSizeDescription",
        "(combinedsex)?(ssb|spawningstockbiomass)",
    ),
    "recruits_thousands": _Quantity(("Recruitment",), ("UnitOfRecruitment", "RecruitmentUnits"), _THOUSANDS),
    "landings_t": _Quantity(("Landings",), _CATCH_UNITS, _TONNES),
    "discards_t": _Quantity(("Discards",), _CATCH_UNITS, _TONNES),
    "catch_t": _Quantity(("Catches",), _CATCH_UNITS, _TONNES),
    "fbar_per_year": _Quantity(
        ("FishingPressure", "F"),
        ("FishingPressureUnits",),
        _PER_YEAR,
        "FishingPressureDescription",
        r"(mean)?f(bar)?(ages)?\d*|fishingmortality|fishingpressuref",
    ),
    "stock_size_index": _Quantity(_STOCK_SIZE),
}


def is_sag(table: Table) -> bool:
    return not {bare(name) for name in _STOCK}.isdisjoint(map(bare, table.columns))


class _Download:
    def __init__(self, table: Table) -> None:
        self.table = table
        self._columns = {bare(name): name for name in table.columns}
        self.assessments: dict[tuple[str, ...], list[Row]] = defaultdict(list)
        stock = self.column(_STOCK)
        for row in table.rows:
            key, year, purpose, part = (
                self.text(row, name).removesuffix(".0")
                for name in ("AssessmentKey", "AssessmentYear", "Purpose", "AssessmentComponent")
            )
            self.assessments[row.cells[stock].lower(), key, year, purpose, part].append(row)

    def column(self, spellings: Sequence[str]) -> str:
        for name in spellings:
            if bare(name) in self._columns:
                return self._columns[bare(name)]
        raise InputError(
            f"{self.table.source}: has no column {spellings[0]}; give a Stock Assessment Graphs download"
        )

    def text(self, row: Row, *spellings: str) -> str:
        """The first of these cells that is filled."""
        cells = (row.cells.get(self._columns.get(bare(name), ""), "") for name in spellings)
        return next((cell for cell in cells if not is_gap(cell)), "")

    def choose(self, wanted: str) -> tuple[str, list[Row]]:
        """The name and the rows of the one assessment that a stock code or an assessment key picks."""
        found = [label for label in self.assessments if wanted.strip().lower() in label[:2]]
        if not found:
            stocks = sorted({label[0] for label in self.assessments}, key=lambda code: code[:3] != wanted[:3])
            raise InputError(f"{self.table.source}: {unknown('stock or assessment key', wanted, stocks)}")
        if len(found) > 1:
            choices = "; ".join(f"{key} ({', '.join(filter(None, rest))})" for _, key, *rest in found)
            raise InputError(
                f"{self.table.source}: has {len(found)} assessments of {wanted}: {choices}. "
                "In `stocks`, give the key of one in place of the stock's code"
            )
        stock, *_, part = found[0]
        return f"{stock} {part}".strip(), self.assessments[found[0]]

    def factor(self, row: Row, stock: str, name: str) -> float:
        """What converts an assessment's values to the unit in the quantity's name."""
        quantity = QUANTITIES[name]
        if quantity.units is None:
            return 1
        description, unit = (
            self.text(row, quantity.description_column),
            self.text(row, *quantity.unit_columns),
        )
        spelling = _NUMBER_OF.sub(r"\1", bare(unit)) if bare(unit) else unit
        if (unit and spelling not in quantity.units) or (
            description and not re.fullmatch(quantity.descriptions, bare(description))
        ):
            given = " in ".join(repr(text[:60]) for text in (description, unit) if text)
            fix = "use stock_size_index, as a relative series" if name == "ssb_t" else "leave that stock out"
            raise InputError(f"{self.table.place(row)}: {stock} has {given}, which is not {name}; {fix}")
        # F is a rate, and most downloads leave its unit out.
        if not unit and not (description and quantity.units is _PER_YEAR):
            notice(f"{self.table.source} states no unit for {stock}; its values are taken as {name}")
        return quantity.units.get(spelling, 1)


def sag_series(table: Table, stocks: Mapping[str, Sequence[str]], name: str) -> Table:
    """One quantity, with the columns `species`, `stock` and `year`. `stocks` lists each species' stocks.

    Years after the year of the assessment are forecasts, and are left out.
    """
    download = _Download(table)
    quantity = QUANTITIES[match("SAG column", name, QUANTITIES)]
    column = download.column(quantity.columns)
    rows = []
    for species, wanted in stocks.items():
        for stock, assessment in map(download.choose, wanted):
            values = [(row, table.number(row, column)) for row in assessment]
            known = [(row, value) for row, value in values if value is not None and value != -9]
            if not known:
                raise InputError(f"{table.source}: {stock} has no value for {name}; leave that stock out")
            factor = download.factor(known[0][0], stock, name)
            for row, value in known:
                made_in = download.text(row, "AssessmentYear")[:4]
                if not made_in.isdecimal() or (table.number(row, "year") or 0) <= int(made_in):
                    cells = {"species": species, "stock": stock, "year": row.cells["year"]}
                    rows.append(Row(row.line, cells | {name: unambiguous(value * factor)}))
    return Table(table.source, ("species", "stock", "year", name), tuple(rows))
