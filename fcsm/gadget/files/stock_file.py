"""Stock files."""

from functools import partial

import numpy as np

from fcsm.gadget.files.cohorts import ReferenceWeights, read_initial, read_renewal
from fcsm.gadget.files.context import Context, read_ages, read_grid
from fcsm.gadget.files.life_events import (
    read_maturation,
    read_move,
    read_selection,
    read_spawning,
    read_straying,
)
from fcsm.gadget.files.migration_files import read_migration
from fcsm.gadget.files.over_time import read_by_length
from fcsm.gadget.files.predators import read_energy, read_feeding
from fcsm.gadget.files.words import Words
from fcsm.gadget.model.grids import TOLERANCE, Grid
from fcsm.gadget.model.model import Growth, Migration, Prey, Series, Stock

_BY_LENGTH = ("lengthvbsimple", "lengthvpsimplet0", "lengthgompertz", "lengthvb", "lengthpower", "fromfile")
_BY_WEIGHT = ("weightvb", "weightvbexpanded")
_BY_FEEDING = ("multspec", "weightjones", "weightjonessimple")
_LONGEST_JUMP = 200


def read_stock(
    words: Words, context: Context, temperatures: dict[int, Series]
) -> tuple[list[Stock], Migration | None]:
    """The stock in each of its areas, and its migration between them."""
    name = words.expect("stockname").word("the stock's name")
    parts = [_in_area(words, context, name, temperatures[area]) for area in context.each_home(words)]
    if words.peek():
        extra = words.word()
        context.notes.append(f"{words.place}: '{extra[:80]}' and what follows is not read, as in Gadget")
    return [stock for stock, _ in parts], parts[0][1]


def _in_area(
    words: Words, context: Context, name: str, temperature: Series
) -> tuple[Stock, Migration | None]:
    ages, grid = read_ages(words), read_grid(words)
    weights_file = words.expect("refweightfile").word("the name of a file")
    context.protect(weights_file)
    weights = partial(_reference_weights, words, words.line, weights_file, context)
    labels, coarse_grid = _covering(words.expect("growthandeatlengths"), context, grid)
    grows = words.flag("doesgrow")
    growth = _growth(words, context, labels, coarse_grid, weights) if grows else None
    mortality = _mortality(words.expect("naturalmortality"), context, ages)
    prey = _prey(words, context, name, grid) if words.flag("iseaten") else None
    feeding = read_feeding(words, context) if words.flag("doeseat") else None
    initial = read_initial(words.expect("initialconditions"), context, ages, grid, weights)
    migration = read_migration(words, context, name) if words.flag("doesmigrate") else None
    if (matures := words.flag("doesmature")) and not grows:
        words.fail("a stock matures as it grows; set 'doesgrow 1' or 'doesmature 0'")
    stock = Stock(
        context.local(name), ages, grid, coarse_grid, growth, mortality, prey, feeding, initial,
        maturation=read_maturation(words, context) if matures else None,
        move=read_move(words, context) if words.flag("doesmove") else None,
        renewal=read_renewal(words, context, ages, grid, weights) if words.flag("doesrenew") else None,
        spawning=read_spawning(words, context) if words.flag("doesspawn") else None,
        straying=read_straying(words, context) if words.peek() and words.flag("doesstray") else None,
        area=context.area,
        temperature=temperature,
    )  # fmt: skip
    return stock, migration


def _covering(words: Words, context: Context, grid: Grid) -> tuple[tuple[str, ...], Grid]:
    labels, coarse = context.length_groups(words)
    if not grid.nests_in(coarse) or grid.groups_in(coarse).min() < 0:
        words.fail(
            f"these length groups ({coarse}) should cover the stock's ({grid}),"
            f" each with a whole number of its groups of {grid.width:g}"
        )
    return labels, coarse


def _prey(words: Words, context: Context, name: str, grid: Grid) -> Prey:
    _, groups = _covering(words.expect("preylengths"), context, grid)
    if below := grid.groups_below(groups):
        context.notes.append(
            f"{words.place}: preylengths begin {below} groups below the minlength of '{name}'. As in Gadget,"
            f" its first {below} groups then die in every step, and the rest lose what was taken {2 * below}"
            " groups lower down. Let preylengths begin at minlength, and fit the model again"
        )
    return Prey(context.local(name), groups, read_energy(words, context), context.area)


