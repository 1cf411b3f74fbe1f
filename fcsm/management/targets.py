"""The multiplier on one lever that brings the LFI to its target."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from scipy.interpolate import PchipInterpolator

from fcsm.community.parameters.files import as_parameters
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.step_check import with_checked_step
from fcsm.core.cautions import cautious
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.variables import quantity
from fcsm.core.workers import Workers
from fcsm.management.ensembles import Ensemble
from fcsm.management.exploring import LFI_AGREEMENT
from fcsm.management.jobs import Job
from fcsm.management.levers import MAX_MULTIPLIER
from fcsm.management.outlook import Outlook, with_landings_change, with_target
from fcsm.management.plans import Plan
from fcsm.management.scenarios import STATUS_QUO, Scenario, lever_names, pull_levers

if TYPE_CHECKING:
    from distributed import Client

LFI_TOLERANCE = 1e-4
_MOST_REFINEMENTS = 30
_PEAK_REFINEMENTS = 2
MOST_CHECKS = 5


def levels(largest: float, below: int, above: int) -> np.ndarray:
    """Multipliers from 0 to `largest` that include 1."""
    if not 1 <= largest <= MAX_MULTIPLIER:
        raise InputError(f"the largest multiplier should be from 1 to {MAX_MULTIPLIER:g}, but is {largest}")
    return np.unique([*np.linspace(0, 1, below), *np.geomspace(1, largest, above + 1)])


class Response:
    """The LFI as a function of one multiplier, known at the points that have been tried."""

    def __init__(self, evaluate: Callable[[np.ndarray], np.ndarray], multipliers: np.ndarray) -> None:
        self._evaluate, self._shift = evaluate, 0.0
        self.multipliers, self.lfi = multipliers, evaluate(multipliers)

    def at(self, multiplier: float) -> float:
        return float(np.interp(multiplier, self.multipliers, self.lfi))

    def move_through(self, multiplier: float, lfi: float) -> None:
        """Shift the whole response, so that it has that LFI at a multiplier that was tried."""
        gap = lfi - self.at(multiplier)
        self._shift += gap
        self.lfi = np.where(self.multipliers == multiplier, lfi, (self.lfi + gap).clip(0, 1))

    def _try(self, multipliers: np.ndarray) -> np.ndarray:
        lfi = (self._evaluate(multipliers) + self._shift).clip(0, 1)
        self.multipliers, first = np.unique(np.append(self.multipliers, multipliers), return_index=True)
        self.lfi = np.append(self.lfi, lfi)[first]
        return lfi

    def _look_for_a_peak(self, wanted: float) -> None:
        """The target may be met on a hump between two of the points."""
        for _ in range(_PEAK_REFINEMENTS):
            best = int(self.lfi.argmax())
            if self.lfi[best] >= wanted:
                return
            before, after = self.multipliers[[max(best - 1, 0), min(best + 1, len(self.lfi) - 1)]]
            self._try(np.linspace(before, after, 10)[1:-1])

    def solve(self, wanted: float) -> float:
        """The crossing nearest to 1, on the side that meets the target.

        Without a crossing: 1 if the target is always met, else the multiplier with the highest LFI.
        """
        self._look_for_a_peak(wanted)
        if self.lfi.max() < wanted:
            return float(self.multipliers[np.lexsort((np.abs(self.multipliers - 1), -self.lfi))[0]])
        aim = wanted + LFI_TOLERANCE / 2
        for _ in range(_MOST_REFINEMENTS):
            guess = nearest_crossing(self.multipliers, self.lfi, aim)
            if np.isnan(guess):
                break
            if abs(self._try(np.array([guess]))[0] - aim) <= LFI_TOLERANCE / 2:
                return guess
        meeting = self.multipliers[self.lfi >= wanted]
        return float(meeting[np.abs(meeting - 1).argmin()])


def crossings(multipliers: np.ndarray, lfi: np.ndarray, wanted: float) -> np.ndarray:
    """Where a shape-preserving curve through the points has that value."""
    roots = PchipInterpolator(multipliers, lfi).solve(wanted, extrapolate=False)
    return np.unique(roots[np.isfinite(roots)].round(12)).clip(multipliers[0], multipliers[-1])


def nearest_crossing(multipliers: np.ndarray, lfi: np.ndarray, wanted: float) -> float:
    return float(min(crossings(multipliers, lfi, wanted), key=lambda root: abs(root - 1), default=np.nan))


def _search(outlook: Outlook, lever: str, scanned: np.ndarray, wanted: float) -> tuple[Response, float]:
    """The response and the answer, at which the response has the LFI of the set's own step."""

    def evaluate(values: np.ndarray, check: bool = False) -> np.ndarray:
        return np.nan_to_num(outlook.final([{lever: v} for v in values], ["lfi"], check=check)["lfi"])

    def side(lfi: float) -> int:
        """Short of the target, on it, or past it."""
        return (lfi >= wanted) + (lfi > wanted + LFI_TOLERANCE)

    response = Response(evaluate, scanned)
    for _ in range(MOST_CHECKS):
        multiplier = response.solve(wanted)
        if not outlook.exploration.on:
            return response, multiplier
        explored, reached = response.at(multiplier), float(evaluate(np.array([multiplier]), check=True)[0])
        if not outlook.exploration.confirm("the LFI at the answer", reached - explored, LFI_AGREEMENT):
            break
        response.move_through(multiplier, reached)
        if side(reached) == side(explored):
            return response, multiplier
    outlook.exploration.on = False
    return _search(outlook, lever, scanned, wanted)


