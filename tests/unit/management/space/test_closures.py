"""Closed areas, against answers that are known, and as GIS users keep them."""

import json

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError, Scenario
from tests.support.seas import ASSUMED
from tests.support.two_cells import EAST, WEST, exact_numbers, two_cells

FUTURE = slice(2010, None)
WEST_BOX = shapely.box(2, 55, 3, 55.5)


@pytest.fixture(scope="module")
def sea():
    return two_cells()


def closing(area, mixing="fast", name="closed", more=None, **keys):
    return Scenario(name, closures=[{"area": area, **keys}], mixing=mixing, **(more or {}))


def run(sea, *scenarios, end_year=2012, **options):
    return fcsm.run(sea, scenarios, end_year, **{"summary": True, **options})


def f_of(sea, scenario):
    return run(sea, scenario, end_year=2010).fishing_mortality[0, -1].item()


@pytest.mark.parametrize("mixing", [0, 0.5, "fast"])
def test_a_closure_that_covers_no_effort_changes_nothing(mixing):
    result = run(two_cells(effort_in_west=0), Scenario("none"), closing(WEST, mixing, metiers="trawl"))
    for name in ("ssb", "landings_by_metier", "fishing_mortality", "lfi", "effort"):
        assert_allclose(*result[name], rtol=1e-9)


@pytest.mark.parametrize("mixing", [0, "fast"])
def test_closing_the_whole_sea_to_a_metier_is_that_metier_times_0(sea, mixing):
    closed = closing([WEST, EAST], mixing, metiers=["Trawl"], displace=0)
    result = run(sea, Scenario("none", metiers={"trawl": 0}), closed)
    for name in ("ssb", "landings_by_metier", "fishing_mortality", "effort"):
        assert_allclose(*result[name], rtol=1e-9)


@pytest.mark.parametrize(("displace", "factor", "effort"), [(0, 0.25, 0.5), (1, 0.5, 1), (0.5, 0.375, 0.75)])
def test_fish_that_mix_at_once_meet_the_f_of_the_open_part(sea, displace, factor, effort):
    result = run(sea, Scenario("same", all=factor), closing(WEST, displace=displace))
    for name in ("ssb", "catch", "fishing_mortality"):
        assert_allclose(*result[name], rtol=1e-9)
    assert_allclose(result.effort[1, -1], effort)


@pytest.mark.parametrize("mixing", [0, 0.5, 5])
@pytest.mark.parametrize(("displace", "cut"), [(0, 1), (1, 1), (1, 0.5)])
def test_the_small_model_is_within_2_percent_of_an_exact_one_in_every_year(mixing, displace, cut):
    sea, home = two_cells(fish_in_west=0.3), (0.3, 0.7)
    scenarios = Scenario("open"), closing(WEST, mixing, displace=displace, more={"all": cut})
    result = run(sea, *scenarios, end_year=2030, summary=False).sel(species="cod", year=FUTURE)
    local_f = (0.5, 0.5), (0, 0.5 * cut * (1 + displace))
    exact = [exact_numbers(sea, result.isel(scenario=at), home, local_f[at], mixing) for at in (0, 1)]
    spawners = np.where(result.length >= 60, result.weight, 0)
    ours = result.numbers_at_length.values @ spawners
    assert_allclose(ours[1] / ours[0], (exact[1] @ spawners) / (exact[0] @ spawners), rtol=0.02)


def test_fish_build_up_in_a_heavily_fished_area_no_faster_than_the_mean_f():
    # A tenth of the fish meet an F of 2.5, and the rest 5/18, which gives the mean of 0.5.
    sea = two_cells(fish_in_west=0.1, effort_in_west=0.9)
    sea = sea.changed(metiers=[sea.metiers[0].changed(share=1)])
    result = run(sea, closing(WEST, 0, displace=0), end_year=2013, summary=False)
    of_old_fish = result.mortality.sel(cause="fishing", species="cod", year=FUTURE)[0, :, -1]
    years = np.arange(4) + 0.5
    assert_allclose(of_old_fish, 5 / 18 * 0.9 / (0.9 + 0.1 * np.exp(0.5 * years)), rtol=0.02)


