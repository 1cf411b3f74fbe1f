"""Drawing any figure of any result."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from fcsm.core.cautions import gathering, repeat_cautions
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.progress import notice
from fcsm.core.result_kinds import kind_name, kind_of
from fcsm.management.judged_year import with_target_year
from fcsm.plots.style import Figures

# The figures that have a panel for each species, and so can be drawn for some of them.
_BY_SPECIES = (
    *("biomass", "ssb", "landings", "fishing_mortality", "feeding_level"),
    *("mortality", "growth", "msy", "lfi_by_species"),
)


def figures_of(result: xr.Dataset) -> Figures:
    """The figures that can be drawn of a result, the most telling first."""
    if not (kind := kind_name(result)):
        raise InputError("only a whole fcsm result can be plotted; for one variable use its own .plot()")
    if not (figures := kind_of(result).figure_makers(result)):
        raise InputError(f"a result of the kind '{kind}' has no figure; draw a variable with its own .plot()")
    return figures


def figure_names(result: xr.Dataset, kind: str | None, by_species: bool = False) -> list[str]:
    """The figure that `kind` spells, or else all, the main one first. They may have to be `by_species`."""
    figures = figures_of(result)
    names = [match("kind of figure for this result", kind, figures)] if kind else list(figures)
    possible = [name for name in figures if name in _BY_SPECIES] if by_species else list(figures)
    if chosen := [name for name in names if name in possible]:
        return chosen
    fix = f"draw one of {', '.join(possible)}, or " * bool(possible)
    raise InputError(f"the figure '{names[0]}' has no panel for each species; {fix}leave out the species")


def in_years(result: xr.Dataset, years: tuple[int, int] | None, year: int | None) -> xr.Dataset:
    """The result cut to the first and last of `years`, and to be judged in `year`."""
    if years is None and year is None:
        return result
    if not (isinstance(result, xr.Dataset) and "scenario" in result.coords and "year" in result.dims):
        raise InputError("this result has no scenarios by year, so no years can be chosen; leave them out")
    if years is not None:
        if np.shape(years) != (2,):
            raise InputError(
                f"years should be the first and the last, such as (2020, 2040), but is {years!r:.60}"
            )
        held = result.year.values
        result = result.isel(year=(years[0] <= held) & (held <= years[1]))
        if result.sizes["year"] < 2:
            raise InputError(
                f"the years {years[0]} to {years[1]} should take in two or more of the result's, which are "
                f"{held.min()} to {held.max()}"
            )
    return with_target_year(result, year, "the figure")


def plot(
    result: xr.Dataset,
    kind: str | None = None,
    *,
    scenarios: Sequence[str] | None = None,
    species: Sequence[str] | None = None,
    years: tuple[int, int] | None = None,
    year: int | None = None,
) -> Figure:
    """Draw the `kind` of figure, such as "lfi" or "map", of any `result`; by default its main one.

    `scenarios` picks some by name, and `species` does so in a figure that has a panel for each. `years` are
    the first and the last to draw, and a verdict below the figure is about those alone. `year` is the year to
    judge, by default the result's target year or else the last. The figure is matplotlib's, and its axes
    state their units.

    >>> fcsm.plot(fcsm.run("speirs2016", end_year=2010, summary=True), "lfi").savefig("lfi.png")
    """
    result = in_years(result, years, year)
    kind = figure_names(result, kind, bool(species))[0]
    draw = figures_of(result)[kind]
    if "scenario" in result.coords and "scenario" not in result.dims:
        swept = [name for name in ("lever", "multiplier") if name in result.coords and not result[name].dims]
        result = result.reset_coords(swept).expand_dims("scenario").set_coords(swept)
    if scenarios:
        if "scenario" not in result.dims:
            raise InputError("this result has no scenarios to choose from; leave them out")
        known = result.scenario.values.tolist()
        wanted = [scenarios] if isinstance(scenarios, str) else scenarios
        chosen = list(dict.fromkeys(match("scenario", name, known) for name in wanted))
        if kind in ("target", "mix"):
            notice(f"the figure '{kind}' compares both scenarios, whichever is picked")
        elif kind.endswith("_map"):
            from fcsm.plots.maps import with_baseline  # Here, as other models' figures need no shapely.

            result = with_baseline(result, chosen)
        else:
            result = result.sel(scenario=chosen)
    if species:
        names = [species] if isinstance(species, str) else species
        held = result.species.values.tolist()
        result = result.sel(species=list(dict.fromkeys(match("species", name, held) for name in names)))
    with gathering():
        repeat_cautions(result.attrs)
        return draw(result)
