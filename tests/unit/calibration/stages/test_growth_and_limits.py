"""The yearly stage gives back a made-up sea's growth by year and stock-recruit curve, and their spread."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError
from fcsm.calibration.observations.observed import variables_for
from fcsm.calibration.observations.tables import read_observations
from fcsm.calibration.problem.objective import Objective
from fcsm.calibration.problem.shared_lfi import SharedLfi
from fcsm.calibration.recipes.recipe import load_inputs
from fcsm.core.cautions import gathering
from fcsm.core.workers import Workers
from tests.support.seas import ASSUMED, YEARS, sound_pond

LINF = {2000: 94, 2003: 94, 2006: 88, 2009: 84}
STRENGTHS = (1, 0.6, 1.8, 1, 0.5, 1.5, 0.8, 1.3, 0.7, 2)
# The assessment's scale is three times the sea's, so its B_lim is half of the sea's SSB.
SCALE, LIMIT_SHARE = 3, 0.5
RECIPE = """parameters = "guess"
[series]
ssb = { file = "stocks.csv", column = "ssb" }
assessed = { file = "stocks.csv", column = "assessed" }
b_lim = { file = "limits.csv", column = "b_lim" }
numbers = { file = "ages.csv", column = "numbers_at_age" }
weights = { file = "ages.csv", column = "weight_at_age" }
survey = { file = "survey.csv", column = "kg" }
[yearly]
year_class_sd = { roach = 0.6 }
growth_change_sd = { pike = 0.05 }
limits = { series = "b_lim", ssb = "assessed", sd = 0.1 }
recent_ssb_sd = 0.05
[yearly.observations]
ssb = { kind = "ssb", series = "ssb", sd = 0.05, recent_weight = 4 }
numbers = { kind = "numbers_at_age", series = "numbers", ages = [0, 2], sd = 0.05 }
weights = { kind = "weight_at_age", series = "weights", ages = [1, 6], sd = 0.02 }
parts = { kind = "lfi_part", series = "survey", species = "pike", sd = 0.1 }
[yearly.free]
settled_mortality = { names = "perch", prior_sd = 1, least_sd = 0.2 }
"""


@pytest.fixture(scope="module")
def truth():
    targets = {
        "pike": {"target_ssb": 300},
        "perch": {"target_biomass": 2000},
        "roach": {"target_biomass": 8000},
    }
    sea = fcsm.solve_steady(sound_pond().with_values(targets).changed(larval_mortality=()), step=30)
    year_classes = [
        {"species": "roach", "from_year": year, "to_year": year, "multiplier": strength, **ASSUMED}
        for year, strength in zip(YEARS, STRENGTHS, strict=True)
    ]
    growth = [{"species": "pike", "year": year, "linf_cm": cm, **ASSUMED} for year, cm in LINF.items()]
    return sea.changed(recruitment=year_classes, growth=growth, fit_record=()).with_settings(
        survey_class_cm=1
    )


@pytest.fixture(scope="module")
def history(truth):
    return fcsm.run(truth, end_year=YEARS[-1]).isel(scenario=0, drop=True)


@pytest.fixture(scope="module")
def recipe(truth, history, tmp_path_factory):
    folder = tmp_path_factory.mktemp("twin")
    stocks = history[["ssb"]].reset_coords(drop=True).to_dataframe()
    stocks.assign(assessed=SCALE * stocks.ssb).to_csv(folder / "stocks.csv")
    limit = SCALE * LIMIT_SHARE * float(np.exp(np.log(history.ssb.sel(species="roach")).mean()))
    (folder / "limits.csv").write_text(f"species,b_lim\nRoach,{limit / 4}\nroach,{3 * limit / 4}\nzander,5\n")
    ages = history[["numbers_at_age", "weight_at_age"]].rename(age_group="age").reset_coords(drop=True)
    ages.to_dataframe().to_csv(folder / "ages.csv")
    rows, centimetres = [], np.arange(100)
    for name in truth.species_names:
        fish = history.sel(species=name).dropna("length_class", subset=["length"])
        edges = np.append(fish.length, fish.length_upper[-1])
        for year, biomass in zip(YEARS, fish.survey_biomass_at_length.values, strict=True):
            binned = np.diff(np.interp(centimetres, edges, np.append(0, biomass.cumsum())))
            rows += [(name, year, length, kg) for length, kg in enumerate(binned)]
    pd.DataFrame(rows, columns=["species", "year", "length_cm", "kg"]).to_csv(folder / "survey.csv")
    guess = truth.changed(recruitment=(), growth=()).with_settings(early_life="hockey_stick")
    fcsm.save_parameters(guess, folder / "guess")
    (folder / "fit.toml").write_text(RECIPE)
    return folder / "fit.toml"


@pytest.fixture(scope="module")
def found(recipe):
    return fcsm.calibrate(recipe).parameters


def test_growth_by_year_comes_back_and_is_projected_with_its_variation(found):
    rows = {row.year: row for row in found.growth}
    assert {year: rows[year].linf_cm for year in LINF} == pytest.approx(LINF, rel=0.02)
    recent = np.interp(YEARS, list(LINF), list(LINF.values())).mean()
    assert (rows[2014].linf_cm, rows[2014].origin) == (pytest.approx(recent, rel=0.02), "assumed")
    assert found["pike"].asymptotic_length_sd == pytest.approx(
        np.log(list(LINF.values())).std(ddof=1), rel=0.2
    )


def test_numbers_at_age_0_give_the_last_year_class(found):
    strength = {row.from_year: row.multiplier for row in found.recruitment}
    assert strength[2009] / strength[2008] == pytest.approx(2 / 0.7, rel=0.1)


def test_the_curve_breaks_at_b_lim_on_the_models_own_scale(found):
    """With the stock at twice the break of a hockey stick, crowding takes half of the hatchlings."""
    assert found["roach"].reproduction_level == pytest.approx(1 - LIMIT_SHARE, abs=0.03)
    assert found["perch"].reproduction_level == 0.85


def test_members_differ_in_mortality_but_start_from_similar_stocks(found):
    result = fcsm.run(found, end_year=2010, ensemble=48, summary=True).isel(scenario=0)
    assert np.log(result.drawn_value.sel(estimate="perch.settled_mortality")).std() == pytest.approx(
        0.2, rel=0.25
    )
    recent = np.log(result.ssb.sel(year=slice(2005, 2009))).mean("year")
    assert_allclose(recent.std("member"), 0.05, rtol=0.4)


def test_a_part_of_the_lfi_counts_the_surveys_classes_above_the_threshold(truth, recipe):
    inputs = load_inputs(recipe, None, truth)
    [part] = [each for each in read_observations(inputs, truth, "yearly") if each.how.kind == "lfi_part"]
    objective, from_40 = (
        Objective(truth, inputs.recipe, [], Workers()),
        truth.with_settings(survey_class_cm=None),
    )
    caught = truth.with_values(
        {name: {"catchability": truth[name].catchability * 1.0001} for name in ["perch"]}
    )
    centre, moved, unrounded = objective.run([truth, caught, from_40], False, variables_for([part]))
    assert_allclose(part.modelled(centre), part.values, rtol=1e-6)
    assert (part.modelled(unrounded) > 1.005 * part.values).all()
    shared = SharedLfi(objective, None, [part])
    change = shared.changes(moved, centre)
    assert_allclose(change[1], shared.residuals(moved) - shared.residuals(centre), rtol=1e-3)
    assert not change[[0, 2]].any()


def rations_of(truth, folder, scale):
    (folder / "rations.csv").write_text("predator,weight_kg,kg\nPike,0.2,1\npike,1,4\nseal,90,900\n")
    (folder / "fit.toml").write_text(
        f'series.rations = {{ file = "rations.csv", column = "kg", scale = {scale} }}\n'
        'observations.rations = { kind = "ration", series = "rations", sd = 0.2 }\n'
    )
    return read_observations(load_inputs(folder / "fit.toml", None, truth), truth)


def test_rations_at_weight_add_up_to_what_the_stock_eats(truth, tmp_path):
    steady = truth.changed(growth=())
    [observed] = rations_of(steady, tmp_path, 1000)
    assert_allclose([observed.weights, observed.values], [[200, 1000], [1000, 4000]])
    pike = fcsm.run(steady, end_year=2009).sel(species="pike", year=2009).isel(scenario=0)
    settled = pike.isel(length_class=slice(6, steady["pike"].class_count))
    [run] = Objective(steady, load_inputs(tmp_path / "fit.toml", None, steady).recipe, [], Workers()).run(
        [steady]
    )
    rations = replace(observed, weights=settled.weight.values).modelled(run)
    eaten = float(pike.diet_by_length.sel(predator_length=slice(20, None)).sum())
    numbers = settled.mean_numbers_at_length * (settled.length >= 20)
    assert rations @ numbers.values / 1e6 == pytest.approx(eaten, rel=0.05)


def test_rations_in_kg_get_a_caution(truth, tmp_path):
    with gathering() as raised:
        rations_of(truth, tmp_path, 1)
    assert any("grams a year" in text for text in raised.values())


def test_limits_without_an_ssb_in_the_history_are_refused(recipe):
    other = recipe.with_name("other.toml")
    other.write_text(RECIPE.replace('column = "assessed"', 'column = "assessed", species = "pike"'))
    with pytest.raises(InputError, match="no values for roach"):
        fcsm.calibrate(other)
