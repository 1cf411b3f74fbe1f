"""Death, and the ways in which fish enter and leave a substock."""

from typing import Any

from numpy import ndarray as Array

from fcsm.core.vectors import LANES, Pointer, after, load, store
from fcsm.gadget.equations import losses
from fcsm.gadget.kernel.state_arrays import State, part

residual_survival = part(losses.residual_survival)


@part
def survive(stock: Any, lengths: Array, places: Pointer, now: Pointer, years: float, state: State) -> None:
    """Take away what consumers took, and then what dies of other causes."""
    left = state.scratch
    for length in range(stock.span):
        left[length] = state.left[lengths[stock.first_length + length].loss_group]
    mortality, survival = 0.0, 1.0
    for age in range(stock.ages):
        if now[places[stock.mortality + age]] != mortality:
            mortality = now[places[stock.mortality + age]]
            survival = residual_survival(mortality, years)
        for at in range(0, stock.span, LANES):
            cell, share = stock.first_cell + age * stock.span + at, load(left, at) * survival
            store(state.number, cell, load(state.number, cell) * share)
            store(state.biomass, cell, load(state.biomass, cell) * share)


@part
def arrive(passage: Any, stocks: Array, pairs: Array, ratio: float, older: int, state: State) -> None:
    """Add leavers to a receiving stock. Those of an age or a length that it lacks are lost."""
    source, target = stocks[passage.source], stocks[passage.target]
    shift = source.youngest + older - target.youngest
    for age in range(max(passage.moves * (source.ages - 1), -shift), min(source.ages, target.ages - shift)):
        origin, destination = (
            source.first_cell + age * source.span,
            target.first_cell + (age + shift) * target.span,
        )
        for index in range(passage.first_pair, passage.last_pair):
            pair = pairs[index]
            to, at, share = destination + pair.target, origin + pair.source, ratio * pair.share
            state.number[to] += share * state.leaving_number[at]
            state.biomass[to] += share * state.leaving_biomass[at]


@part
def enter(entry: Any, stock: Any, scale: float, tables: Pointer, state: State) -> None:
    """Add a cohort of recruits, or of the initial population."""
    fish = after(tables, entry.table)
    for at in range(0, stock.span, LANES):
        cell = stock.first_cell + entry.age * stock.span + at
        store(state.number, cell, load(state.number, cell) + scale * load(fish, at))
        store(state.biomass, cell, load(state.biomass, cell) + scale * load(fish, stock.span + at))


@part
def end_step(stock: Any, when: Any, cells: Pointer, leavers: Pointer) -> None:
    """Set aside the oldest fish if they move now, then age all at the end of a year."""
    oldest = stock.first_cell + (stock.ages - 1) * stock.span
    if stock.move_step == when.step:
        for at in range(oldest, oldest + stock.span, LANES):
            store(leavers, at, load(cells, at))
        for at in range(oldest + stock.first_moving_length, oldest + stock.span):
            cells[at] = 0.0
    if when.birthday:
        for at in range(oldest - LANES, stock.first_cell - 1, -LANES):
            store(cells, at + stock.span, load(cells, at + stock.span) + load(cells, at))
            store(cells, at, 0.0)
