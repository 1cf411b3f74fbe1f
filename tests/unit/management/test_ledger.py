"""The ledger, against sums worked out here from landings, and from the fish and their F at length."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from openpyxl import load_workbook
from typer.testing import CliRunner

import fcsm
from fcsm import Scenario
from fcsm.cli import app
from tests.support.data import ROOT
from tests.support.seas import ASSUMED
from tests.support.two_cells import WEST, two_cells

PRICES = {"pike": 5000, "perch": 2000, "roach": 300}
OPTIONS = [
    Scenario("as-now"),
    Scenario("cut", metiers={"nets": 0.6}),
    Scenario("mesh", mesh={"nets": 1.2}),
    Scenario("closed", all=0),
    Scenario("quota", rules={"pike": {"catch_t": 20}}),
]
YEARS = {"start_year": 2012, "target_year": 2018}


@pytest.fixture(scope="module")
def sea(small):
    prices = [{"species": name, "price_per_t": price, **ASSUMED} for name, price in PRICES.items()]
    eels = [{"other_species": "eel", "metier": "nets", "value": 1e5, **ASSUMED}]
    return small.changed(prices=prices, other_value=eels)


@pytest.fixture(scope="module")
def result(sea):
    return fcsm.run(sea, OPTIONS, 2030, **YEARS)


def rows(result, scenario, **options):
    table = fcsm.ledger(result, **options)
    return table[table.scenario == scenario]


def test_changes_are_those_of_the_landings_at_their_prices(result):
    table = fcsm.ledger(result)
    assert set(zip(table.first_year, table.last_year, strict=True)) == {
        (2012, 2014),
        (2012, 2018),
        (2021, 2030),
    }
    assert len(table) == 4 * 3 * 3
    for row in table.itertuples():
        one = result.sel(metier=row.metier, year=slice(row.first_year, row.last_year)).mean("year")
        new, old = one.sel(scenario=row.scenario), one.sel(scenario="as-now")
        tonnes = (new.landings_by_metier - old.landings_by_metier).to_series()
        eels = 1e5 * float(new.effort - 1) * (row.metier == "nets")
        assert row.landings_change_t == pytest.approx(tonnes.sum())
        assert row.value_change == pytest.approx((tonnes * pd.Series(PRICES)).sum() + eels)
    assert_allclose(table.landings_direct_t + table.landings_indirect_t, table.landings_change_t)
    assert_allclose(table.value_direct + table.value_indirect, table.value_change)


def test_the_direct_part_of_a_multiplier_is_that_share_of_the_baseline(result):
    for scenario, cuts in (("cut", {"nets": -0.4}), ("closed", dict.fromkeys(result.metier.values, -1))):
        table = rows(result, scenario)
        share = table.metier.map(cuts).fillna(0)
        assert_allclose(table.landings_direct_t, share * table.baseline_landings_t)
        assert_allclose(table.value_direct, share * table.baseline_value)
    assert (rows(result, "cut").landings_indirect_t != 0).all()


def direct_tonnes(result, scenario, name, row):
    """A species' change in catch, with the scenario's F at length on the baseline's fish."""
    stock = result.sel(species=name, year=slice(row.first_year, row.last_year), cause="fishing")
    tonnes = stock.mean_numbers_at_length.sel(scenario="as-now") * stock.weight / 1e6
    added_f = stock.mortality.sel(scenario=scenario) - stock.mortality.sel(scenario="as-now")
    return float((added_f * tonnes).sum("length_class").mean())


def test_the_direct_part_of_a_quota_is_its_f_on_the_baselines_fish(sea):
    all_landed = fcsm.run(sea.changed(landing_sizes=[]), OPTIONS[::4], 2018, **YEARS)
    for row in rows(all_landed, "quota", totals=True).query("metier == 'all'").itertuples():
        assert row.landings_direct_t == pytest.approx(direct_tonnes(all_landed, "quota", "pike", row))
        assert row.landings_direct_t != 0


