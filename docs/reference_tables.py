"""The reference tables that the docs build writes from the code, each in place of `<!-- table: NAME -->`."""

import ast
import inspect
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any

import typer

from fcsm.calibration.recipes import fishing, fit, growth, recipe, starting_set
from fcsm.cli import app
from fcsm.community.engine.outputs import VARIABLES
from fcsm.community.parameters.organisms import OutsidePredator, Resource, Species
from fcsm.io.series import Series
from fcsm.management.scenarios import LEVERS

RECIPE_TABLES = {
    "At the top": recipe.Recipe,
    "`[add]`": starting_set.Additions,
    "`[series.NAME]`": Series,
    "`[observations.NAME]`": fit.Observations,
    "`[published]`": fit.Published,
    "`[free.NAME]`": fit.Free,
    "`[search]`": fit.Search,
    "`[fishing]`": fishing.FishingRecipe,
    "`[fishing.species.NAME]`": fishing.SpeciesFishing,
    "`[fishing.species.NAME.harvest_ratio]`": fishing.HarvestRatio,
    "`[anomalies.NAME]`": fit.Anomalies,
    "`[growth]`": growth.GrowthRecipe,
    "`[yearly]`": fit.Yearly,
    "`[feeding]`": fit.Feeding,
}


def _table(headings: str, rows: Iterable[Iterable[Any]]) -> str:
    names = headings.split()
    lines = [names, ["---"] * len(names), *rows]
    return "\n".join("| " + " | ".join(str(cell) for cell in line) + " |" for line in lines)


def _default(field: Any) -> str:
    if field.is_required():
        return "required"
    value = field.default
    if value is None or value in ((), {}, ""):
        return ""
    return f"`{list(value) if isinstance(value, tuple) else str(value).lower()}`"


def key_meanings(model: type) -> dict[str, str]:
    """The docstring below each field."""
    body = ast.parse(inspect.getsource(model)).body[0].body
    return {
        field.target.id: below.value.value
        for field, below in pairwise(body)
        if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr)
    }


def recipes() -> str:
    sections = []
    for heading, model in RECIPE_TABLES.items():
        meanings = key_meanings(model).items()
        rows = [(f"`{key}`", _default(model.model_fields[key]), meaning) for key, meaning in meanings]
        sections.append(f"## {heading}\n\n{_table('Key Default Meaning', rows)}")
    return "\n\n".join(sections)


def parameters(kind: Any) -> str:
    fields = kind.model_fields
    rows = [
        (f"`{name}`", fields[name].title, unit, _default(fields[name]), fields[name].description)
        for name, unit in kind.units().items()
    ]
    return _table("Parameter Symbol Unit Default Meaning", rows)


def variables() -> str:
    rows = [
        (f"`{name}`", ", ".join(each.dims), each.units, each.long_name) for name, each in VARIABLES.items()
    ]
    return _table("Variable By Unit Meaning", rows)


def levers() -> str:
    rows = [
        (
            f"`{key}`",
            f"`{each.name.format(each.owners.kind.upper().replace(' ', '_') if each.owners else '')}`",
            "{:g} to {:g}".format(*each.limits),
            each.meaning,
        )
        for key, each in LEVERS.items()
    ]
    return _table("Key Lever Limits Effect", rows)


def _commands(command: Any, name: str) -> Iterator[str]:
    if hasattr(command, "commands"):
        for word, below in command.commands.items():
            yield from _commands(below, f"{name} {word}")
        return
    context = typer.Context(command, info_name=name, terminal_width=96, max_content_width=96)
    yield f"## {name}\n\n```text\n{command.get_help(context)}\n```"


TABLES: dict[str, Callable[[], str]] = {
    "commands": lambda: "\n\n".join(_commands(typer.main.get_command(app), "fcsm")),
    "recipes": recipes,
    "species": lambda: parameters(Species),
    "resources": lambda: parameters(Resource),
    "outside_predators": lambda: parameters(OutsidePredator),
    "variables": variables,
    "levers": levers,
}
