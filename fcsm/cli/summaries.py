"""What the screen shows of a result."""

import math

import xarray as xr

from fcsm.cli.printing import kilotonnes, print_table
from fcsm.management.tables import first_year_on_target, is_sweep, sweep_table
from fcsm.progress import notice

_MOST_ROWS = 100
_MOST_COLUMNS = 12
_UNMET_DEMAND_OF_NOTE = 0.01


def print_result(result: xr.Dataset) -> None:
    (_print_sweep if is_sweep(result) else _print_scenarios)(result)
    unmet = result.unmet_demand.max([dim for dim in result.unmet_demand.dims if dim != "species"])
    if unmet.max() > _UNMET_DEMAND_OF_NOTE:
        notice(
            f"warning: up to {float(unmet.max()):.0%} of the yearly food demand of {unmet.idxmax().item()} "
            "found no prey, so the model is outside its range there; see the variable unmet_demand"
        )


def _print_sweep(result: xr.Dataset) -> None:
    table = sweep_table(result)
    target = result.attrs.get("lfi_target", math.inf)
    every = -(-len(table.columns) // _MOST_COLUMNS)
    shown = table.iloc[:, ::every]
    print_table(
        f"LFI in {int(result.year[-1])} when fishing is {result.attrs['reference_year']}'s times a "
        f"multiplier ({result.attrs['parameter_set']})",
        ["lever", *(f"x{multiplier:g} " for multiplier in shown.columns)],
        [
            [str(lever), *(f"{lfi:.3f}{'*' if lfi >= target else ' '}" for lfi in row)]
            for lever, row in shown.iterrows()
        ],
    )
    met = f" * meets the target of {target:g}." if target < math.inf else ""
    print(f"Status quo: {table[1.0].iloc[0]:.3f}.{met}")
    if every > 1:
        print(f"One multiplier in {every} is shown; --csv writes all.")


def _print_scenarios(result: xr.Dataset) -> None:
    shown = result.isel(scenario=slice(_MOST_ROWS))
    final = shown.isel(year=-1)
    columns = {
        "scenario": [str(name) for name in shown.scenario.values],
        "LFI": [f"{lfi:.3f}" for lfi in final.lfi.values],
        "landings (kt)": [kilotonnes(total) for total in final.landings.sum("species").values],
        "biomass (kt)": [kilotonnes(total) for total in final.biomass.sum("species").values],
    }
    if "lfi_target" in result.attrs:
        years = ["-" if math.isnan(year) else f"{year:.0f}" for year in first_year_on_target(shown)]
        columns[f"reaches {result.attrs['lfi_target']:g} in"] = years
    title = f"Scenarios in {int(final.year)} ({result.attrs['parameter_set']})"
    print_table(title, list(columns), zip(*columns.values(), strict=True))
    if result.sizes["scenario"] > _MOST_ROWS:
        print(f"The first {_MOST_ROWS} of {result.sizes['scenario']:,} are shown; --csv writes all.")
