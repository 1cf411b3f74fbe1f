"""Cautions: what a user must know before trusting a result. A clean run has none.

`caution` is the one way to raise one. It goes to standard error, and the `cautious` function that was
running stores it in its result, where reports find it.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from itertools import groupby
from typing import Any, ParamSpec, TypeVar

from fcsm.core.progress import notice

ATTRIBUTE = "cautions"
# The same lines stand under one of these names too: `warnings` in an assessment, else `warning`.
_OTHER_ATTRIBUTES = ("warning", "warnings")
_MOST_LISTED = 5

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# The cautions of each call that is under way, by key, from the outermost call in.
_calls: ContextVar[tuple[dict[str, str], ...]] = ContextVar("cautions", default=())


def caution(message: str, key: str | None = None) -> None:
    """Raise a caution, from the caller's own thread. Of those with the same `key`, only the first shows."""
    message = " ".join(message.splitlines())
    calls, key = _calls.get(), key or message
    if calls and key in calls[0]:
        message = calls[0][key]
    elif not calls or message not in calls[0].values():
        notice(f"caution: {message}")
    for raised in calls:
        raised[key] = message


@contextmanager
def gathering() -> Iterator[dict[str, str]]:
    """Yield a mapping whose values are the cautions raised in the block."""
    raised: dict[str, str] = {}
    token = _calls.set((*_calls.get(), raised))
    try:
        yield raised
    finally:
        _calls.reset(token)


def cautious(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Store the cautions that a function raises in the Dataset that it returns, a line for each."""

    @wraps(function)
    def with_cautions(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with gathering() as raised:
            result = function(*arguments, **keywords)
        attributes = getattr(result, "attrs", None)
        if raised and attributes is not None:
            lines = dict.fromkeys([*cautions_in(attributes), *raised.values()])
            attributes[ATTRIBUTE] = "\n".join(lines)
            attributes["warnings" if "warnings" in attributes else "warning"] = attributes[ATTRIBUTE]
        return result

    return with_cautions


def cautions_in(attributes: Mapping[Any, Any]) -> list[str]:
    """The cautions that a result's attributes hold."""
    texts = (str(attributes.get(name, "")) for name in (ATTRIBUTE, *_OTHER_ATTRIBUTES))
    return list(dict.fromkeys(line for text in texts for line in text.splitlines() if line != "none"))


def repeat_cautions(attributes: Mapping[Any, Any]) -> None:
    """Raise a saved result's cautions again, for work that builds on it."""
    for line in cautions_in(attributes):
        caution(line)


def some_of(items: Iterable[object], most: int = _MOST_LISTED) -> str:
    """The first few items and a count of the rest, so that many faults of one kind make one caution."""
    listed = [str(item) for item in items]
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")


def spans(values: Iterable[Any]) -> str:
    """Whole numbers as text for a message: `1998, 2001-2003`."""
    numbered = enumerate(sorted(map(int, values)))
    runs = ([value for _, value in run] for _, run in groupby(numbered, lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
