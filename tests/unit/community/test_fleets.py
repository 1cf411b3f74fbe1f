"""Métiers with their own gears, and what each catches, lands and earns."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError, Scenario
from tests.support.reference import Reference
from tests.support.seas import ASSUMED, sound_pond, with_gears

NETS = {"l50_cm": 30, "range_cm": 6, "discard_l50_cm": 40, "discard_range_cm": 4, "discard_survival": 0.25}
TRAPS = NETS | {"l50_cm": 20, "upper_l50_cm": 50, "upper_range_cm": 8, "discard_survival": 0.9}
PRICES = [
    {"species": "pike", "price_per_t": 3000, **ASSUMED},
    {"species": "pike", "metier": "traps", "price_per_t": 5000, **ASSUMED},
    {"species": "perch", "price_per_t": 1000, **ASSUMED},
    {"species": "perch", "from_length_cm": 30, "price_per_t": 2000, **ASSUMED},
    {"species": "roach", "price_per_t": 100, **ASSUMED},
]


@pytest.fixture(scope="module")
def plain():
    return sound_pond().with_step(15)


@pytest.fixture(scope="module")
def geared(plain):
    return with_gears(plain, "pike", nets=(0.75, NETS), traps=(0.25, TRAPS)).changed(prices=PRICES)


def last_year(params, *scenarios, species="pike"):
    result = fcsm.run(params, scenarios or None, 2012).sel(year=2012, species=species)
    return result if len(scenarios) > 1 else result.isel(scenario=0)


def f_at_length(result):
    return result.mortality.sel(cause="fishing").dropna("length_class").values


def test_each_metier_takes_what_the_reference_says(geared):
    pike = last_year(geared)
    dead, landed = (each[:, :30] for each in Reference(geared).fleets(0.5, 0))
    tonnes = (pike.mean_numbers_at_length * pike.weight).values / 1e6
    assert_allclose(f_at_length(pike), dead.sum(axis=0), rtol=1e-12)
    assert_allclose(pike.catch_by_metier, dead @ tonnes, rtol=1e-10)
    assert_allclose(pike.landings_by_metier, landed @ tonnes, rtol=1e-10)
    assert_allclose(pike.discards, (dead - landed).sum(axis=0) @ tonnes, rtol=1e-10)
    assert_allclose(
        pike.value_by_metier.sel(metier=["nets", "traps"]) / [3000, 5000], landed[[0, 2]] @ tonnes
    )


@pytest.mark.parametrize("which", ["plain", "geared"])
def test_metiers_add_up_in_every_kind_of_scenario(which, request):
    scenarios = [
        Scenario("effort", metiers={"nets": fcsm.Ramp({2012: 0.2})}, all=1.5),
        Scenario("closed", metiers={"nets": 0, "traps": 0}, rules={"pike": {"f_target": 0.3}}),
        Scenario("mesh", mesh={"nets": 1.3}, rules={"pike": {"catch_t": 20, "retention_l50_cm": 35}}),
        Scenario("gear", gears={"nets": {"all": {"discard_l50_cm": 35, "discard_survival": 0.5}}}),
        Scenario("none"),
    ]
    params = request.getfixturevalue(which)
    result = fcsm.run(params, scenarios, 2013, summary=True, threads=1)
    assert result.catch_by_metier.dims == ("scenario", "year", "species", "metier")
    assert ("value_by_metier" in result) == bool(params.prices)
    for name in ("catch", "landings"):
        assert_allclose(result[f"{name}_by_metier"].sum("metier"), result[name], rtol=1e-12)
    assert result.catch.sel(scenario="mesh", species="pike")[-1] == pytest.approx(20)
    for scenario in (scenarios[0], scenarios[-1]):
        alone = fcsm.run(params, scenario, 2013, summary=True)
        for name in ("landings_by_metier", "fishing_mortality"):
            assert_allclose(alone[name][0], result[name].sel(scenario=scenario.name), rtol=1e-9)


def test_with_only_shares_a_metier_has_its_part_of_the_effort(plain):
    pike = last_year(plain, Scenario("cut", metiers={"nets": 0.5}))
    assert_allclose(pike.catch_by_metier / pike.catch, [0.6, 0.4, 0])


def test_gears_that_say_nothing_new_change_nothing(plain):
    idle = with_gears(plain, "pike", nets=(0.75, {"discard_survival": 0}), traps=(0.25, None))
    one, other = (fcsm.run(each, Scenario("a", metiers={"nets": 0.5})) for each in (plain, idle))
    for name in ("biomass", "landings", "fishing_mortality"):
        assert_allclose(one[name], other[name], rtol=1e-9)


def test_discards_that_all_survive_are_fish_that_were_not_caught(plain):
    spared = {"all": {"discard_l50_cm": 200, "discard_survival": 1}}
    both = last_year(plain, Scenario("a", gears={"nets": spared}), Scenario("b", metiers={"nets": 0}))
    assert_allclose(*both.biomass, rtol=1e-10)
    assert_allclose(*both.catch_by_metier, rtol=1e-10)


def test_a_mesh_scales_the_lengths_of_one_metier(geared):
    curve = {"l50_cm": 36, "range_cm": 7.2}
    scenarios = Scenario("mesh", mesh={"nets": 1.2}), Scenario("l50", gears={"nets": {"pike": curve}})
    later = {"species": "pike", "metier": "nets", "from_year": 2010, **NETS, **curve, **ASSUMED}
    planned = last_year(geared.changed(gears=[*geared.gears, later]))
    for scenario in scenarios:
        assert_allclose(f_at_length(last_year(geared, scenario)), f_at_length(planned), rtol=1e-10)
    usual = last_year(geared)
    assert planned.discards < 0.8 * usual.discards
    assert planned.landings_by_metier.sel(metier="traps") > usual.landings_by_metier.sel(metier="traps")


def test_a_mesh_moves_only_the_rise_of_a_species_own_curve(plain):
    steps = [(20, 1), (60, 0.5)]
    rows = [plain.selection[0].changed(from_length_cm=at, selection=value) for at, value in steps]
    params = plain.changed(selection=[*rows, *plain.selection[1:]])
    usual = last_year(params)
    for change in ({"mesh": {"nets": 2}}, {"gears": {"nets": {"pike": {"l50_cm": 40}}}}):
        ratio = f_at_length(last_year(params, Scenario("wide", **change))) / (f_at_length(usual) + 1e-30)
        assert_allclose(ratio[(usual.length > 20) & (usual.length < 34)], 0.25)
        assert_allclose(ratio[usual.length > 50], 1)


def test_a_rule_s_landing_size_replaces_the_discard_curves(geared):
    pike = last_year(geared, Scenario("land all", rules={"pike": {"landing_size_cm": 0}}))
    assert pike.discards == pytest.approx(0, abs=1e-9)
    assert f_at_length(pike).sum() > f_at_length(last_year(geared)).sum()


def test_prices_go_by_length_and_may_come_from_a_scenario_file(plain, tmp_path):
    perch = last_year(plain.changed(prices=PRICES), species="perch")
    tonnes = perch.mean_numbers_at_length * perch.weight * perch.mortality.sel(cause="fishing") / 1e6
    large = (tonnes * ((perch.length_upper - 30) / (perch.length_upper - perch.length)).clip(0, 1)).sum()
    assert perch.value_by_metier.sum() == pytest.approx(float(1000 * (perch.landings + large)))
    (tmp_path / "a.toml").write_text('prices_per_t = { Pike = 10 }\n[[scenario]]\nname = "a"\n')
    result = fcsm.run_file(tmp_path / "a.toml", parameters=plain)
    assert_allclose(result.value_by_metier.sum(["species", "metier"]), 10 * result.landings[..., 0])
    assert "perch, roach have no price" in result.cautions


def test_gears_need_no_selection_of_the_species_and_survive_a_save(geared, tmp_path):
    bare = geared.changed(selection=geared.selection[1:])
    fcsm.save_parameters(bare, tmp_path / "sea")
    assert "format_version = 2" in (tmp_path / "sea/parameters.toml").read_text()
    assert fcsm.load_parameters(tmp_path / "sea") == bare
    rule = Scenario("rule", rules={"pike": {"f_target": 0.2}})
    assert_allclose(last_year(bare, rule).catch, last_year(geared, rule).catch)


def test_a_saved_change_of_gear_runs_again_and_is_described_and_drawn(geared, tmp_path):
    gears = {"traps": {"pike": {"l50_cm": 25, "from_year": 2011}}}
    scenario = Scenario("a", mesh={"nets": fcsm.Step({2012: 1.2})}, gears=gears, warming=fcsm.Ramp({2012: 2}))
    result = fcsm.run(geared, scenario, 2013)
    fcsm.save_result(result, tmp_path / "a.nc")
    assert_allclose(fcsm.run_file(tmp_path / "a.nc").value_by_metier, result.value_by_metier)
    assert fcsm.verdict(result).table.changes[0] == (
        "nets mesh size ×1.2 from 2012; sea temperature +2 °C by 2012; "
        "traps gear for pike (l50_cm = 25, from_year = 2011)"
    )
    [_, nets, _] = fcsm.plot(result, "landings_by_metier").axes
    expected = result.landings_by_metier.sel(metier="seine", year=2013).sum() / 1000
    assert (nets.get_title("left"), nets.lines[-1].get_ydata()[-1]) == ("Seine", pytest.approx(expected))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mesh": {"nets": 120}}, "from 100 to 120 mm is 1.2"),
        ({"mesh": {"net": 1.2}}, "nets"),
        ({"gears": {"seine": {"pike": {"l50_cm": 30}}}}, "no share of pike; it catches roach"),
        ({"gears": {"nets": {"pike": {"range_cm": 3}}}}, "no effect without l50_cm"),
        ({"gears": {"nets": {"pike": {"discard_survival": 40}}}}, "discard_survival"),
        ({"gears": {"nets": {"pike": {"l50_cm": 30, "from_year": 2005}}}}, "is history"),
    ],
)
def test_a_bad_change_of_gear_is_refused(plain, change, message):
    with pytest.raises(InputError, match=message):
        fcsm.run(plain, Scenario("bad", **change))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("pike,net,30,5", "line 2.*nets"),
        ("roach,nets,10,5", "nets has no share of roach"),
        ("pike,nets,,5", "no effect without l50_cm"),
    ],
)
def test_a_bad_table_of_gears_is_refused(folder, row, message):
    (folder / "gears.csv").write_text(f"species,metier,l50_cm,range_cm,origin\n{row},assumed\n")
    with pytest.raises(InputError, match=message):
        fcsm.load_parameters(folder)


def test_lengths_in_mm_and_an_owner_s_own_table_get_cautions(folder):
    (folder / "gears.csv").write_text("species,metier,l50_cm,origin\npike,nets,300,assumed\n")
    (folder / "temperature.csv").write_text("year,celsius\n2000,9\n")
    (folder / "price.csv").write_text("pike,3\n")
    cautions = fcsm.run(folder, Scenario("a", gears={"nets": {"perch": {"l50_cm": 200}}})).cautions
    assert cautions.count("is it in mm?") == 2
    assert "temperature.csv: is not read" in cautions


def test_mizer_s_gears_keep_their_own_curves():
    traits = pd.DataFrame([{"species": "cod", "linf_cm": 100, "k_per_year": 0.2, "ssb_t": 1000}])
    gears = pd.DataFrame(
        [
            ("cod", "trawl", "sigmoid_length", 60, 55, None, None, 0.2),
            ("cod", "net", "double_sigmoid_length", 30, 28, 45, 48, 0.1),
        ],
        columns=["species", "gear", "sel_func", "l50", "l25", "l50_right", "l25_right", "catchability"],
    )
    cod = fcsm.run(fcsm.new_parameters(traits, gears=gears)).isel(scenario=0, year=0, species=0)

    def sigmoid(half, quarter):
        return 1 / (1 + 3 ** ((half - cod.length) / (half - quarter)))

    tonnes = cod.mean_numbers_at_length * cod.weight / 1e6
    expected = [(f * tonnes).sum() for f in (0.2 * sigmoid(60, 55), 0.1 * sigmoid(30, 28) * sigmoid(45, 48))]
    assert_allclose(cod.catch_by_metier.sel(metier=["trawl", "net"]), expected, rtol=1e-3)
