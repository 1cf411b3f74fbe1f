"""Cautions about a study's inputs: likely slips of a unit or a name, and what would have no effect."""

import re
from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

import pandas as pd
import xarray as xr

from fcsm.consumption.settings import Metabolism, Predator, Study, presets
from fcsm.core import units
from fcsm.core.cautions import caution, some_of
from fcsm.core.units import Quantity

_WEIGHT_SPREAD = 20  # times the median of the same age
_COHORT_JUMP = 200  # times the same fish a year before or after
_LIGHTEST = 0.02  # of the asymptotic weight
_LIKENESS = 0.8


def check_metabolism(source: str, metabolism: Metabolism) -> None:
    """Raise cautions for an implausible metabolic exponent or conversion efficiency."""
    units.METABOLIC_EXPONENT.check(source, [("exponent", metabolism.exponent)])
    ends = [("efficiency_range", end) for end in metabolism.efficiency_range]
    units.CONVERSION_EFFICIENCY.check(source, [("efficiency", metabolism.efficiency), *ends])


def check_study(path: Path, study: Study) -> None:
    """Raise cautions for implausible settings of a study's predators and prey."""
    for name, predator in study.predator.items():
        source = f"{path}, predator {name}"
        check_metabolism(source, predator)
        units.ASYMPTOTIC_WEIGHT.check(source, [("asymptotic_weight_g", predator.asymptotic_weight_g)])
        if predator.preset is None and "exponent" not in predator.model_fields_set:
            for preset in get_close_matches(name, presets(), n=1, cutoff=_LIKENESS):
                caution(f"{source}: has no preset, so its exponent is 2/3. Is it '{preset}'?")
    limits = {name: predator.asymptotic_weight_g for name, predator in study.predator.items()}
    eaten = replace(units.FISH_WEIGHT_G, slips=(units.MILLIGRAMS,))
    eaten = eaten.within(0, max(limits.values()), "the predators' asymptotic weight")
    for name, prey in study.prey.items():
        cell, kind = [(f"prey {name}, mean_weight_g", prey.mean_weight_g or 0)], prey.part_of or name
        limit = limits.get(kind) or presets().get(kind, {}).get("asymptotic_weight_g", 0)
        if eaten.check(str(path), cell):
            units.FISH_WEIGHT_G.within(min(limit / 1000, 2), reason=f"a young {kind}").check(str(path), cell)


def check_years(path: Path, study: Study, years: xr.DataArray) -> None:
    """Raise a caution if the study's first or last year is outside the years of its data."""
    first, last = int(years.min()), int(years.max())
    for key, year in (("first_year", study.first_year), ("last_year", study.last_year)):
        if year is not None and not first <= year <= last:
            caution(f"{path}: {key} is {year}, but the tables at age give only {first}-{last}")


def _check_each(
    path: Path, column: str, rows: pd.DataFrame, values: pd.Series, ranges: list[Quantity]
) -> None:
    """One caution for all cells of a column that are outside a range of their own."""
    cells = zip(rows.line, values, ranges, strict=True)
    if faults := [(line, doubt) for line, value, within in cells if (doubt := within.doubt(value))]:
        (line, doubt), others = faults[0], [f"line {line}" for line, _ in faults[1:]]
        likewise = f". Likewise {some_of(others)}" if others else ""
        caution(f"{path}, line {line}, column '{column}': {doubt}{likewise}")


def check_weights(path: Path, column: str, rows: pd.DataFrame, predator: Predator) -> None:
    """Raise cautions for weights that do not suit their age or the asymptotic weight."""
    in_kg = column.endswith("kg")
    quantity, grams = (units.FISH_WEIGHT_KG, 1000) if in_kg else (units.FISH_WEIGHT_G, 1)
    quantity = replace(quantity, slips=(*quantity.slips, units.THOUSANDS_MARK, units.LOST_DECIMAL))
    weights, limit = rows.weight / grams, 3 * predator.asymptotic_weight_g / grams
    medians = weights.groupby(rows.age).transform("median")
    ranges = [
        quantity.within(0, limit, "three times the asymptotic weight")
        if weight > limit
        else quantity.within(median / _WEIGHT_SPREAD, median * _WEIGHT_SPREAD, "what suits that age")
        for weight, median in zip(weights, medians, strict=True)
    ]
    _check_each(path, column, rows, weights, ranges)
    if rows.age.max() > 2 and rows.weight.max() < _LIGHTEST * predator.asymptotic_weight_g:
        caution(
            f"{path}: its heaviest fish, of {rows.weight.max():g} g, are far below the asymptotic weight of"
            f" {predator.asymptotic_weight_g:g} g; check that, the preset and the unit of '{column}'"
        )


