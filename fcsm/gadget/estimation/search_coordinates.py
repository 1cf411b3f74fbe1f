"""The coordinates in which searches move: a step of 0.01 changes any switch by about 1%."""

import numpy as np
from numpy import ndarray as Array

from fcsm.gadget.model.model import Switches

_SMALLEST_SCALE = 0.01  # of a switch's range, or of 1 if that is less


class Space:
    """The logarithm of a switch whose bounds are positive; for any other, asinh(value / starting value)."""

    def __init__(self, switches: Switches) -> None:
        self._start = switches.values
        self.free = np.flatnonzero(switches.optimise & (switches.lower < switches.upper))
        self._lowest, self._highest = switches.lower[self.free], switches.upper[self.free]
        self._logarithmic = self._lowest > 0
        least = _SMALLEST_SCALE * np.minimum(self._highest - self._lowest, 1)
        self._scale = np.maximum(abs(switches.values[self.free]), least)
        self.lower, self.upper = self.point(switches.lower), self.point(switches.upper)

    def point(self, values: Array) -> Array:
        """The coordinates of the free switches, from the values of all switches."""
        free = values[self.free]
        logarithm = np.log(np.where(self._logarithmic, free, 1))
        return np.where(self._logarithmic, logarithm, np.arcsinh(free / self._scale))

    def values(self, point: Array) -> Array:
        """All the switches. Those that are free never leave their bounds, not even by rounding."""
        values = self._start.copy()
        free = np.where(self._logarithmic, np.exp(point), self._scale * np.sinh(point))
        values[self.free] = np.clip(free, self._lowest, self._highest)
        return values
