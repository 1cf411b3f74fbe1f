"""Forecasting a model from its files."""

from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from fcsm.errors import InputError
from fcsm.gadget.forecasting.history import History
from fcsm.gadget.forecasting.results import forecast_result
from fcsm.gadget.forecasting.study import Levels, Study
from fcsm.gadget.reading.main import SwitchSource, load_model
from fcsm.gadget.running import report_notes
from fcsm.gadget.species import Grouping, find_species
from fcsm.progress import notice
from fcsm.workers import Workers

if TYPE_CHECKING:
    from distributed import Client

MAX_YEARS = 5000
MAX_LEVELS = 1000


def _check_whole(what: str, value: object, least: int, most: int) -> None:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{what} should be a whole number from {least} to {most}, but is {value!r}")


def forecast(
    source: str | Path,
    parameters: SwitchSource = None,
    *,
    end_year: int = 2200,
    start_year: int | None = None,
    base_years: tuple[int, int] | None = None,
    levels: int = 10,
    fishing: Levels = None,
    short_term: int = 4,
    predation: bool = True,
    species: Grouping = None,
    max_ratio: float = 0.95,
    threads: int | None = None,
    client: "Client | None" = None,
) -> xr.Dataset:
    """Project a Gadget model at every combination of its species' fishing levels.

    The forecast begins in `start_year`, by default after the model's last whole year. Recruits follow Ricker
    curves fitted to the model's past; all else is averaged over `base_years`, by default the last six.
    `fishing` gives some species' F, as in {"cod": [0, 0.2, 0.4]}; the rest get `levels` values from 0 to
    about twice the F of their largest yield. Mortality at age is given for the first `short_term` years.
    """
    _check_whole("the number of levels", levels, 2, MAX_LEVELS)
    _check_whole("the number of short-term years", short_term, 1, MAX_YEARS)
    workers = Workers(threads, client)
    model = load_model(source, parameters, max_ratio)
    report_notes(model)
    history = History(model, find_species(model, species), start_year, base_years)
    _check_whole("the end year", end_year, history.start_year, history.start_year + MAX_YEARS - 1)
    study = Study(history, end_year - history.start_year + 1, workers)
    for note in study.notes:
        notice(f"note: {note}")
    return forecast_result(study, study.levels(fishing, levels), predation, short_term)
