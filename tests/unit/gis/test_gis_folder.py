"""Files for a GIS: their numbers, and what GDAL and the CF checker make of them."""

import io
import json
import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError, Scenario
from fcsm.gis import gis_folder
from fcsm.gis.layers import layer_names
from fcsm.gis.legends import BREAKS
from tests.support.cf import assert_cf, cf_findings
from tests.support.lakes import HOSTILE_NAMES, OUTLINE, mapped_pond
from tests.support.programs import gdal

SCENARIOS = [
    Scenario("as is"),
    Scenario("Nets x0.5", metiers={"nets": 0.5}),
    Scenario(HOSTILE_NAMES[1], all=2),
]
CELLS = ("lat", "lon")


@pytest.fixture(scope="module")
def result():
    return fcsm.run(mapped_pond(), SCENARIOS, 2015, summary=True)


@pytest.fixture(scope="module")
def exported(result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("gis")
    fcsm.save_gis(result, folder)
    return folder


def assert_adds_up(path, lfi, biomass):
    grid = xr.load_dataset(path)
    assert_allclose(grid.large_survey_biomass.sum(CELLS) / grid.survey_biomass.sum(CELLS), lfi, rtol=1e-5)
    assert_allclose(
        (grid.lfi * grid.survey_biomass).sum(CELLS) / grid.survey_biomass.sum(CELLS), lfi, rtol=1e-5
    )
    for name in biomass.species.values:
        assert_allclose(grid[f"biomass_{name}"].sum(CELLS), biomass.sel(species=name), rtol=1e-5)


def features(path):
    table = gdal("ogr2ogr", "-f", "CSV", "/vsistdout/", path, "-lco", "GEOMETRY=AS_WKT")
    return pd.read_csv(io.StringIO(table), dtype={"ices_rectangle": str})


def test_the_cells_add_up_to_the_model(result, exported):
    assert_adds_up(exported / "lfi_grid.nc", result.lfi[0], result.biomass[0])
    assert_adds_up(exported / "scenarios/grid_nets_x0_5.nc", result.lfi[1], result.biomass[1])


def test_small_and_large_fish_follow_their_own_shares(result, exported):
    perch = result.sel(scenario="as is", species="perch")
    large = perch.large_survey_biomass / perch.survey_biomass
    cell = xr.load_dataset(exported / "lfi_grid.nc").biomass_perch.sel(lon=3.5, lat=55.25)
    assert_allclose(cell, perch.biomass * (0.4 * (1 - large) + 0.75 * large), rtol=1e-6)


def test_a_species_with_no_shares_is_spread_evenly_and_the_file_says_so(exported):
    grid = xr.load_dataset(exported / "lfi_grid.nc")
    density = (grid.biomass_roach / grid.sea_area)[-1]
    assert density.count() == 3 and density.max() / density.min() < 1 + 1e-5
    assert "evenly" in grid.biomass_roach.comment and "evenly" not in grid.biomass_pike.comment
    assert "no space" in grid.comment and "no space" in grid.lfi.comment


def test_an_ensemble_gives_back_its_medians(tmp_path):
    ensemble = fcsm.run(mapped_pond(), ensemble=6)
    fcsm.save_gis(ensemble, tmp_path)
    median = ensemble[["lfi", "biomass"]].isel(scenario=0).median("member")
    assert_adds_up(tmp_path / "lfi_grid.nc", median.lfi, median.biomass)
    large = ensemble.large_survey_biomass.sel(species=["pike", "perch"])[0].sum("species").median("member")
    grid = xr.load_dataset(tmp_path / "lfi_grid.nc")
    assert_allclose(grid.large_survey_biomass.sum(["lat", "lon"]), large, rtol=1e-6)
    assert "total survey biomass is the median of the large fish divided by" in grid.comment
    area = features(tmp_path / "lfi_area.nc")
    assert_allclose(area[["q05_lfi", "lfi", "q95_lfi"]].T, ensemble.lfi_quantile[0, ::2])


def test_gdal_reads_the_grid(result, exported):
    layer = f'NETCDF:"{exported}/lfi_grid.nc":lfi_nets_x0_5'
    info = json.loads(gdal("gdalinfo", "-json", layer))
    assert info["coordinateSystem"]["wkt"].endswith('ID["EPSG",4326]]')
    assert (info["size"], info["geoTransform"]) == ([2, 2], [2, 1, 0, 56, 0, -0.5])
    start = info["metadata"][""]["time#units"].removeprefix("days since ")
    days = [float(band["metadata"][""]["NETCDF_DIM_time"]) for band in info["bands"]]
    dates = pd.Timestamp(start) + pd.to_timedelta(days, "D")
    assert list(dates.strftime("%Y-%m-%d")) == [f"{year}-02-15" for year in range(2000, 2016)]

    def at(lon, lat):
        return np.array(gdal("gdallocationinfo", "-valonly", "-wgs84", layer, lon, lat).split(), float)

    counted = result.sel(scenario="Nets x0.5", species=["pike", "perch"])
    large = counted.large_survey_biomass.values
    small = counted.survey_biomass.values - large
    expected = large @ [0.2, 0.75] / (large @ [0.2, 0.75] + small @ [0.3, 0.4])
    assert_allclose(at(3.9, 55.05), expected, rtol=1e-6)
    assert set(at(3.5, 55.75)) == {info["bands"][0]["noDataValue"]}


def test_ogr_reads_a_feature_for_each_year(result, exported):
    summary = gdal("ogrinfo", "-so", "-al", exported / "lfi_area.nc")
    assert 'ID["EPSG",4326]]' in summary.partition("Layer SRS WKT")[2]
    area = features(exported / "lfi_area.nc")
    assert list(area.year) == list(range(2000, 2016))
    assert_allclose(area[["lfi", "lfi_nets_x0_5"]].T, result.lfi[:2])
    assert_allclose(area.landings_perch, result.landings[0, :, 1])
    assert shapely.equals(shapely.from_wkt(area.WKT), shapely.from_geojson(OUTLINE)).all()


def test_ogr_reads_the_geojson(result, exported):
    scenarios = features(exported / "lfi_scenarios.geojson")
    assert list(scenarios.scenario) == [each.name for each in SCENARIOS]
    assert_allclose(scenarios[["lfi_2010", "lfi"]], result.lfi.sel(year=[2010, 2015]), rtol=1e-5)
    rectangles = features(exported / "lfi_rectangles.geojson")
    assert list(rectangles.ices_rectangle) == ["39F2", "39F3", "40F2"]
    assert rectangles.biomass_pike.sum() == pytest.approx(result.biomass[0, -1, 0].item(), rel=1e-5)
    assert shapely.union_all(shapely.from_wkt(rectangles.WKT)).equals(shapely.from_geojson(OUTLINE))


def test_the_north_sea_in_gdal(table6, tmp_path):
    fcsm.save_gis(table6, tmp_path, scenarios="cod x0.5")
    chosen = table6.sel(scenario="cod x0.5")
    assert_adds_up(tmp_path / "lfi_grid.nc", chosen.lfi, chosen.biomass)
    layer = f'NETCDF:"{tmp_path}/lfi_grid.nc":biomass_saithe'
    north, south, york = (
        float(gdal("gdallocationinfo", "-valonly", "-b", 61, "-wgs84", layer, *place))
        for place in ((2.5, 60.75), (3.5, 52.75), (-1.1, 53.95))
    )
    assert north > 100 * south >= 0 and york == -9999
    assert_allclose(features(tmp_path / "lfi_area.nc").lfi, chosen.lfi)


def test_the_files_follow_cf(exported):
    assert_cf(exported / "lfi_grid.nc")
    # Two warnings that checker 6.1 gives every file of polygons with islands: it looks for the points'
    # dimension, not the features', and takes the number of rings for the number of dimensions.
    mistaken = re.compile(
        "does not include geometry dimension 'node'|must have the same single dimension as int"
    )
    assert [each for each in cf_findings(exported / "lfi_area.nc") if not mistaken.search(each)] == []


def test_the_styles_show_the_last_year_and_cover_every_lfi(exported):
    raster = ElementTree.parse(exported / "lfi_grid.qml").find("pipe/rasterrenderer")
    assert raster.get("band") == "16"
    assert [float(item.get("value")) for item in raster.iter("item")] == list(BREAKS[1:])
    for name in ("area", "scenarios", "rectangles"):
        renderer = ElementTree.parse(exported / f"lfi_{name}.qml").find("renderer-v2")
        assert renderer.get("attr") == "lfi"
        assert [float(each.get("lower")) for each in renderer.iter("range")] == list(BREAKS[:-1])


def test_the_time_slider_shows_one_year_at_a_time(exported):
    """QGIS's raster mode 3 is a range for each band, and its limit mode 0 leaves out a feature's end."""
    temporal = ElementTree.parse(exported / "lfi_grid.qml").find("temporal")
    assert (temporal.get("enabled"), temporal.get("mode")) == ("1", "3")
    assert [each.attrib for each in temporal.find("ranges")] == [
        {
            "band": str(year - 1999),
            "begin": f"{year}-01-01T00:00:00Z",
            "end": f"{year + 1}-01-01T00:00:00Z",
            "includeBeginning": "1",
            "includeEnd": "0",
        }
        for year in range(2000, 2016)
    ]
    assert ElementTree.parse(exported / "lfi_area.qml").find("temporal").get("limitMode") == "0"


def as_first_released(style):
    style = re.sub(r'<!--.*\n|  <temporal enabled="1" mode="3"(.|\n)*</temporal>\n', "", style)
    return style.replace('limitMode="0"', 'limitMode="1"')


@pytest.mark.parametrize(
    ("change", "kept"),
    [
        (lambda style: style.replace("\n", "\r\n"), False),
        (as_first_released, False),
        (lambda style: style + "<!-- mine -->", True),
        (lambda style: style.replace("#440154", "#000000"), True),
        (lambda style: ElementTree.tostring(ElementTree.fromstring(style), "unicode"), True),
        (lambda style: as_first_released(style).replace('band="16"', 'band="3"').replace("Gradu", "g"), True),
    ],
)
def test_only_edited_styles_are_kept(result, exported, tmp_path, capsys, change, kept):
    shutil.copytree(exported, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("scenarios"))
    styles = {path: change(path.read_text("utf-8")).encode() for path in tmp_path.glob("*.qml")}
    for path, content in styles.items():
        path.write_bytes(content)
    fcsm.save_gis(result.isel(scenario=[0], year=slice(5, None)), tmp_path)
    said = capsys.readouterr().err
    assert [path.read_bytes() == content for path, content in styles.items()] == [kept] * 4
    assert said.count("was edited, and is kept") == 4 * kept
    assert ("made for the bands 2000-2015, but the grid now has 2005-2015" in said) == kept


def test_names_become_distinct_and_harmless(exported):
    names = ["Cut", "cut", "cut 2", "漁", "../..", "Ærø ×0,5", "x" * 500]
    expected = ["cut", "cut_2", "cut_2_2", "unnamed", "unnamed_2", "aero_x0_5", "x" * 48]
    assert list(layer_names(names).values()) == expected
    grid = xr.load_dataset(exported / "scenarios/grid_hyperlink_x_1_1_7_7_up.nc")
    assert grid.attrs["scenario"] == HOSTILE_NAMES[1]


def test_a_set_with_no_geography_and_the_users_own_files(small, tmp_path, capsys):
    result = fcsm.run(small, summary=True)
    with pytest.raises(InputError, match="pond has no geography"):
        fcsm.save_gis(result, tmp_path / "none")
    assert not (tmp_path / "none").exists()
    outline, shares = tmp_path / "sea.json", tmp_path / "mine.csv"
    outline.write_text(OUTLINE, encoding="utf-16")
    written = fcsm.save_gis(result, tmp_path / "polygon", outline=outline)
    assert [path.name for path in written if path.suffix == ".nc"] == ["lfi_area.nc"]
    assert "no grid" in capsys.readouterr().err

    header = "Species;Lon;Lat;Small;Large;Origin\n"
    shares.write_text(
        header + "Pike;2,5;55,25;30;0;assumed\nPike;3,5;55,25;10;0;assumed\nPike;9,5;55,25;10;0;assumed"
    )
    fcsm.save_gis(result, tmp_path / "grid", outline=outline, shares=shares)
    assert re.search(
        "20% of a species' shares lie outside.*has none for perch", capsys.readouterr().err, re.S
    )
    pike = xr.load_dataset(tmp_path / "grid/lfi_grid.nc").biomass_pike[-1]
    assert_allclose(pike / result.biomass[0, -1, 0].item(), [[0.75, 0.25], [np.nan, np.nan]], rtol=1e-6)
    shares.write_text(header + "pike;55,5;2,25;1;1;assumed")
    with pytest.raises(InputError, match=r"mine\.csv: has no share.*swapped"):
        fcsm.save_gis(result, tmp_path / "grid", outline=outline, shares=shares)


def test_an_outline_elsewhere_does_not_get_the_north_seas_shares(table6, tmp_path):
    (tmp_path / "sea.json").write_text(OUTLINE.replace("55", "45").replace("56", "46"))
    written = fcsm.save_gis(table6.isel(scenario=0, year=-1), tmp_path, outline=tmp_path / "sea.json")
    assert [path.name for path in written if path.suffix == ".nc"] == ["lfi_area.nc"]


def test_of_many_scenarios_the_first_are_written(result, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(gis_folder, "MAX_SCENARIOS", 1)
    fcsm.save_gis(result, tmp_path)
    assert "first 1 of 3" in xr.load_dataset(tmp_path / "lfi_area.nc").cautions
    assert list(features(tmp_path / "lfi_scenarios.geojson").scenario) == ["as is"]
    assert "first 1 of 3" in capsys.readouterr().err


def test_a_failure_leaves_the_earlier_files(result, tmp_path, monkeypatch):
    (tmp_path / "lfi_area.nc").write_text("earlier")

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(gis_folder, "save_grid", interrupt)
    with pytest.raises(KeyboardInterrupt):
        fcsm.save_gis(result, tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"lfi_area.nc": "earlier"}


@pytest.mark.parametrize("save", [fcsm.save_gis, fcsm.save_report])
def test_results_that_cannot_be_used_are_named(save, result, tmp_path):
    output = tmp_path / "out.html"
    fcsm.save_result(fcsm.indicators(result), tmp_path / "other.nc")
    with pytest.raises(InputError, match=r"other\.nc: is of the kind 'indicators'.*fcsm run"):
        save(tmp_path / "other.nc", output)
    with pytest.raises(InputError, match="Did you mean 'as is'"):
        save(result, output, scenarios="as iss")
    with pytest.raises(InputError, match="left out"):
        save(result.sel(species=["pike"]), output)
    with pytest.raises(InputError, match="not DataArray"):
        save(result.lfi, output)
    assert not output.exists()
