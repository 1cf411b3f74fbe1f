"""Progress bars on a terminal, and nothing when the output is piped."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from threading import Event
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

Advance = Callable[[float], None]

_display: ContextVar["Progress | None"] = ContextVar("display", default=None)
_stop: ContextVar[Event | None] = ContextVar("stop", default=None)


class StoppedError(Exception):
    """The work was cancelled, because its result is no longer needed."""


@contextmanager
def stopped_by(event: Event) -> Iterator[None]:
    """Work in the block has no bar. Once `event` is set, its next step of progress raises StoppedError."""
    token = _stop.set(event)
    try:
        yield
    finally:
        _stop.reset(token)


def _stop_if_set(event: Event) -> None:
    if event.is_set():
        raise StoppedError


@contextmanager
def progress_bar(description: str, total: float) -> Iterator[Advance]:
    """Yield a function that moves the bar on. Nested bars share one display."""
    if (stop := _stop.get()) is not None:
        _stop_if_set(stop)
        yield lambda amount: _stop_if_set(stop)
        return
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda amount: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with ExitStack() as stack:
        outer = _display.get()
        display = outer or stack.enter_context(Progress(console=Console(stderr=True), transient=True))
        stack.callback(_display.reset, _display.set(display))
        task = display.add_task(description, total=total)
        stack.callback(display.remove_task, task)
        yield lambda amount: display.advance(task, amount)


def notice(message: str) -> None:
    """Tell the user something that is not part of the result."""
    print(f"fcsm: {message}", file=sys.stderr, flush=True)
