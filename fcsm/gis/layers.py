"""What the files for a GIS share: names of layers, time, the coordinate system and attributes."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from fcsm.core.cautions import ATTRIBUTE
from fcsm.io.netcdf import result_attributes
from fcsm.management.result_tables import BAND

FILL_VALUE = -9999.0
LFI_TEXT = "large fish indicator"
LATITUDE = {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north", "axis": "Y"}
LONGITUDE = {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east", "axis": "X"}
BAND_NAMES = tuple(f"q{round(100 * quantile):02d}" for quantile in BAND)

_LONGEST_NAME = 48
_LETTERS = str.maketrans({"æ": "ae", "ø": "o", "ß": "ss", "ð": "d", "þ": "th", "×": "x"})
_KEPT_ATTRIBUTES = ("parameter_set", "reference_year", "lfi_species", "lfi_threshold_cm", "lfi_target")
# EPSG:4326 in the first edition of WKT, which every version of GDAL reads.
WKT = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563,AUTHORITY["EPSG","7030"]],'
    'AUTHORITY["EPSG","6326"]],PRIMEM["Greenwich",0,AUTHORITY["EPSG","8901"]],'
    'UNIT["degree",0.0174532925199433,AUTHORITY["EPSG","9122"]],AUTHORITY["EPSG","4326"]]'
)
_WGS84 = {
    "long_name": "WGS 84 (EPSG:4326)",
    "grid_mapping_name": "latitude_longitude",
    "geographic_crs_name": "WGS 84",
    "horizontal_datum_name": "World Geodetic System 1984",
    "reference_ellipsoid_name": "WGS 84",
    "semi_major_axis": 6378137.0,
    "semi_minor_axis": 6356752.314245179,
    "inverse_flattening": 298.257223563,
    "prime_meridian_name": "Greenwich",
    "longitude_of_prime_meridian": 0.0,
    "crs_wkt": WKT,
    "spatial_ref": WKT,
}


def layer_names(names: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """For each name, a distinct one that is valid in netCDF, a GIS and a path: `cod x0.5` is `cod_x0_5`."""
    used, layers = set(taken), {}
    for name in names:
        plain = unicodedata.normalize("NFKD", name.lower().translate(_LETTERS)).encode("ascii", "ignore")
        stem = re.sub(r"[^a-z0-9]+", "_", plain.decode().lower())[:_LONGEST_NAME].strip("_") or "unnamed"
        layer, count = stem, 1
        while layer in used:
            layer = f"{stem}_{(count := count + 1)}"
        used.add(layer)
        layers[name] = layer
    return layers


def time_axis(result: xr.Dataset, dim: str) -> xr.Variable:
    """The day of each year's census."""
    new_years = (result.year.values.astype(np.int64) - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    dates = new_years + np.timedelta64(int(result.attrs["census_day"]), "D")
    start = dates[0].astype("datetime64[Y]").astype("datetime64[D]")
    attributes = {
        "standard_name": "time",
        "long_name": "day of the census",
        "units": f"days since {start} 00:00:00",
        "units_metadata": "leap_seconds: none",
        "calendar": "standard" if result.year[0] > 1582 else "proleptic_gregorian",
        "axis": "T",
    }
    return xr.Variable(dim, (dates - start).astype(np.float64), attributes)


def grid_mapping() -> xr.Variable:
    """CF's variable for the coordinate system, WGS 84."""
    return xr.Variable((), np.int32(0), _WGS84)


def ensemble_note(result: xr.Dataset) -> str:
    """Sentences to add to a file's description, which say what it holds of an ensemble. Else empty."""
    if "member" not in result.lfi.dims:
        return ""
    return (
        f" Values are from an ensemble of {result.sizes['member']} members. Over the whole sea, the LFI, the "
        "survey biomass of large fish, and each species' biomass and landings are the members' medians. "
        "Medians do not add up or divide exactly, so the total survey biomass is the median of the large "
        "fish divided by the median LFI, and may differ from its own median."
    )


def file_attributes(result: xr.Dataset, kind: str, title: str, comment: str) -> dict[str, Any]:
    """The global attributes of a netCDF file for a GIS, with the result's set, LFI and cautions."""
    comment += ensemble_note(result)
    kept = {name: result.attrs[name] for name in (*_KEPT_ATTRIBUTES, ATTRIBUTE) if name in result.attrs}
    scenario = str(result.scenario.values[0])
    return {**result_attributes(kind, title), "comment": comment, "scenario": scenario, **kept}
