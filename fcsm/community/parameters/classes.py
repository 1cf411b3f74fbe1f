"""The equations applied to one species or resource: its length classes, and what follows from length."""

import numpy as np

from fcsm.community.equations import growth, indicator, preference
from fcsm.community.equations.early_life import LARVAL_CLASSES
from fcsm.community.parameters.organisms import OutsidePredator, Resource, Species


def class_spacing(species: Species) -> float:
    """Δq, which sets how wide the classes are; with early life as a stage, the settled ones."""
    smallest, count = species.hatchling_length, species.class_count
    if species.has_stage:
        smallest, count = species.settlement_length, count - LARVAL_CLASSES
    return growth.class_spacing(smallest, species.max_length, species.asymptotic_length, count)


def _in_spacings(species: Species) -> np.ndarray:
    """Each edge's distance from L_0 in units of Δq. It is j, unless a stage gives larvae their own Δq."""
    if not species.has_stage:
        return np.arange(species.class_count + 1)
    lengths = species.hatchling_length, species.settlement_length, species.asymptotic_length
    larval = growth.class_spacing(*lengths, LARVAL_CLASSES) / class_spacing(species)
    settled = np.arange(species.class_count - LARVAL_CLASSES + 1)
    return np.concatenate([larval * np.arange(LARVAL_CLASSES), larval * LARVAL_CLASSES + settled])


def _larval_delay(species: Species) -> float:
    """The years by which `larval_duration` exceeds the growth curve's. It acts like von Bertalanffy's t0."""
    if not (species.has_stage and species.larval_duration):
        return 0.0
    on_curve = _in_spacings(species)[LARVAL_CLASSES] * class_spacing(species) / species.growth_rate
    return species.larval_duration / growth.DAYS_PER_YEAR - on_curve


def _in_time(species: Species) -> np.ndarray:
    """The age at each edge, in units of the time that a fish takes to pass one settled class."""
    edges, delay = _in_spacings(species), _larval_delay(species)
    passed = np.minimum(np.arange(len(edges)) / LARVAL_CLASSES, 1)
    return edges + passed * delay * species.growth_rate / class_spacing(species) if delay else edges


def class_edges(species: Species) -> np.ndarray:
    """L_j for j = 0 … j_max, in cm."""
    numbers, spacing = _in_spacings(species), class_spacing(species)
    return growth.class_length(numbers, spacing, species.hatchling_length, species.asymptotic_length)


def class_lengths(species: Species) -> np.ndarray:
    """The length that stands for each class, its lower edge, in cm."""
    return class_edges(species)[:-1]


def class_ages(species: Species) -> np.ndarray:
    """The age at which the growth curve reaches each class, in years."""
    return growth.class_age(_in_time(species)[:-1], class_spacing(species), species.growth_rate)


def length_at_age(species: Species, age: np.ndarray) -> np.ndarray:
    """The growth curve, in cm, for ages in years."""
    if delay := _larval_delay(species):
        age = age - delay * np.minimum(age / class_ages(species)[LARVAL_CLASSES], 1)
    return growth.mean_length(age, species.growth_rate, species.hatchling_length, species.asymptotic_length)


def first_settled_class(species: Species) -> int:
    """j_s, the first class with L_j ≥ L_s."""
    if species.has_stage:
        return LARVAL_CLASSES
    return int(np.searchsorted(class_lengths(species), species.settlement_length))


def progression_fraction(species: Species, step_days: float) -> float:
    """p, the share of a settled class that moves up in one step."""
    return growth.progression(species.growth_rate, step_days, class_spacing(species))


def class_progression(species: Species, step_days: float) -> np.ndarray:
    """p for each class. The last one keeps its fish."""
    return np.append(progression_fraction(species, step_days) / np.diff(_in_time(species)[:-1]), 0)


def share_from(values: np.ndarray, start: np.ndarray | float) -> np.ndarray:
    """The share of each class that is above the length or age `start`.

    A class is taken to cover the range from halfway to the one below it to halfway to the one above it.
    """
    bounds = np.concatenate(
        [values[:1], (values[1:] + values[:-1]) / 2, [1.5 * values[-1] - 0.5 * values[-2]]]
    )
    return indicator.share_above(bounds[:-1], bounds[1:], start)


def in_stock(species: Species, youngest: float) -> np.ndarray:
    """The share of each class that is at least `youngest` years old. The paper's classes are not split."""
    ages = class_ages(species)
    return share_from(ages, youngest) if species.has_stage else 1.0 * (ages >= youngest)


def weight_at(organism: Species | Resource, length: np.ndarray | float) -> np.ndarray:
    """The weight in g, for lengths in cm."""
    return growth.weight(np.asarray(length), organism.weight_coefficient, organism.weight_exponent)


def catchability_at(species: Species, length: np.ndarray) -> np.ndarray:
    """The share that the survey catches; 0 for a species that it does not."""
    if species.catchability is None or species.catchability_length is None:
        return np.zeros_like(length)
    curve = species.catchability, species.catchability_length, species.catchability_spread
    return indicator.catchability(length, *curve)


def prey_ratios(predator: Species | OutsidePredator) -> tuple[float, float, float]:
    """R_min, R_opt and R_max. An outside predator counts as 1 cm long, so they are lengths in cm."""
    if isinstance(predator, OutsidePredator):
        return predator.min_prey_length, predator.preferred_prey_length, predator.max_prey_length
    return predator.min_prey_ratio, predator.preferred_prey_ratio, predator.max_prey_ratio


def preference_curve(
    predator: Species | OutsidePredator, own: np.ndarray, prey: np.ndarray
) -> tuple[np.ndarray, float, float]:
    """g by (own length, prey length), α and β: the arguments of the equations of preference."""
    (smallest, preferred, largest), beta = prey_ratios(predator), predator.preference_sharpness
    alpha = preference.first_exponent(beta, smallest, preferred, largest)
    return preference.scaled_ratio(own, prey, smallest, largest), alpha, beta
