"""An assessment's result as the files that `fcsm params new` and `fcsm calibrate` read."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w
import xarray as xr

from fcsm.assessment.results.traits import traits_of
from fcsm.core.cautions import repeat_cautions
from fcsm.core.errors import InputError
from fcsm.core.names import normalise
from fcsm.core.result_kinds import kind_name
from fcsm.io.atomic import write_text
from fcsm.io.exports import declare_in_folders, write_together
from fcsm.io.netcdf import open_result
from fcsm.io.tables import Row, Table, format_frame, parse_table

_TRAITS, _SUMMARY, _AT_AGE, _RECIPE = "traits.csv", "stock_summary.csv", "f_at_age.csv", "recipe.toml"
_OTHER_RECIPE = "existing_set.toml"  # for a set that has other species, and so a history of its own
_MARK = "# Written by `fcsm assess --tables`, and anew for each stock. To change it, extend it.\n"
_COLUMNS_AT_AGE = {
    "f": "f_at_age",
    "numbers_thousands": "numbers",
    "stock_weight_kg": "stock_weight",
    "catch_weight_kg": "catch_weight",
    "maturity": "maturity",
    "m": "natural_mortality",
}
_OBSERVED_SD = 0.3


def stock_table_paths(folder: Path) -> list[Path]:
    """The files that `save_stock_tables` writes. Others of their names are never replaced."""
    paths, recipe = (
        [folder / name for name in (_TRAITS, _SUMMARY, _AT_AGE, _RECIPE, _OTHER_RECIPE)],
        folder / _RECIPE,
    )
    ours = recipe.is_file() and _MARK.strip() in _text(recipe)
    if not ours and (present := [path for path in paths if path.exists()]):
        raise InputError(
            f"{present[0]}: is not from an assessment, and would be changed; give another folder"
        )
    return paths


def check_length_weight(values: Sequence[float] | None) -> None:
    """Refuse a and b of W = a L^b that no fish has in g and cm, where 10 cm weigh 0.2 to 100 g."""
    if values is not None and not (
        len(values) == 2 and 2 <= values[1] <= 4 and 0.2 <= values[0] * 10 ** values[1] <= 100
    ):
        raise InputError(f"length_weight: is {values}; give a and b for grams and cm, such as 0.01 and 3")


def save_stock_tables(
    result: xr.Dataset | str | Path,
    folder: str | Path,
    species: str,
    *,
    length_weight: tuple[float, float] | None = None,
) -> list[Path]:
    """Write an assessment into a folder of tables for the community model, and return their paths.

    `traits.csv` is for `fcsm params new`. `recipe.toml` lets `fcsm calibrate` fit that set to the other
    tables, and `existing_set.toml` any other set. Species that were written there before keep their rows.

    Args:
        result: A result of `assess`, or its file.
        folder: Where to write.
        species: The stock's name in the parameter set.
        length_weight: a and b of W = a L^b, in g and cm. Without them, the traits' sizes are weights.

    Examples:
        >>> [path.name for path in fcsm.save_stock_tables(fcsm.assess("example", starts=1), "tables", "cod")]
        ['traits.csv', 'stock_summary.csv', 'f_at_age.csv', 'recipe.toml', 'existing_set.toml']
    """
    result = result if isinstance(result, xr.Dataset) else open_result(result)
    if kind_name(result) != "assessment":
        raise InputError("these tables need the result of `fcsm assess`")
    if not result.converged:
        raise InputError("the fit did not converge, so its estimates are not written as tables")
    if not (name := normalise(species)):
        raise InputError("species: is empty; give the stock's species, as the parameter set names it")
    check_length_weight(length_weight)
    folder = Path(folder).expanduser()
    declare_in_folders(stock_table_paths(folder))
    repeat_cautions(result.attrs)
    fished = result.dropna("year", subset=["fbar"])
    at_age = xr.Dataset({column: fished[variable] for column, variable in _COLUMNS_AT_AGE.items()})
    own = {
        _TRAITS: pd.DataFrame([traits_of(result, length_weight)]),
        _SUMMARY: _summary(fished),
        _AT_AGE: at_age.to_dataframe(["year", "age"]).reset_index(),
    }
    tables = {file: _joined(folder / file, name, table) for file, table in own.items()}
    texts = {file: format_frame(table) for file, table in tables.items()}
    texts[_RECIPE] = _MARK + tomli_w.dumps(_recipe(tables[_SUMMARY]))
    own_history = {"extends": _RECIPE, "settings": {"first_year": False, "reference_year": False}}
    texts[_OTHER_RECIPE] = _MARK + tomli_w.dumps(own_history)
    return write_together({folder / file: partial(write_text, text=text) for file, text in texts.items()})


def _summary(result: xr.Dataset) -> pd.DataFrame:
    youngest, oldest = result.attrs["fbar_ages"]
    return pd.DataFrame(
        {
            "year": result.year,
            "tsb_t": (result.numbers * result.stock_weight).sum("age"),
            "ssb_t": result.ssb,
            "catch_t": result.fitted_landings,
            "recruits_thousands": result.recruits,
            "recruitment_age": int(result.age[0]),
            "fbar_per_year": result.fbar,
            "fbar_first_age": youngest,
            "fbar_last_age": oldest,
        }
    )


def _text(path: Path) -> str:
    """Not by `read_text`, which would protect the file as an input."""
    return path.read_text(encoding="utf-8-sig", errors="replace")


def _joined(path: Path, species: str, own: pd.DataFrame) -> pd.DataFrame:
    """The species' rows, below those of the others in the file."""
    own = pd.DataFrame({"species": species, **own.to_dict("series")}).astype(object)
    if not path.is_file():
        return own
    table = parse_table(_text(path), str(path), ["species"], None)
    if path.name == _SUMMARY and (lacking := [column for column in own if column not in table.columns]):
        raise InputError(f"{path}: has lost its column '{lacking[0]}'; give another folder")
    others = [
        {column: _cell(table, row, column) for column in table.columns}
        for row in table.rows
        if normalise(row.cells["species"]) != species
    ]
    return pd.concat([pd.DataFrame(others, dtype=object), own]).dropna(axis="columns", how="all")


