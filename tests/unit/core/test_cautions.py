"""What a user must know is said once, on standard error, and kept in the result. Clean runs say nothing."""

import re

import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError, Scenario, Step
from fcsm.community.results.diagnostics import with_fit_record
from fcsm.core.cautions import caution, cautions_in, gathering
from fcsm.io.toml import parse_toml
from tests.support.data import ROOT
from tests.support.seas import ASSUMED, sound_pond


def said(*arguments, **options):
    return "\n".join(cautions_in(fcsm.run(*arguments, summary=True, **options).attrs))


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text(), flags=re.MULTILINE)
    assert count
    path.write_text(text)


@pytest.fixture(scope="module")
def small():
    return sound_pond()


@pytest.fixture(scope="module")
def fitted(small):
    return with_fit_record(small)


def test_a_caution_is_printed_once_and_reaches_every_caller(capsys):
    with gathering() as outer:
        caution("in line 3", key="cell")
        with gathering() as inner:
            caution("somewhere", key="cell")
    assert list(outer.values()) == list(inner.values()) == ["in line 3"]
    assert capsys.readouterr().err == "fcsm: caution: in line 3\n"


def test_a_caution_survives_saving_and_is_repeated(fitted, tmp_path, capsys):
    fcsm.save_result(fcsm.run(fitted, Scenario("slip", all=50)), tmp_path / "r.nc")
    first = capsys.readouterr().err
    saved = fcsm.open_result(tmp_path / "r.nc")
    assert saved.attrs["warning"] == saved.cautions == fcsm.indicators(saved).cautions
    assert "all = 50 means 50 times as much, and half is 0.5" in first
    assert capsys.readouterr().err.count("all = 50") == 1


@pytest.mark.parametrize("name", ["speirs2016", "speirs2016_observed", "north_sea_2022", "north_sea"])
def test_built_in_sets_raise_none_on_ordinary_scenarios(name):
    scenarios = [Scenario("none", all=0), Scenario("double", all=2), Scenario("msy", f_msy="all")]
    scenarios += [Scenario("cut", metiers={"otter_trawl": 0.25}), Scenario("now")]
    assert said(name, scenarios) == ""


def test_table_6_and_the_pond_raise_none(table6, fitted):
    assert cautions_in(table6.attrs) == []
    assert said(fitted) == ""


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"larval_mortality": 1.4}, "pike dies out from"),
        ({"larval_crowding": 0.2}, "far from the data that it was fitted to: pike has"),
        ({"class_count": 31}, "another class_count (pike has 31, not 30)"),
        ({"max_length": 40, "maturity_length": 30}, "of pike is piled in the last length class"),
        (
            {"min_prey_ratio": 0.9, "preferred_prey_ratio": 0.91, "max_prey_ratio": 0.92},
            "of pike found no prey",
        ),
    ],
)
def test_a_run_says_what_is_wrong_with_a_set(fitted, values, message):
    params = fitted.with_values({"pike": values})
    assert message in said(params)
    assert message in fcsm.check_parameters(params).cautions


@pytest.mark.parametrize(
    "ask",
    [
        fcsm.run,
        lambda params: fcsm.sweep(params, ["pike"], [0.5]),
        lambda params: fcsm.target(params, "all"),
        lambda params: fcsm.best_mix(params, curve_points=0),
        lambda params: fcsm.msy(params, years=6, nash=False),
        lambda params: fcsm.sensitivity(params, ["fecundity"], trajectories=2),
    ],
)
def test_every_command_names_another_step(fitted, ask):
    assert "fitted with a step of 1;" in ask(fitted.with_settings(time_step_days=5)).cautions


def test_a_copy_from_before_fit_records_is_known_by_its_recipe(speirs2016, tmp_path):
    fcsm.save_parameters(speirs2016.with_species(["cod"]), tmp_path / "s")
    (tmp_path / "s" / "fit_record.csv").unlink()
    params = fcsm.load_parameters(tmp_path / "s")
    assert (params.as_fitted("cod").class_count, params.as_fitted("cod").reference_f) == (140, 0.788)


def test_a_species_that_was_renamed_away_from_its_record_is_named(fitted):
    records = [each.changed(name="jack") if each.name == "pike" else each for each in fitted.fit_record]
    assert "fit_record.csv: has jack but not pike" in said(fitted.changed(fit_record=records))


def test_f_msy_stays_when_the_history_is_edited(fitted):
    edited = fitted.changed(fishing=[row.changed(f=row.f / 2) for row in fitted.fishing])
    result = fcsm.run(edited, Scenario("msy", f_msy=["pike"]), 2010)
    assert result.fishing_mortality.sel(species="pike", year=2010).item() == pytest.approx(0.5 * 0.6)
    assert "belongs to an F of 0.5, not to the set's 0.25" in result.cautions
    restated = fcsm.run(
        edited.with_values({"pike": {"f_msy_change": 20}}), Scenario("msy", f_msy=["pike"]), 2010
    )
    assert restated.fishing_mortality.sel(species="pike", year=2010).item() == pytest.approx(0.25 * 1.2)


