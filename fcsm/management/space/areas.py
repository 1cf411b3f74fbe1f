"""The shapes of closed areas, from files, ICES rectangles or a saved result."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from fcsm.community.parameters.rows import CELL_HEIGHT, CELL_WIDTH
from fcsm.core.errors import InputError
from fcsm.management.space.closure_terms import Closure
from fcsm.surveys import rectangles

AREAS_ATTRIBUTE = "fcsm_areas"


def area_attributes(closures: Iterable[Closure]) -> dict[str, str]:
    """The attribute in which a result keeps the shapes of its files, so that it needs the files no more."""
    shapes = {each.source: each.wkb for each in closures if each.is_file}
    return {AREAS_ATTRIBUTE: json.dumps(shapes)} if shapes else {}


class AreaReader:
    """Gives closures their shapes. Each file is read once, from `folder` or a saved result's `attributes`."""

    def __init__(self, folder: Path, attributes: Mapping[Any, Any]) -> None:
        self._folder = folder
        try:
            self._known: dict[str, str] = dict(json.loads(attributes.get(AREAS_ATTRIBUTE, "{}")))
        except (TypeError, ValueError):
            raise InputError(
                f"the attribute {AREAS_ATTRIBUTE} is damaged; run the scenario file again"
            ) from None

    def with_shape(self, closure: Closure) -> Closure:
        """The closure with its `wkb`."""
        if closure.wkb:
            return closure
        if closure.source not in self._known:
            self._known[closure.source] = self._shape(closure).wkb_hex
        return closure.changed(wkb=self._known[closure.source])

    def _shape(self, closure: Closure) -> Any:
        import shapely  # Here, so that runs with no closure do not wait for it.

        from fcsm.io.areas import read_area, union_of

        if closure.is_file:
            path = self._folder / Path(str(closure.area).replace("\\", "/")).expanduser()
            return read_area(path, closure.layer, closure.where)
        if closure.is_wkt:
            try:
                return union_of(shapely.force_2d(shapely.from_wkt(closure.area)), "the area")
            except shapely.errors.ShapelyError as error:
                raise InputError(f"the area is no valid geometry ({error})") from None
        entries = re.split(r"[,;]", closure.area) if isinstance(closure.area, str) else closure.area
        centres = {rectangles.centre(name) for entry in entries for name in rectangles.block(entry)}
        width, height = CELL_WIDTH / 2, CELL_HEIGHT / 2
        boxes = [shapely.box(x - width, y - height, x + width, y + height) for y, x in sorted(centres)]
        return union_of(boxes, "the rectangles")
