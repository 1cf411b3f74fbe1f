"""Files that give a value for each step: temperatures, amounts, and growth at length."""

import re
from collections.abc import Sequence
from itertools import product

import numpy as np

from fcsm.gadget.files.context import Context
from fcsm.gadget.files.words import Words
from fcsm.gadget.model.model import Series, Slot

_MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")


def read_temperatures(words: Words, context: Context, notes: list[str]) -> dict[int, Series]:
    """By area. As in Gadget, the first row of the n-th step named goes to step n, and its others to n - 1."""
    clock, zero, order = context.clock, context.formulas.constant(0), dict[int, int]()
    meant, used = dict[tuple[int, int], Slot](), dict[tuple[int, int], Slot]()
    for time, area, (value,) in context.timed_rows(words, ("temperature",)):
        place = order[time] - 1 if time in order else order.setdefault(time, len(order))
        meant[time, area] = used[place, area] = context.slot(words, value)
    cells = list(product(range(clock.count), context.areas))
    if missing := sorted({cell[0] for cell in cells if cell not in meant}):
        first = clock.when(missing[0])
        notes.append(f"{words.path}: {len(missing)} steps have no temperature, the first {first}; 0 is used")
    if moved := [cell for cell in cells if meant.get(cell, zero) != used.get(cell, zero)]:
        notes.append(
            f"{words.path}: as in Gadget, temperatures go to the steps in the file's order, and any but"
            f" a step's first row to the step before. So {len(moved)} are not as written, the first in"
            f" {clock.when(moved[0][0])} in area {moved[0][1]}"
        )
    return {
        area: context.series_of(used.get((time, area), zero) for time in range(clock.count))
        for area in context.areas
    }


def read_amounts(words: Words, context: Context, owner: str, is_effort: bool = False) -> list[Slot]:
    """Those of one fleet or food in the present area, from a file that may hold several. A gap has 0."""
    table, by_label = context.labelled_rows(words)
    context.claimed.setdefault(table.path, set()).add(owner.lower())
    listed, notes = by_label.get(owner.lower(), []), context.notes
    rows = sorted(row for row in listed if row[1] in context.homes)
    if len(rows) < len(listed):
        notes.append(f"{table.path}: rows for areas in which '{owner}' is not are not used")
    if not rows:
        notes.append(
            f"{words.place}: {table.path.name} has no amounts for '{owner}' within the model's years"
        )
    marked = [(line, amount) for *_, line, amount in rows if "." in amount and "#" not in amount]
    if marked and not is_effort and all(_MAYBE_THOUSANDS.fullmatch(amount) for _, amount in marked):
        notes.append(
            f"{table.path}, line {marked[0][0]}: {marked[0][1]} is read as a decimal, as are all such"
            f" amounts of '{owner}'; if that is a thousands mark, remove it"
        )
    slots: dict[tuple[int, int], Slot] = {}
    for time, area, table.line, amount in rows:
        if (time, area) in slots:
            notes.append(f"{table.place}: replaces an earlier amount for {context.clock.when(time)}")
        slots[time, area] = context.slot(table, amount)
        if amount.startswith("-") and "#" not in amount and table.number(amount) < 0:
            notes.append(
                f"{table.place}: the amount {amount} is negative, and is used as it is, as in Gadget"
            )
    zero = context.formulas.constant(0)
    return [slots.get((time, context.area), zero) for time in range(context.clock.count)]


def read_by_length(words: Words, context: Context, labels: Sequence[str]) -> tuple[Series, ...]:
    """A series for each length group in the present area. A gap has 0."""
    table, by_label = context.labelled_rows(words)
    slots = np.full((len(labels), context.clock.count), -1)
    for row, label in zip(slots, labels, strict=True):
        for time, area, table.line, value in by_label.get(label.lower(), ()):
            if area == context.area:
                row[time] = context.slot(table, value)
    if len(gaps := np.argwhere(slots < 0)):
        context.notes.append(
            f"{table.path}: lacks {len(gaps)} values in area {context.area}, the first for"
            f" '{labels[gaps[0, 0]]}' in {context.clock.when(gaps[0, 1])}; 0 is used"
        )
    return tuple(map(context.series_of, np.where(slots < 0, context.formulas.constant(0), slots).tolist()))
