"""Quantiles and chances over the members of an ensemble."""

import numpy as np
import xarray as xr

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.variables import labels, quantity
from fcsm.management.ensembles import Ensemble, recruitment_variation

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
_WITH_QUANTILES = ("lfi", "biomass", "ssb", "landings")


def _share_of_members(happens: xr.DataArray, long_name: str) -> xr.Variable:
    share = happens.mean("member")
    return quantity(share.dims, share.values, "1", long_name)


def start_year_in(result: xr.Dataset) -> int:
    """The first year in which a result's scenarios act. Earlier releases had no choice of it."""
    return int(result.attrs.get("start_year", result.attrs["reference_year"] + 1))


def with_chances(result: xr.Dataset) -> xr.Dataset:
    """An ensemble with its chances, worked out from the years and members that it holds now."""
    result = result.copy()
    projected = result.year >= start_year_in(result)
    if "lfi_target" in result.attrs:
        on_target = result.lfi >= result.attrs["lfi_target"]
        result["chance_on_target"] = _share_of_members(
            on_target, "chance that the LFI meets its target in the year"
        )
        met = (on_target & projected).cumsum("year") > 0
        result["chance_target_met_by"] = _share_of_members(
            met, "chance that the LFI has been at its target in some projected year so far, if only briefly"
        )
    below = result.ssb < result.ssb_limit
    result["chance_below_limit"] = _share_of_members(below, "chance that SSB is below its limit in the year")
    fallen = (below & projected).any("year")
    result["chance_ever_below_limit"] = _share_of_members(
        fallen, "chance that SSB is below its limit in any year from the start year on"
    )
    return result


def with_risks(result: xr.Dataset, params: Parameters, ensemble: Ensemble) -> xr.Dataset:
    """An ensemble that has its `ssb_limit`, with quantiles, chances and the values that were drawn."""
    result = result.assign_coords(
        quantile=quantity("quantile", list(QUANTILES), "1", "quantile over members")
    )
    for name in _WITH_QUANTILES:
        values = result[name]
        dims = [str(dim).replace("member", "quantile") for dim in values.dims]
        quantiles = np.moveaxis(np.quantile(values.values, QUANTILES, axis=1), 0, 1)
        result[f"{name}_quantile"] = quantity(
            dims, quantiles, values.units, f"quantiles of {values.long_name}"
        )
    result = with_chances(result)

    variations = [recruitment_variation(params, name) for name in params.species_names]
    result["recruitment_sd"] = quantity(
        "species", [each.sd for each in variations], "1", "sd of log year-class strength"
    )
    result["recruitment_autocorrelation"] = quantity(
        "species",
        [each.autocorrelation for each in variations],
        "1",
        "autocorrelation of log year-class strength",
    )
    if params.covariance:
        result.coords["estimate"] = labels(
            "estimate", [each.name for each in params.covariance], "fitted parameter"
        )
        long_name = "value that the member drew, in the unit of the parameter set"
        result["drawn_value"] = quantity(("member", "estimate"), ensemble.values, "1", long_name)
    return result.assign_attrs(implausible_draws=np.int32(ensemble.implausible))
