"""`new_parameters`, `add_species` and `remove_species`: from traits to a set that is solved."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from math import floor
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from fcsm.calibration.steady.history import is_constant
from fcsm.calibration.steady.solve import as_stage, solve_steady, target_of
from fcsm.calibration.traits import food_rules, saved_state
from fcsm.calibration.traits.input_tables import Given, plain_name
from fcsm.calibration.traits.mortality_balance import balanced, natural_mortalities
from fcsm.calibration.traits.new_species import NewSpecies, read_new_species
from fcsm.calibration.traits.saved_fit import USUAL_THRESHOLD_CM, with_enough_eggs, with_saved_sizes
from fcsm.community.parameters import classes
from fcsm.community.parameters.estimates import rounded
from fcsm.community.parameters.files import as_parameters
from fcsm.community.parameters.organisms import DEFAULT, Species
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.plausibility import caution_of_values
from fcsm.community.parameters.settings import Settings
from fcsm.core import units
from fcsm.core.cautions import caution, gathering, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.progress import notice
from fcsm.core.validation import located


def new_parameters(
    traits: Given,
    *,
    area_km2: float | None = None,
    diet: Given | None = None,
    gears: Given | None = None,
    effort: Mapping[str, float] | None = None,
    year: int = 2020,
    name: str = "new_sea",
) -> Parameters:
    """A set called `name` that is steady at each species' biomass and F, from a table of `traits`.

    Each table is a DataFrame or a file (docs/new-sea.md). `traits` may also be the species table or the
    saved model of mizer or LeMaRns (docs/from-mizer.md). `diet` has predator, prey and weight, or is an
    interaction matrix. `gears` is a gear table of either program, and `effort` is by gear. Scenarios begin
    after `year`. `area_km2` only turns tonnes into densities.

    >>> import pandas as pd
    >>> traits = {"species": ["pike", "roach"], "linf_cm": [100, 30], "f": 0.2, "ssb_t": [50, 400]}
    >>> lake = fcsm.new_parameters(pd.DataFrame(traits).assign(k_per_year=[0.2, 0.3]))
    >>> fcsm.run(lake).ssb[0, -1].round(-1).values
    array([ 50., 400.])
    """
    calendar = {
        "name": name,
        "first_year": year,
        "reference_year": year,
        "larval_food": food_rules.LARVAL_FOOD,
    }
    with located("the set"):
        area = 1 if area_km2 is None else area_km2
        settings = Settings.parse({**calendar, "area_km2": area, "lfi_species": "none yet"})
    with gathering():
        new = read_new_species(traits, diet, gears, effort, area_km2, settings.history)
        tonnes = sum(map(food_rules.tonnes_of, new.species))
        area = new.area or rounded(tonnes / food_rules.USUAL_DENSITY, 2)
        if doubt := units.FISH_DENSITY.doubt(tonnes / area):
            caution(f"the fish's biomass over area_km2: {doubt.partition(';')[0]}; check both")
        eaten = {*food_rules.USUAL_FOOD, food_rules.LARVAL_FOOD, *(prey for _, prey in new.links or ())}
        names = [each.name for each in new.species]
        resources = [each for each in food_rules.RESOURCES if each in eaten - set(names)]
        tables = _tables(
            new, names, [each for each in resources if each != food_rules.LARVAL_FOOD], tonnes, area
        )
        tables["resources"] = [food_rules.resource(each, tonnes / area) for each in resources]
        params = _assembled(new, {"settings": _settings(settings, new, area), **tables})
        return _solved(params, new, new.mortality, same_fishing=gears is None and not effort)


def _solved(
    params: Parameters, new: NewSpecies, mortality: Mapping[str, float], same_fishing: bool
) -> Parameters:
    """The steady set. Where it is far from a saved state, a caution and its description say so."""
    names = [each.name for each in new.species]
    refit = partial(with_saved_sizes, new.saved_stocks) if new.saved_stocks else None
    params = balanced(params, mortality, names, refit)
    # A species of another program's model persists there, so it must do so here.
    params = solve_steady(
        with_enough_eggs(params, [each.name for each in new.traits if each.program != "fcsm"])
    )
    if not new.saved_stocks:
        return params
    table = saved_state.comparison(params, new.saved_stocks)
    differences = saved_state.differences(table, same_fishing, len(new.species) == len(params.species))
    for text in differences:
        caution(text)
    return params.with_settings(description=" ".join([params.settings.description, *differences]))


def _tables(
    new: NewSpecies, fish: list[str], resources: list[str], tonnes: float, area: float
) -> dict[str, list[Any]]:
    """The new species' entries of each table, in a sea of these `fish`, which weigh `tonnes` in all."""
    tables: dict[str, list[Any]] = defaultdict(list, {name: list(rows) for name, rows in new.rows.items()})
    for species, traits in zip(new.species, new.traits, strict=True):
        resource_weight = traits.numbers.get("interaction_resource", 1.0 if new.is_matrix else None)
        rows = food_rules.diet_rows(species.name, new.links, fish, resources, resource_weight)
        weight = max((row["weight"] for row in rows), default=1.0)
        tables["diet"] += rows
        tables["species"].append(food_rules.with_food(species, tonnes / area, area, weight))
    if without_prey := [
        each.name for each in new.species if new.links and all(each.name != eater for eater, _ in new.links)
    ]:
        notice(f"the diet table gives no prey for {some_of(without_prey)}, which will eat no modelled fish")
    return tables


