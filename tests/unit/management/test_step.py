"""`step`, on all that runs the model."""

import pytest
from numpy.testing import assert_array_equal

import fcsm
from fcsm import InputError
from fcsm.community.results import step_check
from fcsm.community.results.dataset import parameters_of
from fcsm.core.cautions import cautions_in
from tests.support.seas import with_seals

TWINS = {
    "run": lambda sea, step: fcsm.run(sea, step=step),
    "sweep": lambda sea, step: fcsm.sweep(sea, ["all"], [0.5], step=step),
    "grid": lambda sea, step: fcsm.grid(sea, {"all": [0.5]}, step=step),
    "target": lambda sea, step: fcsm.target(sea, "all", step=step),
    "mix": lambda sea, step: fcsm.best_mix(sea, curve_points=0, year=2012, step=step),
    "msy": lambda sea, step: fcsm.msy(sea, years=6, nash=False, step=step),
    "sensitivity": lambda sea, step: fcsm.sensitivity(sea, ["fecundity"], trajectories=2, step=step),
}


@pytest.mark.parametrize("twin", TWINS)
def test_a_result_records_its_step(small, twin):
    result = TWINS[twin](small, 20)
    assert result.step_days == parameters_of(result, twin).settings.long_step_days == 20


@pytest.mark.parametrize("step", [15, 5, 0.7])
def test_a_result_runs_again_at_its_step(small, step, tmp_path):
    first = fcsm.run(small, step=step, summary=True)
    fcsm.save_result(first, tmp_path / "first.nc")
    assert_array_equal(fcsm.run_file(tmp_path / "first.nc", summary=True).biomass, first.biomass)
    assert first.biomass.equals(fcsm.run(small, summary=True).biomass) == (step == 5)


def test_a_file_gives_the_step_and_the_option_replaces_it(folder, tmp_path):
    (tmp_path / "plan.toml").write_text('parameters = "pond"\nstep = 15\n[[scenario]]\nname = "a"\n')
    assert fcsm.run_file(tmp_path / "plan.toml").step_days == 15
    assert fcsm.run_file(tmp_path / "plan.toml", step=5).step_days == 5


@pytest.mark.parametrize("step", [0, -1, 100, float("nan"), True, 1e-9])
@pytest.mark.parametrize("twin", ["run", "msy"])
def test_a_bad_step_is_refused(small, twin, step):
    with pytest.raises(InputError, match="step"):
        TWINS[twin](small, step)


def step_cautions(result):
    return [line for line in cautions_in(result.attrs) if "changes the history" in line]


@pytest.mark.parametrize("twin", [*TWINS, "check"])
def test_a_step_that_moves_a_stock_gets_a_caution_everywhere(small, twin):
    run = TWINS.get(twin, lambda sea, step: fcsm.check_parameters(sea, step=step))
    [line] = step_cautions(run(with_seals(small), 46))
    assert "it moves pike by up to" in line and "LFI" not in line


def test_a_step_that_is_fine_gets_no_caution_and_needs_no_daily_history(speirs2016, monkeypatch):
    steps, hindcast = [], step_check.hindcast
    monkeypatch.setattr(
        step_check,
        "hindcast",
        lambda sea, model: steps.append(sea.settings.step_days) or hindcast(sea, model),
    )
    assert step_cautions(fcsm.run(speirs2016, end_year=2009, step=5, summary=True)) == []
    assert min(steps) == 5


def test_a_set_with_a_short_step_is_cautioned_against_that_step(small):
    fine = with_seals(small).with_settings(time_step_days=2.5)
    assert "own step of 2.5, it moves" in step_cautions(fcsm.run(fine, end_year=2009, step=46))[0]


def test_a_result_that_is_run_again_keeps_the_caution_of_its_step(small, tmp_path):
    fcsm.save_result(fcsm.run(with_seals(small), step=46, summary=True), tmp_path / "first.nc")
    assert step_cautions(fcsm.run_file(tmp_path / "first.nc", summary=True))
