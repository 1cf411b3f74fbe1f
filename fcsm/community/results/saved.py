"""Taking scenarios from a result of any kind, for maps and reports."""

from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.dataset import parameters_of
from fcsm.community.results.diagnostics import caution_of_result
from fcsm.core.cautions import repeat_cautions
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.result_kinds import kind_name, kind_of
from fcsm.core.validation import located
from fcsm.io.netcdf import open_result

_NEEDED = ("lfi", "biomass", "ssb", "landings", "survey_biomass", "large_survey_biomass")
_WITH_TRAJECTORIES = "give a result of `fcsm run`, `sweep`, `target` or `mix`"


def describe(result: xr.Dataset | str | Path) -> str:
    """The name of a result in messages: its file, if it has one."""
    return "the result" if isinstance(result, xr.Dataset) else str(result)


def open_trajectories(result: xr.Dataset | str | Path) -> tuple[xr.Dataset, Parameters]:
    """A result that has scenarios over the years, and its parameter set. Its cautions are raised again."""
    if not isinstance(result, xr.Dataset | str | Path):
        raise InputError(f"expected a whole result or its file, not {type(result).__name__}")
    source = describe(result)
    dataset, params = whole_trajectories(
        result if isinstance(result, xr.Dataset) else open_result(result), source
    )
    repeat_cautions(dataset.attrs)
    if "last_class_share" not in dataset:  # It was saved before results held their cautions.
        caution_of_result(dataset, params)
    return dataset, params


def whole_trajectories(dataset: xr.Dataset, source: str) -> tuple[xr.Dataset, Parameters]:
    """As `open_trajectories`, but it raises no cautions. A lost year or scenario axis is put back."""
    missing = [name for name in (*_NEEDED, "scenario", "year", "species") if name not in dataset.variables]
    if missing:
        kind = kind_name(dataset) or "unknown"
        cause = (
            f"lacks the variable {missing[0]}"
            if kind_of(dataset).scenarios
            else f"is of the kind '{kind}', which has no scenarios of the community's biomass by year"
        )
        raise InputError(f"{source}: {cause}; {_WITH_TRAJECTORIES}")
    params = parameters_of(dataset, source)
    for dim in ("year", "scenario"):
        if dim not in dataset.dims:
            dataset = dataset.expand_dims(dim)
    if set(dataset.species.values.flat) != set(params.species_names) or not dataset.lfi.size:
        raise InputError(f"{source}: some of its species, or all years, were left out; give the whole result")
    if not dataset.indexes["year"].is_monotonic_increasing:
        dataset = dataset.sortby("year")
    return dataset, params


def named_scenarios(result: xr.Dataset, scenarios: Sequence[str] | str, source: str) -> list[str]:
    """The result's own spelling of the scenarios that a user named, each once."""
    known = result.scenario.values.tolist()
    with located(source):
        wanted = [scenarios] if isinstance(scenarios, str) else scenarios
        return list(dict.fromkeys(match("scenario", name, known) for name in wanted))
