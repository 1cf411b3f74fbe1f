"""The numbers from which the page's script draws its charts."""

from typing import Any

import numpy as np
import xarray as xr

from fcsm.core.names import label
from fcsm.management.judged_year import in_judged_year
from fcsm.management.result_tables import band, central
from fcsm.report.answer import Answer
from fcsm.report.map_data import map_data
from fcsm.report.numbers import short_numbers

# The title, the unit shown, and how many of the result's own make one of that.
_SPECIES_CHARTS = {
    "biomass": ("Biomass", "kt", 1000),
    "ssb": ("Spawning biomass", "kt", 1000),
    "landings": ("Landings", "kt", 1000),
    "fishing_mortality": ("Fishing mortality", "per year", 1),
}


def _series(values: xr.DataArray) -> dict[str, Any]:
    """The history once and each scenario's future, each as [central] or [central, low, high] by year."""
    lines = [central(values), *(band(values) if "member" in values.dims else ())]
    stacked = np.stack([line.transpose("scenario", "year").values for line in lines], axis=1)
    shared = (stacked == stacked[0]).all(axis=(0, 1)).cumprod().sum()
    return {"past": short_numbers(stacked[0, :, :shared]), "future": short_numbers(stacked[:, :, shared:])}


def _diet(result: xr.Dataset) -> dict[str, Any] | None:
    if "diet" not in result:
        return None
    eaten = central(in_judged_year(result).diet).transpose("scenario", "species", "prey")
    eaten = eaten.isel(prey=(eaten > 0).any(["scenario", "species"]).values)
    return {"prey": [label(name) for name in eaten.prey.values], "kt": short_numbers(eaten / 1000)}


def chart_data(answer: Answer) -> dict[str, Any]:
    """All that the page's script needs. `changes` are the verdict's, by (scenario, species)."""
    result = answer.shown
    names = result.scenario.values.tolist()
    places = answer.result.indexes["scenario"].get_indexer(names)
    variables = {}
    for name, (title, unit, size) in _SPECIES_CHARTS.items():
        if name in result:
            series = [_series(result[name].sel(species=each) / size) for each in result.species.values]
            changes = short_numbers(answer.change(answer.result[name])[places])
            variables[name] = {"title": title, "unit": unit, "series": series, "changes": changes}
    return {
        "scenarios": names,
        "baseline": names.index(answer.baseline) if answer.baseline else None,
        "years": result.year.values.tolist(),
        "judgedYear": answer.year,
        "referenceYear": answer.params.settings.reference_year,
        "target": answer.target,
        "members": answer.members,
        "lfi": _series(result.lfi),
        "landings": _series(result.landings.sum("species") / 1000),
        "species": [label(name) for name in result.species.values],
        "variables": variables,
        "diet": _diet(result),
        "map": map_data(answer),
    }
