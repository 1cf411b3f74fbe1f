"""Options that are given more than once. The parser would keep the last value and drop the others."""

from copy import copy
from typing import Any

import typer
from typer.core import TyperGroup

from fcsm.core.errors import InputError


class Commands(TyperGroup):
    """The `fcsm` command, which checks the options of each of its subcommands before they are parsed."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        """Find the subcommand that `args` name, and deal with its repeated options."""
        name, command, rest = super().resolve_command(ctx, args)
        inner: Any = command
        depth = 0
        while depth < len(rest) and rest[depth] in getattr(inner, "commands", {}):
            inner, depth = inner.commands[rest[depth]], depth + 1
        if inner is None or hasattr(inner, "commands"):
            return name, command, rest
        return name, command, [*rest[:depth], *_with_repeats_joined(inner, rest[depth:])]


def _with_repeats_joined(command: Any, arguments: list[str]) -> list[str]:
    """Join the values of an option that takes a list with commas. Refuse other values that conflict."""
    given, joined = _all_values(command, arguments), []
    for option in command.params:
        if option.param_type_name != "option" or option.multiple:
            continue
        values = given.get(option.name, [])
        if len(set(values)) < 2:
            continue
        if "," in (option.metavar or ""):
            joined += [option.opts[0], ",".join(values)]
        elif option.is_flag:
            raise InputError(f"{option.opts[0]} and {option.secondary_opts[0]} are both given; keep one")
        else:
            shown = ", ".join(map(repr, values))
            raise InputError(f"{option.opts[0]} takes one value, but is given {shown}; keep one")
    # The last value of an option is the one that counts, and all after `--` is not an option.
    end = arguments.index("--") if "--" in arguments else len(arguments)
    return [*arguments[:end], *joined, *arguments[end:]]


def _all_values(command: Any, arguments: list[str]) -> dict[str, Any]:
    """Every value of each option, from a copy of the command in which all options may be repeated."""
    collecting = copy(command)
    collecting.params = [copy(each) for each in command.params if each.param_type_name == "option"]
    for option in collecting.params:
        option.multiple = True
    # Faults in the arguments are left for the real parse, which explains them.
    context = typer.Context(collecting, resilient_parsing=True, ignore_unknown_options=True)
    return collecting.make_parser(context).parse_args(list(arguments))[0]
