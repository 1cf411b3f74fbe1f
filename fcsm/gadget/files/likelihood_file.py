"""Likelihood files."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fcsm.gadget.files.context import Context, read_length_range
from fcsm.gadget.files.fields import NEXT, Fields
from fcsm.gadget.files.predators import read_suitability
from fcsm.gadget.files.statement_file import read_statements
from fcsm.gadget.files.words import Words
from fcsm.gadget.likelihood.catches import (
    CatchDistribution,
    CatchInKilos,
    CatchStatistics,
    StockDistribution,
    SurveyDistribution,
)
from fcsm.gadget.likelihood.component import Component
from fcsm.gadget.likelihood.indices import EffortIndices, SurveyIndices
from fcsm.gadget.likelihood.limits import Penalty, Understocking
from fcsm.gadget.likelihood.migrations import MigrationPenalty, MigrationProportion
from fcsm.gadget.likelihood.stomachs import PreyGroup, StomachContent
from fcsm.gadget.model.grids import Grid
from fcsm.gadget.model.model import Clock, Model, given_name

_UNBUILT = ("recaptures", "recstatistics", "proglikelihood")
_CATCH_FUNCTIONS = ("sumofsquares", "stratified", "multinomial", "pearson", "gamma", "log")
_STATISTICS = [
    f"{kind}{spread}"
    for spread in ("stddev", "var")
    for kind in ("lengthcalc", "lengthgiven", "lengthno", "weightgiven", "weightno")
]
_STATISTICS_BY_LENGTH = [f"{name}len" for name in _STATISTICS if name.startswith("weight")]
_FITS = [
    f"{fixed}{scale}{weighted}linearfit"
    for weighted in ("", "weight")
    for fixed in ("", "fixedslope", "fixedintercept", "fixed")
    for scale in ("log", "")
]


class _Unbuilt(Exception):
    """What a component asks for, and is not supported."""


def _choice(words: Words, kind: str, built: Collection[str], unbuilt: Collection[str]) -> str:
    if words.peek() in unbuilt:
        raise _Unbuilt(f"the {kind} '{words.word().lower()}'")
    return words.choice(kind, built)


def _penalty(fields: Fields, name: str, weight: float) -> Component:
    table, terms = fields.data_file(), {}
    for switch, *row in table.rows(("switch", "power", "lowerweight", "upperweight")):
        terms[switch.lower()] = tuple(map(table.number, row))
        if terms[switch.lower()][0] <= 0:
            table.fail("the power should be above 0")
        if switch.lower() not in ("default", *fields.context.formulas.switches):
            fields.context.notes.append(f"{table.place}: the model has no switch '{switch}'")
    return Penalty(name, weight, terms)


def _understocking(fields: Fields, name: str, weight: float) -> Component:
    words = fields.words
    if words.accept("areaaggfile"):
        words.word()
    power = words.number() if words.accept("powercoeff") else 2.0
    consumers: tuple[str, ...] = ()
    if words.accept("predatornames", "fleetnames"):
        consumers = fields.names("predator or fleet", fields.model.consumers, "yearsandsteps")
    if words.accept("yearsandsteps"):
        fields.context.notes.append(f"{words.place}: understocking counts in every step, as in Gadget")
        list(words.until(NEXT))
    return Understocking(name, weight, power, consumers)


def _catch_in_kilos(fields: Fields, name: str, weight: float) -> Component:
    table, clock = fields.data_file(), fields.context.clock
    fields.words.expect("function").choice("function", ["sumofsquares"])
    yearly, epsilon, areas = fields.option("aggregationlevel"), fields.epsilon(), fields.areas()
    sample, without_steps = fields.sample(areas, None, None), yearly and table.width == 4
    labels: dict[str, Sequence[str]] = {"fleet": sample.fleets}
    data = fields.data(table, areas, labels, ["kilos"], shared=True, landings=True, by_year=without_steps)
    data = replace(data, labels={}, columns=data.columns.sum(axis=2))
    if yearly:
        ends = np.flatnonzero(
            (clock.steps == len(clock.months)) & np.isin(clock.years, clock.years[data.times])
        )
        data = data.summed(ends, np.equal.outer(clock.years[ends], clock.years[data.times]))
    return CatchInKilos(name, weight, data, sample, epsilon, yearly)


def _years(clock: Clock, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The times at which a year is scored, and which times it sums. Only a first step begins a new sum."""
    is_end, spell = clock.steps[times] == len(clock.months), np.cumsum(clock.steps[times] == 1)
    return times[is_end], np.equal.outer(spell[is_end], spell) & np.greater_equal.outer(times[is_end], times)


