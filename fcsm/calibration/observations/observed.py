"""The base class of every kind of observation, and the model run that it is compared with."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from fcsm.calibration.recipes.fit import Observations
from fcsm.calibration.recipes.recipe import Inputs
from fcsm.community.engine import Census, Model, Outputs
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.units import CV

RUN_VARIABLES = ("census", "catch", "landings", "recruitment", "larval_crowding")
RECENT_YEARS = 3  # that a table's `recent_weight` applies to
KINDS: dict[str, type["Observed"]] = {}


@dataclass(frozen=True)
class Simulated:
    """A model's history, and its census in each published scenario. The survey is applied afterwards."""

    params: Parameters
    model: Model
    history: Outputs
    scenario_censuses: np.ndarray

    @cached_property
    def census(self) -> Census:
        """Biomasses and survey quantities, by year."""
        return Census([self.model] * len(self.history["census"]), self.history["census"])

    @cached_property
    def eaten(self) -> np.ndarray:
        """Tonnes by (year, predator, species), outside predators last."""
        count = len(self.params.species)
        return np.concatenate([self.history["diet"][..., :count], self.history["outside_diet"]], axis=1)

    def yearly(self, variable: str) -> np.ndarray:
        """A variable of the history or of the census, by (year, species)."""
        return self.history[variable] if variable in self.history else getattr(self.census, variable)


@dataclass(frozen=True)
class Observed(ABC):
    """One organism's values in one [observations] table. `rows` count years from the start of the history.

    A subclass with `kind="name"` in its class line is a kind of observation that recipes can use.
    """

    # What a run must keep, beside RUN_VARIABLES.
    variables: ClassVar[tuple[str, ...]] = ()
    # The keys of its table that have an effect, beside those that every kind has.
    keys: ClassVar[tuple[str, ...]] = ("species", "relative")
    # Model and data are compared on this scale, where `sd_range` holds the plausible standard deviations.
    transform: ClassVar[Any] = staticmethod(np.log)
    sd_range = CV
    # Whether it belongs in [feeding.observations], and not in [yearly.observations].
    of_predators = False
    # A species' starting size is matched to its kind of lowest rank. 0 is for kinds that do not measure size.
    size_rank = 0
    # Whether year classes can take their starting values from it.
    counts_recruits = False

    title: str
    how: Observations
    name: str
    rows: np.ndarray
    values: np.ndarray
    ages: np.ndarray | None = None

    def __init_subclass__(cls, kind: str = "") -> None:
        if kind:
            KINDS[kind] = cls

    @classmethod
    @abstractmethod
    def read(
        cls, title: str, how: Observations, inputs: Inputs, params: Parameters, place: str
    ) -> list["Observed"]:
        """The observations of one table. `place` names that table in cautions."""

    @abstractmethod
    def modelled(self, run: Simulated) -> np.ndarray:
        """The model's prediction of `values`."""

    def check_units(self, source: str, inputs: Inputs, start: Callable[[], Simulated | None]) -> None:  # noqa: B027
        """Raise a caution if the values seem to be in another unit. `start` runs the starting set."""

    @property
    def label(self) -> str:
        """Its name in the fit's report."""
        return self.name

    @property
    def is_series(self) -> bool:
        """Whether it has one value a year."""
        return self.values.ndim == 1 and self.ages is None

    def errors(self, run: Simulated) -> np.ndarray:
        """Model minus data, on the scale of `transform`."""
        return (self.transform(self.modelled(run)) - self.transform(self.values)).ravel()

    @property
    def precision(self) -> np.ndarray | float:
        """The factor that turns each error into a residual."""
        weight: np.ndarray | float = self.how.weight
        if self.how.recent_weight != 1:
            is_recent = self.rows > self.rows.max(initial=0) - RECENT_YEARS
            weight = weight * np.where(is_recent, self.how.recent_weight, 1)
        return np.sqrt(weight) / self.how.sd

    def residuals(self, run: Simulated) -> np.ndarray:
        """The errors, weighted and in standard deviations."""
        return self.errors(run) * self.precision

    def during(self, rows: range) -> "Observed":
        """The part that lies in these years of the history."""
        if self.how.assumed_mean:
            return self
        kept = np.isin(self.rows, rows)
        ages = None if self.ages is None else self.ages[kept]
        return replace(self, rows=self.rows[kept], values=self.values[kept], ages=ages)


def variables_for(observed: Iterable[Observed]) -> tuple[str, ...]:
    """What a run must keep to be compared with these."""
    return tuple(dict.fromkeys([*RUN_VARIABLES, *(name for each in observed for name in each.variables)]))
