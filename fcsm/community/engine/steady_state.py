"""The steady state in which each species has a given biomass, and the early-life parameters that give it.

Settlers are the larvae that survive to settlement. The parameters are a, their survival at low density, and
E_half, the number of hatchlings at which density dependence (crowding) halves that survival.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fcsm.community.engine.batch import Batch
from fcsm.community.engine.conditions import conditions
from fcsm.community.engine.model_run import Model
from fcsm.community.engine.outputs import Year
from fcsm.community.engine.structure import Structure
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.progress import progress_bar

_MOST_YEARS = 600
# In these years `_fill_in` is applied. Without it, a slow species would take centuries to become steady.
_FILLING_YEARS = range(2, 28)
_FEWEST_YEARS_FROM_NEARBY = 5
_TOLERANCE = 3e-4  # the largest change of a logarithm in a year
_LARGEST_RESCALING = 3.0  # in a year, as a logarithm
_IMPOSSIBLE_SURVIVAL = 1e6  # a larval survival that later years cannot bring back below 1


class Target(NamedTuple):
    """The stock biomass or SSB that a species should have."""

    kind: str  # "biomass" or "ssb"
    tonnes: float


class Stage(NamedTuple):
    """By species: a and E_half; and for each cause of death, the factor by which spawners per hatchling would
    rise without it."""

    survival: np.ndarray
    half: np.ndarray
    predation: np.ndarray
    fishing: np.ndarray
    background: np.ndarray


def log_errors(outputs: Mapping[str, np.ndarray], targets: list[Target]) -> np.ndarray:
    """By species, log(modelled / target), from biomass and SSB by species."""
    modelled = np.array([outputs[kind][index] for index, (kind, _) in enumerate(targets)])
    return np.log(np.maximum(modelled, 1e-200) / [tonnes for _, tonnes in targets])


def _start_without_predators(batch: Batch, targets: list[Target]) -> None:
    """Fill each species' settled classes as growth, fishing and background mortality alone would."""
    structure, rates, model = batch.structure, batch.rates, batch.runs[0].model
    batch.begin_year(conditions(batch.runs, model.first_year))
    moving, dying = (
        rates.progression[0],
        rates.fishing[0] + rates.mortality[0] + 0.05 / structure.steps_per_year,
    )
    counted = {"biomass": structure.weight * structure.in_stock, "ssb": structure.classes.mature_weight}
    for index, (kind, tonnes) in enumerate(targets):
        own = slice(structure.stocks.first_settled[index], structure.stocks.start[index + 1])
        arriving = np.cumprod(np.append(1, (moving[own] / (moving[own] + dying[own]))[:-1]))
        numbers = arriving / (moving[own] + dying[own]) + 1e-90
        scale = tonnes / model.area_km2 / max(numbers @ counted[kind][own], 1e-60)
        batch.state[0, own] = numbers * scale
        # The E_half at which each step brings this many settlers.
        biology = batch.biology
        half = (
            scale
            * structure.steps_per_year
            / biology.larval_survival[0, index]
            / biology.steady_viable[0, index]
        )
        biology.load_per_gram[0, index] /= half


def _fill_in(batch: Batch, record: Year, targets: list[Target]) -> np.ndarray:
    """Move the settled classes half way to the steady length distribution of the year's rates.

    Returns the factor by which each species must then be scaled to keep its biomass.
    """
    structure, stocks, state = batch.structure, batch.structure.stocks, batch.state[0]
    survival = np.exp(-record.total_rate[0].clip(1e-9, 1))
    moving = survival * batch.rates.progression[0]
    leaving, factors = 1 - survival + moving, np.ones(len(targets))
    counted = {"biomass": structure.weight * structure.in_stock, "ssb": structure.classes.mature_weight}
    for index, settlers in enumerate(record.settlers[0] / structure.steps_per_year):
        own = slice(stocks.first_settled[index], stocks.start[index + 1])
        steady = settlers * np.cumprod(np.append(1, (moving / leaving)[own][:-1])) / leaving[own]
        weight = counted[targets[index].kind][own]
        if (before := state[own] @ weight) > 0 and steady @ weight > 0:
            state[own] = np.sqrt(state[own] * steady)
            factors[index] = before / (state[own] @ weight)
    return factors


def _spawners_per_hatchling(structure: Structure, moving: np.ndarray, dying: np.ndarray) -> np.ndarray:
    """By species, from the yearly rates at which fish leave each class."""
    leaving = moving + dying.clip(min=1e-9)
    parts = np.split(moving / leaving, structure.stocks.start[1:-1])
    arriving = np.concatenate([np.cumprod(np.append(1, part[:-1])) for part in parts])
    return structure.by_species(arriving / leaving * structure.classes.mature_weight)


