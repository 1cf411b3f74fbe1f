"""Maps: the LFI, and where a policy changes large fish, effort, landings and value."""

import json
import textwrap
from collections.abc import Sequence
from functools import partial

import numpy as np
import shapely
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from fcsm.community.parameters.geography import OUTLINE_FILE, SHARES_FILE
from fcsm.community.results.saved import open_trajectories, whole_trajectories
from fcsm.core.errors import InputError
from fcsm.gis.legends import BREAKS, CLOSED_COLOUR, COLOURS, Class, legend, number_text
from fcsm.gis.rectangle_values import CAVEAT, LARGE_FISH, LFI, QUANTITIES, Field, Maps, baseline_of
from fcsm.io.geojson import as_multipolygon
from fcsm.management.judged_year import judged_year
from fcsm.management.result_tables import central
from fcsm.management.space.geography import geography_of
from fcsm.plots.style import INK, MUTED, Figures, new_figure, panel_grid, panels

# The figures that compare scenarios with the baseline: each one's quantity, and the variable that it needs.
_COMPARISONS = {
    "large_fish_map": (LARGE_FISH, "large_survey_biomass"),
    "effort_map": ("effort", "landings_by_metier"),
    "landings_map": ("landings", "landings"),
    "value_map": ("value", "value_by_metier"),
}

_MOST_PANELS = 8
_MOST_ROWS, _MOST_COLUMNS = 4, 7  # of scenarios, and of métiers
_NO_SHARES = "#E4E4E4"
_PANEL_INCHES, _SMALL_PANEL_INCHES = 2.5, 1.6


def map_figures(result: xr.Dataset) -> Figures:
    """The maps that can be drawn of a result. It needs an outline, and all but the LFI's need shares."""
    files = json.loads(result.attrs.get("fcsm_parameters", "{}"))
    if "large_survey_biomass" not in result or OUTLINE_FILE not in files:
        return {}
    figures: Figures = {"map": map_figure}
    has_shares = SHARES_FILE in files or "closures" in result.attrs.get("fcsm_scenarios", "")
    if has_shares and judged_year(result) >= result.attrs["reference_year"]:
        for name, (quantity, needed) in _COMPARISONS.items():
            if needed in result:
                figures[name] = partial(comparison_figure, quantity=quantity)
    return figures


def with_baseline(result: xr.Dataset, scenarios: Sequence[str]) -> xr.Dataset:
    """Some of a result's scenarios, after the baseline that a comparison needs."""
    baseline = baseline_of(*whole_trajectories(result, "the result"))
    return result.sel(scenario=list(dict.fromkeys([baseline, *scenarios])))


def _path(shape: shapely.MultiPolygon) -> Path:
    rings = shapely.get_rings(shapely.get_parts(shape))
    return Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))


def _degrees(sides: str, value: float, _position: int) -> str:
    return f"{abs(value):g}°{sides[int(value < 0)] if value else ''}"


def _wrapped(name: str, width: int = 22) -> str:
    return textwrap.fill(name, width, max_lines=3, placeholder="…")


