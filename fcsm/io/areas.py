"""Areas as GIS users keep them: polygons in GeoJSON, a GeoPackage or a shapefile, in any CRS."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.validation import located
from fcsm.io.geojson import as_multipolygon
from fcsm.io.guard import note_read

MAX_AREA_POINTS = 2_000_000
MAX_AREA_FILE_BYTES = 500_000_000

_DRIVERS = ("GeoJSON", "GPKG", "ESRI Shapefile")
# An edge that is straight in a projection is curved in degrees, so it gets this many points across the area.
_POINTS_ACROSS = 200


def read_area(path: Path, layer: str | None = None, where: str | None = None) -> shapely.MultiPolygon:
    """The union of a file's polygons, in longitude and latitude. `where` chooses features, in SQL."""
    with located(path):
        if not path.is_file():
            raise InputError("there is no such file; a relative path starts at the scenario file's folder")
        if path.stat().st_size > MAX_AREA_FILE_BYTES:
            raise InputError(f"is above the limit of {MAX_AREA_FILE_BYTES // 10**6} MB; clip it to the sea")
        note_read(path)
        crs, shapes = _read_layer(path, layer, where)
        shapes = _in_degrees(_polygons_only(shapes), crs)
    return union_of(shapes, str(path))


def _read_layer(path: Path, layer: str | None, where: str | None) -> tuple[str | None, np.ndarray]:
    try:
        import pyogrio  # Here, as it loads GDAL, which takes long.
    except ImportError:
        raise InputError("reading an area needs the library pyogrio: pip install pyogrio") from None
    try:
        # GDAL warns of rings that are not closed and of measured values. Both are mended below.
        with warnings.catch_warnings(action="ignore"):
            name = _chosen_layer(pyogrio.list_layers(path), layer)
            if (driver := pyogrio.read_info(path, layer=name)["driver"]) not in _DRIVERS:
                raise InputError(
                    f"is in the format {driver}; save it as GeoJSON, a GeoPackage or a shapefile"
                )
            columns: list[str] | None = None if where else []
            about, _, wkb, _ = pyogrio.raw.read(path, layer=name, columns=columns, where=where, force_2d=True)
        return about["crs"], shapely.from_wkb([] if wkb is None else wkb, on_invalid="fix")
    except InputError:
        raise
    except (RuntimeError, ValueError, shapely.errors.ShapelyError) as error:
        fix = "check `where`" if where else "a shapefile needs its .shx, .dbf and .prj files beside it"
        raise InputError(f"cannot be read as a layer of polygons ({str(error)[:200]}); {fix}") from None


def _chosen_layer(layers: np.ndarray, wanted: str | None) -> str:
    """From rows of name and type of geometry. QGIS keeps its styles in a layer that has none."""
    names = [name for name, kind in layers if kind is not None]
    if wanted is not None:
        return match("layer", wanted, names)
    if len(names) > 1:
        raise InputError(f'has the layers {some_of(names, 20)}; choose one, as in layer = "{names[0]}"')
    if not names:
        raise InputError("has no layer of polygons")
    return str(names[0])


def _polygons_only(shapes: np.ndarray) -> np.ndarray:
    parts = shapely.get_parts(shapely.get_parts(shapes))
    parts = parts[~shapely.is_empty(parts)]
    if (others := parts[shapely.get_dimensions(parts) < 2]).size:
        kinds = {"point" if each == 0 else "line" for each in shapely.get_dimensions(others)}
        raise InputError(
            f"holds {' and '.join(f'{each}s' for each in sorted(kinds))}, which have no area; an area must "
            "be polygons only, so buffer them or convert them to polygons first"
        )
    if not parts.size:
        raise InputError("holds no polygons, or `where` chooses none")
    if (points := shapely.get_num_coordinates(parts).sum()) > MAX_AREA_POINTS:
        raise InputError(f"its {points:,} points are above the limit of {MAX_AREA_POINTS:,}; simplify it")
    return parts


def _in_degrees(shapes: np.ndarray, crs: str | None) -> np.ndarray:
    # GDAL takes a GeoJSON file that names no CRS to be in degrees, whatever its numbers are.
    if crs is None or crs in ("EPSG:4326", "EPSG:4979", "OGC:CRS84") or "undefined" in crs[:60].lower():
        if not (np.abs(shapely.get_coordinates(shapes)) <= (180, 90)).all():
            raise InputError(
                "its coordinates are not degrees, and it names no CRS (coordinate reference system) for "
                "them; save it again with its CRS. A shapefile keeps that in its .prj file"
            )
        return shapes
    import pyproj

    try:
        to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"its CRS cannot be converted to degrees ({crs[:80]}); save it in EPSG:4326"
        ) from None
    west, south, east, north = shapely.total_bounds(shapes)
    shapes = shapely.segmentize(shapes, max(east - west, north - south) / _POINTS_ACROSS)
    shapes = shapely.transform(shapes, to_degrees.transform, interleaved=False)
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise InputError(f"has points outside the range of its CRS ({crs[:80]}); is that the right CRS?")
    return shapes


def union_of(shapes: Any, source: str) -> shapely.MultiPolygon:
    """One valid shape from polygons that may overlap. Those that cross themselves are repaired."""
    shapes = _polygons_only(np.atleast_1d(shapes))
    if (invalid := ~shapely.is_valid(shapes)).any():
        caution(
            f"{source}: {invalid.sum():,} of its polygons cross themselves or are otherwise not valid, and "
            f"were repaired; check them in a GIS. The first has {shapely.is_valid_reason(shapes[invalid][0])}"
        )
        shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure")
    area = as_multipolygon(shapely.union_all(shapes))
    if area.is_empty:
        raise InputError(f"{source}: encloses no area; give one or more polygons")
    return area
