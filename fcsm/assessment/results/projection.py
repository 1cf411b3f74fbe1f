"""The stock's future under a constant catch or harvest rate."""

from typing import Any, NamedTuple

import numpy as np

from fcsm.assessment import coleraine_equations as equations
from fcsm.assessment.estimation.best_fit import Fit
from fcsm.assessment.estimation.delta_method import LEVELS, loadings
from fcsm.assessment.inputs.settings import Projection, Settings
from fcsm.assessment.inputs.stock import Stock
from fcsm.assessment.model.catch_at_age import Model
from fcsm.assessment.model.dynamics_kernel import HARVEST_LIMIT
from fcsm.assessment.results.dataset import with_limits
from fcsm.assessment.results.quantities import quantities, recent

FUTURES = 2000
_LEAST_VARIABILITY = 0.5  # of log recruits

# What projections start from: `quantities` with a leading axis of futures, and only the last numbers.
States = dict[str, np.ndarray]


class Policy(NamedTuple):
    """A constant catch in tonnes, or a constant harvest rate."""

    catch: float
    harvest_rate: float  # One of the two is NaN.

    @property
    def name(self) -> str:
        """The policy's label in a result."""
        return f"harvest rate {self.harvest_rate:g}" if np.isnan(self.catch) else f"catch {self.catch:.10g} t"


def policies(projection: Projection) -> list[Policy]:
    """Each catch and harvest rate of the settings as a policy, without repeats."""
    by_catch = [Policy(catch, np.nan) for catch in dict.fromkeys(projection.catch)]
    return by_catch + [Policy(np.nan, rate) for rate in dict.fromkeys(projection.harvest_rate)]


def final_states(model: Model, points: np.ndarray) -> States:
    """The stock that the last year leaves, at each of these values of the parameters."""
    found = [quantities(model, x) for x in points]
    for each in found:
        each["numbers"] = each["numbers"][-1:]
    return {key: np.array([each[key] for each in found]) for key in found[0] if key != "f_at_age"}


def lognormal_states(fit: Fit, random: np.random.Generator) -> States:
    """States whose last numbers, selectivity and R0 are jointly lognormal, as the delta method has them.

    A cohort that the data hardly see is taken to be no more uncertain than recruitment is variable.
    """
    model, ages = fit.model, len(fit.model.stock.ages)

    def logs(x: np.ndarray) -> np.ndarray:
        found = quantities(model, x)
        sizes = np.log(np.concatenate([found["numbers"][-1], found["selectivity"][0]]) + 1e-300)
        return np.concatenate([sizes, found["curve"][:1]])

    scaled, _ = loadings(fit, logs)
    states = {
        key: each.repeat(FUTURES, axis=0) for key, each in final_states(model, fit.x[np.newaxis]).items()
    }
    low, high = np.quantile(np.log(states["recruits"][0]), (0.16, 0.84))  # two standard deviations apart
    widest = max((high - low) / 2, _LEAST_VARIABILITY)
    scaled *= widest / np.maximum(np.linalg.norm(scaled, axis=0), widest)
    shifts = random.standard_normal((FUTURES, len(scaled))) @ scaled
    numbers, selectivity, log_r0 = np.split(shifts, [ages, 2 * ages], axis=1)
    states["numbers"][:, 0] *= np.exp(numbers)
    states["selectivity"][:, 0] = np.minimum(states["selectivity"][:, 0] * np.exp(selectivity), 1)
    states["curve"][:, :1] += log_r0
    return states


def project(
    stock: Stock, settings: Settings, states: States, random: np.random.Generator | None = None
) -> dict[str, np.ndarray]:
    """SSB, catch, harvest rate and Fbar, each by future, policy and year.

    Recruits follow the Beverton-Holt curve, or are the median of the past; with `random` they scatter round
    the curve, or are drawn from the past. The state-space model has estimated those of the first year.
    """
    chosen = policies(settings.projection)
    catch, rate = np.transpose(chosen)
    selectivity = states["selectivity"][:, :1]
    numbers = np.repeat(states["numbers"][:, -1:], len(chosen), axis=1)
    parents = [past[:, np.newaxis] for past in states.get("parents", np.empty((0, 0))).T[:-1]]
    tables = (
        "spawning_weight",
        "weight_at_spawning",
        "f_before_spawning",
        "catch_weight",
        "natural_mortality",
    )
    years = []
    for year in range(settings.projection.years):
        mature, at_spawning, early, weight, mortality = (
            recent(getattr(stock, name)) if year else getattr(stock, name)[-1] for name in tables
        )
        parents.append(numbers[..., 1:] @ mature[1:])
        if year or not settings.state_space:
            born = max(len(parents) - 1 - stock.ages[0], 0)
            numbers[..., 0] = _recruits(settings, states, parents[born], random)
        parents[-1] = numbers @ mature
        vulnerable = equations.vulnerable_biomass(numbers, selectivity, weight, mortality)
        # A catch that the stock cannot give is cut, and the result shows the shortfall.
        needed = equations.harvest_rate(catch, vulnerable + 1e-300)
        applied = np.where(np.isnan(catch), rate, np.minimum(needed, HARVEST_LIMIT))
        f = equations.fishing_mortality(applied, selectivity)
        ssb = numbers * np.exp(-early * f) @ at_spawning
        years.append([ssb, applied * vulnerable, applied, f[..., stock.fbar_ages].mean(axis=-1)])
        survivors = equations.survivors(numbers, np.exp(-mortality), selectivity, applied[..., np.newaxis])
        numbers = equations.a_year_older(survivors)
        if random and "survival_sigma" in states:
            numbers *= random.lognormal(0, states["survival_sigma"], selectivity.shape)
    return dict(zip(("ssb", "catch", "harvest_rate", "fbar"), np.stack(years, axis=-1), strict=True))


def _recruits(
    settings: Settings, states: States, ssb: np.ndarray, random: np.random.Generator | None
) -> np.ndarray:
    """The last of the past's `recruits` is the median of the others."""
    past = states["recruits"]
    if settings.recruitment == "free":
        column = random.integers(past.shape[1] - 1, size=len(past)) if random else -1
        return past[np.arange(len(past)), column][:, np.newaxis]
    r0, steepness = np.exp(states["curve"][:, :1]), states["curve"][:, 1:2]
    expected = equations.beverton_holt(ssb, r0, steepness, states["spawners_per_recruit"])
    sigma = settings.recruitment_sigma
    return expected * random.lognormal(-(sigma**2) / 2, sigma, r0.shape) if random else expected


def projection_values(
    stock: Stock, settings: Settings, fitted: States, futures: States | None, random: np.random.Generator
) -> dict[str, Any]:
    """The central projection starts from the fit. Its interval adds chance to the uncertain `futures`."""
    plan = settings.projection
    chosen, central = policies(plan), project(stock, settings, fitted)
    catches = np.array([policy.catch for policy in chosen])
    limits, risk = np.full((2, len(chosen), plan.years), np.nan), np.full(len(chosen), np.nan)
    if futures:
        projected = project(stock, settings, futures, random)
        limits = np.quantile(projected["ssb"], LEVELS, axis=0)
        risk = (projected["catch"].min(axis=-1) < catches * (1 - 1e-9)).mean(axis=0)
    return {
        "policy_catch": catches,
        "shortfall_risk": risk,
        **{f"projected_{name}": values[0] for name, values in central.items()},
        **with_limits("projected_ssb", central["ssb"][0], *limits),
        "policy": [policy.name for policy in chosen],
        "projection_year": stock.years[-1] + 1 + np.arange(plan.years),
    }
