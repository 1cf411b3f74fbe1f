"""The spin-up, step and class counts at which a stage set's results no longer depend on them."""

import numpy as np

from fcsm.calibration.steady.history import at_reference_year
from fcsm.community.engine.batch import Outputs, simulate
from fcsm.community.engine.changes import Changes
from fcsm.community.engine.model_run import Model, Run
from fcsm.community.parameters.organisms import DEFAULT
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import some_of
from fcsm.core.errors import InputError
from fcsm.core.progress import notice

_VARIABLES = ("biomass", "ssb", "lfi", "viable_share")
_STEPS_DAYS = (46.0, 30.0, 15.0, 10.0, 5.0, 2.0)
_SPIN_UPS = (40, 80, 160, 320, 640)
_SPIN_UP_CHANGE = 0.002
# What halving the step may change.
_LFI_CHANGE, _BIOMASS_CHANGE = 0.001, 0.01
_TRIAL_YEARS = 15
_CLASS_CHANGE, _MOST_DOUBLINGS = 0.07, 2  # short of 10%, as scenarios add to it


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


def with_spin_up(params: Parameters) -> Parameters:
    """The shortest spin-up after which a longer one changes nothing."""
    spin_ups = [
        params.settings.spin_up_years,
        *(each for each in _SPIN_UPS if each > params.settings.spin_up_years),
    ]
    one_year, earlier = at_reference_year(params), None
    for shorter, years in zip([0, *spin_ups], spin_ups, strict=False):
        biomass = history_of(one_year.with_settings(spin_up_years=years))["biomass"] + 1e-200
        if earlier is not None and np.abs(np.log(biomass / earlier)).max() < _SPIN_UP_CHANGE:
            years = shorter
            break
        earlier = biomass
    return params.with_settings(spin_up_years=years)


def with_longest_step(params: Parameters) -> Parameters:
    """The longest step that halving hardly changes, in the history and after F is halved."""

    # Species that need a longer spin-up are too slow to feel the step.
    brief = params.with_settings(spin_up_years=min(params.settings.spin_up_years, _SPIN_UPS[1]))

    def tried(days: float) -> np.ndarray:
        trial = brief.with_step(days)
        past = history_of(trial)
        parts = past, projected(trial, past, _TRIAL_YEARS, 0.5)
        lfi, biomass = (np.concatenate([part[name] for part in parts]) for name in ("lfi", "biomass"))
        return np.column_stack([np.nan_to_num(lfi) / _LFI_CHANGE, np.log(biomass + 1e-200) / _BIOMASS_CHANGE])

    for days in _STEPS_DAYS:
        if days >= 2 * params.settings.time_step_days and np.abs(tried(days) - tried(days / 2)).max() < 1:
            return params.with_step(days)
    return params.with_settings(long_step_days=None, bin_prey=True)


def with_enough_classes(params: Parameters) -> Parameters:
    """Double the classes of any species whose biomass that changes much."""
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
