"""Initial conditions and renewal."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from fcsm.core.cautions import some_of
from fcsm.gadget.files.context import Context, read_ages, read_grid
from fcsm.gadget.files.words import Words
from fcsm.gadget.model.grids import Grid
from fcsm.gadget.model.model import AT_START, Cohorts, Slot

ReferenceWeights = Callable[[Grid], np.ndarray]
Rows = Iterator[tuple[int, int, list[str]]]

_COLUMNS = {
    "normalparamfile": ("mean", "sd", "alpha", "beta"),
    "normalcondfile": ("mean", "sd", "condition"),
    "numberfile": ("length", "number", "weight"),
}
_SPELLINGS = {"initstockfile": "normalcondfile", "renewaldatafile": "normalparamfile"}


def read_initial(
    words: Words, context: Context, ages: range, stock_grid: Grid, weights: ReferenceWeights
) -> Cohorts:
    """Read the initial conditions of a stock."""
    words.accept("numbers")
    given = read_ages(words)
    ages = range(max(ages.start, given.start), min(ages.stop, given.stop))
    if not ages:
        words.fail("the initial ages lie outside the stock's; change minage or maxage")
    grid = _own_grid(words, context, stock_grid)
    spread = context.slot(words) if words.accept("sdev") else None
    form = _form(words)
    table = context.open(words)

    by_length = form == "numberfile"
    leading = ("area", "age") if by_length else ("age", "area", "agefactor", "areafactor")
    listed = [(table.line, row) for row in table.rows((*leading, *_COLUMNS[form]))]
    if not by_length:  # Values without names go to the switches in the order in which Gadget meets them.
        used = [(table.line, row) for table.line, row in listed if table.integer(row[0]) in ages]
        for column, home in product((3, 2, *range(4, 4 + len(_COLUMNS[form]))), context.homes):
            for table.line, row in used:
                if table.integer(row[1]) == home:
                    context.slot(table, row[column])

    def rows() -> Rows:
        kept, unused = {}, []
        for table.line, row in listed:
            area, age = map(table.integer, row[:2] if by_length else row[1::-1])
            if not context.is_here(table, area):
                continue
            if age not in ages:
                unused.append(age)
            elif by_length:
                yield AT_START, age, row[2:]
            else:
                if age in kept:
                    context.notes.append(f"{table.place}: replaces an earlier row for age {age}")
                kept[age] = AT_START, age, [f"( abs ( * {row[2]} {row[3]} ) )", *row[4:]]
        yield from kept.values()
        if unused:
            context.notes.append(
                f"{table.path}: age {some_of(dict.fromkeys(unused))} is outside the initial ages"
                f" {ages[0]}-{ages[-1]}, and is not used"
            )

    return _cohorts(form, grid, rows(), table, context, weights, spread)


def read_renewal(
    words: Words, context: Context, ages: range, stock_grid: Grid, weights: ReferenceWeights
) -> Cohorts:
    """Read the recruits that a stock receives, by time and age."""
    grid = _own_grid(words, context, stock_grid)
    form = _form(words)
    table = context.open(words)

    def rows() -> Rows:
        unused: dict[str, str] = {}
        columns = ("age", *(() if form == "numberfile" else ("number",)), *_COLUMNS[form])
        for time, area, (age, *rest) in context.timed_rows(table, columns):
            if not context.is_here(table, area):
                continue
            if table.integer(age) in ages:
                yield time, table.integer(age), rest
            else:
                unused.setdefault(age, table.place)
        context.notes += [
            f"{at}: the stock has no age {age}, so its rows are not used" for age, at in unused.items()
        ]

    return _cohorts(form, grid, rows(), table, context, weights, None)


def _form(words: Words) -> str:
    form = words.choice("kind of file", [*_COLUMNS, *_SPELLINGS])
    return _SPELLINGS.get(form, form)


def _own_grid(words: Words, context: Context, stock_grid: Grid) -> Grid:
    grid = read_grid(words, stock_grid.width)
    if not grid.shares_in(stock_grid).any():
        words.fail(f"the lengths {grid} lie outside the stock's, {stock_grid}; change them")
    if grid.is_out_of_step(stock_grid):
        context.notes.append(
            f"{words.place}: these length groups are half a group out of step with the stock's, so as in"
            " Gadget their fish go to its first group; change minlength"
        )
    return grid


def _cohorts(
    form: str,
    grid: Grid,
    rows: Rows,
    table: Words,
    context: Context,
    weights: ReferenceWeights,
    spread: Slot | None,
) -> Cohorts:
    slots: np.ndarray
    if form == "numberfile":
        by_cohort = _by_length(grid, rows, table, context)
        keys, slots = list(by_cohort), np.array(list(by_cohort.values()), dtype=int).reshape(-1, 2, len(grid))
    else:
        multiplier = context.formulas.constant(1) if spread is None else spread
        keys, values = [], []
        for time, age, row in rows:
            keys.append((time, age))
            values.append([multiplier, *(context.slot(table, text) for text in row)])
        slots = np.array(values, dtype=int).reshape(-1, 2 + len(_COLUMNS[form]))
    if not keys and len(context.homes) == 1:
        context.notes.append(f"{table.path}: has no rows for the stock's years and ages")
    times, ages = np.array(keys, dtype=int).reshape(-1, 2).T
    return Cohorts(form, grid, times, ages, slots, weights(grid) if form == "normalcondfile" else None)


def _by_length(grid: Grid, rows: Rows, table: Words, context: Context) -> dict[tuple[int, int], np.ndarray]:
    cohorts: dict[tuple[int, int], np.ndarray] = {}
    seen, repeated, outside = set(), [], []
    for time, age, (length, number, weight) in rows:
        group = grid.group_at(table.number(length))
        if 0 <= group < len(grid):
            cohort = cohorts.setdefault((time, age), np.full((2, len(grid)), context.formulas.constant(0)))
            cohort[:, group] = context.slot(table, number), context.slot(table, weight)
            repeated += [table.line] * ((time, age, group) in seen)
            seen.add((time, age, group))
        elif context.slot(table, number) != context.formulas.constant(0):
            outside.append(table.line)
    for lines, fate in (
        (repeated, "replaces an earlier row for its length group"),
        (outside, f"the length is outside {grid}, so those fish are left out; is it in cm?"),
    ):
        context.notes += [f"{table.path}, line {some_of(lines)}: {fate}"] * bool(lines)
    return cohorts
