"""The ledger: what each scenario costs each métier, against the result's first scenario.

Its numbers are means over the years of a period and over the members, so that they add up.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.saved import describe, open_trajectories
from fcsm.core.progress import notice
from fcsm.management.judged_year import judged_year, with_target_year
from fcsm.management.result_tables import BAND, metier_value
from fcsm.management.risk import start_year_in
from fcsm.management.verdicts.by_member import by_member

TOTAL, NO_METIER = "all", "no_metier"
_FIRST_YEARS, _LAST_YEARS = 3, 10
_ROUNDING = 1e-9  # A change below this share of the first scenario's amount is an error of rounding.


class Columns(NamedTuple):
    """The names of the ledger's columns for landings, or for value."""

    change: str
    direct: str
    indirect: str
    low: str
    high: str
    baseline: str


LANDINGS = Columns(
    "landings_change_t",
    "landings_direct_t",
    "landings_indirect_t",
    "landings_change_t_5%",
    "landings_change_t_95%",
    "baseline_landings_t",
)
VALUE = Columns(
    "value_change", "value_direct", "value_indirect", "value_change_5%", "value_change_95%", "baseline_value"
)
COLUMNS = [
    *("scenario", "metier", "first_year", "last_year"),
    *(name for pair in zip(LANDINGS, VALUE, strict=True) for name in pair),
    *("break_even_year", "recovery_year", "baseline"),
]


def periods(result: xr.Dataset) -> list[tuple[int, int]]:
    """The first and last year of: the first three years, those up to the judged year, and the last ten.

    No period begins before the start year, and one that is the same as another is left out. There is none
    unless the result holds every year from the start year to its last.
    """
    start, last = start_year_in(result), int(result.year[-1])
    if not set(range(start, last + 1)) <= set(result.year.values.tolist()):
        return []
    spans = [
        (start, min(start + _FIRST_YEARS - 1, last)),
        (start, judged_year(result)),
        (max(start, last - _LAST_YEARS + 1), last),
    ]
    return [(first, end) for first, end in dict.fromkeys(spans) if first <= end]


def _on_first_stocks(result: xr.Dataset, variable: str, at_usual_f: str) -> np.ndarray:
    """By métier, what each scenario's F would land from the first scenario's stocks. NaN if not known.

    Each species' amount is scaled by the ratio of what the usual F would land from the two stocks.
    """
    actual = by_member(result[variable], "species", "metier")
    if at_usual_f not in result:
        return np.full_like(actual[:, :, :, 0], np.nan)
    usual = by_member(result[at_usual_f], "species", "metier")
    without_ratio = np.where(usual[0] > 0, actual[0], actual)
    scaled = usual[0] * (actual / np.where(usual > 0, usual, 1))
    return np.where(usual > 0, scaled, without_ratio).sum(axis=-2)


def _metier_amounts(result: xr.Dataset) -> np.ndarray:
    """By (landings or value, actual or on the first stocks, scenario, member, year, métier)."""
    landings = by_member(result.landings_by_metier, "species", "metier").sum(axis=-2)
    amounts = np.full((2, 2, *landings.shape), np.nan)
    amounts[0] = landings, _on_first_stocks(result, "landings_by_metier", "landings_at_usual_f")
    if (value := metier_value(result)) is not None and value.values.any():
        # Where no price depends on length, the ratio of tonnes is also that of value.
        at_usual_f = "value_at_usual_f" if "value_at_usual_f" in result else "landings_at_usual_f"
        amounts[1] = by_member(value), _on_first_stocks(result, "value_by_metier", at_usual_f)
        if "other_value_by_metier" in result:  # It follows effort alone, so all of its change is direct.
            amounts[1, 1] += by_member(result.other_value_by_metier)
    return amounts


def _species_amounts(result: xr.Dataset, species: list[str]) -> np.ndarray:
    """As `_metier_amounts`, with one entry for the landings of these species. They have no value."""
    landings = by_member(result.landings.sel(species=species))
    amounts = np.full((2, 2, *landings.shape[:-1], 1), np.nan)
    amounts[0, 0] = landings.sum(axis=-1, keepdims=True)
    if "fishing_mortality" in result:
        f = by_member(result.fishing_mortality.sel(species=species))
        scaled = np.where(f[0] > 0, landings[0] * f / np.where(f[0] > 0, f[0], 1), landings)
        amounts[0, 1] = scaled.sum(axis=-1, keepdims=True)
    return amounts


def _amounts(result: xr.Dataset, params: Parameters, totals: bool) -> tuple[list[str], np.ndarray]:
    """The names in the column `metier`, and their amounts as `_metier_amounts` gives them."""
    if "landings_by_metier" not in result or "metier" not in result.dims:
        return [TOTAL], _species_amounts(result, list(params.species_names))
    names, amounts = result.metier.values.tolist(), _metier_amounts(result)
    total = amounts.sum(axis=-1, keepdims=True)
    assigned = {row.species for row in params.metiers}
    others = [name for name in params.species_names if name not in assigned]
    if others and (rest := _species_amounts(result, others))[0, 0].any():
        names, amounts = [*names, NO_METIER], np.concatenate([amounts, rest], axis=-1)
        total[0] += rest[0]
    return ([*names, TOTAL], np.concatenate([amounts, total], axis=-1)) if totals else (names, amounts)


