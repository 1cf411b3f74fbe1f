"""Figures of food consumption."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fcsm.core.names import label
from fcsm.plots.style import BLUE, COLOURS, FAINT, INK, MUTED, VERMILION, new_figure, panel_grid, panels


@contextmanager
def _by_predator(
    result: xr.Dataset, x_label: str, y_label: str
) -> Iterator[tuple[Figure, list[tuple[Axes, xr.Dataset]]]]:
    """A panel for each predator, and one legend for all that is labelled within the block."""
    names = np.atleast_1d(result.predator.values)
    stocks = [result.sel(predator=name) for name in names] if "predator" in result.dims else [result]
    rows, columns = panel_grid(len(names))
    with new_figure(3.8 * columns + 2, 3.2 * rows + 0.3) as figure:
        drawn = panels(figure, len(names))
        yield figure, list(zip(drawn, stocks, strict=True))
        legend: dict[str, Artist] = {}
        for axes, name in zip(drawn, names, strict=True):
            axes.set(title=label(str(name)), xlabel=x_label, ylabel=y_label, ylim=(0, None))
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
            handles, texts = axes.get_legend_handles_labels()
            legend.update(zip(texts, handles, strict=True))
        figure.legend(legend.values(), legend.keys(), loc="outside right center")


def consumption_figure(result: xr.Dataset) -> Figure:
    """Each predator's yearly consumption, with its range, and its biomass."""
    with _by_predator(result, "Year", "Thousand tonnes") as (figure, stocks):
        for axes, stock in stocks:
            low, high = stock.consumption_low / 1000, stock.consumption_high / 1000
            axes.fill_between(stock.year, low, high, color=BLUE, alpha=0.2, lw=0, label="Range of K3")
            axes.plot(stock.year, stock.consumption / 1000, ".-", color=BLUE, label="Eaten in the year")
            axes.plot(stock.year, stock.biomass / 1000, "--", color=INK, label="Biomass")
    return figure


def prey_figure(result: xr.Dataset) -> Figure:
    """Each predator's yearly consumption, stacked by prey."""
    eaten = result.consumption_by_prey
    totals = eaten.sum([dim for dim in eaten.dims if dim != "prey"]).to_series()
    named = totals.nlargest(len(COLOURS)).index.tolist()
    with _by_predator(result, "Year", "Eaten (thousand tonnes)") as (figure, stocks):
        for axes, stock in stocks:
            tonnes = stock.consumption_by_prey.fillna(0) / 1000
            layers = [(label(name), tonnes.sel(prey=name), COLOURS[i]) for i, name in enumerate(named)]
            layers.append(("Remaining prey", tonnes.drop_sel(prey=named).sum("prey"), FAINT))
            bottom = np.zeros(stock.sizes["year"])
            for text, values, colour in layers:
                if values.any():
                    axes.bar(stock.year, values, bottom=bottom, color=colour, label=text)
                    bottom = bottom + values.values
            axes.plot(stock.year, stock.consumption / 1000, "_", color=INK, label="Total")
            axes.use_sticky_edges = False
    return figure


def growth_figure(result: xr.Dataset) -> Figure:
    """The fitted growth rate K of each cohort."""
    with _by_predator(result, "Cohort", "K (per year)") as (figure, stocks):
        for axes, stock in stocks:
            axes.plot(stock.cohort, stock.growth_rate, color=FAINT)
            for counts, fill, text in (
                (stock.weights_fitted >= 3, BLUE, "3 or more weights"),
                (stock.weights_fitted.isin([1, 2]), "white", "1 or 2 weights"),
            ):
                axes.plot(stock.cohort, stock.growth_rate.where(counts), "o", c=BLUE, mfc=fill, label=text)
            axes.update_datalim([(stock.cohort[0], 0)])
    return figure


def weight_figure(result: xr.Dataset) -> Figure:
    """The observed and fitted weight at age of each cohort."""
    with _by_predator(result, "Age", "Weight (kg)") as (figure, stocks):
        for axes, stock in stocks:
            cells = stock[["weight", "fitted_weight"]].to_dataframe().reset_index()
            cohorts = cells.dropna(subset="fitted_weight").groupby(cells.year - cells.age)
            colours = colormaps["viridis"](np.linspace(0, 0.9, len(cohorts)))
            for index, (_, fish) in enumerate(cohorts):
                axes.plot(fish.age, fish.fitted_weight / 1000, color=colours[index], linewidth=0.7)
                axes.plot(fish.age, fish.weight / 1000, ".", color=colours[index], markersize=4)
            axes.plot([], [], ".", color=MUTED, label="Observed")
            axes.plot([], [], color=colours[0], label="Curve, first cohort")
            axes.plot([], [], color=colours[-1], label="Curve, last cohort")
    return figure


def comparison_figure(result: xr.Dataset) -> Figure:
    """Consumption per unit of biomass in the community model, against the estimate from growth."""
    means = result.mean("year")
    rate = means / means.biomass
    rows = np.arange(result.sizes["species"])
    with new_figure(7.5, 0.3 * len(rows) + 1.5) as figure:
        axes = figure.subplots()
        axes.hlines(
            rows, rate.consumption_low, rate.consumption_high, BLUE, lw=6, alpha=0.25, label="Range of K3"
        )
        axes.plot(rate.consumption, rows, "o", color=BLUE, label="From growth")
        axes.plot(rate.community_consumption, rows, "D", color=VERMILION, ms=5, label="Community model")
        axes.set_yticks(rows, [label(str(name)) for name in result.species.values])
        axes.set(xlim=(0, None), ylim=(len(rows) - 0.5, -0.5), xlabel="Consumption / biomass (per year)")
        axes.set_title(f"Food eaten, {result.year.values[0]}-{result.year.values[-1]}")
        figure.legend(loc="outside right center")
    return figure


def consumption_figures(result: xr.Dataset) -> dict[str, Callable[[xr.Dataset], Figure]]:
    """The figures of an estimate, or the one of a comparison with the community model, by name."""
    if "community_consumption" in result:
        return {"comparison": comparison_figure}
    by_prey = {"prey": prey_figure} if "prey" in result.dims else {}
    return {"consumption": consumption_figure, **by_prey, "growth": growth_figure, "weight": weight_figure}