@pytest.mark.parametrize(
    ("table", "pattern", "replacement", "message"),
    [
        (
            "landing_sizes",
            "^pike,2005,50",
            "pike,2005,500",
            r"line 3 \(pike 2005\).*in mm\? That would be 50 cm",
        ),
        ("landing_sizes", "^pike,2005,50", "pike,2005,0.5", r"in metres\? That would be 50 cm"),
        ("species", "^perch,maturity_length,25", "perch,maturity_length,250", "perch maturity_length.*in mm"),
        (
            "species",
            "^pike,settled_mortality,0.002",
            "pike,settled_mortality,0.73",
            "per year.*0.002 per day",
        ),
        ("species", "^pike,weight_coefficient,0.008", "pike,weight_coefficient,8e-6", "weights in kg"),
        ("species", "^pike,fecundity,300", "pike,fecundity,300000", "per kg"),
        ("species", "^pike,catchability,0.5", "pike,catchability,50", "percentage"),
        ("species", "^pike,f_msy_change,-40", "pike,f_msy_change,-0.4", "a share, and not a percentage"),
        ("species", "^perch,settlement_length,7.5", "perch,settlement_length,30", "length at maturity"),
        ("species", "^pike,hatchling_length,0.4", "pike,hatchling_length,4", "pike hatchling_length.*in mm"),
        ("species", r"^(pike,spawning_\w+),\d+?(\d?)0,", r"\1,1\2,", "is it a month"),
        ("landing_sizes", "^pike,2005", "pike,2905", "pike in 2905.*over a century"),
        ("metiers", "^perch,nets", "perch,nets_fleet", "is it misspelt"),
        ("resources", "^worms,total_biomass,100", "worms,total_biomass,100000", "in mg"),
        ("fishing", "^perch,2004,0.4", "perch,2004,40", r"perch 2004.*percentage\? That would be 0.4"),
        ("selection", "^pike,2000,30,1", "pike,2000,300,1", "from_length_cm.*in mm"),
        ("selection", "^pike,2000,30,1", "pike,2000,30,100", "'selection'.*percentage"),
        ("diet", "^pike,perch,0.3", "pike,perch,30", "pike perch.*percentage"),
        ("larval_mortality", ",1.2,", ",120,", "percentage"),
        ("larval_mortality", "2003,2004", "1903,1904", "before first_year, 2000, have no effect"),
        (
            "larval_mortality",
            r"\Z",
            "roach,2004,,2,1,assumed,\nroach,2012,,2,1,assumed,\n",
            "multiply: roach in 2012$",
        ),
        ("metiers", "^perch,nets", "perch,netts", r"'netts' \(perch\)|'nets' \(pike\).*'netts'"),
    ],
)
def test_a_slip_is_named_with_its_cell(folder, table, pattern, replacement, message):
    edit(folder / f"{table}.csv", pattern, replacement)
    with gathering() as raised:
        fcsm.load_parameters(folder)
    [text] = raised.values()
    assert f"{table}.csv" in text
    assert re.search(message, text)


@pytest.mark.parametrize("fleet", ["longline", "nets_120", "pair_nets"])
def test_a_fleet_that_is_really_new_is_allowed(folder, fleet):
    edit(folder / "metiers.csv", "^perch,nets", f"perch,{fleet}")
    assert said(folder) == ""


def test_a_check_reports_all_faults_at_once(folder, capsys):
    edit(folder / "species.csv", "^pike,growth_rate,[^,]*", "pike,growth_rate,fast")
    edit(folder / "species.csv", "^perch,assimilation_efficiency,0.6", "perch,assimilation_efficiency,60")
    edit(folder / "species.csv", "^roach,fecundity", "raoch,fecundity")
    edit(folder / "fishing.csv", "^pike,2001,0.3", "pike,2001,-1")
    edit(folder / "fishing.csv", "^perch,2002", "prech,2002")
    edit(folder / "fishing.csv", "^roach,2003,0.4", "roach,2003,40")
    with pytest.raises(InputError) as refusal:
        fcsm.load_parameters(folder)
    expected = ["'raoch'", "'fast'", "percentage? That would be 0.6", "line 3: f:", "'prech'"]
    lines = str(refusal.value).splitlines()
    assert len(lines) == len(expected)
    assert all(words in line for words, line in zip(expected, lines, strict=True))
    assert "roach 2003" in capsys.readouterr().err


