"""Each kind of result is printed, saved, tabulated and drawn by its command."""

import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from typer.testing import CliRunner

import fcsm
from fcsm.cli import app
from fcsm.management.result_tables import on_target_from
from fcsm.plots.figures import figures_of

GRID = 'parameters = "pond"\n[sweep.grid]\nnets = [0, 0.5, 1]\nroach = [1, 2]\n'


def invoke(line):
    done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert done.exit_code == 0
    return done.stdout


@pytest.fixture(autouse=True)
def in_folder(folder, monkeypatch):
    monkeypatch.chdir(folder.parent)
    (folder.parent / "grid.toml").write_text(GRID)


@pytest.mark.parametrize(
    ("line", "printed", "column", "figure"),
    [
        ("sweep grid.toml", "nets x0.5, roach x2", "landings", "grid"),
        ("target -p pond --lever pike --lfi 0.38", "change of landings", "ssb", "target"),
        ("mix -p pond --lfi 0.38 --floor roach=1 --curve-points 2", "The best mix gives", "lfi", "mix"),
        ("msy -p pond --years 10", "Nash F", "f_nash", "msy"),
        (
            "sensitivity -p pond --vary growth_rate --trajectories 2",
            "pike.growth_rate",
            "effect",
            "sensitivity",
        ),
        ("indicators run.nc", "typical length", "mean_weight", "indicators"),
    ],
)
def test_a_command_gives_a_table_a_file_and_a_figure(line, printed, column, figure):
    fcsm.save_result(fcsm.run("pond"), "run.nc")
    assert printed in invoke(f"{line} -o out.nc --csv out.csv")
    assert pd.read_csv("out.csv")[column].notnull().all()
    result = fcsm.open_result("out.nc")
    assert all(variable.units and variable.long_name for variable in result.data_vars.values())
    assert next(iter(figures_of(result))) == figure
    assert invoke("plot out.nc -o out.svg") == "out.svg\n"


def test_a_grid_crosses_its_levers(small):
    result = fcsm.run_file("grid.toml")
    assert list(zip(result.multiplier_nets.values, result.multiplier_roach.values, strict=True)) == [
        (nets, roach) for nets in (0, 0.5, 1) for roach in (1, 2)
    ]
    alone = fcsm.run(small, fcsm.Scenario("x", metiers={"nets": 0.5}, species={"roach": 2}))
    assert result.lfi[3].values == pytest.approx(alone.lfi[0].values, rel=1e-9)
    for draw in figures_of(result).values():
        assert draw(result).axes[0].has_data()


def test_the_indicators_of_a_grid_are_tabulated_by_year():
    invoke("sweep grid.toml -o grid.nc")
    invoke("indicators grid.nc --csv out.csv")
    assert {"year", "typical_length"} <= set(pd.read_csv("out.csv"))


def test_an_output_that_would_replace_the_input_is_refused():
    with pytest.raises(fcsm.InputError, match="would hold netCDF"):
        invoke("run grid.toml -o grid.toml")


def test_a_passing_spike_is_not_the_target_met(small):
    result = fcsm.sweep(small, ["all"], [0], 2013)
    result.lfi[:, -4:] = [[0.9, 0, 0, 0], [0.9, 0, 0.9, 0.9]]
    assert_array_equal(on_target_from(result), [float("nan"), 2012])
