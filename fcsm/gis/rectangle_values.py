"""Spreading a result, which has no space, over rectangles by fixed shares."""

import xarray as xr

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.management.result_tables import central
from fcsm.management.space.geography import Shares

CAVEAT = (
    "The model has no space: its totals are spread over the rectangles by fixed shares of each species' "
    "small and large fish. The map shows no local effect of fishing and no movement."
)


def _survey_totals(result: xr.Dataset, params: Parameters) -> tuple[xr.DataArray, xr.DataArray]:
    """The survey biomass of small and of large fish, for each of the LFI's species.

    Medians do not add up, so those of an ensemble's species are scaled: the large fish then sum to the
    members' median, and their share of all fish is the median LFI.
    """
    counted = result[["survey_biomass", "large_survey_biomass"]]
    counted = counted.sel(species=list(params.settings.lfi_species))
    large = central(counted.large_survey_biomass)
    small = central(counted.survey_biomass - counted.large_survey_biomass).clip(min=0)
    if "member" not in result.lfi.dims:
        return small, large
    lfi, all_large = central(result.lfi), central(counted.large_survey_biomass.sum("species"))
    total = (all_large / lfi).where(lfi > 0, central(counted.survey_biomass.sum("species")))
    # If most members have no large fish of each species, though some of any, the medians give no shares.
    large = large.where(large.sum("species") > 0, counted.large_survey_biomass.mean("member"))
    small = small / small.sum("species") * (total - all_large)
    large = large / large.sum("species") * all_large
    return small.fillna(0), large.fillna(0)


def spread_survey(result: xr.Dataset, params: Parameters, shares: Shares) -> xr.Dataset:
    """`survey_biomass`, `large_survey_biomass` and their ratio `lfi`, with the dimensions lat and lon."""
    small, large = _survey_totals(result, params)
    large = xr.dot(large, shares.large, dim="species")
    total = xr.dot(small, shares.small, dim="species") + large
    lfi = large / total.where(total > 0)
    return xr.Dataset({"lfi": lfi, "survey_biomass": total, "large_survey_biomass": large})


def spread_biomass(result: xr.Dataset, shares: Shares) -> xr.DataArray:
    """Stock biomass, split into small and large fish as its survey biomass is, by species and rectangle."""
    surveyed = result.survey_biomass
    large = central((result.large_survey_biomass / surveyed.where(surveyed > 0)).fillna(0))
    return central(result.biomass) * ((1 - large) * shares.small + large * shares.large)
