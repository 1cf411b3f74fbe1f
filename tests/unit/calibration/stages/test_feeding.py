"""A sea with a stage, fitted to made-up stomachs, tonnes eaten and ages, gives back its parameters."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError
from fcsm.calibration.observations.observed import variables_for
from fcsm.calibration.observations.tables import read_observations
from fcsm.calibration.problem.objective import Objective
from fcsm.calibration.recipes.recipe import load_inputs
from fcsm.core.cautions import gathering
from fcsm.core.workers import Workers
from tests.support.seas import ASSUMED, YEARS, sound_pond, with_seals

STRENGTHS = (1, 0.6, 1.8, 1, 0.5, 1.5, 0.8, 1.3, 0.7)
RECIPE = """parameters = "guess"
[series]
ssb = { file = "stocks.csv", column = "ssb" }
catch = { file = "stocks.csv", column = "catch" }
numbers = { file = "ages.csv", column = "numbers_at_age" }
weights = { file = "ages.csv", column = "weight_at_age" }
mortality = { file = "ages.csv", column = "background", plus = "predation_mortality_at_age" }
eaten = { file = "eaten.csv", column = "tonnes" }
stomachs = { file = "stomachs.csv", column = "per_cent" }
[yearly]
year_class_sd = { roach = 0.6 }
max_iterations = 12
[yearly.observations]
ssb = { kind = "ssb", series = "ssb", sd = 0.05 }
catch = { kind = "catch", series = "catch", sd = 0.05 }
numbers = { kind = "numbers_at_age", series = "numbers", ages = [1, 2], sd = 0.05 }
weights = { kind = "weight_at_age", series = "weights", ages = [1, 4], sd = 0.05 }
mortality = { kind = "mortality_at_age", series = "mortality", ages = [1, 4], sd = 0.05, modelled = true }
[yearly.free]
growth_rate = { names = "perch", prior_sd = 1 }
settled_mortality = { names = "pike", prior_sd = 1 }
[feeding.observations]
stomachs = { kind = "stomachs", series = "stomachs", sd = 0.02, bin_cm = 100 }
eaten = { kind = "eaten", series = "eaten", sd = 0.05 }
[feeding.free]
diet = { names = ["pike/perch", "pike/roach", "seal"], prior_sd = 3 }
ration_multiplier = { names = "pike", prior_sd = 1 }
"""


@pytest.fixture(scope="module")
def truth():
    targets = {
        "pike": {"target_ssb": 300, "other_food": 1},
        "perch": {"target_biomass": 2000},
        "roach": {"target_biomass": 8000},
    }
    sea = with_seals(sound_pond().with_values(targets), other_food=5).changed(larval_mortality=())
    rows = [
        {"species": "roach", "from_year": year, "to_year": year, "multiplier": strength, **ASSUMED}
        for year, strength in zip(YEARS, STRENGTHS, strict=False)
    ]
    return fcsm.solve_steady(sea.changed(recruitment=rows), step=30)


def write_data(truth, folder):
    result = fcsm.run(truth, end_year=YEARS[-1]).isel(scenario=0, drop=True)
    result[["ssb", "catch"]].reset_coords(drop=True).to_dataframe().to_csv(folder / "stocks.csv")
    ages = result[["numbers_at_age", "weight_at_age", "predation_mortality_at_age"]].reset_coords(drop=True)
    ages["background"] = result.natural_mortality_at_age - result.predation_mortality_at_age
    ages.rename(age_group="age").reset_coords(drop=True).to_dataframe().to_csv(folder / "ages.csv")
    by_fish = result.diet.sel(species=["pike"], prey=["perch", "roach"]).rename(species="predator")
    by_seals = result.outside_diet.rename(outside_predator="predator", species="prey")
    pd.concat(
        [each.transpose("year", "predator", "prey").to_series() for each in (by_fish, by_seals)]
    ).rename("tonnes").to_csv(folder / "eaten.csv")
    diet, rows = result.diet_by_length.sel(species="pike"), []
    for year, quarter, (low, high) in product((2002, 2006), range(1, 5), ((30, 40), (50, 70))):
        eaten = diet.sel(year=year, predator_length=slice(low, high - 1)).sum("predator_length").to_series()
        rows += [
            (year, quarter, "Pike", low, high, 100, prey, 0, 60, 100 * amount / eaten.sum())
            for prey, amount in eaten.items()
            if amount
        ]
    columns = "year quarter predator predator_length_min_cm predator_length_max_cm hauls prey"
    columns += " prey_length_min_cm prey_length_max_cm per_cent"
    pd.DataFrame(rows, columns=columns.split()).to_csv(folder / "stomachs.csv", index=False)


def weights_of(params, predator):
    return {row.prey: row.weight for row in params.diet if row.predator == predator}


@pytest.fixture
def twin(truth, tmp_path):
    """The recipe, beside its data and a guess that is wrong in all that it frees."""
    write_data(truth, tmp_path)
    wrong = {("pike", "perch"): 3, ("pike", "roach"): 0.3, ("seal", "roach"): 0.4, ("seal", "pike"): 2}
    diet = [row.changed(weight=row.weight * wrong.get(row.key_values(), 1)) for row in truth.diet]
    values = {"pike": {"ration_multiplier": 1.6, "settled_mortality": 0.003}, "perch": {"growth_rate": 0.5}}
    fcsm.save_parameters(
        truth.changed(diet=diet, recruitment=(), fit_record=()).with_values(values), tmp_path / "guess"
    )
    (tmp_path / "fit.toml").write_text(RECIPE)
    return tmp_path / "fit.toml"


def test_the_fit_recovers_diets_growth_mortality_and_year_classes(truth, twin):
    fit = fcsm.calibrate(twin)
    found = fit.parameters
    for predator in ("pike", "seal"):
        assert weights_of(found, predator) == pytest.approx(weights_of(truth, predator), rel=0.1)
    assert found["pike"].ration_multiplier == pytest.approx(1, rel=0.1)
    assert found["pike"].settled_mortality == pytest.approx(0.002, rel=0.05)
    assert found["perch"].growth_rate == pytest.approx(0.4, rel=0.02)
    strengths = np.array([row.multiplier for row in found.recruitment])
    assert_allclose(strengths / strengths.mean(), np.divide(STRENGTHS, np.mean(STRENGTHS)), rtol=0.1)
    # With its settlers let go, it answers a question that it was not fitted to.
    ours, true = (fcsm.run(each, fcsm.Scenario("half", all=0.5), summary=True).ssb for each in (found, truth))
    assert_allclose(ours, true, rtol=0.1)
    assert "mortality_at_age (another model's)" in set(fit.yearly.kind)
    assert {"pike.diet.roach", "roach.larval_survival"} <= {each.name for each in found.covariance}
    assert "perch.growth_rate" in fit.estimates.index


def stomachs_of(recipe, params):
    inputs = load_inputs(recipe, None, params)
    [observed] = [
        each for each in read_observations(inputs, params, "feeding") if each.how.kind == "stomachs"
    ]
    return observed, Objective(params, inputs.recipe, [], Workers()).run(
        [params], False, variables_for([observed])
    )[0]


def test_modelled_stomachs_hold_the_runs_diet_and_only_prey_of_the_lengths_in_reach(truth, twin):
    observed, run = stomachs_of(twin, truth)
    assert_allclose(observed.modelled(run), observed.values, atol=0.01)
    table = pd.read_csv(twin.with_name("stomachs.csv"))
    table.loc[table.prey == "perch", "prey_length_min_cm"] = 20
    table.to_csv(twin.with_name("stomachs.csv"), index=False)
    twin.write_text(RECIPE.replace("bin_cm = 100", "bin_cm = 4"))
    observed, run = stomachs_of(twin, truth)
    by_length = observed.modelled(run)[:, len(observed.prey) + 1 :]
    assert_allclose(by_length.sum(axis=1), observed.modelled(run)[:, : len(observed.prey)].sum(axis=1))
    # Pike take prey of up to 0.4 of their length: 16 cm in the first band, and 28 cm in the second. Classes
    # and bins of length blur that by a trace.
    assert by_length[0, 3] > 1e-6 > by_length[0, 5:].max()
    assert by_length[1, 5] > 1e-6 > by_length[1, 8:].max()


def test_prey_shorter_than_any_in_the_table_count_as_fish_only_when_asked(truth, twin):
    table = twin.with_name("stomachs.csv")
    table.write_text(table.read_text().replace(",0,60,", ",15,60,"))
    usual, run = stomachs_of(twin, truth)
    twin.write_text(RECIPE.replace("bin_cm = 100", "bin_cm = 100, shortest_prey_cm = 0"))
    every, _ = stomachs_of(twin, truth)
    other_food = len(usual.prey)
    assert (1 - every.modelled(run)[:, other_food] > 1.5 * (1 - usual.modelled(run)[:, other_food])).all()


def test_stomachs_as_a_european_spreadsheet_saves_them_are_the_same(truth, twin):
    clean, _ = stomachs_of(twin, truth)
    path = twin.with_name("stomachs.csv")
    table = pd.read_csv(path).sample(frac=1, random_state=0).rename(columns=str.upper)
    path.write_text("Mägen\n\n" + table.to_csv(sep=";", decimal=",", index=False), encoding="cp1252")
    assert_allclose(stomachs_of(twin, truth)[0].values, clean.values)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("stomachs.csv", "2002,1,", "2002,5,", "line 2: needs a quarter from 1 to 4"),
        ("stomachs.csv", "2002,2,", "2002,1,", "repeats an earlier row"),
        ("stomachs.csv", "perch,0,60", "perch,,", "gives no length for the prey"),
        ("eaten.csv", "2003,pike,roach,", "2003,pike,roach,-", "is below 0"),
        ("fit.toml", "ration_multiplier =", "growth_rate =", "is not a parameter of feeding"),
        ("fit.toml", "settled_mortality =", "larval_survival =", "finds it by itself"),
        ("fit.toml", 'kind = "catch"', 'kind = "eaten"', r"belongs in \[feeding.observations\]"),
    ],
)
def test_faults_are_named(twin, file, old, new, message):
    path = twin.with_name(file)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        fcsm.calibrate(twin)


def test_weights_in_kg_and_a_link_that_the_set_lacks_get_cautions(twin):
    recipe = RECIPE.replace('"weight_at_age" }', '"weight_at_age", scale = 0.001 }').replace(
        "iterations = 12", "iterations = 1"
    )
    twin.write_text(recipe)
    with twin.with_name("eaten.csv").open("a") as file:
        file.write("2003,perch,pike,5\n")
    with gathering() as raised:
        assert fcsm.calibrate(twin, step=46).parameters.settings.long_step_days == 46
    assert "is it in kg?" in " ".join(raised.values())
    assert "not in the set's diet, and count as other food: perch/pike" in " ".join(raised.values())
