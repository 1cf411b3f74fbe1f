"""Updates of the North Sea set from real advice. benchmarks/updates.py does so for each year's."""

import pandas as pd
import pytest

import fcsm
from fcsm.io.stock_summaries import read_assessments
from fcsm.updating.stocks import stocks_of, with_stock_codes
from tests.support.data import data_folder
from tests.support.vintages import advice_file, cut_short


@pytest.fixture(scope="module")
def north_sea():
    return fcsm.load_parameters("north_sea")


def test_each_stock_changes_as_the_advice_says(north_sea, tmp_path):
    advice = advice_file(2023, tmp_path)
    params = fcsm.update(cut_short(north_sea, 2019), advice, threads=1).parameters
    assert params.settings.reference_year == 2022
    ours = fcsm.run(params, end_year=2022, summary=True).ssb.isel(scenario=0).to_pandas()
    theirs = pd.read_csv(advice).pivot_table("ssb_t", "year", "species", "sum")
    errors = (ours.loc[2022] / ours.loc[2019]) / (theirs.loc[2022] / theirs.loc[2019]) - 1
    assert errors.count() == 9
    assert errors.abs().max() < 0.15, errors


def test_the_codes_find_every_stock_in_every_year_of_advice(north_sea, tmp_path):
    codes = [code for row in north_sea.stocks for code in row.parts]
    for year in range(2015, 2024):
        assessments, others, _ = read_assessments([advice_file(year, tmp_path)], codes)
        found = [stocks_of(name, north_sea, assessments) for name in north_sea.species_names]
        assert not others
        assert [stock.advice.last_year for each in found for stock in each] == [year - 1] * 9


def test_a_real_download_has_the_published_sum_of_sandeel(speirs2016, north_sea_data):
    params = with_stock_codes(speirs2016, {})
    codes = [code for row in params.stocks for code in row.parts]
    assessments, others, _ = read_assessments([north_sea_data / "samples/SAG_complete_NrS.csv"], codes)
    [stock] = stocks_of("sandeel", params, assessments)
    later = pd.read_csv(data_folder("north_sea_later") / "stock_summary_vintages.csv")
    areas = later.query("source == 'sag_2022_final' and species == 'sandeel' and year == 2021")
    assert stock.advice.series.ssb[2021] == pytest.approx(areas.ssb_t.sum(), rel=1e-3)
    assert stock.advice.points["b_lim"] == 110_000 + 56_000 + 80_000 + 48_000
    assert {"san.sa.5r", "cod.27.7e-k", "her.27.20-24"} <= set(others)


def test_the_built_in_set_has_all_the_later_data(north_sea):
    folder = data_folder("north_sea_later")
    again = fcsm.update(north_sea, [folder / "stock_summary_vintages.csv", folder / "reference_points.csv"])
    assert north_sea.settings.reference_year == 2024
    assert (again.parameters.fishing, again.parameters.recruitment) == (
        north_sea.fishing,
        north_sea.recruitment,
    )
    for ours, new in zip(north_sea.reference_points, again.parameters.reference_points, strict=True):
        assert ours.given() == pytest.approx(new.given(), rel=0.02)
