"""Picking a series of observations out of a data table."""

import difflib
import re
from collections import defaultdict
from contextlib import suppress
from functools import partial
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, model_validator

from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import normalise, unknown
from fcsm.core.validation import ByName, Keyword, Name, Names, Positive, Validated, Year
from fcsm.io.folders import find_table
from fcsm.io.lowestoft_series import lowestoft_table
from fcsm.io.numbers import ICES_MISSING, is_gap
from fcsm.io.sag import is_sag, read_download, sag_series
from fcsm.io.tables import Row, Table, read_table

COMMUNITY = ""  # stands for the species in a series of the whole community

_MOST_COMPARED = 200
_NUMBERED_PARTS = ("quarter", "age", "length_cm", "roundfish_area", "ices_rectangle")
_ZERO_DECIMALS = re.compile(r"^(\d+)[.,]0+$")
_FORMAT_HINT = '. For a file from ICES, add format = "sag" or format = "lowestoft" to the series'


def _as_names(value: Any) -> list[str]:
    return [str(each) for each in (value if isinstance(value, list | tuple) else [value])]


_Texts = Annotated[tuple[str, ...], BeforeValidator(_as_names)]

# The keys that only one format has.
_OWN_KEYS = {"stocks": "sag", "fleet": "lowestoft", "times": "lowestoft"}


class Series(Validated):
    """One column of a table, `plus` any others, in the rows that `where` selects, times `scale`.

    `species` keeps only those species, or names the one species of a table that has no such column.
    `add_over` names a column whose parts are summed, in the years that have every part.

    In a download of Stock Assessment Graphs, `stocks` gives each species' assessment keys or stock codes;
    a code may be followed by a year and a purpose.
    A Lowestoft file has the columns `year` and `age`; `fleet` picks from a tuning file, and `times` names
    other Lowestoft files to multiply by.
    """

    file: str
    """Beside the recipe, or in `--data` and its subfolders."""
    format: Annotated[Literal["table", "sag", "lowestoft"], Keyword] = "table"
    """`table`, `sag` (Stock Assessment Graphs) or `lowestoft`."""
    column: Name = "value"
    """The column of values."""
    plus: Names = ()
    """Columns to add to it."""
    sheet: str | None = None
    """The workbook's sheet, if several have the columns."""
    stocks: ByName[_Texts] = {}
    """For `sag`: each species' assessment keys, or stock codes with any year and purpose."""
    fleet: str | None = None
    """For `lowestoft`: the fleet of a tuning file whose catch per effort is taken."""
    times: _Texts = ()
    """For `lowestoft`: other files to multiply by."""
    where: ByName[Annotated[Names, BeforeValidator(_as_names)]] = {}
    """Which rows, as in `{ source = "sms_2011" }`."""
    species: Names = ()
    """Which species; or the one species of a table with no such column."""
    years: tuple[Year, Year] = (1, 9999)
    """The first and last year."""
    scale: Positive = 1.0
    """A factor that gives tonnes, numbers or a share."""
    add_over: Name | None = None
    """A column whose parts are summed, in the years that have them all."""

    @model_validator(mode="after")
    def _suits_format(self) -> Self:
        for key, needed in _OWN_KEYS.items():
            if getattr(self, key) and self.format != needed:
                raise InputError(f'{key} is for one kind of file; add format = "{needed}", or remove it')
        if self.format == "sag" and not (self.stocks and all(self.stocks.values())):
            raise InputError('needs `stocks`, such as stocks = { SPECIES = "STOCK CODE" }')
        if self.format == "sag" and self.column == "fbar_per_year" and self.add_over:
            raise InputError("the F of several stocks cannot be added; give one stock for each species")
        if self.format == "lowestoft" and len(self.species) != 1:
            raise InputError("a Lowestoft file is of one species; name it with `species`")
        if self.format == "lowestoft" and self.sheet is not None:
            raise InputError("a Lowestoft file is text; remove `sheet`")
        return self

    def describe(self) -> str:
        """The file's name and what `where` selects, as reports name the series."""
        selected = "".join(f" {'+'.join(values)}" for values in self.where.values())
        return Path(self.file).name + selected


