"""Reading a recipe's tables of observations."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from fcsm.calibration.observations.diets import read_eaten, read_stomachs
from fcsm.calibration.observations.observed import Observed
from fcsm.calibration.recipes.fit import AT_AGE, OF_PREDATORS, Observations
from fcsm.calibration.recipes.recipe import Inputs
from fcsm.community.parameters.history import fishing_level
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.units import FISH_LENGTH
from fcsm.core.validation import located
from fcsm.io.series import COMMUNITY

_NEGLIGIBLE_CATCH = 0.05  # as a share of the mean: the by-catch of a closed fishery


def read_observations(inputs: Inputs, params: Parameters, stage: str = "") -> list[Observed]:
    """Those of [observations], or of the `stage` "yearly" or "feeding"."""
    tables: Mapping[str, Observations] = (
        getattr(inputs.recipe, stage) if stage else inputs.recipe
    ).observations
    observed = []
    for title, how in tables.items():
        place = f"{inputs.path}: {f'{stage}, ' * bool(stage)}observations, {title}"
        with located(place):
            if how.kind in OF_PREDATORS:
                observed += (read_stomachs if how.kind == "stomachs" else read_eaten)(
                    title, how, inputs, params
                )
            else:
                observed += _read(title, how, inputs, params, place)
    return observed


def split_at(
    observed: list[Observed], history: range, last_year: int | None
) -> tuple[list[Observed], list[Observed]]:
    """The observations up to a year, and the yearly series that go on after it."""
    if last_year is None:
        return observed, []
    cut = last_year - history[0] + 1
    used = [part for each in observed if (part := each.during(range(cut))).values.size]
    later = [
        each for each in observed if each.is_series and each.rows.size and each.rows[0] < cut <= each.rows[-1]
    ]
    return used, later


def _read(title: str, how: Observations, inputs: Inputs, params: Parameters, place: str) -> list[Observed]:
    if how.series is None:
        means = how.assumed_mean.items()
        return [
            Observed(title, how, params[name].name, np.empty(0, int), np.array([mean]))
            for name, mean in means
        ]
    keys: tuple[str, ...] = ("year", "length_cm") if how.kind == "survey_length" else ("year",)
    keys += ("age",) * (how.kind in AT_AGE)
    history = params.settings.history
    first, last = max(history[0], how.years[0]), min(history[-1], how.years[1])
    if how.kind == "lfi" and COMMUNITY not in inputs.by_species(how.series):
        raise InputError("the LFI is one value a year; give a table that has no column 'species'")
    observed = []
    left_out: dict[str, list[str]] = defaultdict(list)
    for name in [COMMUNITY] if how.kind == "lfi" else inputs.species_in(how.series, how.species, keys):
        if how.kind.startswith("survey") and params[name].catchability is None:
            raise InputError(
                f"{name} has no catchability; give it one, or list the other species in `species`"
            )
        series = inputs.series(how.series, name, keys)
        if "age" in keys:
            series = series[np.isin(series.index.get_level_values(1), range(how.ages[0], how.ages[1] + 1))]
        table = _binned(series, how.bin_cm, params[name].max_length) if "length_cm" in keys else series
        if how.kind == "lfi" and series.max() > 1:
            raise InputError(f"an LFI of {series.max():g} is not a share; for percentages set scale = 0.01")
        years = table.index.get_level_values(0).to_numpy() - how.age
        if how.kind == "survey_length":
            _check_lengths(series, params[name].max_length, f"{place}, {name}")
        used = (years >= how.years[0]) & (years <= how.years[1]) & ~np.isin(years, how.leave_out_years)
        if not used.any():
            left_out["species that have none in `years`"].append(name)
        if inputs.recipe.observations_until:
            used &= years <= history[-1]
        for reason, unusable in _unusable(how, name, years, table.to_numpy(), params):
            if reason and (lost := years[used & unusable] + how.age).size:
                span = f"{lost[0]}" if lost.size == 1 else f"({lost.size} from {lost[0]} to {lost[-1]})"
                left_out[reason].append(f"{name} {span}".strip())
            used &= ~unusable
        if used.any():
            ages = table.index.get_level_values(1).to_numpy()[used] if "age" in keys else None
            observed.append(
                Observed(title, how, name, years[used] - history[0], table.to_numpy()[used], ages)
            )
    if not observed:
        raise InputError(f"the series '{how.series}' has no value from {first} to {last}")
    for reason, values in left_out.items():
        caution(f"{place}: leaves out {reason}: {some_of(values)}")
    return observed


def _unusable(
    how: Observations, name: str, years: np.ndarray, values: np.ndarray, params: Parameters
) -> Iterator[tuple[str, np.ndarray]]:
    """Which values the model cannot be compared with, and why, if the user needs to know."""
    history = params.settings.history
    span = f"{history[0]}-{history[-1]}"
    yield f"values outside the history, {span} (set `years`, or lengthen it)", ~np.isin(years, history)
    if how.kind in ("catch", "landings"):
        closed = ~np.isin(years, np.array(history)[fishing_level(params, params[name]) > 0])
        yield "", closed & (values <= _NEGLIGIBLE_CATCH * values.mean())
        yield "catches in years that have no F", closed
    if how.kind not in ("lfi", "survey_length"):
        yield "zeros, which have no logarithm" * (how.kind != "predation_at_age"), values == 0


def _check_lengths(series: pd.Series, max_length: float, place: str) -> None:
    by_length = series.groupby(level=1).sum().cumsum()
    median = by_length.index[by_length.searchsorted(by_length.iloc[-1] / 2)]
    FISH_LENGTH.within(high=max_length, reason="its largest length").check(place, [("median length", median)])


def _binned(series: pd.Series, width: float, max_length: float) -> pd.DataFrame:
    """Shares by year and bin of length. Fish longer than the model's go in the last bin."""
    count = max(1, round(max_length / width))
    years, lengths = series.index.get_level_values(0), series.index.get_level_values(1)
    bins = np.minimum(lengths // width, count - 1).astype(int)
    table = series.groupby([years, bins]).sum().unstack().reindex(columns=range(count)).fillna(0)
    return table.div(table.sum(axis="columns"), axis="index").dropna()
