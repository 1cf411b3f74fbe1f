"""The report as a reader has it: in Chromium, offline, on a desk, a phone and paper."""

import re
from contextlib import contextmanager

import pytest
import xarray as xr
from playwright.sync_api import sync_playwright

import fcsm
from fcsm import Scenario
from tests.support.lakes import HOSTILE_NAMES, mapped_pond
from tests.support.programs import program
from tests.support.two_cells import WEST, two_cells

PHONE = {"width": 360, "height": 740}


@pytest.fixture(scope="module")
def tab():
    chromium = program("chromium", "chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser.new_page(offline=True, has_touch=True, viewport={"width": 1100, "height": 800})
        browser.close()


@pytest.fixture
def reading(tab, tmp_path):
    """Open a result's report. It must ask for no other file and log no fault."""

    @contextmanager
    def read(result, **options):
        path, heard = tmp_path / "report.html", []
        fcsm.save_report(result, path, **options)
        listeners = {
            "pageerror": lambda error: heard.append(error),
            "console": lambda message: heard.append(message.text),
            "request": lambda request: heard.append(request.url),
        }
        for event, listener in listeners.items():
            tab.on(event, listener)
        try:
            tab.goto(path.as_uri())
            assert not re.search(r"\b(nan|null|undefined|inf|infinity)\b", tab.inner_text("body"), re.I)
            yield tab
            assert heard == [path.as_uri()]
        finally:
            for event, listener in listeners.items():
                tab.remove_listener(event, listener)

    return read


def words(page, selector):
    return " ".join(page.locator(selector).first.inner_text().split())


def point_at_last_year(page, chart):
    svg = page.locator(f"{chart} svg").first
    svg.hover(position={"x": svg.bounding_box()["width"] - 3, "y": 60})
    return words(page, "#tip")


@pytest.fixture(scope="module")
def result():
    scenarios = [Scenario("as is"), Scenario("closed", all=0), Scenario("cut", all=0.4)]
    sea = mapped_pond()
    target = float(fcsm.run(sea, scenarios[2], 2020, summary=True).lfi[0, -1]) - 0.02
    return fcsm.run(sea.with_settings(lfi_target=round(target, 2)), scenarios, 2020)


def test_the_page_leads_with_the_answer(reading, result):
    cut, landings = result.lfi.sel(scenario="cut"), result.landings.sum("species")[:, -1].values
    first = cut.year[(cut >= result.lfi_target) & (cut.year > 2009)][0].item()
    change = landings[2] / landings[0] - 1
    with reading(result) as page:
        lead = words(page, ".lead")
        assert lead.startswith(f"2 of 3 scenarios meet the target LFI of {result.lfi_target} in 2020.")
        assert "collapses under 'cut', as under 'as is': pike. Of those on target, 'cut' keeps" in lead
        assert f"on target from {first} and ends at an LFI of {cut[-1]:.3f}." in lead
        assert f"{abs(change):.1%} {'less' if change < 0 else 'more'} than 'as is'; over 2010–2020" in lead
        sections = [each.get_attribute("id") for each in page.locator("section").all()]
        assert sections == ["answer", "ledger", "trajectories", "species", "diet", "map", "inputs"]
        assert f"fcsm {fcsm.__version__}" in words(page, "#inputs")


def test_cautions_and_the_whole_description_stand_above_the_answer(reading, small):
    description = "A pond.\nKnown bias: " + "pike recover too fast, " * 30 + "<b>always</b>."
    result = fcsm.run(small.with_settings(description=description), summary=True)
    with reading(result.assign_attrs(cautions=f"pike died\n{HOSTILE_NAMES[0]}")) as page:
        assert page.inner_text("#description") == f"pond: {description}"
        assert page.locator("#cautions li").all_inner_texts()[:2] == ["pike died", HOSTILE_NAMES[0]]
        assert page.locator("#cautions").bounding_box()["y"] < page.locator(".lead").bounding_box()["y"]


def test_the_reader_switches_scenarios_and_hovers_for_values(reading, result, tmp_path):
    final = result.isel(year=-1)
    fcsm.save_gis(result, tmp_path, scenarios="closed")
    cell = xr.load_dataset(tmp_path / "lfi_grid.nc").lfi[-1].sel(lon=2.5, lat=55.25)
    with reading(result) as page:
        assert (
            point_at_last_year(page, "#lfi-chart")
            == f"2020 cut: {final.lfi[2]:.3f} as is: {final.lfi[0]:.3f}"
        )
        page.select_option("#scenario", label="closed")
        assert f"closed: {final.lfi[1]:.3f}" in point_at_last_year(page, "#lfi-chart")
        page.locator("#lfi-chart svg").press("ArrowLeft")
        assert f"2019 closed: {result.lfi[1, -2]:.3f}" in words(page, "#tip")
        page.locator(".cell").first.hover()
        assert words(page, "#tip").startswith(f"39F2 (55.25°N, 2.5°E) closed: {cell:.3f}")

        page.click(".answer bdi:text-is('cut')")
        page.click("[data-variable=ssb]")
        perch = final.sel(species="perch")
        tip = point_at_last_year(page, "#species-charts figure:has-text('Perch')")
        assert f"cut: {perch.ssb[2] / 1000:.3g} kt" in tip
        expected = f"{perch.biomass[2] / 1000:.3g}{perch.biomass[2] / perch.biomass[0] - 1:+.0%}"
        assert words(page, "#species-table tr:has-text('Perch') td") == expected
        page.locator("#diet-table td").nth(1).hover()
        share = final.diet[2, 0, 1] / final.diet[2, 0].sum()
        assert re.fullmatch(f"Pike eats Perch: .* kt, {share:.1%} of its food", words(page, "#tip"))


def test_an_ensemble_has_bands_and_chances(reading):
    ensemble = fcsm.run(mapped_pond(), Scenario("cut", all=0.5), 2020, ensemble=8)
    low, median, high = ensemble.lfi_quantile[0, ::2, -1].values
    with reading(ensemble) as page:
        assert page.locator("#lfi-chart .band.chosen").bounding_box()["height"] > 10
        assert point_at_last_year(page, "#lfi-chart") == f"2020 cut: {median:.3f} ({low:.3f}–{high:.3f})"
        assert f"a chance of {ensemble.chance_on_target[0, -1]:.0%} ±" in words(page, ".lead")
        assert "than in 2009" in words(page, ".lead")
        assert "from only 8 members" in words(page, ".lead")


def test_the_lead_names_the_stocks_at_risk_and_their_limits(reading):
    ensemble = fcsm.run(
        mapped_pond(), Scenario("cut", all=0.5), 2020, ensemble=8, ssb_limits_t={"perch": 1e6}
    )
    with reading(ensemble) as page:
        lead = words(page, ".lead")
        assert "perch 100%" in lead and "as given: perch 1,000 kt" in lead
        # The pike of this pond die out.
        assert words(page, ".lead h2").endswith("A stock collapses: pike.")


def test_hostile_names_stay_text(reading):
    names = [*HOSTILE_NAMES, "w" * 1000]
    scenarios = [Scenario(name, all=1 - index / 5) for index, name in enumerate(names)]
    sea = mapped_pond().with_settings(description=names[0])
    with reading(fcsm.run(sea, scenarios, 2012), title=names[0]) as page:
        assert page.title() == page.inner_text("h1") == names[0]
        assert sorted(page.locator(".answer bdi").all_inner_texts()) == sorted(names)
        for name in names[1::2]:
            page.select_option("#scenario", label=name)
            assert f"{name}: " in point_at_last_year(page, "#lfi-chart")
            assert names[0] in words(page, "#tip")
        assert page.evaluate("[window.hacked, document.images.length, document.scripts.length]") == [
            None,
            0,
            2,
        ]
        assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


@pytest.mark.parametrize(
    ("settings", "end_year", "lead"),
    [
        ({"lfi_target": None}, 2012, "no target is set"),
        ({"lfi_target": 0.99}, 2012, "None of 3 scenarios meets the target LFI of 0.99 in 2012."),
        ({"lfi_target": 0.01}, 2009, "3 of 3 scenarios meet the target LFI of 0.01 in 2009."),
    ],
)
def test_other_answers(reading, small, settings, end_year, lead):
    with reading(
        fcsm.sweep(small.with_settings(**settings), ["all"], [0, 2], end_year, summary=True)
    ) as page:
        assert lead in words(page, ".lead")
        assert "no geography" in words(page, "#map") and "no diet" in words(page, "#diet")


def test_the_north_sea_sweep_on_a_phone_and_on_paper(reading, table6):
    with reading(table6) as page:
        desk = page.viewport_size
        page.set_viewport_size(PHONE)
        cell = page.locator(".sweep tr:has(th:text-is('Otter trawl')) button").nth(1)
        lfi = f"{table6.lfi.sel(scenario='otter_trawl x0.5', year=2020):.3f}"
        assert cell.inner_text().strip("✓!") == lfi
        cell.tap()
        chart = page.locator("#lfi-chart svg")
        chart.tap(position={"x": chart.bounding_box()["width"] - 3, "y": 60})
        assert f"otter_trawl x0.5: {lfi}" in words(page, "#tip")
        tip = page.locator("#tip").bounding_box()
        assert 0 <= tip["x"] <= PHONE["width"] - tip["width"]
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]

        page.set_viewport_size({"width": 680, "height": 1000})  # A4, less its margins
        page.emulate_media(media="print")
        assert page.evaluate("document.documentElement.scrollWidth") == 680
        assert not page.locator(".picker").is_visible()
        assert 3 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 5
        page.emulate_media(media="null")
        page.set_viewport_size(desk)


def test_the_reader_sees_where_a_closure_moves_the_effort(reading):
    closed = Scenario("box", closures=[{"area": WEST, "metiers": "trawl"}], mixing="fast")
    with reading(fcsm.run(two_cells(), [Scenario("open"), closed], 2011, summary=True)) as page:
        page.select_option("#scenario", label="box")
        page.click("[data-quantity=effort]")
        page.select_option("#metier", label="Trawl")
        page.locator(".cell").first.hover()
        assert words(page, "#tip") == "39F2 (55.25°N, 2.5°E) box: 0% open: 50% Difference: −50%"
        assert [each.locator(".closed").count() for each in page.locator("#maps figure").all()] == [1, 0, 1]
        page.select_option("#metier", label="Nets")
        assert page.locator(".closed").count() == 0
