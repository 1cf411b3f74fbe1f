"""The `fcsm` command. Each subcommand parses its arguments, calls one public function and prints."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, NoReturn

import typer

import fcsm
from fcsm.cli import (
    advice_commands,
    assess_command,
    consumption_command,
    explore_command,
    export_commands,
    fit_commands,
    gadget_commands,
    gadget_fit_command,
    params_commands,
    plot_commands,
    run_command,
    survey_command,
    update_command,
)
from fcsm.cli.repeated_options import Commands
from fcsm.core.cautions import gathering
from fcsm.core.errors import InputError, SimulationError
from fcsm.io.guard import guarding

_LESS_MEMORY = "Add --summary if the command has it, use fewer --threads, or split the work"
_OBJECTS_BETWEEN_COLLECTIONS = 100_000

# Plain help keeps rich, which takes longer to import than all the rest, out of `fcsm --help`.
app = typer.Typer(
    cls=Commands,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    add_completion=False,
)
app.command()(explore_command.explore)
app.command("run", help="Run scenarios and show a summary of each.")(run_command.run)
app.command("sweep", help="Run each lever at each multiplier and show the table of LFIs.")(run_command.run)
app.command()(advice_commands.target)
app.command()(advice_commands.mix)
app.command()(advice_commands.msy)
app.command()(advice_commands.sensitivity)
app.command()(advice_commands.indicators)
app.command()(plot_commands.plot)
app.command()(export_commands.report)
app.command()(export_commands.gis)
app.command()(export_commands.geography)
app.command()(survey_command.survey)
app.command()(update_command.update)
app.command()(fit_commands.history)
app.command()(fit_commands.fleets)
app.command()(fit_commands.calibrate)
app.command()(plot_commands.reproduce)
app.command()(assess_command.assess)
app.command()(assess_command.mortality)
app.command()(consumption_command.consumption)
params_commands.app.command()(assess_command.fishing)
app.add_typer(params_commands.app, name="params")
gadget_commands.app.command()(gadget_fit_command.fit)
app.add_typer(gadget_commands.app, name="gadget")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"fcsm {fcsm.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """What happens to the large fish indicator (LFI) if fishing is cut, and what does it cost in landings?

    Start with: fcsm sweep table6
    """
    context.with_resource(guarding())
    context.with_resource(gathering())


@contextmanager
def _fewer_garbage_collections() -> Iterator[None]:
    """Make the imports of a command faster."""
    # Imports make many objects and little garbage, and Python would search them all again and again.
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def main() -> None:
    """Run the command that is given on the command line."""
    # A batch system's SIGTERM then unwinds as Ctrl-C does, and leaves no partial file.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        try:
            with _fewer_garbage_collections():
                app(prog_name="fcsm")
        finally:
            if sys.stdout is not None:
                sys.stdout.flush()  # A full disk shows here, and not as Python exits.
    except (InputError, SimulationError) as error:
        _fail(str(error))
    except MemoryError:
        _fail(f"out of memory. {_LESS_MEMORY}")
    except RuntimeError as error:
        if "start new thread" not in str(error):
            raise
        _fail(f"out of memory or threads. {_LESS_MEMORY}")
    except OSError as error:
        # What could not be written would be tried again on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        if isinstance(error, BrokenPipeError):
            sys.exit(1)
        place = str(error.filename)[:100] + ": " if error.filename else ""
        _fail(f"{place}cannot read or write ({error.strerror or error})")


def _fail(message: str) -> NoReturn:
    print(f"fcsm: error: {message}", file=sys.stderr)
    sys.exit(2)
