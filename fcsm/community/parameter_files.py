"""Parameter sets to and from their folders."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from fcsm import builtin
from fcsm.community.covariance import format_covariance, parse_covariance
from fcsm.community.geography import OUTLINE_FILE, SHARES_FILE, named_files
from fcsm.community.organisms import Organism, Resource, Species
from fcsm.community.parameters import ROW_TABLES, Parameters
from fcsm.community.rows import TableRow
from fcsm.community.settings import Settings
from fcsm.errors import InputError
from fcsm.io.atomic import write_folder
from fcsm.io.folders import workbook_tables
from fcsm.io.geojson import parse_outline
from fcsm.io.tables import Row, Table, format_table, parse_table
from fcsm.io.text import read_text
from fcsm.io.toml import parse_toml
from fcsm.io.workbooks import is_workbook, read_sheet
from fcsm.names import match, normalise, unknown
from fcsm.validation import FieldError, check_format_version, is_numeric, located, normalise_keys

FORMAT_VERSION = 1
SETTINGS_FILE = "parameters.toml"

_ORGANISM_TABLES: dict[str, tuple[str, type[Organism]]] = {
    "species": ("species", Species),
    "resources": ("resource", Resource),
}
_REQUIRED_FILES = (SETTINGS_FILE, "species.csv", "resources.csv", "diet.csv")
_TABLES = (*_ORGANISM_TABLES, *ROW_TABLES, "covariance")
_FILES = (SETTINGS_FILE, *(f"{table}.csv" for table in _TABLES), OUTLINE_FILE)
_REPORT_PREFIX = "fit_"

# Where each value stood, by its path in `Parameters`.
Places = dict[tuple[str | int, ...], str]


def list_parameters() -> dict[str, str]:
    """The description of each built-in parameter set, by name."""
    return {
        name: load_parameters(path).settings.description
        for name, path in builtin.available("parameters").items()
    }


def load_parameters(source: str | Path) -> Parameters:
    """Read and validate a parameter set: the name of a built-in one, or a folder."""
    folder = builtin.find("parameters", source)
    if not folder.is_dir():
        raise InputError(f"{folder}: is a file; give the folder that holds {SETTINGS_FILE}")
    paths = {normalise(path.name): path for path in sorted(folder.iterdir())}
    if SETTINGS_FILE not in paths:
        raise InputError(f"{folder}: has no {SETTINGS_FILE}; start a parameter set with `fcsm params copy`")
    for name, path in paths.items():
        # A misspelt table would otherwise be passed over in silence.
        ignored = name.startswith((_REPORT_PREFIX, ".", "~"))
        if name.endswith((".csv", ".geojson", "outline.json")) and name not in _FILES and not ignored:
            raise InputError(f"{path}: {unknown('table', path.name, _FILES[1:])}. Rename it or move it away")
    sheets = workbook_tables(folder, _TABLES, ("origin", "estimate"))
    files = {name: read_text(paths[name]) for name in _FILES if name in paths}
    files |= {name: sheet.text for name, sheet in sheets.items()}
    return parse_files(files, f"{folder}/", {name: sheet.source for name, sheet in sheets.items()})


def as_parameters(parameters: Parameters | str | Path) -> Parameters:
    if not isinstance(parameters, Parameters | str | Path):
        raise InputError(f"expected a parameter set, its name or its folder, not {type(parameters).__name__}")
    return parameters if isinstance(parameters, Parameters) else load_parameters(parameters)


def save_parameters(params: Parameters, folder: str | Path) -> None:
    """Write a parameter set to a new folder."""
    write_folder(Path(folder), format_files(params))


def parse_files(files: Mapping[str, str], prefix: str, sources: Mapping[str, str] = {}) -> Parameters:
    """A parameter set from the text of its files. Messages put `prefix` before each file's name."""
    for name in _REQUIRED_FILES:
        if name not in files:
            raise InputError(f"{prefix}{name}: is missing; `fcsm params copy` writes a complete set")
    places: Places = {(table,): sources.get(f"{table}.csv", f"{prefix}{table}.csv") for table in _TABLES}
    places["settings",] = prefix + SETTINGS_FILE
    data: dict[str, Any] = {"settings": _parse_settings(files[SETTINGS_FILE], prefix + SETTINGS_FILE)}
    for table in _ORGANISM_TABLES:
        data[table] = _parse_organisms(files[f"{table}.csv"], table, places)
    # A result holds a copy of its built-in geography, which is not the set's own.
    named = named_files(data["settings"].geography, [each["name"] for each in data["species"]])
    files = {name: text for name, text in files.items() if text != named.get(name)}
    if OUTLINE_FILE in files:
        parse_outline(files[OUTLINE_FILE], prefix + OUTLINE_FILE)
        data["outline"] = files[OUTLINE_FILE]
    for table in ROW_TABLES:
        if f"{table}.csv" in files:
            data[table] = _parse_rows(files[f"{table}.csv"], table, places)
    if "covariance.csv" in files:
        data["covariance"] = parse_covariance(files["covariance.csv"], places["covariance",])
    return _validated(data, places)


def _validated(data: Mapping[str, Any], places: Places) -> Parameters:
    try:
        return Parameters.parse(data)
    except FieldError as error:
        depth = max(depth for depth in range(len(error.path) + 1) if error.path[:depth] in places)
        within = FieldError(error.cause, error.path[depth:])
        raise InputError(f"{places[error.path[:depth]]}: {within}") from None


