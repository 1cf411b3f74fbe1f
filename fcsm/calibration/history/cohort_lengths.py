"""The length of each age group in each year, for a species whose growth changes over the years."""

import numpy as np

from fcsm.community.equations import growth, spawning
from fcsm.community.parameters import classes
from fcsm.community.parameters.growth_history import GrowthHistory
from fcsm.community.parameters.organisms import Species
from fcsm.community.parameters.parameter_set import Parameters


def cohort_lengths(
    species: Species, rate: np.ndarray, asymptotic: np.ndarray, oldest: int, day: float = 0.0
) -> np.ndarray:
    """In cm on a day, by (year, age from 0), from γ and L_∞ by year. Earlier years use the first values.

    Ages are counted as by ICES. Age 0 is the fish that settle in the year, and has the length at settlement.
    """

    def grown(length: np.ndarray, years: float) -> np.ndarray:
        return np.maximum(length, growth.mean_length(years, rate, length, asymptotic))

    first = classes.first_settled_class(species)
    season = spawning.season_by_step(species.spawning_start, species.spawning_end, 1.0)
    settling = (np.arange(len(season)) + species.egg_duration) / len(season) + classes.class_ages(species)[
        first
    ]
    lengths = [np.full(len(rate), classes.class_lengths(species)[first])]
    for age in range(oldest):
        at_end = grown(lengths[-1], 1.0 if age else season @ (1 - settling % 1))
        lengths.append(np.append(at_end[0], at_end[:-1]))
    return np.column_stack([lengths[0], *(grown(each, day / growth.DAYS_PER_YEAR) for each in lengths[1:])])


def growth_changes(params: Parameters, name: str) -> bool:
    """Whether a species' growth differs between years, by temperature or by its own rows."""
    return bool(params.temperature) or any(row.species == name for row in params.growth)


def lengths_at_age(params: Parameters, species: Species, years: np.ndarray, ages: np.ndarray) -> np.ndarray:
    """Lengths in cm on 1 January, as a mean over `years`. They rise by at least 0.02 cm with each age."""
    span = np.arange(years.min() - ages.max(), years.max() + 1)
    rate, size, _ = GrowthHistory(params, span).ratios[..., params.species_names.index(species.name)]
    lengths = cohort_lengths(
        species, rate * species.growth_rate, size * species.asymptotic_length, ages.max()
    )
    return np.maximum.accumulate(lengths[years - span[0]].mean(axis=0)[ages]) + 0.02 * np.arange(len(ages))
