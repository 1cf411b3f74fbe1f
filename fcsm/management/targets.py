"""The multiplier on one lever, or on several together, that brings the LFI to its target."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from scipy.interpolate import PchipInterpolator

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import cautious
from fcsm.core.errors import InputError
from fcsm.core.progress import progress_bar
from fcsm.core.variables import quantity
from fcsm.core.workers import Workers
from fcsm.management.chances import members_to_meet, reached_with
from fcsm.management.ensembles import Ensemble
from fcsm.management.exploring import LFI_AGREEMENT, MOST_CHECKS
from fcsm.management.outlook import Outlook
from fcsm.management.responses import LFI_TOLERANCE, Response, levels, nearest_crossing
from fcsm.management.scenarios import Scenario, find_lever, lever_kind
from fcsm.management.search_question import Question, policy_plan
from fcsm.management.sweeps import refuse_repeats
from fcsm.management.verdicts.searches import LEVER_SEPARATOR
from fcsm.management.verdicts.verdict import Verdict

if TYPE_CHECKING:
    from distributed import Client

_MOST_ENSEMBLE_RUNS = 5  # after the first scan
_CHANCE_TOLERANCE = 0.01  # how far the answer's chance may be above the one asked for
_INTERPOLATED_VALUES = 401


def _named_levers(params: Parameters, given: str | Sequence[str]) -> list[str]:
    """The set's own spelling of one lever or several."""
    names = [given] if isinstance(given, str) else given
    if not (levers := [find_lever(params, name).name for name in names]):
        raise InputError("name at least one lever")
    refuse_repeats("lever", levers)
    if len({lever_kind(name).unit for name in levers}) > 1:
        raise InputError(f"{' and '.join(levers)} have different units, so they cannot share one value")
    return levers


def _values_to_try(levers: Sequence[str], largest: float, below: int, above: int) -> np.ndarray:
    """Values within the limits of all the levers."""
    narrowest = min(map(lever_kind, levers), key=lambda kind: kind.limits[1])
    return levels(largest, below, above, narrowest)


def _search(
    outlook: Outlook, levers: Sequence[str], scanned: np.ndarray, wanted: float
) -> tuple[Response, float]:
    """The response and the answer. The LFI at the answer is checked with a run at the set's own step."""

    def evaluate(values: np.ndarray, check: bool = False) -> np.ndarray:
        return np.nan_to_num(
            outlook.final([dict.fromkeys(levers, float(v)) for v in values], ["lfi"], check=check)["lfi"]
        )

    def side(lfi: float) -> int:
        """0 below the target, 1 within the tolerance above it, and 2 further above."""
        return (lfi >= wanted) + (lfi > wanted + LFI_TOLERANCE)

    response = Response(evaluate, scanned, lever_kind(levers[0]).usual)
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
    return _search(outlook, levers, scanned, wanted)


class _MemberResponses:
    """Each member's LFI as a function of the multiplier, interpolated between a few runs of the ensemble."""

    def __init__(self, outlook: Outlook, ensemble: Ensemble, levers: Sequence[str], scan: np.ndarray) -> None:
        self._outlook, self._members, self._levers = outlook, ensemble.members, levers
        self._usual = lever_kind(levers[0]).usual
        self._lfi: dict[float, np.ndarray] = {}
        self._run(scan.tolist(), check=False)

    def _run(self, values: list[float], check: bool) -> None:
        settings = [dict.fromkeys(self._levers, value) for value in values]
        lfi = self._outlook.final(settings, ["lfi"], self._members, check=check)["lfi"]
        self._lfi |= dict(zip(values, np.nan_to_num(lfi).reshape(-1, len(values)).T, strict=True))

    def at(self, values: np.ndarray) -> np.ndarray:
        """The LFI by (member, value)."""
        tried = sorted(self._lfi)
        return PchipInterpolator(tried, [self._lfi[value] for value in tried])(values).T

    def own_answers(self, wanted: float) -> list[float]:
        """For each member, the value at which it meets the target, or NaN."""
        tried = np.array(sorted(self._lfi))
        # A member that always meets the target would cross it beyond the multiplier of its lowest LFI.
        return [
            tried[lfi.argmin()] if lfi.min() >= wanted else nearest_crossing(tried, lfi, wanted, self._usual)
            for lfi in self.at(tried)
        ]

    def _guess(self, wanted: float, chance: float) -> tuple[float, bool]:
        """The value that should give this chance, and True. Without one, the best value, and False."""
        values = np.union1d(np.linspace(min(self._lfi), max(self._lfi), _INTERPOLATED_VALUES), [*self._lfi])
        values = values[np.append(True, np.diff(values) > 1e-9)]
        lfi = self.at(values)
        reached = reached_with(chance, lfi)
        if reached.min() >= wanted:
            return self._usual, False
        # Aim a little inside the range of chances that is accepted.
        beyond = reached_with(min(chance + max(_CHANCE_TOLERANCE, 1 / len(lfi)), 1), lfi)
        crossing = nearest_crossing(values, (reached + beyond) / 2, wanted, self._usual)
        if not np.isnan(crossing):
            return crossing, True
        order = np.lexsort((np.abs(values - self._usual), -reached, -(lfi >= wanted).sum(axis=0)))
        return float(values[order[0]]), False

    def solve(self, wanted: float, chance: float) -> float:
        """The value nearest to the usual one that meets the target with this chance, or else the best."""
        count = len(self._members)
        needed, meeting = members_to_meet(chance, count), {}
        with progress_bar("Target", _MOST_ENSEMBLE_RUNS) as advance:
            for _ in range(_MOST_ENSEMBLE_RUNS):
                value, is_crossing = self._guess(wanted, chance)
                if value in meeting:
                    break
                self._run([value], check=True)
                meeting[value] = int((self._lfi[value] >= wanted).sum())
                if is_crossing and 0 <= meeting[value] - needed <= _CHANCE_TOLERANCE * count:
                    return value
                advance(1)
        meeting = {value: int((lfi >= wanted).sum()) for value, lfi in self._lfi.items()}
        if not is_crossing and meeting[value] >= min(needed, max(meeting.values())):
            return value
        # The chance that is nearest above the one asked for, or else the highest.
        return min(meeting, key=lambda each: (meeting[each] < needed, abs(meeting[each] - needed)))


