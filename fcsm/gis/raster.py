"""A result on the grid of rectangles, as CF netCDF."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.rows import CELL_HEIGHT, CELL_WIDTH
from fcsm.core.variables import Variable, quantity
from fcsm.gis import layers
from fcsm.gis.rectangle_values import CAVEAT, spread_biomass, spread_survey
from fcsm.io.netcdf import write_netcdf
from fcsm.management.space.geography import Shares

_DIMS = ("time", "lat", "lon")
_SURVEY = {
    "lfi": Variable("1", layers.LFI_TEXT),
    "survey_biomass": Variable("t", "survey biomass of the LFI's species"),
    "large_survey_biomass": Variable("t", "survey biomass of the LFI's species above its threshold length"),
}


def _layer(values: xr.DataArray, kind: Variable, scenario: str, comment: str = CAVEAT) -> xr.Variable:
    bands = values.transpose("year", "lat", "lon").values
    layer = quantity(_DIMS, bands, kind.units, f"{kind.long_name}: {scenario}")
    layer.attrs.update(grid_mapping="crs", comment=comment)
    if kind.units == "t":
        layer.attrs["cell_methods"] = "area: sum time: point"
    return layer


def _frame(result: xr.Dataset, shares: Shares) -> xr.Dataset:
    cells = shares.cells
    sea = np.where(cells.sea_km2 > 0, cells.sea_km2, np.nan)
    sea_attributes = {"long_name": "sea area in the rectangle", "units": "km2", "grid_mapping": "crs"}
    variables = {
        "crs": layers.grid_mapping(),
        "lat_bounds": (("lat", "bounds"), np.add.outer(cells.lat, [-CELL_HEIGHT / 2, CELL_HEIGHT / 2])),
        "lon_bounds": (("lon", "bounds"), np.add.outer(cells.lon, [-CELL_WIDTH / 2, CELL_WIDTH / 2])),
        "sea_area": (("lat", "lon"), sea, sea_attributes),
    }
    coordinates = {
        "time": layers.time_axis(result, "time"),
        "lat": ("lat", cells.lat, {**layers.LATITUDE, "bounds": "lat_bounds"}),
        "lon": ("lon", cells.lon, {**layers.LONGITUDE, "bounds": "lon_bounds"}),
    }
    comment = f"{CAVEAT} Land, and sea for which there are no shares, have the fill value."
    title = f"Large fish indicator and biomass by rectangle ({result.attrs['parameter_set']})"
    return xr.Dataset(variables, coordinates, layers.file_attributes(result, "gis_grid", title, comment))


def grid_dataset(
    result: xr.Dataset, params: Parameters, shares: Shares, named: Mapping[str, str]
) -> xr.Dataset:
    """`lfi` and biomass of the first scenario, and a further LFI for each scenario that is `named`."""
    first, name = result.isel(scenario=0, drop=True), str(result.scenario.values[0])
    survey, biomass = spread_survey(first, params, shares), spread_biomass(first, shares)
    # QGIS's mesh layers go by long names, and would merge two that are the same.
    variables = {"lfi": _layer(survey.lfi, _SURVEY["lfi"], f"{name} (first scenario)" if named else name)}
    for scenario, layer in named.items():
        lfi = spread_survey(result.sel(scenario=scenario, drop=True), params, shares).lfi
        variables[f"lfi_{layer}"] = _layer(lfi, _SURVEY["lfi"], scenario)
    variables |= {key: _layer(survey[key], kind, name) for key, kind in _SURVEY.items() if key != "lfi"}
    for species, layer in layers.layer_names(params.species_names).items():
        evenly = " This species has no shares, and is spread evenly." * (species in shares.evenly_spread)
        values, kind = biomass.sel(species=species), Variable("t", f"stock biomass of {species}")
        variables[f"biomass_{layer}"] = _layer(values, kind, name, CAVEAT + evenly)
    frame = _frame(result, shares)
    return xr.Dataset({**variables, **frame.data_vars}, frame.coords, frame.attrs)


def save_grid(grid: xr.Dataset, path: Path) -> None:
    # Single precision is ample for a map, and what a GIS computes in.
    """Write a `grid_dataset` as compressed netCDF, with the fill value where it has no data."""
    encoding = {"dtype": "float32", "_FillValue": layers.FILL_VALUE, "zlib": True, "complevel": 1}
    mapped = [name for name, variable in grid.data_vars.items() if "grid_mapping" in variable.attrs]
    write_netcdf(grid, path, dict.fromkeys(mapped, encoding))
