"""Reading each species' gears from a gear table of mizer or LeMaRns, or from its own row of traits."""

from collections.abc import Mapping
from dataclasses import replace

from fcsm.calibration.traits.gear_curves import CURVE_NUMBERS, Gear
from fcsm.calibration.traits.input_tables import Given, named, number_in, plain_name, table_with, text_of
from fcsm.calibration.traits.trait_table import Traits
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import unknown
from fcsm.core.progress import notice
from fcsm.io.numbers import is_gap
from fcsm.io.tables import Row, Table, bare

ONE_FLEET = "fleet"
_WORDS = ("species", "gear", "sel_func")
_NUMBERS = (*CURVE_NUMBERS, "catchability", "effort")
# mizer's name for each heading, by the heading's letters. The others are LeMaRns's.
_MEANINGS = {bare(name): name for name in (*_WORDS, *_NUMBERS)} | {
    "catchspecies": "species",
    "gearname": "gear",
    "curve": "sel_func",
    "maxcatchability": "catchability",
    "lmin": "knife_edge_length",
}


def read_gears(given: Given, names: list[str]) -> dict[str, list[Gear]]:
    """The gears of each of these species. A species that the table leaves out has none."""
    text, source = text_of(given, "gear table", ["gear", "sel_func", "gear_name"])
    table, _ = table_with(text, source, ["catch_species", "species"])
    if not table.rows:
        raise InputError(f"{table.source}: has no rows; add some, or leave the table out")
    headings = _headings(table)
    gears: dict[str, list[Gear]] = {name: [] for name in names}
    unknown_species = []
    for row in table.rows:
        gear, species = _gear(table, row, headings), row.cells[headings["species"]]
        if not (name := named(species, names)):
            unknown_species.append(species)
        elif any(each.name == gear.name for each in gears[name]):
            raise InputError(f"{table.place(row)}: repeats the species and gear of an earlier row")
        else:
            gears[name].append(gear)
    unfished = [name for name in names if not gears[name]]
    if unknown_species and unfished:
        raise InputError(f"{table.source}: {unknown('species', unknown_species[0], unfished)}")
    if unknown_species:
        notice(
            f"{table.source}: the rows of {some_of(dict.fromkeys(unknown_species))} did not carry over: "
            "they have no traits"
        )
    if unfished:
        notice(f"{table.source}: no gear catches {some_of(unfished)}")
    return gears


def _headings(table: Table) -> dict[str, str]:
    """The table's heading for each of mizer's names. Columns that are not read are named to the user."""
    headings = {
        _MEANINGS[bare(each)]: each for each in table.columns if bare(each) in _MEANINGS and each.islower()
    }
    if "gear" not in headings:
        raise InputError(
            f"{table.source}: the column 'gear' is missing; the header has {some_of(table.columns, 20)}"
        )
    if unread := [each for each in table.columns if each not in headings.values()]:
        is_numeric = any(row.cells[each][:1].isdigit() for row in table.rows for each in unread)
        (caution if is_numeric and unread != ["yield_observed"] else notice)(
            f"{table.source}: {some_of(unread, 20)} did not carry over: no gear has such a parameter"
        )
    return headings


def _gear(table: Table, row: Row, headings: dict[str, str]) -> Gear:
    numbers = {}
    for name in _NUMBERS:
        if (value := number_in(table, row, headings.get(name, ""))) is not None:
            # A size may be infinite: the curve then does not use it, or selects nothing.
            if not (0 <= value < 1e30 or (value > 0 and name in CURVE_NUMBERS)):
                raise InputError(f"{table.place(row, headings[name])}: should be 0 or more, and finite")
            numbers[name] = value
    gear, form = (row.cells.get(headings.get(each, ""), "") for each in ("gear", "sel_func"))
    name = ONE_FLEET if is_gap(gear) else plain_name(gear)
    return Gear(name, table.place(row), "" if is_gap(form) else plain_name(form), numbers)


def own_gear(traits: Traits) -> Gear:
    """The gear that a species' own row describes, as mizer's older tables do."""
    numbers = {name: traits.numbers[name] for name in CURVE_NUMBERS if name in traits.numbers}
    if "gear_catchability" in traits.numbers:
        numbers["catchability"] = traits.numbers["gear_catchability"]
    return Gear(
        traits.words.get("metier", ONE_FLEET), traits.where(), traits.words.get("sel_func", ""), numbers
    )


def with_effort(gears: dict[str, list[Gear]], effort: Mapping[str, float]) -> dict[str, list[Gear]]:
    """The gears of each species, with the `effort` that the user gave for any of them."""
    known, efforts = sorted({gear.name for each in gears.values() for gear in each}), {}
    for name, value in effort.items():
        if not named(name, known):
            raise InputError(f"effort: {unknown('gear', name, known)}")
        if not 0 <= value < 1e30:
            raise InputError(f"the effort of {name} should be 0 or more, but is {value:g}")
        efforts[named(name, known)] = {"effort": value}
    gears = {
        name: [replace(gear, numbers=gear.numbers | efforts.get(gear.name, {})) for gear in each]
        for name, each in gears.items()
    }
    listed = [gear for each in gears.values() for gear in each]
    if unset := {gear.name for gear in listed if gear.f is not None and "effort" not in gear.numbers}:
        notice(f"F is catchability at an effort of 1 for {some_of(sorted(unset))}; --effort gives another")
    if listed and not effort and all(gear.numbers.get("effort") == 0 for gear in listed):
        caution(
            f"every gear has an effort of 0, so the set has no fishing for a scenario to change; --effort "
            f"gives one to {some_of(known, 12)}"
        )
    return gears
