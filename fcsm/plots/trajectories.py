"""Scenarios over the years. An ensemble is drawn as its median, with a band that holds 90% of its members."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from fcsm.core.names import label
from fcsm.management.judged_year import in_judged_year, judged_year
from fcsm.management.limits import ACCEPTED_RISK
from fcsm.management.result_tables import band, central
from fcsm.management.risk import with_chances
from fcsm.plots.style import FAINT, INK, MUTED, draw_target, line_style, new_figure, panel_grid, panels

_MOST_NAMED = 12
_NAMED_OF_MANY = 6


def coloured_scenarios(result: xr.Dataset) -> list[int]:
    """The scenarios that get a colour: all of a few, or of many the first and the extremes."""
    count = result.sizes["scenario"]
    if count <= _MOST_NAMED:
        return list(range(count))
    final = central(in_judged_year(result).lfi).values
    order = [int(index) for index in np.argsort(-final) if index != 0]
    half = _NAMED_OF_MANY // 2
    return [*order[:half], 0, *order[1 - half :]]


def shortened(name: object) -> str:
    """A name that is short enough for a legend."""
    return str(name) if len(str(name)) <= 40 else str(name)[:39] + "…"


def _line(axes: Axes, values: xr.DataArray, text: str, style: dict[str, Any]) -> list[Line2D]:
    if "member" in values.dims:
        axes.fill_between(values.year, *band(values), color=style["color"], alpha=0.16, linewidth=0)
    return axes.plot(values.year, central(values), label=text, zorder=3, **style)


def _draw(
    axes: Axes, values: xr.DataArray, result: xr.Dataset, ticks: int, past: bool = True
) -> list[Line2D]:
    reference_year, named = result.attrs["reference_year"], coloured_scenarios(result)
    history = values.isel(scenario=0).sel(year=slice(None, reference_year))
    lines = _line(axes, history, "History", {"color": INK}) if past and history.size else []
    future = values.sel(year=slice(reference_year, None))
    for style, index in enumerate(named):
        scenario = future.isel(scenario=index)
        lines += _line(axes, scenario, shortened(scenario.scenario.item()), line_style(style))
    others = central(future.drop_isel(scenario=named)).transpose("year", "scenario")
    if others.size:
        text = f"{others.sizes['scenario']} other scenarios"
        lines += axes.plot(others.year, others.values, color=FAINT, linewidth=0.7, zorder=2, label=text)[:1]
    if (judged := judged_year(result)) != result.year[-1]:
        lines.append(
            axes.axvline(judged, color=MUTED, linestyle=":", linewidth=1, label=f"Judged in {judged}")
        )
    axes.margins(x=0.01)
    axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))
    return lines


def _legend(figure: Figure, lines: list[Line2D], banded: bool = False) -> None:
    texts = [str(line.get_label()) for line in lines]
    figure.legend(lines, texts, loc="outside right center", title="Median and 90% band" if banded else None)


def lfi_figure(result: xr.Dataset) -> Figure:
    """Each scenario's LFI over the years, against the target."""
    with new_figure(8, 4) as figure:
        axes = figure.subplots()
        draw_target(axes, result.attrs.get("lfi_target"), at=0.4)
        lines = _draw(axes, result.lfi, result, 9)
        axes.set(xlabel="Year", ylim=(0, None))
        axes.set_ylabel(f"Share of survey biomass above {result.attrs['lfi_threshold_cm']:g} cm")
        axes.set_title(f"Large fish indicator ({result.attrs['parameter_set']})")
        _legend(figure, lines, "member" in result.dims)
    return figure


def _small_panels(
    result: xr.Dataset, series: dict[str, xr.DataArray], y_label: str, limits: dict[str, float] | None = None
) -> Figure:
    """A panel for each of the `series`, and a line at its limit if there are `limits`."""
    rows, columns = panel_grid(len(series))
    with new_figure(2.3 * columns + 2, max(1.9 * rows + 0.8, 3.1)) as figure:
        for axes, (title, values) in zip(panels(figure, len(series)), series.items(), strict=True):
            lines = _draw(axes, values, result, 4)
            if limits:
                lines.append(
                    axes.axhline(limits[title], color=INK, dashes=(4, 3), linewidth=0.9, label="Limit")
                )
                axes.autoscale_view()
            axes.set_title(title)
            if not (values < 0).any():
                axes.set_ylim(bottom=0)
        figure.supxlabel("Year", fontsize=9)
        figure.supylabel(y_label, fontsize=9)
        _legend(figure, lines, "member" in result.dims)
    return figure


