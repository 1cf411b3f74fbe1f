"""Several outputs in one folder: all are checked before the work, and none is replaced until all are made."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from fcsm.core.errors import InputError
from fcsm.core.progress import Advance
from fcsm.io.atomic import all_or_none, make_folder
from fcsm.io.guard import check_folder_name, check_new_folder, declare_outputs, is_folder

# A function that writes one file through `replacing`.
Writer = Callable[[Path], object]


def declare_in_folders(paths: Iterable[Path], *others: Path | None) -> None:
    """Declare outputs whose folders will be made if they are missing, together with any others."""
    paths = list(paths)
    for folder in dict.fromkeys(path.parent for path in paths):
        if is_folder(folder):
            continue
        if os.path.lexists(folder) or any(_is_on_the_way_to(other, folder) for other in others if other):
            raise InputError(f"{folder}: is a file; give a folder")
        check_folder_name(folder)
        check_new_folder(folder)
    declare_outputs(*others, *(path for path in paths if is_folder(path.parent)))


def _is_on_the_way_to(path: Path, folder: Path) -> bool:
    return Path(os.path.realpath(folder)).is_relative_to(os.path.realpath(path))


def write_together(writers: Mapping[Path, Writer], advance: Advance = lambda amount: None) -> list[Path]:
    """Call each writer with its path, and make missing folders. All the files appear, or none."""
    with all_or_none():
        for path, write in writers.items():
            make_folder(path.parent)
            write(path)
            advance(1)
    return list(writers)
