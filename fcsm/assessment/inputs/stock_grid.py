"""Laying the tables that were given on one grid of years and ages."""

from typing import Any

import numpy as np
import pandas as pd

from fcsm.assessment.inputs.given_data import Given, Sources, Surprise
from fcsm.assessment.inputs.settings import Settings
from fcsm.core.cautions import spans
from fcsm.core.errors import InputError

MIN_YEARS, MAX_YEARS = 5, 300
MIN_AGES, MAX_AGES = 3, 100

_LARGEST_OBSERVATION = 1e18


def stock_years(given: Given, settings: Settings) -> np.ndarray:
    """The years of the assessment: those of this table, within any limits in the settings."""
    present = given.values.dropna(how="all").index
    if present.empty:
        raise InputError(f"{given.place}: has no values")
    for key in ("first_year", "last_year"):
        year = getattr(settings, key)
        if year is not None and not present.min() <= year <= present.max():
            raise InputError(f"{key}: is {year}, but {given.place} covers {present.min()}-{present.max()}")
    first, last = settings.first_year or present.min(), settings.last_year or present.max()
    if not MIN_YEARS <= last - first + 1 <= MAX_YEARS:
        raise InputError(f"the years are {first}-{last}, and an assessment takes {MIN_YEARS} to {MAX_YEARS}")
    return np.arange(first, last + 1)


def stock_ages(sources: Sources) -> np.ndarray:
    """The catch's oldest age is the plus group. The weights may add younger ages, which a survey sees."""
    catch, weights = sources.tables["catch"], sources.tables["stock_weight"].values
    first, last = catch.values.columns.min(), catch.values.columns.max()
    if isinstance(weights, pd.DataFrame):
        first = min(first, weights.columns.min())
    if first < 0 or not MIN_AGES <= last - first + 1 <= MAX_AGES:
        raise InputError(f"{catch.place}: has ages {first}-{last}; give {MIN_AGES} to {MAX_AGES} ages")
    return np.arange(first, last + 1)


def biology_table(
    given: Given, key: str, years: np.ndarray, ages: np.ndarray, settings: Settings
) -> np.ndarray:
    """The year after the last repeats the last, unless the table has it and the data were not cut."""
    if isinstance(given.values, pd.DataFrame):
        values = given.values.reindex(index=[*years, years[-1] + 1], columns=ages).to_numpy(float, copy=True)
        if settings.last_year or np.isnan(values[-1]).any():
            values[-1] = values[-2]
    elif isinstance(given.values, tuple) and len(given.values) != len(ages):
        raise InputError(
            f"{given.place}: has {len(given.values)} values; give one for each age, {spans(ages)}"
        )
    else:
        values = np.tile(np.ones(len(ages)) * given.values, (len(years) + 1, 1))
    if key == "natural_mortality" and not values[:, -1].all():
        raise InputError(
            f"{given.place}: is 0 in the plus group, which would grow without end; give it above 0"
        )
    return values


def weights_of_the_uncaught(biology: dict[str, np.ndarray], catch: np.ndarray) -> np.ndarray:
    """The catch weights. A gap where no fish was caught takes the age's mean, or else the stock weight."""
    weights = biology["catch_weight"]
    weighed = weights > 0
    counts = weighed.sum(axis=0)
    means = np.where(weighed, weights, 0).sum(axis=0) / np.maximum(counts, 1)
    uncaught = np.vstack([~(catch > 0), np.ones(len(means), bool)])
    # Zeros at an age that is never weighed are as meant.
    gaps = uncaught & ~weighed & (np.isnan(weights) | (counts > 0))
    return np.where(gaps, np.where(counts > 0, means, biology["stock_weight"]), weights)


def left_out(sources: Sources, years: np.ndarray, settings: Settings) -> list[str]:
    """Notes of data outside the ages of the catch or the years of the landings, unless they were cut off."""
    surveys = [table for survey in sources.surveys.values() for table in (survey.index, survey.at_age)]
    notes = []
    weights, oldest = sources.tables["stock_weight"], sources.tables["catch"].values.columns.max()
    if isinstance(weights.values, pd.DataFrame) and weights.values.columns.max() > oldest:
        notes.append(f"{weights.place}: ages above {oldest} left out; the plus group has that age's values.")
    catch = sources.tables["catch"]
    basis = "the catch at age covers" if settings.state_space else "the landings cover"
    for given in filter(None, [catch, *surveys]):
        present = given.values.dropna(how="all").index
        # The state-space model fits the surveys of the year after the last catch.
        early, late = present < years[0], present > years[-1] + settings.state_space
        outside = present[(early & (not settings.first_year)) | (late & (not settings.last_year))]
        if len(outside):
            note = f"{given.place}: {spans(outside)} left out, as {basis} {spans(years)}."
            # A survey of the year after the last landings is usual.
            usual = given is not catch and list(outside) == [years[-1] + 1]
            notes.append(note if usual else Surprise(note))
    return notes


