"""The mix of levers that meets the LFI's target with the most landings or value."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.diagnostics import caution_of_history
from fcsm.core.cautions import cautious
from fcsm.core.errors import InputError
from fcsm.core.validation import located
from fcsm.core.variables import labels, quantity
from fcsm.core.workers import Workers
from fcsm.management.chances import check_chance, members_needed
from fcsm.management.limits import ACCEPTED_RISK
from fcsm.management.mix_points import Point, Scorer, Terms
from fcsm.management.mix_search import Answer, MixSearch, multiplier_of
from fcsm.management.responses import levels
from fcsm.management.scenario_checks import caution_of_amounts
from fcsm.management.scenarios import STATUS_QUO, Scenario, find_lever, lever_names
from fcsm.management.search_question import USUAL_MEMBERS, Question, policy_plan
from fcsm.management.sweeps import refuse_repeats
from fcsm.management.verdicts.verdict import Verdict

if TYPE_CHECKING:
    from distributed import Client

Levers = str | Sequence[str] | Mapping[str, tuple[float, float] | None]

_MESH_RANGE = (0.5, 2.0)


def _named_grids(params: Parameters, levers: Levers, usual_grid: np.ndarray) -> dict[str, np.ndarray]:
    """For each lever that the user names, a few multipliers that span its range."""
    found = [find_lever(params, name) for name in ([levers] if isinstance(levers, str) else levers)]
    if not found:
        raise InputError("name at least one lever")
    refuse_repeats("lever", (each.name for each in found))
    ranges = levers.values() if isinstance(levers, Mapping) else [None] * len(found)
    grids = {}
    for each, given in zip(found, ranges, strict=True):
        if not each.lever.is_fishing:
            raise InputError(f"{each.name} is not a fishing measure; mix métiers, meshes, species or all")
        if given is None and each.key != "mesh":
            grids[each.name] = usual_grid
            continue
        lowest, highest = given or _MESH_RANGE
        with located(f"the range of {each.name}"):
            each.lever.check(lowest)
            each.lever.check(highest)
            if not lowest <= 1 <= highest or lowest == highest:
                raise InputError(f"should go upwards and include 1, but is from {lowest:g} to {highest:g}")
        grids[each.name] = np.union1d(np.linspace(lowest, highest, 7).round(9), [1.0])
    return grids


def _with_values(
    result: xr.Dataset, dim: str, prefix: str, points: Sequence[Point | None], terms: Terms, of_what: str
) -> xr.Dataset:
    """The points' value in the last year, and with a discount rate over all years. None is missing."""
    units, what = ("t", "landings") if terms.measure == "landings" else ("1", "value of landings")
    last = [point.last_value if point else np.nan for point in points]
    result[f"{prefix}value"] = quantity(dim, last, units, f"{what} in the last year{of_what}")
    if terms.discount_rate is not None:
        totals = [point.value if point else np.nan for point in points]
        text = f"discounted sum of {what} from the start year on{of_what}"
        result[f"{prefix}total_value"] = quantity(dim, totals, units, text)
    return result


def _with_singles(
    result: xr.Dataset, singles: Mapping[str, Point], goal: np.ndarray, terms: Terms
) -> xr.Dataset:
    """The best of each lever by itself. One that misses a condition has no value."""
    points, alone = list(singles.values()), "of the lever by itself"
    result.coords["single_lever"] = labels("single_lever", list(singles), "lever")
    columns = {
        "multiplier": ([multiplier_of(point) for point in points], "best multiplier"),
        "lfi": ([np.median(point.member_lfi) for point in points], "LFI"),
    }
    if "member" in result.dims:
        columns["chance"] = ([np.mean(each.member_lfi >= goal[0]) for each in points], "chance on target")
    for name, (values, text) in columns.items():
        result[f"single_{name}"] = quantity("single_lever", values, "1", f"{text} {alone}")
    meeting = [None if point.shortfall(goal) else point for point in points]
    return _with_values(result, "single_lever", "single_", meeting, terms, f", {alone}")


