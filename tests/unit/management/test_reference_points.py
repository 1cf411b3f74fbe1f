import numpy as np
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import Scenario
from fcsm.management.reference_points import peaks_of
from tests.support.seas import ASSUMED, sound_pond


@pytest.fixture(scope="module")
def points(small):
    return fcsm.msy(small, years=25)


def yields(params, points, levels):
    """Each species' long-term landings, for each row of F."""
    scenarios = [
        Scenario(
            str(number), species=dict(zip(params.species_names, row / points.f_reference.values, strict=True))
        )
        for number, row in enumerate(levels)
    ]
    return fcsm.run(params, scenarios, 2009 + 25, summary=True).landings.isel(year=-1).values


def test_the_peak_and_range_of_a_known_curve():
    levels = np.geomspace(0.03, 3, 16)
    peaks = peaks_of(levels, (levels * np.exp(-2 * levels))[np.newaxis])
    # x exp(1 - x) is 0.95 at x = 0.7130 and 1.3554.
    assert_allclose([peaks.f[0], peaks.lower[0], peaks.upper[0]], [0.5, 0.3565, 0.6777], rtol=3e-3)


@pytest.mark.parametrize(("own", "others"), [("f_msy", "f_reference"), ("f_nash", "f_nash")])
def test_no_species_gains_by_leaving_its_point(small, points, own, others):
    for index in range(3):
        levels = np.tile(points[others].values, (3, 1))
        levels[:, index] = np.minimum(points[own].values[index] * np.array([1, 0.85, 1.15]), 3)
        at_point, *beside = yields(small, points, levels)[:, index]
        assert at_point >= max(beside) * (1 - 1e-9)
        assert at_point > min(beside)


def test_the_range_gives_95_percent_of_the_yield(small, points):
    levels = points.f_reference.values.copy()
    levels[0] = points.f_lower[0]
    assert yields(small, points, [levels])[0, 0] / float(points.msy[0]) == pytest.approx(0.95, abs=0.003)
    assert "Nash check passed" in points.message


def test_a_short_run_says_that_it_is_not_at_equilibrium(small):
    assert "Not at equilibrium after 6 years" in fcsm.msy(small, years=6, nash=False).message


def test_a_ranking_finds_the_parameter_that_matters_and_the_one_that_cannot(small):
    vary = ["pike.growth_rate", "perch.settled_crowding", "roach.catchability"]
    result = fcsm.sensitivity(small, vary, trajectories=3)
    assert list(result.parameter.values) == vary
    assert result.signed_effect[0] > 0
    assert result.effect[-1] == 0  # Roach are not in the LFI.
    slow, fast = (
        small.with_values({"pike": {"growth_rate": small["pike"].growth_rate * k}}) for k in (0.9, 1.1)
    )
    direct = float(fcsm.run(fast).lfi[0, -1] - fcsm.run(slow).lfi[0, -1])
    assert float(result.effect[0]) == pytest.approx(direct, rel=0.15)


def test_f_msy_after_a_change_of_gear_is_the_f_of_the_run_with_that_yield():
    plain = sound_pond().with_step(15)
    gear = {"species": "pike", "metier": "nets", "from_year": 2012, "l50_cm": 70, "range_cm": 40, **ASSUMED}
    params = plain.changed(gears=[gear])
    found = fcsm.msy(params, years=20, nash=False)
    pike = found.sel(species="pike")
    assert pike.f_reference < 0.49
    assert "F and F_MSY of pike are for the new gear" in found.cautions
    scenario = fcsm.Scenario("msy", species={"pike": float(pike.f_msy / pike.f_reference)})
    run = fcsm.run(params, scenario, 2029, summary=True).sel(scenario="msy", species="pike", year=2029)
    assert float(run.fishing_mortality) == pytest.approx(float(pike.f_msy))
    assert float(run.landings) == pytest.approx(float(pike.msy))
