"""Where the fish and the fleets of a result's scenario are, for maps."""

from typing import NamedTuple

import numpy as np

from fcsm.community.engine import collect
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.futures import Member
from fcsm.core.workers import Workers
from fcsm.management.scenario_changes import changes_of
from fcsm.management.scenarios import Scenario
from fcsm.management.space.closures import ClosedSea, closed_sea, home_shares


class Distribution(NamedTuple):
    """Shares over the parts of a sea, by projected year. They add up to 1 over the last axis."""

    sea: ClosedSea
    fish: np.ndarray  # by (year, small or large fish, species, part)
    effort: np.ndarray  # by (year, métier, part); all 0 for a métier that is closed everywhere


def distribution(scenario: Scenario, params: Parameters, years: range) -> Distribution:
    """The distribution under a scenario from `Plan.scenarios`, in the projected `years`.

    A result holds only totals, so a scenario with closures is run again. That run is the central one.
    """
    sea = closed_sea(scenario.closures, params)
    home = home_shares(sea, params)
    fish = np.broadcast_to(home, (len(years), *home.shape))
    effort = np.repeat(sea.effort[np.newaxis, :-1], len(years), axis=0)
    if scenario.closures and years:
        changes = changes_of(scenario, params, years)
        run = Member.of(params, years[-1]).future(changes, scenario.name)
        [outputs] = collect([run], ["relative_density"], Workers(1), "Maps")
        fish = fish * outputs["relative_density"]
        fish /= fish.sum(axis=-1, keepdims=True)
        effort[np.array(years) >= (scenario.start_year or 0)] *= sea.effort_factor[:-1]
    total = effort.sum(axis=-1, keepdims=True)
    return Distribution(sea, fish, effort / np.where(total > 0, total, 1))
