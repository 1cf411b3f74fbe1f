"""A number in a scenario, which is either constant or changes over the years."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from math import isfinite
from numbers import Real
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from fcsm.core.errors import InputError
from fcsm.core.names import match


def checked_number(value: Any) -> float:
    """The value as a finite float, or an InputError."""
    if isinstance(value, str):
        raise InputError(f"should be a number, but is the text {value[:80]!r}; write it without quotes")
    if isinstance(value, bool) or not isinstance(value, Real) or not isfinite(value):
        raise InputError(f"should be a number, but is {value!r}")
    return float(value) + 0.0  # never -0.0


class Schedule(ABC):
    """A number that changes over the years."""

    def __init__(self, by_year: Mapping[int, float]) -> None:
        if not isinstance(by_year, Mapping) or not by_year or not all(str(y).isdecimal() for y in by_year):
            raise InputError(f"a {self.kind} gives a number for each of some years: {{ 2015 = 0.5 }}")
        self._points = tuple(sorted((int(year), checked_number(value)) for year, value in by_year.items()))

    @property
    def kind(self) -> str:
        """Its name in a scenario file: "step" or "ramp"."""
        return type(self).__name__.lower()

    @property
    def by_year(self) -> dict[int, float]:
        """The years that were given, in order, with their values."""
        return dict(self._points)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.by_year})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and (self.kind, self.by_year) == (other.kind, other.by_year)

    def __hash__(self) -> int:
        return hash(self._points)

    def over(self, years: range, usual: float = 1.0) -> np.ndarray:
        """The value in each of the `years` of a projection. Before them, it is the `usual` one."""
        reference_year = years.start - 1
        year, value = self._points[0]
        if year < reference_year or (year == reference_year and value != usual):
            raise InputError(
                f"the {self.kind} changes {year}, which is history; start in {years.start} or later"
            )
        points = {reference_year: usual, **self.by_year}
        return self._between(np.array(years), np.array(list(points)), np.array(list(points.values())))

    @abstractmethod
    def _between(self, years: np.ndarray, given: np.ndarray, values: np.ndarray) -> np.ndarray: ...


class Step(Schedule):
    """A number that takes each value on 1 January of its year: `Step({2012: 0.5})`.

    `by_year` maps years after the reference year to values. Before the first of them, nothing changes.

    >>> fcsm.Step({2011: 0.5}).over(range(2009, 2013)).tolist()
    [1.0, 1.0, 0.5, 0.5]
    """

    def _between(self, years: np.ndarray, given: np.ndarray, values: np.ndarray) -> np.ndarray:
        return values[np.searchsorted(given, years, side="right") - 1]


class Ramp(Schedule):
    """A number that goes in straight lines through each value, and then stays at the last.

    `by_year` maps years after the reference year to values. A multiplier begins at 1 in the year before
    the scenario starts.

    >>> fcsm.Ramp({2010: 0.5}).over(range(2009, 2012)).tolist()
    [0.75, 0.5, 0.5]
    """

    def _between(self, years: np.ndarray, given: np.ndarray, values: np.ndarray) -> np.ndarray:
        return np.interp(years, given, values)


def _parsed(value: Any) -> float | Schedule:
    if isinstance(value, Mapping):
        kinds: dict[str, Any] = {"step": Step, "ramp": Ramp}
        if len(value) != 1 or str(next(iter(value))).isdecimal():
            raise InputError("a number by year is { step = { 2012 = 0.5 } } or { ramp = { 2015 = 0.5 } }")
        [(kind, by_year)] = value.items()
        return kinds[match("kind of schedule", str(kind), kinds)](by_year)
    return value if isinstance(value, Schedule) else checked_number(value)


def _as_toml(value: float | Schedule) -> Any:
    if isinstance(value, Schedule):
        return {value.kind: {str(year): number for year, number in value.by_year.items()}}
    return value


NumberByYear = Annotated[float | Schedule, PlainValidator(_parsed), PlainSerializer(_as_toml)]
ConstantNumber = Annotated[float, PlainValidator(checked_number)]


def values_of(number: float | Schedule) -> list[float]:
    """Every value that was given."""
    return list(number.by_year.values()) if isinstance(number, Schedule) else [number]


def each_value(check: Callable[[float], Any]) -> Callable[[float | Schedule], float | Schedule]:
    """A validator that applies a `check` of one number to every value of a number by year."""

    def validate(number: float | Schedule) -> float | Schedule:
        for value in values_of(number):
            check(value)
        return number

    return validate


def by_year(number: float | Schedule, years: range, start_year: int, usual: float = 1.0) -> np.ndarray:
    """The value in each of the projected `years`. Before `start_year` it is the `usual` one."""
    values = np.full(len(years), usual)
    acting = np.array(years) >= start_year
    if not isinstance(number, Schedule):
        values[acting] = number
    elif min(number.by_year) >= start_year:
        values[acting] = number.over(range(start_year, years.stop), usual)
    else:
        values[acting] = number.over(years, usual)[acting]
    return values
