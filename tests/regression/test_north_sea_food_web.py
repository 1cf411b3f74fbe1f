"""The set north_sea against what advice needs of it. docs/north-sea.md has the figures."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import Scenario
from fcsm.calibration.recipes.recipe import load_inputs
from fcsm.community.equations.early_life import LARVAL_CLASSES
from tests.support import food_web_scores as scores
from tests.support.data import ROOT, data_folder
from tests.support.misses import missed


@pytest.fixture(scope="module")
def data():
    return data_folder("north_sea_diet").parent


@pytest.fixture(scope="module")
def sea():
    return fcsm.load_parameters("north_sea")


@pytest.fixture(scope="module")
def whole(sea):
    return fcsm.run(sea, [Scenario("as-now"), Scenario("seals", predators={"grey_seal": 2})])


@pytest.fixture(scope="module")
def result(whole):
    return whole.isel(scenario=0, drop=True)


def test_tonnes_eaten_are_near_the_key_runs(result, data):
    links = scores.links(result, data)
    assert len(links) == 25
    assert 1 / 1.5 < links.ours.sum() / links.theirs.sum() < 1.5
    assert (links.factor < 2).sum() >= 20


def test_diets_hold_as_much_fish_as_the_stomachs(result, data):
    shares = scores.fish_shares(result, data)
    assert len(shares) == 13
    assert (shares.ours - shares.theirs).abs().max() < 0.15


def test_natural_mortality_is_near_the_key_runs_and_is_not_hidden_in_the_background(result, data):
    assert (scores.mortalities(result, data).factor < 1.5).sum() >= 20
    young = result.sel(year=scores.EARLIER, species=scores.PREY, age_group=1).mean("year")
    assert (young.predation_mortality_at_age > 0.5 * young.natural_mortality_at_age).all()


def test_weights_are_within_a_fifth(result, data):
    weights = scores.weights(result, data).drop(("saithe", 3))
    assert len(weights) == 36
    assert_allclose(weights.ours, weights.theirs, rtol=0.2)


@missed("the key run's saithe weigh 0.2, 0.85 and 0.92 kg at ages 2-4, which no growth curve follows")
def test_the_weight_of_saithe_of_age_3_is_within_a_fifth(result, data):
    weight = scores.weights(result, data).loc["saithe", 3]
    assert_allclose(weight.ours, weight.theirs, rtol=0.2)


@pytest.mark.parametrize("variable", ["ssb", "catch"])
def test_stocks_follow_the_key_run(result, data, variable):
    table = scores.stocks(result, data, variable)
    assert table.groupby("species").factor.median().max() < 1.25
    assert scores.recent_means(table).factor.max() < 1.5


def test_no_stock_collapses_or_explodes_when_fishing_stops(sea):
    closures = [Scenario(name, species={name: 0}) for name in sea.species_names]
    result = fcsm.run(sea, [Scenario("as-now"), Scenario("none", all=0), *closures], 2054, summary=True)
    ratios = scores.unfished(result).to_numpy()
    assert 0.05 < ratios.min() < 1 < ratios.max() < 12
    assert "cautions" not in result.attrs


def test_no_estimate_is_on_a_bound_and_the_set_is_the_recipes(sea, data):
    assert not pd.read_csv(ROOT / "parameters/north_sea/fit_estimates.csv").on_bound.any()
    recipe = load_inputs("north_sea", data / "north_sea", None).settings
    assert sea.settings.description.startswith(recipe.description)
    as_fitted = {"reference_year": sea.settings.fitted_until, "updated_from_year": None}
    assert sea.settings.changed(**as_fitted, description=recipe.description) == recipe


def test_twice_the_seals_eat_more_and_leave_less_cod(whole):
    seals, now = (whole.sel(scenario=name, year=2034) for name in ("seals", "as-now"))
    eaten = [float(each.outside_diet.sel(outside_predator="grey_seal").sum()) for each in (seals, now)]
    assert 1.5 < eaten[0] / eaten[1] <= 2
    assert seals.ssb.sel(species="cod") < 0.9 * now.ssb.sel(species="cod")


def test_the_ages_add_up_to_the_stock_and_die_at_their_rates(result):
    numbers = result.numbers_at_age.sel(species=scores.ASSESSED)
    dying = (result.f_at_age + result.natural_mortality_at_age).sel(species=scores.ASSESSED)
    survivors = (
        (numbers * np.exp(-dying)).shift(year=1, age_group=1).sel(year=slice(1975, None), age_group=[3, 4])
    )
    assert abs(survivors / numbers - 1).max() < 1e-9
    settled = result.isel(length_class=slice(LARVAL_CLASSES, None))
    at_length = (settled.numbers_at_length * settled.weight).sum("length_class")
    by_age = result.numbers_at_age * np.exp(-dying * 45 / 365) * result.weight_at_age
    assert (
        abs(by_age.isel(age_group=slice(1, None)).sum("age_group") / at_length - 1)
        .sel(species=["saithe", "plaice"])
        .max()
        < 0.02
    )


def halving_fishing(params):
    return fcsm.run(params, [Scenario("as-now"), Scenario("half", all=0.5)], summary=True)


@pytest.fixture(scope="module")
def usual(sea):
    return halving_fishing(sea)


@pytest.fixture(scope="module")
def refined(sea):
    doubled = {name: {"class_count": 2 * sea[name].class_count} for name in sea.prey_names}
    return {
        "step": halving_fishing(sea.with_step(sea.settings.long_step_days / 2)),
        "classes": halving_fishing(sea.with_values(doubled)),
    }


# Advice quotes the LFI to two decimals, and no assessment knows a biomass to better than 5%.
# The step is cheap to shorten, so it is held to much less.
LFI_ERROR, BIOMASS_ERROR = 0.01, 0.05
COARSE = missed("the length classes are too wide: docs/north-sea.md")
COMPOUNDED = missed(
    "cod was below B_lim for decades, so small errors add up over generations: docs/north-sea.md"
)


@pytest.mark.parametrize(
    ("finer", "error"),
    [pytest.param("step", 0.001, marks=COMPOUNDED), pytest.param("classes", LFI_ERROR, marks=COARSE)],
)
def test_a_finer_model_gives_the_same_lfi(usual, refined, finer, error):
    assert_allclose(refined[finer].lfi, usual.lfi, atol=error)


@pytest.mark.parametrize(
    ("finer", "error"),
    [pytest.param("step", 0.01, marks=COMPOUNDED), pytest.param("classes", BIOMASS_ERROR, marks=COARSE)],
)
def test_a_finer_model_gives_the_same_biomass(usual, refined, finer, error):
    assert_allclose(refined[finer].biomass, usual.biomass, rtol=error)


@pytest.mark.parametrize("finer", ["step", "classes"])
def test_a_finer_model_gives_the_same_effect_of_a_cut(usual, refined, finer):
    fine = refined[finer]
    assert_allclose(fine.lfi.diff("scenario"), usual.lfi.diff("scenario"), atol=LFI_ERROR)
    assert_allclose(
        fine.biomass[1] / fine.biomass[0], usual.biomass[1] / usual.biomass[0], rtol=BIOMASS_ERROR
    )


def test_table_6_runs_twelve_years_from_the_sets_own_last_year(command, tmp_path):
    done = command("sweep", "table6", "-p", "north_sea", "--csv", "cells.csv")
    assert "2036" in done.stdout
    assert "caution" not in done.stderr
    assert len(pd.read_csv(tmp_path / "cells.csv")) == 73


@pytest.mark.parametrize("kind", ["food_web", "diet", "mortality", "growth", "spectrum"])
def test_the_figures_of_the_food_web_name_what_they_show(whole, kind, tmp_path):
    figure = fcsm.plot(whole, kind, scenarios=["seals"])
    figure.savefig(tmp_path / "figure.png", dpi=30)
    assert any("2036" in text.get_text() for text in figure.findobj(lambda each: hasattr(each, "get_text")))
