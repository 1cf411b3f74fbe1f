"""The columns of DATRAS exchange files that fcsm reads, under their present and their earlier names."""

import re
import unicodedata
from collections.abc import Sequence

from fcsm.core.errors import InputError
from fcsm.io.numbers import ICES_MISSING, is_gap
from fcsm.io.tables import bare

NAMES = {
    "year": ("Year",),
    "quarter": ("Quarter",),
    "country": ("Country",),
    "ship": ("Platform", "Ship"),
    "gear": ("Gear",),
    "station": ("StationName", "StNo"),
    "haul_number": ("HaulNumber", "HaulNo"),
    "survey": ("DATRASSurvey", "Survey"),
    "minutes": ("HaulDuration", "HaulDur"),
    "latitude": ("ShootLatitude", "ShootLat"),
    "longitude": ("ShootLongitude", "ShootLong", "ShootLon"),
    "rectangle": ("StatisticalRectangle", "StatRec"),
    "haul_validity": ("HaulValidity", "HaulVal"),
    "standard_recorded": ("StandardSpeciesCode", "StdSpecRecCode"),
    "bycatch_recorded": ("BycatchSpeciesCode", "BySpecRecCode", "BycSpecRecCode"),
    "data_type": ("DataType",),
    "code_system": ("SpeciesCodeType", "SpecCodeType"),
    "species_code": ("SpeciesCode", "SpecCode"),
    "aphia_id": ("ValidAphiaID", "Valid_Aphia", "AphiaID"),
    "species_validity": ("SpeciesValidity", "SpecVal"),
    "sex": ("SpeciesSex", "Sex"),
    "category": ("SpeciesCategory", "CatIdentifier"),
    "stage": ("DevelopmentStage", "DevStage"),
    "total_number": ("TotalNumber", "TotalNo"),
    "raising_factor": ("SubsamplingFactor", "SubFactor"),
    "length_code": ("LengthCode", "LngtCode"),
    "length_class": ("LengthClass", "LngtClass", "LngtClas"),
    "number": ("NumberAtLength", "HLNoAtLngt"),
    "length_type": ("LengthType", "LenMeasType"),
}

_RECORD = {"recordheader", "recordtype"}
KEY = ("year", "quarter", "country", "ship", "gear", "station", "haul_number", "survey")
SPECIES = ("code_system", "species_code", "aphia_id")
CODES = {
    "HH": ("rectangle", "haul_validity", "standard_recorded", "bycatch_recorded", "data_type"),
    "HL": ("species_validity", "sex", "category", "stage", "length_code", "length_type"),
}
NUMBERS = {
    "HH": ("minutes", "latitude", "longitude"),
    "HL": ("total_number", "raising_factor", "length_class", "number"),
}
_IN_BOTH = ("year", "quarter", "ship", "gear", "haul_number")
REQUIRED = {
    "HH": (*_IN_BOTH, "minutes", "haul_validity", "data_type"),
    "HL": (*_IN_BOTH, "raising_factor", "length_code", "length_class", "number"),
}
# Files can be read without these, but the user is told.
OPTIONAL = {"HH": ("standard_recorded", "bycatch_recorded"), "HL": ("species_validity",)}
_ONE_OF = {"HH": ("rectangle", "latitude"), "HL": ("species_code", "aphia_id")}

_DECIMAL = re.compile(r"[+-]?[0-9]{1,15}([.,][0-9]{0,15})?(E[+-]?[0-9]{1,2})?")
# A code such as 1.000 is a whole number with decimals, so the last group may not be 000.
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([.,'’ ][0-9]{3})+(?<!000)")
# Current downloads may give a survey's number, such as G1022, in place of its name.
_SURVEY_NUMBER = re.compile("[A-Z]?[0-9]*")


def is_survey_name(code: str) -> bool:
    """Whether a survey's code is its name, and not its number or empty."""
    return not _SURVEY_NUMBER.fullmatch(code)


def has_thousands_marks(cell: str) -> bool:
    """Whether a spreadsheet has written a code such as 164754 as `164,754`."""
    return bool(_THOUSANDS.fullmatch(unicodedata.normalize("NFKC", cell).strip()))


def is_header(cells: list[str]) -> bool:
    """Whether a row is the header of a record type."""
    return len(cells) > 2 and not _RECORD.isdisjoint(map(bare, cells))


def record_position(header: list[str]) -> int:
    """The position of the column that holds the record type."""
    return next(at for at, cell in enumerate(header) if bare(cell) in _RECORD)


def describe(name: str) -> str:
    """A column's present heading, with its earlier one in brackets."""
    present, *earlier = NAMES[name]
    return present + (f" ({earlier[0]})" if earlier else "")


def positions(kind: str, header: Sequence[str], place: str) -> dict[str, int]:
    """Where each of a record type's columns stands in its header."""
    headings = [bare(cell) for cell in header]
    found = {}
    for name in (*KEY, *CODES[kind], *NUMBERS[kind], *(SPECIES if kind == "HL" else ())):
        spelling = next((each for each in NAMES[name] if bare(each) in headings), None)
        if spelling:
            if headings.count(bare(spelling)) > 1:
                raise InputError(f"{place}: the column '{spelling}' stands twice; keep one")
            found[name] = headings.index(bare(spelling))
    missing = [name for name in REQUIRED[kind] if name not in found]
    if found.keys().isdisjoint(_ONE_OF[kind]):
        missing.append(_ONE_OF[kind][0])
    if missing:
        raise InputError(
            f"{place}: the header above the {kind} records lacks {', '.join(map(describe, missing))}; "
            "keep the header rows as they were downloaded"
        )
    return found


def tidy_code(cell: str) -> str:
    """A code in one spelling: 007 and 7.0 are 7, 2,005 is 2005, and -9 is empty.

    Spreadsheets also take 37E9 for a number, so it and 3.70E+10 both become 37000000000.
    """
    code = unicodedata.normalize("NFKC", cell).strip().upper().replace("−", "-")
    if _THOUSANDS.fullmatch(code):
        return re.sub("[^0-9]", "", code)
    if _DECIMAL.fullmatch(code):
        value = float(code.replace(",", "."))
        return "" if value == ICES_MISSING else f"{value:.15g}"
    return "" if is_gap(code) else code