class DataFolder:
    """Reads series from the tables in one folder, each table once."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._tables: dict[tuple[str | None, ...], Table] = {}
        self._read: dict[tuple[str, ...], dict[str, pd.Series]] = {}

    def read(self, series: Series, keys: tuple[str, ...] = ("year",)) -> dict[str, pd.Series]:
        """By species, the values indexed by `keys`. Empty cells and ICES's -9 are gaps."""
        request = (series.model_dump_json(), *keys)
        if request not in self._read:
            self._read[request] = self._extract(series, keys)
        return self._read[request]

    def _find(self, name: str) -> Path:
        """The table in the folder, or in just one of its subfolders. A workbook may stand for a CSV file."""
        name = name.replace("\\", "/")
        # A name with a folder, such as north_sea/ages.csv, may also lie beside the folder that was given.
        folders = [self.folder, *[self.folder.resolve().parent] * ("/" in name)]
        for folder, spelling in product(folders, (name, re.sub(r"(?i)\.csv$", ".xlsx", name))):
            with suppress(OSError):
                if (path := find_table(folder, spelling)).exists():
                    return path
        raise InputError(
            f"{self.folder / name}: no such file; give the folder of the data tables with --data"
        )

    def _read_table(self, series: Series, columns: tuple[str, ...]) -> Table:
        request = (series.file, series.format, series.sheet, *columns)
        if request not in self._tables:
            read = read_download if series.format == "sag" else partial(read_table, required=columns)
            self._tables[request] = read(self._find(series.file), sheet=series.sheet)
        return self._tables[request]

    def _table(self, series: Series, keys: tuple[str, ...]) -> Table:
        needed = (*keys, series.column, *series.plus, *series.where, *filter(None, [series.add_over]))
        if series.format == "table":
            try:
                table = self._read_table(series, needed)
            except InputError as error:
                hint = _FORMAT_HINT if re.search("fishstock|stockkeylabel|no header", str(error)) else ""
                raise InputError(f"{error}{hint}") from None
            if is_sag(table) and "assessmentkey" in table.columns:
                raise InputError(f"{table.source}: may hold several assessments{_FORMAT_HINT}")
            return table
        if series.format == "sag":
            table = sag_series(self._read_table(series, ()), series.stocks, series.column)
        else:
            factors = [self._find(name) for name in series.times]
            path = self._find(series.file)
            table = lowestoft_table(path, series.fleet, factors, series.column, "age" in keys)
        for column in needed:
            if column not in table.columns:
                raise InputError(f"{table.source}: {unknown('column', column, table.columns)}")
        return table

    def rows(self, series: Series, columns: tuple[str, ...]) -> tuple[Table, list[Row]]:
        """A table that has these columns too, and those of its rows that `where` selects."""
        table = self._table(series, columns)
        _warn_of_unmatched(table, series)
        return table, [row for row in table.rows if _is_selected(row, series)]

    def _extract(self, series: Series, keys: tuple[str, ...]) -> dict[str, pd.Series]:
        table = self._table(series, keys)
        values = _selected_values(table, series, keys)
        if not values:
            raise InputError(
                f"{table.source}: no row has a value for {series.column} with {series.describe()}"
            )
        _warn_of_misspelling(table.source, values)
        _warn_of_unmatched(table, series)
        result = {}
        for species, by_key in values.items():
            parts = pd.Series(by_key).sort_index().unstack()
            if 2 * len(parts.dropna()) < len(parts):
                caution(
                    f"{table.source}: only {len(parts.dropna())} of the {len(parts)} sums of {series.column} "
                    f"over {series.add_over}{f' for {species}' if species else ''} have every part "
                    f"({some_of(parts.columns)}); the rest are left out"
                )
            result[species] = (parts.dropna().sum(axis="columns") * series.scale).rename_axis(list(keys))
        return result


