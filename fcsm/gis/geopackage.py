"""Tables of polygons in longitude and latitude as a GeoPackage (OGC 12-128r15), which is an SQLite file."""

import shutil
import sqlite3
import struct
from collections.abc import Collection, Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import shapely

from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.gis.layers import WKT
from fcsm.io.atomic import replacing

GEOMETRY = "geom"

_EPSG = 4326
# "GP", version 1, little-endian with no envelope, and the coordinate system.
_SHAPE_HEADER = struct.pack("<2sBBi", b"GP", 0, 1, _EPSG)
_SYSTEMS = [
    ("undefined Cartesian", -1, "NONE", -1, "undefined"),
    ("undefined geographic", 0, "NONE", 0, "undefined"),
    ("WGS 84", _EPSG, "EPSG", _EPSG, WKT),
]
_REQUIRED_TABLES = f"""
PRAGMA application_id = {int.from_bytes(b"GPKG")};
PRAGMA user_version = 10200;
CREATE TABLE gpkg_spatial_ref_sys (
    srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
    organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
CREATE TABLE gpkg_contents (
    table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
    description TEXT DEFAULT '',
    last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
    min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE,
    srs_id INTEGER REFERENCES gpkg_spatial_ref_sys(srs_id));
CREATE TABLE gpkg_geometry_columns (
    table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents(table_name), column_name TEXT NOT NULL,
    geometry_type_name TEXT NOT NULL, srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys(srs_id),
    z TINYINT NOT NULL, m TINYINT NOT NULL, PRIMARY KEY (table_name, column_name));
"""
_TYPES = {"i": "MEDIUMINT", "f": "REAL"}
# The tables that list a layer. GDAL adds the first two when it opens the file for editing.
_LISTS_OF_LAYERS = ("gpkg_ogr_contents", "gpkg_extensions", "gpkg_geometry_columns", "gpkg_contents")


class Layer(NamedTuple):
    """A layer in an existing GeoPackage."""

    description: str
    fields: list[str]


def _is_sqlite(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(15) == b"SQLite format 3"


def _tables(database: sqlite3.Connection) -> set[str]:
    return {name for [name] in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}


def _fields(database: sqlite3.Connection, table: str) -> list[str]:
    return [name for [name] in database.execute("SELECT name FROM pragma_table_info(?)", [table])]


def finish_abandoned_changes(path: Path) -> None:
    """Move into the file the changes that a program left in its `-wal` file when it ended without closing it.

    SQLite does that as its last connection closes. While another program has the file open, nothing changes.
    """
    index = Path(f"{path.resolve()}-shm")
    with suppress(OSError, sqlite3.DatabaseError):
        if index.stat().st_size and _is_sqlite(path):
            with closing(sqlite3.connect(path, timeout=0)) as database:
                _tables(database)


def read_layers(path: Path) -> dict[str, Layer]:
    """The layers of a GeoPackage by name; none if there is no such file, or it is no database at all."""
    if not _is_sqlite(path):
        return {}
    try:
        with closing(sqlite3.connect(path)) as database:
            if (found := database.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(" ".join(found.split())[:80])
            listed = database.execute("SELECT table_name, description FROM gpkg_contents").fetchall()
            return {name: Layer(text or "", _fields(database, name)) for name, text in listed}
    except sqlite3.DatabaseError as error:
        raise InputError(
            f"{path}: is damaged ({error}), so any layers and styles of yours in it cannot be kept; "
            "move it away, or export to another folder"
        ) from None


def _remove(database: sqlite3.Connection, name: str) -> None:
    """Remove a layer with its spatial index. Its saved styles stay, and apply to a new layer of that name."""
    database.execute(f'DROP TABLE IF EXISTS "{name}"')
    database.execute(f'DROP TABLE IF EXISTS "rtree_{name}_{GEOMETRY}"')
    for listing in _tables(database).intersection(_LISTS_OF_LAYERS):
        database.execute(f"DELETE FROM {listing} WHERE table_name = ?", [name])


def _check_styles(database: sqlite3.Connection, earlier_fields: Mapping[str, list[str]], path: Path) -> None:
    """Raise a caution for the saved styles that draw a field which the new layer does not have."""
    if not {"f_table_name", "styleName", "styleQML"} <= set(_fields(database, "layer_styles")):
        return
    outdated = [
        f"'{style}' ({field})"
        for table, style, text in database.execute(
            "SELECT f_table_name, styleName, styleQML FROM layer_styles"
        )
        for field in earlier_fields.get(table, [])
        if field not in _fields(database, table) and f'attr="{field}"' in (text or "")
    ]
    if outdated:
        caution(
            f"{path}: these saved styles draw a field that this export does not have: {some_of(outdated)}"
        )


def _add(database: sqlite3.Connection, name: str, table: pd.DataFrame, description: str) -> None:
    shapes, fields = table[GEOMETRY].to_numpy(), table.drop(columns=GEOMETRY)
    columns = "".join(f', "{field}" {_TYPES.get(kind.kind, "TEXT")}' for field, kind in fields.dtypes.items())
    key = "fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL"
    database.execute(f'CREATE TABLE "{name}" ({key}, {GEOMETRY} MULTIPOLYGON{columns})')
    rows = zip(shapely.to_wkb(shapes), fields.itertuples(index=False, name=None), strict=True)
    database.executemany(
        f'INSERT INTO "{name}" VALUES (NULL, ?{", ?" * fields.shape[1]})',
        ((_SHAPE_HEADER + shape, *values) for shape, values in rows),  # SQLite stores NaN as NULL.
    )
    # A layer that the user has renamed may still have this name as its identifier, which must be unique.
    database.execute("UPDATE gpkg_contents SET identifier = table_name WHERE identifier = ?", [name])
    database.execute(
        "INSERT INTO gpkg_contents (table_name, data_type, identifier, description, min_x, min_y, max_x, "
        "max_y, srs_id) VALUES (?, 'features', ?, ?, ?, ?, ?, ?, ?)",
        (name, name, description, *shapely.total_bounds(shapes), _EPSG),
    )
    database.execute(
        "INSERT INTO gpkg_geometry_columns VALUES (?, ?, 'MULTIPOLYGON', ?, 0, 0)", (name, GEOMETRY, _EPSG)
    )


def save_geopackage(
    tables: Mapping[str, pd.DataFrame],
    descriptions: Mapping[str, str],
    path: Path,
    earlier_tables: Collection[str] = (),
) -> None:
    """Write the tables as layers of multipolygons. Names of tables and fields are `layer_names`.

    Of an existing GeoPackage, the `earlier_tables` are removed and all else is kept, such as saved styles.
    """
    with replacing(path) as partial:
        if is_update := _is_sqlite(path):
            shutil.copyfile(path, partial)
        try:
            with closing(sqlite3.connect(partial)) as database, database:
                database.execute("PRAGMA journal_mode = OFF")  # After a failure, the whole file is discarded.
                if not is_update:
                    database.executescript(_REQUIRED_TABLES)
                database.executemany(
                    "INSERT OR IGNORE INTO gpkg_spatial_ref_sys (srs_name, srs_id, organization, "
                    "organization_coordsys_id, definition) VALUES (?, ?, ?, ?, ?)",
                    _SYSTEMS,
                )
                earlier_fields = {name: _fields(database, name) for name in earlier_tables}
                for name in earlier_tables:
                    _remove(database, name)
                for name, table in tables.items():
                    _add(database, name, table, descriptions[name])
                _check_styles(database, earlier_fields, path)
        except sqlite3.DatabaseError as error:
            raise InputError(f"{path}: cannot be written ({error})") from None
