"""Clocks, and the floor that times are compared with."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from threadpoolctl import threadpool_limits

MULTIPLY_ADDS_PER_STEP = 258_000  # two passes over the North Sea's non-zero preferences
_MATRIX_SIZE = 1500
# A child's peak memory starts at its parent's size, so commands are started from this small process.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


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
    line = [sys.executable, "-c", _LAUNCHER, *command]
    report = subprocess.run(
        line, stdout=subprocess.PIPE, env={**os.environ, **(environment or {})}, check=True
    )
    elapsed, kilobytes = map(float, report.stdout.split())
    return elapsed, kilobytes / 1024