def _selected_values(table: Table, series: Series, keys: tuple[str, ...]) -> dict[str, dict[tuple, float]]:
    """By species, the value for each of `keys` followed by the part that it belongs to."""
    labelled = "species" in table.columns
    if not labelled and len(series.species) > 1:
        raise InputError(f"{table.source}: has no column 'species', so its series can name only one")
    values: dict[str, dict[tuple, float]] = defaultdict(dict)
    first_rows: dict[tuple, Row] = {}
    for row in table.rows:
        if not _is_selected(row, series):
            continue
        species = normalise(row.cells["species"]) if labelled else (*series.species, COMMUNITY)[0]
        if series.species and species and species not in series.species:
            continue
        terms = [table.number(row, column) for column in (series.column, *series.plus)]
        if None in terms or ICES_MISSING in terms:
            continue
        value = sum(filter(None, terms))
        if labelled and (is_gap(species) or species.startswith("#")):
            raise InputError(f"{table.place(row, 'species')}: names no species; fill it in on every row")
        if not 0 <= value < np.inf:
            raise InputError(
                f"{table.place(row, series.column)}: is {value:g}; leave the cell empty for a gap"
            )
        key: tuple = (
            *(_key(table, row, column) for column in keys),
            _ZERO_DECIMALS.sub(r"\1", normalise(row.cells[series.add_over])) if series.add_over else "",
        )
        if keys[0] == "year" and not series.years[0] <= key[0] <= series.years[1]:
            continue
        earlier = first_rows.setdefault((species, key), row)
        if earlier is not row:
            other = f"line {earlier.line}" if earlier.line else "another row"
            raise InputError(
                f"{table.place(row)}: has the same {' and '.join(keys)} as {other}; {_remedy(row, earlier)}"
            )
        values[species][key] = value
    return values


def _warn_of_misspelling(source: str, values: dict[str, dict[tuple, float]]) -> None:
    """Look for a misspelt species: a name close to another, whose rows would fill that one's gaps."""
    for name in list(values)[:_MOST_COMPARED]:
        larger = [other for other in values if len(values[other]) > len(values[name])]
        for twin in difflib.get_close_matches(name, larger, n=1, cutoff=0.8):
            if values[name].keys().isdisjoint(values[twin]):
                caution(f"{source}: '{name}' is read as another species than '{twin}'; is it misspelt?")


def _warn_of_unmatched(table: Table, series: Series) -> None:
    """Look for a value of `where` that no row has. It is probably misspelt, even if other values match."""
    wanted = {"species": series.species} if "species" in table.columns else {}
    for column, values in (wanted | series.where).items():
        cells = {row.cells[column] for row in table.rows}
        for value in values:
            if not any(_is_among(cell, (value,)) for cell in cells):
                known = sorted(set(map(normalise, cells)))
                caution(f"{table.source}: no row is read for the {unknown(column, value, known)}")


def _is_selected(row: Row, series: Series) -> bool:
    return all(_is_among(row.cells[column], allowed) for column, allowed in series.where.items())


def _is_among(cell: str, allowed: tuple[str, ...]) -> bool:
    """A whole number matches however many zeros a spreadsheet shows after its decimal mark."""
    return normalise(cell) in allowed or _ZERO_DECIMALS.sub(r"\1", cell) in allowed


def _remedy(row: Row, earlier: Row) -> str:
    differing = [
        name
        for name, cell in row.cells.items()
        if cell != earlier.cells[name] and (name in _NUMBERED_PARTS or not cell[:1].isdigit())
    ]
    if not differing:
        return "keep one"
    return f"select on {' or '.join(differing)} with `where`, or sum the parts with `add_over`"


def _key(table: Table, row: Row, column: str) -> Any:
    value = table.number(row, column)
    whole = column in ("year", "age")
    if value is None or not 0 <= value < 1e6 or (whole and not value.is_integer()):
        raise InputError(f"{table.place(row, column)}: should be a {'whole ' * whole}number, 0 or more")
    return int(value) if whole else value
