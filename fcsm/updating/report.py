"""The outcome of an update: the set, what changed in it, and the folder that holds both."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.text import format_files
from fcsm.io.atomic import all_or_none, make_folder, write_folder
from fcsm.io.guard import check_new_folder
from fcsm.io.markdown import escaped, markdown_table
from fcsm.io.tables import format_frame

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPORT_FILE, SERIES_FILE, FIGURE_FILE = "update_report.md", "update_series.csv", "update.png"


def _cell(value: float | None, form: str, unit: float = 1) -> str:
    return "" if value is None or pd.isna(value) else format(value / unit, form)


def _kilotonnes(tonnes: float | None) -> str:
    return _cell(tonnes, ",.0f" if tonnes and tonnes >= 9950 else ".2g", 1000)


@dataclass(frozen=True, repr=False)
class Update:
    """An updated set, `parameters`, and how it differs from the set that it started from.

    `changes` has a row for each species in the downloads. `series` has their SSB, F and recruits by year:
    before, after, and in the download on the model's scale. `lfi` has the LFI by year: before, after and
    in any survey. `notes` say what was used and what was not. `other_stocks` are the codes passed over.

    >>> fcsm.update("pond", "advice_2011.csv").save("pond_2010")
    """

    parameters: Parameters
    changes: pd.DataFrame
    series: pd.DataFrame
    lfi: pd.DataFrame
    notes: tuple[str, ...]
    cautions: tuple[str, ...]
    other_stocks: tuple[str, ...]

    def __repr__(self) -> str:
        tables = (f"{title}\n{table.to_string(index=False)}\n" for title, table in self.tables().items())
        return "\n".join([*tables, *self.notes])

    def tables(self) -> dict[str, pd.DataFrame]:
        """The comparison as tables of text, by title."""
        stocks = [
            {
                "species": name,
                "year": str(row.to_year),
                **{
                    f"SSB {each}": _kilotonnes(row[f"ssb_{each}_t"])
                    for each in ("before", "after", "download")
                },
                **{f"F {each}": _cell(row[f"f_{each}"], ".3f") for each in ("before", "after", "download")},
            }
            for name, row in self.changes.iterrows()
        ]
        changes = [
            {
                "species": name,
                "years": f"{row.from_year}-{row.to_year}",
                **{each: _cell(row[f"change_{each}"], "+z.0%") for each in ("before", "after", "download")},
                "error": _cell(row.error, "+z.0%"),
            }
            for name, row in self.changes.iterrows()
            if row.to_year > row.from_year
        ]
        points = [
            {
                "species": row.species,
                "B_lim": _kilotonnes(row.b_lim_t),
                "B_trigger": _kilotonnes(row.b_trigger_t),
                "F_MSY": _cell(row.f_msy, ".3f"),
                "B_escapement": _kilotonnes(row.b_escapement_t),
                "F_cap": _cell(row.f_cap, ".3f"),
            }
            for row in self.parameters.reference_points
        ]
        surveys = [
            {"year": str(year), **{name: _cell(value, ".3f") for name, value in row.items()}}
            for year, row in self.lfi.dropna().iterrows()
        ]
        tables = {
            "Each stock in its last year of data (SSB in kt; the download is on the model's scale)": stocks,
            "Change in SSB over the new years": changes,
            "Reference points on the model's scale (biomasses in kt)": points,
            "LFI (the survey is not fitted to)": surveys,
        }
        return {title: pd.DataFrame(rows) for title, rows in tables.items() if rows}

    def figure(self) -> "Figure":
        """Each stock's SSB, F and recruits, and the LFI, before and after, beside the data."""
        from fcsm.updating.figure import update_figure

        return update_figure(self.series, self.lfi, self.parameters)

    def save(self, folder: str | Path) -> None:
        """Write the set, a report, `series` and the figure to a new folder, whose name the set takes."""
        from fcsm.plots.style import save_figure

        folder = Path(folder)
        params = self.parameters.changed(
            settings=self.parameters.settings.changed(name=folder.resolve().name)
        )
        sections = [f"# Update of {escaped(self.parameters.settings.name)}", *map(escaped, self.notes)]
        sections += [f"Caution: {escaped(text)}" for text in self.cautions]
        sections += [f"## {title}\n\n{markdown_table(table)}" for title, table in self.tables().items()]
        sections += (
            [f"## Sources\n\n{markdown_table(self.changes.stock.reset_index())}"] if len(self.changes) else []
        )
        sections += [f"## Other stocks in the files\n\n{escaped(', '.join(self.other_stocks))}"] * bool(
            self.other_stocks
        )
        files = format_files(params) | {
            REPORT_FILE: "\n\n".join([*sections, f"![Before and after]({FIGURE_FILE})\n"])
        }
        if len(self.series):
            files[SERIES_FILE] = format_frame(self.series.reset_index())
        check_new_folder(folder)
        with all_or_none():
            write_folder(make_folder(folder), files)
            save_figure(self.figure(), folder / FIGURE_FILE)
