"""Tracing a sea's outline in NOAA's GLOBE land mask."""

import contourpy
import numpy as np
import shapely

from fcsm.core.cautions import caution
from fcsm.core.errors import InputError
from fcsm.core.optional import needs_library
from fcsm.core.progress import notice
from fcsm.io.geojson import as_multipolygon
from fcsm.management.space.cells import area_km2

COAST_SOURCE = "coast traced by fcsm in NOAA's GLOBE land mask (30 arc seconds)"

_STEP = 1 / 60  # degrees between samples of the mask
_NARROWEST = 0.05  # degrees: narrower fjords and rivers are closed
_TOLERANCE = 0.015
_SMALLEST_ISLAND_KM2 = 40
_GRID = 0.001
_CUT_OFF_OF_NOTE = 0.05


def _ocean(west: float, south: float, east: float, north: float) -> shapely.MultiPolygon:
    with needs_library("tracing a coast", "a land mask", "pip install '.[geography]'"):
        from global_land_mask import globe
    lon = np.arange(max(west - 10 * _STEP, -180), min(east + 10 * _STEP, 180), _STEP) + _STEP / 4
    lat = np.arange(max(south - 10 * _STEP, -90), min(north + 10 * _STEP, 90), _STEP) + _STEP / 4
    wet = globe.is_ocean(lat[:, np.newaxis], lon[np.newaxis, :])
    contours = contourpy.contour_generator(lon, lat, wet.astype(float), fill_type="OuterOffset")
    rings = [
        np.split(points, offsets[1:-1]) for points, offsets in zip(*contours.filled(0.5, 2), strict=True)
    ]
    return shapely.MultiPolygon([(shore, islands) for shore, *islands in rings])


def trace_outline(boundary: shapely.Polygon) -> shapely.MultiPolygon:
    """The largest connected body of sea within a boundary, to about a minute of arc."""
    ocean = _ocean(*boundary.bounds).buffer(-_NARROWEST / 2, quad_segs=2).buffer(_NARROWEST / 2, quad_segs=2)
    bodies = as_multipolygon(ocean.simplify(_TOLERANCE).intersection(boundary))
    if bodies.is_empty:
        raise InputError("encloses no sea; give each point as [longitude, latitude]")
    sea = max(bodies.geoms, key=lambda body: body.area)
    if (cut_off := 1 - sea.area / bodies.area) > _CUT_OFF_OF_NOTE:
        caution(
            f"{cut_off:.0%} of the sea within the boundary is cut off from its largest body, and left out"
        )
    if np.isclose(sea.area, boundary.area):
        notice("there is no coast within the boundary; its points are read as [longitude, latitude]")
    islands = [ring for ring in sea.interiors if area_km2(shapely.Polygon(ring)) >= _SMALLEST_ISLAND_KM2]
    return as_multipolygon(shapely.set_precision(shapely.Polygon(sea.exterior, islands), _GRID))
