"""A QGIS project (.qgz) that shows the yearly features, styled and ready for the time slider."""

import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import shapely
import xarray as xr

from fcsm.core.cautions import cautions_in
from fcsm.gis import qgis_styles as styles
from fcsm.gis.rectangle_values import CAVEAT
from fcsm.gis.user_edits import PROJECT_MEMBER, contents_checksum, with_checksum
from fcsm.gis.yearly_features import OUTLINE, RECTANGLES, SEA, difference_field, lfi_field
from fcsm.io.atomic import replacing
from fcsm.io.interrupts import interrupts_deferred
from fcsm.management.judged_year import judged_year
from fcsm.management.space.geography import Geography

FEATURES_FILE = "lfi_years.gpkg"

_TITLE = "The model has no space: the map spreads its totals by fixed shares"
_TITLE_WITHOUT_SHARES = "The model has no space: each value is that of the whole sea"
_EQUATOR_RADIUS_M = 6_378_137
_MERCATOR_LIMIT = 80  # degrees of latitude
_QGIS_NUMBERS = {4326: 3452, 3857: 3857}  # by EPSG code; QGIS 3.22 reads no system without its own number
_MARGIN = 0.12
_LAND = {"Red": 247, "Green": 245, "Blue": 240}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class _Layer:
    key: str
    name: str
    table: str
    style: tuple[Element, ...]

    @property
    def source(self) -> str:
        return f"./{FEATURES_FILE}|layername={self.table}"


def _text(parent: Element, tag: str, text: object, **attributes: str) -> None:
    SubElement(parent, tag, attributes).text = str(text)


def _system(parent: Element, tag: str, code: int) -> None:
    system = SubElement(SubElement(parent, tag), "spatialrefsys")
    _text(system, "srsid", _QGIS_NUMBERS[code])
    _text(system, "authid", f"EPSG:{code}")


def _scenario_layers(
    name: str, layer: str, first: str, tables: Mapping[str, str], shown_year: int
) -> Iterator[_Layer]:
    views = [("LFI", name, lfi_field(layer), styles.LFI_CLASSES)]
    if name != first:
        views.append(
            ("Difference", f"{name} minus {first}", difference_field(layer), styles.DIFFERENCE_CLASSES)
        )
    for table, where in tables.items():
        for what, whose, field, classes in views:
            style = [styles.classed(field, classes, shown_year), styles.year_filter()]
            style += [styles.value_label(field, shown_year)] * (table == SEA)
            yield _Layer(f"{table}_{field}", f"{what} {where}: {whose}", table, tuple(style))


def _map_layer(layer: _Layer) -> Element:
    attributes = {"type": "vector", "geometry": "Polygon", "labelsEnabled": "1", "readOnly": "1"}
    element = Element("maplayer", attributes)
    for tag, text in {"id": layer.key, "datasource": layer.source, "layername": layer.name}.items():
        _text(element, tag, text)
    _system(element, "srs", 4326)
    _text(element, "provider", "ogr", encoding="UTF-8")
    element.extend(layer.style)
    return element


def _node(parent: Element, kind: str, name: str, shown: bool) -> Element:
    checked = "Qt::Checked" if shown else "Qt::Unchecked"
    return SubElement(parent, f"layer-tree-{kind}", name=name, checked=checked, expanded=str(int(shown)))


def _leaf(parent: Element, layer: _Layer, shown: bool = True) -> None:
    _node(parent, "layer", layer.name, shown).attrib.update(
        id=layer.key, source=layer.source, providerKey="ogr"
    )


def _one_of(parent: Element, name: str, shown: bool, child: int) -> Element:
    """A group in which ticking one entry unticks the others, as each would hide them."""
    group = _node(parent, "group", name, shown)
    group.attrib.update({"mutually-exclusive": "1", "mutually-exclusive-child": str(child)})
    return group


def _tree(coast: _Layer, groups: Mapping[str, list[_Layer]], sea: _Layer) -> Element:
    tree = Element("layer-tree-group")
    _leaf(tree, coast)
    scenarios = _one_of(tree, "Scenarios", True, 0)
    for index, (name, layers) in enumerate(groups.items()):
        group = _one_of(scenarios, name, index == 0, 0)
        for position, layer in enumerate(layers):
            _leaf(group, layer, position == 0)
    _leaf(tree, sea)
    return tree


def _view(outline: shapely.MultiPolygon) -> tuple[int, list[float]]:
    """The coordinate system and the bounds in it. Mercator's keeps rectangles straight and nearly true."""
    west, south, east, north = outline.bounds
    code = 3857 if max(-south, north) < _MERCATOR_LIMIT else 4326
    if code == 3857:
        west, east = (_EQUATOR_RADIUS_M * math.radians(lon) for lon in (west, east))
        south, north = (_EQUATOR_RADIUS_M * math.asinh(math.tan(math.radians(y))) for y in (south, north))
    across, up = _MARGIN * (east - west) / 2, _MARGIN * (north - south)
    return code, [west - across, south - up / 2, east + across, north + up]


