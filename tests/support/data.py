"""Finding the outside data that some tests compare with."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def data_folder(name):
    """A folder of the data. Without it the test is skipped, except in CI, where it fails."""
    folder = Path(os.environ.get("FCSM_DATA", ROOT.parent / "shared" / "data")) / name
    if not folder.is_dir():
        assert not os.environ.get("CI"), f"CI must have the data, and {folder} is missing"
        pytest.skip(f"the data are not here; set FCSM_DATA to the folder that holds {name}/")
    return folder.resolve()
