"""What predators and fleets want from the population at the start of a step, and what they get."""

from typing import Any

from numpy import ndarray as Array

from fcsm.core.vectors import LANES, Pointer, after, every, if_below, load, multiply_add, store, total
from fcsm.gadget.equations import losses
from fcsm.gadget.equations.near_zero import TINY
from fcsm.gadget.kernel.state_arrays import LINEAR_FLEET, NUMBER_FLEET, State, part

maximum_consumption = part(losses.maximum_consumption)


@part
def add_up(stock: Any, lengths: Array, state: State, totals: Pointer) -> None:
    """Add a stock to its length groups, prey groups and coarse groups, and give its totals."""
    all_fish = all_kilos = every(0.0)
    for at in range(0, stock.span, LANES):
        fish = kilos = every(0.0)
        for age in range(stock.ages):
            cell = stock.first_cell + age * stock.span + at
            fish = fish + load(state.number, cell)
            kilos = kilos + load(state.biomass, cell)
        store(state.number_at_length, stock.first_length + at, fish)
        store(state.biomass_at_length, stock.first_length + at, kilos)
        all_fish, all_kilos = all_fish + fish, all_kilos + kilos
    totals[0], totals[1] = total(all_fish), total(all_kilos)
    for at in range(stock.first_length, stock.first_length + stock.lengths):
        groups, number, biomass = lengths[at], state.number_at_length[at], state.biomass_at_length[at]
        state.prey_number[groups.prey_group] += number
        state.prey_biomass[groups.prey_group] += biomass
        state.coarse_number[groups.coarse_group] += number
        state.coarse_biomass[groups.coarse_group] += biomass


@part
def fleet_rate(
    fleet: Any, links: Array, now: Pointer, tables: Pointer, table_of: Pointer, years: float, state: State
) -> float:
    """C / (S B) of `losses.catch_by_effort` for a linear fleet, else of `catch_by_amount`."""
    amount = now[fleet.amount] * now[fleet.multiplier]
    if fleet.kind == LINEAR_FLEET or amount == 0:
        return amount * years
    counted = state.prey_number if fleet.kind == NUMBER_FLEET else state.prey_biomass
    available = every(0.0)
    for index in range(fleet.first_link, fleet.last_link):
        link = links[index]
        for at in range(0, link.span, LANES):
            suitability = load(tables, table_of[index] + at)
            available = multiply_add(suitability, load(counted, link.first_prey + at), available)
    return 0.0 if total(available) < TINY else amount / total(available)


@part
def ask(link: Any, rate: float, suitability: Pointer, food: Pointer, state: State) -> None:
    """Add the kg that one consumer wants, rate × suitability × food, to the demand on its prey."""
    for at in range(0, link.span, LANES):
        wanted = rate * load(suitability, at) * load(food, at)
        store(state.wanted, link.first_take + at, wanted)
        store(state.demand, link.first_prey + at, load(state.demand, link.first_prey + at) + wanted)


@part
def see_food(link: Any, energy: float, exponent: float, state: State) -> None:
    """(E B)^d for each prey group."""
    seen, present = after(state.seen, link.first_take), every(0.0)
    for at in range(0, link.span, LANES):
        food = energy * load(state.prey_biomass, link.first_prey + at)
        store(seen, at, food)
        present = present + food
    if exponent != 1 and total(present) >= TINY:
        for group in range(link.prey_groups):
            seen[group] = seen[group] ** exponent


@part
def forage(
    predator: Any, links: Array, now: Pointer, tables: Pointer, table_of: Pointer, months: float, state: State
) -> None:
    """The intake of each length, and in `wanted` its sum by suitability; see `losses.consumption`.

    The tables hold S^d and L^m3.
    """
    most = maximum_consumption(
        now[predator.m0], now[predator.m1], now[predator.m2], now[predator.temperature], months
    )
    half_feeding = now[predator.half_feeding] * months
    for group in range(predator.coarse_groups):
        number = state.coarse_number[predator.first_coarse + group]
        if number == 0:
            continue
        suitable = every(0.0)
        for index in range(predator.first_link, predator.last_link):
            link = links[index]
            row = after(tables, table_of[index] + group * link.span)
            for at in range(0, link.span, LANES):
                suitable = multiply_add(load(row, at), load(state.seen, link.first_take + at), suitable)
        food = total(suitable)
        if food < TINY:
            continue
        intake = number * most * tables[predator.size_table + group] / (food + half_feeding)
        state.intake[predator.first_coarse + group] = intake
        for index in range(predator.first_link, predator.last_link):
            link = links[index]
            row, sums = (
                after(tables, table_of[index] + group * link.span),
                after(state.wanted, link.first_take),
            )
            for at in range(0, link.span, LANES):
                store(sums, at, multiply_add(intake, load(row, at), load(sums, at)))


@part
def cap(prey: Any, limit: float, state: State) -> float:
    """Equals `losses.share_taken` for each group, and returns the kg refused.

    As in Gadget, nothing is left of a group without biomass.
    """
    refused = every(0.0)
    for at in range(prey.first, prey.first + prey.span, LANES):
        biomass, demand = load(state.prey_biomass, at), load(state.demand, at)
        share = if_below(biomass, TINY, 0.0, demand / biomass)
        taken = if_below(limit, share, limit, share)
        refused = refused + if_below(
            biomass, TINY, if_below(demand, TINY, 0.0, demand), (share - taken) * biomass
        )
        store(state.allowed, at, if_below(limit, share, limit / share, 1.0))
        store(state.left, at, if_below(biomass, TINY, 0.0, 1.0 - taken))
    return total(refused)


@part
def settle(link: Any, state: State, taken: Pointer) -> None:
    """The kg that one consumer took of one prey, and the kg and the fish that it was refused."""
    got = missed = every(0.0)
    for at in range(0, link.span, LANES):
        wanted, allowed = load(state.wanted, link.first_take + at), load(state.allowed, link.first_prey + at)
        got, missed = got + wanted * allowed, missed + wanted * (1.0 - allowed)
    taken[0], taken[1], taken[2] = total(got), total(missed), 0.0
    for at in range(link.prey_groups if taken[1] else 0):
        group = link.first_prey + at
        if state.allowed[group] < 1:
            kilos = state.wanted[link.first_take + at] * (1 - state.allowed[group])
            taken[2] += kilos * state.prey_number[group] / state.prey_biomass[group]
