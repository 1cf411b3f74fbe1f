"""Strong and weak year classes, from assessments, as multipliers on the number of fish that settle."""

import numpy as np
import pandas as pd

from fcsm.calibration.recipes.fit import Anomalies
from fcsm.calibration.recipes.recipe import Inputs
from fcsm.community.parameters.estimates import rounded
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.rows import PeriodMultiplier
from fcsm.core.errors import InputError
from fcsm.core.validation import located


def year_class_strength(recruits: pd.Series, window_years: int | None) -> pd.Series:
    """Recruits over their mean, or over the mean of the years within half a window."""
    if window_years is None:
        return recruits / recruits.mean()
    near = (
        np.abs(np.subtract.outer(recruits.index.to_numpy(), recruits.index.to_numpy())) <= window_years // 2
    )
    return recruits * near.sum(axis=1) / (near @ recruits.to_numpy())


def _rows(name: str, how: Anomalies, inputs: Inputs) -> list[PeriodMultiplier]:
    history = inputs.settings.history
    recruits = inputs.series(how.series, name)
    recruits = recruits.set_axis(recruits.index - how.age)
    recruits = recruits[recruits.index.isin(history) & (recruits > 0)]
    if recruits.empty:
        raise InputError(
            f"the series '{how.series}' has no year class of {name} in {history[0]}-{history[-1]}"
        )
    strength = year_class_strength(recruits, how.window_years)
    mean = f"{how.window_years}-year running mean" if how.window_years else "mean"
    note = f"taken as given: recruits over their {mean} in {inputs.recipe.series[how.series].describe()}"
    rows = [_row(name, year, year, value, note) for year, value in strength.items()]
    return [*rows, future_strength(name, strength, how.future_from_years)] if how.future_from_years else rows


def _row(name: str, first: int, last: int | None, strength: float, note: str) -> PeriodMultiplier:
    period = {"species": name, "from_year": first, "to_year": last}
    return PeriodMultiplier.parse(
        {**period, "multiplier": rounded(strength, 3), "origin": "assumed", "note": note}
    )


def future_strength(name: str, strength: pd.Series, count: int) -> PeriodMultiplier:
    """The mean of one species' last year classes, held from then on."""
    recent = strength.iloc[-count:]
    first, last = int(recent.index[0]), int(recent.index[-1])
    return _row(name, last + 1, None, recent.mean(), f"the mean of {first}-{last}")


def with_anomalies(params: Parameters, inputs: Inputs) -> Parameters:
    rows: dict[str, list[PeriodMultiplier]] = {}
    for title, how in inputs.recipe.anomalies.items():
        with located(f"{inputs.path}: anomalies, {title}"):
            for name in inputs.species_in(how.series, how.species):
                if name in rows:
                    raise InputError(f"{name} has anomalies from an earlier table; list it in one only")
                rows[name] = _rows(name, how, inputs)
    kept = [row for row in params.recruitment if row.species not in rows]
    return params.changed(recruitment=[*kept, *(row for by_year in rows.values() for row in by_year)])
