"""The bioenergetic ration of a community model's fish, beside what that model gives them to eat."""

from typing import Any

import pandas as pd
import xarray as xr

from fcsm.consumption.checks import check_metabolism
from fcsm.consumption.dataset import COMPARISON, described, totals
from fcsm.consumption.equations import fit_growth_rate, ration
from fcsm.consumption.settings import Metabolism, presets
from fcsm.core.cautions import caution, cautious, repeat_cautions
from fcsm.core.errors import InputError
from fcsm.core.names import match

_NEEDED = ("consumption", "mean_numbers_at_length", "weight", "age", "asymptotic_weight")
_YOUNGEST_FITTED = 1.0  # years, as in a survey's weights at age


def _compare_species(fish: xr.Dataset, metabolism: Metabolism) -> xr.Dataset:
    fish = fish.isel(length_class=fish.weight.notnull().values)
    age, weight, limit = fish.age.values, fish.weight.values, float(fish.asymptotic_weight)
    fitted = age >= min(_YOUNGEST_FITTED, age[-1] / 2)
    rate = fit_growth_rate(age[fitted], weight[fitted], limit, metabolism.exponent)
    eaten = ration(fish.weight, rate, limit, metabolism.exponent, metabolism.efficiency)
    yearly = totals(fish.mean_numbers_at_length, fish.weight, eaten, "length_class", metabolism)
    compared = xr.Dataset({**yearly, "community_consumption": fish.consumption}).reset_coords(drop=True)
    return compared.assign(growth_rate=rate, asymptotic_weight=limit)


@cautious
def compare_consumption(
    result: xr.Dataset,
    *,
    scenario: str | None = None,
    first_year: int | None = None,
    last_year: int | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Compare, by species, the consumption in a community run with the ration that its growth implies.

    Args:
        result: A result of `fcsm.run` that has numbers at length. An ensemble is averaged.
        scenario: The scenario to compare (default: the first).
        first_year: Earlier years are left out.
        last_year: So are later ones.
        **settings: `exponent` (m), `efficiency` and `efficiency_range` (K3, as shares of 1), for all species.

    Returns:
        `community_consumption` and `consumption` (t) by species and year, and their `ratio`.

    Examples:
        >>> run = fcsm.run("speirs2016", [fcsm.Scenario("as-now")], end_year=2009)
        >>> fcsm.compare_consumption(run, first_year=2000).ratio.dims
        ('species', 'year')
    """
    if not isinstance(result, xr.Dataset) or any(name not in result.variables for name in _NEEDED):
        raise InputError(
            "the result has no mean numbers at length; give one of `fcsm run ... -o` without --summary"
        )
    if "scenario" in result.dims:
        names = result.scenario.values.tolist()
        result = result.sel(scenario=match("scenario", scenario or names[0], names))
    elif scenario is not None:
        match("scenario", scenario, [str(result.scenario.item())])
    run = result[list(_NEEDED[:2])].sel(year=slice(first_year, last_year))
    span = f"{result.year.values[0]}-{result.year.values[-1]}"
    if not run.sizes["year"]:
        raise InputError(f"the result covers {span}, and none of the years asked for")
    repeat_cautions(result.attrs)
    check_metabolism("", Metabolism.parse(settings))
    for year in (year for year in (first_year, last_year) if year is not None and year not in result.year):
        caution(f"the result covers {span}, so the comparison does not reach {year}")
    if "member" in run.dims:
        run = run.mean("member")
    species = run.species.values.tolist()
    compared = []
    for name in species:
        preset = {
            key: value for key, value in presets().get(name, {}).items() if key in Metabolism.model_fields
        }
        compared.append(_compare_species(run.sel(species=name), Metabolism.parse(preset | settings)))
    both = xr.concat(compared, pd.Index(species, name="species", dtype=object))
    both["ratio"] = both.community_consumption / both.consumption.where(both.consumption > 0)
    title = f"Consumption in the community model ({result.attrs.get('parameter_set')}) and from growth"
    return described(both, COMPARISON, title, scenario=str(result.scenario.item()))
