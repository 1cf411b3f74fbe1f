"""The state-space model, from a stock to a result."""

import numpy as np
import xarray as xr

from fcsm.assessment.results import compared_fits
from fcsm.assessment.results.dataset import as_dataset
from fcsm.assessment.results.projection import policies
from fcsm.assessment.state_space.estimates import estimate_values, future_values, history_of
from fcsm.assessment.state_space.findings import assumptions, warnings
from fcsm.assessment.state_space.fit import fit_states, refit
from fcsm.assessment.state_space.laplace import Laplace
from fcsm.assessment.state_space.model import StateModel
from fcsm.assessment.state_space.observations import observation_values
from fcsm.assessment.state_space.year_density import YearDensity
from fcsm.core.cautions import caution
from fcsm.core.progress import progress_bar
from fcsm.io.series import DataFolder

__all__ = ["analysed", "assumptions", "model_of"]

model_of = StateModel

_PEELS = 5
_SHORTEST_PEEL = 10  # years, unless more peels are asked for


def _peeled(model: StateModel) -> list[np.ndarray]:
    """What had been seen one year earlier, two, and so on. A survey a year ahead of the catch stays so."""
    count, years = model.settings.retrospective, len(model.stock.years)
    count = int(np.clip(years - _SHORTEST_PEEL, 0, _PEELS)) if count is None else count
    ends = np.concatenate(
        [
            np.full(each.values.shape[1], years + np.isfinite(each.values[-1]).any())
            for each in model.stock.series
        ]
    )
    return [model.seen & (np.arange(years + 1)[:, np.newaxis] < ends - peel) for peel in range(1, count + 1)]


def _without_each_survey(model: StateModel) -> dict[str, np.ndarray]:
    """Without the only survey, nothing would tell the stock's size."""
    surveys, masks = [each for each in model.layouts if each.series.name != "fleet"], {}
    for layout in surveys if len(surveys) > 1 and model.settings.leave_out is not False else ():
        masks[layout.series.name] = model.seen.copy()
        masks[layout.series.name][:, layout.columns] = False
    return masks


def analysed(models: dict[str, StateModel], main: str, folder: DataFolder) -> xr.Dataset:
    """Fit every run, add the further analyses of the `main` one, and return the result."""
    model, runs, peels, left_out = models[main], {}, [], {}
    cuts, omissions = _peeled(model), _without_each_survey(model)
    with progress_bar("Fitting", 3 * len(models) + len(cuts) + len(omissions)) as advance:
        for name, each in models.items():
            runs[name] = fit_states(Laplace(each, YearDensity(each), each.seen))
            advance(3)
        base = runs[main]
        # Refits would only be compared with estimates that mean nothing.
        for peel, seen in enumerate(cuts if base.converged else (), 1):
            peels.append(history_of(refit(base, seen), peel))
            advance(1)
        for name, seen in omissions.items() if base.converged else ():
            left_out[name] = history_of(refit(base, seen))
            advance(1)
    values, history = estimate_values(base) | observation_values(base), history_of(base)
    if policies(model.settings.projection):
        values |= future_values(base)
    values |= compared_fits.retrospective_values(history, peels)
    values |= compared_fits.leave_out_values(history, left_out)
    values |= compared_fits.run_values(history, {name: history_of(fit) for name, fit in runs.items()})
    result = as_dataset(model.stock, values)
    for finding in warnings(base, result):
        caution(finding)
    return result
