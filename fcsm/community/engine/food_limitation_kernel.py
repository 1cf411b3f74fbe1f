"""What a shortage of food does in a long step: less growth, fewer eggs, and starvation."""

from fcsm.community.engine.fast_maths import TINY, add_to, at_least, at_most, survival_from_rate
from fcsm.community.engine.kernel_arrays import Classes, FoodLimitation, Rates, Scratch
from fcsm.community.equations import feeding_level
from fcsm.core.compiler import compiled, subroutine
from fcsm.core.vectors import if_below, load, multiply_add, store

_feeding_level, _surplus = compiled(feeding_level.feeding_level), compiled(feeding_level.surplus)


@subroutine
def limit_by_food(classes: Classes, rates: Rates, scratch: Scratch, limitation: FoodLimitation) -> None:
    """Lower the demand, survival and growth of the classes that found too little food."""
    for fish in range(len(limitation.growth_share)):
        # A class with no prey in its range is in no block, so its `food` was never set.
        food = at_least(load(scratch.food, fish), load(rates.other_food, fish))
        level = _feeding_level(food, load(limitation.half_saturation, fish))
        fed = at_most(level / load(limitation.full_feeding_level, fish), 1.0)  # `feeding_level.ration_share`
        laying = load(scratch.spawning, classes.species[fish])
        ration = multiply_add(laying, load(rates.egg_cost, fish), load(rates.base_ration, fish))
        maintenance = load(limitation.maintenance, fish)
        surplus = _surplus(fed, ration, maintenance)
        # `feeding_level.growth_share` and `feeding_level.starvation_rate`, in grams of food.
        share = if_below(fed, 1.0, at_least(surplus, 0.0) / at_least(ration - maintenance, TINY), 1.0)
        starvation = at_least(0.0 - surplus, 0.0) * load(limitation.starvation_per_gram, fish)
        store(limitation.feeding_level, fish, level)
        store(limitation.growth_share, fish, share)
        store(limitation.starvation, fish, starvation)
        store(scratch.demand, fish, load(scratch.demand, fish) * fed)
        store(scratch.survival, fish, load(scratch.survival, fish) * survival_from_rate(starvation))
        # These two overwrite the year's rates, so that `life_cycle_kernel` needs no special case for them.
        store(rates.progression, fish, load(limitation.progression, fish) * share)
        store(rates.mortality, fish, load(limitation.mortality, fish) + starvation)


@subroutine
def record_food_limitation(scratch: Scratch, limitation: FoodLimitation) -> None:
    """Add a long step to the sums that give the year's means, weighted by the number of fish."""
    for fish in range(len(limitation.growth_share)):
        number = load(scratch.step_sum, fish) + TINY  # so that an empty class has a mean too
        add_to(limitation.number_sum, fish, number)
        add_to(limitation.feeding_level_sum, fish, number * load(limitation.feeding_level, fish))
        add_to(limitation.growth_share_sum, fish, number * load(limitation.growth_share, fish))
        add_to(limitation.starvation_sum, fish, number * load(limitation.starvation, fish))
