"""The banded likelihood against the paper's model, written again with dense matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from fcsm.assessment.inputs.settings import Settings
from fcsm.assessment.inputs.stock import load_stock
from fcsm.assessment.state_space.laplace import Laplace
from fcsm.assessment.state_space.model import FIRST_YEAR_SD, StateModel
from fcsm.assessment.state_space.year_density import YearDensity
from fcsm.io.series import DataFolder
from tests.support import drifting

YEARS, AGES = 5, 3


@pytest.fixture(scope="module")
def truth():
    stock = drifting.simulate(0, years=YEARS, ages=AGES)
    stock.surveys = {
        "net": (0.4, 1, 0.01 * stock.numbers * np.random.default_rng(0).lognormal(0, 0.3, (5, 3)))
    }
    stock.surveys["net"][2][2, 1] = stock.catch[1, 0] = np.nan
    return stock


@pytest.fixture(scope="module")
def laplace(truth, tmp_path_factory):
    settings = Settings.parse({"model": "state_space", "data": {"lowestoft": "."}})
    folder = DataFolder(drifting.write(truth, tmp_path_factory.mktemp("tiny")))
    model = StateModel(load_stock(settings, folder), settings)
    return Laplace(model, YearDensity(model), model.seen)


@pytest.fixture(scope="module")
def mode(laplace):
    start = laplace.model.start
    return laplace.at(start + np.random.default_rng(1).normal(0, 0.4, len(start)), laplace.model.start_states)


def joint(model, theta, states):
    """-ln p(states, observations), for any leading axes of `states`."""
    named = dict(zip(model.names, model.natural(theta), strict=True))

    def by_age(name):
        return np.array([value for key, value in named.items() if key.startswith(f"{name}_age")])

    def normal(errors, sigmas, rho=0.0):
        ages = np.flatnonzero(np.isfinite(errors.reshape(-1, len(sigmas))[0]))
        covariance = np.outer(sigmas[ages], sigmas[ages]) * rho ** abs(ages - ages[:, np.newaxis])
        return -stats.multivariate_normal(cov=covariance).logpdf(errors[..., ages])

    n, f = np.exp(states[..., :AGES]), np.exp(states[..., [3, 4, 4]])
    z = f + drifting.M
    left = n * np.exp(-z)
    expected = np.stack([n[..., 0], left[..., 0], left[..., 1] + left[..., 2]], axis=-1)
    catch, survey = (series.values for series in model.stock.series)
    total = normal(states[..., 0, :] - model.start_states[0], np.full(5, FIRST_YEAR_SD))
    for t in range(YEARS):
        sigmas = np.array([named["recruit_sigma"], named["survival_sigma"], named["survival_sigma"]])
        total += normal(np.log(n[..., t + 1, :] / expected[..., t, :]), sigmas)
        step = states[..., t + 1, AGES:] - states[..., t, AGES:]
        total += normal(step, by_age("f_sigma"), named["f_correlation"])
        total += normal(np.log(catch[t] / (f / z * (n - left))[..., t, :]), by_age("fleet_sigma"))
        met = by_age("net_q") * (n * np.exp(-0.4 * z))[..., t, :]
        total += normal(np.log(survey[t] / met), by_age("net_sigma"), named["net_correlation"])
    return total


def test_the_likelihood_and_the_covariances_are_the_dense_ones(laplace, mode):
    size, h = mode.states.size, 1e-3
    steps = h * np.eye(size).reshape(size, *mode.states.shape)

    def f(shift):
        return joint(laplace.model, mode.theta, mode.states + shift)

    one, two = steps[:, np.newaxis], steps[np.newaxis]
    hessian = (f(one + two) - f(one - two) - f(two - one) + f(-one - two)) / (4 * h * h)
    assert_allclose((f(steps) - f(-steps)) / (2 * h), 0, atol=1e-3)
    dense = f(0) + np.linalg.slogdet(hessian / (2 * np.pi))[1] / 2
    # The first year's prior is kept without its constant.
    assert mode.objective - mode.prior == pytest.approx(dense - 5 * np.log(FIRST_YEAR_SD), abs=1e-3)
    blocks = np.linalg.inv(hessian).reshape(YEARS + 1, 5, YEARS + 1, 5)
    assert_allclose(mode.covariances, [blocks[t, :, t] for t in range(YEARS + 1)], rtol=1e-3, atol=1e-5)


def test_the_gradient_and_the_states_response_are_those_of_differences(laplace, mode):
    for at, step in enumerate(1e-4 * np.eye(len(mode.theta))):
        above, below = (laplace.at(mode.theta + side * step, mode.states) for side in (1, -1))
        assert mode.gradient[at] == pytest.approx((above.objective - below.objective) / 2e-4, abs=1e-3)
        assert_allclose(mode.shift(step), (above.states - below.states) / 2, atol=1e-7)
