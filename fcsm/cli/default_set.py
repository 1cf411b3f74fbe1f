"""Telling the user when a command took a parameter set that they did not choose."""

import sys

import typer

DEFAULT_SET = "speirs2016"


def is_left_out(context: typer.Context, option: str = "parameters") -> bool:
    """Whether the command line lacks an option, so that it has its default."""
    source = context.get_parameter_source(option)
    return source is not None and source.name == "DEFAULT"


def print_default_set(beside_json: bool = False) -> None:
    """The line that ends such a command's summary. Beside JSON it goes to standard error."""
    print(
        f"No parameter set was chosen, so this is {DEFAULT_SET}, the paper's. For today's North Sea, "
        "add -p north_sea.",
        file=sys.stderr if beside_json else sys.stdout,
    )
