"""Strong and weak year classes, from assessments, as multipliers on the number of fish that settle."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from fcsm.calibration.recipes.fit import Anomalies
from fcsm.calibration.recipes.recipe import Inputs
from fcsm.community.parameters.estimates import rounded
from fcsm.community.parameters.history import period_multipliers
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.rows import PeriodMultiplier
from fcsm.core.cautions import spans
from fcsm.core.errors import InputError
from fcsm.core.progress import notice
from fcsm.core.validation import located


def year_class_strength(recruits: pd.Series, window_years: int | None) -> pd.Series:
    """Recruits over their mean, or over the mean of the years within half a window."""
    if window_years is None:
        return recruits / recruits.mean()
    near = (
        np.abs(np.subtract.outer(recruits.index.to_numpy(), recruits.index.to_numpy())) <= window_years // 2
    )
    return recruits * near.sum(axis=1) / (near @ recruits.to_numpy())


def _rows(
    name: str, how: Anomalies, inputs: Inputs, earlier: list[PeriodMultiplier]
) -> list[PeriodMultiplier]:
    """The strengths of the year classes in the series, and the `earlier` rows for all other years."""
    history = inputs.settings.history
    recruits = inputs.series(how.series, name)
    recruits = recruits.set_axis(recruits.index - inputs.recruit_age(how, name))
    recruits = recruits[recruits.index.isin(history) & (recruits > 0)]
    if recruits.empty:
        raise InputError(
            f"the series '{how.series}' has no year class of {name} in {history[0]}-{history[-1]}"
        )
    strength = year_class_strength(recruits, how.window_years)
    mean = f"{how.window_years}-year running mean" if how.window_years else "mean"
    note = f"taken as given: recruits over their {mean} in {inputs.recipe.series[how.series].describe()}"
    rows = [part for row in earlier for part in _outside(row, strength.index)]
    if kept := [row.from_year for row in rows if row.from_year == row.to_year and row.from_year in history]:
        # The mean of a few years is not the mean of the history, so the set's level in those years is kept.
        strength *= period_multipliers(earlier, (name,), strength.index.to_numpy()).mean() / strength.mean()
        note += ", scaled to the earlier set's mean in the same years"
        notice(
            f"the year classes of {name} change in {spans(strength.index)}, but their mean does not; "
            f"those of {spans(kept)} are kept"
        )
    rows += [_row(name, year, year, value, note) for year, value in strength.items()]
    rows.sort(key=lambda row: row.from_year)
    if how.future_from_years:
        years = np.union1d(strength.index, kept).astype(int)
        if kept:
            strength = pd.Series(period_multipliers(rows, (name,), years)[:, 0], years)
        rows = [
            row.changed(to_year=min(row.to_year or years[-1], years[-1]))
            for row in rows
            if row.from_year <= years[-1]
        ]
        rows.append(future_strength(name, strength, how.future_from_years))
    return rows


def _outside(row: PeriodMultiplier, years: Iterable[int]) -> Iterator[PeriodMultiplier]:
    """The parts of a row's period that are not in these sorted years."""
    first, last = row.from_year, row.to_year or np.inf
    for year in years:
        if first <= year <= last:
            if year > first:
                yield row.changed(from_year=first, to_year=year - 1)
            first = year + 1
    if first <= last:
        yield row.changed(from_year=first)


def _row(name: str, first: int, last: int | None, strength: float, note: str) -> PeriodMultiplier:
    period = {"species": name, "from_year": first, "to_year": last}
    return PeriodMultiplier.parse(
        {**period, "multiplier": rounded(strength, 3), "origin": "assumed", "note": note}
    )


def future_strength(name: str, strength: pd.Series, count: int) -> PeriodMultiplier:
    """A row that gives all later years the mean of a species' last `count` year classes."""
    recent = strength.iloc[-count:]
    first, last = int(recent.index[0]), int(recent.index[-1])
    return _row(name, last + 1, None, recent.mean(), f"the mean of {first}-{last}")


def with_anomalies(params: Parameters, inputs: Inputs) -> Parameters:
    """The set with the year classes of the recipe's [anomalies] tables."""
    rows: dict[str, list[PeriodMultiplier]] = {}
    for title, how in inputs.recipe.anomalies.items():
        with located(f"{inputs.path}: anomalies, {title}"):
            for name in inputs.species_in(how.series, how.species):
                if name in rows:
                    raise InputError(f"{name} has anomalies from an earlier table; list it in one only")
                rows[name] = _rows(
                    name, how, inputs, [row for row in params.recruitment if row.species == name]
                )
    kept = [row for row in params.recruitment if row.species not in rows]
    return params.changed(recruitment=[*kept, *(row for by_year in rows.values() for row in by_year)])
