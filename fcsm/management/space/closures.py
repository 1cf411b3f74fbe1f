"""What closed areas do to each métier's effort, on the parts into which they cut the sea's rectangles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from fcsm.community.engine import Closures
from fcsm.community.parameters.geography import EFFORT_FILE, OUTLINE_FILE, SHARES_FILE
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import caution, gathering, some_of
from fcsm.core.errors import InputError
from fcsm.core.memo import once_for_each
from fcsm.core.names import match
from fcsm.core.validation import located
from fcsm.io.geojson import as_multipolygon
from fcsm.management.space.cells import area_km2
from fcsm.management.space.checks import looks_swapped
from fcsm.management.space.closure_terms import FAST, Closure
from fcsm.management.space.geography import Geography, even_shares, geography_of

_SLIVER = 1e-9  # a smaller share of a rectangle is only the rounding of an edge
# Every métier gets this share of its effort everywhere, so that it meets each of its species somewhere.
_TRACE = 1e-13


@dataclass(frozen=True)
class Parts:
    """The sea's rectangles, cut where some areas cut them. The last axis of each array is over the parts."""

    cell: np.ndarray  # the index of the part's rectangle in the flattened grid
    share: np.ndarray  # of that rectangle's sea
    inside: np.ndarray  # by area, whether the part lies in it

    def of(self, grid: np.ndarray) -> np.ndarray:
        """Amounts by (..., lat, lon), divided among the parts by area."""
        return np.nan_to_num(grid).reshape(*grid.shape[:-2], -1)[..., self.cell] * self.share


@dataclass(frozen=True)
class ClosedSea:
    """A sea with closures. Effort is by (métier, part); a last métier fishes the species that have none."""

    geography: Geography
    parts: Parts
    effort: np.ndarray  # without the closures; each row adds up to 1
    effort_factor: np.ndarray  # what the closures multiply it by

    @property
    def effort_per_area(self) -> np.ndarray:
        """The effort without the closures, per km². Local F is in proportion to it."""
        area = self.parts.of(self.geography.cells.sea_km2)
        return self.effort / area + _TRACE / area.sum()


class _Sea:
    """A set's geography, with the cautions of reading it, and the parts for the areas that were last used."""

    def __init__(self, params: Parameters) -> None:
        if not (params.outline or params.settings.geography):
            raise InputError(
                f"the set {params.settings.name} has no geography; put {OUTLINE_FILE}, {SHARES_FILE} and "
                f"{EFFORT_FILE} in its folder, or use north_sea"
            )
        with gathering() as raised:
            self.geography = geography_of(params)
        self.cautions = list(raised.values())
        self.parts = lru_cache(maxsize=8)(self._parts)

    def _parts(self, shapes: tuple[str, ...]) -> Parts:
        cells = self.geography.cells
        whole = cells.sea_km2.ravel()
        cell = np.flatnonzero(whole > 0)
        pieces, inside = cells.sea.ravel()[cell], np.zeros((0, len(cell)), bool)
        for shape in shapes:
            pieces = np.concatenate(_cut(pieces, shapely.from_wkb(shape)))
            inside = np.vstack([np.tile(inside, 2), np.repeat([True, False], len(cell))])
            cell = np.tile(cell, 2)
            kept = area_km2(pieces) > _SLIVER * whole[cell]
            pieces, inside, cell = pieces[kept], inside[:, kept], cell[kept]
        areas = area_km2(pieces)
        return Parts(cell, areas / np.bincount(cell, areas)[cell], inside)


_sea_of = once_for_each(_Sea)


def _cut(pieces: np.ndarray, shape: shapely.MultiPolygon) -> tuple[np.ndarray, np.ndarray]:
    """What lies inside the shape, and outside it, of each piece."""
    polygons = shapely.get_parts(shape)
    inside, outside = np.full(len(pieces), shapely.Polygon()), pieces.copy()
    touched, touching = shapely.STRtree(polygons).query(pieces, "intersects")
    for index in np.unique(touched):
        near = shapely.multipolygons(polygons[touching[touched == index]])
        piece = as_multipolygon(pieces[index])
        inside[index], outside[index] = piece.intersection(near), piece.difference(near)
    return inside, outside


def _usual_effort(geography: Geography, parts: Parts, params: Parameters) -> np.ndarray:
    even = geography.cells.sea_km2 / geography.cells.sea_km2.sum()
    return parts.of(np.array([*(geography.effort.get(name, even) for name in params.metier_names), even]))


