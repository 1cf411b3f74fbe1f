"""The verdict, on results whose numbers are set by hand, and in every place that shows it."""

import html
import json

import numpy as np
import openpyxl
import pytest
from typer.testing import CliRunner

import fcsm
from fcsm import Scenario
from fcsm.cli import app
from fcsm.core.cautions import cautions_in
from fcsm.management.verdicts.formats import chance_text, chance_with_error, lfi_text, tonnes_text
from fcsm.report.answer import find_answer
from fcsm.report.charts import chart_data
from fcsm.report.notebook import result_html
from tests.support.data import ROOT
from tests.support.lakes import mapped_pond
from tests.support.seas import ASSUMED, with_seals

AHEAD = {"year": [2010, 2011, 2012]}


def made_up(sea, scenarios, **options):
    """Every stock has an SSB of 1,000 t, with a limit of 500 t, and lands 100 t. The LFI is 0.2."""
    result = fcsm.run(sea, scenarios, 2012, summary=True, **options)
    for name, value in {
        "ssb": 1000,
        "ssb_limit": 500,
        "ssb_collapse": 100,
        "landings": 100,
        "lfi": 0.2,
    }.items():
        result[name][...] = value
    return result


def put(result, scenario, name, values, **more):
    result[name].loc[{"scenario": scenario, **AHEAD, **more}] = values


@pytest.fixture
def options(small):
    result = made_up(small, [Scenario("usual"), Scenario("mild", all=0.5), Scenario("harsh", all=0.4)])
    put(result, "mild", "lfi", 0.31)
    put(result, "mild", "landings", 60)
    put(result, "mild", "ssb", [900, 400, 700], species="perch")
    put(result, "harsh", "lfi", 0.4)
    put(result, "harsh", "landings", 80)
    put(result, "harsh", "ssb", [900, 50, 950], species="roach")
    return result


def test_the_stocks_that_lose_stand_beside_the_recommendation(options):
    judged = fcsm.verdict(options)
    assert judged.recommended == "mild"
    assert "'harsh' keeps the most landings in that year, but with a collapse of roach" in judged.summary
    assert "'mild' lands 180 t in 2012, 40.0% less than 'usual'" in judged.summary
    assert "below its limit in some year for perch (to 400 t; limit 500 t)." in judged.summary
    assert "lose most SSB by 2012, against 'usual': perch -30%." in judged.summary
    assert "Parameter set pond: history 2000–2009, projection 2010–2012" in judged.summary
    assert json.loads(json.dumps(judged.as_json(), allow_nan=False))["stocks"]["perch"]["below_limit"] == 1


def test_a_collapse_is_in_the_headline_even_if_the_stock_recovers(options):
    judged = fcsm.verdict(options.sel(scenario="harsh"))
    assert judged.headline == "The scenario meets the target LFI of 0.3 in 2012. A stock collapses: roach."
    assert judged.recommended is None


def test_limits_outlast_the_history_being_cut_off(small):
    result = fcsm.run(small, Scenario("hard", species={"pike": 8}), 2020, summary=True)
    past = result.ssb.sel(year=slice(2009)).isel(scenario=0)
    np.testing.assert_allclose(
        [result.ssb_limit, result.ssb_collapse], [past.min("year"), past.mean("year") / 10]
    )
    unsaved = result.drop_vars(["ssb_limit", "ssb_collapse"])
    for each in (result, result.sel(year=slice(2015, None)), unsaved):
        assert fcsm.verdict(each).headline.endswith("A stock collapses: pike.")
    assert "are not judged" in str(fcsm.verdict(unsaved.sel(year=slice(2015, None))))


def test_each_limit_is_stated_with_its_origin(small):
    result = fcsm.run(small, end_year=2011, summary=True, ssb_limits_t={"Perch": 400_000})
    lowest = result.ssb.sel(year=slice(2009), species="pike").min().item()
    text = str(fcsm.verdict(result))
    assert "(SSB), as given: perch 400 kt." in text and "limit 400 kt)" in text
    assert f"(SSB), the lowest in the history: pike {tonnes_text(lowest)}, roach" in text


