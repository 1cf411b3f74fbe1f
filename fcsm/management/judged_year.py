"""The year in which a result's scenarios are judged: its attribute `target_year`, or else its last year."""

import numpy as np
import xarray as xr

from fcsm.core.errors import InputError


def judged_year(result: xr.Dataset) -> int:
    """The result's target year, or its last year if it has none or that year was cut from it."""
    years = np.atleast_1d(result.year.values)
    target_year = result.attrs.get("target_year")
    return int(target_year if target_year is not None and target_year in years else years.max())


def in_judged_year(result: xr.Dataset) -> xr.Dataset:
    """The result's values in the year that is judged."""
    return result.sel(year=judged_year(result))


def with_target_year(result: xr.Dataset, year: int | None, source: str = "the result") -> xr.Dataset:
    """The result, to be judged in `year` if one is given. `source` names the result in an error."""
    if year is None:
        return result
    years = np.atleast_1d(result.year.values).tolist()
    if year not in years:
        raise InputError(
            f"{source}: has the years {min(years)} to {max(years)}, and not {year!r}; judge one of those, or "
            "run the scenarios again with a later --end-year"
        )
    return result.assign_attrs(target_year=np.int32(year))
