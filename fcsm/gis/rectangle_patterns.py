"""Shares of fish and of effort by rectangle, from tables of catch rates, landings and effort."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator
from scipy.ndimage import gaussian_filter

from fcsm.community.parameters.organisms import Origin
from fcsm.core.arithmetic import ratio
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import normalise, unknown
from fcsm.core.validation import ByName, Keyword, Name, Names, Positive, Validated, Year, located
from fcsm.gis.survey_shares import GROUPS, LAT, LON, OUTSIDE_OF_NOTE, check_species_names
from fcsm.io.numbers import ICES_MISSING
from fcsm.io.series import DataFolder, Series
from fcsm.io.tables import Row, Table
from fcsm.management.space.cells import Cells
from fcsm.surveys import rectangles

_RECTANGLE = "ices_rectangle"
# A rectangle's catch rate is drawn towards that of its neighbours, which counts for this many rows.
_NEIGHBOUR_ROWS = 2.0
# Higher catch rates are lowered to this quantile, as one haul through a shoal would dominate a map.
_HIGHEST_QUANTILE = 0.99
# Less sea than this share of the largest rectangle's is a sliver. Much of what is reported there was taken
# beyond the outline, or is booked to a port, so its amount is reduced in proportion to its area.
_SLIVER = 0.25


class Rows(Validated):
    """Some rows of a table by rectangle. Each species has its own pattern."""

    file: str
    years: tuple[Year, Year] | None = None
    species: Names = ()
    where: ByName[Name] = {}

    def describe(self) -> str:
        """The file's name and its years."""
        return Path(self.file).name + (f" {self.years[0]}-{self.years[1]}" if self.years else "")


class FishPattern(Rows):
    """The columns that are added up for `small` and for `large` fish, and the table's `weight`."""

    kind: Annotated[Literal["catch_rate", "landings"], Keyword]
    small: Names = ()
    large: Names = ()
    weight: Positive = Field(default=1.0, le=1e6)

    @model_validator(mode="after")
    def _has_a_column(self) -> Self:
        if not (self.small or self.large):
            raise InputError("names no column; give `small`, `large` or both")
        return self


class Amounts(Rows):
    """A `column` of amounts. If the table has several species, their patterns count equally."""

    column: Name


class EffortPattern(Amounts):
    """A métier's effort. No rectangle gets more than `times` its share of the amounts in `limit`.

    The limit takes out other fisheries that use the same gear.
    """

    limit: Amounts | None = None
    times: Positive = 2.0
    origin: Origin = "fitted"


class PatternReader:
    """Reads the tables in a folder into grids by (lat, lon) that add up to 1."""

    def __init__(self, folder: Path, cells: Cells) -> None:
        self.cells = cells
        self._folder = DataFolder(folder)
        self._tables: dict[str, Table] = {}
        self._normalise = cache(normalise)

    def patterns(self, rows: Rows, columns: Sequence[str], are_rates: bool = False) -> dict[str, np.ndarray]:
        """By species, the sum of some columns. A table with no species has one pattern, named ""."""
        area, found = self.cells.sea_km2, {}
        for name, values in self._values(rows, columns).groupby("species"):
            if are_rates:
                grid = _mean_rates(values, area > 0) * area
            else:
                grid = _gridded(values.cell, values.amount, area) * np.minimum(
                    1, area / (_SLIVER * area.max())
                )
            if grid.any():
                found[str(name)] = grid / grid.sum()
        if absent := [name for name in rows.species if name not in found]:
            raise InputError(
                f"{rows.describe()}: has no {' or '.join(columns)} of {some_of(absent)} within the outline"
            )
        if not found:
            raise InputError(
                f"{rows.describe()}: has no {' or '.join(columns)} within the outline; "
                "check `years`, `where` and the positions"
            )
        return found

    def mean_pattern(self, amounts: Amounts) -> np.ndarray:
        """The mean of the patterns of a table's species."""
        return np.mean(list(self.patterns(amounts, [amounts.column]).values()), axis=0)

    def _values(self, rows: Rows, columns: Sequence[str]) -> pd.DataFrame:
        """The selected rows within the outline: `species`, the flat index of the `cell`, and the `amount`."""
        table, records = self._table(rows, columns), {}
        for row in table.rows:
            species = self._normalise(row.cells.get("species", ""))
            if (rows.species and species not in rows.species) or not self._is_selected(table, row, rows):
                continue
            if (amount := _value(table, row, columns)) is None:
                continue
            if not species and "species" in table.columns:
                raise InputError(f"{table.place(row, 'species')}: is empty; fill it in or remove the row")
            place = self.cells.index(*_position(table, row))
            records[row.line] = species, place[0] * len(self.cells.lon) + place[1] if place else -1, amount
        values = pd.DataFrame.from_dict(records, orient="index", columns=["species", "cell", "amount"])
        check_species_names(values.species, Path(table.source))
        if OUTSIDE_OF_NOTE * len(values) < (outside := (values.cell < 0).sum()) < len(values):
            caution(f"{table.source}: left out {outside:,} of {len(values):,} rows, outside the outline")
        return values[values.cell >= 0]

    def _table(self, rows: Rows, columns: Sequence[str]) -> Table:
        if rows.file not in self._tables:
            self._tables[rows.file], _ = self._folder.rows(Series(file=rows.file, column=columns[0]), ())
        table = self._tables[rows.file]
        position = [LON, LAT] if LON in table.columns else [_RECTANGLE]
        selecting = [*["year"] * bool(rows.years), *["species"] * bool(rows.species), *rows.where]
        for column in (*columns, *position, *selecting):
            if column not in table.columns:
                raise InputError(f"{table.source}: {unknown('column', column, table.columns)}")
        return table

    def _is_selected(self, table: Table, row: Row, rows: Rows) -> bool:
        if any(self._normalise(row.cells[column]) != value for column, value in rows.where.items()):
            return False
        return not rows.years or rows.years[0] <= _required(table, row, "year") <= rows.years[1]


