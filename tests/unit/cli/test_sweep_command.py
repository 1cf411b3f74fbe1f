"""`fcsm sweep` without a file, with costs, and beside the paper."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import fcsm
from fcsm.cli import app
from fcsm.management.result_tables import sweep_table
from tests.support.seas import sound_pond

PRICES = {"pike": 5.0, "perch": 2.0, "roach": 0.5}
QUICK = ("--step", 40, "--threads", 1)


@pytest.fixture
def sweep(tmp_path, monkeypatch):
    """Run `fcsm sweep` beside the folder `pond`, and return the lines on screen and the CSV table."""
    monkeypatch.chdir(tmp_path)
    warmed = {name: {"growth_q10": 2} for name in PRICES}
    fcsm.save_parameters(sound_pond().with_values(warmed), "pond")

    def run(*arguments):
        line = ["sweep", *map(str, arguments), "--csv", "cells.csv"]
        done = CliRunner().invoke(app, line, catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stdout.splitlines(), pd.read_csv("cells.csv")

    return run


def rows_of(lines, lever):
    return [
        line.replace("*", "").replace("!", "").split()[1:] for line in lines if line.startswith(f"{lever} ")
    ]


def test_levers_on_the_command_line_give_the_sweep_of_python(sweep):
    _, cells = sweep(
        "--lever", "Pike", "--lever", "nets.mesh", "--multiplier", 0.5, "--multiplier", 2, "-p", "pond"
    )
    expected = fcsm.sweep("pond", ["pike", "nets.mesh"], [0.5, 2], summary=True)
    assert list(cells.columns) == ["lever", "multiplier", "lfi"]
    assert list(cells.multiplier) == [1, 0.5, 2, 0.5, 2]
    assert cells.lfi.values == pytest.approx(expected.lfi[:, -1].values, rel=1e-12)


def test_with_no_lever_it_takes_all_fleets_and_species(sweep):
    _, cells = sweep("-p", "pond")
    assert set(cells.lever) == {"all", "pike", "perch", "roach", "nets", "traps", "seine"}
    assert set(cells.multiplier) == {0, 0.5, 1, 1.5, 2}


def test_costs_are_changes_from_the_status_quo(sweep):
    prices = [word for name, price in PRICES.items() for word in ("--price", f"{name}={price}")]
    asked = ("--show", "landings", "--show", "value", "-o", "out.nc")
    lines, cells = sweep("--lever", "nets", "--multiplier", 0.5, "-p", "pond", *asked, *prices)
    landings = fcsm.open_result("out.nc").landings.isel(year=-1).to_pandas()
    tonnes, value = landings.sum(axis=1).values, (landings @ pd.Series(PRICES)).values
    assert list(cells.columns[:3]) == ["lever", "multiplier", "lfi"]
    assert cells.landings_t.values == pytest.approx(tonnes)
    assert cells.value_change.values == pytest.approx(value / value[0] - 1)
    shown = [row[0] for row in rows_of(lines, "nets")[1:]]
    assert shown == [f"{tonnes[1] / tonnes[0] - 1:+.1%}", f"{value[1] / value[0] - 1:+.1%}"]
    pd.testing.assert_frame_equal(fcsm.sweep_costs("out.nc"), cells, check_dtype=False)


def test_one_degree_of_warming_is_not_taken_for_the_status_quo(sweep):
    lines, cells = sweep(
        "--lever", "warming", "--multiplier", 1, "--multiplier", -1, "-p", "pond", "-o", "out.nc"
    )
    usual, warmer, colder = cells.lfi
    assert abs(warmer - usual) > 0.002
    assert lines[1].split() == ["lever", "-1", "°C", "+0", "°C", "+1", "°C"]
    assert rows_of(lines, "warming") == [[f"{lfi:.3f}" for lfi in (colder, usual, warmer)]]
    axes = fcsm.plot(fcsm.open_result("out.nc"), "sweep").axes[0]
    assert [text.get_text() for text in axes.get_xticklabels()] == ["-1 °C", "+0 °C", "+1 °C"]
    assert axes.images[0].norm.vcenter == pytest.approx(usual)


def test_each_row_has_the_status_quo_at_its_own_usual_value(sweep, tmp_path):
    _, cells = sweep("--lever", "warming", "--lever", "pike", "--multiplier", 2, "-p", "pond", "-o", "out.nc")
    usual, warmer, fished = cells.lfi
    table = sweep_table(fcsm.open_result("out.nc"))
    np.testing.assert_allclose(table.values, [[usual, np.nan, warmer], [np.nan, usual, fished]])
    fcsm.save_report("out.nc", "report.html")
    assert "Value of the lever" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_papers_values_stand_beside_ours(sweep):
    levers = ("--lever", "saithe", "--lever", "whiting", "--multiplier", 0, "--multiplier", 0.25)
    lines, cells = sweep(*levers, "--show", "paper", "-p", "speirs2016_two_rows", *QUICK)
    np.testing.assert_array_equal(cells.published, [0.134, 0.170, np.nan, 0.151, np.nan])
    assert rows_of(lines, "whiting")[0][:2] == [f"{cells.lfi[3]:.3f}", "(0.151)"]
    errors = (cells.lfi - cells.published).abs()[1:]
    assert lines[-1] == (
        f"Against the paper's Table 6, 2 cells differ by {errors.mean():.4f} on average and by "
        f"{errors.max():.4f} at most (whiting x0); the set was fitted to 1 of them."
    )


def test_table_6_ends_with_how_close_it_is_and_keeps_its_columns(sweep):
    lines, cells = sweep("table6", "-p", "speirs2016_observed", *QUICK)
    assert list(cells.columns) == ["lever", "multiplier", "lfi"]
    assert lines[-1].startswith("Against the paper's Table 6, 72 cells differ by")
    assert lines[-1].endswith("fitted to none of them.")


def test_another_lfi_is_not_compared_with_the_paper(speirs2016):
    other = speirs2016.with_settings(lfi_threshold_cm=50)
    with pytest.raises(fcsm.InputError, match="counts other species or lengths"):
        fcsm.compare_with_paper(fcsm.sweep(other, ["cod"], [0], step=40, summary=True))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["table6", "--lever", "cod"], "give either table6 or --lever"),
        (["--lever", "pyke", "-p", "pond"], "Did you mean 'pike'"),
        (["--lever", "pike", "-p", "pond", "--show", "value"], "has no prices"),
        (["--lever", "pike", "-p", "pond", "--show", "paper"], "cannot be compared with Table 6"),
    ],
)
def test_a_sweep_that_cannot_be_shown_writes_nothing(sweep, tmp_path, arguments, message):
    with pytest.raises(fcsm.InputError, match=message):
        sweep(*arguments)
    assert not (tmp_path / "cells.csv").exists()
