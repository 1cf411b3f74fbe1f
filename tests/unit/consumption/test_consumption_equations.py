"""The paper's equations agree with one another, and K is the least-squares one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from fcsm.consumption.equations import fit_growth_rate, growth, ration, weight_at_age


@pytest.mark.parametrize("exponent", [2 / 3, 0.8])
def test_a_fish_that_eats_the_ration_grows_along_the_curve(exponent):
    rate, limit, efficiency, ages = 0.4, 14000, 0.45, np.linspace(0.5, 20, 40)

    def gain(_, weight):
        return efficiency * ration(weight, rate, limit, exponent, efficiency) - 3 * rate * weight

    d = 3 * (1 - exponent)
    printed = limit * (1 - np.exp(3 * d / -3 * rate * ages)) ** (3 / d)
    integrated = solve_ivp(gain, ages[[0, -1]], printed[:1], t_eval=ages, rtol=1e-11, atol=1e-12).y[0]
    assert_allclose(integrated, printed, rtol=1e-8)
    assert_allclose(weight_at_age(ages, rate, limit, exponent), printed, rtol=1e-12)
    assert_allclose(growth(printed, rate, limit, exponent), gain(0, printed), rtol=1e-9)


@given(st.floats(0.02, 1.5), st.floats(0.5, 0.9), st.sampled_from(["log", "weight"]))
def test_the_fit_is_the_least_squares_one(rate, exponent, scale):
    ages = np.arange(1.0, 7)
    weights = weight_at_age(ages, rate, 900, exponent) * [0.8, 1.1, 0.9, 1.2, 0.9, 1.0]
    transform = np.log if scale == "log" else np.asarray
    best = fit_growth_rate(ages, weights, 900, exponent, scale)
    misfit = [
        np.sum((transform(weight_at_age(ages, best * factor, 900, exponent)) - transform(weights)) ** 2)
        for factor in (1, 0.999, 1.001, 0.5, 2)
    ]
    assert np.argmin(misfit) == 0
