"""Searches for a chance, on top of a policy, and for the cheapest mix of any levers."""

import json

import numpy as np
import pytest
from scipy.stats import binom
from typer.testing import CliRunner

import fcsm
from fcsm import InputError, Scenario
from fcsm.cli import app
from fcsm.management.chances import members_needed, sampling_error
from fcsm.management.ensembles import Variation
from fcsm.plots.figures import figures_of
from tests.support.seas import ASSUMED, with_gears

START, YEAR, MEMBERS, WANTED = 2012, 2017, 40, 0.36
YEARS = {"year": YEAR, "start_year": START}
PRICES = {"pike": 5.0, "perch": 2.0, "roach": 1.0}
GRID = {"nets": np.linspace(0, 2, 11), "nets.mesh": np.linspace(0.5, 2, 7), "traps": [0, 1, 2]}


@pytest.fixture(scope="module")
def sea(small):
    """The small pond with prices, a mesh and varying year classes, at a long step."""
    strengths = Variation(0.4, 0.3).draw(np.random.default_rng(0), 10)
    classes = [
        {"species": "pike", "from_year": year, "to_year": year, "multiplier": value, **ASSUMED}
        for year, value in enumerate(strengths, 2000)
    ]
    prices = [{"species": name, "price_per_t": price, **ASSUMED} for name, price in PRICES.items()]
    geared = with_gears(small, "pike", nets=(0.75, {"l50_cm": 30, "range_cm": 6}), traps=(0.25, None))
    return geared.changed(recruitment=classes, prices=prices).with_settings(lfi_target=WANTED)


def run(sea, scenario, **options):
    return fcsm.run(sea, scenario, YEAR, start_year=START, summary=True, **options).isel(scenario=0)


def chance_of(result):
    return (result.lfi.sel(year=YEAR) >= WANTED).mean("member")


def discounted(result, rate):
    landings = result.landings.sel(year=slice(START, YEAR))
    value = sum(price * landings.sel(species=name, drop=True) for name, price in PRICES.items())
    return (value / (1 + rate) ** (value.year - START)).sum("year")


def stays_above_limits(result):
    return (result.ssb.sel(year=slice(START, YEAR)) >= result.ssb_limit).all(["year", "species"])


@pytest.fixture(scope="module")
def cut(sea):
    return fcsm.target(sea, "nets", probability=0.8, ensemble=MEMBERS, **YEARS)


def test_the_answer_has_the_chance_and_a_smaller_cut_has_not(sea, cut):
    def chance(multiplier):
        return chance_of(run(sea, Scenario("check", metiers={"nets": multiplier}), ensemble=MEMBERS))

    assert cut.target_met
    assert chance(cut.multiplier.item()) == cut.chance_reached == 0.8
    assert chance(cut.multiplier.item() + 0.03) < 0.8
    assert "with a chance of 80% ± 18%" in fcsm.verdict(cut).headline
    central = run(sea, Scenario("check", metiers={"nets": cut.multiplier.item()}))
    assert cut.lfi_reached.item() == pytest.approx(central.lfi[-1].item())
    assert "target" in figures_of(cut)


def test_the_chance_holds_with_another_seed(sea, cut):
    other = run(sea, Scenario("check", metiers={"nets": cut.multiplier.item()}), ensemble=MEMBERS, seed=1)
    assert abs(chance_of(other) - 0.8) <= cut.chance_error


@pytest.mark.parametrize(("chance", "members"), [(0.5, 200), (0.8, 200), (0.9, 100), (0.95, 1000)])
def test_the_sampling_error_covers_another_seed_in_95_percent_of_cases(chance, members):
    # The true chance at the value that k of n members reach has a beta distribution.
    random, needed = np.random.default_rng(0), round(chance * members)
    other = binom.rvs(members, random.beta(needed, members + 1 - needed, 20_000), random_state=random)
    covered = np.abs(other / members - chance) <= sampling_error(chance, members)
    assert covered.mean() == pytest.approx(0.95, abs=0.025)


def test_a_chance_out_of_reach_gets_the_best_that_can_be_had(sea):
    closed = run(sea, Scenario("closed", metiers={"traps": 0}), ensemble=20)
    wanted = closed.lfi.sel(year=YEAR).median().item()
    asked = {"probability": 0.8, "ensemble": 20, **YEARS}
    alone, mixed = (
        fcsm.target(sea, "traps", wanted, **asked),
        fcsm.best_mix(sea, wanted, levers="traps", **asked),
    )
    assert "with a chance of 80%. At best, x0.000" in alone.message
    assert "No mix was found" in mixed.message and "against the 80% asked for" in mixed.message
    for result in (alone, mixed):
        assert not result.target_met and result.chance_reached == 0.5
        assert fcsm.verdict(result).recommended is None


