"""The stock that a state-space fit has found, and its parameters, with their intervals."""

from typing import Any

import numpy as np

from fcsm.assessment.estimation.delta_method import interval
from fcsm.assessment.results.compared_fits import History
from fcsm.assessment.results.dataset import stock_values, with_limits
from fcsm.assessment.results.projection import FUTURES, States, projection_values
from fcsm.assessment.results.variables import YEARLY
from fcsm.assessment.results.yield_per_recruit import PerRecruit, per_recruit_values
from fcsm.assessment.state_space import equations
from fcsm.assessment.state_space.fit import LEAST_CURVATURE, StateFit, covariance_root
from fcsm.assessment.state_space.model import StateModel

Array = np.ndarray

RECENT_RECRUITS = 10  # years, from which projections draw
_STEP = 1e-5
_OF_FISHING = ("fbar", "harvest_rate")  # These are not reported for the year after the catch.


def _quantities(model: StateModel, states: Array) -> dict[str, Array]:
    stock = model.stock
    numbers, f = np.exp(model.split(states)[0]), model.f_at_age(states, model.open)
    return {
        "ssb": equations.spawners(numbers, stock.weight_at_spawning, f, stock.f_before_spawning).sum(axis=-1),
        "reference_biomass": (numbers * stock.stock_weight)[..., stock.ages >= stock.reference_age].sum(
            axis=-1
        ),
        "recruits": numbers[..., 0],
        "harvest_rate": -np.expm1(-f.max(axis=-1)),
        "fbar": f[..., stock.fbar_ages].mean(axis=-1),
        "numbers": numbers,
        "f_at_age": f,
    }


def fleet_selectivity(model: StateModel, state: Array) -> Array:
    """S, such that F = -ln(1 - S u) as in Coleraine, whose projections and yields then serve here too."""
    caught = -np.expm1(-model.f_at_age(state, np.ones(1)))
    return caught / caught.max(axis=-1, keepdims=True)


def history_of(fit: StateFit, peel: int = 0) -> History:
    """The yearly quantities of a fit without its last `peel` years, for comparison with others."""
    model = fit.laplace.model
    years, found = model.stock.years[: len(model.stock.years) - peel], _quantities(model, fit.mode.states)
    cut = {name: found[name][: len(years) + (name not in _OF_FISHING)] for name in YEARLY}
    return History(years, cut, fit.converged, fit.mode.objective)


def estimate_values(fit: StateFit) -> dict[str, Any]:
    """The result's values for the stock, the parameters and the reference points."""
    model, states = fit.laplace.model, fit.mode.states
    stock, found = model.stock, _quantities(model, states)
    catch = np.exp(equations.log_catch(*model.split(states), stock.natural_mortality)) * (
        found["f_at_age"] > 0
    )
    return {
        **_yearly(fit),
        **stock_values(stock, found, catch[:-1]),
        **_parameters(fit),
        **per_recruit_values(PerRecruit.of(stock, fleet_selectivity(model, states[-2]))),
        "needed_harvest_rate": found["harvest_rate"][:-1],
        "objective": fit.mode.objective,
        "component": ["marginal_likelihood", "priors"],
        "objective_component": [fit.mode.objective - fit.mode.prior, fit.mode.prior],
        "start_objective": fit.start_objectives,
        "largest_gradient": np.abs(fit.mode.gradient).max(),
        "flat_directions": (np.linalg.eigvalsh(fit.hessian) < LEAST_CURVATURE).sum(),
        "converged": fit.converged,
    }


def _yearly(fit: StateFit) -> dict[str, Any]:
    """The delta method on the log scale. The intervals are widened to hold those of any rival minimum."""
    model, states = fit.laplace.model, fit.mode.states
    steps = _STEP * np.eye(states.shape[1])[:, np.newaxis]
    above, below = _quantities(model, states + steps), _quantities(model, states - steps)
    covariances, rivals = fit.state_covariances(), [_yearly(each) for each in fit.rivals]
    values: dict[str, Any] = {}
    for name, estimate in history_of(fit).quantities.items():
        slopes = np.log((above[name] + 1e-300) / (below[name] + 1e-300)) / (2 * _STEP)
        error = np.sqrt(np.einsum("it,tij,jt->t", slopes, covariances, slopes))[: len(estimate)]
        with np.errstate(over="ignore"):
            lower, upper = estimate * np.exp(interval(np.zeros(1), np.where(fit.converged, error, np.nan)))
        for rival in rivals:
            lower, upper = (
                np.minimum(lower, rival[f"{name}_lower"]),
                np.maximum(upper, rival[f"{name}_upper"]),
            )
        values |= with_limits(
            name, estimate, lower, np.minimum(upper, 1) if name == "harvest_rate" else upper
        )
    return values


def _parameters(fit: StateFit) -> dict[str, Any]:
    names, theta = fit.laplace.model.names, fit.mode.theta
    errors = np.where(fit.converged, np.linalg.norm(covariance_root(fit.hessian), axis=1), np.nan)
    scaled = np.array([theta, *interval(theta, errors)])
    estimates = fit.laplace.model.natural(scaled)
    return with_limits("estimate", *estimates) | {"parameter": names, "status": ["estimated"] * len(names)}


def future_values(fit: StateFit) -> dict[str, Any]:
    """Projections from the state after the last catch, with recruits like those of the last years."""
    model, states = fit.laplace.model, fit.mode.states
    random = np.random.default_rng(model.settings.seed)
    past = np.exp(states[-RECENT_RECRUITS - 1 : -1, 0])

    def starting_from(last: Array) -> States:
        return {
            "numbers": np.exp(model.split(last)[0])[:, np.newaxis],
            "selectivity": fleet_selectivity(model, last)[:, np.newaxis],
            "recruits": np.tile([*past, np.median(past)], (len(last), 1)),
            "survival_sigma": equations.sigma(fit.mode.theta[model.log_survival_sigma]),
        }

    draws = random.multivariate_normal(states[-1], fit.state_covariances()[-1], FUTURES, check_valid="ignore")
    futures = starting_from(draws) if fit.converged else None
    return projection_values(model.stock, model.settings, starting_from(states[-1:]), futures, random)