def _canvas(code: int, bounds: list[float]) -> Element:
    canvas = Element("mapcanvas", name="theMapCanvas", annotationsVisible="1")
    extent = SubElement(canvas, "extent")
    for tag, value in zip(("xmin", "ymin", "xmax", "ymax"), bounds, strict=True):
        _text(extent, tag, value)
    _system(canvas, "destinationsrs", code)
    return canvas


def _time_settings(years: list[int]) -> Element:
    settings = Element("ProjectTimeSettings", timeStepUnit="y", timeStep="1", frameRate="4")
    span = SubElement(settings, "TemporalRange")
    _text(span, "start", f"{years[0]:04d}-01-01T00:00:00Z")
    # Within the last year, as QGIS would add an empty frame for the New Year after it.
    _text(span, "end", f"{years[-1]:04d}-12-31T00:00:00Z")
    return settings


def _properties(heading: str, contents: str) -> Element:
    """The project's settings. The heading is one of QGIS's decorations, which its desktop program draws."""
    groups: dict[str, dict[str, int | bool | str]] = {
        "fcsm": {"Contents": contents},
        "Paths": {"Absolute": False},
        "SpatialRefSys": {"ProjectionsEnabled": 1},
        "Gui": {f"CanvasColor{colour}Part": value for colour, value in _LAND.items()},
        "TitleLabel": {
            "Enabled": True,
            "Label": heading,
            "Font": styles.heading_font(),
            "BackgroundColor": "255,255,255,215",
            "MarginH": 3,
            "MarginV": 2,
            "MarginUnit": "MM",
            "Placement": 1,  # top left
        },
    }
    properties = Element("properties")
    for name, entries in groups.items():
        group = SubElement(properties, name)
        for key, value in entries.items():
            text = str(value).lower() if isinstance(value, bool) else value
            _text(group, key, text, type="QString" if isinstance(value, str) else type(value).__name__)
    return properties


def project_text(result: xr.Dataset, geography: Geography, named: Mapping[str, str]) -> str:
    """The project's XML. `named` is each scenario's name in the fields of the features."""
    years, first = result.year.values.tolist(), next(iter(named))
    shown = judged_year(result)
    tables = {RECTANGLES: "by rectangle"} if geography.shares else {}
    tables[SEA] = "over the whole sea"
    groups = {name: list(_scenario_layers(name, named[name], first, tables, shown)) for name in named}
    coast = _Layer("outline_coast", "Coast", OUTLINE, (styles.plain("0,0,0,0", "#4a5560"),))
    sea = _Layer("outline_blank", "Sea with no value", OUTLINE, (styles.plain("#cfd3d6", "0,0,0,0"),))

    caveat, cautions = _TITLE if geography.shares else _TITLE_WITHOUT_SHARES, cautions_in(result.attrs)
    title = f"Large fish indicator ({result.attrs['parameter_set']}). {caveat}"
    medians = ", median of an ensemble" * ("member" in result.lfi.dims)
    # No text of the user's goes into the heading, where QGIS would evaluate what stands in [% %].
    heading = [f"Large fish indicator in [% coalesce(year(@map_start_time), {shown}) %]{medians}", caveat]
    heading += ["The result has cautions: see Project > Properties > Metadata"] * bool(cautions)

    root = Element("qgis", version="3.22.0", projectname=title)
    _text(root, "title", title)
    code, bounds = _view(geography.outline)
    _system(root, "projectCrs", code)
    root.extend([_tree(coast, groups, sea), _canvas(code, bounds)])
    layers = [coast, *(layer for group in groups.values() for layer in group), sea]
    SubElement(root, "projectlayers").extend(_map_layer(layer) for layer in layers)
    root.extend([_properties("\n".join(heading), contents_checksum(result)), _time_settings(years)])
    metadata = SubElement(root, "projectMetadata")
    _text(metadata, "title", title)
    notes = [CAVEAT if geography.shares else caveat, *(f"Caution: {each}" for each in cautions)]
    _text(metadata, "abstract", "\n\n".join(notes))
    return _NOT_XML.sub("\ufffd", styles.as_text(root))


def save_project(text: str, path: Path) -> None:
    """Write the project's XML as a .qgz file, which is a zip archive."""
    # Ctrl-C inside zipfile leaves an archive that cannot close.
    with replacing(path) as partial, interrupts_deferred(), zipfile.ZipFile(partial, "w") as archive:
        archive.writestr(zipfile.ZipInfo(PROJECT_MEMBER), with_checksum(text), zipfile.ZIP_DEFLATED)
