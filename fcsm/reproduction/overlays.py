"""The observations that the paper's figures draw beside the model."""

from pathlib import Path

import pandas as pd
import xarray as xr

from fcsm.calibration.recipes.recipe import Inputs, load_inputs
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.io.series import COMMUNITY
from fcsm.reproduction.paper import Paper


def _of_kind(inputs: Inputs, kind: str, keys: tuple[str, ...] = ("year",)) -> dict[str, pd.Series]:
    return {
        name: inputs.series(how.series, name, keys)
        for how in inputs.recipe.observations.values()
        if how.kind == kind and how.series
        for name in ([COMMUNITY] if kind == "lfi" else inputs.species_in(how.series, how.species, keys))
    }


def read_overlays(paper: Paper, data: str | Path, params: Parameters) -> xr.Dataset:
    """`lfi(year)`, `biomass(year, species)` and `survey_length(length, species)`, NaN where not observed."""
    inputs = load_inputs(paper.recipe, data, params)
    lengths = _of_kind(inputs, "survey_length", ("year", "length_cm"))
    in_year = pd.DataFrame({name: series.loc[paper.length_year] for name, series in lengths.items()})
    variables = {
        "lfi": xr.DataArray(_of_kind(inputs, "lfi")[COMMUNITY], dims="year"),
        "biomass": xr.DataArray(pd.DataFrame(_of_kind(inputs, "biomass")), dims=("year", "species")),
        "survey_length": xr.DataArray(in_year.sort_index().rename_axis("length"), dims=("length", "species")),
    }
    observed = xr.merge([array.rename(name) for name, array in variables.items()], join="outer")
    return observed.reindex(year=list(params.settings.history), species=list(params.species_names))
