"""Results as CF netCDF files."""

import re
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

import fcsm
from fcsm.core import result_kinds
from fcsm.core.errors import InputError
from fcsm.core.validation import check_format_version, located
from fcsm.io.atomic import replacing
from fcsm.io.formats import NETCDF, check_format
from fcsm.io.guard import note_read
from fcsm.io.interrupts import interrupts_deferred

FORMAT_VERSION = 1

_CHUNK_VALUES = 100_000
_TEXT_KINDS = "UOT"  # of numpy's types
_IN_MEMORY = "in-memory.nc"  # The library asks for a name, though it makes no file.


def result_attributes(kind: str, title: str) -> dict[str, Any]:
    """The attributes that every result has: CF's, its kind, and the versions of fcsm and of the format."""
    return {
        "Conventions": "CF-1.11",
        "title": title,
        "source": f"fcsm {fcsm.__version__}",
        "history": f"computed by fcsm {fcsm.__version__}",
        result_kinds.ATTRIBUTE: kind,
        "fcsm_format_version": np.int32(FORMAT_VERSION),
    }


def is_netcdf(path: Path) -> bool:
    """Whether the file begins as netCDF does, whatever its name."""
    try:
        with path.open("rb") as file:
            return bool(re.match(NETCDF.start, file.read(4)))
    except OSError:
        return False


def _encoding(variable: xr.Variable, has_no_gaps: bool) -> dict[str, Any]:
    if variable.dtype.kind in _TEXT_KINDS:
        # CF wants a variable that is named after its one dimension to be numeric and monotonic. As rows of
        # characters, names have two dimensions, and xarray still reads them back as an index.
        return {"dtype": "S1"}
    if variable.dtype.kind != "f":
        return {}
    if has_no_gaps:
        return {"_FillValue": None}
    if variable.size < _CHUNK_VALUES:
        return {}
    # Whole scenarios to a chunk: that is how results are read, and their shared history compresses well.
    leading = int(np.clip(_CHUNK_VALUES // np.prod(variable.shape[1:]), 1, variable.shape[0]))
    return {"zlib": True, "complevel": 1, "shuffle": True, "chunksizes": (leading, *variable.shape[1:])}


def _label_names(dataset: xr.Dataset) -> dict[Hashable, str]:
    """For each dimension that has text labels, the name of their copy in a file."""
    dims = [dim for dim in dataset.dims if dim in dataset.coords and dataset[dim].dtype.kind in _TEXT_KINDS]
    return {dim: f"{dim}_label" for dim in dims}


def _with_cf_labels(dataset: xr.Dataset) -> xr.Dataset:
    """The Dataset with a copy of its labels, such as `species_label`, which variables name in `coordinates`.

    Section 6.1 of the CF conventions asks for that, under another name than the dimension's. `species` itself
    stays too, because xarray selects by it.
    """
    copies = {
        name: xr.Variable(dim, dataset[dim].values, dataset[dim].attrs)
        for dim, name in _label_names(dataset).items()
    }
    dataset = dataset.copy().assign_coords(copies)
    for variable in dataset.variables.values():
        variable.encoding.pop("coordinates", None)  # That of a file which was read may be out of date.
    return dataset


def _write(dataset: xr.Dataset, path: Path, encoding: Mapping[Hashable, Mapping[str, Any]]) -> None:
    try:
        dataset.to_netcdf(path, engine="netcdf4", encoding=encoding)
    except (OSError, UnicodeError):
        if str(path).isascii():
            raise
        # On Windows, the netCDF library cannot open a path with letters such as ø. Python can.
        file = netCDF4.Dataset(_IN_MEMORY, "w", memory=0)
        try:
            dataset.dump_to_store(xr.backends.NetCDF4DataStore(file), encoding=encoding)
        finally:
            content = file.close()
        path.write_bytes(content)


def open_netcdf(path: Path, **options: Any) -> xr.Dataset:
    """`xarray.open_dataset`, for any path: one that the netCDF library cannot open is read through memory."""
    try:
        return xr.open_dataset(path, engine="netcdf4", **options)
    except (OSError, UnicodeError):
        if str(path.absolute()).isascii():
            raise
    file = netCDF4.Dataset(_IN_MEMORY, memory=path.read_bytes())
    return xr.open_dataset(xr.backends.NetCDF4DataStore(file), **options)


def write_netcdf(
    dataset: xr.Dataset, path: Path, encodings: Mapping[Hashable, Mapping[str, Any]] | None = None
) -> None:
    """Write a Dataset as CF asks, whole or not at all. `encodings` adds to those of some variables."""
    dataset = _with_cf_labels(dataset)
    axes = {name for name, coordinate in dataset.coords.items() if coordinate.ndim == 1}
    bounds = {variable.attrs.get("bounds") for variable in dataset.variables.values()}
    encoding = {
        name: {**_encoding(variable, name in axes or name in bounds), **(encodings or {}).get(name, {})}
        for name, variable in dataset.variables.items()
    }
    # Interrupted while it holds its lock, xarray waits for that lock for ever.
    with replacing(path) as partial, interrupts_deferred():
        try:
            _write(dataset, partial, encoding)
        except RuntimeError as error:
            raise InputError(f"{path}: cannot be written ({error}); is the disk full?") from None


def save_result(result: xr.Dataset, path: str | Path) -> None:
    """Write any `result` to `path` as CF netCDF, with each variable's units, for `open_result` or a GIS.

    If that fails or is interrupted, an earlier file stays as it was.

    >>> fcsm.save_result(fcsm.run("speirs2016", end_year=2010, summary=True), "result.nc")
    """
    check_format(Path(path), NETCDF)
    write_netcdf(result, Path(path))


def _with_strings(dataset: xr.Dataset) -> xr.Dataset:
    """Labels as they were made: xarray reads rows of characters as objects."""
    text = {name: each.astype(str) for name, each in dataset.variables.items() if each.dtype.kind == "O"}
    coordinates = {name: text.pop(name) for name in list(text) if name in dataset.coords}
    return dataset.assign_coords(coordinates).assign(text)


def open_result(path: str | Path) -> xr.Dataset:
    """Read the result that was saved at `path` into memory, and close its file. Variables state their units.

    >>> fcsm.save_result(fcsm.run("speirs2016", end_year=2010, summary=True), "result.nc")
    >>> fcsm.open_result("result.nc").biomass.units
    't'
    """
    if not Path(path).is_file():
        raise InputError(f"{path}: no such file; write one with `fcsm run ... -o {Path(path).name}`")
    note_read(Path(path), renewable=True)
    try:
        with (
            interrupts_deferred(),
            open_netcdf(Path(path), decode_timedelta=False) as result,
        ):
            with located(path):
                if "fcsm_format_version" not in result.attrs:
                    raise InputError("is netCDF, but was not written by fcsm; give a result of `fcsm run`")
                check_format_version(result.attrs["fcsm_format_version"], FORMAT_VERSION)
            for variable in result.variables.values():
                variable.encoding.pop("coordinates", None)  # It names the copies of the labels.
            return _with_strings(result.load().drop_vars(_label_names(result).values(), errors="ignore"))
    except (OSError, RuntimeError):
        raise InputError(
            f"{path}: is not a netCDF file, or is damaged; give a result of `fcsm run`"
        ) from None
