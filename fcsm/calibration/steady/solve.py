"""`solve_steady`: a set with early life as a stage, solved for its biomasses (docs/parameters.md)."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from fcsm.calibration.steady.history import at_reference_year, is_constant, without_plans
from fcsm.calibration.steady.numerics import (
    drift,
    history_of,
    with_enough_classes,
    with_longest_step,
    with_spin_up,
)
from fcsm.calibration.steady.persistence import cannot_persist
from fcsm.community.engine import Outputs, SteadyState, Target, log_errors
from fcsm.community.equations import early_life as stage_equations
from fcsm.community.parameters.estimates import rounded
from fcsm.community.parameters.files import as_parameters, read_folder
from fcsm.community.parameters.parameter_set import UNSOLVED, Parameters, with_stage
from fcsm.community.parameters.settings import LONGEST_STEP_DAYS
from fcsm.community.results.diagnostics import RECORDED_YEARS, caution_of_history, with_fit_record
from fcsm.community.results.step_check import with_checked_step
from fcsm.core.cautions import caution, gathering, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.progress import notice, progress_bar
from fcsm.core.validation import listed_faults

NOTE = "steady solve"
TRIAL_STEP_DAYS = 15.0
# Errors of log biomass: the largest that raises no caution, and the one at which the rounds stop.
_OFF_TARGET, _CLOSE_ENOUGH = 0.02, 0.002
_MOST_ROUNDS, _ROUNDS_WITHOUT_GAIN = 40, 8
_STEADY_YEARS = 100  # for which a set with a constant history must keep its biomass
_MOST_DAMPINGS = 3  # times that reproduction levels are raised to stop cycles
# The lowest reproduction level. Below it, a stock would collapse under any further mortality.
LOWEST_LEVEL = 0.05
_MOST_SURVIVAL = 0.9  # below 1, so that the last rounds can still raise it
_DIGITS = 5


def solve_steady(
    parameters: Parameters | str | Path,
    *,
    early_life: str | None = None,
    keep_history: bool | None = None,
    step: float | None = None,
) -> Parameters:
    """The set with early life as a stage, and each species' settlers solved to give its biomass.

    That is its `target_biomass` or `target_ssb` in tonnes, or else what it had when it was last fitted or
    solved. `parameters` is a set, its name or its folder. `early_life` is beverton_holt, ricker or
    hockey_stick. With `keep_history` the biomass is the mean of the last ten years; without, the set starts
    in its reference year, in a steady state. By default a history is kept unless it was fitted without a
    stage. `step` is the long step in days; by default the set's own, or the longest that is accurate.

    >>> sea = fcsm.load_parameters("speirs2016").with_species(["cod", "whiting"])
    >>> steady = fcsm.solve_steady(sea.with_values({"cod": {"target_biomass": 300_000}}))
    >>> round(float(fcsm.run(steady).biomass.sel(species="cod")[0, -1]), -4)
    300000.0
    """
    given = read_folder(parameters, unsolved=True) if isinstance(parameters, str | Path) else parameters
    given = as_parameters(given)
    with gathering():
        params = as_stage(given, early_life, keep_history).with_step(step)
        targets = [target_of(given, name) for name in given.species_names]
        if is_constant(params):
            aims = {
                name: {f"target_{kind}": tonnes}
                for name, (kind, tonnes) in zip(given.species_names, targets, strict=True)
            }
            unstated = {
                name: aim
                for name, aim in aims.items()
                if not (given[name].target_ssb or given[name].target_biomass)
            }
            params = params.with_values(
                unstated, origin="fitted", note=f"the biomass of {given.settings.name}"
            )
        solved = _solved(
            without_plans(params), targets, choose_step=not (step or given.settings.long_step_days)
        )
        params = with_fit_record(params.changed(settings=solved.settings, species=solved.species))
        caution_of_history(params)
        with_checked_step(params, step)
    return params


def as_stage(given: Parameters, form: str | None, keep_history: bool | None) -> Parameters:
    """The set with early life as a stage of this form, ready for the steady solve."""
    settings = given.settings
    form = match("early life", form, stage_equations.FORMS) if form else None
    form = form or (settings.early_life if settings.has_stage else stage_equations.FORMS[0])
    species = [with_stage(each) for each in given.species]
    is_new = all(getattr(each, name) == value for each in species for name, value in UNSOLVED.items())
    was_fitted = is_new and bool(given.fit_record)
    # The set is solved again, so only the cautions of a fit still hold.
    cautions = [text for text in settings.cautions or () if not text.startswith("The steady solve")]
    params = given.changed(
        settings=settings.changed(early_life=form, cautions=cautions or None), species=species
    )
    if was_fitted:
        description = (
            f"{settings.name} with early life as a stage, solved for its biomasses. Its other parameters "
            "were not fitted to that, and its reproduction levels are assumed."
        )
        params = params.changed(covariance=()).with_settings(description=description)
    if keep_history or (keep_history is None and not was_fitted) or len(settings.history) == 1:
        return params
    if keep_history is None:
        notice(
            f"the history was fitted without a stage, so the new set starts in {settings.reference_year}, at "
            "that year's F; --keep-history keeps it"
        )
    return at_reference_year(params)


def target_of(params: Parameters, name: str) -> Target:
    """The biomass to solve for: the species' target SSB, its target biomass, or the fitted biomass."""
    species = params[name]
    if species.target_ssb:
        return Target("ssb", species.target_ssb)
    if not (tonnes := species.target_biomass or params.as_fitted(name).biomass_t):
        raise InputError(
            f"{name} has no biomass to solve for; give it a target_biomass or target_ssb in species.csv"
        )
    if not species.fecundity:
        raise InputError(f"{name} cannot keep its biomass: its fecundity is 0")
    return Target("biomass", tonnes)