def _distribution(by_stock: bool, fields: Fields, name: str, weight: float) -> Component:
    words, table, clock = fields.words, fields.data_file(), fields.context.clock
    functions = _CATCH_FUNCTIONS[:3] if by_stock else _CATCH_FUNCTIONS
    function = _choice(words.expect("function"), "function", functions, ("mvn", "mvlogistic"))
    yearly = fields.option("aggregationlevel", "aggregation_level")
    if yearly and function == "multinomial":
        fields.context.notes.append(f"{words.place}: a multinomial is taken step by step, as in Gadget")
    after_cap, epsilon, areas = fields.option("overconsumption"), fields.epsilon(), fields.areas()
    (age_labels, ages), (length_labels, grid) = fields.ages(), fields.lengths()
    sample = fields.sample(areas, ages, grid, after_cap=after_cap)
    labels = {"age": age_labels, "length": length_labels}
    data = by_step = fields.data(table, areas, {"stock": sample.stocks, **labels} if by_stock else labels)
    fields.check_lengths(table, data, sample)
    members = None
    if yearly and function != "multinomial":
        ends, members = _years(clock, data.times)
        if (members != np.equal.outer(clock.years[ends], clock.years[data.times])).any() or not members.any(
            0
        ).all():
            fields.context.notes.append(
                f"{table.path}: by year, Gadget needs rows for each year's first and last step. As"
                " there, one without the last is not scored, and one without the first adds to the one before"
            )
        data = data.summed(ends, members)
    kind = StockDistribution if by_stock else CatchDistribution
    return kind(name, weight, data, sample, function, epsilon, by_step, members)


def _survey_distribution(fields: Fields, name: str, weight: float) -> Component:
    words, context, table, areas = fields.words, fields.context, fields.data_file(), fields.areas()
    (length_labels, grid), (age_labels, ages) = fields.lengths(), fields.ages()
    sample = fields.sample(areas, ages, grid, caught=False)
    is_power = words.expect("fittype").choice("fittype", ("linearfit", "powerfit")) == "powerfit"
    parameters = context.variables(words.expect("parameters"), 2, "parameters")
    if words.accept("suitfile"):
        suitability, own = "", context.variables(words, len(grid), "suitfile")
    else:
        suitability, own = read_suitability(words, context)
    epsilon = fields.epsilon(1)
    function = words.expect("likelihoodtype").choice(
        "likelihoodtype", ("pearson", "multinomial", "gamma", "log")
    )
    data = fields.data(table, areas, {"age": age_labels, "length": length_labels})
    changes = [np.flatnonzero(np.diff(context.series[series])) + 1 for series in (*parameters, *own)]
    if not np.isin(np.concatenate(changes), data.times).all():
        raise _Unbuilt("a surveydistribution's time variable that changes between its samples")
    function = function.replace("multinomial", "entropy")
    return SurveyDistribution(
        name, weight, data, sample, function, epsilon, data, None, is_power, parameters + own, suitability
    )


def _catch_statistics(fields: Fields, name: str, weight: float) -> Component:
    table = fields.data_file()
    function = _choice(fields.words.expect("function"), "function", _STATISTICS, _STATISTICS_BY_LENGTH)
    after_cap, areas, (labels, ages) = fields.option("overconsumption"), fields.areas(), fields.ages()
    sample = fields.sample(areas, ages, None, after_cap=after_cap)
    grids = [stock.prey.grid if stock.prey else stock.grid for stock in fields.stocks(sample.stocks)]
    grid = Grid(tuple(np.unique(np.round([edge for one in grids for edge in one.edges], 10)).tolist()))
    if not all(one.nests_in(grid) for one in grids):
        fields.words.fail("the preylengths of these stocks differ where they overlap; make them agree")
    values = ("number", "mean", "stddev") if "given" in function else ("number", "mean")
    data = fields.data(table, areas, {"age": labels}, values)
    return CatchStatistics(name, weight, data, replace(sample, grid=grid), function)


def _survey_indices(fields: Fields, name: str, weight: float) -> Component:
    words, table = fields.words, fields.data_file()
    kinds = ("lengths", "ages", "fleets", "acoustic", "effort", "length", "age", "fleet", "cpue")
    kind = words.expect("sitype").choice("sitype", kinds).removesuffix("s").replace("cpue", "effort")
    weighs, areas, ages, grid = fields.option("biomass"), fields.areas(), None, None
    labels: Sequence[str] = ()
    if kind == "age":
        labels, ages = fields.ages()
    elif kind == "acoustic":
        labels = list(words.expect("surveynames").until("stocknames"))
        if not labels:
            words.fail("no survey is listed; name one")
        if len(labels) > 1:
            fields.context.notes.append(f"{words.place}: as in Gadget, only the first survey sees any fish")
    elif kind != "effort":
        labels, grid = fields.lengths()
    sample = fields.sample(areas, ages, grid, kind in ("fleet", "effort"))
    fit = words.expect("fittype").choice("fittype", _FITS)
    slope = words.expect("slope").number() if re.match("fixed(?!intercept)", fit) else None
    intercept = words.expect("intercept").number() if re.match("fixed(?!slope)", fit) else None
    values = ("number", "weight") if "weight" in fit else ("number",)
    data = fields.data(table, areas, {"label": labels or sample.fleets}, values, shared=True)
    if sample.grid:
        fields.check_lengths(table, data, sample)
    if len(data.times) < 2:
        fields.context.notes.append(f"{words.place}: '{name}' has fewer than two steps of data, and scores 0")
        data = replace(data, times=data.times[:0], columns=data.columns[:, :0])
    index = EffortIndices if kind == "effort" else SurveyIndices
    return index(name, weight, data, sample, weighs, "log" in fit, slope, intercept)


