"""How kernels are compiled: without the GIL, cached on disk, and with a word to the user who waits."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from fcsm.core.errors import InputError
from fcsm.core.fingerprint import source_digest
from fcsm.core.progress import notice

# Kernels allocate nothing, so they can do without numba's reference counting.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}


def compiled(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(forceinline=True, **_INNER)(function)


def subroutine(function: Callable[..., Any]) -> Any:
    """Compile a long function that kernels call from several places, without a copy at each."""
    return numba.njit(**_INNER)(function)


class _Cache(FunctionCache):
    """numba's own imports its whole compiler before it loads anything, which takes a third of a second."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with suppress(Exception):  # Whatever is amiss, numba's own way deals with it.
            return self._load_overload(sig, target_context)
        return super().load_overload(sig, target_context)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. A read-only package caches it in the user's folder."""
    # numba watches only the function's own file, though it compiles in those that the function calls. It
    # names the cache after the function, so the name carries a digest of all that its module imports.
    function.__qualname__ += "_" + source_digest(function.__module__)[:12]
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    if dispatcher is not function:
        with suppress(RuntimeError):  # No folder can be written at all.
            dispatcher._cache = _Cache(function)
    return dispatcher


def require_compiler() -> None:
    """Refuse to go on where numba is switched off, for a kernel that has no plain Python form."""
    if getattr(numba.config, "DISABLE_JIT", False):
        raise InputError("this model runs only compiled, and NUMBA_DISABLE_JIT is set; unset that variable")


class _Announcer(event.Listener):
    announced = False

    def on_start(self, started: event.Event) -> None:
        module = getattr(started.data["dispatcher"].py_func, "__module__", None) or ""
        if not self.announced and module.startswith("fcsm."):
            self.announced = True
            notice("compiling the model for this machine; this takes some seconds, on the first run only")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
