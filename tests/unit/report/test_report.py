"""The report's answer and its workbook. tests/unit/test_report_page.py has the page in a browser."""

import csv
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import fcsm
from fcsm import InputError, Ramp, Scenario
from fcsm.cli import app
from fcsm.core.cautions import cautions_in
from fcsm.report import answer as answers
from fcsm.report.answer import find_answer
from fcsm.report.report_tables import crossing
from tests.support.lakes import HOSTILE_NAMES, mapped_pond


@pytest.fixture(scope="module")
def made_up(small):
    """A result whose LFI and landings in 2010-2012 are set by hand. The target is 0.3."""
    paths = {
        "dear": ([0.31, 0.4, 0.5], [30, 30, 60]),
        "usual": ([0.1, 0.1, 0.1], [90, 90, 120]),
        "fleeting": ([0.2, 0.35, 0.29], [90, 120, 150]),
        "cheap": ([0.2, 0.25, 0.3], [60, 90, 90]),
    }
    result = fcsm.run(small, [Scenario(name, all=1 if name == "usual" else 0.5) for name in paths], 2012)
    result.landings[:, -4] = 25
    for index, (lfi, landings) in enumerate(paths.values()):
        result.lfi[index, -3:] = lfi
        result.landings[index, -3:] = np.array(landings)[:, np.newaxis] / 3
    return result


def test_those_on_target_come_first_by_their_landings(made_up):
    table = find_answer(made_up, None).table
    assert list(table.scenario) == ["cheap", "dear", "fleeting", "usual"]
    assert list(table.meets_target) == [True, True, False, False]
    assert_allclose(table.on_target_from, [2012, 2010, np.nan, np.nan])
    assert_allclose(table.landings_change, [-0.25, -0.5, 0.25, 0])
    assert_allclose(table.total_landings_change, [-0.2, -0.6, 0.2, 0])


def test_with_no_status_quo_landings_are_compared_with_the_reference_year(made_up):
    answer = find_answer(made_up.sel(scenario=["dear"]), None)
    assert answer.baseline is None
    assert_allclose(answer.table[["landings_change", "total_landings_change"]], [[60 / 75 - 1, 40 / 75 - 1]])


def test_the_status_quo_is_kept_when_scenarios_are_picked_or_too_many(made_up, monkeypatch):
    assert list(find_answer(made_up, "DEAR").table.scenario) == ["dear", "usual"]
    monkeypatch.setattr(answers, "MAX_SHOWN", 2)
    answer = find_answer(made_up, None)
    assert (list(answer.shown.scenario.values), len(answer.table)) == (["cheap", "usual"], 4)


def test_changes_are_put_in_words(small):
    scenario = Scenario(
        "all of it",
        all=0.9,
        metiers={"nets": Ramp({2012: 0.5})},
        f_msy="pike",
        rules={"perch": {"catch_t": 50}},
    )
    assert find_answer(fcsm.run(small, scenario, 2012), None).table.changes[0] == (
        "all fishing ×0.9; nets effort ×0.5 by 2012; F at MSY for pike; harvest rule for perch (catch_t = 50)"
    )


def test_a_schedule_that_stays_at_one_is_the_status_quo(small):
    assert find_answer(fcsm.run(small, Scenario("flat", all=Ramp({2011: 1})), 2011), None).baseline == "flat"


def test_the_page_says_how_changes_combine_and_what_the_set_itself_changes(small, tmp_path):
    def page(params, **changes):
        scenarios = [Scenario("usual"), Scenario("cut", all=0, **changes)]
        fcsm.save_report(fcsm.run(params, scenarios, 2012, summary=True), tmp_path / "r.html")
        return " ".join((tmp_path / "r.html").read_text("utf-8").split())

    plain = page(small)
    assert "overrides" not in plain and "itself changes" not in plain
    planned = small.changed(fishing=[*small.fishing, small.fishing[0].changed(year=2011)])
    text = page(planned, rules={"perch": {"f_target": 0}})
    assert "itself changes fishing after 2009 (fishing.csv)" in text and "overrides the other changes" in text


def test_a_workbook_opens_on_its_cautions(made_up, tmp_path):
    fcsm.save_report(made_up.assign_attrs(cautions="=pike died\nperch too"), tmp_path / "report.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert workbook.sheetnames[0] == "Answer"
    assert [cell.value for cell in workbook.active["B"][1:3]] == ["=pike died", "perch too"]
    assert workbook.active["B2"].data_type == "s"


def test_a_grid_of_two_levers_is_crossed(small):
    answer = find_answer(fcsm.grid(small, {"pike": [2, 1], "nets": [0, 1]}, 2011, summary=True), None)
    assert answer.baseline == "pike x1, nets x1"
    assert crossing(answer).scenarios.loc["×2", "×0"] == "pike x2, nets x0"


@pytest.fixture(scope="module")
def hostile():
    scenarios = [Scenario(name, all=0.2 * index) for index, name in enumerate([*HOSTILE_NAMES, "year"])]
    return fcsm.run(mapped_pond(), scenarios, 2012, summary=True)


def test_names_stay_text_in_excel(hostile, tmp_path):
    fcsm.save_report(hostile, tmp_path / "report.xlsx", title="=1+1\x07")
    workbook = openpyxl.load_workbook(tmp_path / "report.xlsx")
    cells = [cell for sheet in workbook for row in sheet for cell in row if cell.value is not None]
    assert {cell.data_type for cell in cells} == {"s", "n", "b"}
    assert {*HOSTILE_NAMES, "=1+1 "} <= {cell.value for cell in cells if cell.quotePrefix}
    with zipfile.ZipFile(tmp_path / "report.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    (_, *names), *rows = workbook["LFI"].values
    assert_allclose(np.array(rows)[:, 1:].T, hostile.lfi.sel(scenario=names))


def test_names_stay_text_in_csv(hostile, tmp_path):
    fcsm.save_csv(hostile, tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(encoding="utf-8") as file:
        names = {row["scenario"] for row in csv.DictReader(file)}
    assert not any(name.startswith(tuple("=+-@")) for name in names)
    assert {name.removeprefix("'") for name in names} == set(hostile.scenario.values)


def test_a_report_is_html_or_a_workbook(hostile, tmp_path):
    with pytest.raises(InputError, match=r"should end in \.html"):
        fcsm.save_report(hostile, tmp_path / "report.pdf")


def test_the_commands(hostile, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fcsm.save_result(hostile, "r.nc")
    done = CliRunner().invoke(app, ["report", "r.nc", "--title", "Cuts"])
    assert done.stdout == "r.html\n"
    assert done.stderr.splitlines() == [f"fcsm: caution: {line}" for line in cautions_in(hostile.attrs)]
    assert "<h1>Cuts</h1>" in (tmp_path / "r.html").read_text(encoding="utf-8")
    done = CliRunner().invoke(app, ["gis", "r.nc", "-o", "maps", "--scenario", "year", "--scenario", "#n/a"])
    assert "each of 2 scenarios" in done.output
    assert fcsm.open_result("maps/lfi_grid.nc").attrs["scenario"] == "year"
