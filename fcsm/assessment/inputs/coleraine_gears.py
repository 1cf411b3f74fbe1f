"""The observations as Coleraine fits them: landings, biomass indices and proportions at age."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fcsm.assessment.coleraine_equations import scaled_sample_size
from fcsm.assessment.inputs.data_sources import read_given
from fcsm.assessment.inputs.given_data import Given, GivenSurvey, Surprise, ages_between
from fcsm.assessment.inputs.settings import Settings
from fcsm.assessment.inputs.stock_grid import at_age, in_years, proportions_of
from fcsm.core.cautions import spans
from fcsm.core.errors import InputError
from fcsm.io.series import DataFolder


@dataclass(frozen=True)
class Gear:
    """The fleet or a survey. Arrays are by year, or by year and age, and NaN where nothing was seen."""

    name: str
    timing: float  # when it samples, as a fraction of the year
    ages: np.ndarray  # whether it samples each age
    proportions: np.ndarray
    sample_size: np.ndarray
    index: np.ndarray
    sigma: np.ndarray
    index_weight: np.ndarray  # kg for each fish that counts towards the index


def fleet_gear(
    catch: np.ndarray, landings: np.ndarray, years: np.ndarray, settings: Settings, folder: DataFolder
) -> Gear:
    """The fleet as a gear: the catch's proportions at age, with their sample sizes."""
    proportions = proportions_of(catch)
    sampled = np.isfinite(proportions).any(axis=1)
    sizes = read_given(folder, settings.catch_sample_size, "catch_sample_size")
    if isinstance(sizes.values, tuple):
        sizes = Given(pd.Series(scaled_sample_size(landings, sampled, *sizes.values), years), sizes.place)
    nothing, everything = np.full(len(years), np.nan), np.ones(catch.shape[1], bool)
    sample_size = _yearly(sizes, years, sampled)
    return Gear("fleet", 0.5, everything, proportions, sample_size, nothing, nothing, np.zeros(catch.shape))


def interpolated(landings: np.ndarray, years: np.ndarray, notes: list[str]) -> np.ndarray:
    """The landings with missing years interpolated, in place. Adds a note that says which."""
    known = np.isfinite(landings)
    if not known.all():
        landings[~known] = np.interp(years[~known], years[known], landings[known])
        filled = ", ".join(f"{y}: {t:,.0f} t" for y, t in zip(years[~known], landings[~known], strict=True))
        notes.append(
            Surprise(
                f"Missing landings are assumed, by interpolation between years ({filled}). If the fishery "
                "was closed, say so with --closed-years."
            )
        )
    return landings


def _yearly(given: Given, years: np.ndarray, needed: np.ndarray) -> np.ndarray:
    values = pd.Series(given.values, years).to_numpy(float)
    lacking = needed & ~((values > 1e-6) & (values <= 1e6))
    if lacking.any():
        raise InputError(f"{given.place}: needs a value above 0, up to a million, in {spans(years[lacking])}")
    return np.where(needed, values, np.nan)


def survey_gear(
    name: str,
    given: GivenSurvey,
    years: np.ndarray,
    ages: np.ndarray,
    biology: dict[str, np.ndarray],
    settings: Settings,
    folder: DataFolder,
    notes: list[str],
) -> list[Gear]:
    """The survey's gear, or none if it has nothing in these years."""
    sampled = ages_between(ages, given.settings.ages or (ages[0], ages[-1]), f"survey, {name}, ages")
    numbers = np.full((len(years), len(ages)), np.nan)
    if given.at_age:
        numbers = np.where(sampled, at_age(given.at_age, years, ages, notes), np.nan)
        sampled = np.isfinite(numbers).any(axis=0) if np.isfinite(numbers).any() else sampled
    weight = biology["stock_weight"][:-1] * (biology["maturity"][:-1] if given.kind == "ssb" else 1)
    if given.kind == "recruits":
        sampled = ages == ages[0]
    # One age needs no weight to add it to others, and recruits often have none.
    if sampled.sum() == 1 and (given.kind == "recruits" or not (given.index or weight[:, sampled].all())):
        weight = np.ones_like(weight)
    if given.index:
        weight = weight * sampled
        index = in_years(given.index, years).to_numpy(float, copy=True)
    else:
        weight = weight * np.isfinite(numbers)
        index = np.where(np.isfinite(numbers).any(axis=1), np.nansum(numbers * weight, axis=1), np.nan)
    weightless = np.isfinite(index) & ~weight.any(axis=1)
    for empty, cause in ((weightless, "its ages weigh 0"), ((index == 0) & ~weightless, "its biomass is 0")):
        if empty.any():
            notes.append(
                Surprise(f"{name}: {cause} in {spans(years[empty])}; a lognormal index leaves that out.")
            )
            index[empty] = np.nan
    proportions = proportions_of(numbers)
    aged = np.isfinite(proportions).any(axis=1)
    if not (aged.any() or np.isfinite(index).any()):
        notes.append(Surprise(f"{name}: left out, as it has no usable observation in {spans(years)}."))
        return []
    sigma = read_given(folder, given.settings.sigma or settings.index_sigma, f"survey, {name}, sigma")
    sizes = given.settings.sample_size or settings.survey_sample_size
    sample_size = _yearly(read_given(folder, sizes, f"survey, {name}, sample_size"), years, aged)
    sigmas = _yearly(sigma, years, np.isfinite(index))
    return [Gear(name, given.timing, sampled, proportions, sample_size, index, sigmas, weight)]
