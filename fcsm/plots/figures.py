"""Which figures a result has."""

from collections.abc import Callable, Sequence

import xarray as xr
from matplotlib.figure import Figure

from fcsm.errors import InputError
from fcsm.management.tables import is_sweep
from fcsm.names import match
from fcsm.plots.heat_map import sweep_figure
from fcsm.plots.trajectories import biomass_figure, lfi_figure


def figures_of(result: xr.Dataset) -> dict[str, Callable[[xr.Dataset], Figure]]:
    """The figures that can be drawn of a result, the most telling first."""
    if not isinstance(result, xr.Dataset) or "fcsm_result" not in result.attrs:
        raise InputError("only a whole fcsm result can be plotted; for one variable use its own .plot()")
    return {
        **({"sweep": sweep_figure} if is_sweep(result) else {}),
        "lfi": lfi_figure,
        "biomass": biomass_figure,
    }


def plot(result: xr.Dataset, kind: str | None = None, *, scenarios: Sequence[str] | None = None) -> Figure:
    """Draw a result: "lfi", "biomass", or for a sweep "sweep", its default. `scenarios` picks some."""
    figures = figures_of(result)
    draw = figures[match("kind of figure for this result", kind or next(iter(figures)), figures)]
    if "scenario" in result.coords and "scenario" not in result.dims:
        labelling = [name for name in ("lever", "multiplier") if name in result.coords]
        result = result.reset_coords(labelling).expand_dims("scenario").set_coords(labelling)
    if scenarios:
        known = result.scenario.values.tolist()
        wanted = [scenarios] if isinstance(scenarios, str) else scenarios
        result = result.sel(scenario=list(dict.fromkeys(match("scenario", name, known) for name in wanted)))
    return draw(result)
