"""A forecast of each stock by itself for one year, as an assessment makes it.

Natural mortality and growth are taken as known and constant, so the food web is left out. That makes a
forecast far cheaper than a year of the full model.
"""

from typing import NamedTuple

import numpy as np

from fcsm.community.engine.structure import Structure
from fcsm.core.compiler import kernel

YEAR_CLASSES_REMEMBERED = 5
_TRACE = 1e-150  # keeps the numbers from becoming denormal, which is slow


class LastYear(NamedTuple):
    """What managers can know of the year that has just ended. Every array is by run first."""

    numbers: np.ndarray  # per m² on its first day, by class
    natural_mortality: np.ndarray  # per year, by class
    fishing: np.ndarray  # per year, by class
    progression: np.ndarray  # p, by class
    season: np.ndarray  # the share of the year's settlers, by (step, species)
    settlers: np.ndarray  # per m², by (year, species), for the last few years
    year_class: np.ndarray  # the multiplier that the last of those had, by species
    ssb: np.ndarray  # t at the census, by species
    catch: np.ndarray  # t, by (métier, species); the last row is for species with no métier
    mean_tonnes: np.ndarray  # biomass over the year, by class


class Forecast(NamedTuple):
    """Fish per m², by (run, class)."""

    mean: np.ndarray  # over the year
    last: np.ndarray  # at its end


@kernel
def _project(
    survival: np.ndarray,
    progression: np.ndarray,
    settlers: np.ndarray,
    first_settled: np.ndarray,
    moved: np.ndarray,
    numbers: np.ndarray,
    total: np.ndarray,
) -> None:
    """Take one run's `numbers` through the steps of a year, and add them up in `total`.

    In each step the survivors of a class move up with the probability p, and then the step's settlers
    arrive. `moved` is working space. The two loops over classes are apart so that each can use vectors.
    """
    for step in range(len(settlers)):
        for row in range(len(numbers)):
            total[row] += numbers[row]
            alive = numbers[row] * survival[row] + _TRACE
            moved[row + 1] = alive * progression[row]
            numbers[row] = alive - alive * progression[row]
        for row in range(len(numbers)):
            numbers[row] += moved[row]
        for species in range(len(first_settled)):
            numbers[first_settled[species]] += settlers[step, species]


def forecast(
    structure: Structure,
    known: LastYear,
    numbers: np.ndarray,
    fishing: np.ndarray,
    settlers: np.ndarray,
    runs: np.ndarray | None = None,
) -> Forecast:
    """The settled fish over a year, from their `numbers` on its first day and its F, both by (run, class).

    `settlers` is the year's total by (run, species). The other rates are those of the `known` year.
    Given a mask of `runs`, only those are worked out.
    """
    rate = (known.natural_mortality + fishing) / structure.steps_per_year + _TRACE
    progression = known.progression * structure.settled
    progression[:, structure.stocks.start[1:] - 1] = 0
    last, total = numbers * structure.settled, np.zeros(numbers.shape)
    arriving, moved = known.season * settlers[:, np.newaxis], np.zeros(numbers.shape[1] + 1)
    survival = np.exp(-rate)
    for run in range(len(numbers)) if runs is None else np.flatnonzero(runs):
        _project(
            survival[run],
            progression[run],
            arriving[run],
            structure.stocks.first_settled,
            moved,
            last[run],
            total[run],
        )
    # A fish that dies within a step is there for only a part of it.
    return Forecast(total * -np.expm1(-rate) / rate / structure.steps_per_year, last)
