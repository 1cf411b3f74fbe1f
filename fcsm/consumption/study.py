"""From a study's files to its result."""

from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from fcsm.consumption import checks
from fcsm.consumption.cohort_rations import stock_consumption
from fcsm.consumption.dataset import ESTIMATE, described
from fcsm.consumption.diets import by_prey
from fcsm.consumption.settings import EXAMPLES, Study
from fcsm.core.cautions import caution, cautious, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import normalise
from fcsm.core.progress import notice
from fcsm.core.validation import located, normalise_keys
from fcsm.io.atomic import write_folder
from fcsm.io.text import read_text
from fcsm.io.toml import read_toml

EXAMPLE = "example"
_STUDY_FILE = "consumption.toml"
_PRESET_KEYS = ("asymptotic_weight_g", "exponent")
_OF_ONE_SPECIES = ("preset", "asymptotic_weight_g", "plus_group", "at_age", "diet")


def copy_consumption_example(folder: str | Path) -> None:
    """Write the made-up example's files to a new folder, as a template for a study.

    Args:
        folder: The folder to make.

    Examples:
        >>> fcsm.copy_consumption_example("my_study")
    """
    files = (path for path in (EXAMPLES / EXAMPLE).iterdir() if path.suffix in (".toml", ".csv"))
    write_folder(Path(folder), {path.name: read_text(path) for path in files})


def _find(source: str | Path) -> Path:
    path = Path(source).expanduser()
    if path.is_file():
        return path
    if (path / _STUDY_FILE).is_file():
        return path / _STUDY_FILE
    if normalise(str(source)) == EXAMPLE:
        return EXAMPLES / EXAMPLE / _STUDY_FILE
    raise InputError(
        f"{path}: is not a file, nor a folder with a {_STUDY_FILE}; check the path, or try '{EXAMPLE}'"
    )


def _changed(name: str, keys: dict[str, Any], changes: dict[str, Any], path: Path) -> dict[str, Any]:
    """A predator's keys under the caller's, with a word on each that gives way."""
    if replaced := [f"{key} = {keys[key]}" for key in changes if keys.get(key, changes[key]) != changes[key]]:
        notice(f"{path}: the options replace {some_of(replaced)} of {name}")
    if "preset" in changes and (kept := [key for key in _PRESET_KEYS if key in keys and key not in changes]):
        caution(f"{path}: {name} keeps its own {some_of(kept)}, whatever the preset; remove one of the two")
    return keys | changes


def _read_study(path: Path, years: dict[str, int | None], changes: dict[str, Any]) -> Study:
    if path.suffix.lower() == ".toml":
        keys = read_toml(path)
    else:
        keys = {"predator": {changes.get("preset", path.stem): {"at_age": path.name}}}
    with located(path):
        keys = normalise_keys(keys) | {key: year for key, year in years.items() if year is not None}
        if isinstance(keys.get("predator"), dict):
            if len(keys["predator"]) > 1 and (own := [key for key in _OF_ONE_SPECIES if key in changes]):
                caution(
                    f"{path}: the option {some_of(own)} is applied to all of {some_of(keys['predator'])}; "
                    "to change one predator, edit the file"
                )
            keys["predator"] = {
                name: _changed(name, normalise_keys(each), changes, path) if isinstance(each, dict) else each
                for name, each in keys["predator"].items()
            }
        return Study.parse(keys)


@cautious
def estimate_consumption(
    source: str | Path, *, first_year: int | None = None, last_year: int | None = None, **settings: Any
) -> xr.Dataset:
    """Estimate what predators eat from their weights and numbers at age.

    Args:
        source: A study's TOML file or its folder, one CSV table at age, or "example".
        first_year: Earlier years are left out of the fit and the result.
        last_year: So are later ones.
        **settings: Keys of a predator, such as `preset` or `asymptotic_weight_g`, for every predator.

    Returns:
        `consumption` and `biomass` (t) by predator and year, `ration` (g per fish and year), and with a diet
        `consumption_by_prey` (t).

    Examples:
        >>> fcsm.estimate_consumption("example", efficiency=0.45).predator.values.tolist()
        ['cod', 'redfish']
    """
    path = _find(source)
    study = _read_study(path, {"first_year": first_year, "last_year": last_year}, settings)
    checks.check_study(path, study)
    stocks = [
        stock_consumption(path.parent / each.at_age, each, study.first_year, study.last_year)
        for each in study.predator.values()
    ]
    result = xr.concat(stocks, pd.Index(list(study.predator), name="predator", dtype=object), join="outer")
    checks.check_years(path, study, result.year)
    result = result.assign(by_prey(result.consumption, study, path))
    title = study.description or f"Food consumption of {', '.join(study.predator)}"
    return described(result, ESTIMATE, title, fcsm_consumption_settings=study.model_dump_json())
