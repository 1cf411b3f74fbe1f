"""The commands that draw figures."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

import fcsm
from fcsm.cli import options
from fcsm.cli.export_commands import Folder, ResultFile
from fcsm.cli.screen_tables import print_table
from fcsm.core.errors import InputError
from fcsm.io.atomic import all_or_none, make_folder
from fcsm.io.exports import declare_in_folders
from fcsm.io.guard import is_folder


def plot(
    result_file: ResultFile,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE|DIR",
            help="A .png, .pdf or .svg file, or a folder for all figures (default: beside the result).",
        ),
    ] = None,
    kind: Annotated[str | None, typer.Option(help="Only this figure, such as lfi, biomass or sweep.")] = None,
    scenario: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Draw only this; may be repeated.")
    ] = None,
) -> None:
    """Draw the figures of any result."""
    from fcsm.community.results.saved import open_trajectories
    from fcsm.plots.figures import figure_name, figures_of
    from fcsm.plots.style import check_figure_name, save_figure

    one_file = output if output and output.suffix and not is_folder(output) else None
    if one_file:
        check_figure_name(one_file)
        options.check_outputs(None, others=[one_file])
    result = fcsm.open_result(result_file)
    if one_file:
        paths = {figure_name(result, kind): one_file}
    else:
        folder, prefix = (output, "") if output else (result_file.parent, f"{result_file.stem}_")
        kinds = [figure_name(result, kind)] if kind else list(figures_of(result))
        paths = {name: folder / f"{prefix}{name}.png" for name in kinds}
        declare_in_folders(paths.values())
    with suppress(InputError):  # For its cautions; other kinds of result hold all of theirs.
        open_trajectories(result)
    with all_or_none():
        for name, path in paths.items():
            make_folder(path.parent)
            save_figure(fcsm.plot(result, name, scenarios=scenario), path)
    print(*paths.values(), sep="\n")


def reproduce(
    output: Folder,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="North Sea data, to draw observations.")
    ] = None,
    parameters: options.OtherParameters = None,
    step: options.Step = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Redraw the North Sea paper, and compare with its results."""
    from fcsm.reproduction.uses import LEGEND

    with options.connected(scheduler) as client:
        table = fcsm.reproduce(
            output, data=data, parameters=parameters, step=step, threads=threads, client=client
        )
    print_table("", list(table.columns), table.itertuples(index=False), text_columns=4)
    print(LEGEND)
    if data is None:
        print("No --data folder was given, so Figures 2 and 3 show the model without observations.")
    print(f"Wrote Figures 2-5, Tables 6 and 7 and comparison.md to {output}.")
