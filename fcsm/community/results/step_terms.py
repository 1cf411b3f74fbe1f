"""The terms of one time step with their labels, for a reader who follows the paper's equations."""

from dataclasses import replace
from numbers import Real
from pathlib import Path

import numpy as np
import xarray as xr

from fcsm.community.engine import Model, hindcast, plain_inputs
from fcsm.community.equations.growth import DAYS_PER_YEAR
from fcsm.community.equations.step import step
from fcsm.community.parameters.files import as_parameters
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.dataset import length_coordinates
from fcsm.core.errors import InputError
from fcsm.core.progress import progress_bar
from fcsm.core.variables import Variable, labels

# The plain step holds the whole matrix of preferences, whose size is the square of this.
MAX_CLASSES = 5000
_BY_CLASS = ("length_class",)
_VARIABLES = {
    "numbers": Variable("m-2", "n_j, the number of fish at the start of the step", _BY_CLASS),
    "predation_survival": Variable("1", "σ^p, survival from predation", _BY_CLASS),
    "background_survival": Variable("1", "σ^b, survival from background mortality", _BY_CLASS),
    "fishing_survival": Variable("1", "σ^F, survival from fishing", _BY_CLASS),
    "progression": Variable("1", "p, the share of the survivors that moves up one class", _BY_CLASS),
    "ration": Variable("g", "food that one fish needs in the step", _BY_CLASS),
    "demand": Variable("g m-2", "C_j, food demand of the class in the step", _BY_CLASS),
    "catch": Variable("m-2", "number of fish killed by fishing in the step", _BY_CLASS),
    "predation_deaths": Variable("m-2", "number of fish eaten in the step", _BY_CLASS),
    "eggs_laid": Variable("m-2", "ε Δt, number of eggs laid in the step"),
    "hatchlings": Variable("m-2", "h, number of eggs that hatch in the step"),
    "settlers": Variable("m-2", "number of fish that settle in the step"),
}


def step_terms(parameters: Parameters | str | Path, day: float = 0) -> xr.Dataset:
    """The terms of the model's equations in one time step, by species and length class.

    The step is the one that holds `day`, counted from 0, of the first year after the history, with no
    scenario. The plain numpy step of `fcsm/community/equations/step.py` computes it, and uses no long step.
    With early life as a stage, larvae die as they move between classes, so their σ^b is 1.

    >>> terms = fcsm.step_terms("speirs2016", day=10)
    >>> float(terms.progression.sel(species="cod", length_class=0).round(4))
    0.0271
    """
    params = as_parameters(parameters)
    if isinstance(day, bool) or not isinstance(day, Real) or not 0 <= day < DAYS_PER_YEAR:
        raise InputError(f"day: should be a number from 0 to {DAYS_PER_YEAR - 1}, but is {day!r}")
    count = sum(params[name].class_count for name in params.prey_names)
    if count > MAX_CLASSES:
        raise InputError(
            f"the set has {count:,} length classes, and the plain step takes {MAX_CLASSES:,} at most"
        )
    year = params.settings.reference_year + 1
    model = Model(params, year)
    structure = model.structure
    run = replace(model.history_run(), years=range(year, year + 1), state=hindcast(params, model)["state"])
    after, sea, forcing = plain_inputs(params, run)
    steps = min(int(day / structure.step_days + 1e-9) + 1, structure.steps_per_year)
    with progress_bar("Steps", steps) as advance:
        for number in range(steps):
            before = after
            after, terms = step(before, sea, forcing, number)
            advance(1)

    coordinates = {
        "species": labels("species", params.species_names, "species"),
        **length_coordinates(params),
    }
    data = {}
    for name, values in {"numbers": before.fish, **terms._asdict()}.items():
        if _VARIABLES[name].dims:
            table = np.full(coordinates["length"].shape, np.nan)
            table[sea.species, structure.class_within_species] = values
            values = table
        data[name] = _VARIABLES[name].holding(("species",), values)
    attributes = {"year": year, "day": number * structure.step_days, "step_days": structure.step_days}
    return xr.Dataset(data, coordinates, {"parameter_set": params.settings.name, **attributes})
