"""Many quick projections of one parameter set, for searches."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from fcsm.community.engine import Outputs, collect, status_quo_f
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.futures import Member
from fcsm.core.errors import InputError
from fcsm.core.variables import quantity
from fcsm.core.workers import Workers
from fcsm.management.advice import with_assessment_error
from fcsm.management.exploring import Exploration
from fcsm.management.levers import Lever
from fcsm.management.plans import projection_years
from fcsm.management.scenario_changes import changes_of, start_year_of
from fcsm.management.scenarios import LEVERS, STATUS_QUO, Scenario, find_lever, lever_settings, pull_levers
from fcsm.management.schedules import Schedule, Step, by_year
from fcsm.management.sweeps import setting_name

Setting = Mapping[str, float]  # a multiplier for each of some levers


class Outlook:
    """Projects one set to `year` with many settings of its levers, from a history that is run once.

    The levers act on top of a `policy`, from its start year. `seed` is for its errors of observation.
    """

    def __init__(
        self,
        params: Parameters,
        year: int | None,
        workers: Workers,
        policy: Scenario | None = None,
        seed: int = 0,
    ) -> None:
        self.params, self.workers, self.policy = params, workers, policy or Scenario(STATUS_QUO)
        years = projection_years(params, year)
        if not years:
            raise InputError(
                f"the year should come after the reference year, {params.settings.reference_year}"
            )
        self.year = years[-1]
        self.years = years
        self.central = Member.of(params, self.year, seed)
        self.exploration = Exploration(params)

    def status_quo_f(self) -> np.ndarray:
        """Each species' F in the last year, if nothing is changed."""
        return status_quo_f(self.central.model, self.year)

    def scenario(self, name: str, setting: Setting) -> Scenario:
        """The policy with the setting on top. Where both move a lever, the multipliers multiply."""
        own = {each.key: each.value for each in lever_settings(self.policy)}
        values: dict[str, Any] = dict(setting)
        for lever, value in setting.items():
            _, key, owner = find_lever(self.params, lever)
            if (given := own.get(f"{key}.{owner}" if owner else key)) is not None:
                values[lever] = self._combined(LEVERS[key], given, value)
        return pull_levers(self.params, name, values, self.policy)

    def _combined(self, lever: Lever, given: float | Schedule, value: float) -> float | Schedule:
        start = start_year_of(self.policy, self.years)
        yearly = by_year(given, self.years, start, lever.usual)[self.years.index(start) :]
        yearly = (yearly + value if lever.unit else yearly * value).clip(*lever.limits)
        return Step(dict(enumerate(yearly, start))) if isinstance(given, Schedule) else float(yearly[0])

    def paths(
        self,
        settings: Sequence[Setting],
        variables: Sequence[str],
        members: Sequence[Member] = (),
        *,
        check: bool = False,
    ) -> Outputs:
        """Arrays by (run, projected year, ...). The runs are all settings of each of `members` in turn.

        They start from the history at the set's own step. The projection uses the search's long step, or
        the set's own for a `check`. Settings with the same effect run once.
        """
        scenarios = [self.scenario("search", setting) for setting in settings]
        if members:
            scenarios = list(map(with_assessment_error, scenarios))
        members = members or [self.central]
        if not check:
            members = [replace(each, model=self.exploration.model(each.model)) for each in members]
        futures = [changes_of(each, self.params, self.years) for each in scenarios]
        keys = [changes.key() for changes in futures]
        distinct = dict(
            zip(keys, zip(futures, map(setting_name, map(dict, settings)), strict=True), strict=True)
        )
        runs = {
            (index, key): member.future(*named)
            for index, member in enumerate(members)
            for key, named in distinct.items()
        }
        outputs = dict(
            zip(runs, collect(list(runs.values()), variables, self.workers, "Searching"), strict=True)
        )
        cells = list(product(range(len(members)), keys))
        return {name: np.array([outputs[cell][name] for cell in cells]) for name in variables}

    def final(
        self,
        settings: Sequence[Setting],
        variables: Sequence[str],
        members: Sequence[Member] = (),
        *,
        check: bool = False,
    ) -> Outputs:
        """As `paths`, but with the last year only."""
        paths = self.paths(settings, variables, members, check=check)
        return {name: values[:, -1] for name, values in paths.items()}


def with_target(params: Parameters, lfi: float | None) -> tuple[Parameters, float]:
    """The set with this target for the LFI, or with its own, and that target."""
    wanted = params.settings.lfi_target if lfi is None else lfi
    if wanted is None:
        raise InputError(f"the set {params.settings.name} has no lfi_target; give one with --lfi")
    if not 0 < wanted < 1:
        raise InputError(f"the target LFI should be a share between 0 and 1, but is {wanted}")
    return (
        params if wanted == params.settings.lfi_target else params.with_settings(lfi_target=wanted)
    ), wanted


def with_landings_change(result: xr.Dataset) -> xr.Dataset:
    """A result of the status quo and one scenario, with the last year's change in landings added."""
    landings = result.landings.isel(year=-1).values
    dims = result.landings.dims[1:-2]
    text = "landings in the last year, less those of the status quo"
    result["landings_change"] = quantity((*dims, "species"), landings[1] - landings[0], "t", text)
    if "landings_by_metier" in result:
        usual, changed = result.landings_by_metier.isel(year=-1).sum("species").values
        change = changed - usual
        result["metier_landings_change"] = quantity((*dims, "metier"), change, "t", f"{text}, by métier")
    return result