def test_with_prices_the_choice_is_by_value(small):
    prices = [{"species": name, "price_per_t": 1000, **ASSUMED} for name in small.species_names]
    scenarios = [Scenario("usual"), Scenario("heavy", all=0.5), Scenario("dear", all=0.4)]
    result = made_up(small.changed(prices=prices), scenarios)
    result.lfi[1:], result.landings[1] = 0.4, 200
    result.value_by_metier[...] = np.array([10, 5, 8]).reshape(3, 1, 1, 1)
    assert fcsm.verdict(result).recommended == "dear" and "worth 72, 20.0% less than 'usual'" in str(
        fcsm.verdict(result)
    )


@pytest.mark.parametrize("change", [{"predators": {"seal": 0}}, {"larval_mortality": {"pike": 0.5}}])
def test_what_managers_cannot_do_is_never_recommended(small, change):
    result = made_up(
        with_seals(small), [Scenario("usual"), Scenario("cut", all=0.5), Scenario("luck", **change)]
    )
    put(result, "luck", "lfi", 0.5)
    assert fcsm.verdict(result).headline.startswith("None of 2 fishing scenarios meets")
    assert "'luck' is not a fishing measure" in fcsm.verdict(result).summary
    assert fcsm.verdict(result.sel(scenario=["luck"])).recommended is None
    put(result, "cut", "lfi", 0.3)
    assert fcsm.verdict(result).recommended == "cut"


def test_a_sweep_names_its_predators(small, tmp_path):
    result = fcsm.sweep(with_seals(small), ["seal", "nets"], [0], 2011, summary=True)
    fcsm.save_report(result, tmp_path / "sweep.html")
    assert "Seal (predator)" in (tmp_path / "sweep.html").read_text("utf-8")
    assert fcsm.plot(result).axes[0].get_yticklabels()[0].get_text() == "Seal (predator)"


@pytest.fixture(scope="module")
def ensemble():
    result = made_up(mapped_pond(), [Scenario("usual"), Scenario("cut", all=0.5)], ensemble=5)
    # Every member passes the target in 2011, and one meets it in 2012.
    put(result, "cut", "lfi", [[0.2, 0.4, 0.25]] * 4 + [[0.2, 0.4, 0.35]])
    put(result, "cut", "ssb", [[400, 900, 900]] * 2 + [[900, 900, 400]] * 2 + [[900] * 3], species="perch")
    # The median of the members' changes is -20%, and the change between the medians is -50%.
    result.landings[0] = np.array([100, 100, 400, 400, 400]).reshape(5, 1, 1)
    result.landings[1] = np.array([80, 80, 200, 320, 400]).reshape(5, 1, 1)
    return result


def test_a_passing_peak_is_not_success(ensemble):
    chance = chance_with_error(0.2, ensemble.sizes["member"])
    assert f"with a chance of {chance} of meeting the target then" in fcsm.verdict(ensemble).summary
    chances = fcsm.plot(ensemble, "risk").axes[0]
    assert list(chances.lines[1].get_ydata()) == [0, 0, 100, 20]


def test_members_are_compared_with_themselves_everywhere(ensemble):
    answer = find_answer(ensemble, None)
    assert "20.0% less than 'usual'" in answer.summary and "compares each member with itself" in str(answer)
    assert chart_data(answer)["variables"]["landings"]["changes"][0] == [-0.2] * 3


def test_chances_come_from_the_years_and_members_shown(ensemble):
    assert "is: perch 80% (0%)." in fcsm.verdict(ensemble).summary
    assert "is: perch 40%" in fcsm.verdict(ensemble.sel(year=slice(None, 2011))).summary
    assert "is: perch 50%" in fcsm.verdict(ensemble.isel(member=[0, 4])).summary


