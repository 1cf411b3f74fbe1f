"""What `target` and `best_mix` are asked: a target, a year and a chance, on top of a policy."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import xarray as xr

from fcsm.community.parameters.files import as_parameters
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import normalise
from fcsm.core.validation import located
from fcsm.core.variables import quantity
from fcsm.core.workers import Workers
from fcsm.management.chances import check_chance, members_needed, sampling_error
from fcsm.management.ensembles import Ensemble
from fcsm.management.jobs import Job
from fcsm.management.outlook import Outlook, Setting, with_landings_change, with_target
from fcsm.management.plans import Plan, load_plan
from fcsm.management.scenario_changes import start_year_of
from fcsm.management.scenario_checks import caution_of_scenarios
from fcsm.management.scenarios import STATUS_QUO, Scenario
from fcsm.management.updated_sets import as_plan_expects
from fcsm.management.verdicts.plan_of_result import NO_CHANGE, changes_in_words

USUAL_MEMBERS = 200


def _chosen_policy(plan: Plan, name: str | None) -> Scenario:
    """The scenario with that name, or else the only one that changes something."""
    if plan.sweep or plan.processes:
        what = "a sweep" if plan.sweep else "a run with Python processes"
        raise InputError(f"a search cannot start from {what}; give a file with a [[scenario]]")
    if name is None:
        found = [each for each in plan.scenario if changes_in_words(each) != NO_CHANGE] or [plan.scenario[0]]
    else:
        found = [each for each in plan.scenario if normalise(each.name) == normalise(name)]
    if len(found) != 1:
        names = some_of(repr(each.name) for each in found or plan.scenario)
        fault = "has several policies" if found else f"has no scenario '{name}'"
        raise InputError(f"{fault}; choose one of {names} with --policy")
    return found[0]


def policy_plan(
    params: Parameters | str | Path | None,
    scenario: Scenario | str | Path | None,
    name: str | None,
    seed: int | None,
    **keys: Any,
) -> tuple[Plan, Parameters]:
    """A plan whose only scenario is the policy, and its set. `keys` that are given replace the file's."""
    if isinstance(scenario, str | Path):
        plan, params = load_plan(scenario, params)
        with located(scenario):
            policy = _chosen_policy(plan, name)
    elif name is not None:
        raise InputError("--policy names a scenario of a file; give that file with --scenario")
    elif params is None:
        raise InputError("give a parameter set, or a scenario file that names one")
    else:
        policy = scenario or Scenario(STATUS_QUO)
        plan, params = Plan.parse({"scenario": policy}), as_parameters(params)
    keys["seed"] = seed or None  # 0 is the default, so it keeps the file's seed
    given = {key: value for key, value in keys.items() if value is not None}
    start = given.pop("start_year", policy.start_year or plan.start_year)
    # A search's result ends in the year that is judged.
    given.setdefault("end_year", plan.target_year or plan.end_year)
    plan = plan.changed(
        scenario=[policy.changed(start_year=None)], start_year=start, target_year=None, **given
    )
    return plan, as_plan_expects(params, plan) if isinstance(scenario, str | Path) else params


class Question:
    """A search's target, years, policy and members. `plan` comes from `policy_plan`."""

    def __init__(
        self, plan: Plan, params: Parameters, lfi: float | None, probability: float | None, workers: Workers
    ) -> None:
        if probability is not None:
            check_chance("probability", probability, plan.ensemble)
            plan = plan.changed(ensemble=plan.ensemble or max(USUAL_MEMBERS, members_needed(probability)))
        self.params, self.wanted = with_target(plan.applied_to(params), lfi)
        self.probability, self.workers = probability, workers
        # The set has the step now. The target stays beside a file's own definition of the LFI.
        defines_lfi = plan.lfi_target or plan.lfi_species or plan.lfi_threshold_cm
        self._plan = plan.changed(step=None, lfi_target=self.wanted if defines_lfi else None)
        self._job = Job(self._plan, self.params, summary=True)
        self._policy_name = None if changes_in_words(plan.scenario[0]) == NO_CHANGE else plan.scenario[0].name
        self.outlook = self._outlook()
        self.start_year = start_year_of(self.outlook.policy, self.outlook.years)
        if self.start_year > self.outlook.year:
            raise InputError(
                f"the start year, {self.start_year}, comes after the year that is judged, "
                f"{self.outlook.year}; start earlier, or give a later --year"
            )
        if self._policy_name:
            caution_of_scenarios([self.outlook.policy], self.params, self.outlook.years)

    def _outlook(self) -> Outlook:
        """Projections on top of the policy. A closure with no rate of mixing takes its worse bound."""
        policies = self._job.plan.changed(ensemble=None).scenarios(self.params)
        outlooks = [
            Outlook(self.params, self._job.end_year, self.workers, each, self._plan.seed) for each in policies
        ]
        if len(outlooks) == 1:
            return outlooks[0]
        worse = min(outlooks, key=lambda each: each.final([{}], ["lfi"])["lfi"][0])
        caution(
            f"the policy's closures have no rate of mixing, so the search takes '{worse.policy.name}', the "
            "bound with the lower LFI; give `mixing` for another"
        )
        return worse

    @property
    def given_limits(self) -> Mapping[str, float]:
        """The limits of SSB that the user gave, in tonnes by species."""
        return self._plan.ssb_limits_t

    @cached_property
    def ensemble(self) -> Ensemble | None:
        """The members. Every setting is tried with the same ones, so that a chance changes smoothly."""
        return self._job.draw(self.workers)

    def result(self, name: str, setting: Setting) -> xr.Dataset:
        """The status quo beside a scenario with that `name`, the policy with the `setting` on top."""
        scenarios = [Scenario(STATUS_QUO), self.outlook.scenario(name, setting)]
        plan = self._plan.changed(scenario=scenarios, end_year=self.outlook.year)
        result = Job(plan, self.params, summary=False).compute(self.workers, drawn=self.ensemble)
        result = with_landings_change(result).assign_attrs(self.outlook.exploration.attributes)
        if self._policy_name:
            result.attrs.update(
                policy=self._policy_name, policy_changes=changes_in_words(self.outlook.policy)
            )
        if self.probability is not None:
            result.attrs["probability"] = self.probability
        if self.ensemble:
            chance = float(result.chance_on_target[-1, -1])
            error = sampling_error(chance, len(self.ensemble.members))
            result["chance_reached"] = quantity((), chance, "1", "chance that the answer meets the target")
            result["chance_error"] = quantity(
                (), error, "1", "sampling error: the chance from another seed is this near in 95% of cases"
            )
        return result