def test_small_and_large_fish_are_spared_by_their_own_shares(sea):
    rows = [row.changed(large=1 - row.small) for row in sea.shares]
    params = sea.changed(shares=rows).with_settings(lfi_threshold_cm=60, lfi_target=0.3)
    result = run(params, closing(WEST, displace=0), end_year=2010, summary=False)
    f = result.mortality.sel(cause="fishing", year=2010, species="cod")[0]
    assert_allclose(f[(f.length > 40) & (f.length_upper < 59)], 0.5 * 0.25)
    assert_allclose(f[f.length > 61], 0.5 * 0.75)


def test_closures_that_overlap_count_once_and_each_binds_its_own_metiers(sea):
    half = shapely.box(2, 54, 2.5, 56)
    both = [{"area": WEST, "metiers": "trawl", "displace": 0}, {"area": half, "displace": 0}]
    expected = 0.5 * (0.8 * 0.25 + 0.2 * (1 - 0.75 / 2))
    assert f_of(sea, Scenario("a", closures=both, mixing="fast")) == pytest.approx(expected)


def test_without_mixing_the_answer_is_a_range_and_is_judged_by_its_worse_end(sea):
    scenarios = Scenario("status-quo"), closing(WEST, None, displace=1), closing(WEST, 0, "stay", displace=1)
    result = run(sea, *scenarios, end_year=2020)
    assert result.scenario.values.tolist()[1:3] == ["closed (fish stay)", "closed (fish mix)"]
    assert_allclose(result.ssb[1], result.ssb[3])
    stay, mix = result.lfi.values[1:3, -1]
    assert stay > mix
    result.attrs["lfi_target"] = (stay + mix) / 2
    verdict = fcsm.verdict(result.isel(scenario=[0, 1, 2]))
    assert verdict.recommended is None
    assert "if fish stay where they are, and" in str(verdict)


def test_a_closure_goes_with_a_start_year_quotas_and_an_ensemble(sea):
    advised = sea.changed(reference_points=[{"species": "cod", "f_msy": 0.3, **ASSUMED}])
    policy = {"advice": "ices", "fleets_stop": "first"}
    scenarios = Scenario("none"), Scenario("open", **policy), closing(WEST, 0, more=policy, metiers="trawl")
    result = run(advised, *scenarios, end_year=2013, start_year=2012, ensemble=4)
    assert_allclose(*result.ssb.sel(year=2012)[::2], rtol=1e-12)
    closed = result.sel(scenario="closed", year=slice(2012, None))
    assert_allclose(closed.catch, closed.quota, rtol=0.02)
    effort = result.effort.sel(metier="trawl", year=2012)
    assert (effort[2] > 1.5 * effort[1]).all()


def save_layer(path, shapes, crs="EPSG:4326", layer=None, **options):
    if crs not in (None, "EPSG:4326"):
        project = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
        shapes = shapely.transform(shapely.segmentize(shapes, 0.01), project, interleaved=False)
    status = [np.array(["built", *["planned"] * (len(shapes) - 1)], object)]
    pyogrio.raw.write(
        path,
        shapely.to_wkb(shapes),
        status,
        ["status"],
        layer=layer,
        crs=crs,
        geometry_type="Unknown",
        **options,
    )


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("a.geojson", "EPSG:4326"),
        ("a.geojson", "EPSG:3035"),
        ("a.gpkg", "EPSG:32631"),
        ("A.shp", "EPSG:3857"),
    ],
)
def test_an_area_in_any_file_is_what_its_polygons_cover_of_the_sea(sea, tmp_path, name, crs):
    # It reaches beyond the sea, and overlaps itself. A hole leaves a quarter of the west rectangle open.
    holed = shapely.box(1, 54, 3, 56).difference(shapely.box(2.25, 55, 2.5, 55.5))
    (tmp_path / "gis").mkdir()
    save_layer(tmp_path / "gis" / name, [holed, shapely.box(2.6, 55.1, 2.9, 55.4)], crs)
    (tmp_path / "a.toml").write_text(
        f'mixing = "fast"\nend_year = 2010\n[[scenario]]\nname = "a"\n'
        f'closures = [{{ area = "gis/{name}", displace = 0 }}]\n'
    )
    result = fcsm.run_file(tmp_path / "a.toml", parameters=sea, summary=True)
    assert result.fishing_mortality[0, -1] == pytest.approx(0.5 * (1 - 0.75 * 0.75), rel=1e-4)
    fcsm.save_result(result, tmp_path / "a.nc")
    (tmp_path / "gis" / name).unlink()
    assert_allclose(fcsm.run_file(tmp_path / "a.nc", summary=True).catch, result.catch, rtol=1e-12)


