"""Ages as ICES counts them: 0 in the year of settlement, and one more on each 1 January.

The model has lengths and no ages. So each year's settlers are followed through the classes at the year's own
growth and mortality, which gives the share of each age in each class. Those shares divide the model's numbers
and deaths, so that the ages add up to the stock.
"""

from typing import NamedTuple

import numpy as np

from fcsm.community.engine.fast_maths import add_to
from fcsm.community.engine.kernel_arrays import YearTotals
from fcsm.community.engine.structure import Structure
from fcsm.core.compiler import kernel
from fcsm.core.vectors import LANES, load, multiply_add, store, zero

_VECTORS = 2  # for each class; here the lanes of a vector are ages
AGE_GROUPS = _VECTORS * LANES  # the last holds all older fish too
# The year is followed in parts of at most this many steps, in which fish move up by at most this many classes
# on average. Few would then move by more than two.
_MOST_STEPS = 8
_LARGEST_MOVE = 0.6
_TRACE = 1e-150  # added to each age, so that none reaches denormal numbers, which are slow


class AgeShares(NamedTuple):
    """The share of each age among the settled fish of a class, by (run, class, age)."""

    first: np.ndarray  # on 1 January
    census: np.ndarray
    mean: np.ndarray  # over the year
    last: np.ndarray  # at the end of the year


@kernel
def _follow(
    calendar: np.ndarray,
    census_step: int,
    start: np.ndarray,
    first_settled: np.ndarray,
    progression: np.ndarray,
    rate: np.ndarray,
    settlers: np.ndarray,
    moves: np.ndarray,
    numbers: np.ndarray,
    census: np.ndarray,
    mean: np.ndarray,
) -> None:
    """Move `numbers`, by (class, age), through a year of one run, in the parts that begin at `calendar`.

    Writes their values at the census to `census`, and a sum in proportion to their mean to `mean`. `moves`
    is working space.
    """
    steps_of_moves = 0
    for part in range(len(calendar) - 1):
        steps = calendar[part + 1] - calendar[part]
        if calendar[part] == census_step:
            for row in range(len(numbers)):
                store(census, row, load(numbers, row))
        # The shares of a class that survive the part and move up by 0, 1 and 2 classes. They give the same
        # mean and variance as its single steps would, and are kept while the parts have the same length.
        if steps != steps_of_moves:
            steps_of_moves = steps
            for fish in range(len(rate)):
                p, onward = progression[fish], progression[min(fish + 1, len(rate) - 1)]
                alive, pairs = np.exp(-steps * rate[fish]), 0.5 * steps * (steps - 1) * p
                one, two = steps * p - pairs * (p + onward), pairs * onward
                moves[fish, 0] = alive * (1 - one - two)
                moves[fish, 1], moves[fish, 2] = alive * one, alive * two
        for species in range(len(first_settled)):
            # Half of the part's settlers enter at age 0 before the move, and the other half after it.
            settling = 0.0
            for step in range(calendar[part], calendar[part + 1]):
                settling += 0.5 * settlers[step * len(first_settled) + species]
            numbers[_VECTORS * first_settled[species], 0] += settling
            for vector in range(_VECTORS):
                # What arrives from the class below, and what passes that class from the one below it.
                arriving, passing = zero(numbers) + _TRACE, zero(numbers) + _TRACE
                for fish in range(first_settled[species], start[species + 1]):
                    row = _VECTORS * fish + vector
                    before = load(numbers, row)
                    after = multiply_add(before, moves[fish, 0], arriving)
                    store(numbers, row, after)
                    add_to(mean, row, (before + after) * float(steps))
                    arriving = multiply_add(before, moves[fish, 1], passing)
                    passing = multiply_add(before, moves[fish, 2], _TRACE)
            numbers[_VECTORS * first_settled[species], 0] += settling


def starting_ages(structure: Structure) -> np.ndarray:
    """By (class, age), for a state whose past is unknown: each class has the age of the growth curve."""
    ages = np.clip(np.round(structure.ages), 1, AGE_GROUPS - 1)
    return (ages[:, np.newaxis] == np.arange(AGE_GROUPS)) * structure.settled[:, np.newaxis] * 1.0


def follow_year(
    structure: Structure,
    ages: np.ndarray,
    fish: np.ndarray,
    progression: np.ndarray,
    rate: np.ndarray,
    totals: YearTotals,
) -> tuple[AgeShares, np.ndarray]:
    """The age shares of a year, and those of the next 1 January.

    `ages` and `fish` are the shares and the numbers on this 1 January. `progression` and the total `rate` of
    mortality are per step, by (run, class).
    """
    longest = np.floor(_LARGEST_MOVE / progression[:, structure.settled].max(initial=1e-9))
    calendar = structure.calendar_of(min(_MOST_STEPS, max(1.0, longest)))
    numbers = ages * fish[..., np.newaxis]
    census, mean = np.zeros((2, *numbers.shape))
    stocks, moves = structure.stocks, np.empty((structure.fish_count, 3))
    for run in range(len(numbers)):
        rates = (np.ascontiguousarray(each[run]) for each in (progression, rate, totals.settlers))
        arrays = (each[run].reshape(-1, LANES) for each in (numbers, census, mean))
        _follow(calendar, structure.census_step, stocks.start, stocks.first_settled, *rates, moves, *arrays)
    census, mean, last = (
        each / (each @ np.ones(AGE_GROUPS) + 1e-300)[..., np.newaxis] for each in (census, mean, numbers)
    )
    # On 1 January all fish become one year older, and the oldest group keeps its fish.
    older = np.zeros_like(last)
    older[..., 1:] = last[..., :-1]
    older[..., -1] += last[..., -1]
    return AgeShares(ages, census, mean, last), older
