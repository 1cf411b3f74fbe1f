"""The objective's gradient, and landings that are absent, uncertain or too large."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm.assessment.estimation.best_fit import fit
from fcsm.assessment.model.catch_at_age import Model
from fcsm.assessment.model.likelihood_kernel import Controls
from fcsm.assessment.results.quantities import quantities
from tests.support import stocks


@pytest.mark.parametrize("likelihood", ["robust_normal", "multinomial"])
@pytest.mark.parametrize(
    ("recruitment", "first_age"), [("free", 1), *(("beverton_holt", age) for age in (0, 1, 3))]
)
def test_the_adjoint_is_the_gradient(stock, settings, likelihood, recruitment, first_age):
    random = np.random.default_rng(first_age)
    maturity = stock.maturity * (stock.ages - 1 + first_age > 0)
    gappy = np.where(
        random.random(stock.gears[1].proportions.shape) < 0.1, np.nan, stock.gears[1].proportions
    )
    odd = replace(
        stock,
        ages=stock.ages - 1 + first_age,
        maturity=maturity,
        landings=stock.landings * (stock.years != 1990),
        natural_mortality=random.uniform(0.1, 0.5, maturity.shape),
        gears=(*stock.gears, replace(stock.gears[1], name="second", timing=0.1, proportions=gappy)),
    )
    freed = {"fleet_right": {"start": 3}, "survey_q": {"prior": 0.01, "prior_sd": 0.3}}
    freed |= {"steepness": {"start": 0.6}} if recruitment != "free" else {}
    model = Model(odd, settings.changed(recruitment=recruitment, age_likelihood=likelihood, parameters=freed))
    x = model.start + random.uniform(-0.15, 0.15, len(model.start))
    x[-5], x[-9] = np.log([0.995, 1.02])
    controls = Controls(0.01, 30.0, random.normal(size=len(stock.years)))
    steps = 1e-6 * np.eye(len(x))
    differences = [model.objective(x + s, controls)[0] - model.objective(x - s, controls)[0] for s in steps]
    assert_allclose(model.objective(x, controls)[1], np.array(differences) / 2e-6, rtol=1e-6, atol=2e-5)


def test_landings_may_have_an_error(stock, settings):
    exact, loose = (fit(Model(stock, settings.changed(landings_sigma=sigma))) for sigma in (0, 0.1))
    assert loose.converged and loose.objective < exact.objective - 0.1
    parts = loose.model.components(loose.x)
    assert parts["landings"] == pytest.approx((loose.model.misfit() ** 2).sum() / (2 * 0.1**2))


def test_a_year_without_landings_has_no_fishing(stock, settings):
    found = fit(Model(replace(stock, landings=stock.landings * (stock.years != 1985)), settings))
    assert found.converged
    assert not quantities(found.model, found.x)["f_at_age"][4].any()


def test_landings_that_the_stock_cannot_give_are_penalised_and_reported(exact, truth):
    fixed = {name: {"fixed": value} for name, value in stocks.TRUE.items()}
    fixed |= {f"initial_age_{age}": {"fixed": truth.numbers[0, age - 1]} for age in stocks.AGES[1:]}
    result = fcsm.assess(exact, starts=1, last_year=1992, parameters=fixed | {"recruits": {"fixed": 2000}})
    too_high = result.needed_harvest_rate > 1
    selected = result.selectivity.sel(gear="fleet") * result.harvest_rate
    assert_allclose(-np.expm1(-result.f_at_age), selected.transpose("year", "age"), rtol=1e-9)
    vulnerable = (result.numbers * selected * result.catch_weight).sum("age") * np.exp(-stocks.M / 2)
    assert_allclose(vulnerable[:-1], result.fitted_landings[:-1])
    assert too_high.any() and (result.numbers > 0).all()
    assert (result.fitted_landings < result.landings)[too_high].all()
    assert result.objective_component.sel(component="harvest_penalty") > 1
    assert "The harvest rate is above 1 in 1987-1992" in result.attrs["warnings"]
