"""Each indicator on a case that is small enough to work out on paper."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import fcsm
from fcsm.management import size_indicators as sizes


def fish(*rows):
    return xr.DataArray(np.array(rows, float), dims=("species", "length_class"))


def test_typical_length():
    # (10 x 10 x 40 x 160)^(1/4): two tonnes at 10 cm, and one each at 40 and 160 cm.
    length = sizes.typical_length(fish([2, 1], [1, np.nan]), fish([10, 40], [160, np.nan]))
    assert float(length) == pytest.approx(640_000**0.25)


def test_mean_maximum_length():
    biomass, longest = (xr.DataArray(values, dims="species") for values in ([3, 1], [20, 100]))
    assert sizes.mean_maximum_length(biomass, longest) == 40


def test_mean_weight():
    # 100 fish of 1 g, 10 of 20 g and 10 of 90 g.
    assert sizes.mean_weight(fish([100, 200], [900, 0]), fish([1, 20], [90, 5])) == 10


def test_spectrum_slope():
    # Per cm, 900 fish at 10 cm, 100 at 30 cm and 36 at 50 cm: 90,000 / L².
    numbers = fish([9000, 2000, 720], [9000, np.nan, np.nan])
    lower, upper = fish([0, 20, 40], [5, np.nan, np.nan]), fish([20, 40, 60], [15, np.nan, np.nan])
    assert float(sizes.spectrum_slope(numbers, lower, upper, np.array([0, 20, 40, 60.0]))) == pytest.approx(
        -2
    )


def test_the_species_parts_add_up_and_every_indicator_rises_without_fishing(small):
    found = fcsm.indicators(fcsm.sweep(small, ["all"], [0]))
    assert_allclose(found.lfi_by_species.sum("species"), found.lfi)
    for name in ("typical_length", "mean_maximum_length", "mean_weight", "spectrum_slope"):
        assert found[name][1, -1] > found[name][0, -1]


def test_the_part_of_a_species_is_its_large_biomass_over_that_of_all(small):
    result = fcsm.run(small, summary=True)
    result.survey_biomass[:], result.large_survey_biomass[:] = [60, 20, 999], [20, 4, 999]
    assert_allclose(fcsm.indicators(result).lfi_by_species[0, 0], [0.25, 0.05])