class _Drawing:
    """Draws panels of a result's sea in the year that is judged."""

    def __init__(self, result: xr.Dataset) -> None:
        result, params = open_trajectories(result)
        self.year = judged_year(result)
        self.maps = Maps(result.sel(year=[self.year]), params, geography_of(params))
        self.lfi = central(self.maps.result.lfi.isel(year=0)).to_series()
        self._outline = self.maps.geography.outline
        self._coast = _path(self._outline)
        west, south, east, north = self._outline.bounds
        self._aspect = 1 / np.cos(np.radians((south + north) / 2))
        self.height_per_width = np.clip(self._aspect * (north - south) / (east - west), 0.4, 1.6)

    def shown(self, first: str, most: int) -> list[str]:
        """`first`, and others: of many, those with closures and then those whose LFI is furthest from it."""
        distance = (self.lfi - self.lfi[first]).abs().drop(first).fillna(0)
        ranked = sorted(distance.index, key=lambda name: (not self.maps.closures(name), -distance[name]))
        return [first, *distance.index[distance.index.isin(ranked[: most - 1])]]

    def panel(
        self, axes: Axes, scenario: str, values: np.ndarray | float, scale: ScalarMappable, metier: str = ""
    ) -> None:
        """Draw values by rectangle, or one for the whole sea, with the closures of one métier or of all."""
        fill = _NO_SHARES if np.ndim(values) else scale.to_rgba(np.ma.masked_invalid([values]))[0]
        sea = axes.add_patch(PathPatch(self._coast, facecolor=fill, linewidth=0))
        if np.ndim(values):
            cells = self.maps.geography.cells
            axes.pcolormesh(cells.lon, cells.lat, values, cmap=scale.cmap, clip_path=sea).set_norm(scale.norm)
        axes.add_artist(PathPatch(self._coast, fill=False, edgecolor=MUTED, linewidth=0.4, zorder=3))
        for closure in self.maps.closures_in(scenario, self.year, metier):
            edge = _path(as_multipolygon(shapely.from_wkb(closure.wkb)))
            axes.add_artist(PathPatch(edge, fill=False, edgecolor="white", linewidth=1.9, zorder=4))
            axes.add_artist(PathPatch(edge, fill=False, edgecolor=CLOSED_COLOUR, linewidth=0.9, zorder=5))
        self._frame(axes)

    def _frame(self, axes: Axes) -> None:
        west, south, east, north = self._outline.bounds
        up = 0.02 * (north - south)
        axes.set(xlim=(west - up * self._aspect, east + up * self._aspect), ylim=(south - up, north + up))
        axes.set_aspect(self._aspect)
        for axis, sides in ((axes.xaxis, "EW"), (axes.yaxis, "NS")):
            axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(partial(_degrees, sides))
        axes.tick_params(labelsize=8, colors=MUTED)
        axes.spines[:].set_color(MUTED)

    def add_note(self, figure: Figure, note: str, shown: Sequence[str]) -> None:
        """Write a note below the panels, and say what is left out."""
        if any(self.maps.closures_in(name, self.year) for name in shown):
            note += " Black lines: closed areas."
        if len(self.lfi) > len(shown):
            note += (
                f" {len(shown)} of {len(self.lfi):,} scenarios: the first, any with closures, and those "
                "whose LFI is furthest from it."
            )
        note = textwrap.fill(note, round(16 * figure.get_figwidth()))
        figure.supxlabel(note, fontsize=8, color=INK, x=0.01, ha="left")


def map_figure(result: xr.Dataset) -> Figure:
    """The judged year's LFI by rectangle, or of the whole sea if its parameter set has no shares."""
    drawing = _Drawing(result)
    maps, shown = drawing.maps, drawing.shown(drawing.lfi.index[0], _MOST_PANELS)
    scale = ScalarMappable(BoundaryNorm(BREAKS, len(COLOURS)), ListedColormap(COLOURS))
    rows, columns = panel_grid(len(shown))
    width, shares = _PANEL_INCHES * (1.6 if columns == 1 else 1), maps.geography.shares
    height = width * drawing.height_per_width
    with new_figure(columns * width + 1.3, rows * (0.9 * height + 0.6) + 1) as figure:
        grid = panels(figure, len(shown))
        for axes, name in zip(grid, shown, strict=True):
            lfi = drawing.lfi[name]
            drawing.panel(axes, name, maps[name].survey[Field(LFI)][0] if shares else lfi, scale)
            axes.set_title(f"{_wrapped(name)}\nwhole sea: {lfi:.3f}")
        median = "Median large" if "member" in result.dims else "Large"
        text = f"{median} fish indicator in {drawing.year}"
        figure.colorbar(scale, ax=grid, label=text, aspect=15 * rows + 15)
        note = f"{CAVEAT} Grey: no shares." if shares else "The model has no space: one value for the sea."
        drawing.add_note(figure, note, shown)
    return figure


