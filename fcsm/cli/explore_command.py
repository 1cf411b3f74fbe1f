"""`fcsm explore`."""

from pathlib import Path
from typing import Annotated

import typer

import fcsm
from fcsm.cli import options


def explore(
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME|DIR]", help="A built-in set or a folder (default: the newest North Sea set)."
        ),
    ] = None,
    survey: Annotated[
        Path | None,
        typer.Option(metavar="LFI.csv", help="Draw the observed LFI, as `fcsm survey --csv` writes it."),
    ] = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", help="The port (default: 8726 if it is free; 0 takes any).")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    step: options.Step = None,
    start_year: options.StartYear = None,
) -> None:
    """Open a live page: move a slider and watch the sea respond."""
    fcsm.explore(source, survey=survey, port=port, browser=not no_browser, step=step, start_year=start_year)
