"""The layers of the GeoPackage: a feature for each place and year, and the closed areas."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from fcsm.core.cautions import some_of
from fcsm.core.errors import InputError
from fcsm.gis.geopackage import GEOMETRY, Layer, read_layers
from fcsm.gis.layers import ensemble_note
from fcsm.gis.rectangle_values import CAVEAT, FLEET_QUANTITIES, LFI, Field, Maps, change_name, differences
from fcsm.gis.vector import rectangle_features
from fcsm.io.geojson import as_multipolygon
from fcsm.management.result_tables import central
from fcsm.management.space.closure_terms import Closure
from fcsm.management.space.geography import Shares

OUTLINE, SEA, RECTANGLES, EFFECTS, CLOSED_AREAS = "outline", "sea", "rectangles", "effects", "closed_areas"

# A layer's description ends with its fields, so that the next export can tell which the user has added.
_FIELDS = " Fields written by fcsm: "
# Earlier releases began the description so, and listed no fields.
_EARLIER_DESCRIPTION = "The model has no space"
_EARLIER_FIELD = re.compile(rf"fid|{GEOMETRY}|name|year|ices_rectangle|lon|lat|(lfi|difference)_[a-z0-9_]+")


def lfi_field(layer: str) -> str:
    """The name of the field that holds a scenario's LFI."""
    return f"lfi_{layer}"


class ClosedArea(NamedTuple):
    """A closure, and the scenarios that have it from the same year."""

    closure: Closure
    start_year: int
    scenarios: list[str]