def test_the_direct_part_of_a_mesh_is_a_loss_to_that_metier_alone(result):
    table = rows(result, "mesh")
    assert (np.sign(table.landings_direct_t) == -1 * (table.metier == "nets")).all()


def test_prices_by_length_make_a_mesh_cheaper_in_value_than_in_tonnes(small):
    grades = [
        {"species": "perch", "from_length_cm": cm, "price_per_t": p, **ASSUMED} for cm, p in ((0, 1), (25, 9))
    ]
    sea = small.with_species(["perch"]).changed(prices=grades)
    result = fcsm.run(sea, OPTIONS[:3], 2012, summary=True)
    [cut], [mesh] = (rows(result, name).query("metier == 'nets'").itertuples() for name in ("cut", "mesh"))
    assert cut.value_direct == pytest.approx(-0.4 * cut.baseline_value)
    assert mesh.landings_direct_t / mesh.baseline_landings_t < mesh.value_direct / mesh.baseline_value < 0


def test_the_first_scenario_is_the_baseline_whatever_it_does(result):
    table = rows(result.sel(scenario=["cut", "as-now"]), "as-now").query("metier == 'nets'")
    assert_allclose(table.landings_direct_t, table.baseline_landings_t * (1 / 0.6 - 1))


def test_metiers_add_up_to_all_landings_with_the_species_that_have_none(sea):
    sea = sea.changed(metiers=[row for row in sea.metiers if row.species != "roach"])
    result = fcsm.run(sea, [OPTIONS[0], Scenario("half", all=0.5)], 2012, summary=True)
    table = fcsm.ledger(result, totals=True).set_index("metier")
    usual, half = result.landings.sum("species").sel(year=slice(2010, None)).mean("year").values
    assert list(table.index) == ["nets", "traps", "no_metier", "all"]
    assert table.landings_change_t[:-1].sum() == pytest.approx(half - usual)
    assert table.landings_change_t["all"] == pytest.approx(half - usual)
    assert table.landings_direct_t["all"] == pytest.approx(-usual / 2)
    assert table.value_change["all"] == pytest.approx(table.value_change[:-1].sum())


def test_a_metier_breaks_even_when_its_gains_have_paid_for_its_losses(result):
    made_up = result.sel(scenario=["as-now", "cut"]).drop_vars("other_value_by_metier").copy(deep=True)
    made_up.value_by_metier[:] = 10
    for metier, changes in {"nets": [1, -3, -3] + [1] * 16, "traps": [-9] * 18 + [1]}.items():
        made_up.value_by_metier.loc["cut", 2012:, "pike", metier] += np.array(changes)
    table = fcsm.ledger(made_up).groupby("metier").first()
    assert_allclose(table.break_even_year[["nets", "traps", "seine"]], [2019, np.nan, 2012])
    assert_allclose(table.recovery_year[["nets", "traps", "seine"]], [2015, 2030, 2012])


def test_ranges_compare_each_member_with_itself(sea):
    classes = [
        {"species": "perch", "from_year": year, "to_year": year, "multiplier": 2 ** (year % 3 - 1), **ASSUMED}
        for year in range(2000, 2010)
    ]
    result = fcsm.run(sea.changed(recruitment=classes), OPTIONS[:2], 2015, ensemble=6)
    row = rows(result, "cut").query("metier == 'nets' and last_year == 2015").iloc[0]
    usual, cut = (
        result.landings_by_metier.sel(metier="nets", year=slice(2010, None)).sum("species").mean("year")
    )
    assert row.landings_change_t == pytest.approx(float((cut - usual).mean()))
    assert_allclose(
        list(row[["landings_change_t_5%", "landings_change_t_95%"]]), np.quantile(cut - usual, [0.05, 0.95])
    )
    assert row.landings_direct_t == pytest.approx(-0.4 * float(usual.mean()))


