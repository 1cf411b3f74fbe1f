"""Fitting Gadget-style models. The searches are tried on functions whose minima are known."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fcsm import InputError
from fcsm.core.workers import Workers
from fcsm.gadget.estimation import component_weights, profiles
from fcsm.gadget.estimation.search_coordinates import Space
from fcsm.gadget.estimation.session import Session
from fcsm.gadget.estimation.stages import Stage, named_stages, read_stages
from fcsm.gadget.model.model import Switches
from fcsm.io.checkpoint import Checkpoint


class Toy:
    """An objective whose components are the sums of squares of what `function` gives for each."""

    def __init__(self, function, values, lower, upper, optimise=True, kinds=("catchdistribution",)):
        columns = (np.broadcast_to(np.array(x, float), len(values)) for x in (values, lower, upper))
        names = tuple(f"x{index}" for index in range(len(values)))
        switches = Switches(names, *(x.copy() for x in columns), np.broadcast_to(optimise, len(values)))
        self.model, self.function, self.tried = SimpleNamespace(switches=switches), function, []
        self.kinds, self.names = kinds, tuple(f"c{index}" for index in range(len(kinds)))
        self.weights = np.ones(len(kinds))
        self.data_counts = np.array([len(part) for part in function(switches.values)])

    def score(self, values):
        self.tried.append(values)
        return np.array([np.sum(np.square(part)) for part in self.function(values)])

    def residuals(self, values, weights):
        parts = zip(weights, self.function(values), strict=True)
        return self.score(values), np.concatenate([np.sqrt(w) * np.array(part) for w, part in parts])


def minimise(toy, stages, threads=1, checkpoint=None):
    with Workers(threads).thread_map() as pool:
        session = Session(toy, pool, 0, checkpoint)
        return session.minimise(toy.model.switches.values, toy.weights, stages), session.outcomes


def valley(x):
    return [[3 * (x[1] - x[0] ** 2), 2 - x[0], x[2] + 7, x[3] - 9]]


def valley_toy(function=valley):
    return Toy(function, [0.5, 0, 1, 1], [0.1, -5, -3, 0], [5, 9, 3, 10], [True, True, True, False])


@pytest.mark.parametrize("search", ["least_squares", "bfgs", "hooke_jeeves"])
def test_each_local_search_finds_the_minimum_within_the_bounds(search):
    toy = valley_toy()
    values, (outcome,) = minimise(toy, [Stage(search, 10_000, tolerance=1e-10, last_step=1e-6)])
    assert_allclose(values, [2, 4, -3, 1], rtol=2e-3)
    assert outcome.settled
    switches = toy.model.switches
    assert ((np.array(toy.tried) >= switches.lower) & (np.array(toy.tried) <= switches.upper)).all()


@pytest.mark.parametrize("search", ["annealing", "least_squares", "bfgs", "hooke_jeeves"])
def test_a_search_keeps_to_its_limit_and_survives_runs_that_fail(search):
    toy = valley_toy(lambda x: valley(x) if x[0] < 1.5 else [[np.inf] * 4])
    values, (outcome,) = minimise(toy, [Stage(search, 40)])
    assert 30 <= outcome.simulations <= 40
    assert not outcome.settled
    assert outcome.score == toy.score(values) < toy.score(toy.model.switches.values)


def test_annealing_leaves_a_local_minimum_and_threads_change_nothing():
    toy = Toy(lambda x: [[*(0.3 * (x - 1)), *np.sin(2 * (x - 1))]], [4.1, -2.1], -6, 6)
    assert minimise(toy, named_stages("least-squares", 2))[1][0].score > 1
    one, two = (minimise(toy, named_stages("annealing:600,least-squares,hooke jeeves", 2), n) for n in (1, 2))
    assert_allclose(one[0], [1, 1], atol=1e-6)
    assert_array_equal(one[0], two[0])
    assert one[1] == two[1]
    assert one[1][2].name == "least_squares, without annealing"


def test_an_interrupted_fit_goes_on_from_its_best_point(tmp_path):
    stages, checkpoint = [Stage("annealing", 100), Stage("hooke_jeeves", 300)], Checkpoint(tmp_path, "key")

    def interrupted(x):
        if first and len(first.tried) > 200:
            raise KeyboardInterrupt
        return valley(x)

    first = None
    first = valley_toy(interrupted)
    with pytest.raises(KeyboardInterrupt):
        minimise(first, stages, 1, checkpoint)
    second, third = valley_toy(), valley_toy()
    values, outcomes = minimise(second, stages, 1, checkpoint)
    best = min(first.tried[:200], key=third.score)
    assert any(np.array_equal(best, tried) for tried in second.tried[:3])
    assert len(second.tried) < sum(outcome.simulations for outcome in outcomes) - 150
    third.tried.clear()
    again, same = minimise(third, stages, 1, checkpoint)
    assert_array_equal(again, values)
    assert same == outcomes
    assert len(third.tried) < 10


def test_reweighting_gives_each_component_the_inverse_of_its_variance():
    random = np.random.default_rng(0)
    samples = [random.normal(5, 0.1, 30), random.normal(6, 2, 50), np.array([5.5])]
    kinds = ("catchdistribution", "stomachcontent", "catchinkilos")
    toy = Toy(lambda x: [sample - x[0] for sample in samples], [3], 1, 10, kinds=kinds)
    with Workers(1).thread_map() as pool:
        groups = component_weights.find_groups(toy, {})
        weights, _ = component_weights.reweight(
            Session(toy, pool, 0, None), groups, [Stage("least_squares", 100)]
        )
    assert_allclose(weights, [1 / samples[0].var(), 1 / samples[1].var(), 1], rtol=1e-3)


def test_groups_for_reweighting():
    kinds = ("surveyindices", "catchinkilos", "surveyindices", "stomachcontent")
    toy = Toy(lambda x: [x] * 4, [3], 1, 10, kinds=kinds)
    assert component_weights.find_groups(toy, {}) == {"surveyindices": [0, 2], "c3": [3]}
    assert component_weights.find_groups(toy, {"mine": "C[01]"}) == {
        "mine": [0, 1],
        "surveyindices": [2],
        "c3": [3],
    }
    with pytest.raises(InputError, match="group 'b': unknown component"):
        component_weights.find_groups(toy, {"a": "c0", "b": "c0"})


def test_the_check_tells_minima_from_slopes_bounds_and_idle_switches():
    toy = Toy(
        lambda x: [[x[0] - 2, x[1] - 3, x[2] - 20, x[4]]], [2, 2, 10, 2, 2], 1, 10, [True] * 4 + [False]
    )
    switches = toy.model.switches
    with Workers(2).thread_map() as pool:
        scores = profiles.profiles(Session(toy, pool, 0, None), switches.values, toy.weights)
    assert_allclose(scores[0], 105 + (2 * profiles.CHANGES) ** 2)
    found = profiles.verdicts(Space(switches), switches.values, scores)
    assert found == ["minimum", "not a minimum", "at a bound", "no effect", "fixed"]


def test_an_optimisation_file_is_read(tmp_path):
    path, notes = tmp_path / "optinfo", []
    path.write_text("seed 4\n[SimAnn]\nsimanniter 50 ; few\nT 30\n[hooke]\nrho 0.4\nhookeeps 1e-3\n[bfgs]\n")
    stages, seed = read_stages(path, notes)
    assert [(s.search, s.simulations) for s in stages] == [
        ("annealing", 50),
        ("hooke_jeeves", 1000),
        ("bfgs", 10000),
    ]
    assert (stages[1].first_step, stages[1].shrink, stages[1].last_step, seed) == (0.4, 0.4, 1e-3, 4)
    assert "line 4: 't' is not used" in notes[0]
    path.write_text("; nothing\n")
    assert [stage.search for stage in read_stages(path, notes)[0]] == ["hooke_jeeves"]
    for text, message in (
        ("[hooke]\nhookiter 5", "line 2.*hookeiter"),
        ("[hooke]\nrho 2", "below 1"),
        ("[pso]", "pso"),
    ):
        path.write_text(text)
        with pytest.raises(InputError, match=message):
            read_stages(path, notes)