def test_levers_act_on_top_of_a_policy_from_its_start_year(sea, tmp_path):
    fcsm.save_parameters(sea, tmp_path / "sea")
    (tmp_path / "policy.toml").write_text(
        f'parameters = "sea"\nstart_year = {START}\ntarget_year = {YEAR}\nend_year = 2030\n'
        '[[scenario]]\nname = "as-now"\n'
        '[[scenario]]\nname = "plan"\nmetiers = { nets = { step = { 2014 = 0.9 } }, traps = 0.8 }\n'
    )
    line = ["target", "--scenario", str(tmp_path / "policy.toml"), "--lever", "nets", "--json"]
    done = CliRunner().invoke(app, line, catch_exceptions=False)
    answer = json.loads(done.stdout)
    nets = fcsm.Step({START: answer["multiplier"], 2014: 0.9 * answer["multiplier"]})
    both, usual = run(sea, Scenario("check", metiers={"nets": nets, "traps": 0.8})), run(sea, None)
    assert WANTED <= both.lfi[-1] <= WANTED + 1e-4
    assert (answer["year"], answer["start_year"], answer["policy"]) == (YEAR, START, "plan")
    change = (both.landings - usual.landings).sel(year=YEAR, species="pike").item()
    assert answer["landings_change_t"]["pike"] == pytest.approx(change, abs=1e-5)
    assert "No parameter set was chosen" not in done.output


def test_a_search_on_top_of_advice_has_the_members_errors_of_assessment(sea):
    points = [{"species": "pike", "f_msy": 0.4, **ASSUMED}]
    sea, policy = sea.changed(reference_points=points), Scenario("advice", advice="ices", fleets_stop="first")
    found = fcsm.best_mix(sea, levers="nets", probability=0.8, ensemble=20, scenario=policy, **YEARS)
    check = run(sea, policy.changed(metiers={"nets": found.mixed_multiplier.item()}), ensemble=20)
    assert found.target_met and 0.8 <= chance_of(check) <= 0.85
    np.testing.assert_allclose(found.lfi.sel(scenario="best-mix"), check.lfi)


@pytest.fixture(scope="module")
def grid(sea):
    return fcsm.grid(sea, GRID, YEAR, start_year=START, summary=True)


def test_the_cheapest_mix_is_as_good_as_a_full_grid(sea, grid):
    found = fcsm.best_mix(sea, levers=list(GRID), discount_rate=0.05, curve_points=0, **YEARS)
    values = discounted(grid, 0.05).where(grid.lfi.sel(year=YEAR) >= WANTED)
    assert found.target_met and found.lfi[-1, -1] >= WANTED
    np.testing.assert_allclose(found.total_value, discounted(found, 0.05))
    np.testing.assert_allclose(found.value, found.value_by_metier.isel(year=-1).sum(["species", "metier"]))
    assert found.total_value[-1] >= values.max()
    assert found.effort.sel(metier="seine") == 1 and found.effort.dims == ("metier",)
    for lever in GRID:
        others = [grid[f"multiplier_{each}"] == 1 for each in GRID if each != lever]
        best_alone = values.where(others[0] & others[1]).max()
        assert not best_alone > 1.001 * found.single_total_value.sel(single_lever=lever).fillna(0)
    assert "over 2012–2017, discounted at 5% a year" in found.message and "By itself, " in found.message
    assert "mix" in figures_of(found)


def test_every_stock_is_kept_above_its_limit_as_cheaply_as_on_a_full_grid(sea, grid):
    asked = {"levers": list(GRID), "discount_rate": 0.0, "curve_points": 0, **YEARS}
    free, kept = fcsm.best_mix(sea, 0.2, **asked), fcsm.best_mix(sea, 0.2, above_limits=True, **asked)
    assert not stays_above_limits(free)[-1] and stays_above_limits(kept)[-1] and kept.target_met
    allowed = stays_above_limits(grid) & (grid.lfi.sel(year=YEAR) >= 0.2)
    assert free.total_value[-1] > kept.total_value[-1] >= discounted(grid, 0).where(allowed).max()


def test_a_limit_that_cannot_be_kept_is_named(sea, tmp_path):
    (tmp_path / "limit.toml").write_text('ssb_limits_t = { perch = 1e7 }\n[[scenario]]\nname = "as-now"\n')
    found = fcsm.best_mix(sea, levers="nets", scenario=tmp_path / "limit.toml", above_limits=True, **YEARS)
    assert not found.target_met and fcsm.verdict(found).recommended is None
    assert "not kept above their limit: perch" in found.message
    assert found.above_limit_from.sel(species="perch") == YEAR


