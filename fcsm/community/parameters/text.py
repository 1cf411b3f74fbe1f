"""Parsing and formatting the text of a parameter set's files. Each error names its file and line."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomli_w

from fcsm.community.parameters.covariance import format_covariance, parse_covariance
from fcsm.community.parameters.fit_record import (
    RECORD_FILE,
    format_record,
    parse_record,
    record_of_earlier_copy,
)
from fcsm.community.parameters.geography import EFFORT_FILE, OUTLINE_FILE, SHARES_FILE, named_files
from fcsm.community.parameters.organisms import Organism, OutsidePredator, Resource, Species
from fcsm.community.parameters.parameter_set import ROW_TABLES, Parameters, row_faults, with_stage
from fcsm.community.parameters.plausibility import caution_of_values
from fcsm.community.parameters.rows import TableRow
from fcsm.community.parameters.settings import Settings
from fcsm.core.errors import InputError
from fcsm.core.names import match, near_miss, normalise, unknown
from fcsm.core.validation import (
    MISSING,
    FieldError,
    Location,
    current_keys,
    is_numeric,
    listed_faults,
    located,
    refuse,
)
from fcsm.io.geojson import parse_outline
from fcsm.io.numbers import is_gap
from fcsm.io.tables import Row, Table, format_table, parse_table
from fcsm.io.text import read_text
from fcsm.io.toml import parse_toml
from fcsm.io.workbooks import is_workbook, read_sheet

FORMAT_VERSION = 2
SETTINGS_FILE = "parameters.toml"

_ORGANISM_TABLES: dict[str, tuple[str, type[Organism]]] = {
    "species": ("species", Species),
    "resources": ("resource", Resource),
    "outside_predators": ("predator", OutsidePredator),
}
# What format 2 added. A set that uses none of it is written in format 1, which earlier releases read.
_LATER_SETTINGS = (
    "cautions",
    "long_step_days",
    "early_life",
    "bin_prey",
    "usual_temperature_c",
    "survey_class_cm",
    "updated_from_year",
)
# Earlier releases kept a fit's cautions only at the end of the set's description.
_CAUTION_OF_FIT = re.compile("(POOR FIT, |The fit did not converge; |The steady solve left ).*")
LATER_TABLES = (
    "gears",
    "prices",
    "other_value",
    "growth",
    "temperature",
    "stocks",
    "reference_points",
    "effort",
)
_LATER_PARAMETERS = tuple(Species.units())[tuple(Species.units()).index("larval_survival") :]
_REQUIRED_FILES = (SETTINGS_FILE, "species.csv", "resources.csv", "diet.csv")
TABLES = (*_ORGANISM_TABLES, *ROW_TABLES, "covariance")
FILES = (SETTINGS_FILE, *(f"{table}.csv" for table in TABLES), OUTLINE_FILE)

# The file and line of each value, by its path in `Parameters`.
Places = dict[tuple[str | int, ...], str]


class _Reading:
    """The file and line of each value, and the errors so far, so that one message can name them all."""

    def __init__(self, places: Places) -> None:
        self.places = places
        self.lines: dict[tuple[Any, ...], int] = {}
        self.faults: list[str] = []

    @contextmanager
    def collecting(self, within: Location = ()) -> Iterator[None]:
        """Record an error in the block and continue. A FieldError's paths are relative to `within`."""
        try:
            yield
        except FieldError as error:
            for cause, path in error.faults:
                whole = within + path
                depth = max((n for n in range(len(whole) + 1) if whole[:n] in self.places), default=0)
                place = f"{self.places[whole[:depth]]}: " if depth else ""
                self.faults.append(f"{place}{FieldError(cause, whole[depth:])}")
        except InputError as error:
            self.faults.append(str(error))

    def validated(self, data: Mapping[str, Any]) -> Parameters:
        if not self.faults:
            with self.collecting():
                return Parameters.parse(data)
        raise InputError(listed_faults(list(dict.fromkeys(self.faults))))


