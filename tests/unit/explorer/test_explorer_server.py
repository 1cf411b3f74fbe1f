"""What the explorer's server answers, and what it refuses."""

import asyncio
import json
import re
import signal
import socket
import subprocess
import sys
import tomllib
from contextlib import closing
from threading import Event

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError, Scenario
from fcsm.core import builtin
from fcsm.core.progress import StoppedError, progress_bar, stopped_by
from fcsm.explorer import local_server, routes
from fcsm.explorer.downloads import download
from fcsm.explorer.explored_sea import MEMBERS, Sea, default_set
from fcsm.explorer.newest_request import NewestRequestRunner
from fcsm.explorer.request_models import DownloadRequest
from tests.support.served import JSON, Server, served

LEVERS = {"all": 0.8, "species": {"perch": 1.5}, "metiers": {"nets": 0.5}, "predators": {"seal": 1.5}}
USUAL = {"scenario": {}, "end_year": 2015}


def test_the_numbers_are_those_of_a_run(server, pond):
    answer = server.answer("run", scenario=LEVERS | {"f_msy": True}, end_year=2015)
    result = fcsm.run(pond, Scenario("Your scenario", f_msy="all", **LEVERS), 2015).isel(scenario=0)
    assert answer["years"] == list(range(2000, 2016))
    for name in ("lfi", "ssb", "landings"):
        assert_allclose(answer[name], result[name].values.T, rtol=1e-12)
    assert answer["eaten"][0][2] == result.diet.sel(species="pike", prey="roach", year=2015).item() > 0
    assert_allclose(answer["eaten"][3], result.outside_diet.sel(outside_predator="seal", year=2015))
    assert answer["cautions"] == result.cautions.splitlines()


def test_the_verdict_is_that_of_a_run_beside_the_status_quo(server, pond):
    shown = server.answer("run", scenario=LEVERS, end_year=2015, target=0.123)["verdict"]
    scenarios = [Scenario("status-quo"), Scenario("Your scenario", **LEVERS)]
    row = fcsm.verdict(fcsm.run(pond.with_settings(lfi_target=0.123), scenarios, 2015)).row("Your scenario")
    for name in ("lfi", "landings_change", "total_landings_change", "meets_target", "loses_most"):
        assert shown[name] == pytest.approx(row[name])
    assert "the target LFI of 0.123 in 2015" in shown["text"][0]


def test_landings_go_to_metiers_by_their_part_of_the_fishing(server):
    answer = server.answer("run", scenario={"metiers": {"nets": 0.5, "traps": 2}}, end_year=2015)
    pike, perch, roach = (each[-1] for each in answer["landings"])
    # Of pike's F, nets have 0.75 x 0.5 and traps 0.25 x 2.
    assert_allclose(answer["metiers"], [pike * 3 / 7 + perch, pike * 4 / 7, roach])


def test_a_spared_predator_shows_in_its_preys_mortality(server):
    usual, spared = (server.answer("run", **USUAL | {"scenario": {"species": {"pike": x}}}) for x in (1, 0.5))
    assert_allclose(spared["fishing"], np.array(usual["fishing"]) * [0.5, 1, 1])
    assert spared["predation"][0][1] > usual["predation"][0][1] > 0
    assert spared["main_sources"][:2] == ["Fishing", "Pike"]
    assert spared["biomass"][1] < usual["biomass"][1]
    assert usual["predation"][1][0] == 0  # Perch eat no pike.


def test_the_band_is_that_of_an_ensemble_whichever_end_year_came_first(server, pond):
    server.answer("band", scenario={}, end_year=2010)
    answer = server.answer("band", scenario=LEVERS, end_year=2013)
    result = fcsm.run(pond, Scenario("cut", **LEVERS), 2013, ensemble=MEMBERS).isel(scenario=0)
    assert_allclose(answer["final_lfi"], result.lfi.sel(year=2013), rtol=1e-9)
    edges = result.ssb.quantile([0.05, 0.95], "member").transpose("quantile", "species", "year")
    assert_allclose(answer["ssb"], edges, rtol=1e-9)
    assert answer["ssb"][0][0][-1] < answer["ssb"][1][0][-1]