def _with_mix(
    result: xr.Dataset, params: Parameters, search: MixSearch, answer: Answer, terms: Terms
) -> xr.Dataset:
    """The multipliers of the best mix, and the trade-off curve."""

    def efforts(point: Point) -> list[float]:
        return [point.setting.get(name, 1.0) for name in params.metier_names]

    result.coords["mixed_lever"] = labels("mixed_lever", search.levers, "lever of the mix")
    for name, values, text in (
        ("multiplier", search.multipliers(answer.best), "multiplier in the best mix"),
        ("lowest", search.lowest, "lowest multiplier allowed"),
        ("highest", search.highest, "highest multiplier allowed"),
    ):
        result[f"mixed_{name}"] = quantity("mixed_lever", values, "1", text)
    if params.metiers:
        result["effort"] = quantity("metier", efforts(answer.best), "1", "multiplier on the métier's effort")
    if not (curve := answer.curve):
        return result
    result["curve_lfi"] = quantity("curve_point", [point.lfi for point in curve], "1", "LFI of a best mix")
    result["curve_multiplier"] = quantity(
        ("curve_point", "mixed_lever"), list(map(search.multipliers, curve)), "1", "multiplier in a best mix"
    )
    if params.metiers:
        result["curve_effort"] = quantity(
            ("curve_point", "metier"), list(map(efforts, curve)), "1", "effort of a best mix"
        )
    return _with_values(result, "curve_point", "curve_", curve, terms, ", of a best mix")


def _with_conditions(result: xr.Dataset, scorer: Scorer, terms: Terms) -> xr.Dataset:
    """What was asked of the stocks, and how value was counted."""
    floors = [scorer.floors.get(name, np.nan) for name in result.species.values]
    result["ssb_floor"] = quantity(
        "species", floors, "t", "least SSB asked for in the last year; missing if none"
    )
    if terms.above_limits:
        result["above_limit_from"] = quantity(
            "species", scorer.limit_years.astype(np.int32), "1", "year from which SSB must be above its limit"
        )
        result.attrs["accepted_risk"] = terms.risk
    if terms.discount_rate is not None:
        result.attrs["discount_rate"] = terms.discount_rate
    if terms.measure == "value":
        result.attrs["mix_prices"] = "given" if terms.prices else "of the set"
    return result


