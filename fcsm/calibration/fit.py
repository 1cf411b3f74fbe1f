"""`calibrate`: the fishing history, starting biomasses, bounded least squares, then the yearly estimates."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fcsm.calibration.history.anomalies import with_anomalies
from fcsm.calibration.history.fishing import with_fishing_history
from fcsm.calibration.observations.observed import Observed
from fcsm.calibration.observations.tables import check_units, read_observations, split_at
from fcsm.calibration.problem.blocks import Remember
from fcsm.calibration.problem.long_step import at_longer_step
from fcsm.calibration.problem.objective import Objective
from fcsm.calibration.problem.uncertainty import Uncertainty, uncertainty_of
from fcsm.calibration.recipes.checks import check_fit
from fcsm.calibration.recipes.fit import Search
from fcsm.calibration.recipes.recipe import Inputs, load_inputs
from fcsm.calibration.report import Calibration, assess_fit, fitted_set
from fcsm.calibration.stages.biomass_match import carried_over, matched_start
from fcsm.calibration.stages.feeding import feeding_problem
from fcsm.calibration.stages.yearly import fit_yearly, yearly_spaces
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.step_check import with_checked_step
from fcsm.core.cautions import gathering
from fcsm.core.errors import InputError
from fcsm.core.fingerprint import fingerprint
from fcsm.core.least_squares import Solution, minimise
from fcsm.core.progress import progress_bar
from fcsm.core.validation import located
from fcsm.core.workers import Workers
from fcsm.io.checkpoint import Checkpoint

if TYPE_CHECKING:
    from distributed import Client

Evaluation = Callable[[Any], np.ndarray]


def calibrate(
    recipe: str | Path,
    *,
    data: str | Path | None = None,
    parameters: Parameters | str | Path | None = None,
    seed: int = 0,
    step: float | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
    checkpoint: str | Path | None = None,
) -> Calibration:
    """Fit a parameter set as a recipe says (docs/calibration.md). The same seed gives the same result.

    `data` is the folder of the tables, and `parameters` takes the place of the recipe's starting set.
    With a `checkpoint` folder, an interrupted fit goes on where it stopped. `step` is the new set's, in days.

    `threads` (by default one per core), or a dask `client`, do the runs. Data are in tonnes, cm and years.

    >>> fit = fcsm.calibrate("fit.toml")
    >>> fit.save("my_fit")
    """
    with gathering() as raised:
        inputs = load_inputs(recipe, data, parameters)
        if step is not None:
            stepped = inputs.parameters.with_step(step).settings
            days = stepped.model_dump(include={"time_step_days", "long_step_days"})
            inputs = replace(inputs, settings=inputs.settings.changed(**days))
        fit = _fit(inputs, seed, Workers(threads, client), checkpoint)
        with_checked_step(fit.parameters, step)
    return replace(fit, cautions=tuple(dict.fromkeys(raised.values())))


def _fit(inputs: Inputs, seed: int, workers: Workers, checkpoint: str | Path | None) -> Calibration:
    check_fit(inputs)
    params = with_anomalies(with_fishing_history(inputs), inputs).changed(covariance=())
    history, until = params.settings.history, inputs.recipe.observations_until
    observed, held_out = split_at(read_observations(inputs, params), history, until)
    for_yearly: list[Observed] = []
    if inputs.recipe.yearly:
        for_yearly, _ = split_at(read_observations(inputs, params, "yearly"), history, until)
        with located(f"{inputs.path}: yearly"):
            yearly_spaces(params, inputs, for_yearly)  # refuses before the long work
    of_predators: list[Observed] = []
    if inputs.recipe.feeding:
        of_predators, _ = split_at(read_observations(inputs, params, "feeding"), history, until)
        with located(f"{inputs.path}: feeding"):
            if not for_yearly:
                raise InputError("is fitted in turn with the yearly stage; add a [yearly] table")
            feeding_problem(params, inputs, of_predators)
    search, only_yearly = (
        inputs.recipe.search,
        for_yearly and not (inputs.recipe.free or observed or inputs.recipe.published),
    )
    with located(inputs.path):
        if not observed and not inputs.recipe.published and not only_yearly:
            fix = (
                "raise observations_until"
                if inputs.recipe.observations
                else "add an [observations.NAME] table"
            )
            raise InputError(f"has nothing to fit to; {fix}")
        objective = Objective(params, inputs.recipe, observed, workers)
        if not objective.space.estimates and not only_yearly:
            raise InputError("has no [free.PARAMETER] table; add one, such as [free.larval_crowding]")
    rough = None
    if search.rough_step_days:
        with located(f"{inputs.path}: search, rough_step_days"):
            at_longer_step(params, search.rough_step_days)  # refuses a step that the set cannot take
            rough = Objective(params, inputs.recipe, observed, workers, rough=True)
    check_units([*observed, *for_yearly], inputs, workers)
    remember: Remember = _compute
    if checkpoint is not None:
        # A fit that ran out of iterations may go on with more.
        settings = inputs.recipe.model_dump_json(
            exclude={
                "parameters": True,
                "search": {"max_iterations", "tolerance"},
                "yearly": {"max_iterations"},
            }
        )
        values = [
            each.rows.tobytes() + each.values.tobytes() for each in (*observed, *for_yearly, *of_predators)
        ]
        remember = Checkpoint(
            checkpoint, fingerprint(params.model_dump_json(), settings, str(seed), *values)
        ).remembered
    searching = objective.at_long_step(search.long_step_days)
    solution, uncertainty = _fit_parameters(searching, rough, search, seed, remember)
    params, yearly = fitted_set(objective, solution, uncertainty, inputs), None
    if for_yearly:
        yearly = fit_yearly(
            params, inputs, for_yearly, of_predators, (searching, rough or searching.exploring()), remember
        )
        params = yearly.parameters
    return assess_fit(params, objective, solution, uncertainty, yearly, held_out, inputs, seed)


def _fit_parameters(
    objective: Objective, rough: Objective | None, search: Search, seed: int, remember: Remember
) -> tuple[Solution, Uncertainty]:
    if not objective.space.estimates:
        return Solution(np.empty(0), np.empty((0, 0)), True, 0), Uncertainty(
            np.empty((0, 0)), np.empty(0, bool)
        )
    start = remember("start", lambda: matched_start(rough or objective, search, seed))
    if rough:
        near = _minimise(rough, start, search, remember).position
        start = remember("carried-over", lambda: carried_over(rough, objective, near))
    solution = _minimise(objective, start, search, remember)
    probed, centre = (rough, near) if rough else (objective, solution.position)
    probe = _kept(probed, probed.trial_residuals, remember)
    return solution, uncertainty_of(objective, solution, probe, centre)


def _compute(name: str, compute: Callable[[], np.ndarray]) -> np.ndarray:
    return compute()


def _kept(objective: Objective, compute: Evaluation, remember: Remember) -> Evaluation:
    """`compute` with its results saved. The optimiser is deterministic, so a resumed fit reuses them all."""

    def remembered(positions: Any) -> np.ndarray:
        key = fingerprint(str(objective.step_days), np.array(positions).tobytes())[:20]
        return remember(f"{compute.__name__}-{key}", lambda: compute(positions))

    return remembered


def _minimise(objective: Objective, start: np.ndarray, search: Search, remember: Remember) -> Solution:
    with progress_bar(f"Least squares, {objective.step_days:g}-day step", search.max_iterations) as advance:
        return minimise(
            _kept(objective, objective.trial_residuals, remember),
            _kept(objective, objective.exploring().jacobian, remember),
            start,
            (objective.space.lower, objective.space.upper),
            search.tolerance,
            search.max_iterations,
            advance,
            objective.space.stepwise,
        )
