"""A QGIS project (.qgz) that shows the yearly features, styled and ready for the time slider."""

import math
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import shapely

from fcsm.core.cautions import cautions_in
from fcsm.gis import qgis_styles as styles
from fcsm.gis.legends import DIFFERENCE_CLASSES, LFI_CLASSES, legends
from fcsm.gis.rectangle_values import (
    CAVEAT,
    FLEET_QUANTITIES,
    LARGE_FISH,
    QUANTITIES,
    Field,
    change_name,
)
from fcsm.gis.user_edits import PROJECT_MEMBER, contents_checksum, with_checksum
from fcsm.gis.yearly_features import CLOSED_AREAS, EFFECTS, OUTLINE, RECTANGLES, SEA, Features, lfi_field
from fcsm.io.atomic import replacing
from fcsm.io.interrupts import interrupts_deferred
from fcsm.management.judged_year import judged_year

FEATURES_FILE = "lfi_years.gpkg"

_TITLE = "The map spreads the totals by fixed shares, which only closed areas change"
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
    subset: str = ""  # a condition in SQL

    @property
    def source(self) -> str:
        return f"./{FEATURES_FILE}|layername={self.table}" + f"|subset={self.subset}" * bool(self.subset)


@dataclass(frozen=True)
class _Group:
    """Unless `together`, ticking one entry unticks the others, as each would hide them."""

    name: str
    entries: "list[_Layer | _Group]"
    together: bool = False


def _text(parent: Element, tag: str, text: object, **attributes: str) -> None:
    SubElement(parent, tag, attributes).text = str(text)


def _system(parent: Element, tag: str, code: int) -> None:
    system = SubElement(SubElement(parent, tag), "spatialrefsys")
    _text(system, "srsid", _QGIS_NUMBERS[code])
    _text(system, "authid", f"EPSG:{code}")


class _ScenarioLayers:
    """Makes the group of layers of each scenario. A field has the same legend in all of them."""

    def __init__(self, features: Features, shown_year: int) -> None:
        self._features, self._maps, self._year = features, features.maps, shown_year
        self._legends = legends(self._maps, features.detailed, shown_year) if features.detailed else {}

    def _lfi(self, name: str) -> Iterator[_Layer]:
        layer, baseline = self._features.named[name], self._maps.baseline
        views = [("LFI", name, lfi_field(layer), LFI_CLASSES)]
        if name != baseline:
            field = change_name(lfi_field(layer))
            views.append(("Difference", f"{name} minus {baseline}", field, DIFFERENCE_CLASSES))
        tables = {RECTANGLES: "by rectangle"} if self._features.shares else {}
        for table, where in (tables | {SEA: "over the whole sea"}).items():
            for what, whose, field, classes in views:
                style = [styles.classed(field, classes, self._year), styles.year_filter()]
                style += [styles.value_label(field, self._year)] * (table == SEA)
                yield _Layer(f"{table}_{field}", f"{what} {where}: {whose}", table, tuple(style))

    def _effect(self, name: str, field: Field) -> Iterator[_Layer]:
        layer, baseline, legend = self._features.named[name], self._maps.baseline, self._legends[field]
        what = QUANTITIES[field.quantity].title + f", {field.whose.lower()}" * (field.quantity != LARGE_FISH)
        column = self._maps.name_of(field)
        views = [(f"{what}: {name}", column, legend.amounts)]
        if name != baseline:
            views.insert(0, (f"{what}: {name} minus {baseline}", change_name(column), legend.changes))
        for title, column, classes in views:
            style = styles.classed(column, classes, self._year), styles.year_filter()
            yield _Layer(f"{EFFECTS}_{column}__{layer}", title, EFFECTS, style, f"\"layer\" = '{layer}'")

    def _effects(self, name: str) -> Iterator[_Group]:
        fields = [field for field in self._maps[name].effects if field in self._legends]
        for quantity in (LARGE_FISH, *FLEET_QUANTITIES):
            if own := [field for field in fields if field.quantity == quantity]:
                yield _Group(
                    QUANTITIES[quantity].title, [each for f in own for each in self._effect(name, f)]
                )

    def group(self, name: str) -> _Group:
        """A scenario's maps, with any closed areas above them."""
        features = self._features
        entries = [*self._lfi(name), *(self._effects(name) if name in features.detailed else ())]
        numbers = [str(number) for number, each in enumerate(features.areas, 1) if name in each.scenarios]
        if not numbers:
            return _Group(name, entries)
        key, subset = f"{CLOSED_AREAS}_{features.named[name]}", f'"number" IN ({", ".join(numbers)})'
        areas = _Layer(key, f"Closed areas: {name}", CLOSED_AREAS, (styles.hatched(self._year),), subset)
        return _Group(name, [areas, _Group("Maps", entries)], together=True)


