"""Where fleets stop, against the scenarios of ICES's mixed-fisheries advice for 2022."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fcsm.community.engine.changes import FIRST_QUOTA
from fcsm.community.engine.quotas import stopping_effort
from tests.support.data import data_folder


@pytest.fixture(scope="module")
def tables():
    """By scenario and column, a table of (fleet, stock)."""
    rows = pd.read_csv(data_folder("north_sea_fleets") / "mixfish_2021_scenario_quota.csv")
    return rows[rows.year == 2022].pivot_table(["catch_t", "quota_t"], "fleet", ["scenario", "stock"])


@pytest.mark.parametrize("scenario", ["min", "cod-ns"])
def test_catches_are_within_5_percent_of_those_of_ices(tables, scenario):
    at_usual_effort, quota = tables["catch_t", "sq_E"].fillna(0), tables["quota_t", scenario].copy()
    # In ICES's scenarios the Nephrops units stop no fleet.
    quota.loc[:, quota.columns.str.startswith("NEP")] = np.nan
    stop = FIRST_QUOTA if scenario == "min" else quota.columns.get_loc("COD-NS")
    [effort], _ = stopping_effort(quota.values[None], at_usual_effort.values[None], np.array([stop]))
    ours, theirs = at_usual_effort.mul(effort, axis=0).sum(), tables["catch_t", scenario].sum()
    assert theirs["COD-NS"] < 0.5 * at_usual_effort["COD-NS"].sum()
    assert_allclose(ours, theirs, rtol=0.05)
