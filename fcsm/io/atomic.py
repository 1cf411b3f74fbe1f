"""Writing files and folders whole or not at all, and several files all together or none of them."""

import os
import shutil
import stat
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from fcsm.core.errors import InputError
from fcsm.io.guard import check_destination, check_new_folder, note_written
from fcsm.io.interrupts import interrupts_deferred
from fcsm.io.open_files import check_not_open
from fcsm.io.partial_files import partial_beside, remove, remove_abandoned


class _Output(NamedTuple):
    """A finished file or folder under its hidden name. `target` is `path` with links followed."""

    path: Path
    target: Path
    partial: Path


@dataclass
class _Group:
    """The outputs of one `all_or_none` block, and the folders that were made for them."""

    outputs: list[_Output] = field(default_factory=list)
    new_folders: list[Path] = field(default_factory=list)


_group: ContextVar[_Group | None] = ContextVar("group", default=None)


@contextmanager
def all_or_none(*, at_once: bool = False) -> Iterator[_Group]:
    """The files written in this block appear when it ends. After an error or Ctrl-C, none of them does.

    A block within another is part of the outer one, unless it is `at_once`, as for a cache or a checkpoint.
    """
    outer, group = None if at_once else _group.get(), _Group()
    token = _group.set(group)
    try:
        yield group
        if outer is None:
            _put_in_place(group.outputs)
        else:
            outer.outputs += group.outputs
            outer.new_folders += group.new_folders
    except BaseException:
        for output in group.outputs:
            remove(output.partial)
        for folder in reversed(group.new_folders):
            with suppress(OSError):
                folder.rmdir()
        raise
    finally:
        _group.reset(token)


def _put_in_place(outputs: list[_Output]) -> None:
    """Rename each output to its own name. If one cannot be, put the earlier files back."""
    targets: set[Path] = set()
    for path, target, _ in outputs:
        if target in targets:
            raise InputError(f"{path}: is named for two outputs; give each its own file")
        targets.add(target)
        check_not_open(path)  # It may have been opened during the work.
    # The last file needs no copy: if it cannot be replaced, it is still there.
    copies = {each.target: partial_beside(each.target) for each in outputs[:-1] if each.target.is_file()}
    replaced: list[Path] = []
    with interrupts_deferred():
        try:
            for path, target, _ in outputs:
                if target in copies:
                    with _write_errors(path):
                        _link_or_copy(target, copies[target])
            for path, target, partial in outputs:
                with _write_errors(path):
                    partial.replace(target)
                replaced.append(target)
        except BaseException:
            for target in replaced:
                if target in copies:
                    with suppress(OSError):  # Then the copy at least is not removed.
                        copies.pop(target).replace(target)
                else:
                    remove(target)
            raise
        finally:
            for copy in copies.values():
                remove(copy)
    for target in replaced:
        note_written(target)


def _link_or_copy(path: Path, copy: Path) -> None:
    try:
        os.link(path, copy)
    except OSError:  # Some file systems have no hard links.
        shutil.copy2(path, copy)


@contextmanager
def _write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror or error})") from None


def _keep_access(earlier: os.stat_result, path: Path) -> None:
    """Give a file the mode of the one that it replaces, and its group and owner where that is allowed."""
    for owner, group in ((-1, earlier.st_gid), (earlier.st_uid, -1)):
        with suppress(OSError, AttributeError):
            os.chown(path, owner, group)
    with suppress(OSError):  # Some file systems have no modes.
        path.chmod(stat.S_IMODE(earlier.st_mode))


def _add_output(group: _Group, path: Path) -> _Output:
    target = path.resolve()
    remove_abandoned(target.parent)
    group.outputs.append(_Output(path, target, partial_beside(target)))
    return group.outputs[-1]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of `path` if the block ends without an error.

    Within `all_or_none`, that happens when the outer block ends.
    """
    check_destination(path)
    if path.exists() and not path.is_file():
        yield path  # A device or a pipe must be written to, not replaced.
        return
    with all_or_none() as group, _write_errors(path):
        _, target, partial = _add_output(group, path)
        earlier = target.stat() if target.exists() else None
        if earlier:
            partial.touch(0o600)  # A private file's new content is never open to others.
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        if earlier:
            _keep_access(earlier, partial)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 with its line ends as they are, whole or not at all."""
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def write_folder(path: Path, files: Mapping[str, str]) -> None:
    """Make a new folder of text files, whole or not at all."""
    check_new_folder(path)
    with all_or_none() as group, _write_errors(path):
        if path.exists():
            # Keep the empty folder itself: it may be someone's working directory.
            for name, text in files.items():
                write_text(path / name, text)
            return
        make_folder(path.resolve().parent)
        partial = _add_output(group, path).partial
        partial.mkdir()
        for name, text in files.items():
            (partial / name).write_text(text, encoding="utf-8", newline="")


def make_folder(path: Path) -> Path:
    """Make a folder for outputs, unless it is there. If `all_or_none` fails, it removes the folder again."""
    if group := _group.get():
        group.new_folders += [each for each in (*reversed(path.parents), path) if not os.path.lexists(each)]
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be made a folder ({error.strerror}); give another path") from None
    return path
