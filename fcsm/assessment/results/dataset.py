"""One fit's values by the names of `variables`, and such values as a Dataset."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from fcsm.assessment import coleraine_equations as equations
from fcsm.assessment.estimation.best_fit import Fit
from fcsm.assessment.estimation.delta_method import interval, standard_errors
from fcsm.assessment.inputs.stock import Stock
from fcsm.assessment.model.catch_at_age import Model
from fcsm.assessment.results.quantities import quantities, to_last_year, yearly_table
from fcsm.assessment.results.variables import VARIABLES, YEARLY
from fcsm.assessment.results.yield_per_recruit import PerRecruit, per_recruit_values
from fcsm.core.cautions import spans
from fcsm.core.variables import labels

_PARAMETER_UNITS = "numbers are in thousands, `full` in years, and q is the index for each tonne"
_STORED_TYPES = {"i": np.int32, "b": np.int8}


def as_dataset(stock: Stock, values: Mapping[str, Any]) -> xr.Dataset:
    """The values, with their dimensions, units and long names."""
    ages, variables = stock.ages, {}
    words = {
        "age": stock.reference_age,
        "first_age": ages[0],
        "fbar_ages": spans(ages[stock.fbar_ages]),
    }
    for name, given in values.items():
        declared, array = VARIABLES[name], np.asarray(given)
        if not declared.units:
            variables[name] = labels(declared.dims[0], given, declared.long_name)
            continue
        if "year" in declared.dims:
            array = to_last_year(stock, array, declared.dims.index("year"))
        variables[name] = declared.holding(
            (), np.asarray(array, _STORED_TYPES.get(array.dtype.kind)), **words
        )
        if name in ("estimate", "draws"):
            variables[name].attrs["comment"] = _PARAMETER_UNITS
    return xr.Dataset(variables)


def with_limits(name: str, estimate: Any, lower: Any, upper: Any) -> dict[str, Any]:
    """An estimate and its limits, under `name`, `name_lower` and `name_upper`."""
    return {name: estimate, f"{name}_lower": lower, f"{name}_upper": upper}


def stock_values(stock: Stock, found: Mapping[str, np.ndarray], catch: np.ndarray) -> dict[str, Any]:
    """The stock at age, as either model has `found` it. `catch` is the fitted one, in numbers."""
    given = ("stock_weight", "catch_weight", "maturity", "natural_mortality")
    return {
        "landings": stock.landings,
        "fitted_landings": (catch * stock.catch_weight[:-1]).sum(axis=1),
        "reference_harvest_rate": stock.landings / np.maximum(found["reference_biomass"][:-1], 1e-300),
        "total_biomass": (found["numbers"] * stock.stock_weight).sum(axis=1),
        "numbers": found["numbers"],
        "f_at_age": found["f_at_age"][: len(stock.years)],
        "fitted_catch": catch,
        **{name: getattr(stock, name) for name in (*given, "f_before_spawning", "m_before_spawning")},
        "year": stock.years_and_next,
        "age": stock.ages,
    }


def fit_values(fit: Fit) -> dict[str, Any]:
    """What every fit of Coleraine reports."""
    model, stock = fit.model, fit.model.stock
    found, parts = quantities(model, fit.x), model.components(fit.x)
    return {
        **_yearly(fit),
        **_stock(fit, found),
        **_fit_to_data(model, found),
        **_parameters(fit),
        **per_recruit_values(PerRecruit.of(stock, found["selectivity"][0])),
        "objective": fit.objective,
        "objective_component": list(parts.values()),
        "start_objective": fit.start_objectives,
        "largest_gradient": fit.curvature.largest_slope,
        "flat_directions": fit.curvature.flat.sum(),
        "converged": fit.converged,
        "gear": [gear.name for gear in stock.gears],
        "parameter": [entry.name for entry in model.parameters],
        "component": list(parts),
    }


def _yearly(fit: Fit) -> dict[str, Any]:
    errors = standard_errors(fit, lambda x: np.log(yearly_table(fit.model, x) + 1e-300))
    values: dict[str, Any] = {}
    for name, estimate, error in zip(YEARLY, yearly_table(fit.model, fit.x), errors, strict=True):
        if name == "recruits":
            error[-1] = np.nan  # They are assumed.
        with np.errstate(over="ignore"):
            lower, upper = estimate * np.exp(interval(np.zeros(1), error))
        values |= with_limits(
            name, estimate, lower, np.minimum(upper, 1) if name == "harvest_rate" else upper
        )
    return values


def _stock(fit: Fit, found: Mapping[str, np.ndarray]) -> dict[str, Any]:
    stock, state = fit.model.stock, fit.model.run(fit.x)
    vulnerable = (found["numbers"] * state.selectivity[0] * np.exp(-stock.natural_mortality / 2))[:-1]
    return stock_values(stock, found, vulnerable * state.removed[:, np.newaxis]) | {
        "needed_harvest_rate": state.harvest_rate.copy(),
        "selectivity": np.where(stock.by_gear("ages"), found["selectivity"], np.nan),
    }


def _fit_to_data(model: Model, found: Mapping[str, np.ndarray]) -> dict[str, Any]:
    stock, seen = model.stock, model.observations
    numbers, selectivity = found["numbers"][:-1], found["selectivity"][:, np.newaxis]
    index, sigma, proportions, size = map(stock.by_gear, ("index", "sigma", "proportions", "sample_size"))
    # In a year without a sample, the fit is over all the ages that the gear has.
    covered = stock.by_gear("ages")[:, np.newaxis]
    counted = np.where(seen.alive.any(axis=2, keepdims=True), seen.alive > 0, covered)
    with np.errstate(all="ignore"):
        fitted = equations.fitted_proportions(np.where(counted, numbers * stock.alive, np.nan), selectivity)
        biomass = (selectivity * numbers * seen.index_weight).sum(axis=2)
        fitted_index = equations.fitted_index(np.exp([np.nan, *found["log_q"]])[:, np.newaxis], biomass)
        fitted_index[np.isnan(index).all(axis=1)] = np.nan
        precision = size[..., np.newaxis] / (fitted * (1 - fitted)) if seen.multinomial else seen.precision
        return {
            "index": index,
            "fitted_index": fitted_index,
            "index_sigma": sigma,
            "index_residual": np.log(index / fitted_index) / sigma,
            "proportions": proportions,
            "fitted_proportions": fitted,
            "sample_size": size,
            "proportion_residual": (proportions - fitted) * np.sqrt(precision),
        }


def _parameters(fit: Fit) -> dict[str, Any]:
    model, held = fit.model, fit.at_bounds
    values, errors = model.parameter_values(fit.x), standard_errors(fit, model.parameter_values)
    fixed, at_bound = np.transpose([(entry.fixed, entry.name in held) for entry in model.parameters])
    status = np.select(
        [fixed, at_bound, np.isnan(errors) & fit.converged],
        ["fixed", "at a bound", "undetermined"],
        "estimated",
    )
    errors[status != "estimated"] = np.nan
    estimates = model.unlogged(np.array([values, *interval(values, errors)]))
    return with_limits("estimate", *estimates) | {"status": status.tolist()}
