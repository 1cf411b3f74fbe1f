"""Estimating a fishing history: a yearly level times a selection at length that changes by period."""

from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fcsm.calibration.history.cohort_lengths import growth_changes, lengths_at_age
from fcsm.calibration.history.growth import with_growth
from fcsm.calibration.recipes.checks import check_fishing
from fcsm.calibration.recipes.fishing import HarvestRatio, SpeciesFishing
from fcsm.calibration.recipes.recipe import Inputs, load_inputs
from fcsm.community.parameters import classes
from fcsm.community.parameters.estimates import rounded, with_f_msy, with_reference_f
from fcsm.community.parameters.organisms import Species
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.rows import FishingLevel, Selection
from fcsm.core.cautions import caution, some_of, spans
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.progress import notice
from fcsm.core.units import FISHING_MORTALITY
from fcsm.core.validation import located

_SCALING_YEARS = 5
_SMOOTHING_YEARS = 5
_MAX_HARVEST_RATIO = 0.9
_FOR_A_FIT = ("anomalies", "observations", "published", "free", "yearly", "feeding")

# By year: F and a note. None of it is this model's estimate, so its origin is `assumed`.
Levels = dict[int, tuple[float, str]]


def estimate_fishing_history(
    recipe: str | Path,
    *,
    data: str | Path | None = None,
    parameters: Parameters | str | Path | None = None,
    name: str | None = None,
) -> Parameters:
    """A parameter set with the fishing history that a recipe's [fishing] table estimates from data.

    Years that the data do not cover keep the F and selection of the starting set.
    `data` is the folder of the tables, and `parameters` takes the place of the recipe's own set.
    The new set has the name that the recipe gives it, else `name`, else that of the recipe's file.

    F is per year, and selection is by length in cm.

    >>> params = fcsm.estimate_fishing_history("fishing.toml")
    """
    inputs = load_inputs(recipe, data, parameters)
    if not (inputs.recipe.fishing.species or inputs.recipe.fishing.reference_f or inputs.recipe.growth):
        raise InputError(f"{inputs.path}: has no [fishing.species.NAME] table; add one for each species")
    given = inputs.recipe.settings
    labels = {"name": given.get("name") or name or inputs.settings.name}
    for_a_fit = [key for key in _FOR_A_FIT if getattr(inputs.recipe, key)]
    if for_a_fit:
        notice(f"{inputs.path}: only `fcsm calibrate` uses {', '.join(for_a_fit)}")
    if for_a_fit or "description" not in given:  # The description of a fit is not true of this set.
        labels["description"] = (
            f"{inputs.parameters.settings.name} with the fishing history of the recipe {inputs.path.name}. "
            "Its other parameters were not fitted to that history."
        )
    params = with_fishing_history(inputs)
    return params.changed(settings=params.settings.changed(**labels))


def _kept_rows(inputs: Inputs) -> dict[str, list[Any]]:
    """The rows that the recipe does not replace, less those after the end of a shortened history."""
    params, last = inputs.parameters, inputs.settings.reference_year
    end = params.settings.reference_year
    kept: dict[str, list[Any]] = {}
    for table, column in (("fishing", "year"), ("selection", "from_year"), ("f_at_age", "year")):
        rows = sorted(getattr(params, table), key=attrgetter(column), reverse=True)
        earliest = {row.species: getattr(row, column) for row in rows}
        kept[table], planned = [], []
        for row in getattr(params, table):
            year = getattr(row, column)
            beyond = last < end and year > max(last, earliest[row.species])
            if not beyond and row.species not in inputs.recipe.fishing.species:
                kept[table].append(row)
            elif year > max(end, last):
                planned.append(f"{row.species} {year}")
        if planned:
            rows_lost = some_of(dict.fromkeys(planned))
            caution(f"{inputs.path}: the starting set's future rows of {table}.csv are dropped: {rows_lost}")
    if len(params.settings.history) == 1:
        # A steady set has one year of F, which is copied to every year of the new history.
        steady = [row for row in kept["fishing"] if row.year == end]
        dated = {row.key_values() for row in kept["fishing"]}
        kept["fishing"] += [
            row.changed(year=year, origin="assumed", note=f"held at that of {end}")
            for row in steady
            for year in inputs.settings.history
            if (row.species, year) not in dated
        ]
    if any(last < row.from_year <= end for row in params.recruitment if row.from_year == row.to_year):
        caution(
            f"{inputs.path}: the starting set has year classes after {last}, which act in projections "
            'unless the recipe replaces them; clear = ["recruitment"] drops them all'
        )
    return kept


