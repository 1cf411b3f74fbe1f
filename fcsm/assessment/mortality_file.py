"""The community model's natural mortality at age, written for an assessment."""

from pathlib import Path

import numpy as np
import xarray as xr

from fcsm.assessment.inputs.stock_folder import lowestoft_files, named_content
from fcsm.core.cautions import caution, repeat_cautions, spans
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.progress import notice
from fcsm.core.units import NATURAL_MORTALITY
from fcsm.io.atomic import write_text
from fcsm.io.formats import Format, check_format
from fcsm.io.guard import guarding
from fcsm.io.lowestoft import format_lowestoft, read_lowestoft
from fcsm.io.netcdf import open_result

_CONTENT_CODE = 5  # Lowestoft's, for natural mortality
# The second line of a Lowestoft file holds the codes of the sex and of the content.
_FORMAT = Format(
    "a Lowestoft file of M",
    r"(\b|_)(nm|natmor)\b",
    rb"[^\n]*\n\s*\d+[\s,]+%d\b" % _CONTENT_CODE,
    "name it nm.dat",
)


def save_natural_mortality(
    result: xr.Dataset | str | Path,
    path: str | Path,
    species: str,
    *,
    scenario: str | None = None,
    stock: str | Path | None = None,
    background: float | None = None,
) -> xr.DataArray:
    """Write a species' natural mortality, per year, as a Lowestoft `nm.dat`, and return it by year and age.

    Args:
        result: A result of `run`, or its file.
        path: The file to write.
        species: One of the result's species.
        scenario: One of its scenarios (default: the first).
        stock: A folder of Lowestoft files, whose years and ages are then written. Its plus group gets the
            mean of its ages by their numbers. Years outside the run take the nearest one's, with a caution.
        background: M1, per year. If given, M is this plus the run's predation mortality.

    Examples:
        >>> result = fcsm.run("speirs2016", [fcsm.Scenario("as-now")], end_year=2009)
        >>> m = fcsm.save_natural_mortality(result, "nm.dat", "cod", background=0.2)
        >>> m.sel(year=2000, age=10).round(2).item()
        0.2
    """
    if background is not None and not 0 <= background < np.inf:
        raise InputError(f"background: is {background:g}; it should be 0 or more")
    path, source = Path(path).expanduser(), "the result" if isinstance(result, xr.Dataset) else str(result)
    if (content := named_content(path)) not in (None, "natural_mortality"):
        raise InputError(
            f"{path}: is the name of a stock's {str(content).replace('_', ' ')} file; name the output nm.dat"
        )
    check_format(path, _FORMAT)
    with guarding(path):
        result = result if isinstance(result, xr.Dataset) else open_result(result)
        variable = "natural_mortality_at_age" if background is None else "predation_mortality_at_age"
        if variable not in result:
            raise InputError(f"{source}: has no {variable}; give a result of `fcsm run`, without --summary")
        repeat_cautions(result.attrs)
        chosen = _chosen(result, {"species": species, "scenario": scenario})
        table = chosen[variable].reset_coords(drop=True) + (background or 0)
        years, ages = table.year.values, table.age.values
        if stock is not None:
            years, ages = _years_and_ages(Path(stock).expanduser())
            table = _with_plus_group(table, chosen.get("numbers_at_age"), ages[-1])
        table = _filled(_filled(table, "year", years, source), "age", ages, source).transpose("year", "age")
        _check(table, source)
        parts = "" if background is None else f", predation plus {background:g}"
        title = f"Natural mortality of {chosen.species.item()} by fcsm{parts}"
        write_text(path, format_lowestoft(table, title, _CONTENT_CODE))
    return table


def _chosen(result: xr.Dataset, names: dict[str, str | None]) -> xr.Dataset:
    """One species in one scenario, by `year` and `age`."""
    for dim, name in names.items():
        known = [str(each) for each in np.atleast_1d(result[dim])] if dim in result.coords else []
        if name is None and len(known) > 1:
            notice(f"the {dim} is {known[0]}, the first of {len(known)}; --{dim} chooses another")
        at = 0 if name is None else known.index(match(dim, name, known))
        result = result.isel({dim: at}, missing_dims="ignore")
    kept = [name for name, variable in result.data_vars.items() if "age_group" in variable.dims]
    return result[kept].rename(age_group="age")


def _with_plus_group(table: xr.DataArray, numbers: xr.DataArray | None, oldest: int) -> xr.DataArray:
    older = table.age >= oldest
    if numbers is None or not older.any():
        return table
    return table.where(~older, table.weighted(numbers.where(older).fillna(0)).mean("age").fillna(table))


def _check(table: xr.DataArray, source: str) -> None:
    cells = table.to_series()
    if len(faulty := cells[~(np.isfinite(cells) & (cells >= 0))]):
        (year, age), value = faulty.index[0], faulty.iloc[0]
        raise InputError(f"{source}: M is {value:g} at age {age} in {year}, which an assessment cannot use")
    NATURAL_MORTALITY.check(source, ((f"age {age}", m) for age, m in table.max("year").to_series().items()))


def _years_and_ages(folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """Those that an assessment of the folder needs: the catch's, and any younger ages that have a weight."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder; --stock takes a folder of Lowestoft files")
    files = lowestoft_files(folder)
    if "catch" not in files:
        raise InputError(f"{folder}: has no cn.dat or canum.txt to tell the stock's years and ages")
    catch = read_lowestoft(files["catch"], by_age=True)
    years, youngest = catch.dropna("year", how="all").year.values.tolist(), int(catch.age[0])
    if "landings" in files:
        years += read_lowestoft(files["landings"]).dropna("year", how="all").year.values.tolist()
    if "stock_weight" in files:
        youngest = min(youngest, int(read_lowestoft(files["stock_weight"], by_age=True).age[0]))
    if not years:
        raise InputError(f"{files['catch']}: has no values")
    return np.arange(min(years), max(years) + 1), np.arange(youngest, int(catch.age[-1]) + 1)


def _filled(table: xr.DataArray, dim: str, wanted: np.ndarray, source: str) -> xr.DataArray:
    table = table.dropna(dim, how="all")
    lacking = np.setdiff1d(wanted, table[dim])
    if len(lacking) == len(wanted):
        raise InputError(
            f"{source}: has the {dim}s {spans(table[dim])}, and none of the stock's, {spans(wanted)}"
        )
    if len(lacking):
        caution(f"{source}: has no {dim} {spans(lacking)}; the value of the nearest {dim} is written there")
    return table.reindex({dim: wanted}, method="nearest")