def open_sea(geography: Geography, params: Parameters) -> ClosedSea:
    """A sea with no closure, in which each rectangle is one part."""
    cell = np.flatnonzero(geography.cells.sea_km2 > 0)
    parts = Parts(cell, np.ones(len(cell)), np.zeros((0, len(cell)), bool))
    effort = _usual_effort(geography, parts, params)
    return ClosedSea(geography, parts, effort, np.ones_like(effort))


def closed_sea(closures: Sequence[Closure], params: Parameters) -> ClosedSea:
    """The parts of the sea, and each métier's effort in them. The closures must have their shapes."""
    sea = _sea_of(params)
    for line in sea.cautions:
        caution(line)
    geography, metiers = sea.geography, params.metier_names
    parts = sea.parts(tuple(each.wkb for each in closures))
    effort = _usual_effort(geography, parts, params)
    # By (métier, part), the share of the effort that moves to the open parts; NaN where it is open.
    displaced = np.full(effort.shape, np.nan)
    for closure, inside in zip(closures, parts.inside, strict=True):
        with located(closure.short_name):
            if not inside.any():
                raise _misses_the_sea(shapely.from_wkb(closure.wkb), geography.outline)
            named = [metiers.index(match("métier", name, metiers)) for name in closure.metiers]
        where = np.ix_(np.array(named or range(len(effort)), int), np.flatnonzero(inside))
        displaced[where] = np.fmin(displaced[where], closure.displace)
    is_open = np.isnan(displaced)
    moved, left = np.nansum(effort * displaced, axis=1), (effort * is_open).sum(axis=1)
    fleetless = set(params.species_names) - {row.species for row in params.metiers}
    names = [*metiers, *["fishing with no métier"] * bool(fleetless)]
    if stuck := [
        name for name, gone, rest in zip(names, moved, left, strict=False) if gone > 0 and rest == 0
    ]:
        raise InputError(
            f"every rectangle in which {some_of(stuck)} fishes is closed, so the effort has nowhere to go; "
            "give displace = 0 to let it be lost, or close less"
        )
    affected = (name for name, everywhere in zip(names, is_open.all(axis=1), strict=False) if not everywhere)
    if guessed := [name for name in affected if name not in geography.effort]:
        caution(f"{EFFORT_FILE} has no effort for {some_of(guessed)}, which is taken to be spread evenly")
    factor = is_open * (1 + moved / np.where(left > 0, left, 1))[:, np.newaxis]
    return ClosedSea(geography, parts, effort, factor)


def _misses_the_sea(shape: shapely.MultiPolygon, outline: shapely.MultiPolygon) -> InputError:
    if looks_swapped(shape, outline):
        return InputError(
            "longitude and latitude are swapped, so the area misses the sea; longitude is first"
        )

    def extent(each: shapely.MultiPolygon) -> str:
        return "longitude {0:.4g} to {2:.4g}, latitude {1:.4g} to {3:.4g}".format(*each.bounds)

    return InputError(
        f"the area ({extent(shape)}) lies outside the sea ({extent(outline)}) or on land, so it closes "
        "nothing; check its place and its CRS"
    )


def home_shares(sea: ClosedSea, params: Parameters) -> np.ndarray:
    """By (small or large fish, species, part). A set with no shares has its fish spread evenly."""
    if (shares := sea.geography.shares) is None:
        caution(f"the set has no {SHARES_FILE}, so the fish are taken to be spread evenly over the sea")
        shares = even_shares(sea.geography.cells, params)
    return sea.parts.of(np.array([shares.small, shares.large]))


def engine_closures(
    closures: Sequence[Closure], mixing: Any, params: Parameters, start_year: int
) -> Closures:
    """Closures in the form that the engine takes. `mixing` is one rate, or one for each species."""
    sea = closed_sea(closures, params)
    density = sea.effort_per_area
    rates = [mixing[name] if isinstance(mixing, dict) else mixing for name in params.species_names]
    small, large = home_shares(sea, params)
    return Closures(
        start_year,
        small,
        large,
        density,
        density * sea.effort_factor,
        (sea.effort * sea.effort_factor).sum(axis=1).round(12),
        np.array([np.inf if rate == FAST else rate for rate in rates]),
    )
