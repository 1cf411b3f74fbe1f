"""`fcsm run` and `fcsm sweep`, which are one function: the file says whether it is a sweep."""

from typing import Annotated

import typer

import fcsm
from fcsm.cli import options


def run(
    source: Annotated[
        str,
        typer.Argument(
            metavar="FILE_OR_NAME",
            help="A scenario file, a saved result, or table6, table7, figure4, figure5.",
        ),
    ],
    output: options.Output = None,
    csv: options.Csv = None,
    parameters: options.OtherParameters = None,
    end_year: Annotated[int | None, typer.Option(metavar="YEAR", help="Run to the end of this year.")] = None,
    summary: Annotated[
        bool, typer.Option("--summary", help="Leave out variables by length and prey.")
    ] = False,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    checkpoint: options.CheckpointFolder = None,
) -> None:
    from fcsm.cli.summaries import print_result

    options.check_outputs(output, csv)
    with options.connected(scheduler) as client:
        result = fcsm.run_file(
            source,
            parameters=parameters,
            end_year=end_year,
            summary=summary or output is None,
            threads=threads,
            client=client,
            checkpoint=checkpoint,
        )
    if output:
        fcsm.save_result(result, output)
    if csv:
        fcsm.save_csv(result, csv)
    print_result(result)
