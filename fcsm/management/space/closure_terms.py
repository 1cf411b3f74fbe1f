"""Closed areas and the mixing of fish, as a scenario states them."""

import re
from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import PurePath
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from fcsm.core.errors import InputError
from fcsm.core.names import normalise
from fcsm.core.validation import Names, NonNegative, Validated, normalise_keys
from fcsm.management.schedules import checked_number

FAST = "fast"
MAX_CLOSURES = 50
_AREA_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".zip")
_WKT = re.compile(r"\s*[A-Za-z ]+\(\s*[(\d\s-]")
# A scenario with closures and no rate of mixing is run twice, under its name with these endings.
MIXING_BOUNDS: dict[str, float | str] = {" (fish stay)": 0.0, " (fish mix)": FAST}


def _as_text(area: Any) -> Any:
    if isinstance(area, PathLike):
        return fspath(area)
    return getattr(area, "wkt", area)  # A shapely geometry is kept as text, so that a result can hold it.


class Closure(Validated):
    """One closed area. docs/closures.md describes each key."""

    area: Annotated[str | tuple[str, ...], BeforeValidator(_as_text), Field(min_length=1)]
    metiers: Names = ()
    displace: NonNegative = Field(default=1.0, le=1)
    layer: str | None = None
    where: str | None = Field(default=None, max_length=1000)
    wkb: str = Field(default="", exclude=True, repr=False)  # the shape, once it has been read

    @model_validator(mode="after")
    def _is_one_kind_of_area(self) -> Self:
        if isinstance(self.area, str) and not (self.is_file or self.is_wkt) and "." in self.area:
            raise InputError(f"area: '{self.area[:80]}' should end in one of {', '.join(_AREA_SUFFIXES)}")
        if (self.layer or self.where) and not self.is_file:
            raise InputError("layer and where choose from a file, but the area is not one; leave them out")
        return self

    @property
    def is_file(self) -> bool:
        """Whether the area is in a file."""
        return isinstance(self.area, str) and self.area.lower().endswith(_AREA_SUFFIXES)

    @property
    def is_wkt(self) -> bool:
        """Whether the area is a geometry in well-known text."""
        return isinstance(self.area, str) and not self.is_file and bool(_WKT.match(self.area))

    @property
    def source(self) -> str:
        """Where the area comes from. It is equal for closures of the same area."""
        area = self.area if isinstance(self.area, str) else " ".join(self.area)
        return area + f", layer {self.layer}" * bool(self.layer) + f", where {self.where}" * bool(self.where)

    @property
    def short_name(self) -> str:
        """What a message or a report calls the area."""
        if self.is_file:
            return PurePath(str(self.area).replace("\\", "/")).name + f" ({self.where})" * bool(self.where)
        return (
            "a polygon" if self.is_wkt else self.source if len(self.source) < 60 else f"{self.source[:50]}…"
        )


def _rate(value: Any) -> float | str:
    if isinstance(value, str) and normalise(value) == FAST:
        return FAST
    if isinstance(value, str) or checked_number(value) < 0:
        raise InputError(
            f'should be a rate a year of 0 or more, without quotes, or "{FAST}", but is {value!r:.80}'
        )
    return float(value)


def _mixing(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _rate(each) for name, each in normalise_keys(value).items()}
    return None if value is None else _rate(value)


def _one_or_many(value: Any) -> Any:
    return [value] if isinstance(value, Mapping | Closure) else value


Mixing = Annotated[Any, PlainValidator(_mixing)]
ClosureList = Annotated[tuple[Closure, ...], BeforeValidator(_one_or_many), Field(max_length=MAX_CLOSURES)]
