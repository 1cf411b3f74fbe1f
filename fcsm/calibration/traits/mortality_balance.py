"""Sharing each species' natural mortality between the modelled predators and the background."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from fcsm.calibration.steady.history import at_reference_year, without_plans
from fcsm.calibration.steady.solve import TRIAL_STEP_DAYS, of_species, target_of
from fcsm.calibration.steady.state import held_state
from fcsm.calibration.traits.trait_rules import LEAST_BACKGROUND, has_pups
from fcsm.community.engine.batch import Batch
from fcsm.community.engine.outputs import Year
from fcsm.community.equations.early_life import steady_load
from fcsm.community.equations.growth import DAYS_PER_YEAR
from fcsm.community.parameters.estimates import rounded
from fcsm.community.parameters.organisms import DEFAULT
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import caution, some_of

_ROUNDS, _ROUNDS_BOTH_WAYS = 14, 7
_OTHER_PER_FISH = 1.5  # in North Sea cod's stomachs, assessed fish are a little over 40%
_LEAST_OTHER_FOOD = 0.05  # of the start, for a predator that finds next to no fish
_BORNE_BY_PUPS = 0.15  # of the predation that many small young can bear
_WATCHED_YEARS, _SWING, _MOST_CALMINGS = 80, 0.04, 4
_ROUGHLY = 3e-3
_TO_BLAME = 0.1  # of a prey's deaths by predation


class Predation(NamedTuple):
    adults: np.ndarray  # the rate a year, by species
    young: np.ndarray  # the rate at maturity that, going as 1 / length, would take as many before then
    eaten: np.ndarray  # tonnes by predator and prey
    other: np.ndarray  # tonnes of other food by predator


def _steady(params: Parameters) -> tuple[Batch, Year]:
    params = at_reference_year(without_plans(params)).with_step(2 * TRIAL_STEP_DAYS)
    load = steady_load(params.settings.early_life, of_species(params, "reproduction_level"))
    return held_state(params, [target_of(params, name) for name in params.species_names], load, _ROUGHLY)


def _cycling(params: Parameters) -> np.ndarray:
    """By species, whether it still swings long after the steady state is disturbed."""
    batch, _ = _steady(params)
    batch.state[0, : batch.structure.fish_count] *= 1.1
    year = params.settings.reference_year
    path = np.log([batch.run_year(year, spinning_up=True).ssb[0] + 1e-200 for _ in range(_WATCHED_YEARS)])
    moves = np.diff(path[_WATCHED_YEARS // 2 :], axis=0)
    return np.abs(moves).sum(axis=0) - np.abs(moves.sum(axis=0)) > _SWING


def predation_in(params: Parameters) -> Predation:
    """In the reference year's steady state, at the species' targets."""
    batch, year = _steady(params)
    structure = batch.structure
    at = structure.classes.species, structure.class_within_species
    rate, numbers = (
        np.nan_to_num(each)[at] for each in (year.mortality[0, 1], year.mean_numbers_at_length[0])
    )
    young = structure.settled * (structure.relative_length < 1) / structure.progression.clip(min=1e-9)
    spawners = numbers * structure.classes.mature_weight
    return Predation(
        structure.by_species(rate * spawners) / structure.by_species(spawners).clip(min=1e-300),
        structure.by_species(rate * young)
        / structure.by_species(young / structure.relative_length).clip(min=1e-300),
        year.diet[0, :, : len(params.species)],
        year.diet[0, :, -1],
    )


def is_default(params: Parameters, name: str, parameter: str) -> bool:
    return params[name].source(parameter).note.startswith(DEFAULT)


def natural_mortalities(params: Parameters) -> dict[str, float]:
    """Each species' background and predation on adults together, a year."""
    adults = predation_in(params).adults.tolist()
    return {
        each.name: DAYS_PER_YEAR * each.settled_mortality + rate
        for each, rate in zip(params.species, adults, strict=True)
    }


def _with_values(params: Parameters, food: np.ndarray, background: np.ndarray) -> Parameters:
    """The notes stay, as they give the rule."""
    species = []
    for each, *values in zip(params.species, food, background, strict=True):
        pairs = zip(("other_food", "settled_mortality"), values, strict=True)
        species.append(
            each.changed(**{name: rounded(new) for name, new in pairs if new != getattr(each, name)})
        )
    return params.changed(species=species)


def balanced(params: Parameters, mortality: Mapping[str, float], predators: Collection[str]) -> Parameters:
    """The set in which background and predation add up to each species' natural `mortality`.

    The `predators` get the least other food that keeps fish a part of their diet, and predation a part of
    that mortality, and that keeps the sea from cycling. Only defaults are changed.
    """
    names = np.array(params.species_names)
    total = np.array([mortality[name] for name in names])
    feeding = np.array([name in predators and is_default(params, name, "other_food") for name in names])
    dying = np.array([is_default(params, name, "settled_mortality") for name in names])
    food, background = (of_species(params, name) for name in ("other_food", "settled_mortality"))
    pups = [
        has_pups(each.weight_coefficient, each.weight_exponent, each.hatchling_length)
        for each in params.species
    ]
    bearable = np.where(pups, _BORNE_BY_PUPS, 1)
    least = _LEAST_OTHER_FOOD * food
    for _ in range(_MOST_CALMINGS + 1):
        for done in range(_ROUNDS):
            met = predation_in(params)
            excess = np.maximum(met.adults / (1 - LEAST_BACKGROUND), met.young / bearable) / total
            to_blame = met.eaten > _TO_BLAME * met.eaten.max(axis=0)
            wanted = _OTHER_PER_FISH * met.eaten.sum(axis=1) / met.other.clip(min=1e-300)
            factor = np.maximum(wanted, (to_blame * excess).max(axis=1))
            # Blame comes and goes, so the last rounds only add food.
            factor = factor.clip(0.3 if done < _ROUNDS_BOTH_WAYS else 1, 30)
            new_food = np.where(feeding, np.maximum(food * factor, least), food)
            rest = np.maximum(total - met.adults, LEAST_BACKGROUND * total) / DAYS_PER_YEAR
            moves = (
                (new_food - food) / food.clip(min=1e-300),
                dying * (rest - background) * DAYS_PER_YEAR / total,
            )
            food, background = new_food, np.where(dying, rest, background)
            params = _with_values(params, food, background)
            if np.abs(moves).max() < 0.04:
                break
        # Cannibals, above all, make cycles that more crowding does not damp.
        unsettling = feeding & (to_blame & _cycling(params)).any(axis=1)
        if not unsettling.any():
            break
        least = np.where(unsettling, 2 * food, least)
    rates = zip(names, met.adults, total, strict=True)
    if over := [f"{name} ({rate:.2g} a year, against {m:.2g})" for name, rate, m in rates if rate > 1.2 * m]:
        caution(
            f"predators alone kill more adults than all natural causes should: {some_of(over)}; check the "
            "biomasses and the diet"
        )
    return params
