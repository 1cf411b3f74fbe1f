"""A result's variables as plain arrays that always have an axis of members."""

import warnings

import numpy as np
import xarray as xr


def by_member(values: xr.DataArray, *last_dims: str) -> np.ndarray:
    """An array by (scenario, member, year, ..., `last_dims`). A single run has one member."""
    if "member" not in values.dims:
        return values.transpose("scenario", "year", ..., *last_dims).values[:, np.newaxis]
    return values.transpose("scenario", "member", "year", ..., *last_dims).values


def median(values: np.ndarray) -> np.ndarray:
    """The median over the members, which are the second axis. Members with no value are left out."""
    if values.shape[1] == 1:
        return values[:, 0]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return np.nanmedian(values, axis=1)


def median_change(new: np.ndarray, old: np.ndarray) -> np.ndarray:
    """The median of each member's relative change."""
    return median(new / np.where(old > 0, old, np.nan) - 1)
