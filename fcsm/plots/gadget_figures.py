"""Figures of a Gadget-style run, of the kinds in Pérez-Rodríguez et al. (2016)."""

from collections.abc import Callable
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fcsm.plots.style import COLOURS, FAINT, INK, VERMILION, line_style, new_figure, panel_grid, panels

_MOST_AGES = 6
_MOST_PANELS = 48
_TIME_SERIES = ("surveyindices", "catchinkilos")
_BY_GROUP = ("stockdistribution", "stomachcontent")


def _colours(count: int) -> Any:
    return COLOURS[:count] if count <= len(COLOURS) else mpl.colormaps["tab20"](np.arange(count) % 20)


def _finish(axes: Axes, title: str) -> None:
    axes.set_title(title)
    axes.set_ylim(bottom=0)
    axes.margins(x=0)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))


def _stack(axes: Axes, values: xr.DataArray, dim: str) -> None:
    """An area for each label of `dim` that is ever above zero, in a colour of its own."""
    shown = (values > 0).any("year").values
    if shown.any():
        colours = [colour for colour, show in zip(_colours(len(shown)), shown, strict=True) if show]
        layers = values.isel({dim: shown}).fillna(0).transpose(dim, "year")
        axes.stackplot(values.year, layers, labels=layers[dim].values.tolist(), colors=colours)


def _legend(figure: Figure) -> None:
    """One legend for all panels."""
    entries = {
        text: handle
        for axes in figure.axes
        for handle, text in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries, loc="outside right center")


def _all_areas(values: Any) -> Any:
    return values.sum("area", min_count=1) if "area" in values.dims else values


def stocks_figure(result: xr.Dataset) -> Figure:
    """Recruits, numbers and biomass of each species, by substock."""
    with new_figure(11, 2.1 * result.sizes["species"] + 0.5) as figure:
        grid = figure.subplots(result.sizes["species"], 3, squeeze=False)
        for (recruits, number, biomass), name in zip(grid, result.species.values, strict=True):
            own = _all_areas(result[["number", "biomass"]]).isel(stock=(result.stock_species == name).values)
            first = own.isel(step=own.number.notnull().any("stock").argmax("step"))
            recruits.bar(result.year, result.recruitment.sel(species=name) / 1e6, color=COLOURS[0])
            _stack(number, first.number / 1e6, "stock")
            _stack(biomass, first.biomass / 1e3, "stock")
            _finish(recruits, f"{name}: recruits (millions)")
            _finish(number, "Number (millions)")
            _finish(biomass, "Biomass (thousand tonnes)")
            if biomass.collections:
                biomass.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def _stacks_figure(values: xr.DataArray, panel: str, layer: str, unit: str) -> Figure:
    rows, columns = panel_grid(values.sizes[panel])
    with new_figure(2.6 * columns + 2, 2 * rows + 0.8) as figure:
        for axes, name in zip(panels(figure, values.sizes[panel]), values[panel].values, strict=True):
            _stack(axes, values.sel({panel: name}), layer)
            _finish(axes, str(name))
        figure.supylabel(unit, fontsize=9)
        _legend(figure)
    return figure


def _by_species(result: xr.Dataset, values: xr.DataArray, dim: str) -> xr.DataArray:
    """Summed over each species' substocks; other food keeps its name."""
    species = dict(zip(result.stock.values, result.stock_species.values, strict=True))
    names = np.array([species.get(name, name) for name in values[dim].values])
    values = values.reset_coords(drop=True)
    sums = [values.isel({dim: names == n}).sum(dim).expand_dims({dim: [n]}) for n in dict.fromkeys(names)]
    return xr.concat(sums, dim)


def catch_figure(result: xr.Dataset) -> Figure:
    """The yearly catch of each species, stacked by fleet."""
    catch = _by_species(result, _all_areas(result.catch).sum("step") / 1e3, "stock")
    return _stacks_figure(catch, "stock", "fleet", "Catch (thousand tonnes)")


def diet_figure(result: xr.Dataset) -> Figure:
    """The diet of each predator by year, stacked by prey."""
    diet = _by_species(result, result.diet, "prey")
    return _stacks_figure(diet, "predator", "prey", "Share of food by weight")


def consumption_figure(result: xr.Dataset) -> Figure:
    """The amount of each prey eaten by year, stacked by predator."""
    eaten = _by_species(
        result, _by_species(result, _all_areas(result.consumption).sum("step") / 1e3, "prey"), "predator"
    )
    return _stacks_figure(eaten, "prey", "predator", "Eaten (thousand tonnes)")


