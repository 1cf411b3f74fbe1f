"""Fitting a model from its files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from numpy import ndarray as Array

from fcsm.core.cautions import cautious
from fcsm.core.errors import InputError
from fcsm.core.fingerprint import fingerprint
from fcsm.core.progress import notice
from fcsm.core.workers import Workers
from fcsm.gadget.estimation import component_weights
from fcsm.gadget.estimation.dataset import fit_result
from fcsm.gadget.estimation.profiles import check_fit, profiles
from fcsm.gadget.estimation.residuals import SquaredObjective
from fcsm.gadget.estimation.search_coordinates import Space
from fcsm.gadget.estimation.session import Session
from fcsm.gadget.estimation.stages import DEFAULT_SEARCH, Stage, named_stages, read_stages
from fcsm.gadget.files.main_file import open_model
from fcsm.gadget.likelihood.component import LoadedModel
from fcsm.gadget.results.checks import check_data, check_run
from fcsm.gadget.results.species import find_species
from fcsm.io.checkpoint import Checkpoint


@cautious
def fit(
    source: str | Path,
    parameters: str | Path | None = None,
    *,
    search: str | Sequence[str] | None = None,
    optinfo: str | Path | None = None,
    reweight: bool = False,
    groups: component_weights.Groups | None = None,
    sensitivity: bool = True,
    seed: int | None = None,
    threads: int | None = None,
    checkpoint: str | Path | None = None,
    max_ratio: float = 0.95,
    directory: str | Path | None = None,
) -> xr.Dataset:
    """Estimate the switches that the parameter file marks with `optimise` 1, within its bounds.

    `source` is a main file or its folder, and `parameters` the parameter file. `search` names the searches
    in order, each with an optional limit on its simulations, as in "annealing:5000,least_squares"; or
    `optinfo` is one of Gadget's optimisation files. `reweight` estimates the components' weights first,
    emphasising together those of each of `groups`. `sensitivity` checks that each switch is at a minimum.
    `seed` is that of the annealing and of `random` starts, `threads` is by default one per core, and a fit
    goes on from what its `checkpoint` folder holds. `max_ratio` and `directory` are as in `run`. Switches
    have the units of the model's files, and scores have none. The built-in example ships without data; its
    `add_data.py` makes "with-data".

    >>> import fcsm
    >>> fitted = fcsm.gadget.fit("with-data", "with-data/params", search="least_squares:20")
    >>> estimates = fitted.value.to_series()
    """
    if search is not None and optinfo is not None:
        raise InputError("both a search and an optimisation file are given; keep one")
    if groups and not reweight:
        raise InputError("groups are for reweighting; ask for that too, or drop them")
    stages, notes = None, list[str]()
    if optinfo is not None:
        stages, seed_of_file = read_stages(Path(optinfo), notes)
        if None not in (seed, seed_of_file) and seed != seed_of_file:
            notes.append(f"the seed {seed} replaces the {seed_of_file} of {optinfo}")
        seed = seed_of_file if seed is None else seed
    for note in notes:
        notice(f"note: {note}")
    model = open_model(source, parameters, max_ratio, seed=(seed := seed or 0), directory=directory)
    objective = _checked(model)
    if stages is None:
        stages = named_stages(DEFAULT_SEARCH if search is None else search, len(Space(model.switches).free))
    if reweight and not stages:
        raise InputError("reweighting needs a search; name one")
    grouped = component_weights.find_groups(objective, groups or {}) if reweight else {}
    saved = None if checkpoint is None else Checkpoint(checkpoint, _key(model, stages, grouped, seed))
    with Workers(threads).thread_map() as thread_map:
        session = Session(objective, thread_map, seed, saved)
        weights, values = objective.weights, model.switches.values
        if reweight:
            weights, values = component_weights.reweight(session, grouped, stages)
        values = session.minimise(values, weights, stages)
        scores = _sensitivity(session, values, weights) if sensitivity else None
    result = fit_result(session, values, weights, scores)
    check_fit(result, session.outcomes)
    run = objective.simulator.run(values, record=objective.simulator.can_record)
    check_run(objective.simulator, run, find_species(model))
    check_data(objective, run)
    if reweight:
        result.attrs["likelihood_file"] = component_weights.likelihood_text(model, weights)
    return result


def _checked(model: LoadedModel) -> SquaredObjective:
    objective = SquaredObjective(model)
    if not ((objective.weights > 0) & (objective.data_counts > 0)).any():
        raise InputError(
            f"{model.path}: has no data to fit; name a likelihood file whose components have data and weights"
        )
    if not len(Space(model.switches).free):
        raise InputError(
            f"{model.path}: no switch is free; give a parameter file (-i) in which some have 'optimise' 1 "
            "and a lower bound below the upper"
        )
    objective.simulator.check(objective.simulator.run())
    scores = objective.score(model.switches.values)
    for name, weight, score in zip(objective.names, objective.weights, scores, strict=True):
        if weight < 0:
            raise InputError(f"{model.path}: '{name}' has the weight {weight:g}; give 0 or more")
        if weight and not np.isfinite(score):
            raise InputError(f"{model.path}: '{name}' has no finite score at the start; try other values")
    return objective


def _key(model: LoadedModel, stages: list[Stage], groups: dict[str, list[int]], seed: int) -> str:
    switches = model.switches
    numbers = np.array([switches.values, switches.lower, switches.upper, switches.optimise])
    files = [path.read_bytes() for path in model.files]
    return fingerprint(
        *files, numbers.tobytes(), repr((switches.names, model.max_ratio, stages, groups, seed))
    )


def _sensitivity(session: Session, values: Array, weights: Array) -> Array:
    if session.checkpoint is None:
        return profiles(session, values, weights)
    name = f"sensitivity-{fingerprint(values.tobytes(), weights.tobytes())[:16]}"
    return session.checkpoint.remembered(name, lambda: profiles(session, values, weights))
