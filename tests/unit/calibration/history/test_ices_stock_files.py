"""Stock Assessment Graphs and Lowestoft files as a recipe's series."""

import re

import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError
from fcsm.community.parameters.history import fishing_level
from fcsm.io.series import DataFolder, Series
from tests.support.assessments import LOWESTOFT, SAG


@pytest.fixture
def read(tmp_path):
    for name, text in (LOWESTOFT | {"sag.csv": SAG}).items():
        (tmp_path / name).write_text(text)

    def run(keys):
        (values,) = DataFolder(tmp_path).read(Series.parse(keys)).values()
        return values.to_dict()

    return run


def sag(column, stock, **keys):
    return {"file": "sag.csv", "format": "SAG", "column": column, "stocks": {"pike": stock}} | keys


def lowestoft(file, **keys):
    return {"file": file, "format": "lowestoft", "species": "pike"} | keys


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (sag("ssb_t", 1), {2004: 10}),
        (sag("ssb_t", 2), {2004: 20, 2005: 30.5}),
        (sag("recruits_thousands", 2), {2004: 2000, 2005: 3000}),
        (sag("landings_t", 2), {2004: 2000}),
        (sag("landings_t", ["PER.A", "per.b"], add_over="stock"), {2004: 150}),
        (sag("stock_size_index", "per.a"), {2004: 1.2}),
        (lowestoft("total.dat"), {2001: 1.234, 2002: 70}),
        (lowestoft("cn.dat", where={"age": 1}), {2001: 10, 2002: 30, 2003: 0}),
        (lowestoft("cn.dat", times="cw.dat", add_over="age"), {2001: 45, 2003: 120}),
        (lowestoft("survey.dat", fleet="spring net", times=["cw.dat"], add_over="age"), {2002: 7, 2003: 6}),
    ],
)
def test_series(read, keys, expected):
    assert read(keys) == expected


def test_a_unit_that_is_not_stated_is_announced(read, capsys):
    assert read(sag("ssb_t", "per.b")) == {2004: 700}
    assert "states no unit for per.b; its values are taken as ssb_t" in capsys.readouterr().err


def test_the_names_of_later_downloads_and_of_r(read, tmp_path):
    text = SAG.replace("FishStock", "StockKeyLabel").replace("Ladings", "Landings").replace("Size", ".Size")
    (tmp_path / "sag.csv").write_text(text)
    assert read(sag("landings_t", 2)) == {2004: 2000}
    assert read(sag("ssb_t", 1)) == {2004: 10}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (sag("ssb_t", "pik.1"), "has 2 assessments of pik.1: 1 (2005, Replaced); 2 (2005, Advice)"),
        (sag("ssb_t", [1, 2], add_over="stock"), "line 3: has the same year as line 2"),
        (sag("landings_t", ["per.a", "per.b"]), "select on stock with `where`, or sum the parts"),
        (sag("ssb_t", "pik.2"), "Did you mean 'pik.1'"),
        (sag("ssb", 2), "Did you mean 'ssb_t'"),
        (sag("ssb_t", "per.a"), "line 6: per.a has 'B/Bmsy' in 'ratio', which is not ssb_t"),
        (sag("fbar_per_year", "per.a"), "has 'F/Fmsy', which is not fbar_per_year"),
        (sag("fbar_per_year", [2, 3], add_over="stock"), "cannot be added"),
        (sag("recruits_thousands", "per.a"), "per.a has no value"),
        ({"file": "sag.csv", "column": "landings"}, 'add format = "sag"'),
        ({"file": "cn.dat"}, 'format = "lowestoft"'),
        (lowestoft("cn.dat"), "select on age with `where`, or sum the parts with `add_over`"),
        (lowestoft("survey.dat"), "looks like a tuning"),
        (lowestoft("survey.dat", fleet="autumn"), "Choose from: Spring net"),
        (lowestoft("cw.dat", times="cn.dat"), "cn.dat: has the ages 1 to 2, which do not fit"),
        (lowestoft("cn.dat", species=[]), "name it with `species`"),
    ],
)
def test_a_fault_is_named(read, keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(keys)


def test_fishing_histories_from_both(read, folder, small, tmp_path):
    (tmp_path / "recipe.toml").write_text(
        """parameters = "pond"
        [series]
        mean = { file = "sag.csv", format = "sag", column = "fbar_per_year", stocks = { pike = 2 } }
        at_age = { file = "f.dat", format = "lowestoft", species = "perch" }
        [fishing]
        replace_history = true
        [fishing.species]
        pike = { mean_f = "mean" }
        perch = { f_at_age = "at_age", mean_ages = [2, 2] }
        """
    )
    params = fcsm.estimate_fishing_history(tmp_path / "recipe.toml")
    assert_allclose(fishing_level(params, params["pike"]), [0.2] * 5 + [0.3] * 5)
    assert_allclose(fishing_level(params, params["perch"]), [0.2, 0.2, 0.4] + [0.6] * 7)
    assert [row for row in params.selection if row.species == "pike"] == [small.selection[0]]
    assert [row.selection for row in params.selection if row.species == "perch"] == [0.5, 1]


def test_a_species_misspelt_in_one_row_is_announced(tmp_path, capsys):
    rows = "pike,2001,1\npike,2002,1\npikke,2003,1\npike_n,2001,1\n"
    (tmp_path / "t.csv").write_text("species,year,ssb\n" + rows)
    DataFolder(tmp_path).read(Series(file="t.csv", column="ssb"))
    (warning,) = capsys.readouterr().err.splitlines()
    assert "'pikke' is read as another species than 'pike'" in warning