def _message(lever: str, multiplier: float, lfi: float, wanted: float, year: int, response: Response) -> str:
    change = (
        f"a {'cut' if multiplier < 1 else 'rise'} of {abs(1 - multiplier):.0%}"
        if multiplier != 1
        else "no change"
    )
    outcome = f"x{multiplier:.3f} ({change}) gives an LFI of {lfi:.3f} in {year}."
    if lfi < wanted:
        span = f"from 0 to {response.multipliers[-1]:g}"
        return f"No multiplier on {lever} {span} reaches {wanted:g}. At best, {outcome}"
    already = "The status quo already meets the target. " if response.at(1) >= wanted else ""
    roots = sorted(
        crossings(response.multipliers, response.lfi, wanted), key=lambda root: abs(root - multiplier)
    )
    others = " and ".join(f"x{root:.2f}" for root in roots[1:])
    return f"{already}On {lever}, {outcome}" + (
        f" The LFI also crosses the target near {others}." if others else ""
    )


def _with_members(
    result: xr.Dataset, outlook: Outlook, ensemble: Ensemble, lever: str, largest: float
) -> xr.Dataset:
    """Each member's own answer, from a coarse response, and the chance of success at each multiplier."""
    coarse, wanted = levels(largest, 6, 2), result.attrs["lfi_target"]
    lfi = outlook.final([{lever: value} for value in coarse], ["lfi"], ensemble.members)["lfi"]
    lfi = np.nan_to_num(lfi).reshape(-1, len(coarse))
    # A member that always meets the target would cross it beyond the multiplier of its lowest LFI.
    own = [
        coarse[curve.argmin()] if curve.min() >= wanted else nearest_crossing(coarse, curve, wanted)
        for curve in lfi
    ]
    curves = PchipInterpolator(coarse, lfi, axis=1)(result.tried)
    result["member_multiplier"] = quantity(
        "member", own, "1", "multiplier that meets the target; missing if none"
    )
    result["member_response"] = quantity(
        ("member", "tried"), curves, "1", "LFI in the last year, interpolated"
    )
    result["response_chance"] = quantity(
        "tried", (curves >= wanted).mean(axis=0), "1", "chance of meeting the target"
    )
    return result


@cautious
def target(
    params: Parameters | str | Path,
    lever: str,
    lfi: float | None = None,
    year: int | None = None,
    *,
    max_multiplier: float = 2.0,
    ensemble: int | None = None,
    seed: int = 0,
    step: float | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
) -> xr.Dataset:
    """Find the multiplier on a lever that brings the LFI to `lfi` (by default the set's target) in `year`.

    The result holds the scenarios "status-quo" and "target", with `multiplier`, `lfi_reached`, `target_met`,
    `landings_change` and the attribute `message`. If no multiplier meets the target, it holds the best.

    `lever` is all, a species, a métier or an outside predator, and is tried from 0 to `max_multiplier`.
    `ensemble` members, drawn with `seed`, add the chance of success. Changes of landings are in tonnes.
    `params` is a set, its name or its folder, and `step`, in days, replaces its own. `threads` (by default
    one per core), or a dask `client`, do the runs.

    >>> sea = fcsm.load_parameters("speirs2016").with_species(["cod"])
    >>> bool(fcsm.target(sea, "cod", lfi=0.8, year=2015).target_met)
    True
    """
    params, wanted = with_target(as_parameters(params), lfi)
    params = with_checked_step(params, step)
    lever = match("lever", lever, lever_names(params))
    workers, scanned = Workers(threads, client), levels(max_multiplier, 11, 5)
    plan = Plan.parse(
        {"scenario": Scenario(STATUS_QUO), "end_year": year, "ensemble": ensemble, "seed": seed}
    )
    status_quo = Job(plan, params, summary=True)
    outlook = Outlook(params, year, workers)
    response, multiplier = _search(outlook, lever, scanned, wanted)
    reached = response.at(multiplier)

    drawn = status_quo.draw(workers)
    plan = plan.changed(scenario=[*plan.scenario, pull_levers(params, "target", {lever: multiplier})])
    result = Job(plan, params, summary=False).compute(workers, drawn=drawn)
    result = with_landings_change(result)
    result.coords["tried"] = quantity("tried", response.multipliers, "1", f"multiplier on {lever}")
    result["response"] = quantity("tried", response.lfi, "1", "LFI in the last year")
    result["multiplier"] = quantity((), multiplier, "1", f"multiplier on {lever}")
    result["lfi_reached"] = quantity((), reached, "1", "LFI in the last year at that multiplier")
    result["target_met"] = quantity((), np.int8(reached >= wanted), "1", "1 if the target is met, else 0")
    message = _message(lever, multiplier, reached, wanted, outlook.year, response)
    result.attrs.update(
        fcsm_result="target", target_lever=lever, message=message, **outlook.exploration.attributes
    )
    return _with_members(result, outlook, drawn, lever, max_multiplier) if drawn else result
