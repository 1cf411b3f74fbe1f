"""What each scenario changes, in words."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import xarray as xr

from fcsm.core.validation import Validated, located
from fcsm.io.toml import parse_toml
from fcsm.management.gear_changes import EVERY_SPECIES
from fcsm.management.plans import Plan
from fcsm.management.result_tables import GRID_PREFIX, grid_levers, is_sweep
from fcsm.management.scenarios import Scenario, lever_settings
from fcsm.management.schedules import Schedule

NO_CHANGE = "no change"

_REMARKS = {
    "F at MSY": "A multiplier beside F at MSY acts on that F.",
    "harvest rule": "A harvest rule that sets F or the catch overrides the other changes to its species' F.",
}


def _over_time(number: float | Schedule, show: Callable[[float], str]) -> str:
    if not isinstance(number, Schedule):
        return show(round(number, 9))
    word = "from" if number.kind == "step" else "by"
    return ", then ".join(f"{show(value)} {word} {year}" for year, value in number.by_year.items())


def _terms(stated: Validated) -> str:
    given = [key for key, _ in stated if key in stated.model_dump(exclude_defaults=True)]
    terms = (f"{key} = {_over_time(getattr(stated, key), '{:.12g}'.format)}" for key in given)
    return ", ".join(terms) or "with no terms"


def _parts(scenario: Scenario) -> Iterator[str]:
    for setting in lever_settings(scenario):
        yield f"{setting.words} {_over_time(setting.value, setting.lever.shown)}"
    for metier, changes in scenario.gears.items():
        for name, change in changes.items():
            caught = "all species" if name == EVERY_SPECIES else name
            yield f"{metier} gear for {caught}".replace("_", " ") + f" ({_terms(change)})"
    if scenario.f_msy:
        species = "all species" if scenario.f_msy == ("all",) else ", ".join(scenario.f_msy)
        yield f"F at MSY for {species.replace('_', ' ')}"
    for name, rule in scenario.rules.items():
        yield f"harvest rule for {name.replace('_', ' ')} ({_terms(rule)})"


def remarks_on(changes: Iterable[str]) -> list[str]:
    """How changes of different kinds combine, where a scenario has such."""
    mixed = [text for text in changes if "×" in text or all(kind in text for kind in _REMARKS)]
    return [remark for kind, remark in _REMARKS.items() if any(kind in text for text in mixed)]


def describe_changes(result: xr.Dataset, source: str) -> tuple[dict[str, str], str | None]:
    """The words for each scenario whose name does not say it all, and the first that changes nothing."""
    names = result.scenario.values.tolist()
    coordinates = ["multiplier"] if is_sweep(result) else [GRID_PREFIX + each for each in grid_levers(result)]
    if coordinates:
        unchanged = np.all([np.atleast_1d(result[name].values) == 1 for name in coordinates], axis=0)
        return {}, names[unchanged.argmax()] if unchanged.any() else None
    if "fcsm_scenarios" not in result.attrs:
        return {}, None
    keys = parse_toml(str(result.attrs["fcsm_scenarios"]), source)
    with located(source):
        plan = Plan.parse({key: value for key, value in keys.items() if key != "format_version"})
    changes = {scenario.name: "; ".join(_parts(scenario)) or NO_CHANGE for scenario in plan.scenario}
    return changes, next((name for name in names if changes.get(name) == NO_CHANGE), None)
