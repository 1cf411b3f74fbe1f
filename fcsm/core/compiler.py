"""How kernels are compiled: without the GIL, cached on disk, and with a notice to the user who waits.

numba's private interface makes the kernels faster to run and to load. Each use of it is optional: if a later
numba lacks it, the public interface is used, and the results are the same.
"""

import functools
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core import event

from fcsm.core.errors import InputError
from fcsm.core.fingerprint import source_digest
from fcsm.core.progress import notice


def _if_supported(**options: bool) -> dict[str, bool]:
    """Those of numba's undocumented options that the installed version has."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


# Kernels allocate nothing, so they can do without numba's reference counting.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", **_if_supported(_nrt=False)}
# A function that Python never calls compiles faster without the wrappers for such calls.
_INNER: dict[str, Any] = {**_if_supported(no_cpython_wrapper=True, no_cfunc_wrapper=True), **_OPTIONS}


def compiled(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(forceinline=True, **_INNER)(function)


def subroutine(function: Callable[..., Any]) -> Any:
    """Compile a long function that kernels call from several places, without a copy at each."""
    return numba.njit(**_INNER)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. A read-only package caches it in the user's folder.

    A cache that is damaged, or that cannot be written, costs only the time to compile again.
    """
    if _is_switched_off():
        return function
    # numba watches only the function's own file, though it compiles in those that the function calls. It
    # names the cache after the function, so the name carries a digest of all that its module imports.
    function.__qualname__ += "_" + source_digest(function.__module__)[:12]
    try:
        return _with_fast_cache(function)
    except (ImportError, AttributeError, TypeError, RuntimeError):
        return _with_public_cache(function)


def _with_fast_cache(function: Callable[..., Any]) -> Any:
    """The kernel with a subclass of numba's private cache. Raises if that class is not as expected."""
    from numba.core.caching import FunctionCache
    from numba.core.runtime import rtsys

    class Cache(FunctionCache):
        def load_overload(self, sig: Any, target_context: Any) -> Any:
            # numba's own method first imports the whole compiler, which takes a third of a second.
            with suppress(Exception):
                rtsys.initialize(target_context)
                return self._load_overload(sig, target_context)
            with suppress(Exception):
                return super().load_overload(sig, target_context)
            with suppress(OSError):
                self.flush()  # A damaged index would also prevent saving the new code.
            return None

        def save_overload(self, sig: Any, data: Any) -> None:
            with suppress(Exception):  # The disk may be full.
                super().save_overload(sig, data)

    dispatcher: Any = numba.njit(cache=True, **_OPTIONS)(function)
    if not isinstance(dispatcher._cache, FunctionCache):
        raise TypeError("numba keeps its cache in another way")
    dispatcher._cache = Cache(function)
    return dispatcher


def _with_public_cache(function: Callable[..., Any]) -> Any:
    """The kernel with numba's own cache, or without a cache from the first time that it fails."""
    uncached = numba.njit(**_OPTIONS)(function)
    try:
        cached = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder can be written.
        return uncached

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if uncached.signatures:
            return uncached(*arguments)
        # Kernels report failure in their arrays and raise nothing, so an error here came before the kernel
        # started. One that is not the cache's is raised again below.
        with suppress(Exception):
            return cached(*arguments)
        with suppress(Exception):
            cached.recompile()  # This empties the cache, so that the next process can fill it again.
        return uncached(*arguments)

    return call


def _is_switched_off() -> bool:
    return bool(getattr(numba.config, "DISABLE_JIT", False))


def require_compiler() -> None:
    """Refuse to go on where numba is switched off, for a kernel that has no plain Python form."""
    if _is_switched_off():
        raise InputError("this model runs only compiled, and NUMBA_DISABLE_JIT is set; unset that variable")


class _Announcer(event.Listener):
    """Tells the user, once, that the model is being compiled."""

    announced = False

    def on_start(self, started: event.Event) -> None:
        module = getattr(started.data["dispatcher"].py_func, "__module__", None) or ""
        if not self.announced and module.startswith("fcsm."):
            self.announced = True
            notice("compiling the model for this machine; this takes some seconds, on the first run only")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
