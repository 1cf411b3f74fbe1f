"""Whether a parameter set gives the same results at a step that the user asks for."""

import numpy as np

from fcsm.community.engine import Model, hindcast
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.settings import LONGEST_STEP_DAYS
from fcsm.core.cautions import caution, some_of

# The largest differences that need no caution: of the LFI, and of a stock as a share of its weight.
MOST_LFI_ERROR, MOST_STOCK_ERROR = 0.002, 0.02
# While a stock is below this share of its largest weight, its error is judged against that share.
_SMALLEST_JUDGED_SHARE = 0.01
_SMALLEST_JUDGED_TONNES = 1.0
_QUICK_STEP_DAYS = 5.0  # A history is quick to run at this step or a longer one.


def with_checked_step(params: Parameters, days: float | None) -> Parameters:
    """The set at a step of `days`, with a caution if that step changes its history. None keeps its step.

    The history is compared with that at the set's own step. If `days` is already the set's step, as when a
    set was fitted at it or a saved result is run again, it is compared with that at half the step. The
    histories are cached, so a check is paid for once.
    """
    if days is None:
        return params
    stepped = params.with_step(days)
    step, own = stepped.settings.step_days, params.settings.step_days
    if step == own:
        if not params.settings.long_step_days:
            return stepped
        reference, name = params.with_step(max(days / 2, params.settings.time_step_days)), "a step"
    else:
        reference, name = params, "the set's own step"
    if reference.settings.step_days < min(step, _QUICK_STEP_DAYS) and _is_clearly_fine(stepped):
        return stepped
    if moved := _differences(stepped, reference):
        advice = "Use a shorter step for advice" if step >= own else "The set was made for its own step"
        caution(
            f"a step of {step:g} days changes the history of {stepped.settings.name}: against {name} of "
            f"{reference.settings.step_days:g}, it moves {some_of(moved)}. {advice}"
        )
    return stepped


def _is_clearly_fine(stepped: Parameters) -> bool:
    """A quick test that saves running the history at a short step, which takes several times as long.

    The error grows at least in proportion to the step. So it is no larger than the change from doubling the
    step, or twice the change from halving it. The test allows half of the limits, to be safe.
    """
    step = stepped.settings.step_days
    if 2 * step <= LONGEST_STEP_DAYS:
        return not _differences(stepped, stepped.with_step(2 * step), share_of_limits=1 / 2)
    return not _differences(stepped, stepped.with_step(step / 2), share_of_limits=1 / 4)


def _differences(stepped: Parameters, reference: Parameters, share_of_limits: float = 1.0) -> list[str]:
    """In words, what differs between two sets' histories by more than the limits; the largest first."""
    tried, known = (
        hindcast(each, Model(each, each.settings.reference_year)) for each in (stepped, reference)
    )
    errors = np.maximum(*(_largest_errors(tried[name], known[name]) for name in ("biomass", "ssb")))
    moved = [
        f"{stepped.species_names[index]} by up to {errors[index]:.1%}"
        for index in np.argsort(-errors)
        if errors[index] > share_of_limits * MOST_STOCK_ERROR
    ]
    lfi_error = np.nan_to_num(np.abs(tried["lfi"] - known["lfi"])).max()
    if lfi_error > share_of_limits * MOST_LFI_ERROR:
        moved.insert(0, f"the LFI by up to {lfi_error:.3f}")
    return moved


def _largest_errors(tried: np.ndarray, known: np.ndarray) -> np.ndarray:
    """By species, the largest relative difference in any year. Both arrays are by (year, species)."""
    smallest = np.maximum(_SMALLEST_JUDGED_SHARE * known.max(axis=0), _SMALLEST_JUDGED_TONNES)
    return (np.abs(tried - known) / np.maximum(known, smallest)).max(axis=0)
