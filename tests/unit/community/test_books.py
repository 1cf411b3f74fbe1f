"""A result's figures agree with one another, in random seas under random scenarios and rules."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fcsm
from fcsm import Scenario
from fcsm.community.parameters import classes, history
from tests.support.seas import ASSUMED, enriched_seas, random_seas

FISH = ["length_class"]


def optional(low, high):
    return st.none() | st.floats(low, high)


@st.composite
def managed_seas(draw):
    params = draw(random_seas() | enriched_seas()).with_settings(spin_up_years=1, time_step_days=5)
    params = params.changed(fishing=[row.changed(f=row.f + 0.05) for row in params.fishing])
    size = params["a"].max_length
    rule = {
        "f_target": draw(optional(0, 2)),
        "max_f_change": draw(optional(0, 1)),
        "landing_size_cm": draw(optional(0, size)),
        "retention_l50_cm": draw(optional(1, size)),
    }
    if rule["retention_l50_cm"]:
        rule["retention_range_cm"] = draw(st.floats(0.1, size / 2))
    return params, Scenario("managed", all=draw(st.floats(0, 2)), rules={"a": rule})


@settings(max_examples=15)
@given(managed_seas())
def test_the_books_agree(case):
    params, scenario = case
    result = fcsm.run(params, scenario, 2011).isel(scenario=0)
    tonnes = (result.mortality * result.mean_numbers_at_length * result.weight).sum(FISH) / 1e6
    eaten = result.diet.sum("species").sel(prey=list(params.species_names)).values
    eaten += result.outside_diet.sum("outside_predator").values if params.outside_predators else 0
    assert_allclose(result.diet_by_length.sum("predator_length"), result.diet, rtol=1e-9, atol=1e-60)
    assert_allclose(eaten, tonnes.sel(cause="predation"), rtol=1e-9, atol=1e-60)
    assert_allclose(result.diet.sum("prey"), result.consumption, rtol=1e-12)
    assert_allclose(result.catch, tonnes.sel(cause="fishing"), rtol=1e-9, atol=1e-60)
    assert_allclose(result.landings + result.discards, result.catch, rtol=1e-12)
    if params.gears:
        for name in ("catch", "landings"):
            assert_allclose(result[f"{name}_by_metier"][:, 0].sum("metier"), result[name][:, 0], rtol=1e-12)
        result = result.drop_sel(species="a")
    # Without gears, these seas' selection peaks at 1, so their level of F is that of the most fished class.
    assert_allclose(result.fishing_mortality, result.mortality.sel(cause="fishing").max(FISH), rtol=1e-12)


def test_the_north_seas_diets_are_its_deaths_by_predation_with_eggs_apart(speirs2016):
    year = fcsm.run(speirs2016, end_year=2008).isel(scenario=0, year=-1)
    killed = (year.mortality.sel(cause="predation") * year.mean_numbers_at_length * year.weight).sum(FISH)
    assert_allclose(year.diet.sum("species").sel(prey=year.species), killed / 1e6, rtol=1e-9)
    assert year.diet.sel(species="herring", prey="fish eggs") > 0
    assert year.unmet_demand.max() < 1e-9


@pytest.mark.parametrize(
    ("name", "ages"), [("cod", (2, 3, 4)), ("saithe", (3, 4, 5, 6)), ("sandeel", (1, 2))]
)
def test_reported_f_is_the_mean_over_the_assessments_ages_with_retention(speirs2016, name, ages):
    species = speirs2016[name]
    assert tuple(history.mean_f_ages(speirs2016, species)) == ages
    half = float(classes.length_at_age(species, np.mean(ages) + 0.5))
    rule = {"retention_l50_cm": half, "retention_range_cm": half / 10}
    stock = fcsm.run(speirs2016, Scenario("mesh", rules={name: rule}), 2009).sel(
        scenario="mesh", species=name
    )
    by_class = stock.mortality.sel(cause="fishing", year=2009).values
    applied = np.mean([by_class[np.floor(stock.age.values) == age].mean() for age in ages])
    assert stock.fishing_mortality.sel(year=2009) == pytest.approx(applied, rel=0.01)
    assert applied < 0.8 * stock.fishing_mortality.sel(year=2008)


@settings(max_examples=8)
@given(st.integers(14, 27), st.floats(0.05, 0.95))
def test_landings_fall_in_a_straight_line_across_a_class(small, number, share):
    lower, upper = classes.class_edges(small["pike"])[number : number + 2]
    sizes = (lower, lower + share * (upper - lower), upper)
    scenarios = [Scenario(str(size), rules={"pike": {"landing_size_cm": size}}) for size in sizes]
    first, between, last = fcsm.run(small, scenarios, 2010).landings.sel(species="pike", year=2010).values
    assert last < first
    assert between == pytest.approx(first + share * (last - first), rel=1e-9)


def later(params, table, **row):
    return params.changed(**{table: [*getattr(params, table), {"species": "pike", **row, **ASSUMED}]})


def test_a_later_row_of_f_is_a_step_and_multipliers_apply_to_it(small):
    planned = later(small, "fishing", year=2012, f=0.1)
    result = fcsm.run(
        planned, [Scenario("as-planned"), Scenario("half", all=0.5), Scenario("msy", f_msy="all")]
    )
    stepped = fcsm.run(small, Scenario("step", species={"pike": fcsm.Step({2012: 0.2})}))
    assert_allclose(result.lfi[0], stepped.lfi[0], rtol=1e-9)
    levels = result.fishing_mortality.sel(species="pike", year=[2011, 2012, 2021])
    assert_allclose(levels, [[0.5, 0.1, 0.1], [0.25, 0.05, 0.05], [0.3, 0.3, 0.3]])
    assert "fishing.csv goes on after the reference year, 2009 (pike in 2012)" in result.cautions


@pytest.mark.parametrize(("rules", "later_f"), [({}, 0.25), ({"pike": {"f_target": 0.5}}, 0.5)])
def test_a_later_selection_takes_effect(small, rules, later_f):
    planned = later(small, "selection", from_year=2012, from_length_cm=60, selection=0.5)
    pike = fcsm.run(planned, Scenario("s", rules=rules), 2013).sel(scenario="s", species="pike")
    fishing = pike.mortality.sel(cause="fishing")
    assert_allclose(fishing.sel(year=2011), 0.5 * (pike.length >= 30))
    assert_allclose(fishing.sel(year=2013), later_f * (pike.length >= 60))
    assert_allclose(pike.fishing_mortality.sel(year=[2011, 2013]), [0.5, later_f])


def test_later_f_at_age_takes_effect(small):
    others = {
        name: [row for row in getattr(small, name) if row.species != "pike"]
        for name in ("fishing", "selection")
    }
    levels = dict.fromkeys(small.settings.history, 0.3) | {2012: 0.6}
    rows = [{"species": "pike", "year": year, "age": 2, "f": f, **ASSUMED} for year, f in levels.items()]
    pike = (
        fcsm.run(small.changed(**others, f_at_age=rows), end_year=2013).isel(scenario=0).sel(species="pike")
    )
    assert_allclose(pike.mortality.sel(cause="fishing", year=[2011, 2012, 2013]).max(FISH), [0.3, 0.6, 0.6])


def test_a_first_landing_size_in_the_future_leaves_the_history_alone(small):
    row = {"species": "perch", "from_year": 2012, "length": 30, **ASSUMED}
    discards = fcsm.run(small.changed(landing_sizes=[row])).discards.sel(species="perch")[0]
    assert discards.sel(year=slice(2011)).max() == 0 < discards.sel(year=2012)
