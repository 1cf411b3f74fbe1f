"""The report's tables as an Excel workbook."""

from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from fcsm.core.errors import InputError
from fcsm.io.workbooks import writing_workbook
from fcsm.management.result_tables import central
from fcsm.management.verdicts.ledger_words import ledger_notes
from fcsm.report.answer import Answer
from fcsm.report.report_tables import crossing, input_rows, parameter_table

MAX_ROWS = 1_048_575  # Excel's limit, less the heading

_BY_SPECIES = {"biomass": "biomass_t", "ssb": "ssb_t", "landings": "landings_t"}
_WIDTHS = (12, 60)
_VERDICT, _CAUTIONS = "Verdict", "Cautions"


def _sheets(answer: Answer, title: str, cautions: list[str]) -> dict[str, pd.DataFrame]:
    shown = answer.shown
    by_species = xr.Dataset({column: central(shown[name]) for name, column in _BY_SPECIES.items()})
    if by_species.landings_t.size > MAX_ROWS:
        raise InputError(
            f"a sheet would pass Excel's {MAX_ROWS:,} rows; pick fewer scenarios with --scenario"
        )
    sheets = {
        "Answer": answer.table.dropna(axis="columns", how="all"),
        _VERDICT: pd.DataFrame(answer.statements, columns=["kind", "verdict"]),
    }
    if cautions:
        about = dict(input_rows(answer))["Parameter set"]
        rows = [*(("Caution", text) for text in cautions), ("Parameter set", about)]
        sheets[_CAUTIONS] = pd.DataFrame(rows, columns=["kind", "read before you trust this result"])
    if crossed := crossing(answer):
        lfi = answer.table.set_index("scenario").lfi
        sheets["Sweep"] = crossed.scenarios.map(lfi.get).rename_axis(crossed.rows).reset_index()
    by_year = pd.DataFrame(central(shown.lfi).transpose("year", "scenario").to_pandas())
    usual = answer.baseline or f"those of {answer.params.settings.reference_year}"
    inputs = [
        ("Title", title),
        ("Answer is for the year", answer.year),
        ("Landings are compared with", usual),
        *input_rows(answer),
    ]
    if len(answer.ledger):
        inputs.append(("Ledger", " ".join(ledger_notes(answer.ledger, answer.result, answer.params))))
    species = by_species.reset_coords(drop=True).to_dataframe(["scenario", "year", "species"])
    return sheets | {
        "LFI": by_year.reset_index(allow_duplicates=True),
        "Species": species.reset_index(),
        "Stocks": pd.concat(
            {name: answer.stocks_in(name) for name in shown.scenario.values}, names=["scenario"]
        ).reset_index(),
        **({"Ledger": answer.ledger} if len(answer.ledger) else {}),
        "Inputs": pd.DataFrame(inputs, columns=["input", "value"]),
        "Parameters": parameter_table(answer).reset_index(allow_duplicates=True),
    }


def _cell(sheet: Any, value: Any, heading: bool = False) -> Any:
    if not isinstance(value, str):
        return None if pd.isna(value) else value
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
    # Else `=1+1` would be saved as a formula and `#N/A` as an error; the prefix keeps it so when edited.
    cell.data_type, cell.quotePrefix = "s", True
    if len(value) > _WIDTHS[1] or "\n" in value:
        cell.alignment = Alignment(wrap_text=True, vertical="top")
    if heading:
        cell.font = Font(bold=True)
    return cell


def save_workbook(answer: Answer, title: str, cautions: list[str], path: Path) -> None:
    """Write the report's tables to `path`, a sheet for each."""
    sheets = _sheets(answer, title, cautions)
    with writing_workbook(path) as workbook:
        _fill(workbook, sheets)


def _fill(workbook: Workbook, sheets: dict[str, pd.DataFrame]) -> None:
    for name, table in sheets.items():
        sheet = workbook.create_sheet(name)
        sheet.freeze_panes = "A2"
        if name in (_VERDICT, _CAUTIONS):
            # The workbook opens on the later of these, and programs still find their table first.
            workbook.active, sheet.sheet_properties.tabColor = len(workbook.worksheets) - 1, "D55E00"
        for number, (heading, values) in enumerate(table.head(200).items(), 1):
            longest = max(len(text) for text in (heading, *values) if isinstance(text, str))
            sheet.column_dimensions[get_column_letter(number)].width = sorted((*_WIDTHS, longest + 2))[1]
        sheet.append([_cell(sheet, heading, True) for heading in table.columns])
        for row in table.itertuples(index=False, name=None):
            sheet.append([_cell(sheet, value) for value in row])
