"""Lowestoft folders and tidy tables, whole, with gaps and at fault."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm.assessment.inputs.settings import Settings
from fcsm.assessment.inputs.stock import load_stock
from fcsm.io.series import DataFolder
from tests.support import stocks


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def loaded(folder, **settings):
    return load_stock(Settings.parse({"data": {"lowestoft": "."}, **settings}), DataFolder(folder))


@pytest.fixture(scope="module")
def truth():
    return stocks.simulate(2, noise=False)


@pytest.fixture
def lowestoft(truth, tmp_path):
    return stocks.write_lowestoft(truth, tmp_path / "stock")


@pytest.fixture
def template(tmp_path):
    fcsm.copy_assessment("example", tmp_path / "mine")
    return tmp_path / "mine"


def test_a_lowestoft_folder_needs_no_settings(lowestoft, truth):
    (lowestoft / "cn.dat").rename(lowestoft / "STOCK-CANUM.TXT")
    (lowestoft / "lf.dat").write_text("not read")
    result = fcsm.assess(lowestoft, starts=1)
    assert_allclose(result.ssb[:-1], truth.ssb, rtol=1e-3)
    assert_allclose(result.estimate.sel(parameter="trawl_q3_q"), stocks.TRUE["survey_q"], rtol=1e-3)
    assert "Not used: lf.dat" in result.attrs["assumptions"]
    sizes = result.sample_size.sel(gear="fleet").values[:-1]
    assert_allclose(sizes, 20 + 80 * (truth.landings - truth.landings.min()) / np.ptp(truth.landings))


def test_gaps_in_lowestoft_files_are_left_out_or_declared(lowestoft, truth):
    edit(lowestoft / "cn.dat", " ".join(map(repr, truth.catch[3].tolist())), "-1 " * 8)
    edit(lowestoft / "survey.dat", repr(4 * truth.survey[5, 0].item()), "-1")
    stock = loaded(lowestoft)
    assert stock.landings[3] == pytest.approx(truth.landings[[2, 4]].mean())
    assert np.isnan(stock.gears[0].proportions[3]).all()
    assert any("by interpolation between years (1984" in note for note in stock.notes)
    seen = truth.survey[5, 1:6]
    assert_allclose(stock.gears[1].proportions[5, 1:6], seen / seen.sum())
    assert stock.gears[1].index[5] == pytest.approx(seen @ stocks.WEIGHT[1:6])
    assert not stock.gears[1].index_weight[5, [0, 6, 7]].any()


def test_landings_files_biomass_indices_and_single_ages(lowestoft, truth):
    def rows(values, effort=""):
        return "".join(f"{effort}{value!r}\n" for value in values.tolist())

    (lowestoft / "la.dat").write_text(f"Landings\n1 1\n1981 2010\n1 8\n5\n{rows(2 * truth.landings)}")
    with (lowestoft / "survey.dat").open("a") as file:
        file.write(f"Eggs\n1981 2010\n1 1 0 0\n-1 -1\n{rows(0.1 * truth.ssb, '1 ')}")
        file.write(f"Young\n1981 2011\n1 1 0 0\n1 1\n{rows(np.append(0.5 * truth.recruits, 9), '1 ')}")
    result = fcsm.assess(lowestoft, starts=1)
    assert_allclose(result.ssb[:-1], 2 * truth.ssb, rtol=1e-3)
    assert_allclose(result.estimate.sel(parameter=["eggs_q", "young_q"]), [0.05, 0.25], rtol=1e-3)
    assert "2011 left out" in result.attrs["assumptions"]
    assert [gear.name for gear in loaded(lowestoft, survey={"Eggs": {"use": False}}).gears[1:]] == [
        "trawl_q3",
        "young",
    ]


def test_tables_as_a_spreadsheet_saves_them_give_the_same_stock(template):
    clean = fcsm.assess(template, starts=1, last_year=1995)
    for path in template.glob("*.csv"):
        _, header, *rows = path.read_text().replace(",", ";").replace(".", ",").splitlines()
        path.write_text("\r\n".join(["Our stock", header.upper(), "", *reversed(rows)]), encoding="utf-16")
    assert_allclose(fcsm.assess(template, starts=1, last_year=1995).ssb, clean.ssb, rtol=1e-12)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("toml", "recruitment =", "recruitmnt =", "unknown key 'recruitmnt'. Did you mean 'recruitment'?"),
        ("toml", "format_version = 1", "format_version = 2", "has format version 2"),
        ("toml", "sigma = 0.2", "sigma = -0.2", "survey, trawl, sigma: should be greater than 0"),
        ("toml", "mortality = 0.25", "mortality = nan", "natural_mortality: should be a finite number"),
        ("toml", "mortality = 0.25", "mortality = [0.3, 0.2]", "has 2 values; give one for each age, 1-8"),
        ("toml", "mortality = 0.25", "mortality = 0", "is 0 in the plus group"),
        ("toml", "natural_mortality = 0.25", "", "data, natural_mortality: is missing"),
        ("toml", '"landings_t"', '"landing"', "the column 'landing' is missing"),
        ("toml", "[3, 6]", "[3, 12]", "fbar_ages: should be the youngest and the oldest, within 1-8"),
        ("toml", "# trawl_q", "trawl_qq", "unknown parameter 'trawl_qq'. Did you mean 'trawl_q'?"),
        ("toml", "# trawl_q = { prior = 0.002", "trawl_q = { prior = -6", "as a number and not its log"),
        ("toml", "# fleet_right = { start = 4", "fleet_full = { min = 5, max = 4", "should be below max"),
        ("toml", "# harvest_rate = [0.2]", "harvest_rate = [20]", "should be less than 1"),
        ("toml", "# catch = [8000, 12000]", "[[run]]\nstarts = 2", "run, entry 1: needs a name"),
        ("toml", "# catch = [8000, 12000]", '[[run]]\nname = "a"\nstrats = 2', "run 'a': unknown key"),
        ("toml", "fbar_ages = [3, 6]", "last_year = 2020", "last_year: is 2020, but by_year.csv"),
        ("toml", "fbar_ages = [3, 6]", "retrospective = 28", "25 at most"),
        ("at_age.csv", "1990,3,1.101,0.29,", "1990,3,1.101,29,", "maturity of age 3 in 1990 is 29"),
        ("at_age.csv", "1990,3,1.101,", "1990,3,,", "stock weight of age 3 in 1990 is missing"),
        ("at_age.csv", "1990,3,", "1990,4,", "has the same year and age as line"),
        ("by_year.csv", "1990,", "1990,-", "line 12, column 'landings_t': is -"),
    ],
)
def test_bad_input_is_named(template, file, old, new, message):
    edit(template / ("assessment.toml" if file == "toml" else file), old, new)
    with pytest.raises(fcsm.InputError, match=re.escape(message)):
        fcsm.assess(template)


def test_bad_folders_and_names_are_named(lowestoft):
    with pytest.raises(fcsm.InputError, match="Did you mean 'example'"):
        fcsm.assess("exampel")
    with pytest.raises(fcsm.InputError, match="Did you mean 'trawl_q3'"):
        fcsm.assess(lowestoft, survey={"trawl_q4": {"sigma": 0.3}})
    with pytest.raises(fcsm.InputError, match="--data"):
        fcsm.assess("hedeholm")
    (lowestoft / "canum.txt").write_text("")
    with pytest.raises(fcsm.InputError, match=r"canum.txt and cn.dat could each be the catch"):
        fcsm.assess(lowestoft)
    (lowestoft / "canum.txt").unlink()
    (lowestoft / "mo.dat").unlink()
    with pytest.raises(fcsm.InputError, match=r"has no Lowestoft file of the maturity; add it as mo.dat"):
        fcsm.assess(lowestoft)
