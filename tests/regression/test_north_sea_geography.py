"""The North Sea's outline, shares and effort, against ICES's polygons, the survey and the landings."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import binomtest

import fcsm
from fcsm.community.parameters.geography import builtin_folder
from fcsm.gis.geography_recipe import Recipe
from fcsm.gis.rectangle_patterns import PatternReader, blended_shares
from fcsm.gis.survey_shares import Survey, estimate_shares, rectangle_rates
from fcsm.io.geojson import parse_outline
from fcsm.io.toml import read_toml
from fcsm.management.space.cells import Cells, area_km2, ices_name
from tests.support.data import data_folder

SHIPPED = builtin_folder() / "north_sea"
LANDED = ["cod", "haddock", "whiting", "saithe", "plaice", "common_dab"]
BY_AREA = {
    "lengths": "survey_length_by_area.csv",
    "rectangles": "ices_rectangles.csv",
    "length_weight": "survey_length_weight.csv",
}


def outline_in(path):
    return parse_outline(path.read_text(), str(path))


@pytest.fixture(scope="module")
def outline():
    return outline_in(SHIPPED / "outline.geojson")


def test_the_shipped_files_are_what_the_command_makes(north_sea_data, outline, tmp_path):
    made, shares = fcsm.estimate_geography("north_sea", tmp_path, data=north_sea_data.parent)
    assert (outline_in(made) ^ outline).area < 1e-4 * outline.area
    for path in (shares, tmp_path / "effort.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(path), pd.read_csv(SHIPPED / path.name), rtol=0.01)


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


def test_shares_from_one_survey_predict_a_year_that_they_have_not_seen(north_sea_data, outline):
    """The overlap of two sets of shares is Σ min(a, b): 1 if they are the same, 0 if they never meet."""
    cells = Cells.covering(outline)
    survey = Survey.parse({"by_rectangle": "survey_cpue_by_rectangle.csv", "by_area": BY_AREA})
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


def table(folder, name):
    return pd.read_csv(data_folder(folder) / name, dtype={"ices_rectangle": str})


def by_rectangle(rows, owner):
    return rows.assign(ices_rectangle=list(map(ices_name, rows.lon, rows.lat))).set_index(
        [owner, "ices_rectangle"]
    )


def overlap(one, other):
    return np.minimum(*(one / one.sum()).align(other / other.sum(), fill_value=0)).sum()


@pytest.fixture(scope="module", params=["as shipped", "from data up to 2015"])
def fish(request, north_sea_data, outline):
    """The mean of the small and large fish's shares. Only those from data up to 2015 are a prediction."""
    if request.param == "as shipped":
        shares = pd.read_csv(SHIPPED / "shares.csv")
    else:
        sources = Recipe.parse(read_toml(SHIPPED.with_suffix(".toml"))).shares
        earlier = [
            each.changed(years=(each.years[0] - 5, 2015)) if each.years[1] > 2015 else each
            for each in sources
        ]
        shares = blended_shares(earlier, PatternReader(north_sea_data, Cells.covering(outline)))
    return by_rectangle(shares, "species")[["small", "large"]].mean(axis="columns")


def test_shares_overlap_the_landings_of_2018_to_2020(fish):
    rows = table("north_sea_fleets", "landings_by_rectangle.csv").query("2018 <= year <= 2020")
    landed = rows.groupby(["species", "ices_rectangle"]).landings_t.sum()
    assert np.mean([overlap(fish[name], landed[name]) for name in LANDED]) >= 0.6


def test_cod_s_shares_overlap_the_survey_of_2016_to_2020(fish):
    rows = table("north_sea_later", "survey_biomass_by_rectangle_1977_2020.csv")
    cod = rows.query("year >= 2016 and species == 'cod'")
    rate = (cod.small_kg_per_hour + cod.large_kg_per_hour).groupby(cod.ices_rectangle).mean()
    area = table("north_sea", "ices_rectangles.csv").set_index("ices_rectangle").sea_area_in_subarea_4_km2
    assert overlap(fish["cod"], (rate * area).dropna()) >= 0.6


def test_every_metier_has_effort_and_none_is_heaped_in_a_sliver(outline):
    effort, cells = pd.read_csv(SHIPPED / "effort.csv"), Cells.covering(outline)
    assert set(effort.metier) == set(fcsm.load_parameters("north_sea").metier_names)
    area = np.array([cells.sea_km2[place] for place in map(cells.index, effort.lon, effort.lat)])
    density, is_sliver = effort.effort / area, area < 1000
    in_slivers, elsewhere = (density[rows].groupby(effort.metier).max() for rows in (is_sliver, ~is_sliver))
    assert (in_slivers <= elsewhere[in_slivers.index]).all()


def test_wind_farms_hold_about_a_sixth_of_beam_effort_and_the_plaice_box_little():
    """Vessel monitoring gives 17% and 20%. It includes shrimpers, which may fish in the plaice box."""
    beam = by_rectangle(pd.read_csv(SHIPPED / "effort.csv"), "metier").effort["beam_trawl"]
    zones = table("north_sea_fleets", "zones_by_rectangle.csv").set_index(["zone", "ices_rectangle"])
    inside = zones.share_of_sea_area
    assert (beam * inside["wind_built_or_planned"]).sum() == pytest.approx(0.17, abs=0.05)
    assert (beam * inside["plaice_box"]).sum() < 0.1
