"""Who eats whom, from a table of predator, prey and weight, or from an interaction matrix."""

import csv
import re
from collections.abc import Sequence

from fcsm.calibration.traits.input_tables import Given, named, text_of
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import near_miss, unknown
from fcsm.core.progress import notice
from fcsm.io.tables import SEPARATORS, Row, Table, parse_table

Links = dict[tuple[str, str], float]  # diet weights, by predator and prey

_ROW_NAMES = "predator_of_the_row"  # a heading for them, which no species has as its name
_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,]*([eE][+-]?\d+)?")


def read_diet(given: Given, species: Sequence[str], resources: Sequence[str]) -> tuple[Links, bool]:
    """The weights by predator and prey, and whether they were given as a matrix."""
    text, source = text_of(given, "diet table or interaction matrix", ["predator", "prey"])
    has_prey_column = re.search(r"(?im)(^|[,;\t|])[\"' ]*prey[\"' ]*([,;\t|]|$)", text)
    if has_prey_column and "predator" in text.lower() and ("prey" not in species or "weight" in text.lower()):
        table = parse_table(text, source, ("predator", "prey", "weight"), ("unit", "origin", "note"))
        cells = [(row, row.cells["predator"], row.cells["prey"], "weight") for row in table.rows]
        return _links(table, cells, species, resources), False
    table = _matrix(text, source, species)
    cells = [(row, row.cells[_ROW_NAMES], prey, prey) for row in table.rows for prey in table.columns[1:]]
    return _links(table, cells, species, resources), True


def _cells(line: str, separator: str) -> list[str]:
    try:
        return [
            cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        ]
    except csv.Error:
        return []


def _line(cells: Sequence[str], separator: str) -> str:
    return separator.join('"' + cell.replace('"', '""') + '"' for cell in cells)


def _matrix(text: str, source: str, species: Sequence[str]) -> Table:
    """A matrix with predators in its rows. R may leave out their names, or only the heading above those."""
    lines = text.split("\n")

    def name_count(line: str, separator: str) -> int:
        return len({named(cell, species) for cell in _cells(line, separator)} - {None})

    places = [(at, separator) for at in range(min(len(lines), 30)) for separator in SEPARATORS]
    at, separator = max(places, key=lambda place: name_count(lines[place[0]], place[1]))
    header, count = _cells(lines[at], separator), name_count(lines[at], separator)
    if count < len(species) and (table := _by_position(lines, source, species)):
        return table
    if count < min(2, len(species)):
        raise InputError(
            f"{source}: should have the columns predator, prey and weight, or be a matrix with a column for "
            f"each of {some_of(species)}"
        )
    below = [index for index in range(at + 1, len(lines)) if re.search(r"\d", lines[index])]
    rows_named = any(name_count(lines[index], separator) for index in below)
    has_corner = not named(header[0], species) and (rows_named or len(header) > len(below))
    prey = header[has_corner:]
    if not rows_named:
        if len(below) != len([name for name in prey if name]):
            raise InputError(f"{source}: its rows name no predators, and are not as many as its columns")
        for index, name in zip(below, prey, strict=False):
            cells = _cells(lines[index], separator)
            # Any cell before the weights is R's number of the row.
            lines[index] = _line([name, *cells[max(len(cells) - len(prey), 0) :]], separator)
    lines[at] = _line([_ROW_NAMES, *prey], separator)
    return parse_table("\n".join(lines), source, [_ROW_NAMES], None)


def _by_position(lines: list[str], source: str, species: Sequence[str]) -> Table | None:
    """A matrix that does not name all the species, read in their order as mizer and LeMaRns read it.

    None if it has another size, or if the names that it does have are in another order.
    """
    count = len(species)
    for separator in SEPARATORS:
        rows = [cells for line in lines if any(cells := _cells(line, separator))]
        header, body = rows[:-count], rows[-count:]
        is_square = len(body) == count and all(
            len(cells) in (count, count + 1) and all(map(_NUMBER.fullmatch, cells[-count:])) for cells in body
        )
        if not is_square or len(header) > 1:
            continue
        labels = [cells[-count:] for cells in header] + [[cells[0] for cells in body if len(cells) > count]]
        pairs = [pair for each in labels for pair in zip(each, species, strict=False)]
        if any(named(label, species) not in (None, name) for label, name in pairs):
            return None
        # R's own labels are numbers, or V1, V2 and so on.
        others = {
            f"{label} as {name}": None
            for label, name in pairs
            if not named(label, species) and not re.fullmatch(r"[VX]?\d*", label)
        }
        said = f"{source}: its rows and columns are taken in the order of the species table"
        caution(f"{said}, with {some_of(others)}") if others else notice(said)
        named_rows = [
            [_ROW_NAMES, *species],
            *([name, *row[-count:]] for name, row in zip(species, body, strict=True)),
        ]
        return parse_table("\n".join(_line(row, separator) for row in named_rows), source, [_ROW_NAMES], None)
    return None


def _links(
    table: Table, cells: list[tuple[Row, str, str, str]], species: Sequence[str], resources: Sequence[str]
) -> Links:
    if not cells:
        raise InputError(f"{table.source}: has no rows; add some, or leave the table out")
    links: Links = {}
    unknown_names = {}
    eaten = [*species, *resources]
    spelt = {name: named(name, eaten) for name in {name for cell in cells for name in cell[1:3]}}
    for row, eater, food, column in cells:
        predator, prey = spelt[eater], spelt[food]
        if predator not in species or predator is None or prey is None:
            unknown_names[food if predator in species else eater] = row
            continue
        weight = table.number(row, column)
        if weight is None and (column == "weight" or row.cells[column]):
            raise InputError(f"{table.place(row, column)}: has no weight; give one, or 0")
        if not 0 <= (weight or 0) < 1e30:
            raise InputError(f"{table.place(row, column)}: should be 0 or more, but is {weight:g}")
        if (predator, prey) in links:
            raise InputError(f"{table.place(row)}: repeats {predator} eating {prey}; keep one")
        links[predator, prey] = weight or 0
    for name, row in unknown_names.items():
        if near_miss(name, eaten, 0.85, extended=False) or not links:
            raise InputError(f"{table.place(row)}: {unknown('species or resource', name, eaten)}")
    if unknown_names:
        unnamed = set(species) - set(spelt.values())
        (caution if unnamed else notice)(
            f"{table.source}: {some_of(unknown_names, 20)} did not carry over: the set has no such species"
        )
    return links
