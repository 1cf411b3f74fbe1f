"""Survey indices, which are regressed on the model's numbers or biomass."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from numpy import ndarray as Array

from fcsm.gadget.engine.run_state import Run
from fcsm.gadget.equations.near_zero import TINY
from fcsm.gadget.equations.scores import regression_line, sum_of_squares
from fcsm.gadget.likelihood.component import Fitted, sums
from fcsm.gadget.likelihood.probes import Probes, Sample, membership

_LOG_OF_NOTHING = -20.0  # Gadget's stand-in


def _log(values: Array) -> Array:
    return np.where(values < TINY, _LOG_OF_NOTHING, np.log(np.maximum(values, TINY)))


class Lines(NamedTuple):
    """By (time, column), or by column: each label within each group of areas."""

    intercepts: Array
    slopes: Array
    observed: Array  # on the scale of the fit
    line: Array
    weights: Array | None  # if any is not 1; on a log scale, 0 where the index and the model both are
    failed: Array  # where Gadget gives up a weighted fit


@dataclass(frozen=True, eq=False)
class SurveyIndices(Fitted):
    """The residual sum of squares of a line for each label. Weights, if given, enter only that sum."""

    kind: ClassVar[str] = "surveyindices"
    sample: Sample
    weighs: bool
    logarithmic: bool
    slope: float | None  # None is estimated
    intercept: float | None

    def attach(self, probes: Probes) -> Array:
        """Ask for the numbers or biomass of each sample, and return where those sums lie."""
        where = probes.block(self.data.values.size)
        probes.count(self.sample, self.data.times, self.data.firsts(where[0]), self.weighs)
        return where

    def numbers(self, run: Run, where: Array) -> Array:
        """What the index is an index of."""
        return sums(run, where, self.data.values.shape)

    @cached_property
    def _index(self) -> tuple[Array, Array]:
        """By (time, column): on the scale of the fit, and whether it is other than 0."""
        y = self.data.values.reshape(len(self.data.times), len(self.data.areas) * self.data.values.shape[1])
        return _log(y) if self.logarithmic else y, abs(y) >= TINY

    def lines(self, run: Run, where: Array) -> Lines:
        """The regression of the index on the model's values, for each label."""
        y, has_index = self._index
        x, used, shape = self.numbers(run, where).reshape(y.shape), None, y.shape
        if self.logarithmic:
            used = None if has_index.all() else has_index | (abs(x) >= TINY)
            x = _log(x)
        alpha, beta = regression_line(x, y, used, self.slope, self.intercept)
        if len(self.data.columns) == 1:
            return Lines(alpha, beta, y, alpha + beta * x, used, np.zeros(shape[1], bool))
        used = np.ones(shape, bool) if used is None else used
        failed = ~used.all(axis=0) | ((beta < 0) & (self.intercept is None))
        return Lines(alpha, beta, y, alpha + beta * x, used * self.data.columns[1].reshape(shape), failed)

    def compare(self, run: Run, where: Array) -> tuple[Array, Array]:
        """The observed index, and the index that the regression lines predict."""
        line = self.lines(run, where).line.reshape(self.data.values.shape)
        return self.data.values, np.exp(line) if self.logarithmic else line

    def parts(self, run: Run, where: Array) -> Array:
        """One for each column. As in Gadget, a fit that failed has the score of the column before."""
        lines = self.lines(run, where)
        squares = sum_of_squares(
            lines.observed.T, lines.line.T, None if lines.weights is None else lines.weights.T
        )
        for column in lines.failed.nonzero()[0]:
            squares[column] = squares[column - 1] if column else 0
        return squares


@dataclass(frozen=True, eq=False)
class EffortIndices(SurveyIndices):
    """An index of the share of fully suitable fish that each fleet wants, summed over its stocks."""

    def attach(self, probes: Probes) -> Array:
        """A matrix that sums the links of each fleet, for each group of areas."""
        sample = self.sample
        links = [
            probes.links([fleet], sample.stocks, areas) for areas in sample.areas for fleet in sample.fleets
        ]
        return membership(links, len(probes.simulator.links))

    def numbers(self, run: Run, where: Array) -> Array:
        """The model's values on which the index is regressed: the fleets' harvest rates."""
        rates = (run.part("rates") * run.has_prey())[self.data.times]
        return (rates @ where).reshape(self.data.values.shape)
