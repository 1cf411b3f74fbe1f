"""The LFI as a function of one multiplier, and where that function crosses a target."""

from collections.abc import Callable

import numpy as np

from fcsm.core.errors import InputError
from fcsm.management.levers import MAX_MULTIPLIER, Lever
from fcsm.management.scenarios import LEVERS

LFI_TOLERANCE = 1e-4
_MOST_REFINEMENTS = 30
_PEAK_REFINEMENTS = 2


def levels(largest: float, below: int, above: int, lever: Lever = LEVERS["all"]) -> np.ndarray:
    """A lever's values to try: `below` of them up to its usual value, and `above` more up to `largest`.

    A multiplier is tried from its lowest limit, and a lever with a unit from minus `largest`.
    """
    if not 1 <= largest <= MAX_MULTIPLIER:
        raise InputError(f"the largest multiplier should be from 1 to {MAX_MULTIPLIER:g}, but is {largest}")
    lowest, highest = np.clip([-largest, largest], *lever.limits)
    rises = (np.linspace if lever.unit else np.geomspace)(lever.usual, highest, above + 1)
    return np.unique([*np.linspace(lowest, lever.usual, below), *rises])


class Response:
    """The LFI as a function of one multiplier, known at the points that have been tried."""

    def __init__(
        self, evaluate: Callable[[np.ndarray], np.ndarray], multipliers: np.ndarray, usual: float = 1.0
    ) -> None:
        self._evaluate, self._usual, self._shift = evaluate, usual, 0.0
        self.multipliers, self.lfi = multipliers, evaluate(multipliers)

    def at(self, multiplier: float) -> float:
        """The LFI at a multiplier, interpolated between those that were tried."""
        return float(np.interp(multiplier, self.multipliers, self.lfi))

    def move_through(self, multiplier: float, lfi: float) -> None:
        """Shift the whole response, so that it has that LFI at a multiplier that was tried."""
        gap = lfi - self.at(multiplier)
        self._shift += gap
        self.lfi = np.where(self.multipliers == multiplier, lfi, (self.lfi + gap).clip(0, 1))

    def add(self, multipliers: np.ndarray, lfi: np.ndarray) -> None:
        """Add points. They replace any at the same multipliers."""
        self.multipliers, first = np.unique(np.append(multipliers, self.multipliers), return_index=True)
        self.lfi = np.append(lfi, self.lfi)[first]

    def _try(self, multipliers: np.ndarray) -> np.ndarray:
        lfi = (self._evaluate(multipliers) + self._shift).clip(0, 1)
        new = ~np.isin(multipliers, self.multipliers)
        self.add(multipliers[new], lfi[new])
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
        """The crossing nearest to the usual value, on the side that meets the target.

        Without one: the usual value if the target is always met, else the value with the highest LFI.
        """
        self._look_for_a_peak(wanted)
        if self.lfi.max() < wanted:
            return float(self.multipliers[np.lexsort((np.abs(self.multipliers - self._usual), -self.lfi))[0]])
        aim = wanted + LFI_TOLERANCE / 2
        for _ in range(_MOST_REFINEMENTS):
            guess = nearest_crossing(self.multipliers, self.lfi, aim, self._usual)
            if np.isnan(guess):
                break
            if abs(self._try(np.array([guess]))[0] - aim) <= LFI_TOLERANCE / 2:
                return guess
        meeting = self.multipliers[self.lfi >= wanted]
        return float(meeting[np.abs(meeting - self._usual).argmin()])


def crossings(multipliers: np.ndarray, lfi: np.ndarray, wanted: float) -> np.ndarray:
    """Where a shape-preserving curve through the points has that value."""
    from scipy.interpolate import PchipInterpolator  # Here, as every verdict imports this module.

    roots = PchipInterpolator(multipliers, lfi).solve(wanted, extrapolate=False)
    return np.unique(roots[np.isfinite(roots)].round(12)).clip(multipliers[0], multipliers[-1])


def nearest_crossing(multipliers: np.ndarray, lfi: np.ndarray, wanted: float, usual: float = 1.0) -> float:
    """The crossing that is nearest to the `usual` value, or NaN if there is none."""
    return float(min(crossings(multipliers, lfi, wanted), key=lambda root: abs(root - usual), default=np.nan))
