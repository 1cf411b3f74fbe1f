"""The population's kernel, `forward`, and its adjoint, `backward`, which gives the objective's gradient.

Arrays by year have one row more than there are landings, for the stock that the last year leaves.
Gear 0 is the fleet; the surveys follow. `d.x` and `by_x` are the objective's derivative with respect to x.

The harvest rate is u = Y / V. Run forward like that, a hard-fished stock magnifies any change in an early
cohort by 1 / (1 - u) every year, which no optimiser can follow. So the rates are parameters instead,
and the fit makes them equal Y / V.
"""

import math
from typing import NamedTuple

import numpy as np

from fcsm.assessment import coleraine_equations as equations
from fcsm.core.compiler import compiled, kernel

# Up to this harvest rate the model is exact. Above it, what is removed bends smoothly towards the whole
# vulnerable stock, so that numbers stay positive while the penalty leads the fit back.
HARVEST_LIMIT = 0.99

_selectivity = compiled(equations.selectivity)
_survivors = compiled(equations.survivors)
_beverton_holt = compiled(equations.beverton_holt)


class Population(NamedTuple):
    """The kernel's inputs that do not depend on the estimated parameters."""

    ages: np.ndarray
    landings: np.ndarray  # by year
    survival: np.ndarray  # exp(-M), by year and age
    catch_weight: np.ndarray  # w exp(-M/2), by year and age
    spawning_weight: np.ndarray  # w × maturity, by year and age
    beverton_holt: bool
    spawners_per_recruit: float  # unfished
    recruit_offset: float  # σ²/2, which gives a deviation's multiplier a mean of 1
    initial_offset: float


class Values(NamedTuple):
    """The parameters, or the objective's derivatives with respect to them."""

    shape: np.ndarray  # S_full, S_left and S_right, by gear
    log_q: np.ndarray  # by survey
    recruits: np.ndarray  # by year: log numbers, or deviations
    initial: np.ndarray  # from the second age on: log numbers, or deviations without the plus group's
    curve: np.ndarray  # of Beverton-Holt, else empty: log R0, steepness, log initial scale and initial u
    log_rates: np.ndarray  # by year


class State(NamedTuple):
    """What follows from the parameters, or the objective's derivatives with respect to it."""

    selectivity: np.ndarray  # by gear and age
    numbers: np.ndarray  # by year and age
    ssb: np.ndarray
    landed_share: np.ndarray  # Y / V
    harvest_rate: np.ndarray  # u, whether or not it is possible
    removed: np.ndarray  # the rate that is applied


@compiled
def _removed(harvest_rate: float) -> tuple[float, float]:
    """The rate that is applied, and its derivative."""
    if harvest_rate <= HARVEST_LIMIT:
        return harvest_rate, 1.0
    room = 1 - HARVEST_LIMIT
    excess = (harvest_rate - HARVEST_LIMIT) / room
    root = math.sqrt(1 + excess * excess)
    # The last digits would otherwise round to 1, and leave no fish to take the logarithm of.
    return min(HARVEST_LIMIT + room * excess / root, 1 - 1e-12), 1 / (root * root * root)


@compiled
def _first_year(stock: Population, values: Values, state: State) -> None:
    """Free numbers, or deviations from `equations.per_recruit` at the initial harvest rate."""
    numbers, last = state.numbers, len(stock.ages) - 1
    if not stock.beverton_holt:
        numbers[0, 0] = math.exp(values.recruits[0])
        for a in range(last):
            numbers[0, a + 1] = math.exp(values.initial[a])
        return
    equilibrium, rate = math.exp(values.curve[0] + values.curve[2]), values.curve[3]
    numbers[0, 0] = equilibrium * math.exp(values.recruits[0] - stock.recruit_offset)
    for a in range(1, last + 1):
        equilibrium *= stock.survival[0, a - 1] * (1 - state.selectivity[0, a - 1] * rate)
        if a < last:
            numbers[0, a] = equilibrium * math.exp(values.initial[a - 1] - stock.initial_offset)
    numbers[0, last] = equilibrium / (1 - stock.survival[0, last] * (1 - state.selectivity[0, last] * rate))


