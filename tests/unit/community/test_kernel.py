"""The kernel against the plain reference, and its books."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fcsm.community.engine.history_cache import hindcast
from fcsm.community.engine.model_run import Model
from tests.support.reference import Reference
from tests.support.seas import enriched_seas, random_seas, resource, sea, species
from tests.support.stepping import batch_at, deaths_of, diet_of, fishing_of


def settled_state(params):
    return hindcast(params, Model(params, params.settings.reference_year))["state"]


def scattered(state, seed, count):
    """States that differ by class, with eggs and larvae of every species."""
    random = np.random.default_rng(seed)
    return (state + 1e-3) * random.lognormal(0, 1, (count, len(state)))


def assert_step_agrees(reference, states, first, count=1):
    batch = batch_at(reference.params, states)
    batch.advance(first, first + count)
    diets = diet_of(batch)
    calendar = batch.structure.calendar[first : first + count + 1]
    for lane, state in enumerate(states):
        expected, books = reference.long_steps(state, calendar, fishing_of(batch), first)
        # A class that is nearly all eaten is left with a small difference of large numbers.
        assert np.all(np.abs(batch.state[lane] - expected) <= 1e-10 * expected + 1e-14 * state)
        # Rounding errors go with the fish that were in a class, which may be far more than it started with.
        fish = np.maximum(state, expected)[: reference.fish]
        assert_allclose(deaths_of(batch)[lane] / fish, books["deaths"] / fish, rtol=1e-10, atol=1e-14)
        assert_allclose(diets[lane, :, : books["diet"].shape[1]], books["diet"], rtol=1e-10, atol=1e-25)
        assert_allclose(batch.totals.demand[lane], books["demand"], rtol=1e-10)
        assert_allclose(batch.totals.other_food[lane], books["other"], rtol=1e-10)


@pytest.fixture(scope="module")
def speirs2016_reference(speirs2016):
    return Reference(speirs2016)


@pytest.mark.parametrize("runs", [1, 8])
@pytest.mark.parametrize("day", [0, 100, 200, 340])
def test_a_step_of_the_north_sea_agrees_with_the_reference(speirs2016, speirs2016_reference, runs, day):
    assert_step_agrees(speirs2016_reference, scattered(settled_state(speirs2016), day, runs), day)


@given(random_seas(), st.integers(0, 72), st.sampled_from([1, 3]))
def test_a_step_of_a_random_sea_agrees_with_the_reference(params, fifth_day, runs):
    states = scattered(batch_at(params).state[0], fifth_day, runs)
    assert_step_agrees(Reference(params), states, round(5 * fifth_day / params.settings.time_step_days))


@settings(max_examples=20)
@given(enriched_seas(), st.integers(0, 72), st.sampled_from([1, 3]))
def test_long_steps_with_every_addition_agree_with_the_reference(params, seed, runs):
    states = scattered(batch_at(params).state[0], seed, runs)
    reference = Reference(params)
    assert_step_agrees(reference, states, 0, 3)
    if params.gears:
        usual = fishing_of(batch_at(params.changed(gears=())))
        level, own = params.fishing[0].f, reference.name[: reference.fish] == "a"
        dead, _ = reference.fleets(level, usual / (level or 1))
        assert_allclose(fishing_of(batch_at(params)), np.where(own, dead.sum(axis=0), usual), atol=1e-12)


def test_a_year_of_the_north_sea_stays_with_the_reference(speirs2016, speirs2016_reference):
    state = settled_state(speirs2016)
    batches = [batch_at(speirs2016, [state] * runs) for runs in (1, 8)]
    state, _ = speirs2016_reference.long_steps(state, range(366), fishing_of(batches[0]))
    for batch in batches:
        batch.advance(0, 365)
        assert_allclose(batch.state[-1], state, rtol=1e-9, atol=1e-99)


def test_the_north_sea_has_its_classes_and_preferences(speirs2016, speirs2016_reference):
    structure = Model(speirs2016, 2008).structure
    assert (structure.fish_count, len(structure.starting_state())) == (775, 775 + 11 + 300)
    count = sum(np.count_nonzero(listed_prey.preference) for listed_prey in structure.food_web.prey_lists)
    assert count == np.count_nonzero(speirs2016_reference.psi)
    assert count == pytest.approx(128_350, rel=0.01)


@given(random_seas() | enriched_seas(), st.integers(0, 72))
def test_deaths_by_cause_add_up_to_the_change_in_numbers(params, seed):
    batch = batch_at(params, scattered(batch_at(params).state[0], seed, 2))
    structure = batch.structure
    before = structure.by_species(batch.state[:, : structure.fish_count])
    batch.advance(0, len(structure.calendar) - 1)
    after = structure.by_species(batch.state[:, : structure.fish_count])
    deaths = structure.by_species(deaths_of(batch).sum(axis=1))
    assert_allclose(after + deaths, before + batch.totals.hatched, rtol=1e-10)


def test_biomass_eaten_is_biomass_lost_to_predation():
    only_predation = {
        "larval_mortality": 0,
        "settled_mortality": 0,
        "larval_crowding": 0,
        "settled_crowding": 0,
    }
    members = [species("big", 100, **only_predation), species("little", 20, **only_predation)]
    params = sea(members, {("big", "little"): 1, ("big", "big"): 0.2, ("little", "plankton"): 1}, f=0)
    batch = batch_at(params)
    batch.advance(0, 365)
    structure = batch.structure
    eaten = diet_of(batch)[0].sum(axis=0)[:2]
    lost = structure.by_species(batch.totals.predation_deaths[0] * structure.weight)
    assert np.all(eaten > 0.01)
    assert_allclose(eaten, lost, rtol=1e-10)


def test_predators_get_what_they_need_while_there_is_food(speirs2016):
    batch = batch_at(speirs2016, [settled_state(speirs2016)])
    batch.advance(0, 365)
    eaten = diet_of(batch).sum(axis=2)
    # Within a step, a few of the fish that a predator would take die of something else first.
    assert_allclose(eaten, batch.totals.demand, rtol=0.01)
    assert batch.totals.unmet.max() == 0


def test_the_loss_stops_at_what_is_there_and_the_rest_is_reported():
    crumbs = [resource("plankton", 0.005, 2, 30), resource("worms", 0.1, 8, 1e-6)]
    batch = batch_at(sea([species("hungry")], {("hungry", "worms"): 1}, crumbs))
    year = batch.run_year(2009)
    assert batch.state.min() >= 0
    assert year.diet[0, 0, 2] < 1e-3 * year.consumption[0, 0]
    assert 0.5 < year.unmet_demand[0, 0] < 1


def test_a_species_that_dies_out_reaches_zero_and_never_a_denormal(small):
    doomed = small.with_values(
        {"roach": {"settled_mortality": 0.7, "larval_mortality": 0.7, "egg_mortality": 0.7}}
    )
    batch = batch_at(doomed)
    for _ in range(4):
        for day in range(365):
            batch.advance(day, day + 1)
            assert not np.any((batch.state > 0) & (batch.state < 1e-200))
    assert batch.structure.by_species(batch.state[0, : batch.structure.fish_count])[2] == 0
