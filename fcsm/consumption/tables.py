"""Consumption results as plain tables."""

import pandas as pd
import xarray as xr

_TONNES = ["biomass", "consumption", "consumption_low", "consumption_high"]


def yearly_table(result: xr.Dataset) -> pd.DataFrame:
    """A row for each predator and year. Tonnes and numbers of each prey have a column of their own."""
    dims = ["species" if "species" in result.dims else "predator", "year"]
    yearly = result[[name for name, variable in result.data_vars.items() if set(variable.dims) == set(dims)]]
    for variable, prefix in (("consumption_by_prey", "tonnes"), ("prey_numbers", "numbers")):
        if variable in result:
            known = result[variable].dropna("prey", how="all")
            yearly = yearly.assign(
                {f"{prefix}_of_{p}": known.sel(prey=p, drop=True) for p in known.prey.values}
            )
    return yearly.to_dataframe(dims).reset_index()


def comparison_table(result: xr.Dataset) -> pd.DataFrame:
    """A row for each species, with the means of a comparison's years."""
    means = result[[*_TONNES, "community_consumption"]].mean("year")
    table = means.assign(exponent=result.exponent, growth_rate=result.growth_rate).to_dataframe()
    return table.assign(ratio=table.community_consumption / table.consumption)


TABLES = {"yearly": yearly_table}
