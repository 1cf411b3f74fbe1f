"""Indicators of the community's size structure, as the survey sees the LFI's species."""

import numpy as np
import xarray as xr

from fcsm.community.parameters import classes
from fcsm.community.results.dataset import parameters_of
from fcsm.core.cautions import cautious, repeat_cautions
from fcsm.core.errors import InputError
from fcsm.core.variables import quantity

_SPECTRUM_BINS = 12
_SPECTRUM_SPAN = (0.5, 2.0)  # times the LFI's threshold
_FISH = ("species", "length_class")


def typical_length(biomass: xr.DataArray, length: xr.DataArray) -> xr.DataArray:
    """exp(Σ B ln L / Σ B), the geometric mean of length, weighted by biomass."""
    return xr.apply_ufunc(np.exp, (biomass * np.log(length)).sum(_FISH) / biomass.sum(_FISH))


def mean_maximum_length(biomass: xr.DataArray, asymptotic_length: xr.DataArray) -> xr.DataArray:
    """Σ B L_∞ / Σ B over species."""
    return (biomass * asymptotic_length).sum("species") / biomass.sum("species")


def mean_weight(biomass: xr.DataArray, weight: xr.DataArray) -> xr.DataArray:
    """Σ B / Σ (B / w)."""
    return biomass.sum(_FISH) / (biomass / weight).sum(_FISH)


def spectrum_slope(
    numbers: xr.DataArray, lower: xr.DataArray, upper: xr.DataArray, edges: np.ndarray
) -> xr.DataArray:
    """The least-squares slope of ln(number per cm) on ln(middle length), over the bins that hold fish."""
    start, end = xr.DataArray(edges[:-1], dims="bin"), xr.DataArray(edges[1:], dims="bin")
    share = ((end.clip(lower, upper) - start.clip(lower, upper)) / (upper - lower)).fillna(0)
    density = xr.dot(numbers.fillna(0), share, dim=_FISH) / (end - start)
    y = np.log(density.where(density > 0))
    x = np.log((start + end) / 2 + 0 * y)
    x -= x.mean("bin")
    return (x * y).sum("bin") / (x**2).sum("bin").where(x.count("bin") > 1)


@cautious
def indicators(result: xr.Dataset) -> xr.Dataset:
    """The LFI, its split by species, mean maximum length, typical length, mean weight and spectrum slope.

    The last three need the variables by length class, so a summary result gives only the first three.

    `result` is one of scenarios. Lengths are in cm, and weights in g.

    >>> sea = fcsm.load_parameters("speirs2016").with_species(["cod"])
    >>> fcsm.indicators(fcsm.run(sea, end_year=2008)).mean_maximum_length[0, -1].round().item()
    123.0
    """
    if not isinstance(result, xr.Dataset) or "survey_biomass" not in result:
        raise InputError("indicators need a result of `fcsm run`, `sweep`, `target` or `mix`")
    params = parameters_of(result, "the result")
    names = list(params.settings.lfi_species)
    if not set(names) <= set(np.atleast_1d(result.species.values)):
        raise InputError(f"indicators need all of the LFI's species: {', '.join(names)}")
    repeat_cautions(result.attrs)
    survey = result.sel(species=names)

    def by_species(parameter: str) -> xr.DataArray:
        return xr.DataArray([getattr(params[name], parameter) for name in names], {"species": survey.species})

    found = {
        "lfi": (result.lfi, "1", result.lfi.long_name),
        "lfi_by_species": (
            survey.large_survey_biomass / survey.survey_biomass.sum("species"),
            "1",
            "the species' part of the LFI",
        ),
        "mean_maximum_length": (
            mean_maximum_length(survey.survey_biomass, by_species("asymptotic_length")),
            "cm",
            "mean maximum length",
        ),
    }
    if "survey_biomass_at_length" in survey:
        # Larvae weigh nothing, but are so many that they would swamp every mean over numbers.
        youngest = params.settings.stock_min_age_years
        first = [np.searchsorted(classes.class_ages(params[name]), youngest) for name in names]
        biomass = survey.survey_biomass_at_length.where(
            survey.length_class >= xr.DataArray(first, dims="species")
        )
        weight = by_species("weight_coefficient") * survey.length ** by_species("weight_exponent")
        edges = params.settings.lfi_threshold_cm * np.linspace(*_SPECTRUM_SPAN, _SPECTRUM_BINS + 1)
        found |= {
            "typical_length": (typical_length(biomass, survey.length), "cm", "typical length"),
            "mean_weight": (mean_weight(biomass, weight), "g", "mean weight"),
            "spectrum_slope": (
                spectrum_slope(biomass / weight, survey.length, survey.length_upper, edges),
                "1",
                "size-spectrum slope",
            ),
        }
    data = {
        name: quantity(values.dims, values.values, units, text)
        for name, (values, units, text) in found.items()
    }
    attributes = {name: value for name, value in result.attrs.items() if name != "message"}
    return xr.Dataset(data, survey.survey_biomass.coords, attributes | {"fcsm_result": "indicators"})
