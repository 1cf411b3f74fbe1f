"""`fcsm run` and `fcsm sweep`, which are one function: the file or the levers say whether it is a sweep."""

from enum import StrEnum
from typing import Annotated, Any

import typer

import fcsm
from fcsm.cli import options
from fcsm.cli.default_set import DEFAULT_SET, print_default_set
from fcsm.core.errors import InputError
from fcsm.core.names import normalise
from fcsm.io.atomic import all_or_none, write_text


class Shown(StrEnum):
    """What `--show` can add to a sweep's LFIs."""

    LANDINGS = "landings"
    VALUE = "value"
    PAPER = "paper"


def run(
    context: typer.Context,
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="FILE_OR_NAME",
            help="A scenario file, a saved result, or table6, table7, figure4, figure5. A sweep needs none.",
        ),
    ] = None,
    lever: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Sweep this lever, such as cod or otter_trawl.mesh; repeatable "
            "(default: all, and each species, métier and outside predator).",
        ),
    ] = None,
    multiplier: Annotated[
        list[float] | None,
        typer.Option(metavar="X", help="Set each lever to this; repeatable (default: 0, 0.5, 1.5 and 2)."),
    ] = None,
    show: Annotated[
        list[Shown] | None,
        typer.Option(
            case_sensitive=False,
            help="Add a sweep's cost in landings or value, or the paper's Table 6, to the screen and the "
            "CSV; repeatable.",
        ),
    ] = None,
    price: Annotated[
        list[str] | None,
        typer.Option(metavar="SPECIES=PRICE", help="A price per tonne, in place of the set's; repeatable."),
    ] = None,
    output: options.Output = None,
    csv: options.Csv = None,
    ledger: options.Ledger = None,
    parameters: options.OtherParameters = None,
    start_year: options.StartYear = None,
    year: options.TargetYear = None,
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
    """Run a scenario file or a sweep, and print a table and the verdict."""
    from fcsm.cli.scenario_summaries import print_ledger, print_result, verdict_of
    from fcsm.cli.sweep_summaries import SweepSummary
    from fcsm.io.tables import format_frame
    from fcsm.management.result_tables import is_sweep

    if source is not None and (lever or multiplier):
        raise InputError(f"give either {source} or --lever and --multiplier, as a file has its own levers")
    if source is None and not (lever or multiplier) and context.info_name == "run":
        raise InputError("missing FILE_OR_NAME: give a scenario file, or try `fcsm run figure4`")
    options.check_outputs(output, csv, ledger)
    with options.connected(scheduler) as client:
        keywords: dict[str, Any] = {
            "start_year": start_year,
            "target_year": year,
            "end_year": end_year,
            "summary": summary or output is None,
            "ensemble": ensemble,
            "seed": seed,
            "ssb_limits_t": options.by_species("--limit", limit),
            "prices_per_t": options.by_species("--price", price),
            "step": step,
            "threads": threads,
            "client": client,
            "checkpoint": checkpoint,
        }
        if source is None:
            levels = multiplier or (0, 0.5, 1.5, 2)
            result = fcsm.sweep(parameters or DEFAULT_SET, lever or (), levels, **keywords)
        else:
            result = fcsm.run_file(source, parameters=parameters, **keywords)
    verdict = verdict_of(result)
    sweep = SweepSummary(verdict, show or ()) if show or is_sweep(result) else None
    with all_or_none():
        options.save_outputs(result, output, None if show else csv, ledger)
        if sweep and show and csv:
            write_text(csv, format_frame(sweep.cells))
    print_result(verdict, sweep)
    if ledger:
        print_ledger(verdict)
    if parameters is None and (source is None or _names_no_set(source)):
        print_default_set()
    if sweep:
        sweep.print_closeness()


def _names_no_set(source: str) -> bool:
    from fcsm.core import builtin
    from fcsm.io.netcdf import is_netcdf
    from fcsm.io.toml import read_toml

    path = builtin.find("scenarios", source)
    return not is_netcdf(path) and "parameters" not in map(normalise, read_toml(path))
