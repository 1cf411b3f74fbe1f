"""The shapes and numbers from which the page's script draws its maps."""

from typing import Any

import numpy as np
import shapely

from fcsm.gis.legends import DIFFERENCE_CLASSES, LFI_CLASSES, Legend, legends
from fcsm.gis.rectangle_values import (
    FLEET_QUANTITIES,
    LARGE_FISH,
    LFI,
    MAX_DETAILED,
    QUANTITIES,
    Field,
    Maps,
)
from fcsm.management.space.cells import ices_name
from fcsm.management.space.geography import geography_of
from fcsm.report.answer import Answer
from fcsm.report.numbers import short_numbers

_WIDTH = 300
_SMALLEST_DETAIL = 0.1  # of a closed area's edge, in the same units as the width


class _Projection:
    """From longitude and latitude to the page, where the sea is `_WIDTH` wide."""

    def __init__(self, outline: shapely.MultiPolygon) -> None:
        west, south, east, north = outline.bounds
        self.across = _WIDTH / (east - west)
        self._down = self.across / np.cos(np.radians((south + north) / 2))
        self._corner, self.height = (west, north), (north - south) * self._down

    def path(self, shape: shapely.Geometry) -> str:
        """A shape as SVG's path data."""
        rings = shapely.get_rings(shapely.get_parts(shapely.get_parts(shape)))
        points = ((np.array(ring.coords) - self._corner) * (self.across, -self._down) for ring in rings)
        return "".join("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in ring) + "Z" for ring in points)


def _rectangle_name(lon: float, lat: float) -> str:
    place = f"{abs(lat):g}°{'NS'[int(lat < 0)]}, {abs(lon):g}°{'EW'[int(lon < 0)]}"
    return f"{code} ({place})" if (code := ices_name(lon, lat)) else place


def _shapes(maps: Maps) -> list[str]:
    """Each shape that some scenario closes, once."""
    names = maps.result.scenario.values.tolist()
    return list(dict.fromkeys(each.wkb for name in names for each in maps.closures(name)))


def _layer(maps: Maps, field: Field, legend: Legend, values: list[Any]) -> dict[str, Any]:
    """`values` are by (scenario, rectangle), and None for a scenario that has no such map."""
    shapes = _shapes(maps)
    return {
        "quantity": field.quantity,
        "title": QUANTITIES[field.quantity].title,
        "metier": field.whose if field.quantity in FLEET_QUANTITIES else None,
        "note": maps.note(field),
        "values": values,
        # By scenario, the places in `areas` of the closures that bind this métier.
        "closed": [
            [shapes.index(each.wkb) for each in maps.closures_in(name, int(maps.years[0]), field.owner)]
            for name in maps.result.scenario.values.tolist()
        ],
        **legend._asdict(),
    }


def _effect_layers(maps: Maps, names: list[str], at_sea: np.ndarray) -> list[dict[str, Any]]:
    """Only the best scenarios and the baseline have these, so that the page stays small."""
    detailed = [name for at, name in enumerate(names) if at < MAX_DETAILED or name == maps.baseline]
    quantities = (LARGE_FISH, *FLEET_QUANTITIES * bool(maps.has_fleets[0]))
    layers = []
    for field, legend in legends(maps, detailed, int(maps.years[0])).items():
        if field.quantity in quantities:
            fields = [maps[name].effects.get(field) if name in detailed else None for name in names]
            values = [None if each is None else short_numbers(each[0, at_sea]) for each in fields]
            totals = [None if each is None else float(np.nansum(each)) for each in fields]
            layers.append(_layer(maps, field, legend, values) | {"totals": totals})
    return layers


def map_data(answer: Answer) -> dict[str, Any] | None:
    """The maps of the year that is judged, or None if the set has no geography."""
    params, names = answer.params, answer.shown.scenario.values.tolist()
    if not (params.outline or params.settings.geography):
        return None
    maps = Maps(answer.shown.sel(year=[answer.year]), params, geography_of(params))
    outline, shares, cells, _ = maps.geography
    page, at_sea = _Projection(outline), (cells.sea_km2 > 0) & bool(shares)
    lfi: list[Any] = [
        short_numbers(maps[name].survey[Field(LFI)][0, at_sea]) if shares else [] for name in names
    ]
    shapes = shapely.simplify(
        shapely.from_wkb(np.array(_shapes(maps), object)), _SMALLEST_DETAIL / page.across
    )
    return {
        "width": _WIDTH,
        "height": page.height,
        "outline": page.path(outline),
        "cells": [
            {"name": _rectangle_name(cells.lon[x], cells.lat[y]), "path": page.path(cells.sea[y, x])}
            for y, x in zip(*np.nonzero(at_sea), strict=True)
        ],
        "areas": [page.path(shape) for shape in shapes],
        "layers": [
            _layer(maps, Field(LFI), Legend(LFI_CLASSES, DIFFERENCE_CLASSES), lfi),
            *(_effect_layers(maps, names, at_sea) if shares else ()),
        ],
    }
