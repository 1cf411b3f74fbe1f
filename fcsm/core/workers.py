"""Where independent pieces of work are computed: on this machine's threads, or on a dask cluster."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from fcsm.core.errors import InputError
from fcsm.core.progress import notice

if TYPE_CHECKING:
    from distributed import Client

Result = TypeVar("Result")
Map = Callable[[Callable[[Any], Any], Iterable[Any]], list[Any]]


def _code_reporter() -> Callable[[], str]:
    """A local function, so that dask sends its code to a worker that may have any fcsm or none."""

    def code() -> str:
        from importlib import import_module

        try:
            version, sources = import_module("fcsm").__version__, import_module("fcsm.core.fingerprint")
        except ImportError:
            return "an earlier fcsm, or none"
        return f"fcsm {version} ({sources.source_digest()[:12]})"

    return code


def _require_same_code(theirs: str, ours: str, worker: str) -> None:
    if theirs != ours:
        raise InputError(
            f"{worker} has {theirs}, and this machine {ours}, so their results could differ; "
            "install the same version on every worker and start them again"
        )


class Remote(Generic[Result]):
    """A task for a cluster. It checks the code where it runs, as a worker may join at any time.

    As one opaque callable it also keeps dask from searching its arrays for other tasks.
    """

    __name__ = "fcsm"

    def __init__(self, task: Callable[[], Result]) -> None:
        self._task, self._code = task, _code_reporter()()

    def __call__(self) -> Result:
        """Check that the worker has the same code as the client, and then run the task."""
        _require_same_code(_code_reporter()(), self._code, "a dask worker")
        return self._task()


@contextmanager
def _cluster_errors(client: "Client | None") -> Iterator[None]:
    """Turn the failure of a dask cluster into an InputError. An error in a task itself passes unchanged."""
    try:
        yield
    except Exception as error:
        if client is None or isinstance(error, InputError):
            raise
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        if isinstance(error, KilledWorker):
            cause = (
                "a batch of runs stopped every dask worker that tried it, most likely for lack of memory; "
                "give each worker more memory or fewer threads, or add --summary"
            )
        elif client.status != "running" or isinstance(
            error, CancelledError | CommClosedError | ConnectionError
        ):
            cause = "the dask scheduler was lost, or cancelled the work; check the cluster and run again"
        else:
            raise
        raise InputError(f"{cause}. With --checkpoint, the batches that have finished are kept") from None


@dataclass(frozen=True)
class Workers:
    """Where runs are computed: on a dask client if there is one, else on threads, by default one per core."""

    threads: int | None = None
    client: "Client | None" = None

    def __post_init__(self) -> None:
        if self.threads is not None and not (isinstance(self.threads, int) and 1 <= self.threads <= 4096):
            raise InputError(f"threads should be a whole number from 1 to 4096, but is {self.threads!r}")
        if self.client is not None:
            if self.threads is not None:
                notice("note: --threads has no effect with --scheduler")
            with _cluster_errors(self.client):
                versions = self.client.run(_code_reporter())
            for address, theirs in versions.items():
                _require_same_code(theirs, _code_reporter()(), f"the dask worker {address}")

    @property
    def count(self) -> int:
        """The number of threads, here or on the whole cluster."""
        if self.client is not None:
            with _cluster_errors(self.client):
                return max(1, sum(self.client.nthreads().values()))
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.threads or cores or 1

    @contextmanager
    def thread_map(self) -> Iterator[Map]:
        """Yield a `map` on this machine's threads. They last for the block, so small batches cost little."""
        with ThreadPoolExecutor(self.count) as pool:
            apply = pool.map if self.count > 1 else map
            yield lambda function, items: list(apply(function, items))

    def finish(self, tasks: Iterable[Callable[[], Result]]) -> Iterator[tuple[int, Result]]:
        """Yield each task's position and result as it ends. An error or Ctrl-C cancels those that wait.

        Only a few are under way at once, so that finished ones do not pile up in memory. Each carries its own
        inputs, so dask can compute it again elsewhere if its worker dies.
        """
        pool = ThreadPoolExecutor(self.count) if self.client is None else self.client.get_executor(pure=False)
        waiting = enumerate(tasks if self.client is None else map(Remote, tasks))
        running: dict[Future[Result], int] = {}
        try:
            with _cluster_errors(self.client):
                while True:
                    # The count is read anew because a cluster's workers come and go.
                    room = (2 if self.client is None else 4) * self.count - len(running)
                    running |= {pool.submit(task): at for at, task in islice(waiting, max(room, 0))}
                    if not running:
                        return
                    for future in self._next_done(running):
                        result = future.result()
                        yield running.pop(future), result
        except InputError:
            # Results that arrived before the failure can still go into a checkpoint.
            for future, position in running.items():
                if future.done() and not future.cancelled() and future.exception() is None:
                    yield position, future.result()
            raise
        finally:
            with suppress(Exception):  # A lost scheduler cannot be told to cancel.
                for future in running:
                    future.cancel()
                pool.shutdown(wait=False)

    def _next_done(self, running: Iterable[Future[Result]]) -> set[Future[Result]]:
        """Wait until at least one task has ended."""
        # A client that has closed never ends its tasks, so its state is looked at every second.
        while not (done := wait(running, 1, FIRST_COMPLETED).done):
            if self.client is not None and self.client.status == "closed":
                raise CancelledError
        return done
