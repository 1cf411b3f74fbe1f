"""Reading numbers with a decimal point or a decimal comma, without guessing."""

import re
from collections.abc import Iterable

from fcsm.errors import InputError

_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<group>[.,' ])\d{3}((?P=group)\d{3})*((?!(?P=group))[.,]\d+)?")
_DECIMAL_OR_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GAPS = frozenset({"", "na", "n/a", "#n/a", "nan", "null"})
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})


def is_gap(cell: str) -> bool:
    return cell.lower() in _GAPS


def unambiguous(value: float) -> str:
    """The number as text that no file can take for thousands: 1.234 is `1.2340`."""
    text = repr(value).removesuffix(".0")
    return text + "0" if _DECIMAL_OR_THOUSANDS.fullmatch(text) else text


def decimal_marks(cells: Iterable[str]) -> frozenset[str]:
    """The decimal marks that these cells prove to be in use."""
    clear = {
        cell for cell in set(cells) if _PLAIN.fullmatch(cell) and not _DECIMAL_OR_THOUSANDS.fullmatch(cell)
    }
    return frozenset(mark for mark in ".," if any(mark in cell for cell in clear))


def parse_number(cell: str, marks: frozenset[str]) -> float:
    """The number in a cell. `marks`, from the rest of its file, settles what `1,234` means."""
    text = cell.translate(_TYPOGRAPHY)
    if _DECIMAL_OR_THOUSANDS.fullmatch(text) and not (marks == {","} if "," in text else "," not in marks):
        whole, decimal = re.sub("[.,]", "", text), text + "0"
        raise InputError(f"'{cell}' could be thousands or a decimal; write {whole} or {decimal}")
    if not _PLAIN.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        if not grouped:
            raise InputError(f"'{cell[:80]}' is not a number; write one like 0.25 or 1.2e-3")
        text = text.replace(grouped["group"], "")
    return float(text.replace(",", "."))
