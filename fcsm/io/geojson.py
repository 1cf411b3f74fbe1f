"""Outlines as GeoJSON (RFC 7946)."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fcsm.core.cautions import caution
from fcsm.core.errors import InputError

if TYPE_CHECKING:
    from shapely import MultiPolygon

MAX_OUTLINE_POINTS = 50_000

# Older files may name their system. ETRS89 (4258) lies within a metre of WGS 84.
_DEGREES = re.compile(r"CRS:?84|\b(4326|4258)\b")
_MENDED_OF_NOTE = 0.01  # of the area
_MALFORMED = (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError)
_REPROJECT = "save it in EPSG:4326, as longitude and latitude in degrees"


def _polygons(node: Any) -> Iterator[dict[str, Any]]:
    kind = node["type"]
    if kind in ("Polygon", "MultiPolygon"):
        yield node
    elif kind == "Feature":
        yield from _polygons(node["geometry"]) if node["geometry"] else ()
    elif kind in ("FeatureCollection", "GeometryCollection"):
        for member in node["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _polygons(member)
    else:
        raise InputError(f"holds a {str(kind)[:40]}; an outline consists of polygons only")


def as_multipolygon(geometry: Any) -> "MultiPolygon":
    """The polygons in a geometry, with outer rings anticlockwise as GeoJSON and CF ask."""
    import shapely

    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.orient_polygons(shapely.MultiPolygon([part for part in parts if part.area > 0]))


def parse_outline(text: str, source: str) -> "MultiPolygon":
    """The union of the polygons in a GeoJSON text. Rings that cross themselves are mended."""
    import shapely  # Here, so that runs of a set with no outline of its own do not wait for it.

    try:
        document = json.loads(text)
        system = json.dumps(document.get("crs") or "CRS84")
        with np.errstate(invalid="ignore"):  # NaN is refused below.
            shapes = [shapely.force_2d(shapely.geometry.shape(each)) for each in _polygons(document)]
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except json.JSONDecodeError as error:
        place = f"{source}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: is not JSON ({error.msg}); export the layer as GeoJSON") from None
    except (*_MALFORMED, shapely.errors.ShapelyError):
        raise InputError(f"{source}: is not GeoJSON polygons; export the layer as GeoJSON") from None
    points = shapely.get_coordinates(shapes)
    if not _DEGREES.search(system):
        raise InputError(f"{source}: is in the coordinate system {system[:100]}; {_REPROJECT}")
    if not (abs(points) <= (180, 90)).all():
        raise InputError(f"{source}: has points beyond longitude ±180 or latitude ±90; {_REPROJECT}")
    if len(points) > MAX_OUTLINE_POINTS:
        raise InputError(
            f"{source}: its {len(points):,} points are above the limit of {MAX_OUTLINE_POINTS:,}; "
            "simplify it, as with `ogr2ogr -simplify 0.01`"
        )
    mended = shapely.make_valid(shapes, method="structure")
    outline = as_multipolygon(shapely.union_all(mended))
    if outline.is_empty:
        raise InputError(f"{source}: encloses no area; give one or more polygons")
    if abs(shapely.area(mended) - shapely.area(shapes)).sum() > _MENDED_OF_NOTE * outline.area:
        caution(
            f"{source}: crosses itself, and is mended by a guess; check the order of its points",
            key=f"crossed outline {hash(text)}",
        )
    # An edge across the whole map, as in an outline around a pole, is no mistake.
    rings = shapely.get_rings(shapely.get_parts(shapes))
    steps = (abs(np.diff(np.array(ring.coords)[:, 0])) for ring in rings)
    if any(((step > 180) & (step < 360)).any() for step in steps):
        caution(
            f"{source}: has an edge that spans over 180° of longitude, and so goes the long way round the "
            "Earth; a sea must lie on one side of the 180th meridian",
            key=f"wide outline {hash(text)}",
        )
    return outline


def feature(geometry: "MultiPolygon", properties: Mapping[str, Any]) -> dict[str, Any]:
    """A feature, in which a number that is not finite is null."""
    known = {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in properties.items()
    }
    return {"type": "Feature", "properties": known, "geometry": geometry.__geo_interface__}


def format_features(features: Iterable[Mapping[str, Any]]) -> str:
    """The text of a FeatureCollection, with a line for each feature."""
    lines = ",\n".join(json.dumps(each, ensure_ascii=False, separators=(",", ":")) for each in features)
    return f'{{"type":"FeatureCollection","features":[\n{lines}\n]}}\n'
