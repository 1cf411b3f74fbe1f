"""Shares of fish and of effort from tables by rectangle, in a sea of four rectangles."""

import json

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError

# The rectangles 01F0 and 01F1, then 02F0 and a tenth of 02F1. Those of a row are equally large.
SEA = [[0, 36], [2, 36], [2, 36.5], [1.1, 36.5], [1.1, 37], [0, 37], [0, 36]]
TABLES = {
    "landings.csv": "year,ices_rectangle,species,metier,landings_t\n2000,02F0,pike,nets,50\n"
    "2010,01F0,pike,nets,2\n2011,01f0,Pike,nets,1\n2011,01F1,pike,nets,1\n2011,02F0,pike,rods,-9\n",
    "survey.csv": "year,lon_centre_deg,lat_centre_deg,species,kg\n"
    "2010,0.5,36.25,pike,7\n2010,1.5,36.25,pike,7\n2010,0.5,36.75,pike,7\n2010,1.5,36.75,pike,7\n",
    "effort.csv": "ices_rectangle,gear,hours\n01F0,nets,2\n01F1,nets,8\n01F0,rods,1\n02F1,rods,1\n",
}
RECIPE = """outline = "sea.geojson"
[[shares]]
file = "landings.csv"
kind = "landings"
years = [2010, 2011]
large = ["landings_t"]
weight = 3
[[shares]]
file = "survey.csv"
kind = "catch_rate"
small = ["kg"]
large = ["kg"]
[effort.nets]
file = "effort.csv"
column = "hours"
where = { gear = "nets" }
limit = { file = "landings.csv", column = "landings_t", years = [2010, 2011] }
[effort.rods]
file = "effort.csv"
column = "hours"
where = { gear = "rods" }
"""


def estimated(folder, old="", new=""):
    sea = json.dumps({"type": "Polygon", "coordinates": [SEA]})
    for name, text in (TABLES | {"sea.geojson": sea, "recipe.toml": RECIPE}).items():
        (folder / name).write_text(text.replace(old, new))
    fcsm.estimate_geography(folder / "recipe.toml", folder / "made")
    return [pd.read_csv(folder / "made" / name, index_col=0) for name in ("shares.csv", "effort.csv")]


def test_shares_are_the_weighted_mean_of_landings_and_of_rates_times_area(tmp_path):
    shares, _ = estimated(tmp_path)
    by_area = pd.Series([1, 1, 1, 0.1]) / 3.1
    assert_allclose(shares.small, by_area, rtol=0.01)
    assert_allclose(shares.large, (3 * pd.Series([0.75, 0.25, 0, 0]) + by_area) / 4, rtol=0.01)


def test_a_rectangle_that_was_not_surveyed_gets_part_of_its_neighbours_rate(tmp_path):
    shares, _ = estimated(tmp_path, "2010,1.5,36.25,pike,7\n", "")
    assert 0.5 < shares.small.iloc[1] / shares.small.iloc[0] < 0.75


def test_effort_is_limited_by_landings_and_reduced_in_a_sliver(tmp_path):
    _, effort = estimated(tmp_path)
    assert list(effort.columns[:4]) == ["lon", "lat", "effort", "origin"]
    assert_allclose(effort.effort["nets"], [0.2 / 0.7, 0.5 / 0.7], rtol=1e-3)
    assert_allclose(effort.effort["rods"], [1 / 1.4, 0.4 / 1.4], rtol=0.01)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("02F1,rods", "4100000,rods", "line 5.*keep the column as text"),
        ('gear = "rods"', 'gear = "rod"', "effort, rods.*has no hours within the outline"),
        ('small = ["kg"]', 'small = ["kgs"]', "kgs"),
        ("nets,8", "nets,-8", "line 3.*is -8"),
        ("weight = 3", 'species = ["perch"]', "has no landings_t of perch"),
    ],
)
def test_bad_input_names_its_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        estimated(tmp_path, old, new)
