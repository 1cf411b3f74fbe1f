"""Twin experiments: data simulated from known parameters give those parameters back."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError
from fcsm.calibration.history.anomalies import year_class_strength
from fcsm.calibration.problem.long_step import at_longer_step
from fcsm.calibration.problem.objective import Objective
from fcsm.community.parameters.classes import progression_fraction
from fcsm.community.parameters.estimates import value_of, with_reference_f
from tests.support.twin import RECIPE, write_twin

MORE = """[free.catchability]
[free.catchability_length]
[free.growth_rate]
names = "perch"
[free.reference_f]
names = "pike"
"""


@pytest.fixture(scope="module")
def guess(small):
    wrong = {
        "pike": {"larval_crowding": 0.02, "settled_mortality": 0.001, "catchability": 1},
        "perch": {"larval_crowding": 100, "growth_rate": 0.45, "catchability_length": 20},
        "roach": {"larval_crowding": 0.1, "settled_mortality": 0.003},
    }
    return with_reference_f(small.with_values(wrong), {"pike": 0.3}, "assumed", 17)


@pytest.fixture(scope="module")
def twin(small, guess, tmp_path_factory):
    return write_twin(small, guess, tmp_path_factory.mktemp("twin"), MORE)


@pytest.fixture(scope="module")
def fit(twin):
    return fcsm.calibrate(twin)


def test_the_true_values_come_back_within_their_uncertainty(small, fit):
    assert fit.converged
    assert fit.cautions == ()
    truth = np.array([value_of(small, estimate) for estimate in fit.parameters.covariance])
    errors = np.log(fit.estimates.value / truth)
    assert len(truth) == 14
    assert np.abs(errors).max() < 0.1
    assert np.abs(errors / fit.estimates.sd).max() < 3.5
    assert np.sqrt(np.mean((errors / fit.estimates.sd) ** 2)) > 0.3
    assert fit.estimates.determined.all()
    assert not fit.estimates.on_bound.any()


def test_the_command_writes_the_same_set_with_its_report(twin, guess, fit, command, tmp_path):
    assert "Converged" in command("calibrate", twin, "-o", "fitted").stdout
    saved = fcsm.load_parameters(tmp_path / "fitted")
    assert saved.settings.name == "fitted"
    assert (
        saved.settings.description == f"Fitted by the recipe fit.toml, starting from {guess.settings.name}."
    )
    assert saved.changed(settings=saved.settings.changed(name="fit")) == fit.parameters
    assert saved["pike"].source("larval_crowding").origin == "fitted"
    assert saved["pike"].source("growth_rate").origin == "assumed"
    assert_allclose(np.diag([row.covariances for row in saved.covariance]), fit.estimates.sd**2, rtol=2e-3)
    assert "| pike.reference_f |" in (tmp_path / "fitted" / "fit_report.md").read_text(encoding="utf-8")
    assert [row.name for row in saved.with_species(["perch"]).covariance][-1] == "perch.growth_rate"


def test_an_interrupted_fit_goes_on_to_the_same_result(twin, fit, tmp_path, monkeypatch):
    calls = []
    jacobian = Objective.jacobian

    def stop_at_the_third(self, position):
        calls.append(position.tobytes())
        if len(calls) == 3:
            raise KeyboardInterrupt
        return jacobian(self, position)

    monkeypatch.setattr(Objective, "jacobian", stop_at_the_third)
    with pytest.raises(KeyboardInterrupt):
        fcsm.calibrate(twin, checkpoint=tmp_path)
    assert fcsm.calibrate(twin, checkpoint=tmp_path).parameters == fit.parameters
    assert calls[3] == calls[2]
    with pytest.raises(InputError, match="checkpoint of other inputs"):
        fcsm.calibrate(twin, checkpoint=tmp_path, seed=1)


def test_estimates_on_a_bound_or_beyond_the_data_are_named(small, tmp_path):
    more = 'upper = { roach = 0.001 }\n[free.diet]\nnames = "roach/pike"\nprior_sd = 0.1\n'
    fit = fcsm.calibrate(write_twin(small, small, tmp_path, more))
    assert "biomass roach" in fit.summary()[4]  # The bound keeps it from the truth.
    assert fit.summary()[2:4] == [
        "On a bound: roach.settled_mortality.",
        "Not determined by the data: roach.diet.pike.",
    ]


def test_a_published_result_is_fitted_and_kept_apart_from_observations(small, tmp_path):
    wanted = (
        fcsm.sweep(small.with_values({"perch": {"catchability": 0.2}}), "nets", [0.5], 2015).lfi[1, -1].item()
    )
    (tmp_path / "fit.toml").write_text(
        f'[published]\nsource = "made up"\nyear = 2015\nresults = [{{ lever = "nets", multiplier = 0.5, '
        f'lfi = {wanted}, sd = 0.001 }}]\n[free.catchability]\nnames = "perch"'
    )
    fit = fcsm.calibrate(tmp_path / "fit.toml", parameters=small)
    assert fit.parameters["perch"].catchability == pytest.approx(0.2, rel=1e-3)
    assert fit.fit.empty
    assert fit.published.source.tolist() == ["made up"]


def test_year_class_strength():
    recruits = pd.Series([1.0, 2, 6, 1], index=[2000, 2001, 2002, 2005])
    assert_allclose(year_class_strength(recruits, None), [0.4, 0.8, 2.4, 0.4])
    assert_allclose(year_class_strength(recruits, 3), [1 / 1.5, 2 / 3, 6 / 4, 1])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("free.settled_mortality", "free.setled_mortality", "Did you mean 'settled_mortality'?"),
        ("free.settled_mortality", "free.class_count", "unknown parameter to fit 'class_count'"),
        ("[free.settled_mortality]", "[free.settled_mortality]\nlower = { eel = 1 }", "unknown name 'eel'"),
        (
            "[free.settled_mortality]",
            "[free.settled_mortality]\nlower = 2\nupper = 1",
            "should be below its upper",
        ),
        ("[free.settled_mortality]", "[free.turnover_slope]", 'set scale = "linear"'),
        ("[free.larval_crowding]\n[free.settled_mortality]", "", "has no [free.PARAMETER] table"),
        ('kind = "ssb"', 'kind = "sbb"', "observations, ssb: unknown kind 'sbb'. Did you mean 'ssb'"),
        ('kind = "ssb"', 'years = [1950, 1960], kind = "ssb"', "has no value from 2000 to 1960"),
        ('column = "lfi"', 'column = "lfi", scale = 100', "for percentages set scale = 0.01"),
    ],
)
def test_a_faulty_recipe_is_named(twin, old, new, message):
    faulty = twin.with_name("faulty.toml")
    faulty.write_text(RECIPE.replace(old, new))
    with pytest.raises(InputError, match=re.escape(message)):
        fcsm.calibrate(faulty)


def test_a_longer_step_stands_in_for_the_sets_own_once_mortalities_are_converted(small):
    def deaths_per_fish_that_moves_up(params, biomass):
        perch, step = params["perch"], params.settings.time_step_days
        rate = (perch.larval_mortality + perch.larval_crowding * biomass) * step
        return np.expm1(rate) / progression_fraction(perch, step)

    longer = at_longer_step(small, 5)
    for biomass, error in ((0, 1e-12), (1e-4, 1e-6)):  # exact in μ, and to first order in δ
        own = deaths_per_fish_that_moves_up(small, biomass)
        assert deaths_per_fish_that_moves_up(longer, biomass) == pytest.approx(own, rel=error)


def test_a_rough_stage_leads_to_the_same_fit(small, guess, fit, tmp_path):
    rough = fcsm.calibrate(write_twin(small, guess, tmp_path, MORE + "[search]\nrough_step_days = 5\n"))
    assert np.abs(np.log(rough.estimates.value / fit.estimates.value) / fit.estimates.sd).max() < 0.5


def test_a_search_at_a_long_step_leads_to_the_same_fit_at_the_sets_own(small, guess, fit, tmp_path):
    quick = fcsm.calibrate(write_twin(small, guess, tmp_path, MORE + "[search]\nlong_step_days = 10\n"))
    assert 0 < np.abs(np.log(quick.estimates.value / fit.estimates.value) / fit.estimates.sd).max() < 0.5
    assert quick.parameters.settings.step_days == small.settings.step_days


def test_f_msy_holds_when_the_reference_f_is_fitted(small, tmp_path):
    more = '[free.reference_f]\nnames = "pike"\n[fishing.f_msy]\npike = 0.2\n[search]\nmax_iterations = 1\n'
    fitted = fcsm.calibrate(
        write_twin(small, with_reference_f(small, {"pike": 0.3}, "assumed", 4), tmp_path, more)
    )
    result = fcsm.run(fitted.parameters, fcsm.Scenario("msy", f_msy=["pike"]), 2010)
    assert result.fishing_mortality[0, -2:, 0].values == pytest.approx([0.5, 0.2], abs=0.1)
    assert float(result.fishing_mortality[0, -1, 0]) == pytest.approx(0.2, rel=1e-3)


def test_a_gross_misfit_and_a_misspelt_species_are_announced(small, tmp_path, capsys):
    recipe = write_twin(
        small, small.with_values({"pike": {"catchability": 3}}), tmp_path, "[search]\nmax_iterations = 1"
    )
    (tmp_path / "stocks.csv").write_text((tmp_path / "stocks.csv").read_text().replace("roach", "roaach"))
    fit = fcsm.calibrate(recipe)
    assert "POOR FIT" in fit.summary()[-1]
    assert "POOR FIT" in fit.parameters.settings.description
    printed = capsys.readouterr().err
    for words in ("is it 'roach', misspelt?", "POOR FIT", "did not converge"):
        assert words in printed
        assert any(words in text for text in fit.cautions)
    fit.save(tmp_path / "poor")
    poor = fcsm.load_parameters(tmp_path / "poor")
    for params in (poor, poor.with_species(["pike", "roach"]), poor.with_settings(description="Mine")):
        assert "the set poor: POOR FIT" in fcsm.run(params, summary=True).cautions
    assert "did not converge" in fcsm.check_parameters(poor).cautions


def test_a_poor_fit_that_an_earlier_release_described_is_repeated_until_the_next_fit(small, tmp_path):
    described = small.with_settings(
        description="Fitted. POOR FIT, off by over 3 times the stated sd: ssb pike."
    )
    recipe = write_twin(small, described, tmp_path)
    assert "POOR FIT" in fcsm.run(tmp_path / "guess", summary=True).cautions
    fit = fcsm.calibrate(recipe)
    assert fit.cautions == () and fit.parameters.settings.cautions is None


class Checked(Exception):
    """The checks are over, and the search would begin."""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"stocks.csv", column = "biomass"', '"stocks.csv", column = "biomass", scale = 1000', "in kg?"),
        ('column = "ssb"', 'column = "ssb", scale = 0.001', "in thousands of tonnes"),
        ('column = "recruitment"', 'column = "recruitment", scale = 0.001', "is it in thousands?"),
        ('series = "ssb", sd = 0.05', 'series = "ssb", sd = 5', "is it a percentage?"),
        ("sd = 0.005", "sd = 0.5", "is it a percentage?"),
        ('"lengths.csv"', '"mm.csv"', "is it in mm?"),
        ("[series]", "settings.reference_year = 2006\n[series]", "outside the history, 2000-2006"),
        ("[series]", "observations_until = 2030\n[series]", "leaves no year to forecast"),
        ("[series]", '[series]\nspare = { file = "lfi.csv" }', "nothing uses spare"),
        ('kind = "lfi"', 'kind = "lfi", relative = true', "relative has no effect on the kind lfi"),
        ("[free.settled_mortality]", "[free.settled_mortality]\nprior = 0.001", "without a prior_sd"),
    ],
)
def test_a_slip_or_an_idle_key_gets_a_caution(twin, fit, monkeypatch, capsys, old, new, message):
    def stop(*arguments):
        raise Checked

    monkeypatch.setattr("fcsm.calibration.fit.matched_start", stop)
    lengths = pd.read_csv(twin.with_name("lengths.csv"))
    lengths.assign(length_cm=10 * lengths.length_cm).to_csv(twin.with_name("mm.csv"), index=False)
    twin.with_name("slip.toml").write_text(RECIPE.replace(old, new))
    with pytest.raises(Checked):
        fcsm.calibrate(twin.with_name("slip.toml"), parameters=fit.parameters)
    assert message in capsys.readouterr().err


def test_a_saved_fit_takes_its_folders_name_unless_the_recipe_gave_one(fit, tmp_path):
    fit.save(tmp_path / "first")
    replace(fit, named=True).save(tmp_path / "second")
    names = [fcsm.load_parameters(tmp_path / each).settings.name for each in ("first", "second")]
    assert names == ["first", "fit"]
