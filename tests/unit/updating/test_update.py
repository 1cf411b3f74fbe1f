"""An update of a made-up sea, whose true later years are known."""

import numpy as np
import pytest
from typer.testing import CliRunner

import fcsm
from fcsm.cli import app
from fcsm.community.results.dataset import parameters_of
from tests.support import exchange
from tests.support.downloads import F_SCALE, LAST_YEAR, LATER_F, SSB_SCALE, download, fitted_pond, truth
from tests.support.seas import ASSUMED


def update(params, table, folder, **options):
    table.to_csv(folder / "advice.csv", index=False)
    return fcsm.update(params, folder / "advice.csv", threads=1, **options)


def history(params, **options):
    return fcsm.run(params, end_year=LAST_YEAR, summary=True, **options).isel(scenario=0)


@pytest.fixture(scope="module")
def updated(tmp_path_factory):
    return update(fitted_pond(), download(), tmp_path_factory.mktemp("update"))


@pytest.fixture(scope="module")
def partly_updated(tmp_path_factory):
    """Pike has data to 2012, and the others have none."""
    return update(
        fitted_pond(), download(2013).query("FishStock == 'pik.1'"), tmp_path_factory.mktemp("update")
    )


def test_the_true_history_is_found_from_assessments_on_another_scale(updated):
    found, true = history(updated.parameters), truth().sel(year=slice(None, LAST_YEAR))
    assert updated.parameters.settings.reference_year == LAST_YEAR
    np.testing.assert_allclose(found.fishing_mortality, true.fishing_mortality, rtol=1e-3)
    np.testing.assert_allclose(found.ssb, true.ssb, rtol=0.05)
    np.testing.assert_allclose(found.lfi, true.lfi, atol=0.02)
    assert abs(history(fitted_pond()).ssb / true.ssb - 1).max() > 0.3
    assert not updated.cautions


def test_reference_points_come_to_the_models_scale(updated):
    points = {row.species: row.given() for row in updated.parameters.reference_points}
    msy = {"b_lim_t": 100 / SSB_SCALE, "b_trigger_t": 150 / SSB_SCALE, "f_msy": 0.15 / F_SCALE}
    escapement = {"b_lim_t": 100 / SSB_SCALE, "b_escapement_t": 140 / SSB_SCALE, "f_cap": 0.3 / F_SCALE}
    assert points == {
        "pike": pytest.approx(msy, rel=0.03),
        "perch": pytest.approx(msy, rel=0.03),
        "roach": pytest.approx(escapement, rel=0.03),
    }


def test_the_scenario_f_msy_takes_the_new_f_msy_or_keeps_the_old(updated):
    result = fcsm.run(updated.parameters, fcsm.Scenario("msy", f_msy="all"), 2016, summary=True)
    f = result.fishing_mortality.sel(year=2016).squeeze().to_series().to_dict()
    assert f == pytest.approx({"pike": 0.3, "perch": 0.3, "roach": 0.4 * 0.6}, rel=1e-3)


def test_the_forecast_year_is_not_used_and_other_stocks_are_named(updated, tmp_path):
    table = download()
    table.loc[table.Year > LAST_YEAR, ["StockSize", "FishingPressure", "Recruitment"]] *= 4
    assert update(fitted_pond(), table, tmp_path).parameters == updated.parameters
    assert "is a forecast, and is not used: 2015 for pike, perch, roach." in str(updated)
    assert "not stocks of the set: ele.1." in str(updated)


def test_a_species_without_data_keeps_its_last_f_and_its_past(partly_updated):
    found, before = history(partly_updated.parameters), history(fitted_pond())
    assert partly_updated.parameters.settings.reference_year == 2012
    assert (found.fishing_mortality.sel(species="perch") == 0.4).all()
    past = {"year": slice(None, 2009), "species": ["perch", "roach"]}
    np.testing.assert_allclose(found.ssb.sel(past), before.ssb.sel(past), rtol=0.03)
    last_classes = [
        row for row in fitted_pond().recruitment if row.from_year == 2009 and row.species != "pike"
    ]
    assert set(last_classes) <= set(partly_updated.parameters.recruitment)
    assert "No new data after 2009, so the last F is kept: perch, roach." in partly_updated.notes


def test_two_updates_end_where_one_does(updated, partly_updated, tmp_path):
    twice, once = (
        history(update(partly_updated.parameters, download(), tmp_path).parameters),
        history(updated.parameters),
    )
    np.testing.assert_allclose(twice.fishing_mortality, once.fishing_mortality, rtol=1e-3)
    np.testing.assert_allclose(twice.ssb, once.ssb, rtol=0.03)


@pytest.mark.parametrize("advice_year", [LAST_YEAR + 1, 2012])
def test_the_same_or_older_advice_changes_nothing(updated, tmp_path, advice_year):
    again = update(updated.parameters, download(advice_year), tmp_path)
    assert again.parameters == updated.parameters
    assert ("The set has later advice" in str(again)) == (advice_year == 2012)


def test_advice_for_the_fitted_years_brings_only_reference_points(tmp_path):
    params = update(fitted_pond(), download(2010), tmp_path).parameters
    assert len(params.reference_points) == 3
    np.testing.assert_array_equal(history(params).ssb, history(fitted_pond()).ssb)