def of_species(params: Parameters, name: str) -> np.ndarray:
    """One parameter of every species."""
    return np.array([getattr(each, name) for each in params.species])


def with_stage_values(
    params: Parameters, survival: Iterable[float], half: Iterable[float], note: str = NOTE
) -> Parameters:
    """A copy with these values of a and E_half, by species."""
    values = {
        name: {
            "larval_survival": rounded(min(a, 1), _DIGITS),
            "half_survival_hatchlings": rounded(e, _DIGITS),
        }
        for name, a, e in zip(params.species_names, survival, half, strict=True)
    }
    return params.with_values(values, origin="fitted", note=note)


def _with_levels(params: Parameters, levels: dict[str, float], reason: str) -> Parameters:
    """The set with other reproduction levels, of which a caution tells."""
    listed = some_of(
        f"{name} {params[name].reproduction_level:g} to {level:g}" for name, level in levels.items()
    )
    caution(f"reproduction_level was changed ({listed}): {reason}")
    return params.with_values(
        {name: {"reproduction_level": level} for name, level in levels.items()}, note=reason
    )


def steady_state_of(params: Parameters, targets: list[Target]) -> SteadyState:
    """The early-life parameters of the reference year's steady state, at the set's reproduction levels."""
    levels = of_species(params, "reproduction_level")
    one_year = with_stage_values(at_reference_year(params), 0 * levels + 1e-3, 0 * levels + 1)
    return SteadyState(one_year, targets, stage_equations.steady_load(params.settings.early_life, levels))


def _started(params: Parameters, targets: list[Target]) -> Parameters:
    """The set with the early life of its steady state. A species with too few eggs gets a lower level."""
    for last_try in (False, False, True):
        levels = of_species(params, "reproduction_level")
        steady = steady_state_of(params, targets)
        stage = steady.stage
        needed = stage.survival * (1 - levels)
        highest = np.floor(100 * (1 - needed / _MOST_SURVIVAL)) / 100
        if highest.min() < LOWEST_LEVEL:
            short = needed / (1 - LOWEST_LEVEL) / _MOST_SURVIVAL
            failing = np.flatnonzero(highest < LOWEST_LEVEL).tolist()
            raise InputError(listed_faults([cannot_persist(params, at, steady, short[at]) for at in failing]))
        if last_try or stage.survival.max() < (1 + _MOST_SURVIVAL) / 2:
            break
        lower = {
            name: level
            for name, level, old in zip(params.species_names, highest.tolist(), levels, strict=True)
            if level < old
        }
        params = _with_levels(
            params, lower, "it has too few eggs for a higher level, so it can sustain little more fishing"
        )
    return with_stage_values(params, stage.survival, stage.half)


def _errors(past: Outputs, targets: list[Target]) -> np.ndarray:
    return log_errors(
        {kind: past[kind][-RECORDED_YEARS:].mean(axis=0) for kind in ("biomass", "ssb")}, targets
    )