def _cell(table: Table, row: Row, column: str) -> float | str | None:
    try:
        number = None if column == "species" else table.number(row, column)
    except InputError:  # a remark of the user's
        number = None
    if number is None:
        return row.cells[column] or None
    return int(number) if number.is_integer() else number


def _recipe(summary: pd.DataFrame) -> dict[str, Any]:
    """The assessed F and year classes are given, and larval survival is fitted to each SSB and catch."""
    stocks = summary.groupby("species", sort=False).first().to_dict("index")
    series = {name: {"file": _SUMMARY, "column": f"{name}_t"} for name in ("ssb", "catch")}
    years = summary.year.astype(int)
    history = {"first_year": int(years.min()), "reference_year": int(years.max())}
    return {
        "settings": history | {"early_life": "beverton_holt"},
        "series": series
        | {
            "recruits": {"file": _SUMMARY, "column": "recruits_thousands", "scale": 1000},
            "f": {"file": _AT_AGE, "column": "f"},
        },
        "fishing": {
            "species": {
                name: {"f_at_age": "f", "mean_ages": [int(row["fbar_first_age"]), int(row["fbar_last_age"])]}
                for name, row in stocks.items()
            }
        },
        "anomalies": {
            name: {"series": "recruits", "species": [name], "age": int(row["recruitment_age"])}
            for name, row in stocks.items()
        },
        "observations": {name: {"kind": name, "series": name, "sd": _OBSERVED_SD} for name in series},
        "free": {"larval_survival": {"names": list(stocks), "prior_sd": 2}},
    }
