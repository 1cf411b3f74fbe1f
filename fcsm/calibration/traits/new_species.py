"""The species that a user's tables describe, with their fishing and diets, before they join a set."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from fcsm.calibration.traits import food_rules, gear_tables, saved_fit, stock_sizes
from fcsm.calibration.traits.diet_tables import Links, read_diet
from fcsm.calibration.traits.fishing_rules import fishing_rows
from fcsm.calibration.traits.gear_curves import Gear
from fcsm.calibration.traits.input_tables import Given, named
from fcsm.calibration.traits.program_rules import apply_program_rules
from fcsm.calibration.traits.saved_models import SavedModel, SavedStock, read_saved
from fcsm.calibration.traits.trait_rules import species_from
from fcsm.calibration.traits.trait_table import GIVEN, Traits, read_traits
from fcsm.community.parameters.organisms import DEFAULT, Species
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.plausibility import SAVED_SIZE
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.progress import notice
from fcsm.core.validation import listed_faults
from fcsm.io.r_files import is_r_file

_SMALLEST_FISH_CM = 2.0


class NewSpecies(NamedTuple):
    """What the tables say of the species that are to be added."""

    source: str
    traits: list[Traits]
    species: list[Species]
    mortality: dict[str, float]  # of adults, a year, from all natural causes
    rows: dict[str, list[dict[str, Any]]]  # of the tables of fishing
    links: Links | None
    is_matrix: bool
    in_lfi: list[str]
    area: float | None
    area_is_given: bool
    saved_stocks: dict[str, SavedStock]  # empty unless they come from a saved mizer model


def read_new_species(
    traits: Given,
    diet: Given | None,
    gears: Given | None,
    effort: Mapping[str, float] | None,
    area: float | None,
    years: range,
    joining: Parameters | None = None,
) -> NewSpecies:
    """Read the tables of `new_parameters`. `joining` is the set to which the species are added, if any."""
    source = str(traits) if isinstance(traits, str | Path) else "the table of traits"
    saved = read_saved(Path(source)) if is_r_file(traits) else None
    table = _saved_traits(saved, source) if saved else read_traits(traits)
    apply_program_rules(table, source)
    if saved and saved.gears is not None:
        _note_saved_sizes(table, source)
    stocks = saved.stocks if saved else {}
    names = [each.name for each in table]
    taken = (
        ("all", *joining.organism_names, *joining.metier_names)
        if joining
        else ("all", food_rules.LARVAL_FOOD)
    )
    for each in table:
        if named(each.name, taken):
            raise InputError(
                f"{each.where()}: the set has that name already; use another, or remove that first"
            )
    sea = stock_sizes.in_tonnes(table, area)
    species, mortality = _species(table, stocks)

    if gears is None and saved and saved.gears is not None:
        caught = {name: saved.gears[name] for name in names}
    elif gears is None:
        caught = {each.name: [gear_tables.own_gear(each)] for each in table}
    else:
        caught = gear_tables.read_gears(gears, names)
    caught = gear_tables.with_effort(caught, effort or {})
    others = [each.target_ssb or each.target_biomass or 0 for each in joining.species] if joining else []
    species = stock_sizes.with_targets(species, table, caught, others)

    fish = [*(joining.species_names + joining.outside_predator_names if joining else ()), *names]
    resources = [each.name for each in joining.resources] if joining else list(food_rules.RESOURCES)[:-1]
    links, is_matrix = None, False
    if diet is not None:
        links, is_matrix = read_diet(diet, fish, resources)
    elif saved and saved.interaction is not None:
        links, is_matrix = (
            {(one, other): float(saved.interaction.at[one, other]) for one in names for other in names},
            True,
        )
    if is_matrix and links and (absent := [name for name in names if (name, name) not in links]):
        raise InputError(f"the interaction matrix needs a row and a column for {some_of(absent)}")
    in_lfi = [each.name for each in table if each.words.get("in_lfi", "yes")[0] in "yt1"]
    rows = _fishing(species, table, caught, mortality, years, joining)
    return NewSpecies(
        source, table, species, mortality, rows, links, is_matrix, in_lfi, sea, area is not None, stocks
    )


def _saved_traits(saved: SavedModel, source: str) -> list[Traits]:
    """The traits of a saved model's species. What is not carried over is named here."""
    for say, texts in ((notice, saved.notices), (caution, saved.doubts)):
        for text in texts:
            say(f"{source}: {text}")
    table = read_traits(saved.species, source)
    for traits in table:
        if traits.name in saved.stocks:
            traits.notes["biomass_observed"] = "the biomass of the saved state"
        if traits.name in saved.maturity_ages:
            traits.notes["maturity_age"] = "from the age at maturity in the saved state"
    return table