def test_the_cut_is_the_least_that_meets_the_target_with_the_other_sliders_held(server, pond):
    target, held = pond.settings.lfi_target, {"metiers": {"traps": 1.2}}
    found = server.answer("cut", scenario=held, end_year=2021, lever="pike", target=target)
    tried = [Scenario(f"{more}", species={"pike": found["multiplier"] + more}, **held) for more in (0, 0.002)]
    at, beyond = fcsm.run(pond, tried, 2021, summary=True).lfi.values[:, -1]
    assert found["met"] and found["lfi"] == pytest.approx(at) and at >= target > beyond
    assert not server.answer("cut", **USUAL, lever="roach", target=0.999)["met"]


def test_the_files_give_the_numbers_on_screen(server, tmp_path):
    scenarios = [{"name": "as is"}, {"name": '<i>"cut" [scenario]', "f_msy": True, **LEVERS}]
    shown = [server.answer("run", scenario=each, end_year=2014)["lfi"] for each in scenarios]
    for kind in ("toml", "nc", "html"):
        asked = {"kind": kind, "scenarios": scenarios, "end_year": 2014, "target": 0.4}
        status, body = server.ask("/api/download", asked)
        assert status == 200
        (tmp_path / f"file.{kind}").write_bytes(body)
    for result in (fcsm.run_file(tmp_path / "file.toml"), fcsm.open_result(tmp_path / "file.nc")):
        assert result.scenario.values.tolist() == [each["name"] for each in scenarios]
        assert_allclose(result.lfi, shown, rtol=1e-9)
        assert result.lfi_target == 0.4
    report = (tmp_path / "file.html").read_text("utf-8")
    assert "as is" in report and '<i>"cut' not in report


def test_a_set_that_is_only_in_memory_says_how_to_run_its_file(small):
    with served(small) as server:
        text = server.ask("/api/download", {"kind": "toml", "scenarios": [{}], "end_year": 2012})[1].decode()
    assert f'save_parameters(params, "{tomllib.loads(text)["parameters"]}")' in text


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Host": "localhost.other.example"},
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1"},
    ],
)
def test_foreign_hosts_and_origins_are_refused(server, headers):
    for path, body in (("/", None), ("/api/sea", None), ("/api/run", USUAL)):
        assert server.ask(path, body, JSON | headers)[0] == 403
        assert server.ask(path, body, JSON | {"Origin": server.address.rstrip("/")})[0] == 200


@pytest.mark.parametrize("path", ["/../routes.py", "/%2e%2e/routes.py", "/page/index.html", "/species.csv"])
def test_no_path_is_read(server, path):
    assert server.ask(path)[0] == 404


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"parameters": "speirs2016"}, "parameters"),
        ({"end_year": 2110}, "from 2010 to 2109"),
        ({"end_year": 2009}, "from 2010 to 2109"),
        ({"scenario": {"all": -1}}, "all"),
        ({"scenario": {"all": 6}}, "all"),
        ({"scenario": {"all": float("nan")}}, "all"),
        ({"scenario": {"species": {"pyke": 1}}}, "pike"),
        ({"scenario": {"name": "x" * 81}}, "name"),
    ],
)
def test_a_bad_question_is_told_the_cause(server, change, cause):
    for path in ("/api/run", "/api/band"):
        status, body = server.ask(path, USUAL | change)
        assert status == 400 and cause in json.loads(body)["error"]


def test_the_size_and_form_of_a_request_are_limited(server):
    assert server.ask("/api/run", " " * (routes.MAX_REQUEST_BYTES + 1))[0] == 413
    assert server.ask("/api/run", USUAL, {"Content-Type": "text/plain"})[0] == 415
    assert [server.ask("/api/run", text)[0] for text in ("{", "[" * 100_000, "[]", b"\xff")] == [400] * 4
    many = [{"name": f"s{index}"} for index in range(7)]
    assert server.ask("/api/download", {"kind": "nc", "scenarios": many, "end_year": 2012})[0] == 400


