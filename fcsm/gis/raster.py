"""A result on the grid of rectangles, as CF netCDF."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from fcsm.community.parameters.rows import CELL_HEIGHT, CELL_WIDTH
from fcsm.core.variables import quantity
from fcsm.gis import layers
from fcsm.gis.rectangle_values import CAVEAT, LFI, QUANTITIES, Field, Maps, change_name, differences
from fcsm.io.netcdf import write_netcdf
from fcsm.management.space.cells import Cells

_DIMS = ("time", "lat", "lon")
_CELL_METHODS = {
    **dict.fromkeys(["survey_biomass", "large_survey_biomass", "biomass"], "area: sum time: point"),
    **dict.fromkeys(["effort", "catch", "landings", "value"], "area: sum"),
}


def _layer(maps: Maps, field: Field, values: np.ndarray, scenario: str) -> xr.Variable:
    kind = QUANTITIES[field.quantity]
    whose = f" of {field.owner}" if field.quantity == "biomass" else f" ({field.owner})" * bool(field.owner)
    layer = quantity(_DIMS, values, kind.units, f"{kind.long_name}{whose}: {scenario}")
    layer.attrs.update(grid_mapping="crs", comment=f"{CAVEAT} {maps.note(field)}".strip())
    if field.quantity in _CELL_METHODS:
        layer.attrs["cell_methods"] = _CELL_METHODS[field.quantity]
    return layer


def _frame(result: xr.Dataset, cells: Cells) -> xr.Dataset:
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
    comment = (
        f"{CAVEAT} The fill value is on land, for fish where there are no shares, and for fishing before the "
        "last known year. A variable change_NAME is NAME's difference from the baseline scenario."
    )
    title = f"Large fish indicator and biomass by rectangle ({result.attrs['parameter_set']})"
    return xr.Dataset(variables, coordinates, layers.file_attributes(result, "gis_grid", title, comment))


def grid_dataset(maps: Maps, name: str, named: Mapping[str, str], in_detail: bool) -> xr.Dataset:
    """The fields of the scenario `name`, and a further LFI for each scenario that is `named`.

    The LFI and the survey's biomasses always have their differences from the baseline. `in_detail` adds the
    fleets, with their differences and those of each species' biomass.
    """
    own, usual, lfi = maps[name], maps[maps.baseline], Field(LFI)
    # QGIS's mesh layers go by long names, and would merge two that are the same.
    variables = {LFI: _layer(maps, lfi, own.survey[lfi], f"{name} (first scenario)" if named else name)}
    for scenario, layer in named.items():
        variables[f"lfi_{layer}"] = _layer(maps, lfi, maps[scenario].survey[lfi], scenario)
    fields = own.survey | own.biomass() | (own.fleets if in_detail else {})
    for field, values in (fields | own.closed()).items():
        variables.setdefault(maps.name_of(field), _layer(maps, field, values, name))
    if own is not usual:
        compared = usual.survey | (usual.biomass() | usual.fleets if in_detail else {})
        whose = f"difference from the baseline, {name} minus {maps.baseline}"
        for field, values in differences(fields, compared).items():
            variables[change_name(maps.name_of(field))] = _layer(maps, field, values, whose)
    frame = _frame(maps.result.sel(scenario=[name]), maps.geography.cells)
    return xr.Dataset(
        {**variables, **frame.data_vars}, frame.coords, frame.attrs | {"baseline": maps.baseline}
    )


def save_grid(grid: xr.Dataset, path: Path) -> None:
    """Write a `grid_dataset` as compressed netCDF, with the fill value where it has no data."""
    # Single precision is ample for a map, and what a GIS computes in.
    encoding = {"dtype": "float32", "_FillValue": layers.FILL_VALUE, "zlib": True, "complevel": 1}
    mapped = [name for name, variable in grid.data_vars.items() if "grid_mapping" in variable.attrs]
    write_netcdf(grid, path, dict.fromkeys(mapped, encoding))
