"""The spin-up and history of a parameter set, computed once and kept in the user's cache folder."""

import os
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from platformdirs import user_cache_path

from fcsm.community.engine.batch import Outputs
from fcsm.community.engine.batch_queue import collect
from fcsm.community.engine.model_run import Model
from fcsm.community.engine.outputs import VARIABLES
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.errors import InputError
from fcsm.core.fingerprint import fingerprint
from fcsm.core.memo import once_for_each
from fcsm.core.workers import Workers
from fcsm.io.arrays import load_arrays, save_arrays

_ENTRIES_KEPT = 40


@once_for_each
def _as_json(params: Parameters) -> str:
    return params.model_dump_json()


@lru_cache(maxsize=2)
def _read(path: Path, key: str, *version: int) -> Outputs:
    """A file stays in memory, for one who tries scenario after scenario, until its `version` changes."""
    arrays = load_arrays(path, key) or {}
    for values in arrays.values():
        values.flags.writeable = False
    return arrays


def _saved(path: Path, key: str) -> Outputs:
    try:
        status = path.stat()
    except OSError:
        return {}
    return dict(_read(path, key, status.st_ino, status.st_size))


def hindcast(params: Parameters, model: Model) -> Outputs:
    """Every variable by year of the history, and the state at its end."""
    key = fingerprint(_as_json(params))
    folder = Path(os.environ.get("FCSM_CACHE_DIR") or user_cache_path("fcsm", appauthor=False, opinion=False))
    path = folder / f"history-{key[:32]}.npz"
    use_cache = not os.environ.get("FCSM_NO_CACHE")
    if use_cache and (saved := _saved(path, key)):
        with suppress(OSError):
            path.touch()
        return saved
    [outputs] = collect([model.history_run()], VARIABLES, Workers(), "History")
    if use_cache:
        with suppress(OSError, InputError):  # A cache that cannot be written only costs time.
            folder.mkdir(parents=True, exist_ok=True)
            save_arrays(path, key, outputs)
            entries = sorted(folder.glob("history-*.npz"), key=lambda entry: entry.stat().st_mtime)
            for unused in entries[:-_ENTRIES_KEPT]:
                unused.unlink()
    return outputs
