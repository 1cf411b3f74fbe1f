"""Components that compare catches: their weight, their composition and their mean sizes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy import ndarray as Array

from fcsm.gadget.engine.run_state import Run
from fcsm.gadget.equations import scores
from fcsm.gadget.equations.near_zero import proportions, ratio
from fcsm.gadget.equations.suitability import suitability_table
from fcsm.gadget.likelihood.component import Data, Fitted, sums
from fcsm.gadget.likelihood.probes import Probes, Sample, membership


@dataclass(frozen=True, eq=False)
class CatchInKilos(Fitted):
    """The weight of the catch, by step or by year."""

    kind: ClassVar[str] = "catchinkilos"
    sample: Sample
    epsilon: float
    yearly: bool  # An observation then stands at the last step of its year.

    def attach(self, probes: Probes) -> Array:
        """A matrix that sums the links of its fleets and stocks, for each group of areas."""
        links = [probes.links(self.sample.fleets, self.sample.stocks, areas) for areas in self.sample.areas]
        return membership(links, len(probes.simulator.links))

    def compare(self, run: Run, where: Array) -> tuple[Array, Array]:
        """The observed and the modelled kg of each sample."""
        by_step, ends = run.part("taken")[:, :, 0] @ where, self.data.times
        years = run.flat.model.clock.years
        sampled = np.equal.outer(years[ends], years) @ by_step if self.yearly else by_step[ends]
        return self.data.values, sampled.ravel()

    def parts(self, run: Run, where: Array) -> Array:
        """The squared difference of the logarithms, for each sample."""
        return scores.log_catch_squares(*self.compare(run, where), self.epsilon)


@dataclass(frozen=True, eq=False)
class CatchDistribution(Fitted):
    """Numbers caught by (sample, age, length)."""

    kind: ClassVar[str] = "catchdistribution"
    sample: Sample
    function: str
    epsilon: float
    by_step: Data  # as in the file
    members: Array | None  # by (year, step), if `data` is its sum by year

    @property
    def yearly(self) -> bool:
        """Whether the catches of a year's steps are summed before they are compared."""
        return self.members is not None

    @property
    def axis(self) -> int | tuple[int, ...]:
        """Over what the proportions sum to 1. The multinomial takes ages at each length, if there are any."""
        if self.function == "multinomial":
            return 1 if self.data.values.shape[1] > 1 else 2
        return 1 if self.function == "stratified" else (1, 2)

    def attach(self, probes: Probes) -> Array:
        """Ask for the numbers caught in each sample, and return where those sums lie."""
        where = probes.block(self.by_step.values.size)
        probes.count(self.sample, self.by_step.times, self.by_step.firsts(where[0]))
        return where

    def numbers_by_step(self, run: Run, where: Array) -> Array:
        """The model's numbers in each sample, before any sum over a year."""
        return sums(run, where, self.by_step.values.shape)

    @cached_property
    def _observed_shares(self) -> Array:
        return proportions(self.data.values, self.axis)

    @cached_property
    def multinomial(self) -> scores.Multinomial:
        """The multinomial score, prepared for these observations."""
        return scores.Multinomial(self.data.values, self.axis, self.epsilon)

    def compare(self, run: Run, where: Array) -> tuple[Array, Array]:
        """Observed and modelled numbers, or proportions if the function compares those."""
        observed, modelled = self.data.values, self.numbers_by_step(run, where)
        if self.members is not None:
            modelled = self.by_step.sum_of(self.members, modelled)
        if self.function == "multinomial":
            return observed, proportions(modelled, self.axis) * observed.sum(self.axis, keepdims=True)
        if self.function in ("sumofsquares", "stratified"):
            return self._observed_shares, proportions(modelled, self.axis)
        return observed, modelled

    def parts(self, run: Run, where: Array) -> Array:
        """The parts of the score, by the function that the likelihood file names."""
        if self.function == "multinomial":
            return self.multinomial(self.numbers_by_step(run, where))
        observed, modelled = self.compare(run, where)
        if self.function == "pearson":
            return scores.pearson(observed, modelled, self.epsilon)
        if self.function == "gamma":
            return scores.gamma(observed, modelled, self.epsilon)
        if self.function == "log":
            return scores.log_total_squares(observed, modelled, not self.sample.fleets)
        if self.function == "entropy":
            return scores.cross_entropy(observed, modelled, self.epsilon)
        return scores.sum_of_squares(observed, modelled)


