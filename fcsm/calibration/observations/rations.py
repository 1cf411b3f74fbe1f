"""Observations of how much one fish eats in a year."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from fcsm.calibration.observations.observed import Observed, Simulated
from fcsm.calibration.recipes.fit import Observations
from fcsm.calibration.recipes.recipe import Inputs
from fcsm.community.equations.spawning import eggs_per_gram
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import caution
from fcsm.core.errors import InputError
from fcsm.core.names import match, normalise

_USUAL_BODY_WEIGHTS = (0.2, 100.0)  # what a fish eats in a year


@dataclass(frozen=True)
class Ration(Observed, kind="ration"):
    """The grams that one fish eats in a year, at each of some body `weights` in grams."""

    keys, of_predators = ("species",), True

    weights: np.ndarray = field(default_factory=lambda: np.empty(0))

    @classmethod
    def read(
        cls, title: str, how: Observations, inputs: Inputs, params: Parameters, place: str
    ) -> list[Observed]:
        """From a table with the columns predator and weight_kg. Its values hold for all years."""
        assert how.series is not None
        series = inputs.series_definition(how.series)
        table, rows = inputs.data.rows(series, ("predator", "weight_kg"))
        wanted = [match("species", name, params.species_names) for name in how.species]
        points = defaultdict(list)
        for row in rows:
            name = normalise(row.cells["predator"])
            weight, ration = (table.number(row, column) or 0 for column in ("weight_kg", series.column))
            if name in (wanted or params.species_names) and weight > 0 and ration > 0:
                points[name].append((1000 * weight, series.scale * ration))
        if missing := [name for name in wanted if name not in points] or ["any species"] * (not points):
            raise InputError(f"{table.source}: has no weight and ration above 0 for {missing[0]}")
        observed: list[Observed] = []
        for name, pairs in points.items():
            weights, rations = np.transpose(pairs)
            if not _USUAL_BODY_WEIGHTS[0] < (usual := np.median(rations / weights)) < _USUAL_BODY_WEIGHTS[1]:
                caution(
                    f"{place}: a {name} would eat {usual:.2g} times its weight in a year; "
                    "set the series' scale to give grams a year"
                )
            observed.append(cls(title, how, name, np.zeros(len(pairs), int), rations, weights=weights))
        return observed

    @property
    def is_series(self) -> bool:
        """It has no years."""
        return False

    def modelled(self, run: Simulated) -> np.ndarray:
        """The ration on the species' own growth curve, with the cost of spawning."""
        structure, biology = run.model.structure, run.model.biology
        index = run.params.species_names.index(self.name)
        # The last class does not grow, so it is left out.
        own = slice(structure.stocks.first_settled[index], structure.stocks.start[index + 1] - 1)
        eggs = eggs_per_gram(run.params[self.name].fecundity, 1)
        rations = biology.base_ration[own] * structure.steps_per_year + biology.egg_cost[own] * eggs
        return self.weights * np.interp(self.weights, structure.weight[own], rations / structure.weight[own])
