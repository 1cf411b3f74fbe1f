"""Levers, schedules, and which year they act in."""

import re

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import fcsm
from fcsm import InputError, Ramp, Scenario, SimulationError, Step
from tests.support.seas import ASSUMED, pond


@pytest.fixture(scope="module")
def small():
    return pond()


def multipliers(params, scenario, end_year=2014):
    """F over the reference year's, by projected year and species."""
    level = fcsm.run(params, [scenario], end_year, summary=True).fishing_mortality[0]
    return (level / level.sel(year=params.settings.reference_year)).sel(year=slice(2010, None))


def test_levers_multiply_together(small):
    scenario = Scenario("mixed", all=0.5, species={"Perch": 3}, metiers={"NETS": 0.2}, f_msy=["pike"])
    expected = [0.5 * (1 + 0.75 * (0.2 - 1)) * 0.6, 0.5 * 3 * 0.2, 0.5]
    assert_allclose(multipliers(small, scenario), [expected] * 5)


def test_f_msy_for_the_north_sea_is_table_7s(speirs2016):
    percent = 100 * (multipliers(speirs2016, Scenario("msy", f_msy="all"), 2010)[0] - 1)
    assert float(percent.sel(species="cod")) == pytest.approx(-75.9)
    assert float(percent.mean()) == pytest.approx(-14.5, abs=0.05)


@pytest.mark.parametrize(
    ("schedule", "expected"),
    [
        (Step({2012: 0.5}), [1, 1, 0.5, 0.5, 0.5]),
        (Step({2013: 2, 2010: 0}), [0, 0, 0, 2, 2]),
        (Ramp({2013: 0.2}), [0.8, 0.6, 0.4, 0.2, 0.2]),
        ({"ramp": {"2011": 1, "2013": 2}}, [1, 1, 1.5, 2, 2]),
    ],
)
def test_schedules(small, schedule, expected):
    assert_allclose(multipliers(small, Scenario("s", all=schedule)).sel(species="roach"), expected)


def test_effort_acts_in_its_own_year_and_the_last_year_is_kept(small):
    closure = Scenario("closure", all=Step({2012: 0, 2013: 1}))
    result = fcsm.run(small, [Scenario("open"), closure], 2014)
    assert result.year.values.tolist() == list(range(2000, 2015))
    before = result.sel(year=slice(None, 2011))
    xr.testing.assert_allclose(
        before.isel(scenario=0, drop=True), before.isel(scenario=1, drop=True), rtol=1e-12
    )
    catch = result.catch.sel(scenario="closure").sum("species")
    assert catch.year[catch == 0].values.tolist() == [2012]


def test_the_history_applies_each_year_its_own_f(small):
    result = fcsm.run(small, end_year=2009).sel(scenario="status-quo", species="pike")
    applied = result.mortality.sel(cause="fishing").max("length_class")
    assert_allclose(applied, [row.f for row in small.fishing if row.species == "pike"])


def test_larval_mortality_changes_in_its_period_only(small):
    plain = small.with_values({"roach": {"larval_crowding": 0, "settled_crowding": 0.01}})
    result = fcsm.run(plain, Scenario("boom", larval_mortality={"roach": Step({2011: 0.5})}), 2011)
    rate = result.mortality.sel(scenario="boom", cause="background", species="roach", length_class=0) / 365
    assert_allclose(rate, 0.25 * np.array([1, 1, 1, 1.2, 1.2, 1, 1, 1, 1, 1, 1, 0.5]))


def test_a_year_class_multiplier_acts_on_the_fish_that_settle(small):
    row = {"species": "roach", "from_year": 2006, "to_year": 2006, "multiplier": 2, **ASSUMED}
    usual, strong = (fcsm.run(params, end_year=2009) for params in (small, small.changed(recruitment=[row])))
    ratio = (strong.recruitment / usual.recruitment).sel(scenario="status-quo", species="roach")
    assert_array_equal(ratio.sel(year=slice(None, 2005)), 1)
    assert 1.7 < ratio.sel(year=2006) < 2.2


def test_landings_follow_the_landing_size_of_the_year(small):
    def pike(params):
        return fcsm.run(params, end_year=2009).sel(scenario="status-quo", species="pike")

    changing = pike(small)
    assert_allclose(changing.landings + changing.discards, changing.catch)
    for row, years in zip(small.landing_sizes, (slice(None, 2004), slice(2005, None)), strict=True):
        constant = pike(small.changed(landing_sizes=[row]))
        assert_array_equal(changing.landings.sel(year=years), constant.landings.sel(year=years))
    assert (changing.landings.sel(year=2004) > constant.landings.sel(year=2004)).item()


