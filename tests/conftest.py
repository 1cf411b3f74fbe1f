import subprocess
import sys

import pytest
from hypothesis import settings

import fcsm
from tests.support.data import data_folder
from tests.support.seas import pond

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FCSM_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        patch.delenv("FCSM_NO_CACHE", raising=False)
        yield


@pytest.fixture(autouse=True)
def stopped_clock(monkeypatch):
    """So that no test gains the notice of old data as the years pass."""
    monkeypatch.setattr("fcsm.management.updated_sets.this_year", lambda: 2000)


@pytest.fixture(scope="session")
def north_sea_data():
    return data_folder("north_sea")


@pytest.fixture(scope="session")
def speirs2016():
    return fcsm.load_parameters("speirs2016")


@pytest.fixture(scope="session")
def table6():
    return fcsm.run_file("table6", summary=True)


@pytest.fixture(scope="session")
def small():
    return pond()


@pytest.fixture
def folder(small, tmp_path):
    """The small sea as a folder that a test may edit."""
    fcsm.save_parameters(small, tmp_path / "pond")
    return tmp_path / "pond"


@pytest.fixture
def command(tmp_path):
    """Run `fcsm` in the test's folder, and check its exit status."""

    def run(*arguments, status=0):
        line = [sys.executable, "-m", "fcsm", *map(str, arguments)]
        done = subprocess.run(line, cwd=tmp_path, capture_output=True, encoding="utf-8", check=False)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run