def check_numbers(path: Path, column: str, rows: pd.DataFrame, per_unit: float) -> None:
    """A cohort neither grows nor shrinks by orders of magnitude in a year."""
    numbers = rows.numbers / per_unit
    by_cell = dict(zip(zip(rows.year, rows.age, strict=True), numbers, strict=True))
    ranges = []
    for year, age in by_cell:
        # Fish of age 0 die, and escape surveys, at any rate.
        beside = [by_cell.get((year + step, age + step), 0) for step in (-1, 1) if min(age, age + step) > 0]
        beside = [number for number in beside if number > 0]
        low, high = min(beside, default=0), max(beside, default=units.NUMBERS.high)
        ranges.append(units.NUMBERS.within(low / _COHORT_JUMP, high * _COHORT_JUMP, "what suits its cohort"))
    _check_each(path, column, rows, numbers, ranges)
    largest = (rows.numbers * rows.weight / 1e6).groupby(rows.year).sum().nlargest(1)
    (units.BIOMASS_OF_BARE_NUMBERS if per_unit == 1 else units.STOCK_BIOMASS).check(
        f"{path}, column '{column}'", [(f"the biomass of {year}", each) for year, each in largest.items()]
    )


def check_ages(path: Path, rows: pd.DataFrame, predator: Predator, marked: int | None) -> None:
    """Raise cautions for a conflicting plus group, and for missing years and ages."""
    if marked and predator.plus_group and marked != predator.plus_group:
        caution(
            f"{path}: marks {marked}+ as its plus group, but plus_group is {predator.plus_group};"
            " that is used"
        )
    if len(above := rows.line[rows.age > rows.age.where(rows.plus).groupby(rows.year).transform("min")]):
        caution(
            f"{path}, line {some_of(above)}: an age above the plus group counts too; are its fish in both?"
        )
    for name in ("year", "age"):
        if missing := sorted(
            set(range(rows[name].min(), rows[name].max())) - set(rows[name][rows.numbers >= 0])
        ):
            caution(f"{path}: has no numbers for the {name} {some_of(missing)}, so the totals leave that out")
    if predator.age_at_zero_weight >= predator.time_of_year + rows.age.min() > 0:
        caution(
            f"{path}: fish of age {rows.age.min()} are younger than age_at_zero_weight"
            f" ({predator.age_at_zero_weight:g}), so growth is not fitted to them; is its sign right?"
        )


def check_spellings(diets: Mapping[Path, pd.DataFrame]) -> None:
    """Two like names are one prey, if they never share a meal or if one is named only once."""
    meals: dict[str, set[tuple[Path, int]]] = {}
    for path, diet in diets.items():
        for prey in diet:
            meals.setdefault(prey, set()).update((path, year) for year in diet.index[diet[prey] > 0])
    names = sorted((prey for prey in meals if meals[prey]), key=lambda prey: -len(meals[prey]))
    letters = {prey: sorted(prey) for prey in names}
    for place, prey in enumerate(names):
        alike = get_close_matches(prey, names[:place], cutoff=_LIKENESS)
        alike += [other for other in names[:place] if letters[other] == letters[prey]]
        for other in (other for other in alike if re.sub(r"\d", "", other) != re.sub(r"\d", "", prey)):
            if meals[prey].isdisjoint(meals[other]) or len(meals[prey]) == 1 < len(meals[other]):
                path, year = min(meals[prey])
                caution(f"{path}: '{prey}' in {year} counts as a prey of its own. Is it '{other}'?")
                break
