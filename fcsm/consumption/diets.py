"""Splitting consumption among prey."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from fcsm.consumption.checks import check_spellings
from fcsm.consumption.equations import prey_numbers
from fcsm.consumption.files import UNLISTED_PREY, read_diet, read_shares
from fcsm.consumption.settings import Prey, Study
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import unknown
from fcsm.core.validation import located


def _filled(sampled: pd.Series, years: np.ndarray) -> np.ndarray:
    """Straight lines between the sampled years, so one missing year is the mean of its neighbours."""
    return np.interp(years, sampled.index, sampled, left=np.nan, right=np.nan)


def _check_prey(prey: Mapping[str, Prey], eaten: list[str]) -> None:
    for name, each in prey.items():
        if (each.part_of or name) not in eaten:
            raise InputError(f"prey, {name}: {unknown('prey of the diets', each.part_of or name, eaten)}")
        if each.part_of and name in eaten:
            raise InputError(f"prey, {name}: is in a diet table already, so it cannot be part_of another")


def _split(
    shares: dict[str, np.ndarray], years: np.ndarray, prey: Mapping[str, Prey], source: Path
) -> dict[str, float | None]:
    """Replace, in `shares`, each prey that has parts by those and the rest. Gives the mean weights."""
    weights = {name: each.mean_weight_g for name, each in prey.items()}
    for whole in dict.fromkeys(each.part_of for each in prey.values() if each.part_of):
        fractions = {
            name: _filled(read_shares(source.parent / each.share), years)
            if isinstance(each.share, str)
            else np.full(len(years), each.share)
            for name, each in prey.items()
            if each.part_of == whole
        }
        rest, rest_name = 1 - np.sum(list(fractions.values()), axis=0), f"{UNLISTED_PREY}_{whole}"
        if (rest < -1e-9).any():
            year = years[np.nanargmin(rest)]
            raise InputError(f"{source}: the parts of {whole} sum to more than 1 in {year}; lower a share")
        if rest_name in shares or rest_name in fractions:
            raise InputError(f"{source}: '{rest_name}' names what is left of {whole}; rename that prey")
        if len(unsplit := years[np.isnan(rest) & (shares[whole] > 0).any(axis=0)]):
            caution(
                f"{source}: a part of {whole} has no share in {some_of(unsplit)}, so it counts as "
                f"{rest_name} then; give its first and last year a share"
            )
        # In a year with no known share, all of it stays with the rest.
        fractions[rest_name] = (1 - np.nansum(list(fractions.values()), axis=0)).clip(min=0)
        for name, fraction in fractions.items():
            shares[name] = shares[whole] * fraction
            weights[name] = weights.get(name) or weights.get(whole)
        del shares[whole]
    return weights


def _check_years(path: Path, diet: pd.DataFrame, eaten: xr.DataArray, study: Study) -> None:
    years, sampled = eaten.dropna("year").year.values, diet.index
    if not len(years):
        return
    asked = sampled[(sampled >= (study.first_year or 0)) & (sampled <= (study.last_year or np.inf))]
    if len(outside := asked[(asked < years[0]) | (asked > years[-1])]):
        caution(
            f"{path}: the diet of {some_of(outside)} lies outside the predator's years, "
            f"{years[0]}-{years[-1]}, and serves at most to interpolate; "
            "check the year, or set first_year and last_year"
        )


def by_prey(consumption: xr.DataArray, study: Study, source: Path) -> dict[str, xr.DataArray]:
    """The variables by prey, from consumption by (predator, year). `source` is the study's file."""
    years = consumption.year.values
    diets = {name: read_diet(source.parent / each.diet) for name, each in study.predator.items() if each.diet}
    eaten = list(dict.fromkeys(prey for diet in diets.values() for prey in diet))
    with located(source):
        _check_prey(study.prey, eaten)
        for name, diet in diets.items():
            if diet.index[0] > years[-1] or diet.index[-1] < years[0]:
                raise InputError(
                    f"the diet of {name} covers {diet.index[0]}-{diet.index[-1]}, and the stocks "
                    f"{years[0]}-{years[-1]}; they must overlap"
                )
    if not diets:
        return {}
    paths = {name: source.parent / str(study.predator[name].diet) for name in diets}
    check_spellings({paths[name]: diet for name, diet in diets.items()})
    for name, diet in diets.items():
        _check_years(paths[name], diet, consumption.sel(predator=name), study)
    complete = [diet.reindex(columns=eaten, fill_value=0.0) for diet in diets.values()]
    shares = {prey: np.array([_filled(diet[prey], years) for diet in complete]) for prey in eaten}
    weights = _split(shares, years, study.prey, source)
    axes = {"predator": list(diets), "year": years}
    sampled = xr.DataArray([np.isin(years, diet.index) for diet in complete], axes)
    share = xr.DataArray(np.stack(list(shares.values()), axis=-1), {**axes, "prey": list(shares)})
    share = share.reindex_like(consumption)
    grams = xr.DataArray([weights.get(name) or np.nan for name in share.prey.values], dims="prey")
    return {
        "diet_share": share,
        "diet_sampled": sampled.reindex_like(consumption, fill_value=False),
        "consumption_by_prey": consumption * share,
        "prey_numbers": prey_numbers(consumption * share, grams),
    }
