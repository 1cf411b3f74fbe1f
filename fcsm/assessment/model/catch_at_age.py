"""A stock and its settings as a function of one vector of parameters."""

import numpy as np

from fcsm.assessment.coleraine_equations import ROBUSTNESS, per_recruit, proportion_variance
from fcsm.assessment.inputs.settings import Settings
from fcsm.assessment.inputs.stock import Stock
from fcsm.assessment.model.dynamics_kernel import Population, State, Values, backward, forward
from fcsm.assessment.model.likelihood_kernel import Controls, Observations, likelihoods
from fcsm.assessment.model.parameter_vector import parameter_entries, rate_entries, with_choices


class Model:
    """`x` is always the vector of estimated parameters, with the positive ones as logarithms.

    It ends in the harvest rates, which are not among the `parameters` that a user sees. A fit has to bring
    `misfit` to 0 unless the landings have an error.
    `state` and `values` are those of the latest call; the next overwrites them.
    """

    def __init__(self, stock: Stock, settings: Settings, *, strict: bool = True) -> None:
        self.stock, self.settings = stock, settings
        self.parameters = with_choices(parameter_entries(stock, settings), settings.parameters, strict)
        self.entries = self.parameters + rate_entries(stock)
        self.estimated = [entry for entry in self.entries if not entry.fixed]
        self.start, self.lower, self.upper = (
            np.array([getattr(entry, key) for entry in self.estimated], float)
            for key in ("start", "lower", "upper")
        )
        self.is_rate = np.array([entry.kind == "harvest_rate" for entry in self.estimated], bool)
        self.fished = stock.landings > 0
        self.controls = Controls(
            ROBUSTNESS, (settings.landings_sigma or np.inf) ** -2, np.zeros(len(stock.years))
        )
        self.population = _population(stock, settings)
        self.observations, self._constants = _observations(stock, settings.age_likelihood == "multinomial")
        self.vector = np.array([entry.start for entry in self.entries], float)
        self._free = np.flatnonzero([not entry.fixed for entry in self.entries])
        self._prior = np.array([entry.prior for entry in self.entries], float)
        self._prior_precision = np.array([entry.prior_sd for entry in self.entries]) ** -2.0
        self._gradient = np.zeros_like(self.vector)
        self.values, self._by_values = self._as_values(self.vector), self._as_values(self._gradient)
        self.state, _ = self._new_state()
        self._by_state, self._by_state_memory = self._new_state()
        self._terms = np.zeros((len(stock.gears), 2))

    def _as_values(self, vector: np.ndarray) -> Values:
        gears, curve = len(self.stock.gears), 4 * self.population.beverton_holt
        years = len(self.stock.years)
        rates = len(vector) - years
        ends = [*np.cumsum([3 * gears, gears - 1, years]), rates - curve, rates]
        shape, *others = np.split(vector, ends)
        return Values(shape.reshape(gears, 3), *others)

    def _new_state(self) -> tuple[State, np.ndarray]:
        """A state whose arrays share one block of memory, so that one call clears them all."""
        gears, years, ages = len(self.stock.gears), len(self.stock.years), len(self.stock.ages)
        sizes = np.cumsum([gears * ages, (years + 1) * ages, years + 1, years, years, years])
        memory = np.zeros(sizes[-1])
        selectivity, numbers, *yearly = np.split(memory, sizes[:-1])
        return State(selectivity.reshape(gears, ages), numbers.reshape(-1, ages), *yearly), memory

    def run(self, x: np.ndarray) -> State:
        """The population for these parameters. The next call overwrites its arrays."""
        self.vector[self._free] = x
        forward(self.population, self.values, self.state)
        return self.state

    def parameter_values(self, x: np.ndarray) -> np.ndarray:
        """Of all `parameters`, the fixed ones too."""
        self.run(x)
        return self.vector[: len(self.parameters)].copy()

    def unlogged(self, values: np.ndarray) -> np.ndarray:
        """Values of `parameters`, on the last axis, with their logarithms undone."""
        with np.errstate(over="ignore"):
            return np.where([entry.logged for entry in self.parameters], np.exp(values), values)

    def objective(self, x: np.ndarray, controls: Controls | None = None) -> tuple[float, np.ndarray]:
        """f = -log L_I - log L_C - log L_S (section 2.3), plus priors and penalty; and its gradient."""
        self.run(x)
        self._by_state_memory.fill(0)
        deviation = self.vector - self._prior
        np.multiply(deviation, self._prior_precision, out=self._gradient)
        self._priors = 0.5 * float(deviation @ self._gradient)
        controls = controls or self.controls
        self._penalty = likelihoods(
            self.observations, controls, self.values, self.state, self._by_state, self._by_values, self._terms
        )
        backward(self.population, self.values, self.state, self._by_state, self._by_values)
        self._terms[:, 1] += self._constants
        return float(self._terms.sum()) + self._priors + self._penalty, self._gradient[self._free]

    def misfit(self) -> np.ndarray:
        """ln(Y / uV) in the years with landings, at the latest call."""
        return np.log(self.state.landed_share[self.fished] / self.state.harvest_rate[self.fished])

    def components(self, x: np.ndarray) -> dict[str, float]:
        """The parts of the objective, by name."""
        self.objective(x)
        parts = {"landings": float(self._terms[0, 0])} if self.settings.landings_sigma else {}
        for gear, (index, proportions) in zip(self.stock.gears, self._terms, strict=True):
            if np.isfinite(gear.index).any():
                parts[f"{gear.name}_index"] = float(index)
            if np.isfinite(gear.proportions).any():
                parts[f"{gear.name}_proportions"] = float(proportions)
        return parts | {"priors": self._priors, "harvest_penalty": self._penalty}


def _population(stock: Stock, settings: Settings) -> Population:
    survival = np.ascontiguousarray(np.exp(-stock.natural_mortality))
    spawning_weight = np.ascontiguousarray(stock.spawning_weight)
    return Population(
        ages=stock.ages.astype(float),
        landings=np.array(stock.landings, float),
        survival=survival,
        catch_weight=np.ascontiguousarray(stock.catch_weight * np.sqrt(survival)),
        spawning_weight=spawning_weight,
        beverton_holt=settings.recruitment == "beverton_holt",
        spawners_per_recruit=float(per_recruit(survival[0]) @ spawning_weight[0]),
        recruit_offset=settings.recruitment_sigma**2 / 2,
        initial_offset=settings.initial_sigma**2 / 2,
    )


def _observations(stock: Stock, multinomial: bool) -> tuple[Observations, np.ndarray]:
    """The kernel's arrays, and by gear Σ ln(v) / 2, which Coleraine adds and no parameter changes."""
    proportions = stock.by_gear("proportions")
    variance = proportion_variance(proportions)
    arrays = (
        np.log(stock.by_gear("index")),
        stock.by_gear("sigma") ** -2,
        stock.by_gear("index_weight") * stock.alive,
        stock.alive * np.isfinite(proportions),
        proportions,
        stock.by_gear("sample_size")[..., None] * (proportions if multinomial else 1 / variance),
    )
    observations = Observations._make(
        [*(np.ascontiguousarray(np.nan_to_num(a)) for a in arrays), multinomial]
    )
    return observations, (0 if multinomial else 0.5) * np.nansum(np.log(variance), axis=(1, 2))
