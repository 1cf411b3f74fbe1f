"""Estimating a fishing history from made-up tables."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError
from fcsm.community.parameters.history import fishing_at_length, fishing_level
from fcsm.core.cautions import gathering

LEVELS = dict(zip(range(2003, 2010), (0.4, 0.5, 0.6, 0.5, 0.5, 0.3, 0.2), strict=True))
EARLY, LATE = {1: 0.2, 2: 0.8, 3: 1.2}, {1: 0.0, 2: 1.0, 3: 1.0}
RECIPE = """parameters = "pond"
[series]
f = { file = "f.csv", column = "f", where = { source = "new" } }
landed = { file = "totals.csv", column = "landings" }
index = { file = "totals.csv", column = "index" }
discarded = { file = "totals.csv", column = "discards" }
[fishing]
selection_periods = [2007]
[fishing.species]
pike = { f_at_age = "f", mean_ages = [2, 3], landings = "landed" }
[fishing.species.roach]
from_length_cm = 10
landings = "landed"
harvest_ratio = { biomass_index = "index", mean_biomass_t = 1000, discards = "discarded" }
"""


@pytest.fixture
def recipe(folder, tmp_path):
    rows = [
        f"{source},pike,{year},{age},{factor * level * share}"
        for source, factor in (("new", 1), ("old", 2))
        for year, level in LEVELS.items()
        for age, share in (EARLY if year < 2007 else LATE).items()
    ]
    (tmp_path / "f.csv").write_text("\n".join(["source,species,year,age,f", *rows]))
    totals = [f"pike,{year},{40 if year < 2003 else 100},," for year in range(2000, 2010)]
    totals += ["roach,2000,100,7,", "roach,2004,-9,7,50", "roach,2009,190,7,"]
    (tmp_path / "totals.csv").write_text("\n".join(["species,year,landings,index,discards", *totals]))
    (tmp_path / "recipe.toml").write_text(RECIPE)
    return tmp_path / "recipe.toml"


def test_a_separable_table_is_recovered_and_earlier_years_follow_landings(recipe):
    params = fcsm.estimate_fishing_history(recipe)
    pike = params["pike"]
    assert_allclose(fishing_level(params, pike), [0.2] * 3 + list(LEVELS.values()))
    rows = [row for row in (*params.fishing, *params.selection) if row.species == "pike"]
    assert {row.origin for row in rows} == {"assumed"}
    assert [row.note.startswith("taken as given") for row in rows] == [False] * 3 + [True] * 13
    ages = np.floor(np.arange(30) * -np.log(9 / 89.6) / 30 / pike.growth_rate).clip(max=3)
    at_length = fishing_at_length(params, pike)
    assert_allclose(at_length[5], [0.6 * EARLY.get(age, 0) for age in ages])
    assert_allclose(at_length[8], [0.3 * LATE.get(age, 0) for age in ages])


def test_a_harvest_ratio_bridges_gaps_and_never_counts_minus_nine(recipe, small):
    params = fcsm.estimate_fishing_history(recipe)
    ratio = (np.linspace(100, 190, 10) + 50) / 1000
    assert_allclose(fishing_level(params, params["roach"]), -np.log(1 - ratio), rtol=5e-4)
    assert_allclose(fishing_at_length(params, params["perch"]), fishing_at_length(small, small["perch"]))


def test_f_moves_to_its_reference_level_over_five_years(recipe, command, tmp_path):
    (tmp_path / "moved.toml").write_text('extends = "recipe.toml"\n[fishing.reference_f]\npike = 0.4')
    command("history", "moved.toml", "-o", "moved")
    params = fcsm.load_parameters(tmp_path / "moved")
    ratios = fishing_level(params, params["pike"])[3:] / list(LEVELS.values())
    assert_allclose(ratios, 2 ** np.array([0, 0, 0.2, 0.4, 0.6, 0.8, 1]), rtol=5e-4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            ', where = { source = "new" }',
            "",
            "has the same year and age as line 2; select on source with `where`",
        ),
        ('"new"', '"newest"', "no row has a value"),
        ('"f.csv"', '"g.csv"', "g.csv: no such file"),
        ('column = "f"', 'column = "fbar"', "the column 'fbar' is missing"),
        ('f_at_age = "f"', 'f_at_age = "g"', "fishing, species, pike: unknown series 'g'"),
        ("pike = {", "perch = {", "has no values for perch"),
        ("[2, 3]", "[7, 9]", "mean_ages should lie within the table's ages, 1 to 3"),
        ("= 1000", "= 100", "raise mean_biomass_t"),
        ('parameters = "pond"', 'extends = "recipe.toml"', "extends itself"),
    ],
)
def test_a_faulty_recipe_is_named(recipe, old, new, message):
    recipe.write_text(RECIPE.replace(old, new))
    with pytest.raises(InputError, match=re.escape(message)):
        fcsm.estimate_fishing_history(recipe)


def cautions_of(recipe):
    with gathering() as raised:
        fcsm.estimate_fishing_history(recipe)
    return list(raised.values())


def test_a_clean_recipe_raises_no_caution(recipe):
    assert cautions_of(recipe) == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('column = "f"', 'column = "f", scale = 50', "F of pike, 2003: 16 per year is above"),
        ("from_length_cm = 10", "from_length_cm = 100", "is it in mm?"),
        ("= 1000", "= 1e9", "is it in kg?"),
        ("[2007]", "[2017]", "2017 is after the history"),
        ("from_length_cm = 10", "from_length_cm = 10\nmean_ages = [1, 2]", "mean_ages has no effect"),
        (', discards = "discarded"', "", "nothing uses discarded"),
        ("[fishing]", "[fishing]\nreference_f = { pike = 40 }", "is it a percentage?"),
    ],
)
def test_a_slip_or_an_idle_key_gets_a_caution(recipe, old, new, message):
    recipe.write_text(RECIPE.replace(old, new))
    [text] = cautions_of(recipe)
    assert message in text


def test_the_new_set_has_its_own_name_and_description(recipe, small, command, tmp_path):
    command("history", recipe, "-o", "later")
    settings = fcsm.load_parameters(tmp_path / "later").settings
    assert settings.name == "later"
    assert "fishing history of the recipe recipe.toml" in settings.description
    recipe.write_text(RECIPE + '[settings]\nname = "mine"\ndescription = "My own"')
    assert fcsm.estimate_fishing_history(recipe, name="other").settings.name == "mine"
    (tmp_path / "child.toml").write_text('extends = "recipe.toml"')
    child = fcsm.estimate_fishing_history(tmp_path / "child.toml").settings
    assert (child.name, "My own" in child.description) == ("child", False)


def test_a_shortened_history_leaves_no_later_rows(recipe, tmp_path):
    full = fcsm.estimate_fishing_history(recipe)
    short = tmp_path / "short.toml"
    short.write_text("settings.reference_year = 2005\n[fishing.reference_f]\npike = 0.6")
    params = fcsm.estimate_fishing_history(short, parameters=full)
    assert max(row.year for row in (*params.fishing, *params.f_at_age)) == 2005
    assert max(row.from_year for row in params.selection) <= 2005
    for species in full.species:
        assert_allclose(fishing_at_length(params, species), fishing_at_length(full, species)[:6])


@pytest.mark.parametrize(
    "how",
    [
        'mean_f = "x"',
        'f_at_age = "by_age"',
        'mean_f = "x", from_length_cm = 5',
        'mean_f = "x", landings = "x"',
        'from_length_cm = 5, landings = "x", harvest_ratio = { biomass_index = "x", mean_biomass_t = 2 }',
    ],
)
def test_only_the_years_given_change(recipe, tmp_path, capsys, how):
    before = fcsm.estimate_fishing_history(recipe)
    (tmp_path / "x.csv").write_text("species,year,value\npike,2005,0.25")
    (tmp_path / "ages.csv").write_text("species,year,age,value\npike,2005,1,0.25\npike,2005,2,0.25")
    series = 'series.by_age.file = "ages.csv"' if "by_age" in how else 'series.x.file = "x.csv"'
    recipe.write_text(f"{series}\nfishing.species.pike = {{ {how} }}")
    capsys.readouterr()
    after = fcsm.estimate_fishing_history(recipe, parameters=before)
    old, new = (fishing_at_length(each, each["pike"]) for each in (before, after))
    assert_allclose(np.delete(new, 5, axis=0), np.delete(old, 5, axis=0))
    assert fishing_level(after, after["pike"])[5] == pytest.approx(
        -np.log(0.875) if "harvest" in how else 0.25, 1e-3
    )
    assert "the F of pike changes in 2005; 2000-2004, 2006-2009 are as in recipe" in capsys.readouterr().err


def test_f_at_age_of_the_starting_set_is_kept_too(small, tmp_path):
    rows = [
        {"species": "pike", "year": year, "age": age, "f": 0.05 * age * (year - 2000), "origin": "assumed"}
        for year in small.settings.history
        for age in (1, 2, 3)
    ]
    others = {
        table: [row for row in getattr(small, table) if row.species != "pike"]
        for table in ("fishing", "selection")
    }
    before = small.changed(**others, f_at_age=rows)
    (tmp_path / "f.csv").write_text("species,year,age,value\npike,2009,2,0.25")
    (tmp_path / "r.toml").write_text('series.f.file = "f.csv"\nfishing.species.pike.f_at_age = "f"')
    after = fcsm.estimate_fishing_history(tmp_path / "r.toml", parameters=before)
    old, new = (fishing_at_length(each, each["pike"]) for each in (before, after))
    assert_allclose(new[:-1], old[:-1])
    assert new[-1].max() == 0.25


def test_replace_history_holds_the_nearest_year(small, tmp_path):
    (tmp_path / "f.csv").write_text("species,year,value\npike,2009,0.25")
    (tmp_path / "r.toml").write_text(
        'series.f.file = "f.csv"\n[fishing]\nreplace_history = true\nspecies.pike.mean_f = "f"'
    )
    after = fcsm.estimate_fishing_history(tmp_path / "r.toml", parameters=small)
    assert_allclose(fishing_level(after, after["pike"]), 0.25)
