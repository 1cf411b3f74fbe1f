import json

import pytest

import fcsm
from fcsm import InputError, Scenario
from tests.support.seas import sound_pond

OPTIONS = [Scenario("as-now"), Scenario("cut", all=0.5)]


@pytest.fixture(scope="module")
def sea():
    return sound_pond().with_settings(long_step_days=20)


@pytest.fixture(scope="module")
def result(sea):
    return fcsm.run(sea, OPTIONS, 2020, target_year=2013, summary=True)


def test_the_target_year_is_judged_and_is_kept_in_the_saved_result(result, tmp_path):
    fcsm.save_result(result, tmp_path / "a.nc")
    for each in (result, tmp_path / "a.nc", fcsm.run_file(tmp_path / "a.nc", summary=True)):
        verdict = fcsm.verdict(each)
        assert verdict.year == 2013
        assert verdict.row("cut").lfi == result.lfi.sel(scenario="cut", year=2013)
    assert fcsm.verdict(result, year=2016).year == 2016
    assert fcsm.verdict(result.sel(year=slice(2012))).year == 2012


def test_a_run_reaches_its_target_year(sea):
    assert fcsm.run(sea, target_year=2023, summary=True).year[-1] == 2023
    assert fcsm.run(sea, target_year=2012, summary=True).year[-1] == 2021


def test_a_year_that_cannot_be_judged_is_refused(sea, result):
    with pytest.raises(InputError, match="target_year 2021 is after end_year 2020"):
        fcsm.run(sea, end_year=2020, target_year=2021)
    with pytest.raises(InputError, match="target_year 2009 is inside the history"):
        fcsm.run(sea, target_year=2009)
    with pytest.raises(InputError, match="has the years 2000 to 2020, and not 2035"):
        fcsm.verdict(result, year=2035)


@pytest.mark.parametrize(("given", "shown"), [(None, 2013), (2016, 2016)])
def test_the_maps_open_on_the_judged_year(result, tmp_path, given, shown):
    square = {"type": "Polygon", "coordinates": [[[0, 55], [1, 55], [1, 56], [0, 56], [0, 55]]]}
    (tmp_path / "sea.geojson").write_text(json.dumps(square))
    fcsm.save_gis(result, tmp_path / "maps", outline=tmp_path / "sea.geojson", year=given)
    cut = json.loads((tmp_path / "maps" / "lfi_scenarios.geojson").read_text())["features"][1]["properties"]
    assert cut["year"] == shown
    assert cut["lfi"] == pytest.approx(result.lfi.sel(scenario="cut", year=shown).item(), rel=1e-5)
    assert "lfi_2020" in cut
