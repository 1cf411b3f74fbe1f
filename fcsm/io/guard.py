"""The checks on every output: nothing is written over an input, a read-only file or an open file.

Every reader calls `note_read`, and every writer `check_destination`. A command declares its outputs before
it reads anything, so a clash is refused as the file is opened, before any work.
"""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from fcsm.core.errors import InputError
from fcsm.io.formats import has_file_ending
from fcsm.io.open_files import check_not_open
from fcsm.io.partial_files import remove_abandoned

# A file is known by its true path, and by its inode, which finds hard links and other letter case. The time
# tells a new file from a deleted one whose inode it took.
Identity = str | tuple[int, int, int]


@dataclass
class _Work:
    """The files of one command, or of one function that both reads and writes."""

    inputs: set[Identity] = field(default_factory=set)
    outputs: dict[Identity, Path] = field(default_factory=dict)


_work: ContextVar[_Work | None] = ContextVar("work", default=None)
# In Python one call reads and a later one writes, so inputs are remembered for as long as the process lasts.
_ever_read: set[Identity] = set()
_ever_written: set[Identity] = set()


def _identities(path: Path) -> set[Identity]:
    """Empty unless the path leads to a regular file: a pipe or a device holds nothing to lose."""
    try:
        found = path.stat()
    except (OSError, ValueError):
        return set()
    if not stat.S_ISREG(found.st_mode):
        return set()
    return {os.path.realpath(path), *[(found.st_dev, found.st_ino, found.st_mtime_ns)] * bool(found.st_ino)}


def _clash(output: Path) -> InputError:
    return InputError(f"{output}: is an input, and would be overwritten; give the output another name")


def note_read(path: Path, *, renewable: bool = False) -> None:
    """Protect an input. Only a later call may write over a `renewable` one, such as a result."""
    known, work = _identities(path), _work.get()
    if work is not None:
        for identity in known & work.outputs.keys():
            raise _clash(work.outputs[identity])
        work.inputs |= known
    if renewable:
        _ever_read.difference_update(known)
    elif not known & _ever_written:
        _ever_read.update(known)


def note_written(path: Path) -> None:
    """Record a file that this process wrote. It may write it again, even after a later call has read it."""
    _ever_written.update(each for each in _identities(path) if isinstance(each, tuple))


def check_destination(path: Path) -> None:
    """Refuse a file that cannot or must not be written, before any long work is done for it."""
    try:
        is_folder, has_home = path.is_dir(), Path(os.path.realpath(path)).parent.is_dir()
        if has_home and path.is_symlink() and not path.exists():
            path.resolve()  # A loop of links raises here.
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{str(path)[:100]}: cannot be written ({cause}); give another name") from None
    if is_folder:
        raise InputError(f"{path}: is a folder; give the name of a file")
    if not has_home:
        raise InputError(f"{path}: the folder {path.parent} does not exist; make it first")
    known, work = _identities(path), _work.get()
    if path.exists() and not known:
        return
    if known & _ever_read or (work is not None and known & work.inputs):
        raise _clash(path)
    # The mode is asked too, as the system lets an administrator write anything.
    if known and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
        raise InputError(f"{path}: is read-only; give the output another name, or make the file writable")
    if not os.access(path.resolve().parent, os.W_OK):
        raise InputError(f"{path}: the folder {path.parent} is read-only; write somewhere else")
    check_not_open(path)


def declare_outputs(*paths: Path | None) -> None:
    """Check the files that the work under way will write, and refuse from now on to read them."""
    given, work = [path for path in paths if path is not None], _work.get()
    seen: set[Identity] = set()
    for path in given:
        check_destination(path)
        known = _identities(path) or {os.path.realpath(path)}
        if known & seen:
            raise InputError(f"{path}: is named for two outputs; give each its own file")
        seen |= known
        if work is not None:
            work.outputs |= dict.fromkeys(known, path)


@contextmanager
def guarding(*outputs: Path | None) -> Iterator[None]:
    """Refuse, within the block, to read these outputs or to write over an input. Blocks may be nested."""
    token = _work.set(_work.get() or _Work())
    try:
        declare_outputs(*outputs)
        yield
    finally:
        _work.reset(token)


def is_folder(path: Path) -> bool:
    """False for a name that is too long as well, where `Path.is_dir` raises."""
    return os.path.isdir(path)  # noqa: PTH112


def check_folder_name(folder: Path) -> None:
    """Refuse to make a folder whose name ends like that of a file."""
    if has_file_ending(folder) and not is_folder(folder):
        raise InputError(f"{folder}: would be a folder of several files; give a name without {folder.suffix}")


def check_new_folder(path: Path) -> None:
    """Refuse a folder that holds anything, or that cannot be made."""
    try:
        remove_abandoned(path)
        taken = path.exists() and (not path.is_dir() or any(path.iterdir()))
        existing = next(folder for folder in (path.absolute(), *path.absolute().parents) if folder.exists())
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{str(path)[:100]}: cannot be made ({cause}); give another path") from None
    if taken:
        raise InputError(f"{path}: exists already; give a new or empty folder")
    if not (existing.is_dir() and os.access(existing, os.W_OK)):
        raise InputError(
            f"{path}: cannot be made, as {existing} is a file or is read-only; give another path"
        )
