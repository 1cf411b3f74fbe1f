"""A made-up sea of two equal rectangles with one stock, and an exact model of a closure in it."""

import json

import numpy as np

from tests.support.seas import ASSUMED, sea, species

WEST, EAST = "39F2", "39F3"
OUTLINE = json.dumps({"type": "Polygon", "coordinates": [[[2, 55], [4, 55], [4, 55.5], [2, 55.5], [2, 55]]]})
YEAR_CLASSES = (0.4, 2.5, 1, 0.3, 0.6, 3, 0.8, 0.5, 1.6, 0.4) * 4


def two_cells(fish_in_west=0.75, effort_in_west=0.5):
    """The trawl has 80% of the cod's F of 0.5, and the nets the rest. The nets fish both rectangles alike."""
    cod = species(
        "cod", 115, growth_rate=0.17, class_count=60, settled_mortality=0.2 / 365, settled_crowding=0
    )
    cod |= {"larval_mortality": 0.05, "egg_mortality": 0.05, "settlement_length": 10}
    cod |= {"spawning_start": 0, "spawning_end": 365}  # The exact model has settlers all year.
    effort = {"trawl": (effort_in_west, 1 - effort_in_west), "nets": (7, 7)}
    tables = {
        "metiers": [
            {"species": "cod", "metier": name, "share": share, **ASSUMED}
            for name, share in (("trawl", 0.8), ("nets", 0.2))
        ],
        "recruitment": [
            {"species": "cod", "from_year": year, "to_year": year, "multiplier": strength, **ASSUMED}
            for year, strength in enumerate(YEAR_CLASSES, 2000)
        ],
        "outline": OUTLINE,
        "shares": [
            {"species": "cod", "lon": lon, "lat": 55.25, "small": share, "large": share, **ASSUMED}
            for lon, share in ((2.5, fish_in_west), (3.5, 1 - fish_in_west))
        ],
        "effort": [
            {"metier": name, "lon": lon, "lat": 55.25, "effort": amount, **ASSUMED}
            for name, both in effort.items()
            for lon, amount in zip((2.5, 3.5), both, strict=True)
        ],
    }
    return sea([cod], {("cod", "worms"): 1}, f=0.5, tables=tables, census_day=0, long_step_days=15)


def exact_numbers(params, future, home, local_f, mixing):
    """Numbers at length on each 1 January, from a daily model that keeps the two rectangles apart.

    `future` is the cod's part of a result. Only its first numbers, its settlers and its natural mortality
    are used. `local_f` is the F of each rectangle at a selection of 1.
    """
    cod, length = params["cod"], future.length.values
    settled, home = length >= cod.settlement_length, np.array(home)[:, None]
    width = np.log((cod.asymptotic_length - length) / (cod.asymptotic_length - future.length_upper.values))
    moving = np.append((cod.growth_rate / 365 / width)[:-1], 0)
    fishing = np.outer(local_f, length >= cod.asymptotic_length / 3)
    numbers, yearly = home * future.numbers_at_length.values[0] * settled, []
    for _, year in future.groupby("year"):
        yearly.append(numbers.sum(axis=0))
        natural = np.nan_to_num(year.mortality.sel(cause="background").values[0]) * settled
        natural[settled.argmax()] = natural[settled.argmax() + 1]
        for _ in range(365):
            numbers = numbers * np.exp(-(natural + fishing) / 365)
            numbers += np.roll(numbers * moving, 1, axis=1) - numbers * moving
            numbers[:, [settled.argmax()]] += home * year.numbers_at_age.values[0, 0] / 365
            numbers += -np.expm1(-mixing / 365) * (home * numbers.sum(axis=0) - numbers)
    return np.array(yearly)