def _each_species(values: xr.DataArray) -> dict[str, xr.DataArray]:
    return {label(str(name)): values.sel(species=name) for name in values.species.values}


def species_figure(result: xr.Dataset, variable: str, y_label: str, unit: float = 1) -> Figure:
    """A panel for each species, of a variable divided by `unit`."""
    return _small_panels(result, _each_species(result[variable] / unit), y_label)


def ssb_figure(result: xr.Dataset) -> Figure:
    """A panel for each species' SSB, with its limit if the result holds one: the median of an ensemble's."""
    held = _each_species(central(result.ssb_limit) / 1000) if "ssb_limit" in result else {}
    limits = {name: float(limit) for name, limit in held.items()}
    y_label = "Spawning stock biomass (thousand tonnes)"
    return _small_panels(result, _each_species(result.ssb / 1000), y_label, limits)


def metier_figure(result: xr.Dataset, variable: str, y_label: str, unit: float) -> Figure:
    """A panel for each métier, of a variable summed over any species and divided by `unit`."""
    values = result[variable]
    total = (values.sum("species") if "species" in values.dims else values) / unit
    return _small_panels(
        result, {label(str(name)): total.sel(metier=name) for name in total.metier.values}, y_label
    )


def feeding_figure(result: xr.Dataset) -> Figure:
    """The judged year's feeding level at length, beside the reference year's."""
    years = result.year.values
    last, reference_year = judged_year(result), result.attrs["reference_year"]
    names = [name for name in result.species.values if (result.feeding_level.sel(species=name) < 1).any()]
    names = names or list(result.species.values)
    rows, columns = panel_grid(len(names))
    with new_figure(2.6 * columns + 2.4, 2.1 * rows + 0.8) as figure:
        for axes, name in zip(panels(figure, len(names)), names, strict=True):
            level, lines = result.feeding_level.sel(species=name), []
            if reference_year in years:
                past = level.isel(scenario=0).sel(year=reference_year)
                lines += axes.plot(level.length, past, color=INK, label=str(reference_year))
            for style, index in enumerate(coloured_scenarios(result)):
                now = level.isel(scenario=index).sel(year=last)
                text = f"{shortened(now.scenario.item())}, {last}"
                lines += axes.plot(level.length, now, label=text, **line_style(style))
            axes.set(title=label(str(name)), ylim=(0, 1.02))
        figure.supxlabel("Length (cm)", fontsize=9)
        figure.supylabel("Feeding level", fontsize=9)
        _legend(figure, lines)
    return figure


def indicator_figure(result: xr.Dataset) -> Figure:
    """A panel for each indicator of size."""
    series = {
        values.long_name.capitalize() + (f" ({values.units})" if values.units != "1" else ""): values
        for values in result.data_vars.values()
        if "species" not in values.dims
    }
    return _small_panels(result, series, "")


def risk_figure(result: xr.Dataset) -> Figure:
    """An ensemble's chances in each year: of meeting the target, and of a stock being below its limit."""
    result = with_chances(result)
    chances = {"Highest chance that a stock is below its limit": result.chance_below_limit.max("species")}
    if "lfi_target" in result.attrs:
        chances = {"Chance of meeting the target in the year": result.chance_on_target} | chances
    y_label = f"% of {result.sizes['member']} members"
    with new_figure(3.6 * len(chances) + 2, 3.4) as figure:
        for axes, (title, chance) in zip(panels(figure, len(chances)), chances.items(), strict=True):
            lines = _draw(axes, 100 * chance, result, 5, past=False)
            axes.set(title=title, xlabel="Year", ylabel=y_label, ylim=(-2, 102))
        axes.axhline(100 * ACCEPTED_RISK, color="0.4", linewidth=0.8, linestyle=":")
        axes.annotate(
            f"ICES's {ACCEPTED_RISK:.0%}",
            (0.01, 100 * ACCEPTED_RISK + 1.5),
            xycoords=axes.get_yaxis_transform(),
            color="0.4",
            fontsize="small",
        )
        _legend(figure, lines)
    return figure
