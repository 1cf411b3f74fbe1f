"""A start year, ICES's advice rule, and fleets that stop at a quota."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import fcsm
from fcsm import InputError, Ramp, Scenario, Step
from tests.support.seas import ASSUMED, sound_pond

FUTURE = slice(2010, None)
ADVICE = {"advice": "ices"}


@pytest.fixture(scope="module")
def plain():
    return sound_pond().with_step(15)


@pytest.fixture(scope="module")
def last(plain):
    return fcsm.run(plain, end_year=2009, summary=True).sel(year=2009).isel(scenario=0)


def with_points(params, **points):
    return params.changed(
        reference_points=[{"species": name, **each, **ASSUMED} for name, each in points.items()]
    )


@pytest.fixture(scope="module")
def sea(plain):
    """The nets catch pike, whose advice is a cut, and perch, whose advice is a rise. Roach get no advice."""
    return with_points(plain, pike={"f_msy": 0.2}, perch={"f_msy": 0.6})


def future(params, end_year=2016, ensemble=None, **keys):
    result = fcsm.run(params, Scenario("a", **keys), end_year, summary=True, ensemble=ensemble)
    return result.sel(scenario="a", year=FUTURE)


def test_every_kind_of_scenario_equals_the_status_quo_until_its_start_year(sea):
    kinds = [
        {},
        {"all": 0.5, "species": {"pike": Ramp({2014: 2})}, "metiers": {"nets": Step({2011: 0})}},
        {"mesh": {"nets": 1.5}, "gears": {"traps": {"pike": {"l50_cm": 50}}}},
        {"warming": 2, "larval_mortality": {"roach": 0.5}},
        {
            "rules": {
                "pike": {"catch_t": 5, "landing_size_cm": 0},
                "perch": {"f_target": 0.1, "from_year": 2010},
            }
        },
        {**ADVICE, "fleets_stop": "first"},
    ]
    result = fcsm.run(sea, [Scenario(str(n), **each) for n, each in enumerate(kinds)], 2013, start_year=2013)
    for name in ("lfi", "biomass", "landings_by_metier", "fishing_mortality"):
        before = result[name].sel(year=slice(2012))
        assert_allclose(before, before[:1].values.repeat(len(kinds), axis=0), rtol=1e-12)
    assert (abs(result.landings[1:, -1] / result.landings[0, -1] - 1).max("species") > 1e-3).all()
    assert result.start_year == 2013
    assert "dated 2011 waits until the start year, 2013" in result.cautions


def test_a_ramp_begins_in_the_year_before_the_start_and_a_scenario_may_have_its_own_start(plain, tmp_path):
    (tmp_path / "a.toml").write_text(
        'start_year = 2012\n[[scenario]]\nname = "a"\nall.ramp = { 2013 = 0.2 }\n'
        '[[scenario]]\nname = "b"\nall = 0\nstart_year = 2013\n'
    )
    result = fcsm.run_file(tmp_path / "a.toml", parameters=plain, summary=True)
    f = result.fishing_mortality.sel(species="pike", year=slice(2011, 2014))
    assert_allclose(f, [[0.5, 0.3, 0.1, 0.1], [0.5, 0.5, 0, 0]])
    assert (result.start_year, result.year[-1]) == (2012, 2024)
    fcsm.save_result(result, tmp_path / "a.nc")
    assert_allclose(fcsm.run_file(tmp_path / "a.nc", summary=True).ssb, result.ssb)


def test_effort_is_a_multiple_of_the_last_known_years(plain):
    result = fcsm.run(plain, Scenario("a", all=0.5, metiers={"nets": 0.4}, species={"roach": 2}), 2010)
    assert_allclose(result.effort.sel(year=[2009, 2010])[0], [[1, 1, 1], [0.2, 0.5, 0.5]])
    assert "quota" not in result


def test_a_healthy_stock_is_fished_at_f_msy_and_its_quota_is_taken(sea):
    result = future(sea, **ADVICE)
    stocks = result.sel(species=["pike", "perch"])
    assert_allclose(stocks.catch, stocks.quota, rtol=0.02)
    assert_allclose(stocks.fishing_mortality, [[0.2, 0.6]] * 7, rtol=0.1)
    assert result.quota.sel(species="roach").isnull().all()
    assert_allclose(result.fishing_mortality.sel(species="roach"), 0.4)
    assert "cautions" not in result.attrs


def test_f_falls_in_proportion_below_the_trigger(plain, last):
    trigger = 10 * float(last.ssb.sel(species="pike"))
    pike = future(with_points(plain, pike={"f_msy": 0.3, "b_trigger_t": trigger}), **ADVICE).sel(
        species="pike"
    )
    assert_allclose(pike.fishing_mortality, 0.3 * pike.ssb / trigger, rtol=0.1)


def test_there_is_no_catch_while_the_stock_cannot_be_above_b_lim_next_year(plain, last):
    b_lim = 2 * float(last.ssb.sel(species="pike"))
    params = with_points(plain, pike={"f_msy": 0.2, "b_lim_t": b_lim, "b_trigger_t": b_lim})
    pike = future(params, 2020, **ADVICE).sel(species="pike")
    next_ssb = pike.ssb.shift(year=-1)
    assert (pike.quota[0], pike.catch[0]) == (0, 0)
    assert pike.quota[-1] > 0
    assert (next_ssb.where(pike.quota > 0).fillna(np.inf) > 0.95 * b_lim).all()


@pytest.mark.parametrize("cap", [0.1, 3.0])
def test_the_escapement_rule_leaves_its_biomass_unless_the_cap_binds(plain, last, cap):
    escapement = 0.8 * float(last.ssb.sel(species="roach"))
    params = with_points(plain, roach={"b_escapement_t": escapement, "f_cap": cap})
    roach = future(params, 2020, **ADVICE).sel(species="roach", year=slice(2015, None))
    if cap < 1:
        assert_allclose(roach.fishing_mortality, cap, rtol=0.05)
    else:
        assert_allclose(roach.ssb, escapement, rtol=0.05)


def test_the_advice_does_not_see_the_newest_year_classes(sea):
    strong = {"species": "perch", "from_year": 2011, "to_year": 2011, "multiplier": 10, **ASSUMED}
    usual, later = (future(each, **ADVICE) for each in (sea, sea.changed(recruitment=[strong])))
    ratio = (later.quota / usual.quota).sel(species="perch")
    assert float(ratio.sel(year=2011)) == pytest.approx(1, abs=1e-9)
    assert ratio.sel(year=2014) > 1.5


def test_the_error_of_assessment_has_its_cv_and_is_the_same_in_every_scenario(sea):
    scenarios = [Scenario("a", **ADVICE), Scenario("b", **ADVICE, uptake={"perch": 0.5})]
    quota = fcsm.run(sea, scenarios, 2010, ensemble=96).quota.sel(year=2010, species="pike")
    errors = quota[0] / future(sea, 2010, **ADVICE).quota.sel(species="pike").item()
    assert (float(errors.mean()), float(errors.std())) == pytest.approx((1, 0.2), abs=0.05)
    assert_array_equal(*quota)


def test_uptake_and_a_cut_of_a_fleet_act_on_top_of_the_quota(sea):
    result = future(sea, **ADVICE, uptake={"perch": 0.4}, metiers={"nets": 0.5, "traps": 0})
    assert_allclose((result.catch / result.quota)[:, :2], [[0.75 * 0.5, 0.4 * 0.5]] * 7, rtol=0.02)
    assert not result.landings_by_metier.sel(metier="traps").any()


@pytest.mark.parametrize(("stop", "choke"), [("first", "pike"), ("last", "perch"), ("Perch", "perch")])
def test_a_fleet_stops_when_its_share_of_one_quota_is_taken(sea, last, stop, choke):
    result = future(sea, **ADVICE, fleets_stop=stop)
    assert set(result.choke.sel(metier="nets").values) == {choke}
    assert set(result.choke.sel(metier="seine").values) == {""}
    assert_array_equal(result.effort.sel(metier="seine"), 1)
    nets = {"species": choke, "metier": "nets"}
    share = last.catch_by_metier.sel(nets) / last.catch.sel(species=choke)
    assert_allclose(result.catch_by_metier.sel(nets), share * result.quota.sel(species=choke), rtol=0.02)
    # The nets alone catch perch, so its F shows their effort.
    assert_allclose(result.fishing_mortality.sel(species="perch"), 0.4 * result.effort.sel(metier="nets"))
    taken = (result.catch / result.quota)[:, :2]
    assert taken.max() <= 1.02 if stop == "first" else taken.min() >= 0.98


def test_agreed_catches_are_quotas_and_a_catch_that_cannot_be_had_is_explained(plain, last):
    catch = last.catch.sel(species=["pike", "perch"]).values
    rules = {"pike": {"catch_t": Step({2010: 0.5 * catch[0], 2012: 0})}, "perch": {"catch_t": 50 * catch[1]}}
    first = future(plain, 2012, rules=rules, fleets_stop="first")
    assert_allclose(first.catch.sel(species="pike"), [0.5 * catch[0]] * 2 + [0], rtol=0.02)
    assert first.effort.sel(metier="nets", year=2012) == 0
    assert (
        "the catch is under the quota for perch"
        in future(plain, 2011, rules=rules, fleets_stop="last").cautions
    )


def test_a_limit_on_change_holds_the_quota_and_not_the_catch(sea, last):
    result = future(sea, 2012, **ADVICE, fleets_stop="first", rules={"perch": {"max_catch_change": 0.05}})
    before = float(last.catch.sel(species="perch"))
    assert_allclose(result.quota.sel(species="perch"), before * 1.05 ** np.arange(1, 4))


def test_a_run_does_not_depend_on_the_others_of_its_batch_and_is_saved_whole(sea, tmp_path):
    scenarios = [Scenario(stop, **ADVICE, fleets_stop=stop) for stop in ("first", "last", "pike", "perch")]
    scenarios += [Scenario("late", **ADVICE, start_year=2012), Scenario("none")]
    together = fcsm.run(sea, scenarios, 2013, summary=True, threads=1)
    for scenario in scenarios[::4]:
        alone = fcsm.run(sea, scenario, 2013, summary=True)
        assert_allclose(together.catch.sel(scenario=scenario.name), alone.catch[0], rtol=1e-9)
    fcsm.save_result(together, tmp_path / "a.nc")
    assert_array_equal(fcsm.open_result(tmp_path / "a.nc").choke, together.choke)
    xr.testing.assert_allclose(fcsm.run_file(tmp_path / "a.nc", summary=True).quota, together.quota)
    fcsm.save_csv(together, tmp_path / "a.csv")
    fcsm.save_report(together, tmp_path / "a.html")
    assert "stop at their first quota" in (tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"start_year": 2009}, "start_year 2009 is inside the history, which ends in 2009; start in 2010"),
        (
            {**ADVICE, "fleets_stop": "roach"},
            "roach has no reference points, and so no quota; name one of pike",
        ),
        ({**ADVICE, "fleets_stop": "frist"}, "Did you mean 'first'"),
        ({**ADVICE, "uptake": {"pike": 40}}, "from 0 to 1, but is 40; 40% is 0.4"),
        ({**ADVICE, "uptake": {"pike": -0.1}}, "from 0 to 1"),
        ({"uptake": {"pike": 0.5}}, 'pike has no quota; add advice = "ices"'),
        ({"fleets_stop": "first"}, 'no quotas to stop at; add advice = "ices"'),
        ({"advice": "stecf"}, "should be 'ices'"),
        ({"assessment_cv": 0.3}, "no effect without advice"),
        (
            {**ADVICE, "fleets_stop": "first", "rules": {"roach": {"max_f_change": 0.1}}},
            "cannot limit the change",
        ),
    ],
)
def test_a_bad_policy_is_refused_with_its_fix(sea, keys, message):
    with pytest.raises(InputError, match=message):
        future(sea, **keys)


def test_advice_needs_reference_points(plain):
    with pytest.raises(InputError, match="the set pond has no reference points"):
        future(plain, **ADVICE)


def test_the_limit_is_b_lim_and_its_risk_is_given_by_year_from_the_start(plain, last, tmp_path):
    b_lim = 1.4 * float(last.ssb.sel(species="pike"))
    params = with_points(plain, pike={"f_msy": 0.2, "b_lim_t": b_lim})
    scenarios = [Scenario("status-quo"), Scenario("a", **ADVICE, fleets_stop="first")]
    result = fcsm.run(params, scenarios, 2016, start_year=2012, ensemble=8)
    assert_array_equal(result.ssb_limit.sel(species="pike"), b_lim)
    assert_allclose(
        result.ssb_limit.sel(species="perch"), result.ssb.sel(species="perch")[0, :, :10].min("year")
    )
    verdict = fcsm.verdict(result)
    below = (result.ssb.sel(scenario="a", species="pike", year=slice(2012, None)) < b_lim).mean("member")
    assert verdict.yearly_risk("a").pike.to_dict() == below.to_series().to_dict()
    assert (below[0], below[-1]) == (1, 0)
    assert "ICES's bound of 5% in each single year is passed by pike (100% in 2012)" in str(verdict)
    assert "with changes from 2012" in str(verdict)
    assert verdict.risks[1].pike[2012] == "*100% (100%)"
    assert verdict.chokes.a.nets.endswith("pike 100%")
    fcsm.save_report(result, tmp_path / "a.html")
    assert "the quota that stops each métier" in (tmp_path / "a.html").read_text(encoding="utf-8")
