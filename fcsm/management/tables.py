"""Results as plain tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from fcsm.io.atomic import write_text
from fcsm.io.tables import format_frame


def is_sweep(result: xr.Dataset) -> bool:
    return "lever" in result.coords


def sweep_cells(result: xr.Dataset) -> pd.DataFrame:
    """The columns lever, multiplier and lfi, for the last year."""
    final = result.lfi.isel(year=-1)
    return pd.DataFrame(
        {"lever": final.lever.values, "multiplier": final.multiplier.values, "lfi": final.values}
    )


def sweep_table(result: xr.Dataset) -> pd.DataFrame:
    """The last year's LFI by lever (rows) and multiplier (columns), with the status quo in the column 1."""
    cells = sweep_cells(result)
    changed = cells[cells.multiplier != 1]
    table = changed.pivot(index="lever", columns="multiplier", values="lfi")
    table = table.reindex(changed.lever.unique() if len(changed) else ["all"])
    unchanged = cells.lfi[cells.multiplier == 1]
    if len(unchanged):
        table[1.0] = unchanged.iloc[0]
    return table.sort_index(axis="columns")


def first_year_on_target(result: xr.Dataset) -> np.ndarray:
    """By scenario, the first projected year whose LFI is at or above the target, or NaN."""
    future = result.lfi.where(result.year > result.attrs["reference_year"])
    return future.year.where(future >= result.attrs.get("lfi_target", np.inf)).min("year").values


def trajectory_table(result: xr.Dataset) -> pd.DataFrame:
    """A row for each scenario, year and species. The community's LFI is repeated for each species."""
    dims = [dim for dim in ("scenario", "year", "species") if dim in result.dims]
    yearly = result[[name for name, variable in result.data_vars.items() if set(variable.dims) <= set(dims)]]
    return yearly.reset_coords(drop=True).to_dataframe(dims).reset_index()


def save_csv(result: xr.Dataset, path: str | Path) -> None:
    """Write a sweep's cells (lever, multiplier, lfi), or else the yearly variables of each scenario."""
    table = sweep_cells(result) if is_sweep(result) else trajectory_table(result)
    write_text(Path(path), format_frame(table))


def lever_response(result: xr.Dataset, lever: str) -> xr.Dataset:
    """The last year of a sweep's scenarios for one lever, along the dimension `multiplier`."""
    pulled = result.isel(year=-1, scenario=(result.lever == lever).values)
    return pulled.swap_dims(scenario="multiplier").sortby("multiplier")