def test_multipliers_of_one_and_the_herring_levers(speirs2016, table6):
    ones = Scenario("ones", all=1, species={"cod": 1}, metiers=dict.fromkeys(speirs2016.metier_names, 1))
    assert_allclose(
        fcsm.run(speirs2016, ones, summary=True).lfi[0], table6.lfi.sel(scenario="status-quo"), rtol=1e-9
    )
    assert_array_equal(table6.lfi[table6.lever == "herring"], table6.lfi[table6.lever == "herring_trawl"])


def test_the_order_of_species_and_rows_changes_nothing(small):
    tables = ("species", "resources", "diet", "metiers", "fishing", "selection", "landing_sizes")
    reverse = small.changed(**{table: getattr(small, table)[::-1] for table in tables})
    scenario = Scenario("cut", metiers={"nets": 0.5})
    forward, backward = fcsm.run(small, scenario), fcsm.run(reverse, scenario)
    assert backward.species.values.tolist() == ["roach", "perch", "pike"]
    xr.testing.assert_allclose(
        forward,
        backward.sel({dim: forward[dim] for dim in ("species", "prey", "metier", "mortality_source")}),
        rtol=1e-9,
        atol=1e-12,
    )


def test_a_sweep_has_each_cell_once_and_the_status_quo(small):
    result = fcsm.sweep(small, ["All", "pike"], [0, 1], summary=True)
    cells = list(zip(result.lever.values, result.multiplier.values, strict=True))
    assert cells == [("all", 1), ("all", 0), ("pike", 0), ("pike", 1)]
    assert_allclose(result.lfi[2], fcsm.run(small, Scenario("x", species={"pike": 0})).lfi[0], rtol=1e-9)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"all": -0.5}, "all: a multiplier should be a number from 0"),
        ({"all": float("nan")}, "all: should be a number, but is nan"),
        ({"all": True}, "all: should be a number, but is True"),
        ({"species": {"pike": -1}}, "species, pike: a multiplier"),
        ({"metiers": {"nets": {"step": {2012: -1}}}}, "a multiplier should be"),
        ({"metier": {"nets": 1}}, "unknown key 'metier'. Did you mean 'metiers'?"),
        ({"species": {"pyke": 1}}, "scenario 's': unknown species 'pyke'. Did you mean 'pike'?"),
        ({"species": {"pike": 1, "PIKE": 2}}, "'pike' is given twice"),
        ({"metiers": {"pike": 1}}, "unknown métier 'pike'"),
        ({"f_msy": ["eel"]}, "unknown species 'eel'"),
        ({"all": {2012: 0.5}}, "{ step = { 2012 = 0.5 } }"),
        ({"all": Step({2005: 0.5})}, "changes 2005, which is history"),
    ],
)
def test_bad_scenarios_are_refused_by_name(small, fields, message):
    with pytest.raises(InputError, match=re.escape(message)):
        fcsm.run(small, [Scenario("s", **fields)])


@pytest.mark.parametrize(
    ("scenarios", "options", "message"),
    [
        ([Scenario("a"), Scenario("a", all=2)], {}, "'a' is given twice"),
        ([], {}, "one or more"),
        (None, {"end_year": 2005}, "should be from 2009"),
        (None, {"end_year": 9000}, "to 4009"),
        (None, {"threads": 0}, "threads should be"),
        ([Scenario(f"s{n}") for n in range(3000)], {"end_year": 4000}, "--summary"),
    ],
)
def test_bad_requests_are_refused(small, scenarios, options, message):
    with pytest.raises(InputError, match=message):
        fcsm.run(small, scenarios, **options)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"fecundity": 1e308, "weight_coefficient": 1e-300}, "in perch: number of eggs"),
        ({"metabolic_cost": 1e308}, "day 0, in perch: food demand"),
    ],
)
@pytest.mark.filterwarnings("ignore:overflow")
def test_a_run_that_overflows_says_when_and_where(small, values, message):
    unchecked = {"settled_mortality": 0, "settled_crowding": 0, "larval_crowding": 0}
    with pytest.raises(SimulationError, match=f"in the spin-up before 2000, on .*{message}"):
        fcsm.run(small.with_values({"perch": values | unchecked}))
