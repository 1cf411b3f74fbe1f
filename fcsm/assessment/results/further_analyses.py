"""The values that a result of Coleraine has if they are asked for: the posterior and projections."""

from typing import Any

import numpy as np

from fcsm.assessment.estimation.best_fit import Fit
from fcsm.assessment.estimation.delta_method import LEVELS
from fcsm.assessment.estimation.posterior import Posterior, diagnostics
from fcsm.assessment.model.catch_at_age import Model
from fcsm.assessment.results.compared_fits import History
from fcsm.assessment.results.dataset import with_limits
from fcsm.assessment.results.projection import (
    FUTURES,
    final_states,
    lognormal_states,
    projection_values,
)
from fcsm.assessment.results.quantities import quantities, yearly_table
from fcsm.assessment.results.variables import YEARLY


def posterior_values(model: Model, posterior: Posterior) -> dict[str, Any]:
    """The result's values from MCMC: medians and limits, the draws, and their diagnostics."""
    yearly = np.array([yearly_table(model, x) for x in np.concatenate(posterior.draws)])
    values: dict[str, Any] = {}
    for name, draws in zip(YEARLY, yearly.swapaxes(0, 1), strict=True):
        values |= with_limits(f"posterior_{name}", *np.quantile(draws, (0.5, *LEVELS), axis=0))
    draws = model.unlogged(np.apply_along_axis(model.parameter_values, -1, posterior.draws))
    free = np.array([not entry.fixed for entry in model.parameters])
    rhat, ess = np.full((2, len(free)), np.nan)
    rhat[free], ess[free] = diagnostics(draws[..., free])
    return values | {"draws": draws, "rhat": rhat, "ess": ess, "divergences": posterior.divergences}


def future_values(fit: Fit, posterior: Posterior | None, determined: bool) -> dict[str, Any]:
    """Projections from the posterior, or from the delta method if the last SSB is `determined`."""
    model, futures = fit.model, None
    random = np.random.default_rng(model.settings.seed)
    if posterior:
        futures = final_states(model, random.choice(np.concatenate(posterior.draws), FUTURES))
    elif determined:
        futures = lognormal_states(fit, random)
    return projection_values(
        model.stock, model.settings, final_states(model, fit.x[np.newaxis]), futures, random
    )


def history_of(fit: Fit) -> History:
    """The yearly quantities of a fit, for comparison with other fits."""
    return History(fit.model.stock.years, quantities(fit.model, fit.x), fit.converged, fit.objective)
