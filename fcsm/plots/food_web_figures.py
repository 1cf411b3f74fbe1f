"""Who eats whom, what fish die of, how they grow and how large they are, in one scenario's last year."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from fcsm.core.names import label
from fcsm.management.judged_year import in_judged_year, judged_year
from fcsm.plots.style import (
    BLUE,
    COLOURS,
    FAINT,
    INK,
    MUTED,
    ORANGE,
    VERMILION,
    line_style,
    new_figure,
    panel_grid,
    panels,
)
from fcsm.plots.trajectories import coloured_scenarios, shortened

_PREY_COLOURS = (*COLOURS, "#F0E442", "#444444")
_LEAST_SHARE = 0.005  # of a diet, for a predator to be drawn
_LEAST_FLOW = 0.002  # of all the fish eaten, for a link to be drawn
_RAREST_AGE = 1e-3  # of a species' biomass
_SPECTRUM_BINS_PER_DECADE = 5


def _first_scenario(result: xr.Dataset) -> tuple[xr.Dataset, str]:
    """The first scenario in the judged year, and words for it."""
    year = in_judged_year(result).isel(scenario=0)
    is_past = int(year.year) <= result.attrs["reference_year"]
    return year, f"{int(year.year)}" + f", {shortened(year.scenario.item())}" * (not is_past)


def _ages_present(stock: xr.Dataset) -> xr.Dataset:
    biomass = (stock.numbers_at_age * stock.weight_at_age).fillna(0)[1:]
    common = np.flatnonzero((biomass > _RAREST_AGE * biomass.sum()).values)
    return stock.isel(age_group=slice(common.max(initial=0) + 2))


def diet_figure(result: xr.Dataset) -> Figure:
    """The share of each modelled fish in the diet of each predator that eats any, by its length."""
    year, when = _first_scenario(result)
    fish = year.diet_by_length.sel(prey=year.species.values)
    shares = fish.sum(["prey", "predator_length"]) / year.consumption
    names = year.species.values[(shares > _LEAST_SHARE).values].tolist() or year.species.values.tolist()
    eaten = fish.sel(species=names).sum(["species", "predator_length"]).to_series()
    main = eaten[eaten > 0].nlargest(len(_PREY_COLOURS)).index.tolist()
    rows, columns = panel_grid(len(names))
    with new_figure(2.5 * columns + 1.8, 2.1 * rows + 1) as figure:
        for axes, name in zip(panels(figure, len(names)), names, strict=True):
            total = year.diet_by_length.sel(species=name).sum("prey")
            edges = np.append(total.predator_length, np.inf).clip(
                max=float(year.length_upper.sel(species=name).max())
            )
            own = (100 * fish.sel(species=name) / total.where(total > 0)).fillna(0)
            parts = {label(prey): own.sel(prey=prey) for prey in main}
            parts["Other modelled fish"] = own.drop_sel(prey=main).sum("prey")
            below, bars = np.zeros(len(total)), []
            for (text, part), colour in zip(parts.items(), (*_PREY_COLOURS[: len(main)], FAINT), strict=True):
                bars.append(
                    axes.bar(edges[:-1], part, np.diff(edges), below, align="edge", color=colour, label=text)
                )
                below = below + part.values
            axes.set(title=label(name), xlim=(0, edges[-1]), ylim=(0, 100))
        figure.suptitle(f"Diet by length ({when}); the rest is other food", fontsize=10)
        figure.supxlabel("Length of the predator (cm)", fontsize=9)
        figure.supylabel("Share of the diet by weight (%)", fontsize=9)
        figure.legend(handles=bars[::-1], loc="outside right center")
    return figure


def mortality_figure(result: xr.Dataset) -> Figure:
    """Mortality at age by cause, from age 1: that of age 0 holds for only a part of the year."""
    year, when = _first_scenario(result)
    rows, columns = panel_grid(year.sizes["species"])
    with new_figure(2.3 * columns + 1.6, 1.9 * rows + 1) as figure:
        for axes, name in zip(panels(figure, year.sizes["species"]), year.species.values, strict=True):
            stock = _ages_present(year.sel(species=name)).isel(age_group=slice(1, None))
            predation = stock.predation_mortality_at_age.fillna(0)
            background = (stock.natural_mortality_at_age.fillna(0) - predation).clip(min=0)
            bars = [
                axes.bar(stock.age_group, background, color=FAINT, label="Background"),
                axes.bar(stock.age_group, predation, bottom=background, color=ORANGE, label="Predation"),
                axes.bar(
                    stock.age_group,
                    stock.f_at_age.fillna(0),
                    bottom=background + predation,
                    color=BLUE,
                    label="Fishing",
                ),
            ]
            axes.set_title(label(str(name)))
            axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        figure.suptitle(f"Mortality by cause and age ({when})", fontsize=10)
        figure.supxlabel("Age", fontsize=9)
        figure.supylabel("Mortality (per year)", fontsize=9)
        figure.legend(handles=bars[::-1], loc="outside right center")
    return figure


def growth_figure(result: xr.Dataset) -> Figure:
    """The growth curve, and the mean weight of the fish that have survived to each age."""
    year, when = _first_scenario(result)
    rows, columns = panel_grid(year.sizes["species"])
    with new_figure(2.3 * columns + 2.2, 1.9 * rows + 1) as figure:
        for axes, name in zip(panels(figure, year.sizes["species"]), year.species.values, strict=True):
            stock = _ages_present(year.sel(species=name)).isel(
                age_group=slice(1, result.sizes["age_group"] - 1)
            )
            lines = axes.plot(stock.age, stock.weight, color=MUTED, label="Growth curve, from hatching")
            lines += axes.plot(
                stock.age_group,
                stock.weight_at_age,
                "o",
                color=BLUE,
                markersize=4,
                label="Mean weight at the census",
            )
            oldest = float(stock.age_group.max()) + 0.5
            heaviest = np.nanmax(
                [stock.weight.where(stock.age <= oldest).max(), stock.weight_at_age.max(), 1e-9]
            )
            axes.set(title=label(str(name)), xlim=(0, oldest), ylim=(0, 1.1 * heaviest))
            axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        figure.suptitle(f"Growth ({when})", fontsize=10)
        figure.supxlabel("Age", fontsize=9)
        figure.supylabel("Weight (g)", fontsize=9)
        figure.legend(handles=lines, loc="outside right center")
    return figure


def _spectrum(year: xr.Dataset, edges: np.ndarray) -> np.ndarray:
    """Thousand tonnes per tenfold range of weight. A class is spread over its range of weight."""
    total = np.zeros(len(edges) - 1)
    for name in year.species.values:
        stock = year.sel(species=name).dropna("length_class", subset=["weight"])
        logs = np.log10(stock.weight.values)
        tonnes = np.append(0, np.cumsum((stock.mean_numbers_at_length * stock.weight).values / 1e6))
        total += np.diff(np.interp(edges, np.append(logs, 2 * logs[-1] - logs[-2]), tonnes))
    return np.where(total > 0, total, np.nan) * _SPECTRUM_BINS_PER_DECADE / 1000


def spectrum_figure(result: xr.Dataset) -> Figure:
    """The biomass of all modelled fish above 1 g by weight, in the judged year and in the reference year."""
    heaviest = max(np.log10(float(result.weight.max())), 1)
    edges = np.arange(0, heaviest + 1 / _SPECTRUM_BINS_PER_DECADE, 1 / _SPECTRUM_BINS_PER_DECADE)
    middles, last, reference_year = (
        10 ** ((edges[1:] + edges[:-1]) / 2),
        judged_year(result),
        result.attrs["reference_year"],
    )
    with new_figure(8, 4) as figure:
        axes = figure.subplots()
        if reference_year in result.year:
            past = result.isel(scenario=0).sel(year=reference_year)
            axes.plot(middles, _spectrum(past, edges), color=INK, label=str(reference_year))
        for style, index in enumerate(coloured_scenarios(result) if last != reference_year else ()):
            year = in_judged_year(result).isel(scenario=index)
            axes.plot(
                middles,
                _spectrum(year, edges),
                label=f"{shortened(year.scenario.item())}, {last}",
                **line_style(style),
            )
        axes.set(xscale="log", yscale="log", xlabel="Weight of a fish (g)", title="Size spectrum")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:,g}")
            axis.set_minor_formatter("")
        axes.set_ylim(bottom=max(axes.get_ylim()[0], axes.get_ylim()[1] / 1e5))
        axes.set_ylabel("Thousand tonnes per tenfold range of weight")
        figure.legend(loc="outside right center")
    return figure


def web_figure(result: xr.Dataset) -> Figure:
    """Prey on the left and their predators on the right, joined by bands as wide as the tonnes eaten."""
    year, when = _first_scenario(result)
    flows = year.diet.sel(prey=year.species.values).to_pandas()
    if "outside_diet" in year:
        flows = flows.T.join(year.outside_diet.transpose("species", ...).to_pandas()).T
    total = float(flows.to_numpy().sum())
    sides = [
        sums[sums > _LEAST_FLOW * total].sort_values(ascending=False)
        for sums in (flows.sum(), flows.sum(axis="columns"))
    ]
    count = max(*map(len, sides), 4)
    with new_figure(7.5, 1 + 0.38 * count) as figure:
        axes = figure.subplots()
        axes.set(
            xlim=(-0.5, 1.5), ylim=(count, -0.8), title=f"Fish eaten, in thousand tonnes a year ({when})"
        )
        axes.set_axis_off()
        places = [
            dict(zip(side.index, (np.arange(len(side)) + 0.5) * count / max(len(side), 1), strict=True))
            for side in sides
        ]
        for x, side, place, heading in zip((0, 1), sides, places, ("Prey", "Predator"), strict=True):
            at, align = x + 0.02 * (2 * x - 1), ("right", "left")[x]
            axes.text(at, -0.3, heading, ha=align, fontweight="bold")
            for name, tonnes in side.items():
                text = f"{label(str(name))}  {tonnes / 1000:,.{0 if tonnes >= 1e4 else 2}f}"
                axes.text(
                    at,
                    place[name],
                    text,
                    ha=align,
                    va="center",
                    color=INK if name in year.species else VERMILION,
                )
        for index, prey in enumerate(sides[0].index):
            for predator in sides[1].index:
                if (tonnes := flows.loc[predator, prey]) > _LEAST_FLOW * total:
                    ends = (0, places[0][prey]), (1, places[1][predator])
                    width = 16 * tonnes / flows.to_numpy().max()
                    colour = _PREY_COLOURS[index % len(_PREY_COLOURS)]
                    axes.add_patch(
                        FancyArrowPatch(
                            *ends, arrowstyle="-", linewidth=width, color=colour, alpha=0.6, capstyle="butt"
                        )
                    )
        if "outside_diet" in year:
            axes.text(1.02, count, "Outside predators are in red", color=VERMILION, va="top", fontsize=8)
    return figure
