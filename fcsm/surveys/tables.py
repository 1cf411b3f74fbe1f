"""A survey's result as the tables that recipes read."""

from pathlib import Path

import pandas as pd
import xarray as xr

from fcsm.errors import InputError
from fcsm.io.atomic import make_folder, write_text
from fcsm.io.tables import format_frame

_NUMBER, _WEIGHT = "cpue_n_per_hour", "cpue_kg_per_hour"


def _table(dims: list[str], **variables: xr.DataArray) -> pd.DataFrame:
    """A row for each known value of the first variable."""
    table = xr.Dataset(variables).to_dataframe(dims).reset_index()
    return table.dropna(subset=[next(iter(variables))]).rename(columns={"length": "length_cm"})


def lfi_table(result: xr.Dataset) -> pd.DataFrame:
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


def save_survey_tables(result: xr.Dataset, folder: str | Path) -> list[Path]:
    """Write the result of `survey` as CSV tables for `calibrate`, and return their paths.

    In the tables at length, a length with no row had no catch.
    """
    if result.attrs.get("fcsm_result") != "survey":
        raise InputError("these tables need the result of `fcsm.survey`")
    period = ["species", "year", "quarter"]
    number, weight = result.number_at_length, result.biomass_at_length
    by_area = _table([*period, "stratum", "length"], **{_NUMBER: _caught(result.stratum_number_at_length)})
    tables = {
        "survey_lfi.csv": lfi_table(result),
        "survey_biomass.csv": _table(
            period, **{_NUMBER: number.sum("length", skipna=False), _WEIGHT: weight.sum("length")}
        ),
        "survey_length.csv": _table([*period, "length"], **{_NUMBER: _caught(number), _WEIGHT: weight}),
        "survey_length_by_area.csv": by_area.rename(columns={"stratum": "roundfish_area"}),
        "survey_cpue_by_rectangle.csv": _by_rectangle(result),
    }
    home = make_folder(Path(folder))
    for name, table in tables.items():
        write_text(home / name, format_frame(table))
    return [home / name for name in tables]
