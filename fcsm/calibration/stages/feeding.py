"""Each predator's diet weights, size preference, ration and numbers, fitted to its own diet.

All stocks are held at their values in the last run. So no new run is needed, and no prey can collapse.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fcsm.calibration.observations.diets import Eaten
from fcsm.calibration.observations.observed import Observed, Simulated
from fcsm.calibration.problem.blocks import BlockProblem, Runner
from fcsm.calibration.problem.free_parameters import Space
from fcsm.calibration.recipes.recipe import Inputs
from fcsm.community.engine import QUARTERS, Model, Stomachs
from fcsm.community.parameters.estimates import rounded
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.rows import OutsideAbundance, TableRow
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError

# Other parameters would change the stocks, which are held fixed here.
_OF_FEEDING = (
    *("diet", "other_food", "other_food_exponent", "ration_multiplier", "ration_exponent", "consumption"),
    *("min_prey_ratio", "preferred_prey_ratio", "max_prey_ratio", "preference_sharpness"),
    *("min_prey_length", "preferred_prey_length", "max_prey_length"),
)
_ABUNDANCE_SD = 1.0
_MOST_LOG_ABUNDANCE = 6.0


class FeedingSpace:
    """One predator's unknowns: its free parameters and, for an outside predator, log abundance by year."""

    tables: tuple[str, ...] = ("outside_abundance",)

    def __init__(self, name: str, params: Parameters, inputs: Inputs, by_year: bool) -> None:
        how, history = inputs.recipe.feeding, params.settings.history
        assert how is not None
        self.name, self.own, self._change_sd = name, Space(how.free, params, name), how.abundance_change_sd
        self.own_part = slice(len(self.own.start))
        self._years: list[int] = []
        if by_year and how.abundance_every_years and name in params.outside_predator_names:
            last = min(history[-1], inputs.recipe.observations_until or history[-1])
            count = round((last - history[0]) / how.abundance_every_years) + 1
            self._years = np.linspace(history[0], last, count).round().astype(int).tolist()
        self.start = np.append(self.own.start, np.zeros(len(self._years)))

    def penalties(self, position: np.ndarray) -> np.ndarray:
        """The residuals of the priors, and of the level and yearly change of abundance."""
        logs = position[self.own_part.stop :]
        priors = self.own.prior_residuals(position[self.own_part])
        return np.concatenate([priors, logs / _ABUNDANCE_SD, np.diff(logs) / self._change_sd])

    def replaces(self, row: TableRow) -> bool:
        """Whether an estimate takes the place of this row of the set."""
        return isinstance(row, OutsideAbundance) and bool(self._years) and row.year <= self._years[-1]

    def values(self, position: np.ndarray, params: Parameters) -> dict[str, float]:
        """Other parameters that follow from the position; a predator has none."""
        return {}

    def rows(
        self, position: np.ndarray, params: Parameters, note: str, digits: int
    ) -> dict[str, list[TableRow]]:
        """The rows of outside_abundance.csv at a position."""
        label = {"outside_predator": self.name, "origin": "fitted", "note": note}
        levels = np.exp(position[self.own_part.stop :].clip(max=_MOST_LOG_ABUNDANCE))
        return {
            "outside_abundance": [
                OutsideAbundance.parse({**label, "year": year, "abundance": rounded(level, digits)})
                for year, level in zip(self._years, levels, strict=True)
            ]
        }


def _sought(model: Model, quarterly_state: np.ndarray) -> np.ndarray:
    """Food demand by (year, predator, prey species), from each quarter's mean state, in arbitrary units."""
    structure, web = model.structure, model.structure.food_web
    stomachs = Stomachs(structure, model.biology, quarterly_state.reshape(-1, quarterly_state.shape[-1]))
    demand, count = stomachs.demand.copy(), structure.sizes.species
    demand[:, structure.fish_count :] = model.outside_demand[: len(quarterly_state)].repeat(QUARTERS, axis=0)
    sought = np.zeros((len(demand), web.predator_count, count))
    for number, listed in enumerate(web.prey_lists):
        kinds = web.link_kind[listed.link, np.newaxis] == np.arange(count)
        if kinds.any():
            sought[:, listed.predator] += (
                stomachs.eaten(number, demand[:, np.newaxis, listed.consumers])[0][:, 0] @ kinds
            )
    return sought.reshape(len(quarterly_state), QUARTERS, -1, count).sum(axis=1)


@dataclass(frozen=True)
class _Frozen(Simulated):
    """The stocks of one run, with the diets that another set's predators would take from them."""

    tonnes_per_sought: np.ndarray

    @cached_property
    def eaten(self) -> np.ndarray:
        """Tonnes by (year, predator, species)."""
        return _sought(self.model, self.history["quarterly_state"]) * self.tonnes_per_sought


def frozen_at(centre: Simulated) -> Runner:
    """A substitute for running the model: each set's diets, with all stocks held as in `centre`."""
    factor = np.zeros(1)
    if "diet" in centre.history:
        factor = centre.eaten / (_sought(centre.model, centre.history["quarterly_state"]) + 1e-300)

    def run(parameter_sets: Sequence[Parameters]) -> list[Simulated]:
        last_year = centre.params.settings.reference_year
        return [
            _Frozen(each, Model(each, last_year), centre.history, np.empty(0), factor)
            for each in parameter_sets
        ]

    return run


def feeding_problem(params: Parameters, inputs: Inputs, observed: list[Observed]) -> BlockProblem:
    """The fit of the [feeding] table. The caller sets its `run` and `rough` before each round."""
    how = inputs.recipe.feeding
    assert how is not None
    estimates = Space(how.free, params).estimates
    if others := [each.parameter for each in estimates if each.parameter not in _OF_FEEDING]:
        raise InputError(f"free, {others[0]}: is not a parameter of feeding; put it in [yearly.free]")
    seen = dict.fromkeys(each.name for each in observed)
    if unseen := dict.fromkeys(each.organisms[0] for each in estimates if each.organisms[0] not in seen):
        caution(
            f"{inputs.path}: feeding: {some_of(unseen)} has no observations, so nothing of it is estimated"
        )
    by_year = {each.name for each in observed if isinstance(each, Eaten)}
    spaces = [FeedingSpace(name, params, inputs, name in by_year) for name in seen]
    if not (spaces := [space for space in spaces if space.start.size]):
        raise InputError("estimates nothing; free a parameter of a predator that has observations")
    return BlockProblem(params, spaces, observed, lambda sets: [], lambda sets: [])