def _note_saved_sizes(table: list[Traits], source: str) -> None:
    """Mark the sizes as a saved model's, so that no check asks whether they were typed in the wrong unit."""
    for traits in table:
        traits.notes["asymptotic_length"] = SAVED_SIZE
    if tiny := [each.name for each in table if each.numbers["asymptotic_length"] < _SMALLEST_FISH_CM]:
        caution(
            f"{source}: {some_of(tiny)} never reach {_SMALLEST_FISH_CM:g} cm. They get the defaults of fish, "
            "and count in the LFI until they are taken out of lfi_species"
        )


def _species(table: list[Traits], stocks: dict[str, SavedStock]) -> tuple[list[Species], dict[str, float]]:
    """The species, and the yearly natural mortality of each one's adults."""
    species, mortality, faults = [], {}, []
    for traits in table:
        try:
            made, mortality[traits.name] = species_from(traits)
            if stock := stocks.get(traits.name):
                # The rules for the classes and the eggs use M, so they are applied again with the fitted one.
                fitted = saved_fit.fitted_mortality(made, stock, 0.0, saved_fit.USUAL_THRESHOLD_CM)
                for trait, value in zip(("natural_mortality", "mortality_exponent"), fitted, strict=True):
                    traits.replace(trait, value, saved_fit.FITTED_NOTE)
                made, mortality[traits.name] = species_from(traits)
            species.append(made)
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError(listed_faults(faults))
    if guessed := [each.name for each in species if each.source("growth_rate").note.startswith(DEFAULT)]:
        caution(f"no growth was given for {some_of(guessed)}, so k is a default; give k_per_year")
    return species, mortality


def _fishing(
    species: list[Species],
    table: list[Traits],
    caught: dict[str, list[Gear]],
    mortality: dict[str, float],
    years: range,
    joining: Parameters | None,
) -> dict[str, list[dict[str, Any]]]:
    """The new species' rows of the tables of fishing, by table."""
    tables: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for each, traits in zip(species, table, strict=True):
        level = stock_sizes.fishing_level(each, traits, caught[each.name], mortality[each.name])
        for name, rows in fishing_rows(each, caught[each.name], level, years).items():
            tables[name] += rows
        if "landing_size" in traits.numbers:
            size = {"from_year": years[0], "length": traits.numbers["landing_size"]}
            tables["landing_sizes"].append({"species": each.name, **size, "origin": "printed", "note": GIVEN})
    # mizer's users often name a gear for its species, and a lever needs a name of its own.
    fish = {each.name for each in species} | set(joining.organism_names if joining else ()) | {"all"}
    for row in (*tables["metiers"], *tables["gears"]):
        row["metier"] += "_fleet" * (row["metier"] in fish)
    if guessed := {row["species"]: row["f"] for row in tables["fishing"] if row["note"].startswith(DEFAULT)}:
        listed = some_of((f"{name} ({f:g})" for name, f in guessed.items()), 30)
        caution(f"no F was given for {listed}, so it is a default, half of natural mortality; give f")
    return tables
