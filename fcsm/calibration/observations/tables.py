"""Checking and reading a recipe's tables of observations, whatever their kind."""

from contextlib import suppress
from functools import cache

import numpy as np

from fcsm.calibration.observations.observed import KINDS, RUN_VARIABLES, Observed, Simulated
from fcsm.calibration.recipes.fit import Observations
from fcsm.calibration.recipes.recipe import Inputs
from fcsm.community.engine import Model, collect
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import caution
from fcsm.core.errors import InputError, SimulationError
from fcsm.core.names import match
from fcsm.core.validation import located
from fcsm.core.workers import Workers

_KEYS_OF_EVERY_KIND = {"kind", "series", "years", "sd", "weight", "leave_out_years", "modelled"}


def _checked_kind(how: Observations, stage: str, place: str) -> type[Observed]:
    """The class of a table's kind, once the table's keys and stage are known to suit it."""
    kind = KINDS[match("kind", how.kind, KINDS)]
    if stage == "yearly" and kind.of_predators:
        raise InputError(f"{how.kind} belongs in [feeding.observations]")
    if stage == "feeding" and not kind.of_predators:
        allowed = " and ".join(name for name, each in KINDS.items() if each.of_predators)
        raise InputError(f"only {allowed} belong here")
    given = how.model_dump(exclude_defaults=True).keys()
    idle = given - _KEYS_OF_EVERY_KIND - set(kind.keys)
    if "assumed_mean" in idle:
        raise InputError(f"{how.kind} cannot have an assumed_mean; give a series")
    if "age" in idle:
        raise InputError("age is the age of recruits; remove it from other kinds")
    if how.assumed_mean:
        idle |= given & {"species", "years", "relative", "age"}
    if idle:
        subject = "an assumed_mean" if how.assumed_mean else f"the kind {how.kind}"
        caution(f"{place}: {' and '.join(sorted(idle))} has no effect on {subject}; remove it")
    kind.sd_range.check(place, [("sd", how.sd)])
    return kind


def read_observations(inputs: Inputs, params: Parameters, stage: str = "") -> list[Observed]:
    """Those of [observations], or of the `stage` "yearly" or "feeding"."""
    observed = []
    for title, how in (getattr(inputs.recipe, stage) if stage else inputs.recipe).observations.items():
        place = f"{inputs.path}: {f'{stage}, ' if stage else ''}observations, {title}"
        with located(place):
            observed += _checked_kind(how, stage, place).read(title, how, inputs, params, place)
    return observed


def split_at(
    observed: list[Observed], history: range, last_year: int | None
) -> tuple[list[Observed], list[Observed]]:
    """The observations up to a year, and the yearly series that go on after it."""
    if last_year is None:
        return observed, []
    cut = last_year - history[0] + 1
    used = [part for each in observed if (part := each.during(range(cut))).values.size]
    later = [
        each for each in observed if each.is_series and each.rows.size and each.rows[0] < cut <= each.rows[-1]
    ]
    return used, later


def check_units(observed: list[Observed], inputs: Inputs, workers: Workers) -> None:
    """Raise a caution for each observation that seems to be in another unit."""

    @cache
    def start() -> Simulated | None:
        # A starting set that was never fitted says nothing of what the data should be.
        if (params := inputs.parameters).covariance:
            with suppress(SimulationError):
                model = Model(params, params.settings.reference_year)
                [history] = collect([model.history_run()], RUN_VARIABLES, workers, "History")
                return Simulated(params, model, history, np.empty(0))
        return None

    for each in observed:
        each.check_units(f"{inputs.path}: observations, {each.title}, {each.name}", inputs, start)
