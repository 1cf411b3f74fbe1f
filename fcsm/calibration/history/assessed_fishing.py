"""Taking a species' fishing history from the F at age of an assessment."""

from pathlib import Path

import numpy as np
import xarray as xr

from fcsm.community.parameters import classes
from fcsm.community.parameters.files import as_parameters
from fcsm.community.parameters.history import fishing_at_length
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import caution, repeat_cautions
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.progress import notice
from fcsm.core.units import FISHING_MORTALITY
from fcsm.io.netcdf import open_result


def with_assessed_fishing(
    parameters: Parameters | str | Path, species: str, assessment: xr.Dataset | str | Path
) -> Parameters:
    """A parameter set in which `species` is fished at the F at age of a result of `fcsm.assess`.

    Years of the set's history that were not assessed keep their F, averaged over each age's lengths.

    `parameters` is a set, its name or its folder, and `assessment` a result or its file. F is per year.

    >>> params = fcsm.with_assessed_fishing("speirs2016", "cod", fcsm.assess("example", starts=1))
    >>> {row.species for row in params.f_at_age}
    {'cod'}
    """
    params = as_parameters(parameters)
    name = match("species", species, params.species_names)
    result = assessment if isinstance(assessment, xr.Dataset) else open_result(assessment)
    source = "the assessment" if isinstance(assessment, xr.Dataset) else assessment
    if "f_at_age" not in result or set(result.f_at_age.dims) != {"year", "age"}:
        raise InputError(f"{source}: has no F by year and age; give a result of `fcsm assess`")
    assessed = result.f_at_age.transpose("year", "age").to_pandas().dropna()
    history = params.settings.history
    kept = [year for year in history if year not in assessed.index]
    if len(kept) == len(history):
        raise InputError(f"{source}: has no F in any year of the set's history, {history[0]}-{history[-1]}")
    if kept:
        caution(f"{len(kept)} of the history's {len(history)} years were not assessed, and keep their F")
    if assessed.index.max() > history[-1]:
        notice(f"{source}: F after {history[-1]} is not used, as the set's history ends then")
    repeat_cautions(result.attrs)
    FISHING_MORTALITY.check(f"{source}: F", ((str(year), f) for year, f in assessed.median(axis=1).items()))
    title = result.attrs.get("title", "untitled")
    class_ages = np.floor(classes.class_ages(params[name]) + 1e-9).astype(int)
    rows = []
    for year, at_length in zip(history, fishing_at_length(params, params[name]), strict=True):
        if year in kept:
            by_age = {age: at_length[class_ages == age].mean() for age in np.unique(class_ages)}
            origin = {"origin": "assumed", "note": f"not assessed; the F of {params.settings.name}"}
        else:
            by_age = dict(assessed.loc[year].items())
            origin = {"origin": "assumed", "note": f"taken as given from the assessment: {title}"}
        rows += [
            {"species": name, "year": year, "age": int(a), "f": float(f), **origin} for a, f in by_age.items()
        ]
    others = {
        table: [row for row in getattr(params, table) if row.species != name]
        for table in ("fishing", "selection", "f_at_age")
    }
    settings = params.settings.changed(
        description=f"{params.settings.name} with the F of {name} from an assessment. "
        "Its other parameters were not fitted to that F."
    )
    return params.changed(settings=settings, **others | {"f_at_age": others["f_at_age"] + rows})
