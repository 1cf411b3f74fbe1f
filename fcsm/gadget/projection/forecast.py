"""Forecasting a model from its files."""

from collections.abc import Mapping
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from fcsm.core.cautions import caution, cautious, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.workers import Workers
from fcsm.gadget.files.main_file import SwitchSource, open_model
from fcsm.gadget.projection.checks import findings_of
from fcsm.gadget.projection.dataset import forecast_result
from fcsm.gadget.projection.model_past import History
from fcsm.gadget.projection.recruit_curves import Functions
from fcsm.gadget.projection.runs import Levels, Study
from fcsm.gadget.results.checks import check_balance, check_run
from fcsm.gadget.results.species import Grouping, find_species

if TYPE_CHECKING:
    from distributed import Client

MAX_YEARS = 5000
MAX_LEVELS = 1000
_USUAL_LEVELS = 10


def _check_whole(what: str, value: object, least: int, most: int) -> None:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{what} should be a whole number from {least} to {most}, but is {value!r}")


@cautious
def forecast(
    source: str | Path,
    parameters: SwitchSource = None,
    *,
    end_year: int = 2200,
    start_year: int | None = None,
    base_years: tuple[int, int] | None = None,
    levels: int = _USUAL_LEVELS,
    fishing: Levels = None,
    short_term: int = 4,
    predation: bool = True,
    species: Grouping = None,
    max_ratio: float = 0.95,
    threads: int | None = None,
    client: "Client | None" = None,
    recruitment: Functions = "ricker",
    min_ssb: Mapping[str, float] | None = None,
    seed: int = 0,
) -> xr.Dataset:
    """Project a Gadget model at every combination of its species' fishing levels.

    The forecast begins in `start_year`, by default after the model's last whole year. `recruitment` is
    "ricker", "beverton_holt", "hockey_stick" or "resampled" (with `seed`), or a mapping of species to them,
    and is fitted to the model's past; all else is averaged over `base_years`, by default the last six. The
    multispecies MSY is the best of the runs that leave each species its `min_ssb`, as in {"cod": 20_000}.
    `fishing` gives some species' F, as in {"cod": [0, 0.2, 0.4]}; the rest get `levels` values from 0 to
    about twice the F of their largest yield. Mortality at age is given for the first `short_term` years.
    The last year is `end_year`. Runs go to `threads`, or to a dask `client`; the other arguments are those
    of `run`. F and mortality are per year, and masses in tonnes.

    >>> import fcsm
    >>> fishing = {"cod": [0.1, 0.4], "redfish": 0.05, "shrimp": 0.2}
    >>> result = fcsm.gadget.forecast("flemish_cap", end_year=2016, fishing=fishing)
    >>> result.long_term_catch.sizes["run"], result.long_term_catch.units
    (2, 't')
    """
    _check_whole("the number of levels", levels, 2, MAX_LEVELS)
    _check_whole("the number of short-term years", short_term, 1, MAX_YEARS)
    workers = Workers(threads, client)
    model = open_model(source, parameters, max_ratio, seed=seed)
    history = History(model, find_species(model, species), start_year, base_years)
    _check_whole("the end year", end_year, history.start_year, history.start_year + MAX_YEARS - 1)
    steps = model.clock.time(history.start_year, 1)
    check_run(history.simulator, history.run, history.species, steps)
    check_balance(history.accounts, find_species(model), steps)
    if model.later_rows:
        caution(
            f"the rows of {some_of(model.later_rows)} for years after {model.clock.years[-1]} are not used: a"
            " forecast repeats the base years. To use them, raise lastyear in the time file"
        )
    study = Study(history, end_year - history.start_year + 1, workers, recruitment, seed)
    floors = study.floors(min_ssb)
    rates = study.levels(fishing, levels)
    chosen = {match("species", name, study.names) for name in fishing or {}}
    fished = {name for name, fishery in zip(study.names, study.fisheries, strict=True) if fishery.is_fished}
    if levels != _USUAL_LEVELS and fished <= chosen:
        caution(f"levels ({levels}) has no effect, as the F of every fished species is given")
    result = forecast_result(study, rates, predation, short_term, floors)
    for finding in findings_of(result, study.mean_years):
        caution(finding)
    return result
