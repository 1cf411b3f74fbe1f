"""The numbers from which the page's script draws its charts."""

from typing import Any

import numpy as np
import shapely
import xarray as xr

from fcsm.core.names import label
from fcsm.gis.qgis_styles import BREAKS, COLOURS
from fcsm.gis.rectangle_values import spread_survey
from fcsm.management.judged_year import in_judged_year
from fcsm.management.result_tables import band, central
from fcsm.management.space.cells import ices_name
from fcsm.management.space.geography import geography_of
from fcsm.report.answer import Answer

# The title, the unit shown, and how many of the result's own make one of that.
_SPECIES_CHARTS = {
    "biomass": ("Biomass", "kt", 1000),
    "ssb": ("Spawning biomass", "kt", 1000),
    "landings": ("Landings", "kt", 1000),
    "fishing_mortality": ("Fishing mortality", "per year", 1),
}

_DIGITS = 5
_MAP_WIDTH = 300


def _plain(values: Any) -> Any:
    """Nested lists of short numbers, with None for gaps."""
    array = np.asarray(values, dtype=float)
    short = [float(f"{value:.{_DIGITS}g}") if np.isfinite(value) else None for value in array.flat]
    return np.array(short, dtype=object).reshape(array.shape).tolist()


def _series(values: xr.DataArray) -> dict[str, Any]:
    """The history once and each scenario's future, each as [central] or [central, low, high] by year."""
    lines = [central(values), *(band(values) if "member" in values.dims else ())]
    stacked = np.stack([line.transpose("scenario", "year").values for line in lines], axis=1)
    shared = (stacked == stacked[0]).all(axis=(0, 1)).cumprod().sum()
    return {"past": _plain(stacked[0, :, :shared]), "future": _plain(stacked[:, :, shared:])}


def _diet(result: xr.Dataset) -> dict[str, Any] | None:
    if "diet" not in result:
        return None
    eaten = central(in_judged_year(result).diet).transpose("scenario", "species", "prey")
    eaten = eaten.isel(prey=(eaten > 0).any(["scenario", "species"]).values)
    return {"prey": [label(name) for name in eaten.prey.values], "kt": _plain(eaten / 1000)}


def _map(answer: Answer) -> dict[str, Any] | None:
    if not (answer.params.outline or answer.params.settings.geography):
        return None
    outline, shares, *_ = geography_of(answer.params)
    west, south, east, north = outline.bounds
    across = _MAP_WIDTH / (east - west)
    down = across / np.cos(np.radians((south + north) / 2))

    def path(shape: shapely.Geometry) -> str:
        rings = shapely.get_rings(shapely.get_parts(shapely.get_parts(shape)))
        points = ((np.array(ring.coords) - (west, north)) * (across, -down) for ring in rings)
        return "".join("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in ring) + "Z" for ring in points)

    drawn: dict[str, Any] = {"width": _MAP_WIDTH, "height": (north - south) * down, "cells": []}
    if shares:
        cells = shares.cells
        for row, column in zip(*np.nonzero(shares.known), strict=True):
            lat, lon = cells.lat[row], cells.lon[column]
            place = f"{abs(lat):g}°{'NS'[int(lat < 0)]}, {abs(lon):g}°{'EW'[int(lon < 0)]}"
            name = f"{code} ({place})" if (code := ices_name(lon, lat)) else place
            drawn["cells"].append({"name": name, "path": path(cells.sea[row, column])})
        lfi = spread_survey(in_judged_year(answer.shown), answer.params, shares).lfi
        drawn["lfi"] = _plain(lfi.transpose("scenario", "lat", "lon").values[:, shares.known])
    return drawn | {"outline": path(outline), "breaks": BREAKS, "colours": COLOURS}


def chart_data(answer: Answer) -> dict[str, Any]:
    """All that the page's script needs. `changes` are the verdict's, by (scenario, species)."""
    result = answer.shown
    names = result.scenario.values.tolist()
    places = answer.result.indexes["scenario"].get_indexer(names)
    variables = {}
    for name, (title, unit, size) in _SPECIES_CHARTS.items():
        if name in result:
            series = [_series(result[name].sel(species=each) / size) for each in result.species.values]
            changes = _plain(answer.change(answer.result[name])[places])
            variables[name] = {"title": title, "unit": unit, "series": series, "changes": changes}
    return {
        "scenarios": names,
        "baseline": names.index(answer.baseline) if answer.baseline else None,
        "years": result.year.values.tolist(),
        "judgedYear": answer.year,
        "referenceYear": answer.params.settings.reference_year,
        "target": answer.target,
        "members": answer.members,
        "lfi": _series(result.lfi),
        "landings": _series(result.landings.sum("species") / 1000),
        "species": [label(name) for name in result.species.values],
        "variables": variables,
        "diet": _diet(result),
        "map": _map(answer),
    }