def test_the_target_comes_before_a_limit_that_conflicts_with_it(sea, tmp_path):
    # Fishing pike hard helps their prey, and lowers the LFI.
    perch = run(sea, Scenario("hard", metiers={"traps": 2})).ssb.sel(year=YEAR, species="perch").item()
    (tmp_path / "limit.toml").write_text(
        f'ssb_limits_t = {{ perch = {9 * perch} }}\n[[scenario]]\nname = "a"\n'
    )
    wanted = run(sea, Scenario("cut", metiers={"traps": 0.5})).lfi[-1].item()
    options = {"scenario": tmp_path / "limit.toml", "above_limits": True, "curve_points": 0, **YEARS}
    found = fcsm.best_mix(sea, wanted, levers="traps", **options)
    assert not found.target_met and found.lfi[-1, -1] >= wanted
    assert found.mixed_multiplier.item() == pytest.approx(0.5, abs=0.02)


def test_the_mix_for_a_chance_is_as_good_as_a_full_grid_of_ensembles(sea):
    levers = {"nets": np.linspace(0, 2, 9), "traps": [0, 1, 2]}
    options = {"ensemble": 16, "start_year": START}
    found = fcsm.best_mix(
        sea, year=YEAR, levers=list(levers), probability=0.75, discount_rate=0.05, **options
    )
    grid = fcsm.grid(sea, levers, YEAR, **options)
    assert found.target_met and found.chance_reached == chance_of(found)[-1] == 0.75
    assert (
        found.total_value[-1] >= discounted(grid, 0.05).median("member").where(chance_of(grid) >= 0.75).max()
    )
    assert (found.single_chance.where(found.single_value.notnull(), 1) >= 0.75).all()


def test_the_sets_prices_serve_only_with_the_newer_options(sea):
    quick = {"year": 2012, "curve_points": 0}
    assert fcsm.best_mix(sea, **quick).value.units == "t"
    assert fcsm.best_mix(sea, levers="nets", **quick).value.units == "1"
    assert fcsm.best_mix(sea, levers="nets", measure="landings", **quick).value.units == "t"


def test_the_command_takes_levers_with_ranges(sea, tmp_path):
    fcsm.save_parameters(sea, tmp_path / "sea")
    line = (
        f"--lever nets --lever nets.mesh=1:1.1 --year {YEAR} --start-year {START} --discount-rate 0.03 --json"
    )
    arguments = ["mix", "-p", str(tmp_path / "sea"), "--curve-points", "0", *line.split()]
    answer = json.loads(CliRunner().invoke(app, arguments, catch_exceptions=False).stdout)
    assert 1 <= answer["multipliers"]["nets.mesh"] <= 1.1
    assert answer["effort"] == {"nets": answer["multipliers"]["nets"], "traps": 1, "seine": 1}
    single = answer["single_levers"]["nets"]
    assert single["against_mix"] == pytest.approx(single["total_value"] / answer["total_value"] - 1)


def test_the_members_that_a_chance_needs():
    assert [members_needed(chance) for chance in (0.05, 0.8, 0.9, 0.95, 0.99)] == [59, 14, 29, 59, 299]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"probability": 0.99, "ensemble": 50}, "needs at least 299"),
        ({"probability": 80}, "80% is 0.8"),
        ({"probability": 1}, "certainty"),
        ({"probability": 0.8, "ensemble": 20, "above_limits": True}, "risk of 0.05, which needs at least 59"),
        ({"ensemble": 20}, "give --probability"),
        ({"risk": 0.1}, "no effect"),
        ({"start_year": 2005}, "inside the history"),
        ({"start_year": 2020, "year": 2015}, "comes after the year that is judged"),
        ({"scenario": "advice"}, "several policies; choose one of 'advice', 'stop-at-first'"),
        ({"scenario": "advice", "policy": "none"}, "no scenario 'none'"),
        ({"scenario": "table6"}, "sweep"),
        ({"levers": ["warming"]}, "not a fishing measure"),
        ({"levers": {"nets.mesh": (1.2, 1.5)}}, "include 1"),
        ({"discount_rate": 3.5}, "3.5% is 0.035"),
        ({"measure": "landings", "prices": PRICES}, "no effect"),
    ],
)
def test_bad_searches_are_refused(sea, options, message):
    with pytest.raises(InputError, match=message):
        fcsm.best_mix(sea, **options)
