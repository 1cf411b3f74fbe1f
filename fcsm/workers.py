"""Where independent pieces of work are computed: on this machine's threads, or on a dask cluster."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from fcsm.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """Where runs are computed: on a dask client if there is one, else on threads, by default one per core."""

    threads: int | None = None
    client: "Client | None" = None

    def __post_init__(self) -> None:
        if self.threads is not None and not (isinstance(self.threads, int) and 1 <= self.threads <= 4096):
            raise InputError(f"threads should be a whole number from 1 to 4096, but is {self.threads!r}")

    @property
    def count(self) -> int:
        if self.client is not None:
            return max(1, sum(self.client.nthreads().values()))
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.threads or cores or 1

    def finish(self, tasks: Sequence[Callable[[], Result]]) -> Iterator[tuple[int, Result]]:
        """Yield each task's position and result as it ends. An error or Ctrl-C cancels those that wait."""
        pool = ThreadPoolExecutor(self.count) if self.client is None else self.client.get_executor(pure=False)
        positions = {}
        with pool:
            try:
                for position, task in enumerate(tasks):
                    positions[pool.submit(task)] = position
                for future in as_completed(positions):
                    yield positions.pop(future), future.result()
            finally:
                for future in positions:
                    future.cancel()
