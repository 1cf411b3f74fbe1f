"""Selection curves against the Celtic Sea's catch at length (docs/fleets.md)."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm.core.names import normalise
from tests.support.data import data_folder

PERCENTILES = [0.1, 0.5, 0.9]


def percentiles(lengths, numbers):
    return np.interp(PERCENTILES, (np.cumsum(numbers) - numbers / 2) / numbers.sum(), lengths)


@pytest.fixture(scope="module")
def celtic():
    """The set, its gears' curves, and the percentiles of length in the observed catch."""
    folder = data_folder("celtic_sea")
    table, catch, traits = (
        pd.read_csv(folder / f"{name}.csv")
        for name in ("celtic_gear_params", "catch_at_length", "species_params_course")
    )
    table, traits = (each[each.species.isin(catch.species)] for each in (table, traits))
    curves = pd.DataFrame({"l50_cm": table.l50, "range_cm": 2 * (table.l50 - table.l25)})
    observed = {
        normalise(name): percentiles(rows.length + rows.dl / 2, rows.catch.to_numpy())
        for name, rows in catch.groupby("species")
    }
    params = fcsm.new_parameters(traits, gears=table)
    return params, curves.set_axis(table.species.map(normalise)), pd.DataFrame(observed, PERCENTILES).T


def fished_with(params, curves):
    rows = curves.rename_axis("species").reset_index().assign(metier="commercial", origin="assumed")
    result = fcsm.run(params.changed(gears=rows.to_dict("records"), selection=()), end_year=2020)
    return result.isel(scenario=0, year=0)


def in_catch(result):
    numbers = result.mortality.sel(cause="fishing") * result.mean_numbers_at_length
    caught = {name: numbers.sel(species=name).dropna("length_class") for name in result.species.values}
    return pd.DataFrame({name: percentiles(n.length, n.values) for name, n in caught.items()}, PERCENTILES).T


def test_a_metier_s_curve_catches_what_the_same_curve_in_steps_does(celtic):
    params, curves, _ = celtic
    assert_allclose(fished_with(params, curves).catch, fcsm.run(params).catch[0, 0], rtol=0.03)


def test_curves_that_give_the_median_length_predict_the_smallest_and_largest_tenths(celtic):
    params, curves, observed = celtic
    ratio = in_catch(fished_with(params, curves)) / observed
    for _ in range(8):
        curves = curves.assign(l50_cm=curves.l50_cm / ratio[0.5] ** 1.2)
        ratio = in_catch(fished_with(params, curves)) / observed
    assert_allclose(ratio[0.5], 1, atol=0.05)
    assert ((ratio - 1).abs().median() < 0.15).all()
