"""Reading a table of traits: a row for each species, in which any cell but the name may be empty."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from math import inf

from fcsm.calibration.traits.gear_curves import CURVE_NUMBERS
from fcsm.calibration.traits.input_tables import Given, named, number_in, plain_name, table_with, text_of
from fcsm.calibration.traits.trait_columns import HEADINGS, Column, Program, meaning, program_of
from fcsm.community.parameters.organisms import Species
from fcsm.community.parameters.parameter_set import MAX_SPECIES
from fcsm.core import units
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import near_miss, unknown
from fcsm.core.progress import notice
from fcsm.core.validation import listed_faults
from fcsm.io.numbers import is_gap
from fcsm.io.tables import Row, Table

GIVEN = "given"  # the note of a value that stood in the user's table
NAME_HEADINGS = ("species", "species_names", "name", "species_name", "common_name", "stock")
_WORDS = ("metier", "sel_func", "in_lfi")
_SIZES = {"asymptotic_length", "asymptotic_weight", "largest_length", "largest_weight", "max_length"}
_SIZES |= {"growth_end_length", "growth_end_weight"}
_MAY_BE_ZERO = {"f", "catch", "yield_observed", "gear_catchability", "interaction_resource", "landing_size"}
_MAY_BE_ZERO |= {*CURVE_NUMBERS, "biomass_cutoff", "min_prey_ratio", "n", "p", "fc", "ks"}
# In mizer, Inf means "no limit" for these, so it is read as an empty cell.
_MAY_BE_UNLIMITED = ("h", "largest_weight", "growth_end_weight")
# Other parameters are checked with the set. These are checked first, as the rules divide by them.
_USED_BY_RULES = ("_length", "growth_rate", "weight_", "target_", "prey_ratio")
_RANGES = {
    "natural_mortality": units.NATURAL_MORTALITY,
    "asymptotic_weight": units.ASYMPTOTIC_WEIGHT.within(0.01, 2e8),
    "maturity_age": units.AGE,
}


@dataclass
class Traits:
    """What a table says of one species, by the names of `trait_columns`."""

    name: str
    place: str
    program: Program = "fcsm"
    numbers: dict[str, float] = field(default_factory=dict)
    words: dict[str, str] = field(default_factory=dict)
    headings: dict[str, str] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)  # of the numbers that did not stand in the table

    def replace(self, trait: str, value: float, note: str) -> None:
        """Set a number, with a note of where it came from."""
        self.numbers[trait], self.notes[trait] = value, note

    def note(self, trait: str) -> str:
        """The note for a value that is worked out from this trait."""
        return self.notes.get(trait) or f"from the {GIVEN} {self.headings[trait]}"

    def where(self, trait: str = "") -> str:
        """The file, line, species and column, as messages name them."""
        column = f", column '{self.headings[trait]}'" if trait in self.headings else ""
        return f"{self.place} ({self.name}){column}"


def read_traits(given: Given, saved_in: str | None = None) -> list[Traits]:
    """The traits of each species. `saved_in` names the file of R's from which a DataFrame was taken."""
    text, source = text_of(given, "table of traits", ["species", "linf_cm", "w_inf", "w_max", "beta"])
    # Headings are read in any letter case, but many tables have a fishing mortality F0 unlike mizer's f0.
    text = re.sub(r"\bF0\b", "F0_fishing", text, count=1)
    table, name_column = table_with(text, saved_in or source, NAME_HEADINGS)
    if saved_in:  # Such a file has no lines.
        table = replace(table, rows=tuple(replace(row, line=0) for row in table.rows))
    if not 0 < len(table.rows) <= MAX_SPECIES:
        raise InputError(f"{table.source}: has {len(table.rows):,} species; give 1 to {MAX_SPECIES}")
    columns = _columns(table, name_column)
    found: dict[str, Traits] = {}
    faults = []
    for row in table.rows:
        try:
            traits = _traits(table, row, name_column, columns)
            if twin := named(traits.name, found):
                raise InputError(
                    f"{traits.where()}: is in {found[twin].place} too; keep one row for a species"
                )
            found[traits.name] = traits
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError(listed_faults(faults))
    for trait, usual in _RANGES.items():
        usual.check("", [(each.where(trait), each.numbers.get(trait, 0)) for each in found.values()])
    return list(found.values())


