"""The observations as the state-space model fits them: numbers at age and indices, each lognormal."""

from dataclasses import dataclass

import numpy as np

from fcsm.assessment.inputs.given_data import GivenSurvey, Surprise, ages_between
from fcsm.assessment.inputs.stock_grid import at_age, in_years
from fcsm.core.cautions import spans
from fcsm.core.errors import InputError

FEWEST_YEARS = 3  # of a survey; fewer cannot tell both its catchability and its error
_MANY_ZEROS = 0.1


@dataclass(frozen=True)
class ObservedSeries:
    """The catch or a survey. `values` run one year past the catch, and are above 0 or NaN.

    The kinds "catch" and "numbers" have a column for each of `ages`, which are positions among the stock's.
    The others have one, for the sum over those ages.
    """

    name: str
    kind: str
    timing: float
    ages: np.ndarray
    values: np.ndarray
    plus_group: bool = False  # The last column counts all older fish too.

    @property
    def by_age(self) -> bool:
        """Whether the series has numbers at age, and not one index a year."""
        return self.kind in ("catch", "numbers")


def _without_zeros(name: str, values: np.ndarray, notes: list[str]) -> np.ndarray:
    """A lognormal error cannot give 0. Ages that never have a fish are not sampled, and lose nothing."""
    zeros = (values == 0) & (values > 0).any(axis=0)
    if count := zeros.sum():
        total = count + (values > 0).sum()
        note = f"{name}: {count} of its {total} values are 0, and are left out"
        many = count > _MANY_ZEROS * total
        advice = ". So many make the rare ages seem commoner than they are; a younger plus group would help."
        notes.append(Surprise(note + advice) if many else f"{note}.")
    return np.where(values > 0, values, np.nan)


def _at_ages(name: str, kind: str, timing: float, values: np.ndarray, plus: bool = False) -> ObservedSeries:
    sampled = np.flatnonzero(np.isfinite(values).any(axis=0))
    return ObservedSeries(name, kind, timing, sampled, values[:, sampled], plus)


def catch_series(
    catch: np.ndarray,
    weight: np.ndarray,
    landings: np.ndarray,
    closed: np.ndarray,
    years: np.ndarray,
    notes: list[str],
) -> list[ObservedSeries]:
    """The catch at age; and for the years without it, the landings as a catch, if they are known."""
    numbers = _without_zeros("The catch at age", np.where(closed[:, np.newaxis], np.nan, catch), notes)
    unaged = ~closed & np.isnan(numbers).all(axis=1)
    series = [_at_ages("fleet", "catch", 0.5, np.vstack([numbers, np.full(catch.shape[1], np.nan)]))]
    if len(series[0].ages) < 2:
        raise InputError("the catch has fish of only one age, which cannot show a cohort's decline")
    if (weighed := unaged & (landings > 0)).any():
        sums = np.nansum(numbers * weight, axis=1)
        both = (sums > 0) & (landings > 0)
        ratio = np.median(sums[both] / landings[both]) if both.any() else 1
        totals = np.append(np.where(weighed, landings * ratio, np.nan), np.nan)[:, np.newaxis]
        series.append(ObservedSeries("fleet", "landings", 0.5, series[0].ages, totals))
        notes.append(f"With no catch at age in {spans(years[weighed])}, the landings are fitted there.")
    return series


def survey_series(
    name: str, given: GivenSurvey, years: np.ndarray, ages: np.ndarray, weight: np.ndarray, notes: list[str]
) -> list[ObservedSeries]:
    """The survey's series, or none if it has too little. `weight` runs one year past `years`."""
    years = np.append(years, years[-1] + 1)
    sampled = ages_between(ages, given.settings.ages or (ages[0], ages[-1]), f"survey, {name}, ages")
    index = in_years(given.index, years).to_numpy(float)[:, np.newaxis] if given.index else None
    if given.at_age and not given.kind:
        values = np.where(sampled, at_age(given.at_age, years, ages, notes), np.nan)
        if index is not None:
            biomass = np.nansum(values * weight, axis=1, keepdims=True)
            values = values * index / np.where(biomass > 0, biomass, np.nan)
            notes.append(f"{name}: its ages are raised to its index, in the years that have both.")
        values = _without_zeros(name, values, notes)
        series = _at_ages(name, "numbers", given.timing, values, given.settings.plus_group)
    else:
        assert index is not None
        values = _without_zeros(name, index, notes)
        if given.kind == "recruits":
            series = ObservedSeries(name, "numbers", given.timing, np.flatnonzero(sampled)[:1], values)
        else:
            kind = given.kind or "total_biomass"
            series = ObservedSeries(name, kind, given.timing, np.flatnonzero(sampled), values)
    if np.isfinite(series.values).any(axis=1).sum() < FEWEST_YEARS:
        notes.append(
            Surprise(f"{name}: left out, as it has fewer than {FEWEST_YEARS} years in {spans(years)}.")
        )
        return []
    return [series]
