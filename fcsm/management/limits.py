"""Each stock's limit of spawning stock biomass (SSB), and the SSB below which it counts as collapsed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.names import match
from fcsm.core.variables import quantity

COLLAPSE_SHARE = 0.1  # of a stock's mean SSB over the history
# ICES calls a policy precautionary if the chance of being below B_lim is at most this in every year.
ACCEPTED_RISK = 0.05
GIVEN, B_LIM, LOWEST_PAST = "as given", "B_lim, on the model's scale", "the lowest in the history"


@dataclass(frozen=True)
class Limits:
    """Tonnes of SSB by species, and by member in an ensemble. NaN stands for a value that is not known."""

    limit: xr.DataArray
    origins: dict[str, str]
    collapse: xr.DataArray


def choose_limit(
    name: str, lowest_past: np.ndarray, params: Parameters, given: Mapping[str, float]
) -> tuple[np.ndarray, str]:
    """One stock's limit in tonnes, in the shape of `lowest_past`, and the origin of that limit in words."""
    if name in given:
        return np.full_like(lowest_past, given[name]), GIVEN
    for row in params.reference_points:
        if row.species == name and row.b_lim_t:
            return np.full_like(lowest_past, row.b_lim_t), B_LIM
    return lowest_past, LOWEST_PAST


def stock_limits(result: xr.Dataset, params: Parameters, given: Mapping[str, float]) -> Limits:
    """The limits of a result's stocks. `given` has the user's own, in tonnes by species.

    Values that the result holds come first, because they stay right when years are cut from it.
    """
    names = result.species.values.tolist()
    by_stock = result.ssb.isel(scenario=0, drop=True).transpose("year", ..., "species")
    blank = by_stock.isel(year=0, drop=True)
    past = by_stock.values[result.year.values <= result.attrs["reference_year"]]
    if not len(past):
        past = np.full((1, *blank.shape), np.nan)
    given = {match("species", name, names): tonnes for name, tonnes in given.items()}
    lowest = past.min(axis=0)
    tonnes, origins = zip(
        *(choose_limit(name, lowest[..., index], params, given) for index, name in enumerate(names)),
        strict=True,
    )
    return Limits(
        result.get("ssb_limit", blank.copy(data=np.stack(tonnes, axis=-1))),
        dict(zip(names, origins, strict=True)),
        result.get("ssb_collapse", blank.copy(data=COLLAPSE_SHARE * past.mean(axis=0))),
    )


def with_limits(result: xr.Dataset, params: Parameters, given: Mapping[str, float]) -> xr.Dataset:
    """A new result of scenarios, with `ssb_limit` and `ssb_collapse` added."""
    limits = stock_limits(result, params, given)
    dims = limits.limit.dims
    return result.assign(
        ssb_limit=quantity(dims, limits.limit.values, "t", "limit of spawning stock biomass"),
        ssb_collapse=quantity(
            dims, limits.collapse.values, "t", "spawning stock biomass below which the stock has collapsed"
        ),
    )
