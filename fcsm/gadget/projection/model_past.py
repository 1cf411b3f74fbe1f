"""The model's own past, from which a forecast takes its starting point and its averages."""

import numpy as np
from numpy import ndarray as Array

from fcsm.core.errors import InputError
from fcsm.gadget.engine.simulator import Simulator
from fcsm.gadget.likelihood.component import LoadedModel
from fcsm.gadget.model.model import Stock
from fcsm.gadget.results.accounts import Accounts, membership
from fcsm.gadget.results.species import Species

_USUAL_BASE_YEARS = 6


class History:
    """A run up to the start of `start_year`. The base years are those that a forecast averages."""

    def __init__(
        self,
        model: LoadedModel,
        species: tuple[Species, ...],
        start_year: int | None,
        base_years: tuple[int, int] | None,
    ) -> None:
        clock = model.clock
        years, steps = np.unique(clock.years, return_counts=True)
        whole = years[steps == len(clock.months)].tolist()
        if not whole:
            raise InputError(f"{model.path}: runs for no whole year, so it cannot be projected")
        self.start_year = whole[-1] + 1 if start_year is None else start_year
        self.whole_years = first, last = whole[0], self.start_year - 1
        if last not in whole:
            raise InputError(f"the start year should be {first + 1} to {whole[-1] + 1}, but is {start_year}")
        self.base_years = base = base_years or (max(first, self.start_year - _USUAL_BASE_YEARS), last)
        if not first <= base[0] <= base[1] < self.start_year:
            raise InputError(
                f"the base years should run forwards within {first}-{last}, but are {base[0]}-{base[1]}"
            )
        self.model, self.species, self.simulator = model, species, Simulator(model)
        self.run = self.simulator.advance(self.simulator.prepare(record=True), clock.time(self.start_year, 1))
        self.simulator.check(self.run)
        self.accounts = accounts = Accounts(self.simulator, self.run)
        past = years < self.start_year
        self.years = years[past]
        self.ssb = membership(species, True) @ accounts.yearly_biomass()[:, past]  # kg by (species, year)
        self.recruits = membership(species) @ accounts.calendar.summed(accounts.recruits(), 1)[:, past]

    def times(self, years: tuple[int, int]) -> range:
        """The time steps from the first of two years to the end of the second."""
        return range(self.model.clock.time(years[0], 1), self.model.clock.time(years[1] + 1, 1))

    def mean(self, by_time: Array, years: tuple[int, int] | None = None) -> Array:
        """The mean of each step of the year, by default over the base years."""
        values = by_time[self.times(years or self.base_years)]
        return values.reshape(-1, len(self.model.clock.months), *values.shape[1:]).mean(axis=0)

    def shares_taken(self, consumers: list[str], stock: Stock, years: tuple[int, int] | None = None) -> Array:
        """The mean share of each prey group of a stock that these consumers took, by (step, group)."""
        links = (self.simulator.links.get((name.lower(), stock.name.lower())) for name in consumers)
        nothing = np.zeros((self.model.clock.count, len(stock.prey.grid) if stock.prey else 0))
        shares = (self.simulator.shares(self.run, link) for link in links if link is not None)
        return self.mean(sum(shares, nothing), years)

    def renewals(self, species: Species, years: tuple[int, int]) -> dict[tuple[int, int, int], Array]:
        """The (number, biomass) at length of all recruits of these years, by stock, step and age."""
        summed: dict[tuple[int, int, int], Array] = {}
        for time, stock, age, fish in self.simulator.recruits(self.run):
            if stock in species.stocks and time in self.times(years) and fish[0].sum() > 0:
                key = stock, int(self.model.clock.steps[time]), age
                summed[key] = summed.get(key, 0) + fish
        return summed