def _by_year(places: pd.DataFrame, years: np.ndarray, fields: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """A row for each year and place. Each of the `fields` is by (year, place)."""
    columns = {"year": np.repeat(years, len(places)), **{name: each.ravel() for name, each in fields.items()}}
    repeated = places.iloc[np.tile(np.arange(len(places)), len(years))].reset_index(drop=True)
    return repeated.join(pd.DataFrame(columns))


def _added_fields(layer: Layer) -> list[str] | None:
    """The fields that the user has added to a layer, or None if fcsm did not write it."""
    if _FIELDS in layer.description:
        own = {"fid", *layer.description.rpartition(_FIELDS)[2].split(", ")}
        return [field for field in layer.fields if field not in own]
    if layer.description.startswith(_EARLIER_DESCRIPTION):
        return [field for field in layer.fields if not _EARLIER_FIELD.fullmatch(field)]
    return None


@dataclass
class Features:
    """What the GeoPackage holds, and so what the project can show."""

    maps: Maps
    named: Mapping[str, str]  # each scenario's name in the names of fields
    shares: Shares | None  # None leaves the rectangles out
    detailed: list[str]  # the scenarios that are in the layer of effects

    @cached_property
    def areas(self) -> list[ClosedArea]:
        """The closures of the scenarios. One that several share is listed once, as shapes can be large."""
        areas: dict[tuple[object, ...], ClosedArea] = {}
        for name in self.named:
            for closure in self.maps.closures(name):
                year = self.maps.start_year(name)
                key = closure.source, closure.metiers, closure.displace, year
                areas.setdefault(key, ClosedArea(closure, year, [])).scenarios.append(name)
        return list(areas.values())

    @property
    def notes(self) -> list[str]:
        """What a reader must know of the maps of the fleets."""
        fields = self.maps[self.detailed[0]].fleets if self.detailed else {}
        # The note on value includes that on landings.
        last = [Field(quantity) for quantity in FLEET_QUANTITIES if Field(quantity) in fields][-1:]
        return [note for note in map(self.maps.note, last) if note]

    def _places(self, wanted: np.ndarray) -> pd.DataFrame:
        features = rectangle_features(self.maps.geography.cells, wanted)
        return pd.DataFrame([{GEOMETRY: shape, **fields} for shape, fields in features])

    def _lfi_table(self, places: pd.DataFrame, lfi: Mapping[str, np.ndarray]) -> pd.DataFrame:
        """`difference_NAME` is against the first scenario, and `change_lfi_NAME` against the baseline."""
        (first, _), *others = self.named.items()
        fields = {lfi_field(layer): lfi[name] for name, layer in self.named.items()}
        fields |= {f"difference_{layer}": lfi[name] - lfi[first] for name, layer in others}
        for name, layer in self.named.items():
            if name != self.maps.baseline:
                fields[change_name(lfi_field(layer))] = lfi[name] - lfi[self.maps.baseline]
        return _by_year(places, self.maps.years, fields)

    def _effects(self) -> pd.DataFrame:
        maps, at_sea = self.maps, self.maps.geography.cells.sea_km2 > 0
        places, usual, tables = self._places(at_sea), maps[maps.baseline].effects, []
        for name in self.detailed:
            own = maps[name].effects
            fields = {maps.name_of(field): values for field, values in own.items()}
            for field, values in differences(own, usual).items():
                fields[change_name(maps.name_of(field))] = values
            if closed := maps[name].closed():
                fields["closed"] = closed[Field("closed")]
            fields = {column: values[maps.has_fleets][:, at_sea] for column, values in fields.items()}
            labelled = places.assign(scenario=name, layer=self.named[name])
            tables.append(_by_year(labelled, maps.years[maps.has_fleets], fields))
        table = pd.concat(tables, ignore_index=True)
        return table.fillna({"closed": 0})

    def _closed_areas(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                GEOMETRY: as_multipolygon(shapely.from_wkb(closure.wkb)),
                "number": number,
                "name": closure.short_name,
                "metiers": ", ".join(closure.metiers) or "all",
                "displace": float(closure.displace),
                "start_year": start_year,
                "scenarios": "; ".join(dict.fromkeys(scenarios)),
            }
            for number, (closure, start_year, scenarios) in enumerate(self.areas, 1)
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """Each layer's features, by the layer's name."""
        maps, names = self.maps, self.maps.result.scenario.values.tolist()
        outline = pd.DataFrame({GEOMETRY: [maps.geography.outline]})
        lfi = dict(zip(names, central(maps.result.lfi).transpose("scenario", "year").values, strict=True))
        tables = {OUTLINE: outline.assign(name=maps.params.settings.name), SEA: self._lfi_table(outline, lfi)}
        if self.shares:
            lfi = {name: maps[name].survey[Field(LFI)][:, self.shares.known] for name in names}
            tables[RECTANGLES] = self._lfi_table(self._places(self.shares.known), lfi)
        if self.detailed:
            tables[EFFECTS] = self._effects()
        if self.areas:
            tables[CLOSED_AREAS] = self._closed_areas()
        return tables

    def descriptions(self, tables: Mapping[str, pd.DataFrame]) -> dict[str, str]:
        """The description of each of the `tables`."""
        changes = f"A field change_NAME is NAME's difference from the baseline, '{self.maps.baseline}'."
        text = " ".join([CAVEAT + ensemble_note(self.maps.result), changes, *self.notes])
        return {name: text + _FIELDS + ", ".join(table.columns) for name, table in tables.items()}

    def earlier_tables(self, path: Path) -> list[str]:
        """The tables that an earlier export wrote in this GeoPackage. Refuse to lose the user's own work."""
        needed = {
            OUTLINE,
            SEA,
            RECTANGLES,
            *[EFFECTS] * bool(self.detailed),
            *[CLOSED_AREAS] * bool(self.areas),
        }
        earlier = []
        for name, layer in read_layers(path).items():
            if name.lower() not in (*needed, EFFECTS, CLOSED_AREAS):
                continue
            added = _added_fields(layer)
            if added == []:
                earlier.append(name)
            elif added or name.lower() in needed:
                what = f"has fields of your own ({some_of(added)})" if added else "was not written by fcsm"
                raise InputError(
                    f"{path}: its layer '{name}' {what}, and an export replaces that layer; rename the layer "
                    "in QGIS's Browser panel to keep it, or export to another folder"
                )
        return earlier
