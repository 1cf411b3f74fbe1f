"""Figures of a Gadget-style forecast. The box plots are of the kind in the GadCap report's Figures 19-20."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fcsm.gadget.equations.renewal import CURVES
from fcsm.plots import style
from fcsm.plots.style import INK, MUTED, SKY, Figures, line_style, new_figure, panel_grid, panels

_VIEWS = {
    "multispecies": "Multispecies",
    "fixed_predation": "Predation mortality fixed",
    "no_predation": "No predation",
}
_MOST_TICKS = 5


def box_figure(variable: str, meaning: str, result: xr.Dataset) -> Figure:
    """Each species (column) against the F of each (row). A box spans the fishing levels of the others."""
    names = result.species.values.tolist()
    with new_figure(3 * len(names) + 0.8, 2.3 * len(names) + 0.8) as figure:
        grid = figure.subplots(len(names), len(names), squeeze=False, sharey="col")
        for row, fished in zip(grid, names, strict=True):
            rates = result.fishing_mortality.sel(species=fished).values
            levels = np.unique(rates)
            ticks = np.arange(0, len(levels), -(-len(levels) // _MOST_TICKS))
            for axes, name in zip(row, names, strict=True):
                values = result[variable].sel(species=name).values / 1000
                axes.boxplot(
                    [values[rates == level] for level in levels],
                    positions=range(len(levels)),
                    patch_artist=True,
                    boxprops={"facecolor": SKY, "linewidth": 0.7},
                    medianprops={"color": INK},
                    flierprops={"markersize": 2, "markeredgecolor": MUTED},
                )
                axes.set_xticks(ticks, [f"{level:g}" for level in levels[ticks]])
                axes.set_xlabel(f"F of {fished}")
        for axes, name in zip(grid[0], names, strict=True):
            axes.set_title(name)
            axes.set_ylim(bottom=0)
        figure.supylabel(f"Long-term {meaning} (thousand tonnes)", fontsize=9)
    return figure


def _by_species(
    draw: Callable[[Axes, xr.Dataset], None], x_label: str, y_label: str, result: xr.Dataset
) -> Figure:
    rows, columns = panel_grid(result.sizes["species"])
    with new_figure(2.8 * columns + 2, 2.4 * rows + 0.7) as figure:
        for axes, name in zip(panels(figure, result.sizes["species"]), result.species.values, strict=True):
            draw(axes, result.sel(species=name))
            axes.set_title(str(name))
            axes.set_ylim(bottom=0)
        figure.supxlabel(x_label, fontsize=9)
        figure.supylabel(y_label, fontsize=9)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside right center")
    return figure


def _yield_curves(axes: Axes, one: xr.Dataset) -> None:
    for index, view in enumerate(one.view.values):
        catch = one.curve_catch.sel(view=view) / 1000
        axes.plot(one.level_f, catch, marker=".", label=_VIEWS[view], **line_style(index))
    axes.axvline(float(one.status_quo_f), color=MUTED, linestyle=":", label="F in the base years")


def _recruits(axes: Axes, one: xr.Dataset) -> None:
    ssb = np.linspace(0, 1.3 * float(one.past_parent_ssb.fillna(0).max()), 200)
    function = one.recruitment_function.item() if "recruitment_function" in one else "ricker"
    names = (
        ("ricker_alpha", "ricker_beta")
        if function == "ricker"
        else ("recruitment_plateau", "recruitment_bend")
    )
    recruits = CURVES[function](float(one[names[0]]), float(one[names[1]]), ssb)
    past = one.past_recruitment.where(one.past_recruitment > 0)
    axes.plot(one.past_parent_ssb / 1000, past / 1e6, ".", color=INK, label="The model's years")
    axes.plot(ssb / 1000, recruits / 1e6, color=style.VERMILION, label="The forecast's mean")
    axes.set_title(function.replace("_", " "), loc="right", color=MUTED)


def _trajectories(axes: Axes, one: xr.Dataset) -> None:
    tonnes = one.biomass / 1000
    for share, opacity, text in ((0, 0.25, "All fishing levels"), (0.25, 0.6, "The middle half")):
        low, high = np.quantile(tonnes, [share, 1 - share], axis=0)
        axes.fill_between(one.year, low, high, color=SKY, alpha=opacity, linewidth=0, label=text)
    axes.plot(one.year, tonnes[int(one.best_run)], color=style.BLUE, label="Largest total catch")
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))


def _short_term(axes: Axes, one: xr.Dataset) -> None:
    present = one.residual_mortality.notnull().any("short_term_year")
    eaten = one.predation_mortality.sum("predator") if "predation_mortality" in one else 0
    for index, year in enumerate(one.short_term_year.values[:6]):
        natural = (eaten + one.residual_mortality).sel(short_term_year=year)
        axes.plot(one.age, natural, label=f"With predation, {year}", **line_style(index))
    residual = one.residual_mortality.mean("short_term_year").where(present)
    axes.plot(one.age, residual, color=INK, linestyle=":", label="Residual alone")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))


def forecast_figures(result: xr.Dataset) -> Figures:
    """Box plots over the grid of fishing levels, then figures with a panel for each species."""
    return {
        "biomass": partial(box_figure, "long_term_biomass", "biomass"),
        "ssb": partial(box_figure, "long_term_ssb", "SSB"),
        "yield": partial(box_figure, "long_term_catch", "catch"),
        "yield_curves": partial(_by_species, _yield_curves, "F", "Long-term catch (thousand tonnes)"),
        "recruitment": partial(_by_species, _recruits, "SSB (thousand tonnes)", "Recruits (millions)"),
        "trajectories": partial(_by_species, _trajectories, "Year", "Biomass (thousand tonnes)"),
        "mortality": partial(_by_species, _short_term, "Age", "Natural mortality (per year)"),
    }
