"""LFIs in a fit by species. An LFI depends on every species, so its derivatives are split among them."""

import numpy as np

from fcsm.calibration.observations.observed import Observed, Simulated
from fcsm.calibration.observations.series import Lfi
from fcsm.calibration.problem.objective import Objective
from fcsm.community.engine import Census

# Each published scenario's LFI is held at its value from the earlier stage, to this share of its sd.
_HELD_SHARE = 0.1
_SHIFT = 1e-7


class SharedLfi:
    """The LFI of each published scenario, held at that of the run `start`, and then the observed ones."""

    def __init__(
        self,
        objective: Objective,
        start: Simulated | None,
        observed: list[Observed],
        weight: float | None = None,
    ) -> None:
        """With a `weight`, the scenarios' LFIs are held at the published values instead."""
        self._seen = [each for each in observed if isinstance(each, Lfi)]
        self._held = objective.scenario_lfi(start) if start else np.empty(0)
        share = _HELD_SHARE
        if weight:
            self._held, share = np.array([each.lfi for each in objective.published]), weight**-0.5
        self._held_sd = np.array([share * each.sd for each in objective.published])
        self.size = len(self._held) + sum(each.values.size for each in self._seen)

    def _scenarios(self, run: Simulated) -> Census:
        return Census([run.model] * len(self._held), run.scenario_censuses)

    def residuals(self, run: Simulated) -> np.ndarray:
        """In standard deviations."""
        parts = [each.residuals(run) for each in self._seen]
        if self._held.size:
            parts.insert(0, (np.nan_to_num(self._scenarios(run).lfi) - self._held) / self._held_sd)
        return np.concatenate(parts)

    def changes(self, run: Simulated, centre: Simulated) -> np.ndarray:
        """By (species, residual), that species' part in the change from `centre`."""
        in_lfi, parts = run.model.in_lfi, []
        if self._held.size:
            change = _lfi_changes(self._scenarios(run), self._scenarios(centre), in_lfi, in_lfi)
            parts.append(change / self._held_sd)
        for each in self._seen:
            value, transform = each.modelled(centre), type(each).transform
            slope = (transform(value + _SHIFT) - transform(value)) / _SHIFT * each.precision
            change = _lfi_changes(run.census, centre.census, each.counted(run), in_lfi)
            parts.append(change[:, each.rows] * slope)
        return np.hstack(parts)


def _lfi_changes(now: Census, was: Census, counted: np.ndarray, in_lfi: np.ndarray) -> np.ndarray:
    """By (species, census), its part in a small change of the share that the `counted` large fish make up."""
    total = was.survey_biomass @ in_lfi + 1e-300
    share = was.large_survey_biomass @ counted / total
    large = (now.large_survey_biomass - was.large_survey_biomass) * counted
    every = (now.survey_biomass - was.survey_biomass) * in_lfi
    return (large.T - share * every.T) / total
