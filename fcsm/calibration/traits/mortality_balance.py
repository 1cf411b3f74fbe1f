"""Sharing each species' natural mortality between the modelled predators and the background."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np

from fcsm.calibration.steady.history import at_reference_year, without_plans
from fcsm.calibration.steady.solve import of_species, target_of
from fcsm.calibration.traits.trait_rules import LEAST_BACKGROUND, has_pups
from fcsm.community.engine import SteadyState
from fcsm.community.equations.early_life import steady_load
from fcsm.community.equations.growth import DAYS_PER_YEAR
from fcsm.community.parameters.estimates import rounded
from fcsm.community.parameters.organisms import DEFAULT
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.settings import LONGEST_STEP_DAYS
from fcsm.core.cautions import caution, some_of
from fcsm.core.progress import progress_bar

_MOST_ROUNDS = 14
_ROUNDS_THAT_LOWER_FOOD = 7  # later rounds only raise it, so that the rounds converge
_SMALLEST_MOVE = 0.04  # the relative change of a value below which the rounds stop
_OTHER_PER_FISH = 1.5  # in North Sea cod's stomachs, assessed fish are a little over 40%
_LEAST_OTHER_FOOD = 0.05  # as a share of the starting value, for a predator that finds almost no fish
_PREDATION_ON_PUPS = 0.15  # the most that is allowed, as a share of what is allowed on small young
_MAIN_PREDATOR = 0.1  # one that eats at least this share of what a prey's largest consumer eats
# A species cycles if, in the second half of these years, its log SSB goes up and down by more than this.
_CYCLE_YEARS, _LARGEST_CYCLE = 80, 0.04
_MOST_DOUBLINGS = 4  # of other food, to stop cycles
_TOLERANCE = 3e-3  # of the steady states, which need only be approximate here


class Predation(NamedTuple):
    """The predation in a steady state."""

    by_class: np.ndarray  # the rate a year, by species and length class
    adults: np.ndarray  # the rate a year, by species
    young: np.ndarray  # on settled juveniles, as the rate at maturity of a mortality that goes as 1 / length
    eaten: np.ndarray  # tonnes by predator and prey
    other: np.ndarray  # tonnes of other food by predator


def _steady(params: Parameters, start: SteadyState | None = None) -> SteadyState:
    """The reference year's steady state, at the species' targets. A nearby `start` saves time."""
    params = at_reference_year(without_plans(params)).with_step(LONGEST_STEP_DAYS)
    load = steady_load(params.settings.early_life, of_species(params, "reproduction_level"))
    targets = [target_of(params, name) for name in params.species_names]
    return SteadyState(params, targets, load, _TOLERANCE, start)


def _cycling(params: Parameters, start: SteadyState) -> np.ndarray:
    """By species, whether it still cycles long after the steady state is disturbed."""
    path = np.log(_steady(params, start).ssb_after_disturbance(1.1, _CYCLE_YEARS) + 1e-200)
    moves = np.diff(path[_CYCLE_YEARS // 2 :], axis=0)
    return np.abs(moves).sum(axis=0) - np.abs(moves.sum(axis=0)) > _LARGEST_CYCLE


def _predation(steady: SteadyState) -> Predation:
    structure, year = steady.structure, steady.year
    at = structure.classes.species, structure.class_within_species
    rate, numbers = (
        np.nan_to_num(each)[at] for each in (year.mortality[0, 1], year.mean_numbers_at_length[0])
    )
    # The time that a fish spends in each settled class below maturity.
    young = structure.settled * (structure.relative_length < 1) / structure.progression.clip(min=1e-9)
    spawners = numbers * structure.classes.mature_weight
    return Predation(
        np.nan_to_num(year.mortality[0, 1]),
        structure.by_species(rate * spawners) / structure.by_species(spawners).clip(min=1e-300),
        structure.by_species(rate * young)
        / structure.by_species(young / structure.relative_length).clip(min=1e-300),
        year.diet[0, :, : len(structure.species_names)],
        year.diet[0, :, -1],
    )


def is_default(params: Parameters, name: str, parameter: str) -> bool:
    """Whether a rule gave this parameter of this species or resource."""
    return params[name].source(parameter).note.startswith(DEFAULT)


def natural_mortalities(params: Parameters) -> dict[str, float]:
    """Each species' background and predation on adults together, a year."""
    adults = _predation(_steady(params)).adults.tolist()
    return {
        each.name: DAYS_PER_YEAR * each.settled_mortality + rate
        for each, rate in zip(params.species, adults, strict=True)
    }


