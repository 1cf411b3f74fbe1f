"""Labelling the model's arrays: the Dataset that users get."""

import json
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from fcsm.community.engine import AGE_GROUPS, CAUSES, VARIABLES, diet_names, is_detailed, predator_lengths
from fcsm.community.parameters import classes
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.text import parse_files, standalone_files
from fcsm.core.errors import InputError
from fcsm.core.memo import once_for_each
from fcsm.core.variables import labels, quantity
from fcsm.io.netcdf import result_attributes


def dimension_sizes(params: Parameters) -> dict[str, int]:
    """The length of each dimension that a result's variables have, besides scenario and year."""
    return {
        "species": len(params.species),
        "prey": len(diet_names(params)),
        "cause": len(CAUSES),
        "length_class": max(species.class_count for species in params.species),
        "age_group": AGE_GROUPS,
        "predator_length": len(_predator_lengths(params)),
        "outside_predator": len(params.outside_predators),
        "metier": len(params.metier_names),
        "mortality_source": len(_sources_of_mortality(params)),
    }


def _sources_of_mortality(params: Parameters) -> tuple[str, ...]:
    return ("fishing", *params.species_names, *params.outside_predator_names)


def _predator_lengths(params: Parameters) -> np.ndarray:
    return predator_lengths(max(classes.class_edges(species)[-1] for species in params.species))


def year_coordinate(years: Sequence[int]) -> xr.Variable:
    """The coordinate `year` of a result."""
    return xr.Variable("year", np.array(years, np.int32), {"long_name": "calendar year", "units": "1"})


def length_coordinates(params: Parameters) -> dict[str, xr.Variable]:
    """The edges, weight and age of each length class, by (species, length_class) and padded with NaN."""
    count = dimension_sizes(params)["length_class"]
    lower, upper, weight, age = np.full((4, len(params.species), count), np.nan)
    for row, species in enumerate(params.species):
        edges = classes.class_edges(species)
        lower[row, : species.class_count], upper[row, : species.class_count] = edges[:-1], edges[1:]
        weight[row] = classes.weight_at(species, lower[row])
        age[row, : species.class_count] = classes.class_ages(species)
    limits = [classes.weight_at(each, np.array(each.asymptotic_length)) for each in params.species]
    dims = ("species", "length_class")
    numbers = np.arange(count, dtype=np.int32)
    return {
        "length_class": xr.Variable("length_class", numbers, {"long_name": "length class", "units": "1"}),
        "length": xr.Variable(dims, lower, {"long_name": "lower edge of the length class", "units": "cm"}),
        "length_upper": xr.Variable(
            dims, upper, {"long_name": "upper edge of the length class", "units": "cm"}
        ),
        "weight": quantity(dims, weight, "g", "weight of a fish in the length class"),
        "age": quantity(dims, age, "year", "age at which the growth curve reaches the length class"),
        "asymptotic_weight": quantity("species", np.array(limits), "g", "weight at the asymptotic length"),
    }


# The set of the newest result, with its text, so that judging that result need not read the set again.
_last_written: deque[tuple[str, Parameters]] = deque(maxlen=1)


@once_for_each
def _as_text(params: Parameters) -> str:
    return json.dumps(standalone_files(params))


def parameter_attributes(params: Parameters) -> dict[str, Any]:
    """The whole parameter set, and the settings that a reader of the result needs most often."""
    settings = params.settings
    attributes = {
        "parameter_set": settings.name,
        "reference_year": np.int32(settings.reference_year),
        "step_days": settings.step_days,
        "census_day": settings.census_day,
        "outside_predators": " ".join(params.outside_predator_names) or None,
        "lfi_species": " ".join(settings.lfi_species),
        "lfi_threshold_cm": settings.lfi_threshold_cm,
        "lfi_target": settings.lfi_target,
        "fcsm_parameters": _as_text(params),
    }
    _last_written.append((_as_text(params), params))
    return {name: value for name, value in attributes.items() if value is not None}


def parameters_of(result: xr.Dataset, source: str) -> Parameters:
    """The parameter set that a result was computed with."""
    for text, params in list(_last_written):
        if text is result.attrs.get("fcsm_parameters"):
            return params
    try:
        files = {str(name): str(text) for name, text in json.loads(result.attrs["fcsm_parameters"]).items()}
    except (KeyError, ValueError, TypeError, AttributeError):
        raise InputError(f"{source}: holds no parameter set; give a result of `fcsm run`") from None
    return parse_files(files, f"{source}: its ")


def trajectories(params: Parameters, names: Sequence[str], arrays: Mapping[str, np.ndarray]) -> xr.Dataset:
    """A Dataset from arrays by (scenario, member, year, ...)."""
    data = {
        name: VARIABLES[name].holding(("scenario", "member", "year"), arrays[name])
        for name in arrays
        if arrays[name].size
    }
    if "choke" in data:
        index = np.nan_to_num(arrays["choke"], nan=-1).astype(int)
        data["choke"] = data["choke"].copy(data=np.array([*params.species_names, ""], object)[index])
    if "other_value_by_metier" in data:
        others = dict.fromkeys(row.other_species for row in params.other_value)
        data["other_value_by_metier"].attrs["other_species"] = " ".join(others)
    first_year = params.settings.first_year
    coordinates = {
        "scenario": labels("scenario", names, "scenario"),
        "member": quantity(
            "member", np.arange(data["lfi"].sizes["member"], dtype=np.int32), "1", "ensemble member"
        ),
        "year": year_coordinate(range(first_year, first_year + data["lfi"].sizes["year"])),
        "species": labels("species", params.species_names, "species"),
    }
    if "catch_by_metier" in data:
        coordinates["metier"] = labels("metier", params.metier_names, "métier")
    if "mortality_by_source" in data:
        coordinates["mortality_source"] = labels(
            "mortality_source", _sources_of_mortality(params), "fishing, or a predator"
        )
    if any(is_detailed(name) for name in arrays):
        coordinates["prey"] = labels("prey", diet_names(params), "prey species, resource or eggs")
        coordinates["cause"] = labels("cause", CAUSES, "cause of death")
        ages, lengths = np.arange(AGE_GROUPS, dtype=np.int32), _predator_lengths(params)
        coordinates["age_group"] = quantity(
            "age_group", ages, "1", "age as ICES counts it; the last is a plus group"
        )
        coordinates["predator_length"] = quantity(
            "predator_length", lengths, "cm", "lower edge of the predator's band of length"
        )
        if params.outside_predators:
            coordinates["outside_predator"] = labels(
                "outside_predator", params.outside_predator_names, "outside predator"
            )
        coordinates.update(length_coordinates(params))
    attributes = result_attributes(
        "scenarios", f"Fishing scenarios for the parameter set {params.settings.name}"
    )
    return xr.Dataset(data, coordinates, {**attributes, **parameter_attributes(params)})
