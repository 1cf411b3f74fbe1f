"""Forecasts: against a plain run of the same years, against analytic results, and on a cluster."""

import re

import numpy as np
import pytest
import xarray as xr
from distributed import Client

import fcsm.gadget
from fcsm.core.errors import InputError
from fcsm.gadget.equations.renewal import (
    beverton_holt,
    fit_ricker,
    fit_saturating,
    hockey_stick,
    ricker,
)
from tests.support.gadget_bay import STEPS, YEARS, bay_files

FISHING = {"hake": [0, 0.3, 1.5], "sprat": [0, 0.2], "prawn": 0.1}


@pytest.fixture(scope="module")
def grid(bay):
    return fcsm.gadget.forecast(*bay, end_year=2040, fishing=FISHING)


def test_ricker_parameters_come_back():
    ssb = np.linspace(1e6, 9e6, 7)
    assert fit_ricker(ssb, ricker(3.0, 4e-7, ssb)) == pytest.approx((3.0, 4e-7, True))
    assert fit_ricker(ssb, ssb**1.2)[1:] == (1 / 9e6, False)


@pytest.mark.parametrize("curve", [beverton_holt, hockey_stick])
def test_the_parameters_of_a_saturating_curve_come_back(curve):
    ssb = np.linspace(1e6, 9e6, 7)
    assert fit_saturating(curve, ssb, curve(5e7, 3e6, ssb), 1e6) == pytest.approx((5e7, 3e6, 0), rel=1e-3)
    assert fit_saturating(curve, ssb, ssb**1.2, 1e6)[1:] == (9e6, 1)
    assert fit_saturating(curve, ssb, ssb**-0.2, 1e6)[1:] == (1e6, -1)


def test_each_species_has_its_own_recruitment_function(bay):
    functions = {"hake": "resampled", "sprat": "hockey stick", "prawn": "beverton_holt"}
    settings = {
        "end_year": 2030,
        "fishing": {"hake": [0, 0.01], "sprat": 0, "prawn": 0},
        "recruitment": functions,
    }
    result, again, other = (fcsm.gadget.forecast(*bay, **settings, seed=seed) for seed in (1, 1, 2))
    hake, sprat, prawn = (result.isel(run=0).sel(species=name) for name in functions)
    for one, curve, lag in ((sprat, hockey_stick, 0), (prawn, beverton_holt, 1)):
        expected = curve(one.recruitment_plateau, one.recruitment_bend, one.ssb).values
        np.testing.assert_allclose(one.recruitment[lag:], expected[: len(expected) - lag])
    drawn = hake.recruitment.values[1:] / np.minimum(hake.ssb / hake.recruitment_bend, 1).values[:-1]
    assert set(drawn.round()) == set(hake.past_recruitment.values[1:].round())
    assert result.recruitment.equals(again.recruitment)
    assert not result.recruitment.equals(other.recruitment)


def test_floors_on_ssb_move_the_optimum_and_a_lost_stock_is_named(bay):
    settings = {"end_year": 2040, "fishing": {"hake": [0, 2.5], "sprat": 0.3, "prawn": 1}}
    free = fcsm.gadget.forecast(*bay, **settings)
    ssb = free.long_term_ssb.sel(species="hake").values
    assert int(free.best_run) == 1
    assert re.search("'hake' (collapses|dies out) in the run of the largest", free.cautions)
    kept, beyond = (
        fcsm.gadget.forecast(*bay, **settings, min_ssb={"Hake": t}) for t in (ssb.mean(), 2 * ssb[0])
    )
    assert int(kept.best_run) == int(beyond.best_run) == 0
    assert "no run keeps" in beyond.cautions
    assert "no run keeps" not in kept.attrs.get("cautions", "")


def test_recruits_follow_the_ssb_of_their_parents(grid, bay_run):
    hake, sprat = (grid.isel(run=3).sel(species=name) for name in ("hake", "sprat"))
    past = bay_run.sel(species="hake")
    ssb, recruits = past.ssb.values[:-1], past.recruitment.values[1:]
    alpha, beta = float(hake.ricker_alpha), float(hake.ricker_beta)
    assert beta == pytest.approx(-np.polyfit(ssb, np.log(recruits / ssb), 1)[0])
    assert ricker(alpha, beta, ssb).mean() == pytest.approx(recruits.mean())
    np.testing.assert_allclose(hake.recruitment, ricker(alpha, beta, np.append(past.ssb[-1], hake.ssb[:-1])))
    np.testing.assert_allclose(sprat.recruitment, ricker(sprat.ricker_alpha, sprat.ricker_beta, sprat.ssb))


