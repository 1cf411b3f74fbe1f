"""Growth by year, estimated from the weights at age of a sea whose growth is known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fcsm
from tests.support.seas import ASSUMED, sound_pond

RECIPE = """
series.weights = { file = "at_age.csv", column = "weight_at_age" }
series.f = { file = "at_age.csv", column = "f_at_age" }
growth = { series = "weights", species = "pike", ages = [2, 8], every_years = 3, sd = 0.02, change_sd = 0.1 }
"""
FALLING = [
    {"species": "pike", "year": year, "k_per_year": 0.22, "linf_cm": linf, **ASSUMED}
    for year, linf in ((2000, 88), (2009, 55))
]


@pytest.fixture(scope="module")
def start():
    return sound_pond().with_step(15)


@pytest.fixture(scope="module")
def truth(start):
    return fcsm.run(start.changed(growth=FALLING), end_year=2009).isel(scenario=0)


@pytest.fixture
def estimate(start, truth, tmp_path):
    table = truth[["weight_at_age", "f_at_age"]].rename(age_group="age").to_dataframe()
    table.to_csv(tmp_path / "at_age.csv")

    def estimated(recipe):
        (tmp_path / "fit.toml").write_text(recipe)
        return fcsm.estimate_fishing_history(tmp_path / "fit.toml", parameters=start)

    return estimated


def test_a_known_fall_is_found_and_gives_the_stock_that_it_was_not_fitted_to(estimate, truth, capsys):
    params = estimate(RECIPE)
    assert "nothing uses weights" not in capsys.readouterr().err
    assert {row.origin for row in params.growth} == {"fitted"}
    assert_allclose([row.linf_cm for row in params.growth[:3]], [88, 77, 66], rtol=0.1)
    result = fcsm.run(params, end_year=2009).isel(scenario=0)
    ratio = (result / truth).sel(species="pike")
    assert_allclose(ratio.weight_at_age.sel(age_group=slice(2, 8)), 1, atol=0.05)
    assert_allclose(ratio.ssb, 1, atol=0.2)


def test_ages_of_f_become_each_period_s_own_lengths(estimate):
    fishing = 'fishing = { selection_periods = [2007], species.pike = { f_at_age = "f" } }'
    rows = [row for row in estimate(RECIPE + fishing).selection if row.species == "pike"]
    early, late = (np.array([row.from_length_cm for row in rows if row.from_year == y]) for y in (2000, 2007))
    assert (np.diff(late) > 0).all()
    assert late[4] < 0.9 * early[4]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"weight_at_age"', '"weight_at_age", scale = 0.001', "is it in kg?"),
        ('"weight_at_age"', '"weight_at_age", where = { age = 1 }', "no weight of pike at ages 2-8"),
        ("[2, 8]", "[0, 8]", "from 1 to 14"),
    ],
)
def test_weights_that_cannot_serve_are_refused(estimate, old, new, message):
    with pytest.raises(fcsm.InputError, match=message):
        estimate(RECIPE.replace(old, new))


def test_weights_beyond_the_classes_get_a_caution(estimate, capsys):
    estimate(RECIPE.replace('"weight_at_age"', '"weight_at_age", scale = 5'))
    assert "raise its asymptotic_length" in capsys.readouterr().err
