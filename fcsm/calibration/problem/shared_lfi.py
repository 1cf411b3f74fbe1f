"""LFIs in a fit by species. Each belongs to the whole community, so its changes are shared out among them."""

import numpy as np

from fcsm.calibration.observations.observed import Observed, Simulated
from fcsm.calibration.observations.series import Lfi
from fcsm.calibration.problem.objective import Objective
from fcsm.community.engine.outputs import Census

# The published results stay at what the other parameters gave, to this share of their stated sd.
_HELD_SHARE = 0.1


class SharedLfi:
    """The LFI of each published scenario, held at that of the run `start`, and then each observed one."""

    def __init__(self, objective: Objective, start: Simulated | None, observed: list[Observed]) -> None:
        seen = [each for each in observed if isinstance(each, Lfi)]
        held = objective.scenario_lfi(start) if start else np.empty(0)
        self._rows = np.concatenate([np.empty(0, int), *(each.rows for each in seen)])
        self._wanted = np.concatenate([held, *(each.values for each in seen)])
        sds = [np.full(each.values.size, each.how.sd / np.sqrt(each.how.weight)) for each in seen]
        self._sd = np.concatenate([[_HELD_SHARE * each.sd for each in objective.published], *sds])
        self.size = len(self._sd)

    def _census(self, run: Simulated) -> Census:
        return Census(
            [run.model] * self.size, np.array([*run.scenario_censuses, *run.history["census"][self._rows]])
        )

    def residuals(self, run: Simulated) -> np.ndarray:
        return (np.nan_to_num(self._census(run).lfi) - self._wanted) / self._sd

    def changes(self, run: Simulated, centre: Simulated) -> np.ndarray:
        """By (species, residual), that species' part in the change from `centre`."""
        now, was, counted = self._census(run), self._census(centre), run.model.in_lfi
        change = now.large_survey_biomass - was.lfi[:, np.newaxis] * now.survey_biomass
        change -= was.large_survey_biomass - was.lfi[:, np.newaxis] * was.survey_biomass
        return np.nan_to_num(change * counted / (was.survey_biomass @ counted * self._sd)[:, np.newaxis]).T
