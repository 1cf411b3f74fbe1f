"""An assessment's observations as they were given, each with the place where it stood."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fcsm.assessment.inputs.settings import Survey
from fcsm.core.cautions import spans
from fcsm.core.errors import InputError
from fcsm.core.names import normalise

NEEDED_TABLES = ("catch", "stock_weight", "maturity", "natural_mortality")


@dataclass(frozen=True)
class Given:
    """A number, numbers by age, a Series by year or a DataFrame by year and age; and where it stood."""

    values: Any
    place: str
    from_lowestoft: bool = False

    def times(self, factor: float) -> "Given":
        """A copy with every value multiplied by a factor."""
        values = self.values
        scaled = tuple(factor * each for each in values) if isinstance(values, tuple) else factor * values
        return replace(self, values=scaled)


class Surprise(str):
    """A note of an assumption that the user could not expect, which is a caution too."""


@dataclass
class GivenSurvey:
    """One survey's data as they were given, with its settings."""

    settings: Survey
    at_age: Given | None = None
    index: Given | None = None
    timing: float = 0.5
    kind: str | None = None  # what the index is of; None if nothing says
    ageless: bool = False  # A tuning file gives it the age -1, which is SSB by custom.


@dataclass
class Sources:
    """All the data that were read, by name, with notes on how they were read."""

    tables: dict[str, Given] = field(default_factory=dict)
    surveys: dict[str, GivenSurvey] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def survey_name(title: str) -> str:
    """A name that can stand in a parameter's name and as a TOML key: `IBTS (Q1)` is `ibts_q1`."""
    return re.sub(r"[\W_]+", "_", normalise(title)).strip("_")[:60] or "unnamed"


def ages_between(ages: np.ndarray, ends: tuple[int, int], place: str) -> np.ndarray:
    """Which of the stock's ages lie from the youngest to the oldest that the setting at `place` gives."""
    if not ages[0] <= ends[0] <= ends[1] <= ages[-1]:
        raise InputError(f"{place}: should be the youngest and the oldest, within {spans(ages)}")
    return (ages >= ends[0]) & (ages <= ends[1])