def mortality_figure(result: xr.Dataset) -> Figure:
    """A row for each species, with some of its ages; more of the young ones, which are eaten most."""
    causes = [result.species_residual_mortality.expand_dims(cause=["residual"])]
    if "species_predation_mortality" in result:
        eaten = _by_species(result, result.species_predation_mortality, "predator").rename(predator="cause")
        causes.append(eaten.assign_coords(cause=[f"predation by {name}" for name in eaten.cause.values]))
    if "species_fishing_mortality" in result:
        causes.append(result.species_fishing_mortality.sum("fleet").expand_dims(cause=["fishing"]))
    mortality = xr.concat(causes, "cause")
    with new_figure(2 * _MOST_AGES + 2, 1.9 * result.sizes["species"] + 0.6) as figure:
        grid = figure.subplots(result.sizes["species"], _MOST_AGES, squeeze=False, sharey="row")
        for row, name in zip(grid, result.species.values, strict=True):
            ages = result.age.values[causes[0].sel(species=name).notnull().any(["cause", "year"]).values]
            spread = (
                np.arange(_MOST_AGES) + max(len(ages) - _MOST_AGES, 0) * np.linspace(0, 1, _MOST_AGES) ** 3
            )
            shown = [ages[place] for place in spread.round().astype(int) if place < len(ages)]
            for axes, age in zip(row, shown, strict=False):
                _stack(axes, mortality.sel(species=name, age=age), "cause")
            for axes, age in zip(row, shown, strict=False):
                _finish(axes, f"{name}, age {age}")
            for spare in row[len(shown) :]:
                spare.remove()
        figure.supylabel("Mortality (per year)", fontsize=9)
        _legend(figure)
    return figure


def _draw_fit(axes: Axes, kind: str, rows: pd.DataFrame) -> None:
    values = ["observed", "modelled"]
    if kind == "statements":  # They have many units, so each is shown against its own limit.
        ratios = (rows.modelled / rows.observed).reset_index(drop=True)
        series = [pd.DataFrame({"observed": ratios, "modelled": 1.0})]
        axes.set(xlabel="Statement", ylabel="Model / nearest limit")
    elif kind in _TIME_SERIES:
        series = [part.groupby("year")[values].sum() for _, part in rows.groupby("label", sort=False)]
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    else:
        if kind == "catchstatistics":
            rows = rows.assign(**{name: rows[name].where(rows.observed > 0) for name in values})
        elif kind in ("catchdistribution", "surveydistribution") and rows.group.nunique() > 1:
            rows = rows.assign(label=rows.group)  # Age-length keys are shown by age.
        elif kind == "stockdistribution" and rows.label.nunique() == 1:
            stock, age = rows.group.str.split(n=1, expand=True).T.values
            rows = rows.assign(group=stock, label=age)
        parts = [part for _, part in rows.groupby("group", sort=False)] if kind in _BY_GROUP else [rows]
        series = [part.groupby("label", sort=False)[values].mean() for part in parts]
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        axes.tick_params(axis="x", labelsize=7)
    for index, one in enumerate(series):
        style = line_style(index) if len(series) > 1 else {"color": VERMILION}
        points = style["color"] if len(series) > 1 else INK
        axes.plot(one.index, one.observed, ".", color=points, markersize=4)
        axes.plot(one.index, one.modelled, **style, linewidth=1.2)
    axes.grid(axis="y", color=FAINT, linewidth=0.4)


def fit_figure(result: xr.Dataset) -> Figure:
    """Indices and catches over the years; compositions as means over all their samples."""
    names = {"component": "component", "year": "year", "group": "group", "label": "class"}
    table = pd.DataFrame({column: result[f"observation_{name}"].values for column, name in names.items()})
    table = table.assign(observed=result.observed.values, modelled=result.modelled.values)
    components = table.component.unique()[:_MOST_PANELS]
    rows, columns = panel_grid(len(components))
    with new_figure(max(2.8 * columns, 6), 2 * rows + 0.6) as figure:
        for axes, index in zip(panels(figure, len(components)), components, strict=True):
            _draw_fit(axes, str(result.component_type.values[index]), table[table.component == index])
            axes.set_title(str(result.component.values[index]))
        figure.suptitle(
            "Observed (points) and modelled (lines); compositions are means over samples", fontsize=10
        )
    return figure


def run_figures(result: xr.Dataset) -> dict[str, Callable[[xr.Dataset], Figure]]:
    """The figures for which a run has the variables: a model without fleets has no catch, say."""
    needs = {
        "stocks": ("biomass", stocks_figure),
        "mortality": ("species_residual_mortality", mortality_figure),
        "catch": ("catch", catch_figure),
        "diet": ("diet", diet_figure),
        "consumption": ("consumption", consumption_figure),
        "fit": ("observed", fit_figure),
    }
    return {kind: draw for kind, (variable, draw) in needs.items() if variable in result}
