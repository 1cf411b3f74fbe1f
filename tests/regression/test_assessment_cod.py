"""The assessment against Coleraine's own run for Icelandic cod, and against ICES for West Greenland.

Only the first is an independent check. The flat-topped default, and the bound on `fleet_right` in the
paper's runs, were chosen after seeing West Greenland: those tests keep an agreement that was fitted.
"""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fcsm
from tests.support.data import data_folder
from tests.support.misses import missed

# Catch advice moves in step with SSB and F, and is commonly held to changes of 20%.
FOR_ADVICE = 0.2

BY_YEAR, AT_AGE = "coleraine_iceland_cod_by_year.csv", "coleraine_iceland_cod_at_age.csv"
ICELAND = f"""
recruitment = "beverton_holt"
recruitment_sigma = 1.0
initial_sigma = 0.5
catch_sample_size = {{ file = "{BY_YEAR}", column = "commercial_sample_size" }}
reference_age = 4
starts = 1
[data]
landings = {{ file = "{BY_YEAR}", column = "landings_t" }}
catch = {{ file = "{AT_AGE}", column = "commercial_observed_proportion" }}
stock_weight = {{ file = "{AT_AGE}", column = "weight_kg" }}
maturity = [0, 0, 0, 1, 1, 1, 1, 1, 1, 1]
natural_mortality = 0.2
[survey.spring]
index = {{ file = "{BY_YEAR}", column = "survey_observed_index" }}
at_age = {{ file = "{AT_AGE}", column = "survey_observed_proportion" }}
sigma = {{ file = "{BY_YEAR}", column = "survey_sigma_log" }}
sample_size = {{ file = "{BY_YEAR}", column = "survey_sample_size" }}
[parameters]
spring_right = {{ fixed = 15 }}
"""
COMPONENTS = {
    "spring_index": "Survey_Index",
    "fleet_proportions": "C@A_Commercial",
    "spring_proportions": "C@A_survey",
    "priors": "Prior_penalties",
}


@pytest.fixture(scope="module")
def data():
    return data_folder("catch_at_age")


@pytest.fixture(scope="module")
def iceland(tmp_path_factory):
    path = tmp_path_factory.mktemp("iceland") / "iceland.toml"
    path.write_text(ICELAND)
    return path


@pytest.fixture(scope="module")
def coleraine(data):
    return pd.read_csv(data / "coleraine_iceland_cod_parameters.csv", index_col="name").value


@pytest.fixture(scope="module")
def estimates(data, coleraine):
    deviates = pd.read_csv(data / BY_YEAR, index_col="year").fitted_log_recruitment_deviate.dropna()
    names = {"r0": "R0", "steepness": "h", "initial_scale": "Rinit", "initial_harvest_rate": "uinit"}
    names |= {"fleet_full": "Sfullest", "fleet_left": "log_varLest"}
    names |= {"spring_full": "surveySfull", "spring_left": "log_surveyvarL"}
    names |= {f"initial_deviation_{age}": f"log_InitialDev_age{age}" for age in range(2, 10)}
    values = {ours: coleraine[theirs] for ours, theirs in names.items()}
    values |= {f"recruit_deviation_{year}": value for year, value in deviates.items()}
    return values | {"spring_q": np.exp(coleraine["log_qsurvey"])}


def test_coleraine_s_estimates_give_its_numbers_fits_and_objective(data, iceland, coleraine, estimates):
    fixed = {name: {"fixed": value} for name, value in estimates.items()}
    result = fcsm.assess(iceland, data=data, parameters=fixed)
    assert (result.status == "fixed").all()
    at_age = pd.read_csv(data / AT_AGE, index_col=["year", "age"]).to_xarray()
    by_year = pd.read_csv(data / BY_YEAR, index_col="year")
    assert_allclose(result.numbers, at_age.fitted_numbers_thousands, rtol=1e-4)
    assert_allclose(result.harvest_rate, by_year.fitted_harvest_rate, rtol=1e-4)
    survey = result.sel(gear="spring", year=slice(1985, 2003))
    assert_allclose(survey.fitted_index, by_year.survey_fitted_index.dropna(), rtol=1e-4)
    assert_allclose(survey.fitted_proportions, at_age.survey_fitted_proportion.dropna("year"), rtol=1e-4)
    ours = result.objective_component.sel(component=list(COMPONENTS))
    assert_allclose(ours, coleraine[list(COMPONENTS.values())], rtol=1e-5)


