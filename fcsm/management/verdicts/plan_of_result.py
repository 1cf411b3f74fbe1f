"""What a result's scenarios change, from the scenario file that the result holds."""

from collections.abc import Callable, Iterable, Iterator

import xarray as xr

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.validation import Validated, located
from fcsm.io.toml import parse_toml
from fcsm.management.gear_changes import EVERY_SPECIES
from fcsm.management.plans import Plan
from fcsm.management.scenarios import STATUS_QUO, Scenario, lever_settings
from fcsm.management.schedules import Schedule

NO_CHANGE = "no change"
# The releases that kept a set's target when a scenario file defined another LFI.
_SOURCE_WITH_STALE_TARGETS = "fcsm 0.1.0"

_REMARKS = {
    "F at MSY": "A multiplier beside F at MSY acts on that F.",
    "harvest rule": "A harvest rule that sets F or the catch overrides the other changes to its species' F.",
    "quota": "A multiplier beside quotas acts on top of them: a fleet at ×0.5 takes about half of its share.",
}


def plan_of(result: xr.Dataset, source: str = "the result") -> Plan | None:
    """The scenario file that a result holds, if it has one. `source` names the result in an error."""
    if "fcsm_scenarios" not in result.attrs:
        return None
    keys = parse_toml(str(result.attrs["fcsm_scenarios"]), source)
    with located(source):
        return Plan.parse({key: value for key, value in keys.items() if key != "format_version"})


def defines_lfi_without_target(plan: Plan | None) -> bool:
    """Whether a scenario file gives the LFI's threshold or species, but no target."""
    return bool(plan and (plan.lfi_threshold_cm or plan.lfi_species) and not plan.lfi_target)


def without_stale_target(result: xr.Dataset) -> xr.Dataset:
    """The result without its `lfi_target`, if an earlier release kept one that belongs to another LFI."""
    is_earlier = result.attrs.get("source") == _SOURCE_WITH_STALE_TARGETS
    if not (is_earlier and defines_lfi_without_target(plan_of(result))):
        return result
    result = result.drop_vars(["chance_on_target", "chance_target_met_by"], errors="ignore")
    result.attrs = {name: value for name, value in result.attrs.items() if name != "lfi_target"}
    return result


def scenarios_of(plan: Plan | None, params: Parameters) -> dict[str, Scenario]:
    """A plan's scenarios by name."""
    return {each.name: each for each in plan.scenarios(params)} if plan else {}


def scenario_text(name: str) -> str:
    """A scenario's name as it stands in a sentence."""
    return "the status quo" if name == STATUS_QUO else f"'{name}'"


def _over_time(number: float | Schedule, show: Callable[[float], str]) -> str:
    if not isinstance(number, Schedule):
        return show(round(number, 9))
    word = "from" if number.kind == "step" else "by"
    return ", then ".join(f"{show(value)} {word} {year}" for year, value in number.by_year.items())


def _terms(stated: Validated) -> str:
    given = [key for key, _ in stated if key in stated.model_dump(exclude_defaults=True)]
    terms = (f"{key} = {_over_time(getattr(stated, key), '{:.12g}'.format)}" for key in given)
    return ", ".join(terms) or "with no terms"


def _changes(scenario: Scenario) -> Iterator[str]:
    for setting in lever_settings(scenario):
        yield f"{setting.words} {_over_time(setting.value, setting.lever.shown)}"
    for metier, changes in scenario.gears.items():
        for name, change in changes.items():
            caught = "all species" if name == EVERY_SPECIES else name
            yield f"{metier} gear for {caught}".replace("_", " ") + f" ({_terms(change)})"
    if scenario.f_msy:
        species = "all species" if scenario.f_msy == ("all",) else ", ".join(scenario.f_msy)
        yield f"F at MSY for {species.replace('_', ' ')}"
    for closure in scenario.closures:
        fleets = ", ".join(closure.metiers).replace("_", " ") or "all fishing"
        moved = {0.0: "lost", 1.0: "displaced"}.get(closure.displace, f"{closure.displace:.0%} displaced")
        yield f"{closure.short_name} closed to {fleets}, effort {moved}"
    if scenario.advice:
        yield "quotas by ICES's advice"
    for name, share in scenario.uptake.items():
        yield f"{_over_time(share, '{:.0%}'.format)} of the {name.replace('_', ' ')} quota is taken"
    if stop := scenario.fleets_stop:
        yield f"fleets stop at their {stop.replace('_', ' ')} quota"
    for name, rule in scenario.rules.items():
        yield f"harvest rule for {name.replace('_', ' ')} ({_terms(rule)})"


def changes_in_words(scenario: Scenario) -> str:
    """Everything that a scenario changes."""
    return "; ".join(_changes(scenario)) or NO_CHANGE


def changes_beyond_fishing(scenario: Scenario) -> dict[str, str]:
    """The levers that a scenario moves and that managers cannot set, each with its value in words."""
    settings = (each for each in lever_settings(scenario) if not each.lever.is_fishing)
    return {each.words: _over_time(each.value, each.lever.shown) for each in settings}


def remarks_on(changes: Iterable[str]) -> list[str]:
    """How changes of different kinds combine, where a scenario has such."""
    mixed = [text for text in changes if "×" in text or all(kind in text for kind in _REMARKS)]
    return [remark for kind, remark in _REMARKS.items() if any(kind in text for text in mixed)]
