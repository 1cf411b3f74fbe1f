"""The links of the food web, and each predator's preferences. `kernel_arrays` defines the words used here."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fcsm.community.equations.chemostats import spectrum_edges
from fcsm.community.equations.preference import mean_preference, preference_at
from fcsm.community.equations.spawning import egg_diameter
from fcsm.community.parameters import classes
from fcsm.community.parameters.organisms import OutsidePredator, Species
from fcsm.community.parameters.parameter_set import Parameters

# These contain a space, so they cannot be the name of a species.
EGGS, OTHER_FOOD = "fish eggs", "other food"
# The width of a bin of prey, in the natural logarithm of length.
PREY_BIN = 0.07
_MOST_CLASSES_UNBINNED = 2500


def diet_names(params: Parameters) -> tuple[str, ...]:
    """The kinds of prey in a diet. Eggs are a kind of their own, so that a species' tonnes are only fish."""
    other = any(params[name].other_food for name in params.species_names + params.outside_predator_names)
    return params.prey_names + (EGGS,) * bool(params.settings.egg_feeders) + (OTHER_FOOD,) * other


def bins_prey(params: Parameters) -> bool:
    """Whether prey are summed on a grid of length before predators choose among them."""
    settings = params.settings
    if settings.bin_prey is not None:
        return settings.bin_prey
    many = sum(params[name].class_count for name in params.prey_names) > _MOST_CLASSES_UNBINNED
    return many or settings.has_stage or settings.steps_per_long_step > 1


class Link(NamedTuple):
    """A predator and one of its prey."""

    predator: int  # a species or, after those, an outside predator
    kind: int  # the index of the prey in `diet_names`
    switches: int  # the species whose scarcity lowers Z, or the number of species for none
    diet_row: int  # the row of the set's diet table; one past the last row for larvae, whose Z is 1


@dataclass(frozen=True)
class PreyList:
    """The prey of the unsettled or the settled classes of a species, or of an outside predator.

    An *entry* puts a share of one row's biomass in one slot. Without bins, each row has a slot of its own.
    """

    predator: int
    consumers: np.ndarray
    preference: np.ndarray  # ψ / Z, by (consumer, slot)
    # By entry.
    row: np.ndarray
    link: np.ndarray
    slot: np.ndarray
    share: np.ndarray

    @cached_property
    def by_entry(self) -> np.ndarray:
        """The preference by (consumer, entry)."""
        return self.preference[:, self.slot]


