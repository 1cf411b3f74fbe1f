"""Cautions about a model at its switches' values: likely slips of a unit, and what a run did not do."""

import numpy as np
from numpy import ndarray as Array

from fcsm.core import units
from fcsm.core.cautions import caution, some_of
from fcsm.core.units import FULTON_CONDITION, OBSERVED_OVER_MODELLED, Quantity
from fcsm.gadget.engine.lookup_tables import CohortTable
from fcsm.gadget.engine.run_state import Run
from fcsm.gadget.engine.simulator import Simulator
from fcsm.gadget.equations.near_zero import ratio
from fcsm.gadget.likelihood.catches import CatchInKilos, CatchStatistics
from fcsm.gadget.likelihood.indices import SurveyIndices
from fcsm.gadget.likelihood.objective import Objective
from fcsm.gadget.model.model import AT_START, Cohorts, Fleet, Model, Move, Stock, given_name
from fcsm.gadget.results.accounts import Accounts
from fcsm.gadget.results.species import Species

DEAD = 1e-3  # of the largest biomass
NOTABLY_SHORT = 1e-3  # of what was wanted
_FEW = 0.1  # of the mean number in a cohort
_LOST = 0.01  # of a species' biomass, or of its mature fish
_PILED = 0.3  # of a species' biomass
_FEWEST_GROUPS = 5  # With fewer, the last is meant to hold much.


def check_run(simulator: Simulator, run: Run, species: tuple[Species, ...], steps: int | None = None) -> None:
    """Raise the cautions of a run that has gone `steps` steps, by default all."""
    model = simulator.model
    steps = steps or model.clock.count
    if undefined := model.formulas.undefined(run.slots):
        caution(
            f"{model.path}: {some_of(undefined, 3)} divides by 0, or takes a logarithm or a root that"
            " does not exist; check the formula and its switches"
        )
    for stock in model.stocks:
        _check_stock(model, stock, run.slots, run.inputs[:steps])
    _check_suitabilities(model, run.inputs[:steps])
    _check_shortfalls(simulator, run, steps)
    for one in species:
        _check_survival(model, one, run.part("totals")[:steps, :, 1])
        # Without a record of every step, as in a fit of a very large model, the last must do.
        cells = run.record.cells[:steps, 1, 1] if run.record else run.cells[1:]
        kilos = {index: simulator.by_age(cells, index) for index in one.stocks}
        total = np.sum([each.sum(axis=(1, 2)) for each in kilos.values()], axis=0)
        for index, each in kilos.items():
            stock, shares = model.stocks[index], ratio(each, total[:, None, None])
            _check_last_group(model, one, stock, shares, run.inputs[:steps])
            _check_arrivals(model, stock, shares)


def _check_stock(model: Model, stock: Stock, slots: Array, inputs: Array) -> None:
    source = f"{model.path}, stock '{given_name(stock.name)}'"
    rates = inputs[:, list(stock.mortality)]
    # Modellers kill off the oldest age, or spent fish, with a very high rate.
    usual = zip(stock.ages[:-1] or stock.ages, np.median(rates, axis=0).clip(0), strict=False)
    units.NATURAL_MORTALITY.within(0).check(source, [(f"naturalmortality of age {a}", m) for a, m in usual])
    if negative := [age for age, least in zip(stock.ages, rates.min(axis=0), strict=True) if least < 0]:
        caution(f"{source}: naturalmortality of age {some_of(negative)} is negative, so 0 is used")
    conditions = []
    if stock.growth and stock.growth.function == "lengthvbsimple":
        limit, rate, scale, power = np.median(inputs[:, list(stock.growth.parameters)], axis=0)
        units.GROWTH_RATE.within(0).check(source, [("k of growthparameters", rate)])
        _lengths(stock, 5).check(source, [("Linf of growthparameters", limit)] * (stock.maturation is None))
        conditions.append(("growthparameters", 1e5 * scale * stock.grid.midpoints.mean() ** (power - 3)))
    for name, cohorts in (("initialconditions", stock.initial), ("renewal", stock.renewal)):
        if cohorts and len(cohorts.slots):
            values = slots[cohorts.slots]
            with np.errstate(all="ignore"):
                fish = CohortTable(cohorts, stock)(values).reshape(len(values), 2, -1)[..., : len(stock.grid)]
            number, kilos = fish.sum(axis=0)
            conditions.append((name, 1e5 * float(ratio(kilos.sum(), number @ stock.grid.midpoints**3))))
            _check_cohorts(f"{source}, {name}", model, stock, cohorts, values, fish[:, 0].sum(1))
    FULTON_CONDITION.check(source, [(f"the condition factor of its {name}", k) for name, k in conditions])


