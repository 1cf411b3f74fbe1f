"""Libraries that only some commands need, and that may not be installed."""

from collections.abc import Iterator
from contextlib import contextmanager

from fcsm.core.errors import InputError


@contextmanager
def needs_library(purpose: str, library: str, advice: str) -> Iterator[None]:
    """Turn a failed import in the block into a message that says what needs the library and how to get it."""
    try:
        yield
    except ImportError as error:
        raise InputError(f"{purpose} needs {library}, which cannot be imported ({error}); {advice}") from None
