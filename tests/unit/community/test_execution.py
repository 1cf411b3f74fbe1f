"""Batches, threads, the history's cache and checkpoints never change a result."""

import numpy as np
import pytest
import xarray as xr

import fcsm
from fcsm import InputError, Scenario
from fcsm.community.engine import batch_queue
from fcsm.community.engine.batch_queue import collect
from fcsm.community.engine.model_run import Model
from fcsm.core.workers import Workers

SCENARIOS = [Scenario(f"s{number}", all=number / 10) for number in range(21)]


def assert_close(first, second):
    xr.testing.assert_allclose(first, second, rtol=1e-9, atol=1e-12)


@pytest.fixture
def simulated(monkeypatch):
    """The names of the runs that were computed."""
    names = []
    simulate = batch_queue.simulate

    def spy(runs, *arguments):
        names.extend(run.name for run in runs)
        return simulate(runs, *arguments)

    monkeypatch.setattr(batch_queue, "simulate", spy)
    return names


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FCSM_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_results_do_not_depend_on_batches_or_threads(small):
    together = fcsm.run(small, SCENARIOS, threads=1)
    assert_close(together, fcsm.run(small, SCENARIOS, threads=3))
    assert_close(together, fcsm.run(small, SCENARIOS, threads=len(SCENARIOS)))
    assert_close(together.isel(scenario=slice(None, None, -1)), fcsm.run(small, SCENARIOS[::-1]))


def test_a_north_sea_scenario_alone_is_as_in_the_sweep(speirs2016, table6):
    alone = fcsm.run(speirs2016, Scenario("cod x0.5", species={"cod": 0.5}), summary=True)
    assert_close(alone, table6.sel(scenario=["cod x0.5"]).reset_coords(drop=True))


def test_runs_with_other_parameters_share_batches_where_they_can(small):
    changes = [{"larval_mortality": 0.2 + n / 100, "fecundity": 300 + n} for n in range(6)] + [
        {"growth_rate": 0.3}
    ]
    runs = [Model(small.with_values({"pike": change}), 2009).history_run() for change in changes]
    assert [len(batch) for batch in batch_queue._plan(runs, list(range(7)), 1)] == [6, 1]
    together = collect(runs, ["biomass"], Workers(1), "")
    for run, outputs in zip(runs, together, strict=True):
        np.testing.assert_allclose(
            outputs["biomass"], collect([run], ["biomass"], Workers(), "")[0]["biomass"], 1e-9
        )


def test_the_history_and_equal_scenarios_run_once(small, cache, simulated):
    result = fcsm.run(
        small,
        [
            Scenario("a", species={"roach": 0.5}),
            Scenario("b", species={"Roach": fcsm.Step({2010: 0.5})}, metiers={"seine": 1}),
        ],
    )
    assert simulated == ["history", "a"]
    xr.testing.assert_equal(result.sel(scenario="a", drop=True), result.sel(scenario="b", drop=True))


def test_the_cache_serves_only_the_same_parameters_and_code(small, cache, simulated, monkeypatch):
    first = fcsm.run(small)
    xr.testing.assert_identical(fcsm.run(small), first)
    assert simulated.count("history") == 1
    fcsm.run(small.with_values({"pike": {"fecundity": 301}}))
    assert simulated.count("history") == 2
    monkeypatch.setattr("fcsm.core.fingerprint.source_digest", lambda: "a later version")
    fcsm.run(small)
    assert simulated.count("history") == 3


def flip_a_byte(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize("damage", [lambda content: b"", lambda content: content[:-200], flip_a_byte])
def test_a_damaged_cache_entry_is_computed_again(small, cache, simulated, damage):
    first = fcsm.run(small)
    [entry] = cache.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    xr.testing.assert_identical(fcsm.run(small), first)
    assert simulated.count("history") == 2


def test_a_cache_that_is_off_or_cannot_be_written_only_costs_time(small, cache, monkeypatch):
    monkeypatch.setenv("FCSM_NO_CACHE", "1")
    first = fcsm.run(small)
    assert not cache.exists()
    monkeypatch.delenv("FCSM_NO_CACHE")
    cache.write_text("a file in the way")
    xr.testing.assert_identical(fcsm.run(small), first)


def test_an_interrupted_run_goes_on_from_its_finished_batches(small, tmp_path, simulated, monkeypatch):
    expected = fcsm.run(small, SCENARIOS)
    save = batch_queue.Checkpoint.save

    def save_then_stop(*arguments):
        save(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(batch_queue.Checkpoint, "save", save_then_stop)
        fcsm.run(small, SCENARIOS, checkpoint=tmp_path, threads=1)
    simulated.clear()
    assert_close(fcsm.run(small, SCENARIOS, checkpoint=tmp_path, threads=2), expected)
    assert len(simulated) == len(SCENARIOS) - 8

    first = tmp_path / "batch-0000000.npz"
    first.write_bytes(flip_a_byte(first.read_bytes()))
    simulated.clear()
    assert_close(fcsm.run(small, SCENARIOS, checkpoint=tmp_path), expected)
    assert len(simulated) == 8


def test_a_checkpoint_of_other_inputs_is_refused(small, tmp_path, folder):
    checkpoint = tmp_path / "checkpoint"
    fcsm.run(small, SCENARIOS, checkpoint=checkpoint)
    others = [
        (small, SCENARIOS[1:], {}),
        (small, SCENARIOS, {"end_year": 2030}),
        (small, SCENARIOS, {"summary": True}),
        (small.with_values({"pike": {"fecundity": 301}}), SCENARIOS, {}),
    ]
    for params, scenarios, options in others:
        with pytest.raises(InputError, match="checkpoint of other inputs"):
            fcsm.run(params, scenarios, checkpoint=checkpoint, **options)
    with pytest.raises(InputError, match="holds other files"):
        fcsm.run(small, checkpoint=folder)
