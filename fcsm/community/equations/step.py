"""One time step of the model in plain numpy, in the order of section 2.2 of Speirs et al. (2016).

Read `step` with the paper open. The compiled kernel in `engine/` does the same far faster, and the tests hold
the two equal. `fcsm.step_terms` gives the terms of this step for a parameter set.

Arrays are by fish class unless they say otherwise. The classes of all species lie end to end. Rates are per
step, and densities per m².
"""

from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from fcsm.community.equations import (
    chemostats,
    early_life,
    feeding_level,
    growth,
    predation,
    spawning,
    survival,
)


class Community(NamedTuple):
    """What stays the same from year to year.

    The *prey* are the fish classes, then the eggs of each species, then the resource classes. The *consumers*
    are the fish classes, then the outside predators.
    """

    step_days: float  # Δt
    stage: str | None  # the stock-recruit curve of early life as a stage; None for the paper's larvae
    of_species: SimpleNamespace  # each parameter of `Species`, under its own name, by species
    of_class: SimpleNamespace  # the same, repeated for each class of the species
    species: np.ndarray  # the index of each class's species
    length: np.ndarray  # L_j
    weight: np.ndarray  # w_j
    growth_cost: np.ndarray  # G_j
    mature: np.ndarray  # m_j
    settled: np.ndarray  # whether L_j ≥ L_s
    progression: np.ndarray  # p
    egg_weight: np.ndarray  # w_0, by species
    season: np.ndarray  # by (step, species): the step's share of the year's spawning
    capacity: np.ndarray  # K, by resource class
    turnover: np.ndarray  # P Δt, by resource class
    preference: np.ndarray  # ψ, by (consumer, prey)
    eats_eggs: np.ndarray  # by consumer
    outside_other_food: np.ndarray  # O, by outside predator

    def total(self, by_class: np.ndarray) -> np.ndarray:
        """The sum over the classes of each species."""
        return np.bincount(self.species, by_class)


class Forcing(NamedTuple):
    """What a year of the history or of a scenario sets."""

    fishing: np.ndarray  # F, per year
    larval_multiplier: np.ndarray  # on mortality before settlement, by species
    year_class: np.ndarray  # a multiplier on the number that settle, by species
    outside_demand: np.ndarray  # by outside predator, in g/m² a year
    growth: np.ndarray | float = 1.0  # a factor on p
    metabolism: np.ndarray | float = 1.0  # a factor on η


class State(NamedTuple):
    """The community at the start of a step."""

    fish: np.ndarray  # n_j
    eggs: np.ndarray  # n_e, by species
    resources: np.ndarray  # B_j, by resource class, in g/m²
    viable_eggs: np.ndarray  # with a stage, the eggs whose larvae will survive crowding; otherwise empty


class Terms(NamedTuple):
    """What happened during a step. The last three are by species."""

    predation_survival: np.ndarray  # σ^p
    background_survival: np.ndarray  # σ^b
    fishing_survival: np.ndarray  # σ^F
    progression: np.ndarray  # p
    ration: np.ndarray  # g per fish
    demand: np.ndarray  # C_j, in g/m²
    catch: np.ndarray
    predation_deaths: np.ndarray
    eggs_laid: np.ndarray  # ε Δt
    hatchlings: np.ndarray  # h
    settlers: np.ndarray


