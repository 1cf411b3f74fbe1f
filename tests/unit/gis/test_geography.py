"""A parameter set's outline and shares: reading them, keeping them, and estimating them."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError
from fcsm.community.parameters.text import parse_files
from fcsm.community.results.dataset import parameter_attributes
from fcsm.core.cautions import gathering
from fcsm.gis.survey_shares import AreaTables, Survey, area_rates
from fcsm.io.geojson import parse_outline
from fcsm.management.space.cells import EARTH_RADIUS_KM, Cells, ices_name
from fcsm.management.space.geography import geography_of
from tests.support.lakes import ISLAND, OUTLINE, SHORE, mapped_pond
from tests.support.twin import write_twin


def polygon(*rings, **more):
    return json.dumps({"type": "Polygon", "coordinates": rings, **more})


def test_a_sets_own_geography_survives_copies_and_changes(tmp_path):
    sea = mapped_pond()
    fcsm.save_parameters(sea.with_values({"pike": {"growth_rate": 0.2}}), tmp_path / "copy")
    copy = fcsm.load_parameters(tmp_path / "copy").with_settings(name="other")
    assert (copy.outline, copy.shares) == (OUTLINE, sea.shares)
    assert {row.species for row in copy.with_species(["perch"]).shares} == {"perch"}


def test_geography_survives_a_calibration(small, tmp_path):
    guess = small.changed(outline=OUTLINE, shares=mapped_pond().shares).with_settings(geography="north_sea")
    recipe = write_twin(small, guess, tmp_path)
    recipe.write_text(recipe.read_text().replace("[free.larval_crowding]", ""))
    fcsm.calibrate(recipe).save(tmp_path / "fitted")
    fitted = fcsm.load_parameters(tmp_path / "fitted")
    assert (fitted.outline, fitted.shares, fitted.settings.geography) == (OUTLINE, guess.shares, "north_sea")


def test_a_result_holds_the_built_in_geography_that_its_set_names(speirs2016, monkeypatch):
    sea = speirs2016.with_species(["cod", "sandeel"])
    files = json.loads(parameter_attributes(sea)["fcsm_parameters"])
    assert parse_files(files, "") == sea
    expected = geography_of(sea)
    for module in ("geography", "parameter_set"):
        monkeypatch.setattr(f"fcsm.community.parameters.{module}.builtin_geographies", dict)
    held = geography_of(parse_files(files, ""))
    assert held.outline == expected.outline
    assert held.shares.large.equals(expected.shares.large)


@pytest.mark.parametrize("name", fcsm.core.builtin.available("parameters"))
def test_every_built_in_set_has_a_geography(name):
    assert fcsm.load_parameters(name).settings.geography == "north_sea"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("outline.geojson", '{"type":\n', "outline.geojson, line 2, column 1: is not JSON"),
        ("outline.geojson", '{"type": "LineString"}', "holds a LineString"),
        ("outline.geojson", polygon([[5e5, 6e6], [6e5, 6e6], [6e5, 7e6]]), "EPSG:4326"),
        ("outline.geojson", polygon(SHORE, crs={"properties": {"name": "EPSG:27700"}}), "27700"),
        ("outline.geojson", polygon([[0, 0], [1, 1], [2, 2]]), "encloses no area"),
        ("outline.geojson", polygon([[0, 0], [1, float("nan")], [2, 2]]), "beyond longitude"),
        ("outline.geojson", polygon(SHORE * 8000), "limit of 50,000"),
        ("outlines.geojson", OUTLINE, "Did you mean 'outline.geojson'"),
        ("shares.csv", "pike,2,55.25,1,1", "line 2: lon: 2 is not the centre.* 2.5 would be"),
        ("shares.csv", "pke,2.5,55.25,1,1", "line 2: unknown species 'pke'"),
        ("shares.csv", "pike,2.5,55.25,-9,1", "line 2: small: should be greater"),
        ("shares.csv", "pike,2.5,55.25,1,1,fitted\npike,2.5,55.25,2,2", "line 3: repeats"),
    ],
    ids=lambda value: value[:24],
)
def test_faults_in_a_geography_are_named(folder, name, text, message):
    (folder / name).write_text(
        f"species,lon,lat,small,large,origin\n{text},fitted" if "csv" in name else text
    )
    with pytest.raises(InputError, match=message):
        fcsm.load_parameters(folder)


def test_shares_may_be_a_workbook(tmp_path):
    sea = mapped_pond()
    pd.DataFrame([row.model_dump() for row in sea.shares]).to_excel(tmp_path / "mine.xlsx", index=False)
    read = geography_of(sea.changed(shares=()), shares=tmp_path / "mine.xlsx")
    assert read.shares.large.equals(geography_of(sea).shares.large)


def test_a_misspelt_geography_is_refused(small):
    with pytest.raises(InputError, match="Did you mean 'north_sea'"):
        small.with_settings(geography="northsea")


def test_an_outline_may_come_in_pieces_with_heights_and_either_way_round():
    west = [[2, 55, 0], [2, 56, 0], [3, 56, 0], [3, 55, 0]]
    east = [[2.5, 55], [4, 55], [4, 55.5], [2.5, 55.5]]
    shapes = [json.loads(polygon(west)), None, json.loads(polygon(east, ISLAND[::-1]))]
    features = [{"type": "Feature", "geometry": shape} for shape in shapes]
    system = {"properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}
    outline = parse_outline(
        json.dumps({"type": "FeatureCollection", "features": features, "crs": system}), ""
    )
    assert outline.equals(parse_outline(OUTLINE, ""))
    assert outline.geoms[0].exterior.is_ccw


NUMBERS = st.integers(-3, 3) | st.floats()
JUNK = st.recursive(NUMBERS | st.none() | st.text(max_size=2), lambda inner: st.lists(inner, max_size=4))
RINGS = st.lists(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), max_size=7), max_size=3)


@given(st.sampled_from(["Polygon", "MultiPolygon", "Feature", "FeatureCollection"]), RINGS | JUNK)
def test_any_outline_is_valid_or_refused(kind, content):
    text = json.dumps({"type": kind, "coordinates": content, "geometry": content, "features": content})
    try:
        outline = parse_outline(text, "file")
    except InputError as error:
        assert str(error).startswith("file")
    else:
        assert outline.is_valid and outline.area > 0


def test_areas_are_those_of_the_sphere():
    def box(degrees, south, north):
        return EARTH_RADIUS_KM**2 * np.radians(degrees) * np.diff(np.sin(np.radians([south, north])))[0]

    expected = [[box(1, 55, 55.5), box(1, 55, 55.5) - box(0.5, 55.125, 55.375)], [box(1, 55.5, 56), 0]]
    assert_allclose(Cells.covering(parse_outline(OUTLINE, "")).sea_km2, expected)


def test_rectangles_at_the_edges_of_the_ices_system():
    places = [(-43.5, 36.25), (-40.5, 36.25), (-39.5, 60.25), (30.5, 70.25), (-44.5, 47.25), (0.5, 35.75)]
    assert [ices_name(*place) for place in places] == ["01A0", "01A3", "49B0", "69J0", None, None]


RATES = """year,lon_centre_deg,lat_centre_deg,species,hauls,cpue_kg_per_hour,cpue_over_40cm_kg_per_hour
2000,0.5,-0.25,Pike,1,12,4
2001,0.5,-0.25,Pike,3,0,0
2001,0.5,0.25,Pike,2,6,1
2001,1.5,0.25,Pike,2,9,0
2002,1.5,0.25,Pike,2,-9,-9
2001,7.5,0.25,Pike,2,900,900
2001,0.5,0.25,perch,2,3,0
2001,1.5,0.25,perch,2,1,0
"""
RECIPE = 'outline = "sea.geojson"\n[survey]\nby_rectangle = "rates.csv"\n'
BY_AREA = '[survey.by_area]\nlengths = "l.csv"\nrectangles = "r.csv"\nlength_weight = "w.csv"\n'


@pytest.fixture
def estimate(tmp_path):
    """Estimate for rectangles on the equator, which are all of one size."""

    def run(recipe=RECIPE, rates=RATES):
        files = {
            "sea.geojson": polygon([[0, -0.5], [2, -0.5], [2, 0.5], [0, 0.5]]),
            "l.csv": "species,year,roundfish_area,length_cm,cpue_n_per_hour\n"
            "pike,2000,1,20,1\npike,2001,1,50,4\npike,2000,2,20,3\npike,2000,2,50,1\n",
            "r.csv": "lon_centre_deg,lat_centre_deg,roundfish_area\n0.5,-0.25,1\n0.5,0.25,1\n1.5,0.25,2\n",
            "w.csv": "species,a_g_per_cm_pow_b,b\npike,0.01,3\n",
        }
        for name, text in (files | {"rates.csv": rates, "recipe.toml": recipe}).items():
            (tmp_path / name).write_text(text)
        _, shares = fcsm.estimate_geography(tmp_path / "recipe.toml", tmp_path / "made")
        return pd.read_csv(shares, index_col="species")

    return run


def test_shares_are_mean_catch_rates(estimate, small, tmp_path):
    shares = estimate(RECIPE + "prior_hauls = 0")
    assert_allclose(shares.small["pike"], np.array([2, 5, 9]) / 16)
    assert_allclose(shares.large["pike"], [0.5, 0.5, 0])
    assert_allclose(shares.large["perch"], [0.75, 0.25])  # none were caught, so they follow the small
    made = geography_of(small, tmp_path / "made/outline.geojson", tmp_path / "made/shares.csv")
    assert made.shares.known.tolist() == [[True, False], [True, True]]


def test_rates_are_drawn_to_their_areas_mean_and_scaled_to_its_long_term_rate(estimate):
    shares = estimate(RECIPE + BY_AREA).loc["pike"]
    drawn = np.array([(4 * 2 + 2 * 3.5) / 6, (2 * 5 + 2 * 3.5) / 4])
    density = np.array([*(0.5 * drawn / drawn.mean()), 3])  # area 1 was fished in two years, area 2 in one
    assert_allclose(shares.small, density / density.sum(), rtol=1e-3)
    assert_allclose(shares.large, [0.4, 0.4, 0.2])


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        (RATES, "rates.csv, line 6: left out for a gap"),
        (RATES, "left out 1 of 7 rows, outside the outline: line 7"),
        (RATES + "2003,0.5,0.25,pkie,1,1,0", "line 10: 'pkie' is taken for .* Did you mean 'pike'"),
        (RATES + "2003,0.5,0.25,pike,0,1,0", "line 10: left out, as it has a catch but no hauls"),
        (RATES + "2003,0.5,0.25,eel,1,0,0", "eel was never caught"),
        (RATES.replace("Pike", "esox"), "l.csv: pike is left out"),
    ],
    ids=lambda value: value[-16:],
)
def test_what_an_estimate_leaves_out_is_named(estimate, capsys, rates, message):
    estimate(RECIPE + BY_AREA, rates)
    assert re.search(message, capsys.readouterr().err)


def test_a_surveys_lengths_in_mm_and_weights_in_kg_get_cautions(tmp_path, capsys):
    (tmp_path / "l.csv").write_text(
        "species,year,roundfish_area,length_cm,cpue_n_per_hour\npike,2000,1,500,1"
    )
    (tmp_path / "w.csv").write_text("species,a_g_per_cm_pow_b,b\npike,0.00001,3")
    tables = AreaTables(lengths="l.csv", rectangles="", length_weight="w.csv")
    area_rates(Survey(by_rectangle=""), tables, tmp_path)
    assert re.search("l.csv, line 2: 500 cm.* in mm.*w.csv.* pike .* for kg", capsys.readouterr().err, re.S)


@pytest.mark.parametrize(
    ("amounts", "message"),
    [
        ([(0.5, 0.1), (0.3, 0.2), (0.2, 0.7)], ""),
        ([(50, 1), (30, 2), (20, 7)], ""),
        ([(0.5, 0.1), (30, 0.2), (0.2, 0.7)], "small pike at 3.5, 55.25 (30): is it a percentage?"),
        ([(90, 10), (80, 20), (30, 70)], "add up to a whole in every row of pike"),
    ],
)
def test_shares_in_mixed_units_or_split_by_row_get_a_caution(amounts, message):
    sea = mapped_pond()
    rows = [row.changed(small=a, large=b) for row, (a, b) in zip(sea.shares, amounts, strict=False)]
    with gathering() as raised:
        geography_of(sea.changed(shares=[*rows, *sea.shares[3:]]))
    assert [message in text for text in raised.values()] == [True] * bool(message)


@pytest.mark.parametrize(
    ("ring", "message"),
    [
        ([point[::-1] for point in SHORE], "longitude and latitude swapped"),
        ([[2, 55], [4, 56], [4, 55], [2, 56]], "crosses itself"),
        ([[170, 55], [-170, 55], [-170, 56], [170, 56]], "the long way round"),
    ],
)
def test_slips_in_an_outline_get_a_caution(small, tmp_path, capsys, ring, message):
    (tmp_path / "sea.json").write_text(polygon(ring))
    with gathering():
        geography_of(small.changed(outline=OUTLINE), tmp_path / "sea.json")
    assert re.fullmatch(f"fcsm: caution: .*sea.json: .*{message}.*\n", capsys.readouterr().err)


def test_shares_for_another_threshold_get_a_caution(speirs2016, capsys):
    geography_of(speirs2016)
    assert not capsys.readouterr().err
    geography_of(speirs2016.with_settings(lfi_threshold_cm=30))
    assert "above 40 cm, but the LFI's are above 30 cm" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("recipe", "rates", "message"),
    [
        (RECIPE + "prior_haul = 1", RATES, "Did you mean 'prior_hauls'"),
        (RECIPE + "years = [1990, 1991]", RATES, "no complete row in the years"),
        (RECIPE + "threshold_cm = 30", RATES, "'cpue_over_30cm_kg_per_hour' is missing"),
        (RECIPE.replace("rates", "other"), RATES, "--data"),
        ("boundary = [[0, 0], [1, 1], [1, 0], [0, 1]]", RATES, "boundary: should go round"),
        ("boundary = [[-170, 0], [170, 0], [0, 80]]", RATES, "limit of 10,000"),
        ("", RATES, "either a boundary"),
        (RECIPE, RATES + "2000,0.5,-0.25,pike,1,1,0", "line 10: repeats"),
        (RECIPE, RATES + "2003,0.5,-0.25,pike,1,1,2", "line 10: cpue_over_40cm_kg_per_hour is above"),
        (RECIPE, RATES + "2003,,-0.25,pike,1,1,0", "line 10, column 'lon_centre_deg': is empty"),
        (RECIPE, RATES + "2003,0.5,-0.25,pike,-1,1,0", "line 10, column 'hauls'"),
    ],
    ids=lambda value: value[-16:],
)
def test_faults_in_a_recipe_are_named(estimate, tmp_path, recipe, rates, message):
    with pytest.raises(InputError, match=message):
        estimate(recipe, rates)
    assert not (tmp_path / "made").exists()
