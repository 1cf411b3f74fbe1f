"""Serving the page to this machine alone."""

import logging
import os
import socket
import sys
import time
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from pathlib import Path
from threading import Thread

import uvicorn

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.errors import InputError
from fcsm.core.progress import notice
from fcsm.explorer.explored_sea import Sea, default_set
from fcsm.explorer.routes import application

LOOPBACK = "127.0.0.1"
# The same port each time, where it is free, so that a bookmark works again.
USUAL_PORT = 8726


def _listener(port: int | None) -> socket.socket:
    if port is None:
        with suppress(InputError):
            return _listener(USUAL_PORT)
        return _listener(0)
    if not 0 <= port <= 65535:
        raise InputError(f"the port should be from 0 to 65535, but is {port}")
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"port {port} cannot be used ({cause}); give another --port, or none") from None
    # Connections inherit this. Without it an answer's last part may wait 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


@contextmanager
def _faults_only() -> Iterator[None]:
    """The page shows cautions, which would otherwise fill the terminal at each move."""
    log, handler = logging.getLogger("uvicorn.error"), logging.StreamHandler(sys.stderr)
    log.addHandler(handler)
    try:
        with (
            Path(os.devnull).open("w", encoding="utf-8", errors="replace") as nowhere,
            redirect_stderr(nowhere),
        ):
            yield
    finally:
        log.removeHandler(handler)


@contextmanager
def serving(sea: Sea, listener: socket.socket) -> Iterator[Thread]:
    """Answer on a thread during the block. A notebook's own thread has an event loop already."""
    stopping: list[Callable[[], None]] = []
    settings = uvicorn.Config(
        application(sea, stopping),
        lifespan="off",
        ws="none",
        proxy_headers=False,
        log_config=None,
        log_level="error",
        timeout_graceful_shutdown=3,
    )
    server = uvicorn.Server(settings)
    thread = Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    try:
        yield thread
    finally:
        server.should_exit = True
        for stop in stopping:
            stop()
        thread.join()


def explore(
    params: Parameters | str | Path | None = None,
    *,
    survey: str | Path | None = None,
    port: int | None = None,
    browser: bool = True,
    step: float | None = None,
    start_year: int | None = None,
) -> None:
    """Serve a page on which sliders set a scenario and charts follow, until Ctrl-C. Its address is printed.

    `params` is a set, its name or its folder; by default the newest North Sea set. `survey` is a table of the
    observed LFI, with the columns `year` and `lfi` (a share from 0 to 1). `port` is 8726 if that is free, and
    0 takes any. `browser` opens the page. Only this machine can reach it. `step`, in days,
    replaces the set's own. The sliders act from `start_year`, by default the first projected year.

    >>> fcsm.explore("speirs2016", port=0, browser=False)
    http://127.0.0.1:.../
    """
    params = default_set() if params is None else params
    with _listener(port) as listener, suppress(KeyboardInterrupt):
        sea, address = (
            Sea.load(params, survey, step, start_year),
            f"http://{LOOPBACK}:{listener.getsockname()[1]}/",
        )
        print(address, flush=True)
        with serving(sea, listener) as thread:
            notice(f"exploring {sea.params.settings.name}; press Ctrl-C to stop")
            if browser:  # On a thread, as a text browser would hold the call.
                Thread(target=webbrowser.open, args=(address,), daemon=True).start()
            with _faults_only():
                while thread.is_alive():
                    time.sleep(0.5)  # Ctrl-C during a join would make Python think that the thread had ended.