def _with_values(params: Parameters, food: np.ndarray, background: np.ndarray) -> Parameters:
    """The set with this other food and background mortality. The notes stay, as they name the rule."""
    species = []
    for each, *values in zip(params.species, food, background, strict=True):
        pairs = zip(("other_food", "settled_mortality"), values, strict=True)
        species.append(
            each.changed(**{name: rounded(new) for name, new in pairs if new != getattr(each, name)})
        )
    return params.changed(species=species)


def balanced(
    params: Parameters,
    mortality: Mapping[str, float],
    predators: Collection[str],
    refit: Callable[[Parameters, Predation], Parameters] | None = None,
) -> Parameters:
    """The set in which background mortality and predation add up to each species' natural `mortality`.

    The `predators` get the least other food with which fish are only a part of their diet, predation is only
    a part of that mortality, and no species cycles. Only defaults are changed. `refit` may adjust the set
    to the predation of each round.
    """
    names = params.species_names
    total = np.array([mortality[name] for name in names])
    adjustable = np.array([name in predators and is_default(params, name, "other_food") for name in names])
    pups = [
        has_pups(each.weight_coefficient, each.weight_exponent, each.hatchling_length)
        for each in params.species
    ]
    allowed_on_young = total * np.where(pups, _PREDATION_ON_PUPS, 1)
    least_food, steady = _LEAST_OTHER_FOOD * of_species(params, "other_food"), None
    for _ in range(_MOST_DOUBLINGS + 1):
        with progress_bar("Balancing predation and other food", _MOST_ROUNDS) as advance:
            for done in range(_MOST_ROUNDS):
                steady = _steady(params, steady)
                predation = _predation(steady)
                params = refit(params, predation) if refit else params
                food = of_species(params, "other_food")
                # By prey, the predation as a multiple of the most that is allowed.
                excess = np.maximum(
                    predation.adults / (1 - LEAST_BACKGROUND) / total, predation.young / allowed_on_young
                )
                is_main_predator = predation.eaten > _MAIN_PREDATOR * predation.eaten.max(axis=0)
                for_diet = _OTHER_PER_FISH * predation.eaten.sum(axis=1) / predation.other.clip(min=1e-300)
                factor = np.maximum(for_diet, (is_main_predator * excess).max(axis=1))
                factor = factor.clip(0.3 if done < _ROUNDS_THAT_LOWER_FOOD else 1, 30)
                new_food = np.where(adjustable, np.maximum(food * factor, least_food), food)
                background = of_species(params, "settled_mortality")
                rest = np.maximum(total - predation.adults, LEAST_BACKGROUND * total) / DAYS_PER_YEAR
                rest = np.where(
                    [is_default(params, name, "settled_mortality") for name in names], rest, background
                )
                params = _with_values(params, new_food, rest)
                advance(1)
                moves = (new_food - food) / food.clip(min=1e-300), (rest - background) * DAYS_PER_YEAR / total
                if np.abs(moves).max() < _SMALLEST_MOVE:
                    break
            # Predators, and cannibals most of all, cause cycles that density dependence does not damp.
            assert steady is not None
            causes_cycles = adjustable & (is_main_predator & _cycling(params, steady)).any(axis=1)
        if not causes_cycles.any():
            break
        least_food = np.where(causes_cycles, 2 * new_food, least_food)
    rates = zip(names, predation.adults, total, strict=True)
    if over := [f"{name} ({rate:.2g} a year, against {m:.2g})" for name, rate, m in rates if rate > 1.2 * m]:
        caution(
            f"predators alone kill more adults than all natural causes should: {some_of(over)}; check the "
            "biomasses and the diet"
        )
    return params
