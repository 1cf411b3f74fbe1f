"""Everything about a lever follows from its declaration."""

from dataclasses import fields, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError, Ramp, Scenario, Step
from fcsm.community.engine.changes import Changes
from fcsm.management.scenario_changes import changes_of
from fcsm.management.scenarios import LEVERS, levers_of, pull_levers
from tests.support.seas import sound_pond

YEARS = range(2010, 2014)


@pytest.fixture(scope="module")
def sea():
    return sound_pond().with_step(15)


@pytest.mark.parametrize("name", [field.name for field in fields(Changes)])
def test_every_field_of_a_scenario_is_in_its_key(name):
    plain, large = Changes(YEARS), np.ones((50, 50))
    other = large.copy()
    other[25, 25] = 2
    assert len({plain.key(), *(replace(plain, **{name: each}).key() for each in (large, other))}) == 3


def test_no_two_levers_of_a_set_give_the_same_run():
    params, years = fcsm.load_parameters("north_sea"), range(2040, 2042)
    levers = levers_of(params)
    assert {each.key for each in levers.values()} == set(LEVERS)
    keys = {changes_of(pull_levers(params, "a", {name: 0.5}), params, years).key() for name in levers}
    assert len(keys) == len(levers)
    idle = pull_levers(params, "a", {name: each.lever.usual for name, each in levers.items()})
    assert changes_of(idle, params, years).key() == Changes(years).key()


@pytest.mark.parametrize(
    ("lever", "value", "scenario", "name"),
    [
        ("Nets.Mesh", 1.3, {"mesh": {"nets": 1.3}}, "nets.mesh x1.3"),
        ("warming", -1, {"warming": -1}, "warming -1 °C"),
        ("warming", 1, {"warming": 1}, "warming +1 °C"),
        ("pike.larval_mortality", 0.8, {"larval_mortality": {"pike": 0.8}}, "pike.larval_mortality x0.8"),
    ],
)
def test_a_sweep_takes_any_lever(sea, lever, value, scenario, name):
    swept = fcsm.sweep(sea, [lever], [value], 2013, summary=True)
    alone = fcsm.run(sea, Scenario("a", **scenario), 2013, summary=True)
    assert_allclose(swept.biomass.sel(scenario=name), alone.biomass[0], rtol=1e-9)
    assert abs(swept.biomass.sel(scenario=name) / swept.biomass[0] - 1).max() > 1e-3


@pytest.mark.parametrize(
    ("lever", "value"), [("nets.mesh", 0.7), ("warming", -0.8), ("pike.larval_mortality", 0.9)]
)
def test_a_target_finds_the_value_of_any_lever(sea, lever, value):
    wanted = float(fcsm.sweep(sea, [lever], [value], 2016, summary=True).lfi[-1, -1])
    found = fcsm.target(sea, lever, wanted, 2016)
    assert float(found.lfi[-1, -1]) == pytest.approx(wanted, abs=1.1e-4)
    assert float(found.multiplier) == pytest.approx(value, abs=0.05)


def test_the_sea_may_cool_by_year(sea):
    changes = changes_of(Scenario("cooler", warming={"ramp": {"2013": -1}}), sea, YEARS)
    assert_allclose(changes.warming, [-0.25, -0.5, -0.75, -1])


def test_a_warming_says_that_it_leaves_out_recruitment(sea):
    assert "on recruitment, is left out" in fcsm.run(sea, Scenario("a", warming=1), 2010).cautions


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"warming": "1.5"}, "warming: should be a number, but is the text '1.5'; write it without quotes"),
        ({"warming": Ramp({2012: -20})}, "from -15 to 15, but is -20"),
        ({"metiers": {"nets": Step({2012: -1})}}, "metiers, nets: a multiplier should be a number from 0"),
        ({"mesh": {"nets": Step({2012: 120})}}, "from 100 to 120 mm is 1.2"),
    ],
)
def test_a_value_outside_a_levers_limits_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        Scenario("bad", **given)
