"""Length groups, and how fish pass from one set of them to another."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

TOLERANCE = 1e-9  # cm

_ROUNDING = 1e-10  # of a group


@dataclass(frozen=True)
class Grid:
    """Length groups, given by their edges in cm."""

    edges: tuple[float, ...]
    step: float | None = None  # dl, if the file gives one; midpoints are then rounded just as Gadget's are
    end: float | None = None  # maxlength, which may lie beyond the last whole group

    @classmethod
    def even(cls, low: float, high: float, width: float) -> "Grid":
        """As many whole groups of one width as fit between `low` and `high`."""
        return cls(
            tuple((low + width * np.arange(int((high - low) / width + _ROUNDING) + 1)).tolist()), width, high
        )

    def __len__(self) -> int:
        return len(self.edges) - 1

    def __str__(self) -> str:
        return f"{self.edges[0]:g} to {self.edges[-1]:g}"

    @cached_property
    def midpoints(self) -> np.ndarray:
        """The middle of each group, in cm."""
        edges = np.array(self.edges)
        return edges[:-1] + (self.step or np.diff(edges)) / 2

    @property
    def width(self) -> float:
        """The mean width of a group."""
        return (self.edges[-1] - self.edges[0]) / len(self)

    @cached_property
    def is_even(self) -> bool:
        """Whether all groups have the same width."""
        return bool(np.ptp(np.diff(self.edges)) < TOLERANCE)

    def is_coarser_than(self, other: "Grid") -> bool:
        """Gadget splits groups only between two grids that each have one width."""
        return self.is_even and other.is_even and self.width > other.width + TOLERANCE

    def group_at(self, length: float) -> int:
        """The group that holds a length: -1 below the grid, and len(self) above it."""
        return int(np.searchsorted(self.edges, length + TOLERANCE)) - 1

    def holding(self, lengths: np.ndarray) -> np.ndarray:
        """The group that holds each length, or -1."""
        found = np.searchsorted(self.edges, lengths + TOLERANCE) - 1
        found[abs(lengths - self.edges[-1]) < TOLERANCE] = len(self) - 1
        return np.where(found < len(self), found, -1)

    def _within(self, coarser: "Grid") -> np.ndarray:
        lower, upper = np.array(self.edges[:-1]), np.array([*self.edges[1:-1], self.end or self.edges[-1]])
        return (lower > coarser.edges[0] - TOLERANCE) & (
            upper < (coarser.end or coarser.edges[-1]) + TOLERANCE
        )

    def _on_edges(self, coarser: "Grid") -> np.ndarray:
        return np.isin(self.midpoints, coarser.edges) & self._within(coarser)

    def is_out_of_step(self, other: "Grid") -> bool:
        """Whether a midpoint of the finer of the two lies on an edge of the other, and so in no group."""
        fine, coarse = (other, self) if self.is_coarser_than(other) else (self, other)
        return bool(fine._on_edges(coarse).any())

    def groups_below(self, other: "Grid") -> int:
        """How many groups `other` begins below this, if both have one width and their edges meet."""
        count = (self.edges[0] - other.edges[0]) / (self.step or self.width)
        is_alike = self.is_even and other.is_even and abs(self.width - other.width) < TOLERANCE
        return int(count) if is_alike and count.is_integer() else 0

    def groups_in(self, coarser: "Grid") -> np.ndarray:
        """For each group, the group of `coarser` that holds its midpoint; -1 if it reaches outside.

        As in Gadget, a midpoint that lies on an edge goes to the first group.
        """
        found = np.minimum(np.searchsorted(coarser.edges, self.midpoints), len(coarser)) - 1
        inside = self._within(coarser)
        if self.is_even and coarser.is_even and abs(self.width - coarser.width) < TOLERANCE:
            inside = Grid(self.edges)._within(Grid(coarser.edges))
        return np.where(inside, np.where(self._on_edges(coarser), 0, found), -1)

    def nests_in(self, coarser: "Grid") -> bool:
        """Whether the two overlap, and no edge of `coarser` cuts through a group."""
        low, high = self.edges[0] + TOLERANCE, self.edges[-1] - TOLERANCE
        cuts = np.array([edge for edge in coarser.edges if low < edge < high])
        nearest = np.array(self.edges)[np.searchsorted(self.edges, cuts - TOLERANCE)]
        overlap = coarser.edges[0] < high and coarser.edges[-1] > low
        return overlap and bool(np.all(abs(nearest - cuts) < TOLERANCE))

    def shares_in(self, other: "Grid") -> np.ndarray:
        """The share of each group (row) that goes to each group of `other`. What lies outside is lost."""
        if not self.is_coarser_than(other):
            return np.equal.outer(self.groups_in(other), np.arange(len(other))).astype(float)
        holds = np.equal.outer(np.arange(len(self)), other.groups_in(self))
        return holds / np.maximum(holds.sum(axis=1, keepdims=True), 1)
