"""The LFI of each scenario, and its difference from the first, as a feature for each place and year."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import some_of
from fcsm.core.errors import InputError
from fcsm.gis.geopackage import GEOMETRY, read_layers
from fcsm.gis.rectangle_values import CAVEAT, spread_survey
from fcsm.gis.vector import rectangle_features
from fcsm.management.result_tables import central
from fcsm.management.space.geography import Geography, Shares

OUTLINE, SEA, RECTANGLES = "outline", "sea", "rectangles"

_OWN_FIELD = re.compile(rf"fid|{GEOMETRY}|name|year|ices_rectangle|lon|lat|(lfi|difference)_[a-z0-9_]+")


def lfi_field(layer: str) -> str:
    """The name of the field that holds a scenario's LFI."""
    return f"lfi_{layer}"


def difference_field(layer: str) -> str:
    """The name of the field that holds a scenario's LFI minus the first scenario's."""
    return f"difference_{layer}"


def _by_year(places: pd.DataFrame, years: np.ndarray, lfi: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """`lfi` holds an array by (year, place) for each scenario's layer name."""
    (_, first), *others = lfi.items()
    fields = {"year": np.repeat(years, len(places))}
    fields |= {lfi_field(layer): values.ravel() for layer, values in lfi.items()}
    fields |= {difference_field(layer): (values - first).ravel() for layer, values in others}
    repeated = places.iloc[np.tile(np.arange(len(places)), len(years))].reset_index(drop=True)
    return repeated.join(pd.DataFrame(fields))


def _rectangles(
    result: xr.Dataset, params: Parameters, shares: Shares, named: Mapping[str, str]
) -> pd.DataFrame:
    places = pd.DataFrame([{GEOMETRY: shape, **fields} for shape, fields in rectangle_features(shares)])
    lfi = {}
    for scenario, layer in named.items():
        spread = spread_survey(result.sel(scenario=scenario, drop=True), params, shares).lfi
        lfi[layer] = spread.transpose("year", "lat", "lon").values[:, shares.known]
    return _by_year(places, result.year.values, lfi)


def yearly_tables(
    result: xr.Dataset, params: Parameters, geography: Geography, named: Mapping[str, str]
) -> dict[str, pd.DataFrame]:
    """The outline once, and the sea and any rectangles for each year. `named` is each scenario's layer."""
    outline = pd.DataFrame({GEOMETRY: [geography.outline]})
    lfi = {layer: central(result.lfi.sel(scenario=scenario)).values for scenario, layer in named.items()}
    tables = {
        OUTLINE: outline.assign(name=params.settings.name),
        SEA: _by_year(outline, result.year.values, lfi),
    }
    if geography.shares:
        tables[RECTANGLES] = _rectangles(result, params, geography.shares, named)
    return tables


def own_tables(path: Path) -> list[str]:
    """The tables that an earlier export wrote in this GeoPackage. Refuse if they hold the user's own work."""
    layers = {
        name: each for name, each in read_layers(path).items() if name.lower() in (OUTLINE, SEA, RECTANGLES)
    }
    for name, layer in layers.items():
        added = [field for field in layer.fields if not _OWN_FIELD.fullmatch(field)]
        if added or not layer.description.startswith(CAVEAT.partition(":")[0]):
            what = f"has fields of your own ({some_of(added)})" if added else "was not written by fcsm"
            raise InputError(
                f"{path}: its layer '{name}' {what}, and an export replaces that layer; rename the layer "
                "in QGIS's Browser panel to keep it, or export to another folder"
            )
    return list(layers)