def test_a_target_says_which_numbers_are_the_central_runs():
    result = fcsm.target(mapped_pond().with_settings(time_step_days=5), "all", 0.01, 2011, ensemble=3)
    judged, median = fcsm.verdict(result), result.lfi[1, :, -1].median().item()
    assert f"{float(result.lfi_reached):.3f} in 2011 in the central run" in judged.headline
    assert (
        f"a median LFI of {median:.3f}" in judged.summary and "differs from the central run" in result.message
    )


@pytest.mark.parametrize("setting", [{"lfi_threshold_cm": 25}, {"lfi_species": ["pike"]}])
def test_another_lfi_has_no_target_unless_it_is_given_one(small, setting):
    assert small.with_settings(**setting).settings.lfi_target is None
    assert small.with_settings(**setting, lfi_target=0.5).settings.lfi_target == 0.5
    assert small.with_settings(lfi_threshold_cm=40, lfi_species=["perch", "pike"]).settings.lfi_target == 0.3


def test_a_file_with_another_lfi_gets_no_verdict_on_the_target(folder, tmp_path):
    (tmp_path / "plan.toml").write_text(
        'parameters = "pond"\nlfi_threshold_cm = 25\n[[scenario]]\nname = "a"'
    )
    result = fcsm.run_file(tmp_path / "plan.toml", end_year=2010, summary=True)
    for each in (result, result.assign_attrs(source="fcsm 0.1.0", lfi_target=0.3)):
        assert "no target is set for this LFI" in fcsm.verdict(each).headline


@pytest.mark.parametrize(
    ("lfi", "target", "text"),
    [(0.29996, 0.3, "0.29996"), (0.30004, 0.3, "0.300"), (0.2604, 0.2604, "0.2604"), (0.2996, None, "0.300")],
)
def test_an_lfi_has_the_digits_that_show_whether_it_meets_the_target(lfi, target, text):
    assert lfi_text(lfi, target) == text


def test_a_chance_is_not_rounded_to_a_certainty():
    assert [chance_text(each) for each in (0, 0.002, 0.5, 0.998, 1)] == ["0%", "<1%", "50%", ">99%", "100%"]


def test_an_f_far_above_the_history_gets_a_caution(small):
    def cautions(multiplier):
        result = fcsm.run(small, Scenario("more", all=multiplier), 2010, summary=True)
        return [line for line in cautions_in(result.attrs) if "far outside" in line]

    assert cautions(2) == [] and "perch 2.00 against 0.40" in cautions(5)[0]


@pytest.mark.parametrize("version", [1, 2])
def test_results_of_earlier_releases_are_judged(version):
    judged = fcsm.verdict(ROOT / f"tests/formats/{version}/result.nc")
    past = judged.result.ssb.isel(scenario=0).sel(year=slice(judged.result.reference_year))
    np.testing.assert_allclose(judged.limits.limit, past.min("year"))
    assert f"in {judged.result.year[-1].item()}" in judged.headline


def test_every_output_shows_the_same_verdict(folder, tmp_path):
    plan = tmp_path / "plan.toml"
    plan.write_text('parameters = "pond"\n[[scenario]]\nname = "a"\n[[scenario]]\nname = "b"\nall = 8')
    screen = CliRunner().invoke(app, ["run", str(plan), "-o", str(tmp_path / "r.nc")]).stdout
    result = fcsm.open_result(tmp_path / "r.nc")
    for name in ("r.html", "r.xlsx"):
        fcsm.save_report(result, tmp_path / name)
    outputs = [
        screen,
        html.unescape((tmp_path / "r.html").read_text("utf-8")),
        " ".join(cell.value for cell in openpyxl.load_workbook(tmp_path / "r.xlsx")["Verdict"]["B"]),
        html.unescape(result_html(result)),
        *(
            " ".join(text.get_text() for text in fcsm.plot(result, kind).texts)
            for kind in ("lfi", "trade_off")
        ),
    ]
    said = [text for kind, text in fcsm.verdict(result).statements if kind != "note"]
    assert any("pike under 'b'" in text for text in said)
    assert all(text in output for output in outputs for text in said)
