"""Finding the outside data that some tests compare with."""

import os
from pathlib import Path

import pytest

import fcsm

ROOT = Path(__file__).parents[2]
PACKAGE = Path(fcsm.__file__).parent  # in the checkout, or where a wheel put it


def data_folder(name):
    """A folder of the data. Without it the test is skipped, except in CI, where it fails."""
    folder = Path(os.environ.get("FCSM_DATA", ROOT.parent / "shared" / "data")) / name
    if not folder.is_dir():
        assert not os.environ.get("CI"), f"CI must have the data, and {folder} is missing"
        pytest.skip(f"the data are not here; set FCSM_DATA to the folder that holds {name}/")
    return folder.resolve()
