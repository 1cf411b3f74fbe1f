"""The last stage of a fit: yearly F, selection, year classes and growth, estimated by running the model.

If the set uses a stock-recruit curve, recruitment is held fixed during the fit, which alternates with
the diet fit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from fcsm.calibration.history.anomalies import future_strength
from fcsm.calibration.history.cohort_lengths import growth_changes
from fcsm.calibration.observations.observed import Observed, Simulated, variables_for
from fcsm.calibration.observations.series import Lfi
from fcsm.calibration.problem.blocks import BlockProblem, Remember
from fcsm.calibration.problem.free_parameters import Space
from fcsm.calibration.problem.member_spread import with_known_stocks, with_least_sds
from fcsm.calibration.problem.objective import Objective
from fcsm.calibration.problem.shared_lfi import SharedLfi
from fcsm.calibration.problem.uncertainty import Estimated, with_covariance
from fcsm.calibration.recipes.fit import OTHERS, Yearly, chosen
from fcsm.calibration.recipes.recipe import Inputs
from fcsm.calibration.stages.feeding import feeding_problem, frozen_at
from fcsm.calibration.stages.held_settlers import HeldSettlers
from fcsm.calibration.stages.stock_recruit import read_limits
from fcsm.calibration.stages.yearly_space import YearlySpace
from fcsm.community.parameters.history import period_multipliers
from fcsm.community.parameters.parameter_set import STAGE_PARAMETERS, Parameters
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.progress import progress_bar

_TOLERANCE = 0.01
_DIGITS = 4
_FEEDING_TURNS, _FEEDING_SHARE = 2, 0.5
_SLOPES_HOLD_WITHIN = 0.1


@dataclass(frozen=True)
class YearlyFit:
    """The outcome of the yearly stage. `costs` are its sums of squares, by part."""

    parameters: Parameters
    observed: list[Observed]
    converged: bool
    iterations: int
    costs: dict[str, float]
    estimated: list[Estimated]


def yearly_spaces(params: Parameters, inputs: Inputs, observed: list[Observed]) -> list[YearlySpace]:
    """What [yearly] estimates of each species. Names that can have no effect are refused."""
    how, history = inputs.recipe.yearly, params.settings.history
    assert how is not None
    observed = [each for each in observed if not isinstance(each, Lfi)]
    seen = [name for name in params.species_names if any(each.name == name for each in observed)]
    fished = [name for name in seen if any(row.species == name for row in params.fishing)]
    by_age = [name for name, source in inputs.recipe.fishing.species.items() if source.f_at_age]
    for table, kind, known in (
        (how.year_class_sd, "observed species", seen),
        (how.year_class_shifts, "observed species", seen),
        (how.growth_change_sd, "observed species", seen),
        (how.f_sd, "observed species with a yearly F", fished),
        (how.f_change_sd, "species with an f_sd", [name for name in fished if chosen(how.f_sd, name)]),
        (how.selection_sd, "observed species with an f_at_age", [name for name in seen if name in by_age]),
    ):
        for name in table:
            match(kind, name, known if table is how.year_class_shifts else [OTHERS, *known])
    if changing := [
        name for name in by_age if chosen(how.selection_sd, name) and growth_changes(params, name)
    ]:
        raise InputError(
            f"selection_sd: needs one length for each age, but the growth of {some_of(changing)} changes; "
            "name only the other species"
        )
    estimates = Space(how.free, params).estimates
    for each in estimates:
        if each.parameter in (*STAGE_PARAMETERS, "reproduction_level", "reference_f"):
            raise InputError(f"free, {each.parameter}: this stage finds it by itself; remove it")
    if unseen := dict.fromkeys(each.organisms[0] for each in estimates if each.organisms[0] not in seen):
        caution(f"{inputs.path}: yearly, free: {some_of(unseen)} has no observations, so it is not estimated")
    years = range(history[0], min(history[-1], inputs.recipe.observations_until or history[-1]) + 1)
    own = {name: [each for each in observed if each.name == name] for name in seen}
    spaces = [YearlySpace(name, params, inputs, years, own[name]) for name in seen] if years else []
    if not any(space.start.size for space in spaces):
        raise InputError("estimates nothing; give f_sd, selection_sd or year_class_sd for observed species")
    if idle := [space.name for space in spaces if not space.start.size]:
        caution(f"{inputs.path}: yearly: nothing of {', '.join(idle)} is estimated, so its data are not used")
    return [space for space in spaces if space.start.size]


def fit_yearly(
    params: Parameters,
    inputs: Inputs,
    observed: list[Observed],
    of_predators: list[Observed],
    objectives: Sequence[Objective],
    remember: Remember,
) -> YearlyFit:
    """Run the yearly stage. The `objectives` use the set's own time step, and the step for derivatives."""
    how, (exact, rough), staged = inputs.recipe.yearly, objectives, params.settings.has_stage
    assert how is not None
    spaces = yearly_spaces(params, inputs, observed)
    run, rough_run = (
        partial(each.run, variables=variables_for(observed), holding=staged) for each in (exact, rough)
    )
    lfi = SharedLfi(exact, run([params])[0] if exact.published else None, observed, how.published_weight)
    problem = BlockProblem(params, spaces, observed, run, rough_run, lfi)
    if staged and not exact.published:
        problem.rough = partial(rough.run_apart, variables=variables_for(observed))
        problem.slopes_hold_within = _SLOPES_HOLD_WITHIN
    feeding = feeding_problem(params, inputs, of_predators) if of_predators else None
    held = (
        HeldSettlers(problem, spaces, exact, how.reproduction_level_sd, read_limits(inputs))
        if staged
        else None
    )
    if held:
        held.match_sizes(observed)
    costs: dict[str, float] = {}
    converged, done, stable_rounds = False, 0, 0
    with progress_bar(
        "Yearly F and year classes" + ", and feeding" * bool(feeding), how.max_iterations
    ) as advance:
        while done < how.max_iterations and not converged:
            earlier = sum(costs.values())
            for _ in range(_FEEDING_TURNS if feeding and done else 0):
                assert feeding is not None
                [centre] = exact.run(
                    [problem.parameters(problem.position)], False, variables_for(of_predators), staged
                )
                costs["feeding"] = _feed(feeding, problem, centre, remember)
                if held:
                    held.restore_sizes(centre)
            before, costs["yearly stage"] = problem.improve(remember, "yearly")
            if held:
                held.follow_eggs()
            # With feeding, the two fits affect each other, so the cost must be stable for two rounds.
            earlier = earlier if feeding else before
            stable_rounds = (
                stable_rounds + 1 if abs(earlier - sum(costs.values())) <= _TOLERANCE * earlier else 0
            )
            converged = stable_rounds > bool(feeding)
            done += 1
            advance(1)
    note = f"estimated by this model from {how.source}" if how.source else f"recipe {inputs.path.stem}"
    estimated = _estimated(problem)
    if feeding and "feeding" in costs:
        estimated += _estimated(feeding)
        feeding.base = problem.base
        problem.base = feeding.parameters(feeding.position, note, _DIGITS)
    fitted = held.released(note, _DIGITS) if held else problem.parameters(problem.position, note, _DIGITS)
    fitted = with_covariance(fitted, estimated, held.covariances() if held else [])
    fitted = with_least_sds(fitted, how.free | (inputs.recipe.feeding.free if inputs.recipe.feeding else {}))
    if held and how.recent_ssb_sd:
        fitted = with_known_stocks(fitted, rough, how.recent_ssb_sd)
    fitted = _with_future(fitted, [space.name for space in spaces], how)
    for space in spaces:
        fitted = space.growth.with_future(fitted)
    return YearlyFit(fitted, observed + of_predators, converged, done, costs, estimated)


