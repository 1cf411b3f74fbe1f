"""What a scenario asked for and did not get."""

from collections.abc import Iterator, Sequence

import xarray as xr

from fcsm.community.control import MAX_LEVEL
from fcsm.management.scenarios import Scenario
from fcsm.management.schedules import Step

_MOST_NAMED = 5


def _of_scenario(scenario: Scenario, result: xr.Dataset) -> Iterator[str]:
    end_year = int(result.year[-1])
    by_name = (scenario.species, scenario.metiers, scenario.larval_mortality)
    multipliers = [scenario.all, *(each for table in by_name for each in table.values())]
    starts = [max(each.by_year) for each in multipliers if isinstance(each, Step)]
    starts += [rule.from_year for rule in scenario.rules.values() if rule.from_year]
    if max(starts, default=0) > end_year:
        yield f"the change in {max(starts)} comes after the last year, {end_year}, and so has no effect"
    for name, rule in scenario.rules.items():
        if rule.catch_t:
            ruled = slice(rule.from_year or result.attrs["reference_year"] + 1, None)
            stock = result[["catch", "fishing_mortality"]].sel(
                scenario=scenario.name, species=name, year=ruled
            )
            short = (stock.fishing_mortality > MAX_LEVEL - 1e-9) | (stock.catch == 0)
            if short.any():
                year = int(stock.year.where(short).min())
                yield f"the catch of {name} is not taken in full in {year}; F stops at {MAX_LEVEL:g}"


def with_cautions(result: xr.Dataset, scenarios: Sequence[Scenario]) -> xr.Dataset:
    """Add the attribute `warning`, a line for each, if there are any."""
    lines = [f"in '{each.name}' {text}" for each in scenarios for text in _of_scenario(each, result)]
    if len(lines) > _MOST_NAMED:
        lines[_MOST_NAMED:] = [f"{len(lines) - _MOST_NAMED} more of the kind"]
    return result.assign_attrs(warning="\n".join(lines)) if lines else result