class PreyListMaker:
    """Makes the prey lists of a parameter set. Rows and consumers are numbered as in `kernel_arrays`."""

    def __init__(self, params: Parameters) -> None:
        self._params = params
        count = len(params.species)
        # The edges of all rows: fish classes, eggs (which have one length), and resource classes.
        edges = [classes.class_edges(species) for species in params.species]
        eggs = [egg_diameter(float(classes.weight_at(s, s.hatchling_length))) for s in params.species]
        edges += [np.array([length, length]) for length in eggs]
        edges += [
            spectrum_edges(each.min_length, each.max_length, each.class_count) for each in params.resources
        ]
        self._start = np.cumsum([0] + [len(each) - 1 for each in edges])
        self.fish_count = int(self._start[count])
        self.lower = np.concatenate([each[:-1] for each in edges])
        self.upper = np.concatenate([each[1:] for each in edges])
        self._binned = bins_prey(params)
        self.links: list[Link] = []
        # Each species has two lists: larvae eat only the larval food, and settled fish follow the diet table.
        lists = []
        for index, species in enumerate(params.species):
            settled = self._start[index] + classes.first_settled_class(species)
            larvae, adults = (
                np.arange(self._start[index], settled),
                np.arange(settled, self._start[index + 1]),
            )
            food = self._link(index, params.settings.larval_food, len(params.diet), False)
            lists.append(self._prey_list(index, species, larvae, self.lower[larvae], food))
            lists.append(
                self._prey_list(index, species, adults, self.lower[adults], self._diet(index, species))
            )
        for index, outside_predator in enumerate(params.outside_predators):
            consumer, diet = np.array([self.fish_count + index]), self._diet(count + index, outside_predator)
            lists.append(self._prey_list(count + index, outside_predator, consumer, np.ones(1), diet))
        self.prey_lists = [each for each in lists if each is not None]

    def _diet(self, index: int, predator: Species | OutsidePredator) -> list[tuple[int, np.ndarray]]:
        """The links to all of a predator's prey in the diet table, each with its rows."""
        eats_eggs = predator.name in self._params.settings.egg_feeders
        return [
            pair
            for number, row in enumerate(self._params.diet)
            if row.predator == predator.name and row.weight
            for pair in self._link(index, row.prey, number, eats_eggs)
        ]

    def _link(self, predator: int, prey: str, diet_row: int, eats_eggs: bool) -> list[tuple[int, np.ndarray]]:
        """Add the links to one prey, and return each with its rows. An egg feeder eats no settled fish."""
        params = self._params
        count, kind = len(params.species), params.prey_names.index(prey)
        if kind >= count:
            parts = [(kind, count, np.arange(*self._start[count + kind :][:2]))]
        elif eats_eggs:
            larvae = self._start[kind] + np.arange(classes.first_settled_class(params.species[kind]))
            parts = [
                (kind, count, larvae),
                (len(params.prey_names), count, np.array([self.fish_count + kind])),
            ]
        else:
            parts = [(kind, kind, np.arange(*self._start[kind:][:2]))]
        first = len(self.links)
        self.links += [Link(predator, kind, switches, diet_row) for kind, switches, _ in parts]
        return [(first + at, rows) for at, (*_, rows) in enumerate(parts)]

    def _prey_list(
        self,
        index: int,
        predator: Species | OutsidePredator,
        consumers: np.ndarray,
        lengths: np.ndarray,
        food: list[tuple[int, np.ndarray]],
    ) -> PreyList | None:
        """The list of consumers of these `lengths`, whose `food` is links with their rows. None if empty."""
        if not food or not consumers.size:
            return None
        smallest, _, largest = classes.prey_ratios(predator)
        rows = np.concatenate([rows for _, rows in food])
        links = np.concatenate([np.full(len(rows), link) for link, rows in food])
        # Keep the rows that are within the size range of any of the consumers, in order of length.
        near = np.flatnonzero(
            (self.upper[rows] > smallest * lengths[0]) & (self.lower[rows] < largest * lengths[-1])
        )
        if not near.size:
            return None
        near = near[np.argsort(self.lower[rows[near]], kind="stable")]
        rows, links = rows[near], links[near]
        lower, upper = self.lower[rows], self.upper[rows]
        edges = _grid(max(lower[0], smallest * lengths[0]), min(upper.max(), largest * lengths[-1]))
        # Use bins only if they are fewer than the rows, and none can hold a fish as long as its predator.
        if (
            self._binned
            and len(rows) > len(edges)
            and (largest < np.exp(-PREY_BIN) or index >= len(self._params.species))
        ):
            preference = mean_preference(*classes.preference_curve(predator, lengths, edges))
            entry, slot, share = _overlaps(lower, upper, edges)
            return PreyList(index, consumers, preference, rows[entry], links[entry], slot, share)
        # Without bins, a class has the mean preference over its width, and an egg that at its one length.
        preference = np.empty((len(consumers), len(rows)))
        for link in np.unique(links):
            own = links == link
            if lower[own][0] == upper[own][0]:
                preference[:, own] = preference_at(*classes.preference_curve(predator, lengths, lower[own]))
            else:
                edges = np.append(lower[own], upper[own][-1])
                preference[:, own] = mean_preference(*classes.preference_curve(predator, lengths, edges))
        return PreyList(index, consumers, preference, rows, links, np.arange(len(rows)), np.ones(len(rows)))


def _grid(shortest: float, longest: float) -> np.ndarray:
    """The edges, in cm, of the bins that cover these lengths. All predators use the same grid."""
    first, last = np.floor(np.log(shortest) / PREY_BIN), np.floor(np.log(longest) / PREY_BIN) + 1
    return np.exp(PREY_BIN * np.arange(first, last + 1))


def _overlaps(lower: np.ndarray, upper: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each overlap of a class and a bin: the class, the bin and the share of the class's width in it."""
    # An egg has no width, so it gets a tiny one.
    width = np.maximum(upper - lower, 1e-12 * lower)[:, np.newaxis]
    shares = np.diff(((edges - lower[:, np.newaxis]) / width).clip(0, 1))
    prey, bins = np.nonzero(shares)
    return prey, bins, shares[prey, bins]
