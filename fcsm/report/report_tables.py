"""The report's tables other than the answer: a sweep's or a grid's, and those of the inputs."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import fcsm
from fcsm.community.parameters.parameter_set import ROW_TABLES
from fcsm.core.names import label
from fcsm.management.result_tables import (
    GRID_PREFIX,
    grid_levers,
    has_only_usual_levers,
    is_sweep,
    lever_label,
    predators_among,
    sweep_headings,
    sweep_scenarios,
)
from fcsm.management.scenarios import lever_kind
from fcsm.report.answer import Answer

_MOST_ROWS, _MOST_COLUMNS = 60, 12
_BLUE, _RED = "33,102,172", "178,24,43"


@dataclass(frozen=True)
class Crossing:
    """The names of scenarios, by two things that they vary. `predators` are the outside predators varied."""

    rows: str
    columns: str
    scenarios: pd.DataFrame
    predators: list[str]

    def thinned(self) -> "Crossing":
        """A copy with few enough rows and columns for a page."""
        height, width = self.scenarios.shape
        kept = self.scenarios.iloc[:: -(-height // _MOST_ROWS), :: -(-width // _MOST_COLUMNS)]
        return Crossing(self.rows, self.columns, kept, self.predators)


def crossing(answer: Answer) -> Crossing | None:
    """A sweep by lever and multiplier, or a grid of two levers; else None."""
    result, levers = answer.result, grid_levers(answer.result)
    names = result.scenario.values
    if len(levers) == 2:
        index = pd.MultiIndex.from_arrays([np.atleast_1d(result[GRID_PREFIX + each]) for each in levers])
        table = (
            pd.Series(names, index)
            .unstack()
            .rename(index=lever_kind(levers[0]).shown, columns=lever_kind(levers[1]).shown)
        )
        return Crossing(
            lever_label(result, levers[0]),
            f"Multiplier on {lever_label(result, levers[1]).lower()}",
            table,
            predators_among(result, levers),
        )
    if not is_sweep(result) or list(names) == [answer.baseline]:
        return None
    table = sweep_scenarios(result)
    shown = table.set_axis(sweep_headings(table), axis="columns")
    shown = shown.rename(index=lambda lever: lever_label(result, lever))
    columns = "Multiplier" if has_only_usual_levers(table) else "Value of the lever"
    return Crossing("Lever", columns, shown, predators_among(result, table.index))


def shades(answer: Answer) -> dict[str, str]:
    """For each scenario a CSS colour: blue above the LFI of no change (or the median), red below."""
    lfi = answer.table.set_index("scenario").lfi
    change = lfi - (lfi[answer.baseline] if answer.baseline else lfi.median())
    strength = (0.55 * change.abs() / max(change.abs().max(), 1e-3)).fillna(0)
    return {
        name: f"rgba({_BLUE if rise > 0 else _RED},{alpha:.2f})"
        for name, rise, alpha in zip(lfi.index, change, strength, strict=True)
    }


def input_rows(answer: Answer) -> list[tuple[str, Any]]:
    """What the result was computed from, as (name, value)."""
    params, settings, planned = answer.params, answer.params.settings, answer.planned_tables
    organisms = (*params.species, *params.resources)
    origins = Counter(source.origin for each in organisms for source in each.sources)
    tables = [
        f"{name} ({', '.join(sorted({row.origin for row in getattr(params, name)}))})"
        for name in ROW_TABLES
        if getattr(params, name)
    ]
    rows = {
        "Parameter set": ": ".join(filter(None, (settings.name, settings.description))),
        "Species": ", ".join(map(label, params.species_names)),
        "Métiers": ", ".join(map(label, params.metier_names)),
        "Species in the LFI": ", ".join(map(label, settings.lfi_species)),
        "Large fish": f"above {settings.lfi_threshold_cm:g} cm, on day {settings.census_day:g} of the year",
        "Target": answer.target,
        "History": f"{settings.first_year}–{settings.reference_year}",
        "Fishing after the history": planned and f"changed by {', '.join(planned)}",
        "Sea area": f"{settings.area_km2:,.0f} km²",
        "Origin of the values": ", ".join(f"{count} {origin}" for origin, count in origins.most_common()),
        "Other tables": "; ".join(tables).replace("_", " "),
        "Ensemble": f"{answer.members} members" if answer.members else "none: one run, with no uncertainty",
        "Computed by": answer.result.attrs.get("source"),
        "Report written by": f"fcsm {fcsm.__version__}",
    }
    return [(name, value) for name, value in rows.items() if value]


def parameter_table(answer: Answer) -> pd.DataFrame:
    """Each species' values, by parameter."""
    species = answer.params.species
    units = species[0].units()
    values = {label(each.name): [getattr(each, name) for name in units] for each in species}
    index = pd.MultiIndex.from_tuples(units.items(), names=["parameter", "unit"])
    return pd.DataFrame(values, index, dtype=float)
