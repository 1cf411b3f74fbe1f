"""Work on an immutable object that is done once, for as long as the object lives."""

import weakref
from collections.abc import Callable
from functools import wraps
from typing import TypeVar

Subject = TypeVar("Subject")
Result = TypeVar("Result")


def once_for_each(function: Callable[[Subject], Result]) -> Callable[[Subject], Result]:
    """Cache a function's result by the identity of its argument, because hashing a parameter set is slow."""
    known: dict[int, Result] = {}

    @wraps(function)
    def remembered(subject: Subject) -> Result:
        if id(subject) not in known:
            known[id(subject)] = function(subject)
            weakref.finalize(subject, known.pop, id(subject), None)
        return known[id(subject)]

    return remembered
