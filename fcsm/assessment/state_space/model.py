"""A stock laid out for the state-space model: its states, its parameters and what each year observes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fcsm.assessment.inputs.observed_series import FEWEST_YEARS, ObservedSeries
from fcsm.assessment.inputs.settings import Settings
from fcsm.assessment.inputs.stock import Stock
from fcsm.assessment.state_space import equations
from fcsm.core.errors import InputError

MAX_AGES, MAX_PARAMETERS = 40, 400

LANDINGS_SIGMA = 0.1
# Of the first year's states about their starts: so wide that it only keeps the density proper.
FIRST_YEAR_SD = 10.0

# Weak priors keep a short series from claiming that it has no error. Each is a median, and an sd of the log.
_SIGMA_PRIORS = {"observation": (0.3, 1.0), "f": (0.2, 1.0), "recruits": (0.6, 1.0), "survival": (0.1, 1.0)}
_NEIGHBOUR_SD = 0.3  # of the log ratio between the sigmas of neighbouring ages
_CORRELATION_SD = 1.5  # of artanh ρ
_CATCHABILITY_SD = 100.0
_PLATEAU_SD = 0.1  # of the log ratio between neighbouring catchabilities, in the older half of the ages
_START_F = 0.3

Array = np.ndarray


@dataclass(frozen=True)
class SeriesLayout:
    """Where a series stands among a year's observations, and its parameters among all. Some have none."""

    series: ObservedSeries
    columns: slice
    log_q: Array
    log_sigma: Array
    correlation: Array

    @property
    def parameters(self) -> Array:
        """The indices of all the series' parameters."""
        return np.concatenate([self.log_q, self.log_sigma, self.correlation])


