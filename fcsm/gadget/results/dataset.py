"""A run as a labelled Dataset."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy import ndarray as Array

from fcsm.core.variables import labels, quantity
from fcsm.gadget.engine.run_state import Run
from fcsm.gadget.equations.near_zero import ratio
from fcsm.gadget.likelihood.component import Fitted, LoadedModel
from fcsm.gadget.likelihood.objective import Objective, total
from fcsm.gadget.model.model import Model, Prey, Stock, given_name, given_names
from fcsm.gadget.printing.print_folder import declare_print_files, write_print_files
from fcsm.gadget.results.accounts import Accounts, membership
from fcsm.gadget.results.checks import check_balance, check_data, check_run
from fcsm.gadget.results.species import Grouping, Species, find_species
from fcsm.io.netcdf import result_attributes

KG_PER_TONNE = 1000
_START, _END = "at the start of the step", "at the end of the step, before ageing"
_TAKERS = {"fishing": ["fleet"], "predation": ["predator"], "residual": []}

Variables = dict[str, xr.Variable]


def result_of(
    model: LoadedModel,
    species: Grouping = None,
    by_age_and_length: bool = False,
    print_to: Path | None = None,
) -> xr.Dataset:
    """Simulate a model, raise its cautions, and label all that the run gives."""
    grouped = find_species(model, species)
    printers = {} if print_to is None else declare_print_files(model, print_to)
    objective = Objective(model)
    run = objective.simulator.run(record=True)
    objective.simulator.check(run)
    check_run(objective.simulator, run, grouped)
    check_data(objective, run)
    accounts = Accounts(objective.simulator, run)
    check_balance(accounts, find_species(model))
    if printers:
        write_print_files(objective, run, printers)
    variables = {
        **_population(accounts),
        **_lengths(accounts, by_age_and_length),
        **_species(accounts, grouped),
        **_removals(accounts),
        **_mortality(accounts, "stock", np.eye(len(model.stocks))),
        **_mortality(accounts, "species", membership(grouped)),
        **_likelihood(objective, run),
        "switch_value": quantity("switch", model.switches.values, "1", "value of the switch"),
    }
    variables = {name: _by_area(model, name, variable) for name, variable in variables.items()}
    steps = np.arange(1, len(model.clock.months) + 1, dtype="i4")
    coordinates = {
        "year": quantity("year", accounts.calendar.years.astype("i4"), "1", "year"),
        "step": quantity("step", steps, "1", "step of the year"),
        "stock": labels("stock", given_names(model.stocks), "substock"),
        "stock_species": labels(
            "stock", list(_species_names(model, grouped).values()), "species of the substock"
        ),
        "prey": labels("prey", given_names(model.prey), "substock or other food"),
        "area": quantity("area", np.array(sorted(model.areas), "i4"), "1", "area"),
        "component": labels("component", objective.names, "likelihood component"),
        "component_type": labels("component", objective.kinds, "type of the likelihood component"),
        "switch": labels("switch", model.switches.names, "switch"),
        **shared_coordinates(accounts, grouped),
    }
    attributes = result_attributes("gadget", f"Gadget-style model {model.path.resolve().parent.name}")
    return assemble(variables, coordinates, {**attributes, "max_ratio": model.max_ratio})


def _by_area(model: Model, name: str, variable: xr.Variable) -> xr.Variable:
    """A variable by the model's own stocks or prey, as one by name and area; NaN where one is not."""
    dim = next((dim for dim in ("stock", "prey") if dim in variable.dims), None)
    if dim is None or len(model.areas) == 1 or name == "diet":
        return variable
    parts: Sequence[Stock | Prey] = model.stocks if dim == "stock" else model.prey
    axis = variable.dims.index(dim)
    names, values = given_names(parts), np.moveaxis(variable.values, axis, 0)
    spread = np.full((len(names), len(model.areas), *values.shape[1:]), np.nan)
    for part, own in zip(parts, values, strict=True):
        spread[names.index(given_name(part.name)), sorted(model.areas).index(part.area)] = own
    if name == "length":
        return xr.Variable(variable.dims, np.fmax.reduce(spread, axis=1), variable.attrs)
    dims = (*variable.dims[: axis + 1], "area", *variable.dims[axis + 1 :])
    return xr.Variable(dims, np.moveaxis(spread, (0, 1), (axis, axis + 1)), variable.attrs)


def _species_names(model: Model, species: tuple[Species, ...]) -> dict[str, str]:
    """That of each stock."""
    owners = zip(model.stocks, membership(species).argmax(axis=0), strict=True)
    return {given_name(stock.name): species[index].name for stock, index in owners}