def _refined(
    params: Parameters, targets: list[Target], past: Outputs | None = None
) -> tuple[Parameters, Outputs]:
    """Adjust a and E_half until a normal run has the targets and the reproduction levels (Anderson's method).

    Returns the set and its history. `past` is the history of the given set, if that is known.
    """
    form, levels = params.settings.early_life, of_species(params, "reproduction_level")
    usual = stage_equations.steady_load(form, levels)
    points, moves, best = [], [], None
    with progress_bar("Matching the biomasses", _MOST_ROUNDS) as advance:
        for done in range(_MOST_ROUNDS):
            past = history_of(params) if done or past is None else past
            errors = _errors(past, targets).clip(-1, 1)
            load = mean_load(form, past["viable_share"])
            load_error = np.log(load / usual).clip(-1, 1)
            if best is None or np.abs(errors).max() < best[0]:
                best, improved = (np.abs(errors).max(), params, past), done
            if np.abs(errors).max() < _CLOSE_ENOUGH and np.abs(load_error).max() < 10 * _CLOSE_ENOUGH:
                return params, past
            if done - improved >= _ROUNDS_WITHOUT_GAIN:
                break
            survival_move = np.log(
                stage_equations.viable_share(form, usual * np.exp(load_error)) / (1 - levels)
            )
            points.append(np.log(np.concatenate([of_species(params, name) for name in UNSOLVED])))
            moves.append(0.6 * np.concatenate([survival_move, load_error - errors]))
            survival, half = np.split(np.exp(_extrapolated(points, moves)), 2)
            params = with_stage_values(params, survival, half)
            advance(1)
    assert best is not None
    return best[1:]


def mean_load(form: str, viable_share: np.ndarray) -> np.ndarray:
    """By species, the geometric mean of E / E_half over the years of these shares."""
    level = 1 - np.nan_to_num(viable_share, nan=1).clip(1e-12, 1 - 1e-6)
    return np.exp(np.log(stage_equations.steady_load(form, level)).mean(axis=0))


def _extrapolated(points: list[np.ndarray], moves: list[np.ndarray], memory: int = 6) -> np.ndarray:
    """The next point of a fixed-point iteration: the mix of the last points that has the smallest move."""
    point, move = np.array(points[-memory:]), np.array(moves[-memory:])
    blend = np.linalg.lstsq(np.diff(move, axis=0).T, move[-1], rcond=1e-3)[0]
    return point[-1] + (move[-1] - blend @ np.diff(point + move, axis=0)).clip(-1, 1)


def _with_numerics(
    params: Parameters, targets: list[Target], choose_step: bool
) -> tuple[Parameters, Outputs | None]:
    """A first solution, with its spin-up, step and classes chosen; and its history, if that is known."""
    if not is_constant(params):
        params = _started(params.with_step(TRIAL_STEP_DAYS) if choose_step else params, targets)
        if choose_step:
            params = with_longest_step(with_enough_classes(_refined(params, targets)[0]))
        return params, None
    # The spin-up and the classes are chosen by comparing runs, for which the longest step is good enough.
    first, past = with_spin_up(
        _started(params.with_step(LONGEST_STEP_DAYS) if choose_step else params, targets)
    )
    if not choose_step:
        return first, past
    params = with_enough_classes(first)
    params = with_longest_step(params, past if params is first else history_of(params))
    return params, past if params == first else None


def _solved(params: Parameters, targets: list[Target], choose_step: bool) -> Parameters:
    """The set at its targets, or as near as it gets, with a caution."""
    given, constant, names = params, is_constant(params), np.array(params.species_names)
    for attempt in range(_MOST_DAMPINGS + 1):
        with progress_bar("Solving for the biomasses", 3) as advance:
            params, known = _with_numerics(given, targets, choose_step)
            advance(2)
            params, past = _refined(params, targets, known)
            off = np.abs(_errors(past, targets)) + (drift(params, past, _STEADY_YEARS) if constant else 0)
        if off.max() < _OFF_TARGET:
            return params
        # Stronger density dependence damps the cycles around a steady state that is not stable.
        movable = (off >= _OFF_TARGET) & (of_species(params, "larval_survival") < _MOST_SURVIVAL / 3)
        if (
            attempt == _MOST_DAMPINGS
            or not (constant and movable.any())
            or params.settings.early_life == "ricker"
        ):
            break
        levels = {
            name: rounded(1 - (1 - params[name].reproduction_level) / 3, 3)
            for name in names[movable].tolist()
        }
        given = _with_levels(params, levels, "the steady state was not stable with weaker density dependence")
    doubt = (
        f"The steady solve left {some_of(names[off >= _OFF_TARGET])} off the biomass asked for, or cycling "
        f"about it, by up to {np.expm1(min(off.max(), 10)):.0%}. Weaken the strongest links of diet.csv, or "
        "give predators other food or prey a switching_biomass."
    )
    caution(doubt, key=doubt)
    cautions = [*(params.settings.cautions or ()), doubt]
    return params.with_settings(
        description=f"{params.settings.description} {doubt}".strip(), cautions=cautions
    )
