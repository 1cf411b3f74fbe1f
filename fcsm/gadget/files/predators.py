"""Predators, fleets and other food."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fcsm.core.names import unknown
from fcsm.gadget.equations.suitability import FUNCTIONS, SPELLINGS
from fcsm.gadget.files.context import Context, read_length_range
from fcsm.gadget.files.over_time import read_amounts
from fcsm.gadget.files.words import Words
from fcsm.gadget.model.model import Feeding, Fleet, Prey, Quota, Series, Suitability, given_name

_FLEETS = ("totalfleet", "linearfleet", "numberfleet", "effortfleet", "quotafleet")
_QUOTAS = ("simple", "simplesum", "simpleselect", "annual", "annualsum", "annualselect", "ices")


def read_suitability(words: Words, context: Context) -> tuple[str, tuple[Series, ...]]:
    """Read a suitability function: its name and its parameters."""
    name = words.expect("function").choice("suitability function", [*FUNCTIONS, *SPELLINGS])
    name = SPELLINGS.get(name, name)
    return name, context.variables(words, FUNCTIONS[name].parameter_count, name)


def _suitabilities(words: Words, context: Context, closing: str) -> tuple[Suitability, ...]:
    words.expect("suitability")
    listed: dict[str, Suitability] = {}
    for prey in words.until(closing):
        place = words.place
        if prey.lower() in listed:
            words.fail(f"the suitability of '{prey}' is given twice; keep one")
        if words.peek() != "function":
            words.fail(f"expected '{closing}', or a prey and the word 'function', but found '{prey[:80]}'")
        function = read_suitability(words, context)
        listed[prey.lower()] = Suitability(context.local(prey), *function, context.constant(1), place)
    if not listed:
        words.fail("no prey is listed; write rows of: prey function NAME parameters")
    words.expect(closing)
    return tuple(listed.values())


def _with_factors(
    words: Words, context: Context, listed: tuple[Suitability, ...], what: str, *closing: str
) -> tuple[Suitability, ...]:
    known, factors = [given_name(entry.prey).lower() for entry in listed], {}
    for prey in words.until(*closing):
        if prey.lower() not in known:
            context.notes.append(f"{words.place}: {unknown('prey', prey, known)} (its {what} is not used)")
            words.word()
        elif prey.lower() in factors:
            words.fail(f"the {what} for '{prey}' is given twice; keep one")
        else:
            factors[prey.lower()] = context.steady(context.slot(words))
    if missing := [prey for prey in known if prey not in factors]:
        words.fail(f"no {what} is given for '{missing[0]}'; add one for each prey")
    return tuple(replace(entry, factor=factors[name]) for entry, name in zip(listed, known, strict=True))


def read_feeding(words: Words, context: Context) -> Feeding | None:
    """Read a predator's prey and consumption. Returns None for a form that is not supported."""
    listed = _suitabilities(words, context, "preference")
    listed = _with_factors(words, context, listed, "preference", "maxconsumption", "whaleconsumption")
    if words.accept("whaleconsumption"):
        context.refuse(words, "'whaleconsumption'", "initialconditions")
        return None
    words.expect("maxconsumption")
    max_consumption = tuple(context.steady(context.slot(words)) for _ in range(4))
    return Feeding(listed, max_consumption, context.variable(words.expect("halffeedingvalue")))


def read_energy(words: Words, context: Context) -> Series:
    """Read a prey's optional energy content, which is 1 by default."""
    return context.variable(words) if words.accept("energycontent") else context.constant(1)


def _quota(words: Words, context: Context, listed: tuple[Suitability, ...]) -> Quota:
    function = words.choice("quota function", _QUOTAS)
    if function.startswith("annual") and len(context.homes) > 1:
        context.notes.append(
            f"{words.place}: as in Gadget, after step 1 the last area's quota holds in all areas"
        )
    levels = tuple(words.number(word) for word in words.expect("biomasslevel").until("quotalevel"))
    if not levels or sorted(set(levels)) != list(levels):
        words.fail("biomasslevel should be one biomass or more, in rising order")
    words.expect("quotalevel")
    rates = tuple(context.steady(context.slot(words)) for _ in range(len(levels) + 1))
    selected: tuple[str, ...] = ()
    if function in ("simpleselect", "annualselect", "ices"):
        selected = tuple(name.lower() for name in words.expect("selectstocks").until("amount"))
        known = [given_name(entry.prey).lower() for entry in listed]
        for name in (name for name in selected or [""] if name not in known):
            words.fail(unknown("prey", name, known))
    return Quota(function, levels, rates, selected)


def _fleet(words: Words, context: Context, kind: str, name: str) -> Fleet:
    if words.accept("lengths"):  # Older files have them; a fleet has no length.
        words.number(), words.number()
    multiplier = context.variable(words) if words.accept("multiplicative") else context.constant(1)
    closing = {"effortfleet": "catchability", "quotafleet": "quotafunction"}.get(kind, "amount")
    listed, quota = _suitabilities(words, context, closing), None
    if kind == "effortfleet":
        listed = _with_factors(words, context, listed, "catchability", "amount")
    elif kind == "quotafleet":
        quota = _quota(words, context, listed)
        listed = tuple(replace(entry, factor=context.own_series()) for entry in listed)
    if closing != "amount":
        words.expect("amount")
    amounts = read_amounts(words, context, name, is_effort=kind not in ("totalfleet", "numberfleet"))
    return Fleet(
        context.local(name), kind, listed, context.series_of(amounts), multiplier, context.area, quota=quota
    )


def read_fleets(words: Words, context: Context) -> Iterator[Fleet]:
    """Read a fleet file. A fleet is given once for each of its areas."""
    while words.peek():
        words.expect("[component]", "[fleetcomponent]")
        kind, name = words.choice("kind of fleet", _FLEETS), words.word("the fleet's name")
        yield from (_fleet(words, context, kind, name) for _ in context.each_home(words))


def read_other_food(words: Words, context: Context) -> Iterator[Prey]:
    """Read a file of other food. A food is given once for each of its areas."""
    while words.peek():
        name = words.expect("[component]", "[foodcomponent]").expect("foodname").word("the food's name")
        yield from (_food(words, context, name) for _ in context.each_home(words))


def _food(words: Words, context: Context, name: str) -> Prey:
    """As in Gadget, a step without an amount keeps the one before, and can then eat it without limit."""
    grid, energy = read_length_range(words), read_energy(words, context)
    given, zero = read_amounts(words.expect("amount", "amounts"), context, name), context.formulas.constant(0)
    kept = [given[last] for last in np.maximum.accumulate(np.not_equal(given, zero) * np.arange(len(given)))]
    if absent := [time for time, slot in enumerate(given) if slot == zero and set(given) != {zero}]:
        context.notes.append(
            f"{words.place}: there is no '{name}' in {len(absent)} steps, the first"
            f" {context.clock.when(absent[0])}; as in Gadget, the last amount above 0 is used"
        )
    return Prey(
        context.local(name), grid, energy, context.area, context.series_of(kept), context.series_of(given)
    )
