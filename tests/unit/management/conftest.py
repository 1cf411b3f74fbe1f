import pytest

from tests.support.seas import pond


@pytest.fixture(scope="package")
def small():
    """The pond with pike that can bear their fishing, and a long step, as searches need many runs."""
    thriving = {"pike": {"egg_mortality": 0.05, "larval_mortality": 0.1, "larval_crowding": 0.2}}
    return pond().with_values(thriving).with_settings(time_step_days=5)
