"""The cells of a sweep, with what each costs in landings and value."""

from pathlib import Path

import pandas as pd
import xarray as xr

from fcsm.community.results.saved import describe
from fcsm.core.errors import InputError
from fcsm.management.result_tables import is_sweep
from fcsm.management.verdicts.verdict import Verdict, verdict

_LFI_COLUMNS = ("lfi", "lfi_5%", "lfi_95%", "chance_on_target")
_COST_COLUMNS = ("landings_t", "landings_change", "value", "value_change")


def sweep_costs(result: xr.Dataset | str | Path) -> pd.DataFrame:
    """The cells of a sweep's `result`, or of a saved one, with their costs in the year that is judged.

    The columns are `lever`, `multiplier`, `lfi`, total `landings_t` in tonnes, and `landings_change` as a
    share of the status quo's. With prices, `value` and `value_change` follow. An ensemble gives medians.

    >>> sea = fcsm.load_parameters("speirs2016").with_species(["cod"])
    >>> fcsm.sweep_costs(fcsm.sweep(sea, ["cod"], [0], 2010)).landings_change.tolist()
    [0.0, -1.0]
    """
    judged = verdict(result)
    if not is_sweep(judged.result):
        raise InputError(f"{describe(result)}: is not a sweep; fcsm.verdict gives the costs of any result")
    return cells_with_costs(judged)


def cells_with_costs(judged: Verdict) -> pd.DataFrame:
    """As `sweep_costs`, from the verdict on a sweep."""
    cells = pd.DataFrame({name: judged.result[name].values.flat for name in ("lever", "multiplier")})
    rows = judged.table.set_index("scenario").loc[judged.result.scenario.values]
    return cells.join(rows.filter([*_LFI_COLUMNS, *_COST_COLUMNS]).reset_index(drop=True))
