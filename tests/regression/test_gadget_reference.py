"""The Gadget-style model against what Gadget 2.3.99 printed."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fcsm.gadget
from tests.support.data import data_folder
from tests.support.gadget_bay import CONTINUOUS, MOVING_EARLY, write_bay

BAY = tomllib.loads(Path(__file__).with_name("gadget_bay.toml").read_text())


@pytest.fixture(scope="module", params=["test_base", "test_capped"])
def reference(request):
    folder = data_folder("gadget_reference") / request.param
    return folder, fcsm.gadget.run(folder / "inputs" / "main", by_age_and_length=True)


@pytest.fixture(scope="module")
def haddock():
    folder = data_folder("gadget_reference")
    inputs = folder / "samples" / "haddock"
    return folder / "haddock", fcsm.gadget.run(inputs / "main", inputs / "refinputfile")


def at_rows(variable, table):
    keys = {dim: xr.DataArray(table[dim].to_numpy(), dims="row") for dim in variable.dims}
    return variable.sel(keys).values


def assert_agrees(ours, printed):
    # Gadget prints what is below 1e-10 as 0.
    np.testing.assert_allclose(ours, printed, rtol=1e-8, atol=1e-10)


def test_totals(reference):
    folder, result = reference
    printed = pd.read_csv(folder / "stock_total_start_of_step.csv")
    pd.testing.assert_frame_equal(fcsm.gadget.table(result), printed, rtol=1e-8, atol=0, check_dtype=False)


def test_numbers_and_weights_at_age(reference):
    folder, result = reference
    printed = pd.read_csv(folder / "stock_by_age_end_of_step.csv")
    assert_agrees(at_rows(result.end_number_at_age, printed), printed.number)
    present = printed[printed.number > 0]
    assert_agrees(at_rows(result.end_mean_weight_at_age, present), present.mean_weight_kg)


def test_numbers_and_weights_at_age_and_length(reference):
    folder, result = reference
    printed = pd.read_csv(folder / "stock_by_age_length_end_of_step.csv")
    midpoints = result.length.sel(stock=printed.stock.to_numpy()).values
    printed["length_group"] = np.nanargmin(abs(midpoints - printed.length_mid_cm.to_numpy()[:, None]), axis=1)
    assert_agrees(at_rows(result.end_number_at_age_and_length, printed), printed.number)
    assert_agrees(at_rows(result.end_mean_weight_at_age_and_length, printed), printed.mean_weight_kg)


def test_catch_and_predation(reference):
    folder, result = reference
    catch, predation = (pd.read_csv(folder / f"{name}.csv") for name in ("catch", "predation"))
    assert_agrees(1000 * at_rows(result.catch, catch), catch.catch_kg)
    assert_agrees(at_rows(result.catch_number_at_age.sum("age"), catch), catch.catch_number)
    assert_agrees(1000 * at_rows(result.consumption, predation), predation.consumed_kg)
    assert bool(result.overconsumption.any()) == (folder.name == "test_capped")


@pytest.mark.parametrize(
    ("column", "variable", "digits"),
    [
        ("number", "end_number_at_age", 8),
        ("mean_length_cm", "end_mean_length_at_age", 6),
        ("mean_weight_kg", "end_mean_weight_at_age", 6),
        ("sd_length_cm", "end_sd_length_at_age", 6),
        ("catch_number", "catch_number_at_age", 8),
        ("catch_kg", "catch_at_age", 8),
    ],
)
def test_haddock_to_its_printed_digits(haddock, column, variable, digits):
    folder, result = haddock
    printed = pd.read_csv(folder / "stock_by_age_end_of_step.csv")
    values = result[variable].isel(stock=0) * (1000 if column == "catch_kg" else 1)
    ours = at_rows(values.sum("fleet") if "fleet" in values.dims else values, printed)
    assert [float(f"{value:.{digits}g}") for value in ours] == pytest.approx(list(printed[column]), rel=1e-13)


def test_haddock_likelihood(haddock):
    folder, result = haddock
    printed = pd.read_csv(folder / "likelihood.csv", index_col="component")
    ours = {**result.likelihood_score.to_series(), "weighted_total": float(result.likelihood)}
    assert ours == pytest.approx(printed.score.to_dict(), rel=1e-10)


@pytest.mark.parametrize(
    ("name", "edits"),
    [("as_written", ()), ("continuous_maturation", CONTINUOUS), ("moving_early", MOVING_EARLY)],
)
def test_options_that_the_other_runs_leave_at_their_defaults(tmp_path, name, edits):
    result = fcsm.gadget.run(write_bay(tmp_path, *edits), tmp_path / "params").isel(year=-1, step=-1)
    assert result.stock.values.tolist() == list(BAY[name]["final"])
    assert_agrees(np.column_stack([result.number, result.mean_weight]), list(BAY[name]["final"].values()))


def test_every_likelihood_function(tmp_path):
    result = fcsm.gadget.run(write_bay(tmp_path), tmp_path / "params")
    assert result.likelihood_score.to_series().to_dict() == pytest.approx(BAY["scores"], rel=1e-9)
