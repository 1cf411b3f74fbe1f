"""Predation, where a step spends most of its time.

The paper shares the demand C_i of each consumer i among the prey classes k by `predation.diet_shares`. With
B for biomass, O for other food and ψ_ik = Z f_ik, the share of class k that is demanded is

    U_k / B_k = Σ_i ψ_ik C_i / food_i,    where    food_i = Σ_k ψ_ik B_k + O_i

So no matrix of diet shares is needed, but only two products of the fixed matrix f with a vector:

1. `sum_available_prey` puts Z B in each slot.
2. `share_demand` computes food_i, and then the pressure Σ_i f_ik C_i / food_i on each slot.
3. `demanded_share` sums Z × pressure over the slots in which a row appears.

Z stays outside the matrix, so that runs with different diet weights can share one f.
"""

from typing import Any

import numpy as np

from fcsm.community.engine.fast_maths import add_to, at_least
from fcsm.community.engine.kernel_arrays import (
    BLOCK_ROWS,
    Blocks,
    Entries,
    FoodLimitation,
    PreyLists,
    Rates,
    Scratch,
    YearTotals,
)
from fcsm.community.equations.feeding_level import food_for_full_ration
from fcsm.core.compiler import compiled, subroutine
from fcsm.core.vectors import (
    any_above,
    every,
    if_below,
    load,
    load_chunk,
    load_shared_chunk,
    multiply_add,
    rows_per_chunk,
    store,
    store_chunk,
    sum_rows,
    zero,
)

# Less food than this counts as none, which keeps demand / food finite.
_NO_FOOD = 1e-200
_ONE = np.uint32(1)  # Adding a plain 1 would make an index signed, and slower.
_food_for_full_ration = compiled(food_for_full_ration)


@compiled
def _sum_over(entries: Entries, group: int, first: np.ndarray, second: np.ndarray) -> Any:
    """Σ share × first[first_index] × second[second_index], over the entries of one group."""
    total = zero(first)
    entry, end = entries.start[group], entries.start[group + 1]
    while entry < end:  # LLVM would unroll a `for` loop, which is slower for so few entries.
        product = load(first, entries.first_index[entry]) * entries.share[entry]
        total = multiply_add(product, load(second, entries.second_index[entry]), total)
        entry += _ONE
    return total


@compiled
def sum_available_prey(prey_lists: PreyLists, rates: Rates, scratch: Scratch) -> None:
    """Put Z × biomass in each slot, summed over the prey classes in it, and set its pressure to 0."""
    for link in range(len(scratch.link_weight)):
        switching = load(scratch.switching, prey_lists.link_prey[link])
        store(scratch.link_weight, link, load(rates.diet_weight, link) * switching)
    for slot in range(len(scratch.available)):
        available = _sum_over(prey_lists.by_slot, slot, scratch.biomass, scratch.link_weight)
        store(scratch.available, slot, available)
        store(scratch.pressure, slot, 0.0)


@compiled
def _demand_per_food(
    consumer: int, food_chunk: Any, other_food: np.ndarray, scratch: Scratch, limitation: FoodLimitation
) -> Any:
    """C_i / food_i, from the partial sums of food_i in `food_chunk`. It is 0 where there is no food."""
    food = sum_rows(food_chunk, other_food) + load(other_food, consumer)
    store(scratch.food, consumer, food)
    if len(limitation.growth_share):
        # Dividing by this larger amount is the same as multiplying C_i by `feeding_level.ration_share`.
        half, full = load(limitation.half_saturation, consumer), load(limitation.full_feeding_level, consumer)
        food = at_least(_food_for_full_ration(food, half, full), food)
    return if_below(food, _NO_FOOD, 0.0, load(scratch.demand, consumer) / food)


