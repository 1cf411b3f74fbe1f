"""Early life as a stage converges, and the steady solve meets its targets."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError, Scenario
from fcsm.community.equations import early_life
from fcsm.community.parameters import classes
from tests.support.misses import missed
from tests.support.seas import ASSUMED, sound_pond, with_seals

SCENARIOS = [Scenario("same"), Scenario("half", all=0.5), Scenario("more", all=1.3)]
TARGETS = {"pike": {"target_ssb": 300}, "perch": {"target_biomass": 2000}, "roach": {"target_biomass": 8000}}


@pytest.fixture(scope="module")
def steady(speirs2016):
    return fcsm.solve_steady(speirs2016)


@pytest.fixture(scope="module")
def pond():
    return sound_pond().with_values(TARGETS)


def assert_near(one, other, lfi, biomass):
    first, second = (fcsm.run(each, SCENARIOS, 2023, summary=True) for each in (one, other))
    assert 0 < abs(first.lfi - second.lfi).max() < lfi
    assert abs(second.biomass / first.biomass - 1).max() < biomass


def test_the_north_sea_meets_its_biomasses_and_holds_them_for_a_century(speirs2016, steady):
    result = fcsm.run(steady, end_year=2108, summary=True)
    wanted = [speirs2016.as_fitted(name).biomass_t for name in speirs2016.species_names]
    assert result.sizes["year"] == 101
    assert abs(result.biomass / wanted - 1).max() < 0.02
    assert "cautions" not in result.attrs


def test_halving_the_long_step_changes_little(steady):
    assert_near(steady, steady.with_step(steady.settings.long_step_days / 2), 0.001, 0.01)


@pytest.mark.parametrize(
    "name",
    ["speirs2016_two_rows", pytest.param("speirs2016", marks=missed("a known miss: docs/validation.md"))],
)
def test_halving_the_daily_step_too_changes_little(name, steady):
    if name != steady.settings.name:
        steady = fcsm.solve_steady(name)
    halved = steady.with_settings(time_step_days=0.5, long_step_days=steady.settings.long_step_days / 2)
    assert_near(steady, halved, 0.001, 0.01)


def test_doubling_every_class_count_changes_little(steady):
    doubled = {name: {"class_count": 2 * steady[name].class_count} for name in steady.prey_names}
    assert_near(steady, steady.with_values(doubled), 0.015, 0.1)


def test_summing_prey_in_bins_changes_little(steady):
    assert_near(steady, steady.with_settings(bin_prey=False), 0.0005, 0.01)


@pytest.mark.parametrize("form", early_life.FORMS)
def test_each_form_gives_the_targets_and_its_own_settlers(pond, form):
    """With nothing to eat eggs or larvae, settlers are a E v(E / E_half)."""
    harmless = pond.changed(diet=[row for row in pond.diet if row.prey != "pike"]).with_values(
        {"pike": {"reproduction_level": 0.6}}
    )
    params = fcsm.solve_steady(harmless, early_life=form, keep_history=False, step=10)
    year = fcsm.run(params, end_year=2009).isel(scenario=0, year=0)
    assert_allclose([year.ssb[0], *year.biomass[1:]], [300, 2000, 8000], rtol=0.02)
    pike, area = params["pike"], 1e6 * params.settings.area_km2
    # The census is 45 days before the middle of the season, so its SSB is only near that which spawns.
    hatchlings = 1e6 * 300 / area * pike.fecundity / 2 / (1 + pike.egg_mortality * pike.egg_duration)
    spared = early_life.viable_share(form, hatchlings / pike.half_survival_hatchlings)
    assert spared == pytest.approx(0.4, rel=0.03)
    assert year.numbers_at_age[0, 0] / area == pytest.approx(
        pike.larval_survival * hatchlings * spared, rel=0.03
    )


def test_a_history_is_kept_and_its_last_years_match(pond):
    params = fcsm.solve_steady(with_seals(pond), step=15)
    assert (params.fishing, params.settings.history) == (pond.fishing, pond.settings.history)
    past = fcsm.run(params, end_year=2009, summary=True).isel(scenario=0).mean("year")
    assert_allclose([past.ssb[0], *past.biomass[1:]], [300, 2000, 8000], rtol=0.02)


def test_the_command_solves_an_edited_folder_again(pond, tmp_path, command):
    first = fcsm.solve_steady(pond, keep_history=False, step=15)
    plan = {"species": "pike", "year": 2015, "f": 0.1, **ASSUMED}
    edited = first.changed(fishing=[*first.fishing, plan]).with_values({"perch": {"growth_rate": 0.25}})
    fcsm.save_parameters(edited, tmp_path / "edited")
    assert "larval survival" in command("params", "steady", "edited", "-o", "again").stdout
    result = fcsm.run(tmp_path / "again", end_year=2016, summary=True).isel(scenario=0)
    assert_allclose(result.biomass.sel(species="perch", year=slice(2014)), 2000, rtol=0.02)
    assert result.fishing_mortality.sel(species="pike", year=2016) == 0.1
    assert "exists already" in command("params", "steady", "edited", "-o", "edited", status=2).stderr


def test_a_species_that_cannot_persist_is_named_with_the_cause(pond):
    fished = pond.changed(
        fishing=[row.changed(f=9) if row.species == "pike" else row for row in pond.fishing]
    )
    with pytest.raises(InputError, match=r"pike cannot keep its biomass.*most to fishing"):
        fcsm.solve_steady(fished.with_values({"pike": {"fecundity": 0.5, "settled_crowding": 0}}))
    with pytest.raises(InputError, match="pike has no biomass to solve for"):
        fcsm.solve_steady(sound_pond())


def test_the_time_to_settle_does_not_hang_on_the_class_count(steady):
    cod = steady["cod"]
    expected = (
        np.log(
            (cod.asymptotic_length - cod.hatchling_length) / (cod.asymptotic_length - cod.settlement_length)
        )
        / cod.growth_rate
    )
    for count in (20, 200):
        moves = classes.class_progression(cod.changed(class_count=count), 1)[: early_life.LARVAL_CLASSES]
        assert (1 / moves).sum() / 365 == pytest.approx(expected)
