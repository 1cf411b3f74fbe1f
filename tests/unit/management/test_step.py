"""`step`, on all that runs the model."""

import pytest
from numpy.testing import assert_array_equal

import fcsm
from fcsm import InputError
from fcsm.community.results.dataset import parameters_of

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
