"""Slips of units, settings without effect and outputs over inputs: none passes in silence."""

import os

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import fcsm
from fcsm.assessment import coleraine_assessment
from fcsm.assessment.inputs.settings import Settings
from fcsm.assessment.inputs.stock import load_stock
from fcsm.assessment.state_space import assessment
from fcsm.cli import app
from fcsm.core.cautions import gathering
from fcsm.io.series import DataFolder
from tests.support import stocks

TRUTH = stocks.simulate(2, noise=False)


@pytest.fixture
def tables(tmp_path):
    fcsm.copy_assessment("example", tmp_path / "mine")
    return tmp_path / "mine"


@pytest.fixture
def folder(tmp_path):
    return stocks.write_lowestoft(TRUTH, tmp_path / "stock")


@pytest.fixture
def said(monkeypatch):
    """The cautions that come before the fit, which is not done."""

    def stop(*_):
        raise StopIteration

    def run(source, **settings):
        with gathering() as raised, pytest.raises(StopIteration):
            fcsm.assess(source, **settings)
        return "\n".join(raised.values())

    monkeypatch.setattr(coleraine_assessment, "analysed", stop)
    monkeypatch.setattr(assessment, "analysed", stop)
    return run


def scale(path, column, factor, rows="year > 0"):
    table = pd.read_csv(path, comment="#").astype({column: float})
    table.loc[table.eval(rows), column] *= factor
    table.to_csv(path, index=False)


def write(path, layout, values):
    rows = "\n".join(" ".join(map(str, np.atleast_1d(row))) for row in np.atleast_1d(values))
    path.write_text(f"Made up\n1 2\n1981 2010\n1 8\n{layout}\n{rows}\n")


def test_clean_input_raises_none(tables, folder, said):
    write(folder / "la.dat", 5, TRUTH.landings)
    write(folder / "pf.dat", 3, 0)
    assert said(tables, projection={"catch": [0, 500, 30_000]}, retrospective=2) == said(folder) == ""


def test_the_example_has_no_caution_and_a_slip_is_stored(tables, capsys):
    clean = fcsm.assess(tables, starts=2)
    assert clean.attrs["warnings"] == "none" and "caution" not in capsys.readouterr().err
    scale(tables / "at_age.csv", "weight_kg", 1000)
    result = fcsm.assess(tables, starts=2, retrospective=1)
    assert result.attrs["warnings"] == result.attrs["cautions"]
    assert result.attrs["warnings"].count("is it in grams?") == capsys.readouterr().err.count("grams") == 1


@pytest.mark.parametrize(
    ("column", "factor", "rows", "message"),
    [
        ("weight_kg", 100, "year > 0", "is it in grams?"),
        ("weight_kg", 1000, "year == 1990 and age == 1", "age 1 in 1990: 87 kg"),
        ("weight_kg", 0.001, "year == 1990 and age == 5", "age 5 in 1990: 0.002566 kg"),
        ("weight_kg", 1e-4, "year > 0", "is it in tonnes?"),
        ("landings_t", 1000, "year > 0", "is it in kg?"),
        ("landings_t", 0.001, "year > 0", "is it in thousands of tonnes"),
        ("landings_t", 0.001, "year > 2000", "in 2001; has the unit changed"),
        ("survey_index", 1000, "year == 2000", "survey trawl, its index: goes from"),
        ("survey_index", 0, "year == 2000", "its biomass is 0 in 2000"),
        ("landings_t", np.nan, "year == 2000", "by interpolation between years (2000"),
        ("landings_t", np.nan, "year == 2010", "'catch_sample': 2010 left out"),
    ],
)
def test_a_slip_in_a_table(tables, said, column, factor, rows, message):
    scale(tables / ("at_age.csv" if column == "weight_kg" else "by_year.csv"), column, factor, rows)
    assert message in said(tables)


@pytest.mark.parametrize(
    ("name", "layout", "values", "message"),
    [
        ("la.dat", 5, TRUTH.landings / 1000, "1,000 times the landings"),
        ("la.dat", 5, TRUTH.landings * 1000, "are the landings in kg, or the numbers in millions?"),
        ("la.dat", 5, TRUTH.landings * (1 + (stocks.YEARS == 1990)), "in 1990; do both count the same fish"),
        ("la.dat", 3, 9000, "gives the same landings in every year"),
        ("cn.dat", 1, TRUTH.catch * 1000, "are the numbers single fish"),
        ("cw.dat", 2, [stocks.WEIGHT / 1000], "0.001 times the stock weights"),
        ("sw.dat", 5, np.full(30, 2.0), "gives the same stock weight at every age"),
        ("pm.dat", 3, 0.67, "(pf.dat) is missing, and is taken as 0"),
        ("CATON.LOW", 5, TRUTH.landings / 1000, "CATON.LOW in 1981-2010; are the landings in thousands"),
        ("caton.csv", 5, TRUTH.landings, "caton.csv: is not read"),
        ("cn.dat", 1, TRUTH.catch / 1000, "are the numbers in millions? Say which with --catch-unit"),
        ("sw.dat", 2, [stocks.WEIGHT * 1000], "give --weight-unit g"),
        ("settings.toml", 3, 0, "settings.toml is not read"),
    ],
)
def test_a_slip_in_a_lowestoft_folder(folder, said, name, layout, values, message):
    write(folder / name, layout, values)
    assert message in said(folder)


