"""Choosing a spin-up, a step and class counts on which a set's results no longer depend."""

import numpy as np

from fcsm.community.engine import Changes, Model, Outputs, Run, simulate
from fcsm.community.parameters.organisms import DEFAULT
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import some_of
from fcsm.core.errors import InputError
from fcsm.core.progress import notice

_VARIABLES = ("biomass", "ssb", "lfi", "viable_share")
_STEPS_DAYS = (46.0, 30.0, 15.0, 10.0, 5.0, 2.0)
_SPIN_UPS = (40, 80, 160, 320, 640)
# The largest change of log biomass after a long enough spin-up, and the smallest after a far too short one.
_SPIN_UP_CHANGE, _LARGE_CHANGE = 0.001, 0.05
# What halving the step may change.
_LFI_CHANGE, _BIOMASS_CHANGE = 0.001, 0.01
_TRIAL_YEARS = 15
_LONGEST_TRIAL_SPIN_UP = 80
_CLASS_CHANGE, _MOST_DOUBLINGS = 0.07, 2  # below 10%, as the change is larger in scenarios


def history_of(params: Parameters) -> Outputs:
    """The outputs of the set's spin-up and history."""
    outputs = simulate([Model(params, params.settings.reference_year).history_run()], _VARIABLES)
    return {name: values[0] for name, values in outputs.items()}


def projected(params: Parameters, past: Outputs, years: int, fishing: float) -> Outputs:
    """The outputs of some years after the history `past`, with all F multiplied by `fishing`."""
    ahead = range(params.settings.reference_year + 1, params.settings.reference_year + 1 + years)
    changes = Changes(ahead, all_fishing=np.full(years, fishing))
    run = Run(Model(params, ahead.stop), ahead, past["state"], changes=changes)
    return {name: values[0] for name, values in simulate([run], _VARIABLES).items()}


def drift(params: Parameters, past: Outputs, years: int) -> np.ndarray:
    """By species, the largest change of log biomass in some `years` after the history, at constant F."""
    later = projected(params, past, years, 1.0)["biomass"] + 1e-200
    return np.abs(np.log(later / (past["biomass"][-1] + 1e-200))).max(axis=0)


def with_spin_up(params: Parameters) -> tuple[Parameters, Outputs]:
    """A set with a constant history, with the shortest spin-up after which it is steady; and that history."""
    years = params.settings.spin_up_years
    while True:
        params = params.with_settings(spin_up_years=years)
        past = history_of(params)
        change = drift(params, past, max(years // 4, _TRIAL_YEARS)).max()
        if change < _SPIN_UP_CHANGE or not (longer := [each for each in _SPIN_UPS if each > years]):
            return params, past
        years = longer[:2][-1] if change > _LARGE_CHANGE else longer[0]


def with_longest_step(params: Parameters, steady: Outputs | None = None) -> Parameters:
    """The set with the longest step that gives nearly the results of half that step, also at half the F.

    If the history is constant, each trial starts from its `steady` state, and needs no spin-up.
    """
    # Species that need a longer spin-up change too slowly for the step to matter.
    brief = params.with_settings(spin_up_years=min(params.settings.spin_up_years, _LONGEST_TRIAL_SPIN_UP))

    def tried(days: float) -> np.ndarray:
        trial = brief.with_step(days)
        past = history_of(trial) if steady is None else projected(trial, steady, _TRIAL_YEARS, 1.0)
        parts = past, projected(trial, past, _TRIAL_YEARS, 0.5)
        lfi, biomass = (np.concatenate([part[name] for part in parts]) for name in ("lfi", "biomass"))
        return np.column_stack([np.nan_to_num(lfi) / _LFI_CHANGE, np.log(biomass + 1e-200) / _BIOMASS_CHANGE])

    for days in _STEPS_DAYS:
        if days >= 2 * params.settings.time_step_days and np.abs(tried(days) - tried(days / 2)).max() < 1:
            return params.with_step(days)
    return params.with_settings(long_step_days=None, bin_prey=True)


def with_enough_classes(params: Parameters) -> Parameters:
    """The set with twice the classes for any species whose biomass depends much on their number."""
    if all(each.source("class_count").note.startswith(DEFAULT) for each in params.species):
        return params
    biomass = history_of(params)["biomass"][-1]
    for _ in range(_MOST_DOUBLINGS):
        doubled = {each.name: {"class_count": 2 * each.class_count} for each in params.species}
        try:
            finer = history_of(params.with_values(doubled))["biomass"][-1]
        except InputError:  # The step or the limit on classes allows no more.
            break
        coarse = np.array(params.species_names)[np.abs(finer - biomass) > _CLASS_CHANGE * biomass].tolist()
        if not coarse:
            break
        notice(f"the class_count of {some_of(coarse)} is doubled, as its biomass depended on it")
        params = params.with_values(
            {name: doubled[name] for name in coarse}, note="doubled by the steady solve"
        )
        biomass = history_of(params)["biomass"][-1]
    return params