def parse_files(
    files: Mapping[str, str],
    prefix: str,
    sources: Mapping[str, str] = {},
    with_cautions: bool = False,
    unsolved: bool = False,
) -> Parameters:
    """A parameter set from the text of its files. Messages put `prefix` before each file's name.

    If `with_cautions`, implausible values get cautions, even when other values are refused.
    An `unsolved` set may lack the parameters that the steady solve finds.
    """
    for name in _REQUIRED_FILES:
        if name not in files:
            raise InputError(f"{prefix}{name}: is missing; `fcsm params copy` writes a complete set")
    reading = _Reading({(table,): sources.get(f"{table}.csv", f"{prefix}{table}.csv") for table in TABLES})
    reading.places["settings",] = prefix + SETTINGS_FILE
    data: dict[str, Any] = {"settings": _parse_settings(files[SETTINGS_FILE], prefix + SETTINGS_FILE)}
    names = {}
    for table in _ORGANISM_TABLES:
        text = files.get(f"{table}.csv")
        names[table], data[table] = ([], []) if text is None else _parse_organisms(text, table, reading)
    if unsolved and data["settings"].has_stage:
        data["species"] = [with_stage(each) for each in data["species"]]
    # A result holds a copy of its built-in geography, which is not the set's own.
    named = named_files(data["settings"].geography, names["species"])
    files = {name: text for name, text in files.items() if text != named.get(name)}
    for table in ROW_TABLES:
        if f"{table}.csv" in files:
            with reading.collecting():
                data[table] = _parse_rows(files[f"{table}.csv"], table, reading)
    with reading.collecting():
        if OUTLINE_FILE in files:
            parse_outline(files[OUTLINE_FILE], prefix + OUTLINE_FILE)
            data["outline"] = files[OUTLINE_FILE]
        if "covariance.csv" in files:
            data["covariance"] = parse_covariance(files["covariance.csv"], reading.places["covariance",])
        if RECORD_FILE in files:
            data["fit_record"] = parse_record(files[RECORD_FILE], prefix + RECORD_FILE)
        else:
            kept = {*names["species"], *names["resources"]}
            data["fit_record"] = [
                each for each in record_of_earlier_copy(data["species"]) if each.name in kept
            ]
    if reading.faults:
        with reading.collecting():
            refuse(
                row_faults(
                    data, names["species"], names["species"] + names["resources"], names["outside_predators"]
                )
            )
    if with_cautions:
        caution_of_values(Parameters.model_construct(**{"diet": (), **data}), prefix, reading.lines)
    return reading.validated(data)


def _parse_settings(text: str, source: str) -> Settings:
    data = parse_toml(text, source)
    with located(source):
        settings = Settings.parse(current_keys(data, FORMAT_VERSION))
    if settings.cautions is None and (found := _CAUTION_OF_FIT.search(settings.description)):
        return settings.changed(cautions=[found[0]])
    return settings


def _check_unit(table: Table, row: Row, expected: str) -> None:
    given = row.cells.get("unit", "")
    # A spreadsheet or pandas takes the unit 1 for a number, and may write it as 1.0.
    if expected == "1" and (given == "-" or re.fullmatch(r"1[.,]0*", given)):
        return
    if expected and not is_gap(given) and normalise(given).replace("_", "") != normalise(expected):
        raise InputError(
            f"{table.place(row, 'unit')}: is '{given}', but fcsm reads this value in '{expected}'; "
            "convert the value and write that unit"
        )


def _parse_organisms(text: str, field: str, reading: _Reading) -> tuple[list[str], list[Organism]]:
    """Every name in the table, and the organisms that have no fault."""
    column, kind = _ORGANISM_TABLES[field]
    places = reading.places
    table = parse_table(text, places[field,], table_columns(field), ("unit", "origin", "note"))
    units = kind.units()
    needed = len(set(units) - set(_LATER_PARAMETERS))
    rows = defaultdict(list)
    for row in table.rows:
        rows[normalise(row.cells[column])].append(row)
    whole = [name for name in rows if len(rows[name]) > needed / 2]
    for name in [name for name in rows if name not in whole and near_miss(name, whole, 0.6)]:
        reading.faults.append(f"{table.place(rows[name][0])}: {unknown(column, name, whole)}")
        rows[near_miss(name, whole, 0.6) or name] += rows.pop(name)
    organisms = []
    for index, name in enumerate(rows):
        values: dict[str, Any] = {"name": name, "sources": []}
        places[field, index] = f"{table.source}, {column} '{name}' (from line {rows[name][0].line})"
        earlier = len(reading.faults)
        for row in rows[name]:
            with reading.collecting():
                with located(table.place(row)):
                    parameter = match("parameter", row.cells["parameter"], units)
                    if parameter in values:
                        raise InputError(f"{name} has {parameter} twice; keep one row")
                _check_unit(table, row, units[parameter])
                if (value := table.number(row, "value")) is None:
                    raise InputError(
                        f"{table.place(row, 'value')}: is empty; give a number or remove the row"
                    )
                values[parameter] = value
                places[field, index, parameter] = f"{table.place(row)}: {name}, {parameter}"
                places[field, index, "sources", len(values["sources"])] = table.place(row)
                reading.lines[field, name, parameter] = row.line
                values["sources"].append(
                    {
                        "parameter": parameter,
                        "origin": row.cells.get("origin", ""),
                        "note": row.cells.get("note", ""),
                    }
                )
        unreadable = len(reading.faults) > earlier
        with reading.collecting((field, index)):
            try:
                organisms.append(kind.parse(values))
            except FieldError as error:
                # Do not report a value that could not be read a second time, as missing.
                refuse(fault for fault in error.faults if not (unreadable and fault[0] == MISSING))
    return list(rows), organisms


def _value_columns(row_type: type[TableRow]) -> list[str]:
    return [name for name in row_type.model_fields if name not in TableRow.model_fields]


