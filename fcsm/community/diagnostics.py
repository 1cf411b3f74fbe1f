"""Whether a valid parameter set also behaves, judged by a run of its history."""

import xarray as xr

from fcsm.community.hindcast import hindcast
from fcsm.community.model import Model
from fcsm.community.parameters import Parameters
from fcsm.io.netcdf import labels, quantity


def check_parameters(params: Parameters) -> xr.Dataset:
    """Run the history and report, by species, what shows a set to be outside the model's range.

    `larval_crowding` is the largest δ_p W_p Δt of any step. Near 1 or above, larval survival
    overcompensates and results depend on the length of the step.
    """
    model = Model(params, params.settings.reference_year)
    past = hindcast(params, model)
    columns = {
        "progression": (model.structure.stocks.progression, "1", "share of a class that moves up per step"),
        "biomass": (past["biomass"][-1], "t", "stock biomass in the reference year"),
        "larval_crowding": (past["larval_crowding"].max(0), "1", "largest crowding mortality per step"),
        "unmet_demand": (past["unmet_demand"].max(0), "1", "largest yearly share of demand with no prey"),
    }
    return xr.Dataset(
        {name: quantity("species", *column) for name, column in columns.items()},
        {"species": labels("species", params.species_names, "species")},
    )