def _held_state(
    params: Parameters,
    targets: list[Target],
    steady_load: np.ndarray,
    tolerance: float,
    start: Batch | None,
) -> tuple[Batch, Year]:
    """The batch in its steady state, and the record of its last year."""
    batch = Batch([Model(params, params.settings.reference_year).history_run()], ("diet",))
    structure, biology = batch.structure, batch.biology
    if start is None:
        _start_without_predators(batch, targets)
    else:
        batch.state[:] = start.state
        biology.load_per_gram[:] = start.biology.load_per_gram
        biology.larval_survival[:] = start.biology.larval_survival
    fewest_years = _FILLING_YEARS.stop if start is None else _FEWEST_YEARS_FROM_NEARBY
    count, year = len(targets), params.settings.reference_year
    # The species to which each row of the state belongs: fish, eggs, resources (none) and recent spawners.
    owner = np.full(batch.state.shape[1], count)
    owner[: structure.fish_count] = structure.classes.species
    owner[structure.fish_count :][:count] = owner[-count:] = np.arange(count)
    with progress_bar("Steady state", _MOST_YEARS) as advance:
        for done in range(_MOST_YEARS):
            record = batch.run_year(year, spinning_up=True, holding=True)
            errors = log_errors({"biomass": record.biomass[0], "ssb": record.ssb[0]}, targets)
            scale = np.exp(-errors.clip(-_LARGEST_RESCALING, _LARGEST_RESCALING))
            crowded = np.nan_to_num(biology.steady_viable[0] / record.viable_share[0] / steady_load, nan=1)
            crowded = np.sqrt(crowded.clip(1e-6, 1e6))
            if done in _FILLING_YEARS:
                scale *= _fill_in(batch, record, targets)
            batch.state[0] *= np.append(scale, 1)[owner]
            batch.state[0, -count:] *= crowded
            biology.load_per_gram[0] /= scale * crowded
            biology.larval_survival[0] /= crowded
            advance(1)
            change = np.abs(np.append(errors, np.log(crowded))).max()
            if done >= fewest_years and (
                change < tolerance or biology.larval_survival.max() > _IMPOSSIBLE_SURVIVAL
            ):
                break
    return batch, record


def _stage(batch: Batch, record: Year) -> Stage:
    structure, biology = batch.structure, batch.biology
    hatchlings_per_gram = batch.runs[0].model.biology.load_per_gram
    rates = np.nan_to_num(record.mortality[0])[:, structure.classes.species, structure.class_within_species]
    rates[2] *= structure.settled  # the background mortality of larvae is the unknown, a
    moving = biology.progression[0] * structure.steps_per_year
    now = _spawners_per_hatchling(structure, moving, rates.sum(axis=0)).clip(min=1e-300)
    # Some background mortality stays, or an unfished fish would live for ever.
    fishing, predation, background = (
        _spawners_per_hatchling(structure, moving, rates.sum(axis=0) - share * cause) / now
        for cause, share in zip(rates, (1, 1, 0.5), strict=True)
    )
    half = hatchlings_per_gram / biology.load_per_gram[0]
    return Stage(biology.larval_survival[0].copy(), half, predation, fishing, background)


class SteadyState:
    """The steady state of a set with one year of history, in which each species meets its target.

    The number of settlers is fixed, so that no species can collapse. After each year, a species' fish and
    its settlers are scaled to its target, so that predators have the right biomass from the start.
    `steady_load` is E / E_half at the reproduction levels. A `nearby` state saves time; its set may differ
    only in mortalities and other food. `year` has the variables of the last year, by run first.
    """

    _batch: Batch

    def __init__(
        self,
        params: Parameters,
        targets: list[Target],
        steady_load: np.ndarray,
        tolerance: float = _TOLERANCE,
        nearby: "SteadyState | None" = None,
    ) -> None:
        start = nearby._batch if nearby else None
        self._batch, self.year = _held_state(params, targets, steady_load, tolerance, start)
        self.structure = self._batch.structure

    @cached_property
    def stage(self) -> Stage:
        """The early-life parameters that give this state, if each E_half of the set is 1."""
        return _stage(self._batch, self.year)

    def ssb_after_disturbance(self, factor: float, years: int) -> np.ndarray:
        """SSB by (year, species) after all fish are multiplied by a factor. This ends the steady state."""
        batch = self._batch
        batch.state[0, : self.structure.fish_count] *= factor
        year = batch.runs[0].model.first_year
        return np.array([batch.run_year(year, spinning_up=True).ssb[0] for _ in range(years)])
