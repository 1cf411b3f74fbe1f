"""Refusals of a stock's data that cannot be, and cautions for those that look like a slip of units."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from fcsm.assessment.inputs.given_data import Given
from fcsm.assessment.inputs.settings import Settings
from fcsm.core.cautions import caution, some_of, spans
from fcsm.core.errors import InputError
from fcsm.core.units import (
    FISH_WEIGHT_KG,
    GRAMS,
    HEAVIEST_AGE,
    LARGEST_LANDINGS,
    NATURAL_MORTALITY,
    OLDER_MORTALITY,
    PER_CENT,
    Quantity,
    Slip,
)

Tables = Mapping[str, Given]

# The tables by year and age, each with the most that it can hold and the slip that would exceed that.
BIOLOGY = {
    "maturity": (1.0, PER_CENT),
    "natural_mortality": (10.0, PER_CENT),
    "stock_weight": (1e6, GRAMS),
    "catch_weight": (1e6, GRAMS),
    "f_before_spawning": (1.0, PER_CENT),
    "m_before_spawning": (1.0, PER_CENT),
}
_SLIPS_OF_NUMBERS = (
    Slip(1000, "are the numbers single fish, not thousands, or the weights in grams?"),
    Slip(0.001, "are the numbers in millions, or samples that need `landings` beside them?"),
    Slip(1e6, "are the numbers single fish, and the weights in grams?"),
)
_SOP_SLIPS = {
    1e-6: "are the numbers in millions, and the landings in kg?",
    1e-3: "are the landings in kg, or the numbers in millions?",
    1e3: "are the landings in thousands of tonnes, the weights in grams, or the numbers single fish?",
    1e6: "are the landings in thousands of tonnes, and the weights in grams or the numbers single fish?",
}
_SOP_TOLERANCE = 0.2
_UNIT_OPTIONS = "Give the files' units with --catch-unit, --weight-unit or --landings-unit"
# Numbers in millions make even the largest fishery seem smaller than this, and few assessed ones are.
_SMALL_FISHERY_T = 3000
_HEAPED = 1.5
# Real series do not change so much from one year to the next, and a slip of units is 1,000-fold.
_WEIGHT_JUMP, _LANDINGS_JUMP, _INDEX_JUMP = 100, 200, 300


def _cells(
    given: Given, values: np.ndarray, years: np.ndarray, ages: np.ndarray
) -> Iterator[tuple[str, int, float]]:
    """The place, age and value of each cell as the user wrote it: once, if it stands for every year."""
    by_year = isinstance(given.values, pd.DataFrame)
    for year, row in zip(years if by_year else years[:1], values, strict=False):
        for age, value in zip(ages, row, strict=True):
            yield f"age {age} in {year}" if by_year else f"age {age}", int(age), float(value)


def refuse_impossible(
    tables: Tables, biology: dict[str, np.ndarray], years: np.ndarray, ages: np.ndarray
) -> None:
    """Refuse, in one message, every weight, maturity and M that is missing or cannot be; or no biomass."""
    faults: dict[int, str] = {}
    for key, (largest, slip) in BIOLOGY.items():
        given, found = tables[key], []
        cells = list(_cells(given, biology[key], np.append(years, years[-1] + 1), ages))
        if np.array_equal(biology[key][-2], biology[key][-1], equal_nan=True):
            cells = cells[: len(years) * len(ages)]
        missing = [
            (at, f"missing; it is needed for ages {spans(ages)} in {spans(years)}")
            for at, _, value in cells
            if np.isnan(value)
        ]
        large = [
            (at, f"{value:g}, and can be {largest:g} at most; {slip.question}")
            for at, _, value in cells
            if value > largest
        ]
        for (at, fault), *others in filter(None, (missing, large)):
            likewise = f" (likewise {some_of(place for place, _ in others)})" * bool(others)
            found.append(f"{given.place}: the {key.replace('_', ' ')} of {at} is {fault}{likewise}")
        if found:
            faults.setdefault(id(given), "\n".join(found))
    if faults:
        raise InputError("\n".join(faults.values()))
    if ages[0] == 0 and biology["maturity"][:, 0].any():
        raise InputError(f"{tables['maturity'].place}: fish of age 0 cannot spawn; give them a maturity of 0")
    for key, product in (("maturity", biology["maturity"]), ("catch_weight", 1)):
        weights = biology["stock_weight" if key == "maturity" else key] * product
        if not weights[:, 1:].any(axis=1).all():
            year = years[0] + np.argmin(weights[:, 1:].any(axis=1))
            raise InputError(f"{tables[key].place}: gives a biomass of 0 in {year}; check it and the weights")


def _heaviest(age: int) -> float:
    """A little above what tunas and swordfish, the fastest growers that are assessed, weigh (kg)."""
    return min(6 * (age + 1) ** 1.8, FISH_WEIGHT_KG.high)


def check_weights(
    tables: Tables, biology: dict[str, np.ndarray], years: np.ndarray, ages: np.ndarray
) -> None:
    """Raise cautions for implausible weights, and for catch and stock weights in different units."""
    for key in ("stock_weight", "catch_weight"):
        if key == "stock_weight" or tables[key] is not tables["stock_weight"]:
            _check_weight_table(tables[key], biology[key][:-1], years, ages)
    with np.errstate(all="ignore"):
        ratios = biology["catch_weight"] / biology["stock_weight"]
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    if len(ratios) and not 0.05 < (ratio := np.median(ratios)) < 20:
        caution(
            f"{tables['catch_weight'].place}: the catch weights are {_times(ratio)} the stock weights of "
            f"{tables['stock_weight'].place}; give their units with --weight-unit and --catch-weight-unit"
        )
    # Ones are meant: they make SSB the whole biomass, or a number of fish.
    for key in ("stock_weight", "maturity"):
        if not np.ptp(biology[key], axis=1).any() and not (biology[key] == 1).all():
            caution(f"{tables[key].place}: gives the same {key.replace('_', ' ')} at every age")


def check_mortality(given: Given, mortality: np.ndarray, years: np.ndarray, ages: np.ndarray) -> None:
    """Raise a caution for an implausible natural mortality. Age 0 is allowed a higher one."""
    cells = list(_cells(given, mortality, years, ages))
    OLDER_MORTALITY.check(given.place, ((place, value) for place, age, value in cells if age))
    NATURAL_MORTALITY.check(given.place, ((place, value) for place, age, value in cells if not age))


def _check_weight_table(given: Given, weights: np.ndarray, years: np.ndarray, ages: np.ndarray) -> None:
    cells = list(_cells(given, weights, years, ages))
    limits = {age: _heaviest(age) for age in ages[:-1]} | {ages[-1]: FISH_WEIGHT_KG.high}
    if heavy := [(place, age, value) for place, age, value in cells if value > limits[age]]:
        place, age, value = max(heavy, key=lambda cell: cell[2] / limits[cell[1]])
        quantity = Quantity("kg", 0, limits[age], (GRAMS,)).explained("what a fish of that age weighs")
        others = [other for other, *_ in heavy if other != place]
        caution(
            f"{given.place}, {place}: {quantity.doubt(value)}"
            + f". Likewise {some_of(others)}" * bool(others)
            + ". If the whole table is so, give --weight-unit g"
        )
        return
    place, _, value = max(cells, key=lambda cell: cell[2])
    HEAVIEST_AGE.check(given.place, [(place, value)])
    usual = {
        age: np.median(column[column > 0])
        for age, column in zip(ages, weights.T, strict=True)
        if column.any()
    }
    # The youngest age often has a token weight in some years.
    odd = [
        (place, age, value)
        for place, age, value in cells
        if value and age > 0 and not 1 / _WEIGHT_JUMP < value / usual[age] < _WEIGHT_JUMP
    ]
    if odd:
        _, age, value = odd[0]
        caution(
            f"{given.place}, {some_of(place for place, *_ in odd)}: {value:g} kg is "
            f"{_times(value / usual[age])} the usual weight at that age; are grams and kg mixed?"
        )


def check_landings(
    tables: Tables,
    landings: np.ndarray,
    catch: np.ndarray,
    products: np.ndarray,
    years: np.ndarray,
    settings: Settings,
) -> None:
    """`landings` are NaN where they are not known, and `catch` may be samples if they are given."""
    stated = tables.get("landings")
    place = stated.place if stated else f"{tables['catch'].place}, times the catch weights"
    confirmed = bool(stated) and _agree(tables, landings, catch, products, years, settings.state_space)
    if not confirmed:
        peak = np.nanargmax(landings)
        quantity = LARGEST_LANDINGS if stated else replace(LARGEST_LANDINGS, slips=_SLIPS_OF_NUMBERS)
        unchecked = not (stated or settings.catch_unit) and tables["catch"].from_lowestoft
        if unchecked and landings[peak] < _SMALL_FISHERY_T:
            caution(
                f"{place}: is at most {landings[peak]:,.4g} t, in {years[peak]}, which is little for an "
                "assessed stock; are the numbers in millions? Say which with --catch-unit millions, or "
                "thousands"
            )
        else:
            if not stated:
                slips = (
                    replace(slip, question=f"{slip.question} {_UNIT_OPTIONS}.") for slip in quantity.slips
                )
                quantity = replace(quantity, slips=tuple(slips))
            quantity.check(place, [(f"in {years[peak]}", landings[peak])])
    check_jumps(place, landings, years, _LANDINGS_JUMP)


def _agree(
    tables: Tables,
    landings: np.ndarray,
    catch: np.ndarray,
    products: np.ndarray,
    years: np.ndarray,
    state_space: bool,
) -> bool:
    """Whether the sum of `products` (SOP) of numbers and weights gives the landings."""
    sums = np.nansum(products, axis=1)
    both = (sums > 0) & (landings > 0)
    if not both.any():
        return False
    ratios = sums[both] / landings[both]
    ratio = float(np.median(ratios))
    slip = next((text for factor, text in _SOP_SLIPS.items() if 0.5 < ratio / factor < 2), None)
    if not (tables["catch"].from_lowestoft or state_space):
        # A table may hold samples or proportions. Numbers caught rise and fall with the landings.
        follows = _spread(ratios) < max(0.03, _spread(landings[both]) / 2)
        if not (follows and _spread(np.nansum(catch, axis=1)[both]) > 0.01 and (slip or 0.2 < ratio < 5)):
            return False
    off = np.abs(ratios - 1) > _SOP_TOLERANCE
    if off.any():
        worst = ratios[np.argmax(np.abs(np.log(ratios)))]
        extent = _times(ratio) if slip else f"as far off as {_times(worst)}"
        caution(
            f"{tables['catch'].place}: the catch at age times the catch weights is {extent} the landings of "
            f"{tables['landings'].place} in {spans(years[both][off])}; "
            f"{slip or 'do both count the same fish, discards included?'} "
            f"The stock's size follows from the {'catch at age' if state_space else 'landings'}"
            + f". {_UNIT_OPTIONS}"
            * bool(slip)
        )
    return abs(ratio - 1) <= _SOP_TOLERANCE


def check_plus_group(given: Given, catch: np.ndarray, years: np.ndarray, ages: np.ndarray) -> None:
    """Old years often end at a younger plus group, which then holds too many for its neighbour."""
    caught = catch > 0
    ends = len(ages) - 1 - np.argmax(caught[:, ::-1], axis=1)
    for end in np.unique(ends[(ends > 1) & (ends < len(ages) - 1)]):
        seen = caught[:, end - 2 : end + 1].all(axis=1)
        # The last age over what the decline of the two before it would give.
        heaps = catch[seen, end] * catch[seen, end - 2] / catch[seen, end - 1] ** 2
        short, whole = heaps[ends[seen] == end], heaps[ends[seen] > end]
        in_a_row = np.convolve(ends == end, np.ones(5)).max() == 5
        if in_a_row and min(len(short), len(whole)) >= 5 and np.median(short) > _HEAPED * np.median(whole):
            caution(
                f"{given.place}: ends at age {ages[end]} in {spans(years[ends == end])}, with many fish. If "
                "that was the plus group then, they are misread: make it so in all years, or use "
                "--first-year"
            )


def check_jumps(place: str, values: np.ndarray, years: np.ndarray, most: float = _INDEX_JUMP) -> None:
    """Raise a caution where a series changes by over `most` times from one value to the next."""
    values, years = values[values > 0], years[values > 0]
    jumps = np.flatnonzero(np.abs(np.diff(np.log(values))) > np.log(most))
    if len(jumps):
        steps = (f"{values[t]:,.6g} in {years[t]} to {values[t + 1]:,.6g} in {years[t + 1]}" for t in jumps)
        caution(f"{place}: goes from {some_of(steps)}; has the unit changed, or is a thousands mark misread?")


def _spread(values: np.ndarray) -> float:
    """The median absolute deviation of the logarithms."""
    logs = np.log(values)
    return float(np.median(np.abs(logs - np.median(logs))))


def _times(ratio: float) -> str:
    return f"{ratio:,.0f} times" if ratio >= 100 else f"{ratio:.3g} times"
