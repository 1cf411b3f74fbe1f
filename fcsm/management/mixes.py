"""The effort of every métier that meets the LFI's target with the most landings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from scipy.optimize import minimize

from fcsm.community.parameters.files import as_parameters
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.diagnostics import caution_of_history
from fcsm.community.results.step_check import with_checked_step
from fcsm.core.cautions import cautious
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.progress import progress_bar
from fcsm.core.validation import ByName, NonNegative, Positive, Validated
from fcsm.core.variables import labels, quantity
from fcsm.core.workers import Workers
from fcsm.management.exploring import LFI_AGREEMENT, MOST_CHECKS, TONNES_AGREEMENT
from fcsm.management.jobs import Job
from fcsm.management.outlook import Outlook, Setting, with_landings_change, with_target
from fcsm.management.plans import Plan
from fcsm.management.responses import LFI_TOLERANCE, crossings, levels
from fcsm.management.scenario_checks import caution_of_amounts
from fcsm.management.scenarios import STATUS_QUO, Scenario, lever_names, pull_levers
from fcsm.management.verdicts.verdict import Verdict

if TYPE_CHECKING:
    from distributed import Client

_STEP = 1e-5  # of effort, for derivatives
# The optimiser may end just outside its constraints, so it aims this far inside them.
_MARGIN = LFI_TOLERANCE / 2
_MOST_ITERATIONS = 40
_LFI_SCALE = 10.0  # makes a change of the LFI about as large as a relative change of landings
# As shares of the status quo's value. A curve found at the long step is accurate to only about 0.001.
_TOLERANCE, _EXPLORED_CURVE_TOLERANCE = 2e-5, 2e-4


class _Terms(Validated):
    ssb_floors_t: ByName[Positive]
    prices: ByName[NonNegative]


@dataclass(frozen=True)
class _Point:
    """One setting of the levers, and what it gives in the last year."""

    setting: Setting
    lfi: float
    value: float
    floor_margins: np.ndarray  # for each stock that has a floor, SSB / floor - 1

    @property
    def conditions(self) -> np.ndarray:
        """The LFI and the floors' margins. A goal is an array with the lowest value allowed for each."""
        return np.array([self.lfi, *self.floor_margins])

    def shortfall(self, goal: np.ndarray) -> float:
        """How far the point is from meeting the goal; 0 if it meets it."""
        missing = (goal - self.conditions).clip(min=0)
        return float(missing[0] * _LFI_SCALE + missing[1:].sum())


_Solver = Callable[[np.ndarray], _Point]  # from a goal to the best point that meets it


def _best(points: Sequence[_Point], goal: np.ndarray) -> _Point:
    """The most valuable point that meets every condition, or else the one that comes nearest."""
    return min(points, key=lambda point: (point.shortfall(goal), -point.value))


