"""A user's own process, against the built-in levers and parameters that do the same."""

import pytest
import xarray as xr
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError, Scenario
from tests.support.seas import ASSUMED, sound_pond

FUTURE = slice(2010, None)


@pytest.fixture(scope="module")
def sea():
    return sound_pond().with_step(15)


def run(sea, *processes, scenarios=None, **options):
    return fcsm.run(sea, scenarios, 2012, processes=processes, **options)


def halve_fishing_on_pike(state):
    return {"fishing": {"Pike": 0.5}}


def test_a_factor_on_fishing_is_a_multiplier_and_factors_multiply(sea):
    result = run(sea, halve_fishing_on_pike, lambda state: {"fishing": 0.8})
    same = run(sea, scenarios=Scenario("a", all=0.8, species={"pike": 0.5}))
    for name in ("biomass", "landings", "fishing_mortality"):
        assert_allclose(result[name], same[name], rtol=1e-10)


def test_a_factor_on_recruitment_is_a_year_class(sea):
    row = {"species": "perch", "from_year": 2011, "to_year": 2011, "multiplier": 3, **ASSUMED}
    result = run(sea, lambda state: {"recruitment": {"perch": 3}} if state.year == 2011 else None)
    assert_allclose(result.biomass, run(sea.changed(recruitment=[*sea.recruitment, row])).biomass, rtol=1e-10)


def test_a_factor_on_growth_is_a_change_of_k(sea):
    k = sea["pike"].growth_rate
    rows = [
        {"species": "pike", "year": y, "k_per_year": k * f, **ASSUMED} for y, f in ((2009, 1), (2010, 0.7))
    ]
    result = run(sea, lambda state: {"growth": {"pike": 0.7}})
    assert_allclose(result.biomass, run(sea.changed(growth=rows)).biomass, rtol=1e-9)


def test_a_factor_on_natural_mortality_may_differ_by_length(sea):
    uncrowded = sea.with_values({"pike": {"settled_crowding": 0}})

    def background(*processes):
        return run(uncrowded, *processes).mortality.sel(cause="background", species="pike", year=2011)[0]

    ratio = background(lambda state: {"natural_mortality": xr.where(state.length > 40, 3, 1)}) / background()
    assert_allclose(ratio[ratio.length > 40], 3, rtol=1e-6)
    assert_allclose(ratio[(ratio.length > 20) & (ratio.length <= 40)], 1, rtol=1e-6)


def test_a_process_sees_each_scenario_member_and_year_and_the_fish_of_1_january(sea):
    seen = {}

    def look(state):
        seen[state.scenario.item(), state.member.item(), state.year.item()] = state

    census_at_new_year = sea.with_settings(census_day=0)
    result = run(census_at_new_year, look, scenarios=[Scenario("a"), Scenario("b")], ensemble=3)
    assert len(seen) == 2 * 3 * 3
    assert_allclose(seen["b", 2, 2011].ssb, result.ssb.sel(scenario="b", member=2, year=2011))


def test_the_result_names_the_process_and_does_not_run_again_without_it(sea, tmp_path):
    result = run(sea, halve_fishing_on_pike)
    assert result.processes == "halve_fishing_on_pike"
    fcsm.save_result(result, tmp_path / "a.nc")
    with pytest.raises(InputError, match="ran with the Python process halve_fishing_on_pike"):
        fcsm.run_file(tmp_path / "a.nc")
    assert_allclose(fcsm.run_file(tmp_path / "a.nc", processes=halve_fishing_on_pike).ssb, result.ssb)
    assert "processes" not in fcsm.run_file(tmp_path / "a.nc", processes=[]).attrs
    with pytest.raises(InputError, match="a checkpoint cannot tell"):
        run(sea, halve_fishing_on_pike, checkpoint=tmp_path / "work")


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (0.5, "should return factors by rate"),
        ({"grwth": 1}, "Did you mean 'growth'"),
        ({"growth": {"pyke": 1}}, "growth: unknown species 'pyke'"),
        ({"fishing": {"pike": -1}}, "in 2010 of 'status-quo': fishing: the factor for pike is negative"),
        ({"recruitment": float("nan")}, "not a finite number"),
        ({"fishing": [1, 2, 3]}, "should be a number, or numbers by species name"),
        ({"growth": "fast"}, "should be a number"),
        ({"growth": 1000}, "grows too fast"),
    ],
)
def test_a_bad_answer_of_a_process_is_named(sea, returned, message):
    with pytest.raises(InputError, match=message):
        run(sea, lambda state: returned)
