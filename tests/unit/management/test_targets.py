import json
import re

import numpy as np
import pytest
from typer.testing import CliRunner

import fcsm
from fcsm import InputError, Scenario
from fcsm.cli import app
from fcsm.management.responses import Response
from fcsm.plots.figures import figures_of


def final_lfi(params, **multipliers):
    return float(fcsm.run(params, Scenario("check", **multipliers), summary=True).lfi[0, -1])


@pytest.fixture(scope="module")
def wanted(small):
    return round(final_lfi(small, all=0.6), 3)


@pytest.fixture(scope="module")
def mix(small, wanted):
    return fcsm.best_mix(small, wanted, curve_points=3)


def test_a_plain_run_at_the_multiplier_meets_the_target(small, wanted):
    result = fcsm.target(small, "Nets", wanted)
    reached = final_lfi(small, metiers={"nets": float(result.multiplier)})
    assert result.target_met
    assert wanted <= reached <= wanted + 1e-4
    assert reached == pytest.approx(float(result.lfi_reached), abs=1e-9)
    assert float(result.metier_landings_change.sum()) == pytest.approx(float(result.landings_change.sum()))
    assert result.metier_landings_change.sel(metier="traps") > 0  # The pike that nets leave go to traps.


def test_an_unreachable_target_gets_the_best_value_and_says_so(small):
    result = fcsm.target(small, "all", 0.99)
    assert not result.target_met
    assert result.multiplier == 0
    assert float(result.lfi_reached) == pytest.approx(final_lfi(small, all=0))
    assert "No multiplier on all from 0 to 2 reaches 0.99" in result.message


def test_a_hump_between_the_scanned_points_is_found_on_its_side_nearer_to_no_change():
    response = Response(lambda m: 0.3 - 4 * (m - 0.37) ** 2, np.array([0, 0.5, 1, 2.0]))
    assert response.solve(0.29) == pytest.approx(0.42, abs=5e-4)


def test_a_response_that_rises_with_fishing_is_solved_above_one():
    assert Response(lambda m: 0.1 * m, np.array([0, 1, 2.0])).solve(0.15) == pytest.approx(1.5, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("net", 0.3), "did you mean 'nets'"),
        ((["nets", "Nets"], 0.3), "given twice"),
        (("all", 26), "between 0 and 1"),
        (("all", 0.3, 2009), "after the reference year"),
    ],
)
def test_bad_targets_are_refused(small, arguments, message):
    with pytest.raises(InputError, match=f"(?i){message}"):
        fcsm.target(small, *arguments)


def test_the_command_prints_json_and_writes_a_result(folder, wanted, command, tmp_path):
    printed = command(
        "target", "-p", folder, "--lever", "all", "--lfi", wanted, "--json", "-o", "t.nc"
    ).stdout
    answer = json.loads(printed)
    assert answer["multiplier"] == pytest.approx(0.6, abs=0.01)
    assert answer["lfi"] == pytest.approx(wanted, abs=1e-4)
    assert fcsm.open_result(tmp_path / "t.nc").multiplier == answer["multiplier"]


def test_the_command_names_the_set_that_was_not_chosen_and_the_cost(command, tmp_path):
    printed = command("target", "--step", 20, "-o", "t.nc").stdout
    last = fcsm.open_result(tmp_path / "t.nc").isel(year=-1)
    usual, changed = last.landings.sum("species").values
    assert (
        f"lands {changed / 1000:,.0f} kt in 2020, {1 - changed / usual:.1%} less than the status" in printed
    )
    assert f"Under the status quo the LFI ends at {last.lfi[0]:.3f}" in printed
    assert "Parameter set speirs2016: history 1960–2008, projection 2009–2020" in printed
    assert printed.splitlines()[-1].startswith("No parameter set was chosen, so this is speirs2016")


def test_repeated_levers_move_together(folder, small, wanted):
    line = [
        "target",
        "-p",
        str(folder),
        "--lever",
        "nets",
        "--lever",
        "Traps",
        "--lfi",
        str(wanted),
        "--json",
    ]
    done = CliRunner().invoke(app, line, catch_exceptions=False)
    answer = json.loads(done.stdout)
    both = dict.fromkeys(["nets", "traps"], answer["multiplier"])
    assert final_lfi(small, metiers=both) == pytest.approx(wanted, abs=1e-4)
    assert answer["lever"] == "nets,traps" and "On nets and traps together" in answer["message"]
    assert answer["verdict"]["recommended"] == "target" and answer["verdict"]["parameter_set"] == "pond"
    assert "No parameter set was chosen" not in done.output


