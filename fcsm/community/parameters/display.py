"""A parameter set as a notebook shows it."""

from collections.abc import Mapping, Sequence
from html import escape

from fcsm.community.parameters.organisms import Organism
from fcsm.community.parameters.rows import TableRow
from fcsm.community.parameters.settings import Settings
from fcsm.io.html_text import html_block, html_table

_MARKS = {"printed": "", "corrected": " ᶜ", "fitted": " ᶠ", "assumed": " ᵃ"}
_KEY = "Values are as printed in their source, or marked: ᶜ corrected, ᶠ fitted, ᵃ assumed."
_AT_A_GLANCE = ("asymptotic_length", "growth_rate", "maturity_length", "class_count")


def _cell(organism: Organism, parameter: str) -> str:
    value = getattr(organism, parameter)
    if value is None:
        return ""
    return (value if isinstance(value, str) else f"{value:.4g}") + _MARKS[organism.source(parameter).origin]


def _values(organisms: Sequence[Organism]) -> str:
    rows = [
        [name, unit, *(_cell(each, name) for each in organisms)]
        for name, unit in organisms[0].units().items()
    ]
    return html_table(
        ["parameter", "unit", *(each.name for each in organisms)], [row for row in rows if any(row[2:])]
    )


def _folded(title: str, content: str) -> str:
    return f"<details><summary>{title}</summary>{content}</details>"


def set_html(
    settings: Settings,
    species: Sequence[Organism],
    resources: Sequence[Organism],
    outside_predators: Sequence[Organism],
    tables: Mapping[str, Sequence[TableRow]],
) -> str:
    """HTML with the set's description and main traits. All other values are in collapsed sections."""
    units = species[0].units()
    heads = [name if units[name] == "1" else f"{name} ({units[name]})" for name in _AT_A_GLANCE]
    traits = [[each.name, *(_cell(each, name) for name in _AT_A_GLANCE)] for each in species]
    chosen = [
        [key, ", ".join(value) if isinstance(value, tuple) else value, settings.origins.get(key, "")]
        for key, value in settings.model_dump(exclude={"origins", "description"}, exclude_none=True).items()
    ]
    sizes = [
        [name, len(rows), ", ".join(sorted({row.origin for row in rows}))]
        for name, rows in tables.items()
        if rows
    ]
    return html_block(
        f"<p><strong>Parameter set {escape(settings.name)}</strong>: {len(species)} species, "
        f"with projections from {settings.reference_year + 1}</p>",
        f"<p>{escape(settings.description)}</p>" if settings.description else "",
        html_table(["species", *heads], traits),
        f"<p><small>{_KEY}</small></p>",
        _folded("All values of the species", _values(species)),
        _folded("Resources", _values(resources)),
        _folded("Outside predators", _values(outside_predators)) if outside_predators else "",
        _folded("Settings", html_table(["setting", "value", "origin"], chosen)),
        _folded("Other tables", html_table(["attribute", "rows", "origins"], sizes)),
    )
