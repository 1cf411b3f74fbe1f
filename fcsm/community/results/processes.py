"""A user's own process: a function that sees the labelled state once a year, and returns factors on rates."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from fcsm.community.engine import VARIABLES, Census, Factors, Run
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.dataset import length_coordinates
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.validation import located

ProcessFunction = Callable[[xr.Dataset], Mapping[str, Any] | None]

_STATE = ("numbers_at_length", "biomass", "ssb", "lfi")
_BY_LENGTH = ("natural_mortality", "growth")


def process_name(function: ProcessFunction) -> str:
    """What a result and a message call the function."""
    return str(getattr(function, "__name__", None) or type(function).__name__)


def state_labels(params: Parameters) -> xr.Dataset:
    """The coordinates of the state that a process sees."""
    return xr.Dataset(coords={"species": list(params.species_names), **length_coordinates(params)})


class UserProcesses:
    """A user's functions in the form that the engine calls. Their factors multiply together."""

    def __init__(self, functions: Sequence[ProcessFunction], labels: xr.Dataset) -> None:
        self._functions, self._labels = functions, labels

    def __call__(self, run: Run, year: int, numbers: np.ndarray) -> Factors:
        """The factors for a year, from the fish per m² in each class on its first day."""
        census = Census([run.model], numbers[np.newaxis])
        state = self._labels.assign_coords(year=year, scenario=run.name, member=run.member).assign(
            {name: VARIABLES[name].holding((), getattr(census, name)[0]) for name in _STATE}
        )
        names, exists = list(run.model.structure.species_names), ~np.isnan(self._labels.length.values)
        factors = {rate: np.ones(exists.shape) for rate in Factors._fields}
        for function in self._functions:
            returned = function(state)
            with located(f"the process {process_name(function)}, in {year} of '{run.name}'"):
                if not isinstance(returned, Mapping | None):
                    raise InputError(
                        "should return factors by rate, as in {'growth': {'cod': 0.9}}, "
                        f"but returned a {type(returned).__name__}"
                    )
                for key, given in (returned or {}).items():
                    rate = match("rate", str(key), Factors._fields)
                    with located(rate):
                        factors[rate] *= _as_table(given, names, exists, rate in _BY_LENGTH)
        return Factors(
            *(each[exists] if rate in _BY_LENGTH else each[:, 0] for rate, each in factors.items())
        )


def _as_table(given: Any, names: list[str], exists: np.ndarray, by_length: bool) -> np.ndarray:
    """Factors by (species, length_class), where a class `exists`. A species that is not named gets 1."""
    if isinstance(given, xr.DataArray) and "species" in given.coords:
        labelled = given if "species" in given.dims else given.expand_dims("species")
        given = {name: labelled.sel(species=name) for name in labelled.species.values.tolist()}
    table = np.ones(exists.shape)
    for name, factor in (given if isinstance(given, Mapping) else dict.fromkeys(names, given)).items():
        row, values = names.index(match("species", str(name), names)), np.asarray(factor)
        over_lengths = getattr(factor, "dims", ()) == ("length_class",) and values.shape == table[row].shape
        if values.dtype.kind not in "iuf" or (values.ndim and not (by_length and over_lengths)):
            lengths = ", or a DataArray over species and every length_class" * by_length
            raise InputError(f"should be a number, or numbers by species name{lengths}")
        table[row] = np.where(exists[row], values, 1)
        if not (np.isfinite(table[row]) & (table[row] >= 0)).all():
            raise InputError(f"the factor for {name} is negative or not a finite number; 1 changes nothing")
    return table
