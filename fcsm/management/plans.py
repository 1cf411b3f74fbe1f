"""A scenario file: which scenarios to run, with which parameters, until when."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

import tomli_w
from pydantic import BeforeValidator, Field, model_validator

from fcsm.community.parameters.files import as_parameters
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.settings import MAX_YEARS
from fcsm.community.results.dataset import parameters_of
from fcsm.community.results.step_check import with_checked_step
from fcsm.core import builtin
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.progress import notice
from fcsm.core.validation import (
    ByName,
    Names,
    NonNegative,
    Positive,
    Validated,
    Year,
    current_keys,
    located,
)
from fcsm.io.netcdf import is_netcdf, open_result
from fcsm.io.toml import parse_toml, read_toml
from fcsm.management.advice import with_assessment_error
from fcsm.management.ensembles import MAX_MEMBERS
from fcsm.management.scenarios import Scenario, lever_names
from fcsm.management.space.areas import AreaReader
from fcsm.management.space.closure_terms import MIXING_BOUNDS, Closure, Mixing
from fcsm.management.sweeps import Sweep, refuse_repeats

FORMAT_VERSION = 1
MAX_SCENARIOS = 1_000_000
DEFAULT_PROJECTION_YEARS = 12


def _one_or_many(value: Any) -> Any:
    return [value] if isinstance(value, dict | Scenario) else value


class Plan(Validated):
    """The keys of a scenario file, which docs/scenarios.md describes."""

    description: str = ""
    parameters: str = "speirs2016"
    start_year: Year | None = None
    target_year: Year | None = None
    end_year: Year | None = None
    step: Positive | None = None
    lfi_species: Names | None = None
    lfi_threshold_cm: Positive | None = None
    lfi_target: Positive | None = None
    ensemble: int | None = Field(default=None, ge=2, le=MAX_MEMBERS)
    seed: int = Field(default=0, ge=0, lt=2**63)
    ssb_limits_t: ByName[Positive] = {}
    prices_per_t: ByName[NonNegative] = {}
    mixing: Mixing = None
    processes: tuple[str, ...] = ()  # only their names, in a saved result
    scenario: Annotated[tuple[Scenario, ...], BeforeValidator(_one_or_many)] = ()
    sweep: Sweep | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if bool(self.scenario) == bool(self.sweep):
            raise InputError("give either one or more [[scenario]] tables or one [sweep] table")
        refuse_repeats("scenario name", (scenario.name for scenario in self.scenario))
        return self

    def size(self, params: Parameters) -> int:
        """The number of scenarios. Refuses more than MAX_SCENARIOS."""
        count = self.sweep.size(params) if self.sweep else len(self.scenario)
        if count > MAX_SCENARIOS:
            raise InputError(f"{count:,} scenarios are above the limit of {MAX_SCENARIOS:,}; split the work")
        return count

    def scenarios(self, params: Parameters) -> list[Scenario]:
        """The scenarios as they are run. The file's start year and mixing serve those that have none."""
        scenarios = self.sweep.scenarios(params) if self.sweep else list(self.scenario)
        if self.start_year:
            scenarios = [each.changed(start_year=each.start_year or self.start_year) for each in scenarios]
        if self.closures:
            scenarios = [run for each in scenarios for run in self._with_mixing(each, params)]
            refuse_repeats("scenario name", (scenario.name for scenario in scenarios))
        return list(map(with_assessment_error, scenarios)) if self.ensemble else scenarios

    def _with_mixing(self, scenario: Scenario, params: Parameters) -> list[Scenario]:
        """The scenario with a rate for every species. If any has none, once for each bound of that rate."""
        if not scenario.closures:
            return [scenario]
        names = params.species_names
        rates: dict[str, Any] = {}
        for given in (self.mixing, scenario.mixing):
            if isinstance(given, dict):
                with located(f"scenario '{scenario.name}': mixing"):
                    rates |= {match("species", name, names): rate for name, rate in given.items()}
            elif given is not None:
                rates = dict.fromkeys(names, given)
        if len(rates) == len(names):
            return [scenario.changed(mixing=rates)]
        return [
            scenario.changed(name=scenario.name + ending, mixing=dict.fromkeys(names, bound) | rates)
            for ending, bound in MIXING_BOUNDS.items()
        ]

    @property
    def closures(self) -> list[Closure]:
        """The closures of all its scenarios."""
        return [closure for each in self.scenario for closure in each.closures]

    def with_areas(self, folder: Path = Path(), attributes: Mapping[Any, Any] = {}) -> Self:
        """The plan with each closure's shape, from files in `folder` or a saved result's `attributes`."""
        if all(each.wkb for each in self.closures):
            return self
        reader, scenarios = AreaReader(folder, attributes), []
        for each in self.scenario:
            with located(f"scenario '{each.name}': closures"):
                scenarios.append(each.changed(closures=[*map(reader.with_shape, each.closures)]))
        return self.changed(scenario=scenarios)

    def last_year(self) -> int | None:
        """`end_year`. By default, a plan with a start year gets as many years from then as any other."""
        starts = [each for each in (self.start_year, *(each.start_year for each in self.scenario)) if each]
        return self.end_year or (max(starts) + DEFAULT_PROJECTION_YEARS - 1 if starts else None)

    @property
    def judged_year(self) -> int | None:
        """The year in which the scenarios are judged. The plan of a result always has one."""
        return self.target_year or self.end_year

    def years(self, params: Parameters) -> range:
        """The years that are projected. Without an `end_year`, they reach the target year at least."""
        years = projection_years(params, self.last_year())
        if self.target_year is None:
            return years
        if self.target_year < years.start:
            raise InputError(
                f"target_year {self.target_year} is inside the history, which ends in {years.start - 1}; "
                f"judge {years.start} or a later year (--year)"
            )
        if self.end_year and self.target_year > self.end_year:
            raise InputError(
                f"target_year {self.target_year} is after end_year {self.end_year}; run for longer "
                "(--end-year), or judge an earlier year (--year)"
            )
        return years if self.target_year in years else projection_years(params, self.target_year)

    def applied_to(self, params: Parameters) -> Parameters:
        """The parameter set with this file's step, prices and settings for the LFI."""
        if self.prices_per_t:
            with located("prices_per_t"):
                given = {
                    match("species", name, params.species_names): p for name, p in self.prices_per_t.items()
                }
                prices = [
                    {"species": name, "price_per_t": p, "origin": "assumed"} for name, p in given.items()
                ]
                params = params.changed(
                    prices=[*(row for row in params.prices if row.species not in given), *prices]
                )
        settings = self.model_dump(
            include={"lfi_species", "lfi_threshold_cm", "lfi_target"}, exclude_none=True
        )
        return with_checked_step(params.with_settings(**settings) if settings else params, self.step)

    def to_toml(self) -> str:
        """The text of a scenario file for this plan, without its parameter set."""
        fields = self.model_dump(exclude_defaults=True, exclude={"parameters"})
        return tomli_w.dumps({"format_version": FORMAT_VERSION, **fields})


