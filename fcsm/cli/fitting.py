"""The commands that estimate from data."""

from typing import Annotated

import typer

import fcsm
from fcsm.cli import options
from fcsm.io.atomic import check_new_folder

Recipe = Annotated[
    str, typer.Argument(metavar="RECIPE", help="A recipe file, or the name of a built-in one.")
]


def history(
    recipe: Recipe,
    output: options.NewFolder,
    data: options.Data = None,
    parameters: options.OtherParameters = None,
) -> None:
    """Estimate a fishing history from assessments and landings."""
    check_new_folder(output)
    fcsm.save_parameters(fcsm.estimate_fishing_history(recipe, data=data, parameters=parameters), output)
    print(f"Wrote {output}; its fishing history is in fishing.csv and selection.csv.")
