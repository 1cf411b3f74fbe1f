"""`fcsm plot`."""

from pathlib import Path
from typing import Annotated

import typer

import fcsm
from fcsm.io.atomic import make_folder


def plot(
    result_file: Annotated[Path, typer.Argument(metavar="RESULT.nc", help="A saved result.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE|DIR",
            help="A .png, .pdf or .svg file, or a folder for all figures (default: beside the result).",
        ),
    ] = None,
    kind: Annotated[str | None, typer.Option(help="One figure: lfi, biomass or sweep.")] = None,
    scenario: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Draw only this; may be repeated.")
    ] = None,
) -> None:
    """Draw a result: the LFI, biomass by species, a sweep's heat map."""
    from fcsm.plots.figures import figures_of
    from fcsm.plots.style import save_figure

    result = fcsm.open_result(result_file)
    if output and output.suffix and not output.is_dir():
        paths = {kind: output}
    else:
        prefix = "" if output else f"{result_file.stem}_"
        folder = make_folder(output) if output else result_file.parent
        paths = {name: folder / f"{prefix}{name}.png" for name in ([kind] if kind else figures_of(result))}
    for name, path in paths.items():
        save_figure(fcsm.plot(result, name, scenarios=scenario), path)
        print(path)
