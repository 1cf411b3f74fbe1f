"""The residuals that a fit makes small, and their derivatives."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np
from scipy.interpolate import make_interp_spline

from fcsm.calibration.observations.observed import Observed, Simulated, variables_for
from fcsm.calibration.problem.free_parameters import Space
from fcsm.calibration.problem.long_step import at_long_step, at_longer_step, equivalent_rate
from fcsm.calibration.recipes.recipe import Recipe
from fcsm.community.engine import CAUSES, Census, Model, Run, collect
from fcsm.community.parameters.classes import class_lengths
from fcsm.community.parameters.estimates import with_estimates
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.errors import InputError, SimulationError
from fcsm.core.workers import Workers
from fcsm.management.exploring import EXPLORING_STEP_DAYS, Exploration
from fcsm.management.plans import projection_years
from fcsm.management.scenario_changes import changes_of
from fcsm.management.scenarios import pull_levers

_STEP = 1e-5
_MOST_PREDATION = 1000.0  # a year
# These affect only the survey and not the stocks, so their derivatives need no new run.
_SURVEY_PARAMETERS = ("catchability", "catchability_length", "catchability_spread")


class Objective:
    """Residuals, each in standard deviations: observations, published results, larval crowding, priors."""

    def __init__(
        self,
        params: Parameters,
        recipe: Recipe,
        observed: list[Observed],
        workers: Workers,
        rough: bool = False,
    ) -> None:
        """A `rough` objective takes the recipe's longer time step, to come near the optimum quickly."""
        self.params = params
        self.step_days = (rough and recipe.search.rough_step_days) or params.settings.time_step_days
        self.space = Space(recipe.free, params)
        self.observed = observed
        self.published = recipe.published.results if recipe.published else ()
        self._crowding_sd = recipe.search.larval_crowding_sd
        self._workers = workers
        last_year = recipe.published.year if recipe.published else params.settings.reference_year
        self._years = projection_years(params, last_year)
        if self.published and not self._years:
            raise InputError(f"published, year: should be after the reference year, {last_year}")
        scenarios = [
            pull_levers(params, each.lever, {each.lever: each.multiplier}) for each in self.published
        ]
        self._futures = [changes_of(scenario, params, self._years) for scenario in scenarios]
        self._latest: tuple[bytes, Simulated] | None = None
        self._long_step_days: float | None = None

    def at_long_step(self, days: float | None) -> "Objective":
        """This objective with its runs at a long step, which is quicker. With None, it is unchanged."""
        if days is None:
            return self
        quicker = copy(self)
        quicker._latest, quicker._long_step_days = None, days
        return quicker

    def exploring(self) -> "Objective":
        """This objective at a long time step, for quicker derivatives; itself if its step is long."""
        if self.step_days != self.params.settings.time_step_days or not Exploration(self.params).on:
            return self
        return self.at_long_step(max(EXPLORING_STEP_DAYS, self._long_step_days or 0))

    def _set_at(self, position: np.ndarray) -> Parameters:
        return with_estimates(self.params, self.space.estimates, self.space.values(position))

    def _model(self, params: Parameters) -> Model:
        is_own = self.step_days == params.settings.time_step_days
        as_run = params if is_own else at_longer_step(params, self.step_days)
        if self._long_step_days:
            as_run = at_long_step(as_run, self._long_step_days)
        return Model(as_run, self._years.stop - 1)

    def simulate(self, positions: Sequence[np.ndarray], with_scenarios: bool = True) -> list[Simulated]:
        """A run of the set at each position."""
        return self.run([self._set_at(position) for position in positions], with_scenarios)

    def run(
        self,
        parameter_sets: Sequence[Parameters],
        with_scenarios: bool = True,
        variables: Sequence[str] = (),
        holding: bool = False,
    ) -> list[Simulated]:
        """A run of each set, which keeps `variables` or else what the observations need.

        With `holding`, recruitment is fixed and does not depend on the spawning stock.
        """
        sets = [(params, self._model(params)) for params in parameter_sets]
        pasts = [replace(model.history_run(), holding=holding) for _, model in sets]
        histories = collect(pasts, variables or variables_for(self.observed), self._workers, "Histories")
        futures = self._futures if with_scenarios else []
        runs = [
            Run(model, self._years, history["state"], changes=changes, name="published result")
            for (_, model), history in zip(sets, histories, strict=True)
            for changes in futures
        ]
        finals = [outputs["census"][-1] for outputs in collect(runs, ["census"], self._workers, "Scenarios")]
        return [
            Simulated(
                params, model, history, np.array(finals[index * len(futures) : (index + 1) * len(futures)])
            )
            for index, ((params, model), history) in enumerate(zip(sets, histories, strict=True))
        ]

    def run_apart(self, parameter_sets: Sequence[Parameters], variables: Sequence[str]) -> list[Simulated]:
        """Histories with fixed recruitment, and with predation mortality fixed at that of the first set.

        Species then do not affect one another, so one run gives a derivative for every species.
        """
        [centre] = self.run(parameter_sets[:1], False, ("mortality",), holding=True)
        predation = np.nan_to_num(centre.history["mortality"][:, CAUSES.index("predation")]).clip(
            max=_MOST_PREDATION
        )
        sets = []
        for params in parameter_sets:
            without_fish = tuple(row for row in params.diet if row.prey not in params.species_names)
            model = self._model(params.model_copy(update={"diet": without_fish}))
            given = np.hstack(
                [
                    make_interp_spline(
                        lengths := class_lengths(was), predation[:, at, : was.class_count], k=1, axis=1
                    )(class_lengths(now).clip(lengths[0], lengths[-1]))
                    for at, (was, now) in enumerate(zip(centre.params.species, params.species, strict=True))
                ]
            )
            sets.append((params, model.with_given_predation(given)))
        pasts = collect(
            [replace(model.history_run(), holding=True) for _, model in sets],
            variables,
            self._workers,
            "Histories",
        )
        return [Simulated(*pair, past, np.empty(0)) for pair, past in zip(sets, pasts, strict=True)]

    def at(self, position: np.ndarray) -> Simulated:
        """The run at a position. The latest one is cached."""
        if self._latest is None or self._latest[0] != position.tobytes():
            self._latest = position.tobytes(), self.simulate([position])[0]
        return self._latest[1]

    def scenario_lfi(self, run: Simulated) -> np.ndarray:
        """The model's LFI in each published scenario."""
        if not self.published:
            return np.empty(0)
        return np.nan_to_num(Census([run.model] * len(self.published), run.scenario_censuses).lfi)

    def crowding(self, run: Simulated) -> np.ndarray:
        """By species, the largest δ_p W_p Δt, at the set's own time step."""
        peak = run.history["larval_crowding"].max(axis=0)
        own_step = self.params.settings.time_step_days
        if self.step_days == own_step:
            return peak
        background = run.model.biology.mortality[run.model.structure.stocks.start[:-1]]
        return equivalent_rate(background + peak, own_step / self.step_days) - equivalent_rate(
            background, own_step / self.step_days
        )

    def parts(self, position: np.ndarray, run: Simulated) -> dict[str, np.ndarray]:
        """The residuals, by their source."""
        wanted, sd = np.array([(each.lfi, each.sd) for each in self.published]).reshape(-1, 2).T
        return {
            "observations": np.concatenate([np.empty(0), *(each.residuals(run) for each in self.observed)]),
            "published results": (self.scenario_lfi(run) - wanted) / sd,
            "larval crowding": self.crowding(run) / self._crowding_sd if self._crowding_sd else np.empty(0),
            "priors": self.space.prior_residuals(position),
        }

    def residuals(self, position: np.ndarray, run: Simulated | None = None) -> np.ndarray:
        """All residuals at a position, from its `run` if that is given."""
        return np.concatenate(list(self.parts(position, run or self.at(position)).values()))

    def trial_residuals(self, positions: Sequence[np.ndarray]) -> np.ndarray:
        """A row of residuals for each position. The row is infinite if the set cannot be run there."""
        try:
            runs = self.simulate(positions)
        except (InputError, SimulationError):
            if len(positions) == 1:
                return np.full((1, 1), np.inf)
            alone = [self.trial_residuals([position]) for position in positions]
            return np.vstack(np.broadcast_arrays(*alone))
        return np.array([self.residuals(*pair) for pair in zip(positions, runs, strict=True)])

    def jacobian(self, position: np.ndarray) -> np.ndarray:
        """Forward differences, or backward at an upper bound, with all the runs in one set of batches."""
        steps = np.where(position + _STEP < self.space.upper, _STEP, -_STEP)
        shifted = position + np.diag(steps)
        needs_run = np.array([each.parameter not in _SURVEY_PARAMETERS for each in self.space.estimates])
        centre = self.at(position)
        fresh = iter(self.simulate(list(shifted[needs_run])))
        base = self.residuals(position, centre)
        columns = []
        for moved, step, rerun in zip(shifted, steps, needs_run, strict=True):
            if rerun:
                run = next(fresh)
            else:
                params = self._set_at(moved)
                run = replace(centre, params=params, model=self._model(params))
            columns.append((self.residuals(moved, run) - base) / step)
        return np.column_stack(columns)
