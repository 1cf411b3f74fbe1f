"""A set from traits is steady at its biomasses, and works as any other set does."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError, Scenario
from fcsm.calibration.traits.mortality_balance import natural_mortalities
from fcsm.community.parameters.plausibility import caution_of_values
from fcsm.core.cautions import cautions_in, gathering
from tests.support.data import data_folder


def assert_steady(params, ssb):
    """Within the 5% that a user needs, for 50 years. Returns the run's cautions."""
    result = fcsm.run(params, end_year=2070, summary=True)
    given = pd.Series(ssb).dropna()
    assert abs(result.ssb.sel(species=list(given.index)) / given.values - 1).max() < 0.05
    assert abs(result.biomass / result.biomass[0, 0] - 1).max() < 0.05
    return cautions_in(result.attrs)


def community(seed, count):
    """Made up: a slow shark, a tiny fast fish, and bony fish, with biomasses over five powers of ten."""
    random = np.random.default_rng(seed)
    linf = np.exp(random.uniform(np.log(12), np.log(200), count))
    linf[:2] = random.uniform(90, 300), random.uniform(4, 9)
    k = 3.15 * linf**-0.64 * np.exp(random.normal(0, 0.3, count))
    k[0] = random.uniform(0.05, 0.1)
    f, maturity = random.uniform(-0.2, 1, count).clip(0), random.uniform(0.35, 0.7, count)
    f[0], maturity[0] = 0.03, 0.7
    table = {"linf_cm": linf, "k_per_year": k, "maturity_length_cm": maturity * linf, "f": f}
    table |= {
        "ssb_t": 10 ** random.uniform(1.5, 6.5, count),
        "birth_length_cm": [0.2 * linf[0]] + [None] * (count - 1),
    }
    return pd.DataFrame(table, [f"fish_{each}" for each in range(count)])


@pytest.mark.parametrize(("seed", "count"), [(0, 2), (1, 3), (2, 7), (3, 30)])
def test_a_random_community_coexists(seed, count):
    traits = community(seed, count)
    assert assert_steady(fcsm.new_parameters(traits), traits.ssb_t) == []


def test_ordinary_scenarios_raise_no_caution_and_the_lfi_is_unweighted(bay, traits):
    result = fcsm.run(bay, [Scenario("none", metiers={"fleet": 0}), Scenario("more", all=1.5)])
    assert "cautions" not in result.attrs
    assert "unweighted" in bay.settings.description
    assert result.lfi[0, -1] > result.lfi[0, 0] > result.lfi[1, -1]
    assert_allclose(result.fishing_mortality[0, 0], traits.f)
    assert_allclose(result.survey_biomass_at_length[0, 0].sum("length_class"), result.biomass[0, 0], rtol=0.1)


def test_predation_and_background_add_up_to_natural_mortality(bay, traits):
    assert_allclose(
        list(natural_mortalities(bay).values())[:3],
        (4.118 * traits.k_per_year**0.73 * traits.linf_cm**-0.33)[:3],
        rtol=0.02,
    )
    assert 365 * bay["sardine"].settled_mortality < 0.98 * natural_mortalities(bay)["sardine"]


def test_no_result_depends_on_the_area(traits):
    cut = Scenario("cut", all=0.2)
    small, large = (fcsm.run(fcsm.new_parameters(traits[:2], area_km2=km2), cut).ssb for km2 in (1e3, 1e5))
    assert_allclose(small, large, rtol=0.005)


def test_a_default_biomass_is_a_caution_until_it_is_edited(traits):
    params = fcsm.new_parameters(traits[:2].assign(ssb_t=[9000, None]))
    (said,) = assert_steady(params, {"grouper": 9000, "bream": 9000})
    assert "no biomass was given for bream (9,000 t)" in said
    edited = params.changed(species=[params["grouper"], params["bream"].changed(target_ssb=20000)])
    assert assert_steady(fcsm.solve_steady(edited), {"bream": 20000}) == []


def test_a_heavily_fished_cannibal_does_not_cycle(traits):
    assert assert_steady(fcsm.new_parameters(traits[:1].assign(f=3)), {"grouper": 9000}) == []


def test_an_overfished_shark_is_named_with_the_cause(traits):
    shark = traits[3:].assign(f=0.5, selection_length_cm=50, pups_per_year=3)
    with pytest.raises(InputError, match=r"dogfish cannot keep its biomass.*most to fishing"):
        fcsm.new_parameters(shark)


