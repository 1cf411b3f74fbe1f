"""`fcsm gadget fit`."""

from pathlib import Path
from typing import Annotated

import typer

import fcsm
import fcsm.gadget
from fcsm.cli import options
from fcsm.cli.gadget_commands import (
    GadgetMain,
    MaxRatio,
    OptionalMainFile,
    ParameterFile,
    assignments,
    main_file,
)
from fcsm.io.atomic import all_or_none


def fit(
    output: Annotated[
        Path, typer.Option("--output", "-o", "-p", metavar="PARAMS_OUT", help="The parameter file to write.")
    ],
    source: OptionalMainFile = None,
    main: GadgetMain = None,
    parameters: ParameterFile = None,
    search: Annotated[
        str | None,
        typer.Option(
            metavar="NAME[:N],...",
            help="Searches in order, each with at most N simulations: annealing, least-squares, bfgs, "
            "hooke-jeeves; or none (default: annealing,least-squares,hooke-jeeves).",
        ),
    ] = None,
    optinfo: Annotated[
        Path | None,
        typer.Option(
            "--optinfo", "-opt", metavar="FILE", help="Take the searches from Gadget's optimisation file."
        ),
    ] = None,
    reweight: Annotated[
        Path | None,
        typer.Option(
            metavar="LIKELIHOOD_OUT", help="Estimate the weights too, and write this likelihood file."
        ),
    ] = None,
    group: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=COMPONENT,...", help="Reweight these together; may be repeated."),
    ] = None,
    sensitivity: Annotated[bool, typer.Option(help="Check that each switch is at a minimum.")] = True,
    report: Annotated[
        Path | None, typer.Option(metavar="OUT.nc", help="Write the scores and the check as netCDF.")
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(
            "--seed", "-seed", metavar="S", min=0, help="Seed of the annealing, and of 'random' values."
        ),
    ] = None,
    threads: options.Threads = None,
    checkpoint: options.CheckpointFolder = None,
    max_ratio: MaxRatio = 0.95,
    _optimise: Annotated[bool, typer.Option("-l", hidden=True)] = False,
) -> None:
    """Fit a model's switches to its data, and write them as a parameter file."""
    from fcsm.cli.gadget_summaries import print_fit
    from fcsm.gadget.estimation.dataset import check_gadget_names

    options.check_outputs(report, others=[output, reweight])
    check_gadget_names(output, reweight)
    result = fcsm.gadget.fit(
        **main_file(source, main),
        parameters=parameters,
        search=search,
        optinfo=optinfo,
        reweight=reweight is not None,
        groups=assignments("--group", group),
        sensitivity=sensitivity,
        seed=seed,
        threads=threads,
        checkpoint=checkpoint,
        max_ratio=max_ratio,
    )
    with all_or_none():
        fcsm.gadget.save_fit(result, output, reweight)
        if report:
            fcsm.save_result(result, report)
    print_fit(result)
    advice = f" To use the new weights, name {reweight} in the main file." if reweight else ""
    print(f"Wrote {output}.{advice}")
