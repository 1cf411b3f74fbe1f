"""A result's main table as CSV."""

from pathlib import Path

import xarray as xr

from fcsm.core.errors import InputError
from fcsm.core.result_kinds import kind_of
from fcsm.io.atomic import write_text
from fcsm.io.formats import CSV, check_format
from fcsm.io.tables import format_frame


def save_csv(result: xr.Dataset, path: str | Path) -> None:
    """Write a `result`'s main table to `path`: the cells of a sweep or grid, or else its own variables.

    Numbers keep every digit, and the units that they have in the result (tonnes for biomass and landings).

    >>> fcsm.save_csv(fcsm.run("speirs2016", end_year=2010, summary=True), "yearly.csv")
    """
    if not isinstance(result, xr.Dataset):
        raise InputError("only a whole fcsm result can be saved; for one variable use .to_dataframe()")
    check_format(Path(path), CSV)
    makers = list(kind_of(result).table_makers().values())
    if not makers:
        raise InputError("this result has no one table; take a variable's own .to_dataframe()")
    write_text(Path(path), format_frame(makers[0](result)))
