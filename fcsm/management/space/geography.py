"""A sea's outline, and where its fish and its fleets are by rectangle."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
import xarray as xr

from fcsm.community.parameters.geography import EFFORT_FILE, OUTLINE_FILE, SHARES_FILE
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.text import with_geography
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.progress import notice
from fcsm.io.geojson import parse_outline
from fcsm.management.space.cells import Cells
from fcsm.management.space.checks import check_scales, check_threshold, looks_swapped

_OUTSIDE_OF_NOTE = 0.02


@dataclass(frozen=True)
class Shares:
    """`small` and `large` are by (species, lat, lon), add up to 1, and are NaN where nothing is known."""

    cells: Cells
    small: xr.DataArray
    large: xr.DataArray
    evenly_spread: tuple[str, ...]

    @property
    def known(self) -> np.ndarray:
        """Whether each rectangle has shares, by (lat, lon)."""
        return self.small.notnull().values[0]


class Geography(NamedTuple):
    """A sea's outline and rectangles, with the shares of fish and the effort that are known by rectangle."""

    outline: shapely.MultiPolygon
    shares: Shares | None
    cells: Cells
    effort: dict[str, np.ndarray]  # each by (lat, lon), and adding up to 1


def geography_of(params: Parameters, outline: Path | None = None, shares: Path | None = None) -> Geography:
    """The geography of a parameter set, or that in the files given."""
    own_shares = bool(shares or params.shares)
    usual = with_geography(params, None, None).outline if outline else None
    params = with_geography(params, outline, shares)
    if not params.outline:
        raise InputError(
            f"the parameter set {params.settings.name} has no geography. Give `fcsm gis` an --outline; or "
            f'put {OUTLINE_FILE} in its folder, or geography = "north_sea" in parameters.toml, and run again'
        )
    sea, source = str(outline or OUTLINE_FILE), str(shares or SHARES_FILE)
    shape = parse_outline(params.outline, sea)
    expected = [shapely.Point(row.lon, row.lat) for row in params.shares]
    expected += [parse_outline(usual, OUTLINE_FILE)] if usual else []
    if looks_swapped(shape, shapely.union_all(expected)):
        caution(f"{sea}: lies far from the set's sea; are longitude and latitude swapped? Longitude is first")
    cells = Cells.covering(shape)
    gridded = _gridded(params, cells, source, own_shares) if params.shares else None
    if gridded is None and own_shares:
        raise InputError(f"{source}: has no share above 0 within the outline; are lon and lat swapped?")
    if gridded:
        check_scales(params.shares, source)
        check_threshold(params.shares, params.settings.lfi_threshold_cm, source)
    return Geography(shape, gridded, cells, _effort(params, cells))


def even_shares(cells: Cells, params: Parameters) -> Shares:
    """The shares of fish that are spread evenly over the sea."""
    names, area = params.species_names, np.where(cells.sea_km2 > 0, cells.sea_km2, np.nan)
    coordinates = {"species": list(names), "lat": cells.lat, "lon": cells.lon}
    even = xr.DataArray(np.tile(area / np.nansum(area), (len(names), 1, 1)), coordinates)
    return Shares(cells, even, even, tuple(names))


def _effort(params: Parameters, cells: Cells) -> dict[str, np.ndarray]:
    grids = {name: np.zeros(cells.sea.shape) for name in params.metier_names}
    given = dict.fromkeys(grids, 0.0)
    for row in params.effort:
        if row.metier in grids:
            given[row.metier] += row.effort
            if place := cells.index(row.lon, row.lat):
                grids[row.metier][place] = row.effort
    if outside := [name for name, grid in grids.items() if grid.sum() < (1 - _OUTSIDE_OF_NOTE) * given[name]]:
        caution(f"{EFFORT_FILE}: some effort of {some_of(outside)} lies outside the outline, and is left out")
    return {name: grid / grid.sum() for name, grid in grids.items() if grid.any()}


def _gridded(params: Parameters, cells: Cells, source: str, own_shares: bool) -> Shares | None:
    names = params.species_names
    grid = np.zeros((2, len(names), *cells.sea.shape))
    given, known = np.zeros((2, len(names))), np.zeros(cells.sea.shape, bool)
    strays: dict[str, None] = {}
    for row in params.shares:
        species = names.index(row.species)
        given[:, species] += row.small, row.large
        if place := cells.index(row.lon, row.lat):
            grid[:, species, *place], known[place] = (row.small, row.large), True
        elif row.small or row.large:
            strays[f"({row.lon:g}, {row.lat:g})"] = None
    if not grid.any():
        return None
    inside = grid.sum(axis=(2, 3))
    if (outside := (1 - inside[given > 0] / given[given > 0]).max()) > _OUTSIDE_OF_NOTE:
        caution(
            f"{source}: up to {outside:.0%} of a species' shares lie outside the outline, at "
            f"{some_of(strays, 3)}; all of its fish are put in the rectangles within"
        )
    elif strays and own_shares:
        notice(f"{source}: the small shares outside the outline are left out, at {some_of(strays, 3)}")
    absent = (inside == 0)[..., np.newaxis, np.newaxis]
    grid = np.where(absent.all(axis=0), cells.sea_km2, np.where(absent, grid[::-1], grid))
    grid = np.where(known, grid, np.nan)
    grid /= np.nansum(grid, axis=(2, 3), keepdims=True)
    coordinates = {"species": list(names), "lat": cells.lat, "lon": cells.lon}
    evenly = tuple(name for name, total in zip(names, inside.sum(axis=0), strict=True) if total == 0)
    if counted := [name for name in evenly if name in params.settings.lfi_species]:
        caution(f"{source}: has none for {', '.join(counted)}, which the map's LFI spreads evenly")
    return Shares(cells, xr.DataArray(grid[0], coordinates), xr.DataArray(grid[1], coordinates), evenly)