def with_fishing_history(inputs: Inputs) -> Parameters:
    """The set with the recipe's F and selection. Any [growth] is fitted first, to convert ages to lengths."""
    check_fishing(inputs)
    return _with_fishing(with_growth(inputs, partial(_with_fishing, quiet=True)))


def _with_fishing(inputs: Inputs, quiet: bool = False) -> Parameters:
    params, recipe, kept = inputs.parameters, inputs.recipe.fishing, _kept_rows(inputs)
    levels, selection = kept["fishing"], kept["selection"]
    last, later = inputs.settings.reference_year, []
    for name, how in recipe.species.items():
        with located(f"{inputs.path}: fishing, species, {name}"):
            species = params[match("species", name, params.species_names)]
            by_year, steps, covered = _estimate(species, how, inputs)
            new = [
                FishingLevel.parse(
                    {"species": name, "year": year, "f": rounded(f), "origin": "assumed", "note": note}
                )
                for year, (f, note) in sorted(by_year.items())
            ]
        if old_years := _years_kept(inputs, name, covered):
            old, old_steps = _earlier_rows(params, species)
            new = [row for row in old if row.year in old_years] + [
                row for row in new if row.year not in old_years
            ]
            new.sort(key=attrgetter("year"))
            steps = _spliced(old_steps or steps, steps, old_years, inputs.settings.history)
        if not quiet and _years_kept(inputs, name, set()):
            rest = f"; {spans(old_years)} are as in {params.settings.name}" if old_years else ""
            notice(f"the F of {name} changes in {spans(set(by_year) - old_years)}{rest}")
        levels += new
        selection += steps
        series, keys = (how.mean_f, ("year",)) if how.mean_f else (how.f_at_age, ("year", "age"))
        if series and inputs.series(series, name, keys).index.get_level_values(0).max() > last:
            later.append(name)
    if later and not quiet:
        notice(f"the history ends in {last} (reference_year), so later F of {some_of(later)} is not used")
    with located(inputs.path):
        params = params.changed(
            settings=inputs.settings, fishing=levels, selection=selection, f_at_age=kept["f_at_age"]
        )
        return with_f_msy(with_reference_f(params, recipe.reference_f, "assumed", digits=4), recipe.f_msy)


def _years_kept(inputs: Inputs, name: str, covered: set[int]) -> set[int]:
    """The years of the new history that the data do not cover, and for which the starting set has an F."""
    params = inputs.parameters
    has_f = name in {row.species for row in params.fishing} | {row.species for row in params.f_at_age}
    # A steady set has one year, whose F is an assumption and no history.
    if not has_f or inputs.recipe.fishing.replace_history or len(params.settings.history) == 1:
        return set()
    return set(inputs.settings.history).intersection(params.settings.history) - covered


def _earlier_rows(params: Parameters, species: Species) -> tuple[list[FishingLevel], list[Selection]]:
    """A species' levels and selection in the starting set. F at age is converted to that form."""
    levels = [row for row in params.fishing if row.species == species.name]
    steps = [row for row in params.selection if row.species == species.name]
    at_age = [row for row in params.f_at_age if row.species == species.name]
    highest = {row.year: row for row in sorted(at_age, key=attrgetter("f"))}
    for year, row in highest.items():
        levels.append(FishingLevel(species=row.species, year=year, f=row.f, origin=row.origin, note=row.note))
    for row in at_age:
        step = {
            "from_year": row.year,
            "from_length_cm": float(classes.length_at_age(species, np.array(row.age))) if row.age else 0,
        }
        step["selection"] = row.f / highest[row.year].f if highest[row.year].f else 1
        steps.append(
            Selection.parse({"species": row.species, "origin": row.origin, "note": row.note, **step})
        )
    return levels, steps


