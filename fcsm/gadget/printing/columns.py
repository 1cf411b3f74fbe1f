"""Rows of labels and numbers, in the widths that Gadget gives them."""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np
from numpy import ndarray as Array

from fcsm.gadget.model.model import Clock

NEGLIGIBLE = 1e-10  # Gadget prints less than this as 0.
DATA = "-- data --"

Column = tuple[Array, int]  # its values, and their significant digits


def comments(*lines: str) -> str:
    """The lines as comments of a Gadget file."""
    return "".join(f"; {line}\n" for line in lines)


def when(clock: Clock, times: Array, by_year: bool = False) -> list[str]:
    """The columns of year and step for each time. With `by_year`, the step is "all"."""
    return [f"{clock.years[time]:4} {'all' if by_year else clock.steps[time]:>4}" for time in times]


def wide(labels: Iterable[str], width: int = 10) -> list[str]:
    """The labels, aligned to the right in a column of this width."""
    return [label.rjust(width) for label in labels]


def shown(values: Array) -> Array:
    """The values as they are printed, with 0 for a negligible one."""
    return np.where(values < NEGLIGIBLE, 0, values)


def rows(labels: Sequence[Sequence[str]], columns: Sequence[Column]) -> str:
    """A row for each combination of the labels, of which the last changes fastest."""
    layout = "%s" + "".join(f" %{digits + 4}.{digits}g" for _, digits in columns) + "\n"
    keys, numbers = map(" ".join, product(*labels)), (np.ravel(values).tolist() for values, _ in columns)
    return "".join([layout % row for row in zip(keys, *numbers, strict=True)])
