"""Métiers' shares, prices and the value of other species, from a table of landings."""

import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError, Scenario
from fcsm.management.result_tables import metier_value, value_note
from tests.support.seas import sound_pond, with_gears

LANDINGS = """year,species,metier,target,landings_t,value
2000,pike,traps,fish,9000,1
2010,pike,nets,fish,30,60000
2011,Pike,Nets,fish,30,120000
2011,pike,nets,eel,10,
2011,pike,traps,fish,10,20000
2011,pike,rods,fish,20,100000
2011,perch,nets,fish,99,99000
2011,perch,traps,fish,1,1000
2011,roach,seine,fish,50,5000
2010,eel,traps,eel,1,10000
2011,eel,traps,eel,3,30000
2011,eel,nets,eel,0.01,100
"""
RECIPE = """[[shares]]
file = "landings.csv"
years = [2010, 2011]
move = [{ where = { metier = "nets", target = "eel" }, to = "traps" }]
[prices]
file = "landings.csv"
years = [2010, 2011]
other_species = ["eel"]
"""


@pytest.fixture(scope="module")
def pond():
    return with_gears(sound_pond().with_step(15), "pike", nets=(0.5, None), traps=(0.5, None))


def estimated(pond, folder, landings=LANDINGS, recipe=RECIPE):
    (folder / "landings.csv").write_text(landings)
    (folder / "fleets.toml").write_text(recipe)
    return fcsm.estimate_fleets(folder / "fleets.toml", parameters=pond)


def test_shares_leave_out_other_gears_other_years_and_traces(pond, tmp_path):
    params = estimated(pond, tmp_path)
    assert {(row.species, row.metier): row.share for row in params.metiers} == {
        ("pike", "nets"): 0.75,
        ("pike", "traps"): 0.25,
        ("perch", "nets"): 1,
        ("roach", "seine"): 1,
    }
    assert params.metier_names == pond.metier_names
    kept = estimated(pond, tmp_path, recipe='keep = { traps = ["perch"] }\n' + RECIPE)
    assert [row.share for row in kept.metiers if row.species == "perch"] == [0.99, 0.01]


def test_discards_raise_a_metier_s_share(pond, tmp_path):
    (tmp_path / "discards.csv").write_text("year,species,metier,landings_t,discards_t\n2011,pike,pots,2,4\n")
    table = '[[discards]]\nfile = "discards.csv"\nyears = [2011, 2011]\nsame_as = { traps = "pots" }\n'
    params = estimated(pond, tmp_path, recipe=RECIPE + table)
    assert [row.share for row in params.metiers if row.species == "pike"] == [0.5, 0.5]


def test_a_price_is_the_value_over_the_landings_that_have_one(pond, tmp_path):
    params = estimated(pond, tmp_path)
    prices = {row.species: row.price_per_t for row in params.prices}
    assert prices == {"pike": 3330, "perch": 1000, "roach": 100}
    assert [(row.other_species, row.metier, row.value) for row in params.other_value] == [
        ("eel", "traps", 20000)
    ]
    fcsm.save_parameters(params, tmp_path / "set")
    assert fcsm.load_parameters(tmp_path / "set").other_value == params.other_value


def test_other_value_follows_effort_and_new_shares_leave_the_stocks_alone(pond, tmp_path):
    scenarios = [Scenario("now"), Scenario("cut", all=0.5, metiers={"traps": 0.5})]
    result = fcsm.run(estimated(pond, tmp_path), scenarios, 2012, summary=True)
    eel = (metier_value(result) - result.value_by_metier.sum("species")).sel(year=2012)
    assert_allclose(eel.sel(metier=["nets", "traps"]), [[0, 20000], [0, 5000]], atol=1e-3)
    assert value_note(result) == "Value includes eel, counted in proportion to effort and not modelled."
    before = fcsm.run(pond, scenarios[:1], 2012, summary=True)
    assert metier_value(before) is None
    assert value_note(before) == ""
    assert_allclose(result.ssb.sel(scenario="now"), before.ssb.sel(scenario="now"), rtol=1e-9)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[2010, 2011]", "[1990, 1991]", "no complete row in these years"),
        ('["eel"]', '["carp"]', "no value of carp"),
        ('["eel"]', '["pike"]', "would count twice"),
        ("roach,seine", "roach,rods", "roach is landed by rods"),
        ("fish,99,", "fish,-99,", "line 8.*is -99"),
    ],
)
def test_bad_input_names_its_cause(pond, tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        estimated(pond, tmp_path, LANDINGS.replace(old, new), RECIPE.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("perch,traps", "perch,trapps", "Did you mean 'traps'"),
        ("rods,fish,20", "rods,fish,80", "50% of pike"),
    ],
)
def test_landings_that_are_left_out_get_a_caution(pond, tmp_path, capsys, old, new, message):
    estimated(pond, tmp_path, LANDINGS.replace(old, new))
    assert message in capsys.readouterr().err
