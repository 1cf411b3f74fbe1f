"""Named arrays on disk, for caches and checkpoints."""

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fcsm.io.atomic import all_or_none, replacing
from fcsm.io.interrupts import interrupts_deferred


def save_arrays(path: Path, key: str, arrays: Mapping[str, np.ndarray]) -> None:
    """Save arrays with the key of the inputs that they came from. They are kept even if the command fails."""
    entries: dict[str, Any] = {"key": np.array(key), **arrays}
    # Ctrl-C inside zipfile leaves an archive that cannot close.
    with (
        all_or_none(at_once=True),
        replacing(path) as partial,
        partial.open("wb") as file,
        interrupts_deferred(),
    ):
        np.savez(file, **entries)


def load_arrays(path: Path, key: str) -> dict[str, np.ndarray] | None:
    """The saved arrays, or None if the file is missing, damaged or from other inputs."""
    try:
        with zipfile.ZipFile(path) as archive:
            if archive.testzip() is not None:
                return None
        with np.load(path, allow_pickle=False) as saved:
            arrays = dict(saved)
    except Exception:  # A damaged archive can raise nearly anything, and the answer is the same.
        return None
    return arrays if str(arrays.pop("key", None)) == key else None
