"""A sweep or a grid as a heat map."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure

from fcsm.management.judged_year import judged_year
from fcsm.management.result_tables import (
    grid_cells,
    grid_levers,
    has_only_usual_levers,
    lever_label,
    predators_among,
    sweep_headings,
    sweep_table,
)
from fcsm.management.scenarios import lever_kind
from fcsm.management.verdicts.formats import lfi_text
from fcsm.plots.style import INK, new_figure

_MOST_COLUMNS_WITH_TEXT = 15
_MOST_ROWS_WITH_TEXT = 60


def _heat_map(result: xr.Dataset, table: pd.DataFrame, centre: float, x_label: str, y_label: str) -> Figure:
    """`table` has a text for each row and each column. `centre` is drawn white."""
    values = table.to_numpy()
    rows, columns = values.shape
    norm = CenteredNorm(centre, halfrange=max(np.nanmax(np.abs(values - centre)), 1e-3))
    target = result.attrs.get("lfi_target", np.inf)
    height = 1.6 + 0.27 * np.clip(rows, 6, _MOST_ROWS_WITH_TEXT)
    roomy = columns <= _MOST_COLUMNS_WITH_TEXT and rows <= _MOST_ROWS_WITH_TEXT
    with new_figure(3.4 + 0.7 * min(columns, _MOST_COLUMNS_WITH_TEXT), height) as figure:
        axes = figure.subplots()
        image = axes.imshow(values, cmap="RdBu", norm=norm, aspect="auto")
        for (row, column), value in np.ndenumerate(values if roomy else []):
            colour = "white" if abs(value - centre) > 0.6 * norm.halfrange else INK
            weight = "bold" if value >= target else "normal"
            axes.text(
                column,
                row,
                lfi_text(value, result.attrs.get("lfi_target")),
                ha="center",
                va="center",
                color=colour,
                weight=weight,
            )
        ticks = range(0, columns, -(-columns // _MOST_COLUMNS_WITH_TEXT))
        axes.set_xticks(ticks, table.columns[ticks])
        named = range(0, rows, -(-rows // _MOST_ROWS_WITH_TEXT))
        axes.set_yticks(named, table.index[named])
        axes.set(xlabel=x_label, ylabel=y_label)
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
        met = f" (bold: target of {target:g} met)" if (values >= target).any() else ""
        axes.set_title(f"{'Median ' * ('member' in result.dims)}LFI in {judged_year(result)}{met}")
        bar = figure.colorbar(image, label="Large fish indicator", aspect=30)
        bar.ax.set_ylim(max(0, centre - norm.halfrange), min(1, centre + norm.halfrange))
    return figure


def sweep_figure(result: xr.Dataset) -> Figure:
    """A sweep by lever and multiplier. White is the status quo."""
    table = sweep_table(result)
    usual = lever_kind(table.index[0]).usual
    centre = float(table[usual].iloc[0]) if usual in table else float(np.nanmedian(table))
    what = "fishing, or a predator's numbers" if predators_among(result, table.index) else "fishing"
    x_label = (
        f"Multiplier on the status quo's {what}" if has_only_usual_levers(table) else "Value of the lever"
    )
    table = table.set_axis(sweep_headings(table, ".3g"), axis="columns")
    return _heat_map(
        result, table.rename(index=lambda lever: lever_label(result, lever)), centre, x_label, ""
    )


def grid_figure(result: xr.Dataset) -> Figure:
    """A grid of two levers. White is the target, if the grid crosses it."""
    down, across = grid_levers(result)
    table = grid_cells(result).pivot(index=down, columns=across, values="lfi")
    table = table.rename(index=partial(lever_kind(down).shown, digits=".3g"))
    table = table.rename(columns=partial(lever_kind(across).shown, digits=".3g"))
    target, values = result.attrs.get("lfi_target", np.inf), table.to_numpy()
    centre = target if np.nanmin(values) < target < np.nanmax(values) else float(np.nanmedian(values))
    return _heat_map(result, table, centre, lever_label(result, across), lever_label(result, down))
