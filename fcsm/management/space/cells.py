"""The rectangles of 1° by 0.5° that cover a sea."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from fcsm.community.parameters.rows import CELL_HEIGHT, CELL_WIDTH
from fcsm.core.errors import InputError
from fcsm.surveys import rectangles

MAX_CELLS = 10_000
EARTH_RADIUS_KM = 6371.0072  # of the sphere that has the area of the WGS 84 ellipsoid

_SEGMENT_DEGREES = 0.05
_ICES_EAST = 69  # where the last column, M8, ends


def area_km2(geometry: Any) -> Any:
    """The area on the sphere, for one geometry or an array of them, by Lambert's equal-area projection."""

    def projected(points: np.ndarray) -> np.ndarray:
        lon, lat = np.radians(points.T)
        return EARTH_RADIUS_KM * np.column_stack([lon, np.sin(lat)])

    return shapely.area(shapely.transform(shapely.segmentize(geometry, _SEGMENT_DEGREES), projected))


def ices_name(lon: float, lat: float) -> str | None:
    """The ICES statistical rectangle that holds a point, such as 39F2, or None outside their range."""
    return (rectangles.at(lat, lon) or None) if lon < _ICES_EAST else None


def _centres(low: float, high: float, step: float) -> np.ndarray:
    first = np.floor(low / step)
    # GDAL cannot tell the size of a cell from fewer than two.
    return (np.arange(first, max(np.ceil(high / step), first + 2)) + 0.5) * step


@dataclass(frozen=True)
class Cells:
    """`lat` and `lon` are centres, ascending. `sea` (shapes) and `sea_km2` are by (lat, lon)."""

    lat: np.ndarray
    lon: np.ndarray
    sea: np.ndarray
    sea_km2: np.ndarray

    @classmethod
    def covering(cls, outline: shapely.MultiPolygon) -> "Cells":
        """The smallest grid that holds the outline, with the sea in each rectangle."""
        west, south, east, north = outline.bounds
        lat, lon = _centres(south, north, CELL_HEIGHT), _centres(west, east, CELL_WIDTH)
        if lat.size * lon.size > MAX_CELLS:
            raise InputError(
                f"the outline spans {lat.size * lon.size:,} rectangles, above the limit of {MAX_CELLS:,}; "
                "give that of one sea, on one side of the 180th meridian"
            )
        x, y = np.meshgrid(lon, lat)
        boxes = shapely.box(x - CELL_WIDTH / 2, y - CELL_HEIGHT / 2, x + CELL_WIDTH / 2, y + CELL_HEIGHT / 2)
        sea = shapely.intersection(boxes, outline)
        return cls(lat, lon, sea, area_km2(sea))

    def index(self, lon: float, lat: float) -> tuple[int, int] | None:
        """The row and column of the rectangle that holds a point, or None if it has none of the sea."""
        row = int(lat // CELL_HEIGHT - self.lat[0] // CELL_HEIGHT)
        column = int(lon // CELL_WIDTH - self.lon[0] // CELL_WIDTH)
        inside = 0 <= row < len(self.lat) and 0 <= column < len(self.lon) and self.sea_km2[row, column] > 0
        return (row, column) if inside else None