def _parse_settings(text: str, source: str) -> Settings:
    data = parse_toml(text, source)
    with located(source):
        data = normalise_keys(data)
        check_format_version(data.pop("format_version", FORMAT_VERSION), FORMAT_VERSION)
        return Settings.parse(data)


def _check_unit(table: Table, row: Row, expected: str) -> None:
    given = row.cells.get("unit", "")
    if given and normalise(given).replace("_", "") != normalise(expected):
        raise InputError(
            f"{table.place(row, 'unit')}: is '{given}', but fcsm reads this value in '{expected}'; "
            "convert the value and write that unit"
        )


def _parse_organisms(text: str, field: str, places: Places) -> list[dict[str, Any]]:
    column, kind = _ORGANISM_TABLES[field]
    table = parse_table(text, places[field,], (column, "parameter", "value", "origin"), ("unit", "note"))
    units = kind.units()
    organisms: dict[str, dict[str, Any]] = {}
    for row in table.rows:
        name = normalise(row.cells[column])
        organism = organisms.setdefault(name, {"name": name, "sources": []})
        index = list(organisms).index(name)
        places.setdefault((field, index), f"{table.source}, {column} '{name}' (from line {row.line})")
        with located(table.place(row)):
            parameter = match("parameter", row.cells["parameter"], units)
            if parameter in organism:
                raise InputError(f"{name} has {parameter} twice; keep one row")
        _check_unit(table, row, units[parameter])
        organism[parameter] = table.number(row, "value")
        if organism[parameter] is None:
            raise InputError(f"{table.place(row, 'value')}: is empty; give a number or remove the row")
        places[field, index, parameter] = f"{table.place(row)}: {name}, {parameter}"
        places[field, index, "sources", len(organism["sources"])] = table.place(row)
        source = {"parameter": parameter, "origin": row.cells["origin"], "note": row.cells.get("note", "")}
        organism["sources"].append(source)
    return list(organisms.values())


def _value_columns(row_type: type[TableRow]) -> list[str]:
    return [name for name in row_type.model_fields if name not in TableRow.model_fields]


def _parse_rows(text: str, field: str, places: Places) -> list[dict[str, Any]]:
    row_type = ROW_TABLES[field]
    table = parse_table(text, places[field,], (*_value_columns(row_type), "origin"), ("unit", "note"))
    numeric = {name for name, info in row_type.model_fields.items() if is_numeric(info.annotation)}
    rows = []
    for index, row in enumerate(table.rows):
        places[field, index] = table.place(row)
        _check_unit(table, row, row_type.unit)
        cells = {
            name: table.number(row, name) if name in numeric else cell for name, cell in row.cells.items()
        }
        rows.append({name: cell for name, cell in cells.items() if name != "unit" and cell not in (None, "")})
    return rows


def format_files(params: Parameters) -> dict[str, str]:
    """The text of each file of a parameter set, by file name."""
    settings = {"format_version": FORMAT_VERSION, **params.settings.model_dump(exclude_none=True)}
    files = {SETTINGS_FILE: tomli_w.dumps(settings)}
    for table, (column, _) in _ORGANISM_TABLES.items():
        files[f"{table}.csv"] = _format_organisms(column, getattr(params, table))
    for table, row_type in ROW_TABLES.items():
        columns = [*_value_columns(row_type), "unit", "origin", "note"]
        rows = [[_tidy(getattr(row, column)) for column in columns] for row in getattr(params, table)]
        if rows or f"{table}.csv" in _REQUIRED_FILES:
            files[f"{table}.csv"] = format_table(columns, rows)
    if params.covariance:
        files["covariance.csv"] = format_covariance(params.covariance)
    if params.outline:
        files[OUTLINE_FILE] = params.outline
    return files


def standalone_files(params: Parameters) -> dict[str, str]:
    """The set's files with those of the built-in geography that it names, as a result holds them."""
    return named_files(params.settings.geography, params.species_names) | format_files(params)


def with_geography(params: Parameters, outline: Path | None, shares: Path | None) -> Parameters:
    """A copy that has as its own the geography in these files, else its own, else the one that it names."""
    files = {
        name: (text, name)
        for name, text in named_files(params.settings.geography, params.species_names).items()
        if not (params.outline if name == OUTLINE_FILE else params.shares)
    }
    for name, path in ((OUTLINE_FILE, outline), (SHARES_FILE, shares)):
        if path is not None and name == SHARES_FILE and is_workbook(path):
            sheet = read_sheet(path, _value_columns(ROW_TABLES["shares"]), None)
            files[name] = sheet.text, sheet.source
        elif path is not None:
            files[name] = read_text(path), str(path)
    changes: dict[str, Any] = {}
    places: Places = {}
    if OUTLINE_FILE in files:
        parse_outline(*files[OUTLINE_FILE])
        changes["outline"] = files[OUTLINE_FILE][0]
    if SHARES_FILE in files:
        text, places["shares",] = files[SHARES_FILE]
        changes["shares"] = _parse_rows(text, "shares", places)
    return _validated({**dict(params), **changes}, places)


def _format_organisms(column: str, organisms: Sequence[Organism]) -> str:
    rows = [
        (organism.name, name, _tidy(value), unit, organism.source(name).origin, organism.source(name).note)
        for organism in organisms
        for name, unit in organism.units().items()
        if (value := getattr(organism, name)) is not None
        and (name != "catchability_spread" or getattr(organism, "catchability", None))
    ]
    return format_table((column, "parameter", "value", "unit", "origin", "note"), rows)


def _tidy(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value
