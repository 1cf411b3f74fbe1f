"""Reading numbers with a decimal point or a decimal comma, without guessing."""

import re
from collections.abc import Collection, Iterable

from fcsm.core.cautions import caution
from fcsm.core.errors import InputError

ICES_MISSING = -9

_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<group>[.,' ])\d{3}((?P=group)\d{3})*((?!(?P=group))[.,]\d+)?")
_DECIMAL_OR_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GAPS = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "<na>"})
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})

# A column with three decimals hardly ever holds whole numbers that are this many times as large.
_SIZE_RATIO = 20


def is_gap(cell: str) -> bool:
    """Whether a cell is empty, or holds what R, pandas or a spreadsheet writes for a missing value."""
    return cell.lower() in _GAPS


def unambiguous(value: float) -> str:
    """The number as text that no file can take for thousands: 1.234 is `1.2340`."""
    text = repr(value).removesuffix(".0")
    return text + "0" if _DECIMAL_OR_THOUSANDS.fullmatch(text) else text


def is_ambiguous(cell: str) -> bool:
    """Whether the cell's mark could be one of thousands or a decimal one, as in `11.460`."""
    return bool(_DECIMAL_OR_THOUSANDS.fullmatch(cell.translate(_TYPOGRAPHY)))


def decimal_marks(cells: Iterable[str]) -> frozenset[str]:
    """The decimal marks that these cells prove to be in use. `1.234.567` proves the comma."""
    marks = set()
    for cell in set(cells):
        if "." not in cell and "," not in cell:
            continue
        text = cell.translate(_TYPOGRAPHY)
        if _PLAIN.fullmatch(text):
            if not _DECIMAL_OR_THOUSANDS.fullmatch(text):
                marks.add("." if "." in text else ",")
        elif grouped := _GROUPED.fullmatch(text):
            marks |= ({".", ","} if grouped["group"] in ".," else {".", ","} & set(text)) - {grouped["group"]}
    return frozenset(marks)


def _sign_of_thousands(cells: Collection[str]) -> str | None:
    """A large whole number among the cells, which suggests that `1.234` there means 1234. Else None."""
    marked = [cell for cell in cells if _DECIMAL_OR_THOUSANDS.fullmatch(cell)]
    if not marked or decimal_marks(cells):
        return None
    whole = max((cell for cell in cells if cell.isdecimal()), key=float, default="0")
    least = min(abs(float(cell.replace(",", "."))) for cell in marked)
    # A format that keeps the last 0 of 11.460 would also write 950 as 950.000.
    padded = any(cell.endswith("0") for cell in marked)
    return whole if float(whole) >= min(_SIZE_RATIO * least, 100 if padded else 1000) else None


def _two_readings(cell: str) -> str:
    """How to write an ambiguous number so that it has one reading."""
    return f"write {re.sub('[.,]', '', cell)} or {cell}0"


def doubt_thousands(
    place: str, cell: str, cells: Collection[str], unproved: bool = False, key: str | None = None
) -> None:
    """Raise a caution if an ambiguous cell looks like thousands among its `cells`, or is `unproved`."""
    said = f"{place}: '{cell}' and its like are read as decimals, but"
    if whole := _sign_of_thousands(cells):
        caution(f"{said} beside {whole[:20]} it looks like thousands; {_two_readings(cell)}", key)
    elif unproved:
        caution(f"{said} nothing in the file shows that it is one; {_two_readings(cell)}", key)


def parse_number(cell: str, marks: frozenset[str]) -> float:
    """The number in a cell. `marks`, from the rest of its file, settles what `1,234` means."""
    text = cell.translate(_TYPOGRAPHY)
    if _DECIMAL_OR_THOUSANDS.fullmatch(text) and not (marks == {","} if "," in text else "," not in marks):
        raise InputError(f"'{cell}' could be thousands or a decimal; {_two_readings(text)}")
    if not _PLAIN.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        if not grouped:
            raise InputError(f"'{cell[:80]}' is not a number; write one like 0.25 or 1.2e-3")
        text = text.replace(grouped["group"], "")
    return float(text.replace(",", "."))
