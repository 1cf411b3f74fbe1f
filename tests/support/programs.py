"""Finding the outside programs that read our files."""

import os
import shutil
import subprocess

import pytest


def program(name, package):
    """The program's path. Without it the test is skipped, except in CI, where it fails."""
    path = shutil.which(name)
    if path is None:
        assert not os.environ.get("CI"), f"CI must have {name}"
        pytest.skip(f"{name} is not here; install Debian's {package}")
    return path


def gdal(name, *arguments):
    line = [program(name, "gdal-bin"), *map(str, arguments)]
    done = subprocess.run(line, capture_output=True, encoding="utf-8", check=False)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout
