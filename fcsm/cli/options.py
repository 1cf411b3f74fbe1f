"""Options that several commands share."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import fcsm
from fcsm.core.errors import InputError
from fcsm.core.optional import needs_library
from fcsm.io.atomic import all_or_none, write_text
from fcsm.io.formats import CSV, NETCDF, check_format
from fcsm.io.guard import declare_outputs

Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="OUT.nc", help="Write the result as netCDF.")
]
Csv = Annotated[Path | None, typer.Option(metavar="OUT.csv", help="Write a table as CSV.")]
Ledger = Annotated[
    Path | None,
    typer.Option(
        metavar="OUT.csv", help="Show and write each métier's gain or loss against the first scenario."
    ),
]
NewFolder = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="A new folder for the set.")]
OtherParameters = Annotated[
    str | None, typer.Option("--parameters", "-p", metavar="NAME|DIR", help="Use this parameter set instead.")
]
Parameters = Annotated[str, typer.Option("--parameters", "-p", metavar="NAME|DIR", help="The parameter set.")]
Year = Annotated[
    int | None,
    typer.Option(metavar="YEAR", help="The year of the LFI (default: 12 after the reference year)."),
]
TargetYear = Annotated[
    int | None,
    typer.Option(
        "--year", metavar="YEAR", help="The year to judge (default: target_year, or else the last)."
    ),
]
Ensemble = Annotated[
    int | None, typer.Option(metavar="N", help="Run N members, to show the uncertainty of the result.")
]
Data = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The folder of the data tables (default: the recipe's own)."),
]
Step = Annotated[
    float | None,
    typer.Option(metavar="DAYS", help="Work out feeding once in so many days (default: the set's own step)."),
]
StartYear = Annotated[
    int | None,
    typer.Option(metavar="YEAR", help="The first year in which changes act (default: the first projected)."),
]
Seed = Annotated[int, typer.Option(metavar="S", min=0, help="Seed of the random numbers.")]
Threads = Annotated[int | None, typer.Option(metavar="N", help="Threads to use (default: one per core).")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this dask scheduler.")]
CheckpointFolder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Keep finished work here, and go on from what is there.")
]

_CONNECT_SECONDS = 15


def check_outputs(netcdf: Path | None, *tables: Path | None, others: Iterable[Path | None] = ()) -> None:
    """Declare all that a command will write, before it reads anything: a result, CSV tables, and the rest."""
    declare_outputs(netcdf, *tables, *others)
    check_format(netcdf, NETCDF)
    for table in tables:
        check_format(table, CSV)


def by_species(option: str, entries: list[str] | None) -> dict[str, float] | None:
    """The values of an option that is repeated as SPECIES=NUMBER."""
    values: dict[str, float] = {}
    for entry in entries or []:
        name, _, number = entry.partition("=")
        if name in values:
            raise InputError(f"{option}: {name} is given twice; keep one")
        try:
            values[name] = float(number)
        except ValueError:
            raise InputError(f"{option} {entry}: write it as SPECIES=NUMBER, with a decimal point") from None
    return values or None


def save_outputs(result: Any, output: Path | None, csv: Path | None, ledger: Path | None = None) -> None:
    """Write all the files or none. A command with further files puts `all_or_none` around them all."""
    with all_or_none():
        if output:
            fcsm.save_result(result, output)
        if csv:
            fcsm.save_csv(result, csv)
        if ledger:
            from fcsm.community.results.saved import whole_trajectories
            from fcsm.io.tables import format_frame
            from fcsm.management.verdicts.ledger import ledger_of

            write_text(ledger, format_frame(ledger_of(*whole_trajectories(result, "the result"))))


@contextmanager
def connected(scheduler: str | None) -> Iterator[Any]:
    """A dask client for the address, or None without one."""
    if scheduler is None:
        yield None
        return
    with needs_library("--scheduler", "dask", "pip install '.[cluster]'"):
        from distributed import Client
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no dask scheduler answers at {scheduler} ({error}); check its address") from None
    # dask logs a traceback for each connection that it loses; `Workers` gives one message instead.
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        with client:
            yield client
    finally:
        log.setLevel(level)
