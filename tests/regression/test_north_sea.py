"""The built-in sets against Speirs et al. (2016) and against the data. docs/validation.md has the figures."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fcsm
from fcsm.calibration.history.anomalies import with_anomalies
from fcsm.calibration.history.fishing import with_fishing_history
from fcsm.calibration.observations.tables import read_observations
from fcsm.calibration.problem.objective import Objective
from fcsm.calibration.recipes.recipe import load_inputs
from fcsm.core.cautions import gathering
from fcsm.core.workers import Workers
from fcsm.management.ensembles import recruitment_variation
from fcsm.management.result_tables import sweep_cells, sweep_table
from fcsm.reproduction.paper import load_paper
from fcsm.reproduction.uses import uses_of
from tests.support.data import ROOT

FITTED_SETS = ("speirs2016", "speirs2016_two_rows", "speirs2016_observed", "north_sea_2022")

# What advice needs: the LFI and its target are stated to 0.01, dates to a year, and cuts in steps of 5%.
LFI, YEARS, CUT_PERCENT, TONNES_SHARE = 0.01, 1, 5, 0.1
BIOMASS_FACTOR = 1.4  # the usual margin between a stock's limit and precautionary biomass
MISSED = pytest.mark.xfail(strict=True, raises=AssertionError, reason="a known miss: docs/validation.md")


def missed(*values):
    return pytest.param(*values, marks=MISSED)


@pytest.fixture(scope="module")
def reproduced(north_sea_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    with gathering() as raised:
        table = fcsm.reproduce(folder, data=north_sea_data)
    assert not raised
    return folder, table.set_index("result").fcsm


def number(lines, *words):
    [line] = [text for name, text in lines.items() if all(word in name for word in words)]
    return float(line.removeprefix("r = ").split(",")[0].rstrip("%"))


def test_table_6_has_the_papers_shape(table6):
    table = sweep_table(table6)
    assert table.shape == (18, 5)
    assert table.loc["all", 1.0] == pytest.approx(0.134, abs=LFI / 2)
    assert table.loc["all"].is_monotonic_decreasing
    assert list(table[0.0].nlargest(3).index) == ["all", "cod", "otter_trawl"]
    assert table.loc["herring"].values == pytest.approx(table.loc["herring_trawl"].values, rel=1e-12)
    assert table.loc["herring"].is_monotonic_increasing


def test_table_6_at_a_step_of_five_days_is_within_a_thousandth_in_every_cell(table6, command, tmp_path):
    command("sweep", "table6", "--step", 5, "--csv", "five.csv")
    cells = pd.read_csv(tmp_path / "five.csv").merge(sweep_cells(table6), on=["lever", "multiplier"])
    assert len(cells) == 73
    assert (cells.lfi_x != cells.lfi_y).any()  # the step was changed
    assert (cells.lfi_x - cells.lfi_y).abs().max() < 0.001


def test_the_earlier_fit_gives_the_table_6_of_the_first_release():
    released = pd.read_csv(Path(__file__).with_name("table6_first_release.csv"))
    ours = fcsm.run_file("table6", parameters="speirs2016_two_rows", step=20, summary=True)
    cells = released.merge(sweep_cells(ours), on=["lever", "multiplier"])
    assert len(cells) == 73
    assert cells.lfi_y.values == pytest.approx(cells.lfi_x.values, abs=0.002)


def test_what_the_fit_decides_is_not_called_predicted(reproduced):
    folder, _ = reproduced
    cells = pd.read_csv(folder / "table6.csv")
    is_fitted = (cells.multiplier == 0) | cells.lever.isin(["all", "cod", "saithe"])
    assert list(cells.use) == list(np.where(is_fitted, "fitted", "constrained"))
    table7 = pd.read_csv(folder / "table7.csv", index_col=0).use
    assert list(table7[["all", "cod", "whiting"]]) == ["constrained", "fitted", "constrained"]
    assert "| predicted |" not in (folder / "comparison.md").read_text(encoding="utf-8")


def test_a_copy_of_the_earlier_fit_is_known_by_either_name_of_its_recipe(tmp_path):
    fcsm.save_parameters(fcsm.load_parameters("speirs2016_two_rows"), tmp_path / "copy")
    species = tmp_path / "copy" / "species.csv"
    as_released = species.read_text(encoding="utf-8").replace("speirs2016_two_rows", "speirs2016")
    species.write_text(as_released, encoding="utf-8")
    for source in ("speirs2016_two_rows", tmp_path / "copy"):
        uses = uses_of(load_paper(), fcsm.load_parameters(source))
        found = [uses.of_cell(lever, 0) for lever in ("saithe", "cod", "otter_trawl", "whiting")]
        assert found == ["fitted", "constrained", "constrained", "predicted"]


def test_each_cell_of_table_6_is_the_papers(table6):
    errors = fcsm.compare_with_paper(table6).difference[1:].abs()
    assert len(errors) == 72
    assert errors.max() <= LFI / 2
    assert errors.mean() <= 0.0015


@pytest.mark.parametrize("lever", ["whiting", "grey_gurnard", "herring"])
def test_closing_a_fishery_on_small_fish_has_the_papers_effect(table6, lever):
    cells = fcsm.compare_with_paper(table6).set_index(["lever", "multiplier"]).difference
    assert abs(cells[lever, 0] - cells["all", 1]) <= 0.003


def test_the_fit_to_table_6_still_fits_the_observations(north_sea_data, speirs2016):
    """The fit to two rows has a sum of squares of 254, and the fit to the observations alone 256."""
    inputs = load_inputs("speirs2016_observed", north_sea_data, None)
    observed = read_observations(inputs, speirs2016)
    [run] = Objective(speirs2016, inputs.recipe, observed, Workers(1, None)).run([speirs2016])
    assert sum(np.sum(each.residuals(run) ** 2) for each in observed) <= 290


@pytest.mark.parametrize(
    ("words", "published", "tolerance"),
    [
        missed("F_MSY for all", 0.294, LFI),
        ("F_MSY for cod", 0.271, LFI),
        missed("F_MSY for saithe", 0.159, LFI),
        ("other 9 rows", 0, LFI),
        ("target, no-fishing", 4, YEARS),
        ("target, msy", 7, YEARS),
        ("cut on it alone", 40, CUT_PERCENT),
        missed("landings, kt", 150, 150 * TONNES_SHARE),
        ("meets the target, all", 60, CUT_PERCENT),
        ("meets the target, cod", 70, CUT_PERCENT),
        missed("meets the target, otter_trawl", 75, CUT_PERCENT),
    ],
)
def test_the_papers_other_results(reproduced, words, published, tolerance):
    assert number(reproduced[1], words) == pytest.approx(published, abs=tolerance)


def test_fishing_as_in_2008_never_meets_the_target(reproduced):
    assert list(reproduced[1].filter(like="target, status-quo")) == ["never", "never"]


def test_the_hindcast_follows_the_survey_and_the_assessments(reproduced):
    lines = reproduced[1]
    assert float(lines.filter(like="with year classes").item().split("p = ")[1].split()[0]) < 0.05
    lowest, _, _, highest, _ = lines.filter(like="Figure 2").item().split()
    assert 1 / BIOMASS_FACTOR < float(lowest) <= float(highest) < BIOMASS_FACTOR


def test_the_committed_comparison_is_todays(reproduced):
    folder, _ = reproduced
    for name in ("table6.csv", "table7.csv"):
        now, committed = (pd.read_csv(each / name).fcsm for each in (folder, ROOT / "figures"))
        assert now.values == pytest.approx(committed.values, abs=1.1e-4)
    drawn, committed = ({path.name for path in each.glob("*.png")} for each in (folder, ROOT / "figures"))
    assert len(drawn) == 5 and drawn <= committed


@pytest.mark.parametrize("name", FITTED_SETS)
def test_a_fitted_set_is_within_the_models_range(name):
    checked = fcsm.check_parameters(fcsm.load_parameters(name))
    assert checked.biomass.min() > 10_000
    assert checked.larval_crowding.max() < 0.5
    assert checked.unmet_demand.max() < 0.01


@pytest.mark.parametrize("name", FITTED_SETS)
def test_years_without_data_do_not_set_a_stocks_lowest_ssb(name):
    """That SSB is an ensemble's default limit, so an arbitrary start would hide a risk."""
    params = fcsm.load_parameters(name)
    ssb = fcsm.run(params, end_year=params.settings.reference_year, summary=True).ssb[0]
    assert (ssb[:3].min("year") > ssb[3:].min("year") / 2).all()


