"""Fitting a set that uses stock-recruit curves: settlers are fixed during the fit, then follow the curves."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from fcsm.calibration.observations.observed import Observed, Simulated
from fcsm.calibration.problem.blocks import BlockProblem
from fcsm.calibration.problem.objective import Objective
from fcsm.calibration.stages.biomass_match import size_errors
from fcsm.calibration.stages.stock_recruit import Limit, StockRecruit, stock_recruit
from fcsm.calibration.stages.yearly_space import YearlySpace
from fcsm.community.parameters.covariance import Estimate
from fcsm.community.parameters.estimates import rounded
from fcsm.community.parameters.parameter_set import STAGE_PARAMETERS, Parameters
from fcsm.core.cautions import caution, some_of

_VARIABLES = ("census", "catch", "landings", "settlers", "viable_share")
_MATCHING_RUNS, _RELEASING_RUNS = 15, 40
_DAMPING, _LEAST_DAMPING = 0.8, 0.15
_CLOSE_ENOUGH, _SAME_SETTLERS, _OTHER_HISTORY = 0.1, 0.005, 0.1


class HeldSettlers:
    """Adjusts the settlers of the yearly `problem`, whose blocks are `spaces`, by changing it in place."""

    def __init__(
        self,
        problem: BlockProblem,
        spaces: Sequence[YearlySpace],
        objective: Objective,
        level_sd: float | None,
        limits: dict[str, Limit],
    ) -> None:
        self._limits = limits
        self._problem, self._spaces, self._objective, self._level_sd = problem, spaces, objective, level_sd
        self._priors = {space.name: problem.base[space.name].reproduction_level for space in spaces}
        self._curves: dict[str, StockRecruit] = {}

    def _run(self, holding: bool) -> Simulated:
        params = self._problem.parameters(self._problem.position)
        return self._objective.run([params], False, _VARIABLES, holding)[0]

    def _parts(self) -> list[tuple[YearlySpace, np.ndarray]]:
        return list(zip(self._spaces, self._problem.split(self._problem.position), strict=True))

    def _scale_settlers(
        self, errors_of: Callable[[Simulated], dict[str, float]], close_enough: float
    ) -> None:
        for _ in range(_MATCHING_RUNS):
            errors = errors_of(self._run(holding=True))
            if max(map(abs, errors.values()), default=0) < close_enough:
                break
            # While a species is far too abundant, its prey are scarce because of it, so raise them slowly.
            least = -0.5 if max(errors.values()) > 1 else -3
            for space, part in self._parts():
                part[-1] -= _DAMPING * np.clip(errors.get(space.name, 0), least, 6)

    def match_sizes(self, observed: list[Observed]) -> None:
        """Scale each species' settlers until it has about its observed size."""
        self._scale_settlers(partial(size_errors, observed), _CLOSE_ENOUGH)
        self._match_year_classes(observed)
        self.follow_eggs()

    def restore_sizes(self, earlier: Simulated) -> None:
        """Scale settlers to restore each SSB after a change of diets, so that no prey declines further."""

        def errors(run: Simulated) -> dict[str, float]:
            logs = np.log((run.yearly("ssb") + 1e-30) / (earlier.yearly("ssb") + 1e-30)).mean(axis=0)
            return dict(zip(run.params.species_names, logs, strict=True))

        self._scale_settlers(errors, _CLOSE_ENOUGH / 2)

    def _match_year_classes(self, observed: list[Observed]) -> None:
        """Start each year class from its recruits, or youngest numbers at age, in the first such table."""
        counts = {each.name: each for each in reversed(observed) if each.counts_recruits}
        if not counts:
            return
        problem = self._problem
        [run] = problem.run([problem.parameters(problem.position)])
        for space, part in self._parts():
            if (each := counts.get(space.name)) and (strengths := part[space.strengths]).size:
                ages = 0 * each.rows if each.ages is None else each.ages
                born, errors = each.rows - ages, each.errors(run)
                used = (ages == ages.min()) & (born >= 0) & (born < len(strengths))
                if used.any():
                    strengths[born[used]] = (errors[used].mean() - errors[used]).clip(-3, 3)
                    strengths -= np.log(np.exp(strengths).mean())

    def _set_curves(self, values: dict[str, dict[str, float]]) -> None:
        self._problem.base = self._problem.base.with_values(values)
        for _, part in self._parts():
            part[-1] = 0

    def follow_eggs(self) -> Simulated:
        """Fit each stock-recruit curve again, without changing the settlers. Its a sets larval numbers."""
        held = self._run(holding=True)
        form, values = held.params.settings.early_life, {}
        for space in self._spaces:
            name, species = space.name, held.params[space.name]
            self._curves[name] = curve = stock_recruit(
                held, name, space.regimes, self._priors[name], self._level_sd, self._limits.get(name)
            )
            viable = held.model.biology.steady_viable[held.params.species_names.index(name)]
            settlers = species.larval_survival * species.half_survival_hatchlings * viable
            values[name] = {
                "reproduction_level": curve.level,
                "larval_survival": curve.survival,
                "half_survival_hatchlings": curve.half * settlers / curve.held_settlers(form),
            }
        self._set_curves(values)
        return held

    def released(self, note: str, digits: int) -> Parameters:
        """The set whose curves and year classes give the same settlers as the fit held fixed."""
        held, problem = self.follow_eggs(), self._problem
        self._set_curves(
            {name: {"half_survival_hatchlings": curve.half} for name, curve in self._curves.items()}
        )
        for space, part in self._parts():
            part[space.strengths] = np.log(self._curves[space.name].strength[: len(part[space.strengths])])
        worst = {space.name: np.inf for space in self._spaces}
        damping = dict.fromkeys(worst, _DAMPING)
        for _ in range(_RELEASING_RUNS):
            short = np.log(
                (held.history["settlers"] + 1e-200) / (self._run(holding=False).history["settlers"] + 1e-200)
            )
            for space, part in self._parts():
                own, count = (
                    short[:, held.params.species_names.index(space.name)].clip(-1, 1),
                    len(part[space.strengths]),
                )
                change = own[:count] if count else own.mean(keepdims=True)
                # Where settlers are in proportion to eggs, a change to one class moves all later ones too.
                if np.abs(change).max() > worst[space.name]:
                    damping[space.name] = max(damping[space.name] / 2, _LEAST_DAMPING)
                part[space.strengths if count else slice(-1, None)] += damping[space.name] * change
                worst[space.name] = np.abs(change).max()
            if max(worst.values()) < _SAME_SETTLERS:
                break
        if unmatched := [name for name, error in worst.items() if error > _OTHER_HISTORY]:
            caution(f"the eggs of {some_of(unmatched)} do not give the settlers that were fitted")
        found = {
            name: {"larval_survival": rounded(curve.survival, digits + 1)}
            | ({"reproduction_level": curve.level} if curve.level != self._priors[name] else {})
            for name, curve in self._curves.items()
        }
        return problem.parameters(problem.position, note, digits).with_values(
            found, origin="fitted", note=note
        )

    def covariances(self) -> list[tuple[list[Estimate], np.ndarray]]:
        """For each species, a and E_half and their covariance."""
        return [
            (
                [
                    Estimate(name=f"{name}.{each}", upper=upper)
                    for each, upper in zip(STAGE_PARAMETERS, (1.0, None), strict=True)
                ],
                curve.covariance,
            )
            for name, curve in self._curves.items()
        ]
