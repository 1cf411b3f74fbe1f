"""Each equation against a value worked by hand or by quadrature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad, solve_ivp

from fcsm.community.equations import chemostats, growth, indicator, predation, preference, spawning, survival


def test_the_classes_span_the_lengths_and_lie_on_the_growth_curve():
    spacing, numbers = growth.class_spacing(0.3, 111, 123, 140), np.arange(141)
    edges = growth.class_length(numbers, spacing, 0.3, 123)
    assert_allclose(edges[[0, -1]], [0.3, 111])
    assert_allclose(growth.mean_length(growth.class_age(numbers, spacing, 0.164), 0.164, 0.3, 123), edges)
    assert growth.progression(0.164, 1, spacing) * 365 * growth.class_age(1, spacing, 0.164) == pytest.approx(
        1
    )


def test_eggs_and_hatchlings_solve_their_differential_equation():
    solved = solve_ivp(lambda _, y: [7 - 0.3 * y[0], 0.1 * y[0]], (0, 1), [40, 0], rtol=1e-11, atol=1e-12).y[
        :, -1
    ]
    steady = spawning.steady_eggs(9, 2, 0.3)
    hatched = spawning.hatchlings(40, steady, survival.mean_survival(0.3), 0.1)
    assert_allclose([spawning.eggs_remaining(40, steady, np.exp(-0.3)), hatched], solved, rtol=1e-9)


def test_a_chemostat_solves_its_differential_equation():
    solved = solve_ivp(lambda _, b: 0.4 * (5 - b) - 0.2 * 3, (0, 1), [3], rtol=1e-11, atol=1e-12).y[0, -1]
    assert chemostats.biomass_after_step(3, 0.2, *chemostats.chemostat_terms(5, 0.4)) == pytest.approx(solved)


def test_preference_peaks_at_the_preferred_ratio_and_its_mean_is_its_integral_over_the_width():
    alpha, ratios = preference.first_exponent(10, 0.01, 0.03, 0.1), np.linspace(0, 0.12, 1201)
    curve = preference.preference_at(preference.scaled_ratio(np.ones(1), ratios, 0.01, 0.1), alpha, 10)
    assert ratios[curve.argmax()] == pytest.approx(0.03)
    integral, _ = quad(lambda g: preference.preference_at(np.array(g), alpha, 10), 0.1, 0.6)
    assert preference.mean_preference(np.array([0.1, 0.6]), alpha, 10) == pytest.approx(integral / 0.5)


def test_values_worked_by_hand():
    assert spawning.mature_share(62, 60, 2) == pytest.approx(0.841345)
    assert spawning.egg_diameter(np.pi / 6) == pytest.approx(1)
    assert spawning.season_by_step(360, 10, 5)[[0, 1, 2, -1]] == pytest.approx([1 / 3, 1 / 3, 0, 1 / 3])
    assert predation.ration(1, 2, 3, 0.6) == pytest.approx(10)
    assert indicator.catchability(30, 0.5, 30, 0.15) == 0.25
    assert indicator.large_fish_indicator(np.array([1.0, 0]), np.array([3.0, 1])) == 0.25
