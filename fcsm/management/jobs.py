"""Running scenarios, sweeps, grids and scenario files."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import numpy as np
import xarray as xr

from fcsm.community.engine import Changes
from fcsm.community.parameters.files import as_parameters
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.plausibility import caution_of_missing_prices
from fcsm.community.results.dataset import trajectories
from fcsm.community.results.diagnostics import caution_of_result
from fcsm.community.results.futures import Member, check_result_size, project, variables_kept
from fcsm.community.results.processes import ProcessFunction, UserProcesses, process_name, state_labels
from fcsm.core.cautions import cautious
from fcsm.core.errors import InputError
from fcsm.core.fingerprint import fingerprint
from fcsm.core.names import match
from fcsm.core.validation import located
from fcsm.core.workers import Workers
from fcsm.io.checkpoint import Checkpoint
from fcsm.management import scenario_checks
from fcsm.management.advice import has_quotas
from fcsm.management.ensembles import Ensemble, draw_ensemble, has_uncertainty
from fcsm.management.judged_year import with_target_year
from fcsm.management.limits import with_limits
from fcsm.management.plans import Plan, load_plan
from fcsm.management.risk import with_risks
from fcsm.management.scenario_changes import changes_of, start_year_of
from fcsm.management.scenarios import STATUS_QUO, Scenario
from fcsm.management.space.areas import area_attributes
from fcsm.management.updated_sets import as_plan_expects, notice_of_old_data

if TYPE_CHECKING:
    from distributed import Client


class RunOptions(TypedDict, total=False):
    """The keyword options that all the functions which run scenarios accept."""

    start_year: int | None
    target_year: int | None
    step: float | None
    summary: bool
    ensemble: int | None
    seed: int | None
    ssb_limits_t: Mapping[str, float] | None
    prices_per_t: Mapping[str, float] | None
    processes: ProcessFunction | Sequence[ProcessFunction] | None
    threads: int | None
    client: "Client | None"
    checkpoint: str | Path | None


@cautious
def run(
    params: Parameters | str | Path,
    scenarios: Scenario | Iterable[Scenario] | None = None,
    end_year: int | None = None,
    **options: Unpack[RunOptions],
) -> xr.Dataset:
    """Run the history once, then each scenario (by default the status quo) to the end of `end_year`.

    `end_year` defaults to 12 years after the reference year. The options are:

    - `start_year`: the first year in which scenarios act, unless they give their own.
    - `target_year`: the year in which the scenarios are judged; by default the last.
    - `step`: work out feeding once in so many days, in place of the set's own step.
    - `summary`: leave out the variables by length class and prey.
    - `ensemble`: that many members, each with its own parameters and year classes; implies `summary`.
    - `seed`: for the members and for errors of observation (default 0).
    - `ssb_limits_t`: by species, the limit of spawning biomass; by default the lowest in the history.
    - `prices_per_t`: by species, prices that replace the set's.
    - `processes`: your own functions. Each sees the state on 1 January of every projected year, and returns
      factors on "fishing", "natural_mortality", "growth" or "recruitment". The manual has an example.
    - `threads` (by default one per core), or a dask `client`.
    - `checkpoint`: a folder; a call that was interrupted goes on from its finished batches.

    `params` is a set, its name or its folder. Amounts are in tonnes; every variable has its `units`.

    >>> sea = fcsm.load_parameters("speirs2016").with_species(["cod"])
    >>> result = fcsm.run(sea, fcsm.Scenario("half", all=0.5), end_year=2010)
    >>> result.fishing_mortality.sel(year=2010).item()  # per year
    0.394
    """
    plan = Plan.parse({"scenario": Scenario(STATUS_QUO) if scenarios is None else scenarios})
    return _run_plan(plan, as_parameters(params), end_year, options)


@cautious
def sweep(
    params: Parameters | str | Path,
    levers: Iterable[str] = (),
    multipliers: Iterable[float] = (0, 0.5, 1.5, 2),
    end_year: int | None = None,
    **options: Unpack[RunOptions],
) -> xr.Dataset:
    """Run each lever at each multiplier, and the status quo.

    With no `levers`, it takes `all` and each species, métier and outside predator. The default `multipliers`
    are those of the paper's Table 6.

    The result has the coordinates `lever` and `multiplier` along `scenario`. Options are as for `run`.

    >>> sea = fcsm.load_parameters("speirs2016").with_species(["cod"])
    >>> fcsm.sweep(sea, ["cod"], [0, 2], 2010).scenario.values.tolist()
    ['status-quo', 'cod x0', 'cod x2']
    """
    plan = Plan.parse({"sweep": {"levers": levers, "multipliers": multipliers}})
    return _run_plan(plan, as_parameters(params), end_year, options)


@cautious
def grid(
    params: Parameters | str | Path,
    levels: Mapping[str, Iterable[float]],
    end_year: int | None = None,
    **options: Unpack[RunOptions],
) -> xr.Dataset:
    """Run every combination of the levers' multipliers: `{"cod": [0.5, 1], "beam_trawl": [0, 1, 2]}`.

    The result has a coordinate `multiplier_LEVER` along `scenario` for each. Options are as for `run`.

    >>> sea = fcsm.load_parameters("speirs2016").with_species(["cod"])
    >>> fcsm.grid(sea, {"otter_trawl": [0.5, 1], "beam_trawl": [0, 1, 2]}, 2010).sizes["scenario"]
    6
    """
    return _run_plan(Plan.parse({"sweep": {"grid": levels}}), as_parameters(params), end_year, options)


@cautious
def run_file(
    source: str | Path,
    *,
    parameters: Parameters | str | Path | None = None,
    end_year: int | None = None,
    **options: Unpack[RunOptions],
) -> xr.Dataset:
    """Run a scenario file, a built-in one such as "table6", or a saved result again.

    `parameters`, `end_year` and the options of `run` take the place of the file's.

    >>> fcsm.run_file("figure4", end_year=2009, summary=True).lfi.dims
    ('scenario', 'year')
    """
    return _run_plan(*load_plan(source, parameters), end_year, options, source)


def _run_plan(
    plan: Plan,
    params: Parameters,
    end_year: int | None,
    options: RunOptions,
    source: str | Path | None = None,
) -> xr.Dataset:
    given: dict[str, Any] = {"end_year": end_year}
    for name, value in options.items():
        given[match("option", name, RunOptions.__annotations__)] = value
    functions = _process_functions(plan, given)
    given["processes"] = [process_name(each) for each in functions]
    plan = plan.changed(
        **{key: value for key, value in given.items() if key in Plan.model_fields and value is not None}
    )
    with located(source) if source else nullcontext():
        job = Job(plan, as_plan_expects(params, plan), given.get("summary", False), functions)
    if plan.prices_per_t:
        caution_of_missing_prices(job.params, f"{source}: prices_per_t" if source else "prices_per_t")
    scenario_checks.caution_of_scenarios(job.scenarios, job.params, job.years)
    workers = Workers(given.get("threads"), given.get("client"))
    checkpoint = None if given.get("checkpoint") is None else Checkpoint(given["checkpoint"], job.key())
    return job.compute(workers, checkpoint)


def _process_functions(plan: Plan, options: Mapping[str, Any]) -> list[ProcessFunction]:
    given = options.get("processes")
    if given is None and plan.processes:
        raise InputError(
            f"this ran with the Python process {', '.join(plan.processes)}, which no file can hold; "
            "call fcsm.run_file(..., processes=[...]) with it, or with an empty list to leave it out"
        )
    functions: list[Any] = list(given) if isinstance(given, list | tuple) else [given] * (given is not None)
    if not all(map(callable, functions)):
        raise InputError(f"processes should be a list of functions, but is {given!r:.80}")
    if functions and options.get("checkpoint") is not None:
        raise InputError(
            "a checkpoint cannot tell whether a process has been edited; leave out one of the two"
        )
    return functions


class Job:
    """A plan that has been checked against its parameters, and is ready to compute."""

    def __init__(
        self, plan: Plan, params: Parameters, summary: bool, processes: Sequence[ProcessFunction] = ()
    ) -> None:
        self.params = params = plan.applied_to(params)
        self.years = years = plan.years(params)
        self.end_year = years.stop - 1
        self.plan = plan = plan.with_areas().changed(end_year=self.end_year)
        self.variables = variables_kept(summary or bool(plan.ensemble), any(map(has_quotas, plan.scenario)))
        check_result_size(params, plan.size(params) * (plan.ensemble or 1), self.end_year, self.variables)
        self.scenarios = plan.scenarios(params)
        self.futures = {scenario.name: changes_of(scenario, params, years) for scenario in self.scenarios}
        if processes:
            # A process can read the scenario's name. So each scenario gets its own, and shares no run.
            labels = state_labels(params)
            self.futures = {
                name: replace(each, process=UserProcesses(processes, labels))
                for name, each in self.futures.items()
            }
        with located("ssb_limits_t"):
            self._limits = {
                match("species", name, params.species_names): t for name, t in plan.ssb_limits_t.items()
            }
        observed = any(
            each.assessment_cv or any(rule.observation_cv for rule in each.rules.values())
            for each in self.scenarios
        )
        if plan.ensemble and not (has_uncertainty(params) or observed or processes):
            raise InputError(
                f"the set {params.settings.name} has no covariance.csv and no year classes in "
                "recruitment.csv, so all members would be the same; `fcsm calibrate` writes both"
            )

    def _start_year(self) -> int:
        """The first year in which any scenario acts."""
        unchanged = Changes(self.years).key()
        acting = [each for each in self.scenarios if self.futures[each.name].key() != unchanged]
        return min(start_year_of(each, self.years) for each in acting or self.scenarios)

    def key(self) -> str:
        """Equal for jobs that compute the same."""
        options = (self.end_year, self.variables, self.plan.ensemble, self.plan.seed)
        return fingerprint(
            self.params.model_dump_json(), str(options), *(each.key() for each in self.futures.values())
        )

    def draw(self, workers: Workers, checkpoint: Checkpoint | None = None) -> Ensemble | None:
        """The members of the plan's ensemble, if it has one."""
        if not self.plan.ensemble:
            return None
        return draw_ensemble(
            self.params, self.plan.ensemble, self.plan.seed, self.end_year, workers, checkpoint
        )

    def compute(
        self, workers: Workers, checkpoint: Checkpoint | None = None, drawn: Ensemble | None = None
    ) -> xr.Dataset:
        """`drawn` saves drawing the plan's ensemble again."""
        notice_of_old_data(self.params, self.plan)
        ensemble = drawn or self.draw(workers, checkpoint)
        members = ensemble.members if ensemble else [Member.of(self.params, self.end_year, self.plan.seed)]
        arrays = project(members, self.futures, self.variables, workers, checkpoint)
        result = trajectories(self.params, list(self.futures), arrays)
        result.attrs["start_year"] = np.int32(self._start_year())
        result = with_target_year(result, self.plan.target_year)
        if ensemble:
            result = with_risks(with_limits(result, self.params, self._limits), self.params, ensemble)
        else:
            result = with_limits(result.isel(member=0, drop=True), self.params, self._limits)
        caution_of_result(result, self.params)
        scenario_checks.caution_of_future_fishing(self.params)
        scenario_checks.caution_of_outcomes(self.scenarios, self.futures, result)
        past = result.ssb.isel(scenario=0).sel(year=self.params.settings.history)
        scenario_checks.caution_of_amounts("ssb_limits_t", self._limits, past)
        if self.plan.processes:
            result.attrs["processes"] = ", ".join(self.plan.processes)
        result.attrs |= area_attributes(self.plan.closures)
        result.attrs["fcsm_scenarios"] = self.plan.to_toml()
        return result.assign_coords(self.plan.sweep.coordinates(self.params)) if self.plan.sweep else result
