"""Sums over a recorded run: the population at age, who took how much of it, and mortality by cause."""

import numpy as np
import xarray as xr
from numpy import ndarray as Array

from fcsm.core.variables import quantity
from fcsm.gadget.engine.run_state import Run
from fcsm.gadget.engine.simulator import Simulator
from fcsm.gadget.equations.losses import residual_survival
from fcsm.gadget.equations.near_zero import ratio
from fcsm.gadget.model.model import Clock, Stock, given_names
from fcsm.gadget.results.species import Species


class Calendar:
    """Splits an axis of time into year and step. Steps that the model does not run are NaN."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.years, self.starts = np.unique(clock.years, return_index=True)

    def stepped(self, dims: str, values: Array, units: str, long_name: str) -> xr.Variable:
        """A variable whose axis "time" in `dims` is split into year and step."""
        axis, steps, before = dims.split().index("time"), len(self.clock.months), self.clock.first_step - 1
        if after_and_before := len(self.years) * steps - self.clock.count:
            widths = [(0, 0)] * values.ndim
            widths[axis] = (before, after_and_before - before)
            values = np.pad(values, widths, constant_values=np.nan)
        split = values.reshape(*values.shape[:axis], len(self.years), steps, *values.shape[axis + 1 :])
        return quantity(dims.replace("time", "year step").split(), split, units, long_name)

    def summed(self, values: Array, axis: int) -> Array:
        """Over the steps of each year that are not NaN."""
        starts, known = self.starts, ~np.isnan(values)
        total = np.add.reduceat(np.where(known, values, 0), starts, axis)
        return np.where(np.logical_or.reduceat(known, starts, axis), total, np.nan)


class Accounts:
    """Arrays over all ages of the model. Consumers are the predators, then the fleets, over all areas."""

    def __init__(self, simulator: Simulator, run: Run) -> None:
        model, layout = simulator.model, simulator.layout
        self.simulator, self.run, self.calendar = simulator, run, Calendar(model.clock)
        self.ages = np.arange(min(s.ages[0] for s in model.stocks), max(s.ages[-1] for s in model.stocks) + 1)
        self.predators, self.fleets = given_names(model.predators), given_names(model.fleets)
        names = self.predators + self.fleets
        self.consumer_of = np.array([names.index(given_names([one])[0]) for one in model.consumers], int)
        shape = (len(model.stocks), model.clock.count, len(self.ages))
        self.at_age = np.zeros((2, 2, *shape))  # (start or end, number or kg, stock, time, age)
        self.length_moments = np.zeros((2, *shape))  # Σ N l and Σ N l² at the end of the step
        self.taken = np.zeros((2, len(names), *shape))  # (number or kg, consumer, ...)
        self.residual_survival = np.ones(shape)
        for index, stock in enumerate(model.stocks):
            ages = self.ages_of(stock)
            cells, lengths = simulator.by_age(run.recorded.cells, index), stock.grid.midpoints
            self.at_age[:, :, index, :, ages] = (cells @ np.ones(len(lengths))).transpose(1, 2, 0, 3)
            self.length_moments[:, index, :, ages] = [cells[:, 1, 0] @ lengths**power for power in (1, 2)]
            rates = run.inputs[:, list(stock.mortality)]
            self.residual_survival[index, :, ages] = residual_survival(rates, model.clock.step_years[:, None])
            links = [link for (_, prey), link in simulator.links.items() if prey == stock.name.lower()]
            if links and stock.prey:
                shares = np.stack([simulator.shares(run, link) for link in links], axis=2)
                taken = cells[:, 0] @ shares[:, None, stock.grid.groups_in(stock.prey.grid)]
                consumers = self.consumer_of[layout.links["consumer"][links]]
                self.taken[:, :, index, :, ages][:, consumers] = taken.transpose(1, 3, 0, 2)
        for (time, index), survival in run.recorded.spent.items():
            self.residual_survival[index, time, self.ages_of(model.stocks[index])] *= survival

    def unmigrated(self) -> Array:
        """At the very start of each step, by (number or kg, stock, time, age)."""
        fish = np.zeros(self.at_age.shape[1:])
        for index, stock in enumerate(self.simulator.model.stocks):
            cells = self.simulator.by_age(self.run.recorded.unmigrated, index)
            fish[:, index, :, self.ages_of(stock)] = (cells @ np.ones(len(stock.grid))).swapaxes(0, 1)
        return fish

    def ages_of(self, stock: Stock) -> slice:
        """The place of a stock's ages among all ages of the model."""
        return slice(stock.ages.start - self.ages[0], stock.ages.stop - self.ages[0])

    def yearly_biomass(self) -> Array:
        """The kg at the start of each year, by (stock, year)."""
        return self.run.part("totals")[:, :, 1].T[:, self.calendar.starts]

    def mortality(self, groups: Array) -> dict[str, Array]:
        """Each cause's rates by ([consumer,] group, year, age), for groups as 0 or 1 by (group, stock).

        The share h that all consumers take in a step is a rate -ln(1 - h), split by the numbers each took.
        An age with no fish has NaN.
        """
        number, taken = self.at_age[0, 0], self.taken[0]
        left = np.maximum(number - taken.sum(axis=0), 0)
        start, after, surviving = (
            np.tensordot(groups, x, 1) for x in (number, left, left * self.residual_survival)
        )
        taken = np.moveaxis(np.tensordot(groups, taken, (1, 1)), 0, 1)
        total = taken.sum(axis=0)
        with np.errstate(all="ignore"):
            removal = -np.log1p(-np.minimum(total / start, 1))
            by_consumer = self.calendar.summed(removal * ratio(taken, total), 2)
            residual = self.calendar.summed(np.log(after / surviving), 1)
        predation, fishing = np.split(by_consumer, [len(self.predators)])
        return {"fishing": fishing, "predation": predation, "residual": residual}

    def recruits(self) -> Array:
        """The numbers added by renewal and spawning, by (stock, time)."""
        recruits = np.zeros(self.at_age.shape[2:4])
        for time, stock, _, (number, _) in self.simulator.recruits(self.run):
            recruits[stock, time] += number.sum()
        return recruits


def membership(species: tuple[Species, ...], mature_only: bool = False) -> Array:
    """0 or 1 by (species, stock), to sum stocks into species by a matrix product."""
    stocks = np.arange(sum(len(one.stocks) for one in species))
    return np.array([np.isin(stocks, one.mature if mature_only else one.stocks) for one in species], float)
