"""QGIS styles, for .qml files and the project."""

from collections.abc import Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from fcsm.gis.legends import CLOSED_COLOUR, LFI_CLASSES, Class


def as_text(root: Element) -> str:
    """The indented XML of a style or a project."""
    indent(root)
    return f"<!DOCTYPE qgis>\n{tostring(root, encoding='unicode')}\n"


def _document(*children: Element) -> str:
    root = Element("qgis", version="3.22", styleCategories="Symbology|Temporal")
    root.extend(children)
    return as_text(root)


def raster_style(years: Sequence[int], shown: int) -> str:
    """Show the band of the year `shown`, or with the time slider that of its year."""
    pipe = Element("pipe")
    limits = {"classificationMin": "0", "classificationMax": "1"}
    renderer = SubElement(
        pipe,
        "rasterrenderer",
        limits,
        type="singlebandpseudocolor",
        band=str(years.index(shown) + 1),
        opacity="1",
    )
    shader = SubElement(SubElement(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE")
    for _, high, text, colour in LFI_CLASSES:
        SubElement(shader, "item", value=str(high), label=text, color=colour, alpha="255")
    # Mode 3 is "fixed time range per band". QGIS before 3.38 passes over it.
    temporal = Element("temporal", enabled="1", mode="3", fetchMode="0")
    ranges = SubElement(temporal, "ranges")
    for band, year in enumerate(years, 1):
        begin, end = (f"{each:04d}-01-01T00:00:00Z" for each in (year, year + 1))
        SubElement(
            ranges, "range", band=str(band), begin=begin, end=end, includeBeginning="1", includeEnd="0"
        )
    return _document(pipe, temporal)


def _fill(parent: Element, name: str, colour: str, edge: str, width_mm: float, **more: str) -> Element:
    symbol = SubElement(parent, "symbol", type="fill", name=name, alpha="1")
    layer = SubElement(symbol, "layer", {"class": "SimpleFill"})
    _options(layer, {"color": colour, "outline_color": edge, "outline_width": str(width_mm), **more})
    return layer


def _options(parent: Element, values: Mapping[str, Any], **name: str) -> None:
    options = SubElement(parent, "Option", {"type": "Map", **name})
    for key, value in values.items():
        if isinstance(value, Mapping):
            _options(options, value, name=key)
        else:
            SubElement(options, "Option", type="QString", name=key, value=value)


def _one_year(shown_year: int) -> str:
    """With the time slider off, QGIS would draw every year on top of the one before."""
    return f'@map_start_time IS NOT NULL OR "year" = {shown_year}'


def _only_if(fill: Element, expression: str) -> None:
    # Type 3 is a property that an expression gives.
    enabled = {"active": "true", "type": "3", "expression": expression}
    properties = {"type": "collection", "properties": {"enabled": enabled}}
    _options(SubElement(fill, "data_defined_properties"), properties)


def hatched(shown_year: int) -> Element:
    """A renderer of closed areas from their start year on. The map below shows through it."""
    renderer = Element("renderer-v2", type="singleSymbol")
    fill = _fill(SubElement(renderer, "symbols"), "0", CLOSED_COLOUR, CLOSED_COLOUR, 0.5, style="b_diagonal")
    _only_if(fill, f'coalesce(year(@map_start_time), {shown_year}) >= "start_year"')
    return renderer


def plain(colour: str, edge: str) -> Element:
    """A renderer that draws every polygon in one colour, with an edge in another."""
    renderer = Element("renderer-v2", type="singleSymbol")
    _fill(SubElement(renderer, "symbols"), "0", colour, edge, 0.2)
    return renderer


def classed(field: str, classes: Sequence[Class], shown_year: int | None = None) -> Element:
    """Colour by a field. Given `shown_year`, only that year is drawn while the time slider is off."""
    renderer = Element("renderer-v2", type="graduatedSymbol", attr=field, graduatedMethod="GraduatedColor")
    ranges, symbols = SubElement(renderer, "ranges"), SubElement(renderer, "symbols")
    for index, (low, high, text, colour) in enumerate(classes):
        limits = {"lower": str(low), "upper": str(high)}
        SubElement(ranges, "range", limits, label=text, symbol=str(index), render="true")
        fill = _fill(symbols, str(index), colour, "#ffffff", 0.1)
        if shown_year is not None:
            _only_if(fill, _one_year(shown_year))
    return renderer


def _font(points: int, **attributes: str) -> Element:
    attributes |= {"fontSize": str(points), "fontSizeUnit": "Point", "fontWeight": "50", "textOpacity": "1"}
    return Element("text-style", attributes, textColor="34,34,34,255")


def heading_font() -> str:
    """The XML of the font of the map's heading."""
    return tostring(_font(11), encoding="unicode")


def value_label(field: str, shown_year: int) -> Element:
    """The field's value, written on the polygon."""
    text = f'if({_one_year(shown_year)}, format_number("{field}", 3), NULL)'
    labeling = Element("labeling", type="simple")
    settings, font = SubElement(labeling, "settings"), _font(22, fieldName=text, isExpression="1")
    SubElement(
        font,
        "text-buffer",
        bufferDraw="1",
        bufferOpacity="1",
        bufferSize="1.2",
        bufferColor="255,255,255,255",
    )
    settings.append(font)
    SubElement(settings, "placement", placement="1", centroidWhole="1", centroidInside="1")  # over the centre
    SubElement(settings, "text-format")
    SubElement(settings, "rendering", drawLabels="1", obstacle="0")
    return labeling


def year_filter() -> Element:
    """Let the time slider pick features by their field `year`."""
    start, end = (f'make_datetime("year"{more}, 1, 1, 0, 0, 0)' for more in ("", " + 1"))
    # Mode 4 is "start and end from expressions"; limit mode 0 includes the start and not the end.
    return Element("temporal", enabled="1", mode="4", limitMode="0", startExpression=start, endExpression=end)


def polygon_style(by_year: bool = False) -> str:
    """Colour by the field `lfi`. With `by_year`, the time slider picks the year."""
    return _document(classed("lfi", LFI_CLASSES), *[year_filter()] * by_year)