def table_columns(table: str) -> list[str]:
    """The columns of a table's keys and values, without `unit`, `origin` and `note`. Covariance has none."""
    if table in _ORGANISM_TABLES:
        return [_ORGANISM_TABLES[table][0], "parameter", "value"]
    return _value_columns(ROW_TABLES[table]) if table in ROW_TABLES else []


def _parse_rows(text: str, field: str, reading: _Reading) -> list[TableRow]:
    """The rows that have no fault."""
    row_type = ROW_TABLES[field]
    columns = _value_columns(row_type)
    optional = [name for name in columns if not (row_type.unit or row_type.model_fields[name].is_required())]
    needed = [name for name in columns if name not in optional]
    table = parse_table(text, reading.places[field,], needed, (*optional, "unit", "origin", "note"))
    numeric = {name for name, info in row_type.model_fields.items() if is_numeric(info.annotation)}
    rows: list[TableRow] = []
    for row in table.rows:
        reading.places[field, len(rows)] = table.place(row)
        with reading.collecting((field, len(rows))):
            _check_unit(table, row, row_type.unit)
            cells = {
                name: table.number(row, name) if name in numeric else cell for name, cell in row.cells.items()
            }
            filled = {name: cell for name, cell in cells.items() if name != "unit" and cell not in (None, "")}
            rows.append(row_type.parse(filled))
            reading.lines[field, *rows[-1].key_values()] = row.line
    return rows


def format_files(params: Parameters) -> dict[str, str]:
    """The text of each file of a parameter set, by file name."""
    settings = params.settings.model_dump(
        exclude_none=True, exclude=set() if params.settings.has_stage else {"early_life"}
    )
    later = (
        params.outside_predators
        or any(getattr(params, table) for table in LATER_TABLES)
        or not settings.keys().isdisjoint(_LATER_SETTINGS)
        or any(is_written(each, name) for each in params.species for name in _LATER_PARAMETERS)
    )
    files = {SETTINGS_FILE: tomli_w.dumps({"format_version": FORMAT_VERSION if later else 1, **settings})}
    for table, (column, _) in _ORGANISM_TABLES.items():
        if getattr(params, table):
            files[f"{table}.csv"] = _format_organisms(column, getattr(params, table))
    for table, row_type in ROW_TABLES.items():
        columns = [*_value_columns(row_type), *["unit"] * bool(row_type.unit), "origin", "note"]
        rows = [[_tidy(getattr(row, column)) for column in columns] for row in getattr(params, table)]
        if rows or f"{table}.csv" in _REQUIRED_FILES:
            files[f"{table}.csv"] = format_table(columns, rows)
    if params.covariance:
        files["covariance.csv"] = format_covariance(params.covariance)
    if params.fit_record:
        files[RECORD_FILE] = format_record(params.fit_record)
    if params.outline:
        files[OUTLINE_FILE] = params.outline
    return files


def standalone_files(params: Parameters) -> dict[str, str]:
    """The set's files with those of the built-in geography that it names, as a result holds them."""
    return named_files(params.settings.geography, params.species_names) | format_files(params)


def with_geography(params: Parameters, outline: Path | None, shares: Path | None) -> Parameters:
    """A copy with its own geography: from these files if given, or else from the one that it has or names."""
    files = {
        name: (text, name)
        for name, text in named_files(params.settings.geography, params.species_names).items()
        if not getattr(params, Path(name).stem)
    }
    for name, path in ((OUTLINE_FILE, outline), (SHARES_FILE, shares)):
        if path is not None and name == SHARES_FILE and is_workbook(path):
            sheet = read_sheet(path, _value_columns(ROW_TABLES["shares"]), None)
            files[name] = sheet.text, sheet.source
        elif path is not None:
            files[name] = read_text(path), str(path)
    changes: dict[str, Any] = {}
    reading = _Reading({})
    if OUTLINE_FILE in files:
        parse_outline(*files[OUTLINE_FILE])
        changes["outline"] = files[OUTLINE_FILE][0]
    for table, name in (("shares", SHARES_FILE), ("effort", EFFORT_FILE)):
        if name in files:
            text, reading.places[table,] = files[name]
            changes[table] = _parse_rows(text, table, reading)
    return reading.validated({**dict(params), **changes})


def is_written(organism: Organism, name: str) -> bool:
    """Whether a parameter is written to its table. One that is off, or has no meaning here, is not."""
    value = getattr(organism, name)
    if name == "catchability_spread":
        return bool(getattr(organism, "catchability", None))
    stated = any(source.parameter == name for source in organism.sources)
    return value is not None and (stated or value != type(organism).model_fields[name].default)


def _format_organisms(column: str, organisms: Sequence[Organism]) -> str:
    rows = [
        (
            organism.name,
            name,
            _tidy(getattr(organism, name)),
            unit,
            organism.source(name).origin,
            organism.source(name).note,
        )
        for organism in organisms
        for name, unit in organism.units().items()
        if is_written(organism, name)
    ]
    return format_table((column, "parameter", "value", "unit", "origin", "note"), rows)


def _tidy(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value
