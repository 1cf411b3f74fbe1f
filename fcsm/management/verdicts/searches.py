"""What `target` and `best_mix` found, in words."""

import math
import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import xarray as xr

from fcsm.management.levers import Lever
from fcsm.management.responses import crossings
from fcsm.management.scenarios import lever_kind
from fcsm.management.verdicts.formats import chance_text, lfi_text
from fcsm.management.verdicts.outcomes import Outcomes

LEVER_SEPARATOR = ","  # between the levers in the attribute `target_lever`
_AT_BOUND = 0.999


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

    kind, names = lever_kind(levers[0]), " and ".join(levers) + " together" * (len(levers) > 1)
    lfi = lfi_text(float(np.interp(value, tried, lfis)), target)
    outcome = f"{_setting_text(kind, value, meets)} gives an LFI of {lfi} in {year}"
    if not meets(value):
        what, span = "value of" if kind.unit else "multiplier on", f"from {tried[0]:g} to {tried[-1]:g}"
        return f"No {what} {names} {span} reaches {target:g}. At best, {outcome}"
    already = f"{unchanged} already meets the target. " if meets(kind.usual) else ""
    return f"{already}On {names}, {outcome}"


def target_headline(outcomes: Outcomes) -> str:
    """The answer of `target`, without a full stop."""
    result = outcomes.result
    answer = lever_answer(
        target_levers(result),
        float(result.multiplier),
        result.tried.values,
        result.response.values,
        result.attrs["lfi_target"],
        outcomes.year,
    )
    if outcomes.members:
        chance = chance_text(outcomes.row(outcomes.subject).chance_on_target)
        members = f"{chance} of the members meet the target of {outcomes.target:g}"
        return f"{answer} in the central run, and {members}"
    return f"{answer}, which meets the target of {outcomes.target:g}" if result.target_met else answer


def target_details(outcomes: Outcomes) -> Iterator[str]:
    """Other answers of `target`, and how its central run relates to an ensemble's members."""
    result, kind = outcomes.result, lever_kind(target_levers(outcomes.result)[0])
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
        "differs from the central run. The other numbers here are the members'."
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


def mix_headline(outcomes: Outcomes) -> str:
    """The answer of `best_mix`, without a full stop."""
    lfi = lfi_text(outcomes.row(outcomes.subject).lfi, outcomes.target)
    outcome = f"gives an LFI of {lfi} in {outcomes.year}"
    if not outcomes.result.target_met:
        return (
            f"No mix was found that meets every condition. The nearest {outcome}, against a target of "
            f"{outcomes.target:g}"
        )
    return f"The best mix {outcome}, which meets the target of {outcomes.target:g}"


def mix_details(outcomes: Outcomes) -> Iterator[str]:
    """The efforts of a mix, and how the best single lever compares with it."""
    result = outcomes.result
    what = "landings" if result.value.units == "t" else "value of landings"
    efforts = ", ".join(f"{name} x{effort:.3f}" for name, effort in result.effort.to_series().items())
    aim = f"has the highest {what}" if result.target_met else "comes nearest to the conditions"
    yield f"The mix that {aim} in {outcomes.year} has these efforts: {efforts}."
    largest = result.attrs.get("max_effort", 0)
    if largest > 1 and (limited := result.metier.values[result.effort.values > largest * _AT_BOUND]).size:
        yield f"At the largest effort allowed, x{largest:g}: {', '.join(limited)}."
    usual = result.value.to_series().get(outcomes.baseline, 0)
    if result.single_value.isnull().all():
        yield "No single lever meets the conditions."
    elif usual > 0:
        name, share = result.single_value.idxmax().item(), float(result.single_value.max()) / usual
        yield f"The best single lever, {name}, keeps {share:.0%} of the status quo's {what}."


def floors_missed(outcomes: Outcomes) -> Iterator[str]:
    """Each floor of SSB that a mix does not keep."""
    result = outcomes.result
    if "ssb_floor" not in result:  # Earlier releases saved the floors only in their message.
        yield from re.findall(r"The SSB of .*? below its floor\.", str(result.attrs.get("message", "")))
        return
    ssb = outcomes.stocks_in(outcomes.subject).ssb_t
    for name, floor in result.ssb_floor.to_series().items():
        if ssb[name] < floor:
            yield f"The SSB of {name} is {math.floor(ssb[name]):,} t, below its floor of {floor:,.0f} t."
