"""Running one request at a time. There is no queue: a new request takes the place of one that waits."""

import asyncio
from collections.abc import Awaitable, Callable
from threading import Event
from typing import TypeVar

from fcsm.core.progress import StoppedError, stopped_by

Result = TypeVar("Result")


class NewestRequestRunner:
    """Runs the requests to one route. A request that a newer one replaces raises `StoppedError`."""

    def __init__(self) -> None:
        self._changed = asyncio.Condition()
        self._newest: Event | None = None
        self._running: Event | None = None

    async def run(self, work: Callable[[], Result], gone: Callable[[], Awaitable[object]]) -> Result:
        """Do `work` on a thread. If the browser disconnects (`gone`), the model stops at its next year."""
        stale = Event()
        watch = asyncio.ensure_future(gone())
        watch.add_done_callback(lambda _: stale.set())
        try:
            await self._wait_until_free(stale)
            try:
                with stopped_by(stale):
                    return await asyncio.to_thread(work)
            finally:
                async with self._changed:
                    self._running = None
                    self._changed.notify_all()
        finally:
            watch.cancel()

    async def _wait_until_free(self, stale: Event) -> None:
        async with self._changed:
            self._newest = stale
            self._changed.notify_all()
            await self._changed.wait_for(lambda: self._newest is not stale or self._running is None)
            if self._newest is not stale or stale.is_set():
                raise StoppedError
            self._running = stale

    def abandon(self) -> None:
        """Ask the work under way to stop, and drop what waits."""
        for stale in filter(None, (self._running, self._newest)):
            stale.set()
