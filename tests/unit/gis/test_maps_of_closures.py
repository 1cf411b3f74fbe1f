"""Maps of where a policy acts, against totals and against answers that are known."""

import io
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError, Scenario
from fcsm.gis import gis_folder
from tests.support.cf import assert_cf
from tests.support.programs import gdal, qgis
from tests.support.seas import ASSUMED
from tests.support.two_cells import OUTLINE, WEST, two_cells

CELLS = ("lat", "lon")
START = 2011
HALF_OF_WEST = shapely.box(2, 54, 2.5, 56)
# The baseline is not the first, so that nothing passes by comparing with the first.
SCENARIOS = [
    Scenario("stay", closures=[{"area": WEST, "displace": 0}], mixing=0),
    Scenario("open"),
    Scenario("mix", closures=[{"area": WEST, "metiers": "trawl"}], mixing="fast"),
    Scenario("part", closures=[{"area": HALF_OF_WEST}], mixing=0.5, metiers={"nets": 0.5}),
]


@pytest.fixture(scope="module")
def result():
    other = [{"other_species": "sole", "metier": "trawl", "value": 5000, **ASSUMED}]
    sea = two_cells().changed(other_value=other)
    return fcsm.run(sea, SCENARIOS, 2014, summary=True, start_year=START, prices_per_t={"cod": 2})


