"""One predator's growth by cohort, ration at age and total consumption."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from fcsm.consumption import checks
from fcsm.consumption.dataset import totals
from fcsm.consumption.equations import fit_growth_rate, ration, weight_at_age
from fcsm.consumption.files import read_at_age
from fcsm.consumption.settings import Predator
from fcsm.core.cautions import caution
from fcsm.core.errors import InputError
from fcsm.core.validation import located

# A stock whose heaviest fish are lighter than this share of W_∞ has kilograms under a heading of grams.
_LIGHTEST_STOCK = 0.002


def _growing_time(age: xr.DataArray | pd.Series, predator: Predator) -> xr.DataArray | pd.Series:
    return age + predator.time_of_year - predator.age_at_zero_weight


def _fit_cohorts(rows: pd.DataFrame, predator: Predator, plus_group: int | None) -> xr.Dataset:
    """K of every cohort in the table. One with no usable weight takes it from its neighbours."""
    rows = rows.assign(cohort=rows.year - rows.age, time=_growing_time(rows.age, predator))
    # The fish of a plus group are of many ages and cohorts.
    usable = rows[rows.weight.notna() & (rows.time > 0) & (rows.age < (plus_group or np.inf))]
    if usable.empty:
        raise InputError("has no weights to fit growth to; give some, at ages below any plus group")
    if usable.weight.max() < _LIGHTEST_STOCK * predator.asymptotic_weight_g:
        raise InputError(
            f"its largest weight is {usable.weight.max():g} g, and the asymptotic weight is "
            f"{predator.asymptotic_weight_g:g} g; check the unit in the column's heading: are they in kg?"
        )
    rates, curve = {}, (predator.asymptotic_weight_g, predator.exponent, predator.fit_scale)
    for cohort, fish in usable.groupby("cohort"):
        with located(f"the cohort of {cohort}"):
            rates[cohort] = fit_growth_rate(fish.time.to_numpy(), fish.weight.to_numpy(), *curve)
    cohorts = np.arange(rows.year.min() - rows.age.max(), rows.year.max() - rows.age.min() + 1)
    counts = usable.cohort.value_counts().reindex(cohorts, fill_value=0)
    return xr.Dataset(
        {
            "growth_rate": ("cohort", np.interp(cohorts, list(rates), list(rates.values()))),
            "weights_fitted": ("cohort", counts.to_numpy(float)),
        },
        {"cohort": cohorts},
    )


def _report_gaps(path: Path, stock: xr.Dataset) -> None:
    unweighed = stock.weight.isnull() & (stock.numbers > 0)
    uncounted = stock.numbers.isnull() & stock.numbers.notnull().any("age")
    for gaps, what, outcome in (
        (unweighed, "weight", "the cohort's growth curve stands in"),
        (uncounted, "numbers", "those years have no total. Write 0 where there were no fish"),
    ):
        if count := int(gaps.sum()):
            year, age = gaps.stack(cell=("year", "age")).idxmax().item()
            more = f" and {count - 1} more" if count > 1 else ""
            caution(f"{path} has no {what} for age {age} in {year}{more}; {outcome}")


def stock_consumption(path: Path, predator: Predator, first: int | None, last: int | None) -> xr.Dataset:
    """The variables of one predator, from the years `first` to `last` of its table at age."""
    table = read_at_age(path)
    rows = table.rows
    marked_plus_group = min(rows.age[rows.plus], default=None)
    span = f"{rows.year.min()}-{rows.year.max()}"
    rows = rows[rows.year.between(first or 0, last or np.inf)]
    with located(path):
        if rows.numbers.isna().all():
            raise InputError(f"has no numbers in the years asked for; its rows cover {span}")
        if (predator.plus_group or 0) > rows.age.max():
            raise InputError(f"its oldest age is {rows.age.max()}, so plus_group cannot be above that")
        checks.check_weights(path, table.weight_column, rows, predator)
        checks.check_numbers(path, table.numbers_column, rows, table.fish_per_unit)
        checks.check_ages(path, rows, predator, marked_plus_group)
        growth = _fit_cohorts(rows, predator, predator.plus_group or marked_plus_group)
    stock = rows.set_index(["year", "age"])[["weight", "numbers"]].to_xarray().sortby(["year", "age"])
    _report_gaps(path, stock)
    rate = growth.growth_rate.sel(cohort=stock.year - stock.age).drop_vars("cohort")
    curve = (rate, predator.asymptotic_weight_g, predator.exponent)
    fitted = weight_at_age(_growing_time(stock.age, predator), *curve).transpose("year", "age")
    weight = stock.weight.fillna(fitted) if predator.ration_weight == "observed" else fitted
    eaten = ration(weight, *curve, predator.efficiency)
    return stock.merge(growth).assign(
        fitted_weight=fitted,
        ration=eaten,
        asymptotic_weight=predator.asymptotic_weight_g,
        **totals(stock.numbers, weight, eaten, "age", predator),
    )
