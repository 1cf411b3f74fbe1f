"""Where the fish and the fleets of a result's scenario are, for maps."""

from dataclasses import dataclass

import numpy as np

from fcsm.community.engine import collect
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.futures import Member
from fcsm.core.workers import Workers
from fcsm.management.scenario_changes import changes_of, start_year_of
from fcsm.management.scenarios import Scenario
from fcsm.management.space.closures import ClosedSea, closed_sea, home_shares, open_sea
from fcsm.management.space.geography import Geography


def _shares(amounts: np.ndarray) -> np.ndarray:
    """Amounts scaled to add up to 1 over the last axis. They stay 0 if all are 0."""
    total = amounts.sum(axis=-1, keepdims=True)
    return amounts / np.where(total > 0, total, 1)


@dataclass(frozen=True)
class Distribution:
    """Shares over the parts of a sea. Its methods take totals by year, and give them by (..., lat, lon).

    The axis of métiers has one more entry at its end, which fishes the species that have no métier.
    """

    sea: ClosedSea
    at_census: np.ndarray  # the fish, by (year, small or large fish, species, part)
    when_fished: np.ndarray  # the same, as a mean over the year
    is_closed: np.ndarray  # by year, whether the closures are in force

    def _by_rectangle(self, amounts: np.ndarray) -> np.ndarray:
        """The sum over the parts of each rectangle. Land is NaN."""
        cell, grid = self.sea.parts.cell, self.sea.geography.cells.sea.shape
        order = np.argsort(cell, kind="stable")
        cells, starts = np.unique(cell[order], return_index=True)
        sums = np.full((*amounts.shape[:-1], np.prod(grid)), np.nan)
        sums[..., cells] = np.add.reduceat(amounts[..., order], starts, axis=-1)
        return sums.reshape(*amounts.shape[:-1], *grid)

    @property
    def _effort_factor(self) -> np.ndarray:
        return np.where(self.is_closed[:, np.newaxis, np.newaxis], self.sea.effort_factor, 1)

    def fish(self, totals: np.ndarray) -> np.ndarray:
        """Amounts of fish at the census, by (year, small or large fish, species)."""
        return self._by_rectangle(totals[..., np.newaxis] * self.at_census)

    def effort(self, totals: np.ndarray) -> np.ndarray:
        """Amounts by (year, métier) that lie where the métier's effort is. The last métier is left out."""
        shares = _shares(self.sea.effort * self._effort_factor)
        return self._by_rectangle(totals[..., np.newaxis] * shares[:, :-1])

    def catch(self, totals: np.ndarray, large: np.ndarray) -> np.ndarray:
        """Amounts caught by (year, species, métier), summed over the species.

        Each lies in proportion to the share of the fish times the effort per area. `large` is the share of
        each species that is large fish, by (year, species).
        """
        weight = large[..., np.newaxis]
        fish = (1 - weight) * self.when_fished[:, 0] + weight * self.when_fished[:, 1]
        density = self.sea.effort_per_area * self._effort_factor
        overlap = fish @ density.swapaxes(1, 2)
        per_fish = totals / np.where(overlap > 0, overlap, np.inf)
        return self._by_rectangle(density * (per_fish.swapaxes(1, 2) @ fish))

    def closed_share(self) -> np.ndarray:
        """The share of each rectangle's sea that is closed, by (year, métier). The last is to any métier."""
        closed = self.sea.effort_factor == 0
        closed[-1] = closed.any(axis=0)
        return self._by_rectangle(self.is_closed[:, np.newaxis, np.newaxis] * closed * self.sea.parts.share)


def usual_distribution(geography: Geography, params: Parameters, years: np.ndarray) -> Distribution:
    """The distribution with no closure, which is the same in all `years`."""
    sea = open_sea(geography, params)
    home = home_shares(sea, params)
    fish = np.broadcast_to(home, (len(years), *home.shape))
    return Distribution(sea, fish, fish, np.zeros(len(years), bool))


def distribution(
    scenario: Scenario, params: Parameters, projected: range, years: np.ndarray, seed: int = 0
) -> Distribution:
    """The distribution in some `years` of a scenario with closures, which comes from `Plan.scenarios`.

    A result holds only totals, so the scenario is run again through the `projected` years. For an ensemble,
    that one run has the set's own parameters.
    """
    sea = closed_sea(scenario.closures, params)
    home = home_shares(sea, params)
    fish = np.tile(home, (2, len(years), 1, 1, 1))
    is_closed = years >= start_year_of(scenario, projected)
    if is_closed.any():
        changes = changes_of(scenario, params, projected)
        run = Member.of(params, projected[-1], seed).future(changes, scenario.name)
        [outputs] = collect([run], ["relative_density"], Workers(1), "Maps")
        fish[:, is_closed] *= outputs["relative_density"][years[is_closed] - projected.start].swapaxes(0, 1)
    at_census, when_fished = _shares(fish)
    return Distribution(sea, at_census, when_fished, is_closed)
