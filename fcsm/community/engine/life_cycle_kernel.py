"""Spawning, hatching, death and growth, step by step, at the rates that `feeding_kernel` has set.

At fixed rates, species do not affect one another. So each species takes all the steps of a long step before
the next species begins, and its classes stay in the processor's cache.
"""

import numpy as np

from fcsm.community.engine.fast_maths import (
    TINY,
    add_to,
    at_least,
    at_most,
    mean_survival,
    survival_from_rate,
)
from fcsm.community.engine.kernel_arrays import (
    BEVERTON_HOLT,
    LARVAL_CLASSES,
    RICKER,
    Classes,
    Rates,
    Resources,
    Scratch,
    Stocks,
    YearTotals,
)
from fcsm.community.equations import chemostats, growth, spawning
from fcsm.core.compiler import compiled, subroutine
from fcsm.core.variables import Numbers
from fcsm.core.vectors import if_below, load, multiply_add, store, zero

# Fewer fish per m² than this become 0. A dying species would otherwise reach denormal numbers, on which
# arithmetic is very slow.
EXTINCT = 1e-100
_LN_2 = float(np.log(2))

_eggs_per_gram, _steady_eggs = compiled(spawning.eggs_per_gram), compiled(spawning.steady_eggs)
_eggs_remaining, _hatchlings = compiled(spawning.eggs_remaining), compiled(spawning.hatchlings)
_numbers_after_growth = compiled(growth.numbers_after_growth)
_biomass_after_step = compiled(chemostats.biomass_after_step)


@compiled
def _unless_extinct(number: Numbers) -> Numbers:
    """0 in place of a number that is negligible or negative."""
    return if_below(number, EXTINCT, 0.0, number)


@compiled
def _biomass(state: np.ndarray, weight: np.ndarray, first: int, last: int) -> Numbers:
    """Σ w n over the classes from `first` up to `last`."""
    total = zero(state)
    for fish in range(first, last):
        total = multiply_add(load(state, fish), weight[fish], total)
    return total


@compiled
def _spawning_biomass(
    state: np.ndarray, mature_weight: np.ndarray, growth_share: np.ndarray, first: int, last: int
) -> Numbers:
    """Σ m w n. With food limitation, each class counts by the share of its eggs that its food allows."""
    if len(growth_share) == 0:
        return _biomass(state, mature_weight, first, last)
    total = zero(state)
    for fish in range(first, last):
        total = multiply_add(load(state, fish) * load(growth_share, fish), mature_weight[fish], total)
    return total


@compiled
def _viable_share(form: int, relative_hatchlings: Numbers, held: Numbers) -> Numbers:
    """v(E / E_half), which is `early_life.viable_share`, unless recruitment is held fixed."""
    if form == BEVERTON_HOLT:
        share = 1.0 / (1.0 + relative_hatchlings)
    elif form == RICKER:
        share = survival_from_rate(relative_hatchlings * _LN_2)
    else:
        share = 0.5 / at_least(relative_hatchlings, 0.5)
    # Where `held` is above 0, choose the share that gives that many viable hatchlings. It can be above 1.
    return if_below(0.0, held, held / at_least(relative_hatchlings, EXTINCT), share)


@compiled
def _develop_eggs(state: np.ndarray, row: int, laid: Numbers, terms: tuple) -> Numbers:
    """Solve dn/dt = θ - λ n over one step for a row of eggs, and return the hatchlings."""
    eaten, inverse_loss_rate, survival, mean, hatching = terms
    number = load(state, row)
    # θ / λ. Multiplying by the stored 1 / λ is faster than dividing at every step.
    steady = _steady_eggs(laid, eaten * number, 1.0) * inverse_loss_rate
    store(state, row, _unless_extinct(_eggs_remaining(number, steady, survival)))
    return at_least(_hatchlings(number, steady, mean, hatching), 0.0)


@compiled
def _record_deaths(
    fish: int,
    number: Numbers,
    crowding: Numbers,
    survival: Numbers,
    rates: Rates,
    scratch: Scratch,
    totals: YearTotals,
) -> Numbers:
    """Add `survival.deaths` by each cause to the year's totals, and return the deaths by predation."""
    predation, background = load(scratch.predation, fish), load(rates.mortality, fish) + crowding
    exposure = number * mean_survival(predation + background + load(rates.fishing, fish), survival)
    # F is constant within a year, so the catch is worked out afterwards, as F times this sum.
    add_to(totals.exposure, fish, exposure)
    add_to(totals.predation_deaths, fish, exposure * predation)
    add_to(totals.background_deaths, fish, exposure * background)
    return exposure * predation


