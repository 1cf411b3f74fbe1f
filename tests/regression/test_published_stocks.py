"""ICES stocks with defaults, against their published assessments. The model was developed on them."""

from functools import cache

import pytest

from tests.support import published
from tests.support.data import data_folder
from tests.support.misses import missed

TWO_MINIMA = missed("the likelihood has two minima; the best has 0.13 of the last SSB, and F is 18% high")
# What each stock's result must say of its data.
SAID = {
    "nsher": "--closed-years 1978-1979",
    "mack": "r_idx_sqrt_transf: numbers at age 0 in 18 years",
    "saithe": "an index of exploitable biomass",
    "icod": "is dated at the very end of the year",
    "her_via": "The data allow two stocks",
}
CLEAN = ("nscod", "herringVar", "wbss2026")


@cache
def compared(name):
    return published.compared(data_folder("stocks"), name, retrospective=0, leave_out=False)


@pytest.mark.parametrize("name", published.STOCKS)
def test_the_fit_converges_and_says_what_is_doubtful(name):
    result, _ = compared(name)
    assert result.converged
    assert SAID.get(name, "Model: state-space") in result.warnings + result.assumptions
    if name in CLEAN:
        assert result.warnings == "none"


def stocks(**misses):
    return [pytest.param(name, marks=misses.get(name, ())) for name in published.STOCKS]


@pytest.mark.parametrize("name", stocks(her_via=TWO_MINIMA))
def test_ssb_and_f_are_near_the_published_ones(name):
    _, ratios = compared(name)
    assert (ratios.ssb, ratios.fbar) == pytest.approx((1, 1), abs=0.15)
    assert ratios.last == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize(
    "name", stocks(icod=missed("its file dates the spring survey at the end of the year"))
)
def test_the_interval_of_the_last_ssb_holds_the_published_one(name):
    _, ratios = compared(name)
    assert ratios.lower < 1 < ratios.upper
