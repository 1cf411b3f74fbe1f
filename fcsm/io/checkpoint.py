"""Finished batches on disk, so that interrupted work goes on from them."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from fcsm.core.errors import InputError
from fcsm.io.arrays import load_arrays, save_arrays
from fcsm.io.atomic import all_or_none, make_folder, write_text
from fcsm.io.text import read_text

_KEY_FILE = "fcsm-checkpoint.txt"


class Checkpoint:
    """A folder that belongs to one set of inputs, whose fingerprint is `key`."""

    def __init__(self, folder: str | Path, key: str) -> None:
        self.folder = make_folder(Path(folder))
        self.key = key
        marker = self.folder / _KEY_FILE
        if not marker.exists():
            if any(not path.name.startswith(".") for path in self.folder.iterdir()):
                raise InputError(
                    f"{folder}: holds other files; give a new or empty folder for the checkpoint"
                )
            with all_or_none(at_once=True):
                write_text(marker, key + "\n")
        elif read_text(marker).strip() != key:
            raise InputError(
                f"{folder}: is a checkpoint of other inputs (parameters, scenarios, options or version of "
                "fcsm); use the same inputs to go on, or a new folder to start again"
            )

    def part(self, name: str) -> "Checkpoint":
        """A checkpoint within this one, for another list of runs."""
        return Checkpoint(self.folder / name, self.key)

    def finished(self) -> Iterator[tuple[list[int], dict[str, np.ndarray]]]:
        """The saved batches. A damaged one is left out, and so computed again."""
        for path in sorted(self.folder.glob("batch-*.npz")):
            if arrays := load_arrays(path, self.key):
                yield arrays.pop("positions").tolist(), arrays

    def save(self, positions: list[int], outputs: dict[str, np.ndarray]) -> None:
        """Keep the outputs of the runs at these positions in the list."""
        arrays = {"positions": np.array(positions), **outputs}
        save_arrays(self.folder / f"batch-{positions[0]:07d}.npz", self.key, arrays)

    def remembered(self, name: str, compute: Callable[[], np.ndarray]) -> np.ndarray:
        """The array saved under this name, computed and saved first if it is not there."""
        path = self.folder / f"{name}.npz"
        arrays = load_arrays(path, self.key)
        if arrays is None:
            arrays = {"values": compute()}
            save_arrays(path, self.key, arrays)
        return arrays["values"]
