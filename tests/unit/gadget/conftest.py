import pytest

import fcsm.gadget
from tests.support.gadget_bay import write_bay


@pytest.fixture(scope="session")
def bay(tmp_path_factory):
    """The main file and the parameter file of the made-up model."""
    main = write_bay(tmp_path_factory.mktemp("bay"))
    return main, main.with_name("params")


@pytest.fixture(scope="session")
def bay_run(bay):
    return fcsm.gadget.run(*bay)


@pytest.fixture
def edited(tmp_path):
    """The same with some edits, each (file, old text, new text)."""
    return lambda *edits: (write_bay(tmp_path, *edits), tmp_path / "params")
