"""What all likelihood components share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar

import numpy as np
from numpy import ndarray as Array

from fcsm.gadget.engine.run_state import Run
from fcsm.gadget.equations.scores import sum_of_squares
from fcsm.gadget.likelihood.probes import Probes
from fcsm.gadget.model.model import Model
from fcsm.gadget.model.printers import Printer


@dataclass(frozen=True, eq=False)
class Data:
    """Observations by (sample, each kind of label). A row that the file lacks is 0, as in Gadget.

    There is a sample for each of the `times` and, within it, for each label of `areas`.
    """

    times: Array
    areas: Sequence[str]
    labels: dict[str, Sequence[str]]
    columns: Array  # (column of the file, sample, labels...)

    @property
    def values(self) -> Array:
        """The first column of numbers in the data file."""
        return self.columns[0]

    @property
    def sample_times(self) -> Array:
        """The time of each sample. There is a sample for each time and group of areas."""
        return np.repeat(self.times, len(self.areas))

    def firsts(self, start: int) -> Array:
        """Where each sample's sums lie, if all begin at `start`."""
        return start + np.arange(len(self.values)) * math.prod(self.values.shape[1:])

    def summed(self, times: Array, members: Array) -> "Data":
        """At other times, each the sum of its `members`, which is by (new time, old time)."""
        return replace(
            self, times=times, columns=np.array([self.sum_of(members, each) for each in self.columns])
        )

    def sum_of(self, members: Array, values: Array) -> Array:
        """Sum `values` over groups of times. `members` says, by (group, time), which belong to each."""
        shape = values.shape[1:]
        return np.tensordot(members, values.reshape(-1, len(self.areas), *shape), 1).reshape(-1, *shape)


@dataclass(frozen=True, eq=False)
class Component(ABC):
    """One weighted term of a model's likelihood score."""

    kind: ClassVar[str]
    name: str
    weight: float

    @abstractmethod
    def attach(self, probes: Probes) -> Array:
        """Ask the kernel for the sums that the score needs. The result is passed on as `where`."""

    @abstractmethod
    def parts(self, run: Run, where: Array) -> Array:
        """The terms of its score; with observations, one for each sample."""


@dataclass(frozen=True, eq=False)
class Fitted(Component):
    """A component with observations. Unless it says otherwise, its score is a sum of squares."""

    data: Data

    @property
    def data_count(self) -> int:
        """The number of observations that are not 0."""
        return int(np.count_nonzero(self.data.values))

    @abstractmethod
    def compare(self, run: Run, where: Array) -> tuple[Array, Array]:
        """The observations and the model's values on the same scale, both shaped as the data."""

    def parts(self, run: Run, where: Array) -> Array:
        """The sums of squared differences between the observations and the model."""
        return sum_of_squares(*self.compare(run, where))


def sums(run: Run, where: Array, shape: tuple[int, ...]) -> Array:
    """What the probes of one block added up."""
    return run.observed[where[0] : where[1]].reshape(shape)


@dataclass(frozen=True, eq=False)
class LoadedModel(Model):
    """A model with the components that score it, and what was found in reading its files."""

    components: tuple[Component, ...] = ()
    printers: tuple[Printer, ...] = ()
    files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()  # what bears on trust in a run
    remarks: tuple[str, ...] = ()  # what does not
    later_rows: tuple[str, ...] = ()  # the files that have inputs for years after the last
