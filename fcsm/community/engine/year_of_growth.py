"""The growth and metabolism of a batch in one year, where they change by year or with crowding."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fcsm.community.engine.biology import Biology
from fcsm.community.engine.model_run import Run
from fcsm.community.engine.structure import Structure
from fcsm.community.equations.growth import crowding_factor, growth_factor, mean_length, nearness
from fcsm.core.errors import InputError


class GrowthFactors(NamedTuple):
    """Factors on the species' own growth and metabolism, by (run, class). They are 1 for larvae."""

    growth: np.ndarray
    metabolism: np.ndarray

    def applied_to(self, biology: Biology) -> Biology:
        """The rates with these factors, and with the rations that they need."""
        for_growth = biology.base_ration - biology.maintenance
        more = for_growth * (self.growth - 1) + biology.maintenance * (self.metabolism - 1)
        return biology._replace(
            progression=biology.progression * self.growth,
            base_ration=biology.base_ration + more,
            maintenance=biology.maintenance * self.metabolism,
        )


def _warming(run: Run, year: int) -> float:
    changes = run.changes
    return 0.0 if changes is None or changes.warming is None else changes.warming[year - run.years[0]]


@lru_cache(maxsize=64)
def _crowding_weights(structure: Structure, species: int, growth_rate: float) -> tuple[slice, np.ndarray]:
    """A species' settled classes, and the grams that a fish of each adds to the crowding of each.

    Crowding is found once a year, so a fish's weight on 1 January counts at the length that the species'
    growth curve gives it in the middle of the year.
    """
    own = slice(structure.stocks.first_settled[species], structure.stocks.start[species + 1])
    midyear = mean_length(0.5, growth_rate, structure.length[own], structure.asymptotic_length[own])
    return own, (structure.weight[own] * nearness(midyear, structure.length[own, np.newaxis])).T


def _crowding_factors(runs: Sequence[Run], state: np.ndarray) -> np.ndarray:
    """The factor on growth by (run, class), from the `state` of 1 January."""
    structure = runs[0].model.structure
    coefficients, usual = np.array([run.model.growth.crowding for run in runs]).transpose(2, 0, 1)
    factors = np.ones((len(runs), structure.fish_count))
    for species in np.flatnonzero(coefficients.any(axis=0)):
        own, weights = _crowding_weights(structure, species, runs[0].model.growth.own_rate[species])
        factors[:, own] = crowding_factor(
            coefficients[:, [species]], state[:, own] @ weights, usual[:, [species]]
        )
    return factors


def growth_factors(
    runs: Sequence[Run], year: int, state: np.ndarray, multiplier: np.ndarray | None
) -> GrowthFactors | None:
    """The year's factors, or None if every run has its species' own values.

    `state` is that of 1 January, by (run, row). A user's process gives the `multiplier` on growth.
    """
    if multiplier is None and not any(run.model.growth.changes or _warming(run, year) for run in runs):
        return None
    structure = runs[0].model.structure
    owner, top = structure.classes.species, structure.asymptotic_length
    ratios = [run.model.growth.in_year(year - run.model.first_year, _warming(run, year)) for run in runs]
    rate, length, metabolism = np.stack(ratios, axis=1)[..., owner]
    growth = np.where(structure.settled, growth_factor(structure.length, top, rate, top * length), 1)
    growth *= _crowding_factors(runs, state) * (1 if multiplier is None else multiplier)
    moving = growth * structure.progression
    if moving.max() >= 1:
        run, fish = np.unravel_index(moving.argmax(), moving.shape)
        raise InputError(
            f"in {year} of run '{runs[run].name}', {structure.species_names[owner[fish]]} grows too fast "
            f"for the step: a fraction p = {moving.max():.3g} would leave a class in each. Check "
            "the units in growth.csv and any factor on growth, or raise its asymptotic_length, "
            "or shorten time_step_days"
        )
    return GrowthFactors(growth, np.where(structure.settled, metabolism, 1))
