"""`fcsm gadget`: the age-length multispecies model."""

from pathlib import Path
from typing import Annotated

import typer

import fcsm
import fcsm.gadget
from fcsm.cli import options
from fcsm.errors import InputError
from fcsm.io.atomic import write_text

app = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="Run, fit and project models written for Gadget."
)

MainFile = Annotated[
    str, typer.Argument(metavar="MAIN_FILE", help="Gadget's main file, its folder, or a built-in example.")
]
ParameterFile = Annotated[
    Path | None, typer.Option("--input", "-i", metavar="PARAMS", help="A Gadget parameter file.")
]
MaxRatio = Annotated[
    float, typer.Option(metavar="R", help="The largest share of a length group taken in one step.")
]
Species = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=STOCK,...", help="Group substocks (* matches any letters); may be repeated."),
]
NoPredation = Annotated[bool, typer.Option("--no-predation", help="Let no stock eat.")]


def assignments(option: str, texts: list[str] | None) -> dict[str, list[str]]:
    """The values of an option that is given as NAME=A,B,..."""
    parsed = {}
    for text in texts or []:
        name, _, values = (part.strip() for part in text.partition("="))
        if not name or not values:
            raise InputError(f"{option} {text}: should be a name, '=' and a list with commas")
        if name in parsed:
            raise InputError(f"{option}: '{name}' is given twice; keep one")
        parsed[name] = [value.strip() for value in values.split(",")]
    return parsed


@app.command()
def run(
    source: MainFile,
    parameters: ParameterFile = None,
    output: options.Output = None,
    totals: Annotated[
        Path | None,
        typer.Option(metavar="OUT.csv", help="Write each stock's totals at the start of each step."),
    ] = None,
    no_predation: NoPredation = False,
    species: Species = None,
    max_ratio: MaxRatio = 0.95,
    by_age_and_length: Annotated[
        bool, typer.Option("--by-age-and-length", help="Also save every cell of age and length.")
    ] = False,
) -> None:
    """Simulate a model, and score it against its data."""
    from fcsm.cli.gadget_summaries import print_run
    from fcsm.io.tables import format_frame

    options.check_outputs(output, totals)
    result = fcsm.gadget.run(
        source,
        parameters,
        predation=not no_predation,
        species=assignments("--species", species),
        max_ratio=max_ratio,
        by_age_and_length=by_age_and_length,
    )
    if output:
        fcsm.save_result(result, output)
    if totals:
        write_text(totals, format_frame(fcsm.gadget.totals(result)))
    print_run(result)
