"""Numbers as a verdict writes them. Rounding never hides on which side of a target or a limit they are."""

import math

from fcsm.management.chances import sampling_error

_MOST_DECIMALS = 12
_NO_CHANGE = 0.0005


def lfi_text(lfi: float, target: float | None = None) -> str:
    """An LFI with three decimals, or as many more as show whether it meets the target."""
    if not math.isfinite(lfi):
        return "–"
    decimals = 3
    while target and decimals < _MOST_DECIMALS and (round(lfi, decimals) >= target) != (lfi >= target):
        decimals += 1
    return f"{lfi:.{decimals}f}"


def chance_text(chance: float) -> str:
    """A chance in per cent. Only a chance of exactly 0 or 1 is written as 0% or 100%."""
    if 0 < chance <= 0.005:
        return "<1%"
    return ">99%" if 0.995 <= chance < 1 else f"{chance:.0%}"


def chance_with_error(chance: float, members: int, asked: float | None = None) -> str:
    """A chance with its sampling error, such as 80% ± 8%. Its digits show if it reaches that `asked`."""
    text = chance_text(chance)
    if asked is not None and (round(chance, 2) >= asked) != (chance >= asked):
        text = f"{100 * chance:.5g}%"
    error = sampling_error(chance, members)
    return f"{text} ± {error:.{int(error < 0.02)}%}"


def change_text(share: float) -> str:
    """A relative change with its sign, such as -20.0%."""
    if not math.isfinite(share):
        return "–"
    return "0.0%" if abs(share) < _NO_CHANGE else f"{share:+.1%}"


def comparison_text(share: float) -> str:
    """A relative change in words that lead to a name, such as `20.0% less than`."""
    if abs(share) < _NO_CHANGE:
        return "the same as"
    return f"{abs(share):.1%} {'less' if share < 0 else 'more'} than"


def amount_text(amount: float) -> str:
    """Three significant digits, with no exponent."""
    if not math.isfinite(amount):
        return "–"
    if abs(amount) < 0.001:
        return "<0.001" if amount > 0 else "0"
    return f"{amount:,.0f}" if abs(amount) >= 99.95 else f"{amount:.3g}"


def tonnes_text(tonnes: float) -> str:
    """A weight with its unit: tonnes, or thousand tonnes (kt) from 1,000 t."""
    return f"{amount_text(tonnes / 1000)} kt" if tonnes >= 999.5 else f"{amount_text(round(tonnes, 3))} t"


def value_text(value: float) -> str:
    """An amount of money. It has no unit, because prices may be in any currency."""
    return f"{amount_text(value / 1e6)} million" if value >= 999_500 else amount_text(value)


def years_text(years: range | list[int]) -> str:
    """The first and last of some years, or the only one."""
    return f"{years[0]}–{years[-1]}" if len(years) > 1 else str(years[0])
