"""What the runs of a batch share: classes, growth, food demand, resources and the food web."""

import json
from collections import OrderedDict
from collections.abc import Callable
from threading import Lock
from typing import Any

import numpy as np

from fcsm.community.engine.food_web import FoodWeb, indices
from fcsm.community.engine.kernel_arrays import Blocks, Classes, Resources, Sizes, Stocks
from fcsm.community.engine.lanes import LANES
from fcsm.community.engine.prey_lists import diet_names
from fcsm.community.equations import chemostats, early_life, predation, spawning
from fcsm.community.parameters import classes
from fcsm.community.parameters.organisms import Resource, Species
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.settings import DAYS_PER_YEAR

# These may differ between the runs of one batch.
PER_RUN_PARAMETERS = frozenset(
    {
        "egg_mortality",
        "larval_mortality",
        "settled_mortality",
        "larval_crowding",
        "settled_crowding",
        "fecundity",
        "catchability",
        "catchability_length",
        "catchability_spread",
        "f_msy_change",
        "larval_survival",
        "half_survival_hatchlings",
        "reproduction_level",
        "target_biomass",
        "target_ssb",
        "mortality_exponent",
        "ration_multiplier",
        "ration_exponent",
        "other_food",
        "other_food_exponent",
        "switching_biomass",
        "consumption",
        "growth_crowding",
        "asymptotic_length_sd",
        "growth_autocorrelation",
        "growth_q10",
        "length_per_degree",
        "metabolism_q10",
        "half_saturation_food",
        "half_saturation_exponent",
        "full_feeding_level",
        "starvation_coefficient",
    }
)
RESOURCE_FLOOR = 1e-9  # as a share of the biomass without predation
_STARTING_BIOMASS = 0.5  # g/m² of each species, before the spin-up
_SEED_BIOMASS = 1e-9  # the same where settlers are held, and fill the sea by themselves
_STRUCTURES_KEPT = 8


class Structure:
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
        owner = np.repeat(np.arange(len(species)), np.diff(start))
        self.class_within_species = np.arange(self.fish_count) - start[owner]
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
        self._capacity = np.concatenate(
            [np.full(each.class_count, each.total_biomass / each.class_count) for each in params.resources]
        )
        efficiency = np.array([each.assimilation_efficiency for each in species])
        egg_mass = predation.reproductive_cost(1, maturity * self.weight, egg_weight[owner])
        self.classes = Classes(
            weight=self.weight,
            species=indices(owner),
            phase=indices(2 * owner + (np.arange(self.fish_count) >= self.stocks.first_settled[owner])),
            mature_weight=maturity * self.weight,
        )
        self.settled = self.classes.phase % 2 == 1
        self.relative_length = self.length / np.array([each.maturity_length for each in species])[owner]
        self.upkeep = by_class(lambda each: _upkeep(each, self.step_days))
        respired = np.array([each.metabolic_cost for each in species])[owner]
        metabolism = predation.metabolic_cost(self.weight, respired, self.step_days)
        self.maintenance = predation.ration(metabolism, 0, 0, efficiency[owner])
        self.asymptotic_length = np.array([each.asymptotic_length for each in species])[owner]
        self.egg_cost = predation.ration(0, 0, egg_mass, efficiency[owner])
        self.resources = _chemostats(params.resources, self._capacity, self.step_days)
        self.food_web = FoodWeb(params)
        self.row_weight = np.concatenate([self.weight, egg_weight, np.ones_like(self._capacity)])
        self.sizes = Sizes(
            species=len(species),
            classes=self.fish_count,
            outsiders=len(params.outside_predators),
            rows=len(self.row_weight),
            state=len(self.starting_state()),
            links=len(self.food_web.link_kind),
            slots=self.food_web.slot_count,
            steps=self.steps_per_year,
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
        """The first step of each part of the year, and its end: parts of about `steps`, cut at the census."""
        spans = (0, self.census_step), (self.census_step, self.steps_per_year)
        cuts = [np.linspace(first, last, max(1, round((last - first) / steps)) + 1) for first, last in spans]
        return np.unique(np.concatenate(cuts).round().astype(np.int64))

    def starting_state(self) -> np.ndarray:
        """Equal biomass in each settled class, no eggs or larvae, and untouched resources."""
        settled_classes = self.stocks.start[1:] - self.stocks.first_settled
        total = _SEED_BIOMASS if self.has_stage else _STARTING_BIOMASS
        biomass, eggs = total * self.settled / settled_classes[self.classes.species], 0 * settled_classes
        return np.concatenate([biomass / self.weight, eggs, self._capacity, *[eggs] * self.has_stage])

    def by_species(self, values: np.ndarray) -> np.ndarray:
        """Sums over each species' classes, which are on the last axis."""
        return np.add.reduceat(values, self.stocks.start[:-1], axis=-1)


def _upkeep(species: Species, step_days: float) -> np.ndarray:
    """The ration of each class outside the spawning season, in g."""
    weight = classes.weight_at(species, classes.class_lengths(species))
    metabolism = predation.metabolic_cost(weight, species.metabolic_cost, step_days)
    growth = classes.class_progression(species, step_days) * predation.growth_cost(weight)
    return predation.ration(metabolism, growth, 0, species.assimilation_efficiency)


def _chemostats(resources: tuple[Resource, ...], capacity: np.ndarray, step_days: float) -> Resources:
    def turnover(each: Resource) -> np.ndarray:
        lengths = chemostats.spectrum_edges(each.min_length, each.max_length, each.class_count)[:-1]
        return chemostats.turnover(
            classes.weight_at(each, lengths), each.turnover_slope, each.turnover_intercept
        )

    rate = np.concatenate([turnover(each) for each in resources]) * step_days / DAYS_PER_YEAR
    return Resources(*chemostats.chemostat_terms(capacity, rate), capacity * RESOURCE_FLOOR)


def structure_key(params: Parameters) -> str:
    """Equal for parameter sets whose runs can share a batch."""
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
    """The structure of a parameter set, built once for as long as it is in use."""
    key = structure_key(params)
    with _lock:
        _recent[key] = structure = _recent.pop(key, None) or Structure(params)
        if len(_recent) > _STRUCTURES_KEPT:
            _recent.popitem(last=False)
    return structure