def projection_years(params: Parameters, end_year: int | None) -> range:
    """The years after the history up to `end_year`, by default twelve."""
    reference_year = params.settings.reference_year
    last = reference_year + DEFAULT_PROJECTION_YEARS if end_year is None else end_year
    if not reference_year <= last <= reference_year + MAX_YEARS:
        raise InputError(
            f"the last year should be from {reference_year}, when the history ends, "
            f"to {reference_year + MAX_YEARS}, but is {last}; give another (--end-year, or --year)"
        )
    return range(reference_year + 1, last + 1)


def _parse(data: dict[str, Any], source: str) -> Plan:
    with located(source):
        return Plan.parse(current_keys(data, FORMAT_VERSION))


def load_plan(source: str | Path, parameters: Parameters | str | Path | None) -> tuple[Plan, Parameters]:
    """The plan in a scenario file, a built-in one or a result, and its parameters unless others are given."""
    path = builtin.find("scenarios", source)
    if is_netcdf(path):
        result = open_result(path)
        if "fcsm_scenarios" not in result.attrs:
            raise InputError(f"{path}: holds no scenarios; give a result of `fcsm run` or `fcsm sweep`")
        plan = _parse(parse_toml(str(result.attrs["fcsm_scenarios"]), str(path)), str(path))
        plan = plan.with_areas(path.parent, result.attrs)
        return plan, parameters_of(result, str(path)) if parameters is None else as_parameters(parameters)
    plan = _parse(read_toml(path), str(path))
    with located(path):
        plan = plan.with_areas(path.parent)
    if parameters is None:
        with located(f"{path}: parameters"):
            parameters = builtin.find("parameters", plan.parameters.replace("\\", "/"), path.parent)
    params = as_parameters(parameters)
    return _for_any_set(plan, params) if path in builtin.available("scenarios").values() else plan, params


def _for_any_set(plan: Plan, params: Parameters) -> Plan:
    """A built-in file has the paper's years and levers. Where a set cannot take them, it gets its own."""
    if plan.end_year and plan.end_year <= params.settings.reference_year:
        plan = plan.changed(end_year=None)
    if plan.sweep and not set(plan.sweep.levers) <= set(lever_names(params)):
        notice(f"{params.settings.name} lacks some of the paper's levers, so the sweep takes all its own")
        plan = plan.changed(sweep=plan.sweep.changed(levers=()))
    return plan