class _Search:
    """The search for the best mix. It keeps every point that it has run."""

    def __init__(self, outlook: Outlook, terms: _Terms, largest: float) -> None:
        names = outlook.params.species_names
        self._outlook, self._largest = outlook, largest
        self.metiers = outlook.params.metier_names
        self.floors = {match("species", name, names): tonnes for name, tonnes in terms.ssb_floors_t.items()}
        self._floored = [names.index(name) for name in self.floors]
        self._floors = np.array(list(self.floors.values()))
        prices = {match("species", name, names): price for name, price in terms.prices.items()}
        if prices and (missing := [name for name in names if name not in prices]):
            raise InputError(f"prices: none is given for {', '.join(missing)}; give 0 for what is not sold")
        self.prices = np.array([prices.get(name, 1.0) for name in names])
        if not self.prices.any():
            raise InputError("prices: all are 0, so every mix is worth the same; give some above 0")
        self._gradients: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}
        self.mixes: list[_Point] = []
        self._singles: dict[str, list[_Point]] = {lever: [] for lever in lever_names(outlook.params)}
        [self.status_quo] = self.evaluate([{}])

    def goal(self, lfi: float) -> np.ndarray:
        """The goal of reaching this LFI and keeping every floor."""
        return np.array([lfi, *0 * self._floors])

    def evaluate(self, settings: Sequence[Setting], check: bool = False) -> list[_Point]:
        """Run the settings: at the search's step, or for a `check` at the set's own."""
        final = self._outlook.final(settings, ["lfi", "landings", "ssb"], check=check)
        values, floor_margins = (
            final["landings"] @ self.prices,
            final["ssb"][:, self._floored] / self._floors - 1,
        )
        points = [
            _Point(*each)
            for each in zip(settings, np.nan_to_num(final["lfi"]), values, floor_margins, strict=True)
        ]
        if not check:
            self.mixes += [point for point in points if set(point.setting) <= set(self.metiers)]
        return points

    def _try_alone(self, tries: Sequence[tuple[str, float]]) -> None:
        """Try levers by themselves, each at a multiplier."""
        params = self._outlook.params
        # If every species has métiers, `all` is the same as a mix, and the optimiser can start from it.
        covered = {row.species for row in params.metiers} == set(params.species_names)
        settings = [
            dict.fromkeys(self.metiers, value) if lever == "all" and covered else {lever: value}
            for lever, value in tries
        ]
        for (lever, _), point in zip(tries, self.evaluate(settings) if tries else (), strict=True):
            self._singles[lever].append(point)

    def _crossings(self, lever: str, goal: np.ndarray) -> list[tuple[str, float]]:
        """The multipliers at which the lever just meets a condition."""
        points = self._singles[lever]
        tried, first = np.unique([_multiplier_of(point) for point in points], return_index=True)
        spare = np.array([point.conditions - goal for point in points])[first]
        return [(lever, float(root)) for column in spare.T for root in crossings(tried, column, _MARGIN)]

    def single_levers(self, goal: np.ndarray) -> dict[str, _Point]:
        """The best of each lever by itself: on a grid, and where a condition is just met."""
        self._try_alone([(lever, value) for lever in self._singles for value in levels(self._largest, 6, 2)])
        for _ in range(2):
            self._try_alone([each for lever in self._singles for each in self._crossings(lever, goal)])
        return {lever: _best(known, goal) for lever, known in self._singles.items()}

    def _single_lever(self, lever: str, goal: np.ndarray) -> _Point:
        self._try_alone(self._crossings(lever, goal))
        return _best(self._singles[lever], goal)

    def _with_gradient(self, effort: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(value, LFI, floor_margins…) and its derivatives, from one batch."""
        effort = effort.clip(0, self._largest)
        if effort.tobytes() not in self._gradients:
            steps = np.where(effort + _STEP < self._largest, _STEP, -_STEP)
            efforts = [effort, *(effort + np.diag(steps))]
            points = self.evaluate([dict(zip(self.metiers, each, strict=True)) for each in efforts])
            del self.mixes[1 - len(efforts) :]  # These runs only give the derivatives.
            scale = self.status_quo.value or 1.0
            table = np.array(
                [[point.value / scale, point.lfi * _LFI_SCALE, *point.floor_margins] for point in points]
            )
            self._gradients[effort.tobytes()] = table[0], (table[1:] - table[0]).T / steps
        return self._gradients[effort.tobytes()]

    def effort(self, point: _Point) -> np.ndarray:
        """The point's multiplier for each métier."""
        return np.array([point.setting.get(name, 1.0) for name in self.metiers])

    def optimise(self, goal: np.ndarray, tolerance: float = _TOLERANCE) -> _Point:
        """Sequential quadratic programming, started from the best mix so far. The answer is never worse."""
        least = np.array([(goal[0] + _MARGIN) * _LFI_SCALE, *goal[1:] + max(_MARGIN, tolerance)])
        minimize(
            lambda effort: tuple(-part[0] for part in self._with_gradient(effort)),
            self.effort(_best(self.mixes, goal)),
            jac=True,
            method="SLSQP",
            bounds=[(0, self._largest)] * len(self.metiers),
            constraints={
                "type": "ineq",
                "fun": lambda effort: self._with_gradient(effort)[0][1:] - least,
                "jac": lambda effort: np.ascontiguousarray(self._with_gradient(effort)[1][1:]),
            },
            options={"maxiter": _MOST_ITERATIONS, "ftol": tolerance},
        )
        return _best(self.mixes, goal)

    def solve(
        self, wanted: float, curve_points: int
    ) -> tuple[_Point, dict[str, _Point], list[_Point]] | None:
        """The best mix, the best of each lever, and the trade-off; None if the long step was too inexact."""
        goal = self.goal(wanted)
        with progress_bar("Best mix", curve_points + 3) as advance:
            singles = self.single_levers(goal)
            advance(1)
            highest = max(point.lfi for point in self.mixes)
            along = np.linspace(min(self.status_quo.lfi, wanted), highest, curve_points, endpoint=False)
            of_curve = _EXPLORED_CURVE_TOLERANCE if self._outlook.exploration.on else _TOLERANCE
            for level in (wanted, *along):
                self.optimise(self.goal(level), _TOLERANCE if level == wanted else of_curve)
                if all((point.floor_margins < 0).any() for point in self.mixes):
                    break  # No mix keeps the floors, so there is no curve.
                advance(1)
            best, goals = _best(self.mixes, goal), map(self.goal, along)
            curve = [point for each in goals if not (point := _best(self.mixes, each)).shortfall(each)]
            if not self._outlook.exploration.on:
                return best, singles, curve
            meeting = {lever: point for lever, point in singles.items() if not point.shortfall(goal)}
            solvers: list[_Solver] = [self.optimise, *(partial(self._single_lever, each) for each in meeting)]
            if not (finished := self._check_at_own_step([best, *meeting.values()], solvers, goal)):
                return None
        best = _best([point for point in finished if set(point.setting) <= set(self.metiers)], goal)
        return best, singles | dict(zip(meeting, finished[1:], strict=True)), curve

    def _check_at_own_step(
        self, explored: list[_Point], solvers: Sequence[_Solver], goal: np.ndarray
    ) -> list[_Point] | None:
        """Run the points at the set's own step. Solve again for any that misses, correcting for the error."""
        exploration, finished = self._outlook.exploration, list(explored)
        pending = {at: (point, goal) for at, point in enumerate(explored)}
        for _ in range(MOST_CHECKS):
            checked = self.evaluate([point.setting for point, _ in pending.values()], check=True)
            for (at, (point, aim)), own in zip(list(pending.items()), checked, strict=True):
                error, finished[at] = point.conditions - own.conditions, own
                tonnes = [(point.value - own.value) / (self.status_quo.value or 1)]
                tonnes += [*error[1:] / (1 + own.floor_margins.clip(min=0))]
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


def _multiplier_of(point: _Point) -> float:
    """The multiplier of a point that moves one lever."""
    return next(iter(point.setting.values()))


@cautious
def best_mix(
    params: Parameters | str | Path,
    lfi: float | None = None,
    year: int | None = None,
    *,
    ssb_floors_t: Mapping[str, float] | None = None,
    prices: Mapping[str, float] | None = None,
    max_effort: float = 2.0,
    curve_points: int = 6,
    step: float | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
) -> xr.Dataset:
    """The effort by métier that meets the target LFI and any floors in `year`, with the most landings then.

    With `prices` per tonne for every species, their value takes the place of landings. The result holds the
    scenarios "status-quo" and "best-mix", `effort`, the best of each single lever, and the trade-off curve.

    `ssb_floors_t` is in tonnes by species. Effort is a multiplier from 0 to `max_effort`, and the curve has
    `curve_points`.
    `params` is a set, its name or its folder, and `step`, in days, replaces its own. `threads` (by default
    one per core), or a dask `client`, do the runs.

    >>> sea = fcsm.load_parameters("speirs2016").with_species(["cod"])
    >>> fcsm.best_mix(sea, lfi=0.8, year=2012, curve_points=0).effort.dims
    ('metier',)
    """
    params, wanted = with_target(as_parameters(params), lfi)
    params = with_checked_step(params, step)
    if not params.metiers:
        raise InputError(f"the set {params.settings.name} has no métiers; add metiers.csv")
    if not 0 <= curve_points <= 100:
        raise InputError(f"the curve should have 0 to 100 points, not {curve_points}")
    terms = _Terms.parse({"ssb_floors_t": ssb_floors_t or {}, "prices": prices or {}})
    outlook = Outlook(params, year, Workers(threads, client))
    search = _Search(outlook, terms, max_effort)
    caution_of_amounts("ssb_floors_t", terms.ssb_floors_t, caution_of_history(params).ssb)
    while not (found := search.solve(wanted, curve_points)):
        search = _Search(outlook, terms, max_effort)
    (best, singles, curve), goal = found, search.goal(wanted)

    plan = Plan.parse(
        {"scenario": [Scenario(STATUS_QUO), pull_levers(params, "best-mix", best.setting)], "end_year": year}
    )
    result = with_landings_change(Job(plan, params, summary=False).compute(outlook.workers))
    units, what = ("1", "value of landings") if terms.prices else ("t", "landings")
    result["effort"] = quantity("metier", search.effort(best), "1", "multiplier on the métier's effort")
    usual = result.landings.values[0, -1] @ search.prices
    result["value"] = quantity("scenario", [usual, best.value], units, f"{what} in the last year")
    result["target_met"] = quantity(
        (), np.int8(not best.shortfall(goal)), "1", "1 if all conditions are met, else 0"
    )
    result.coords["single_lever"] = labels("single_lever", list(singles), "lever")
    for name, values, unit, text in (
        ("multiplier", [_multiplier_of(point) for point in singles.values()], "1", "best multiplier"),
        ("lfi", [point.lfi for point in singles.values()], "1", "LFI"),
        (
            "value",
            [np.nan if point.shortfall(goal) else point.value for point in singles.values()],
            units,
            what,
        ),
    ):
        result[f"single_{name}"] = quantity("single_lever", values, unit, f"{text} of the lever by itself")
    if curve:
        result["curve_lfi"] = quantity(
            "curve_point", [point.lfi for point in curve], "1", "LFI of a best mix"
        )
        result["curve_value"] = quantity(
            "curve_point", [point.value for point in curve], units, f"{what} of a best mix"
        )
        efforts = [search.effort(point) for point in curve]
        result["curve_effort"] = quantity(("curve_point", "metier"), efforts, "1", "effort of a best mix")
    floors = [search.floors.get(name, np.nan) for name in params.species_names]
    result["ssb_floor"] = quantity(
        "species", floors, "t", "least SSB asked for in the last year; missing if none"
    )
    result.attrs.update(fcsm_result="mix", max_effort=max_effort, **outlook.exploration.attributes)
    return result.assign_attrs(message=Verdict.of(result, params).summary)