@cautious
def best_mix(
    params: Parameters | str | Path | None,
    lfi: float | None = None,
    year: int | None = None,
    *,
    levers: Levers | None = None,
    probability: float | None = None,
    scenario: Scenario | str | Path | None = None,
    policy: str | None = None,
    start_year: int | None = None,
    ssb_floors_t: Mapping[str, float] | None = None,
    above_limits: bool = False,
    risk: float | None = None,
    prices: Mapping[str, float] | None = None,
    measure: str | None = None,
    discount_rate: float | None = None,
    max_effort: float = 2.0,
    curve_points: int = 6,
    ensemble: int | None = None,
    seed: int = 0,
    step: float | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
) -> xr.Dataset:
    """The mix of levers that meets the target LFI and any floors in `year`, with the most landings or value.

    The result holds the scenarios "status-quo" and "best-mix", each lever's `mixed_multiplier`, the métiers'
    `effort`, the best of each single lever, and a trade-off curve with `curve_points`.

    - `levers`: by default the métiers. Each goes from 0 to `max_effort`, and a mesh from 0.5 to 2. A mapping
      gives other ranges: `{"otter_trawl.mesh": (1, 1.3), "beam_trawl": None}`.
    - `probability`, `ensemble`, `seed`, `scenario`, `policy`, `start_year`: as for `target`.
    - `ssb_floors_t`: the least SSB in `year`, in tonnes by species.
    - `above_limits`: keep every stock above its `ssb_limit` from the start year on. With a probability, a
      share `risk` of the members (by default 0.05) may be below it in each year.
    - `discount_rate`: count all years from the start, discounted at this yearly rate, and not only `year`.
    - `measure`: "landings" or "value". Value is at `prices` per tonne for every species, or else at the
      set's. It is the default with `prices`; and where the set has prices, with any of `levers`,
      `probability`, `scenario`, `above_limits` and `discount_rate`.

    `params` is a set, its name or its folder, and `step`, in days, replaces its own. `threads` (by default
    one per core), or a dask `client`, do the runs.

    >>> sea = fcsm.load_parameters("speirs2016").with_species(["cod"])
    >>> fcsm.best_mix(sea, lfi=0.8, year=2012, curve_points=0).effort.dims
    ('metier',)
    """
    plan, params = policy_plan(
        params, scenario, policy, seed, end_year=year, start_year=start_year, ensemble=ensemble, step=step
    )
    if levers is None and not params.metiers:
        raise InputError(f"the set {params.settings.name} has no métiers; add metiers.csv, or give --lever")
    if not 0 <= curve_points <= 100:
        raise InputError(f"the curve should have 0 to 100 points, not {curve_points}")
    if discount_rate is not None and discount_rate >= 1:
        raise InputError(
            f"the discount rate should be a share under 1; {discount_rate:g}% is {discount_rate / 100:g}"
        )
    if ensemble and probability is None:
        raise InputError("a mix uses its members only to meet the target with a chance; give --probability")
    if risk is not None and not (above_limits and probability is not None):
        raise InputError("--risk has no effect without --above-limits and --probability; give both")
    has_prices = bool(params.metiers and (params.prices or plan.prices_per_t))
    seeks_cheapest = above_limits or any(
        each is not None for each in (levers, probability, scenario, discount_rate)
    )
    terms = Terms.parse(
        {
            "ssb_floors_t": ssb_floors_t or {},
            "prices": prices or {},
            "measure": measure or ("value" if prices or (has_prices and seeks_cheapest) else "landings"),
            "discount_rate": discount_rate,
            "above_limits": above_limits,
            "risk": ACCEPTED_RISK if risk is None else risk,
        }
    )
    if terms.prices and terms.measure == "landings":
        raise InputError("--price has no effect with --measure landings; leave out one of the two")
    if probability is None:
        plan = plan.changed(ensemble=None)
    elif above_limits:
        check_chance("probability", probability)
        check_chance("risk", terms.risk, plan.ensemble)
        needed = max(USUAL_MEMBERS, members_needed(probability), members_needed(terms.risk))
        plan = plan.changed(ensemble=plan.ensemble or needed)
    usual_grid = levels(max_effort, 6, 2)
    if levers is None:
        mixed, singles = (
            dict.fromkeys(each, usual_grid) for each in (params.metier_names, lever_names(params))
        )
    else:
        mixed = singles = _named_grids(params, levers, usual_grid)

    # The result and its ledger are valued at the prices that the search uses.
    plan = plan.changed(prices_per_t={**plan.prices_per_t, **terms.prices})
    question = Question(plan, params, lfi, probability, Workers(threads, client))
    scorer = Scorer(question, terms)
    caution_of_amounts("ssb_floors_t", terms.ssb_floors_t, caution_of_history(question.params).ssb)
    answer = None
    while not answer:  # A search whose long step proves too inexact is done again at the set's own.
        search = MixSearch(scorer, mixed, singles)
        answer = (
            search.solve_with_members(question.wanted)
            if probability
            else search.solve(question.wanted, curve_points)
        )

    result, goal = question.result("best-mix", answer.best.setting), search.goal(question.wanted)
    usual = scorer.point_of(result.sel(scenario=STATUS_QUO))
    result = _with_values(result, "scenario", "", [usual, answer.best], terms, "")
    result["target_met"] = quantity(
        (), np.int8(not answer.best.shortfall(goal)), "1", "1 if all conditions are met, else 0"
    )
    result = _with_singles(result, answer.singles, goal, terms)
    result = _with_conditions(_with_mix(result, question.params, search, answer, terms), scorer, terms)
    result.attrs.update(fcsm_result="mix", max_effort=max_effort)
    return result.assign_attrs(message=Verdict.of(result, question.params).summary)
