import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError, Scenario
from fcsm.community.results.diagnostics import caution_of_result
from fcsm.core.cautions import gathering
from fcsm.core.workers import Workers
from fcsm.management.ensembles import Variation, draw_ensemble, recruitment_variation
from fcsm.plots.figures import figures_of
from tests.support.seas import ASSUMED
from tests.support.twin import write_twin

SCENARIOS = [Scenario("as-now"), Scenario("cut", all=0.5)]


def with_year_classes(params, first_year, **series):
    rows = [
        {"species": name, "from_year": year, "to_year": year, "multiplier": value, **ASSUMED}
        for name, values in series.items()
        for year, value in enumerate(values, first_year)
    ]
    return params.changed(recruitment=[*params.recruitment, *rows])


@pytest.fixture(scope="module")
def fitted(small, tmp_path_factory):
    truth = with_year_classes(small, 2000, pike=Variation(0.4, 0.3).draw(np.random.default_rng(0), 10))
    return fcsm.calibrate(write_twin(truth, truth, tmp_path_factory.mktemp("twin"))).parameters


@pytest.fixture(scope="module")
def ensemble(fitted):
    return fcsm.run(fitted.with_settings(lfi_target=0.39), SCENARIOS, ensemble=64, seed=3)


def test_year_class_variation_is_estimated_from_a_long_series(small):
    series = Variation(0.6, 0.5).draw(np.random.default_rng(1), 1900)
    found = recruitment_variation(with_year_classes(small, 100, pike=series), "pike")
    assert (found.sd, found.autocorrelation) == pytest.approx((0.6, 0.5), abs=0.04)
    assert series.mean() == pytest.approx(1, abs=0.06)


def test_assumed_future_year_classes_do_not_count_as_variation(small):
    past = with_year_classes(small, 2000, pike=Variation(0.5).draw(np.random.default_rng(1), 10))
    poor_future = with_year_classes(past, 2011, pike=[0.2] * 10)
    assert recruitment_variation(poor_future, "pike") == recruitment_variation(past, "pike") != Variation()


def test_future_growth_varies_from_its_last_known_value(small):
    params = small.with_values({"pike": {"asymptotic_length_sd": 0.05, "growth_autocorrelation": 0.8}})
    members = draw_ensemble(params, 400, 0, 2030, Workers(1)).members
    logs = np.log([member.model.growth.ratios[1] for member in members])
    pike, known = small.species_names.index("pike"), len(small.settings.history)
    assert not logs[:, :known].any()
    assert not np.delete(logs, pike, axis=2).any()
    assert logs[:, [known, -1], pike].std(axis=0) == pytest.approx([0.05 * 0.6, 0.05], rel=0.1)
    assert fcsm.run(params, ensemble=4).ssb.sel(species="pike", year=2020).std() > 0


@pytest.mark.parametrize(("last_seen", "first_to_vary"), [(2008, 2010), (2009, 2011)])
def test_the_reference_years_class_varies_unless_it_was_seen(small, last_seen, first_to_vary):
    """A class first counts in the census of the next year."""
    assert small.settings.reference_year == 2009
    series = Variation(0.8).draw(np.random.default_rng(2), last_seen - 1999)
    biomass = fcsm.run(with_year_classes(small, 2000, pike=series), ensemble=8).biomass.sel(species="pike")
    varies = (biomass.std("member") / biomass.mean("member") > 1e-3).any("scenario")
    assert biomass.year[varies][0] == first_to_vary


@pytest.mark.parametrize(("peaks", "cautioned"), [([1, 1, 6], True), ([1, 1, 4], False), ([6, 6, 6], False)])
def test_a_boom_in_a_few_members_is_a_caution(fitted, peaks, cautioned):
    result = fcsm.run(fitted, ensemble=3)
    pike = result.biomass.sel(species="pike")
    result.biomass.loc[{"species": "pike", "year": 2015}] = pike.max().item() * np.array([peaks])
    with gathering() as raised:
        caution_of_result(result, fitted)
    assert any("(pike in 1)" in text for text in raised.values()) == cautioned


def test_members_depend_on_the_seed_alone(fitted, ensemble):
    few = fcsm.run(fitted, SCENARIOS[1], ensemble=5, seed=3, threads=1)
    assert_allclose(few.lfi[0], ensemble.lfi[1, :5], rtol=1e-9)
    assert not np.allclose(fcsm.run(fitted, SCENARIOS[1], ensemble=5, seed=4).lfi, few.lfi)


