"""The hidden files that hold an output until it is complete, and the removal of those that were abandoned.

A partial file's name says which computer and process made it, and when. So one that a killed process left
can be told from one that another process is still writing.
"""

import os
import platform
import re
import shutil
import time
import uuid
import zlib
from contextlib import suppress
from pathlib import Path

_COMPUTER = f"{zlib.crc32(platform.node().encode(errors='replace')):08x}"
_STARTED = int(time.time())
# No write takes this long. It is the only test for a file that another computer made in a shared folder.
_LONGEST_WRITE_SECONDS = 24 * 3600
_NAME = re.compile(r"\.fcsm-(?:(?P<computer>\w{8})-(?P<process>\d{1,9})-(?P<time>\d+)-)?[0-9a-f]+\.partial")


def partial_beside(path: Path) -> Path:
    """A new name in the folder of `path`, so that one rename can put the finished file in its place."""
    return path.with_name(
        f".fcsm-{_COMPUTER}-{os.getpid()}-{int(time.time())}-{uuid.uuid4().hex[:8]}.partial"
    )


def remove(path: Path) -> None:
    """Remove a partial file or folder, if it exists and the system allows it."""
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


def remove_abandoned(folder: Path) -> None:
    """Remove the folder's partial files whose process has ended."""
    with suppress(OSError):
        for path in list(folder.glob(".fcsm-*.partial")):
            if (name := _NAME.fullmatch(path.name)) and _is_abandoned(name):
                remove(path)


def _is_abandoned(name: re.Match[str]) -> bool:
    # Earlier releases did not name the process.
    if name["process"] is None or time.time() - int(name["time"]) > _LONGEST_WRITE_SECONDS:
        return True
    if name["computer"] != _COMPUTER:
        return False
    if int(name["process"]) == os.getpid():
        return int(name["time"]) < _STARTED  # In a container, each run may get the same process number.
    import psutil

    try:
        return psutil.Process(int(name["process"])).status() == psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)