def _lengths(stock: Stock, times: float) -> Quantity:
    top = stock.grid.edges[-1]
    return units.FISH_LENGTH.within(0, times * top, f"{times:g} times the stock's maxlength")


def _check_cohorts(
    source: str, model: Model, stock: Stock, cohorts: Cohorts, values: Array, numbers: Array
) -> None:
    if cohorts.form == "numberfile":
        return
    places = [
        f"age {age}" + ("" if time == AT_START else f" in {model.clock.years[time]}")
        for time, age in zip(cohorts.times, cohorts.ages, strict=True)
    ]
    given, means = abs(values[:, 1]), values[:, 2]
    meant = given > _FEW * given.mean()
    cells = [(f"the mean length of {places[row]}", means[row]) for row in np.flatnonzero(meant)]
    if stock.maturation is None and not _lengths(stock, 2).check(source, cells):
        return
    if lost := [places[row] for row in np.flatnonzero(meant & (means != 0) & ~(numbers > 0))]:
        caution(
            f"{source}: {some_of(lost)} gets no fish, as its number is negative, its sd is below 0.04 or its"
            f" mean length is far outside {cohorts.grid}; are the lengths in cm?"
        )


def _check_suitabilities(model: Model, inputs: Array) -> None:
    grids = {prey.name.lower(): prey.grid for prey in model.prey}
    share = units.SHARE.explained("the most that is used")
    for listed in (
        one.suitabilities for each in (model.fleets, model.predators) for one in each if one.suitabilities
    ):
        longest = max(grids[entry.prey.lower()].edges[-1] for entry in listed)
        l50 = units.FISH_LENGTH.within(0, 1.5 * longest, "1.5 times the longest that it takes")
        for entry in listed:
            last = float(np.median(inputs[:, entry.parameters[-1]]))
            if entry.function == "exponentiall50":
                l50.check(entry.place, [("l50", max(last, 0))])
            elif entry.function == "constant":
                share.check(entry.place, [("suitability", max(last, 0))])


def _check_shortfalls(simulator: Simulator, run: Run, steps: int) -> None:
    model, layout = simulator.model, simulator.layout
    years, inputs, short = model.clock.years[:steps], run.inputs[:steps], []
    for index, one in enumerate(model.consumers):
        got, missed, _ = run.part("taken")[:steps, layout.links["consumer"] == index].sum(axis=1).T
        if (when := missed > NOTABLY_SHORT * abs(got + missed)).any():
            short.append(f"'{one.name}' ({missed.sum() / 1000:,.6g} t, first in {years[when][0]})")
        if isinstance(one, Fleet) and one.kind in ("totalfleet", "numberfleet"):
            # An amount of 1 only marks the steps of a survey.
            idle = (inputs[:, one.amount] * inputs[:, one.multiplier] > 1) & (got + missed == 0)
            if idle.any():
                caution(
                    f"{model.path}: '{one.name}' finds no suitable fish in {some_of(np.unique(years[idle]))},"
                    " so its catch is not taken; check its suitability and the stock"
                )
    if short:
        caution(
            f"{model.path}: overconsumption: {some_of(short)} wanted more than max_ratio"
            f" ({model.max_ratio:g}) of a length group, so that catch or food was not taken; check the"
            " amounts (kg, or effort per year), the suitabilities and the size of the stock"
        )


def _check_survival(model: Model, species: Species, by_stock: Array) -> None:
    """By the last year's largest biomass, as a short-lived stock may be nearly gone in some seasons."""
    if not by_stock[:, species.stocks].any():
        caution(f"{model.path}: '{species.name}' never has fish; check its initial conditions and renewal")
    # Recruits are given, and so keep coming when their parents are gone.
    for stocks, what in ((species.stocks, "biomass"), (species.mature, "SSB")):
        tonnes = by_stock[:, stocks].sum(axis=1) / 1000
        left, least = tonnes[-len(model.clock.months) :].max(), DEAD * tonnes.max()
        if left < least:
            year = model.clock.years[np.flatnonzero(tonnes >= least)[-1] + 1]
            caution(
                f"{model.path}: '{species.name}' dies out by {year}: {left:.2g} t are left of its largest"
                f" {what}, {tonnes.max():,.6g} t; check its recruits, mortality and catches"
            )
            return


