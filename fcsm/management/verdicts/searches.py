"""What `target` and `best_mix` found, in words."""

import math
import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import xarray as xr

from fcsm.core.cautions import some_of
from fcsm.management.chances import reached_with
from fcsm.management.levers import Lever
from fcsm.management.responses import crossings
from fcsm.management.scenarios import lever_kind
from fcsm.management.verdicts.formats import (
    chance_text,
    chance_with_error,
    comparison_text,
    lfi_text,
    years_text,
)
from fcsm.management.verdicts.outcomes import Outcomes

LEVER_SEPARATOR = ","  # between the levers in the attribute `target_lever`
_AT_BOUND = 0.001
_MOST_SINGLES = 3


def target_levers(result: xr.Dataset) -> list[str]:
    """The levers that a result of `target` moves together."""
    return str(result.attrs["target_lever"]).split(LEVER_SEPARATOR)


def _setting_text(kind: Lever, value: float, meets: Callable[[float], bool]) -> str:
    """A lever's value, rounded to the side that `meets` the target so that it can be put in a scenario."""
    thousandths = round(1000 * value, 6)
    sides = [math.floor(thousandths) / 1000, math.ceil(thousandths) / 1000]
    sides.sort(key=lambda side: (not meets(side), abs(side - value)))
    text = kind.shown(sides[0], ".3f", "x")
    if value == kind.usual:
        return f"{text} (no change)"
    if kind.unit:
        return text
    size = abs(1 - value)
    decimals = 1 if size < 0.01 or 0.99 < size < 1 else 0
    return f"{text} (a {'cut' if value < 1 else 'rise'} of {size:.{decimals}%})"


def _together(levers: Sequence[str]) -> str:
    return " and ".join(levers) + " together" * (len(levers) > 1)


def _no_value(levers: Sequence[str], tried: np.ndarray) -> str:
    what = "value of" if lever_kind(levers[0]).unit else "multiplier on"
    return f"No {what} {_together(levers)} from {tried[0]:g} to {tried[-1]:g}"


def lever_answer(
    levers: Sequence[str],
    value: float,
    tried: np.ndarray,
    lfis: np.ndarray,
    target: float,
    year: int,
    unchanged: str = "The status quo",
) -> str:
    """The `value` of some levers that meets the target, or comes nearest, without a full stop.

    `lfis` has the LFI at each value `tried`. `unchanged` is what to call the case with the levers left alone.
    """

    def meets(each: float) -> bool:
        return bool(np.interp(each, tried, lfis) >= target)

    kind = lever_kind(levers[0])
    lfi = lfi_text(float(np.interp(value, tried, lfis)), target)
    outcome = f"{_setting_text(kind, value, meets)} gives an LFI of {lfi} in {year}"
    if not meets(value):
        return f"{_no_value(levers, tried)} reaches {target:g}. At best, {outcome}"
    already = f"{unchanged} already meets the target. " if meets(kind.usual) else ""
    return f"{already}On {_together(levers)}, {outcome}"


def _chance(outcomes: Outcomes) -> str:
    """The chance that the answer meets the target, with its sampling error."""
    chance = outcomes.row(outcomes.subject).chance_on_target
    return chance_with_error(chance, outcomes.members, outcomes.result.attrs.get("probability"))


def _asked_chance(result: xr.Dataset) -> str:
    return f"{100 * result.attrs['probability']:g}%"


def _seeks_chance(outcomes: Outcomes) -> bool:
    return bool(outcomes.members) and "probability" in outcomes.result.attrs


def _unchanged(result: xr.Dataset) -> str:
    """What to call the case with the levers left alone."""
    return "The policy alone" if "policy" in result.attrs else "The status quo"


def _chance_headline(outcomes: Outcomes) -> str:
    """The answer of `target` with a probability."""
    result, levers = outcomes.result, target_levers(outcomes.result)
    tried, asked = result.tried.values, _asked_chance(result)
    margins = reached_with(
        result.attrs["probability"], result.member_response.transpose("member", ...).values
    )

    def meets(each: float) -> bool:
        return bool(np.interp(each, tried, margins) >= result.attrs["lfi_target"])

    kind, goal = lever_kind(levers[0]), f"the target of {outcomes.target:g} in {outcomes.year}"
    setting = _setting_text(kind, float(result.multiplier), meets)
    if not result.target_met:
        return (
            f"{_no_value(levers, tried)} meets {goal} with a chance of {asked}. At best, {setting} gives a "
            f"chance of {_chance(outcomes)}"
        )
    already = f"{_unchanged(result)} already has a chance of {asked} or more. " if meets(kind.usual) else ""
    return f"{already}On {_together(levers)}, {setting} meets {goal} with a chance of {_chance(outcomes)}"


