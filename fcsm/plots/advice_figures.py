"""Targets, trade-offs, yield curves and rankings."""

from itertools import product

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.interpolate import PchipInterpolator

from fcsm.core.names import label
from fcsm.management.chances import reached_with
from fcsm.management.judged_year import in_judged_year, judged_year
from fcsm.management.result_tables import band, central, lever_label
from fcsm.management.scenarios import lever_kind
from fcsm.management.verdicts.searches import mix_multipliers, sought_value, target_levers
from fcsm.plots.style import (
    BLUE,
    COLOURS,
    FAINT,
    INK,
    MUTED,
    VERMILION,
    draw_target,
    new_figure,
    panel_grid,
    panels,
)
from fcsm.plots.trajectories import coloured_scenarios, shortened

_MOST_PARAMETERS = 20


def _bars(axes: Axes, values: xr.DataArray, left: float = 0) -> None:
    """A bar for each label, the first on top, blue where it is above `left`."""
    lengths = central(values) - left
    rows = np.arange(lengths.size)
    axes.barh(rows, lengths, left=left, color=np.where(lengths >= 0, BLUE, VERMILION))
    if "member" in values.dims:
        axes.hlines(rows, *band(values), color=INK, linewidth=0.8)
    axes.set_yticks(rows, [label(str(name)) for name in lengths[lengths.dims[0]].values])
    axes.axvline(left, color=INK, linewidth=0.8)
    axes.invert_yaxis()


def target_figure(result: xr.Dataset) -> Figure:
    """The LFI against the lever, and each species' change in landings at the answer."""
    year, multiplier = int(result.year[-1]), float(result.multiplier)
    kind = lever_kind(target_levers(result)[0])
    with new_figure(8, 3.6) as figure:
        left, right = figure.subplots(1, 2)
        if "member_response" in result:
            edges = band(result.member_response)
            left.fill_between(
                result.tried, *edges, color=BLUE, alpha=0.16, linewidth=0, label="90% of members"
            )
            left.plot(
                result.tried, central(result.member_response), "--", color=BLUE, label="Median of members"
            )
        left.plot(
            result.tried,
            result.response,
            color=BLUE,
            label="Central run" if "member" in result.dims else None,
        )
        answer = (
            f"{'Target met' if result.target_met else 'Best reachable'} at {kind.shown(multiplier, '.2f')}"
        )
        reached = float(result.lfi_reached)
        if "probability" in result.attrs and "member_response" in result:
            chance = result.attrs["probability"]
            curve = reached_with(chance, result.member_response.transpose("member", ...).values)
            left.plot(result.tried, curve, color=VERMILION, label=f"Reached by {100 * chance:g}% of members")
            reached = float(np.interp(multiplier, result.tried, curve))
        left.plot(multiplier, reached, "o", color=VERMILION, label=answer, clip_on=False)
        draw_target(left, result.attrs["lfi_target"], at=0.99)
        left.set(
            title=f"LFI in {year}",
            ylabel="Large fish indicator",
            xlim=(float(result.tried[0]), None),
            ylim=(0, None),
        )
        levers = " and ".join(lever_label(result, lever) for lever in target_levers(result))
        left.set_xlabel(f"{levers}, {kind.unit}" if kind.unit else f"Multiplier on {levers.lower()}")
        left.legend(loc="lower left")
        _bars(right, result.landings_change / 1000)
        right.set(title=f"Landings in {year}, against the status quo", xlabel="Thousand tonnes")
    return figure


def mix_figure(result: xr.Dataset) -> Figure:
    """The trade-off between the LFI and landings, and each lever's multiplier in the chosen mix."""
    in_tonnes = result.value.units == "t"
    unit, what = (1000, "Landings (thousand tonnes)") if in_tonnes else (1, "Value of landings")
    year, lfi = int(result.year[-1]), central(result.lfi.isel(year=-1))
    sought = sought_value(result)
    value = result[sought]
    if not in_tonnes and value.max() >= 1e6:
        unit, what = 1_000_000, f"{what} (millions)"
    if sought != "value":
        what += f", {result.attrs['start_year']}–{year}" + ", discounted" * bool(
            result.attrs["discount_rate"]
        )
    with new_figure(8.5, 3.8) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(1.6, 1))
        if "curve_lfi" in result:
            # A mix that fails a condition is not one of the best mixes.
            on_curve = slice(None if result.target_met else -1)
            values = np.append(result[f"curve_{sought}"], value[-1])[on_curve]
            lfis = np.append(result.curve_lfi, lfi[-1])[on_curve]
            order = np.argsort(lfis)
            left.plot(values[order] / unit, lfis[order], ".-", color=BLUE, label="Best mixes")
        chosen = "Chosen mix" if result.target_met else "Nearest mix (fails a condition)"
        left.plot(value[0] / unit, lfi[0], "s", color=INK, label="Status quo")
        left.plot(value[-1] / unit, lfi[-1], "o", color=VERMILION, markersize=8, label=chosen)
        rivals = result.dropna("single_lever", subset=["single_value"])
        best = rivals.single_lever.values[np.argsort(-rivals[f"single_{sought}"].values)]
        for name, marker, colour in zip(best, "^vDP", COLOURS[2:], strict=False):
            alone, text = rivals.sel(single_lever=name), f"{label(str(name))} alone"
            left.plot(alone[f"single_{sought}"] / unit, alone.single_lfi, marker, color=colour, label=text)
        draw_target(left, result.attrs["lfi_target"])
        ylabel = "Large fish indicator" + ", median of members" * ("member" in result.dims)
        left.set(title=f"The trade-off in {year}", xlabel=what, ylabel=ylabel)
        left.set(xlim=(0, 1.05 * left.get_xlim()[1]), ylim=(0, 1.1 * left.get_ylim()[1]))
        left.legend(loc="lower left", ncols=2)
        _bars(right, mix_multipliers(result), left=1)
        right.set(
            title=chosen,
            xlabel="Multiplier on the " + ("policy" if "policy" in result.attrs else "status quo"),
        )
    return figure


