"""Feeding and survival: the rates that one state of the community gives for a long step."""

import numpy as np

from fcsm.community.engine.fast_maths import at_most, rate_from_loss, survival_from_rate
from fcsm.community.engine.food_limitation_kernel import limit_by_food
from fcsm.community.engine.kernel_arrays import (
    Blocks,
    Classes,
    FoodLimitation,
    PreyLists,
    Rates,
    Scratch,
    Stocks,
)
from fcsm.community.engine.predation_kernel import demanded_share, share_demand, sum_available_prey
from fcsm.community.equations import predation, spawning, survival
from fcsm.core.compiler import compiled, subroutine
from fcsm.core.vectors import load, multiply_add, store, zero

_eggs_per_gram, _survivorship = compiled(spawning.eggs_per_gram), compiled(survival.survivorship)
_switching = compiled(predation.switching)


@compiled
def _biomass_and_crowding(
    state: np.ndarray, stocks: Stocks, classes: Classes, rates: Rates, scratch: Scratch
) -> None:
    """The biomass of each row, and the crowding and prey switching that follow from each species' total."""
    count = len(stocks.hatching)
    for species in range(count):
        bounds = (stocks.start[species], stocks.first_settled[species], stocks.start[species + 1])
        # The unsettled phase gives W_p, and then the settled phase gives W_s.
        for settled in range(2):
            total = zero(state)
            for fish in range(bounds[settled], bounds[settled + 1]):
                biomass = load(state, fish) * classes.weight[fish]
                store(scratch.biomass, fish, biomass)
                total += biomass
            # The term δ W of `survival.background_rate` is the same for all classes of a phase. Keeping it
            # apart from μ and F, which hold for the year, needs one exponential per phase and not per class.
            crowding = load(rates.crowding, 2 * species + settled) * total
            store(scratch.crowding, 2 * species + settled, crowding)
            store(scratch.crowding_survival, 2 * species + settled, survival_from_rate(crowding))
            if settled:
                store(scratch.switching, species, _switching(total, load(rates.switching_biomass, species)))
        egg = stocks.start[-1] + species
        store(scratch.biomass, egg, load(state, egg) * stocks.egg_weight[species])
    store(scratch.switching, count, 1.0)  # for the links without switching
    # The state of a resource is already a biomass.
    for resource in range(stocks.start[-1] + count, len(scratch.biomass)):
        store(scratch.biomass, resource, load(state, resource))


@compiled
def _survival_and_demand(
    tier: np.ndarray,
    state: np.ndarray,
    classes: Classes,
    prey_lists: PreyLists,
    rates: Rates,
    scratch: Scratch,
) -> None:
    """The survival σ and the food demand C of the classes of one tier, whose predators have all fed."""
    for fish in tier:
        phase = classes.phase[fish]
        eaten = at_most(demanded_share(fish, prey_lists, scratch), 1.0)  # `predation.share_eaten`
        store(scratch.predation, fish, rate_from_loss(eaten))
        uncrowded = _survivorship(eaten, 1.0, load(rates.fixed_survival, fish))
        crowded = uncrowded * load(scratch.crowding_survival, phase)
        # Larval biomass changes within days, so `life_cycle_kernel` adds larval crowding anew at each step.
        store(scratch.survival, fish, crowded if phase % 2 else uncrowded)
        # `predation.ration`. Only the cost of eggs changes within a year.
        laying = load(scratch.spawning, classes.species[fish])
        ration = multiply_add(laying, load(rates.egg_cost, fish), load(rates.base_ration, fish))
        store(scratch.demand, fish, load(state, fish) * crowded * ration)  # only the survivors feed


@subroutine
def feed(
    first: int,
    last: int,
    state: np.ndarray,
    stocks: Stocks,
    classes: Classes,
    prey_lists: PreyLists,
    blocks: Blocks,
    rates: Rates,
    scratch: Scratch,
    limitation: FoodLimitation,
) -> None:
    """Write to `scratch` the rates that `state` gives for the steps from `first` up to `last`."""
    # The mean rate of spawning over these steps, which sets the food that is needed for eggs.
    for species in range(len(stocks.hatching)):
        season = 0.0
        for step in range(first, last):
            season += stocks.spawning[step, species]
        store(
            scratch.spawning, species, _eggs_per_gram(load(rates.fecundity, species), season / (last - first))
        )
    # The demand of outside predators is given. They feed in the first tier.
    for predator in range(len(rates.outside_demand)):
        store(scratch.demand, stocks.start[-1] + predator, load(rates.outside_demand, predator))
    _biomass_and_crowding(state, stocks, classes, rates, scratch)
    sum_available_prey(prey_lists, rates, scratch)
    # The paper feeds one class at a time, from the longest down, since a class's demand depends on how many
    # of it survive its predators. No class of a tier eats another, so a whole tier can feed at once.
    for tier in range(len(blocks.tier_start) - 1):
        members = blocks.order[blocks.tier_start[tier] : blocks.tier_start[tier + 1]]
        _survival_and_demand(members, state, classes, prey_lists, rates, scratch)
        share_demand(tier, blocks, rates.other_food, scratch, limitation)
    # Eggs and resources eat nothing, so the demand on them is needed only now.
    for row in range(stocks.start[-1], len(scratch.biomass)):
        demanded_share(row, prey_lists, scratch)
    if len(limitation.growth_share):
        limit_by_food(classes, rates, scratch, limitation)