def test_a_layer_and_its_features_can_be_chosen(sea, tmp_path):
    path = tmp_path / "a.gpkg"
    save_layer(path, [WEST_BOX, shapely.box(3, 55, 3.5, 55.5)], layer="Farms")
    save_layer(path, [shapely.box(3, 55, 4, 55.5)], layer="parks", append=True)
    with pytest.raises(InputError, match="has the layers Farms, parks; choose one"):
        f_of(sea, closing(path))
    assert f_of(sea, closing(path, layer="farms", where="status = 'built'")) == pytest.approx(0.25)


def test_a_polygon_that_crosses_itself_is_repaired_with_a_caution(sea):
    bow = shapely.Polygon([(2, 55), (3, 55.5), (3, 55), (2, 55.5)])
    result = run(sea, closing(bow, displace=0), end_year=2010)
    assert "cross themselves" in result.cautions
    assert result.fishing_mortality[0, -1] == pytest.approx(0.5 * (1 - 0.75 / 2), rel=1e-3)


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (shapely.box(10, 40, 11, 41), "lies outside the sea"),
        (shapely.box(55, 2, 55.5, 3), "longitude and latitude are swapped"),
        (shapely.box(500_000, 6_100_000, 510_000, 6_110_000), "names no CRS"),
        (shapely.LineString([(2, 55), (3, 55.4)]), "holds lines, which have no area"),
        (shapely.Point(2.5, 55.2), "holds points"),
        (shapely.box(0, 50, 10, 60), "trawl, nets fishes is closed, so the effort has nowhere to go"),
    ],
)
def test_a_bad_area_is_refused_with_its_cause(sea, tmp_path, shape, message):
    (tmp_path / "a.geojson").write_text(json.dumps(shape.__geo_interface__))
    with pytest.raises(InputError, match=message):
        f_of(sea, closing(tmp_path / "a.geojson"))


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_a_projected_shapefile_without_its_prj_is_refused(sea, tmp_path):
    save_layer(tmp_path / "a.shp", [shapely.box(500_000, 6_100_000, 510_000, 6_110_000)], None)
    with pytest.raises(InputError, match=r"names no CRS.*\.prj"):
        f_of(sea, closing(tmp_path / "a.shp"))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"area": ["39F2", "F239"]}, "'F239' is not an ICES rectangle"),
        ({"area": "absent.gpkg"}, "there is no such file"),
        ({"area": "parks.kml"}, "should end in one of"),
        ({"area": WEST, "metiers": ["trawls"]}, "Did you mean 'trawl'"),
        ({"area": WEST, "displace": 50}, "is it a percentage"),
        ({"area": WEST, "mixing": -1}, "a rate a year of 0 or more"),
        ({"area": WEST, "mixing": {"cot": 1}}, "unknown species 'cot'"),
    ],
)
def test_a_bad_closure_is_refused(sea, keys, message):
    with pytest.raises(InputError, match=message):
        f_of(sea, closing(**keys))


def test_effort_that_is_not_known_is_spread_evenly_with_a_caution_and_a_sea_needs_an_outline(sea, tmp_path):
    assert "no effort for trawl, nets" in run(sea.changed(effort=()), closing(WEST), end_year=2010).cautions
    with pytest.raises(InputError, match="has no geography"):
        f_of(sea.changed(outline="", shares=(), effort=()), closing(WEST))
    fcsm.save_parameters(sea, tmp_path / "sea")
    assert (tmp_path / "sea/effort.csv").read_text().startswith("metier,lon,lat,effort,origin")
    assert fcsm.load_parameters(tmp_path / "sea").effort == sea.effort