def trade_off_figure(result: xr.Dataset) -> Figure:
    """Each scenario's LFI against its landings, in the judged year."""
    judged = in_judged_year(result)
    landings, lfi = central(judged.landings.sum("species")).values / 1000, central(judged.lfi).values
    with new_figure(7.5, 4) as figure:
        axes = figure.subplots()
        axes.plot(landings, lfi, "o", color=FAINT, markersize=4)
        named, marks = coloured_scenarios(result), []
        for index, (marker, colour) in zip(named, product("os", COLOURS), strict=False):
            marks += axes.plot(landings[index], lfi[index], marker, color=colour)
        draw_target(axes, result.attrs.get("lfi_target"))
        axes.set_xlabel("Landings of all species (thousand tonnes)")
        axes.set(ylabel="Large fish indicator", ylim=(0, 1.05 * axes.get_ylim()[1]))
        axes.set_title(f"The trade-off in {judged_year(result)} ({result.attrs['parameter_set']})")
        figure.legend(marks, map(shortened, result.scenario.values[named]), loc="outside right center")
    return figure


def _yield_curve(yields: xr.DataArray, highest_f: float) -> tuple[np.ndarray, np.ndarray]:
    """F, and the yield in thousand tonnes, smoothly through the origin and the points that were run."""
    fine = np.linspace(0, highest_f, 200)
    return fine, PchipInterpolator(np.append(0, yields.f), np.append(0, yields))(fine) / 1000


def msy_figure(result: xr.Dataset) -> Figure:
    """Each species' long-term yield against its F."""
    count = result.sizes["species"]
    rows, columns = panel_grid(count)
    marked = [each for each in ("f_upper", "f_reference", "f_nash") if each in result]
    with new_figure(max(2.2 * columns + 0.5, 6), 1.9 * rows + 1) as figure:
        for axes, name in zip(panels(figure, count), result.species.values, strict=True):
            stock = result.sel(species=name)
            reach = min(1.8 * float(stock[marked].to_dataarray().max()), float(stock.f[-1]))
            axes.axvspan(
                stock.f_lower, stock.f_upper, color=BLUE, alpha=0.12, linewidth=0, label="95% of MSY"
            )
            axes.plot(*_yield_curve(stock.yield_curve, reach), color=BLUE, label="Others held")
            axes.plot(stock.f_msy, stock.msy / 1000, "o", color=BLUE, clip_on=False)
            if "f_nash" in stock:
                axes.plot(
                    *_yield_curve(stock.nash_curve, reach), "--", color=VERMILION, label="Others at Nash"
                )
                axes.plot(stock.f_nash, stock.nash_yield / 1000, "s", color=VERMILION, clip_on=False)
            reference = f"F in {result.attrs['reference_year']}"
            axes.axvline(stock.f_reference, color=MUTED, linestyle=":", linewidth=1, label=reference)
            axes.set(title=label(str(name)), xlim=(0, reach), ylim=(0, None))
        figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=4)
        figure.supxlabel("Fishing mortality (per year)", fontsize=9)
        figure.supylabel("Long-term yield (thousand tonnes)", fontsize=9)
    return figure


def sensitivity_figure(result: xr.Dataset) -> Figure:
    """The parameters with the largest effects on the LFI."""
    shown = result.isel(parameter=slice(_MOST_PARAMETERS))
    rows = np.arange(shown.sizes["parameter"])
    with new_figure(7, 1.5 + 0.22 * len(rows)) as figure:
        axes = figure.subplots()
        up, sampled = shown.signed_effect.values >= 0, "effect_interval" in shown
        for part, colour, text in ((up, BLUE, "More raises the LFI"), (~up, VERMILION, "More lowers it")):
            if part.any():
                effect, interval = shown.effect[part], shown.effect_interval[part] if sampled else None
                axes.barh(rows[part], effect, xerr=interval, color=colour, label=text)
        axes.set_yticks(rows, shown.parameter.values)
        axes.set(xlim=(0, None), ylim=(len(rows) - 0.4, -0.6))
        axes.set_xlabel(
            f"Mean absolute change of the LFI in {result.attrs['year']}" + ", with its 95% interval" * sampled
        )
        axes.set_title(f"Effect of moving a parameter across ±{result.attrs['spread']:.0%}")
        axes.legend(loc="lower right")
    return figure