def _required(table: Table, row: Row, column: str) -> float:
    if (number := table.number(row, column)) is None:
        raise InputError(f"{table.place(row, column)}: is empty; fill it in or remove the row")
    return number


def _value(table: Table, row: Row, columns: Sequence[str]) -> float | None:
    """The sum of the columns, or None if one has a gap."""
    total = 0.0
    for column in columns:
        number = table.number(row, column)
        if number is None or number == ICES_MISSING:
            return None
        if not 0 <= number < 1e15:
            raise InputError(f"{table.place(row, column)}: is {number:g}; leave the cell empty for a gap")
        total += number
    return total


def _position(table: Table, row: Row) -> tuple[float, float]:
    """Longitude and latitude."""
    if LON in table.columns:
        return _required(table, row, LON), _required(table, row, LAT)
    name = row.cells[_RECTANGLE].upper()
    if not rectangles.is_name(name):
        raise InputError(
            f"{table.place(row, _RECTANGLE)}: '{name[:40]}' is not a rectangle such as 37F2. A spreadsheet "
            "turns names such as 41E5 into numbers; keep the column as text"
        )
    lat, lon = rectangles.centre(name)
    return lon, lat


def _gridded(cell: pd.Series, amount: pd.Series | None, like: np.ndarray) -> np.ndarray:
    """The sum of the amounts in each rectangle, or else the number of rows."""
    return np.bincount(cell, amount, like.size).reshape(like.shape).astype(float)


def _around(grid: np.ndarray) -> np.ndarray:
    """The weighted sum around each rectangle. The weights are a Gaussian with an sd of one rectangle."""
    return gaussian_filter(grid.astype(float), 1.0, mode="constant")


def _mean_rates(values: pd.DataFrame, is_sea: np.ndarray) -> np.ndarray:
    """Each rectangle's mean rate, drawn towards that of the rectangles around it.

    A rectangle that was not surveyed gets their rate, times the share of the sea around it that was.
    So few fish are put far beyond the survey, where the water is often too deep for them.
    """
    highest = values.amount[values.amount > 0].quantile(_HIGHEST_QUANTILE, interpolation="higher")
    total = _gridded(values.cell, values.amount.clip(upper=highest), is_sea)
    count = _gridded(values.cell, None, is_sea)
    near = np.nan_to_num(ratio(_around(total), _around(count)))
    surveyed_around = np.nan_to_num(ratio(_around(count > 0), _around(is_sea)))
    drawn = (total + _NEIGHBOUR_ROWS * near) / (count + _NEIGHBOUR_ROWS)
    return np.where(count > 0, drawn, near * surveyed_around)


def _by_rectangle(cells: Cells, **grids: np.ndarray) -> pd.DataFrame:
    """The columns lon and lat, and one for each grid, with a row for each rectangle that has some sea."""
    row, column = np.nonzero(cells.sea_km2)
    values = {name: grid[row, column] for name, grid in grids.items()}
    return pd.DataFrame({"lon": cells.lon[column], "lat": cells.lat[row], **values})


def blended_shares(sources: Sequence[FishPattern], reader: PatternReader) -> pd.DataFrame:
    """The columns species, lon, lat, small, large and note: the weighted mean of each species' patterns.

    A size group that has no pattern gets the other's.
    """
    sums: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
    used: dict[str, list[str]] = defaultdict(list)
    for number, source in enumerate(sources, 1):
        for group in GROUPS:
            if not (columns := getattr(source, group)):
                continue
            with located(f"shares, table {number}"):
                patterns = reader.patterns(source, columns, are_rates=source.kind == "catch_rate")
                if "" in patterns:
                    raise InputError(f"{source.file}: has no column 'species'; add it")
            for name, pattern in patterns.items():
                sums[name][group] = sums[name].get(group, 0) + source.weight * pattern
                used[name].append(source.describe())
    tables = []
    for name, of_species in sorted(sums.items()):
        grids = {group: of_species.get(group, next(iter(of_species.values()))) for group in GROUPS}
        table = _by_rectangle(reader.cells, **{group: grid / grid.sum() for group, grid in grids.items()})
        tables.append(table.assign(species=name, note=" and ".join(dict.fromkeys(used[name]))))
    return pd.concat(tables, ignore_index=True)[["species", "lon", "lat", *GROUPS, "note"]]


def effort_shares(sources: Mapping[str, EffortPattern], reader: PatternReader) -> pd.DataFrame:
    """The columns metier, lon, lat, effort, origin and note. Each métier's effort adds up to 1."""
    tables = []
    for metier, source in sources.items():
        with located(f"effort, {metier}"):
            effort, note = reader.mean_pattern(source), source.describe()
            if source.limit:
                effort = np.minimum(effort, source.times * reader.mean_pattern(source.limit))
                note += f" limited by {source.limit.describe()}"
                if not effort.any():
                    raise InputError("its effort and its `limit` have no rectangle in common")
        table = _by_rectangle(reader.cells, effort=effort / effort.sum()).query("effort > 0")
        tables.append(table.assign(metier=metier, origin=source.origin, note=note))
    return pd.concat(tables, ignore_index=True)[["metier", "lon", "lat", "effort", "origin", "note"]]
