"""The classes and colours of maps, which the QGIS project, the figures and the report share."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fcsm.gis.rectangle_values import Field, Maps, differences

# Uneven, because a rectangle's LFI is mostly low and sometimes near 1. The colours are those of viridis.
BREAKS = (0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 1)
COLOURS = ("#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#fde725")
CLOSED_COLOUR = "#111111"

# Differences are in ColorBrewer's red to blue, which colour-blind readers can tell apart.
_LFI_STEPS = (0.005, 0.02, 0.05, 0.1, 0.2)
_LOSSES = ("#fddbc7", "#f4a582", "#d6604d", "#b2182b", "#67001f")
_GAINS = ("#d1e5f0", "#92c5de", "#4393c3", "#2166ac", "#053061")
# Amounts are in its yellow to green, so that no amount is taken for a difference or an LFI.
_AMOUNTS = ("#ffffe5", "#f7fcb9", "#d9f0a3", "#addd8e", "#78c679", "#41ab5d", "#238443", "#005a32")
_NO_LIMIT = 1e30
# The highest class of differences starts near this share of the largest amount, or above. Else a scenario
# that changes next to nothing would get strong colours.
_SMALLEST_CHANGE = 0.03


class Class(NamedTuple):
    """One entry of a legend."""

    low: float
    high: float
    text: str
    colour: str


class Legend(NamedTuple):
    """The classes of a field's amounts, and of its differences from the baseline."""

    amounts: list[Class]
    changes: list[Class]


def number_text(value: float, is_percent: bool = False) -> str:
    """The limit of a class, in few characters."""
    text = f"{value / 1e6:g} M" if abs(value) >= 1e6 else f"{value:,g}"
    text = f"{100 * value:g}%" if is_percent else text
    return f"−{text[1:]}" if value < 0 else text


def _one_side(steps: Sequence[float], sign: int, is_percent: bool) -> Iterator[Class]:
    side, colours = ("higher", _GAINS) if sign > 0 else ("lower", _LOSSES)
    for (near, far), colour in zip(pairwise([*steps, _NO_LIMIT]), colours, strict=True):
        low, high = sorted((sign * near, sign * far))
        first, last = (number_text(each, is_percent) for each in (near, far))
        yield Class(
            low, high, f"{first} – {last} {side}" if far < _NO_LIMIT else f"over {first} {side}", colour
        )


def _change_classes(steps: Sequence[float], is_percent: bool = False) -> list[Class]:
    none = Class(-steps[0], steps[0], f"within {number_text(steps[0], is_percent)}", "#f7f7f7")
    return [*reversed(list(_one_side(steps, -1, is_percent))), none, *_one_side(steps, 1, is_percent)]


def _amount_classes(steps: Sequence[float], is_percent: bool) -> list[Class]:
    texts = [number_text(step, is_percent) for step in steps]
    texts = [f"under {texts[0]}", *map(" – ".join, pairwise(texts)), f"over {texts[-1]}"]
    limits = pairwise([-_NO_LIMIT, *steps, _NO_LIMIT])
    return [Class(*each, text, colour) for each, text, colour in zip(limits, texts, _AMOUNTS, strict=True)]


LFI_CLASSES = [
    Class(low, high, f"{low:g} – {high:g}", colour)
    for (low, high), colour in zip(pairwise(BREAKS), COLOURS, strict=True)
]
DIFFERENCE_CLASSES = _change_classes(_LFI_STEPS)


def _round_numbers(top: float, digits: Sequence[int], count: int) -> list[float]:
    """The last `count` numbers up to `top` that are one of the `digits` times a power of ten."""
    highest = int(np.floor(np.log10(top)))
    numbers = [float(f"{digit}e{power}") for power in range(highest - count, highest + 1) for digit in digits]
    return [number for number in numbers if number <= top][-count:]


def _largest(arrays: Iterable[np.ndarray]) -> float:
    return max((float(np.abs(np.nan_to_num(each)).max()) for each in arrays), default=0)


def legend(quantity: str, amounts: Iterable[np.ndarray], changes: Iterable[np.ndarray]) -> Legend:
    """Classes at round numbers that cover these maps of a quantity. Effort is labelled in per cent."""
    top, is_percent = _largest(amounts) or 1, quantity == "effort"
    top_change = max(_largest(changes), _SMALLEST_CHANGE * top)
    return Legend(
        _amount_classes(_round_numbers(top, (1, 2, 5), len(_AMOUNTS) - 1), is_percent),
        _change_classes(_round_numbers(top_change, (1, 3), len(_GAINS)), is_percent),
    )


def legends(maps: Maps, scenarios: Sequence[str], year: int) -> dict[Field, Legend]:
    """For each field of `effects`, one legend for all these scenarios. It fits `year`, or else the last."""
    at = maps.years.tolist().index(year) if year in maps.years[maps.has_fleets] else -1
    usual = maps[maps.baseline].effects
    amounts = [usual, *(maps[name].effects for name in scenarios)]
    changes = [differences(each, usual) for each in amounts]
    return {
        field: legend(
            field.quantity,
            *([each[field][at] for each in kind if field in each] for kind in (amounts, changes)),
        )
        for field in usual
    }