def _reference_weights(stock: Words, line: int, name: str, context: Context, grid: Grid) -> np.ndarray:
    """Weights at the midpoints. As in Gadget, the file is read only by a model that uses it."""
    stock.line = line
    words = context.open(stock, name)
    lengths: list[float] = []
    weights = []
    for length, weight in words.rows(("length", "weight")):
        if lengths and words.number(length) <= lengths[-1]:
            words.fail("the lengths should increase; sort the rows")
        lengths.append(words.number(length))
        weights.append(words.number(weight))
    first, last = grid.midpoints[[0, -1]]
    if not lengths or first < lengths[0] - TOLERANCE or last > lengths[-1] + TOLERANCE:
        words.fail(f"the reference weights should span the lengths {first:g} to {last:g}; add rows")
    return np.interp(grid.midpoints, lengths, weights)


def _growth(
    words: Words, context: Context, labels: tuple[str, ...], grid: Grid, weights: ReferenceWeights
) -> Growth | None:
    function = words.expect("growthfunction").choice("growth function", _BY_LENGTH + _BY_WEIGHT + _BY_FEEDING)
    if function in _BY_FEEDING:
        context.refuse(words, f"the growth function '{function}'", "naturalmortality")
        return None

    def given(keyword: str, count: int) -> tuple[Series, ...]:
        return context.variables(words.expect(keyword), count, keyword)

    def by_length(keyword: str) -> tuple[Series, ...]:
        return read_by_length(words.expect(keyword), context, labels)

    if function in _BY_WEIGHT:
        rate, *rest = *given("wgrowthparameters", 6), *given("lgrowthparameters", 9)
        parameters = (rate if function == "weightvb" else _with_effects(words, context, rate), *rest)
        function = "weightvb"
    elif function == "fromfile":
        parameters = by_length("lengthgrowthfile") + by_length("weightgrowthfile")
    elif function in ("lengthvb", "lengthpower"):
        parameters = given("growthparameters", 2) + by_length("weightgrowthfile")
    else:
        if function == "lengthgompertz":
            context.notes.append(f"{words.place}: as in Gadget, lengthgompertz grows as lengthvbsimple does")
        listed = given("growthparameters", 4 if function == "lengthvbsimple" else 5)
        function, parameters = "lengthvbsimple", listed[:2] + listed[-2:]
    beta = context.steady(context.slot(words.expect("beta")))
    longest = min(words.expect("maxlengthgroupgrowth").integer(least=1), len(grid))
    if longest > _LONGEST_JUMP:
        words.fail(f"maxlengthgroupgrowth is above the limit of {_LONGEST_JUMP}; use a wider dl")
    return Growth(function, parameters, beta, longest, weights(grid) if function == "weightvb" else None)


def _with_effects(words: Words, context: Context, rate: Series) -> Series:
    """The rate of `weightvbexpanded`: times a factor for the year, the step and the area."""
    clock, times = context.clock, partial(context.formulas.apply, "*")
    counts = {"year": len(set(clock.years)), "step": len(clock.months), "area": len(context.homes)}
    years, steps, areas = (
        [context.slot(after) for after in [words.expect(f"{name}effect")] * count]
        for name, count in counts.items()
    )
    area = areas[context.homes.index(context.area)]
    return context.series_of(
        times(times(times(years[year - clock.first_year], steps[step - 1]), area), slot)
        for year, step, slot in zip(clock.years, clock.steps, context.series[rate], strict=True)
    )


def _mortality(words: Words, context: Context, ages: range) -> tuple[Series, ...]:
    if words.peek() != "mortalityfunction":
        return context.variables(words, len(ages), "naturalmortality (one for each age)")
    curve, formulas = read_selection(words, context, "mortalityfunction"), context.formulas
    if curve.function == "constant":
        return curve.parameters * len(ages)

    def at(age: int, first: int, second: int) -> int:
        """`reproduction.selection`, as a formula."""
        if curve.function == "straightline":
            return formulas.apply("+", formulas.apply("*", first, age), second)
        power = formulas.apply("exp", formulas.apply("*", first, formulas.apply("-", age, second)))
        return formulas.apply("reciprocal", formulas.apply("+", formulas.constant(1), power))

    rows = [context.series[series] for series in curve.parameters]
    return tuple(context.series_of(map(partial(at, formulas.constant(age)), *rows)) for age in ages)
