"""A model of one average year, which a forecast runs again and again."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy import ndarray as Array
from scipy.optimize import brentq

from fcsm.core.cautions import caution
from fcsm.gadget.equations.near_zero import ratio
from fcsm.gadget.files.switch_file import settle_switches
from fcsm.gadget.model.formulas import Formulas
from fcsm.gadget.model.model import Clock, Cohorts, Fleet, Model, Stock, Suitability
from fcsm.gadget.projection.model_past import History
from fcsm.gadget.projection.recruit_curves import Recruitment
from fcsm.gadget.results.species import Species

View = Literal["multispecies", "fixed_predation", "no_predation"]


class Fishery:
    """All fleets' catch of one species, with the selectivity and the seasons of the base years.

    Its F is that of the most heavily fished length: -Σ ln(1 - share taken) over the steps of a year.
    """

    def __init__(self, history: History, species: Species) -> None:
        fleets = [fleet.name for fleet in history.model.fleets]
        stocks = [history.model.stocks[index] for index in species.stocks]
        for years in (history.base_years, history.whole_years):
            self.shares = {stock.name: history.shares_taken(fleets, stock, years) for stock in stocks}
            self._all = np.hstack(list(self.shares.values()))
            self.is_fished = bool(self._all.any())
            if self.is_fished:
                break
        self.status_quo = self._rate(1) if self.is_fished and years == history.base_years else 0.0
        if self.is_fished and not self.status_quo:
            caution(f"'{species.name}' was not fished in the base years; all years give its selectivity")

    def _rate(self, scale: float) -> float:
        return float(-np.log1p(-np.minimum(scale * self._all, 1 - 1e-15)).sum(axis=0).min())

    def largest_share(self, rate: float) -> float:
        """The most of any length group that this F takes in one step."""
        return float(self.scale_for(rate) * self._all.max()) if rate else 0.0

    def scale_for(self, rate: float) -> float:
        """The factor on the base years' shares that gives this F."""
        if rate == 0:
            return 0.0
        top = self._all.max()
        return float(brentq(lambda share: self._rate(share / top) - rate, 0, 1, xtol=1e-15) / top)


def typical_year(
    history: History, fisheries: Sequence[Fishery], recruitments: Sequence[Recruitment], view: View
) -> Model:
    """Every input is its mean for the step. The first fleets are the species' fisheries, in their order."""
    model, formulas = history.model, Formulas()
    clock = Clock(history.start_year, 1, len(model.clock.months), model.clock.months)
    slots = np.vectorize(formulas.constant, otypes=[int])
    means = history.mean(history.run.inputs).T
    one, first_scale = len(means), len(means) + 1
    series = slots(np.vstack([means, np.ones((1 + len(fisheries), clock.count))]))

    def fleet(name: str, shares: dict[str, Array], scale: int) -> Fleet:
        rates = {stock: share / clock.step_years[:, None] for stock, share in shares.items() if share.any()}
        listed = tuple(Suitability(stock, "", (), one, "", table) for stock, table in rates.items())
        return Fleet(name, "linearfleet", listed, scale, one)

    fleets = [fleet(f"fishery {i}", fishery.shares, first_scale + i) for i, fishery in enumerate(fisheries)]
    if view == "fixed_predation":
        predators = [stock.name for stock in model.predators]
        fleets.append(
            fleet("all predators", {s.name: history.shares_taken(predators, s) for s in model.stocks}, one)
        )

    def cohorts(stock: Stock, fish: dict[tuple[int, int], Array]) -> Cohorts:
        times, ages = np.array(list(fish), dtype=int).reshape(-1, 2).T
        values = np.array([(number, ratio(kilos, number)) for number, kilos in fish.values()])
        return Cohorts("numberfile", stock.grid, times, ages, slots(values).reshape(-1, 2, len(stock.grid)))

    recruit = {key: fish for recruitment in recruitments for key, fish in recruitment.recruit.items()}
    stocks = []
    for index, stock in enumerate(model.stocks):
        renewal = cohorts(
            stock, {(step - 1, age): fish for (i, step, age), fish in recruit.items() if i == index}
        )
        feeding = stock.feeding if view == "multispecies" else None
        spawning = stock.spawning and replace(
            stock.spawning, receivers=(), years=range(10**9)
        )  # Only its toll.
        stocks.append(
            replace(stock, initial=cohorts(stock, {}), renewal=renewal, feeding=feeding, spawning=spawning)
        )
    parts = tuple(stocks), model.other_food, tuple(fleets)
    switches = settle_switches(formulas, None, [])
    return Model(
        model.path, clock, model.areas, *parts, formulas, series, switches, model.max_ratio, model.migrations
    )
