import numpy as np
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError, Scenario

FUTURE = slice(2010, None)


def pike(params, seed=0, **rule):
    return fcsm.run(params, Scenario("rule", rules={"pike": rule}), seed=seed).sel(
        scenario="rule", species="pike"
    )


@pytest.fixture(scope="module")
def usual(small):
    return fcsm.run(small).isel(scenario=0).sel(species="pike")


def test_a_target_f_is_a_multiplier(small):
    halved = fcsm.run(small, Scenario("half", species={"pike": 0.5}))
    assert_allclose(pike(small, f_target=0.25).lfi, halved.lfi[0], rtol=1e-10)


def test_the_hockey_stick_scales_f_by_last_years_ssb(small, usual):
    trigger = 1.3 * float(usual.ssb.sel(year=2009))
    result = pike(small, f_target=0.3, b_trigger_t=trigger)
    share = (result.ssb.shift(year=1) / trigger).sel(year=FUTURE)
    assert share.min() < 1 < share.max()
    assert_allclose(result.fishing_mortality.sel(year=FUTURE), 0.3 * share.clip(max=1))


def test_f_changes_by_no_more_than_its_limit_from_the_rules_first_year(small):
    result = pike(small, from_year=2012, f_target=0.3, max_f_change=0.2)
    assert_allclose(result.fishing_mortality.sel(year=slice(2011, 2015)), [0.5, 0.4, 0.32, 0.3, 0.3])


def test_a_fixed_catch_is_taken_and_approached_within_a_limit(small, usual):
    last = float(usual.catch.sel(year=2009))
    result = pike(small, catch_t=0.6 * last, max_catch_change=0.15)
    assert_allclose(
        result.catch.sel(year=slice(2010, 2014)) / last, [0.85, 0.85**2, 0.85**3, 0.6, 0.6], rtol=1e-6
    )


def test_a_catch_that_the_stock_cannot_give_is_announced(folder, command, tmp_path):
    (tmp_path / "greed.toml").write_text(
        'parameters = "pond"\nend_year = 2011\n[[scenario]]\nname = "greed"\nrules.pike.catch_t = 1e9\n'
    )
    assert "the catch of pike is not taken in full in 2010" in command("run", "greed.toml").stderr


def test_a_landing_size_moves_catch_between_landings_and_discards_only(small, usual):
    result = pike(small, landing_size_cm=0)
    assert_allclose(result.catch, usual.catch)
    assert_allclose(result.landings.sel(year=FUTURE), usual.catch.sel(year=FUTURE))


def test_a_change_of_selection_spares_small_fish(small):
    fishing = pike(small, retention_l50_cm=50, retention_range_cm=10).mortality.sel(
        cause="fishing", year=2012
    )
    selected = fishing.where(fishing.length >= 30, drop=True)
    assert_allclose(selected, 0.5 / (1 + 9 ** ((50 - selected.length) / 10)))


def test_errors_of_observation_follow_the_seed_and_are_unbiased(small):
    rule = {"f_target": 0.1, "b_trigger_t": 1e9, "observation_cv": 0.3}
    assert pike(small, 1, **rule).equals(pike(small, 1, **rule))
    assert not pike(small, 1, **rule).equals(pike(small, 2, **rule))
    many = fcsm.run(small, Scenario("rule", rules={"pike": rule}), ensemble=64).sel(species="pike")
    errors = (many.fishing_mortality / (0.1 * many.ssb.shift(year=1) / 1e9)).sel(year=FUTURE).values
    assert np.mean(errors) == pytest.approx(1, abs=0.04)
    assert np.std(errors) == pytest.approx(0.3, abs=0.04)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"b_trigger_t": 10}, "no effect without f_target"),
        ({"catch_t": 10, "f_target": 0.2}, "cannot both hold"),
        ({"f_target": 0.2, "from_year": 2005}, "is history"),
        ({"f_traget": 0.2}, "f_target"),
        ({"f_target": fcsm.Step({2012: -1})}, "f_target: should be greater than or equal to 0"),
        ({"max_f_change": fcsm.Step({2012: 20})}, "is it a percentage"),
        ({"catch_t": "27000"}, "without quotes"),
    ],
)
def test_bad_rules_are_refused(small, rule, message):
    with pytest.raises(InputError, match=message):
        pike(small, **rule)


