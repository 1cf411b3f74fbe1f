"""The rates that a year of history or of a scenario sets."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fcsm.community.engine.changes import Factors
from fcsm.community.engine.fishing import Fishing, fishing_inputs, fishing_mortality
from fcsm.community.engine.model_run import Run
from fcsm.community.engine.year_of_growth import GrowthFactors, growth_factors


class Conditions(NamedTuple):
    """The conditions of a batch of runs in one year. Every array is by run first."""

    year: int
    fishing: Fishing
    growth: GrowthFactors | None  # None where growth is constant
    larval_multiplier: np.ndarray  # on mortality before settlement, by species
    settlement: np.ndarray  # multiplier on the number that settle, by species
    outside_demand: np.ndarray  # by outside predator, g/m² a year
    given_predation: np.ndarray  # by class, per year
    mortality_multiplier: np.ndarray | None = None  # on background mortality, by class
    quota: np.ndarray | None = None  # t by species; NaN for none
    choke: np.ndarray | None = None  # by métier, the index of the species that stopped it; NaN for none


def conditions(runs: Sequence[Run], year: int, state: np.ndarray | None = None) -> Conditions:
    """The conditions of each run in that year, with its scenario's changes but before its harvest rules.

    `state` is that of 1 January, by (run, row). By default it is the one that each run starts from.
    """
    state = np.array([run.state for run in runs]) if state is None else state
    arrays = zip(*(_arrays_of(run, year) for run in runs), strict=True)
    larval, settlement, outside, given = map(np.array, arrays)
    inputs, growth, mortality = fishing_inputs(runs, year), None, None
    if factors := _process_factors(runs, year, state):
        settled = runs[0].model.structure.settled
        inputs.multiplier[:] *= factors.fishing[:, np.newaxis]
        settlement *= factors.recruitment
        growth, mortality = np.where(settled, [factors.growth, factors.natural_mortality], 1)
    fishing = fishing_mortality(inputs)
    return Conditions(
        year,
        fishing,
        growth_factors(runs, year, state, growth),
        larval,
        settlement,
        outside,
        given,
        mortality,
    )


def _process_factors(runs: Sequence[Run], year: int, state: np.ndarray) -> Factors | None:
    """What the users' processes give, by run first. None if no run has a process."""
    processes = [run.changes.process if run.changes else None for run in runs]
    if not any(processes):
        return None
    structure = runs[0].model.structure
    by_species, by_class = np.ones(len(structure.species_names)), np.ones(structure.fish_count)
    unchanged = Factors(by_species, by_class, by_class, by_species)
    factors = [
        process(run, year, fish[: structure.fish_count]) if process else unchanged
        for run, process, fish in zip(runs, processes, state, strict=True)
    ]
    return Factors(*map(np.array, zip(*factors, strict=True)))


def _arrays_of(run: Run, year: int) -> tuple[np.ndarray, ...]:
    model, row = run.model, year - run.model.first_year
    larval, outside = model.larval_multiplier[row], model.outside_demand[row]
    if changes := run.changes:
        larval = larval * changes.in_year(changes.larval_mortality, year)
        outside = outside * changes.in_year(changes.predators, year)
    return larval, model.settlement[row], outside, model.given_predation[row]
