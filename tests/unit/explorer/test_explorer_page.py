"""The explorer as its user has it: in Chromium, by mouse and keyboard, on a desk and a phone."""

import re
from contextlib import contextmanager

import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect, sync_playwright

import fcsm
from fcsm import Scenario
from tests.support.lakes import HOSTILE_NAMES
from tests.support.programs import program
from tests.support.seas import ASSUMED, sea, species
from tests.support.served import served

DESK, PHONE = {"width": 1280, "height": 800}, {"width": 360, "height": 740}
PATIENCE_MS = 60_000
NEW_ADDRESS = "hash => { history.replaceState(null, '', hash); dispatchEvent(new Event('hashchange')); }"


@pytest.fixture(scope="module")
def tab():
    chromium = program("chromium", "chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport=DESK)
        page.set_default_timeout(PATIENCE_MS)
        yield page
        browser.close()


def settled(page):
    page.wait_for_selector("body:not(.starting) #results[aria-busy=false]")
    return page


@pytest.fixture
def exploring(tab):
    """Open a server's page. It must ask nothing of any other address, and log no fault."""

    @contextmanager
    def explore(server, state="", size=DESK):
        faults, asked = [], []
        listeners = {
            "pageerror": lambda error: faults.append(error),
            "console": lambda message: faults.append(message.text),
            "request": lambda request: asked.append(request.url),
        }
        for event, listener in listeners.items():
            tab.on(event, listener)
        try:
            tab.set_viewport_size(size)
            if tab.url.startswith(server.address):  # Loading the charts' library again takes seconds.
                tab.evaluate(NEW_ADDRESS, f"#{state}")
            else:
                tab.goto(f"{server.address}#{state}")
            yield settled(tab)
            assert not re.search(r"\b(nan|null|undefined|infinity)\b", tab.inner_text("body"), re.I)
            assert faults == [] and all(url.startswith(server.address) for url in asked)
        finally:
            for event, listener in listeners.items():
                tab.remove_listener(event, listener)

    return explore


def lines(page, chart="lfi"):
    return page.evaluate(
        "id => Object.fromEntries(document.getElementById(id).data.map(({ name, y }) => [name, y]))",
        f"{chart}-chart",
    )


def enter(page, lever, value):
    box = page.locator(f'[data-lever="{lever}"] input[type=number]')
    box.fill(str(value))
    box.press("Enter")
    settled(page)


def overflows(page):
    """The cards that are wider than their place, and the page if it scrolls sideways."""
    return page.evaluate(
        "[...document.querySelectorAll('html, .card')]"
        ".filter(n => n.scrollWidth > n.clientWidth).map(n => n.innerText.slice(0, 20))"
    )


def test_a_drag_redraws_the_charts_with_the_models_numbers(exploring, server, pond):
    with exploring(server) as page:
        assert lines(page)["Survey"] == [0.2, 0.3]
        assert f"Target {pond.settings.lfi_target}" in page.inner_text("#lfi-key")
        slider = page.get_by_role("slider", name="Fishing on Pike")
        box = slider.bounding_box()
        page.mouse.move(box["x"] + box["width"] / 2, middle := box["y"] + box["height"] / 2)
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"] / 4, middle, steps=8)
        page.mouse.up()
        settled(page)
        value = float(slider.input_value())
        assert value < 0.6
        result = fcsm.run(pond, Scenario("cut", species={"pike": value})).isel(scenario=0)
        assert_allclose(lines(page)["Your scenario"], result.lfi.sel(year=slice(2009, None)))
        assert page.inner_text("#lfi") == f"{result.lfi[-1].item():.3f}"
        assert page.locator("#metiers tbody th").all_inner_texts() == ["Nets", "Traps", "Seine"]
        page.get_by_role("button", name="Perch").click()
        assert re.search(
            "below the status quo.*rise in mortality comes from pike", page.inner_text("#why-text")
        )
        assert page.locator("#web .ribbon.worse.chosen").count() == 1
        scale = {"t": 1, "kt": 1000}[page.inner_text("#ssb-title small")]
        assert lines(page, "ssb")["Your scenario"][-1] * scale == pytest.approx(result.ssb[-1, 1].item())


def test_more_seals_show_as_the_cause_of_a_fall(exploring, server):
    with exploring(server) as page:
        page.get_by_role("slider", name="Numbers of Seal").press("End")
        assert "rise in mortality comes from seal" in settled(page).inner_text("#why-text")
        assert "Seal+200%" in page.text_content("#web")


def test_a_collapse_is_named_beside_the_lfi(exploring, server):
    with exploring(server, "all=5&species.pike=5") as page:
        assert "pike" in page.inner_text("#collapse")
        assert "pike" in page.inner_text("#verdict .says-headline")
        assert "Parameter set" in page.inner_text("#verdict")


def test_a_run_that_is_no_longer_wanted_is_given_up(exploring, server):
    with exploring(server) as page:
        held = []
        page.route("**/api/run", lambda route: held.append(route), times=1)
        slider = page.get_by_role("slider", name="Seine effort")
        with page.expect_request("**/api/run"):
            slider.press("Home")
        slider.press("End")
        settled(page)  # The first request is never answered.
        assert "Seine ×2" in page.inner_text("#comparison")
        assert held[0].request.post_data_json["scenario"]["metiers"] == {"seine": 0}


def test_the_keyboard_alone_sets_a_scenario_and_finds_the_cut(exploring, server, pond):
    def tab_to(name):
        for _ in range(80):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.id") == name:
                return
        pytest.fail(f"the keyboard does not reach {name}")

    with exploring(server) as page:
        tab_to("slider-metiers.traps")
        page.keyboard.press("ArrowRight")
        tab_to("find")
        page.keyboard.press("Enter")
        expect(page.locator("#cut-answer")).to_contain_text("a cut of", timeout=PATIENCE_MS)
        settled(page)
        assert "Traps ×1.01" in page.inner_text("#comparison") and "On target" in page.inner_text("#headline")
        assert 0 <= lines(page)["Your scenario"][-1] - pond.settings.lfi_target < 0.001


def test_pins_outlast_a_reload_and_their_file_gives_the_same_numbers(exploring, server, tmp_path):
    with exploring(server) as page:
        enter(page, "metiers.nets", 0.25)
        page.fill("#pin-name", HOSTILE_NAMES[0])
        page.click("#pin")
        page.click("#reset")
        page.get_by_role("switch", name="Fish at F").check()
        enter(page, "end_year", 2016)
        before = page.inner_text("#comparison")
        page.wait_for_url(re.compile("end_year=2016"))
        page.reload()
        assert settled(page).inner_text("#comparison") == before and HOSTILE_NAMES[0] in before
        page.hover(
            "#lfi-chart", position={"x": page.locator("#lfi-chart").bounding_box()["width"] - 16, "y": 90}
        )
        expect(page.locator("#lfi-chart .hoverlayer")).to_contain_text("</script><img", timeout=PATIENCE_MS)
        assert page.evaluate("window.hacked") is None and page.locator("main img").count() == 0
        with page.expect_download() as download:
            page.get_by_role("button", name="Scenarios").click()
        download.value.save_as(tmp_path / "scenarios.toml")
        result = fcsm.run_file(tmp_path / "scenarios.toml")
        shown = page.locator("#comparison tbody td:nth-child(2)").all_inner_texts()
        assert shown == [f"{lfi:.3f}" for lfi in result.lfi.sel(year=2016).values] and len(set(shown)) == 3


def test_the_band_fills_in_behind_the_answer(exploring, server):
    with exploring(server, "all=0.5&end_year=2012") as page:
        held = []
        page.route("**/api/band", lambda route: held.append(route), times=1)
        with page.expect_request("**/api/band"):
            page.get_by_role("switch", name="Show uncertainty").check()
        assert "Your scenario" in lines(settled(page)) and page.locator("#lfi-chart .js-fill").count() == 0
        held[0].continue_()
        expect(page.locator("#chance")).to_contain_text("of 50 members", timeout=PATIENCE_MS)
        assert page.locator("#lfi-chart .js-fill").count() == 1


def test_cautions_are_in_view_and_a_wrong_address_is_named(exploring, server, pond):
    with exploring(server, "species.cod=0.5&all=-1&species.pike=0.5") as page:
        assert "species.cod=0.5, all=-1" in page.inner_text("#ignored")
        assert "Pike ×0.5" in page.inner_text("#comparison")
        expect(page.locator("#cautions li").first).to_be_in_viewport()
        raised = fcsm.run(pond, Scenario("Your scenario", species={"pike": 0.5})).cautions.splitlines()
        assert page.locator("#cautions li").all_inner_texts() == [f"Caution: {line}" for line in raised]
        assert page.inner_text("#description") == "A made-up <b>pond</b>."


def test_a_phone_shows_the_chart_above_the_sliders(exploring, server):
    with exploring(server, "all=0.5&pin=all%3D0|Closed", PHONE) as page:
        page.evaluate("scrollTo(0, 0)")
        chart, sheet = (page.locator(each).bounding_box() for each in ("#lfi-chart", "aside"))
        assert chart["y"] + chart["height"] <= sheet["y"] and overflows(page) == []


def test_thirty_species_with_one_fleet_and_no_history_or_target(exploring):
    names = [f"a_fish_with_a_long_name_{number}" for number in range(30)]
    members = [species(name, 30 + 2 * at, class_count=8, f_msy_change=None) for at, name in enumerate(names)]
    diet = {(name, "worms"): 1 for name in names} | {(a, b): 0.1 for a in names[20:] for b in names[:25]}
    tables = {
        "metiers": [{"species": name, "metier": "fleet", "share": 1, **ASSUMED} for name in names],
        "fishing": [{"species": name, "year": 2000, "f": 0.3, **ASSUMED} for name in names],
    }
    settings = {"reference_year": 2000, "spin_up_years": 2, "lfi_target": None, "time_step_days": 5}
    with (
        served(sea(members, diet, tables=tables, **settings)) as server,
        exploring(server, size=PHONE) as page,
    ):
        enter(page, "metiers.fleet", 0.5)
        assert page.locator("#stocks tbody tr").count() == 30 and overflows(page) == []
        assert page.is_hidden("#msy-row") and page.is_disabled("#band")
        assert len(lines(page)["Your scenario"]) == 13


def test_a_stopped_server_is_said_and_the_old_numbers_fade(tab, small):
    with served(small) as server:
        tab.goto(server.address)
        settled(tab)
        tab.route("**/api/run", lambda route: route.abort(), times=1)
        enter(tab, "all", 0.5)
        assert "has stopped" in tab.inner_text("#fault")
        expect(tab.locator("#headline")).to_have_css("opacity", "0.25")
