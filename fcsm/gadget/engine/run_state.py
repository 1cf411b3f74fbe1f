"""One run of a model: its inputs, its population, and what it has given so far."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy import ndarray as Array

from fcsm.core.vectors import aligned
from fcsm.gadget.engine.flat_model import FlatModel
from fcsm.gadget.equations.near_zero import TINY
from fcsm.gadget.kernel.state_arrays import NUMBER_FLEET, TOTAL_FLEET, State


@dataclass
class Record:
    """Every step of a run."""

    cells: Array  # (time, as consumers saw them or at the end, number or biomass, cell)
    feeding: Array  # (time, the part of the memory from `prey_number` to `allowed`)
    unmigrated: Array  # (time, number or biomass, cell) at the very start
    # Each by (time, stock): the recruits from its spawning, and the share of each age that survived it.
    spawned: list[tuple[int, int, int, Array]] = field(default_factory=list)
    spent: dict[tuple[int, int], Array] = field(default_factory=dict)


class Run:
    """The arrays of one run, which the kernel changes in place."""

    def __init__(self, flat: FlatModel, slots: Array, inputs: Array) -> None:
        self.flat, self.slots, self.inputs = flat, slots, inputs  # every formula; and (time, series)
        self.tables, self.memory = flat.tables.evaluate(slots), aligned(flat.memory_size)
        self.cells = self.memory[: flat.layout.starts.prey_number].reshape(2, -1)  # number, biomass
        self.record: Record | None = None
        self.part("entry_scale")[:] = 1

    def part(self, name: str) -> Array:
        """A field of `State`."""
        flat, index = self.flat, State._fields.index(name)
        start = flat.layout.starts[index]
        return self.memory[start : start + flat.sizes[index]].reshape(flat.shapes[index])

    @cached_property
    def observed(self) -> Array:
        """The sums that the probes of the likelihood components have made."""
        return self.part("observed")

    def has_prey(self) -> Array:
        """By (time, link), whether there was any of a prey that is a stock."""
        stocks = np.array([self.flat.stock_index.get(prey, -1) for _, prey in self.flat.links], int)
        return (self.part("totals")[:, stocks, 1] >= TINY) | (stocks < 0)

    def unmet(self) -> Array:
        """By (time, consumer), the kg or a number fleet's fish refused; or a whole amount without prey."""
        consumers = self.flat.layout.consumers
        owners = np.equal.outer(self.flat.layout.links["consumer"], np.arange(len(consumers)))
        idle = np.isin(consumers["kind"], (TOTAL_FLEET, NUMBER_FLEET)) & ~(self.has_prey() @ owners)
        amounts = self.inputs[:, consumers["amount"]] * self.inputs[:, consumers["multiplier"]]
        _, kilos, fish = np.moveaxis(self.part("taken"), 2, 0) @ owners
        return np.where(consumers["kind"] == NUMBER_FLEET, fish, kilos) + idle * amounts

    @property
    def recorded(self) -> Record:
        """The record of the population at every step. The run must have been recorded."""
        assert self.record
        return self.record

    def past(self, name: str) -> Array:
        """By time, a field of `State` as consumers left it."""
        starts = self.flat.layout.starts
        return self.recorded.feeding[:, getattr(starts, name) - starts.prey_number :][
            :, : getattr(self.flat.sizes, name)
        ]

    def start_recording(self) -> None:
        """Allocate the record of the population at every step."""
        starts, steps = self.flat.layout.starts, self.flat.model.clock.count
        cells = np.zeros((steps, 2, *self.cells.shape))
        unmigrated = cells[:, 0].copy() if self.flat.model.migrations else cells[:, 0]
        self.record = Record(
            cells, np.zeros((steps, starts.number_at_length - starts.prey_number)), unmigrated
        )
