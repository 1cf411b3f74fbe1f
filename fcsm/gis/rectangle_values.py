"""Spreading a result, which has no space, over rectangles by fixed shares."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
import xarray as xr

from fcsm.community.engine.outputs import ratio
from fcsm.community.parameters.geography import OUTLINE_FILE, SHARES_FILE
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.text import with_geography
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.progress import notice
from fcsm.gis.cells import Cells
from fcsm.gis.geography_checks import check_scales, check_threshold, looks_swapped
from fcsm.io.geojson import parse_outline
from fcsm.management.result_tables import central

CAVEAT = (
    "The model has no space: its totals are spread over the rectangles by fixed shares of each species' "
    "small and large fish. The map shows no local effect of fishing and no movement."
)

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
    """A sea's outline, and its shares by rectangle if it has any."""

    outline: shapely.MultiPolygon
    shares: Shares | None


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
    gridded = _gridded(params, Cells.covering(shape), source, own_shares) if params.shares else None
    if gridded is None and own_shares:
        raise InputError(f"{source}: has no share above 0 within the outline; are lon and lat swapped?")
    if gridded:
        check_scales(params.shares, source)
        check_threshold(params.shares, params.settings.lfi_threshold_cm, source)
    return Geography(shape, gridded)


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
    if (outside := np.nanmax(1 - ratio(inside, given))) > _OUTSIDE_OF_NOTE:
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


def _survey_totals(result: xr.Dataset, params: Parameters) -> tuple[xr.DataArray, xr.DataArray]:
    """The survey biomass of small and of large fish, for each of the LFI's species.

    Medians do not add up, so those of an ensemble's species are scaled: the large fish then sum to the
    members' median, and their share of all fish is the median LFI.
    """
    counted = result[["survey_biomass", "large_survey_biomass"]]
    counted = counted.sel(species=list(params.settings.lfi_species))
    large = central(counted.large_survey_biomass)
    small = central(counted.survey_biomass - counted.large_survey_biomass).clip(min=0)
    if "member" not in result.lfi.dims:
        return small, large
    lfi, all_large = central(result.lfi), central(counted.large_survey_biomass.sum("species"))
    total = (all_large / lfi).where(lfi > 0, central(counted.survey_biomass.sum("species")))
    # If most members have no large fish of each species, though some of any, the medians give no shares.
    large = large.where(large.sum("species") > 0, counted.large_survey_biomass.mean("member"))
    small = small / small.sum("species") * (total - all_large)
    large = large / large.sum("species") * all_large
    return small.fillna(0), large.fillna(0)


def spread_survey(result: xr.Dataset, params: Parameters, shares: Shares) -> xr.Dataset:
    """`survey_biomass`, `large_survey_biomass` and their ratio `lfi`, with the dimensions lat and lon."""
    small, large = _survey_totals(result, params)
    large = xr.dot(large, shares.large, dim="species")
    total = xr.dot(small, shares.small, dim="species") + large
    lfi = large / total.where(total > 0)
    return xr.Dataset({"lfi": lfi, "survey_biomass": total, "large_survey_biomass": large})


def spread_biomass(result: xr.Dataset, shares: Shares) -> xr.DataArray:
    """Stock biomass, split into small and large fish as its survey biomass is, by species and rectangle."""
    surveyed = result.survey_biomass
    large = central((result.large_survey_biomass / surveyed.where(surveyed > 0)).fillna(0))
    return central(result.biomass) * ((1 - large) * shares.small + large * shares.large)
