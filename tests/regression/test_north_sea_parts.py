"""The set north_sea in its parts: large fish, growth, rations and recruitment (docs/north-sea.md)."""

import numpy as np
import pandas as pd
import pytest

import fcsm
from fcsm import Scenario
from tests.support import food_web_scores as scores
from tests.support import other_models
from tests.support.data import data_folder
from tests.support.misses import missed


@pytest.fixture(scope="module")
def data():
    return data_folder("north_sea_later").parent


@pytest.fixture(scope="module")
def sea():
    return fcsm.load_parameters("north_sea")


@pytest.fixture(scope="module")
def result(sea):
    return fcsm.run(sea, end_year=2025).isel(scenario=0, drop=True)


def test_each_species_part_of_the_lfi_is_near_the_surveys(result, data):
    parts = scores.lfi_parts(result, data)
    assert len(parts) == 9
    assert parts.factor.max() < 1.5


def test_the_lfi_follows_the_survey(result, data):
    lfi = scores.survey_lfi(result, data)
    assert len(lfi) == 30
    assert lfi.ours.corr(lfi.theirs) >= 0.7
    assert np.sqrt(((lfi.ours - lfi.theirs) ** 2).mean()) <= 0.022


def test_the_lfi_of_1983_is_near_the_target_that_is_based_on_it(result):
    assert 0.2 <= result.lfi.sel(year=1983) <= 0.3


@pytest.mark.parametrize(
    ("year", "age"),
    [(2023, 4), (2023, 3), pytest.param(2005, 6, marks=missed("the class of 1999 is a quarter too heavy"))],
)
def test_strong_haddock_classes_grow_as_slowly_as_they_did(result, data, year, age):
    """The weights of 2023 were not fitted to."""
    table = pd.read_csv(data / "north_sea_later/assessment_at_age.csv").set_index(["species", "year", "age"])
    grams = 1000 * table.sort_index().loc[("haddock", year, age)].stock_weight_kg.item()
    assert result.weight_at_age.sel(species="haddock", year=year, age_group=age) == pytest.approx(
        grams, rel=0.2
    )


def test_rations_are_near_those_of_ices(result, data):
    rations = scores.rations(result, data)
    assert len(rations) == 16
    assert rations.factor.max() < 1.5


def test_herring_collapse_at_five_times_the_fishing(sea):
    scenarios = [Scenario("all", all=5), Scenario("herring", species={"herring": 5})]
    result = fcsm.run(sea, scenarios, sea.settings.reference_year + 15, summary=True, step=15)
    assert result.ssb.sel(species="herring").isel(year=-1).max() < 200_000


# Herring is near the limit, so it needs the step and the members of `make validate`.
@pytest.mark.parametrize(
    ("name", "of_ices", "step", "count"),
    [
        ("cod", 0.28, 30, 8),
        pytest.param("haddock", 0.24, 30, 8, marks=missed("it is 1.55 times ICES's")),
        ("herring", 0.31, 15, 24),
    ],
)
def test_f_msy_with_variable_recruitment_is_near_that_of_ices(sea, name, of_ices, step, count):
    """ICES's values, of the advice of 2022, were not fitted to."""
    found = scores.f_msy(sea.with_step(step), name, count, levels=(0.15, 0.27, 0.35, 0.45, 0.6))
    assert 1 / 1.5 < found / of_ices < 1.5


@pytest.fixture(scope="module")
def members(sea):
    return fcsm.run(sea, end_year=2025, ensemble=16, summary=True).isel(scenario=0)


def test_members_differ_in_growth_recruitment_and_rations(sea, members):
    drawn = ["saithe.ration_multiplier", "haddock.growth_crowding", "cod.half_survival_hatchlings"]
    assert np.log(members.drawn_value.sel(estimate=drawn)).std("member").min() > 0.1
    assert sea["haddock"].asymptotic_length_sd > 0


@pytest.mark.parametrize(
    "names",
    [
        [name for name in scores.ASSESSED if name != "sprat"],
        pytest.param(["sprat"], marks=missed("the sd of sprat's log SSB is 0.3")),
    ],
)
def test_members_start_from_the_assessed_stocks(members, names):
    recent = np.log(members.ssb.sel(year=slice(2018, 2022), species=names)).mean("year")
    assert recent.std("member").max() < 0.25


def test_halving_the_f_of_cod_moves_its_prey_as_it_does_in_sms(sea, data):
    table = other_models.beside_sms(sea.with_step(15), data, [("cod", 0.5)]).loc["cod x0.5"]
    assert len(table) == 9
    assert set(table.verdict[["cod", "haddock", "whiting"]]) == {"same"}
    assert "opposite" not in set(table.verdict)


def test_the_earlier_fit_gives_the_answers_that_it_was_released_with():
    result = fcsm.run("north_sea_constant_growth", end_year=2034, summary=True)
    released = [0.1377282095628939, 0.3324624759325605, 0.24497376518987418]
    assert result.lfi.sel(year=[1983, 2026, 2034]).values[0] == pytest.approx(released, rel=1e-9)