def _change(amounts: np.ndarray, baseline: np.ndarray) -> np.ndarray:
    change = amounts - baseline
    return np.where(np.abs(change) <= _ROUNDING * baseline, 0.0, change)


def _period_columns(names: Columns, amounts: np.ndarray) -> dict[str, np.ndarray]:
    """Arrays by (scenario after the first, métier), from one period's `amounts` of landings or of value."""
    actual, on_first_stocks = amounts.mean(axis=3)
    change = _change(actual[1:], actual[0])
    mean, direct = change.mean(axis=1), _change(on_first_stocks[1:], actual[0]).mean(axis=1)
    low, high = np.quantile(change, BAND, axis=1) if change.shape[1] > 1 else (mean * np.nan,) * 2
    baseline = np.broadcast_to(actual[0].mean(axis=0), mean.shape)
    return dict(zip(names, (mean, direct, mean - direct, low, high, baseline), strict=True))


def _no_loss_from(changes: np.ndarray, years: np.ndarray) -> np.ndarray:
    """The year from which `changes`, by (scenario, year, métier), are never below 0. NaN if there is none."""
    stays = np.logical_and.accumulate(changes[:, ::-1] >= 0, axis=1)[:, ::-1]
    return np.where(stays[:, -1], years[stays.argmax(axis=1)], np.nan)


def _break_even_columns(amounts: np.ndarray, years: np.ndarray) -> dict[str, np.ndarray]:
    """The years are those of a métier's value, or of its landings if it has no value."""
    landings, value = amounts[:, 0].mean(axis=2)
    yearly = np.where((value > 0).any(axis=(0, 1)), value, landings)
    changes = _change(yearly[1:], yearly[0])
    return {
        "break_even_year": _no_loss_from(changes.cumsum(axis=1), years),
        "recovery_year": _no_loss_from(changes, years),
    }


def ledger_of(result: xr.Dataset, params: Parameters, totals: bool = False) -> pd.DataFrame:
    """As `ledger`, for a result with all its dimensions. It has no rows if there is nothing to compare."""
    spans, (baseline, *scenarios) = periods(result), result.scenario.values.tolist()
    if not (spans and scenarios):
        return pd.DataFrame(columns=COLUMNS)
    result = result.sel(year=slice(spans[0][0], None))
    years, (metiers, amounts) = result.year.values, _amounts(result, params, totals)
    shared = _break_even_columns(amounts, years)
    by_period = []
    for first, last in spans:
        landings, value = amounts[..., (first <= years) & (years <= last), :]
        by_period.append(_period_columns(LANDINGS, landings) | _period_columns(VALUE, value) | shared)
    rows = [(name, metier, *span) for name in scenarios for metier in metiers for span in spans]
    columns = {name: np.stack([each[name] for each in by_period], axis=-1).ravel() for name in by_period[0]}
    table = pd.DataFrame(rows, columns=COLUMNS[:4]).assign(**columns, baseline=baseline)
    return table[COLUMNS]


def ledger_gaps(result: xr.Dataset, params: Parameters) -> Iterator[str]:
    """What the ledger of a result lacks, and why."""
    again = "run its scenarios again to have that"
    if result.sizes["scenario"] < 2:
        yield "The ledger is empty: it compares scenarios with the first, and there is only one."
    elif not periods(result):
        yield f"The ledger is empty: it needs every year from the start year, {start_year_in(result)}, on."
    elif params.metiers and "landings_by_metier" not in result:
        yield f"The ledger has no métiers, as an earlier release saved this result; {again}."
    elif params.metiers and "landings_at_usual_f" not in result:
        yield f"The ledger has no direct part, as an earlier release saved this result; {again}."


def ledger(result: xr.Dataset | str | Path, *, year: int | None = None, totals: bool = False) -> pd.DataFrame:
    """Who pays: for a `result`, or a saved one, each métier's mean yearly change against the first scenario.

    There is a row for each later scenario, métier and period. The periods are the first three years from the
    start year, the years from then to `year` (by default the judged year), and the last ten.
    `totals` adds the sums over the métiers, as the métier "all".

    `landings_change_t` is in tonnes a year, and `value_change` in the currency of the prices. Each is the sum
    of a direct part (the first scenario's stocks at the new F) and an indirect part (through the stocks and
    the food web). An ensemble gives means, and the range of 90% of its members' own changes. From
    `break_even_year` on, the changes since the start year add up to no loss. From `recovery_year` on, no
    single year has a loss. A number that is not known is NaN.

    >>> sea = fcsm.load_parameters("speirs2016").with_species(["cod"])
    >>> result = fcsm.run(sea, [fcsm.Scenario("as-now"), fcsm.Scenario("half", all=0.5)], 2010)
    >>> table = fcsm.ledger(result, totals=True).set_index("metier").loc["all"]
    >>> round(float(table.landings_direct_t / table.baseline_landings_t), 6)
    -0.5
    """
    dataset, params = open_trajectories(result)
    dataset = with_target_year(dataset, year, describe(result))
    for gap in ledger_gaps(dataset, params):
        notice(gap)
    return ledger_of(dataset, params, totals)
