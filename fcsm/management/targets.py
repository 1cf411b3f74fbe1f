"""The multiplier on one lever, or on several together, that brings the LFI to its target."""

from collections.abc import Sequence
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
from fcsm.core.variables import quantity
from fcsm.core.workers import Workers
from fcsm.management.ensembles import Ensemble
from fcsm.management.exploring import LFI_AGREEMENT, MOST_CHECKS
from fcsm.management.jobs import Job
from fcsm.management.outlook import Outlook, with_landings_change, with_target
from fcsm.management.plans import Plan
from fcsm.management.responses import LFI_TOLERANCE, Response, levels, nearest_crossing
from fcsm.management.scenarios import STATUS_QUO, Scenario, find_lever, lever_kind, pull_levers
from fcsm.management.sweeps import refuse_repeats
from fcsm.management.verdicts.searches import LEVER_SEPARATOR
from fcsm.management.verdicts.verdict import Verdict

if TYPE_CHECKING:
    from distributed import Client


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


def _with_members(
    result: xr.Dataset, outlook: Outlook, ensemble: Ensemble, levers: Sequence[str], largest: float
) -> xr.Dataset:
    """Each member's own answer, from a coarse response, and the chance of success at each multiplier."""
    coarse, wanted = _values_to_try(levers, largest, 6, 2), result.attrs["lfi_target"]
    usual = lever_kind(levers[0]).usual
    lfi = outlook.final([dict.fromkeys(levers, float(value)) for value in coarse], ["lfi"], ensemble.members)[
        "lfi"
    ]
    lfi = np.nan_to_num(lfi).reshape(-1, len(coarse))
    # A member that always meets the target would cross it beyond the multiplier of its lowest LFI.
    own = [
        coarse[curve.argmin()] if curve.min() >= wanted else nearest_crossing(coarse, curve, wanted, usual)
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
    lever: str | Sequence[str],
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
    `landings_change` and the verdict in the attribute `message`. If no multiplier meets the target, it holds
    the best.

    `lever` is all, a species, a métier, an outside predator, `METIER.mesh` or `SPECIES.larval_mortality`,
    and is tried up to `max_multiplier`. The lever `warming` is tried that many degrees up and down.
    A list of levers all get the same multiplier. `ensemble` members, drawn with `seed`, add the chance of
    success; the search itself uses the central run. Changes of landings are in tonnes.
    `params` is a set, its name or its folder, and `step`, in days, replaces its own. `threads` (by default
    one per core), or a dask `client`, do the runs.

    >>> sea = fcsm.load_parameters("speirs2016").with_species(["cod"])
    >>> bool(fcsm.target(sea, "cod", lfi=0.8, year=2015).target_met)
    True
    """
    params, wanted = with_target(as_parameters(params), lfi)
    params = with_checked_step(params, step)
    levers = _named_levers(params, lever)
    names = LEVER_SEPARATOR.join(levers)
    workers, scanned = Workers(threads, client), _values_to_try(levers, max_multiplier, 11, 5)
    plan = Plan.parse(
        {"scenario": Scenario(STATUS_QUO), "end_year": year, "ensemble": ensemble, "seed": seed}
    )
    status_quo = Job(plan, params, summary=True)
    outlook = Outlook(params, year, workers)
    response, multiplier = _search(outlook, levers, scanned, wanted)
    reached = response.at(multiplier)

    drawn = status_quo.draw(workers)
    plan = plan.changed(
        scenario=[*plan.scenario, pull_levers(params, "target", dict.fromkeys(levers, multiplier))]
    )
    result = Job(plan, params, summary=False).compute(workers, drawn=drawn)
    result = with_landings_change(result)
    result.coords["tried"] = quantity("tried", response.multipliers, "1", f"multiplier on {names}")
    result["response"] = quantity("tried", response.lfi, "1", "LFI of the central run in the last year")
    result["multiplier"] = quantity((), multiplier, "1", f"multiplier on {names}")
    result["lfi_reached"] = quantity(
        (), reached, "1", "LFI of the central run in the last year, at that multiplier"
    )
    result["target_met"] = quantity((), np.int8(reached >= wanted), "1", "1 if the target is met, else 0")
    result.attrs.update(fcsm_result="target", target_lever=names, **outlook.exploration.attributes)
    if drawn:
        result = _with_members(result, outlook, drawn, levers, max_multiplier)
    return result.assign_attrs(message=Verdict.of(result, params).summary)
