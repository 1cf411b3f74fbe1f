"""Coleraine, from a stock to a result."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from fcsm.assessment.estimation.best_fit import Fit, fit
from fcsm.assessment.estimation.posterior import sample
from fcsm.assessment.inputs.settings import Settings
from fcsm.assessment.inputs.stock import Stock, load_stock
from fcsm.assessment.model.catch_at_age import Model
from fcsm.assessment.results import compared_fits, fit_findings, further_analyses
from fcsm.assessment.results.dataset import as_dataset, fit_values
from fcsm.assessment.results.fit_findings import assumptions
from fcsm.assessment.results.further_analyses import history_of
from fcsm.assessment.results.projection import policies
from fcsm.assessment.results.residual_patterns import pattern_values
from fcsm.core.cautions import caution
from fcsm.core.errors import InputError
from fcsm.core.progress import progress_bar
from fcsm.io.series import DataFolder

__all__ = ["analysed", "assumptions", "model_of"]

MAX_PARAMETERS = 1000
MAX_DRAWN_VALUES = 50_000_000


def model_of(stock: Stock, settings: Settings) -> Model:
    """Coleraine's model of a stock. Refuses one with too many parameters or MCMC draws."""
    model = Model(stock, settings)
    count = len(model.entries)
    if count > MAX_PARAMETERS:
        raise InputError(f"{count} parameters are more than the limit of {MAX_PARAMETERS}")
    if settings.mcmc and model.is_rate.all():
        raise InputError("mcmc: every parameter is fixed, so there is nothing to sample")
    if settings.mcmc * settings.chains * count > MAX_DRAWN_VALUES:
        most = MAX_DRAWN_VALUES // (settings.chains * count)
        raise InputError(f"mcmc: the limit for this many chains and parameters is {most:,} draws")
    return model


def _peels(model: Model, folder: DataFolder) -> dict[int, Model]:
    """The same model on the data less one last year, less two, and so on."""
    peels = range(1, (model.settings.retrospective or 0) + 1)
    cuts = {peel: model.settings.changed(last_year=int(model.stock.years[-1] - peel)) for peel in peels}
    return {peel: Model(load_stock(cut, folder, quiet=True), cut, strict=False) for peel, cut in cuts.items()}


def _without_each_survey(model: Model) -> dict[str, Model]:
    stock, models = model.stock, {}
    for survey in stock.gears[1:] if model.settings.leave_out and len(stock.gears) > 2 else ():
        gears = tuple(gear for gear in stock.gears if gear is not survey)
        models[survey.name] = Model(replace(stock, gears=gears), model.settings, strict=False)
    return models


def _fits(models: dict[Any, Model], what: str, near: Fit | None = None) -> dict[Any, Fit]:
    guess = {entry.name: x for entry, x in zip(near.model.estimated, near.x, strict=True)} if near else None
    fits = {}
    with progress_bar(what, len(models)) as advance:
        for name, model in models.items():
            fits[name] = fit(model, guess)
            advance(1)
    return fits


def analysed(models: dict[str, Model], main: str, folder: DataFolder) -> xr.Dataset:
    """Fit every run, add the further analyses of the `main` one, and return the result."""
    model, settings = models[main], models[main].settings
    cuts = _peels(model, folder)
    runs = _fits(models, "Runs")
    base, history = runs[main], history_of(runs[main])
    peels, left_out = _fits(cuts, "Peels", base), _fits(_without_each_survey(model), "Leaving out", base)
    posterior = sample(base) if settings.mcmc else None
    values = fit_values(base)
    values |= pattern_values(values["index_residual"], values["proportion_residual"])
    if posterior:
        values |= further_analyses.posterior_values(model, posterior)
    if policies(settings.projection):
        values |= further_analyses.future_values(base, posterior, not np.isnan(values["ssb_lower"][-1]))
    values |= compared_fits.retrospective_values(history, [history_of(each) for each in peels.values()])
    values |= compared_fits.leave_out_values(
        history, {name: history_of(each) for name, each in left_out.items()}
    )
    values |= compared_fits.run_values(history, {name: history_of(each) for name, each in runs.items()})
    result = as_dataset(model.stock, values)
    for name, variable in result.data_vars.items():
        if str(name).endswith(("_lower", "_upper")):
            variable.attrs["comment"] = fit_findings.coverage(settings)
    others = {f"run '{name}'": each for name, each in runs.items()}
    others |= {f"peel {number}": each for number, each in peels.items()}
    for finding in (*fit_findings.warnings(result), *fit_findings.of_other_fits(base, others)):
        caution(finding)
    return result
