"""Writing small files in R's binary format, for tests of the readers."""

import gzip
import struct
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

NULL = struct.pack(">i", 254)


class S4(dict):
    """An S4 object, by slot."""


class WithAttributes(NamedTuple):
    value: Any
    attributes: dict


def integers(*values):
    return struct.pack(f">{len(values)}i", *values)


def array(values, *labels):
    """An array with these names along each axis."""
    values = np.asarray(values, float)
    names = {"dimnames": [np.array(each) for each in labels]} if labels else {}
    return WithAttributes(values.ravel(order="F"), {"dim": np.array(values.shape), **names})


def frame(**columns):
    return WithAttributes(list(columns.values()), {"names": np.array(list(columns)), "class": "data.frame"})


def _string(text):
    return integers(9, -1) if text is None else integers(9, len(text.encode())) + text.encode()


def _pairs(items):
    return (
        b"".join(integers(0x402, 1) + _string(key) + serialized(item) for key, item in items.items()) + NULL
    )


def serialized(value, attributes=None):
    """Bytes are taken to be an object that is serialized already."""
    if isinstance(value, bytes):
        return value
    if isinstance(value, WithAttributes):
        return serialized(*value)
    if isinstance(value, pd.DataFrame):
        return serialized(frame(**{name: column.to_numpy() for name, column in value.items()}))
    if isinstance(value, S4):
        return integers(25 | 0x200) + _pairs({**value, "class": "Model"})
    if isinstance(value, dict):
        return serialized(list(value.values()), {"names": np.array(list(value))})
    if isinstance(value, list):
        kind, body = 19, b"".join(map(serialized, value))
    elif (value := np.atleast_1d(value)).dtype.kind in "UO":
        kind, body = 16, b"".join(map(_string, value))
    elif value.dtype.kind == "i":
        kind, body = 13, integers(*value)
    else:
        kind, body = 14, value.astype(">f8").tobytes()
    return (
        integers(kind | 0x200 * bool(attributes), len(value))
        + body
        + (_pairs(attributes) if attributes else b"")
    )


def save_rds(path, value):
    path.write_bytes(gzip.compress(b"X\n" + integers(2, 0, 0) + serialized(value)))
    return path


def save_rda(path, **objects):
    path.write_bytes(gzip.compress(b"RDX2\nX\n" + integers(2, 0, 0) + _pairs(objects)))
    return path
