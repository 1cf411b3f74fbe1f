"""`rank_defaults`: which of the defaults of a set from traits an answer depends on most."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from fcsm.calibration.steady.history import is_constant
from fcsm.calibration.steady.solve import steady_state_of, target_of, with_stage_values
from fcsm.calibration.traits.mortality_balance import is_default
from fcsm.community.parameters.files import as_parameters
from fcsm.community.parameters.organisms import DEFAULT
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.dataset import parameter_attributes
from fcsm.core.cautions import caution, cautious, some_of
from fcsm.core.errors import InputError
from fcsm.core.progress import progress_bar
from fcsm.core.variables import labels, quantity
from fcsm.core.workers import Workers
from fcsm.io.netcdf import result_attributes
from fcsm.management.jobs import run
from fcsm.management.outlook import Outlook
from fcsm.management.scenarios import Scenario, pull_levers

Change = Callable[[Parameters, float], Parameters]

# The parameters that are changed together under each name.
_RULES = {
    "settled_mortality": ("settled_mortality",),
    "reproduction_level": ("reproduction_level",),
    "growth_rate": ("growth_rate",),
    "maturity_length": ("maturity_length",),
    "maturity_sd": ("maturity_sd",),
    "weight_exponent": ("weight_exponent",),
    "fecundity": ("fecundity",),
    "other_food": ("other_food",),
    "switching_biomass": ("switching_biomass",),
    "preferred_prey_ratio": ("preferred_prey_ratio", "min_prey_ratio", "max_prey_ratio"),
    "metabolic_cost": ("metabolic_cost",),
    "assimilation_efficiency": ("assimilation_efficiency",),
}
_ROWS = {"f": ("fishing", "f"), "selection_length": ("selection", "from_length_cm")}
_SHARES, _MOST_SHARE = ("reproduction_level", "assimilation_efficiency", "max_prey_ratio"), 0.98


def _scaled(owners: list[str], parameters: tuple[str, ...], params: Parameters, factor: float) -> Parameters:
    def value(owner: str, name: str) -> float:
        return min(getattr(params[owner], name) * factor, _MOST_SHARE if name in _SHARES else np.inf)

    return params.with_values({owner: {name: value(owner, name) for name in parameters} for owner in owners})


def _scaled_rows(table: str, column: str, params: Parameters, factor: float) -> Parameters:
    rows = [
        row.changed(**{column: getattr(row, column) * factor}) if row.note.startswith(DEFAULT) else row
        for row in getattr(params, table)
    ]
    return params.changed(**{table: rows})


def _changes(params: Parameters) -> dict[str, Change]:
    """For each default that the set has, the function that multiplies it by a factor."""
    changes: dict[str, Change] = {}
    for name, parameters in _RULES.items():
        if owners := [each for each in params.species_names if is_default(params, each, parameters[0])]:
            changes[name] = partial(_scaled, owners, parameters)
    if food := [each.name for each in params.resources if is_default(params, each.name, "total_biomass")]:
        changes["resources.total_biomass"] = partial(_scaled, food, ("total_biomass",))
    for name in params.species_names:
        if is_default(params, name, "target_ssb"):
            changes[f"{name}.target_ssb"] = partial(_scaled, [name], ("target_ssb",))
    for name, (table, column) in _ROWS.items():
        if any(row.note.startswith(DEFAULT) for row in getattr(params, table)):
            changes[name] = partial(_scaled_rows, table, column)
    return changes


def has_defaults(params: Parameters) -> bool:
    """Whether the set is steady, has values that rules gave, and has not been calibrated since."""
    return (
        params.settings.has_stage
        and not params.covariance
        and len(_changes(params)) > 1
        and is_constant(params)
    )


@cautious
def rank_defaults(
    params: Parameters | str | Path,
    levers: Mapping[str, float] | None = None,
    year: int | None = None,
    *,
    start_year: int | None = None,
    spread: float = 0.1,
) -> xr.Dataset:
    """Rank the defaults of a set from traits by their effect on the LFI in `year`.

    `params` is the set, or its folder. `levers` are multipliers of F, by default the status quo. Each
    default moves by ±`spread` of its value, for all species that have it, and the set is solved again for its
    biomasses. So `effect`, the LFI's change over that range, is an uncertainty that the given data leave.
    The levers act from `start_year`, by default the first projected year.

    >>> import pandas as pd
    >>> traits = {"species": ["pike"], "linf_cm": 100, "k_per_year": 0.2, "b": 3, "f": 0.4, "ssb_t": 50}
    >>> ranking = fcsm.rank_defaults(fcsm.new_parameters(pd.DataFrame(traits)), {"all": 0.5})
    >>> sorted(ranking.parameter.values[:2].tolist())
    ['selection_length', 'settled_mortality']
    """
    params = as_parameters(params)
    if not 0 < spread < 1:
        raise InputError("spread should be between 0 and 1")
    if not has_defaults(params):
        raise InputError(
            f"{params.settings.name} is not a steady set from traits, so it has no defaults to rank; name "
            "parameters with `fcsm sensitivity --vary`"
        )
    start = Scenario("answer", start_year=start_year)
    scenario = pull_levers(params, "answer", levers or {}, start)
    answer = run(params, scenario, year, summary=True).lfi[0, -1]
    changes, effects, one_way = _changes(params), [], []

    def lfi(change: Change, factor: float) -> float:
        """The LFI with the default changed, or NaN if that gives no valid set."""
        try:
            trial = change(params, factor)
            stage = steady_state_of(trial, [target_of(trial, name) for name in trial.species_names]).stage
        except InputError:
            return np.nan
        # Where larval survival would exceed 1, raise the fecundity instead; that changes little else.
        lacking = stage.survival.clip(min=1)
        eggs = {
            each.name: {"fecundity": each.fecundity * more}
            for each, more in zip(trial.species, lacking, strict=True)
        }
        trial = with_stage_values(trial.with_values(eggs), stage.survival / lacking, stage.half * lacking)
        outlook = Outlook(trial, int(answer.year), Workers(1, None), start)
        return float(outlook.final([dict(levers or {})], ["lfi"])["lfi"][0])

    with progress_bar("Sensitivity", len(changes)) as advance:
        for name, change in changes.items():
            ends = np.array([lfi(change, 1 - spread), lfi(change, 1 + spread)])
            one_way += [name] * bool(np.isnan(ends).any())
            effects.append(np.diff(np.nan_to_num(ends, nan=float(answer)))[0])
            advance(1)
    if one_way:
        caution(f"{some_of(one_way)} cannot move by {spread:.0%} both ways, so its effect is understated")
    attributes = result_attributes(
        "sensitivity", f"Defaults that the LFI of {params.settings.name} depends on"
    )
    pulled = ", ".join(f"{lever} × {value:g}" for lever, value in (levers or {}).items()) or "the status quo"
    attributes |= {**parameter_attributes(params), "year": np.int32(answer.year), "spread": spread}
    attributes["answer"] = f"The LFI is {float(answer):.3f} at {pulled}."
    data = {
        "effect": quantity("parameter", np.abs(effects), "1", "absolute change of the LFI over the range"),
        "signed_effect": quantity("parameter", np.array(effects), "1", "change of the LFI over the range"),
    }
    result = xr.Dataset(data, {"parameter": labels("parameter", list(changes), "parameter")}, attributes)
    return result.sortby("effect", ascending=False)