def test_a_forecast_year_is_the_model_year_with_the_same_inputs(edited):
    """With 2008 a copy of 2007, forecasting it from 2007 must give the model's own 2008."""
    files = bay_files()
    fleets = files["fleets"].replace("totalfleet", "linearfleet").replace("numberfleet", "linearfleet")
    edits = [
        ("fleets", files["fleets"], fleets),
        ("amounts", files["amounts"], as_efforts(files["amounts"])),
        (
            "area",
            files["area"].partition("temperature\n")[2],
            "".join(f"{y} {s} 1 {s}\n" for y in YEARS for s in STEPS),
        ),
    ]
    model = edited(*edits)
    settings = {"start_year": 2008, "end_year": 2008, "base_years": (2007, 2007), "short_term": 1}
    now = fcsm.gadget.forecast(*model, **settings, fishing=dict.fromkeys(FISHING, 0))
    first = fcsm.gadget.forecast(*model, **settings, fishing=now.status_quo_f.to_series().to_dict())
    # Only the number of recruits differs, so the model is given the forecast's.
    recruits = first.recruitment.isel(run=0, year=0)
    hake, sprat, prawn = recruits.values.tolist()
    edits += [
        ("hake.rec", "2008 1 1 1 (* #recruits 1.0)", f"2008 1 1 1 {hake / 1e4}"),
        *[("sprat.rec", f"2008 {step} 1 0 2500", f"2008 {step} 1 0 {sprat / 2e4}") for step in (2, 3)],
        *[("prawn.rec", f"2008 2 1 1 {n} 42000000.0", f"2008 2 1 1 {n} {prawn / 3}") for n in (1, 1.3, 1.5)],
    ]
    run = fcsm.gadget.run(*edited(*edits)).sel(year=2008)
    np.testing.assert_allclose(first.biomass[0, 0], run.species_biomass, rtol=1e-12)
    np.testing.assert_allclose(first.catch[0, 0], run.species_catch, rtol=1e-9)
    np.testing.assert_allclose(first.predation_mortality[:, :, 0], run.species_predation_mortality, rtol=1e-9)


def as_efforts(text):
    """Efforts in place of the trawl's kilos and the survey's numbers."""
    return text.replace("60000.0", "0.2").replace("1200000.0", "0.2").replace("survey 500", "survey 0.001")


def test_f_is_the_mortality_of_the_most_heavily_fished_length(edited):
    flat = [
        ("fleets", "gamma 6 1.5 1.6", "constant 1"),
        ("fleets", "andersenfleet 0.05 0.1 0.9 0.2 0.3 18", "constant 1"),
    ]
    result = fcsm.gadget.forecast(*edited(*flat), end_year=2009, fishing=FISHING, predation=False)
    expected = -np.log1p(-0.4 * np.array([3, 4, 5]) / 12).sum()
    sprat = result.sel(species="sprat")
    assert float(sprat.status_quo_f) == pytest.approx(expected)
    np.testing.assert_allclose(sprat.fishing_mortality_at_age.sel(age=[1, 2, 3, 4, 5]), expected)


def test_fishing_the_predator_spares_its_prey_only_when_it_eats(bay, grid):
    unfished = (grid.fishing_mortality.sel(species="sprat") == 0).values
    sprat = grid.sel(species="sprat", run=unfished)
    # Later on, a fished predator's Ricker curve can give it more young than an unfished one has.
    assert np.all(np.diff(sprat.eaten.sel(year=2009)) < 0)
    assert np.all(np.diff(sprat.biomass.sel(year=2010)) > 0)
    alone = fcsm.gadget.forecast(*bay, end_year=2040, fishing=FISHING, predation=False)
    assert np.ptp(alone.long_term_biomass.sel(species="sprat").values[unfished]) == 0
    assert not alone.eaten.any()
    assert alone.long_term_catch[-1, 0] == grid.curve_catch.sel(view="no_predation", species="hake")[-1]


def test_msy_is_the_largest_total_catch(grid):
    assert grid.sizes["run"] == 6
    assert float(grid.multispecies_msy.sum()) == float(grid.long_term_catch.sum("species").max())
    np.testing.assert_allclose(grid.long_term_catch, grid.catch.sel(year=slice(2025, None)).mean("year"))
    assert not grid.catch.where(grid.fishing_mortality == 0, 0).any()


def test_default_levels_reach_past_the_largest_yield(bay):
    result = fcsm.gadget.forecast(*bay, end_year=2050, levels=4, fishing={"sprat": 0, "prawn": 0})
    catch = result.curve_catch.sel(view="multispecies", species="hake").values
    assert catch[0] == 0
    assert catch[-1] < catch.max()


def test_a_cluster_gives_the_local_result(bay, grid):
    options = {"n_workers": 1, "threads_per_worker": 2, "processes": False, "dashboard_address": None}
    with Client(**options, protocol="tcp", host="127.0.0.1", set_as_default=False) as client:
        xr.testing.assert_equal(
            fcsm.gadget.forecast(*bay, end_year=2040, fishing=FISHING, client=client), grid
        )
        assert client.run(lambda dask_worker: dask_worker.state.executed_count > 0).popitem()[1]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"end_year": 2008}, "end year .* from 2009"),
        ({"start_year": 2010}, "start year should be 2002 to 2009"),
        ({"start_year": 2002}, "needs 3 years"),
        ({"base_years": (2000, 2005)}, "within 2001-2008"),
        ({"fishing": {"hak": 0.1}}, "Did you mean 'hake'"),
        ({"fishing": {"hake": [-0.1]}}, "from 0 to 10"),
        ({"levels": 100}, "above the limit"),
        ({"recruitment": "riker"}, "Did you mean 'ricker'"),
        ({"min_ssb": {"hake": -1}}, "0 or more"),
    ],
)
def test_bad_settings(bay, settings, message):
    with pytest.raises(InputError, match=message):
        fcsm.gadget.forecast(*bay, **settings)