def _stomach_content(fields: Fields, name: str, weight: float) -> Component:
    words, model = fields.words, fields.model
    function = _choice(
        words.expect("function"), "function", ("scsimple", "scratios", "scamounts"), ["scnumbers"]
    )
    table = fields.data_file()
    sizes = None if function == "scsimple" else fields.context.open(words.expect("numberfile"))
    _, areas = fields.epsilon(), fields.areas()
    words.expect("predatornames", "predators")
    predators = fields.names("predator", model.predators, "predatorlengths", "predatorages")
    _choice(words, "grouping", ["predatorlengths"], ["predatorages"])
    labels, grid = fields.lengths()
    listing = fields.context.open(words.expect("preyaggfile"))
    groups: dict[str, PreyGroup] = {}
    while listing.peek() or not groups:
        label = listing.word("a label")
        if label.lower() in map(str.lower, groups):
            listing.fail(f"the label '{label}' is used twice; rename one")
        prey = fields.names("prey", model.prey, "lengths", words=listing)
        lengths = read_length_range(listing)
        listing.expect("digestioncoefficients")
        groups[label] = PreyGroup(prey, lengths, tuple(fields.context.slot(listing) for _ in range(3)))
    values = ["ratio", "stddev"] if sizes else ["ratio"]
    data, stomachs = fields.data(table, areas, {"predator": labels, "prey": list(groups)}, values), None
    if sizes:
        counts = fields.data(sizes, areas, {"predator": labels})
        stomachs = counts.sum_of(np.equal.outer(data.times, counts.times), counts.values)
    return StomachContent(
        name, weight, data, function, tuple(areas.values()), predators, grid, tuple(groups.values()), stomachs
    )


def _migration_penalty(fields: Fields, name: str, weight: float) -> Component:
    words = fields.words.expect("stockname")
    stock = fields.names("stock", fields.model.stocks, "powercoeffs")[0]
    matrices = [
        each.matrices for each in fields.model.migrations if given_name(each.stocks[0]).lower() == stock
    ]
    powers = words.expect("powercoeffs").number(), words.number()
    return MigrationPenalty(name, weight, next(iter(matrices), None), powers)


def _migration_proportion(fields: Fields, name: str, weight: float) -> Component:
    words, table = fields.words, fields.data_file()
    words.expect("function").choice("function", ["sumofsquares"])
    weighs, areas = words.peek() != "biomass" or fields.option("biomass"), fields.areas()
    sample = fields.sample(areas, None, None, caught=False)
    return MigrationProportion(name, weight, fields.data(table, areas, {}), sample, weighs)


_READERS: dict[str, Callable[[Fields, str, float], Component]] = {
    "penalty": _penalty,
    "understocking": _understocking,
    "catchinkilos": _catch_in_kilos,
    "statements": read_statements,
    "catchintons": _catch_in_kilos,
    "surveydistribution": _survey_distribution,
    "migrationpenalty": _migration_penalty,
    "migrationproportion": _migration_proportion,
    "catchdistribution": partial(_distribution, False),
    "stockdistribution": partial(_distribution, True),
    "catchstatistics": _catch_statistics,
    "surveyindices": _survey_indices,
    "stomachcontent": _stomach_content,
}


def read_components(files: Iterable[Words], context: Context, model: Model) -> tuple[Component, ...]:
    """Read the components of all likelihood files. Their names must differ."""
    components: dict[str, Component] = {}
    for words in files:
        fields = Fields(words, context, model)
        while words.peek():
            name = words.expect(NEXT).expect("name").word("the component's name")
            if name.lower() in components:
                words.fail(f"two components are named '{name}'; rename one")
            weight = words.expect("weight").number()
            try:
                kind = _choice(words.expect("type"), "likelihood component", _READERS, _UNBUILT)
                components[name.lower()] = _READERS[kind](fields, name, weight)
            except _Unbuilt as feature:
                context.refuse(words, str(feature), NEXT)
    return tuple(components.values())