@kernel
def forward(stock: Population, values: Values, state: State) -> None:
    """Fill `state`. Its loops equal the equations `vulnerable_biomass`, `harvest_rate`, `a_year_older`."""
    numbers, selectivity = state.numbers, state.selectivity
    years, ages = len(stock.landings), len(stock.ages)
    for g in range(len(selectivity)):
        full, left, right = values.shape[g, 0], values.shape[g, 1], values.shape[g, 2]
        for a in range(ages):
            selectivity[g, a] = _selectivity(stock.ages[a], full, left, right)
    _first_year(stock, values, state)
    for t in range(years + 1):
        state.ssb[t] = 0.0
        for a in range(1, ages):
            state.ssb[t] += numbers[t, a] * stock.spawning_weight[t, a]
        if t > 0 and stock.beverton_holt:
            parents = state.ssb[max(t - int(stock.ages[0]), 0)]
            r0 = math.exp(values.curve[0])
            numbers[t, 0] = _beverton_holt(parents, r0, values.curve[1], stock.spawners_per_recruit)
            if t < years:
                numbers[t, 0] *= math.exp(values.recruits[t] - stock.recruit_offset)
        elif t > 0:
            numbers[t, 0] = math.exp(values.recruits[t]) if t < years else 0.0
        state.ssb[t] += numbers[t, 0] * stock.spawning_weight[t, 0]
        if t == years:
            break
        vulnerable = 0.0
        for a in range(ages):
            vulnerable += selectivity[0, a] * numbers[t, a] * stock.catch_weight[t, a]
        state.landed_share[t] = stock.landings[t] / vulnerable
        state.harvest_rate[t] = math.exp(values.log_rates[t]) if stock.landings[t] > 0 else 0.0
        rate = state.removed[t] = _removed(state.harvest_rate[t])[0]
        numbers[t + 1, ages - 1] = 0.0
        for a in range(ages):
            survivors = _survivors(numbers[t, a], stock.survival[t, a], selectivity[0, a], rate)
            if a < ages - 2:
                numbers[t + 1, a + 1] = survivors
            else:
                numbers[t + 1, ages - 1] += survivors


@compiled
def _first_year_back(stock: Population, values: Values, state: State, d: State, gradient: Values) -> None:
    last = len(stock.ages) - 1
    gradient.recruits[0] += d.numbers[0, 0] * state.numbers[0, 0]
    for a in range(len(values.initial)):
        gradient.initial[a] += d.numbers[0, a + 1] * state.numbers[0, a + 1]
    if not stock.beverton_holt:
        return
    rate, selectivity = values.curve[3], state.selectivity
    older = d.numbers[0, last] * state.numbers[0, last]  # by the log of every older age's numbers
    by_removal = -older / (1 / stock.survival[0, last] - 1 + selectivity[0, last] * rate)
    for a in range(last, -1, -1):
        if a < last:
            by_removal = -older / (1 - selectivity[0, a] * rate)
            older += d.numbers[0, a] * state.numbers[0, a]
        gradient.curve[3] += by_removal * selectivity[0, a]
        d.selectivity[0, a] += by_removal * rate
    gradient.curve[0] += older
    gradient.curve[2] += older


@kernel
def backward(stock: Population, values: Values, state: State, d: State, gradient: Values) -> None:
    """Add to `gradient` what follows from `d`, the objective's direct derivatives, which is used up."""
    numbers, selectivity = state.numbers, state.selectivity
    years, ages = len(stock.landings), len(stock.ages)
    for t in range(years - 1, -1, -1):
        rate, vulnerable, by_rate = state.removed[t], 0.0, 0.0
        for a in range(ages):
            by_survivors = d.numbers[t + 1, min(a + 1, ages - 1)] * stock.survival[t, a]
            d.numbers[t, a] += by_survivors * (1 - selectivity[0, a] * rate)
            d.selectivity[0, a] -= by_survivors * numbers[t, a] * rate
            by_rate -= by_survivors * numbers[t, a] * selectivity[0, a]
            vulnerable += selectivity[0, a] * numbers[t, a] * stock.catch_weight[t, a]
        by_harvest_rate = d.harvest_rate[t] + by_rate * _removed(state.harvest_rate[t])[1]
        gradient.log_rates[t] += by_harvest_rate * state.harvest_rate[t]
        by_vulnerable = -d.landed_share[t] * state.landed_share[t] / vulnerable
        for a in range(ages):
            d.numbers[t, a] += by_vulnerable * selectivity[0, a] * stock.catch_weight[t, a]
            d.selectivity[0, a] += by_vulnerable * numbers[t, a] * stock.catch_weight[t, a]
        d.numbers[t, 0] += d.ssb[t] * stock.spawning_weight[t, 0]
        if t > 0:
            by_log_recruits = d.numbers[t, 0] * numbers[t, 0]
            gradient.recruits[t] += by_log_recruits
            if stock.beverton_holt:
                born = max(t - int(stock.ages[0]), 0)
                parents, r0, steepness = state.ssb[born], math.exp(values.curve[0]), values.curve[1]
                unfished = r0 * stock.spawners_per_recruit
                denominator = (1 - steepness) * r0 * stock.spawners_per_recruit + (
                    5 * steepness - 1
                ) * parents
                share = (1 - steepness) * unfished / denominator
                d.ssb[born] += by_log_recruits * share / parents
                gradient.curve[0] += by_log_recruits * (1 - share)
                gradient.curve[1] += by_log_recruits * (unfished - parents) / (steepness * denominator)
        for a in range(1, ages):
            d.numbers[t, a] += d.ssb[t] * stock.spawning_weight[t, a]
    _first_year_back(stock, values, state, d, gradient)
    for g in range(len(selectivity)):
        for a in range(ages):
            distance = stock.ages[a] - values.shape[g, 0]
            side = 1 if distance <= 0 else 2
            slope = d.selectivity[g, a] * selectivity[g, a] * distance * math.exp(-values.shape[g, side])
            gradient.shape[g, 0] += 2 * slope
            gradient.shape[g, side] += slope * distance
