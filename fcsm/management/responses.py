"""The LFI as a function of one multiplier, and where that function crosses a target."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import PchipInterpolator

from fcsm.core.errors import InputError
from fcsm.management.levers import MAX_MULTIPLIER

LFI_TOLERANCE = 1e-4
_MOST_REFINEMENTS = 30
_PEAK_REFINEMENTS = 2


def levels(largest: float, below: int, above: int) -> np.ndarray:
    """Multipliers to try: `below` of them from 0 to 1, and `above` more up to `largest`."""
    if not 1 <= largest <= MAX_MULTIPLIER:
        raise InputError(f"the largest multiplier should be from 1 to {MAX_MULTIPLIER:g}, but is {largest}")
    return np.unique([*np.linspace(0, 1, below), *np.geomspace(1, largest, above + 1)])


class Response:
    """The LFI as a function of one multiplier, known at the points that have been tried."""

    def __init__(self, evaluate: Callable[[np.ndarray], np.ndarray], multipliers: np.ndarray) -> None:
        self._evaluate, self._shift = evaluate, 0.0
        self.multipliers, self.lfi = multipliers, evaluate(multipliers)

    def at(self, multiplier: float) -> float:
        """The LFI at a multiplier, interpolated between those that were tried."""
        return float(np.interp(multiplier, self.multipliers, self.lfi))

    def move_through(self, multiplier: float, lfi: float) -> None:
        """Shift the whole response, so that it has that LFI at a multiplier that was tried."""
        gap = lfi - self.at(multiplier)
        self._shift += gap
        self.lfi = np.where(self.multipliers == multiplier, lfi, (self.lfi + gap).clip(0, 1))

    def _try(self, multipliers: np.ndarray) -> np.ndarray:
        lfi = (self._evaluate(multipliers) + self._shift).clip(0, 1)
        self.multipliers, first = np.unique(np.append(self.multipliers, multipliers), return_index=True)
        self.lfi = np.append(self.lfi, lfi)[first]
        return lfi

    def _look_for_a_peak(self, wanted: float) -> None:
        """Try more multipliers near the highest LFI, as the target may be met between two that were tried."""
        for _ in range(_PEAK_REFINEMENTS):
            best = int(self.lfi.argmax())
            if self.lfi[best] >= wanted:
                return
            before, after = self.multipliers[[max(best - 1, 0), min(best + 1, len(self.lfi) - 1)]]
            self._try(np.linspace(before, after, 10)[1:-1])

    def solve(self, wanted: float) -> float:
        """The crossing nearest to 1, on the side that meets the target.

        Without a crossing: 1 if the target is always met, else the multiplier with the highest LFI.
        """
        self._look_for_a_peak(wanted)
        if self.lfi.max() < wanted:
            return float(self.multipliers[np.lexsort((np.abs(self.multipliers - 1), -self.lfi))[0]])
        aim = wanted + LFI_TOLERANCE / 2
        for _ in range(_MOST_REFINEMENTS):
            guess = nearest_crossing(self.multipliers, self.lfi, aim)
            if np.isnan(guess):
                break
            if abs(self._try(np.array([guess]))[0] - aim) <= LFI_TOLERANCE / 2:
                return guess
        meeting = self.multipliers[self.lfi >= wanted]
        return float(meeting[np.abs(meeting - 1).argmin()])


def crossings(multipliers: np.ndarray, lfi: np.ndarray, wanted: float) -> np.ndarray:
    """Where a shape-preserving curve through the points has that value."""
    roots = PchipInterpolator(multipliers, lfi).solve(wanted, extrapolate=False)
    return np.unique(roots[np.isfinite(roots)].round(12)).clip(multipliers[0], multipliers[-1])


def nearest_crossing(multipliers: np.ndarray, lfi: np.ndarray, wanted: float) -> float:
    """The crossing that is nearest to a multiplier of 1, or NaN if there is none."""
    return float(min(crossings(multipliers, lfi, wanted), key=lambda root: abs(root - 1), default=np.nan))
