"""Chances that are counted over an ensemble's members: how exact they are, and how many members they need."""

import math

import numpy as np

from fcsm.core.errors import InputError

_CONFIDENCE, _NORMAL_QUANTILE = 0.95, 1.96


def standard_error(chance: float, members: int) -> float:
    """The standard error of a chance. It is Agresti and Coull's, which is not 0 when all members agree."""
    adjusted = (chance * members + 2) / (members + 4)
    return math.sqrt(adjusted * (1 - adjusted) / (members + 4))


def sampling_error(chance: float, members: int) -> float:
    """How far the chance from another seed, with as many members, is from this one in 95% of cases.

    Both counts have an error, so this is √2 times the half-width of the 95% confidence interval.
    """
    return _NORMAL_QUANTILE * math.sqrt(2) * standard_error(chance, members)


def members_needed(chance: float) -> int:
    """The fewest members among which both outcomes occur with 95% confidence."""
    return math.ceil(math.log(1 - _CONFIDENCE) / math.log(max(chance, 1 - chance)))


def check_chance(name: str, chance: float, members: int | None = None) -> None:
    """Refuse a `chance` that is no share, or that so few `members` cannot show."""
    if not 1e-4 <= chance <= 1 - 1e-4:
        fix = f"{chance:g}% is {chance / 100:g}" if 1 < chance < 100 else "no ensemble can show certainty"
        raise InputError(f"the {name} should be a share from 0.0001 to 0.9999, but is {chance:g}; {fix}")
    if members is not None and members < (needed := members_needed(chance)):
        raise InputError(
            f"{members} members are too few for a {name} of {chance:g}, which needs at least {needed}; "
            f"give --ensemble {needed} or more"
        )


def members_to_meet(chance: float, members: int) -> int:
    """The fewest members that make up this share."""
    return math.ceil(round(chance * members, 9))


def reached_with(chance: float, values: np.ndarray) -> np.ndarray:
    """The highest value that this share of the members reach. The members are the first axis."""
    return np.sort(values, axis=0)[-members_to_meet(chance, len(values))]
