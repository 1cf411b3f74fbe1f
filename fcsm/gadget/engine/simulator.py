"""Running a model for given values of its switches."""

from collections.abc import Iterator
from operator import itemgetter

import numpy as np
from numpy import ndarray as Array

from fcsm.core.errors import InputError, SimulationError
from fcsm.core.vectors import padded
from fcsm.gadget.engine.flat_model import FlatModel
from fcsm.gadget.engine.interludes import interludes
from fcsm.gadget.engine.run_state import Run
from fcsm.gadget.equations.near_zero import ratio
from fcsm.gadget.kernel.state_arrays import BEGINNING, END, GROW, PHASES
from fcsm.gadget.kernel.step import advance
from fcsm.gadget.model.model import Model

MAX_RECORDED_CELLS = 100_000_000  # 3.2 GB


def _record_start(run: Run, time: int) -> None:
    record = run.recorded
    record.cells[time, 0] = run.cells
    record.feeding[time] = run.memory[run.cells.size :][: record.feeding.shape[1]]


def _record_end(run: Run, time: int) -> None:
    run.recorded.cells[time, 1] = run.cells


class Simulator(FlatModel):
    """Each run has arrays of its own, so several threads may share a simulator."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._evaluate = model.formulas.evaluator(model.switches.names)
        self._slots_by_time = model.series.T.copy()
        self._interludes = list(interludes(self))

    def prepare(self, values: Array | None = None, record: bool = False) -> Run:
        """A run that has not begun. `record` keeps every cell of every step."""
        if record and not self.can_record:
            raise InputError(
                f"{self.model.path}: {self.model.clock.count:,} steps of {self.first_cell[-1]:,} cells are"
                f" more than the limit of {MAX_RECORDED_CELLS:,} in all; run fewer years, or use a wider dl"
            )
        slots = self._evaluate(self.model.switches.values if values is None else values)
        run = Run(self, slots, slots.take(self._slots_by_time))
        if record:
            run.start_recording()
        return run

    def advance(self, run: Run, stop: int | None = None) -> Run:
        """Add the initial population to the run's, and take the steps before `stop`."""
        steps = self.model.clock.count if stop is None else stop
        pauses, done = self._interludes, BEGINNING
        if run.record:
            records = ((GROW, _record_start), (END, _record_end))
            pauses = pauses + [
                (PHASES * time + at, action) for time in range(steps) for at, action in records
            ]
            pauses.sort(key=itemgetter(0))
        with np.errstate(all="ignore"):
            for moment, action in pauses:
                if moment < PHASES * steps:
                    advance(self.layout, run.inputs, run.tables, run.memory, done, moment)
                    action(run, moment // PHASES)
                    done = moment
            advance(self.layout, run.inputs, run.tables, run.memory, done, PHASES * steps)
        return run

    def run(self, values: Array | None = None, record: bool = False) -> Run:
        """Simulate all steps for these values of the switches. With `record`, keep every step."""
        return self.advance(self.prepare(values, record))

    @property
    def can_record(self) -> bool:
        """Whether a record of every step is within the limit on memory."""
        return bool(self.model.clock.count * self.layout.starts.number_at_length / 2 <= MAX_RECORDED_CELLS)

    def by_prey_group(self, run: Run, name: str, link: int) -> Array:
        """One link's part of a recorded field of `State`, by (time, group)."""
        one = self.layout.links[link]
        return run.past(name)[:, one["first_take" if name in ("wanted", "seen") else "first_prey"] :][
            :, : one["prey_groups"]
        ]

    def shares(self, run: Run, link: int) -> Array:
        """The share of each prey group that one consumer took, by (time, group)."""
        wanted, allowed, biomass = (
            self.by_prey_group(run, name, link) for name in ("wanted", "allowed", "prey_biomass")
        )
        return ratio(wanted * allowed, biomass)

    def recruits(self, run: Run) -> Iterator[tuple[int, int, int, Array]]:
        """The time, stock and age of each renewal and spawning, and its (number or biomass, length)."""
        for (index, age, first), time in zip(self.layout.entries.tolist(), self.entry_times, strict=True):
            if time >= 0:
                stock = self.model.stocks[index]
                fish = run.tables[first : first + 2 * padded(len(stock.grid))].reshape(2, -1)
                yield time, index, stock.ages[age], fish[:, : len(stock.grid)]
        yield from run.recorded.spawned

    def stock_totals(self, run: Run) -> Array:
        """Now, by (number or biomass, stock)."""
        return np.add.reduceat(run.cells, self.first_cell[:-1], axis=1)

    def check(self, run: Run) -> None:
        """Name the step and stock in which a run first had numbers that are negative or not finite."""
        totals = np.concatenate([run.part("totals"), [self.stock_totals(run).T]])
        faults = np.argwhere(~(np.isfinite(totals) & (totals >= 0)))
        if len(faults):
            time, stock, weighs = faults[0]
            when = self.model.clock.when(time - 1) if time else "its initial conditions"
            raise SimulationError(
                f"{self.model.path}: the {'biomass' if weighs else 'number'} of"
                f" '{self.model.stocks[stock].name}' became {totals[time, stock, weighs]:g} in {when};"
                " check its growth, renewal and predators, and the values of the switches"
            )
