"""From a scenario to the arrays by year that the engine takes."""

from typing import Any

import numpy as np

from fcsm.community.engine import Changes, Closures, Rule
from fcsm.community.parameters import history
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.validation import located
from fcsm.management.advice import quota_policy
from fcsm.management.gear_changes import new_gears
from fcsm.management.levers import Lever
from fcsm.management.scenarios import LEVERS, Scenario
from fcsm.management.schedules import by_year


def start_year_of(scenario: Scenario, years: range) -> int:
    """The first of the projected `years` in which the scenario acts."""
    if scenario.start_year is not None and scenario.start_year < years.start:
        raise InputError(
            f"start_year {scenario.start_year} is inside the history, which ends in {years.start - 1}; "
            f"start in {years.start} or later"
        )
    return scenario.start_year or years.start


def changes_of(scenario: Scenario, params: Parameters, years: range) -> Changes:
    """What a scenario changes in each of the projected `years` of a parameter set.

    A scenario with closures must come from `Plan.scenarios`, which gives it its shapes and its mixing.
    """
    with located(f"scenario '{scenario.name}'"):
        start = start_year_of(scenario, years)
        arrays: dict[str, Any] = {}
        for key, lever in LEVERS.items():
            given = getattr(scenario, key)
            if given in ({}, lever.usual) and not (key == "species" and scenario.f_msy):
                continue
            values = _by_year_and_owner(lever, given, params, years, start)
            if key == "species":
                values *= _to_msy(scenario.f_msy, params, years, start)
            # Leaving out what changes nothing lets equal scenarios share one run.
            if (values != lever.usual).any():
                arrays[lever.changes] = values
        return Changes(
            years,
            **arrays,
            rules=tuple(_rule(scenario, name, params, years, start) for name in sorted(scenario.rules)),
            new_gears=new_gears(params, scenario.gears, start),
            quotas=quota_policy(scenario, params, years, start),
            closures=_closures(scenario, params, start) if scenario.closures else None,
        )


def _closures(scenario: Scenario, params: Parameters, start: int) -> Closures:
    from fcsm.management.space.closures import engine_closures  # Here, as it needs shapely.

    with located("closures"):
        return engine_closures(scenario.closures, scenario.mixing, params, start)


def _by_year_and_owner(lever: Lever, given: Any, params: Parameters, years: range, start: int) -> np.ndarray:
    if lever.owners is None:
        return by_year(given, years, start, lever.usual)
    kind, names = lever.owners.kind, lever.owners.names(params)
    if not names:
        raise InputError(f"the set {params.settings.name} has no {kind}s; north_sea has")
    table = np.full((len(years), len(names)), lever.usual)
    for name, number in given.items():
        table[:, names.index(match(kind, name, names))] = by_year(number, years, start, lever.usual)
    return table


def _to_msy(names: tuple[str, ...], params: Parameters, years: range, start: int) -> np.ndarray:
    """By year and species, the multipliers that take these species to their F_MSY."""
    known = params.species_names
    multipliers = np.ones((len(years), len(known)))
    for name in known if names == ("all",) else names:
        index = known.index(match("species", name, known))
        species = params.species[index]
        if species.f_msy_change is None:
            raise InputError(f"{name} has no f_msy_change in species.csv; add it, or list other species")
        levels = history.fishing_level(params, species, years)
        scale = history.f_msy_base(params, species) / np.where(levels > 0, levels, 1)
        multipliers[:, index] = np.where(
            np.array(years) >= start, (1 + species.f_msy_change / 100) * scale, 1
        )
    return multipliers


def _rule(scenario: Scenario, name: str, params: Parameters, years: range, start: int) -> Rule:
    rule = scenario.rules[name]
    with located(f"rules, {name}"):
        match("species", name, params.species_names)
        if rule.sets_f_from_start and name in (*scenario.species, *scenario.f_msy):
            raise InputError("the rule sets F, so the species' own multiplier has no effect; keep one")
        return rule.for_model(params, name, years, start)
