"""A state-space fit beside its observations: at age, and as Coleraine's indices and proportions."""

from typing import Any

import numpy as np

from fcsm.assessment.results.residual_patterns import pattern_values
from fcsm.assessment.state_space import equations
from fcsm.assessment.state_space.estimates import fleet_selectivity
from fcsm.assessment.state_space.fit import StateFit
from fcsm.assessment.state_space.model import SeriesLayout
from fcsm.assessment.state_space.one_step_ahead import one_step_residuals

Array = np.ndarray

_YEARLY = ("index", "fitted_index", "index_sigma", "index_residual", "sample_size", "yearly_residual")
_AT_AGE = (
    "observed_at_age",
    "fitted_at_age",
    "residual",
    "proportions",
    "fitted_proportions",
    "proportion_residual",
)


def observation_values(fit: StateFit) -> dict[str, Any]:
    """The result's observed and predicted values and residuals, for each series."""
    model, residuals = fit.laplace.model, one_step_residuals(fit)
    layouts = [layout for layout in model.layouts if layout.series.kind != "landings"]
    shape = (len(layouts), len(model.open), len(model.stock.ages))
    values = {name: np.full(shape[:2], np.nan) for name in _YEARLY}
    values |= {name: np.full(shape, np.nan) for name in _AT_AGE}
    selectivity = np.full((shape[0], shape[2]), np.nan)
    for gear, layout in enumerate(layouts):
        with np.errstate(all="ignore"):
            found = _of_series(fit, layout, residuals[:, layout.columns])
        for name, each in found.items():
            if name in _YEARLY:
                values[name][gear] = each
            elif layout.series.by_age:
                values[name][gear][:, layout.series.ages] = each
        if layout.series.kind == "numbers":
            log_q = fit.mode.theta[layout.log_q]
            selectivity[gear, layout.series.ages] = np.exp(log_q - log_q.max())
    selectivity[0] = fleet_selectivity(model, fit.mode.states[-2])
    patterns = pattern_values(values["yearly_residual"], values["residual"])
    return values | patterns | {"selectivity": selectivity, "gear": [each.series.name for each in layouts]}


def _of_series(fit: StateFit, layout: SeriesLayout, residuals: Array) -> dict[str, Array]:
    model, theta, series = fit.laplace.model, fit.mode.theta, layout.series
    fitted = np.exp(model.log_expected(series, fit.mode.states, model.biology()))
    if series.kind == "catch":
        fitted *= model.open
        fitted[-1] = np.nan
    else:
        fitted *= np.exp(theta[layout.log_q])
    seen = np.isfinite(series.values)
    sampled = seen.any(axis=1)
    # In a year without a sample, the fit is over all the ages that the gear has.
    counted = np.where(sampled[:, np.newaxis], seen, True)
    sigmas = equations.sigma(theta[layout.log_sigma])
    apart = np.abs(np.subtract.outer(*2 * [np.arange(len(sigmas))]))
    covariance = np.outer(sigmas, sigmas) * equations.correlation(theta[layout.correlation].sum()) ** apart
    values = {
        "observed_at_age": series.values,
        "fitted_at_age": fitted,
        "residual": residuals,
        "yearly_residual": np.nansum(residuals, axis=1) / np.sqrt(np.isfinite(residuals).sum(axis=1)),
    }
    if len(sigmas) > 1:
        values |= _proportions(series.values, np.where(counted, fitted, np.nan), covariance)
    if series.kind != "catch":
        weight = model.stock.stock_weight[:, series.ages] if len(sigmas) > 1 else 1
        index, parts = np.nansum(series.values * weight, axis=1), fitted * weight * counted
        shares = parts / parts.sum(axis=1, keepdims=True)
        sigma = np.where(sampled, np.sqrt(((shares @ covariance) * shares).sum(axis=1)), np.nan)
        values |= {
            "index": np.where(sampled, index, np.nan),
            "fitted_index": parts.sum(axis=1),
            "index_sigma": sigma,
            "index_residual": np.log(index / parts.sum(axis=1)) / sigma,
        }
    return values


def _proportions(observed: Array, fitted: Array, covariance: Array) -> dict[str, Array]:
    """Their errors follow from those of the log numbers; the sample size is that of a like multinomial."""
    observed = np.where(np.isfinite(observed).sum(axis=1, keepdims=True) > 1, observed, np.nan)
    observed, fitted = (each / np.nansum(each, axis=1, keepdims=True) for each in (observed, fitted))
    slopes = np.eye(len(covariance)) - np.nan_to_num(fitted)[:, np.newaxis]
    variance = fitted**2 * ((slopes @ covariance) * slopes).sum(axis=2)
    size = np.nansum(fitted * (1 - fitted), axis=1) / np.nansum(variance, axis=1)
    return {
        "proportions": observed,
        "fitted_proportions": fitted,
        "proportion_residual": (observed - fitted) / np.sqrt(variance),
        "sample_size": np.where(np.isfinite(observed).any(axis=1), size, np.nan),
    }