@pytest.mark.parametrize("share", [0.55, 0.6, 0.65, 0.7])
def test_the_multiplier_as_it_is_printed_meets_the_target(small, share):
    wanted = final_lfi(small, all=share + 0.0008)
    printed = float(re.search(r"x([\d.]+)", fcsm.target(small, "all", wanted).message)[1])
    assert final_lfi(small, all=printed) >= wanted


def test_the_best_mix_beats_every_single_lever_and_a_grid_of_mixes(small, wanted, mix):
    effort = dict(mix.effort.to_series())
    assert final_lfi(small, metiers=effort) >= wanted
    assert mix.value[-1] >= mix.single_value.max()
    grid = fcsm.grid(small, dict.fromkeys(effort, np.linspace(0, 2, 5)), summary=True).isel(year=-1)
    assert mix.value[-1] >= grid.landings.sum("species").where(grid.lfi >= wanted).max()


def test_the_trade_off_costs_landings_as_the_lfi_rises(mix):
    assert mix.sizes["curve_point"] == 3
    assert (mix.curve_lfi.diff("curve_point") >= 0).all()
    assert (mix.curve_value.diff("curve_point") <= 0).all()


def test_a_floor_is_kept_at_a_cost(small, wanted, mix):
    floor = 1.1 * float(mix.ssb.sel(species="roach")[-1, -1])
    floored = fcsm.best_mix(small, wanted, ssb_floors_t={"roach": floor}, curve_points=0)
    assert floored.target_met
    assert floor <= floored.ssb.sel(species="roach")[-1, -1] <= 1.01 * floor
    assert floored.value[-1] < mix.value[-1]


def test_prices_change_what_is_sought(small, wanted):
    priced = fcsm.best_mix(small, wanted, prices={"pike": 3, "perch": 0, "roach": 0}, curve_points=0)
    pike = priced.landings.sel(species="pike")[-1, -1]
    assert float(priced.value[-1]) == pytest.approx(3 * float(pike))
    roach = fcsm.best_mix(small, wanted, prices={"pike": 0, "perch": 0, "roach": 1}, curve_points=0)
    assert roach.value[-1] > priced.landings.sel(species="roach")[-1, -1]
    assert pike > roach.landings.sel(species="pike")[-1, -1]
    change = float(priced.value[-1] / priced.value[0]) - 1
    assert (
        fcsm.verdict(priced).subject == "best-mix"
        and f"worth {float(priced.value[-1]):,.0f}, {abs(change):.1%}" in priced.message
    )
    with pytest.raises(InputError, match="none is given for perch, roach"):
        fcsm.best_mix(small, wanted, prices={"pike": 3})


def test_a_floor_that_cannot_be_kept_is_the_headline(small, wanted, tmp_path):
    result = fcsm.best_mix(small, wanted, ssb_floors_t={"roach": 1e9})
    assert not result.target_met
    assert "The SSB of roach" in result.message and "below its floor of 1,000,000,000 t" in result.message
    # Earlier releases kept the floor only in their message.
    earlier = result.drop_vars("ssb_floor").assign_attrs(message="The SSB of roach is 5 t, below its floor.")
    for each in (result, earlier):
        judged = fcsm.verdict(each)
        assert judged.headline.startswith("No mix was found") and "The SSB of roach" in judged.summary
        assert judged.recommended is None
        fcsm.save_report(each, tmp_path / "mix.html")
        page = (tmp_path / "mix.html").read_text("utf-8").partition("<main>")[2].partition("<script")[0]
        page = page.partition('id="inputs"')[0]
        assert "<h2>No mix was found" in page and "✓" not in page and not re.search(r"\de-\d", page)


def test_a_search_cut_short_of_its_year_is_not_passed_off_as_the_answer(mix):
    earlier = mix.sel(year=slice(None, 2015))
    assert "The search was for 2021" in fcsm.verdict(earlier).summary and "The best mix" not in str(
        fcsm.verdict(earlier)
    )
    assert "mix" in figures_of(mix) and "mix" not in figures_of(earlier)
