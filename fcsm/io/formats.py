"""Checking that an output's name, and any file that it replaces, are of the format that is written."""

import re
from pathlib import Path
from typing import NamedTuple

from fcsm.core.errors import InputError

_BYTES_READ = 65_536

# The endings of each format, and how fcsm writes it.
_ENDINGS = {
    "netCDF": ((".nc", ".nc4", ".cdf"), "netCDF is written by -o, or save_result"),
    "CSV": ((".csv", ".tsv"), "a table is written by --csv, or save_csv"),
    "workbook": ((".xlsx", ".xlsm", ".xls", ".ods"), "a workbook is written by `fcsm report`"),
    "page": ((".html", ".htm"), "a page is written by `fcsm report`"),
    "figure": ((".png", ".pdf", ".svg", ".jpg", ".jpeg"), "a figure is drawn by `fcsm plot`"),
    "map": ((".geojson", ".gpkg", ".shp", ".tif", ".tiff", ".qgz", ".qml"), "maps are written by `fcsm gis`"),
    "other": ((".toml", ".json", ".zip", ".parquet", ".rds"), "no result is written in that format"),
}
_BINARY = re.compile(rb"\x89HDF|CDF[\x01\x02\x05]|PK\x03\x04|\x89PNG|%PDF|SQLite format|\x1f\x8b")


class Format(NamedTuple):
    """A format that fcsm writes.

    `names` is a pattern for the usual names of such files, and `start` one for how their content begins.
    `naming` tells the user how to name one.
    """

    name: str
    names: str
    start: bytes
    naming: str


NETCDF = Format("netCDF", r"\.(nc4?|cdf)$", rb"\x89HDF|CDF[\x01\x02\x05]", "end the name in .nc")
# A header and a first row, each with a comma.
CSV = Format("CSV", r"\.[ct]sv$", rb"[^\n;#]*,[^\n]*\n([^\n]*,|\Z)", "end the name in .csv")


def has_file_ending(path: Path) -> bool:
    """Whether the name ends as that of a file in a well-known format does."""
    return any(path.suffix.lower() in endings for endings, _ in _ENDINGS.values())


def check_format(path: Path | None, written: Format) -> None:
    """Refuse a name whose ending means another format, and refuse to replace a file of another kind."""
    if path is None:
        return
    for name, (endings, how) in _ENDINGS.items():
        if name != written.name and path.suffix.lower() in endings:
            hint = f". Note that {how}" if written in (NETCDF, CSV) else ""
            raise InputError(
                f"{path}: would hold {written.name}, whatever its ending; {written.naming}{hint}"
            )
    start = _start_of(path)
    if not start.strip() or re.match(written.start, start):
        return
    # A text file with the usual name is replaced whatever it holds, as the user cannot have meant another.
    if _BINARY.match(start) or not re.search(written.names, path.name, re.IGNORECASE):
        raise InputError(
            f"{path}: exists and is not {written.name}. It may be an input, and would be overwritten; "
            "give the output another name, or remove that file first"
        )


def _start_of(path: Path) -> bytes:
    """Empty for a pipe, a device or a file that is missing."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            return file.read(_BYTES_READ)
    except (OSError, ValueError):
        return b""
