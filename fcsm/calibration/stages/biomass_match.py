"""The first stage of a fit: adjusting poor starting values until each species has about the right biomass."""

import numpy as np

from fcsm.calibration.observations.observed import Observed, Simulated
from fcsm.calibration.problem.objective import Objective
from fcsm.calibration.recipes.fit import Search
from fcsm.core.progress import progress_bar

_DAMPING = 0.7
_LARGEST_LOG_ERROR = 4.0
_CLOSE_ENOUGH = 0.1
_REDUCING_RUNS = 8
_STEP_CORRECTION_RUNS = 6
_JITTER = 0.3
_MORTALITY_STEP = 0.2
_STRONG_CROWDING = 0.5
_NEGLIGIBLE_CROWDING = 0.1  # as a share of μ_p


def size_errors(observed: list[Observed], run: Simulated) -> dict[str, float]:
    """By species, log(modelled / observed) of its most direct measure of size."""
    errors: dict[str, float] = {}
    for each in sorted(observed, key=lambda each: each.size_rank):
        if each.size_rank and not each.how.relative:
            errors.setdefault(each.name, float(np.log(each.modelled(run).mean() / each.values.mean())))
    return errors


def _adjustment(objective: Objective, run: Simulated, early: bool) -> np.ndarray:
    """The step δ_p ← δ_p (modelled / observed)^0.7. μ_p changes too if crowding is near 0 or strong."""
    space = objective.space
    crowding_at, mortality_at = space.indices("larval_crowding"), space.indices("larval_mortality")
    peaks = dict(zip(run.params.species_names, objective.crowding(run), strict=True))
    change = np.zeros(len(space.estimates))
    errors = size_errors(objective.observed, run)
    for name, error in errors.items():
        if name not in crowding_at or space.estimates[crowding_at[name]].scale != "log":
            continue
        mortality = run.params[name].larval_mortality * run.params.settings.time_step_days
        mortality_is_free = name in mortality_at and space.estimates[mortality_at[name]].scale == "log"
        if mortality_is_free and error < -1 and peaks[name] < _NEGLIGIBLE_CROWDING * mortality:
            change[mortality_at[name]] = -_MORTALITY_STEP
        elif abs(error) > _CLOSE_ENOUGH:
            change[crowding_at[name]] = _DAMPING * np.clip(error, -_LARGEST_LOG_ERROR, _LARGEST_LOG_ERROR)
        if mortality_is_free and error > -1 and peaks[name] > _STRONG_CROWDING:
            change[mortality_at[name]] = _MORTALITY_STEP
    # While a species is far too abundant, its prey are scarce because of it. So only reduce species at first.
    return change.clip(min=0) if early and max(errors.values(), default=0) > 1 else change


def matched_start(objective: Objective, search: Search, seed: int) -> np.ndarray:
    """Match biomass from the given values and from random ones near them, and keep the best."""
    space = objective.space
    jitter = np.random.default_rng(seed).normal(0, _JITTER, (search.starts, len(space.start)))
    jitter *= [estimate.parameter.endswith(("mortality", "crowding")) for estimate in space.estimates]
    jitter[0] = 0
    positions = (space.start + jitter).clip(space.lower, space.upper)
    with progress_bar("Matching biomass", search.matching_runs) as advance:
        for number in range(search.matching_runs):
            runs = objective.simulate(list(positions), with_scenarios=False)
            changes = [_adjustment(objective, run, number < _REDUCING_RUNS) for run in runs]
            before, positions = positions, (positions + changes).clip(space.lower, space.upper)
            advance(1)
            if np.array_equal(before, positions):
                break
    runs = objective.simulate(list(positions))
    costs = [
        np.sum(objective.residuals(position, run) ** 2) for position, run in zip(positions, runs, strict=True)
    ]
    return positions[np.argmin(costs)]


def carried_over(rough: Objective, objective: Objective, position: np.ndarray) -> np.ndarray:
    """Adjust each δ_p so that the set's own time step gives the biomass of the fit at the longer step."""
    space, position = objective.space, position.copy()
    wanted = rough.at(position).yearly("biomass").mean(axis=0)
    crowding_at = space.indices("larval_crowding")
    for _ in range(_STEP_CORRECTION_RUNS):
        [run] = objective.simulate([position], with_scenarios=False)
        for name, found, biomass in zip(
            run.params.species_names, run.yearly("biomass").mean(axis=0), wanted, strict=True
        ):
            if (
                name in crowding_at
                and space.estimates[crowding_at[name]].scale == "log"
                and found * biomass > 0
            ):
                position[crowding_at[name]] += np.clip(np.log(found / biomass), -1, 1)
        position = position.clip(space.lower, space.upper)
    return position
