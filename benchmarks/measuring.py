"""Clocks, and the floor that times are compared with."""

import os
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from threadpoolctl import threadpool_limits

MULTIPLY_ADDS_PER_STEP = 258_000  # two passes over the North Sea's non-zero preferences
_MATRIX_SIZE = 1500


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def floor(threads: int) -> float:
    """Seconds per step, if predation ran at the speed of dgemm and nothing else took any time."""
    matrix = np.random.default_rng(0).random((_MATRIX_SIZE, _MATRIX_SIZE))
    product = np.empty_like(matrix)
    with threadpool_limits(threads):
        elapsed = min(seconds(lambda: np.matmul(matrix, matrix, out=product)) for _ in range(2))
    time.sleep(0.3)  # BLAS threads spin for a while after their work.
    return MULTIPLY_ADDS_PER_STEP * elapsed / _MATRIX_SIZE**3


def best_of(repeats: int, *measures: Callable[[], float]) -> list[float]:
    """The least of each measure. They take turns, so that a busy spell of the machine meets them all."""
    return np.min([[measure() for measure in measures] for _ in range(repeats)], axis=0).tolist()


def process(command: Sequence[str], environment: Mapping[str, str] | None = None) -> tuple[float, float]:
    """The wall time in seconds and the peak memory in MB of a command."""
    start = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, env={**os.environ, **(environment or {})})
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024
