"""The reasons beside an LFI, the long run, and how often each option is the best."""

import re

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError, Scenario
from fcsm.management.verdicts.reasons import is_gain_from_small_fish, main_species
from tests.support.seas import with_seals

OPTIONS = [
    Scenario("as-now"),
    Scenario("spare-pike", species={"pike": 0.2}),
    Scenario("fish-roach", species={"roach": 4}),
    Scenario("seals", predators={"seal": 10}),
]


@pytest.fixture(scope="module")
def result(small):
    sea = with_seals(small, consumption=5).with_values({"pike": {"ration_multiplier": 8}})
    return fcsm.run(sea, OPTIONS, 2022, target_year=2018)


def text_on(result, scenario):
    """The verdict on one scenario beside the status quo."""
    whole = fcsm.verdict(result)
    return str(type(whole)(whole.result, whole.params, whole.plan, whole.year, scenario))


def test_large_and_small_fish_are_those_of_the_lfis_species(result):
    counted = result.sel(species=["pike", "perch"], year=2018)
    large = counted.large_survey_biomass.sum("species")
    small = counted.survey_biomass_at_length.sum(["species", "length_class"]) - large
    row = fcsm.verdict(result).row("spare-pike")
    assert row.large_fish_change == pytest.approx(float(large[1] / large[0] - 1))
    assert row.small_fish_change == pytest.approx(float(small[1] / small[0] - 1))
    assert f"large fish change by {row.large_fish_change:+.1%} (mainly pike)" in text_on(result, "spare-pike")


@pytest.mark.parametrize(
    ("large", "small", "expected"),
    [(0.15, -0.19, True), (-0.1, -0.5, True), (0.3, -0.19, False), (-0.3, -0.2, False), (0, -0.001, False)],
)
def test_a_gain_is_from_small_fish_if_they_change_by_the_larger_factor(large, small, expected):
    assert is_gain_from_small_fish(np.array(large), np.array(small)) == expected


def test_a_gain_from_small_fish_gets_a_caution(result):
    made_up = result.sel(scenario=["as-now", "spare-pike"]).copy(deep=True)
    assert "Caution" not in text_on(made_up, "spare-pike")
    large = made_up.large_survey_biomass[0]
    made_up.large_survey_biomass[1] = 1.15 * large
    made_up.survey_biomass[1] = 1.15 * large + 0.81 * (made_up.survey_biomass[0] - large)
    text = text_on(made_up, "spare-pike")
    assert "small fish by -19.0%" in text
    assert "Caution: under 'spare-pike', the LFI rises more by a loss of small fish" in text


def test_the_species_named_carry_most_of_a_change():
    names, tonnes = np.array(["a", "b", "c", "d"]), np.array([1, 5, -9, 4])
    assert main_species(names, tonnes, 0.1) == ["b", "d"]
    assert main_species(names, tonnes, -0.1) == ["c"]


def test_mortality_by_source_is_that_at_length_on_the_last_known_biomass(result):
    weights = (result.mean_numbers_at_length.sel(scenario="as-now", year=2009) * result.weight).fillna(0)
    year = result.sel(scenario="spare-pike", year=2018)
    fishing, predation, _ = (year.mortality * weights).sum("length_class") / weights.sum("length_class")
    rates = year.mortality_by_source
    assert_allclose(rates.sel(mortality_source="fishing"), fishing)
    assert_allclose(rates.drop_sel(mortality_source="fishing").sum("mortality_source"), predation)
    by_pike, by_seal = year.diet.sel(species="pike", prey="perch"), year.outside_diet.sel(species="perch")[0]
    pike, seal = rates.sel(species="perch", mortality_source=["pike", "seal"]).values
    assert pike / seal == pytest.approx(float(by_pike / by_seal))


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        ("spare-pike", "from pike for roach"),
        ("fish-roach", "from fishing for roach"),
        ("seals", "from seal for"),
    ],
)
def test_a_large_loss_is_traced_to_its_predator_or_to_fishing(result, scenario, cause):
    assert re.search(f"The largest rise in mortality comes {cause}", text_on(result, scenario))
    earlier = result.drop_vars("mortality_by_source")
    assert "does not hold the predators" in text_on(earlier, scenario)


def test_the_long_run_stands_beside_the_judged_year(result):
    judged, last = (result.lfi.sel(scenario="spare-pike", year=year).item() for year in (2018, 2022))
    text = text_on(result, "spare-pike")
    assert f"an LFI of {judged:.3f} in 2018" in text
    assert f"In the long run, in 2022, the LFI is {last:.3f}" in text
    assert "long run" not in str(fcsm.verdict(result, year=2022))


def test_the_best_option_is_found_in_each_member(result):
    """The target is 0.3. Seals are no fishing measure, so they never win."""
    lfi = [
        [0.1, 0.4, 0.4, 0.9],
        [0.1, 0.4, 0.2, 0.9],
        [0.1, 0.2, 0.25, 0.9],
        [0.3, 0.4, 0.4, 0.9],
        [0, 0.3, 0.3, 1],
    ]
    landings = [[9, 5, 4, 99], [9, 1, 8, 99], [9, 8, 1, 99], [9, 5, 4, 99], [9, 5, 5, 99]]
    members = result[["lfi", "biomass", "ssb", "landings", "survey_biomass", "large_survey_biomass"]]
    members = members.expand_dims(member=5).copy(deep=True)
    members["ssb"] = xr.ones_like(members.ssb)
    for name, values in (("lfi", lfi), ("landings", landings)):
        members[name] = xr.ones_like(members[name]) * xr.DataArray(values, dims=("member", "scenario"))
    verdict = fcsm.verdict(members.assign(last_class_share=0))
    shares = verdict.table.set_index("scenario").share_best[result.scenario.values]
    assert_allclose(shares, [0.2, 0.5, 0.3, 0])
    assert re.search("is the best: 'spare-pike' 50% ± .*, 'fish-roach' 30% ± .*, 'as-now' 20%", str(verdict))


def test_a_figure_draws_the_species_and_years_asked_for_with_their_limits(result):
    [axes] = fcsm.plot(result, "ssb", species=["Perch"], years=(2012, 2020)).axes
    lines = {line.get_label(): line for line in axes.lines}
    assert axes.get_title("left") == "Perch"
    assert list(lines["seals"].get_xdata()) == list(range(2012, 2021))
    assert lines["Limit"].get_ydata()[0] == pytest.approx(result.ssb_limit.sel(species="perch").item() / 1000)
    assert lines["Judged in 2018"].get_xdata()[0] == 2018
    with pytest.raises(InputError, match="'lfi' has no panel for each species; draw one of biomass"):
        fcsm.plot(result, "lfi", species=["perch"])
    with pytest.raises(InputError, match="which are 2000 to 2022"):
        fcsm.plot(result, years=(2030, 2040))
