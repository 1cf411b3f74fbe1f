"""Results: their variables, files and figures."""

import os
import signal

import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import fcsm
from fcsm import InputError, Ramp, Scenario


@pytest.fixture(scope="module")
def result(small):
    scenarios = [
        Scenario("as is"),
        Scenario("=cut $5^ <b>é", metiers={"nets": Ramp({2013: 0.2})}, f_msy="pike"),
    ]
    return fcsm.run(small.with_settings(lfi_threshold_cm=35, lfi_target=0.3), scenarios, 2015)


@pytest.fixture(scope="module")
def swept(small):
    return fcsm.sweep(small, ["all", "nets"], [0, 2], summary=True)


def test_every_variable_is_labelled(result):
    assert result.lfi.dims == ("scenario", "year")
    assert result.year.dtype.kind == "i"
    for name in ("biomass", "ssb", "catch", "landings", "recruitment"):
        assert result[name].dims == ("scenario", "year", "species")
        assert (result[name] > 0).all()
    for variable in result.data_vars.values():
        assert variable.attrs["units"]
        assert variable.attrs["long_name"]


def test_detailed_variables_add_up_to_the_summaries(result):
    assert_allclose(result.diet.sum("prey"), result.consumption)
    assert_allclose(result.survey_biomass_at_length.sum("length_class"), result.survey_biomass)
    assert (result.diet.sel(species="perch", prey="pike") == 0).all()
    assert (result.diet.sel(species="pike", prey="perch") > 0).all()


@pytest.mark.parametrize("name", ["result", "swept"])
def test_a_saved_result_is_read_back_and_runs_again(name, request, tmp_path):
    original = request.getfixturevalue(name)
    fcsm.save_result(original, tmp_path / "result.nc")
    xr.testing.assert_identical(fcsm.open_result(tmp_path / "result.nc"), original)
    xr.testing.assert_identical(fcsm.run_file(tmp_path / "result.nc", summary=name == "swept"), original)


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError(28, "No space left on device")])
def test_a_failed_write_leaves_the_earlier_file(result, tmp_path, monkeypatch, failure):
    path = tmp_path / "result.nc"
    path.write_text("earlier")

    def fail(_):
        raise failure

    monkeypatch.setattr(os, "fsync", fail)
    for save in (fcsm.save_result, fcsm.save_csv):
        with pytest.raises((KeyboardInterrupt, InputError)):
            save(result, path)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "earlier"


def test_other_files_are_not_taken_for_results(result, tmp_path):
    (tmp_path / "text.nc").write_text("hello")
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "other.nc")
    fcsm.save_result(result.assign_attrs(fcsm_format_version=99), tmp_path / "newer.nc")
    messages = {
        "text": "not a netCDF",
        "other": "not written by fcsm",
        "newer": "upgrade",
        "none": "no such file",
    }
    for name, message in messages.items():
        with pytest.raises(InputError, match=message):
            fcsm.open_result(tmp_path / f"{name}.nc")


def test_csv_tables(result, swept, tmp_path):
    fcsm.save_csv(result, tmp_path / "run.csv")
    table = pd.read_csv(tmp_path / "run.csv")
    assert table.scenario.unique().tolist() == ["as is", "'=cut $5^ <b>é"]
    assert_allclose(table.landings, result.landings.values.ravel(), rtol=1e-13)
    fcsm.save_csv(swept, tmp_path / "sweep.csv")
    lines = (tmp_path / "sweep.csv").read_text().splitlines()
    assert lines[:2] == ["lever,multiplier,lfi", f"all,1.0,{swept.lfi[0, -1].item()}"]
    assert len(lines) == 6


def test_the_lfi_figure_shows_each_scenario_and_the_target(result, tmp_path):
    figure = fcsm.plot(result)
    lines = {line.get_label(): line.get_ydata() for line in figure.axes[0].lines}
    assert_array_equal(lines["=cut $5^ <b>é"], result.lfi[1].sel(year=slice(2009, None)))
    assert any(list(values) == [0.3, 0.3] for values in lines.values())
    figure.savefig(tmp_path / "lfi.png")  # would fail if the name were read as mathematics


def test_the_other_figures(result, swept):
    assert [axes.get_title("left") for axes in fcsm.plot(result, "biomass").axes] == [
        "Pike",
        "Perch",
        "Roach",
    ]
    final = swept.lfi.values[:, -1]
    assert_array_equal(fcsm.plot(swept).axes[0].images[0].get_array(), final[[[1, 0, 2], [3, 0, 4]]])
    assert len(fcsm.plot(result.sel(scenario="as is")).axes[0].lines) == 3
    with pytest.raises(InputError, match="Choose from: lfi, biomass"):
        fcsm.plot(result, "sweep")


def test_ctrl_c_waits_for_the_netcdf_library_and_keeps_the_earlier_file(small, tmp_path, monkeypatch):
    write, finished = xr.Dataset.to_netcdf, []

    def interrupted(*arguments, **options):
        signal.raise_signal(signal.SIGINT)
        finished.append(write(*arguments, **options))

    monkeypatch.setattr(xr.Dataset, "to_netcdf", interrupted)
    (tmp_path / "out.nc").write_text("earlier")
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    try:
        with pytest.raises(KeyboardInterrupt):
            fcsm.save_result(fcsm.run(small), tmp_path / "out.nc")
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert finished
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
