"""Finding out whether the user has edited a QGIS style or project since fcsm wrote it.

fcsm ends each with a comment that holds a checksum of the text. QGIS drops that comment when it saves the
file, and an edit by hand changes the text, so in both cases the checksum no longer matches.
"""

import hashlib
import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

import xarray as xr

from fcsm.io.netcdf import open_netcdf

PROJECT_MEMBER = "fcsm.qgs"

_COMMENT = "<!-- fcsm renews this file unless it has been changed. Checksum: {} -->\n"
_TEXT_AND_CHECKSUM = re.compile(f"(.*){_COMMENT.format('([0-9a-f]+)')}", re.DOTALL)
# The first release wrote three styles without the comment. These are their checksums, with the word LAST
# in place of the number of the grid's last band.
_FIRST_RELEASE_STYLES = ("b7c686c179be7eb4", "63d2aa3efd37a9e2", "0dd87fab062f2a22")
_LARGEST_BYTES = 50_000_000
_UNREADABLE = (OSError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def with_checksum(text: str) -> str:
    """The XML of a style or project, followed by the comment that holds its checksum."""
    return text + _COMMENT.format(_checksum(text))


def years_of(grid: Path) -> list[int]:
    """The year of each band of an earlier export's grid; none if that cannot be read."""
    with suppress(OSError, LookupError, AttributeError, ValueError, RuntimeError):
        if grid.is_file():
            with open_netcdf(grid) as file:
                return file.time.dt.year.values.tolist()
    return []


def _read(path: Path) -> str:
    if path.suffix == ".qgz":
        with zipfile.ZipFile(path) as archive, archive.open(PROJECT_MEMBER) as member:
            return member.read(_LARGEST_BYTES).decode(errors="replace")
    with path.open(encoding="utf-8", errors="replace") as file:
        return file.read(_LARGEST_BYTES)


def contents_checksum(result: xr.Dataset) -> str:
    """A checksum of the set's name, the scenarios and the years. It stays in a project that QGIS saves."""
    return _checksum(
        ascii([result.attrs["parameter_set"], result.scenario.values.tolist(), result.year.values.tolist()])
    )


def is_made_for(project: Path, result: xr.Dataset) -> bool:
    """Whether the project was written for the same set, scenarios and years as this result has."""
    with suppress(*_UNREADABLE):
        return contents_checksum(result) in _read(project)
    return False


def is_edited(path: Path, bands: int) -> bool:
    """Whether the file exists and differs from what fcsm wrote. `bands` is the earlier grid's number."""
    try:
        if not path.is_file():
            return False
        text = _read(path)
    except _UNREADABLE:
        return True
    if parts := _TEXT_AND_CHECKSUM.fullmatch(text):
        return _checksum(parts[1]) != parts[2]
    return _checksum(text.replace(f'band="{bands}"', 'band="LAST"')) not in _FIRST_RELEASE_STYLES
