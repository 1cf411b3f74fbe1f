"""Which figures each kind of the community model's results has. A new figure is listed here alone."""

from collections.abc import Callable
from functools import partial

import xarray as xr
from matplotlib.figure import Figure

from fcsm.management.judged_year import judged_year
from fcsm.management.result_tables import grid_levers, is_sweep, metier_value, value_note
from fcsm.management.verdicts.plan_of_result import plan_of, without_stale_target
from fcsm.management.verdicts.verdict import verdict_if_whole
from fcsm.plots import advice_figures, food_web_figures, heat_map, maps, trajectories
from fcsm.plots.style import Figures, add_caption

_BY_METIER = {
    "catch_by_metier": ("Catch (thousand tonnes)", 1e3),
    "landings_by_metier": ("Landings (thousand tonnes)", 1e3),
}
# Each with a variable that a summary, or a result of format 1, lacks.
_OF_THE_FOOD_WEB = {
    "food_web": ("diet", food_web_figures.web_figure),
    "diet": ("diet_by_length", food_web_figures.diet_figure),
    "mortality": ("f_at_age", food_web_figures.mortality_figure),
    "growth": ("weight_at_age", food_web_figures.growth_figure),
    "spectrum": ("mean_numbers_at_length", food_web_figures.spectrum_figure),
}


def _by_species(variable: str, y_label: str, unit: float = 1) -> Figures:
    return {variable: partial(trajectories.species_figure, variable=variable, y_label=y_label, unit=unit)}


def _with_verdict(draw: Callable[[xr.Dataset], Figure]) -> Callable[[xr.Dataset], Figure]:
    """The same figure, with the verdict below it. It is for figures that compare the LFI with its target."""

    def captioned(result: xr.Dataset) -> Figure:
        verdict = verdict_if_whole(result)
        figure = draw(without_stale_target(result))
        if verdict:
            add_caption(figure, [text for kind, text in verdict.statements if kind != "note"])
        return figure

    return captioned


def _value_figure(result: xr.Dataset) -> Figure:
    totals = result.assign(total=metier_value(result))
    figure = trajectories.metier_figure(totals, "total", "Value of landings (millions)", 1e6)
    if note := value_note(result):
        figure.suptitle(note, fontsize=9)
    return figure


def scenario_figures(result: xr.Dataset) -> Figures:
    """The figures of a run, a sweep or a grid."""
    figures: Figures = {}
    if "biomass" not in result:
        return figures
    if is_sweep(result):
        figures["sweep"] = _with_verdict(heat_map.sweep_figure)
    if len(grid_levers(result)) == 2:
        figures["grid"] = _with_verdict(heat_map.grid_figure)
    figures["lfi"] = _with_verdict(trajectories.lfi_figure)
    figures |= _by_species("biomass", "Stock biomass (thousand tonnes)", 1000)
    figures["ssb"] = trajectories.ssb_figure
    figures |= _by_species("landings", "Landings (thousand tonnes)", 1000)
    figures |= _by_species("fishing_mortality", "Fishing mortality (per year)")
    for variable, (y_label, unit) in _BY_METIER.items():
        if variable in result:
            figures[variable] = partial(
                trajectories.metier_figure, variable=variable, y_label=y_label, unit=unit
            )
    if "value_by_metier" in result:
        figures["value_by_metier"] = _value_figure
    if "feeding_level" in result:
        figures["feeding_level"] = trajectories.feeding_figure
    figures["trade_off"] = _with_verdict(advice_figures.trade_off_figure)
    figures |= {name: draw for name, (needed, draw) in _OF_THE_FOOD_WEB.items() if needed in result}
    figures |= maps.map_figures(result)
    if "member" in result.dims and "ssb_limit" in result:
        figures["risk"] = _with_verdict(trajectories.risk_figure)
    return figures


def _search_figures(result: xr.Dataset, name: str, draw: Callable[[xr.Dataset], Figure]) -> Figures:
    """A search's own figure needs both of its scenarios, and the year that was searched."""
    plan = plan_of(result)
    is_whole = (
        plan
        and result.sizes.get("scenario") == 2
        and result.sizes.get("year")
        and judged_year(result) == plan.judged_year
    )
    return ({name: _with_verdict(draw)} if is_whole else {}) | scenario_figures(result)


def target_figures(result: xr.Dataset) -> Figures:
    """The figures of a result of `target`."""
    return _search_figures(result, "target", advice_figures.target_figure)


def mix_figures(result: xr.Dataset) -> Figures:
    """The figures of a result of `best_mix`."""
    return _search_figures(result, "mix", advice_figures.mix_figure)


def msy_figures(result: xr.Dataset) -> Figures:
    """The figure of a result of `msy`."""
    return {"msy": advice_figures.msy_figure}


def sensitivity_figures(result: xr.Dataset) -> Figures:
    """The figure of a result of `sensitivity`."""
    return {"sensitivity": advice_figures.sensitivity_figure}


def indicator_figures(result: xr.Dataset) -> Figures:
    """The figures of a result of `indicators`."""
    parts = _by_species("lfi_by_species", "Part of the large fish indicator")
    return {"indicators": trajectories.indicator_figure, **parts}
