"""Searches explore at a long step, and check their answer at the set's own."""

import numpy as np

from fcsm.community.engine import Model
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import caution

EXPLORING_STEP_DAYS = 20.0
_LONG_ENOUGH_DAYS = 5.0
# The largest differences between the two steps at an answer: of the LFI, and of tonnes as a share.
LFI_AGREEMENT, TONNES_AGREEMENT = 0.001, 0.01
# After this many checks that move the answer, a search is done again at the set's own step.
MOST_CHECKS = 5


class Exploration:
    """Whether a search runs at the long step. It is `on` for a set with a short step, until a check fails."""

    def __init__(self, params: Parameters) -> None:
        self._own_step = params.settings.step_days
        self.on = self._own_step < _LONG_ENOUGH_DAYS

    @property
    def attributes(self) -> dict[str, float]:
        """The attribute that records the search's step in a result."""
        return {"search_step_days": EXPLORING_STEP_DAYS if self.on else self._own_step}

    def parameters(self, own: Parameters) -> Parameters:
        """The set at the step that the search uses now."""
        return own.with_step(EXPLORING_STEP_DAYS) if self.on else own

    def model(self, own: Model) -> Model:
        """The model at the step that the search uses now."""
        return own.at_step(EXPLORING_STEP_DAYS) if self.on else own

    def confirm(self, what: str, gaps: np.ndarray | float, limit: float) -> bool:
        """Whether the `gaps` between the two steps are within the limit. If not, exploring ends."""
        gap = float(np.nan_to_num(np.abs(gaps)).max(initial=0))
        if gap <= limit:
            return True
        caution(
            f"{what} differs by {gap:.2g} between a step of {EXPLORING_STEP_DAYS:g} days and the set's own "
            f"of {self._own_step:g}, so the search was done again at the set's own. The answer depends on "
            "the step; see whether a shorter --step changes it"
        )
        self.on = False
        return False
