"""The rates that a year of history or of a scenario sets."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fcsm.community.engine.fishing import Fishing, fishing_inputs, fishing_mortality
from fcsm.community.engine.model_run import Run
from fcsm.community.engine.year_of_growth import Pace, pace


class Conditions(NamedTuple):
    """The conditions of a batch of runs in one year. Every array is by run first."""

    year: int
    fishing: Fishing
    pace: Pace | None  # None where growth is constant
    larval_multiplier: np.ndarray  # on mortality before settlement, by species
    settlement: np.ndarray  # multiplier on the number that settle, by species
    outside_demand: np.ndarray  # by outside predator, g/m² a year
    given_predation: np.ndarray  # by class, per year


def conditions(runs: Sequence[Run], year: int, state: np.ndarray | None = None) -> Conditions:
    """The conditions of each run in that year, with its scenario's changes but before its harvest rules.

    `state` is that of 1 January, by (run, row). By default it is the one that each run starts from.
    """
    arrays = map(np.array, zip(*(_arrays_of(run, year) for run in runs), strict=True))
    return Conditions(year, fishing_mortality(fishing_inputs(runs, year)), pace(runs, year, state), *arrays)


def _arrays_of(run: Run, year: int) -> tuple[np.ndarray, ...]:
    model, row = run.model, year - run.model.first_year
    larval, outside = model.larval_multiplier[row], model.outside_demand[row]
    if changes := run.changes:
        larval = larval * changes.in_year(changes.larval_mortality, year)
        outside = outside * changes.in_year(changes.predators, year)
    return larval, model.settlement[row], outside, model.given_predation[row]