def test_remarks_a_spreadsheets_unit_and_a_stray_table_change_nothing(folder, small, capsys):
    edit(folder / "diet.csv", "note$", "note,remarks")
    edit(folder / "diet.csv", ",1,assumed,$", ",1.0,assumed,,see the log")
    fcsm.save_csv(fcsm.run(small), folder / "out.csv")
    assert fcsm.load_parameters(folder) == small
    assert capsys.readouterr().err == ""
    (folder / "fishing_new.csv").write_text((folder / "fishing.csv").read_text())
    edit(folder / "diet.csv", "see the log", "0.5")
    assert fcsm.load_parameters(folder) == small
    assert re.search(r"fishing_new.csv.*is not read(.|\n)*'remarks' are not read", capsys.readouterr().err)


RULE = {"pike": {"f_target": 0.2}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"species": {"pike": Step({2012: 75})}}, "species.pike = 75 means 75 times"),
        ({"f_msy": "all", "rules": RULE}, "overrides f_msy"),
        ({"all": 0.5, "metiers": {"nets": 0, "seine": 0}, "rules": RULE}, "overrides all, metiers.nets for"),
        (
            {"species": {"pike": 0.5}, "rules": {"pike": {"f_target": 0.2, "from_year": 2015}}},
            "species.pike for",
        ),
        (
            {"rules": {"pike": {"landing_size_cm": 500}}},
            "landing_size_cm: 500 cm is above the largest length",
        ),
        ({"rules": {"pike": {"f_target": 0.2, "b_trigger_t": 0.03}}}, "b_trigger_t: 0.03 t is below"),
        ({"f_msy": "pike", "mesh": {"nets": 1.2}}, "so F with the new gear differs"),
        (
            {"all": Step({2010: 0, 2013: 1}), "rules": {"pike": {"from_year": 2013, "max_f_change": 0.1}}},
            "max_f_change did not hold for pike in 2013: a closed fishery reopens",
        ),
        (
            {"larval_mortality": {"pike": 2}, "rules": {"pike": {"f_target": 0.5, "max_catch_change": 0.01}}},
            "max_catch_change holds the F of pike above",
        ),
    ],
)
def test_a_scenario_that_does_not_do_what_it_says_is_named(small, keys, message):
    assert message in said(small, Scenario("s", **keys))


def test_a_rule_that_follows_a_closure_collides_with_nothing(small):
    rule = {"from_year": 2013, "f_target": 0.3}
    assert said(small, Scenario("s", species={"pike": Step({2010: 0, 2013: 1})}, rules={"pike": rule})) == ""


def test_the_cap_on_the_catch_is_lifted_below_the_trigger(small):
    trigger = 5 * float(fcsm.run(small).ssb.sel(species="pike").max())
    rule = {"f_target": 0.5, "b_trigger_t": trigger}
    scenarios = [
        Scenario("free", rules={"pike": rule}),
        Scenario("cap", rules={"pike": rule | {"max_catch_change": 0.05}}),
    ]
    result = fcsm.run(small, scenarios, 2012)
    assert_allclose(result.catch[1], result.catch[0])
    assert "in 'cap', max_catch_change did not hold for pike in 2010: the cap is lifted" in result.cautions


def test_levers_that_miss_a_species_are_named(small):
    params = small.changed(metiers=[{"species": "pike", "metier": "nets", "share": 1, **ASSUMED}])
    assert "levers miss perch, roach" in said(params, Scenario("s", metiers={"nets": 0.5}))


def test_a_threshold_in_mm_is_named(small):
    assert "no fish reaches 400 cm" in said(small.with_settings(lfi_threshold_cm=400))


@pytest.mark.parametrize(
    ("numbers", "meant"),
    [
        ("0,5, 1", "0.5"),
        ("0, 1,25", "1.25"),
        ("0,75", "0.75"),
        ("0,1,2", ""),
        ("0,2", ""),
        ("0, 5, 1", ""),
        ("0,0.5, 1", ""),
    ],
)
def test_a_decimal_comma_in_a_list_is_questioned(numbers, meant):
    with gathering() as raised:
        parse_toml(f"# [0,5, 1]\nmultipliers = [{numbers}]", "f.toml")
    assert [
        f"line 2: {meant.replace('.', ',')} in" in text and f"was {meant} meant" in text
        for text in raised.values()
    ] == [True] * bool(meant)


def test_msy_does_not_give_the_end_of_its_search_as_an_answer(small):
    one = small.with_species(["pike"])
    usual, wide = (fcsm.msy(one, years=20, nash=False, max_f=top) for top in (3, 20))
    assert wide.f_lower.item() == pytest.approx(usual.f_lower.item(), abs=0.005)
    steep = one.changed(selection=[row.changed(selection=100) for row in one.selection])
    assert "highest at the lowest F tried" in fcsm.msy(steep, years=20, nash=False).message


def test_a_result_of_the_first_format_gets_its_cautions_in_a_report(tmp_path, capsys):
    saved = fcsm.open_result(ROOT / "tests" / "formats" / "1" / "result.nc")
    saved.biomass.loc[{"species": "pike", "year": 2013}] = 0
    fcsm.save_report(saved, tmp_path / "r.html")
    assert "pike dies out from 2013" in capsys.readouterr().err