@compiled
def share_demand(
    tier: int, blocks: Blocks, other_food: np.ndarray, scratch: Scratch, limitation: FoodLimitation
) -> None:
    """Add the demand of one tier's consumers to the pressure on their prey.

    The six consumers of a block are written out one by one. Their sums then stay in the processor's
    registers, and each value of the prey is loaded once for all six. Both passes over a block are made
    together, while it is still in the cache.

    The loops go by chunks, so that every operation fills a vector: a chunk is one slot of all the runs of a
    batch, or several slots of a single run.
    """
    psi, available, pressure = blocks.preference, scratch.available, scratch.pressure
    width = rows_per_chunk(available)
    for block in range(blocks.tier_blocks[tier], blocks.tier_blocks[tier + 1]):
        slots = range(blocks.first_slot[block], blocks.last_slot[block], width)
        # First pass: the food that each consumer finds, Σ_k f_ik Z B_k.
        food0 = food1 = food2 = food3 = food4 = food5 = every(0.0)
        at = blocks.offset[block]
        for slot in slots:
            prey = load_chunk(available, slot)
            food0 = multiply_add(load_shared_chunk(psi, at, available), prey, food0)
            food1 = multiply_add(load_shared_chunk(psi, at + width, available), prey, food1)
            food2 = multiply_add(load_shared_chunk(psi, at + 2 * width, available), prey, food2)
            food3 = multiply_add(load_shared_chunk(psi, at + 3 * width, available), prey, food3)
            food4 = multiply_add(load_shared_chunk(psi, at + 4 * width, available), prey, food4)
            food5 = multiply_add(load_shared_chunk(psi, at + 5 * width, available), prey, food5)
            at += BLOCK_ROWS * width
        need0 = _demand_per_food(blocks.rows[block, 0], food0, other_food, scratch, limitation)
        need1 = _demand_per_food(blocks.rows[block, 1], food1, other_food, scratch, limitation)
        need2 = _demand_per_food(blocks.rows[block, 2], food2, other_food, scratch, limitation)
        need3 = _demand_per_food(blocks.rows[block, 3], food3, other_food, scratch, limitation)
        need4 = _demand_per_food(blocks.rows[block, 4], food4, other_food, scratch, limitation)
        need5 = _demand_per_food(blocks.rows[block, 5], food5, other_food, scratch, limitation)
        # Second pass: add Σ_i f_ik C_i / food_i to the pressure on each slot.
        at = blocks.offset[block]
        for slot in slots:
            total = load_chunk(pressure, slot)
            total = multiply_add(load_shared_chunk(psi, at, available), need0, total)
            total = multiply_add(load_shared_chunk(psi, at + width, available), need1, total)
            total = multiply_add(load_shared_chunk(psi, at + 2 * width, available), need2, total)
            total = multiply_add(load_shared_chunk(psi, at + 3 * width, available), need3, total)
            total = multiply_add(load_shared_chunk(psi, at + 4 * width, available), need4, total)
            total = multiply_add(load_shared_chunk(psi, at + 5 * width, available), need5, total)
            store_chunk(pressure, slot, total)
            at += BLOCK_ROWS * width


@compiled
def demanded_share(row: int, prey_lists: PreyLists, scratch: Scratch) -> Any:
    """U / (w n) of one row, which is also written to `scratch`. All of its predators must have fed."""
    demanded = _sum_over(prey_lists.by_row, row, scratch.pressure, scratch.link_weight)
    store(scratch.demanded, row, demanded)
    return demanded


@subroutine
def record_diets(
    steps: int, prey_lists: PreyLists, rates: Rates, scratch: Scratch, totals: YearTotals
) -> None:
    """Add to the year's totals the food that was eaten in a long step, and the demand that was not met."""
    # The biomass that a row lost to predation is shared among its links by their parts of the demand on it.
    for link in range(len(scratch.link_weight)):
        eaten = _sum_over(prey_lists.by_link, link, scratch.pressure, scratch.eaten_per_demand)
        add_to(totals.eaten, link, eaten * load(scratch.link_weight, link))
    # Each consumer's demand. It is all unmet if there is no food; otherwise other food meets its share.
    for consumer in range(len(prey_lists.predator)):
        predator = prey_lists.predator[consumer]
        demand, other = load(scratch.demand, consumer) * float(steps), load(rates.other_food, consumer)
        # A consumer with no prey in its range is in no block, so its `food` was never set.
        food = at_least(load(scratch.food, consumer), other)
        add_to(totals.demand, predator, demand)
        if any_above(_NO_FOOD - food, 0.0):
            add_to(totals.unmet, predator, if_below(food, _NO_FOOD, demand, 0.0))
        if any_above(other, 0.0):
            add_to(totals.other_food, predator, if_below(food, _NO_FOOD, 0.0, demand * other / food))
    # If the demand on a row is above its biomass, each of its predators misses the same share of its part.
    entries = prey_lists.by_row
    for row in range(len(entries.start) - 1):
        if any_above(load(scratch.demanded, row), 1.0):
            missing = (1.0 - 1.0 / at_least(load(scratch.demanded, row), 1.0)) * load(scratch.biomass, row)
            for entry in range(entries.start[row], entries.start[row + 1]):
                slot, link = entries.first_index[entry], entries.second_index[entry]
                wanted = load(scratch.pressure, slot) * load(scratch.link_weight, link)
                unmet = wanted * missing * (entries.share[entry] * steps)
                add_to(totals.unmet, prey_lists.link_predator[link], unmet)
