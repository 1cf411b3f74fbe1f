"""One scenario's result as the numbers that the page draws. Weights are in tonnes."""

from typing import Any

import numpy as np
import xarray as xr

from fcsm.core.cautions import cautions_in
from fcsm.explorer.explored_sea import Sea
from fcsm.explorer.questions import Question

_DETAILS = ("diet", "outside_diet", "mortality", "mean_numbers_at_length", "landings_by_metier")


def listed(values: Any) -> Any:
    """Nested lists, with None for gaps."""
    array = np.asarray(values, float)
    return np.where(np.isfinite(array), array, None).tolist()  # type: ignore[call-overload]


def _landings_by_metier(sea: Sea, last: xr.Dataset) -> np.ndarray:
    if not sea.params.metier_names:
        return np.zeros(0)
    return last.landings_by_metier.sel(metier=list(sea.params.metier_names)).sum("species").values


def _eaten(sea: Sea, last: xr.Dataset) -> np.ndarray:
    """By (eater, species). The eaters are the species, and then the outside predators."""
    names = list(sea.params.species_names)
    eaten = last.diet.sel(prey=names).transpose("species", "prey").values
    if not sea.params.outside_predators:
        return eaten
    return np.vstack([eaten, last.outside_diet.transpose("outside_predator", "species").values])


def standard_mortality(mortality: np.ndarray, biomass: np.ndarray) -> np.ndarray:
    """Σ m(l) B(l) / Σ B(l), per year, over the length classes l on the last axis.

    With the same B for every scenario, a rate changes only if the risk to a fish of a given length does.
    Tonnes taken per tonne of stock would also change with the stock's lengths.
    """
    known = np.where(np.isfinite(mortality), np.nan_to_num(biomass), 0)
    total = known.sum(axis=-1)
    return (np.nan_to_num(mortality) * known).sum(axis=-1) / np.where(total > 0, total, np.nan)


def _mortality(one: xr.Dataset, eaten: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """That of fishing by species, and that of predation by (eater, species), shared as the tonnes are."""
    reference = one.mean_numbers_at_length.sel(year=one.attrs["reference_year"]).values * one.weight.values
    last = one.mortality.isel(year=-1).transpose("cause", "species", "length_class")
    rates = dict(zip(last.cause.values, standard_mortality(last.values, reference), strict=True))
    return rates["fishing"], rates["predation"] * eaten / np.where(eaten.any(axis=0), eaten.sum(axis=0), 1)


def page_numbers(sea: Sea, question: Question) -> dict[str, Any]:
    one = sea.run_keeping(_DETAILS, question.scenario, question.end_year).isel(scenario=0)
    last = one.isel(year=-1)
    eaten = _eaten(sea, last)
    fishing, predation = _mortality(one, eaten)
    return {
        "years": one.year.values.tolist(),
        "lfi": listed(one.lfi),
        "ssb": listed(one.ssb.values.T),
        "landings": listed(one.landings.values.T),
        "biomass": listed(last.biomass),
        "metiers": listed(_landings_by_metier(sea, last) if sea.params.metier_names else []),
        "eaten": listed(eaten),
        "fishing": listed(fishing),
        "predation": listed(predation),
        "cautions": cautions_in(one.attrs),
    }