def _scale(classes: Sequence[Class]) -> ScalarMappable:
    """The first and the last class have no outer limit."""
    norm = BoundaryNorm([each.high for each in classes[:-1]], len(classes), extend="both")
    return ScalarMappable(norm, ListedColormap([each.colour for each in classes]))


def _total_text(total: float, is_percent: bool, is_change: bool) -> str:
    rounded = round(total, 3) if is_percent else float(f"{round(total, 6):.3g}")
    return "+" * (is_change and rounded > 0) + number_text(rounded + 0.0, is_percent)


def comparison_figure(result: xr.Dataset, quantity: str) -> Figure:
    """A quantity in the baseline, and other scenarios' differences from it. Each métier has a column."""
    drawing = _Drawing(result)
    maps, is_percent = drawing.maps, quantity == "effort"
    shown = drawing.shown(maps.baseline, _MOST_ROWS)
    usual = maps[maps.baseline].effects if maps.geography.shares else {}
    fields = [field for field in usual if field.quantity == quantity]
    if not fields or any(fields[0] not in maps[name].effects for name in shown):
        raise InputError(f"this result has no {quantity.replace('_', ' ')} by rectangle; draw another figure")
    values = {(name, f): maps[name].effects[f][0] for name in shown for f in fields}
    values |= {(name, f): values[name, f] - usual[f][0] for name in shown[1:] for f in fields}
    # Of many métiers, those that change most are shown.
    ranked = sorted(fields, key=lambda f: (bool(f.owner), -np.nansum(np.abs(values[shown[-1], f]))))
    columns = [field for field in fields if field in ranked[:_MOST_COLUMNS]]
    amounts, changes = (
        [values[name, f] for name in names for f in columns] for names in (shown[:1], shown[1:])
    )
    of_amounts, of_changes = map(_scale, legend(quantity, amounts, changes))

    in_one_row = len(columns) == 1
    shape = (1, len(shown)) if in_one_row else (len(shown), len(columns))
    width = _PANEL_INCHES if shape[1] < 5 else _SMALL_PANEL_INCHES
    size = shape[1] * width + 2.2, shape[0] * (width * drawing.height_per_width + 0.25) + 1.5
    with new_figure(*size) as figure:
        grid = figure.subplots(*shape, squeeze=False).reshape(len(shown), len(columns))
        for row, name in zip(grid, shown, strict=True):
            is_change = name != maps.baseline
            for axes, field in zip(row, columns, strict=True):
                scale = of_changes if is_change else of_amounts
                drawing.panel(axes, name, values[name, field], scale, field.owner)
                total = _total_text(float(np.nansum(values[name, field])), is_percent, is_change)
                heading = _wrapped(name) if in_one_row else "" if is_change else _wrapped(field.whose, 18)
                axes.set_title(f"{heading}\nwhole sea: {total}".strip(), fontsize=9)
                if not in_one_row:
                    axes.set(xticks=[], yticks=[])
            if not in_one_row:
                row[0].set_ylabel(_wrapped(name))
        title = QUANTITIES[quantity].title
        bars = [(of_amounts, grid[0], f"{title} in {drawing.year}")]
        bars += [(of_changes, grid[1:], f"Difference from {_wrapped(maps.baseline, 30)}")] * (len(shown) > 1)
        for scale, beside, text in bars:
            ticks = scale.norm.boundaries  # type: ignore[attr-defined]
            tall = 2 if in_one_row else len(beside.reshape(-1, len(columns)))
            bar = figure.colorbar(scale, ax=list(beside.flat), label=text, pad=0.02, aspect=16 * tall)
            bar.set_ticks(ticks, labels=[number_text(each, is_percent) for each in ticks], fontsize=8)
        notes = [CAVEAT, maps.note(Field(quantity)), "Medians of the members." * ("member" in result.dims)]
        notes += ["Effort is in per cent of the métier's total in the last known year."] * is_percent
        drawing.add_note(figure, " ".join(filter(None, notes)), shown)
    return figure
