"""The compiled time step, for one run or for a batch of runs in the lanes of SIMD vectors.

Read `equations/step.py` first. It is the same model in plain numpy, and the tests hold the two equal. The
kernel calls those equations that are plain arithmetic. Where it uses a faster form, it names the equation.

- `feeding_kernel` turns a state into rates of predation and survival, with the help of `predation_kernel`
  and `food_limitation_kernel`.
- `life_cycle_kernel` takes steps at those rates.
- `kernel_arrays` describes the arrays, and defines the words that are used for them.
"""

import numpy as np

from fcsm.community.engine.feeding_kernel import feed
from fcsm.community.engine.food_limitation_kernel import record_food_limitation
from fcsm.community.engine.kernel_arrays import (
    Blocks,
    Classes,
    FoodLimitation,
    PreyLists,
    Rates,
    Resources,
    Scratch,
    Stocks,
    YearTotals,
)
from fcsm.community.engine.life_cycle_kernel import take_steps
from fcsm.community.engine.predation_kernel import record_diets
from fcsm.core.compiler import kernel
from fcsm.core.vectors import load, store

# These are numpy's booleans because numba would compile `take_steps` once for each of Python's two.
_TRIAL, _RECORDED = np.False_, np.True_


@kernel
def advance(
    first_long_step: int,
    last_long_step: int,
    with_diets: bool,
    calendar: np.ndarray,
    state: np.ndarray,
    stocks: Stocks,
    classes: Classes,
    resources: Resources,
    prey_lists: PreyLists,
    blocks: Blocks,
    rates: Rates,
    scratch: Scratch,
    totals: YearTotals,
    limitation: FoodLimitation,
) -> None:
    """Take some of the year's long steps, which begin at the steps in `calendar`. Changes `state` in place.

    This is a midpoint method: feeding is worked out from the state in the middle of each long step. So the
    error falls as the square of the long step, and a long step of one step is exactly the paper's model.
    """
    share = limitation.growth_share
    for long_step in range(first_long_step, last_long_step):
        first, last = calendar[long_step], calendar[long_step + 1]
        # An even number of steps has no middle one. Rounding down and up in turn avoids a bias.
        to_middle = (last - first - 1 + long_step % 2) // 2
        middle = state
        if to_middle:
            # Predict the middle state: move a copy forward at the rates of the previous long step. The first
            # long step computes its own, so that a year depends only on its starting state.
            if long_step == 0:
                feed(first, last, state, stocks, classes, prey_lists, blocks, rates, scratch, limitation)
            middle = scratch.middle_state
            for row in range(len(state)):
                store(middle, row, load(state, row))
            halfway = first + to_middle
            take_steps(
                first, halfway, _TRIAL, middle, stocks, classes, resources, rates, scratch, totals, share
            )
        # Move the real state through the whole long step, at the rates of the middle state.
        feed(first, last, middle, stocks, classes, prey_lists, blocks, rates, scratch, limitation)
        take_steps(first, last, _RECORDED, state, stocks, classes, resources, rates, scratch, totals, share)
        if len(share):
            record_food_limitation(scratch, limitation)
        if with_diets:
            record_diets(last - first, prey_lists, rates, scratch, totals)
