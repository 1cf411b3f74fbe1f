"""The sums over ages and lengths that likelihood components compare with data."""

from typing import Any

from numpy import ndarray as Array

from fcsm.core.vectors import LANES, Pointer, after, every, load, multiply_add, store, total
from fcsm.gadget.kernel.state_arrays import State, part


@part
def share_taken(link: Any, stock: Any, lengths: Array, state: State) -> None:
    """Put in `scratch` the share of each length that a predator or a fleet took."""
    for at in range(stock.lengths):
        group = lengths[stock.first_length + at].prey_group
        kilos = state.wanted[link.first_take + group - link.first_prey] * state.allowed[group]
        state.scratch[at] = kilos / state.prey_biomass[group] if kilos else 0.0


@part
def count_fish(probe: Any, stock: Any, runs: Array, places: Pointer, state: State) -> None:
    """A stock's numbers or biomass, times the share of each length that `scratch` holds.

    The probe's rows are pairs of an age and the place of its sums, or -1 if the next age adds to them too.
    """
    cells, fish = after(state.biomass if probe.weighs else state.number, stock.first_cell), state.more_scratch
    first = probe.first_row
    for row in range(probe.first_row, probe.last_row, 2):
        if places[row + 1] < 0:
            continue
        for at in range(0, stock.span, LANES):
            summed = every(0.0)
            for member in range(first, row + 1, 2):
                summed = summed + load(cells, places[member] * stock.span + at)
            store(fish, at, summed * load(state.scratch, at))
        first, sums = row + 2, after(state.observed, probe.first + places[row + 1])
        for index in range(probe.first_run, probe.last_run):
            run, few = runs[index], 0.0
            at, stop = run.first, run.first + run.count
            if run.count >= LANES:
                many = every(0.0)
                while at + LANES <= stop:
                    many, at = many + load(fish, at), at + LANES
                few = total(many)
            while at < stop:
                few, at = few + fish[at], at + 1
            sums[run.column] += few
        for index in range(probe.last_run, probe.last_split):
            sums[runs[index].column] *= runs[index].share


@part
def weigh_stomachs(
    probe: Any, link: Any, runs: Array, places: Pointer, energy: float, suitability: Pointer, state: State
) -> None:
    """The kg of some lengths of a prey that a predator ate. The rows pair its lengths with their places."""
    food = state.scratch
    for at in range(0, link.span, LANES):
        store(food, at, 0.0)
    for index in range(probe.first_run, probe.last_run):
        for group in range(runs[index].first, runs[index].first + runs[index].count):
            seen = state.seen[link.first_take + group]
            food[group] = seen * state.allowed[link.first_prey + group] / energy if seen else 0.0
    for row in range(probe.first_row, probe.last_row, 2):
        meal = every(0.0)
        for at in range(0, link.span, LANES):
            meal = multiply_add(load(food, at), load(suitability, places[row] * link.span + at), meal)
        state.observed[probe.first + places[row + 1]] += total(meal) * state.intake[probe.stock + places[row]]