def test_a_neutral_start_reaches_coleraine_s_optimum(data, iceland, coleraine, estimates):
    result = fcsm.assess(iceland, data=data)
    (caution,) = result.attrs["warnings"].splitlines()
    assert result.converged and caution.startswith("The residuals of the catch have a trend at age 6:")
    # Its two largest components are printed to three decimals.
    assert result.objective <= coleraine[list(COMPONENTS.values())].sum() + 1e-3
    assert_allclose(result.estimate.sel(parameter=list(estimates)), list(estimates.values()), 1e-3, 1e-3)


@pytest.fixture(scope="module")
def greenland(data):
    return fcsm.assess(data / "samples" / "codIN3Ben", model="coleraine")


@pytest.fixture(scope="module")
def ices(data):
    return pd.read_csv(data / "wgreenland_inshore_cod_ices_2022_summary.csv", index_col="year")


@pytest.fixture(scope="module")
def six_runs(data):
    return fcsm.assess("hedeholm", data=data / "samples" / "codIN3Ben", starts=2)


@missed("SSB in 2016 is 2.3 times ICES's")
def test_west_greenland_s_last_ssb_is_near_ices(greenland, ices):
    assert_allclose(greenland.ssb.sel(year=2016), ices.ssb_t[2016], rtol=FOR_ADVICE)


@missed("F is 0.33 against 0.25")
def test_the_base_run_has_the_paper_s_last_f(six_runs):
    assert_allclose(six_runs.fbar.sel(year=2012), 0.25, rtol=FOR_ADVICE)


@missed("runs 02, 04 and 10 are 28-56% low")
def test_every_run_has_the_paper_s_last_ssb(six_runs):
    paper = {"run14": 40, "run02": 32, "run04": 51, "run10": 72, "run12": 57, "run20": 43}
    ours = six_runs.run_ssb.sel(run=list(paper), year=2013) / 1000
    assert_allclose(ours, list(paper.values()), rtol=FOR_ADVICE)


def test_the_defaults_keep_their_agreement_with_ices_in_west_greenland(greenland, ices):
    result = greenland
    ours, theirs = result.ssb.sel(year=slice(1976, 2012)).values, ices.ssb_t.loc[1976:2012].values
    assert result.converged
    assert np.corrcoef(np.log(ours), np.log(theirs))[0, 1] >= 0.8
    assert_allclose(np.median(ours / theirs), 1, rtol=FOR_ADVICE)
    assert_allclose(result.fitted_landings, result.landings, rtol=1e-3)
    assert all("Missing landings are assumed" in result.attrs[name] for name in ("assumptions", "cautions"))
    assert "Only the penalty keeps the harvest rate below 1" in result.attrs["warnings"]


def test_the_paper_s_six_runs(six_runs):
    result = six_runs
    assert sorted(result.run.values) == ["run02", "run04", "run10", "run12", "run14", "run20"]
    assert result.run_converged.all() and len(set(result.run_objective.values)) == 6
    assert_allclose(result.run_recruits.sel(run="run20", year=1976), 100_000)
    assert_allclose(result.ssb.sel(year=2013), 40_000, rtol=FOR_ADVICE)
    paper = {
        "fleet_full": 4.6,
        "fleet_left": 0.1,
        "pooled_full": 2.1,
        "pooled_left": -0.8,
        "pooled_right": 1.3,
    }
    assert_allclose(result.estimate.sel(parameter=list(paper)), list(paper.values()), atol=0.3)
    surveyed = result["index"].sel(gear="pooled").dropna("year").year
    assert list(surveyed) == [*range(1987, 1999), *range(2002, 2007), *range(2010, 2013)]