class StateModel:
    """A year's state is ln N at each age, then ln F at those with their own. Years run one past the catch.

    `natural` says what the parameters mean. Their prior is ½ |prior_rows × θ - prior_means|².
    """

    def __init__(self, stock: Stock, settings: Settings) -> None:
        if len(stock.ages) > MAX_AGES:
            raise InputError(
                f"{len(stock.ages)} ages are more than the state-space model's limit of {MAX_AGES}; "
                "use a younger plus group, or --model coleraine"
            )
        self.stock, self.settings = stock, settings
        self.names: list[str] = []
        self._starts: list[float] = []
        self._priors: list[tuple[dict[int, float], float]] = []
        self.f_state = _f_states(stock)
        self.fished = self.f_state >= 0
        self.open = np.append(~stock.closed, ~stock.closed[-1])[:, np.newaxis].astype(float)
        self.start_states = self._neutral_states()
        own = stock.ages[[np.argmax(self.f_state == state) for state in range(self.f_state.max() + 1)]]
        self.log_f_sigma = self._sigmas([f"f_sigma_age_{age}" for age in own], "f")
        self.f_correlation = self._correlation("f_correlation", 1.0)
        self.log_recruit_sigma = self._sigmas(["recruit_sigma"], "recruits")
        self.log_survival_sigma = self._sigmas(["survival_sigma"], "survival")
        ends = np.cumsum([0, *(series.values.shape[1] for series in stock.series)])
        self.layouts = [
            self._laid_out(series, slice(*span))
            for series, span in zip(stock.series, pairwise(ends), strict=True)
        ]
        if len(self.names) > MAX_PARAMETERS:
            raise InputError(f"{len(self.names)} parameters are more than the limit of {MAX_PARAMETERS}")
        self.log_observed = np.log(np.hstack([series.values for series in stock.series]))
        self.seen = np.isfinite(self.log_observed)
        self.start = np.array(self._starts)
        self.prior_rows = np.array(
            [[row.get(at, 0) for at in range(len(self.names))] for row, _ in self._priors]
        )
        self.prior_means = np.array([mean for _, mean in self._priors])

    @property
    def log_q(self) -> Array:
        """The places of all the catchabilities among the parameters."""
        return np.concatenate([each.log_q for each in self.layouts])

    def natural(self, theta: Array) -> Array:
        """The sigmas, correlations and catchabilities that the parameters, the last axis, stand for."""
        correlations = np.concatenate([self.f_correlation, *(each.correlation for each in self.layouts)])
        with np.errstate(over="ignore"):
            values = equations.sigma(theta)
            values[..., self.log_q] = np.exp(theta[..., self.log_q])
        values[..., correlations] = equations.correlation(theta[..., correlations])
        return values

    def biology(self) -> dict[str, Array]:
        """What `log_expected` needs of each year."""
        names = (
            "natural_mortality",
            "stock_weight",
            "catch_weight",
            "weight_at_spawning",
            "f_before_spawning",
        )
        return {name: getattr(self.stock, name) for name in names} | {"open": self.open}

    def split(self, states: Array) -> tuple[Array, Array]:
        """ln N and ln F at age. The latter means nothing at the ages that are not `fished`."""
        count = len(self.stock.ages)
        return states[..., :count], states[..., count + np.maximum(self.f_state, 0)]

    def f_at_age(self, states: Array, is_open: Array) -> Array:
        """F by year and age. It is 0 at unfished ages, and in years when the fishery is closed."""
        return np.exp(self.split(states)[1]) * self.fished.astype(float) * is_open

    def log_expected(self, series: ObservedSeries, states: Array, biology: dict[str, Array]) -> Array:
        """The logs of a series' columns, before catchability."""
        (log_numbers, log_f), ages = self.split(states), series.ages
        f, mortality = self.f_at_age(states, biology["open"]), biology["natural_mortality"]
        if series.name == "fleet":
            logs, weight = equations.log_catch(log_numbers, log_f, mortality), biology["catch_weight"]
        else:
            logs, weight = (
                equations.log_numbers_at(log_numbers, f + mortality, series.timing),
                biology["stock_weight"],
            )
        if series.plus_group:
            older = np.log(np.exp(logs[..., ages[-1] :]).sum(axis=-1, keepdims=True))
            return np.concatenate([logs[..., ages[:-1]], older], axis=-1)
        if series.by_age:
            return logs[..., ages]
        if series.kind == "ssb":
            weights = biology["weight_at_spawning"]
            biomass = equations.spawners(np.exp(log_numbers), weights, f, biology["f_before_spawning"])
        elif series.kind == "exploitable_biomass":
            biomass = equations.exploitable(
                np.exp(logs), biology["catch_weight"], self.f_at_age(states, np.ones(1))
            )
        else:
            biomass = np.exp(logs) * weight
        return np.log(biomass[..., ages].sum(axis=-1, keepdims=True) + 1e-30)

    def _neutral_states(self) -> Array:
        """One equilibrium in every year, as large as the usual catch makes it."""
        stock, catch = self.stock, self.stock.series[0]
        mortality = stock.natural_mortality.mean(axis=0)
        log_numbers = -np.cumsum([0, *(mortality + _START_F * self.fished)[:-1]])
        log_f = np.full(len(stock.ages), np.log(_START_F))
        gaps = (
            np.nanmean(np.log(catch.values), axis=0)
            - equations.log_catch(log_numbers, log_f, mortality)[catch.ages]
        )
        scale = np.quantile(gaps, 0.75)
        log_f[catch.ages] += np.minimum(gaps - scale, 0)
        own = [log_f[np.argmax(self.f_state == state)] for state in range(self.f_state.max() + 1)]
        return np.tile([*log_numbers + scale, *own], (len(self.open), 1))

    def _add(self, name: str, start: float, prior_sd: float | None = None) -> int:
        if prior_sd:
            self._priors.append(({len(self.names): 1 / prior_sd}, start / prior_sd))
        self.names.append(name)
        self._starts.append(start)
        return len(self.names) - 1

    def _sigmas(self, names: list[str], kind: str) -> Array:
        """Sigmas by age, of which the prior knows the mean and that neighbours are alike."""
        median, spread = _SIGMA_PRIORS[kind]
        places = [self._add(name, np.log(median)) for name in names]
        self._priors.append((dict.fromkeys(places, 1 / spread / len(places)), np.log(median) / spread))
        self._priors += [({a: 1 / _NEIGHBOUR_SD, b: -1 / _NEIGHBOUR_SD}, 0) for a, b in pairwise(places)]
        return np.array(places)

    def _correlation(self, name: str, artanh: float) -> Array:
        return np.array([self._add(name, artanh, _CORRELATION_SD)])

    def _laid_out(self, series: ObservedSeries, columns: slice) -> SeriesLayout:
        name, none, count = series.name, np.array([], int), series.values.shape[1]
        if series.kind == "landings":
            return SeriesLayout(series, columns, none, none, none)
        endings = [f"_age_{age}" for age in self.stock.ages[series.ages]] if count > 1 else [""]
        sigmas = self._sigmas([f"{name}_sigma{ending}" for ending in endings], "observation")
        if series.kind == "catch":
            return SeriesLayout(series, columns, none, sigmas, none)
        starts = np.nanmean(
            np.log(series.values) - self.log_expected(series, self.start_states, self.biology()), axis=0
        )
        log_q = [
            self._add(f"{name}_q{ending}", start, _CATCHABILITY_SD)
            for ending, start in zip(endings, starts, strict=True)
        ]
        # Without some such tie, old fish that a survey sees ever better could not be told from a lower F.
        grown = [at for at, age in zip(log_q, series.ages, strict=False) if age >= len(self.stock.ages) // 2]
        self._priors += [({a: 1 / _PLATEAU_SD, b: -1 / _PLATEAU_SD}, 0) for a, b in pairwise(grown)]
        correlation = self._correlation(f"{name}_correlation", 0.0) if count > 1 else none
        return SeriesLayout(series, columns, np.array(log_q), sigmas, correlation)


def _f_states(stock: Stock) -> Array:
    """Which F each age has: -1 for ages too young ever to be caught.

    The plus group shares the F of the age before it, and so does an age that is hardly ever in the catch.
    """
    catch, counts = stock.series[0], np.zeros(len(stock.ages))
    counts[catch.ages] = np.isfinite(catch.values).sum(axis=0)
    own = counts >= FEWEST_YEARS
    own[-1], own[catch.ages[0]] = False, True
    return np.cumsum(own) - 1
