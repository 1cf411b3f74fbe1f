"""Other fits beside the reported one: peels, fits without a survey, and runs."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fcsm.assessment.results.variables import COMPARED


class History(NamedTuple):
    """What a model found. The quantities begin with `years`, those of the catch, and may run one past."""

    years: np.ndarray
    quantities: Mapping[str, np.ndarray]
    converged: bool
    objective: float


def _compared(base: History, others: Sequence[History], prefix: str) -> dict[str, Any]:
    """Other fits' yearly quantities, on the years of the base fit."""
    years, values = [*base.years, base.years[-1] + 1], {}
    for name in COMPARED:
        by_year = [dict(enumerate(each.quantities[name], each.years[0])) for each in others]
        values[f"{prefix}_{name}"] = np.array(
            [[each.get(year, np.nan) for year in years] for each in by_year]
        )
    return values | {f"{prefix}_converged": [each.converged for each in others]}


def _changes(base: History, others: Sequence[History], name: str) -> np.ndarray:
    """(other - base) / base in each one's last year of catch; NaN if it failed, or if the base is 0."""
    ends = [len(other.years) - 1 for other in others]
    found = [
        each.quantities[name][end] if each.converged else np.nan
        for each, end in zip(others, ends, strict=True)
    ]
    full = base.quantities[name][ends]
    return found / np.where(full > 0, full, np.nan) - 1


def retrospective_values(base: History, peels: Sequence[History]) -> dict[str, Any]:
    """Mohn's rho is the mean change over the peels that converged."""
    if not peels:
        return {}
    values = _compared(base, peels, "retrospective")
    for name in COMPARED:
        changes = _changes(base, peels, name)
        values[f"mohns_rho_{name}"] = np.nanmean(changes) if np.isfinite(changes).any() else np.nan
    return values | {"peel": range(1, len(peels) + 1)}


def leave_out_values(base: History, fits: Mapping[str, History]) -> dict[str, Any]:
    """The result's values for the fits that each leave out one survey."""
    if not fits:
        return {}
    others = list(fits.values())
    values = _compared(base, others, "leave_out")
    return values | {"leave_out_effect": _changes(base, others, "ssb"), "left_out": list(fits)}


def run_values(base: History, fits: Mapping[str, History]) -> dict[str, Any]:
    """The result's values that compare the runs, if there is more than one."""
    if len(fits) < 2:
        return {}
    values = _compared(base, list(fits.values()), "run")
    return values | {"run_objective": [fit.objective for fit in fits.values()], "run": list(fits)}
