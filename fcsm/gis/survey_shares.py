"""Estimating, from a survey, each rectangle's share of a species' small and large fish."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import Field

from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import near_miss, normalise
from fcsm.core.progress import notice
from fcsm.core.units import TRAWLED_LENGTH
from fcsm.core.validation import NonNegative, Positive, Validated, Year
from fcsm.io.folders import find_table
from fcsm.io.numbers import ICES_MISSING
from fcsm.io.tables import Row, Table, read_table
from fcsm.management.space.cells import Cells
from fcsm.surveys.checks import check_weights

GROUPS = ["small", "large"]

LON, LAT = "lon_centre_deg", "lat_centre_deg"
_TEXT = ("species", "roundfish_area")
_ROUNDING = 0.002  # kg per hour
OUTSIDE_OF_NOTE = 0.5  # Surveys often reach beyond one sea.


class AreaTables(Validated):
    """The file names of a longer survey series, whose catch rates are by area and not by rectangle."""

    lengths: str
    rectangles: str
    length_weight: str


class Survey(Validated):
    """The names of a survey's tables. `prior_hauls` is the weight of the mean rate, counted in hauls."""

    description: str = "a survey"
    threshold_cm: Positive = 40.0
    by_rectangle: str
    by_area: AreaTables | None = None
    years: tuple[Year, Year] = (1, 9999)
    prior_hauls: NonNegative = Field(default=2.0, le=1e6)


def _cell(table: Table, row: Row, column: str) -> str | float | None:
    if column in _TEXT:
        return normalise(row.cells[column]).removesuffix(".0") or None
    number, lowest = table.number(row, column), -180 if column in (LON, LAT) else 0
    if number is None or number == ICES_MISSING < lowest:
        return None
    if not lowest <= number < 1e15:
        raise InputError(f"{table.place(row, column)}: is {number:g}; leave the cell empty for a gap")
    return number


def _read(path: Path, keys: Sequence[str], values: Sequence[str], years: tuple[int, int]) -> pd.DataFrame:
    """These columns, by line, of the rows that lie in the years and have no gap in `values`."""
    table = read_table(path, [*keys, *values])
    rows = {}
    for row in table.rows:
        rows[row.line] = cells = {column: _cell(table, row, column) for column in (*keys, *values)}
        if empty := [key for key in keys if cells[key] is None]:
            raise InputError(f"{table.place(row, empty[0])}: is empty; fill it in or remove the row")
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=[*keys, *values])
    if "year" in keys:
        frame = frame[frame.year.between(*years)]
    # A rectangle need not have an area.
    gaps = frame.index[frame[[column for column in values if column not in _TEXT]].isna().any(axis="columns")]
    frame = frame.dropna()
    if frame.empty:
        raise InputError(f"{path}: has no complete row{' in the years asked for' * ('year' in keys)}")
    if (repeated := frame.duplicated(list(keys))).any():
        raise InputError(
            f"{path}, line {repeated.idxmax()}: repeats the {', '.join(keys)} of an earlier row; "
            "give one survey and one quarter"
        )
    if len(gaps):
        caution(f"{path}, line {some_of(gaps)}: left out for a gap; write 0 where nothing was caught")
    if "year" in keys:
        check_species_names(frame.species, path)
    return frame


def check_species_names(species: pd.Series, path: Path) -> None:
    """Look for a rare name that is close to a common one: a misspelling would split a species in two."""
    counts = species.value_counts()
    for name, count in counts.items():
        if meant := near_miss(str(name), list(counts.index[counts >= 4 * count])):
            line = (species == name).idxmax()
            caution(
                f"{path}, line {line}: '{name}' is taken for a species of its own. Did you mean '{meant}'?"
            )


def _with_cells(frame: pd.DataFrame, cells: Cells) -> pd.DataFrame:
    """The rows in the sea, each with the flat index of its rectangle."""
    places = [cells.index(lon, lat) for lon, lat in zip(frame[LON], frame[LAT], strict=True)]
    flat = [np.ravel_multi_index(place, cells.sea.shape) if place else -1 for place in places]
    return frame.assign(cell=flat).query("cell >= 0")


def rectangle_rates(survey: Survey, folder: Path, cells: Cells) -> pd.DataFrame:
    """By species and rectangle: `hauls` in all years, and their mean kg per hour of small and large fish."""
    path, large = find_table(folder, survey.by_rectangle), f"cpue_over_{survey.threshold_cm:g}cm_kg_per_hour"
    rows = _read(path, ("year", LON, LAT, "species"), ("hauls", "cpue_kg_per_hour", large), survey.years)
    if (excess := rows[large] > rows.cpue_kg_per_hour + _ROUNDING).any():
        raise InputError(
            f"{path}, line {excess.idxmax()}: {large} is above cpue_kg_per_hour, which includes it"
        )
    fished = rows.query("hauls > 0")
    if len(unfished := rows.query("hauls == 0 and cpue_kg_per_hour > 0")):
        caution(f"{path}, line {some_of(unfished.index)}: left out, as it has a catch but no hauls")
    rows = _with_cells(fished, cells)
    if rows.empty:
        raise InputError(f"{path}: has no haul within the outline; check {LON} and {LAT}")
    if len(outside := fished.index.difference(rows.index)):
        say = caution if len(outside) > OUTSIDE_OF_NOTE * len(fished) else notice
        say(
            f"{path}: left out {len(outside):,} of {len(fished):,} rows, outside the outline: "
            f"line {some_of(outside, 3)}"
        )
    small = (rows.cpue_kg_per_hour - rows[large]).clip(lower=0)
    caught = rows.assign(small=small * rows.hauls, large=rows[large] * rows.hauls)
    totals = caught.groupby(["species", "cell"])[["hauls", *GROUPS]].sum()
    return totals.assign(small=totals.small / totals.hauls, large=totals.large / totals.hauls)