def _policy(result: xr.Dataset) -> Iterator[str]:
    """The policy on which a search builds."""
    if "policy" in result.attrs:
        yield (
            f"This is on top of the policy '{result.attrs['policy']}' ({result.attrs['policy_changes']}). "
            "Costs are those of both together, against the status quo."
        )


def target_headline(outcomes: Outcomes) -> str:
    """The answer of `target`, without a full stop."""
    if _seeks_chance(outcomes):
        return _chance_headline(outcomes)
    result = outcomes.result
    answer = lever_answer(
        target_levers(result),
        float(result.multiplier),
        result.tried.values,
        result.response.values,
        result.attrs["lfi_target"],
        outcomes.year,
        _unchanged(result),
    )
    if outcomes.members:
        members = f"{_chance(outcomes)} of the members meet the target of {outcomes.target:g}"
        return f"{answer} in the central run, and {members}"
    return f"{answer}, which meets the target of {outcomes.target:g}" if result.target_met else answer


def target_details(outcomes: Outcomes) -> Iterator[str]:
    """Other answers of `target`, and how its central run relates to an ensemble's members."""
    result, kind = outcomes.result, lever_kind(target_levers(outcomes.result)[0])
    yield from _policy(result)
    if "policy" in result.attrs:
        alone = float(np.interp(kind.usual, result.tried, result.response))
        run = " in the central run" * bool(outcomes.members)
        yield f"The policy alone gives an LFI of {lfi_text(alone, outcomes.target)}{run}."
    if _seeks_chance(outcomes):
        central = lfi_text(float(result.lfi_reached), outcomes.target)
        yield f"At this setting the central run, with average year classes, gives an LFI of {central}."
        return
    if result.target_met:
        roots = crossings(result.tried.values, result.response.values, result.attrs["lfi_target"])
        if others := sorted(roots, key=lambda root: abs(root - float(result.multiplier)))[1:]:
            near = " and ".join(kind.shown(root, ".2f", "x") for root in others)
            yield f"The LFI also crosses the target near {near}."
    if not outcomes.members:
        return
    yield (
        "The search uses the central run, which has the fitted parameters and average year classes. The "
        "members draw their own, and the LFI does not respond to them in proportion, so the members' median "
        "differs from the central run. The other numbers here are the members'. Give --probability to "
        "search for a chance."
    )
    if "member_multiplier" in result:
        quantiles, unreachable = member_multipliers(result)
        low, middle, high = ("none" if each is None else kind.shown(each, ".2f", "x") for each in quantiles)
        yield (
            f"The members' own answers have a median of {middle} (90%: {low} to {high}); for "
            f"{chance_text(unreachable)} of them there is none."
        )


def member_multipliers(result: xr.Dataset) -> tuple[list[float | None], float]:
    """The 5, 50 and 95% quantiles of the members' own answers to `target`, and the share that have none.

    A member with no answer counts as lying beyond the range that was tried. A quantile there is None.
    """
    beyond = -np.inf if result.response[0] >= result.response[-1] else np.inf
    own = result.member_multiplier.fillna(beyond).values
    quantiles = np.quantile(own, [0.05, 0.5, 0.95], method="nearest")
    return [None if np.isinf(each) else float(each) for each in quantiles], float(np.isinf(own).mean())


def sought_value(result: xr.Dataset) -> str:
    """The name of the variable that a mix makes as large as it can. `single_` and `curve_` go before it."""
    return "total_value" if "total_value" in result else "value"


def mix_multipliers(result: xr.Dataset) -> xr.DataArray:
    """The multiplier of each lever of a mix. Earlier releases mixed only the métiers."""
    return result["mixed_multiplier" if "mixed_multiplier" in result else "effort"]


def mix_headline(outcomes: Outcomes) -> str:
    """The answer of `best_mix`, without a full stop."""
    result, target = outcomes.result, f"{outcomes.target:g}"
    if _seeks_chance(outcomes):
        goal, chance = f"the target of {target} in {outcomes.year}", f"a chance of {_chance(outcomes)}"
        met = f"The best mix meets {goal} with {chance}"
        missed = f"has {chance} of meeting {goal}, against the {_asked_chance(result)} asked for"
    else:
        lfi = lfi_text(outcomes.row(outcomes.subject).lfi, outcomes.target)
        outcome = f"gives an LFI of {lfi} in {outcomes.year}"
        met = f"The best mix {outcome}, which meets the target of {target}"
        missed = f"{outcome}, against a target of {target}"
    return met if result.target_met else f"No mix was found that meets every condition. The nearest {missed}"


def _sought(outcomes: Outcomes) -> tuple[str, str]:
    """What a mix makes as large as it can, and the years that count."""
    result = outcomes.result
    what = "landings" if result.value.units == "t" else "value of landings"
    if "total_value" not in result:
        return what, f"in {outcomes.year}"
    rate, years = (
        result.attrs["discount_rate"],
        years_text(range(result.attrs["start_year"], outcomes.year + 1)),
    )
    return what, f"over {years}" + f", discounted at {100 * rate:g}% a year," * bool(rate)


