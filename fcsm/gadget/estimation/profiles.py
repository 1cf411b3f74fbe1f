"""Whether a fit ended at a minimum: by its searches, and by the score as each switch alone is changed."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
import xarray as xr
from numpy import ndarray as Array

from fcsm.core.cautions import caution, some_of
from fcsm.core.progress import progress_bar
from fcsm.gadget.estimation.search_coordinates import Space
from fcsm.gadget.estimation.session import Outcome, Session
from fcsm.gadget.likelihood.objective import total

CHANGES = np.array([-0.5, -0.2, -0.05, -0.01, 0.0, 0.01, 0.05, 0.2, 0.5])
FIXED, UNCHECKED, MINIMUM = "fixed", "unchecked", "minimum"
AT_BOUND, NO_EFFECT, NOT_MINIMUM = "at a bound", "no effect", "not a minimum"

_NOTABLE_GAIN, _NOTABLE_EFFECT = 1e-4, 1e-9  # as shares of the score
_NEAR_BOUND = 1e-3  # in the coordinates of the search
_SAME_SCORE = 1e-3
_MOST_NAMED = 12
_VERDICTS = {
    NOT_MINIMUM: "NOT at a minimum, so fit again from the new file",
    AT_BOUND: "at a bound, which sets the value instead of the data",
    NO_EFFECT: "with no effect on the score, so not estimated",
}


def profiles(session: Session, values: Array, weights: Array) -> Array:
    """The score by (switch, change); NaN outside the bounds. A switch at 0 moves by shares of its range."""
    objective, switches = session.objective, session.objective.model.switches
    free, here = Space(switches).free, total(objective.score(values), weights)

    def score(move: tuple[int, float]) -> float:
        index, change = move
        moved = values.copy()
        moved[index] += change * (abs(values[index]) or min(1, switches.upper[index] - switches.lower[index]))
        advance(1)
        if not switches.lower[index] <= moved[index] <= switches.upper[index]:
            return np.nan
        return total(objective.score(moved), weights) if change else here

    scores = np.full((len(values), len(CHANGES)), np.nan)
    with progress_bar("sensitivity", len(free) * len(CHANGES)) as advance:
        for index in free:
            scores[index] = session.threads(score, [(index, change) for change in CHANGES])
    return scores


def verdicts(space: Space, values: Array, scores: Array | None) -> list[str]:
    """What the profiles, if there are any, say of each switch."""
    point = space.point(values)
    bounded = np.minimum(point - space.lower, space.upper - point) < _NEAR_BOUND
    found = [FIXED] * len(values)
    for index, at_bound in zip(space.free, bounded, strict=True):
        found[index] = AT_BOUND if at_bound else UNCHECKED if scores is None else MINIMUM
        if scores is not None and np.count_nonzero(~np.isnan(scores[index])) > 1:
            here = scores[index, CHANGES == 0].item()
            if here - np.nanmin(scores[index]) > _NOTABLE_GAIN * abs(here):
                found[index] = NOT_MINIMUM
            elif not at_bound and np.nanmax(abs(scores[index] - here)) <= _NOTABLE_EFFECT * abs(here):
                found[index] = NO_EFFECT
    return found


def _converged(outcomes: Sequence[Outcome]) -> bool:
    """Whether a search settled, and none has found much better."""
    best = min(outcome.score for outcome in outcomes)
    return any(each.settled and each.score - best <= _SAME_SCORE * abs(best) for each in outcomes)


def check_fit(fit: xr.Dataset, outcomes: Sequence[Outcome]) -> None:
    """Raise the cautions of searches that did not converge, and of switches that were not estimated."""
    # The searches for a group's weight are named "group: search".
    by_group = groupby(outcomes, lambda outcome: outcome.name.rpartition(": ")[0])
    unsettled = [group for group, own in by_group if not _converged(list(own))]
    if groups := list(filter(None, unsettled)):
        caution(f"the fit for the weights of {some_of(groups)} did not converge, so they may be too low")
    if "" in unsettled:
        caution(
            "the fit did not converge: its searches ended at their limits; allow more simulations, end with"
            " least-squares, bfgs or hooke-jeeves, or fit again from the new file"
        )
    for verdict, text in _VERDICTS.items():
        if names := fit.switch.values[fit.verdict.values == verdict].tolist():
            caution(f"switches {text}: {some_of(names, _MOST_NAMED)}")
