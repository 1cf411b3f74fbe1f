"""Parameter sets and results as a notebook shows them."""

import subprocess
import sys

import pytest
import xarray as xr

import fcsm
from fcsm import Scenario
from fcsm.report.notebook import result_html
from tests.support.lakes import HOSTILE_NAMES, mapped_pond
from tests.support.seas import with_seals


@pytest.fixture(scope="module")
def result(small):
    return fcsm.run(small, [Scenario("as is"), Scenario(HOSTILE_NAMES[0], all=0.5)], 2012)


def test_a_set_shows_its_values_with_units_and_origins(speirs2016):
    shown = speirs2016.with_values({"cod": {"growth_rate": 0.1234}}).with_settings(
        description=HOSTILE_NAMES[0]
    )
    html = shown._repr_html_()
    assert "<td>0.1234 ᵃ</td>" in html and "asymptotic_length (cm)" in html and "11 species" in html
    assert "<img" not in html and "&lt;img" in html


def test_a_set_shows_its_outside_predators(small):
    assert "<th>seal</th>" in with_seals(small)._repr_html_()
    assert "Outside predators" not in small._repr_html_()


def test_a_result_shows_its_cautions_and_outcome_but_not_its_whole_set(result):
    html, last = result_html(result), result.isel(scenario=1, year=-1)
    assert f"<td>{last.lfi.item():.3f}</td><td>{last.landings.sum().item():,.0f}</td>" in html
    assert html.count("Caution:") == len(result.cautions.splitlines()) > 0
    assert "<img" not in html and "diet.csv" not in html and "diet.csv" in result.fcsm_parameters


def test_any_selection_can_be_shown(result):
    for part in (
        result.isel(year=-1),
        result.isel(scenario=0),
        result.isel(scenario=[]),
        result[["ssb"]],
        result.drop_vars("year"),
    ):
        assert "<th>LFI</th>" not in result_html(part)
    assert "landings of" not in result_html(result.sel(species="pike"))
    assert "landings of 1 species" in result_html(result.sel(species=["pike"]))


def test_an_ensemble_shows_medians_and_their_range():
    result = fcsm.run(mapped_pond(), end_year=2011, ensemble=3)
    low, middle, high = result.lfi.isel(scenario=0, year=-1).quantile([0.05, 0.5, 0.95]).values
    assert f"<td>{middle:.3f}</td><td>{low:.3f} to {high:.3f}</td>" in result_html(result)


def test_other_datasets_are_left_alone():
    assert "tex2jax_ignore" not in result_html(xr.Dataset({"lfi": 1}))


def test_importing_fcsm_in_a_shell_turns_the_display_on():
    code = """
from IPython.core.interactiveshell import InteractiveShell
shell = InteractiveShell.instance()
import fcsm, xarray
result = xarray.Dataset(attrs={"fcsm_result": "msy", "cautions": "look out"})
print(shell.display_formatter.format(result)[0]["text/html"])
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, encoding="utf-8", check=True)
    assert "<strong>Caution:</strong> look out" in done.stdout
