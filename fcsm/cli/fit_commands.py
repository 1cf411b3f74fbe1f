"""The commands that estimate from data."""

from typing import Annotated

import typer

import fcsm
from fcsm.cli import options
from fcsm.core.errors import InputError
from fcsm.io.guard import check_new_folder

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
    params = fcsm.estimate_fishing_history(
        recipe, data=data, parameters=parameters, name=output.resolve().name
    )
    fcsm.save_parameters(params, output)
    print(f"Wrote {output}; its fishing history is in fishing.csv and selection.csv.")


def fleets(
    recipe: Recipe,
    output: options.NewFolder,
    data: options.Data = None,
    parameters: options.OtherParameters = None,
) -> None:
    """Estimate the métiers' shares and the prices from recent landings."""
    check_new_folder(output)
    fcsm.save_parameters(fcsm.estimate_fleets(recipe, data=data, parameters=parameters), output)
    print(f"Wrote {output}; the shares are in metiers.csv, and any prices in prices.csv.")


def calibrate(
    recipe: Recipe,
    output: options.NewFolder,
    data: options.Data = None,
    parameters: options.OtherParameters = None,
    seed: options.Seed = 0,
    step: options.Step = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    checkpoint: options.CheckpointFolder = None,
) -> None:
    """Fit a parameter set to data, and write it with a report."""
    check_new_folder(output)
    if checkpoint and checkpoint.resolve().is_relative_to(output.resolve()):
        raise InputError(f"{checkpoint}: lies in the output folder, which must stay empty; put it elsewhere")
    with options.connected(scheduler) as client:
        fit = fcsm.calibrate(
            recipe,
            data=data,
            parameters=parameters,
            seed=seed,
            step=step,
            threads=threads,
            client=client,
            checkpoint=checkpoint,
        )
    fit.save(output)
    print(*fit.summary(), f"Wrote {output}; fit_report.md has the details.", sep="\n")
