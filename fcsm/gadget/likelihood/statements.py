"""Ranges and trends that a publication states, as something to fit to. Gadget has no such component."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from numpy import ndarray as Array

from fcsm.gadget.engine.run_state import Run
from fcsm.gadget.equations.near_zero import TINY, ratio
from fcsm.gadget.kernel.state_arrays import EATEN, POPULATION, PRESENT
from fcsm.gadget.likelihood.component import Fitted
from fcsm.gadget.likelihood.probes import Probes

QUANTITIES = ("biomass", "recruits", "mortality", "diet")


class Statement(NamedTuple):
    """The mean over `years` and `ages`, divided by that of the `base` years if any, lies within limits."""

    quantity: str
    stocks: tuple[int, ...]
    consumers: tuple[int, ...]  # the cause of a mortality, or those whose diet it is
    ages: range
    years: range
    base: range | None
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Statements(Fitted):
    """Σ ln(M / L)², where L is the limit that the model's value M lies beyond, if it does.

    Biomass is in tonnes at the start of the year, and recruits are the fish of those ages after its first
    step. Mortality is that of `Accounts.mortality`, and diet the stocks' share of a year's food by weight.
    The data have a sample for each statement.
    """

    kind: ClassVar[str] = "statements"
    statements: tuple[Statement, ...]

    @cached_property
    def _groups(self) -> list[tuple[int, ...]]:
        return list(dict.fromkeys(each.stocks for each in self.statements))

    def attach(self, probes: Probes) -> Array:
        """For each group of stocks, by (time, age): the fish after a step, before it, and taken by each."""
        model, links = probes.simulator.model, probes.simulator.layout.links
        ages, starts = 1 + max(stock.ages[-1] for stock in model.stocks), []
        for stocks in self._groups:
            starts.append(probes.block((2 + len(model.consumers)) * model.clock.count * ages)[0])
            for index in stocks:
                stock = model.stocks[index]
                taking = [
                    link for (_, prey), link in probes.simulator.links.items() if prey == stock.name.lower()
                ]
                sums = [
                    (POPULATION, 0, 0),
                    (PRESENT, 1, 0),
                    *((EATEN, 2 + links["consumer"][i], i) for i in taking),
                ]
                for kind, row, link in sums:
                    quantity = "recruits" if kind == POPULATION else "mortality"
                    asked = [
                        each for each in self.statements if (each.stocks, each.quantity) == (stocks, quantity)
                    ]
                    years = [year for each in asked for year in (*each.years, *(each.base or ()))]
                    times = np.flatnonzero(np.isin(model.clock.years, years))
                    rows = [
                        (a - stock.ages[0], a) for a in stock.ages if any(a in each.ages for each in asked)
                    ]
                    firsts = starts[-1] + (row * model.clock.count + times) * ages
                    probes.add(
                        kind, times, firsts, rows, np.ones((len(stock.grid), 1)), stock=index, link=link
                    )
        return np.array([ages, *starts])

    def _by_year(self, run: Run, where: Array, one: Statement) -> Array:
        """By (year, age)."""
        model, ages, start = run.flat.model, where[0], where[1 + self._groups.index(one.stocks)]
        firsts = np.unique(model.clock.years, return_index=True)[1]
        if one.quantity == "biomass":
            return run.part("totals")[firsts][:, one.stocks, 1].sum(axis=1, keepdims=True) / 1000
        if one.quantity == "diet":
            eaters = np.isin(run.flat.layout.links["consumer"], one.consumers)
            prey = [run.flat.stock_index.get(name) in one.stocks for _, name in run.flat.links]
            kilos = np.add.reduceat(run.part("taken")[:, :, 0], firsts)
            return ratio(kilos @ (eaters & prey), kilos @ eaters)[:, None]
        shape = 2 + len(model.consumers), model.clock.count, ages
        sums = run.observed[start : start + np.prod(shape)].reshape(shape)
        if one.quantity == "recruits":
            return sums[0, firsts]
        taken = sums[2:].sum(axis=0)
        removal = -np.log1p(-np.minimum(ratio(taken, sums[1]), 1))
        return np.add.reduceat(removal * ratio(sums[2:][list(one.consumers)].sum(axis=0), taken), firsts)

    def compare(self, run: Run, where: Array) -> tuple[Array, Array]:
        """The value within the limits that is nearest to the model's, and the model's."""
        tables, first, values = dict[tuple[object, ...], Array](), run.flat.model.clock.first_year, []
        for one in self.statements:
            if one[:3] not in tables:
                tables[one[:3]] = self._by_year(run, where, one)
            table = tables[one[:3]][:, one.ages.start : one.ages.stop] if one.ages else tables[one[:3]]
            mean, *base = (
                table[years.start - first : years.stop - first].sum() / (len(years) * table.shape[1])
                for years in (one.years, one.base)
                if years
            )
            values.append(mean / base[0] if base else mean)
        modelled = np.maximum(values, TINY)[:, None]
        return modelled.clip(*self.data.columns[1:]), modelled

    def parts(self, run: Run, where: Array) -> Array:
        """The squared logarithm of modelled over stated, for each statement."""
        observed, modelled = self.compare(run, where)
        return np.log(modelled / observed).ravel() ** 2
