"""Running scenarios, sweeps and scenario files."""

from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from fcsm.community.execution import Workers
from fcsm.community.parameter_files import as_parameters
from fcsm.community.parameters import Parameters
from fcsm.community.projection import check_result_size, project, variables_kept
from fcsm.community.results import trajectories
from fcsm.management.plans import Plan, load_plan, projection_years
from fcsm.management.scenarios import STATUS_QUO, Levers, Scenario
from fcsm.validation import located

if TYPE_CHECKING:
    from distributed import Client


def run(
    params: Parameters | str | Path,
    scenarios: Scenario | Iterable[Scenario] | None = None,
    end_year: int | None = None,
    *,
    summary: bool = False,
    threads: int | None = None,
    client: "Client | None" = None,
    checkpoint: str | Path | None = None,
) -> xr.Dataset:
    """Run the history once, then each scenario (by default the status quo) to the end of `end_year`.

    `end_year` defaults to 12 years after the reference year. `summary` leaves out the variables by length
    class and prey. Runs use `threads` (by default one per core), or a dask `client`. With a `checkpoint`
    folder, a call that was interrupted goes on from its finished batches.
    """
    scenarios = Scenario(STATUS_QUO) if scenarios is None else scenarios
    plan = Plan.parse({"scenario": scenarios, "end_year": end_year})
    return _carry_out(plan, as_parameters(params), summary, Workers(threads, client), checkpoint)


def sweep(
    params: Parameters | str | Path,
    levers: Iterable[str],
    multipliers: Iterable[float],
    end_year: int | None = None,
    *,
    summary: bool = False,
    threads: int | None = None,
    client: "Client | None" = None,
    checkpoint: str | Path | None = None,
) -> xr.Dataset:
    """Run each lever (all, a species or a métier) at each multiplier, and the status quo.

    The result has the coordinates `lever` and `multiplier` along `scenario`. Options are as for `run`.
    """
    plan = Plan.parse({"sweep": {"levers": levers, "multipliers": multipliers}, "end_year": end_year})
    return _carry_out(plan, as_parameters(params), summary, Workers(threads, client), checkpoint)


def run_file(
    source: str | Path,
    *,
    parameters: Parameters | str | Path | None = None,
    end_year: int | None = None,
    summary: bool = False,
    threads: int | None = None,
    client: "Client | None" = None,
    checkpoint: str | Path | None = None,
) -> xr.Dataset:
    """Run a scenario file, a built-in one such as "table6", or a saved result again.

    `parameters` and `end_year` take the place of the file's. Other options are as for `run`.
    """
    plan, params = load_plan(source, parameters)
    if end_year is not None:
        plan = plan.changed(end_year=end_year)
    return _carry_out(plan, params, summary, Workers(threads, client), checkpoint, source)


def _carry_out(
    plan: Plan,
    params: Parameters,
    summary: bool,
    workers: Workers,
    checkpoint: str | Path | None,
    source: str | Path | None = None,
) -> xr.Dataset:
    variables = variables_kept(summary)
    with located(source) if source else nullcontext():
        params = plan.applied_to(params)
        years = projection_years(params, plan.end_year)
        end_year = years.stop - 1
        check_result_size(params, plan.size(params), end_year, variables)
        levers = Levers(params, years)
        futures = {scenario.name: levers.changes(scenario) for scenario in plan.scenarios(params)}
    result = trajectories(
        params, list(futures), project(params, futures, end_year, variables, workers, checkpoint)
    )
    result.attrs["fcsm_scenarios"] = plan.changed(end_year=end_year).to_toml()
    return result.assign_coords(plan.sweep.coordinates(params)) if plan.sweep else result