def _at_bounds(result: xr.Dataset) -> Iterator[str]:
    """The levers that the search would have moved further. A closed fishery cannot be."""
    values = mix_multipliers(result).to_series()
    highest = result.mixed_highest.values if "mixed_highest" in result else result.attrs.get("max_effort", 0)
    lowest = result.mixed_lowest.values if "mixed_lowest" in result else 0
    for word, bound in (("largest", highest), ("smallest", lowest)):
        limited = values[(abs(values - bound) <= _AT_BOUND * bound) & (bound != 0) & (bound != 1)]
        if len(limited):
            listed = ", ".join(f"{name} x{value:.3g}" for name, value in limited.items())
            yield f"At the {word} multiplier allowed: {listed}."


def _single_levers(outcomes: Outcomes) -> Iterator[str]:
    """The best single levers, and how near each is to the mix."""
    result, name = outcomes.result, sought_value(outcomes.result)
    singles = result[f"single_{name}"].to_series().dropna().sort_values(ascending=False, kind="stable")
    if singles.empty:
        yield "No single lever meets the conditions."
        return
    values, (what, _) = result[name].to_series(), _sought(outcomes)
    if (usual := values.get(outcomes.baseline, 0)) > 0:
        share = singles.iloc[0] / usual
        yield f"The best single lever, {singles.index[0]}, keeps {share:.0%} of the status quo's {what}."
    if result.target_met and (best := values[outcomes.subject]) > 0:
        multipliers = result.single_multiplier.to_series()
        listed = "; ".join(
            f"{lever} x{multipliers[lever]:.3f} gives {comparison_text(value / best - 1)} the mix"
            for lever, value in singles.head(_MOST_SINGLES).items()
        )
        yield f"By itself, {listed}."


def mix_details(outcomes: Outcomes) -> Iterator[str]:
    """The multipliers of a mix, its conditions, and how the best single levers compare with it."""
    result, (what, when) = outcomes.result, _sought(outcomes)
    multipliers = mix_multipliers(result).to_series()
    listed = ", ".join(f"{name} x{value:.3f}" for name, value in multipliers.items())
    kind = "efforts" if set(multipliers.index) <= set(outcomes.params.metier_names) else "multipliers"
    aim = f"has the highest {what} {when}" if result.target_met else "comes nearest to the conditions"
    yield f"The mix that {aim} has these {kind}: {listed}."
    yield from _at_bounds(result)
    yield from _policy(result)
    if "total_value" in result and (usual := result.total_value.to_series().get(outcomes.baseline, 0)) > 0:
        change = float(result.total_value.sel(scenario=outcomes.subject)) / usual - 1
        yield f"{when.capitalize()} it gives {comparison_text(change)} the status quo."
    if "above_limit_from" in result:
        risk = f", in all but {100 * result.attrs['accepted_risk']:g}% of the members" * bool(
            outcomes.members
        )
        yield f"Every stock must be above its limit in each year from the start{risk}."
        if len(late := result.species.values[result.above_limit_from > result.attrs["start_year"]]):
            yield (
                f"That is asked only in {outcomes.year} of {some_of(late, len(late))}, which would be below "
                "the limit in some year even with no fishing."
            )
    yield from _single_levers(outcomes)


def _limits_missed(outcomes: Outcomes) -> Iterator[str]:
    """The stocks that a mix should keep above their limits, and does not."""
    result = outcomes.result
    if "above_limit_from" not in result or result.target_met:
        return
    is_below = result.ssb.sel(scenario=outcomes.subject) < result.ssb_limit
    is_below = is_below & (result.year >= result.above_limit_from)
    risks = (is_below.mean("member") if outcomes.members else is_below).max("year").to_series()
    if len(missed := risks[risks > result.attrs["accepted_risk"]]):
        names = [
            f"{name} (a risk of up to {chance_with_error(risk, outcomes.members)})"
            if outcomes.members
            else name
            for name, risk in missed.items()
        ]
        yield f"These stocks are not kept above their limit: {some_of(names, len(names))}."


def floors_missed(outcomes: Outcomes) -> Iterator[str]:
    """Each floor and limit of SSB that a mix does not keep."""
    result = outcomes.result
    yield from _limits_missed(outcomes)
    if "ssb_floor" not in result:  # Earlier releases saved the floors only in their message.
        yield from re.findall(r"The SSB of .*? below its floor\.", str(result.attrs.get("message", "")))
        return
    ssb = outcomes.stocks_in(outcomes.subject).ssb_t
    for name, floor in result.ssb_floor.to_series().items():
        if ssb[name] < floor:
            yield f"The SSB of {name} is {math.floor(ssb[name]):,} t, below its floor of {floor:,.0f} t."