def test_an_ensemble_varies_only_the_classes_that_are_not_known(partly_updated):
    spread = history(partly_updated.parameters, ensemble=4).recruitment.std("member") > 1e-3
    assert spread.idxmax("year").to_series().to_dict()["perch"] == 2010
    assert not spread.sel(year=slice(None, 2009)).any()


def test_a_fitted_reference_f_is_no_longer_drawn(tmp_path):
    estimates = [
        {"name": "pike.reference_f", "lower": 0.45, "covariances": [0.01, 0.001]},
        {"name": "perch.fecundity", "covariances": [0.001, 0.002]},
    ]
    params = update(fitted_pond().changed(covariance=estimates), download(2011), tmp_path).parameters
    assert [(each.name, each.covariances) for each in params.covariance] == [("perch.fecundity", (0.002,))]


def test_f_at_age_keeps_its_shape(tmp_path):
    pond = fitted_pond()
    at_age = [
        {"species": "pike", "year": row.year, "age": age, "f": row.f * share, **ASSUMED}
        for row in pond.fishing
        if row.species == "pike"
        for age, share in ((1, 0.5), (2, 1))
    ]
    others = {
        table: [row for row in getattr(pond, table) if row.species != "pike"]
        for table in ("fishing", "selection")
    }
    params = update(pond.changed(f_at_age=at_age, **others), download(2011), tmp_path).parameters
    assert [row.f for row in params.f_at_age if row.year == 2010] == [
        LATER_F["pike"][0] / 2,
        LATER_F["pike"][0],
    ]


def test_a_change_that_the_model_cannot_follow_gets_a_caution(tmp_path):
    table = download(2011).query("FishStock == 'pik.1'")
    table.loc[table.Year == 2010, "StockSize"] /= 1000
    assert any(
        "misses the advice's change in SSB" in text
        for text in update(fitted_pond(), table, tmp_path).cautions
    )


def test_an_ssb_that_needs_absurd_year_classes_gets_a_caution(tmp_path):
    table = download(2012).query("FishStock == 'roa.1'")
    table.loc[table.Year == 2011, "StockSize"] *= 30
    cautions = update(fitted_pond(), table, tmp_path).cautions
    assert any("differs from the advice's by a factor of over 10" in text for text in cautions)


def test_a_set_without_codes_is_told_how_to_give_them(tmp_path):
    bare = fitted_pond().changed(stocks=[])
    with pytest.raises(
        fcsm.InputError, match=r"has no ICES stock codes.*has ele.1, per.n.*--stock pike=CODE"
    ):
        update(bare, download(2010), tmp_path)
    params = update(bare, download(2010), tmp_path, stocks={"Perch": "PER.N+per.s"}).parameters
    assert [(row.species, row.codes, row.last_year) for row in params.stocks] == [
        ("perch", "per.n + per.s", 2009)
    ]


def test_a_download_with_no_year_in_common_is_not_used(tmp_path):
    done = update(fitted_pond(), download().query("Year > 2010"), tmp_path)
    assert done.parameters == fitted_pond()
    assert "has no year in common with the set's pike" in done.cautions[0]


def test_the_command_writes_a_set_a_report_and_a_figure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fcsm.save_parameters(fitted_pond(), "pond")
    files = {path: path.read_bytes() for path in (tmp_path / "pond").iterdir()}
    download(2011).to_csv("advice.csv", index=False)
    (tmp_path / "hauls.csv").write_text(exchange.SAMPLE)
    (tmp_path / "design.toml").write_text(exchange.DESIGN)
    line = "update pond advice.csv hauls.csv --design design.toml --threads 1 -o later"
    done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    observed = fcsm.survey("hauls.csv", parameters="pond", design="design.toml").lfi.item()
    assert f"{observed:.3f}" in done.stdout.partition("LFI (the survey is not fitted to)")[2]
    assert "2009-2010" in done.stdout
    assert "ele.1" in (tmp_path / "later/update_report.md").read_text(encoding="utf-8")
    assert (tmp_path / "later/update.png").stat().st_size
    later = fcsm.load_parameters("later")
    assert (later.settings.name, later.settings.reference_year) == ("later", 2010)
    assert files == {path: path.read_bytes() for path in (tmp_path / "pond").iterdir()}


def test_the_new_tables_survive_a_result_and_a_smaller_sea(updated, tmp_path):
    fcsm.save_result(fcsm.run(updated.parameters, end_year=2015, summary=True), tmp_path / "run.nc")
    saved = parameters_of(fcsm.open_result(tmp_path / "run.nc"), "run.nc")
    assert (saved.stocks, saved.reference_points) == (
        updated.parameters.stocks,
        updated.parameters.reference_points,
    )
    smaller = saved.with_species(["pike"])
    assert [row.species for row in (*smaller.stocks, *smaller.reference_points)] == ["pike", "pike"]


@pytest.mark.parametrize(
    ("points", "message"),
    [({"f_msy": 0.2, "b_escapement_t": 5}, "keep one"), ({"b_lim_t": 9, "b_trigger_t": 5}, "swapped")],
)
def test_reference_points_that_contradict_each_other_are_refused(points, message):
    with pytest.raises(fcsm.InputError, match=message):
        fitted_pond().changed(reference_points=[{"species": "pike", **points, **ASSUMED}])
