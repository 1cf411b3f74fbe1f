"""Gadget's parameter files: the value and bounds of each switch, and whether it is to be fitted."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from numbers import Real
from pathlib import Path

import numpy as np

from fcsm.core.cautions import some_of
from fcsm.core.errors import InputError
from fcsm.core.names import unknown
from fcsm.gadget.files.words import Words
from fcsm.gadget.model.formulas import Formulas
from fcsm.gadget.model.model import Switches
from fcsm.io.atomic import write_text
from fcsm.io.guard import note_read

_COLUMNS = ("switch", "value", "lower", "upper", "optimise")
_NO_BOUND = 1e300  # Gadget cannot read "inf"

Entry = tuple[float, float, float, bool]


def _unbounded(value: float) -> Entry:
    return value, -math.inf, math.inf, False


def _table(words: Words, formulas: Formulas, notes: list[str], seed: int) -> Iterable[tuple[str, Entry]]:
    for column in _COLUMNS:
        words.expect(column, column.replace("ise", "ize"))
    random, drawn = np.random.default_rng(seed), []
    for name, start, *row in words.rows(_COLUMNS):
        lower, upper = map(words.number, row[:2])
        if start.lower() == "random":
            drawn.append(name)
        value = (
            lower + random.random() * (upper - lower) if start.lower() == "random" else words.number(start)
        )
        if not lower <= value <= upper and name.lower() in formulas.switches:
            words.fail(f"'{name}' is {value:g}, outside its bounds {lower:g} to {upper:g}; change either")
        yield name, (value, lower, upper, bool(words.integer(row[2])))
    if drawn:
        notes.append(
            f"{words.path}: {some_of(drawn)} is drawn at random between its bounds, with the seed {seed};"
            " Gadget's own draw would differ"
        )


def _rows(words: Words, formulas: Formulas, notes: list[str]) -> tuple[list[str], list[list[float]]]:
    """A row of values for each run, under `switches` and their names, or else in the model's order."""
    is_named = words.accept("switches")
    names = next(words.rows(), []) if is_named else [formulas.spellings[name] for name in formulas.switches]
    rows = []
    for row in words.rows():
        if len(row) != len(names):
            words.fail(f"has {len(row)} values for {len(names)} switches; give one for each")
        rows.append([words.number(word) for word in row])
    if not rows:
        words.fail("has no values; give one for each switch")
    if not is_named and len(names) > 1:
        pairs = (f"{name} = {value:g}" for name, value in zip(names, rows[0], strict=True))
        notes.append(
            f"{words.path}: names no switches, so its values go in the model's order: {some_of(pairs)}"
        )
    if len(rows) > 1:
        notes.append(f"{words.path}: only print files hold all its {len(rows)} runs; the result is the first")
    return names, rows


def _read(path: Path, formulas: Formulas, notes: list[str], seed: int) -> list[dict[str, Entry]]:
    """The entries of each run."""
    words = Words(path)
    note_read(path, renewable=True)  # A later call may update it with a fit.
    runs: list[Iterable[tuple[str, Entry]]] = [_table(words, formulas, notes, seed)]
    if words.peek() == "switches" or words.peek().lstrip("+-.")[:1].isdigit():
        names, rows = _rows(words, formulas, notes)
        runs = [zip(names, map(_unbounded, row), strict=True) for row in rows]
    found: list[dict[str, Entry]] = [{} for _ in runs]
    for entries, run in zip(found, runs, strict=True):
        for name, entry in run:
            if name.lower() in entries:
                words.fail(f"the switch '{name}' is given twice; keep one")
            entries[name.lower()] = entry
    if strangers := [name for name in found[0] if name not in formulas.switches]:
        missing = [name for name in formulas.switches if name not in found[0]]
        alike = [(name, meant) for name in strangers for meant in get_close_matches(name, missing, 1, 0.8)]
        hint = "".join(f". Is '{name}' meant for '{meant}'?" for name, meant in alike[:1])
        notes.append(f"{path}: the model does not use {some_of(strangers)}{hint}")
    return [{name: entry for name, entry in run.items() if name in formulas.switches} for run in found]


def _given(values: Mapping[str, float], formulas: Formulas, notes: list[str]) -> dict[str, Entry]:
    for name, value in values.items():
        if str(name).lower() not in formulas.switches:
            raise InputError(unknown("switch", str(name), formulas.switches))
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"the switch '{name}' should be a finite number, but is {value!r}")
    if twice := [name for name, count in Counter(map(str.lower, values)).items() if count > 1]:
        notes.append(f"the switch {some_of(twice)} is given in two letter cases; the last is used")
    return {name.lower(): _unbounded(float(value)) for name, value in values.items()}


def settle_switches(
    formulas: Formulas, source: str | Path | Mapping[str, float] | None, notes: list[str], seed: int = 0
) -> Switches:
    """The model's switches. One that `source` lacks has the value written before its '#', or else 1."""
    if source is None or isinstance(source, Mapping):
        entries, *further = [_given(source or {}, formulas, notes)]
    else:
        entries, *further = _read(Path(source), formulas, notes, seed)
    rest = [name for name in formulas.switches if name not in entries]
    if unset := [formulas.spellings[name] for name in rest if name not in formulas.initial_values]:
        fix = "give a parameter file with -i" if source is None else "add it to the parameters"
        notes.append(f"no value is given for {some_of(unset)}, so 1 is used; {fix}")
    entries |= {name: _unbounded(formulas.initial_values.get(name, 1.0)) for name in rest}
    values, lower, upper, optimise = np.array(list(entries.values()), dtype=float).reshape(-1, 4).T.copy()
    later = tuple(np.array([entry[0] for entry in (entries | run).values()]) for run in further)
    return Switches(
        tuple(map(formulas.spellings.__getitem__, entries)), values, lower, upper, optimise > 0, later
    )


def write_switches(path: str | Path, switches: Switches, comments: Iterable[str] = ()) -> None:
    """Write a parameter file that Gadget reads too. Numbers keep every digit."""
    numbers = np.clip([switches.values, switches.lower, switches.upper], -_NO_BOUND, _NO_BOUND).T.tolist()
    rows = [
        (name, *map(repr, row), str(int(optimise)))
        for name, row, optimise in zip(switches.names, numbers, switches.optimise, strict=True)
    ]
    widths = [max(map(len, column)) for column in zip(_COLUMNS, *rows, strict=True)]
    lines = [f"; {line}" for comment in comments for line in comment.splitlines()]
    lines += ["  ".join(map(str.ljust, row, widths)).rstrip() for row in (_COLUMNS, *rows)]
    write_text(Path(path), "\n".join(lines) + "\n")
