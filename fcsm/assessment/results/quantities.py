"""The size of the stock and its fishing mortality, at one value of the parameters."""

import numpy as np

from fcsm.assessment.coleraine_equations import fishing_mortality
from fcsm.assessment.inputs.stock import Stock
from fcsm.assessment.model.catch_at_age import Model
from fcsm.assessment.results.variables import YEARLY


def quantities(model: Model, x: np.ndarray) -> dict[str, np.ndarray]:
    """Stock sizes run to the year after the data, whose free recruits are assumed to be the median."""
    state, stock = model.run(x), model.stock
    numbers = state.numbers.copy()
    if not model.population.beverton_holt:
        numbers[-1, 0] = np.median(numbers[:-1, 0])
    biomass = numbers * stock.stock_weight
    f_at_age = fishing_mortality(state.removed, state.selectivity[0])
    # The year after the data is taken to be fished as the last.
    unfished = np.exp(-stock.f_before_spawning * np.vstack([f_at_age, f_at_age[-1]]))
    return {
        "ssb": (numbers * stock.weight_at_spawning * unfished).sum(axis=1),
        "parents": (biomass * stock.maturity).sum(axis=1),  # of the Beverton-Holt curve
        "spawners_per_recruit": np.array([model.population.spawners_per_recruit]),
        "reference_biomass": biomass[:, stock.ages >= model.stock.reference_age].sum(axis=1),
        "recruits": numbers[:, 0],
        "harvest_rate": state.removed.copy(),
        "fbar": f_at_age[:, model.stock.fbar_ages].mean(axis=1),
        "numbers": numbers,
        "f_at_age": f_at_age,
        "selectivity": state.selectivity.copy(),
        "log_q": model.values.log_q.copy(),
        "curve": model.values.curve.copy(),
    }


def to_last_year(stock: Stock, values: np.ndarray, axis: int = 0) -> np.ndarray:
    """Filled up with NaN for the year after the data, of which only the stock's size is known."""
    shape = list(values.shape)
    shape[axis] = len(stock.years) + 1 - shape[axis]
    return np.concatenate([values, np.full(shape, np.nan)], axis) if shape[axis] else values


def yearly_table(model: Model, x: np.ndarray) -> np.ndarray:
    """The quantities of YEARLY, by quantity and year."""
    found = quantities(model, x)
    return np.array([to_last_year(model.stock, found[name]) for name in YEARLY])


def recent(values: np.ndarray) -> np.ndarray:
    """The mean at age of the last three years with landings, which projections and yields assume."""
    return values[-4:-1].mean(axis=0)
