"""Picking a series of observations out of a data table."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import BeforeValidator

from fcsm.errors import InputError
from fcsm.io.tables import Row, Table, read_table
from fcsm.names import normalise
from fcsm.validation import ByName, Name, Names, Positive, Validated, Year

ICES_MISSING = -9
COMMUNITY = ""  # stands for the species in a series of the whole community


def _as_names(value: Any) -> list[str]:
    return [str(each) for each in (value if isinstance(value, list | tuple) else [value])]


class Series(Validated):
    """One column of a table, in the rows that `where` selects, times `scale`.

    `species` keeps only those species, or names the one species of a table that has no such column.
    `add_over` names a column whose parts are summed, in the years that have every part.
    """

    file: str
    column: Name
    where: ByName[Annotated[Names, BeforeValidator(_as_names)]] = {}
    species: Names = ()
    years: tuple[Year, Year] = (1, 9999)
    scale: Positive = 1.0
    add_over: Name | None = None

    def describe(self) -> str:
        selected = "".join(f" {'+'.join(values)}" for values in self.where.values())
        return Path(self.file).name + selected


class DataFolder:
    """Reads series from the tables in one folder, each table once."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._tables: dict[tuple[str, ...], Table] = {}
        self._read: dict[tuple[str, ...], dict[str, pd.Series]] = {}

    def read(self, series: Series, keys: tuple[str, ...] = ("year",)) -> dict[str, pd.Series]:
        """By species, the values indexed by `keys`. Empty cells and ICES's -9 are gaps."""
        request = (series.model_dump_json(), *keys)
        if request not in self._read:
            self._read[request] = self._extract(series, keys)
        return self._read[request]

    def _find(self, name: str) -> Path:
        """The table in the folder, or in just one of its subfolders."""
        if (self.folder / name).exists():
            return self.folder / name
        below = [inner / name for inner in self.folder.glob("*") if (inner / name).is_file()]
        if len(below) != 1:
            raise InputError(
                f"{self.folder / name}: no such file; give the folder of the data tables with --data"
            )
        return below[0]

    def _extract(self, series: Series, keys: tuple[str, ...]) -> dict[str, pd.Series]:
        wanted = (series.file, *keys, series.column, *series.where, *filter(None, [series.add_over]))
        if wanted not in self._tables:
            self._tables[wanted] = read_table(self._find(series.file.replace("\\", "/")), wanted[1:])
        table = self._tables[wanted]
        values = _selected_values(table, series, keys)
        if not values:
            raise InputError(
                f"{table.source}: no row has a value for {series.column} with {series.describe()}"
            )
        result = {}
        for species, by_key in values.items():
            parts = pd.Series(by_key).sort_index().unstack()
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
        if any(normalise(row.cells[column]) not in allowed for column, allowed in series.where.items()):
            continue
        species = normalise(row.cells["species"]) if labelled else (*series.species, COMMUNITY)[0]
        if series.species and species not in series.species:
            continue
        value = table.number(row, series.column)
        if value is None or value == ICES_MISSING:
            continue
        if not 0 <= value < np.inf:
            raise InputError(
                f"{table.place(row, series.column)}: is {value:g}; leave the cell empty for a gap"
            )
        key: tuple = (
            *(_key(table, row, column) for column in keys),
            row.cells.get(series.add_over or "", ""),
        )
        if keys[0] == "year" and not series.years[0] <= key[0] <= series.years[1]:
            continue
        earlier = first_rows.setdefault((species, key), row)
        if earlier is not row:
            differing = [
                name
                for name, cell in row.cells.items()
                if cell != earlier.cells[name] and not cell[:1].isdigit()
            ]
            fix = f"select on {' or '.join(differing)} with `where`" if differing else "keep one"
            raise InputError(
                f"{table.place(row)}: has the same {' and '.join(keys)} as line {earlier.line}; {fix}"
            )
        values[species][key] = value
    return values


def _key(table: Table, row: Row, column: str) -> Any:
    value = table.number(row, column)
    whole = column in ("year", "age")
    if value is None or not 0 <= value < 1e6 or (whole and not value.is_integer()):
        raise InputError(f"{table.place(row, column)}: should be a {'whole ' * whole}number, 0 or more")
    return int(value) if whole else value
