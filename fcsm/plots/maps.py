"""The LFI on the map."""

import json
import textwrap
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

from fcsm.community.parameters.geography import OUTLINE_FILE
from fcsm.community.results.saved import open_trajectories
from fcsm.gis.qgis_styles import BREAKS, COLOURS
from fcsm.gis.rectangle_values import CAVEAT, spread_survey
from fcsm.management.judged_year import in_judged_year
from fcsm.management.result_tables import central
from fcsm.management.space.geography import geography_of
from fcsm.plots.style import INK, MUTED, new_figure, panel_grid, panels

_MOST_PANELS = 8
_NO_SHARES = "#E4E4E4"
_PANEL_INCHES = 2.5


def has_map(result: xr.Dataset) -> bool:
    """Whether the result has trajectories and holds an outline."""
    files = json.loads(result.attrs.get("fcsm_parameters", "{}"))
    return "large_survey_biomass" in result and OUTLINE_FILE in files


def _shown(final: np.ndarray) -> list[int]:
    """All of a few scenarios; of many, the first and those whose LFI differs most from it."""
    furthest = 1 + np.argsort(-np.abs(final[1:] - final[0]), kind="stable")
    return [0, *sorted(furthest[: _MOST_PANELS - 1].tolist())]


def _degrees(sides: str, value: float, _position: int) -> str:
    return f"{abs(value):g}°{sides[int(value < 0)] if value else ''}"


def _frame(axes: Axes, outline: shapely.MultiPolygon, aspect: float) -> None:
    west, south, east, north = outline.bounds
    margin = 0.02 * (north - south)
    axes.set(xlim=(west - margin * aspect, east + margin * aspect), ylim=(south - margin, north + margin))
    axes.set_aspect(aspect)
    for axis, sides in ((axes.xaxis, "EW"), (axes.yaxis, "NS")):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(partial(_degrees, sides))
    axes.tick_params(labelsize=8, colors=MUTED)
    axes.spines[:].set_color(MUTED)


def map_figure(result: xr.Dataset) -> Figure:
    """The judged year's LFI by rectangle, or of the whole sea if its parameter set has no shares."""
    result, params = open_trajectories(result)
    outline, shares, *_ = geography_of(params)
    count, final = result.sizes["scenario"], in_judged_year(result)
    final = final.isel(scenario=_shown(central(final.lfi).values))
    rings = shapely.get_rings(shapely.get_parts(outline))
    coast = Path.make_compound_path(*(Path(np.array(ring.coords), closed=True) for ring in rings))
    norm, colours = BoundaryNorm(BREAKS, len(COLOURS)), ListedColormap(COLOURS)

    west, south, east, north = outline.bounds
    aspect = 1 / np.cos(np.radians((south + north) / 2))
    rows, columns = panel_grid(final.sizes["scenario"])
    width = _PANEL_INCHES * (1.6 if columns == 1 else 1)
    height = width * np.clip(aspect * (north - south) / (east - west), 0.4, 1.6)
    with new_figure(columns * width + 1.3, rows * (0.9 * height + 0.6) + 0.9) as figure:
        grid = panels(figure, final.sizes["scenario"])
        for axes, name in zip(grid, final.scenario.values.tolist(), strict=True):
            scenario = final.sel(scenario=name)
            lfi = float(central(scenario.lfi))
            fill = _NO_SHARES if shares else colours(norm(np.ma.masked_invalid([lfi])))[0]
            sea = axes.add_patch(PathPatch(coast, facecolor=fill, linewidth=0))
            if shares:
                cells = spread_survey(scenario, params, shares).lfi
                axes.pcolormesh(cells.lon, cells.lat, cells, norm=norm, cmap=colours, clip_path=sea)
            axes.add_patch(PathPatch(coast, fill=False, edgecolor=INK, linewidth=0.5, zorder=3))
            _frame(axes, outline, aspect)
            title = textwrap.fill(name, 22, max_lines=2, placeholder="…")
            axes.set_title(f"{title}\nwhole sea: {lfi:.3f}")
        median = "Median large" if "member" in result.lfi.dims else "Large"
        text = f"{median} fish indicator in {int(final.year)}"
        figure.colorbar(ScalarMappable(norm, colours), ax=grid, label=text, aspect=15 * rows + 15)
        note = f"{CAVEAT} Grey: no shares." if shares else "The model has no space: one value for the sea."
        if count > len(grid):
            note += f" {len(grid)} of {count:,} scenarios: the first, and those furthest from it."
        note = textwrap.fill(note, round(16 * figure.get_figwidth()))
        figure.supxlabel(note, fontsize=8, color=INK, x=0.01, ha="left")
    return figure
