"""The plain numpy step, the kernel and the tests' own reference are one model."""

import ast

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fcsm
from fcsm.community.engine.conditions import conditions
from fcsm.community.engine.kernel_arrays import declarations
from fcsm.community.engine.plain_arrays import plain_community, plain_forcing, plain_state
from fcsm.community.equations.step import step
from tests.support.data import PACKAGE, ROOT
from tests.support.reference import Reference
from tests.support.seas import enriched_seas, random_seas
from tests.support.stepping import batch_at, deaths_of, fishing_of


def assert_steps_agree(params, state, number, with_reference=True):
    batch = batch_at(params, [state])
    structure, fish = batch.structure, batch.structure.fish_count
    sea = plain_community(params, batch.runs[0].model)
    forcing = plain_forcing(conditions(batch.runs, params.settings.reference_year))
    after, terms = step(plain_state(structure, state), sea, forcing, number)

    batch.advance(number, number + 1)
    others = [(batch.state[0], deaths_of(batch)[0], batch.totals.demand[0])]
    if with_reference:
        expected, totals = Reference(params).long_steps(state, [number, number + 1], fishing_of(batch))
        others.append((expected, totals["deaths"], totals["demand"]))
    for expected, deaths, demand in others:
        # A class that is nearly all eaten is left with a small difference of large numbers.
        assert np.all(np.abs(np.concatenate(after) - expected) <= 1e-10 * expected + 1e-14 * state)
        died = np.array([terms.catch, terms.predation_deaths])
        assert_allclose(died / state[:fish], deaths[:2] / state[:fish], rtol=1e-10, atol=1e-14)
        assert_allclose(sea.total(terms.demand), demand[: len(params.species)], rtol=1e-10)
    assert_allclose(terms.hatchlings, batch.totals.hatched[0], rtol=1e-10)
    assert_allclose(
        terms.settlers, batch.totals.settlers[0].reshape(-1, len(params.species))[number], rtol=1e-9
    )


def scattered_state(params, seed):
    start = batch_at(params).state[0]
    return (start + 1e-3) * np.random.default_rng(seed).lognormal(0, 1, len(start))


@settings(max_examples=30)
@given(random_seas() | enriched_seas(), st.integers(0, 72))
def test_the_plain_step_equals_the_kernel_and_the_reference(params, fifth_day):
    params = params.with_settings(long_step_days=None)
    number = round(5 * fifth_day / params.settings.time_step_days)
    assert_steps_agree(params, scattered_state(params, fifth_day), number)


@pytest.mark.parametrize("name", fcsm.list_parameters())
def test_the_plain_step_equals_the_kernel_on_each_built_in_set(name):
    # The reference has no bins of prey, which a set with a stage uses.
    params = fcsm.load_parameters(name).with_settings(long_step_days=None)
    assert_steps_agree(params, scattered_state(params, 1), 60, with_reference=False)


def test_the_reference_imports_nothing_of_the_package():
    tree = ast.parse((ROOT / "tests/support/reference.py").read_text(encoding="utf-8"))
    imports = [ast.unparse(node) for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    assert imports
    assert [line for line in imports if "fcsm" in line or "tests" in line] == []


def test_the_product_uses_every_equation():
    defined, used = set(), set()
    for path in PACKAGE.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        is_equation = path.parent == PACKAGE / "community/equations"
        if not (is_equation or "community.equations" in text):
            continue
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.FunctionDef) and is_equation:
                defined.add(node.name)
            elif isinstance(node, ast.Call):
                # An equation is either called or handed to the compiler.
                targets = node.args if ast.unparse(node.func) == "compiled" else [node.func]
                used |= {ast.unparse(each).rpartition(".")[2] for each in targets}
    assert len(defined) > 40
    assert defined - used == set()


def test_the_shared_arrays_have_the_axes_that_they_declare(small):
    structure = batch_at(small).structure
    shared = structure.stocks, structure.classes, structure.resources, structure.food_web.packed
    for arrays in (*shared, structure.blocks(1)):
        declared = {
            name: getattr(structure.sizes, axis) for name, (axis,) in declarations(type(arrays)).items()
        }
        assert declared
        assert {name: len(getattr(arrays, name)) for name in declared} == declared


def test_the_terms_of_a_step_continue_the_history_as_a_run_does(small):
    day = small.settings.census_day
    terms = fcsm.step_terms(small, day)
    year = fcsm.run(small, end_year=terms.year).isel(scenario=0, year=-1)
    assert (terms.year, terms.day) == (small.settings.reference_year + 1, day)
    assert_allclose(
        terms.numbers * small.settings.area_km2 * 1e6, year.numbers_at_length, rtol=1e-9, atol=1e-60
    )
    assert_allclose(-365 * np.log(terms.fishing_survival), year.mortality.sel(cause="fishing"), rtol=1e-9)


@pytest.mark.parametrize("day", [-1, 365, np.nan, "10", True])
def test_a_day_outside_the_year_is_refused(small, day):
    with pytest.raises(fcsm.InputError, match="day: should be a number from 0 to 364"):
        fcsm.step_terms(small, day)
