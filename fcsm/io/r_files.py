"""Reading the tables, arrays and lists in files that R has saved with `saveRDS` or `save`."""

import bz2
import gzip
import io
import lzma
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fcsm.core.errors import InputError
from fcsm.io import r_serialization
from fcsm.io.guard import note_read
from fcsm.io.r_serialization import LIST, PAIRS, S4, Node
from fcsm.io.text import MAX_FILE_BYTES, read_errors

_SUFFIXES = (".rds", ".rda", ".rdata")
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_MOST_UNPACKED_BYTES = 10**9
# Files that are often mistaken for R's, by their first bytes.
_OTHER_KINDS = {
    b"version https://git-lfs": "it is a Git LFS pointer; download the file that it points to",
    b"\x28\xb5\x2f\xfd": "it is compressed with zstd; save it again with R's default compression",
    b"<": "it is a web page; download the raw file",
    b"PK": "it is a zip archive or a workbook; unpack it, or give it its true ending",
}
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, StopIteration, RecursionError, OverflowError)


class RArray(NamedTuple):
    """A vector, matrix or array of R. Numbers are floats, with NaN for NA; text and factors are objects."""

    values: np.ndarray
    labels: tuple[list[str] | None, ...]  # the names along each axis


def is_r_file(given: object) -> bool:
    """Whether this is the name of a file that R saves."""
    return isinstance(given, str | Path) and Path(given).suffix.lower() in _SUFFIXES


def read_r_file(path: Path) -> dict[str, Any]:
    """The objects in the file, by name.

    A data frame becomes a DataFrame, whose `attrs["unread"]` names the columns that hold more than one value
    in a row. A list or an S4 object becomes a dict, an atomic vector an `RArray`, and anything else None.
    """
    note_read(path)
    with read_errors(path):
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path}: is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
        data = path.read_bytes()
    try:
        top = r_serialization.parse(_unpacked(data))
        objects = top.value if top.kind == PAIRS else [(path.stem, top)]
        return {str(name): _converted(node) for name, node in objects}
    except (*_DAMAGE, EOFError, OSError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"{path}: cannot be read as a file of R's: {_cause(data, error)}") from None


def _unpacked(data: bytes) -> bytes:
    for start, opener in _OPENERS.items():
        if data.startswith(start):
            with opener(io.BytesIO(data)) as stream:
                data = stream.read(_MOST_UNPACKED_BYTES + 1)
    if len(data) > _MOST_UNPACKED_BYTES:
        raise OverflowError
    return data


def _cause(data: bytes, error: Exception) -> str:
    """Why a file cannot be parsed, and what to do."""
    if isinstance(error, OverflowError):
        return f"it holds more than {_MOST_UNPACKED_BYTES // 10**6:,} MB; save only the model"
    for start, cause in _OTHER_KINDS.items():
        if data.lstrip().startswith(start):
            return cause
    if not data:
        return "it is empty"
    if not data.startswith((b"RD", b"A\n", *_OPENERS)) and b"\0" not in data[:1000]:
        return "it is text; if it is a table, give it a name that ends in .csv"
    return "it is damaged or cut short; copy it again, or save it again with saveRDS"


def _strings(node: Node | None) -> list[str] | None:
    if node is None or not isinstance(node.value, np.ndarray):
        return None
    return [f"{each:g}" if isinstance(each, float) else str(each) for each in node.value]


def _converted(node: Node) -> Any:
    if node.kind == S4:
        return {name: _converted(slot) for name, slot in node.attributes.items()}
    if isinstance(node.value, np.ndarray):
        return _array(node.value, node.attributes)
    if node.kind != LIST:
        return None
    names = _strings(node.attributes.get("names")) or [""] * len(node.value)
    items = list(zip(names, map(_converted, node.value), strict=True))
    if "data.frame" in (_strings(node.attributes.get("class")) or ()):
        return _frame(items, node.attributes.get("row.names"))
    return {name or str(at + 1): item for at, (name, item) in enumerate(items)}


def _array(values: np.ndarray, attributes: dict[str, Node]) -> RArray:
    if (levels := _strings(attributes.get("levels"))) is not None:
        values = np.array([None if np.isnan(code) else levels[int(code) - 1] for code in values], object)
    labels = [_strings(attributes.get("names"))]
    if "dim" in attributes:
        values = values.reshape(attributes["dim"].value.astype(int), order="F")
        labels = [_strings(each) for each in attributes["dimnames"].value] if "dimnames" in attributes else []
    return RArray(values, tuple(labels or [None] * values.ndim))


def _frame(columns: list[tuple[str, Any]], row_names: Node | None) -> pd.DataFrame:
    read: dict[str, np.ndarray] = {}
    unread = []
    for name, column in columns:
        # A matrix with one column, which R's matrix algebra often leaves in a table, is read as a column.
        if isinstance(column, RArray) and column.values.size == len(column.values) and name not in read:
            read[name] = column.values.ravel()
        else:
            unread.append(name)
    frame = pd.DataFrame(read)
    names = _strings(row_names) if row_names and row_names.kind == r_serialization.STRINGS else None
    if names and len(names) == len(frame) and not all(map(str.isdecimal, names)):
        frame.index = pd.Index(names)
    frame.attrs["unread"] = unread
    return frame