def test_numbers_in_a_table_are_checked_against_the_landings_and_samples_are_not(tmp_path, said):
    tables = stocks.write_tables(TRUTH, tmp_path)
    scale(tables / "by_year.csv", "landings_t", 0.1)
    assert said(tables) == ""
    pd.read_csv(tables / "at_age.csv").assign(catch_sample=TRUTH.catch.ravel() * 100).to_csv(
        tables / "at_age.csv"
    )
    assert "1,000 times the landings" in said(tables)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"data": {"natural_mortality": 5}}, "is it a percentage? That would be 0.05"),
        ({"survey": {"trawl": {"sigma": 20}}}, "is it a percentage? That would be 0.2"),
        ({"parameters": {"trawl_q": {"prior": 0.002, "prior_sd": 50}}}, "prior_sd, trawl_q: 50"),
        ({"catch_sample_size": 0.5}, "below one fish"),
        ({"projection": {"catch": 8.000}}, "That would be 8000 t"),
        ({"projection": {"catch": 8e6}}, "is it in kg?"),
        ({"recruitment_sigma": 0.5}, "recruitment_sigma: has no effect"),
        ({"index_sigma": 0.3}, "every survey has its own sigma"),
        ({"chains": 2}, "chains: has no effect"),
        ({"pool_surveys": True}, "pool_surveys: has no effect"),
    ],
)
def test_a_doubtful_setting(tables, said, settings, message):
    assert message in said(tables, **settings)


def test_runs_whose_settings_are_lost(tables, said):
    with (tables / "assessment.toml").open("a") as file:
        file.write('[[run]]\nname = "a"\n[[run]]\nname = "b"\nrecruitment = "beverton_holt"\n')
    assert said(tables, recruitment_sigma=0.5) == ""
    assert "run 'b': its recruitment is overridden" in said(tables, recruitment="free")
    with (tables / "assessment.toml").open("a") as file:
        file.write("retrospective = 2\nfbar_ages = [2, 4]\n")
    assert "retrospective: is done only for the run that is reported" in said(tables)
    assert "Fbar is over ages 2-4, and cannot be compared" in said(tables)


def test_a_bound_in_another_run_is_said(tables):
    with (tables / "assessment.toml").open("a") as file:
        file.write('[[run]]\nname = "a"\n[[run]]\nname = "b"\nparameters.fleet_full = { max = 4 }\n')
    assert "At a bound in run 'b': fleet_full" in fcsm.assess(tables, starts=1).attrs["warnings"]


@pytest.mark.parametrize(
    "settings",
    [
        {"landings_sigma": 10},
        {"recruitment_sigma": 80},
        {"projection": {"harvest_rate": 20}},
        {"data": {"natural_mortality": 25}},
    ],
)
def test_a_refused_percentage_is_called_one(tables, settings):
    with pytest.raises(fcsm.InputError, match="is it a percentage"):
        fcsm.assess(tables, **settings)


def test_all_faults_of_a_table_come_at_once(tables):
    scale(tables / "at_age.csv", "maturity", 100, "year == 1990 and age > 6")
    scale(tables / "at_age.csv", "weight_kg", np.nan, "year == 1995 and age == 2")
    with pytest.raises(
        fcsm.InputError, match=r"(?s)age 7 in 1990 is 100.*age 8 in 1990.*age 2 in 1995 is missing"
    ):
        fcsm.assess(tables)


def test_mortality_by_year_stands_at_every_age(folder):
    mortality = np.linspace(0.2, 0.35, 30)
    write(folder / "nm.dat", 5, mortality)
    stock = load_stock(Settings.parse({"data": {"lowestoft": "."}}), DataFolder(folder))
    assert_allclose(stock.natural_mortality[:-1], np.tile(mortality, (8, 1)).T)
    write(folder / "cn.dat", 5, TRUTH.landings)
    with pytest.raises(fcsm.InputError, match="the catch is needed by age"):
        fcsm.assess(folder)


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
@pytest.mark.parametrize(
    ("option", "name", "alias"), [("--csv", "by_year.csv", "o.csv"), ("-o", "assessment.toml", "o.nc")]
)
def test_an_input_is_never_an_output(tables, said, link, option, name, alias):
    before, output = (tables / name).read_bytes(), tables / (alias if link else name)
    if link:
        link(tables / name, output)
    with pytest.raises(fcsm.InputError, match=r"is an input|would hold netCDF"):
        CliRunner().invoke(app, ["assess", str(tables), option, str(output)], catch_exceptions=False)
    assert (tables / name).read_bytes() == before


def test_a_plus_group_that_was_younger_once(folder, said):
    catch = TRUTH.catch.copy()
    catch[:12, 5], catch[:12, 6:] = catch[:12, 5:].sum(axis=1), 0
    write(folder / "cn.dat", 1, catch)
    assert "ends at age 6 in 1981-1992" in said(folder)
    catch[:12, 5] = TRUTH.catch[:12, 5]
    write(folder / "cn.dat", 1, catch)
    assert said(folder) == ""


def test_options_stand_for_their_settings(folder, monkeypatch):
    def stop(models, *_):
        raise StopIteration(models[""].stock)

    monkeypatch.setattr(assessment, "analysed", stop)
    options = "--fbar-ages 2-4 --closed-years 1990,1992-1993 --catch-unit millions --first-year 1985"
    options += " --survey-ages trawl-q3=2-5 --survey-timing Trawl_Q3=0.1 --survey-plus-group trawl_q3"
    with pytest.raises(StopIteration) as stopped:
        CliRunner().invoke(app, ["assess", str(folder), *options.split()], catch_exceptions=False)
    stock = stopped.value.value
    catch, survey = stock.series
    assert list(stock.ages[stock.fbar_ages]) == [2, 3, 4]
    assert list(stock.years[stock.closed]) == [1990, 1992, 1993]
    assert_allclose(catch.values[0], 1000 * TRUTH.catch[4])
    assert (list(stock.ages[survey.ages]), survey.timing, survey.plus_group) == ([2, 3, 4, 5], 0.1, True)
