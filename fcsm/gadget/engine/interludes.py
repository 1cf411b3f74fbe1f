"""What happens while the kernel pauses: migration, quotas, spawning and straying.

They are rare or cheap, so they are plain numpy, and cost no time to compile.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy import ndarray as Array

from fcsm.gadget.engine.flat_model import FlatModel, first_received
from fcsm.gadget.engine.run_state import Run
from fcsm.gadget.equations import reproduction
from fcsm.gadget.equations.growth import weight_at_length
from fcsm.gadget.equations.losses import quota_rate
from fcsm.gadget.equations.migration import migration_matrix
from fcsm.gadget.equations.near_zero import TINY, proportions, ratio
from fcsm.gadget.kernel.state_arrays import ARRIVE, EAT, END, PHASES
from fcsm.gadget.model.grids import Grid
from fcsm.gadget.model.model import Fleet, Selection, Stock, given_name

Interlude = Callable[[Run, int], None]


def interludes(flat: FlatModel) -> Iterator[tuple[int, Interlude]]:
    """Each with the moment that it precedes, in the order in which those of one moment happen."""
    model, clock = flat.model, flat.model.clock
    quotas = [
        partial(_set_quota, f) for area in model.areas for f in model.fleets if f.quota and f.area == area
    ]
    spawners = [_Spawner(flat, index) for index, stock in enumerate(model.stocks) if stock.spawning]
    for time, (year, step) in enumerate(zip(clock.years.tolist(), clock.steps.tolist(), strict=True)):
        for action in [_migrate] * bool(model.migrations) + quotas:
            yield PHASES * time + EAT, action
        if due := [one for one in spawners if step in one.spawning.steps and year in one.spawning.years]:
            yield PHASES * time + ARRIVE, partial(_spawn, due)
        if straying := [
            i for i, stock in enumerate(model.stocks) if stock.straying and step in stock.straying.steps
        ]:
            yield PHASES * time + END, partial(_stray, straying)


def _migrate(run: Run, time: int) -> None:
    flat = run.flat
    if run.record:
        run.record.unmigrated[time] = run.cells
    for migration in flat.model.migrations:
        parts = [flat.by_age(run.cells, flat.stock_index[name.lower()]) for name in migration.stocks]
        moved = np.tensordot(migration_matrix(run.inputs[time, migration.shares]), np.array(parts), 1)
        for part, fish in zip(parts, moved, strict=True):
            part[:] = fish


def _set_quota(fleet: Fleet, run: Run, time: int) -> None:
    """An annual quota holds until a first step in which the fleet fishes.

    As in Gadget, after the step in which it is set, the last area's holds for all the fleet's areas.
    """
    flat, now, quota = run.flat, run.inputs[time], fleet.quota
    assert quota
    if quota.function.startswith("annual") and (flat.model.clock.steps[time] > 1 or not now[fleet.amount]):
        return
    kilos = {}
    for entry in fleet.suitabilities:
        food = flat.prey[entry.prey.lower()].amount
        is_counted = not quota.selected or given_name(entry.prey).lower() in quota.selected
        kilos[entry] = is_counted * (
            flat.by_age(run.cells[1], flat.stock_index[entry.prey.lower()]).sum()
            if food is None
            else now[food]
        )
    for entry, own in kilos.items():
        biomass = own if quota.function in ("simple", "annual") else sum(kilos.values())
        rate = quota_rate(biomass, np.array(quota.levels), now[list(quota.rates)], quota.function == "ices")
        run.inputs[time, entry.factor] = rate
        same = (
            e
            for f in flat.model.fleets
            if given_name(f.name) == given_name(fleet.name)
            for e in f.suitabilities
        )
        run.inputs[time + 1 :, [e.factor for e in same if given_name(e.prey) == given_name(entry.prey)]] = (
            rate
        )


def _at_length(selection: Selection, stock: Stock, now: Array) -> Array:
    return reproduction.selection(selection.function, stock.grid.midpoints, now[list(selection.parameters)])


class _Spawner:
    """As in Gadget, recruits have the youngest age of any receiving stock, and the lengths of all."""

    def __init__(self, flat: FlatModel, index: int) -> None:
        self.index, self.stock = index, flat.model.stocks[index]
        assert self.stock.spawning
        self.spawning = self.stock.spawning
        targets = {flat.stock_index[each.stock.lower()]: each.ratio for each in self.spawning.receivers}
        others = [flat.model.stocks[target] for target in targets]
        if others:
            grids, self.age = [other.grid for other in others], min(other.ages[0] for other in others)
            low, high = min(grid.edges[0] for grid in grids), max(grid.end or 0 for grid in grids)
            self.grid = Grid.even(low, high, min(grid.step or grid.width for grid in grids))
        self.targets = [
            (target, share, self.grid.shares_in(other.grid))
            for (target, share), other in zip(targets.items(), others, strict=True)
            if other.ages[0] == self.age
        ]

    def spawn(self, run: Run, time: int) -> float:
        """Take the toll of spawning, and return the number of recruits."""
        spawning, stock, now = self.spawning, self.stock, run.inputs[time]
        cells, count = run.flat.by_age(run.cells, self.index), 0.0
        share = _at_length(spawning.proportion, stock, now).clip(0, 1)
        if self.targets:
            p, spawners = now[list(spawning.parameters)], share >= TINY
            number, kilos = (cells * share)[..., spawners]
            ages, lengths = np.array(stock.ages, float), stock.grid.midpoints[spawners]
            size = reproduction.spawning_stock(spawning.function, ages, lengths, number, kilos, p)
            count = reproduction.recruits(spawning.function, size, p)
        surviving = share * np.exp(-_at_length(spawning.mortality, stock, now))
        before = cells[0].sum(axis=1)
        cells[0] *= 1 - share + surviving
        cells[1] *= 1 - share + surviving * (1 - _at_length(spawning.weight_loss, stock, now).clip(0, 1))
        if run.record:
            run.record.spent[time, self.index] = 1 - ratio(before - cells[0].sum(axis=1), before)
        return count

    def recruit(self, run: Run, time: int, count: float) -> None:
        now, lengths = run.inputs[time], self.grid.midpoints
        mean, sd, scale, power = now[list(self.spawning.sizes)]
        number = (
            count * proportions(np.exp(-0.5 * ((lengths - mean) / sd) ** 2), 0) if sd > TINY else 0 * lengths
        )
        fish = np.array([number, number * weight_at_length(lengths, scale, power)])
        for target, share, shares in self.targets:
            added = now[share] * fish @ shares
            run.flat.by_age(run.cells, target)[:, 0] += added
            if run.record:
                run.record.spawned.append((time, target, self.age, added))


def _spawn(spawners: list[_Spawner], run: Run, time: int) -> None:
    """All spawn before any recruit arrives."""
    for spawner, count in zip(spawners, [each.spawn(run, time) for each in spawners], strict=True):
        if spawner.targets:
            spawner.recruit(run, time, count)


def _stray(indices: list[int], run: Run, time: int) -> None:
    """All leave before any arrives. As in Gadget, at a year's end they age once for each receiving stock."""
    flat, model, now = run.flat, run.flat.model, run.inputs[time]
    arrivals = []
    for index in indices:
        stock, cells = model.stocks[index], flat.by_age(run.cells, index)
        assert stock.straying
        receivers = stock.straying.receivers
        targets = sorted((flat.stock_index[each.stock.lower()], each.ratio) for each in receivers)
        others = [model.stocks[target] for target, _ in targets]
        ages = np.arange(min(other.ages.start for other in others), max(other.ages.stop for other in others))
        leaving = cells * _at_length(stock.straying.proportion, stock, now).clip(0, 1)
        leaving[:, ~np.isin(stock.ages, ages)] = 0
        first = first_received(model, stock, receivers)
        cells[..., first:] -= leaving[..., first:]
        new_ages = np.array(stock.ages)
        for (target, share), other in zip(targets, others, strict=True):
            if model.clock.steps[time] == len(model.clock.months):
                new_ages = np.minimum(new_ages + 1, ages[-1])
            fish = np.equal.outer(other.ages, new_ages) @ leaving @ stock.grid.shares_in(other.grid)
            arrivals.append((target, now[share] * fish))
    for target, fish in arrivals:
        flat.by_age(run.cells, target)[:] += fish