def _with_members(result: xr.Dataset, members: _MemberResponses) -> xr.Dataset:
    """Each member's own answer and response, and the chance of success at each multiplier."""
    wanted, curves = result.attrs["lfi_target"], members.at(result.tried.values)
    result["member_multiplier"] = quantity(
        "member", members.own_answers(wanted), "1", "multiplier that meets the target; missing if none"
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
    params: Parameters | str | Path | None,
    lever: str | Sequence[str],
    lfi: float | None = None,
    year: int | None = None,
    *,
    probability: float | None = None,
    scenario: Scenario | str | Path | None = None,
    policy: str | None = None,
    start_year: int | None = None,
    max_multiplier: float = 2.0,
    ensemble: int | None = None,
    seed: int = 0,
    step: float | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
) -> xr.Dataset:
    """Find the multiplier on a lever that brings the LFI to `lfi` (by default the set's target) in `year`.

    The result holds the scenarios "status-quo" and "target", with `multiplier`, `lfi_reached`, `target_met`,
    `landings_change` and the verdict in the attribute `message`. If no multiplier meets the target, it holds
    the best.

    `lever` is all, a species, a métier, an outside predator, `METIER.mesh` or `SPECIES.larval_mortality`,
    and is tried up to `max_multiplier`. The lever `warming` is tried that many degrees up and down.
    A list of levers all get the same multiplier. `ensemble` members, drawn with `seed`, add the chance of
    success, `chance_reached` ± `chance_error`. The search uses the central run, or with a `probability` it
    meets the target in that share of the members (by default 200). Changes of landings are in tonnes.

    The lever acts from `start_year`, on top of `scenario`: a `Scenario`, or a scenario file, whose other keys
    serve as defaults. `policy` chooses among a file's scenarios. With a file, `params` may be None.
    `params` is a set, its name or its folder, and `step`, in days, replaces its own. `threads` (by default
    one per core), or a dask `client`, do the runs.

    >>> sea = fcsm.load_parameters("speirs2016").with_species(["cod"])
    >>> bool(fcsm.target(sea, "cod", lfi=0.8, year=2015).target_met)
    True
    """
    plan, params = policy_plan(
        params, scenario, policy, seed, end_year=year, start_year=start_year, ensemble=ensemble, step=step
    )
    levers = _named_levers(params, lever)
    names, scanned = LEVER_SEPARATOR.join(levers), _values_to_try(levers, max_multiplier, 11, 5)
    question = Question(plan, params, lfi, probability, Workers(threads, client))
    outlook, wanted = question.outlook, question.wanted
    response, multiplier = _search(outlook, levers, scanned, wanted)
    members = None
    if question.ensemble:
        # A search for a chance adds runs near its answer, so it needs fewer to begin with.
        scan = _values_to_try(levers, max_multiplier, *((6, 2) if probability is None else (4, 1)))
        members = _MemberResponses(outlook, question.ensemble, levers, scan)
        if probability is not None:
            multiplier = members.solve(wanted, probability)
            central = outlook.final([dict.fromkeys(levers, multiplier)], ["lfi"], check=True)["lfi"]
            response.add(np.array([multiplier]), np.nan_to_num(central))
    reached = response.at(multiplier)

    result = question.result("target", dict.fromkeys(levers, multiplier))
    met = reached >= wanted if probability is None else result.chance_reached.item() >= probability
    result.coords["tried"] = quantity("tried", response.multipliers, "1", f"multiplier on {names}")
    result["response"] = quantity("tried", response.lfi, "1", "LFI of the central run in the last year")
    result["multiplier"] = quantity((), multiplier, "1", f"multiplier on {names}")
    result["lfi_reached"] = quantity(
        (), reached, "1", "LFI of the central run in the last year, at that multiplier"
    )
    result["target_met"] = quantity((), np.int8(met), "1", "1 if the target is met, else 0")
    result.attrs.update(fcsm_result="target", target_lever=names)
    if members:
        result = _with_members(result, members)
    return result.assign_attrs(message=Verdict.of(result, question.params).summary)
