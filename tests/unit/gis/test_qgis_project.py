"""The project as QGIS itself opens and draws it."""

import zipfile

import matplotlib.image
import numpy as np
import pytest
import xarray as xr
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose

import fcsm
from fcsm import Scenario
from fcsm.gis import gis_folder
from tests.support.lakes import HOSTILE_NAMES, OUTLINE, mapped_pond
from tests.support.programs import gdal, qgis

ODD = HOSTILE_NAMES[0] + HOSTILE_NAMES[3]
SCENARIOS = [Scenario("as is"), Scenario("closed", all=0), Scenario(ODD, all=2)]
YEARS = list(range(2000, 2016))
PICTURES = [
    f"rectangles_{field}:{frame}" for field in ("lfi_closed", "change_lfi_closed") for frame in (0, -1, "off")
]
# Pixels of a picture within the rectangles 39F2, 39F3 (beside its island) and 40F2.
PIXELS = [(450, 150), (450, 555), (150, 150)]


@pytest.fixture(scope="module")
def result():
    return fcsm.run(mapped_pond(), SCENARIOS, 2015, summary=True)


@pytest.fixture(scope="module")
def moved(result, tmp_path_factory):
    home = tmp_path_factory.mktemp("qgis")
    fcsm.save_gis(result, home / "first")
    return (home / "first").rename(home / "Ærø maps")


@pytest.fixture(scope="module")
def opened(moved):
    return qgis(moved / "fcsm.qgz", moved.parent, *PICTURES)


def layers_of(nodes):
    return [
        layer for node in nodes for layer in (layers_of(node["children"]) if "children" in node else [node])
    ]


def named(opened, name):
    [layer] = [each for each in layers_of(opened["layers"]) if each["name"] == name]
    return layer


def by_rectangle(moved, layer):
    """From the raster, by (year, rectangle)."""
    values = xr.load_dataset(moved / "lfi_grid.nc")[layer].values
    return values[:, np.isfinite(values[0])]


def test_a_moved_project_has_valid_layers_with_legends(opened, moved):
    layers = layers_of(opened["layers"])
    assert len(layers) == 52 and opened["crs"] == "EPSG:3857"
    for layer in layers:
        assert layer["valid"] and layer["crs"] == "EPSG:4326" and layer["source"].startswith(str(moved))
    assert all(len({text for text, _ in layer["legend"]}) >= 8 for layer in layers[1:-1])
    assert "spreads the totals by fixed shares" in opened["title"]


def test_scenarios_are_groups_and_one_layer_shows(opened):
    groups = opened["layers"][1]["children"]
    assert [group["name"] for group in groups] == ["as is", "closed", ODD]
    assert [len(group["children"]) for group in groups] == [5, 7, 7]
    assert [layer["name"] for layer in layers_of(groups) if layer["visible"]] == ["LFI by rectangle: as is"]


def test_each_frame_is_one_year_of_the_result(opened, moved, result):
    closed, usual = by_rectangle(moved, "lfi_closed"), by_rectangle(moved, "lfi")
    expected = {
        "LFI by rectangle: closed": closed,
        "Difference by rectangle: closed minus as is": closed - usual,
        f"LFI over the whole sea: {ODD}": result.lfi.values[2, :, np.newaxis],
        f"Difference over the whole sea: {ODD} minus as is": (result.lfi[2] - result.lfi[0]).values[
            :, np.newaxis
        ],
    }
    for name, values in expected.items():
        frames = np.array(named(opened, name)["frames"])
        assert [set(frame[:, 0]) for frame in frames] == [{year} for year in YEARS]
        assert_allclose(frames[..., 1], values, atol=1e-6)


def test_the_picture_has_the_colours_of_its_legend(opened, moved):
    def colours(picture):
        image = matplotlib.image.imread(moved.parent / f"rectangles_{picture}.png")
        return [to_hex(image[pixel]) for pixel in PIXELS]

    legend = {colour: text for text, colour in named(opened, "LFI by rectangle: closed")["legend"]}
    for frame, year in (("0", 0), ("-1", -1), ("off", -1)):
        for colour, lfi in zip(
            colours(f"lfi_closed_{frame}"), by_rectangle(moved, "lfi_closed")[year], strict=True
        ):
            low, high = map(float, legend[colour].split("–"))
            assert low <= lfi <= high
    assert colours("lfi_closed_0") != colours("lfi_closed_-1")
    differences = named(opened, "Difference by rectangle: closed minus as is")
    legend = {colour: text for text, colour in differences["legend"]}
    assert {legend[colour] for colour in colours("change_lfi_closed_0")} == {"within 0.005"}
    assert all(legend[colour].endswith("higher") for colour in colours("change_lfi_closed_off"))


def test_the_project_holds_the_cautions(opened, result):
    assert all(line in opened["abstract"] for line in result.cautions.splitlines())


def test_a_project_saved_from_qgis_is_kept(opened, moved, result, tmp_path, capsys):
    fcsm.save_gis(result.isel(scenario=[1]), tmp_path)
    assert tmp_path / "fcsm.qgz" in fcsm.save_gis(result, tmp_path)
    before = (moved.parent / "fcsm.qgz").read_bytes()
    (tmp_path / "fcsm.qgz").write_bytes(before)
    for chosen, misleads in ((result, False), *[(result.isel(scenario=[1, 0, 2]), True)] * 2):
        capsys.readouterr()
        fcsm.save_gis(chosen, tmp_path)
        said = capsys.readouterr().err
        assert "fcsm.qgz: was edited, and is kept" in said and ("for other scenarios" in said) == misleads
    assert (tmp_path / "fcsm.qgz").read_bytes() == before


def test_a_sea_without_shares_in_one_year(small, tmp_path):
    (tmp_path / "sea.json").write_text(OUTLINE)
    result = fcsm.run(small.with_settings(name="a\x07<b>"), summary=True).isel(year=-1)
    fcsm.save_gis(result, tmp_path / "maps", outline=tmp_path / "sea.json")
    opened = qgis(tmp_path / "maps/fcsm.qgz", tmp_path)
    [layer] = layers_of(opened["layers"][1:2])
    assert layer["frames"] == [[[2021, pytest.approx(result.lfi.item())]]]
    assert "whole sea" in opened["title"]


def test_too_many_rectangles_are_left_out(result, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(gis_folder, "MAX_RECTANGLE_YEARS", 10)
    fcsm.save_gis(result, tmp_path)
    assert "has no rectangles" in capsys.readouterr().err
    assert b"layername=rectangles" not in zipfile.ZipFile(tmp_path / "fcsm.qgz").read("fcsm.qgs")
    assert "rectangles" not in gdal("ogrinfo", tmp_path / "lfi_years.gpkg").partition("successful")[2]