@compiled
def _record_eaten(row: int, biomass: Numbers, scratch: Scratch) -> None:
    """Keep the biomass that a row lost to predators, in the form that `record_diets` shares among them."""
    store(scratch.eaten_per_demand, row, biomass / at_least(load(scratch.demanded, row), TINY))


@compiled
def _step_larvae(
    species: int,
    arriving: Numbers,
    recorded: bool,
    state: np.ndarray,
    stocks: Stocks,
    classes: Classes,
    rates: Rates,
    scratch: Scratch,
    totals: YearTotals,
) -> Numbers:
    """One step of the unsettled classes, into which hatchlings are `arriving`. Returns those that settle."""
    first, settled = stocks.start[species], stocks.first_settled[species]
    crowding, passage = zero(state), load(rates.larval_passage, species)
    crowding_survival = crowding + 1.0
    # δ_p W_p, from this step's own larvae. With a stage, the viable eggs already allow for crowding.
    if stocks.early_life == LARVAL_CLASSES:
        crowding = load(rates.crowding, 2 * species) * _biomass(state, classes.weight, first, settled)
        crowding_survival = survival_from_rate(crowding)
        if recorded:
            store(totals.peak_crowding, species, at_least(crowding, load(totals.peak_crowding, species)))
    # The update rule, as in `_step_settled`. Here survival differs between steps, so each step's deaths are
    # recorded at once.
    for fish in range(first, settled):
        number, survival = load(state, fish), load(scratch.survival, fish) * crowding_survival
        survivors, progression = number * survival, load(rates.progression, fish)
        store(state, fish, _unless_extinct(_numbers_after_growth(survivors, progression, arriving)))
        leaving = survivors * progression
        if recorded:
            eaten = _record_deaths(fish, number, crowding, survival, rates, scratch, totals)
            add_to(scratch.step_sum, fish, eaten)
            add_to(totals.background_deaths, fish, leaving - leaving * passage)
            if fish == stocks.first_recruited[species]:
                add_to(totals.recruits, species, arriving)
        arriving = leaving * passage  # `early_life.survival_per_move`, which is 1 without a stage
    settling = arriving * load(rates.settlement, species)
    if recorded:
        # What the year-class strength removes counts as background deaths, so that the numbers balance. They
        # go to the last larval class with a stage, and otherwise to the first settled class.
        add_to(totals.background_deaths, settled - (stocks.early_life != LARVAL_CLASSES), arriving - settling)
        add_to(totals.lost_at_settlement, species, arriving - settling)
        if settled == stocks.first_recruited[species]:
            add_to(totals.recruits, species, settling)
    return settling


@compiled
def _step_settled(
    first: int, last: int, arriving: Numbers, state: np.ndarray, rates: Rates, scratch: Scratch
) -> None:
    """One step of the settled classes: n_j' = (1 - p) σ_j n_j + p σ_(j-1) n_(j-1).

    `arriving` carries the last term from each class to the next, so the state can be updated in place.
    """
    for fish in range(first, last):
        number, progression = load(state, fish), load(rates.progression, fish)
        add_to(scratch.step_sum, fish, number)
        survivors = number * load(scratch.survival, fish)
        store(state, fish, _numbers_after_growth(survivors, progression, arriving))
        arriving = survivors * progression


@compiled
def _record_long_step(
    species: int,
    state: np.ndarray,
    stocks: Stocks,
    classes: Classes,
    rates: Rates,
    scratch: Scratch,
    totals: YearTotals,
) -> None:
    """After a species' long step, record the deaths of its settled fish and the biomass that was eaten."""
    settled, recruited = stocks.first_settled[species], stocks.first_recruited[species]
    for fish in range(stocks.start[species], settled):
        _record_eaten(fish, load(scratch.step_sum, fish) * classes.weight[fish], scratch)
    # Settled fish had the same rates in every step. So their deaths follow from the sum of their numbers
    # over the steps, and need to be computed only once.
    crowding = load(scratch.crowding, 2 * species + 1)
    for fish in range(settled, stocks.start[species + 1]):
        number, survival = load(scratch.step_sum, fish), load(scratch.survival, fish)
        eaten = _record_deaths(fish, number, crowding, survival, rates, scratch, totals)
        _record_eaten(fish, eaten * classes.weight[fish], scratch)
        store(state, fish, _unless_extinct(load(state, fish)))
        if fish + 1 == recruited:
            add_to(totals.recruits, species, number * survival * load(rates.progression, fish))