@pytest.mark.parametrize("name", FITTED_SETS)
def test_a_set_ships_its_own_estimates_and_not_the_assessments(name, north_sea_data):
    inputs = load_inputs(name, north_sea_data, None)
    given, shipped = with_anomalies(with_fishing_history(inputs), inputs), fcsm.load_parameters(name)
    assert shipped.settings == given.settings
    for table, column in (("fishing", "f"), ("selection", "selection"), ("recruitment", "multiplier")):
        theirs, ours = (pd.DataFrame(map(dict, getattr(each, table))) for each in (given, shipped))
        both = theirs.merge(ours, on=list(getattr(shipped, table)[0].key))
        both = both[(both[f"{column}_x"] > 0) & (both.origin_y == "fitted")]
        ratios = np.log(both[f"{column}_y"] / both[f"{column}_x"]).groupby(both.species)
        # A copy, rescaled or not, would differ only by rounding, which is below 0.005.
        assert (ratios.std()[ratios.size() > 1] > 0.02).all()
        assert len(both) > 0.8 * len(ours[ours[column] > 0])


def test_the_printed_set_has_the_fishing_history_of_the_earlier_fit():
    printed, fitted = map(fcsm.load_parameters, ("speirs2016_printed", "speirs2016_two_rows"))
    assert (printed.fishing, printed.selection, printed.recruitment) == (fitted.fishing, fitted.selection, ())


@pytest.mark.parametrize("name", FITTED_SETS)
def test_ensembles_get_year_classes_that_vary_as_real_ones_do(name):
    params = fcsm.load_parameters(name)
    assert params.recruitment
    for species in {row.species for row in params.recruitment}:
        assert 0.2 < recruitment_variation(params, species).sd < 1.5
        assert sum(row.species == species and row.to_year is None for row in params.recruitment) <= 1
