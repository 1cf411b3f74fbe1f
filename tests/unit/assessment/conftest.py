"""A simulated stock, with exact and with noisy data."""

import pytest
from threadpoolctl import threadpool_limits

from fcsm.assessment.inputs.settings import Settings
from fcsm.assessment.inputs.stock import load_stock
from fcsm.io.series import DataFolder
from fcsm.io.toml import read_toml
from tests.support import stocks


@pytest.fixture(scope="module", autouse=True)
def one_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="module")
def truth():
    return stocks.simulate(0, noise=False)


@pytest.fixture(scope="module")
def exact(truth, tmp_path_factory):
    return stocks.write_tables(truth, tmp_path_factory.mktemp("exact"))


@pytest.fixture(scope="module")
def noisy(tmp_path_factory):
    return stocks.write_tables(stocks.simulate(0), tmp_path_factory.mktemp("noisy"))


@pytest.fixture(scope="module")
def settings(noisy):
    return Settings.parse(read_toml(noisy / "assessment.toml") | {"starts": 1})


@pytest.fixture(scope="module")
def stock(noisy, settings):
    return load_stock(settings, DataFolder(noisy))