@compiled
def _renew_resources(
    steps: int, first: int, recorded: bool, state: np.ndarray, resources: Resources, scratch: Scratch
) -> None:
    """Take some steps of the chemostats, whose rows begin at `first`. The share eaten stays the same."""
    for index in range(len(resources.supply)):
        row = first + index
        biomass, eaten, summed = load(state, row), at_most(load(scratch.demanded, row), 1.0), zero(state)
        supply, retention = resources.supply[index], resources.retention[index]
        depletion = resources.depletion[index]
        for _ in range(steps):
            summed += biomass
            biomass = _biomass_after_step(biomass, eaten, supply, retention, depletion)
            biomass = at_least(biomass, resources.floor[index])
        store(state, row, biomass)
        if recorded:
            _record_eaten(row, summed * eaten, scratch)


@subroutine
def take_steps(
    first: int,
    last: int,
    recorded: bool,
    state: np.ndarray,
    stocks: Stocks,
    classes: Classes,
    resources: Resources,
    rates: Rates,
    scratch: Scratch,
    totals: YearTotals,
    growth_share: np.ndarray,
) -> None:
    """Take the steps from `first` up to `last`. They add to the year's totals only if `recorded`."""
    count = len(stocks.hatching)
    for species in range(count):
        start, settled, end = stocks.start[species], stocks.first_settled[species], stocks.start[species + 1]
        egg, viable_egg = stocks.start[-1] + species, len(scratch.biomass) + species
        # The terms of the egg equation that are the same in every step. The loss rate is λ Δt.
        loss_rate = load(rates.egg_mortality, species) + stocks.hatching[species]
        eaten, survival = at_most(load(scratch.demanded, egg), 1.0), survival_from_rate(loss_rate)
        terms = eaten, 1.0 / loss_rate, survival, mean_survival(loss_rate, survival), stocks.hatching[species]
        eggs_summed = zero(state)
        for fish in range(start, end):
            store(scratch.step_sum, fish, 0.0)
        for step in range(first, last):
            # Spawning: ε Δt, from the fish at the start of the step.
            laid = viable_laid = zero(state)
            if stocks.spawning[step, species] > 0:
                mature = _spawning_biomass(state, classes.mature_weight, growth_share, start, end)
                laid = _eggs_per_gram(load(rates.fecundity, species), stocks.spawning[step, species]) * mature
                if stocks.early_life != LARVAL_CLASSES:
                    relative_hatchlings = mature * load(rates.load_per_gram, species)
                    held = load(rates.held_load, species)
                    viable_laid = laid * _viable_share(stocks.early_life, relative_hatchlings, held)
                store(scratch.eggs_laid, species, laid)
            # Hatching. With a stage, all eggs are prey, but only the viable ones give larvae.
            eggs_summed += load(state, egg)
            hatched = viable = _develop_eggs(state, egg, laid, terms)
            if stocks.early_life != LARVAL_CLASSES:
                viable = _develop_eggs(state, viable_egg, viable_laid, terms)
            # Death and growth, from the shortest class to the longest.
            settling = _step_larvae(species, viable, recorded, state, stocks, classes, rates, scratch, totals)
            _step_settled(settled, end, settling, state, rates, scratch)
            if recorded:
                add_to(totals.hatched, species, hatched)
                add_to(totals.viable, species, viable)
                add_to(totals.background_deaths, start, hatched - viable)
                store(totals.settlers, step * count + species, settling)
        if recorded:
            _record_eaten(egg, eggs_summed * eaten * stocks.egg_weight[species], scratch)
            _record_long_step(species, state, stocks, classes, rates, scratch, totals)
    _renew_resources(last - first, stocks.start[-1] + count, recorded, state, resources, scratch)
