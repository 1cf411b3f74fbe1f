"""What a fit is compared with, and the model's counterpart of each."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fcsm.calibration.recipes.fit import AT_AGE, Observations
from fcsm.community.engine.batch import Outputs
from fcsm.community.engine.model_run import Model
from fcsm.community.engine.outputs import Census
from fcsm.community.equations.indicator import share_above
from fcsm.community.parameters import classes
from fcsm.community.parameters.parameter_set import Parameters

RUN_VARIABLES = ("census", "catch", "landings", "recruitment", "larval_crowding")

# Keeps the logarithm of a species that has died out finite.
_TRACE = 1e-30
_NEEDED: dict[str, tuple[str, ...]] = {kind: (variable,) for kind, variable in AT_AGE.items()}
_NEEDED |= {"stomachs": ("quarterly_state",), "eaten": ("diet", "outside_diet", "quarterly_state")}


@dataclass(frozen=True)
class Simulated:
    """A model's history, and its census in each published scenario. The survey is applied afterwards."""

    params: Parameters
    model: Model
    history: Outputs
    scenario_censuses: np.ndarray

    @cached_property
    def census(self) -> Census:
        return Census([self.model] * len(self.history["census"]), self.history["census"])

    @cached_property
    def eaten(self) -> np.ndarray:
        """Tonnes by (year, predator, species), outside predators last."""
        count = len(self.params.species)
        return np.concatenate([self.history["diet"][..., :count], self.history["outside_diet"]], axis=1)

    def yearly(self, kind: str) -> np.ndarray:
        return self.history[kind] if kind in self.history else getattr(self.census, kind)


@dataclass(frozen=True)
class Observed:
    """One species' values in one [observations] table. `rows` count years from the start of the history."""

    title: str
    how: Observations
    name: str
    rows: np.ndarray
    values: np.ndarray
    ages: np.ndarray | None = None

    @property
    def label(self) -> str:
        return self.name

    @property
    def is_series(self) -> bool:
        """Whether it has one value a year."""
        return self.values.ndim == 1 and self.ages is None and self.how.kind != "stomachs"

    def modelled(self, run: Simulated) -> np.ndarray:
        if self.how.kind == "lfi":
            return np.nan_to_num(run.census.lfi[self.rows])
        index = run.params.species_names.index(self.name)
        if self.how.kind == "survey_length":
            return self._composition(run, index)
        series = np.nan_to_num(run.yearly(AT_AGE.get(self.how.kind, self.how.kind))[:, index]) + _TRACE
        if self.how.assumed_mean:
            return series.mean(keepdims=True)
        series = series[self.rows] if self.ages is None else series[self.rows, self.ages]
        return series * np.exp(np.log(self.values / series).mean()) if self.how.relative else series

    def _composition(self, run: Simulated, index: int) -> np.ndarray:
        start = run.model.structure.stocks.start
        edges = classes.class_edges(run.params.species[index])
        above = [
            share_above(edges[:-1], edges[1:], self.how.bin_cm * number)
            for number in range(self.values.shape[1])
        ]
        binned = (
            run.census.surveyed[self.rows, start[index] : start[index + 1]]
            @ -np.diff(above, axis=0, append=0).T
        )
        return binned / (binned.sum(axis=1, keepdims=True) + _TRACE)

    def errors(self, run: Simulated) -> np.ndarray:
        """Model minus data: of the LFI itself, of square roots of shares at length, else of logarithms."""
        transform = {"lfi": np.asarray, "survey_length": np.sqrt}.get(self.how.kind, np.log)
        return (transform(self.modelled(run)) - transform(self.values)).ravel()  # type: ignore[operator]

    def during(self, rows: range) -> "Observed":
        kept = np.isin(self.rows, rows)
        if self.how.assumed_mean:
            return self
        ages = None if self.ages is None else self.ages[kept]
        return replace(self, rows=self.rows[kept], values=self.values[kept], ages=ages)

    def residuals(self, run: Simulated) -> np.ndarray:
        return self.errors(run) * np.sqrt(self.how.weight) / self.how.sd


def variables_for(observed: Iterable[Observed]) -> tuple[str, ...]:
    """What a run must keep to be compared with these."""
    return tuple(
        dict.fromkeys(
            [*RUN_VARIABLES, *(name for each in observed for name in _NEEDED.get(each.how.kind, ()))]
        )
    )