def area_rates(survey: Survey, tables: AreaTables, folder: Path) -> pd.DataFrame:
    """By species and area: the mean kg per hour of small and large fish over the years it was fished."""
    keys = ("year", "roundfish_area", "species", "length_cm")
    path = find_table(folder, tables.lengths)
    rows = _read(path, keys, ["cpue_n_per_hour"], survey.years)
    longest = rows.length_cm[rows.groupby("species").length_cm.idxmax()]
    TRAWLED_LENGTH.check(str(path), ((f"line {line}", length) for line, length in longest.items()))
    path = find_table(folder, tables.length_weight)
    weights = _read(path, ["species"], ["a_g_per_cm_pow_b", "b"], survey.years).set_index("species")
    if missing := sorted(set(rows.species) - set(weights.index)):
        raise InputError(f"{path}: has no row for {missing[0]}, which {tables.lengths} has; add one")
    check_weights(str(path), weights.itertuples())
    rows = rows.join(weights, on="species")
    # Lengths are lower edges of classes, which are half a centimetre wide where any length has a half.
    width = np.where((rows.length_cm % 1 > 0).groupby(rows.species).transform("any"), 0.5, 1)
    kg = rows.cpue_n_per_hour * rows.a_g_per_cm_pow_b * (rows.length_cm + width / 2) ** rows.b / 1000
    is_large = rows.length_cm > survey.threshold_cm
    caught = rows.assign(small=kg * ~is_large, large=kg * is_large)
    totals = caught.groupby(["roundfish_area", "species"])[GROUPS].sum().unstack(fill_value=0.0)
    means = totals.div(rows.groupby("roundfish_area").year.nunique(), axis="index")
    return means.stack(future_stack=True).swaplevel()


def densities(
    rate: pd.Series, hauls: pd.Series, area: pd.Series, long_term: pd.Series, prior_hauls: float
) -> pd.Series:
    """By rectangle: its rate, drawn towards the mean of its area, and scaled to the area's long-term rate.

    d = D_a (n r + k m_a) / (n + k) / c_a, where c_a makes the mean of d over the area's rectangles D_a.
    Rectangles of an area with no long-term rate are scaled as all others are on the whole.
    """
    mean = rate.groupby(area).transform("mean")
    drawn = (hauls * rate + prior_hauls * mean) / (hauls + prior_hauls)
    level = area.map(long_term).astype(float)
    known = level.notna()
    scaled = level * (drawn / drawn.groupby(area).transform("mean")).fillna(1)
    overall = level[known].sum() / drawn[known].sum() if drawn[known].sum() > 0 else 1
    return scaled.where(known, drawn * overall)


def estimate_shares(survey: Survey, folder: Path, cells: Cells) -> pd.DataFrame:
    """The columns species, lon, lat, small and large. A size group never caught gets the other's shares."""
    rates = rectangle_rates(survey, folder, cells)
    areas, long_term = pd.Series(dtype=object), {}
    if survey.by_area:
        path = find_table(folder, survey.by_area.rectangles)
        listed = _with_cells(_read(path, (LON, LAT), ["roundfish_area"], survey.years), cells)
        areas = listed.groupby("cell").roundfish_area.first()
        by_species = area_rates(survey, survey.by_area, folder).groupby("species")
        long_term = {name: table.droplevel("species") for name, table in by_species}
        if not any(areas.isin(table.index).any() for table in long_term.values()):
            raise InputError(f"{path}: no rectangle in the sea has an area that {survey.by_area.lengths} has")
        if unplaced := sorted({area for table in long_term.values() for area in table.index} - set(areas)):
            notice(
                f"{path}: no rectangle in the sea has the area {some_of(unplaced)}, whose rates are left out"
            )
        if unmapped := sorted(set(long_term) - set(rates.index.unique("species"))):
            caution(
                f"{survey.by_area.lengths}: {some_of(unmapped)} is left out, as {survey.by_rectangle} has no "
                "species of that name within the outline"
            )
    tables = []
    for name, table in rates.groupby("species"):
        fished = table.droplevel("species")
        area = areas.reindex(fished.index).fillna("")
        levels = long_term.get(name, pd.DataFrame(columns=GROUPS))
        found = {g: densities(fished[g], fished.hauls, area, levels[g], survey.prior_hauls) for g in GROUPS}
        amounts = pd.DataFrame(found).mul(cells.sea_km2.ravel()[fished.index], axis="index")
        shares = (amounts / amounts.sum()).ffill(axis="columns").bfill(axis="columns").dropna()
        row, column = np.unravel_index(shares.index, cells.sea.shape)
        tables.append(shares.assign(species=name, lon=cells.lon[column], lat=cells.lat[row]))
    shares = pd.concat(tables, ignore_index=True)[["species", "lon", "lat", *GROUPS]]
    if shares.empty:
        raise InputError(f"{find_table(folder, survey.by_rectangle)}: has no catch within the outline")
    if uncaught := sorted(set(rates.index.unique("species")) - set(shares.species)):
        caution(
            f"{survey.by_rectangle}: {some_of(uncaught)} was never caught in the outline, and has no shares"
        )
    return shares