def shared_coordinates(accounts: Accounts, species: tuple[Species, ...]) -> Variables:
    """The labels that a run and a forecast both have."""
    names = _species_names(accounts.simulator.model, species)
    eaters = [names[name] for name in accounts.predators]
    return {
        "age": quantity("age", accounts.ages.astype("i4"), "year", "age; a stock's oldest is a plus group"),
        "species": labels("species", [one.name for one in species], "species"),
        "fleet": labels("fleet", accounts.fleets, "fleet"),
        "predator": labels("predator", accounts.predators, "substock that eats"),
        "predator_species": labels("predator", eaters, "species of the predator"),
    }


def assemble(variables: Variables, coordinates: Variables, attributes: dict[str, Any]) -> xr.Dataset:
    """A model without fleets, say, has no variables by fleet: netCDF has no empty dimensions."""
    variables = {name: variable for name, variable in variables.items() if variable.size}
    used = {dim for variable in variables.values() for dim in variable.dims}
    return xr.Dataset(variables, {k: v for k, v in coordinates.items() if set(v.dims) <= used}, attributes)


def _population(accounts: Accounts) -> Variables:
    (start, start_kg), (end, end_kg) = accounts.unmigrated(), accounts.at_age[1]
    number, biomass = start.sum(axis=2), start_kg.sum(axis=2)
    mean, square = ratio(accounts.length_moments, end)
    spread = np.sqrt(np.maximum(square - mean**2, 0))
    whole, at_age, stepped = "stock time", "stock time age", accounts.calendar.stepped
    return {
        "number": stepped(whole, number, "1", f"number {_START}"),
        "biomass": stepped(whole, biomass / KG_PER_TONNE, "t", f"biomass {_START}"),
        "mean_weight": stepped(whole, ratio(biomass, number), "kg", f"mean weight {_START}"),
        "number_at_age": stepped(at_age, start, "1", f"number {_START}"),
        "mean_weight_at_age": stepped(at_age, ratio(start_kg, start), "kg", f"mean weight {_START}"),
        "end_number_at_age": stepped(at_age, end, "1", f"number {_END}"),
        "end_mean_weight_at_age": stepped(at_age, ratio(end_kg, end), "kg", f"mean weight {_END}"),
        "end_mean_length_at_age": stepped(at_age, mean, "cm", f"mean length {_END}"),
        "end_sd_length_at_age": stepped(at_age, spread, "cm", f"standard deviation of length {_END}"),
    }


def _lengths(accounts: Accounts, by_age: bool) -> Variables:
    """Substocks have length groups of their own, so the axis counts groups, and is padded with NaN."""
    model, stepped = accounts.simulator.model, accounts.calendar.stepped
    shape = (len(model.stocks), model.clock.count, max(len(stock.grid) for stock in model.stocks))
    lengths, numbers = np.full(shape[::2], np.nan), np.full(shape, np.nan)
    full = np.full((2, *shape[:2], len(accounts.ages) * by_age, shape[2]), np.nan)  # empty unless asked for
    for index, stock in enumerate(model.stocks):
        cells, count = accounts.simulator.by_age(accounts.run.recorded.cells, index), len(stock.grid)
        start = accounts.simulator.by_age(accounts.run.recorded.unmigrated[:, 0], index)
        lengths[index, :count], numbers[index, :, :count] = stock.grid.midpoints, start.sum(axis=1)
        if by_age:
            number, kg = cells[:, 1, 0], cells[:, 1, 1]
            full[:, index, :, accounts.ages_of(stock), :count] = number, ratio(kg, number)
    dims = "stock time age length_group"
    return {
        "length": quantity(("stock", "length_group"), lengths, "cm", "midpoint of the length group"),
        "number_at_length": stepped("stock time length_group", numbers, "1", f"number {_START}"),
        "end_number_at_age_and_length": stepped(dims, full[0], "1", f"number {_END}"),
        "end_mean_weight_at_age_and_length": stepped(dims, full[1], "kg", f"mean weight {_END}"),
    }