def in_years(given: Given, years: np.ndarray) -> Any:
    """The table's values in these years, with NaN for a year that it lacks."""
    if (given.values.to_numpy() > _LARGEST_OBSERVATION).any():
        raise InputError(f"{given.place}: has a value above {_LARGEST_OBSERVATION:g}; check its unit")
    return given.values.reindex(years)


def at_age(given: Given, years: np.ndarray, ages: np.ndarray, notes: list[str]) -> np.ndarray:
    """The table's numbers by (year, age). Older ages are added to the plus group."""
    table = in_years(given, years)
    if table.columns.min() < ages[0]:
        notes.append(f"{given.place}: ages below {ages[0]} left out, as the stock has none.")
    older = table.loc[:, table.columns >= ages[-1]].sum(axis="columns", min_count=1)
    return np.column_stack([table.reindex(columns=ages[:-1]).to_numpy(float), older])


def proportions_of(numbers: np.ndarray) -> np.ndarray:
    """Over the ages that were seen in each year. One age alone says nothing."""
    totals = np.nansum(numbers, axis=1)
    usable = (totals > 0) & (np.isfinite(numbers).sum(axis=1) > 1)
    return numbers / np.where(usable, totals, np.nan)[:, np.newaxis]


def landings_of(
    given: Given | None, products: np.ndarray, years: np.ndarray, settings: Settings, notes: list[str]
) -> np.ndarray:
    """Landings by year: those given, or else the sum of the `products` of catch and weight at age."""
    if given:
        landings = in_years(given, years).to_numpy(float, copy=True)
    else:
        seen = np.isfinite(products)
        landings = np.where(seen.any(axis=1), np.nansum(products, axis=1), np.nan)
        notes.append("Landings are the catch at age (thousands) times the catch weights (kg).")
        partial = seen.any(axis=1) & ~seen[:, seen.any(axis=0)].all(axis=1)
        if partial.any():
            note = f"The landings of {spans(years[partial])} lack the ages whose catch is missing."
            notes.append(note if settings.state_space else Surprise(note))  # Only Coleraine fits them.
    if not (landings > 0).any():
        raise InputError(f"there are no landings in {spans(years)}, and the stock's size follows from them")
    return landings


def closed_years(
    catch: np.ndarray, landings: np.ndarray, years: np.ndarray, settings: Settings, notes: list[str]
) -> np.ndarray:
    """Whether the fishery was closed: as the settings say, or since nothing was caught or landed."""
    stated = np.isin(years, settings.closed_years)
    outside = sorted(set(settings.closed_years) - set(years))
    if outside and not (settings.first_year or settings.last_year):
        raise InputError(f"closed_years: {spans(outside)} is not among the stock's years, {spans(years)}")
    caught = (catch > 0).any(axis=1) | (landings > 0)
    closed = stated | (~caught & ((landings == 0) | (catch == 0).any(axis=1)))
    if (stated & caught).any():
        notes.append(Surprise(f"closed_years: the catch of {spans(years[stated & caught])} is left out."))
    if closed.any():
        notes.append(f"The fishery was closed in {spans(years[closed])}: F is 0.")
    if closed[-1] and not stated[-1]:
        notes.append(
            Surprise(f"The catch of {years[-1]} is 0, so F is too. If it is not known yet, write -1 for it.")
        )
    if closed.all():
        raise InputError(f"closed_years: leaves no catch in {spans(years)}")
    return closed


def check_peels(years: np.ndarray, count: int) -> None:
    """Refuse a retrospective analysis whose peels would leave too few years."""
    if len(years) - count < MIN_YEARS:
        most = len(years) - MIN_YEARS
        raise InputError(
            f"retrospective: {count} peels leave too few of the {len(years)} years; {most} at most"
        )
