"""Beta-binomial growth, and the maturation that goes with it.

A stock's jumps are tables by (jump, length): the share that makes each jump from a length; the share that
reaches a length by it; that times the weight gained; and for each age, the share that matures on the way.
"""

from typing import Any

from numpy import ndarray as Array

from fcsm.core.vectors import LANES, Pointer, after, every, if_below, load, multiply_add, store, total
from fcsm.gadget.equations import growth
from fcsm.gadget.equations.near_zero import TINY
from fcsm.gadget.kernel import state_arrays as arrays
from fcsm.gadget.kernel.state_arrays import GAIN, GAIN_PER_JUMP, MEAN_JUMP, WEIGHT, State, part

weight_gain, length_gain = part(growth.weight_gain), part(growth.length_gain)


@part
def grow_by_weight(stock: Any, lengths: Array, years: float, table: Pointer, state: State) -> None:
    """Fill in a table of growth from the present weights.

    Its inputs are followed by the midpoint and the reference weight of each coarse group.
    """
    width, count = stock.growth_span, stock.coarse_groups
    p = after(table, arrays.GROWTH_ROWS * width)
    groups, in_length, in_weight = after(p, arrays.WEIGHT_GROWTH_INPUTS), state.scratch, state.more_scratch
    for group in range(count):
        fish = state.coarse_number[stock.first_coarse + group]
        weight = state.coarse_biomass[stock.first_coarse + group] / fish
        in_length[group] = in_weight[group] = 0.0
        if fish >= TINY and weight > 0:
            in_weight[group] = gain = weight_gain(weight, p[15], years, p)
            in_length[group] = length_gain(gain, groups[group], weight, groups[count + group], after(p, 6))
    for length in range(stock.lengths):
        place = stock.first_length + length
        at, fish = lengths[place], state.number_at_length[place]
        below, above, along = at.below, at.above, at.along
        table[length] = ((1 - along) * in_length[below] + along * in_length[above]) / stock.width
        table[GAIN * width + length] = (1 - along) * in_weight[below] + along * in_weight[above]
        weight = 0.0 if fish < TINY else state.biomass_at_length[place] / fish
        table[GAIN_PER_JUMP * width + length] = weight * p[13] * stock.width / at.midpoint


@part
def make_jumps(stock: Any, beta: float, table: Pointer, jumps: Pointer, gained: Pointer) -> None:
    """The shares equal `growth.beta_binomial`, but each comes from that of the jump before.

    A fish gains GAIN + GAIN_PER_JUMP × (its jump - the mean jump) + the difference in WEIGHT.
    """
    span, width, last, n = stock.span, stock.growth_span, stock.lengths - 1, float(stock.longest_jump)
    count = stock.longest_jump + 1
    for at in range(0, span, LANES):
        mean = load(table, MEAN_JUMP * width + at)
        mean = if_below(mean, TINY, 0.0, if_below(mean, n, mean, n - 0.1 + 0.0 * mean))
        alpha, share = beta * mean / (n - mean), every(1.0)
        for jump in range(count - 1):
            share = share * ((beta + jump) / (alpha + (beta + jump)))
        per_jump, weight = load(table, GAIN_PER_JUMP * width + at), load(table, WEIGHT * width + at)
        for jump in range(count):
            gain = load(table, GAIN * width + at) + per_jump * (float(jump) - mean)
            store(jumps, jump * span + at, share)
            store(
                gained, jump * span + at, share * (gain + (load(table, WEIGHT * width + at + jump) - weight))
            )
            share = share * ((n - jump) / ((jump + 1) * (beta + (n - jump - 1)))) * (alpha + float(jump))
    # Each store may run over into the next row, so the rows are made in their order.
    for kind in range(2):
        source = gained if kind else jumps
        for jump in range(min(count, last + 1)):
            row = after(jumps, ((1 + kind) * count + jump) * span)
            for at in range(0, last - jump, LANES):
                store(row, jump + at, load(source, jump * span + at))
            store(row, last, 0.0)
            for longer in range(jump, count):  # The plus group also takes all that would pass it.
                row[last] += source[longer * span + last - jump]


@part
def make_maturing(stock: Any, ogive: Pointer, jumps: Pointer) -> None:
    """`ogive` is by (age, length), then has a factor for each jump, and 0 or 1 by length + jump.

    As in Gadget, those that reach the plus group mature by the ogive at the length they came from.
    """
    span, last, count = stock.span, stock.lengths - 1, stock.longest_jump + 1
    by_jump = after(ogive, stock.ages * span)
    is_open, reaching = after(by_jump, count), after(jumps, count * span)
    for age in range(stock.ages):
        shares = after(ogive, age * span)
        for jump in range(min(count, last + 1)):
            row = after(jumps, ((3 + age) * count + jump) * span)
            for at in range(0, span, LANES):
                share = load(shares, at) * by_jump[jump] * load(is_open, at + jump)
                share = if_below(share, 0.0, 0.0, if_below(1.0, share, 1.0, share))
                store(row, at, share * load(reaching, jump * span + at))
            source, fish = last - jump, 0.0
            for longer in range(jump, count):
                mature = min(max(shares[source] * by_jump[longer], 0.0), 1.0) * is_open[source + longer]
                fish += mature * jumps[longer * span + source]
            row[last] = fish


@part
def grow(stock: Any, jumps: Pointer, weights: Pointer, matures: bool, state: State) -> None:
    """Grow in place, from the longest down, and set the maturing fish aside at their cell's mean weight."""
    span, count = stock.span, stock.longest_jump + 1
    size = count * span
    for age in range(stock.ages):
        first, low, high = stock.first_cell + age * span, 0, span
        while low < high and total(load(state.number, first + low)) == 0:
            low += LANES
        while low < high and total(load(state.number, first + high - LANES)) == 0:
            high -= LANES
        for at in range(0, span * matures, LANES):
            store(state.leaving_number, first + at, 0.0)
            store(state.leaving_biomass, first + at, 0.0)
        for at in range(min(span - LANES, (high + count - 2) // LANES * LANES), low - 1, -LANES):
            cell, shares = first + at, after(jumps, size + at)
            fish = kilos = gained = leaving = every(0.0)
            for jump in range(count):
                share, before = load(shares, jump * span), load(state.number, cell - jump)
                fish = multiply_add(share, before, fish)
                kilos = multiply_add(share, load(state.biomass, cell - jump), kilos)
                gained = multiply_add(load(shares, size + jump * span), before, gained)
                if matures:
                    leaving = multiply_add(load(shares, (2 + age) * size + jump * span), before, leaving)
            if stock.growth == arrays.FIXED_WEIGHTS:
                kilos = fish * load(weights, at)
            else:
                kilos = kilos + gained
                fish = if_below(kilos, TINY, 0.0, fish)
            kilos, fish = if_below(fish, TINY, 0.0, kilos), if_below(fish, TINY, 0.0, fish)
            if matures:
                share = if_below(leaving, fish, leaving / fish, 1.0)
                store(state.leaving_number, cell, if_below(kilos, TINY, 0.0, share * fish))
                store(state.leaving_biomass, cell, share * kilos)
                fish, kilos = fish * (1.0 - share), kilos * (1.0 - share)
            store(state.number, cell, fish)
            store(state.biomass, cell, kilos)
