"""`calibrate`: fishing history, a matched start, then bounded least squares."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import least_squares

from fcsm.calibration.anomalies import with_anomalies
from fcsm.calibration.fishing_history import with_fishing_history
from fcsm.calibration.fit_recipe import Search
from fcsm.calibration.matching import matched_start
from fcsm.calibration.objective import Objective
from fcsm.calibration.observations import read_observations, split_at
from fcsm.calibration.recipe import load_inputs
from fcsm.calibration.report import Calibration, assess_fit
from fcsm.community.checkpoint import Checkpoint
from fcsm.community.execution import Workers
from fcsm.community.parameters import Parameters
from fcsm.errors import InputError, SimulationError
from fcsm.fingerprint import fingerprint
from fcsm.progress import progress_bar
from fcsm.validation import located

if TYPE_CHECKING:
    from distributed import Client

Remember = Callable[[str, Callable[[], np.ndarray]], np.ndarray]


def calibrate(
    recipe: str | Path,
    *,
    data: str | Path | None = None,
    parameters: Parameters | str | Path | None = None,
    seed: int = 0,
    threads: int | None = None,
    client: "Client | None" = None,
    checkpoint: str | Path | None = None,
) -> Calibration:
    """Fit a parameter set as a recipe says (docs/calibration.md). The same seed gives the same result.

    `data` is the folder of the tables, and `parameters` takes the place of the recipe's starting set.
    With a `checkpoint` folder, an interrupted fit goes on where it stopped.
    """
    inputs = load_inputs(recipe, data, parameters)
    params = with_anomalies(with_fishing_history(inputs), inputs).changed(covariance=())
    observed, held_out = split_at(
        read_observations(inputs, params), params.settings.history, inputs.recipe.observations_until
    )
    search = inputs.recipe.search
    with located(inputs.path):
        if not observed and not inputs.recipe.published:
            raise InputError("has nothing to fit to; add an [observations.NAME] table")
        objective = Objective(params, inputs.recipe, observed, Workers(threads, client))
    rough = None
    if search.rough_step_days:
        with located(f"{inputs.path}: search, rough_step_days"):
            rough = Objective(params, inputs.recipe, observed, Workers(threads, client), rough=True)
    remember: Remember = _compute
    if checkpoint is not None:
        # A fit that ran out of evaluations may go on with more.
        settings = inputs.recipe.model_dump_json(
            exclude={"parameters": True, "search": {"max_evaluations", "tolerance"}}
        )
        values = [each.rows.tobytes() + each.values.tobytes() for each in observed]
        remember = Checkpoint(
            checkpoint, fingerprint(params.model_dump_json(), settings, str(seed), *values)
        ).remembered
    start = remember("start", lambda: matched_start(rough or objective, search, seed))
    if rough:
        start = remember("rough", lambda: _minimise(rough, start, search, remember).x)
    return assess_fit(objective, _minimise(objective, start, search, remember), held_out, inputs, seed)


def _compute(name: str, compute: Callable[[], np.ndarray]) -> np.ndarray:
    return compute()


def _minimise(objective: Objective, start: np.ndarray, search: Search, remember: Remember) -> Any:
    """The optimiser is deterministic, so resuming is replaying it on the evaluations that were saved."""
    space = objective.space
    # scipy takes the first trust radius from the length of the starting vector: make that length 1.
    origin = start - 1 / np.sqrt(len(start))
    stage = f"{objective.params.settings.time_step_days:g}-day"
    count = len(remember(f"residuals-{stage}-start", lambda: objective.residuals(start)))

    def allowed_residuals(position: np.ndarray) -> np.ndarray:
        try:
            return objective.residuals(position)
        except (InputError, SimulationError):  # The optimiser answers with a shorter step.
            return np.full(count, np.inf)

    with progress_bar(f"Least squares, {stage} step", search.max_evaluations) as advance:

        def residuals(point: np.ndarray) -> np.ndarray:
            advance(1)
            return remember(
                f"residuals-{stage}-{fingerprint(point.tobytes())[:20]}",
                lambda: allowed_residuals(point + origin),
            )

        def jacobian(point: np.ndarray) -> np.ndarray:
            return remember(
                f"jacobian-{stage}-{fingerprint(point.tobytes())[:20]}",
                lambda: objective.jacobian(point + origin),
            )

        solution = least_squares(
            residuals,
            start - origin,
            jacobian,
            bounds=(space.lower - origin, space.upper - origin),
            ftol=search.tolerance,
            xtol=1e-6,
            max_nfev=search.max_evaluations,
        )
    solution.x = (solution.x + origin).clip(space.lower, space.upper)
    return solution