def _map_layer(layer: _Layer) -> Element:
    attributes = {"type": "vector", "geometry": "Polygon", "labelsEnabled": "1", "readOnly": "1"}
    element = Element("maplayer", attributes)
    for tag, text in {"id": layer.key, "datasource": layer.source, "layername": layer.name}.items():
        _text(element, tag, text)
    _system(element, "srs", 4326)
    _text(element, "provider", "ogr", encoding="UTF-8")
    element.extend(layer.style)
    return element


def _add_node(parent: Element, entry: _Layer | _Group, shown: bool = True) -> None:
    state = {"checked": "Qt::Checked" if shown else "Qt::Unchecked", "expanded": str(int(shown))}
    if isinstance(entry, _Layer):
        source = {"id": entry.key, "source": entry.source, "providerKey": "ogr"}
        SubElement(parent, "layer-tree-layer", state | source, name=entry.name)
        return
    only_first = {} if entry.together else {"mutually-exclusive": "1", "mutually-exclusive-child": "0"}
    group = SubElement(parent, "layer-tree-group", state | only_first, name=entry.name)
    for index, each in enumerate(entry.entries):
        _add_node(group, each, entry.together or index == 0)


def _layers_in(entries: Iterable[_Layer | _Group]) -> Iterator[_Layer]:
    for entry in entries:
        yield from [entry] if isinstance(entry, _Layer) else _layers_in(entry.entries)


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


def project_text(features: Features) -> str:
    """The XML of the project that shows these features."""
    result = features.maps.result.sel(scenario=list(features.named))
    years, shown = result.year.values.tolist(), judged_year(result)
    scenarios = _Group("Scenarios", [*map(_ScenarioLayers(features, shown).group, features.named)])
    coast = _Layer("outline_coast", "Coast", OUTLINE, (styles.plain("0,0,0,0", "#4a5560"),))
    sea = _Layer("outline_blank", "Sea with no value", OUTLINE, (styles.plain("#cfd3d6", "0,0,0,0"),))

    caveat, cautions = _TITLE if features.shares else _TITLE_WITHOUT_SHARES, cautions_in(result.attrs)
    title = f"Large fish indicator ({result.attrs['parameter_set']}). {caveat}"
    medians = ", median of an ensemble" * ("member" in result.lfi.dims)
    # No text of the user's goes into the heading, where QGIS would evaluate what stands in [% %].
    heading = [f"Year [% coalesce(year(@map_start_time), {shown}) %]{medians}", caveat]
    heading += ["The result has cautions: see Project > Properties > Metadata"] * bool(cautions)

    root = Element("qgis", version="3.22.0", projectname=title)
    _text(root, "title", title)
    code, bounds = _view(features.maps.geography.outline)
    _system(root, "projectCrs", code)
    tree, entries = SubElement(root, "layer-tree-group"), (coast, scenarios, sea)
    for entry in entries:
        _add_node(tree, entry)
    root.append(_canvas(code, bounds))
    SubElement(root, "projectlayers").extend(map(_map_layer, _layers_in(entries)))
    root.extend([_properties("\n".join(heading), contents_checksum(result)), _time_settings(years)])
    metadata = SubElement(root, "projectMetadata")
    _text(metadata, "title", title)
    notes = [CAVEAT if features.shares else caveat, *features.notes]
    notes += [f"Caution: {each}" for each in cautions]
    _text(metadata, "abstract", "\n\n".join(notes))
    return _NOT_XML.sub("\ufffd", styles.as_text(root))


def save_project(text: str, path: Path) -> None:
    """Write the project's XML as a .qgz file, which is a zip archive."""
    # Ctrl-C inside zipfile leaves an archive that cannot close.
    with replacing(path) as partial, interrupts_deferred(), zipfile.ZipFile(partial, "w") as archive:
        archive.writestr(zipfile.ZipInfo(PROJECT_MEMBER), with_checksum(text), zipfile.ZIP_DEFLATED)
