"""Cases whose answer is known without the kernel."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad, solve_ivp

import fcsm
from fcsm.community.equations.preference import mean_preference, preference_at
from fcsm.community.parameters import classes
from fcsm.community.parameters.classes import preference_curve
from tests.support.seas import ASSUMED, YEARS, sea, species
from tests.support.stepping import batch_at

IMMORTAL = {"larval_mortality": 0, "settled_mortality": 0, "larval_crowding": 0, "settled_crowding": 0}
PRECISE = {"rtol": 1e-12, "atol": 1e-14}


def alone(f=0, tables=None, settings=None, **changes):
    members = [species("fish", **(IMMORTAL | changes))]
    return sea(members, {("fish", "worms"): 1}, f=f, tables=tables, **(settings or {}))


def with_fish(params, index, number):
    batch = batch_at(params)
    batch.state[0, : batch.structure.fish_count] = 0
    batch.state[0, index] = number
    return batch


def test_a_cohort_grows_as_von_bertalanffy():
    params = alone(fecundity=0, class_count=200, max_length=59.9)
    fish = params["fish"]
    batch = with_fish(params, 0, 1e-3)
    for age in range(1, 6):
        batch.advance(0, 365)
        mean = np.average(batch.structure.length, weights=batch.state[0, :200])
        # Classes are evenly spaced in -ln(L∞ - L), so the mean of L lags the curve by a term in Δq.
        assert mean == pytest.approx(60 - 59.6 * np.exp(-fish.growth_rate * age), rel=0.015)
        spacing, fraction = classes.class_spacing(fish), classes.progression_fraction(fish, 1)
        assert mean == pytest.approx(
            60 - 59.6 * (1 + fraction * np.expm1(-spacing)) ** (365 * age), rel=1e-10
        )


def test_eggs_and_hatchlings_follow_their_differential_equation():
    params = alone(maturity_sd=0.01, growth_rate=1e-12)
    fish = params["fish"]
    batch = with_fish(params, 23, 1e-3)
    laying = fish.fecundity / 2 / 60 * 1e-3 * batch.structure.weight[23]
    values = [0, 0]
    for start, end, rate in ((0, 60, 0), (60, 120, laying), (120, 140, 0)):

        def change(_, y, rate=rate):
            return [rate - (fish.egg_mortality + 1 / fish.egg_duration) * y[0], y[0] / fish.egg_duration]

        values = solve_ivp(change, (start, end), values, method="DOP853", **PRECISE).y[:, -1]
        batch.advance(start, end)
        assert_allclose([batch.state[0, 24], batch.state[0, 0]], values, rtol=1e-8)


def test_a_grazed_resource_follows_the_chemostat_equation():
    # Fish of one size, which neither grow nor die, take a constant ration from the one class of worms.
    params = alone(fecundity=0, growth_rate=1e-12).with_values(
        {"worms": {"class_count": 1, "turnover_intercept": 0}}
    )
    batch = with_fish(params, 10, 0.5)
    ration = 0.5 * batch.structure.weight[10] * 0.001 / 0.6
    turnover = (0.5 * 0.1**3) ** -0.2 / 365
    solution = solve_ivp(
        lambda _, b: turnover * (100 - b) - ration, (0, 365), [100.0], method="DOP853", **PRECISE
    )
    batch.advance(0, 365)
    assert solution.y[0, -1] < 90
    assert batch.state[0, -1] == pytest.approx(solution.y[0, -1], rel=1e-9)


@pytest.mark.parametrize("step", [1, 5])
def test_the_catch_is_baranovs(step):
    params = alone(f=0.7, settings={"time_step_days": step}, fecundity=0, settled_mortality=0.001)
    batch = with_fish(params, 23, 1e-3)
    year = batch.run_year(2009)
    total = 0.7 + 0.365
    tonnes = 1e-3 * batch.structure.weight[23] * params.settings.area_km2
    assert year.catch[0, 0] == pytest.approx(0.7 / total * -np.expm1(-total) * tonnes, rel=1e-10)
    assert batch.state[0, 23] == pytest.approx(1e-3 * np.exp(-total), rel=1e-10)
    assert_allclose(year.mortality[0, :, 0, 23], [0.7, 0, 0.365], rtol=1e-10)
    assert year.biomass[0, 0] == pytest.approx(tonnes * np.exp(-total * 45 / 365), rel=1e-10)


def test_the_preference_peaks_at_the_preferred_ratio(speirs2016):
    ratios = np.linspace(0, 0.5, 50_001)
    for fish in speirs2016.species:
        curve = preference_at(*preference_curve(fish, np.array([30.0]), 30 * ratios))[0]
        assert ratios[curve.argmax()] == pytest.approx(fish.preferred_prey_ratio, abs=1e-5)
        assert not curve[(ratios < fish.min_prey_ratio) | (ratios > fish.max_prey_ratio)].any()


@pytest.mark.parametrize("name", ["cod", "herring"])
def test_a_prey_class_takes_the_mean_of_the_curve(speirs2016, name):
    fish, length, edges = speirs2016[name], np.array([25.0]), np.array([1.05, 1.5, 2.4, 2.45])

    def curve(prey):
        return preference_at(*preference_curve(fish, length, np.array([prey])))[0, 0]

    areas = [quad(curve, *edges[at : at + 2], epsabs=0)[0] for at in range(3)]
    assert_allclose(
        mean_preference(*preference_curve(fish, length, edges))[0], areas / np.diff(edges), rtol=1e-8
    )


def test_f_at_age_becomes_f_at_length():
    rows = [
        {"species": "fish", "year": y, "age": a, "f": f, **ASSUMED}
        for y in YEARS
        for a, f in ((1, 0.2), (2, 0.5))
    ]
    params = alone(tables={"f_at_age": rows, "fishing": [], "selection": []}, settled_crowding=1e-3)
    result = fcsm.run(params, end_year=2009).sel(scenario="status-quo", year=2009, species="fish")
    ages = -np.log((60 - result.length) / 59.6) / params["fish"].growth_rate
    assert_allclose(result.mortality.sel(cause="fishing"), np.select([ages < 1, ages < 2], [0, 0.2], 0.5))


def test_the_lfi_splits_the_class_that_holds_the_threshold(small):
    for threshold in (40, 33.3):
        result = fcsm.run(small.with_settings(lfi_threshold_cm=threshold)).sel(species=["pike", "perch"])
        share = ((result.length_upper - threshold) / (result.length_upper - result.length)).clip(0, 1)
        assert ((share > 0) & (share < 1)).sum() == 2
        half = result.length_upper.max("length_class") / 0.9 * 0.3
        caught = 0.5 / (1 + np.exp(-(result.length - half) / (0.15 * half)))
        surveyed = result.numbers_at_length * 0.008 * result.length**3.05 * caught / 1e6
        dims = ["species", "length_class"]
        assert_allclose(result.survey_biomass_at_length, surveyed, rtol=1e-12)
        assert_allclose(result.lfi, (surveyed * share).sum(dims) / surveyed.sum(dims), rtol=1e-12)
