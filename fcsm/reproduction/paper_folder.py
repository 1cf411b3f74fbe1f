"""`reproduce`: run what the paper ran, draw its figures, and set the numbers side by side."""

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from fcsm.community.parameters.files import as_parameters
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.step_check import with_checked_step
from fcsm.io.atomic import all_or_none, make_folder, write_text
from fcsm.io.guard import check_new_folder, guarding
from fcsm.io.markdown import escaped, markdown_table
from fcsm.io.tables import format_frame
from fcsm.management.jobs import run, run_file
from fcsm.plots import paper_figures as figures
from fcsm.plots.style import save_figure
from fcsm.reproduction import comparison
from fcsm.reproduction.overlays import read_overlays
from fcsm.reproduction.paper import load_paper
from fcsm.reproduction.table6 import beside_table6
from fcsm.reproduction.uses import LEGEND, uses_of

if TYPE_CHECKING:
    from distributed import Client

_DECIMALS = 4
_FIGURES = ("figure2a", "figure2b", "figure3", "figure4", "figure5")
_FILES = (
    *(f"{name}.{ending}" for name in _FIGURES for ending in ("png", "pdf")),
    *("table6.csv", "table7.csv", "comparison.md"),
)


def reproduce(
    folder: str | Path,
    *,
    data: str | Path | None = None,
    parameters: Parameters | str | Path | None = None,
    step: float | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
) -> pd.DataFrame:
    """Write Figures 2-5 and Tables 6 and 7 of Speirs et al. (2016), and return the comparison of results.

    With `data`, the folder of the North Sea tables, observations are drawn and the hindcast is tested.

    The files go in `folder`. `parameters` replaces speirs2016, and `step`, in days, its step. `threads`, or a
    dask `client`, do the runs.

    >>> table = fcsm.reproduce("figures", step=15)
    """
    output = Path(folder)
    if not output.exists():
        check_new_folder(output)
    with guarding(*(output / name for name in _FILES if output.is_dir())), all_or_none():
        return _reproduce(output, data, parameters, step, threads, client)


def _reproduce(
    output: Path,
    data: str | Path | None,
    parameters: Parameters | str | Path | None,
    step: float | None,
    threads: int | None,
    client: "Client | None",
) -> pd.DataFrame:
    paper = load_paper()
    params = with_checked_step(as_parameters(paper.recipe if parameters is None else parameters), step)
    observed = None if data is None else read_overlays(paper, data, params)
    make_folder(output)
    uses = uses_of(paper, params)
    results = {
        name: run_file(name, parameters=params, summary=True, threads=threads, client=client)
        for name in ("table6", "table7", "figure4", "figure5")
    }
    last_year = params.settings.reference_year
    history = run(params, end_year=last_year).isel(scenario=0)
    table6 = beside_table6(paper, results["table6"], params).round(_DECIMALS)
    table7 = comparison.table7(paper, results["table7"], uses).round(_DECIMALS)
    lines = [
        *comparison.table6_lines(table6),
        *comparison.table7_lines(table7),
        *comparison.figure4_lines(paper, results["figure4"], uses),
        *comparison.figure5_lines(paper, results["figure5"], uses),
    ]
    test = None
    if observed is not None:
        test = comparison.lfi_correlation(history, observed)
        histories = {"with year classes" if params.recruitment else "without year classes": history}
        if params.recruitment:
            histories["without them"] = run(
                params.changed(recruitment=(), fit_record=()), end_year=last_year
            ).isel(scenario=0)
        lines += comparison.hindcast_lines(paper, histories, observed)
    on_target = {
        lever: comparison.multiplier_on_target(results["figure5"], lever)
        for lever in paper.figure5.target_cut_percent
    }
    drawn = {
        "figure2a": figures.biomass_history(history, observed),
        "figure2b": figures.length_compositions(history.sel(year=paper.length_year), observed),
        "figure3": figures.lfi_history(history, observed, test),
        "figure4": figures.lfi_projections(results["figure4"], paper.figure4.panels),
        "figure5": figures.responses(results["figure5"], paper.figure5.species, on_target),
    }
    for name, figure in drawn.items():
        save_figure(figure, output / f"{name}.png")
        save_figure(figure, output / f"{name}.pdf")
    summary = pd.DataFrame(lines, columns=list(comparison.COLUMNS))
    write_text(output / "table6.csv", format_frame(table6))
    write_text(output / "table7.csv", format_frame(table7))
    heading = f"# The set {escaped(params.settings.name)} beside Speirs et al. (2016)"
    write_text(
        output / "comparison.md", f"{heading}\n\n{markdown_table(summary)}\n\n{LEGEND}\n\n{paper.figure1}\n"
    )
    return summary