def _assembled(new: NewSpecies, tables: dict[str, Any]) -> Parameters:
    """The validated set. Its values are checked before the solve, as they may explain why that fails."""
    with located(new.source):
        params = Parameters.parse(tables)
    caution_of_values(params)
    return params


def _youngest_age(species: Iterable[Species], usual: float) -> float:
    """The age from which fish count as stock: the `usual` one, or less, so that all spawners count."""
    ages = [
        np.interp(each.maturity_length, classes.class_lengths(each), classes.class_ages(each))
        for each in species
    ]
    return min(usual, floor(75 * min(ages)) / 100)


def _settings(settings: Settings, new: NewSpecies, area: float) -> Settings:
    """The settings with the area, the LFI's species and threshold, and a description of the set."""
    surveyed = [each for each in new.species if each.name in new.in_lfi]
    if not surveyed:
        raise InputError(f"{new.source}: in_lfi leaves out every species; the LFI needs at least one")
    largest = max(each.asymptotic_length for each in surveyed)
    usual = USUAL_THRESHOLD_CM
    threshold = usual if largest > 1.1 * usual else rounded(largest / 2, 2)
    weighted = any(not each.source("catchability_length").note.startswith(DEFAULT) for each in surveyed)
    youngest = _youngest_age(new.species, settings.stock_min_age_years)
    origin = (
        "Made from traits, and solved to be steady at the given biomass and F; it is fitted to nothing else."
    )
    if new.saved_stocks:
        origin = (
            "Made from a saved mizer model, and solved to be steady at its biomass and F. Background "
            "mortality is fitted to its sizes, and so to its LFI."
        )
        # mizer's biomass counts all sizes, so the stock includes every settled fish.
        settling = min(classes.class_ages(each)[classes.first_settled_class(each)] for each in new.species)
        youngest = min(youngest, floor(100 * settling) / 100)
    sentences = [
        origin,
        f"Each value whose note begins '{DEFAULT.strip()}' comes from a rule; `fcsm sensitivity` ranks them.",
        "Size alone decides who eats whom." * (new.links is None),
        f"With no survey, the LFI is unweighted: the share of settled biomass above {threshold:g} cm."
        * (not weighted),
        f"The area is a default, {area:,g} km², on which no result depends." * (not new.area),
    ]
    return settings.changed(
        description=" ".join(filter(None, sentences)),
        area_km2=area,
        early_life="beverton_holt",
        stock_min_age_years=youngest,
        lfi_species=[each.name for each in surveyed],
        lfi_threshold_cm=threshold,
        origins={"area_km2": "printed" if new.area_is_given else "assumed", "lfi_threshold_cm": "assumed"},
    )


def _with_targets(given: Parameters) -> Parameters:
    """The set with early life as a stage, and with each species' present biomass as its target."""
    unstated = [each.name for each in given.species if not (each.target_ssb or each.target_biomass)]
    aims = {name: {"target_biomass": target_of(given, name).tonnes} for name in unstated}
    return as_stage(given, None, None).with_values(
        aims, origin="fitted", note=f"the biomass of {given.settings.name}"
    )


