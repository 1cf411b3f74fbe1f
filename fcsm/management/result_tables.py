"""Results as plain tables. Where a table has one value for an ensemble, that is the median of its members."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from fcsm.core.names import label
from fcsm.management.judged_year import in_judged_year
from fcsm.management.scenarios import lever_kind

GRID_PREFIX = "multiplier_"
BAND = (0.05, 0.95)
VALUE_VARIABLES = ("value_by_metier", "other_value_by_metier")  # what `metier_value` reads


def is_sweep(result: xr.Dataset) -> bool:
    """Whether each scenario moves one lever, so that the result makes a table like Table 6."""
    return "lever" in result.coords


def grid_levers(result: xr.Dataset) -> list[str]:
    """The levers that a grid crosses; none for any other result."""
    names = [str(name) for name in result.coords]
    return [name.removeprefix(GRID_PREFIX) for name in names if name.startswith(GRID_PREFIX)]


def central(values: xr.DataArray) -> xr.DataArray:
    """The median of an ensemble's members, or the values of a single run."""
    return values.median("member", keep_attrs=True) if "member" in values.dims else values


def band(values: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The range that holds 90% of the members."""
    lower, upper = values.quantile(BAND, "member", skipna=False).drop_vars("quantile")
    return lower, upper


def _final_lfi(result: xr.Dataset) -> dict[str, np.ndarray]:
    final = in_judged_year(result)
    columns = {"lfi": central(final.lfi).values}
    if "member" in result.dims:
        columns["lfi_5%"], columns["lfi_95%"] = (edge.values for edge in band(final.lfi))
        if "lfi_target" in result.attrs:
            columns["chance_on_target"] = (final.lfi >= result.attrs["lfi_target"]).mean("member").values
    return columns


def sweep_cells(result: xr.Dataset) -> pd.DataFrame:
    """The columns lever, multiplier and lfi, for the judged year."""
    return pd.DataFrame(
        {"lever": result.lever.values, "multiplier": result.multiplier.values, **_final_lfi(result)}
    )


def grid_cells(result: xr.Dataset) -> pd.DataFrame:
    """Each lever's multiplier, and the judged year's LFI and total landings."""
    multipliers = {lever: result[GRID_PREFIX + lever].values for lever in grid_levers(result)}
    return pd.DataFrame({**multipliers, **_final_lfi(result), "landings": final_total(result, "landings")})


def final_total(result: xr.Dataset, variable: str) -> np.ndarray:
    """By scenario, the judged year's sum over species."""
    return central(in_judged_year(result)[variable].sum("species")).values


def metier_value(result: xr.Dataset) -> xr.DataArray | None:
    """The value of each métier's landings, those of species outside the model included.

    It is None if the result has no prices. Show `value_note` beside it.
    """
    if "value_by_metier" not in result:
        return None
    value = result.value_by_metier.sum("species", skipna=False) + result.get("other_value_by_metier", 0)
    return value.rename("value").assign_attrs(result.value_by_metier.attrs)


def value_note(result: xr.Dataset) -> str:
    """A sentence on any species outside the model that `metier_value` counts; empty if there is none."""
    if "other_value_by_metier" not in result:
        return ""
    names = result.other_value_by_metier.attrs.get("other_species", "other_species").split()
    listed = " and ".join(name.replace("_", " ") for name in names)
    return f"Value includes {listed}, counted in proportion to effort and not modelled."


def predators_among(result: xr.Dataset, levers: Iterable[str]) -> list[str]:
    """Those of the levers that multiply an outside predator's numbers, and not fishing."""
    return [lever for lever in levers if lever in result.attrs.get("outside_predators", "").split()]


def lever_label(result: xr.Dataset, lever: str) -> str:
    """A lever's name as tables and figures show it. An outside predator is marked as one."""
    return label(lever) + " (predator)" * len(predators_among(result, [lever]))


def sweep_scenarios(result: xr.Dataset) -> pd.DataFrame:
    """A sweep's scenario names by lever (rows) and multiplier (columns).

    The status quo is in each row, at the value that changes nothing: 1, or 0 for warming.
    """
    cells = pd.DataFrame({name: np.atleast_1d(result[name]) for name in ("lever", "multiplier", "scenario")})
    usual = cells.lever.map({lever: lever_kind(lever).usual for lever in cells.lever.unique()})
    changed, unchanged = cells[cells.multiplier != usual], cells.scenario[cells.multiplier == usual]
    table = changed.pivot(index="lever", columns="multiplier", values="scenario").astype(object)
    table = table.reindex(changed.lever.unique() if len(changed) else ["all"])
    for lever in table.index if len(unchanged) else ():
        table.loc[lever, lever_kind(lever).usual] = unchanged.iloc[0]
    return table.sort_index(axis="columns")


def sweep_headings(table: pd.DataFrame, digits: str = ".4g", times: str = "×") -> list[str]:
    """The headings of the columns of `sweep_scenarios`: ×0.5, +2 °C, or bare numbers if the rows differ."""
    kinds = {kind.unit: kind for kind in map(lever_kind, table.index)}
    if len(kinds) > 1:
        return [f"{value:{digits}}" for value in table.columns]
    [kind] = kinds.values()
    return [kind.shown(value, digits, times) for value in table.columns]


def has_only_usual_levers(table: pd.DataFrame) -> bool:
    """Whether each row of `sweep_scenarios` multiplies fishing or a predator's numbers."""
    return all(lever_kind(lever).in_full_sweep for lever in table.index)


def sweep_table(result: xr.Dataset) -> pd.DataFrame:
    """The judged year's LFI, laid out as `sweep_scenarios`."""
    return sweep_scenarios(result).map(central(in_judged_year(result).lfi).to_series().get).astype(float)


def on_target_from(result: xr.Dataset) -> np.ndarray:
    """By scenario, the projected year from which the LFI stays at or above the target, or NaN."""
    years = result.year.values
    lfi = central(result.lfi).transpose("scenario", "year").values
    meets = (lfi >= result.attrs.get("lfi_target", np.inf)) & (years > result.attrs["reference_year"])
    meets_to_the_end = np.logical_and.accumulate(meets[:, ::-1], axis=1)[:, ::-1]
    return np.where(meets[:, -1], years[meets_to_the_end.argmax(axis=1)], np.nan)


def _table_along(result: xr.Dataset, needed: str, dims: tuple[str, ...]) -> pd.DataFrame:
    """A row for each combination of `dims`, and a column for each variable along `needed` that fits them."""
    present = [dim for dim in dims if dim in result.dims]
    names = [
        name
        for name, variable in result.data_vars.items()
        if {needed} & set(present) <= set(variable.dims) <= set(present)
    ]
    return result[names].reset_coords(drop=True).to_dataframe(present).reset_index()


def main_table(result: xr.Dataset) -> pd.DataFrame:
    """The table that `--csv` writes: the cells of a sweep or a grid, or else the values of each year."""
    if is_sweep(result) and "landings" in result:
        return sweep_cells(result)
    if grid_levers(result) and "landings" in result:
        return grid_cells(result)
    spread = "quantile" if "lfi_quantile" in result else "member"
    return _table_along(result, "year", ("scenario", spread, "year", "species"))


YEARLY_TABLES = {"main": main_table}
SPECIES_TABLES = {"main": lambda result: _table_along(result, "species", ("species",))}
PARAMETER_TABLES = {"main": lambda result: _table_along(result, "parameter", ("parameter",))}


def lever_response(result: xr.Dataset, lever: str) -> xr.Dataset:
    """The last year of a sweep's scenarios for one lever, along the dimension `multiplier`."""
    pulled = result.isel(year=-1, scenario=(result.lever == lever).values)
    return pulled.swap_dims(scenario="multiplier").sortby("multiplier")
