"""The diets of predators by length, computed from the mean state of each quarter of a year.

The kernel records diets only by species, since recording them by class would slow every run.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np

from fcsm.community.engine.biology import Biology
from fcsm.community.engine.prey_lists import OTHER_FOOD
from fcsm.community.engine.structure import Structure
from fcsm.community.equations.indicator import share_above
from fcsm.community.equations.predation import switching

QUARTERS = 4
# The lower edges of the bands of predator length, in cm.
_PREDATOR_LENGTHS = np.array([*range(0, 50, 5), *range(50, 101, 10), 125, 150, 200, 300, 500.0])


def predator_lengths(longest: float) -> np.ndarray:
    """The lower edges of the bands of length that diets are given for, in cm."""
    return _PREDATOR_LENGTHS[longest > _PREDATOR_LENGTHS]


class Stomachs:
    """The diets of one run in some periods. `state` is the kernel's mean state in each, by (time, row)."""

    def __init__(self, structure: Structure, biology: Biology, state: np.ndarray) -> None:
        self._structure, self._biology, self._web = structure, biology, structure.food_web
        self._state = state

    @cached_property
    def _biomass(self) -> np.ndarray:
        return self._state[:, : len(self._structure.row_weight)] * self._structure.row_weight

    @cached_property
    def _link_weight(self) -> np.ndarray:
        """Z with prey switching, by (time, link)."""
        structure = self._structure
        settled = structure.by_species(self._biomass[:, : structure.fish_count] * structure.settled)
        factor = switching(settled, self._biology.by_name()["switching_biomass"])
        return (
            self._biology.diet_weight
            * np.column_stack([factor, np.ones(len(factor))])[:, self._web.link_prey]
        )

    @cached_property
    def demand(self) -> np.ndarray:
        """Food demand by (time, consumer), without the cost of spawning. It is 1 for an outside predator."""
        fish = self._state[:, : self._structure.fish_count] * self._biology.base_ration
        return np.column_stack([fish, np.ones((len(fish), self._web.consumer_count - fish.shape[1]))])

    def eaten(self, number: int, demand: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What some groups of consumers eat from the prey list with this `number`.

        `demand` is by (time, group, consumer). Returns the amounts of prey by (time, group, entry), and of
        other food by (time, group).
        """
        prey = self._web.prey_lists[number]
        available = self._biomass[:, prey.row] * self._link_weight[:, prey.link] * prey.share
        other = self._biology.other_food[prey.consumers]
        food = available @ prey.by_entry.T + other
        need = demand / np.where(food > 0, food, np.inf)[:, np.newaxis]
        return need @ prey.by_entry * available[:, np.newaxis], need @ other

    def _available(self) -> np.ndarray:
        """Z × biomass by (time, slot, kind of prey)."""
        web, kinds = self._web, len(self._web.diet_names)
        start, row, link, share = web.packed.by_slot
        cell = np.repeat(np.arange(web.slot_count), np.diff(start)) * kinds + web.link_kind[link]
        amounts = self._biomass.take(row, axis=1) * self._link_weight.take(link, axis=1) * share
        available = [np.bincount(cell, each, web.slot_count * kinds) for each in amounts]
        return np.reshape(available, (len(amounts), web.slot_count, kinds))

    def by_length(self, diet: np.ndarray) -> np.ndarray:
        """Divide the year's `diet`, by (species, prey), into amounts by (species, band of length, prey)."""
        structure, web = self._structure, self._web
        edges = predator_lengths(structure.upper_length.max())
        above = share_above(structure.length, structure.upper_length, edges[:, np.newaxis])
        in_band = -np.diff(above, axis=0, append=0)
        # A prey may be in the year's diet but absent from the mean states. Starting from a tiny amount, in
        # proportion to demand, still divides that prey among the bands.
        demand = self.demand[:, : structure.fish_count]
        amounts = np.repeat(
            1e-30 * structure.by_species(in_band * demand.sum(axis=0)).T[..., np.newaxis], diet.shape[1], 2
        )
        available = self._available()
        in_slot, by_consumer = available.sum(axis=2), np.zeros((structure.fish_count, diet.shape[1]))
        for prey, first in zip(web.prey_lists, web.list_start, strict=False):
            if prey.predator < len(diet):
                slots, other = (
                    slice(first, first + prey.preference.shape[1]),
                    self._biology.other_food[prey.consumers],
                )
                food = in_slot[:, slots] @ prey.preference.T + other
                need = demand[:, prey.consumers] / np.where(food > 0, food, np.inf)
                by_consumer[prey.consumers] = np.einsum(
                    "te,tek->ek", need, prey.preference @ available[:, slots]
                )
                if OTHER_FOOD in web.diet_names:
                    by_consumer[prey.consumers, -1] += need.sum(axis=0) * other
        for species, (first, last) in enumerate(pairwise(structure.stocks.start)):
            amounts[species] += in_band[:, first:last] @ by_consumer[first:last]
        return amounts / (amounts.sum(axis=1, keepdims=True) + 1e-300) * diet[:, np.newaxis]