def _feed(feeding: BlockProblem, yearly: BlockProblem, centre: Simulated, remember: Remember) -> float:
    """Fit diets to the stocks of `centre`, and apply a part of that change to the yearly problem's set."""
    feeding.base, earlier = centre.params, feeding.position
    feeding.run = feeding.rough = frozen_at(centre)
    _, cost = feeding.improve(remember, "feeding")
    # The diet fit holds the stocks fixed, but they respond to predation. So its full step is too long.
    feeding.position = earlier + _FEEDING_SHARE * (feeding.position - earlier)
    feeding.base = yearly.base
    yearly.base = feeding.parameters(feeding.position)
    return cost


def _estimated(problem: BlockProblem) -> list[Estimated]:
    parts = zip(problem.blocks, problem.split(problem.position), problem.own_covariances(), strict=True)
    return [
        Estimated(block.own, part[block.own_part].copy(), covariance)
        for block, part, covariance in parts
        if covariance.size
    ]


def _with_future(params: Parameters, species: list[str], how: Yearly) -> Parameters:
    """The set in which all year classes after the last estimate have the mean of the latest ones."""
    rows = []
    for name in params.species_names:
        own = [row for row in params.recruitment if row.species == name]
        years = np.array(sorted(row.from_year for row in own if row.from_year == row.to_year))
        if how.future_from_years and years.size and name in species and chosen(how.year_class_sd, name):
            strength = period_multipliers(own, (name,), years)[:, 0]
            own.append(future_strength(name, pd.Series(strength, years), how.future_from_years))
        rows += own
    return params.changed(recruitment=rows)
