"""The commands that draw figures."""

import re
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


def _first_and_last(years: str | None) -> tuple[int, int] | None:
    if years is None:
        return None
    if not (found := re.fullmatch(r"\s*(\d{1,9})\s*[-–:]\s*(\d{1,9})\s*", years)):
        raise InputError(f"--years {years}: write it as FIRST-LAST, such as 2020-2040")
    return int(found[1]), int(found[2])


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
    species: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Draw only this, in the figures by species; may be repeated."),
    ] = None,
    years: Annotated[
        str | None, typer.Option(metavar="FIRST-LAST", help="Draw only these years, such as 2020-2040.")
    ] = None,
    year: options.TargetYear = None,
) -> None:
    """Draw the figures of any result."""
    from fcsm.community.results.saved import open_trajectories
    from fcsm.plots.figures import figure_names, in_years
    from fcsm.plots.style import check_figure_name, save_figure

    one_file = output if output and output.suffix and not is_folder(output) else None
    if one_file:
        check_figure_name(one_file)
        options.check_outputs(None, others=[one_file])
    result = in_years(fcsm.open_result(result_file), _first_and_last(years), year)
    kinds = figure_names(result, kind, bool(species))
    if one_file:
        paths = {kinds[0]: one_file}
    else:
        folder, prefix = (output, "") if output else (result_file.parent, f"{result_file.stem}_")
        paths = {name: folder / f"{prefix}{name}.png" for name in kinds}
        declare_in_folders(paths.values())
    with suppress(InputError):  # For its cautions; other kinds of result hold all of theirs.
        open_trajectories(result)
    with all_or_none():
        for name, path in paths.items():
            make_folder(path.parent)
            save_figure(fcsm.plot(result, name, scenarios=scenario, species=species), path)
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