def add_species(
    parameters: Parameters | str | Path,
    traits: Given,
    *,
    diet: Given | None = None,
    gears: Given | None = None,
    effort: Mapping[str, float] | None = None,
) -> Parameters:
    """The set with the species of a table of `traits` too, solved so that the others keep their biomass.

    `parameters` is a set, its name or its folder. `diet`, `gears` and `effort` are as in `new_parameters`.
    If `diet` gives no predator of a new species, each predator's weight on it is its median on other fish.

    >>> import pandas as pd
    >>> hake = {"species": ["hake"], "linf_cm": 110, "k_per_year": 0.17, "f": 0.3, "ssb_t": 40_000}
    >>> sea = fcsm.load_parameters("speirs2016").with_species(["cod"])
    >>> fcsm.add_species(sea, pd.DataFrame(hake)).species_names
    ('cod', 'hake')
    """
    with gathering():
        old = _with_targets(as_parameters(parameters))
        settings = old.settings
        new = read_new_species(traits, diet, gears, effort, settings.area_km2, settings.history, old)
        names = [each.name for each in new.species]
        tonnes = sum(map(food_rules.tonnes_of, [*old.species, *new.species]))
        resources = [each.name for each in old.resources if each.name != food_rules.LARVAL_FOOD]
        tables = _tables(new, [*old.species_names, *names], resources, tonnes, settings.area_km2)
        tables["diet"] += _as_prey(old, new)
        surveyed = [name for name in names if name in new.in_lfi]
        if surveyed and any(
            not old[name].source("catchability").note.startswith(DEFAULT) for name in settings.lfi_species
        ):
            surveyed = [
                each.name
                for each in new.traits
                if each.name in surveyed and ("catchability" in each.numbers or "in_lfi" in each.words)
            ]
            if left := [name for name in names if name not in surveyed]:
                notice(f"{some_of(left)} has no catchability in this set's survey, so it is not in the LFI")
        settings = settings.changed(
            lfi_species=[*settings.lfi_species, *surveyed],
            stock_min_age_years=_youngest_age(new.species, settings.stock_min_age_years),
            long_step_days=None if is_constant(old) else settings.long_step_days,  # to be chosen again
            description=f"{settings.description} Added from traits: {', '.join(names)}.".strip(),
        )
        joined = {table: [*getattr(old, table), *rows] for table, rows in tables.items()}
        params = _assembled(new, {**dict(old), **joined, "settings": settings, "fit_record": ()})
        return _solved(params, new, natural_mortalities(old) | new.mortality, gears is None and not effort)


def _as_prey(old: Parameters, new: NewSpecies) -> list[dict[str, Any]]:
    """The rows in which the set's own predators eat the new species."""
    rows = []
    for predator in (*old.species_names, *old.outside_predator_names):
        weights = [
            row.weight for row in old.diet if row.predator == predator and row.prey in old.species_names
        ]
        for prey in new.species:
            if new.links and any(food == prey.name for _, food in new.links):
                weight, note = new.links.get((predator, prey.name), 0), food_rules.GIVEN
            else:
                weight, note = median(weights or [0]), f"{DEFAULT}its median weight on other fish"
            rows += [food_rules.diet_row(predator, prey.name, weight, note)] * (weight > 0)
    return rows


def remove_species(parameters: Parameters | str | Path, species: str | Iterable[str]) -> Parameters:
    """The set without these `species`, solved so that the others keep their biomass.

    `parameters` is a set, its name or its folder. A background mortality that is a default takes over the
    deaths that the removed predators caused.

    >>> sea = fcsm.load_parameters("speirs2016").with_species(["cod", "whiting"])
    >>> fcsm.remove_species(sea, "whiting").species_names
    ('cod',)
    """
    given = as_parameters(parameters)
    wanted = [species] if isinstance(species, str) else species
    removed = {match("species", plain_name(name), given.species_names) for name in wanted}
    with gathering():
        old = _with_targets(given)
        params = old.with_species(name for name in old.species_names if name not in removed)
        return solve_steady(balanced(params, natural_mortalities(old), ()))
