"""`fcsm.assess`: from files to a Dataset."""

from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

import tomli_w
import xarray as xr
from threadpoolctl import threadpool_limits

from fcsm.assessment import coleraine_assessment
from fcsm.assessment.inputs.settings import (
    FORMAT_VERSION,
    Settings,
    chosen_run,
    model_of_folder,
    parse_runs,
)
from fcsm.assessment.inputs.stock import load_stock
from fcsm.assessment.inputs.stock_grid import check_peels
from fcsm.assessment.model.setting_checks import check_overrides, check_runs
from fcsm.assessment.results.projection import policies
from fcsm.assessment.results.trust_findings import distrust
from fcsm.core import builtin
from fcsm.core.cautions import caution, cautious, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import normalise, unknown
from fcsm.core.optional import needs_library
from fcsm.core.validation import current_keys, located
from fcsm.io.atomic import write_folder
from fcsm.io.netcdf import result_attributes
from fcsm.io.series import DataFolder
from fcsm.io.text import read_text
from fcsm.io.toml import read_toml

SETTINGS_FILE = "assessment.toml"


@cautious
def assess(
    source: str | Path,
    *,
    data: str | Path | Mapping[str, Any] | None = None,
    run: str | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Fit a catch-at-age model to a folder of Lowestoft files, a TOML file, or the built-in "example".

    A folder gets the state-space model, unless a setting is given that only Coleraine has. A TOML file gets
    Coleraine. `model="state_space"` or `"coleraine"` chooses.

    Args:
        source: A path or a built-in name. Numbers are in thousands, weights in kg and landings in tonnes.
        data: The folder of the files that a TOML file names, if that is not its own.
        run: The `[[run]]` to report in full (default: the first). All are fitted and compared.
        **settings: Keys of the TOML file, which take its place: `fbar_ages=(2, 4)`, `weight_unit="g"`.

    Returns:
        `ssb` (t), `recruits` (thousands), `fbar` (per year) and more, with 95% intervals. The attribute
        `assumptions` is worth reading, and `warnings` holds the cautions, or "none".

    Examples:
        >>> result = fcsm.assess("example", starts=1, projection={"catch": [8000]})
        >>> bool(result.converged), result.policy.item()
        (True, 'catch 8000 t')
    """
    if isinstance(data, Mapping):  # The keyword has the name of the file's [data] table too.
        settings, data = settings | {"data": data}, None
    if isinstance(
        own := settings.get("natural_mortality"), str | Path
    ):  # A file's paths are from its folder.
        settings["natural_mortality"] = Path(own).expanduser().absolute()
    path = _find(source)
    content = {"data": {"lowestoft": "."}, **model_of_folder(settings)} if path.is_dir() else read_toml(path)
    if path.is_dir() and data is not None:
        raise InputError(f"{path}: is a folder of data already; --data goes with a TOML file")
    home = Path(data).expanduser() if data is not None else path if path.is_dir() else path.parent
    if not home.is_dir():
        raise InputError(f"{home}: no such folder; --data takes the folder that holds the data")
    with located(source):
        content = current_keys(content, FORMAT_VERSION)
        runs = parse_runs(content, settings)
        main = chosen_run(runs, run)
    check_overrides(content.get("run", []), settings)
    chosen = {name: Settings.parse(keys) for name, keys in runs.items()}
    if len({each.model for each in chosen.values()}) > 1:
        raise InputError(f"{source}: the runs differ in `model`; give each model a file of its own")
    folder, method, models = DataFolder(home), _method(chosen[main]), {}
    for name, each in chosen.items():
        try:
            models[name] = method.model_of(load_stock(each, folder), each)
        except InputError as error:
            place = f"{source}, run '{name}'" if name else str(source)
            raise InputError(
                str(error) if path.is_dir() and str(path) in str(error) else f"{place}: {error}"
            ) from None
    model = models[main]
    check_runs(models, main)
    with located(source):
        check_peels(model.stock.years, model.settings.retrospective or 0)
    # The matrices are so small that BLAS's threads only get in each other's way: tenfold, on a busy machine.
    with threadpool_limits(1):
        result = method.analysed(models, main, folder)
    for finding in distrust(result):
        caution(finding)
    title = (
        model.settings.title
        or f"Catch-at-age assessment of {path.resolve().name if path.is_dir() else path.stem}"
    )
    result.attrs = result_attributes("assessment", title) | {
        "model": model.settings.model,
        "reference_age": model.stock.reference_age,
        "fbar_ages": model.stock.ages[model.stock.fbar_ages][[0, -1]].astype("int32"),
        "assumptions": "\n".join(method.assumptions(model)),
        "warnings": "none",
        "settings": _as_toml(model.settings),
        **({"reported_run": main} if main else {}),
    }
    return result


def copy_assessment(name: str, folder: str | Path) -> None:
    """Write a built-in assessment's files to a new folder, as a template.

    Args:
        name: "example", a made-up stock, or "hedeholm", the settings of the paper's runs without their data.
        folder: The folder to make.

    Examples:
        >>> fcsm.copy_assessment("example", "my_stock")
    """
    known = _built_in()
    if normalise(name) not in known:
        raise InputError(unknown("built-in assessment", name, known))
    paths = sorted(known[normalise(name)].parent.iterdir())
    write_folder(Path(folder), {path.name: read_text(path) for path in paths if path.is_file()})


def _built_in() -> dict[str, Path]:
    folder = builtin.folder("examples") / "assessment"
    return {path.parent.name: path for path in sorted(folder.glob(f"*/{SETTINGS_FILE}"))}


def _find(source: str | Path) -> Path:
    """A TOML file, or a folder that has none."""
    if not isinstance(source, str | Path):
        raise InputError(f"expected a folder, a TOML file or a built-in name, not {type(source).__name__}")
    path, known = Path(source).expanduser(), _built_in()
    if (path / SETTINGS_FILE).is_file():
        return path / SETTINGS_FILE
    if path.is_file() and path.suffix.lower() in (".dat", ".csv", ".nc"):
        raise InputError(
            f"{path}: give the folder of the Lowestoft files, or a TOML file that names the tables"
        )
    name = normalise(str(source))
    has_data = path.is_dir() and any(
        file.suffix.lower() in (".dat", ".txt", ".low") for file in path.iterdir()
    )
    if name in known and not (path.is_file() or has_data):
        if path.is_dir():
            caution(f"{path}: has no {SETTINGS_FILE} or Lowestoft files, so the built-in {name} is assessed")
        return known[name]
    if not path.exists():
        raise InputError(f"{path}: no such file or folder, and {unknown('built-in assessment', name, known)}")
    if path.is_dir() and (
        unread := [file.name for file in sorted(path.iterdir()) if file.suffix.lower() == ".toml"]
    ):
        caution(f"{path}: {some_of(unread)} is not read; give that file itself, or name it {SETTINGS_FILE}")
    return path


def _method(settings: Settings) -> ModuleType:
    """The chosen model's `model_of`, `analysed` and `assumptions`. Only the state-space one loads CasADi."""
    if settings.state_space:
        advice = "pip install casadi, or use --model coleraine (Windows on Arm has no CasADi)"
        with needs_library("the state-space model", "CasADi", advice):
            from fcsm.assessment.state_space import assessment

        return assessment
    return coleraine_assessment


def _as_toml(settings: Settings) -> str:
    """Every setting, defaults included, as a file that would give the same fit."""
    content = settings.in_use()
    if not policies(settings.projection):
        del content["projection"]
    return tomli_w.dumps({"format_version": FORMAT_VERSION, **content})
