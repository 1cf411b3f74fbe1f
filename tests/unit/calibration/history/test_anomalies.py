"""Year classes from an assessment's recruits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fcsm import InputError
from fcsm.calibration.history.anomalies import with_anomalies
from fcsm.calibration.observations.tables import read_observations
from fcsm.calibration.recipes.recipe import load_inputs
from fcsm.community.parameters.history import period_multipliers

SAG = """FishStock,Year,Recruitment,UnitOfRecruitment,recruitment_age
pik.1,2006,10,thousands,3
pik.1,2007,30,thousands,3
pik.2,2006,10,thousands,1
pik.2,2007,10,thousands,1
"""
RECIPE = """series.r.file = "sag.csv"
series.r.format = "sag"
series.r.column = "recruits_thousands"
series.r.stocks.pike = "pik.1"
observations.r = { kind = "recruitment", series = "r", sd = 0.2, relative = true }
anomalies.r.series = "r"
"""


@pytest.fixture
def inputs_of(small, tmp_path):
    def load(recipe, params=small):
        (tmp_path / "sag.csv").write_text(SAG)
        (tmp_path / "r.toml").write_text(recipe)
        return load_inputs(tmp_path / "r.toml", None, params)

    return load


def strengths(inputs):
    rows = [row for row in with_anomalies(inputs.parameters, inputs).recruitment if row.species == "pike"]
    return period_multipliers(rows, ("pike",), np.arange(2000, 2012))[:, 0]


def test_recruits_belong_to_the_year_class_of_the_downloads_age(inputs_of, capsys):
    inputs = inputs_of(RECIPE)
    assert_allclose(strengths(inputs), [1, 1, 1, 0.5, 1.5] + [1] * 7)
    [observed] = read_observations(inputs, inputs.parameters)
    assert list(observed.rows) == [3, 4]
    assert not capsys.readouterr().err


def test_another_age_in_the_recipe_is_used_with_a_caution(inputs_of, capsys):
    assert_allclose(strengths(inputs_of(RECIPE + "anomalies.r.age = 0"))[6:8], [0.5, 1.5])
    assert "age is 0, but sag.csv gives 3" in capsys.readouterr().err


def test_recruits_of_different_ages_are_not_added(inputs_of):
    with pytest.raises(InputError, match=r"different ages \(1, 3\)"):
        strengths(inputs_of(RECIPE.replace('"pik.1"', '["pik.1", "pik.2"]\nseries.r.add_over = "stock"')))


@pytest.mark.parametrize(("more", "future"), [("", 4), ("anomalies.r.future_from_years = 6", 13 / 6)])
def test_year_classes_that_the_series_lacks_are_kept(small, inputs_of, more, future):
    periods = [(year, year, 2) for year in range(2000, 2010)] + [(2010, None, 4)]
    rows = [
        {"species": "pike", "from_year": first, "to_year": last, "multiplier": value, "origin": "assumed"}
        for first, last, value in periods
    ]
    found = strengths(inputs_of(RECIPE + more, small.changed(recruitment=rows)))
    assert_allclose(found, [2, 2, 2, 1, 3, 2, 2, 2, 2, 2, future, future], rtol=5e-3)
