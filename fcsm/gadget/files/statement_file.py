"""The data file of a `statements` component."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np

from fcsm.core.names import unknown
from fcsm.gadget.files.fields import Fields
from fcsm.gadget.files.words import Words
from fcsm.gadget.likelihood.component import Component, Data
from fcsm.gadget.likelihood.statements import QUANTITIES, Statement, Statements
from fcsm.gadget.model.model import Fleet, Model, Stock, given_name

_COLUMNS = ("quantity", "stocks", "cause", "ages", "years", "base", "low", "high")
_NONE = "-"


def read_statements(fields: Fields, name: str, weight: float) -> Component:
    """Read a `statements` component, with the rows of its data file."""
    table, clock = fields.data_file(), fields.model.clock
    listed = tuple(_statement(table, fields.model, *map(str.lower, row)) for row in table.rows(_COLUMNS))
    if not listed:
        table.fail(f"has no statements; write rows of: {' '.join(_COLUMNS)}")
    times = np.searchsorted(clock.years, [one.years[-1] for one in listed])
    columns = np.array([(1, one.low, one.high) for one in listed]).T[..., None]
    return Statements(name, weight, Data(times, ["all"], {"label": ["all"]}, columns), listed)


def _statement(
    table: Words, model: Model, quantity: str, stocks: str, cause: str, ages: str, *rest: str
) -> Statement:
    if quantity not in QUANTITIES:
        table.fail(unknown("quantity", quantity, QUANTITIES))
    if (cause == _NONE) == (quantity in ("mortality", "diet")) or (ages == _NONE) != (
        quantity in ("biomass", "diet")
    ):
        table.fail(
            f"mortality and diet have a cause, and mortality and recruits have ages; write {_NONE} for none"
        )
    years, base, low, high = rest
    chosen, span = (
        _matching(table, "stock", stocks, model.stocks),
        (model.clock.first_year, model.clock.years[-1]),
    )
    oldest = max(model.stocks[index].ages[-1] for index in chosen)
    limits = 0 if low == _NONE else table.number(low), np.inf if high == _NONE else table.number(high)
    if not 0 <= limits[0] <= limits[1] or not limits[1]:
        table.fail("the limits should be 0 or more, in rising order, and the higher above 0")
    return Statement(
        quantity,
        chosen,
        () if cause == _NONE else _matching(table, "predator or fleet", cause, model.consumers),
        range(0) if ages == _NONE else _range(table, ages, 0, oldest),
        _range(table, years, *span),
        None if base == _NONE else _range(table, base, *span),
        *limits,
    )


def _matching(table: Words, kind: str, pattern: str, parts: Sequence[Stock | Fleet]) -> tuple[int, ...]:
    """Patterns are parted by commas, and `*` matches any letters."""
    names, found = [given_name(part.name).lower() for part in parts], set[int]()
    for each in pattern.split(","):
        if not (matches := [index for index, name in enumerate(names) if fnmatchcase(name, each)]):
            table.fail(unknown(kind, each, dict.fromkeys(names)))
        found.update(matches)
    return tuple(sorted(found))


def _range(table: Words, text: str, least: int, most: int) -> range:
    first, _, last = text.partition("-")
    start = table.integer(first, least, most)
    return range(start, table.integer(last or first, start, most) + 1)
