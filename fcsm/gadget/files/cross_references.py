"""Joining the parts of a model, which name one another."""

from dataclasses import replace
from typing import TypeVar

from fcsm.core.errors import InputError
from fcsm.core.names import unknown
from fcsm.gadget.model.model import Fleet, Model, Stock, Suitability, given_name

AnyModel = TypeVar("AnyModel", bound=Model)


def joined(model: AnyModel, notes: list[str]) -> AnyModel:
    """The model with only those prey that each consumer can meet."""
    names = [part.name.lower() for parts in (model.stocks, model.other_food, model.fleets) for part in parts]
    if twice := [given_name(name) for index, name in enumerate(names) if name in names[:index]]:
        raise InputError(f"{model.path}: two stocks, foods or fleets are named '{twice[0]}'; rename one")
    for stock in model.stocks:
        _check_receivers(model, stock, notes)
    grids = {given_name(prey.name).lower(): prey.grid for prey in model.prey}
    stocks = tuple(
        replace(stock, feeding=replace(stock.feeding, suitabilities=_met(model, stock, notes)))
        if stock.feeding
        else stock
        for stock in model.stocks
    )
    fleets = []
    for fleet in model.fleets:
        met, listed = _met(model, fleet, notes), {given_name(e.prey).lower() for e in fleet.suitabilities}
        edges = [edge for name in listed & grids.keys() for edge in grids[name].edges]
        fleets.append(replace(fleet, suitabilities=met, length=(min(edges) + max(edges)) / 2))
    return replace(model, stocks=stocks, fleets=tuple(fleets))


def _met(model: Model, consumer: Stock | Fleet, notes: list[str]) -> tuple[Suitability, ...]:
    """As in Gadget, a prey that the model lacks is passed over, unless no other is left."""
    local = [prey.name.lower() for prey in model.prey]
    known, stocks = list(map(given_name, local)), [given_name(stock.name).lower() for stock in model.stocks]
    faults = [
        f"{entry.place}: '{name}' cannot be taken; give it 'iseaten 1'"
        if name.lower() in stocks
        else f"{entry.place}: {unknown('prey', name, dict.fromkeys(known))}"
        for entry in consumer.suitabilities
        if (name := given_name(entry.prey)).lower() not in known
    ]
    if len(faults) == len(consumer.suitabilities):
        raise InputError(faults[0])
    notes += [f"{fault} (as in Gadget, it is left out)" for fault in faults]
    return tuple(entry for entry in consumer.suitabilities if entry.prey.lower() in local)


def _check_receivers(model: Model, stock: Stock, notes: list[str]) -> None:
    stocks, own = {other.name.lower(): other for other in model.stocks}, given_name(stock.name)
    for receiver in stock.receivers:
        name, other, known = (
            given_name(receiver.stock),
            stocks.get(receiver.stock.lower()),
            map(given_name, stocks),
        )
        if other is None and name.lower() in map(given_name, stocks):
            raise InputError(f"{receiver.place}: '{name}' does not live on area {stock.area}; add that area")
        if other is None:
            raise InputError(f"{receiver.place}: {unknown('stock', name, dict.fromkeys(known))}")
        if stock.spawning and receiver in stock.spawning.receivers:
            continue
        if not stock.grid.shares_in(other.grid).any():
            raise InputError(
                f"{receiver.place}: '{name}' ({other.grid}) shares no lengths with '{own}' ({stock.grid});"
                " let them overlap"
            )
        if stock.grid.is_out_of_step(other.grid):
            notes.append(
                f"{receiver.place}: the length groups of '{name}' and '{own}' are half a group out of step,"
                " so as in Gadget fish arrive in the first group; change a minlength so that the edges meet"
            )
