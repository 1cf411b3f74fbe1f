"""Mean catch rates: over the hauls in each rectangle, then over the rectangles of a stratum or the sea."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from fcsm.core.errors import InputError
from fcsm.core.variables import Variable, labels, quantity
from fcsm.surveys import rectangles
from fcsm.surveys.catches import Screened
from fcsm.surveys.design import Design

MAX_VALUES = 20_000_000

_WHOLE_AREA = "all"
_PERIOD = ("year", "quarter")
_AT_LENGTH, _BY_PLACE = ("species", "length"), ("rectangle", "species")
_IN_STRATA = ("stratum", *_AT_LENGTH)

VARIABLES = {
    "hauls": Variable("1", "hauls in the strata"),
    "number_at_length": Variable("h-1", "fish caught per hour", _AT_LENGTH),
    "biomass_at_length": Variable("kg h-1", "catch per hour", _AT_LENGTH),
    "stratum_number_at_length": Variable("h-1", "fish caught per hour in a stratum", _IN_STRATA),
    "rectangle_hauls": Variable("1", "hauls with a known catch", _BY_PLACE),
    "rectangle_number": Variable("h-1", "fish caught per hour in a rectangle", _BY_PLACE),
    "rectangle_biomass": Variable("kg h-1", "catch per hour in a rectangle", _BY_PLACE),
    "rectangle_large_biomass": Variable("kg h-1", "catch of large fish per hour in a rectangle", _BY_PLACE),
    "lfi": Variable("1", "observed large fish indicator"),
}


def _sums(indices: Sequence[np.ndarray], values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    if math.prod(shape) > MAX_VALUES:
        raise InputError(
            f"the result would pass the limit of {MAX_VALUES:,} values a variable; give fewer years"
        )
    return np.bincount(np.ravel_multi_index(indices, shape), values, math.prod(shape)).reshape(shape)


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return above / np.where(below > 0, below, np.nan)


def mean_rates(
    screened: Screened, design: Design, names: Sequence[str], relations: np.ndarray, threshold_cm: float
) -> xr.Dataset:
    """Catch rates at length and by rectangle. `relations` has each species' a and b of W = a L^b."""
    hauls, catches = screened.hauls, screened.catches
    (year, years), (quarter, quarters), (place, places) = (
        pd.factorize(hauls[name].to_numpy(), sort=True) for name in (*_PERIOD, "rectangle")
    )
    stratum_of = design.stratum_of or dict.fromkeys(places, _WHOLE_AREA)
    sizes = Counter(stratum_of.values())
    member = np.array([[stratum_of.get(name) == stratum for name in places] for stratum in sizes], float)
    lengths = np.arange(catches.length.to_numpy().max(initial=0) + 1, dtype=np.int32)
    kilograms = relations[:, :1] * (lengths + 0.5) ** relations[:, 1:] / 1000
    periods = (len(years), len(quarters))
    by_place = (*periods, len(places), len(names))

    haul, species = np.nonzero(screened.counted)
    counts = _sums((year[haul], quarter[haul], place[haul], species), np.ones(len(haul)), by_place)
    haul, species, length = (catches[name].to_numpy() for name in ("haul", "species", "length"))
    cell = (year[haul], quarter[haul], place[haul], species)
    rate = catches.per_hour.to_numpy() / counts[cell]
    weight = rate * kilograms[species, length]

    def in_rectangles(values: np.ndarray) -> np.ndarray:
        return np.where(counts > 0, _sums(cell, values, by_place), np.nan)

    fished = member @ (counts > 0)
    inside = member.sum(axis=0)[cell[2]]
    stratum_cell = (*cell[:2], member.argmax(axis=0)[cell[2]], species, length)
    summed = _sums(stratum_cell, rate * inside, (*fished.shape, len(lengths)))
    in_strata = _ratio(summed, fished[..., np.newaxis])
    shares = (fished > 0) * np.array(list(sizes.values()))[:, np.newaxis] if design.fill_strata else fished
    shares = shares[..., np.newaxis]
    number = _ratio(np.nansum(in_strata * shares, axis=2), shares.sum(axis=2))
    latitudes, longitudes = np.array([rectangles.centre(name) for name in places]).T
    values = {
        "hauls": _sums((year, quarter), member.sum(axis=0)[place], periods).astype(np.int32),
        "number_at_length": number,
        "biomass_at_length": number * kilograms,
        "stratum_number_at_length": in_strata,
        "rectangle_hauls": counts.astype(np.int32),
        "rectangle_number": in_rectangles(rate),
        "rectangle_biomass": in_rectangles(weight),
        "rectangle_large_biomass": in_rectangles(weight * (length > threshold_cm)),
    }
    return xr.Dataset(
        {name: VARIABLES[name].holding(_PERIOD, each) for name, each in values.items()},
        {
            "year": quantity("year", years.astype(np.int32), "1", "year"),
            "quarter": quantity("quarter", quarters.astype(np.int32), "1", "quarter of the year"),
            "species": labels("species", names, "species"),
            "length": quantity("length", lengths, "cm", "lower edge of a 1 cm class of total length"),
            "stratum": labels("stratum", list(sizes), "stratum"),
            "rectangle": labels("rectangle", list(places), "ICES statistical rectangle"),
            "lat": _degrees(latitudes, "latitude", "degrees_north"),
            "lon": _degrees(longitudes, "longitude", "degrees_east"),
        },
    )


def _degrees(values: np.ndarray, name: str, units: str) -> xr.Variable:
    attributes = {"standard_name": name, "long_name": f"{name} of the rectangle's centre", "units": units}
    return xr.Variable("rectangle", values, attributes)
