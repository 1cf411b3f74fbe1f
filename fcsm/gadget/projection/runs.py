"""The runs of a forecast: the grid of fishing levels, and yield curves as three kinds of model see them."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from numbers import Real
from typing import get_args

import numpy as np
from numpy import ndarray as Array

from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.units import FISHING_MORTALITY
from fcsm.core.workers import Workers
from fcsm.gadget.projection.model_past import History
from fcsm.gadget.projection.projector import QUANTITIES, Projector, project_all
from fcsm.gadget.projection.recruit_curves import Functions, functions_of, recruitment_of
from fcsm.gadget.projection.typical_year import Fishery, View

VIEWS: tuple[View, ...] = get_args(View)
CATCH = list(QUANTITIES).index("catch")
MAX_RATE = 10.0
MAX_SPECIES_YEARS = 50_000_000  # 2.4 GB of results

Levels = Mapping[str, float | Sequence[float]] | None

_LONGEST_MEAN = 50
_TRIAL_RATES = 0.04 * 2.0 ** np.arange(6)
_REACH = 2.25  # With ten levels, the best trial rate is the fifth.


class Study:
    """A view is one way to model predation: in full, as a fixed mortality, or not at all."""

    def __init__(
        self, history: History, years: int, workers: Workers, recruitment: Functions, seed: int
    ) -> None:
        self.history, self.years, self.workers = history, years, workers
        self.names = [species.name for species in history.species]
        self.fisheries = [Fishery(history, species) for species in history.species]
        self.recruitments = [
            recruitment_of(history, index, function)
            for index, function in enumerate(functions_of(recruitment, self.names))
        ]
        self.projectors = {
            view: Projector(history, self.fisheries, self.recruitments, view, seed) for view in VIEWS
        }
        self.status_quo = np.array([fishery.status_quo for fishery in self.fisheries])
        self.mean_years = max(1, min(_LONGEST_MEAN, years // 2))

    def long_term(self, values: Array) -> Array:
        """The mean of the last years, which smooths the cycles that recruitment and predation can give."""
        return values[..., -self.mean_years :, :].mean(axis=-2)

    def floors(self, given: Mapping[str, float] | None) -> Array:
        """The least SSB that each species must keep, in tonnes."""
        floors = np.zeros(len(self.names))
        for name, tonnes in (given or {}).items():
            if not isinstance(tonnes, Real) or not 0 <= float(tonnes) < math.inf:
                raise InputError(f"the least SSB of '{name}' should be tonnes, 0 or more, but is {tonnes!r}")
            floors[self.names.index(match("species", name, self.names))] = tonnes
        return floors

    def _project(self, view: View, rates: Array, description: str) -> Array:
        return project_all(self.projectors[view], rates, self.years, self.workers, description)

    def levels(self, given: Levels, count: int) -> list[Array]:
        """Each species' F. Unless it is given, it runs from 0 to about twice that of the largest yield."""
        chosen = {}
        for name, values in (given or {}).items():
            index = self.names.index(match("species", name, self.names))
            rates = list(values) if isinstance(values, Sequence | np.ndarray) else [values]
            if not rates or not all(
                isinstance(rate, Real) and 0 <= float(rate) <= MAX_RATE for rate in rates
            ):
                raise InputError(
                    f"the fishing mortalities of '{name}' should be numbers from 0 to {MAX_RATE:g};"
                    " for 25% or 0,25 write 0.25"
                )
            if any(rates) and not self.fisheries[index].is_fished:
                raise InputError(f"no fleet of the model catches '{name}', so its F can only be 0")
            if index in chosen:
                caution(f"the fishing levels of '{self.names[index]}' are given twice; the last are used")
            FISHING_MORTALITY.check("fishing", [(f"F of '{name}'", float(rate)) for rate in rates])
            chosen[index] = np.unique(np.array(rates, dtype=float))
        chosen |= {
            index: np.zeros(1) for index, fishery in enumerate(self.fisheries) if not fishery.is_fished
        }
        open_ = [index for index in range(len(self.names)) if index not in chosen]
        runs = count ** len(open_) * math.prod(len(rates) for rates in chosen.values())
        if runs * self.years * len(self.names) > MAX_SPECIES_YEARS:
            raise InputError(
                f"{runs:,} runs × {self.years} years × {len(self.names)} species is above the limit of"
                f" {MAX_SPECIES_YEARS:,}; use fewer --levels, or fix a species' F with --fishing NAME=F"
            )
        trials = self._varied(dict.fromkeys(open_, _TRIAL_RATES), "Finding the range of F")
        # A prey can bear more fishing once its predators are fished down, so the range must reach that far.
        tried = [_TRIAL_RATES if index in open_ else np.zeros(1) for index in range(len(self.names))]
        released = self.long_term(self._apart("no_predation", tried))
        for index in open_:
            best = max(trials[index][:, CATCH].argmax(), released[:, CATCH, index].argmax())
            step = _REACH * _TRIAL_RATES[best] / (count - 1)
            chosen[index] = (float(f"{step:.2g}") * np.arange(count)).round(10)
        for index, each in chosen.items():
            self._check_reach(index, each)
        return [chosen[index] for index in range(len(self.names))]

    def _check_reach(self, index: int, rates: Array) -> None:
        most, fishery = self.history.model.max_ratio, self.fisheries[index]
        if capped := [f"{rate:g}" for rate in rates if fishery.largest_share(rate) > most]:
            caution(
                f"an F of {some_of(capped)} for '{self.names[index]}' takes more than max_ratio ({most:g})"
                " of a length group in a step, so the F applied is lower than that shown"
            )

    def _varied(self, levels: Mapping[int, Array], description: str) -> dict[int, Array]:
        """Each species' long-term (level, quantity) while the others are fished as in the base years."""
        if not levels:
            return {}
        varied = np.concatenate([np.full(len(rates), index) for index, rates in levels.items()])
        rates = np.tile(self.status_quo, (len(varied), 1))
        rates[np.arange(len(varied)), varied] = np.concatenate(list(levels.values()))
        means = self.long_term(self._project("multispecies", rates, description))
        return {index: means[varied == index, :, index] for index in levels}

    def _apart(self, view: View, levels: list[Array]) -> Array:
        """Species that do not meet can all be varied at once: by (level, quantity, year, species)."""
        steps = np.arange(max(map(len, levels)))
        rates = np.column_stack([each.take(steps, mode="clip") for each in levels])
        return self._project(view, rates, "Single species")

    def grid(self, levels: list[Array], predation: bool) -> tuple[Array, Array]:
        """F by (run, species), and the results by (run, quantity, year, species)."""
        places = np.array(list(product(*(range(len(rates)) for rates in levels))))
        rates = np.array(list(product(*levels)))
        if predation:
            return rates, self._project("multispecies", rates, "Fishing levels")
        apart = self._apart("no_predation", levels)
        return rates, np.take_along_axis(apart, places[:, None, None, :], axis=0)

    def curves(self, levels: list[Array]) -> Array:
        """Long-term means by (view, species, level, quantity); NaN past a species' last level."""
        curves = np.full((len(VIEWS), len(levels), max(map(len, levels)), len(QUANTITIES)), np.nan)
        together = self._varied(dict(enumerate(levels)), "Yield curves")
        apart = [self.long_term(self._apart(view, levels)) for view in VIEWS[1:]]
        for index, rates in enumerate(levels):
            curves[0, index, : len(rates)] = together[index]
            curves[1:, index, : len(rates)] = [means[: len(rates), :, index] for means in apart]
        return curves