@pytest.fixture(scope="module")
def exported(result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("closures")
    fcsm.save_result(result, folder / "result.nc")
    fcsm.save_gis(folder / "result.nc", folder)
    return folder


def grid_of(path):
    """The grid by (year, lon), for the row of the two rectangles."""
    grid = xr.load_dataset(path).sel(lat=[55.25])
    return grid.assign_coords(year=grid.time.dt.year).swap_dims(time="year")


def table(folder, layer):
    with closing(sqlite3.connect(folder / "lfi_years.gpkg")) as database:
        return pd.read_sql(f"SELECT * FROM {layer}", database)


def totals_of(result, scenario):
    own = result.sel(scenario=scenario, species="cod", year=slice(2009, None))
    value = own.value_by_metier + own.other_value_by_metier
    totals = {"biomass_cod": own.biomass, "large_survey_biomass": own.large_survey_biomass}
    totals |= {"catch": own.catch, "landings": own.landings, "value": value.sum("metier")}
    for name, values in {"effort": own.effort, "landings": own.landings_by_metier, "value": value}.items():
        totals |= {f"{name}_{metier}": values.sel(metier=metier) for metier in ("trawl", "nets")}
    return totals


@pytest.mark.parametrize("scenario", ["stay", "mix", "part"])
def test_cells_and_their_differences_add_up_to_the_totals(result, exported, scenario):
    sums = grid_of(exported / f"scenarios/grid_{scenario}.nc").sel(year=slice(2009, None)).sum(CELLS)
    usual = totals_of(result, "open")
    for name, total in totals_of(result, scenario).items():
        assert_allclose(sums[name], total, rtol=1e-6, err_msg=name)
        slack = 1e-6 * total.max().item()
        assert_allclose(sums[f"change_{name}"], total - usual[name], atol=slack, err_msg=name)
    assert_allclose(sums.effort_trawl, 1 if scenario != "stay" else [1, 1, 0.5, 0.5, 0.5, 0.5], rtol=1e-6)


def test_effort_and_landings_leave_a_closed_area_in_its_start_year(exported):
    grid = grid_of(exported / "scenarios/grid_mix.nc").squeeze("lat")
    before, after = grid.sel(year=START - 1), grid.sel(year=START)
    assert_allclose([before.effort_trawl, after.effort_trawl], [[0.5, 0.5], [0, 1]])
    assert_allclose([after.change_effort_trawl, after.change_effort_nets], [[-0.5, 0.5], [0, 0]])
    assert_allclose([before.closed, after.closed_trawl, after.closed_nets], [[0, 0], [1, 0], [0, 0]])
    for landings, shares in ((before.landings_trawl, [0.75, 0.25]), (after.landings_trawl, [0, 1])):
        assert_allclose(landings / landings.sum(), shares, rtol=1e-6)
    assert_allclose(after.landings_nets / after.landings_nets.sum(), [0.75, 0.25], rtol=1e-6)
    assert after.value_trawl[1] == pytest.approx(2 * after.landings_trawl[1].item() + 5000, rel=1e-6)
    assert grid.effort_trawl.sel(year=2008).isnull().all()


def test_a_rectangle_that_is_half_closed_keeps_the_effort_of_its_open_half(exported):
    last = grid_of(exported / "scenarios/grid_part.nc").isel(year=-1, lat=0)
    assert_allclose([last.closed, last.effort_trawl], [[0.5, 0], [1 / 3, 2 / 3]], rtol=1e-6)


def test_fish_that_stay_are_gained_only_where_fishing_stops(exported):
    """The open rectangle is fished as before. Fish that mix at once keep their shares."""
    stay = grid_of(exported / "scenarios/grid_stay.nc").squeeze("lat").sel(year=slice(START, None))
    gained = stay.change_large_survey_biomass / (stay.large_survey_biomass - stay.change_large_survey_biomass)
    assert_allclose(gained[:, 1], 0, atol=0.02)
    assert gained[-1, 0] > 1 and stay.lfi[-1, 0] > stay.lfi[-1, 1]
    mix = grid_of(exported / "scenarios/grid_mix.nc").squeeze("lat")
    assert_allclose(mix.biomass_cod[:, 0] / mix.biomass_cod[:, 1], 3, rtol=1e-6)


def test_one_chosen_scenario_keeps_its_difference_from_the_baseline(result, exported, tmp_path):
    fcsm.save_gis(result.sel(year=[2012, 2014]), tmp_path, scenarios="part")
    alone, among_all = grid_of(tmp_path / "lfi_grid.nc"), grid_of(exported / "scenarios/grid_part.nc")
    assert (alone.scenario, alone.baseline) == ("part", "open")
    for name in ("lfi", "change_lfi", "change_large_survey_biomass", "change_value_trawl"):
        assert_allclose(alone[name], among_all[name].sel(year=alone.year))
    assert_allclose(table(tmp_path, "rectangles").change_lfi_part, alone.change_lfi.values.ravel(), atol=1e-6)
    assert_allclose(
        table(tmp_path, "effects").change_landings, alone.change_landings.values.ravel(), rtol=1e-6
    )
    assert_cf(tmp_path / "lfi_grid.nc")


def test_the_released_difference_is_still_from_the_first_scenario(result, exported):
    sea = table(exported, "sea")
    assert_allclose(sea.difference_mix, result.lfi[2] - result.lfi[0])
    assert_allclose(sea.change_lfi_mix, result.lfi[2] - result.lfi[1])


def test_ogr_reads_the_closed_areas(exported):
    options = "closed_areas", "-lco", "GEOMETRY=AS_WKT"
    text = gdal("ogr2ogr", "-f", "CSV", "/vsistdout/", exported / "lfi_years.gpkg", *options)
    areas = pd.read_csv(io.StringIO(text))
    assert areas[["scenarios", "metiers", "displace", "start_year"]].values.tolist() == [
        ["stay", "all", 0, START],
        ["mix", "trawl", 1, START],
        ["part", "all", 1, START],
    ]
    assert shapely.from_wkt(areas.WKT[2]).equals(HALF_OF_WEST)


def test_qgis_shows_a_scenarios_closed_areas_above_its_maps(result, tmp_path):
    fcsm.save_gis(result.sel(year=slice(2013, None)), tmp_path / "maps", scenarios="mix")
    [scenario] = qgis(tmp_path / "maps/fcsm.qgz", tmp_path)["layers"][1]["children"]
    areas, maps = scenario["children"]
    assert (areas["name"], areas["valid"], areas["visible"]) == ("Closed areas: mix", True, True)
    groups = {each["name"]: each for each in maps["children"]}
    assert list(groups)[4:] == ["Large fish (t)", "Effort (%)", "Landings (t)", "Value"]
    change = groups["Effort (%)"]["children"][0]
    assert change["name"] == "Effort (%), trawl: mix minus open"
    assert_allclose(change["frames"][-1], [[2014, -0.5], [2014, 0.5]])
    assert change["legend"][-1][0] == "over 30% higher"


def test_the_figures_compare_a_chosen_scenario_with_the_baseline(result):
    figure = fcsm.plot(result, "effort_map", scenarios=["mix"])
    drawn = [axes.collections[0].get_array()[0] for axes in figure.axes[:4]]
    assert_allclose(drawn, [[0.5, 0.5], [0.5, 0.5], [-0.5, 0.5], [0, 0]])
    assert "closed areas" in figure.get_supxlabel().replace("\n", " ")
    figure = fcsm.plot(result, "large_fish_map", scenarios=["stay"])
    large = result.large_survey_biomass[:, -1, 0].values
    assert figure.axes[1].collections[0].get_array().sum() == pytest.approx(large[0] - large[1])
    figure.savefig(io.BytesIO(), dpi=30)


def test_an_ensembles_cells_add_up_to_its_medians(tmp_path):
    ensemble = fcsm.run(two_cells(), SCENARIOS[1::2], 2012, ensemble=3)
    fcsm.save_gis(ensemble, tmp_path, scenarios="part")
    sums = grid_of(tmp_path / "lfi_grid.nc").isel(year=-1).sum(CELLS)
    median = ensemble.isel(scenario=1, year=-1, species=0).median("member")
    assert_allclose(
        [sums.biomass_cod, sums.landings_nets], [median.biomass, median.landings_by_metier[1]], 1e-6
    )


def test_a_result_with_no_yearly_effort_takes_it_from_its_scenarios(result, tmp_path):
    chosen = result.sel(scenario=["stay", "part"], year=slice(2009, None))
    fcsm.save_gis(chosen.drop_vars("effort"), tmp_path)
    for name in chosen.scenario.values:
        sums = grid_of(tmp_path / f"scenarios/grid_{name}.nc").sum(CELLS)
        assert_allclose(np.transpose([sums.effort_trawl, sums.effort_nets]), chosen.effort.sel(scenario=name))


@pytest.mark.parametrize("version", ["1", "2"])
def test_results_of_earlier_releases_get_maps_of_their_landings(version, tmp_path):
    path = Path(__file__).parents[2] / "formats" / version / "result.nc"
    (tmp_path / "sea.json").write_text(OUTLINE)
    (tmp_path / "shares.csv").write_text("species,lon,lat,small,large,origin\npike,2.5,55.25,1,1,assumed")
    fcsm.save_gis(path, tmp_path, outline=tmp_path / "sea.json", shares=tmp_path / "shares.csv")
    landings = grid_of(tmp_path / "lfi_grid.nc").landings[-1]
    assert landings.sum() == pytest.approx(fcsm.open_result(path).landings[0, -1].sum().item(), rel=1e-6)
    assert "spread evenly" in landings.comment


def test_closures_are_not_mapped_on_another_geography(result, tmp_path):
    (tmp_path / "sea.json").write_text(OUTLINE)
    with pytest.raises(InputError, match="closures of stay, mix, part were run with the set's own outline"):
        fcsm.save_gis(result, tmp_path, outline=tmp_path / "sea.json")


def test_only_the_first_scenarios_get_maps_by_metier(result, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(gis_folder, "MAX_DETAILED", 1)
    fcsm.save_gis(result, tmp_path, scenarios=["open", "mix"])
    assert "only the first 1 scenarios have maps by métier" in capsys.readouterr().err
    assert set(table(tmp_path, "effects").scenario) == {"open"}
    grid = grid_of(tmp_path / "scenarios/grid_mix.nc")
    assert "change_large_survey_biomass" in grid and "effort_trawl" not in grid


def test_a_second_export_removes_only_its_own_closed_areas(result, tmp_path):
    def change(statement):
        with closing(sqlite3.connect(tmp_path / "lfi_years.gpkg")) as database, database:
            database.execute(statement)

    last = result.isel(year=[-1])
    fcsm.save_gis(last, tmp_path, scenarios="mix")
    fcsm.save_gis(last, tmp_path, scenarios="open")
    assert "closed_areas" not in set(table(tmp_path, "gpkg_contents").table_name)
    fcsm.save_gis(last, tmp_path, scenarios="mix")
    change("UPDATE gpkg_contents SET description = 'mine' WHERE table_name = 'closed_areas'")
    fcsm.save_gis(last, tmp_path, scenarios="open")
    assert len(table(tmp_path, "closed_areas")) == 1
    with pytest.raises(InputError, match="'closed_areas' was not written by fcsm"):
        fcsm.save_gis(last, tmp_path, scenarios="mix")
    change("ALTER TABLE effects ADD COLUMN value_2")
    with pytest.raises(InputError, match=r"'effects' has fields of your own \(value_2\)"):
        fcsm.save_gis(last, tmp_path, scenarios="open")