def _check_last_group(model: Model, species: Species, stock: Stock, shares: Array, inputs: Array) -> None:
    """`shares` of the species' biomass are by (time, age, length)."""
    if not stock.growth or len(stock.grid) < _FEWEST_GROUPS:
        return
    top, share = stock.grid.edges[-1], shares[:, :, -1].sum(axis=1).max()
    would_grow = (
        stock.growth.function != "lengthvbsimple" or inputs[:, stock.growth.parameters[0]].max() > top
    )
    if would_grow and share > _PILED:
        caution(
            f"{model.path}: up to {share:.0%} of the biomass of '{species.name}' is in the last length"
            f" group of '{stock.name}', where fish grow no longer; raise its maxlength ({top:g}), or check"
            " its growth"
        )


def _check_arrivals(model: Model, stock: Stock, shares: Array) -> None:
    """As in Gadget, fish that mature or move at an age or a length that their new stock lacks are gone."""
    for passage in stock.passages:
        ages, leaving = np.array(stock.ages), shares
        if isinstance(passage, Move):
            ages, leaving = ages[-1:] + (passage.step == len(model.clock.months)), shares[:, -1:]
        for receiver in passage.receivers:
            other = model.stock_named(receiver.stock)
            too_young = (ages < other.ages[0]) & isinstance(passage, Move)
            too_long = stock.grid.midpoints > other.grid.edges[-1]
            lost = (too_young | (ages > other.ages[-1]))[:, None] | too_long
            if leaving[:, lost].sum(axis=1).max() > _LOST:
                caution(
                    f"{receiver.place}: fish of '{stock.name}' are lost on arrival, as '{other.name}'"
                    f" has only the ages {other.ages[0]}-{other.ages[-1]} and the lengths {other.grid};"
                    " widen those"
                )


def check_balance(accounts: Accounts, species: tuple[Species, ...], steps: int | None = None) -> None:
    """Raise a caution if fish vanish within a step, by no cause that the result reports."""
    (start, _), (end, _) = accounts.at_age
    left = (start - accounts.taken[0].sum(axis=0)) * accounts.residual_survival
    lost = (left.sum(axis=2) + accounts.recruits() - end.sum(axis=2))[:, :steps]
    model = accounts.simulator.model
    for one in species:
        if any(
            s.prey and s.grid.groups_below(s.prey.grid) for s in map(model.stocks.__getitem__, one.stocks)
        ):
            continue  # That has a caution of its own.
        mature = end[list(one.mature), :steps].sum(axis=(0, 2)).mean()
        if (most := lost[list(one.stocks)].sum(axis=0).max()) > max(_LOST * mature, 1):
            caution(
                f"{model.path}: up to {most:,.0f} fish of '{one.name}' vanish in a step,"
                " as they arrive at a length or an age that their new stock lacks; widen that stock"
            )


def check_data(objective: Objective, run: Run) -> None:
    """Raise a caution for each component whose data are on another scale than the model."""
    model = objective.model
    compared = objective.comparisons_of(run)
    for component, where in objective.attached:
        if isinstance(component, CatchInKilos | CatchStatistics) and component.weight:
            kind = component.function[:6] if isinstance(component, CatchStatistics) else "catch"
            observed, modelled = compared[component]
            both = (observed > 0) & (modelled > 0)
            ratios, years = (
                observed[both] / modelled[both],
                model.clock.years[component.data.sample_times][both.nonzero()[0]],
            )
            OBSERVED_OVER_MODELLED[kind].check(
                f"{model.path}, component '{component.name}'",
                [
                    (f"the observed {kind} over the model's in {y}", np.median(ratios[years == y]))
                    for y in np.unique(years)
                ],
            )
        if isinstance(component, SurveyIndices) and component.lines(run, where).failed.any():
            caution(
                f"{model.path}: a weighted index of '{component.name}' has a slope below 0, or a step in"
                " which it and the model are 0. As in Gadget, it gets the score of the index before it, or 0"
            )
    scores = objective.scores_of(run, model.switches.values)
    if endless := np.array(objective.names)[~np.isfinite(scores) & (objective.weights != 0)].tolist():
        caution(f"{model.path}: {some_of(endless)} has no finite score; does the model lack those fish?")