def _spliced(
    old: list[Selection], new: list[Selection], old_years: set[int], years: range
) -> list[Selection]:
    """Selection that is the `old` one in `old_years`, and the `new` one in the other years."""
    steps: list[Selection] = []
    previous: list[Selection] = []
    for year in years:
        rows = old if year in old_years else new
        starts = [row.from_year for row in rows]
        start = max((each for each in starts if each <= year), default=min(starts))
        if (curve := [row for row in rows if row.from_year == start]) != previous:
            steps += [row.changed(from_year=year) for row in curve]
        previous = curve
    return steps


def _estimate(
    species: Species, how: SpeciesFishing, inputs: Inputs
) -> tuple[Levels, list[Selection], set[int]]:
    """F in every year of the history, selection, and the years that the data cover."""
    years = inputs.settings.history
    levels: Levels = {}
    if how.f_at_age is None and how.from_length_cm is None:
        selection = [row for row in inputs.parameters.selection if row.species == species.name]
        last = max(years[-1], min((row.from_year for row in selection), default=0))
        selection = [row for row in selection if row.from_year <= last]
        if not selection:
            raise InputError("the parameter set has no selection to keep; give f_at_age or from_length_cm")
    elif how.f_at_age is None:
        step = {"from_year": years[0], "from_length_cm": how.from_length_cm, "selection": 1}
        selection = [
            Selection.parse({"species": species.name, **step, "origin": "assumed", "note": "knife edge"})
        ]
    else:
        levels, selection = _fit_assessment(species, how, inputs)
    if how.mean_f:
        mean_f = _assessed_f(inputs, how.mean_f, species.name, ("year",))
        note = f"taken as given: mean F in {inputs.recipe.series[how.mean_f].describe()}"
        levels = {int(year): (f, note) for year, f in mean_f.items() if year in years}
        if not levels:
            raise InputError(f"the series '{how.mean_f}' has no year from {years[0]} to {years[-1]}")
    landings = inputs.series(how.landings, species.name) if how.landings else None
    landed = set() if landings is None else set(range(int(landings.index[0]), int(landings.index[-1]) + 1))
    if how.harvest_ratio and landings is not None:
        return _harvest_levels(species.name, landings, how.harvest_ratio, inputs), selection, landed
    covered = {*levels, *(year for year in landed if year < min(levels))}
    return _fill_gaps(levels, landings, years), selection, covered


def _assessed_f(inputs: Inputs, series: str, name: str, keys: tuple[str, ...]) -> pd.Series:
    values, history = inputs.series(series, name, keys), inputs.settings.history
    years = values.index.get_level_values(0)
    source = inputs.recipe.series[series].describe()
    # The median is checked, because the oldest ages have few fish and sometimes an extreme F.
    by_year = values[years.isin(history)].groupby(level=0).median()
    FISHING_MORTALITY.check(f"{source}: F of {name}", ((str(year), f) for year, f in by_year.items()))
    return values


