"""`fcsm run` and `fcsm sweep`, which are one function: the file says whether it is a sweep."""

from typing import Annotated

import typer

import fcsm
from fcsm.cli import options
from fcsm.cli.default_set import print_default_set
from fcsm.core.names import normalise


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
    ensemble: options.Ensemble = None,
    seed: Annotated[
        int | None, typer.Option(metavar="S", min=0, help="Seed of the members and of errors of observation.")
    ] = None,
    limit: Annotated[
        list[str] | None,
        typer.Option(metavar="SPECIES=TONNES", help="A stock's limit of spawning biomass; repeatable."),
    ] = None,
    step: options.Step = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    checkpoint: options.CheckpointFolder = None,
) -> None:
    """Run a scenario file, and print a table and the verdict."""
    from fcsm.cli.scenario_summaries import print_result

    options.check_outputs(output, csv)
    with options.connected(scheduler) as client:
        result = fcsm.run_file(
            source,
            parameters=parameters,
            end_year=end_year,
            summary=summary or output is None,
            ensemble=ensemble,
            seed=seed,
            ssb_limits_t=options.by_species("--limit", limit),
            step=step,
            threads=threads,
            client=client,
            checkpoint=checkpoint,
        )
    options.save_outputs(result, output, csv)
    print_result(result)
    if parameters is None and _names_no_set(source):
        print_default_set()


def _names_no_set(source: str) -> bool:
    from fcsm.core import builtin
    from fcsm.io.netcdf import is_netcdf
    from fcsm.io.toml import read_toml

    path = builtin.find("scenarios", source)
    return not is_netcdf(path) and "parameters" not in map(normalise, read_toml(path))
