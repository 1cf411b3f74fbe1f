"""The unit and meaning of everything in a consumption result."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from fcsm.consumption.equations import stock_total
from fcsm.consumption.settings import Metabolism
from fcsm.core.variables import Variable, labels
from fcsm.io.netcdf import result_attributes

ESTIMATE, COMPARISON = "consumption", "consumption_comparison"

VARIABLES = {
    "year": Variable("1", "calendar year"),
    "age": Variable("year", "age group"),
    "cohort": Variable("1", "year of birth"),
    "exponent": Variable("1", "allometric exponent of consumption, m"),
    "efficiency": Variable("1", "net food conversion efficiency, K3"),
    "asymptotic_weight": Variable("g", "asymptotic weight"),
    "growth_rate": Variable("year-1", "K of the generalised von Bertalanffy curve"),
    "weights_fitted": Variable(
        "1", "number of weights that K was fitted to; 0 if K is from neighbouring cohorts"
    ),
    "weight": Variable("g", "observed mean weight"),
    "fitted_weight": Variable("g", "weight on the growth curve of the cohort"),
    "numbers": Variable("1", "number of fish"),
    "ration": Variable("g year-1", "food eaten by one fish"),
    "biomass": Variable("t", "biomass of the predator"),
    "consumption": Variable("t", "food eaten in the year"),
    "consumption_low": Variable("t", "food eaten in the year, at the highest efficiency of the range"),
    "consumption_high": Variable("t", "food eaten in the year, at the lowest efficiency of the range"),
    "consumption_to_biomass": Variable("year-1", "consumption per unit of biomass"),
    "diet_share": Variable("1", "share of the prey in the diet, by weight"),
    "diet_sampled": Variable("1", "1 if the diet was sampled in the year, else 0"),
    "consumption_by_prey": Variable("t", "food eaten in the year, by prey"),
    "prey_numbers": Variable("1", "number of prey eaten in the year"),
    "community_consumption": Variable("t", "food eaten in the year in the community model"),
    "ratio": Variable("1", "consumption in the community model over bioenergetic consumption"),
}


def totals(
    numbers: xr.DataArray, weight: Any, ration: Any, dim: str, metabolism: Metabolism
) -> dict[str, Any]:
    """One predator's variables that are sums over `dim`, from weights and rations in g."""
    biomass, consumption = stock_total(numbers, weight, dim), stock_total(numbers, ration, dim)
    return {
        "biomass": biomass,
        "consumption": consumption,
        "consumption_low": consumption * metabolism.efficiency / max(metabolism.efficiency_range),
        "consumption_high": consumption * metabolism.efficiency / min(metabolism.efficiency_range),
        "consumption_to_biomass": consumption / biomass.where(biomass > 0),
        "exponent": metabolism.exponent,
        "efficiency": metabolism.efficiency,
    }


def described(data: xr.Dataset, kind: str, title: str, **attributes: Any) -> xr.Dataset:
    """The result, with units and names on all its variables."""
    variables: dict[Hashable, xr.Variable] = {}
    for name, variable in data.variables.items():
        if name in VARIABLES:
            values = variable.values.astype(np.int32) if variable.dtype.kind in "ib" else variable.values
            variables[name] = VARIABLES[str(name)].holding(variable.dims, values)
        else:
            variables[name] = labels(str(name), variable.values.tolist(), str(name))
    return xr.Dataset(variables, attrs={**result_attributes(kind, title), **attributes})
