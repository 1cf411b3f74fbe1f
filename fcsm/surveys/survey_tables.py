"""A survey's result as the tables that recipes read."""

from functools import partial
from pathlib import Path

import pandas as pd
import xarray as xr

from fcsm.core.errors import InputError
from fcsm.core.result_kinds import kind_name
from fcsm.io.atomic import write_text
from fcsm.io.exports import declare_in_folders, write_together
from fcsm.io.tables import format_frame

_NUMBER, _WEIGHT = "cpue_n_per_hour", "cpue_kg_per_hour"
_TABLES = ("lfi", "biomass", "length", "length_by_area", "cpue_by_rectangle")


def _table(dims: list[str], **variables: xr.DataArray) -> pd.DataFrame:
    """A row for each known value of the first variable."""
    table = xr.Dataset(variables).to_dataframe(dims).reset_index()
    return table.dropna(subset=[next(iter(variables))]).rename(columns={"length": "length_cm"})


def lfi_table(result: xr.Dataset) -> pd.DataFrame:
    """The columns year, quarter and lfi."""
    return _table(["year", "quarter"], lfi=result.lfi)


def _caught(number: xr.DataArray) -> xr.DataArray:
    return number.where(number > 0)


def _by_rectangle(result: xr.Dataset) -> pd.DataFrame:
    rates = {
        _NUMBER: result.rectangle_number,
        _WEIGHT: result.rectangle_biomass,
        f"cpue_over_{result.attrs['lfi_threshold_cm']:g}cm_kg_per_hour": result.rectangle_large_biomass,
    }
    table = _table(["year", "quarter", "rectangle", "species"], **rates, hauls=result.rectangle_hauls)
    table = table[["year", "quarter", "rectangle", "lat", "lon", "species", "hauls", *rates]]
    return table.rename(
        columns={"rectangle": "ices_rectangle", "lat": "lat_centre_deg", "lon": "lon_centre_deg"}
    )


def table_paths(folder: Path) -> list[Path]:
    """The files that `save_survey_tables` writes."""
    return [folder / f"survey_{name}.csv" for name in _TABLES]


def save_survey_tables(result: xr.Dataset, folder: str | Path) -> list[Path]:
    """Write the `result` of `survey` into `folder` as CSV tables for `calibrate`, and return their paths.

    Catch rates are in numbers and kg per hour, and lengths in cm. A length with no row had no catch.

    >>> paths = fcsm.save_survey_tables(fcsm.survey("exchange.zip"), "tables")
    """
    if kind_name(result) != "survey":
        raise InputError("these tables need the result of `fcsm.survey`")
    paths = table_paths(Path(folder))
    declare_in_folders(paths)
    period = ["species", "year", "quarter"]
    number, weight = result.number_at_length, result.biomass_at_length
    by_area = _table([*period, "stratum", "length"], **{_NUMBER: _caught(result.stratum_number_at_length)})
    tables = (
        lfi_table(result),
        _table(period, **{_NUMBER: number.sum("length", skipna=False), _WEIGHT: weight.sum("length")}),
        _table([*period, "length"], **{_NUMBER: _caught(number), _WEIGHT: weight}),
        by_area.rename(columns={"stratum": "roundfish_area"}),
        _by_rectangle(result),
    )
    writers = [partial(write_text, text=format_frame(table)) for table in tables]
    return write_together(dict(zip(paths, writers, strict=True)))


TABLES = {"lfi": lfi_table}
