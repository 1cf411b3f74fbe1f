"""The LFI and biomass over the years."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from fcsm.names import label
from fcsm.plots.style import FAINT, INK, draw_target, line_style, new_figure, panel_grid, panels

_MOST_NAMED = 12
_NAMED_OF_MANY = 6


def _named(result: xr.Dataset) -> list[int]:
    """The scenarios that get a colour: all of a few, or of many the first and the extremes."""
    count = result.sizes["scenario"]
    if count <= _MOST_NAMED:
        return list(range(count))
    final = result.lfi.isel(year=-1).values
    order = [int(index) for index in np.argsort(-final) if index != 0]
    half = _NAMED_OF_MANY // 2
    return [*order[:half], 0, *order[1 - half :]]


def _draw(axes: Axes, values: xr.DataArray, reference_year: int, named: list[int]) -> list[Line2D]:
    past = values.isel(scenario=0).sel(year=slice(None, reference_year))
    future = values.sel(year=slice(reference_year, None)).transpose("scenario", "year")
    lines = axes.plot(past.year, past, color=INK, label="History")
    for style, index in enumerate(named):
        name = str(future.scenario.values[index])
        shown = name if len(name) <= 40 else name[:39] + "…"
        lines += axes.plot(future.year, future[index], label=shown, zorder=3, **line_style(style))
    others = future.drop_isel(scenario=named)
    if others.size:
        text = f"{others.sizes['scenario']} other scenarios"
        lines += axes.plot(others.year, others.values.T, color=FAINT, linewidth=0.7, zorder=2, label=text)[:1]
    axes.set_ylim(bottom=0)
    axes.margins(x=0.01)
    return lines


def lfi_figure(result: xr.Dataset) -> Figure:
    with new_figure(8, 4) as figure:
        axes = figure.subplots()
        draw_target(axes, result.attrs.get("lfi_target"))
        lines = _draw(axes, result.lfi, result.attrs["reference_year"], _named(result))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        axes.set_xlabel("Year")
        axes.set_ylabel(f"Share of survey biomass above {result.attrs['lfi_threshold_cm']:g} cm")
        axes.set_title(f"Large fish indicator ({result.attrs['parameter_set']})")
        figure.legend(lines, [str(line.get_label()) for line in lines], loc="outside right center")
    return figure


def biomass_figure(result: xr.Dataset) -> Figure:
    count = result.sizes["species"]
    rows, columns = panel_grid(count)
    named = _named(result)
    with new_figure(2.3 * columns + 2, 1.9 * rows + 0.8) as figure:
        for axes, name in zip(panels(figure, count), result.species.values, strict=True):
            lines = _draw(
                axes, result.biomass.sel(species=name) / 1000, result.attrs["reference_year"], named
            )
            axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
            axes.set_title(label(str(name)))
        figure.supxlabel("Year", fontsize=9)
        figure.supylabel("Stock biomass (thousand tonnes)", fontsize=9)
        figure.legend(lines, [str(line.get_label()) for line in lines], loc="outside right center")
    return figure
