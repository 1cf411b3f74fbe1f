"""Why the LFI and the stocks change: large and small fish by species, and the sources of mortality."""

import numpy as np
import xarray as xr

from fcsm.community.parameters.parameter_set import Parameters

# The LFI gains if the ratio of large to small fish rises by at least this share.
_LEAST_GAIN = 0.01
# The species that are named for a change have together at least this share of it.
_MOST_OF_A_CHANGE = 0.7
_MOST_SPECIES = 3
# A source is named only if its change in mortality would add up to the stock's change within so many years.
_MOST_YEARS = 100


def large_and_small(result: xr.Dataset, params: Parameters) -> dict[str, xr.DataArray]:
    """The survey's tonnes of the LFI's species, above its threshold length and below it."""
    counted = result[["large_survey_biomass", "survey_biomass"]].sel(
        species=list(params.settings.lfi_species)
    )
    large = counted.large_survey_biomass
    return {"large": large, "small": counted.survey_biomass - large}


def is_gain_from_small_fish(large_change: np.ndarray, small_change: np.ndarray) -> np.ndarray:
    """Whether the LFI rises, and more by the relative change in small fish than by that in large fish.

    LFI / (1 - LFI) is large / small, so the two changes act as factors, and are compared as such.
    """
    large, small = 1 + large_change, 1 + small_change
    return (large > (1 + _LEAST_GAIN) * small) & (large * small < 1)


def main_species(species: np.ndarray, tonnes: np.ndarray, total_change: float) -> list[str]:
    """The few `species` whose changes in `tonnes` make up most of the rise or fall of their total."""
    along = np.nan_to_num(tonnes * np.sign(total_change)).clip(min=0)
    order = np.argsort(-along, kind="stable")
    before = along[order].cumsum() - along[order]
    return species[order[before < _MOST_OF_A_CHANGE * along.sum()][:_MOST_SPECIES]].tolist()


def main_sources(sources: np.ndarray, rates: np.ndarray, usual: np.ndarray, change: np.ndarray) -> list[str]:
    """By species, the source of mortality that rises most if the stock falls, or falls most if it rises.

    `rates` and the `usual` ones are `mortality_by_source`, by (species, source). `change` is each stock's
    relative change. The name is empty if no source changes enough in that direction.
    """
    against = np.nan_to_num((usual - rates) * np.sign(change)[:, np.newaxis])
    matters = _MOST_YEARS * against.max(axis=1) > np.abs(change)
    return np.where(matters, sources[against.argmax(axis=1)], "").tolist()
