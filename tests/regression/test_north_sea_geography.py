"""The North Sea's outline and shares, against ICES's polygons and the survey."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import binomtest

import fcsm
from fcsm.community.parameters.geography import builtin_folder
from fcsm.gis.survey_shares import Survey, estimate_shares, rectangle_rates
from fcsm.io.geojson import parse_outline
from fcsm.io.toml import read_toml
from fcsm.management.space.cells import Cells, area_km2, ices_name

SHIPPED = builtin_folder() / "north_sea"


def outline_in(path):
    return parse_outline(path.read_text(), str(path))


@pytest.fixture(scope="module")
def outline():
    return outline_in(SHIPPED / "outline.geojson")


def test_the_shipped_files_are_what_the_command_makes(north_sea_data, outline, tmp_path):
    made, shares = fcsm.estimate_geography("north_sea", tmp_path, data=north_sea_data.parent)
    assert (outline_in(made) ^ outline).area < 1e-4 * outline.area
    pd.testing.assert_frame_equal(pd.read_csv(shares), pd.read_csv(SHIPPED / "shares.csv"), rtol=0.01)


def test_the_outline_and_rectangles_are_those_of_ices(north_sea_data, outline):
    official = outline_in(north_sea_data / "subarea_4_outline.geojson")
    # A map's tonnes per km² should be right to 5%.
    assert area_km2(outline & official) / area_km2(outline | official) > 0.95
    table = pd.read_csv(north_sea_data / "ices_rectangles.csv", dtype={"ices_rectangle": str})
    assert list(map(ices_name, table.lon_centre_deg, table.lat_centre_deg)) == list(table.ices_rectangle)
    cells = Cells.covering(official)
    areas = [cells.sea_km2[place] for place in map(cells.index, table.lon_centre_deg, table.lat_centre_deg)]
    # That outline is simplified to 0.01°, which along one side of a rectangle is up to 77 km².
    assert_allclose(areas, table.sea_area_in_subarea_4_km2, atol=77)


def test_shares_predict_a_survey_that_they_have_not_seen(north_sea_data, outline):
    """The overlap of two sets of shares is Σ min(a, b): 1 if they are the same, 0 if they never meet."""
    cells, survey = Cells.covering(outline), Survey.parse(read_toml(SHIPPED.with_suffix(".toml"))["survey"])
    earlier = estimate_shares(survey.changed(years=(1, 2008)), north_sea_data, cells)
    earlier["cell"] = [
        row * len(cells.lon) + column for row, column in map(cells.index, earlier.lon, earlier.lat)
    ]
    later = rectangle_rates(survey.changed(years=(2009, 2009)), north_sea_data, cells).add_suffix("_seen")
    both = later.join(earlier.set_index(["species", "cell"]), how="inner")
    both["even"] = cells.sea_km2.ravel()[both.index.get_level_values("cell")]
    overlaps = []
    for _, fish in both.groupby("species"):
        for group in ("small", "large"):
            if (fish[f"{group}_seen"] > 0).sum() >= 20:
                seen = fish[f"{group}_seen"] * fish.even / (fish[f"{group}_seen"] * fish.even).sum()
                overlaps.append([seen.clip(upper=fish[by] / fish[by].sum()).sum() for by in (group, "even")])
    overlaps = pd.DataFrame(overlaps, columns=["shares", "even"])
    # Shares are worth having if they beat an even spread, in more groups than chance would give.
    assert overlaps.shares.mean() > overlaps.even.mean()
    wins = int((overlaps.shares > overlaps.even).sum())
    assert binomtest(wins, len(overlaps), alternative="greater").pvalue < 0.05
