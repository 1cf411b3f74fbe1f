"""An assessment's data, and how well they are fitted."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fcsm.core.names import label
from fcsm.plots.style import BLUE, FAINT, INK, VERMILION, line_style, new_figure, panel_grid, panels

_COLUMNS_OF_YEARS = 7


def year_axis(axes: Axes) -> None:
    """Give the x axis ticks at whole years."""
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    axes.margins(x=0.02)


def gears_with(result: xr.Dataset, variable: str) -> list[str]:
    """The gears that have any value of this variable."""
    gears = result.gear.values if variable in result else []
    return [str(gear) for gear in gears if result[variable].sel(gear=gear).notnull().any()]


def selectivity_figure(result: xr.Dataset) -> Figure:
    """The selectivity at age of each gear."""
    with new_figure(6.5, 3.6) as figure:
        axes = figure.subplots()
        for index, gear in enumerate(gears_with(result, "selectivity")):
            values = result.selectivity.sel(gear=gear)
            axes.plot(
                result.age, values, marker="o", markersize=3, label=label(str(gear)), **line_style(index)
            )
        last = result.isel(year=-2)
        axes.plot(result.age, last.maturity, color=INK, linestyle="--", label=f"Maturity in {int(last.year)}")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        title = "Selectivity and maturity" + f" in {int(last.year)}" * ("residual" in result)
        axes.set(xlabel="Age", ylabel="Proportion", ylim=(0, 1.04), title=title)
        figure.legend(loc="outside right center")
    return figure


def index_figure(result: xr.Dataset) -> Figure:
    """Each survey's index, with its interval, against the fitted index."""
    surveys = gears_with(result, "index")
    rows, columns = panel_grid(len(surveys))
    with new_figure(max(6, 4 * columns), 3.2 * rows + 0.4) as figure:
        for axes, name in zip(panels(figure, len(surveys)), surveys, strict=True):
            survey = result.sel(gear=name)
            seen = survey.dropna("year", subset=["index"])
            index, spread = seen["index"].values, np.exp(1.96 * seen.index_sigma.values)
            bars = [index - index / spread, index * spread - index]
            style: dict[str, Any] = {"fmt": "o", "color": INK, "markersize": 3, "ecolor": FAINT, "zorder": 1}
            axes.errorbar(seen.year, index, bars, label="Observed, with the 95% range of its error", **style)
            axes.plot(seen.year, seen.fitted_index, ".", color=BLUE)
            axes.plot(
                survey.year, survey.fitted_index.where(survey.fitted_index > 0), color=BLUE, label="Fitted"
            )
            axes.set(title=label(name), xlabel="Year", ylabel="Index", ylim=(0, None))
            year_axis(axes)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _bubbles(result: xr.Dataset, variable: str, largest_area: float, caption: str) -> Figure:
    gears = gears_with(result, variable)
    rows, columns = panel_grid(len(gears))
    largest = float(abs(result[variable]).max())
    with new_figure(max(5.5, 3.2 * columns), (0.13 * result.sizes["year"] + 1.2) * rows) as figure:
        for axes, name in zip(panels(figure, len(gears)), gears, strict=True):
            cells = result[variable].sel(gear=name).to_series().dropna()
            years, ages = (cells.index.get_level_values(dim) for dim in ("year", "age"))
            colours = np.where(cells < 0, VERMILION, BLUE)
            axes.scatter(ages, years, largest_area * cells.abs() / largest, colours, alpha=0.7, linewidths=0)
            axes.set(title=label(name)[:36], xlabel="Age", xlim=(result.age[0] - 0.7, result.age[-1] + 0.7))
            axes.set_ylim(result.year[-1] + 0.5, result.year[0] - 1.5)
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        figure.suptitle(caption.format(largest=largest), fontsize=9)
    return figure


def composition_figure(result: xr.Dataset) -> Figure:
    """The observed proportions at age by year, as circles."""
    return _bubbles(
        result, "proportions", 170, "Observed proportions at age; the largest circle is {largest:.2f}"
    )


def residual_figure(result: xr.Dataset) -> Figure:
    """The residuals by year and age, as circles."""
    caption = ": blue above the fit, red below\nThe largest is {largest:.1f} s.d."
    if "residual" in result:
        return _bubbles(result, "residual", 160, f"One-step-ahead residuals{caption}")
    return _bubbles(result, "proportion_residual", 220, f"Residuals of the proportions{caption}")


def trend_figure(result: xr.Dataset) -> Figure:
    """Each gear's residuals by year, with their linear trend."""
    gears = gears_with(result, "yearly_residual")
    rows, columns = panel_grid(len(gears))
    with new_figure(max(6, 3.2 * columns), 2.8 * rows + 0.3) as figure:
        for axes, name in zip(panels(figure, len(gears)), gears, strict=True):
            gear = result.sel(gear=name).dropna("year", subset=["yearly_residual"])
            residuals, p = gear.yearly_residual, float(gear.residual_trend_p)
            axes.bar(gear.year, residuals, color=np.where(residuals < 0, VERMILION, BLUE))
            line = residuals.mean() + gear.residual_trend * (gear.year - gear.year.mean()) / 10
            axes.plot(gear.year, line, color=INK, linewidth=1)
            axes.set(title=label(name)[:36] + f"\np of no trend: {p:.2g}" * (p == p), xlabel="Year")
            year_axis(axes)
        figure.supylabel("Residual of the year (s.d.)", fontsize=9)
    return figure


def proportions_figure(gear: str, result: xr.Dataset) -> Figure:
    """A small panel for each year with a sample."""
    seen = result.sel(gear=gear).dropna("year", how="all", subset=["proportions"])
    count = seen.sizes["year"]
    columns = min(_COLUMNS_OF_YEARS, count)
    rows = -(-count // columns)
    observed, fitted = seen.proportions.values, seen.fitted_proportions.values
    ages = seen.age.values[np.isfinite(observed).any(axis=0)]
    with new_figure(max(5, 1.3 * columns + 0.5), 1.05 * rows + 0.9) as figure:
        # A fixed layout: the constrained one takes seconds for so many panels.
        figure.set_layout_engine("none")
        width, height = figure.get_size_inches()
        margins = {"left": 0.65 / width, "right": 0.99, "bottom": 0.5 / height, "top": 1 - 0.4 / height}
        grid = figure.add_gridspec(rows, columns, wspace=0.12, hspace=0.15, **margins)
        for at, year in enumerate(seen.year.values):
            axes = figure.add_subplot(grid[at])
            axes.plot(seen.age, fitted[at], color=BLUE, linewidth=1.2)
            axes.plot(seen.age, observed[at], "o", color=INK, markersize=2.5)
            axes.text(0.97, 0.95, str(year), ha="right", va="top", transform=axes.transAxes)
            axes.set(xlim=(ages[0] - 0.5, ages[-1] + 0.5), ylim=(-0.04, 1.04), yticks=(0, 0.5))
            axes.set_xticks(ages[:: -(-len(ages) // 5)])
            axes.tick_params(labelleft=at % columns == 0, labelbottom=at >= count - columns)
        figure.suptitle(f"{label(gear)}: observed (dots) and fitted (line) proportions at age", fontsize=10)
        figure.supxlabel("Age", fontsize=9)
        figure.supylabel("Proportion", fontsize=9, x=0.005)
    return figure
