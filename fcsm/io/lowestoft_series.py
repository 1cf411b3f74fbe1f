"""Lowestoft files as the tables from which a recipe picks its series."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from fcsm.core.errors import InputError
from fcsm.core.names import match, normalise
from fcsm.core.validation import located
from fcsm.io.lowestoft import read_lowestoft, read_tuning
from fcsm.io.numbers import unambiguous
from fcsm.io.tables import Row, Table


def lowestoft_table(
    path: Path, fleet: str | None, factors: Sequence[Path], column: str, by_age: bool
) -> Table:
    """A table, or one fleet's catch per effort, times other tables: `year`, `age` and `column`."""
    values = read_lowestoft(path) if fleet is None else _fleet_index(path, fleet)
    for other in factors:
        values = _times(values, read_lowestoft(other), other)
    if by_age and fleet is None and "age" not in values.dims:
        values = values.expand_dims(age=read_lowestoft(path, by_age=True).age.values, axis=1)
    keys, rows = tuple(map(str, values.dims)), []
    for key, value in values.to_series().items():
        labels = dict(zip(keys, map(str, np.atleast_1d(key)), strict=True))
        rows.append(Row(0, labels | {column: unambiguous(float(value))}))
    return Table(str(path), (*keys, column), tuple(rows))


def _fleet_index(path: Path, name: str) -> xr.DataArray:
    fleets = read_tuning(path)
    with located(path):
        index = fleets[match("fleet", normalise(name), fleets)]["index"]
    is_biomass = index.age.values.tolist() == [-1]
    return index.squeeze("age", drop=True) if is_biomass else index


def _times(values: xr.DataArray, factor: xr.DataArray, path: Path) -> xr.DataArray:
    """Years that the factor lacks become gaps. A missing age is refused, as sums would be too low."""
    if "age" in factor.dims and not ("age" in values.dims and values.age.isin(factor.age).all()):
        raise InputError(
            f"{path}: has the ages {factor.age.values[0]} to {factor.age.values[-1]}, which do not fit "
            "the table that it multiplies; use files of the same assessment"
        )
    with np.errstate(over="ignore", invalid="ignore"):
        product = values * factor.reindex_like(values)
    # An age with no fish often has no weight.
    return product.where(values != 0, 0)