def step(state: State, sea: Community, forcing: Forcing, number: int) -> tuple[State, Terms]:
    """The next state and the terms that led to it, for the step of the year with this `number`, from 0."""
    own, days = sea.of_class, sea.step_days
    # Beyond the paper, several parameters of settled fish change with length. By default this factor is 1.
    relative_length = sea.length / own.maturity_length

    def scaled(value: np.ndarray, exponent: np.ndarray, for_larvae: np.ndarray | float) -> np.ndarray:
        return np.where(sea.settled, value * predation.length_scaling(relative_length, exponent), for_larvae)

    # 1. The biomass at the start of the step: W_p and W_s of each species, and that of every prey.
    fish_biomass = state.fish * sea.weight
    larval_biomass = sea.total(fish_biomass * ~sea.settled)
    settled_biomass = sea.total(fish_biomass * sea.settled)
    biomass = np.concatenate([fish_biomass, state.eggs * sea.egg_weight, state.resources])

    # 2. Background and fishing mortality. With a stage, that of larvae is taken in parts 6 and 7 instead.
    larval_mortality = own.larval_mortality * forcing.larval_multiplier[sea.species]
    larval_rate = survival.background_rate(larval_mortality, own.larval_crowding, larval_biomass[sea.species])
    settled_mortality = scaled(own.settled_mortality, own.mortality_exponent, 0)
    settled_rate = survival.background_rate(
        settled_mortality, own.settled_crowding, settled_biomass[sea.species]
    )
    background = np.where(sea.settled, settled_rate, 0 if sea.stage else larval_rate) * days
    fishing = survival.fishing_rate(forcing.fishing, days)

    # 3. The food that one fish needs for metabolism, growth and eggs.
    progression = sea.progression * forcing.growth
    eggs_per_gram = spawning.eggs_per_gram(sea.of_species.fecundity, sea.season[number])
    metabolism = predation.metabolic_cost(sea.weight, own.metabolic_cost * forcing.metabolism, days)
    growing = progression * sea.growth_cost
    reproduction = predation.reproductive_cost(
        eggs_per_gram[sea.species], sea.mature * sea.weight, sea.egg_weight[sea.species]
    )
    ration = predation.ration(metabolism, growing, reproduction, own.assimilation_efficiency)
    ration *= scaled(own.ration_multiplier, own.ration_exponent, 1)

    # 4. Predation. Outside predators feed first, and then the fish from the longest class down. So all the
    # predators of a class have fed before it does, and only its survivors need food.
    count = len(state.fish)
    preference = _with_switching(sea, settled_biomass)
    other_food = np.append(scaled(own.other_food, own.other_food_exponent, 0), sea.outside_other_food)
    half_saturation = scaled(own.half_saturation_food, own.half_saturation_exponent, 0)
    level = feeding_level.feeding_level(preference[:count] @ biomass + other_food[:count], half_saturation)
    fed = feeding_level.ration_share(level, own.full_feeding_level)  # 1 in the paper
    diets = predation.diet_shares(preference, biomass, other_food)  # π
    demanded = forcing.outside_demand * days / growth.DAYS_PER_YEAR @ diets[count:]  # U, by prey
    demand = np.zeros(count)
    for j in np.argsort(-sea.length):
        lost = predation.share_eaten(demanded[j], biomass[j])
        survivors = state.fish[j] * survival.survivorship(lost, np.exp(-background[j]), np.exp(-fishing[j]))
        demand[j] = survivors * ration[j] * fed[j]
        demanded += demand[j] * diets[j]
    eaten, eggs_eaten, resources_eaten = np.split(
        predation.share_eaten(demanded, biomass), [count, count + len(state.eggs)]
    )

    # 5. Beyond the paper, a fish that gets only part of its ration grows and spawns less, and may starve.
    needs = metabolism + growing + reproduction
    growth_share = feeding_level.growth_share(fed, needs, metabolism)
    progression *= growth_share
    surplus = feeding_level.surplus(fed, needs, metabolism)
    background += feeding_level.starvation_rate(surplus, sea.weight, own.starvation_coefficient)

    # 6. Spawning and hatching. With a stage, only the viable eggs give larvae.
    spawners = sea.total(sea.mature * fish_biomass * growth_share)
    laid = eggs_per_gram * spawners
    eggs, hatchlings = _develop_eggs(sea, state.eggs, laid, eggs_eaten)
    viable_eggs, new_larvae = state.viable_eggs, hatchlings
    if sea.stage:
        viable_laid = laid * _viable_share(sea, sea.stage, spawners)
        viable_eggs, new_larvae = _develop_eggs(sea, state.viable_eggs, viable_laid, eggs_eaten)

    # 7. Survival and growth: the update rule. Hatchlings enter the first class of each species.
    survivors = state.fish * survival.survivorship(eaten, np.exp(-background), np.exp(-fishing))
    moving = survivors * progression
    if sea.stage:
        passage = early_life.survival_per_move(own.larval_survival, forcing.larval_multiplier[sea.species])
        moving *= np.where(sea.settled, 1, passage)
    first_class = np.flatnonzero(np.diff(sea.species, prepend=-1))
    first_settled = first_class + sea.total(~sea.settled).astype(int)
    arriving = np.roll(moving, 1)
    arriving[first_class] = new_larvae
    arriving[first_settled] *= forcing.year_class
    fish = growth.numbers_after_growth(survivors, progression, arriving)

    # 8. The resources renew themselves.
    renewal = chemostats.chemostat_terms(sea.capacity, sea.turnover)
    resources = chemostats.biomass_after_step(state.resources, resources_eaten, *renewal)
    resources = np.maximum(resources, chemostats.FLOOR * sea.capacity)

    # 9. The deaths are shared among their causes (section 2.3).
    predation_rate = survival.predation_rate(eaten)
    total_rate = predation_rate + background + fishing
    return State(fish, eggs, resources, viable_eggs), Terms(
        predation_survival=1 - eaten,
        background_survival=np.exp(-background),
        fishing_survival=np.exp(-fishing),
        progression=progression,
        ration=ration,
        demand=demand,
        catch=survival.deaths(state.fish, fishing, total_rate),
        predation_deaths=survival.deaths(state.fish, predation_rate, total_rate),
        eggs_laid=laid,
        hatchlings=hatchlings,
        settlers=arriving[first_settled],
    )


def _with_switching(sea: Community, settled_biomass: np.ndarray) -> np.ndarray:
    """ψ, lowered for the classes of a scarce species. Not in the paper. Egg feeders do not switch."""
    factor = predation.switching(settled_biomass, sea.of_species.switching_biomass)[sea.species]
    preference = sea.preference.copy()
    preference[~sea.eats_eggs, : len(factor)] *= factor
    return preference


def _develop_eggs(
    sea: Community, eggs: np.ndarray, laid: np.ndarray, eaten: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The eggs that are left after the step, and the hatchlings: the solution of dn/dt = θ - λ n."""
    hatching = sea.step_days / sea.of_species.egg_duration
    loss_rate = sea.of_species.egg_mortality * sea.step_days + hatching
    steady = spawning.steady_eggs(laid, eaten * eggs, loss_rate)
    remaining = spawning.eggs_remaining(eggs, steady, np.exp(-loss_rate))
    hatchlings = spawning.hatchlings(eggs, steady, survival.mean_survival(loss_rate), hatching)
    return np.maximum(remaining, 0), np.maximum(hatchlings, 0)


def _viable_share(sea: Community, form: str, spawners: np.ndarray) -> np.ndarray:
    """v(E / E_half), where E is the hatchlings that these spawners would give in a year."""
    each = sea.of_species
    yearly_eggs = spawning.eggs_per_gram(each.fecundity, 1) * spawners
    hatchlings = yearly_eggs * early_life.hatching_share(each.egg_duration, each.egg_mortality)
    return early_life.viable_share(form, hatchlings / each.half_survival_hatchlings)
