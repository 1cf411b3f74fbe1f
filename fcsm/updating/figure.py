"""The figure of an update."""

from math import ceil

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.plots.style import BLUE, INK, MUTED, VERMILION, new_figure

_YEARS_BEFORE = 15
_STOCKS_PER_ROW = 2
# The title of each panel of a stock, the names of its columns, and the unit.
_PANELS = (
    ("SSB (kt)", "ssb_{}_t", 1e3),
    ("F (per year)", "f_{}", 1),
    ("recruits (billions)", "recruits_{}", 1e9),
)
_DOT = {"color": INK, "linestyle": "", "marker": "o", "markersize": 3}
_STYLES: dict[str, dict] = {
    "before": {"color": MUTED, "linestyle": "--", "linewidth": 1.2},
    "after": {"color": BLUE},
    "download, on the model's scale, or survey": _DOT,
    "the download's forecast (not used)": _DOT | {"markerfacecolor": "white"},
    "B_lim or F_MSY": {"color": VERMILION, "linestyle": ":", "linewidth": 1},
}


def _draw(axes: Axes, title: str, lines: list[pd.Series], limit: float | None = None) -> None:
    """`lines` are in the order of `_STYLES`."""
    styles = list(_STYLES.values())
    for line, style in zip(lines, styles, strict=False):
        axes.plot(line, **style)
    if limit:
        axes.axhline(limit, **styles[-1])
    axes.set(title=title, ylim=(0, 1.05 * axes.get_ylim()[1]))
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))


def update_figure(series: pd.DataFrame, lfi: pd.DataFrame, params: Parameters) -> Figure:
    """Three panels for each stock in `series`, and one for the LFI. See `Update` for the arguments."""
    names = list(dict.fromkeys(series.index.get_level_values(0)))
    first_year = params.settings.fitted_until - _YEARS_BEFORE
    points = {row.species: row for row in params.reference_points}
    across = min(_STOCKS_PER_ROW, len(names) + 1)
    rows = ceil((len(names) + 1) / across)
    with new_figure(7.0 * across, 1.9 * rows + 0.6) as figure:
        cells = list(figure.subfigures(rows, across, squeeze=False, wspace=0.04).flat)
        for name, cell in zip(names, cells, strict=False):
            table, row = series.loc[name].loc[first_year:], points.get(name)
            cell.suptitle(name.replace("_", " "), x=0.01, ha="left", fontweight="bold", fontsize=10)
            limits = (row.b_lim_t, row.f_msy, None) if row else (None,) * 3
            for axes, (title, column, unit), limit in zip(cell.subplots(1, 3), _PANELS, limits, strict=True):
                before, after, given = (
                    table[column.format(each)] / unit for each in ("before", "after", "download")
                )
                _draw(
                    axes,
                    title,
                    [before, after, given[~table.forecast], given[table.forecast]],
                    limit and limit / unit,
                )
        shown = lfi.loc[min([first_year, *lfi.dropna().index]) :]
        _draw(cells[len(names)].subplots(), "Large fish indicator", [shown.before, shown.after, shown.survey])
        handles = [Line2D([], [], label=label, **style) for label, style in _STYLES.items()]
        figure.legend(handles=handles, loc="outside lower center", ncols=3 * across)
    return figure