def test_only_the_newest_request_waits():
    async def asking():
        runner, release, done = NewestRequestRunner(), Event(), []

        def work(number):
            release.wait(60)
            done.append(number)
            return number

        never = asyncio.Event().wait
        asked = [asyncio.create_task(runner.run(lambda n=n: work(n), never)) for n in range(5)]
        await asyncio.wait(asked[1:4])
        release.set()
        return done, await asyncio.gather(*asked, return_exceptions=True)

    done, answers = asyncio.run(asking())
    assert done == answers[::4] == [0, 4]
    assert all(isinstance(each, StoppedError) for each in answers[1:4])


def test_a_run_stops_when_its_page_hangs_up(small, monkeypatch):
    started, stopped = Event(), Event()

    def endless(sea, question):
        with progress_bar("", 1) as advance, pytest.raises(StoppedError):
            started.set()
            for _ in range(6000):
                stopped.wait(0.01)
                advance(1)
        stopped.set()

    monkeypatch.setattr(routes, "page_numbers", endless)
    with served(small) as server:
        with closing(server.send("/api/run", USUAL)):
            assert started.wait(60)
        assert stopped.wait(60)


def test_the_model_heeds_a_stop(small):
    with stopped_by(stop := Event()):
        fcsm.run(small, end_year=2010)
        stop.set()
        with pytest.raises(StoppedError):
            fcsm.run(small, end_year=2010)
    fcsm.run(small, end_year=2010)


def test_the_surveys_points_are_those_of_the_census(server):
    assert server.answer("sea")["survey"] == [[2003, 0.2], [2006, 0.3]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("year,lfi\n2003,26\n", "share from 0 to 1"),
        ("year,lfi\n2003,0.1\n2003,0.2\n", "repeats the year"),
        ("year,lfi\n3,0.1\n", "whole number"),
        ("year,index\n2003,0.1\n", "no column 'lfi'"),
        ("year,lfi\n2003,-9\n", "no row"),
    ],
)
def test_a_bad_survey_table_is_refused(small, tmp_path, text, cause):
    (tmp_path / "lfi.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        Sea.load(small, tmp_path / "lfi.csv")


def test_a_survey_of_another_quarter_is_a_caution(small, tmp_path):
    (tmp_path / "lfi.csv").write_text("year;quarter;lfi\r\n2003;3;0,25\r\n", encoding="utf-8-sig")
    sea = Sea.load(small, tmp_path / "lfi.csv")
    assert sea.survey == {2003: 0.25} and any("quarter 3" in line for line in sea.cautions)


def test_the_default_set_is_north_sea_where_it_ships(monkeypatch):
    for names in (["speirs2016", "north_sea_2022"], ["north_sea_2022", "north_sea"]):
        monkeypatch.setattr(builtin, "available", lambda kind, names=names: names)
        assert default_set() == names[-1]


def test_a_busy_port_is_refused_if_named_and_else_avoided(small, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        with pytest.raises(InputError, match=f"port {port} cannot be used"):
            fcsm.explore(small, port=port, browser=False)
        monkeypatch.setattr(local_server, "USUAL_PORT", port)
        with local_server._listener(None) as other:
            assert other.getsockname()[0] == "127.0.0.1" and other.getsockname()[1] != port


def test_the_command_prints_its_address_first_and_ends_quietly_on_ctrl_c(pond_folder):
    line = [sys.executable, "-m", "fcsm", "explore", pond_folder, "--port", "0", "--no-browser"]
    with subprocess.Popen(
        line,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job ignores it.
    ) as child:
        try:
            server = Server(int(re.fullmatch(r"http://127\.0\.0\.1:(\d+)/\n", child.stdout.readline())[1]))
            with closing(server.send("/api/band", USUAL | {"end_year": 2109})):
                assert server.answer("run", **USUAL)["years"][-1] == 2015
                child.send_signal(signal.SIGINT)
                said = child.communicate(timeout=60)[1]
        finally:
            child.kill()
    assert child.returncode == 0 and "Traceback" not in said


def test_a_step_goes_into_the_scenario_file(folder, tmp_path):
    sea = Sea.load(folder, step=10)
    asked = DownloadRequest.parse({"kind": "toml", "scenarios": [{}], "end_year": 2012})
    (tmp_path / "file.toml").write_bytes(download(sea, asked))
    again = fcsm.run_file(tmp_path / "file.toml", summary=True)
    assert again.step_days == 10
    assert_allclose(again.lfi, sea.run(asked.scenarios, 2012).lfi, rtol=1e-12)