def _columns(table: Table, name_column: str) -> dict[str, Column]:
    """The columns that are read. Those that are not, but hold numbers, are named."""
    columns: dict[str, Column] = {}
    left, unknown_columns = defaultdict(list), []
    for heading in table.columns:
        filled = [row.cells[heading] for row in table.rows if not is_gap(row.cells[heading])]
        found = meaning(heading, table.columns) if filled and heading != name_column else ""
        if isinstance(found, Column):
            columns[heading] = found
        elif found:
            left[found].append(heading)
        elif found is None and any(cell.lstrip("+-.,")[:1].isdigit() for cell in filled):
            unknown_columns.append(heading)
    read = {column.trait for column in columns.values()}
    lacking = [
        heading for heading, column in HEADINGS.items() if column.trait not in read and len(heading) > 3
    ]
    for heading in unknown_columns:
        # Tables for other programs often have columns of the user's own, so there a near miss is no error.
        if program_of(table.columns) == "fcsm" and (
            close := near_miss(heading, lacking, 0.8, extended=False)
        ):
            raise InputError(
                f"{table.source}: unknown column '{heading}'. Did you mean '{close}'? Rename or remove it"
            )
    if read.isdisjoint(_SIZES):
        raise InputError(
            f"{table.source}: has no column of each species' size; add linf_cm or winf_g. The header has "
            f"{', '.join(table.columns)[:600]}"
        )
    if unknown_columns:
        hints = [
            f"; if '{heading}' holds {close}, rename it"
            for heading in unknown_columns
            if (
                close := near_miss(
                    heading, lacking, 0.85, extended=heading.startswith(("ssb", "biomass", "catch"))
                )
            )
        ]
        caution(
            f"{table.source}: the numbers under {some_of(map(repr, unknown_columns), 20)} are not read: "
            f"no such column is known{''.join(hints[:3])}"
        )
    for reason, headings in left.items():
        notice(f"{table.source}: {', '.join(headings)} did not carry over: {reason}")
    return columns


def _traits(table: Table, row: Row, name_column: str, columns: dict[str, Column]) -> Traits:
    if is_gap(row.cells[name_column]) or not (name := plain_name(row.cells[name_column])):
        raise InputError(f"{table.place(row, name_column)}: is empty; name the species or remove the row")
    if name in ("total", "totals", "sum"):
        raise InputError(f"{table.place(row, name_column)}: '{name}' is no species; remove the row of totals")
    traits = Traits(name, table.place(row), program_of(table.columns))
    for heading, (trait, factor) in columns.items():
        if is_gap(row.cells[heading]) or row.cells[heading] in ("-", "–", "—"):
            continue
        if trait in _WORDS:
            traits.words[trait] = plain_name(row.cells[heading])
        else:
            value = factor * (number_in(table, row, heading) or 0)
            if value == inf and trait in _MAY_BE_UNLIMITED:
                continue
            _check_sign(table.place(row, heading), trait, value)
            if abs(traits.numbers.setdefault(trait, value) - value) > 0.01 * abs(value):
                raise InputError(
                    f"{table.place(row, heading)}: differs from '{traits.headings[trait]}', "
                    "which means the same; keep one"
                )
        traits.headings[trait] = heading
    if traits.numbers.keys().isdisjoint(_SIZES):
        raise InputError(f"{traits.where()}: has no size; give it linf_cm or winf_g")
    if traits.words.get("in_lfi", "no") not in (
        answers := ("yes", "true", "y", "1", "no", "false", "n", "0")
    ):
        raise InputError(f"{traits.where('in_lfi')}: {unknown('answer', traits.words['in_lfi'], answers)}")
    return traits


def _check_sign(place: str, trait: str, value: float) -> None:
    if abs(value) > 1e30 and trait not in CURVE_NUMBERS:
        raise InputError(f"{place}: is too large; check the number")
    checked_later = trait in Species.units() and not any(part in trait for part in _USED_BY_RULES)
    may_be_zero = trait in _MAY_BE_ZERO
    if not (value > 0 or trait == "t0" or checked_later or (value == 0 and may_be_zero)):
        least = "0 or more" if may_be_zero else "above 0"
        raise InputError(
            f"{place}: should be {least}, but is {value:g}; leave the cell empty if it is not known"
        )
