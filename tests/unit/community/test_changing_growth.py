"""Growth by year, with temperature, and with food."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError, Scenario
from fcsm.community.parameters import classes
from tests.support.seas import ASSUMED, sea, sound_pond, species
from tests.support.stepping import batch_at, deaths_of, diet_of

RESPONSE = {"growth_q10": 2, "length_per_degree": -3, "metabolism_q10": 2.5}


@pytest.fixture(scope="module")
def plain():
    return sound_pond().with_step(15)


def growth(name, **by_year):
    return [{"species": name, "year": int(year[1:]), **values, **ASSUMED} for year, values in by_year.items()]


def for_all(params, **values):
    return params.with_values(dict.fromkeys(params.species_names, values))


@pytest.mark.parametrize(("k", "linf"), [(0.15, 60), (0.4, 40), (0.2, 66)])
def test_a_cohort_follows_the_year_s_own_curve(k, linf):
    immortal = species("a", class_count=200, settled_mortality=0, settled_crowding=0, fecundity=0)
    rows = growth("a", y2008={"k_per_year": 1, "linf_cm": 50}, y2009={"k_per_year": k, "linf_cm": linf})
    params = sea([immortal], {("a", "worms"): 1}, f=0, tables={"growth": rows})
    batch, lengths = batch_at(params), classes.class_lengths(params["a"])
    batch.state[0, :200] = np.arange(200) == 30
    batch.advance(0, 365)
    gain = (linf - lengths[30]) * (1 - np.exp(-k))
    assert batch.state[0, :200] @ lengths - lengths[30] == pytest.approx(gain, rel=0.01)


def test_growth_as_the_species_own_changes_nothing_and_slower_growth_shows_at_age(plain):
    own = {"k_per_year": plain["pike"].growth_rate, "linf_cm": 90}
    usual = fcsm.run(plain)
    assert_allclose(fcsm.run(plain.changed(growth=growth("pike", y2000=own))).ssb, usual.ssb, rtol=1e-12)
    slow = fcsm.run(plain.changed(growth=growth("pike", y2002=own, y2004={"linf_cm": 60})))
    ratio = (slow.weight_at_age / usual.weight_at_age).sel(species="pike", age_group=5)[0]
    assert_allclose(ratio.sel(year=slice(2002)), 1)
    assert 0.25 < ratio.sel(year=2020) < 0.5


def test_a_crowd_slows_the_fish_of_its_own_length_and_no_others():
    params = sea([species("a", class_count=200, growth_crowding=0.5)], {("a", "worms"): 1}, f=0)
    fish, structure = params["a"], batch_at(params).structure
    state = np.zeros_like(structure.starting_state())
    state[20] = 2 / structure.weight[20]  # 2 g/m² in one class
    factor = batch_at(params, [state]).rates.progression[0, :199] / structure.progression[:199]
    midyear = classes.length_at_age(fish, structure.ages[20] + 0.5)
    assert structure.length[factor.argmin()] == pytest.approx(midyear, rel=0.03)
    assert factor.min() == pytest.approx(np.exp(-0.5 * 2), rel=0.01)
    assert_allclose(factor[structure.length[:199] > 2 * midyear], 1, atol=1e-4)


def test_a_strong_year_class_grows_slowly_when_growth_feels_crowding(plain):
    strong = [{"species": "pike", "from_year": 2003, "to_year": 2003, "multiplier": 10, **ASSUMED}]

    def weight_over_usual(params):
        weights = [
            fcsm.run(each, end_year=2010).weight_at_age.sel(species="pike", year=2007, age_group=4).item()
            for each in (params.changed(recruitment=strong), params)
        ]
        return weights[0] / weights[1]

    assert weight_over_usual(plain) == pytest.approx(1, abs=0.02)
    assert weight_over_usual(plain.with_values({"pike": {"growth_crowding": 2}})) < 0.9


def test_warming_is_a_series_that_rises(plain):
    params = for_all(plain, **RESPONSE)
    warm = fcsm.run(params, [Scenario("warm", warming=fcsm.Ramp({2013: 2})), Scenario("usual")])
    series = [{"year": year, "temperature_c": value, **ASSUMED} for year, value in ((2009, 8), (2013, 10))]
    assert_allclose(fcsm.run(params.changed(temperature=series)).ssb[0], warm.ssb[0], rtol=1e-9)
    assert_allclose(fcsm.run(params).ssb[0], warm.ssb[1], rtol=1e-9)
    assert not np.allclose(*warm.ssb, rtol=0.02)
    assert "assumed" not in warm.attrs.get("cautions", "")
    assert "to temperature is assumed" in fcsm.run(plain, Scenario("cool", warming=-1)).cautions


def test_metabolism_follows_its_q10():
    grown = species("a", metabolism_q10=3, fecundity=0)
    series = {"temperature": [{"year": 2000, "temperature_c": 15, **ASSUMED}]}
    eaten = []
    for usual in (15, 5):
        batch = batch_at(sea([grown], {("a", "worms"): 1}, tables=series, usual_temperature_c=usual))
        batch.state[0, :23] = 0
        batch.advance(0, 1)
        eaten.append(batch.totals.demand[0, 0])
    assert eaten[1] / eaten[0] == pytest.approx(3)


def test_plentiful_food_gives_the_fixed_growth(plain):
    usual, fed = fcsm.run(plain), fcsm.run(for_all(plain, half_saturation_food=1e-9))
    assert "feeding_level" not in usual
    assert fed.growth_share.min() == 1
    for name in ("ssb", "catch", "diet", "weight_at_age"):
        assert_allclose(fed[name], usual[name], rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize(("half", "starves"), [(0.1, False), (150, False), (5000, True)])
def test_the_energy_books_balance(half, starves):
    """What is assimilated in a day of spawning is what is respired, grown and laid, less what is lacking."""
    fish = species("a", half_saturation_food=half, egg_mortality=0, settled_mortality=0, settled_crowding=0)
    params = sea([fish | {"other_food": 10}], {("a", "worms"): 1}, f=0)
    batch = batch_at(params)
    weight, before = batch.structure.weight, batch.state[0, :24].copy()
    batch.advance(70, 71)
    eggs = (batch.state[0, 24] + batch.totals.hatched[0, 0]) * weight[0]
    starved = deaths_of(batch)[0].sum(axis=0)
    grown = (batch.state[0, :24] - before + starved)[1:] @ weight[1:]
    lacking = -np.log1p(-starved[1:] / np.maximum(before[1:], 1e-300)) / 10 @ (before * weight)[1:]
    respired = 0.001 * before @ weight - lacking
    assert 0.6 * diet_of(batch).sum() == pytest.approx(respired + grown + eggs, rel=2e-3)
    assert (lacking > 1e-9) == starves
    assert (batch.limitation.growth_share.min() < 1) == (half > 1)


def test_hunger_slows_growth_and_is_reported(plain):
    params = plain.with_values({"perch": {"half_saturation_food": 150}})
    result, poorer = (fcsm.run(params.with_values({"worms": {"total_biomass": each}})) for each in (100, 80))
    perch = result.sel(species="perch", year=2021)
    usual = fcsm.run(plain).sel(species="perch", year=2021)
    assert perch.weight_at_age[0, 6] < 0.9 * usual.weight_at_age[0, 6]
    assert poorer.feeding_level.sel(species="perch", year=2021).mean() < 0.9 * perch.feeding_level.mean()
    assert perch.starvation_mortality.max() > 0
    assert not (perch.starvation_mortality > perch.mortality.sel(cause="background")).any()
    assert [axes.get_title("left") for axes in fcsm.plot(result, "feeding_level").axes] == ["Perch"]


def test_the_steady_solve_allows_for_food_and_growth_by_year(plain):
    params = for_all(plain, half_saturation_food=60, target_biomass=2000, settlement_length=4)
    solved = fcsm.solve_steady(params.changed(growth=growth("pike", y2000={"linf_cm": 80})), step=30)
    result = fcsm.run(solved, end_year=2009)
    assert result.growth_share.min() < 0.9
    assert_allclose(result.biomass[0].mean("year"), 2000, rtol=0.02)


def test_bad_growth_and_warming_are_refused_or_questioned(plain, tmp_path):
    with pytest.raises(InputError, match="pike grows too fast"):
        fcsm.run(plain.changed(growth=growth("pike", y2005={"k_per_year": 22, "linf_cm": 900})))
    with pytest.raises(InputError, match="two degrees warmer is 2"):
        Scenario("hot", warming=40)
    slip = plain.changed(growth=growth("pike", y2005={"linf_cm": 0.9}))
    fcsm.save_parameters(slip, tmp_path / "sea")
    assert fcsm.load_parameters(tmp_path / "sea") == slip
    assert "is it in metres?" in fcsm.run(tmp_path / "sea").cautions
