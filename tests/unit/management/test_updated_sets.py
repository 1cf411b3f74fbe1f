"""Scenarios on a set that has been updated since they were written, and on one whose data are old."""

import numpy as np
import pytest

import fcsm
from tests.support.downloads import fitted_pond
from tests.support.seas import ASSUMED


@pytest.fixture(scope="module")
def updated():
    """Fitted to 2009, with the data of 2010 and 2011 added."""
    pond = fitted_pond()
    later = [
        {"species": name, "year": year, "f": 0.2, **ASSUMED}
        for name in pond.species_names
        for year in (2010, 2011)
    ]
    pond = pond.changed(
        fishing=[*pond.fishing, *later], stocks=[row.changed(last_year=2011) for row in pond.stocks]
    )
    return pond.with_settings(reference_year=2011, updated_from_year=2009)


def first_change(params, scenario, end_year=2015):
    result = fcsm.run(params, [fcsm.Scenario("usual"), scenario], end_year, summary=True)
    usual = fcsm.run(params, end_year=2015, summary=True).sel(year=result.year)
    np.testing.assert_allclose(result.ssb[0], usual.ssb[0], rtol=1e-9)
    assert "cautions" not in result.attrs
    return (abs(result.catch[1] / result.catch[0] - 1) > 1e-9).any("species").idxmax().item()


@pytest.mark.parametrize(
    ("levers", "end_year", "first"),
    [
        ({"all": fcsm.Step({2010: 0.5})}, 2015, 2010),
        ({"species": {"pike": fcsm.Ramp({2011: 0.5})}}, 2015, 2010),
        ({"rules": {"pike": {"f_target": 0.1, "from_year": 2011}}}, 2015, 2011),
        ({"rules": {"pike": {"f_target": fcsm.Step({2010: 0.1})}}}, 2015, 2010),
        ({"all": 0.5}, 2011, 2010),
        ({"all": 0.5}, 2015, 2012),
        ({"all": fcsm.Ramp({2011: 1, 2014: 0.5})}, 2015, 2012),
    ],
)
def test_a_scenario_that_names_the_added_years_begins_as_before(updated, capsys, levers, end_year, first):
    assert first_change(updated, fcsm.Scenario("cut", **levers), end_year) == first
    assert ("so they begin in 2010, as before" in capsys.readouterr().err) == (first < 2012)


def test_a_start_year_in_the_added_years_is_refused(updated):
    with pytest.raises(fcsm.InputError, match="inside the history"):
        fcsm.run(updated, fcsm.Scenario("cut", all=0.5, start_year=2011), 2015)


@pytest.mark.parametrize(
    ("start_year", "today", "has_codes", "said"),
    [
        (2014, 2014, True, 0),
        (2015, 2012, True, 1),
        (2015, 2012, False, 1),
        (None, 2015, True, 1),
        (None, 2015, False, 0),
    ],
)
def test_old_data_get_one_line_and_no_caution(
    updated, monkeypatch, capsys, start_year, today, has_codes, said
):
    monkeypatch.setattr("fcsm.management.updated_sets.this_year", lambda: today)
    params = updated if has_codes else updated.changed(stocks=[])
    result = fcsm.run(params, fcsm.Scenario("cut", all=0.5, start_year=start_year), 2016, summary=True)
    assert capsys.readouterr().err.count("end in 2011, 4 years before 2015; `fcsm update`") == said
    assert "cautions" not in result.attrs
