"""ICES statistical rectangles: 0.5° of latitude by 1° of longitude, with names such as 37F2."""

import math
import re

from fcsm.core.errors import InputError

_SOUTH, _WEST = 36, -44
_COLUMNS = (*(f"A{digit}" for digit in range(4)), *(f"{ten}{d}" for ten in "BCDEFGHJKLM" for d in range(10)))
_ROWS = range(1, 100)


def is_name(code: str) -> bool:
    """Whether the text is a rectangle's name, in capital letters."""
    return bool(re.fullmatch("[0-9]{2}..", code)) and int(code[:2]) in _ROWS and code[2:] in _COLUMNS


def centre(name: str) -> tuple[float, float]:
    """Latitude and longitude in degrees."""
    return _SOUTH + int(name[:2]) / 2 - 0.25, _WEST + _COLUMNS.index(name[2:]) + 0.5


def at(latitude: float, longitude: float) -> str:
    """The rectangle that holds a position, or an empty name."""
    if not (0 <= latitude - _SOUTH < len(_ROWS) / 2 and 0 <= longitude - _WEST < len(_COLUMNS)):
        return ""
    return f"{math.floor(2 * (latitude - _SOUTH)) + 1:02}{_COLUMNS[math.floor(longitude - _WEST)]}"


def of_haul(code: str, latitude: float, longitude: float) -> str:
    """The rectangle that a haul reports, or else the one in which it began."""
    if is_name(code):
        return code
    shot_in = at(latitude, longitude)
    # A name in the E columns has been read as a number. Only the position tells 10E8 from 01E9.
    if re.fullmatch("[1-9][0-9]0{0,9}", code) and not shot_in.startswith("0"):
        return f"{code[:2]}E{len(code) - 2}"
    return shot_in


def block(text: str) -> list[str]:
    """One rectangle, or all those from one corner to another: `44F0-46F3`."""
    corners = [part.strip().upper() for part in re.split("[-–:]", text)]
    if len(corners) > 2 or not all(map(is_name, corners)):
        raise InputError(f"'{text[:40]}' is not an ICES rectangle such as 37F2, or a block such as 37F2-38F8")
    rows = [int(corner[:2]) for corner in corners]
    columns = [_COLUMNS.index(corner[2:]) for corner in corners]
    return [
        f"{row:02}{column}"
        for row in range(min(rows), max(rows) + 1)
        for column in _COLUMNS[min(columns) : max(columns) + 1]
    ]
