"""Reading and writing the folder of a parameter set."""

from collections.abc import Sequence
from pathlib import Path

from fcsm.community.parameters.fit_record import (
    RECORD_FILE,
)
from fcsm.community.parameters.geography import OUTLINE_FILE
from fcsm.community.parameters.parameter_set import ROW_TABLES, Parameters
from fcsm.community.parameters.text import (
    FILES,
    LATER_TABLES,
    SETTINGS_FILE,
    TABLES,
    format_files,
    parse_files,
    table_columns,
)
from fcsm.core import builtin
from fcsm.core.cautions import caution
from fcsm.core.errors import InputError
from fcsm.core.names import near_miss, normalise, unknown
from fcsm.io.atomic import write_folder
from fcsm.io.folders import first_headings, workbook_tables
from fcsm.io.text import read_text

_REPORT_PREFIX = "fit_"


def list_parameters() -> dict[str, str]:
    """The description of each built-in parameter set, by name.

    >>> "speirs2016" in fcsm.list_parameters()
    True
    """
    return {
        name: load_parameters(path).settings.description
        for name, path in builtin.available("parameters").items()
    }


def load_parameters(source: str | Path) -> Parameters:
    """Read and validate a parameter set. `source` is the name of a built-in one, or a folder.

    >>> fcsm.load_parameters("speirs2016")["cod"].max_length  # cm
    111.0
    """
    return read_folder(source)


def read_folder(source: str | Path, unsolved: bool = False) -> Parameters:
    """Read a set by name or folder. An `unsolved` one may lack the parameters that the steady solve finds."""
    folder = builtin.find("parameters", source)
    if not folder.is_dir():
        raise InputError(f"{folder}: is a file; give the folder that holds {SETTINGS_FILE}")
    paths = {normalise(path.name): path for path in sorted(folder.iterdir())}
    if SETTINGS_FILE not in paths:
        raise InputError(f"{folder}: has no {SETTINGS_FILE}; start a parameter set with `fcsm params copy`")
    for name in [f"{table}.csv" for table in LATER_TABLES]:
        # A folder made before this table existed may hold other data of the user's under the same name.
        if name in paths and not _looks_like(paths[name], Path(name).stem):
            columns = ", ".join(table_columns(Path(name).stem))
            caution(f"{paths.pop(name)}: is not read as a table of the set, whose columns would be {columns}")
    for name, path in paths.items():
        if name not in FILES and not name.startswith((_REPORT_PREFIX, ".", "~")) and path.is_file():
            _check_unknown_file(path, [each for each in FILES[1:] if each not in paths])
    sheets = workbook_tables(
        folder, {table: table_columns(table) for table in TABLES}, ("origin", "estimate")
    )
    files = {name: read_text(paths[name]) for name in (*FILES, RECORD_FILE) if name in paths}
    files |= {name: sheet.text for name, sheet in sheets.items()}
    sources = {name: sheet.source for name, sheet in sheets.items()}
    return parse_files(files, f"{folder}/", sources, with_cautions=True, unsolved=unsolved)


def _looks_like(path: Path, table: str) -> bool:
    """Whether a CSV file has the column `origin`, or the table's required columns and one of values."""
    headings, row_type = first_headings(path), ROW_TABLES.get(table)
    if "origin" in headings or row_type is None:
        return "origin" in headings
    columns = table_columns(table)
    required = {name for name in columns if row_type.model_fields[name].is_required()}
    return required <= headings and not headings.isdisjoint(set(columns) - set(row_type.key))


def _check_unknown_file(path: Path, missing: Sequence[str]) -> None:
    """Refuse or caution about a file that looks like a misspelt table. Other files are allowed."""
    kind, hint = path.suffix.lower().replace(".json", ".geojson"), unknown("table", path.name, FILES[1:])
    alike = [name for name in missing if kind == ".csv" and _looks_like(path, Path(name).stem)]
    if kind == ".csv":
        missing = [name for name in missing if name in alike or Path(name).stem not in LATER_TABLES]
    if near_miss(path.stem, [Path(name).stem for name in missing if name.endswith(kind or "/")], 0.8, False):
        raise InputError(f"{path}: {hint}. Rename it or move it away")
    if kind == ".csv":
        if alike or "origin" in first_headings(path):
            caution(f"{path}: looks like a table of the set, but is not read: {hint}")
    elif path.suffix.lower() == ".geojson" and OUTLINE_FILE in missing and not path.stem.startswith("lfi_"):
        caution(f"{path}: is not read; a set's outline is named {OUTLINE_FILE}")


def as_parameters(parameters: Parameters | str | Path) -> Parameters:
    """The set itself, or the set that is read from a name or a folder."""
    if not isinstance(parameters, Parameters | str | Path):
        raise InputError(f"expected a parameter set, its name or its folder, not {type(parameters).__name__}")
    return parameters if isinstance(parameters, Parameters) else load_parameters(parameters)


def save_parameters(params: Parameters, folder: str | Path) -> None:
    """Write the set `params` as tables in a new or empty `folder`.

    >>> fcsm.save_parameters(fcsm.load_parameters("speirs2016"), "my_sea")
    """
    write_folder(Path(folder), format_files(params))
