"""The yearly stage of a fit, in twin experiments: known F and year classes come back from the data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError
from fcsm.calibration.problem.objective import Objective
from fcsm.calibration.problem.shared_lfi import SharedLfi
from fcsm.calibration.recipes.recipe import load_inputs
from fcsm.community.parameters.history import period_multipliers
from fcsm.core.workers import Workers

YEARS = np.arange(2000, 2010)
TRUE_F = np.array([0.3, 0.3, 0.35, 0.45, 0.6, 0.7, 0.6, 0.5, 0.4, 0.35])
ASSESSED_F = TRUE_F * np.exp(0.4 * (-1) ** YEARS)
STRENGTH = np.array([1, 0.6, 1.8, 0.5, 0.8, 1.7, 0.6, 1, 1, 1])
RECIPE = """[series]
f = { file = "f.csv", column = "f", species = "pike" }
biomass = { file = "stocks.csv", column = "biomass" }
catch = { file = "stocks.csv", column = "catch" }
[fishing.species]
pike = { f_at_age = "f", mean_ages = [3, 4] }
[observations]
biomass = { kind = "biomass", series = "biomass", species = "perch", sd = 0.1 }
[free.larval_crowding]
names = "perch"
prior_sd = 0.01
[yearly]
f_sd = { pike = 0.5 }
selection_sd = { pike = 0.05 }
year_class_sd = { roach = 0.6 }
future_from_years = 3
[yearly.observations]
biomass = { kind = "biomass", series = "biomass", species = ["pike", "roach"], sd = 0.02 }
catch = { kind = "catch", series = "catch", species = ["pike", "roach"], sd = 0.02 }
"""


def write_f(folder, levels):
    rows = [
        (year, age, f / (1 + np.exp(2 * (1.5 - age))))
        for year, f in zip(YEARS, levels, strict=True)
        for age in range(1, 5)
    ]
    pd.DataFrame(rows, columns=["year", "age", "f"]).to_csv(folder / "f.csv", index=False)


@pytest.fixture(scope="module")
def sea(small):
    return small.changed(recruitment=())


@pytest.fixture
def recipe(sea, tmp_path):
    """Exact biomass and catch, and an assessment whose F is off by a factor of 1.5 in every year."""
    path = tmp_path / "fit.toml"
    path.write_text(RECIPE)
    write_f(tmp_path, TRUE_F)
    strengths = [
        {"species": "roach", "from_year": year, "to_year": year, "multiplier": value, "origin": "assumed"}
        for year, value in zip(YEARS.tolist(), STRENGTH, strict=True)
    ]
    truth = fcsm.estimate_fishing_history(path, parameters=sea).changed(recruitment=strengths)
    result = fcsm.run(truth, end_year=2009).isel(scenario=0, drop=True)
    result[["biomass", "catch"]].to_dataframe().to_csv(tmp_path / "stocks.csv", float_format="%.6g")
    write_f(tmp_path, ASSESSED_F)
    return path


def pike_f(params):
    return np.array([row.f for row in params.fishing if row.species == "pike"])


def test_true_f_and_year_classes_come_back_though_the_assessment_is_wrong(recipe, sea):
    fit = fcsm.calibrate(recipe, parameters=sea)
    assert fit.converged
    assert fit.cautions == ()
    assert_allclose(pike_f(fit.parameters), TRUE_F, rtol=0.1)
    *year_classes, future = fit.parameters.recruitment
    strengths = [row.multiplier for row in year_classes]
    assert_allclose(strengths[:8], STRENGTH[:8], rtol=0.2)
    assert (future.from_year, future.to_year) == (2009, None)
    assert future.multiplier == pytest.approx(np.mean(strengths[-3:]), rel=0.01)
    rows = [row for row in (*fit.parameters.fishing, *fit.parameters.selection) if row.species == "pike"]
    assert {row.origin for row in (*rows, *year_classes)} == {"fitted"}


def test_years_that_are_held_out_reach_no_estimate(recipe, sea):
    recipe.write_text("observations_until = 2006\n" + RECIPE.replace("future_from_years = 3", ""))
    fit = fcsm.calibrate(recipe, parameters=sea)
    stocks = pd.read_csv(recipe.with_name("stocks.csv"))
    stocks.loc[stocks.year > 2006, ["biomass", "catch"]] *= 3
    stocks.to_csv(recipe.with_name("stocks.csv"), index=False, float_format="%.6g")
    assert fcsm.calibrate(recipe, parameters=sea).parameters == fit.parameters
    origins = [row.origin for row in fit.parameters.fishing if row.species == "pike"]
    assert origins == ["fitted"] * 7 + ["assumed"] * 3


def test_a_regime_has_its_own_row_and_year_classes_vary_about_it(recipe, sea):
    recipe.write_text(RECIPE.replace("[yearly]", "[yearly]\nyear_class_shifts = { roach = [2004] }"))
    earlier_future = {"species": "roach", "from_year": 2007, "multiplier": 0.3, "origin": "assumed"}
    rows = fcsm.calibrate(recipe, parameters=sea.changed(recruitment=[earlier_future])).parameters.recruitment
    periods = [(row.from_year, row.to_year) for row in rows if row.from_year != row.to_year]
    assert periods == [(2000, 2003), (2004, 2008), (2009, None)]
    assert_allclose(period_multipliers(rows, ("roach",), YEARS)[:8, 0], STRENGTH[:8], rtol=0.2)


def test_a_given_reference_f_is_held(recipe, sea):
    recipe.write_text(RECIPE + "[fishing.reference_f]\npike = 0.25")
    assert pike_f(fcsm.calibrate(recipe, parameters=sea).parameters)[-1] == 0.25


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{ roach = 0.6 }", "{ perch = 0.6 }", "yearly: unknown observed species 'perch'"),
        ("{ pike = 0.05 }", "{ roach = 0.05 }", "unknown observed species with an f_at_age 'roach'"),
        ('kind = "catch"', 'kind = "lfi"', "the LFI is one value a year"),
    ],
)
def test_what_cannot_be_estimated_is_refused(recipe, sea, old, new, message):
    recipe.write_text(RECIPE.replace(old, new))
    with pytest.raises(InputError, match=message):
        fcsm.calibrate(recipe, parameters=sea)


def test_a_published_result_is_held_unless_it_is_given_a_weight(sea, tmp_path):
    (tmp_path / "fit.toml").write_text(
        '[published]\nsource = "made up"\nyear = 2011\n'
        'results = [{ lever = "all", multiplier = 1, lfi = 0.5, sd = 0.01 }]\n'
    )
    objective = Objective(sea, load_inputs(tmp_path / "fit.toml", None, sea).recipe, [], Workers(1, None))
    [run] = objective.run([sea], variables=["census"])
    lfi = fcsm.run(sea, end_year=2011, summary=True).lfi[0, -1].item()
    assert SharedLfi(objective, run, []).residuals(run) == pytest.approx([0])
    assert SharedLfi(objective, run, [], 4).residuals(run) == pytest.approx([2 * (lfi - 0.5) / 0.01])