def separate(table: np.ndarray, averaged: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least-squares fit of F(year, age) by level(year) × selection(age).

    Selection has a mean of 1 over the `averaged` ages, so that the level is a mean F over them.
    """
    selection = np.abs(np.linalg.svd(table, full_matrices=False)[2][0]) * table.any(axis=0)
    if not selection[averaged].any():
        return np.zeros(len(table)), np.ones(table.shape[1])
    selection /= selection[averaged].mean()
    return table @ selection / (selection @ selection), selection


def _fit_assessment(species: Species, how: SpeciesFishing, inputs: Inputs) -> tuple[Levels, list[Selection]]:
    assert how.f_at_age is not None
    years = inputs.settings.history
    table = _assessed_f(inputs, how.f_at_age, species.name, ("year", "age")).unstack()
    table = table.loc[table.index.isin(years)].interpolate(axis="columns").fillna(0)
    if table.empty:
        raise InputError(f"the series '{how.f_at_age}' has no year from {years[0]} to {years[-1]}")
    ages = table.columns.to_numpy()
    youngest, oldest = how.mean_ages or (ages[0], ages[-1])
    averaged = (ages >= youngest) & (ages <= oldest)
    if not averaged.any():
        raise InputError(f"mean_ages should lie within the table's ages, {ages[0]} to {ages[-1]}")
    lengths = np.where(ages > 0, classes.length_at_age(species, ages).round(2), 0)
    source = inputs.recipe.series[how.f_at_age].describe()
    note = f"taken as given: mean over ages {youngest}-{oldest} of a separable fit to {source}"
    starts = np.array(sorted({years[0], *inputs.recipe.fishing.selection_periods}))
    levels: Levels = {}
    steps = []
    for start, period in table.groupby(starts[np.searchsorted(starts, table.index, side="right") - 1]):
        level, selection = separate(period.to_numpy(), averaged)
        if growth_changes(inputs.parameters, species.name):
            at_age = lengths_at_age(inputs.parameters, species, period.index.to_numpy(int), ages.astype(int))
            lengths = np.where(ages > 0, at_age.round(2), 0)
        reached = lengths < species.max_length
        levels.update({int(year): (f, note) for year, f in zip(period.index, level, strict=True)})
        steps += [
            Selection.parse(
                {
                    "species": species.name,
                    "from_year": start,
                    "from_length_cm": length,
                    "selection": rounded(value),
                }
                | {"origin": "assumed", "note": f"taken as given: age {age} in {source}"}
            )
            for age, length, value in zip(ages[reached], lengths[reached], selection[reached], strict=True)
        ]
    return levels, steps


def _interpolated(values: pd.Series, years: range) -> pd.Series:
    """The values in these years: linear across gaps, and constant beyond both ends."""
    return pd.Series(np.interp(years, values.index, values.to_numpy()), index=years)


def _fill_gaps(levels: Levels, landings: pd.Series | None, years: range) -> Levels:
    """Before the first assessed year, F is in proportion to landings, as in Speirs et al. (2016)."""
    assessed = pd.Series({year: f for year, (f, _) in levels.items()}).sort_index()
    held = _interpolated(assessed, years)
    filled: Levels = {year: (held[year], "from the nearest assessed years") for year in years}
    overlap = assessed.iloc[:_SCALING_YEARS]
    if landings is not None and (landed := _interpolated(landings, years))[overlap.index].any():
        f_per_tonne = overlap.sum() / landed[overlap.index].sum()
        note = f"landings times the F per tonne of {overlap.index[0]}-{overlap.index[-1]}"
        filled |= {year: (landed[year] * f_per_tonne, note) for year in range(years[0], overlap.index[0])}
    return filled | levels


def _harvest_levels(name: str, landings: pd.Series, how: HarvestRatio, inputs: Inputs) -> Levels:
    """F = -ln(1 - catch / biomass). Years without discard data take the mean discarded share of biomass."""
    years = inputs.settings.history
    index = inputs.series(how.biomass_index, name)
    # Without smoothing, one low survey value would give a very high F.
    index = index[index > 0].rolling(_SMOOTHING_YEARS, center=True, min_periods=1).mean()
    if not index.index.isin(years).any():
        raise InputError(
            f"the series '{how.biomass_index}' has no value above 0 from {years[0]} to {years[-1]}"
        )
    biomass = index * how.mean_biomass_t / index[index.index.isin(years)].mean()
    ratio = _interpolated(landings, years) / _interpolated(biomass, years)
    if how.discards:
        discarded = (inputs.series(how.discards, name) / biomass).dropna()
        if discarded.empty:
            raise InputError(f"the series '{how.discards}' and '{how.biomass_index}' have no year in common")
        ratio += discarded.reindex(years).fillna(discarded.mean())
    if ratio.max() > _MAX_HARVEST_RATIO:
        raise InputError(
            f"the catch of {ratio.idxmax()} is {ratio.max():.0%} of the biomass; raise mean_biomass_t"
        )
    note = f"harvest ratio at an assumed mean biomass of {how.mean_biomass_t / 1000:g} kt"
    return {year: (-np.log1p(-ratio[year]), note) for year in years}