@pytest.mark.parametrize(
    ("rule", "warning"),
    [
        ({"catch_t": 10, "retention_l50_cm": 400}, "not taken in full in 2010"),
        ({"f_target": 0.1, "from_year": 2050}, "the change in 2050 comes after the last year"),
        ({"f_target": 0.2, "retention_l50_cm": 200, "retention_range_cm": 20}, "is not reached in 2010"),
        ({"f_target": 5}, ""),
    ],
)
def test_only_a_rule_that_cannot_act_is_warned_of(small, rule, warning):
    lines = pike(small, **rule).attrs["warning"].splitlines()
    given = "\n".join(line for line in lines if line.startswith("in 'rule', "))
    assert warning in given
    assert bool(warning) == bool(given)


def f_by_metier(result):
    """Each métier's part of the F: its catch over the catch that an F of 1 would give."""
    return result.catch_by_metier / result.catch * result.fishing_mortality


@pytest.mark.parametrize(
    "rule", [{"max_f_change": 0.2}, {"max_catch_change": 0.2}, {"f_target": 0.3}, {"catch_t": 10}]
)
def test_closed_metiers_land_nothing_whatever_the_rule(small, rule):
    closed = Scenario("closed", metiers={"nets": 0, "traps": 0}, rules={"pike": rule})
    result = fcsm.run(small, closed, 2012)
    assert not result.catch.sel(species="pike", year=FUTURE).any()
    assert "pike" in result.cautions


@pytest.mark.parametrize(("effort", "expected"), [(0, [0, 0, 0]), (0.5, [0.275, 0.195, 0.1875])])
def test_a_limit_on_f_never_gives_one_metier_the_f_of_another(small, effort, expected):
    cut = Scenario("cut", metiers={"nets": effort}, rules={"pike": {"max_f_change": 0.2}})
    f = f_by_metier(fcsm.run(small, cut, 2012).sel(scenario="cut", species="pike", year=FUTURE))
    assert_allclose(f.sel(metier="nets"), expected)
    assert_allclose(f.sel(metier="traps"), 0.125)


@pytest.mark.parametrize(
    ("gear", "rule"),
    [
        ({"mesh": {"nets": 3}}, {}),
        ({"gears": {"nets": {"pike": {"l50_cm": 70, "range_cm": 40}}}}, {}),
        ({}, {"retention_l50_cm": 70, "retention_range_cm": 40}),
    ],
)
def test_a_target_f_is_the_f_that_is_reported_with_any_selection(small, gear, rule):
    scenarios = [
        Scenario("gear", **gear, rules={"pike": rule}),
        Scenario("rule", **gear, rules={"pike": {"f_target": 0.24, **rule}}),
    ]
    f = fcsm.run(small, scenarios, 2011).fishing_mortality.sel(species="pike", year=FUTURE)
    assert f[0].max() < 0.49
    assert_allclose(f[1], 0.24)


def test_a_catch_may_change_by_year(small, usual, tmp_path):
    result = pike(small, catch_t=fcsm.Step({2011: 27, 2012: 31, 2013: 24}))
    assert_allclose(result.catch.sel(year=slice(2010, 2014)), [usual.catch.sel(year=2010), 27, 31, 24, 24])
    ramped, last = pike(small, catch_t={"ramp": {"2011": 10}}), float(usual.catch.sel(year=2009))
    assert_allclose(ramped.catch.sel(year=slice(2010, 2012)), [(last + 10) / 2, 10, 10])


def test_any_number_of_a_rule_may_change_by_year_and_is_saved(small, tmp_path):
    rule = {"f_target": fcsm.Ramp({2013: 0.1}), "landing_size_cm": fcsm.Step({2012: 200})}
    result = fcsm.run(small, Scenario("rule", rules={"pike": rule}), 2014)
    stock = result.sel(scenario="rule", species="pike", year=FUTURE)
    assert_allclose(stock.fishing_mortality, [0.4, 0.3, 0.2, 0.1, 0.1])
    assert (stock.landings > 0).values.tolist() == [True, True, False, False, False]
    fcsm.save_result(result, tmp_path / "rule.nc")
    assert_allclose(fcsm.run_file(tmp_path / "rule.nc").landings, result.landings)
