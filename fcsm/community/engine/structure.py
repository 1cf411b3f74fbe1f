"""What the runs of a batch share: classes, growth, food demand, resources and the food web."""

import json
from collections import OrderedDict
from collections.abc import Callable
from threading import Lock
from typing import Any

import numpy as np

from fcsm.community.engine.food_web import FoodWeb, indices
from fcsm.community.engine.kernel_arrays import Blocks, Classes, Resources, Sizes, Stocks
from fcsm.community.engine.prey_lists import diet_names
from fcsm.community.equations import chemostats, early_life, predation, spawning
from fcsm.community.parameters import classes
from fcsm.community.parameters.organisms import OutsidePredator, Resource, Species
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.settings import DAYS_PER_YEAR
from fcsm.core.vectors import LANES

PER_RUN_PARAMETERS = Species.per_run_parameters() | OutsidePredator.per_run_parameters()
_STARTING_BIOMASS = 0.5  # g/m² of each species, before the spin-up
_SEED_BIOMASS = 1e-9  # the same with a stage, where fixed recruitment fills the classes in the spin-up
_STRUCTURES_KEPT = 8


class Structure:
    """The arrays of a parameter set that do not depend on its `per_run` parameters. Get it by `structure_of`.

    Arrays are by fish class, with the species end to end, unless their name or type says otherwise.
    """

    def __init__(self, params: Parameters) -> None:
        settings, species = params.settings, params.species
        self._params = params
        self.species_names = params.species_names
        self.prey_names = params.prey_names
        self.step_days = settings.time_step_days
        self.steps_per_year = settings.steps_per_year
        self.census_step = int(settings.census_day / self.step_days + 1e-9)
        self.early_life, self.has_stage = settings.early_life, settings.has_stage
        self.calendar = self.calendar_of(settings.steps_per_long_step)

        def by_class(values: Callable[[Species], np.ndarray]) -> np.ndarray:
            return np.concatenate([values(each) for each in species])

        # The classes.
        start = np.cumsum([0] + [each.class_count for each in species])
        self.fish_count = int(start[-1])
        self.length = by_class(classes.class_lengths)
        self.upper_length = by_class(lambda each: classes.class_edges(each)[1:])
        self.weight = by_class(lambda each: classes.weight_at(each, classes.class_lengths(each)))
        maturity = by_class(
            lambda each: spawning.mature_share(
                classes.class_lengths(each), each.maturity_length, each.maturity_sd
            )
        )
        species_of_class = np.repeat(np.arange(len(species)), np.diff(start))
        self.class_within_species = np.arange(self.fish_count) - start[species_of_class]
        recruited = [
            np.searchsorted(classes.class_ages(each), settings.stock_min_age_years) for each in species
        ]
        egg_weight = np.array([classes.weight_at(each, each.hatchling_length) for each in species])
        self.stocks = Stocks(
            start=start.astype(np.int64),
            first_settled=(start[:-1] + [classes.first_settled_class(each) for each in species]).astype(
                np.int64
            ),
            first_recruited=(start[:-1] + recruited).astype(np.int64),
            hatching=np.array([self.step_days / each.egg_duration for each in species]),
            spawning=np.column_stack(
                [
                    spawning.season_by_step(each.spawning_start, each.spawning_end, self.step_days)
                    for each in species
                ]
            ),
            egg_weight=egg_weight,
            early_life=("larval_classes", *early_life.FORMS).index(settings.early_life),
        )
        self.in_stock = by_class(lambda each: classes.in_stock(each, settings.stock_min_age_years))
        self.ages = by_class(classes.class_ages)
        self.progression = by_class(lambda each: classes.class_progression(each, self.step_days))
        self.classes = Classes(
            weight=self.weight,
            species=indices(species_of_class),
            phase=indices(
                2 * species_of_class
                + (np.arange(self.fish_count) >= self.stocks.first_settled[species_of_class])
            ),
            mature_weight=maturity * self.weight,
        )
        self.settled = self.classes.phase % 2 == 1
        self.relative_length = (
            self.length / np.array([each.maturity_length for each in species])[species_of_class]
        )
        self.asymptotic_length = np.array([each.asymptotic_length for each in species])[species_of_class]

        # The parts of the ration, in g of food per fish and step.
        self.base_ration = by_class(lambda each: _base_ration(each, self.step_days))
        efficiency = np.array([each.assimilation_efficiency for each in species])[species_of_class]
        respired = np.array([each.metabolic_cost for each in species])[species_of_class]
        metabolism = predation.metabolic_cost(self.weight, respired, self.step_days)
        self.maintenance = predation.ration(metabolism, 0, 0, efficiency)
        egg_mass = predation.reproductive_cost(1, maturity * self.weight, egg_weight[species_of_class])
        self.egg_cost = predation.ration(0, 0, egg_mass, efficiency)

        # The resources, by resource class: K in g/m², and P Δt.
        self.capacity = np.concatenate(
            [np.full(each.class_count, each.total_biomass / each.class_count) for each in params.resources]
        )
        self.turnover = (
            np.concatenate([_turnover(each) for each in params.resources]) * self.step_days / DAYS_PER_YEAR
        )
        renewal = chemostats.chemostat_terms(self.capacity, self.turnover)
        self.resources = Resources(*renewal, floor=self.capacity * chemostats.FLOOR)

        self.food_web = FoodWeb(params)
        # What turns each row of the state into biomass.
        self.row_weight = np.concatenate([self.weight, egg_weight, np.ones_like(self.capacity)])
        self.sizes = Sizes(
            species=len(species),
            species_and_none=len(species) + 1,
            phases=2 * len(species),
            classes=self.fish_count,
            resource_classes=len(self.capacity),
            outside_predators=len(params.outside_predators),
            predators=self.food_web.predator_count,
            consumers=self.food_web.consumer_count + 1,
            rows=len(self.row_weight),
            state=len(self.starting_state()),
            links=len(self.food_web.link_kind),
            slots=self.food_web.slot_count,
            steps_and_species=self.steps_per_year * len(species),
        )
        self._blocks: dict[int, Blocks] = {}
        self._at_step: dict[float, Structure] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        # A cluster's worker builds the structure once, which is cheaper than sending it with each batch.
        return structure_of, (self._params,)

    def at_step(self, days: float) -> "Structure":
        """The same classes and links, and so the same state, with another long step."""
        if days not in self._at_step:
            self._at_step[days] = structure_of(self._params.with_settings(long_step_days=days))
        return self._at_step[days]

    def blocks(self, lanes: int) -> Blocks:
        """The preferences packed for one run or for a full batch."""
        if lanes not in self._blocks:
            self._blocks[lanes] = self.food_web.blocks(LANES // lanes)
        return self._blocks[lanes]

    def calendar_of(self, steps: float) -> np.ndarray:
        """Divide the year into parts of about so many `steps`, of which one begins at the census.

        Returns the first step of each part, and then the number of steps in the year.
        """
        spans = (0, self.census_step), (self.census_step, self.steps_per_year)
        cuts = [np.linspace(first, last, max(1, round((last - first) / steps)) + 1) for first, last in spans]
        return np.unique(np.concatenate(cuts).round().astype(np.int64))

    def starting_state(self) -> np.ndarray:
        """Equal biomass in each settled class, no eggs or larvae, and resources at their capacity."""
        settled_classes = self.stocks.start[1:] - self.stocks.first_settled
        total = _SEED_BIOMASS if self.has_stage else _STARTING_BIOMASS
        biomass, eggs = total * self.settled / settled_classes[self.classes.species], 0 * settled_classes
        return np.concatenate([biomass / self.weight, eggs, self.capacity, *[eggs] * self.has_stage])

    def by_species(self, values: np.ndarray) -> np.ndarray:
        """Sums over each species' classes, which are on the last axis."""
        return np.add.reduceat(values, self.stocks.start[:-1], axis=-1)


def _base_ration(species: Species, step_days: float) -> np.ndarray:
    """The ration of each class outside the spawning season, in g."""
    weight = classes.weight_at(species, classes.class_lengths(species))
    metabolism = predation.metabolic_cost(weight, species.metabolic_cost, step_days)
    growth = classes.class_progression(species, step_days) * predation.growth_cost(weight)
    return predation.ration(metabolism, growth, 0, species.assimilation_efficiency)


def _turnover(resource: Resource) -> np.ndarray:
    """P of each class, per year."""
    lengths = chemostats.spectrum_edges(resource.min_length, resource.max_length, resource.class_count)[:-1]
    weights = classes.weight_at(resource, lengths)
    return chemostats.turnover(weights, resource.turnover_slope, resource.turnover_intercept)


def structure_key(params: Parameters) -> str:
    """A text that is equal for parameter sets whose runs can share a batch."""
    settings = {"time_step_days", "census_day", "stock_min_age_years", "larval_food", "egg_feeders"}
    settings |= {"long_step_days", "early_life", "bin_prey"}
    shared = [
        [value for name, value in vars(each).items() if name != "sources" and name not in PER_RUN_PARAMETERS]
        for each in (*params.species, *params.resources, *params.outside_predators)
    ]
    return json.dumps(
        [
            params.settings.model_dump(include=settings),
            shared,
            diet_names(params),
            [(row.predator, row.prey, row.weight > 0) for row in params.diet],
        ]
    )


_recent: OrderedDict[str, Structure] = OrderedDict()
_lock = Lock()


def structure_of(params: Parameters) -> Structure:
    """The structure of a parameter set, which is kept for the next set that has the same one."""
    key = structure_key(params)
    with _lock:
        _recent[key] = structure = _recent.pop(key, None) or Structure(params)
        if len(_recent) > _STRUCTURES_KEPT:
            _recent.popitem(last=False)
    return structure
