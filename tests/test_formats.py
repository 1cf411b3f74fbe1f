"""Files of each released format, of a made-up pond, still open whole. Never rewrite those under formats/."""

from pathlib import Path

import pytest
import xarray as xr

import fcsm

FORMATS = sorted(Path(__file__).with_name("formats").iterdir())


@pytest.mark.parametrize("source", ["scenarios.toml", "result.nc"])
@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_saved_files_give_the_saved_result_again(folder, source):
    saved = fcsm.open_result(folder / "result.nc")
    again = fcsm.run_file(folder / source, summary=True)
    xr.testing.assert_allclose(again[list(saved.data_vars)], saved, rtol=1e-9)