def test_draws_have_the_fits_covariance(fitted, ensemble):
    sd = np.sqrt([estimate.covariances[index] for index, estimate in enumerate(fitted.covariance)])
    assert_allclose(np.log(ensemble.drawn_value).std("member"), sd, rtol=0.3)


def test_quantiles_and_chances_are_those_of_the_members(ensemble):
    lfi = ensemble.lfi.sel(scenario="cut")
    assert_allclose(ensemble.lfi_quantile.sel(scenario="cut", quantile=0.5), lfi.median("member"))
    met = (lfi.sel(year=slice(2010, 2015)) >= 0.39).any("year").mean()
    assert 0 < met < 1
    assert ensemble.chance_target_met_by.sel(scenario="cut", year=2015) == met
    assert (ensemble.chance_target_met_by.diff("year") >= 0).all()


def test_a_given_limit_is_used(fitted, ensemble):
    median = float(ensemble.ssb.sel(scenario="as-now", species="pike", year=2021).median())
    result = fcsm.run(fitted, SCENARIOS[0], ensemble=64, seed=3, ssb_limits_t={"Pike": median})
    assert result.chance_below_limit.sel(species="pike", year=2021) == 0.5


def test_implausible_draws_are_counted_and_left_out(fitted):
    wide = [
        each.changed(covariances=np.eye(len(fitted.covariance))[index] * 0.15)
        for index, each in enumerate(fitted.covariance)
    ]
    result = fcsm.run(fitted.changed(covariance=wide), end_year=2009, ensemble=8)
    ratios = result.biomass.mean("year") / fcsm.run(fitted, end_year=2009).biomass.mean("year")
    assert result.implausible_draws > 0
    assert 1 / 3 <= ratios.min() <= ratios.max() <= 3


def test_a_set_without_uncertainty_is_refused(small):
    with pytest.raises(InputError, match="all members would be the same"):
        fcsm.run(small, ensemble=10)


def test_bands_cover_the_truth_at_their_stated_rate(small, tmp_path):
    """Each twin is a new survey of the same sea: the 90% band should hold its true biomass and LFI."""
    truth = fcsm.run(small, SCENARIOS[1], 2012).isel(year=-1)
    inside = []
    for seed in range(12):
        (tmp_path / str(seed)).mkdir()
        fit = fcsm.calibrate(write_twin(small, small, tmp_path / str(seed), "[search]\nstarts = 1\n", seed))
        bands = fcsm.run(fit.parameters, SCENARIOS[1], 2012, ensemble=64, seed=seed).isel(year=-1)
        for name in ("lfi", "biomass"):
            lower, upper = (bands[f"{name}_quantile"].sel(quantile=each, drop=True) for each in (0.05, 0.95))
            inside += ((lower <= truth[name]) & (truth[name] <= upper)).values.ravel().tolist()
    assert 0.78 <= np.mean(inside) <= 0.98


def test_a_target_has_each_members_own_multiplier(fitted):
    wanted = float(fcsm.run(fitted, SCENARIOS[1]).lfi[0, -1])
    result = fcsm.target(fitted, "all", wanted, ensemble=16)
    own = float(result.member_multiplier[3])
    check = fcsm.run(fitted, Scenario("own", all=own), ensemble=16)
    assert float(check.lfi[0, 3, -1]) == pytest.approx(wanted, abs=1e-3)
    assert len(fcsm.plot(result).axes[0].collections) == 1


def test_an_ensemble_is_shown_saved_and_drawn(fitted, ensemble, command, tmp_path):
    fcsm.save_result(ensemble, tmp_path / "first.nc")
    printed = command("run", "first.nc", "--ensemble", 8, "--csv", "bands.csv", "--limit", "pike=1e9").stdout
    assert "; 8 members." in printed and "Values are medians of the members" in printed
    assert "pike 100%" in printed
    table = pd.read_csv(tmp_path / "bands.csv").query(
        "scenario == 'cut' and year == 2021 and `quantile` == 0.5"
    )
    assert_allclose(table.lfi_quantile, ensemble.lfi[1, :8, -1].median(), rtol=1e-6)
    assert len(fcsm.plot(ensemble, "lfi").axes[0].collections) == 3
    assert "risk" in figures_of(ensemble)


def test_members_that_always_meet_the_target_have_the_largest_multiplier(fitted):
    assert (fcsm.target(fitted, "all", 0.01, ensemble=5).member_multiplier == 2).all()
