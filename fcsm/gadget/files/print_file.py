"""Print files, which say what Gadget is to print, and where."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fcsm.gadget.files.context import Context
from fcsm.gadget.files.fields import NEXT, Fields
from fcsm.gadget.files.words import Words
from fcsm.gadget.likelihood.component import LoadedModel
from fcsm.gadget.model.model import Clock, given_name
from fcsm.gadget.model.printers import LengthGroups, Printer

# The lines of each kind of printer before `printfile`.
_LINES = {
    "stockstdprinter": "stock",
    "stockfullprinter": "stock",
    "stockpreyfullprinter": "stock",
    "stockprinter": "stocks areas ages lengths",
    "stockpreyprinter": "prey areas ages lengths",
    "predatorpreyprinter": "predators prey areas ages lengths",
    "predatorprinter": "predators food areas both_lengths",
    "predatoroverprinter": "predators areas lengths",
    "preyoverprinter": "food areas lengths",
    "likelihoodprinter": "components",
    "likelihoodsummaryprinter": "",
}
_MOST_DIGITS = 30


def read_printers(words: Words, context: Context, model: LoadedModel) -> Iterator[Printer]:
    """Read each printer of a print file."""
    fields = Fields(words, context, model)
    while words.peek():
        kind, given = words.expect(NEXT).expect("type").choice("printer", _LINES), dict[str, Any]()
        for line in _LINES[kind].split():
            given |= _line(line, fields, model, kind)
        file, place = words.expect("printfile").word("the name of a file"), words.place
        given["precision"] = 6 if kind == "stockpreyfullprinter" else 8
        if words.accept("precision"):
            given["precision"] = words.integer(most=_MOST_DIGITS)
        given["at_start"] = fields.option("printatstart")
        if not kind.startswith("likelihood") or words.peek() == "yearsandsteps":
            given["times"] = _times(words.expect("yearsandsteps"), model.clock)
        yield Printer(kind, file, place, **given)


def _line(line: str, fields: Fields, model: LoadedModel, kind: str) -> dict[str, Any]:
    words, eaten = fields.words, [stock for stock in model.stocks if stock.prey]

    def lengths(keyword: str) -> LengthGroups:
        labels, grid = fields.lengths(keyword)
        return LengthGroups(tuple(labels), grid)

    if line == "stock":
        return _whole_stock(fields, as_prey=kind == "stockpreyfullprinter")
    if line == "predators":
        words.expect("predatornames", "predators")
        return {line: fields.names("predator", model.consumers, "preynames", "preys", "areaaggfile")}
    if line in ("stocks", "prey", "food"):
        words.expect(*(["stocknames"] if line == "stocks" else ["preynames", "preys"]))
        known: dict[str, Any] = {"stocks": model.stocks, "prey": eaten, "food": model.prey}
        return {"names": fields.names("stock" if line == "stocks" else "prey", known[line], "areaaggfile")}
    if line == "components":
        words.expect("likelihood")
        return {"names": fields.names("component", model.components, "printfile")}
    if line == "both_lengths":
        both = {"predator_lengths": lengths("predlenaggfile"), "lengths": lengths("preylenaggfile")}
        return {**both, "weighs": words.peek() != "biomass" or fields.option("biomass")}
    if line == "lengths":
        return {line: lengths("lenaggfile")}
    return {line: fields.areas() if line == "areas" else fields.context.groups(words.expect("ageaggfile"))}


def _whole_stock(fields: Fields, as_prey: bool) -> dict[str, Any]:
    """Each of its areas, ages and lengths is a group."""
    words = fields.words.expect("stockname", "preyname")
    known = [stock for stock in fields.model.stocks if stock.prey or not as_prey]
    name = fields.names("prey" if as_prey else "stock", known, "scale", "areaaggfile", "printfile")[0]
    scale = words.number() if words.accept("scale") else 1
    if words.accept("areaaggfile"):
        words.word()
    stocks = [stock for stock in known if given_name(stock.name).lower() == name]
    grid = stocks[0].prey.grid if as_prey and stocks[0].prey else stocks[0].grid
    return {
        "names": (name,),
        "scale": scale if scale > 0 else 1,
        "areas": {str(stock.area): (stock.area,) for stock in stocks},
        "ages": {str(age): (age,) for age in stocks[0].ages},
        "lengths": LengthGroups(tuple(f"{length:.8g}" for length in grid.midpoints), grid),
    }


def _times(words: Words, clock: Clock) -> np.ndarray:
    """Pairs of a year and a step, either of which may be `all`. A last step may be left out."""
    chosen = np.zeros(clock.count, bool)
    while words.peek() not in (NEXT, ""):
        year, step = (
            words.peek() in (NEXT, "") or words.accept("all") or each == words.integer()
            for each in (clock.years, clock.steps)
        )
        chosen |= year & step
    return np.flatnonzero(chosen)
