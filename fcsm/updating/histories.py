"""The model's yearly figures that an assessment also has."""

from dataclasses import dataclass, replace

import pandas as pd

from fcsm.community.engine import Model, collect
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.workers import Workers

_VARIABLES = {"ssb": "ssb", "f": "fishing_mortality", "recruits": "recruitment"}


@dataclass(frozen=True)
class Histories:
    """A set's history and status quo by year: each species' `ssb`, `f` and `recruits`, and the LFI."""

    stocks: dict[str, pd.DataFrame]
    lfi: pd.Series


def histories(params: Parameters, last_year: int, workers: Workers) -> Histories:
    """The history, and then the status quo to `last_year`."""
    years = range(params.settings.first_year, last_year + 1)
    run = replace(Model(params, last_year).history_run(), years=years)
    [outputs] = collect([run], [*_VARIABLES.values(), "lfi"], workers, "History")
    stocks = {
        name: pd.DataFrame({short: outputs[each][:, index] for short, each in _VARIABLES.items()}, years)
        for index, name in enumerate(params.species_names)
    }
    return Histories(stocks, pd.Series(outputs["lfi"], years))
