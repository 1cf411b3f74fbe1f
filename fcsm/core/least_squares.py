"""Bounded least squares that makes use of batches: Levenberg-Marquardt with many dampings at once.

The model's residuals lie in narrow, curved valleys, along which scipy's trust region creeps, one Jacobian
for each short step. A batch of trial points costs little beside a Jacobian, so each iteration tries a
spread of dampings, and bends each step to the curvature that its trial revealed.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np
from scipy.optimize import lsq_linear

from fcsm.core.progress import Advance

_DAMPING_SPREAD = 4.0 ** np.arange(-4, 4)
_FIRST_DAMPING = 100.0
_BENDS = 2
_HOPS = np.array([0.025, 0.05, 0.1, 0.2])
_WIDENINGS = 3

# The residuals of each of some positions, with infinity for a position that cannot be run.
Residuals = Callable[[Sequence[np.ndarray]], np.ndarray]
Bounds = tuple[np.ndarray, np.ndarray]
Trial = tuple[float, float, np.ndarray, np.ndarray]  # sum of squares, damping, position, residuals


@dataclass(frozen=True)
class Solution:
    """`jacobian` is that of the last iteration, and so within one step of `position`."""

    position: np.ndarray
    jacobian: np.ndarray
    converged: bool
    iterations: int


def _trials(
    evaluate: Residuals,
    position: np.ndarray,
    here: np.ndarray,
    slopes: np.ndarray,
    damping: float,
    bounds: Bounds,
) -> list[Trial]:
    dampings, size = damping * _DAMPING_SPREAD, len(position)
    basis, triangle = np.linalg.qr(slopes)
    room = (bounds[0] - position, bounds[1] - position)
    offsets = np.tile(here, (len(dampings), 1))
    tried: list[Trial] = []
    for _ in range(1 + _BENDS):
        steps = [
            lsq_linear(
                np.vstack([triangle, np.sqrt(each) * np.eye(size)]),
                np.append(-offset @ basis, np.zeros(size)),
                room,
                method="bvls",
            ).x
            for each, offset in zip(dampings, offsets, strict=True)
        ]
        points = list((position + np.array(steps)).clip(*bounds))
        found = evaluate(points)
        tried += zip((found**2).sum(axis=1), dampings, points, found, strict=True)
        # Correct the next trial for the error of the linear prediction at this one.
        offsets = np.where(np.isfinite(found), found - np.array(steps) @ slopes.T, offsets)
    return tried


def _hops(
    evaluate: Residuals, position: np.ndarray, slopes: np.ndarray, stepwise: Sequence[int], bounds: Bounds
) -> list[Trial]:
    """Try jumps in each stepwise estimate, and refit the others after each with the same Jacobian."""
    tried: list[Trial] = []
    for index in stepwise:
        others = np.arange(len(position)) != index
        response = -np.linalg.pinv(slopes[:, others]).T
        points = position + np.outer([*_HOPS, *-_HOPS], ~others)
        found = np.outer(points[:, index] - position[index], slopes[:, index])
        for _ in range(1 + _BENDS):
            points[:, others] += np.nan_to_num(found, posinf=0) @ response
            points = points.clip(*bounds)
            found = evaluate(list(points))
            tried += zip((found**2).sum(axis=1), repeat(_FIRST_DAMPING), points.copy(), found)
            found = np.broadcast_to(found, (len(points), len(slopes)))
    return tried


def minimise(
    evaluate: Residuals,
    jacobian: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    bounds: Bounds,
    tolerance: float,
    most_iterations: int,
    advance: Advance,
    stepwise: Sequence[int] = (),
) -> Solution:
    """Converged means that an iteration lowered the sum of squares by less than `tolerance` of it.

    The residuals jump at some values of the `stepwise` estimates, which makes false minima.
    """
    position, [here], damping = start, evaluate([start]), _FIRST_DAMPING
    for iteration in range(1, most_iterations + 1):
        slopes, before = jacobian(position), here @ here
        promised = (
            before - 2 * lsq_linear(slopes, -here, (bounds[0] - position, bounds[1] - position), "bvls").cost
        )
        least_damping = damping * _DAMPING_SPREAD[0]
        for _ in range(_WIDENINGS):
            best = min(_trials(evaluate, position, here, slopes, damping, bounds), key=lambda trial: trial[0])
            if best[0] < before:
                _, damping, position, here = best
                break
            damping *= _DAMPING_SPREAD[-1] / _DAMPING_SPREAD[0]
        advance(1)
        held_back = damping == least_damping and promised > tolerance * before
        if before - here @ here <= tolerance * before and not held_back:
            hops = _hops(evaluate, position, slopes, stepwise, bounds)
            better = [hop for hop in hops if hop[0] < (1 - tolerance) * (here @ here)]
            if not better:
                return Solution(position, slopes, True, iteration)
            _, damping, position, here = min(better, key=lambda trial: trial[0])
    return Solution(position, slopes, False, most_iterations)
