"""Matching the names that people type to the names that fcsm knows."""

import difflib
import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

from fcsm.core.errors import InputError

_MOST_LISTED = 40
# Control characters, and what stands for bytes that are not text.
_NOT_IN_A_NAME = re.compile(r"[\x00-\x1f\ud800-\udfff]")


@lru_cache(maxsize=4096)
def normalise(name: str) -> str:
    """Lower case, with underscores for spaces and hyphens: `Otter-Trawl` is `otter_trawl`."""
    return re.sub(r"[\s_\-‐-―]+", "_", unicodedata.normalize("NFKC", name).strip()).lower()


def checked_name(name: str) -> str:
    """The name, if it can stand on one line of a table, a figure or a file. Else an InputError."""
    if found := _NOT_IN_A_NAME.search(name):
        kinds = {"\t": "a tab", "\n": "a line break", "\r": "a line break"}
        what = kinds.get(found[0], "a character that cannot be printed")
        raise InputError(f"the name {name[:100]!r} holds {what}; remove it")
    if not name:
        raise InputError("the name is empty; give one")
    return name


def unknown(kind: str, name: str, known: Collection[str]) -> str:
    """The message for a name that is not among `known`."""
    close = difflib.get_close_matches(normalise(name), list(known), n=1)
    hint = f"Did you mean '{close[0]}'? " if close else ""
    listed = ", ".join(list(known)[:_MOST_LISTED]) + (", …" if len(known) > _MOST_LISTED else "")
    shown = " ".join(name[:100].splitlines())
    return f"unknown {kind} '{shown}'. {hint}Choose from: {listed or '(there are none)'}"


def near_miss(name: str, known: Collection[str], likeness: float = 0.75, extended: bool = True) -> str | None:
    """The entry of `known` that `name` probably misspells.

    With `extended`, a name with the same first word counts too: `length_mm` for `length_cm`.
    """
    name = normalise(name)
    close = difflib.get_close_matches(name, list(known), n=1, cutoff=likeness)
    stem = re.split(r"[_(\[]", name)[0]
    return next(
        iter([*close, *(each for each in known if extended and each.partition("_")[0] == stem)]), None
    )


def match(kind: str, name: str, known: Collection[str]) -> str:
    """The entry of `known` that `name` spells."""
    if name in known:
        return name
    for candidate in known:
        if normalise(candidate) == normalise(name):
            return candidate
    raise InputError(unknown(kind, name, known))


def label(name: str) -> str:
    """A name as it is shown in figures: `norway_pout` is `Norway pout`."""
    return name.replace("_", " ").capitalize()
