"""Whether a parameter set gives the same results at a step that the user asks for."""

import numpy as np

from fcsm.community.engine.hindcast import hindcast
from fcsm.community.engine.model_run import Model
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import caution, some_of

# The largest differences that need no caution: of the LFI, and of a stock as a share of its weight.
MOST_LFI_ERROR, MOST_STOCK_ERROR = 0.002, 0.02
# While a stock is below this share of its largest weight, its error is judged against that share.
_SMALLEST_JUDGED_SHARE = 0.01
_SMALLEST_JUDGED_TONNES = 1.0


def with_checked_step(params: Parameters, days: float | None) -> Parameters:
    """The set at a step of `days`, with a caution if that step changes its history. None keeps its step.

    The history is compared with that at the set's own step. Both are cached, so the check costs at most
    one run of the history. If `days` is already the set's step, as when a set was fitted at it or a saved
    result is run again, the history is compared with that at half the step.
    """
    if days is None:
        return params
    stepped = params.with_step(days)
    if stepped.settings.step_days != params.settings.step_days:
        _compare_histories(stepped, params, "the set's own step")
    elif params.settings.long_step_days:
        half = max(days / 2, params.settings.time_step_days)
        _compare_histories(stepped, params.with_step(half), "a step")
    return stepped


def _compare_histories(stepped: Parameters, reference: Parameters, reference_name: str) -> None:
    tried, known = (
        hindcast(each, Model(each, each.settings.reference_year)) for each in (stepped, reference)
    )
    errors = np.maximum(*(_largest_errors(tried[name], known[name]) for name in ("biomass", "ssb")))
    moved = [
        f"{stepped.species_names[index]} by up to {errors[index]:.1%}"
        for index in np.argsort(-errors)
        if errors[index] > MOST_STOCK_ERROR
    ]
    lfi_error = np.nan_to_num(np.abs(tried["lfi"] - known["lfi"])).max()
    if lfi_error > MOST_LFI_ERROR:
        moved.insert(0, f"the LFI by up to {lfi_error:.3f}")
    if moved:
        step, other = stepped.settings.step_days, reference.settings.step_days
        advice = "Use a shorter step for advice" if step > other else "The set was made for its own step"
        caution(
            f"a step of {step:g} days changes the history of {stepped.settings.name}: against "
            f"{reference_name} of {other:g}, it moves {some_of(moved)}. {advice}"
        )


def _largest_errors(tried: np.ndarray, known: np.ndarray) -> np.ndarray:
    """By species, the largest relative difference in any year. Both arrays are by (year, species)."""
    smallest = np.maximum(_SMALLEST_JUDGED_SHARE * known.max(axis=0), _SMALLEST_JUDGED_TONNES)
    return (np.abs(tried - known) / np.maximum(known, smallest)).max(axis=0)