def _species(accounts: Accounts, species: tuple[Species, ...]) -> Variables:
    members, mature, calendar = membership(species), membership(species, True), accounts.calendar
    tonnes, dims = accounts.yearly_biomass() / KG_PER_TONNE, ("species", "year")
    caught = accounts.taken[1, len(accounts.predators) :].sum(axis=(0, 3)) / KG_PER_TONNE
    return {
        "species_biomass": quantity(dims, members @ tonnes, "t", "biomass at the start of the year"),
        "ssb": quantity(dims, mature @ tonnes, "t", "mature biomass at the start of the year"),
        "recruitment": quantity(dims, members @ calendar.summed(accounts.recruits(), 1), "1", "recruits"),
        "species_catch": quantity(dims, members @ calendar.summed(caught, 1), "t", "catch of all fleets"),
    }


def _removals(accounts: Accounts) -> Variables:
    simulator, run, stepped = accounts.simulator, accounts.run, accounts.calendar.stepped
    model, predators, prey = simulator.model, len(accounts.predators), list(simulator.prey)
    number, kg = accounts.taken[:, predators:]
    eaten = np.zeros((accounts.taken.shape[1], len(prey), model.clock.count))
    for (_, name), link in simulator.links.items():
        consumer = accounts.consumer_of[simulator.layout.links[link]["consumer"]]
        eaten[consumer, prey.index(name)] = run.part("taken")[:, link, 0]
    eaten = eaten[:predators] / KG_PER_TONNE
    same_prey = np.equal.outer(given_names(model.prey), [given_name(one.name) for one in model.prey])
    yearly = same_prey @ accounts.calendar.summed(eaten, 2)
    diet = ratio(yearly, yearly.sum(axis=1, keepdims=True))
    refused = (
        np.equal.outer(sorted(model.areas), [one.area for one in model.prey])
        @ run.part("refused").T
        / KG_PER_TONNE
    )
    where, refused = ("time", refused[0]) if len(model.areas) == 1 else ("area time", refused)
    return {
        "catch": stepped("fleet stock time", kg.sum(axis=3) / KG_PER_TONNE, "t", "catch"),
        "catch_at_age": stepped("fleet stock time age", kg / KG_PER_TONNE, "t", "catch"),
        "catch_number_at_age": stepped("fleet stock time age", number, "1", "number caught"),
        "consumption": stepped("predator prey time", eaten, "t", "prey eaten"),
        "diet": quantity(("predator", "prey", "year"), diet, "1", "share of the predator's food by weight"),
        "overconsumption": stepped(where, refused, "t", "demand refused by the cap"),
    }


def _mortality(accounts: Accounts, dim: str, groups: Array) -> Variables:
    prefix = "species_" * (dim == "species")
    return {
        f"{prefix}{cause}_mortality": quantity(
            (*_TAKERS[cause], dim, "year", "age"), rates, "year-1", f"{cause} mortality"
        )
        for cause, rates in accounts.mortality(groups).items()
    }


def _likelihood(objective: Objective, run: Run) -> Variables:
    if not objective.names:
        return {}
    scores = objective.scores_of(run, objective.model.switches.values)
    variables = {
        "likelihood_score": quantity("component", scores, "1", "score before weighting"),
        "likelihood_weight": quantity("component", objective.weights, "1", "weight of the component"),
        "likelihood": quantity((), total(scores, objective.weights), "1", "weighted total score"),
    }
    compared, dim = objective.comparisons_of(run), "observation"
    if not compared:
        return variables
    parts = [(*_keys(objective, each), *map(np.ravel, pair)) for each, pair in compared.items()]
    component, time, area, group, label, observed, modelled = map(np.concatenate, zip(*parts, strict=True))
    clock = objective.model.clock
    for name, values, meaning in (
        ("component", component, "position of its component"),
        ("year", clock.years[time], "year"),
        ("step", clock.steps[time], "step"),
    ):
        variables[f"{dim}_{name}"] = quantity(dim, values.astype("i4"), "1", f"observation's {meaning}")
    if len(objective.model.areas) > 1:
        variables["observation_area"] = labels(dim, area.tolist(), "observation's group of areas")
    return variables | {
        "observation_group": labels(dim, group.tolist(), "observation's labels before the last"),
        "observation_class": labels(dim, label.tolist(), "observation's last label"),
        "observed": quantity(dim, observed, "1", "observation, on its component's scale"),
        "modelled": quantity(dim, modelled, "1", "the model's value for the observation"),
    }


def _keys(objective: Objective, component: Fitted) -> list[Array]:
    """Each observation's component, time, area, group and class."""
    data, position = component.data, objective.names.index(component.name)
    *leading, last = list(data.labels.values()) or [[""]]
    names = (np.array(each, object) for each in (data.areas, [*map(" ".join, product(*leading))], last))
    return [each.ravel() for each in np.meshgrid([position], data.times, *names, indexing="ij")]
