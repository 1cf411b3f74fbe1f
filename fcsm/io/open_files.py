"""Finding out whether another program has a file open, so that it cannot safely be replaced."""

import errno
import os
import sys
from pathlib import Path

from fcsm.core.errors import InputError

_CLOSE_IT = "close it there, or write to another name"


def check_not_open(path: Path) -> None:
    """Refuse a file that is open in a GIS or a spreadsheet, or that another program has locked."""
    target = path.resolve()
    # SQLite keeps recent changes to a GeoPackage in these files, and would apply them to the new file too.
    for journal in (f"{target.name}-wal", f"{target.name}-journal"):
        if os.path.lexists(target.with_name(journal)):
            repair = "open and close it once in QGIS" if target.exists() else f"remove {journal}"
            raise InputError(
                f"{path}: is open in another program, such as QGIS ({journal} lies beside it); "
                f"{_CLOSE_IT}. If no program has it open, {repair}"
            )
    if not target.is_file():
        return
    for marker in (f"~${target.name}", f".~lock.{target.name}#"):  # Excel's, and LibreOffice's
        if os.path.lexists(target.with_name(marker)):
            raise InputError(
                f"{path}: is open in a spreadsheet program; {_CLOSE_IT}. If it is not, remove {marker}"
            )
    if _is_locked(target):
        raise InputError(f"{path}: is open in another program, or locked; {_CLOSE_IT}")


def _is_locked(path: Path) -> bool:
    try:
        # Renaming a file to itself changes nothing, but Windows refuses it while the file is open.
        path.replace(path)
    except OSError as error:
        return isinstance(error, PermissionError) or error.errno == errno.EBUSY
    if sys.platform == "win32":
        return False
    import fcntl

    # Elsewhere a reader keeps the old content and loses nothing, so only a writer's lock counts.
    try:
        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            fcntl.flock(file, fcntl.LOCK_UN)
            fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)  # Any other error means a file system without locks.
    return False
