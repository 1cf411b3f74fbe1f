"""Maturation, moving, spawning and straying: the ways in which one stock gives fish to others."""

from functools import partial, reduce

from fcsm.gadget.equations.reproduction import RECRUITMENTS, SELECTIONS
from fcsm.gadget.files.context import Context
from fcsm.gadget.files.words import Words
from fcsm.gadget.model.model import Maturation, Move, Receiver, Selection, Spawning, Straying

_MATURITY = ("constant", "newconstant", "fixedlength", "continuous", "constantweight", "newconstantweight")


def _receivers(words: Words, context: Context, closing: str) -> tuple[Receiver, ...]:
    """The receiving stocks, with their ratios scaled to a sum of 1."""
    listed = [(context.local(name), context.slot(words), words.place) for name in words.until(closing)]
    if len({name.lower() for name, _, _ in listed}) < max(1, len(listed)):
        words.fail("each receiving stock should be listed once, with its ratio")
    apply = context.formulas.apply
    total = reduce(partial(apply, "+"), (ratio for _, ratio, _ in listed))
    return tuple(Receiver(name, context.steady(apply("/", ratio, total)), at) for name, ratio, at in listed)


def _steps(words: Words, context: Context, keyword: str) -> tuple[int, ...]:
    return tuple(words.expect(f"{keyword}s", keyword).integers(1, len(context.clock.months)))


def read_maturation(stock: Words, context: Context) -> Maturation | None:
    """Read a stock's maturation. Returns None for a function that is not supported."""
    function = stock.expect("maturityfunction").choice("maturity function", _MATURITY)
    if function.endswith("weight"):
        context.refuse(stock, f"the maturity function '{function}'", "doesmove")
        return None
    words = context.open(stock.expect("maturityfile"))
    words.expect("maturestocksandratios", "nameofmaturestocksandratio")
    if function == "fixedlength":
        receivers = _receivers(words, context, "maturitysteps")
        steps = _steps(words, context, "maturitystep")
        parameters = context.variables(words.expect("maturitylengths"), len(steps), "maturitylengths")
    else:
        receivers = _receivers(words, context, "coefficients")
        parameters = context.variables(words.expect("coefficients"), 4, "coefficients")
        steps = tuple(range(1, len(context.clock.months) + 1))
        if function != "continuous":
            steps = _steps(words, context, "maturitystep")
    words.finish()
    return Maturation(function.removeprefix("new"), receivers, steps, parameters)


def read_move(words: Words, context: Context) -> Move:
    """Read where and when a stock's oldest fish move."""
    receivers = _receivers(words.expect("transitionstocksandratios"), context, "transitionstep")
    return Move(receivers, words.expect("transitionstep").integer(None, 1, len(context.clock.months)))


def read_selection(words: Words, context: Context, keyword: str) -> Selection:
    """Read a function of length that follows `keyword`, with its parameters."""
    function = words.expect(keyword).choice(keyword, SELECTIONS)
    return Selection(function, context.variables(words, SELECTIONS[function], function))


def read_spawning(stock: Words, context: Context) -> Spawning | None:
    """None unless the stock spawns in the present area."""
    words, clock = context.open(stock.expect("spawnfile")), context.clock
    steps, areas = _steps(words, context, "spawnstep"), words.expect("spawnareas", "spawnarea").integers()
    first = words.integer() if words.accept("firstspawnyear") else clock.first_year
    last = words.integer() if words.accept("lastspawnyear") else int(clock.years[-1])
    receivers: tuple[Receiver, ...] = ()
    if not words.accept("onlyparent"):
        receivers = _receivers(words.expect("spawnstocksandratios"), context, "proportionfunction")
    share, mortality, loss = (
        read_selection(words, context, f"{name}function")
        for name in ("proportion", "mortality", "weightloss")
    )
    function = words.expect("recruitment").choice("recruitment function", RECRUITMENTS) if receivers else ""
    parameters = context.variables(words, RECRUITMENTS.get(function, 0), function)
    sizes = context.variables(words.expect("stockparameters"), 4, "stockparameters") if receivers else ()
    words.finish()
    if not set(areas) & set(context.homes):
        context.notes.append(f"{words.path}: the stock lives on none of its spawnareas, so it never spawns")
    if context.area not in areas:
        return None
    return Spawning(
        steps, range(first, last + 1), share, mortality, loss, receivers, function, parameters, sizes
    )


def read_straying(stock: Words, context: Context) -> Straying | None:
    """None unless the stock strays in the present area."""
    words = context.open(stock.expect("strayfile"))
    steps, areas = _steps(words, context, "straystep"), words.expect("strayareas", "strayarea").integers()
    receivers = _receivers(words.expect("straystocksandratios"), context, "proportionfunction")
    share = read_selection(words, context, "proportionfunction")
    words.finish()
    return Straying(steps, receivers, share) if context.area in areas else None
