"""The search for the most valuable mix of levers that meets a goal."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from fcsm.core.progress import progress_bar
from fcsm.management.advice import has_quotas
from fcsm.management.exploring import LFI_AGREEMENT, MOST_CHECKS, TONNES_AGREEMENT
from fcsm.management.mix_points import LFI_SCALE, Point, Scorer, best_point
from fcsm.management.outlook import Setting
from fcsm.management.responses import LFI_TOLERANCE, crossings
from fcsm.management.scenarios import LEVERS, lever_kind

# Steps for derivatives. The response to a mesh, or under quotas, has small kinks, and needs the wide one.
_STEP, _WIDE_STEP = 1e-5, 0.01
# The optimiser may end just outside its constraints, so it aims this far inside them.
_MARGIN = LFI_TOLERANCE / 2
_MOST_ITERATIONS, _MOST_NEARING_ITERATIONS = 40, 15
# At a kink the optimiser can try hundreds of points for no gain, so it is stopped after this many.
_MOST_POINTS_WITH_KINKS = 30
# As shares of the status quo's value. A curve found at the long step is accurate to only about 0.001.
_TOLERANCE, _EXPLORED_CURVE_TOLERANCE = 2e-5, 2e-4
# A search for a chance runs its ensemble at most so often for the mix, and for each best single lever.
_MOST_MIX_RUNS, _MOST_SINGLE_RUNS, _SINGLES_WITH_MEMBERS = 6, 4, 3
# How far inside its conditions that search aims: in standard deviations of the members' LFI, and as a share
# of a floor or limit. The first is about 0.6 points of chance.
_SPARE_LFI_SDS, _SPARE_SSB = 0.02, 0.004

_Solver = Callable[[np.ndarray], Point]  # from a goal to the best point that meets it


class _TooManyPointsError(Exception):
    """The optimiser has tried as many points as it may."""


class Answer(NamedTuple):
    """The best mix, the best of each lever by itself, and best mixes for other targets."""

    best: Point
    singles: dict[str, Point]
    curve: list[Point]


class MixSearch:
    """The search for the best mix of some levers. It keeps every point that it has run.

    `mixed` and `singles` give the levers of the mix and those that are tried by themselves, each with a few
    multipliers that span its range.
    """

    def __init__(
        self, scorer: Scorer, mixed: Mapping[str, np.ndarray], singles: Mapping[str, np.ndarray]
    ) -> None:
        self._scorer, self._outlook, self._grids = scorer, scorer.question.outlook, singles
        self.levers = list(mixed)
        self.lowest, self.highest = np.array([grid[[0, -1]] for grid in mixed.values()]).T
        has_kinks = [has_quotas(self._outlook.policy) or lever_kind(each) is LEVERS["mesh"] for each in mixed]
        self._steps = np.minimum(np.where(has_kinks, _WIDE_STEP, _STEP), (self.highest - self.lowest) / 2)
        self._gradients: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}
        self._most_gradients = np.inf
        self._mixes: list[Point] = []
        self._singles: dict[str, list[Point]] = {lever: [] for lever in singles}
        [self._unchanged] = self._evaluate([{}])
        self._scale = self._unchanged.value or 1.0

    def goal(self, lfi: float) -> np.ndarray:
        """The goal of reaching this LFI and keeping every floor and limit."""
        return np.array([lfi, *0 * self._unchanged.margins])

    def multipliers(self, point: Point) -> np.ndarray:
        """The point's multiplier for each lever of the mix."""
        return np.array([point.setting.get(name, 1.0) for name in self.levers])

    def _is_mix(self, point: Point) -> bool:
        return set(point.setting) <= set(self.levers)

    def _evaluate(self, settings: Sequence[Setting]) -> list[Point]:
        points = self._scorer.points(settings)
        self._mixes += filter(self._is_mix, points)
        return points

    def _try_alone(self, tries: Sequence[tuple[str, float]]) -> None:
        """Try levers by themselves, each at a multiplier."""
        params = self._outlook.params
        # If every species has métiers, `all` is a mix of them, and the optimiser can start from it.
        covered = {row.species for row in params.metiers} == set(params.species_names)
        all_is_mix = covered and self.levers == list(params.metier_names)
        settings = [
            dict.fromkeys(self.levers, value) if lever == "all" and all_is_mix else {lever: value}
            for lever, value in tries
        ]
        for (lever, _), point in zip(tries, self._evaluate(settings) if tries else (), strict=True):
            self._singles[lever].append(point)

    def _crossings(self, lever: str, goal: np.ndarray) -> list[tuple[str, float]]:
        """The multipliers at which the lever just meets a condition."""
        points = self._singles[lever]
        tried, first = np.unique([multiplier_of(point) for point in points], return_index=True)
        spare = np.array([point.conditions - goal for point in points])[first]
        return [(lever, float(root)) for column in spare.T for root in crossings(tried, column, _MARGIN)]

    def _single_levers(self, goal: np.ndarray) -> dict[str, Point]:
        """The best of each lever by itself: on its grid, where a condition is just met, and near a peak."""
        self._try_alone([(lever, value) for lever, grid in self._grids.items() for value in grid])
        for _ in range(2):
            self._try_alone([each for lever in self._singles for each in self._next_tries(lever, goal)])
        return {lever: best_point(known, goal) for lever, known in self._singles.items()}

    def _next_tries(self, lever: str, goal: np.ndarray) -> list[tuple[str, float]]:
        """The crossings, and midpoints between the lever's best point and neighbours that meet the goal."""
        points = sorted(self._singles[lever], key=multiplier_of)
        best = best_point(points, goal)
        at = next(index for index, point in enumerate(points) if point is best)
        beside = [point for point in points[max(at - 1, 0) : at + 2] if not point.shortfall(goal)]
        middles = {(multiplier_of(point) + multiplier_of(best)) / 2 for point in beside} - {
            multiplier_of(best)
        }
        return [*self._crossings(lever, goal), *((lever, value) for value in sorted(middles))]

    def _single_lever(self, lever: str, goal: np.ndarray) -> Point:
        for _ in range(2):
            self._try_alone(self._crossings(lever, goal))
        return best_point(self._singles[lever], goal)

    def _with_gradient(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(value, LFI, margins…) and its derivatives, from one batch."""
        values = values.clip(self.lowest, self.highest)
        if values.tobytes() not in self._gradients:
            if len(self._gradients) >= self._most_gradients:
                raise _TooManyPointsError
            steps = np.where(values + self._steps < self.highest, self._steps, -self._steps)
            moved = [values, *(values + np.diag(steps))]
            points = self._scorer.points([dict(zip(self.levers, each, strict=True)) for each in moved])
            self._mixes.append(points[0])
            table = np.array(
                [[each.value / self._scale, each.lfi * LFI_SCALE, *each.margins] for each in points]
            )
            self._gradients[values.tobytes()] = table[0], (table[1:] - table[0]).T / steps
        return self._gradients[values.tobytes()]

    def _minimize(self, *arguments: Any, **options: Any) -> None:
        """Run the optimiser for the points that it tries, which are kept."""
        if (self._steps > _STEP).any():
            self._most_gradients = len(self._gradients) + _MOST_POINTS_WITH_KINKS
        with suppress(_TooManyPointsError):
            minimize(*arguments, **options)
        self._most_gradients = np.inf

    def _come_nearer(self, goal: np.ndarray, least: np.ndarray) -> None:
        """Look for the mix that misses the goal by least. `least` is the goal on the optimiser's scale.

        The optimiser's variables are the multipliers, and then the amount by which each condition is missed.
        """
        count, start = len(self.levers), self.multipliers(best_point(self._mixes, goal))
        weights = np.concatenate([np.zeros(count), [self._unchanged.lfi_weight], np.ones(len(goal) - 1)])
        self._minimize(
            lambda values: (weights @ values, weights),
            np.append(start, (least - self._with_gradient(start)[0][1:]).clip(min=0)),
            jac=True,
            method="SLSQP",
            bounds=[*zip(self.lowest, self.highest, strict=True), *[(0, None)] * len(goal)],
            constraints={
                "type": "ineq",
                "fun": lambda values: self._with_gradient(values[:count])[0][1:] + values[count:] - least,
                "jac": lambda values: np.hstack(
                    [self._with_gradient(values[:count])[1][1:], np.eye(len(goal))]
                ),
            },
            options={"maxiter": _MOST_NEARING_ITERATIONS, "ftol": _TOLERANCE},
        )

    def _optimise(self, goal: np.ndarray, tolerance: float = _TOLERANCE, start: Point | None = None) -> Point:
        """Sequential quadratic programming, by default from the best mix so far, which it never worsens."""
        least = np.array([(goal[0] + _MARGIN) * LFI_SCALE, *goal[1:] + max(_MARGIN, tolerance)])
        if best_point(self._mixes, goal).shortfall(goal):
            self._come_nearer(goal, least)
        best = best_point(self._mixes, goal)
        if (goal - best.conditions).max() > LFI_AGREEMENT:  # The goal is out of reach.
            return best
        self._minimize(
            lambda values: tuple(-part[0] for part in self._with_gradient(values)),
            self.multipliers(start or best),
            jac=True,
            method="SLSQP",
            bounds=list(zip(self.lowest, self.highest, strict=True)),
            constraints={
                "type": "ineq",
                "fun": lambda values: self._with_gradient(values)[0][1:] - least,
                "jac": lambda values: np.ascontiguousarray(self._with_gradient(values)[1][1:]),
            },
            options={"maxiter": _MOST_ITERATIONS, "ftol": tolerance},
        )
        return best_point(self._mixes, goal)

    def _first_answers(self, goal: np.ndarray) -> dict[str, Point]:
        """The best of each single lever. It also finds the best mix."""
        singles = self._single_levers(goal)
        self._optimise(goal)
        if (self._steps > _STEP).any():  # Meshes and quotas can give several peaks.
            self._optimise(goal, start=self._unchanged)
        return singles

    def solve(self, wanted: float, curve_points: int) -> Answer | None:
        """The answer for the central run; None if the long step was too inexact."""
        goal, exploration = self.goal(wanted), self._outlook.exploration
        with progress_bar("Best mix", curve_points + 3) as advance:
            singles = self._first_answers(goal)
            advance(2)
            highest = max(point.lfi for point in self._mixes)
            along = np.linspace(min(self._unchanged.lfi, wanted), highest, curve_points, endpoint=False)
            for level in along:
                if all((point.margins < 0).any() for point in self._mixes):
                    break  # No mix keeps the floors and limits, so there is no curve.
                self._optimise(self.goal(level), _EXPLORED_CURVE_TOLERANCE if exploration.on else _TOLERANCE)
                advance(1)
            best, goals = best_point(self._mixes, goal), map(self.goal, along)
            curve = [point for each in goals if not (point := best_point(self._mixes, each)).shortfall(each)]
            if not exploration.on:
                return Answer(best, singles, curve)
            meeting = {lever: point for lever, point in singles.items() if not point.shortfall(goal)}
            solvers: list[_Solver] = [
                self._optimise,
                *(partial(self._single_lever, each) for each in meeting),
            ]
            if not (finished := self._check_at_own_step([best, *meeting.values()], solvers, goal)):
                return None
        best = best_point(list(filter(self._is_mix, finished)), goal)
        return Answer(best, singles | dict(zip(meeting, finished[1:], strict=True)), curve)

    def _check_at_own_step(
        self, explored: list[Point], solvers: Sequence[_Solver], goal: np.ndarray
    ) -> list[Point] | None:
        """Run the points at the set's own step. Solve again for any that misses, correcting for the error."""
        exploration, finished = self._outlook.exploration, list(explored)
        pending = {at: (point, goal) for at, point in enumerate(explored)}
        for _ in range(MOST_CHECKS):
            checked = self._scorer.points([point.setting for point, _ in pending.values()], check=True)
            for (at, (point, aim)), own in zip(list(pending.items()), checked, strict=True):
                error, finished[at] = point.conditions - own.conditions, own
                tonnes = [(point.value - own.value) / self._scale, *error[1:] / (1 + own.margins.clip(min=0))]
                if not (
                    exploration.confirm("the LFI at the answer", error[0], LFI_AGREEMENT)
                    and exploration.confirm(
                        "landings or SSB, as a share,", np.array(tonnes), TONNES_AGREEMENT
                    )
                ):
                    return None
                near = abs(goal[0] + error[0] - aim[0]) <= LFI_TOLERANCE
                if near and bool(own.shortfall(goal)) == bool(point.shortfall(aim)):
                    del pending[at]
                else:
                    pending[at] = solvers[at](goal + error), goal + error
            if not pending:
                return finished
        exploration.on = False
        return None

    def solve_with_members(self, wanted: float) -> Answer:
        """The answer for an ensemble. Its points are the members', at the set's own step.

        The optimiser needs too many runs for an ensemble. So it works on the central run, towards a goal that
        is corrected by the difference between the central run and the members at its last answer.
        """
        goal = self.goal(wanted)
        with progress_bar("Best mix", _SINGLES_WITH_MEMBERS + 3) as advance:
            unchanged = self._with_members(self._unchanged)
            aim = _corrected(goal, self._unchanged, unchanged)
            self._first_answers(aim)
            advance(2)
            best, aim = self._follow_members(self._optimise, goal, aim, _MOST_MIX_RUNS)
            advance(1)
            explored = {lever: self._single_lever(lever, aim) for lever in self._singles}
            ranked = sorted(explored, key=lambda each: (explored[each].shortfall(aim), -explored[each].value))
            singles = {}
            for lever in ranked[:_SINGLES_WITH_MEMBERS]:
                solver = partial(self._single_lever, lever)
                singles[lever], _ = self._follow_members(solver, goal, aim, _MOST_SINGLE_RUNS)
                advance(1)
        return Answer(
            best_point([best, unchanged, *filter(self._is_mix, singles.values())], goal), singles, []
        )

    def _with_members(self, central: Point) -> Point:
        return self._scorer.points([central.setting], check=True, of_members=True)[0]

    def _follow_members(
        self, solver: _Solver, goal: np.ndarray, aim: np.ndarray, most_runs: int
    ) -> tuple[Point, np.ndarray]:
        """The members' best point as the central run's `aim` is corrected in turns, and the last aim."""
        points: list[Point] = []
        for run in range(most_runs):
            central = solver(aim)
            if any(central.setting == point.setting for point in points):
                break
            points.append(point := self._with_members(central))
            spare = _spare(point)
            binds = central.conditions - aim <= spare
            is_close = (point.conditions - goal <= 2 * spare)[binds].all()
            # For the last run, a little more to spare is better than a miss.
            aim = _corrected(goal, central, point, 3 if run == most_runs - 2 else 1)
            if is_close and not point.shortfall(goal):
                break
        return best_point(points, goal), aim


def _spare(members: Point) -> np.ndarray:
    """How far inside each condition a search with members aims."""
    return np.array([_SPARE_LFI_SDS * members.member_lfi.std(), *np.full(len(members.margins), _SPARE_SSB)])


def _corrected(goal: np.ndarray, central: Point, members: Point, spares: float = 1) -> np.ndarray:
    """The goal for the central run with which the members should just meet theirs."""
    ssb_ratios = (1 + central.margins) / (1 + members.margins).clip(min=1e-3)
    inside = goal + spares * _spare(members)
    return np.array([inside[0] + central.lfi - members.lfi, *(1 + inside[1:]) * ssb_ratios - 1])


def multiplier_of(point: Point) -> float:
    """The multiplier of a point that moves one lever."""
    return next(iter(point.setting.values()))