def test_a_closure_is_a_direct_loss_of_the_f_that_it_removes():
    """The west has 75% of the fish and half of the trawl's effort, which is lost."""
    closed = Scenario("closed", closures=[{"area": WEST, "metiers": ["trawl"], "displace": 0}], mixing="fast")
    table = fcsm.ledger(fcsm.run(two_cells(), [OPTIONS[0], closed], 2015, summary=True))
    share = table.metier.map({"trawl": -0.75, "nets": 0})
    assert_allclose(table.landings_direct_t, share * table.baseline_landings_t)
    assert (table.landings_indirect_t > 0).all()


@pytest.mark.parametrize(("version", "lacks"), [(1, "earlier release"), (2, "no direct part")])
def test_results_of_earlier_releases_have_a_ledger_and_say_what_it_lacks(version, lacks, capsys):
    result = fcsm.open_result(ROOT / "tests" / "formats" / str(version) / "result.nc")
    result = result.isel(scenario=[0, 0]).assign_coords(scenario=["one", "twice"])  # Each holds one scenario.
    for name in {"landings", "landings_by_metier"} & set(result):
        result[name] = result[name] * xr.DataArray([1, 2], dims="scenario")
    row = fcsm.ledger(result, totals=True).query("metier == 'all'").iloc[0]
    landings = result.landings.sum("species").sel(year=slice(row.first_year, row.last_year)).mean("year")
    assert row.first_year == result.reference_year + 1
    assert row.landings_change_t == pytest.approx(float(landings[1] - landings[0]))
    assert lacks in capsys.readouterr().err


def test_with_nothing_to_compare_the_ledger_is_empty_and_says_why(result, capsys):
    assert fcsm.ledger(result.sel(scenario="cut")).empty
    assert "there is only one" in capsys.readouterr().err
    assert fcsm.ledger(result.sel(year=slice(2015, None))).empty
    assert "every year from the start year, 2012" in capsys.readouterr().err


def test_every_output_has_the_same_numbers(sea, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fcsm.save_parameters(sea, "pond")
    scenarios = '[[scenario]]\nname = "as-now"\n[[scenario]]\nname = "cut"\nmetiers = { nets = 0.6 }\n'
    (tmp_path / "a.toml").write_text(f'parameters = "pond"\ntarget_year = 2016\nend_year = 2022\n{scenarios}')
    lines = ("run a.toml -o a.nc --ledger a.csv", "report a.nc", "report a.nc -o a.xlsx --year 2014")
    screen, _, _ = (CliRunner().invoke(app, line.split(), catch_exceptions=False).output for line in lines)
    pd.testing.assert_frame_equal(pd.read_csv("a.csv"), fcsm.ledger("a.nc"), check_dtype=False)
    heading, *cells = load_workbook("a.xlsx")["Ledger"].values
    in_2014 = fcsm.ledger("a.nc", year=2014, totals=True)
    assert_allclose(pd.DataFrame(cells, columns=heading).value_direct, in_2014.value_direct)
    page = (tmp_path / "a.html").read_text(encoding="utf-8").replace("−", "-")
    for row in fcsm.ledger("a.nc").query("metier != 'seine'").itertuples():
        share = f"{row.value_change / row.baseline_value:+.1%}"
        assert share in screen and f"<td>{share}</td>" in page


@pytest.mark.parametrize("search", ["target --lever nets", "mix --lever nets --curve-points 0"])
def test_a_search_writes_the_ledger_of_its_answer(sea, search, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fcsm.save_parameters(sea, "pond")
    line = f"{search} -p pond --lfi 0.5 --start-year 2011 --year 2015 -o a.nc --ledger a.csv"
    assert "Change in value under" in CliRunner().invoke(app, line.split(), catch_exceptions=False).output
    table = pd.read_csv("a.csv")
    assert set(table.first_year) == {2011}
    pd.testing.assert_frame_equal(table, fcsm.ledger("a.nc"), check_dtype=False)
