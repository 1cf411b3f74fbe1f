"""A sweep as a heat map."""

import numpy as np
import xarray as xr
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure

from fcsm.management.tables import sweep_table
from fcsm.names import label
from fcsm.plots.style import INK, new_figure

_MOST_COLUMNS_WITH_TEXT = 15


def sweep_figure(result: xr.Dataset) -> Figure:
    table = sweep_table(result)
    values = table.to_numpy()
    rows, columns = values.shape
    centre = float(table[1.0].iloc[0]) if 1.0 in table else float(np.nanmedian(values))
    norm = CenteredNorm(centre, halfrange=max(np.nanmax(np.abs(values - centre)), 1e-3))
    target = result.attrs.get("lfi_target", np.inf)
    with new_figure(3.4 + 0.7 * min(columns, _MOST_COLUMNS_WITH_TEXT), 1.6 + 0.27 * max(rows, 4)) as figure:
        axes = figure.subplots()
        image = axes.imshow(values, cmap="RdBu", norm=norm, aspect="auto")
        for (row, column), value in np.ndenumerate(values if columns <= _MOST_COLUMNS_WITH_TEXT else []):
            colour = "white" if abs(value - centre) > 0.6 * norm.halfrange else INK
            weight = "bold" if value >= target else "normal"
            axes.text(column, row, f"{value:.3f}", ha="center", va="center", color=colour, weight=weight)
        ticks = range(0, columns, -(-columns // _MOST_COLUMNS_WITH_TEXT))
        axes.set_xticks(ticks, [f"×{table.columns[tick]:.3g}" for tick in ticks])
        axes.set_yticks(range(rows), [label(lever) for lever in table.index])
        axes.set_xlabel(f"Multiplier on fishing in {result.attrs['reference_year']}")
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
        met = f" (bold: target of {target:g} met)" if (values >= target).any() else ""
        axes.set_title(f"LFI in {int(result.year[-1])}{met}")
        bar = figure.colorbar(image, label="Large fish indicator", aspect=30)
        bar.ax.set_ylim(max(0, centre - norm.halfrange), min(1, centre + norm.halfrange))
    return figure
