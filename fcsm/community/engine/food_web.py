"""Packs a set's prey lists into the entries and blocks of `kernel_arrays`, which defines those words."""

import numpy as np

from fcsm.community.engine.kernel_arrays import BLOCK_ROWS, Blocks, Entries, PreyLists
from fcsm.community.engine.prey_lists import OTHER_FOOD, PreyListMaker, diet_names
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.vectors import aligned, padded


class FoodWeb:
    """The prey lists of a parameter set, with their slots numbered end to end.

    `packed` and `blocks` are what the kernel reads. The arrays `link_*` hold the fields of each `Link`.
    """

    def __init__(self, params: Parameters) -> None:
        maker = PreyListMaker(params)
        self.prey_lists, self.fish_count = maker.prey_lists, maker.fish_count
        self.lower, self.upper = maker.lower, maker.upper  # the edges of each row, in cm
        self.diet_names = diet_names(params)
        self.predator_count = len(params.species) + len(params.outside_predators)
        self.link_predator, self.link_kind, self.link_prey, self.link_diet_row = np.array(maker.links).T
        sizes = [each.class_count for each in params.species] + [1] * len(params.outside_predators)
        self.consumer_count = sum(sizes)
        # Each list fills whole vectors, so that no chunk reaches into the next list.
        self.list_start = np.cumsum([0] + [padded(each.preference.shape[1]) for each in self.prey_lists])
        self.slot_count = int(self.list_start[-1])
        row, link, slot, share = (
            np.concatenate([np.empty(0, int), *(getattr(each, part) for each in self.prey_lists)])
            for part in ("row", "link", "slot", "share")
        )
        slot = slot + np.repeat(self.list_start[:-1], [len(each.row) for each in self.prey_lists])
        self.packed = PreyLists(
            by_slot=_grouped(slot, self.slot_count, row, link, share),
            by_row=_grouped(row, len(self.lower), slot, link, share),
            by_link=_grouped(link, len(maker.links), slot, row, share),
            link_predator=indices(self.link_predator),
            link_prey=indices(self.link_prey),
            predator=indices(np.repeat(np.arange(len(sizes)), sizes)),
        )

    def diet(self, eaten: np.ndarray, other_food: np.ndarray) -> np.ndarray:
        """By (run, predator, `diet_names`), from `eaten` by (run, link) and other food by (run, predator)."""
        diet = np.zeros((len(eaten), self.predator_count, len(self.diet_names)))
        np.add.at(diet.transpose(1, 2, 0), (self.link_predator, self.link_kind), eaten.T)
        if OTHER_FOOD in self.diet_names:
            diet[..., -1] = other_food
        return diet

    def _tiers(self) -> np.ndarray:
        """The tier of each consumer. Outside predators are in the first."""
        # The longest fish class that each consumer eats.
        longest_prey = np.zeros(self.consumer_count)
        for each in self.prey_lists:
            longest = np.zeros(each.preference.shape[1])
            np.maximum.at(longest, each.slot, self.lower[each.row] * (each.row < self.fish_count))
            longest_prey[each.consumers] = ((each.preference > 0) * longest).max(axis=1)
        # Going down in length, a new tier begins at the first class that a member of this one could eat.
        tiers = np.zeros(self.consumer_count, int)
        current, longest_eaten = 0, longest_prey[self.fish_count :].max(initial=0)
        for fish in np.argsort(-self.lower[: self.fish_count], kind="stable").tolist():
            if self.lower[fish] <= longest_eaten:
                current, longest_eaten = current + 1, 0
            tiers[fish], longest_eaten = current, max(longest_eaten, longest_prey[fish])
        return tiers

    def blocks(self, slots_per_chunk: int) -> Blocks:
        """ψ / Z in blocks, for chunks of one slot (a batch) or of LANES slots (a single run)."""
        tiers = self._tiers()
        tier_blocks, rows, first_slot, last_slot, packed = [0], [], [], [], []
        for tier in range(tiers.max() + 1):
            for each, start in zip(self.prey_lists, self.list_start, strict=False):
                feeding = np.flatnonzero((tiers[each.consumers] == tier) & each.preference.any(axis=1))[::-1]
                # Classes of similar length eat similar slots, so their block has few zeros.
                for at in range(0, len(feeding), BLOCK_ROWS):
                    members = feeding[at : at + BLOCK_ROWS]
                    first, last, block = _pack(each.preference[members], slots_per_chunk)
                    rows.append(
                        [*each.consumers[members], *[self.consumer_count] * (BLOCK_ROWS - len(members))]
                    )
                    first_slot.append(start + first)
                    last_slot.append(start + last)
                    packed.append(block)
            tier_blocks.append(len(rows))
        offset = np.cumsum([0] + [block.size for block in packed])
        preference = aligned(offset[-1])
        for block, at in zip(packed, offset, strict=False):
            preference[at : at + block.size] = block.ravel()
        of_fish = tiers[: self.fish_count]
        return Blocks(
            tier_start=indices(np.cumsum([0, *np.bincount(of_fish)])),
            order=indices(np.argsort(of_fish, kind="stable")),
            tier_blocks=indices(tier_blocks),
            rows=indices(rows).reshape(-1, BLOCK_ROWS),
            first_slot=np.array(first_slot, np.int64),
            last_slot=np.array(last_slot, np.int64),
            offset=offset.astype(np.int64),
            preference=preference,
        )


def indices(values: object) -> np.ndarray:
    """Indices for the kernel. They are unsigned, so that numba does not test for negative ones."""
    return np.array(values, np.uint32)


def _grouped(
    group: np.ndarray, count: int, first: np.ndarray, second: np.ndarray, share: np.ndarray
) -> Entries:
    """The entries sorted by the index `group`, which has `count` values."""
    order = np.argsort(group, kind="stable")
    start = np.searchsorted(group[order], np.arange(count + 1))
    return Entries(indices(start), indices(first[order]), indices(second[order]), share[order].astype(float))


def _pack(preference: np.ndarray, slots_per_chunk: int) -> tuple[int, int, np.ndarray]:
    """The range of slots that these rows use, and the rows over that range in the kernel's order."""
    used = np.flatnonzero(preference.any(axis=0))
    first = used[0] // slots_per_chunk * slots_per_chunk
    last = (used[-1] // slots_per_chunk + 1) * slots_per_chunk
    block = np.zeros((BLOCK_ROWS, last - first))
    values = preference[:, first:last]
    block[: values.shape[0], : values.shape[1]] = values
    return first, last, block.reshape(BLOCK_ROWS, -1, slots_per_chunk).transpose(1, 0, 2)