@dataclass(frozen=True, eq=False)
class StockDistribution(CatchDistribution):
    """Proportions over substocks (maturity, sex) in numbers caught by (sample, stock, age, length)."""

    kind: ClassVar[str] = "stockdistribution"

    @property
    def axis(self) -> int:
        """The axis over which proportions are taken, which is that of the stocks."""
        return 1

    def attach(self, probes: Probes) -> Array:
        """Ask for the numbers caught of each stock, and return where those sums lie."""
        data, where = self.by_step, probes.block(self.by_step.values.size)
        for index, stock in enumerate(self.sample.stocks):
            firsts = data.firsts(where[0] + index * np.prod(data.values.shape[2:]))
            probes.count(replace(self.sample, stocks=(stock,)), data.times, firsts)
        return where


@dataclass(frozen=True, eq=False)
class SurveyDistribution(CatchDistribution):
    """The numbers N in the sea as a survey sees them: q S (N + b), or with `is_power` q S N^b."""

    kind: ClassVar[str] = "surveydistribution"
    is_power: bool
    parameters: tuple[int, ...]  # the series of q and b, and then those of S
    suitability: str  # or "" for a series at each length

    def numbers_by_step(self, run: Run, where: Array) -> Array:
        """The survey index that the model's numbers give in each sample."""
        assert self.sample.grid
        number, given = (
            super().numbers_by_step(run, where),
            run.inputs[self.data.sample_times][:, self.parameters],
        )
        scale, b, suitable = given[:, :1, None], given[:, 1:2, None], given[:, 2:]
        if self.suitability:
            values = np.column_stack([suitable, np.ones(len(given))])
            suitable = suitability_table(self.suitability, self.sample.grid.midpoints, np.zeros(1), values)[
                ..., 0
            ]
        return scale * suitable[:, None] * (number**b if self.is_power else number + b)


@dataclass(frozen=True, eq=False)
class CatchStatistics(Fitted):
    """The mean length or weight of each age in the catch."""

    kind: ClassVar[str] = "catchstatistics"
    sample: Sample
    function: str

    def attach(self, probes: Probes) -> Array:
        """Ask for the catch by age and length, and return where those sums lie."""
        assert self.sample.grid
        count, size = len(self.data.values), self.data.values.shape[1] * len(self.sample.grid)
        measures = 1 + self.function.startswith("weight")
        where = probes.block(measures * count * size)
        for weighs in range(measures):
            firsts = where[0] + (weighs * count + np.arange(count)) * size
            probes.count(self.sample, self.data.times, firsts, bool(weighs))
        return where

    def moments(self, run: Run, where: Array) -> tuple[Array, Array]:
        """The model's mean, and the variance that the function asks for."""
        assert self.sample.grid
        lengths, measures = self.sample.grid.midpoints, 1 + self.function.startswith("weight")
        number, *biomass = sums(run, where, (measures, *self.data.values.shape, len(lengths)))
        total = number.sum(axis=2)
        mean = ratio(biomass[0].sum(axis=2) if biomass else number @ lengths, total)
        if "calc" in self.function:
            return mean, ratio((number * (lengths - mean[..., None]) ** 2).sum(axis=2), total)
        return mean, self.data.columns[2] ** 2 if "given" in self.function else np.ones(1)

    def compare(self, run: Run, where: Array) -> tuple[Array, Array]:
        """The observed and the modelled mean sizes."""
        return self.data.columns[1], self.moments(run, where)[0]

    def parts(self, run: Run, where: Array) -> Array:
        """The squared differences of mean size, weighted by sample size over variance."""
        mean, variance = self.moments(run, where)
        return scores.mean_size_squares(self.data.columns[1], mean, self.data.values, variance)