def test_species_come_and_go_and_the_rest_keep_their_biomass_and_mortality(bay, traits):
    ssb = traits.set_index("species").ssb_t
    fewer = fcsm.remove_species(bay, "Grouper")
    assert fewer["sardine"].settled_mortality > bay["sardine"].settled_mortality
    again = fcsm.add_species(fewer, traits[:1])
    assert assert_steady(fewer, ssb[1:]) == assert_steady(again, ssb) == []
    assert natural_mortalities(again)["sardine"] == pytest.approx(
        natural_mortalities(bay)["sardine"], rel=0.05
    )
    assert {("grouper", "bream"), ("bream", "grouper")} <= {row.key_values() for row in again.diet}
    with pytest.raises(InputError, match=r"\(bream\): the set has that name already"):
        fcsm.add_species(fewer, traits[1:2])


def test_only_defaults_are_ranked_and_each_is_solved_again(traits):
    params = fcsm.new_parameters(traits[:1])
    now, cut = (fcsm.rank_defaults(params, levers).signed_effect for levers in ({}, {"all": 0.2}))
    assert {"growth_rate", "weight_exponent", "f"}.isdisjoint(now.parameter.values)
    # Once the biomass is matched, crowding matters only away from the steady state.
    assert abs(now.sel(parameter="reproduction_level")) < 1e-3 < abs(cut.sel(parameter="reproduction_level"))
    assert now.sel(parameter="settled_mortality") < -0.005


def test_the_other_tools_work_on_it(bay, tmp_path):
    assert fcsm.target(bay, "grouper", lfi=0.1).lfi[-1, -1] == pytest.approx(0.1, abs=0.002)
    result = fcsm.run(bay)
    fcsm.save_report(result, tmp_path / "report.html")
    assert "unweighted" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="has no geography"):
        fcsm.save_gis(result, tmp_path / "gis")


def test_a_recipe_gives_it_a_history(bay, tmp_path):
    (tmp_path / "f.csv").write_text("species,year,f\ngrouper,2018,0.2\ngrouper,2020,0.4\n")
    recipe = """parameters = "bay"
    settings = { first_year = 2018 }
    series.f = { file = "f.csv", column = "f" }
    fishing.species.grouper = { mean_f = "f" }
    """
    fcsm.save_parameters(bay, tmp_path / "bay")
    (tmp_path / "past.toml").write_text(recipe)
    past = fcsm.run(fcsm.estimate_fishing_history(tmp_path / "past.toml"), end_year=2020)
    assert_allclose(past.fishing_mortality[0, :, [0, 2]].T, [[0.2, 0.3, 0.4], [0.3, 0.3, 0.3]])


def test_the_baltic_with_its_t0():
    folder = data_folder("baltic")
    stocks = pd.read_csv(folder / "stock_summary.csv").query("1992 <= year <= 2002 and source == 'sag_2022'")
    means = stocks.groupby("species")[["ssb_t", "fbar_per_year"]].mean()
    params = fcsm.new_parameters(pd.read_csv(folder / "traits.csv").join(means, on="species"))
    assert assert_steady(params, means.ssb_t) == []
    assert params["herring"].larval_duration


def test_the_celtic_sea_from_mizers_three_tables():
    folder = data_folder("celtic_sea")
    tables = {"diet": folder / "celtic_interaction.csv", "gears": folder / "celtic_gear_params.csv"}
    params = fcsm.new_parameters(folder / "species_params_course.csv", area_km2=1e5, **tables)
    observed = pd.read_csv(folder / "observed.csv", index_col="species").rename({"hake": "european_hake"})
    (said,) = assert_steady(params, 1e5 * observed.ssb_t_per_km2)
    assert "no biomass was given for poor_cod" in said


def test_mizers_north_sea_is_the_same_saved_and_in_tables(read):
    folder = data_folder("mizer_north_sea")
    saved = read(folder / "NS_params.rda")
    tables = (folder / f"NS_{name}.csv" for name in ("species_params_gears", "interaction", "gear_params"))
    same = read(*tables, effort={"Industrial": 0, "Beam": 0.5, "Otter": 0.5})
    assert [row["f"] for row in saved.rows["fishing"]] == [row["f"] for row in same.rows["fishing"]]
    assert [each.maturity_length for each in saved.species] == [each.maturity_length for each in same.species]
    assert_allclose([saved.links[link] for link in same.links], list(same.links.values()), rtol=1e-6)


@pytest.mark.parametrize(("first_price_cm", "cautions"), [(60, 1), (50, 0), (0, 0)])
def test_a_first_price_above_the_smallest_landed_fish_is_a_caution(bay, first_price_cm, cautions):
    prices = [
        {"species": "grouper", "from_length_cm": first_price_cm, "price_per_t": 1000, "origin": "assumed"}
    ]
    with gathering() as raised:
        caution_of_values(bay.changed(prices=prices))
    assert sum("get that price: grouper below 60 cm" in each for each in raised.values()) == cautions
