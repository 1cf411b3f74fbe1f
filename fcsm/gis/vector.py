"""A result as polygons: the sea in CF netCDF and GeoJSON, and its rectangles in GeoJSON."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import xarray as xr

from fcsm.core.errors import InputError
from fcsm.core.variables import quantity
from fcsm.gis import layers
from fcsm.io.geojson import as_multipolygon, feature, format_features
from fcsm.io.netcdf import write_netcdf
from fcsm.management.judged_year import judged_year
from fcsm.management.result_tables import BAND, band, central
from fcsm.management.space.cells import Cells, ices_name
from fcsm.management.space.geography import Shares

MAX_NODES = 20_000_000

_COMMENT = "Each value is that of the whole sea. Each year is one feature."
_GRID_DEGREES = 1e-5


def _geometry(outline: shapely.MultiPolygon, count: int) -> dict[str, xr.Variable]:
    """The outline `count` times, as section 7.5 of the CF conventions lays polygons out."""
    if count * shapely.get_num_coordinates(outline) > MAX_NODES:
        raise InputError(
            f"{count:,} years of this outline are above the limit of {MAX_NODES:,} points; simplify it"
        )
    rings = [(ring, hole > 0) for part in outline.geoms for hole, ring in enumerate(shapely.get_rings(part))]
    lon, lat = np.tile(shapely.get_coordinates(outline), (count, 1)).T
    sizes = np.array([len(ring.coords) for ring, _ in rings], np.int32)
    holes = np.array([is_hole for _, is_hole in rings], np.int32)
    container = {
        "long_name": "outline of the sea",
        "geometry_type": "polygon",
        "node_coordinates": "x y",
        "node_count": "node_count",
        "part_node_count": "part_node_count",
        "interior_ring": "interior_ring",
        "grid_mapping": "crs",
    }
    return {
        "sea": xr.Variable((), np.int32(0), container),
        "x": xr.Variable("node", lon, layers.LONGITUDE),
        "y": xr.Variable("node", lat, layers.LATITUDE),
        "node_count": quantity("time", np.full(count, sizes.sum(), np.int32), "1", "points of the feature"),
        "part_node_count": quantity("part", np.tile(sizes, count), "1", "points of the ring"),
        "interior_ring": quantity("part", np.tile(holes, count), "1", "1 for an island, else 0"),
    }


def _lfi_fields(result: xr.Dataset, scenario: str, field: str) -> dict[str, xr.Variable]:
    lfi = result.lfi.sel(scenario=scenario)
    fields = {field: quantity("time", central(lfi).values, "1", f"{layers.LFI_TEXT}: {scenario}")}
    if "member" in lfi.dims:
        for name, level, values in zip(layers.BAND_NAMES, BAND, band(lfi), strict=True):
            text = f"{level:.0%} quantile of the {layers.LFI_TEXT}: {scenario}"
            fields[f"{name}_{field}"] = quantity("time", values.values, "1", text)
    return fields


def area_dataset(result: xr.Dataset, outline: shapely.MultiPolygon, named: Mapping[str, str]) -> xr.Dataset:
    """The sea once a year, with the first scenario's LFI, biomass and landings, and each `named` LFI."""
    first, name = result.isel(scenario=0), str(result.scenario.values[0])
    fields = {"year": quantity("time", result.year.values.astype(np.int32), "1", "calendar year")}
    for scenario, field in [(name, "lfi"), *((each, f"lfi_{layer}") for each, layer in named.items())]:
        fields |= _lfi_fields(result, scenario, field)
    for variable in ("biomass", "landings"):
        for species, layer in layers.layer_names(result.species.values.tolist()).items():
            values = central(first[variable].sel(species=species)).values
            fields[f"{variable}_{layer}"] = quantity("time", values, "t", f"{variable} of {species}: {name}")
    for each in fields.values():
        each.attrs.update(geometry="sea", grid_mapping="crs")
    title = f"Large fish indicator of the whole sea ({result.attrs['parameter_set']})"
    return xr.Dataset(
        {**fields, "crs": layers.grid_mapping(), **_geometry(outline, result.sizes["year"])},
        {"time": layers.time_axis(result, "time")},
        # Geometries came with CF 1.8. GDAL 3.6 takes 1.11 for a lower number, and then sees no polygons.
        layers.file_attributes(result, "gis_area", title, _COMMENT) | {"Conventions": "CF-1.8"},
    )


def save_area(area: xr.Dataset, path: Path) -> None:
    """Write an `area_dataset` as netCDF."""
    floats = [name for name, variable in area.data_vars.items() if variable.dtype.kind == "f"]
    encodings: dict[Any, dict[str, Any]] = {name: {"_FillValue": layers.FILL_VALUE} for name in floats}
    write_netcdf(area, path, encodings | {name: {"_FillValue": None, "zlib": True} for name in "xy"})


def _rounded(value: Any) -> float:
    return float(f"{value:.6g}")


def area_geojson(result: xr.Dataset, outline: shapely.MultiPolygon) -> str:
    """The sea once for each scenario, with its LFI in the year that is judged and in each year."""
    years, judged = result.year.values.tolist(), judged_year(result)
    features = []
    for lfi in central(result.lfi).transpose("scenario", "year"):
        name = lfi.scenario.item()
        series = {f"lfi_{year}": _rounded(value) for year, value in zip(years, lfi.values, strict=True)}
        properties = {"scenario": str(name), "year": judged, "lfi": series[f"lfi_{judged}"], **series}
        features.append(feature(outline, properties))
    return format_features(features)


def rectangle_features(
    cells: Cells, wanted: np.ndarray
) -> Iterator[tuple[shapely.MultiPolygon, dict[str, Any]]]:
    """Each rectangle that is `wanted`, cut to the coast, with its name and centre. The order is by row."""
    for place in zip(*np.nonzero(wanted), strict=True):
        lat, lon = float(cells.lat[place[0]]), float(cells.lon[place[1]])
        shape = as_multipolygon(shapely.set_precision(cells.sea[place], _GRID_DEGREES))
        yield shape, {"ices_rectangle": ices_name(lon, lat), "lon": lon, "lat": lat}


def rectangles_geojson(grid: xr.Dataset, shares: Shares, years: list[int], year: int) -> str:
    """One `year` of the grid's `years`, as a feature for each rectangle."""
    band = years.index(year)
    fields = {str(name): each.values[band] for name, each in grid.data_vars.items() if "time" in each.dims}
    fields = {
        name: each[shares.known] for name, each in {"sea_area_km2": shares.cells.sea_km2, **fields}.items()
    }
    return format_features(
        [
            feature(
                shape, place | {"year": year} | {name: _rounded(each[at]) for name, each in fields.items()}
            )
            for at, (shape, place) in enumerate(rectangle_features(shares.cells, shares.known))
        ]
    )
