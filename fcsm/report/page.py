"""Filling the report's page, and saving it."""

import base64
import hashlib
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import xarray as xr

from fcsm.core.cautions import gathering
from fcsm.core.errors import InputError
from fcsm.gis.rectangle_values import CAVEAT
from fcsm.io.atomic import write_text
from fcsm.io.guard import guarding
from fcsm.management.verdicts.formats import amount_text, chance_text, change_text, lfi_text
from fcsm.management.verdicts.ledger_words import ledger_notes, ledger_tables
from fcsm.management.verdicts.plan_of_result import remarks_on
from fcsm.report.answer import Answer, find_answer
from fcsm.report.charts import chart_data
from fcsm.report.report_tables import crossing, input_rows, parameter_table, shades

FORMAT_VERSION = 1
MAX_TITLE = 1000

_FOLDER = Path(__file__).parent
_SCRIPTS = ("drawing.js", "maps.js", "sections.js")
_ROWS_IN_VIEW = 15


def _number(value: float, form: str) -> str:
    return format(value, form).replace("-", "−") if math.isfinite(value) else "–"


def _page(answer: Answer, title: str, data: dict[str, Any], cautions: list[str]) -> str:
    # Autoescaping and `tojson` keep users' text as text; the page's policy lets only our own script run.
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters.update(
        number=_number,
        lfi=lambda lfi: lfi_text(lfi, answer.target),
        chance=chance_text,
        change=lambda share: change_text(share).replace("-", "−"),
        kilotonnes=lambda tonnes: amount_text(tonnes / 1000),
    )
    script = "\n".join((_FOLDER / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    crossed = crossing(answer)
    by_name = {row["scenario"]: row for row in answer.table.to_dict("records")}
    rows = [by_name[name] for name in data["scenarios"]]
    in_view = [index < _ROWS_IN_VIEW or index == data["baseline"] for index in range(len(rows))]
    return environment.get_template("page.html").render(
        format_version=FORMAT_VERSION,
        title=title,
        answer=answer,
        settings=answer.params.settings,
        rows_in_view=[row for row, seen in zip(rows, in_view, strict=True) if seen],
        further_rows=[row for row, seen in zip(rows, in_view, strict=True) if not seen],
        by_name=by_name,
        cautions=cautions,
        remarks=remarks_on(answer.table.changes.dropna()),
        ledgers={
            name: list(ledger_tables(answer.ledger, name))
            for name in answer.ledger.scenario.unique()[:_ROWS_IN_VIEW]
        },
        ledger_notes=ledger_notes(answer.ledger, answer.result, answer.params),
        crossing=crossed,
        shades=shades(answer) if crossed else {},
        inputs=input_rows(answer),
        parameters=parameter_table(answer),
        caveat=CAVEAT,
        data=data,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def save_report(
    result: xr.Dataset | str | Path,
    path: str | Path,
    *,
    scenarios: Sequence[str] | str | None = None,
    title: str | None = None,
    year: int | None = None,
) -> None:
    """Write a `result`, or a saved one, to `path`: one HTML file that needs no network, or tables as .xlsx.

    `scenarios` picks some; one that changes nothing is always kept, as the others are compared with it.
    `year` is the year to judge, by default the result's target year or else its last.
    `title` is the heading. The page gives weights in thousand tonnes, and the workbook in tonnes.

    >>> fcsm.save_report(fcsm.run("speirs2016", end_year=2010, summary=True), "report.html", title="As is")
    """
    path = Path(path)
    if path.suffix.lower() not in (".html", ".htm", ".xlsx"):
        raise InputError(f"{path}: a report's name should end in .html, or in .xlsx for a workbook")
    if title and len(title) > MAX_TITLE:
        raise InputError(f"the title is longer than the limit of {MAX_TITLE} characters; shorten it")
    heading = (title or "Fishing scenarios and the large fish indicator").encode(errors="replace").decode()
    with guarding(path), gathering() as raised:
        answer = find_answer(result, scenarios, year)
        data = None if path.suffix.lower() == ".xlsx" else chart_data(answer)  # The map may raise cautions.
        cautions = list(dict.fromkeys(raised.values()))
        if data is None:
            from fcsm.report.workbook import save_workbook

            save_workbook(answer, heading, cautions, path)
        else:
            write_text(path, _page(answer, heading, data, cautions))
