"""Over random variants of a model, the rates that are reported are those that were applied."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fcsm.gadget
from tests.support.gadget_bay import CONTINUOUS
from tests.support.misses import missed

BOUNDS = {
    "k": (0.1, 0.3),
    "m": (0.05, 0.5),
    "l50": (20, 60),
    "liking": (0.1, 1),
    "appetite": (0.1, 5),
    "recruits": (10, 200),
}


def random_model(edited, seed, *edits):
    random = np.random.default_rng(seed)
    effort = ("fleets", "multiplicative 1.1", f"multiplicative {random.uniform(0, 4)}")
    main, _ = edited(effort, *edits)
    return main, {name: random.uniform(*bounds) for name, bounds in BOUNDS.items()}, random


LEAKS = missed("as in Gadget, some fish mature below their new stock's lengths")


@pytest.mark.parametrize(
    ("seed", "edits"), [*((seed, ()) for seed in range(4)), pytest.param(3, CONTINUOUS, marks=LEAKS)]
)
def test_mortality_by_cause_gives_the_deaths_the_catch_and_the_tonnes_eaten(edited, seed, edits):
    main, switches, random = random_model(edited, seed, *edits)
    run = fcsm.gadget.run(main, switches, max_ratio=random.uniform(0.2, 0.95)).sel(year=slice(2001, None))
    hake = run.sel(species="hake", stock=["hake.imm", "hake.mat"], age=[3, 4])
    fall = hake.number_at_age.sel(step=1).sum("stock") / hake.end_number_at_age.sel(step=3).sum("stock")
    causes = hake.species_fishing_mortality.sum("fleet") + hake.species_predation_mortality.sum("predator")
    assert_allclose(causes + hake.species_residual_mortality, np.log(fall), rtol=1e-9)

    # Old sprat do not grow, so what they lose before residual mortality was caught or eaten.
    old = run.sel(stock="sprat.old", prey="sprat.old", age=[3, 4, 5])
    survival = np.exp(-np.outer([3 / 12, 4 / 12, 5 / 12], [0.4, 0.5, 0.6]))
    left = old.end_number_at_age / survival
    tonnes = (old.number_at_age * old.mean_weight_at_age - left * old.end_mean_weight_at_age) / 1000
    assert_allclose(tonnes.sum("age"), old.catch.sum("fleet") + old.consumption.sum("predator"), rtol=1e-8)
    removal, caught = np.log(old.number_at_age / left), old.catch_number_at_age.sum("fleet")
    fishing = (removal * caught / (old.number_at_age - left)).sum("step")
    assert_allclose(old.fishing_mortality.sum("fleet"), fishing, rtol=1e-8)
    assert_allclose(old.predation_mortality.sum("predator"), removal.sum("step") - fishing, rtol=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_the_f_of_a_forecast_is_the_f_applied(edited, seed):
    """With one selectivity at all lengths and no growth, a year's catch follows from F and M alone."""
    flat = [
        ("fleets", "andersenfleet 0.05 0.1 0.9 0.2 0.3 18", "constant 1"),
        ("fleets", "gamma 6 1.5 1.6", "constant 0"),
    ]
    main, switches, random = random_model(edited, seed, *flat, ("sprat.old", "0.4 0.5 0.6", "0 0 0"))
    switches["appetite"] /= 10  # A cap in the base years would bend the selectivity.
    rate = random.uniform(0.05, 3)
    fishing = {"hake": random.uniform(0, 1), "sprat": rate, "prawn": 0}
    result = fcsm.gadget.forecast(main, switches, end_year=2012, fishing=fishing, predation=False)
    sprat = result.sel(species="sprat", run=0)
    assert float(sprat.fishing_mortality) == rate
    assert_allclose(sprat.catch, sprat.ssb * -np.expm1(-rate), rtol=1e-9)
