"""Signs that an outline, or a table of shares, is not what its author meant."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from fcsm.community.parameters.rows import CellShare
from fcsm.core.cautions import caution, some_of

THRESHOLD_NOTE = "large fish are above {} cm"

_ROUNDING = 0.002


def looks_swapped(outline: shapely.Geometry, expected: shapely.Geometry) -> bool:
    """Whether the outline overlaps the expected sea only after its longitudes and latitudes are swapped."""
    swapped = shapely.transform(outline, lambda points: points[:, ::-1])
    return not outline.intersects(expected) and swapped.intersects(expected)


def check_threshold(rows: Sequence[CellShare], threshold_cm: float, source: str) -> None:
    """Raise a caution if the shares' notes state another threshold for large fish than the LFI has."""
    stated = (re.search(THRESHOLD_NOTE.format(r"(\d+(?:\.\d+)?)"), row.note) for row in rows)
    if others := sorted({float(found[1]) for found in stated if found} - {threshold_cm}):
        caution(
            f"{source}: its large fish are those above {others[0]:g} cm, but the LFI's are above "
            f"{threshold_cm:g} cm, so the map's pattern may be wrong; the values of the whole sea hold"
        )


def check_scales(rows: Sequence[CellShare], source: str) -> None:
    """Raise a caution for a percentage among fractions, and for rows in which small and large sum to 1."""
    by_species = defaultdict(list)
    for row in rows:
        by_species[row.species].append(row)
    mixed, split = [], []
    for species, own in by_species.items():
        amounts = np.array([(row.small, row.large) for row in own])
        for group, values in zip(("small", "large"), amounts.T, strict=True):
            *rest, top = np.sort(values)
            stands_out = rest and top > 2 * rest[-1]
            if stands_out and abs(sum(rest) + top / 100 - 1) < _ROUNDING < sum(rest) + top - 1:
                row = own[values.argmax()]
                mixed.append(f"{group} {species} at {row.lon:g}, {row.lat:g} ({top:g})")
        whole = any(np.allclose(amounts.sum(axis=1), total, rtol=_ROUNDING) for total in (1, 100))
        if whole and len(own) > 2 and np.ptp(amounts[:, 0]) > 0:
            split.append(species)
    if mixed:
        caution(
            f"{source}: {some_of(mixed)}: is it a percentage? "
            "With a hundredth of it, the species' shares would add up to 1"
        )
    if split:
        caution(
            f"{source}: small and large add up to a whole in every row of {some_of(split)}; each should "
            "say how much of the species' small or large fish lie in the rectangle, not split its catch"
        )
