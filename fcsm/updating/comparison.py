"""Each stock and the LFI before and after an update, beside the data."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import caution, some_of
from fcsm.updating.histories import Histories
from fcsm.updating.sources import Source, known_history
from fcsm.updating.year_classes import REVISED_YEARS, scaled_recruits

# A change in SSB that is this far from the assessment's gets a caution.
SSB_TOLERANCE = 0.15
# About twice the error of the fitted North Sea sets in the years that they were fitted to.
LFI_TOLERANCE = 0.05
# A year class that is this many times larger or smaller than the assessment's gets a caution.
RECRUITS_FACTOR = 10.0
_DAYS_PER_QUARTER = 365 / 4
_NAMES = {"ssb": "ssb_{}_t", "f": "f_{}", "recruits": "recruits_{}"}


def _caution_of_recruits(name: str, table: pd.DataFrame) -> None:
    """A wrong SSB in a download is followed at the cost of absurd year classes."""
    ratios = table.recruits_after / table.recruits_download
    if len(far := table.year[(ratios > RECRUITS_FACTOR) | (ratios < 1 / RECRUITS_FACTOR)]):
        caution(
            f"to follow the advice's SSB, the year class of {name} in {some_of(far)} differs from the "
            f"advice's by a factor of over {RECRUITS_FACTOR:g}; check the download, and see the figure"
        )


def compared_stocks(
    params: Parameters, before: Histories, after: Histories, sources: Mapping[str, Source]
) -> pd.DataFrame:
    """SSB, F and recruits by species and year: before, after, and in the download on the model's scale.

    Recruits stand in the year of their birth. `forecast` marks the years of a download that were not used.
    """
    tables = []
    for name, source in sources.items():
        model, stock, scale, advice = before.stocks[name], source.latest, source.scale, source.latest.advice
        download = {
            "ssb": advice.series.ssb * scale.ssb,
            "f": advice.series.f * scale.f,
            "recruits": scaled_recruits(
                known_history(params, before, name), stock, params.settings.fitted_until
            ),
        }
        versions = {"before": model, "after": after.stocks[name], "download": download}
        columns = {
            column.format(version): values[short]
            for short, column in _NAMES.items()
            for version, values in versions.items()
        }
        table = pd.DataFrame(columns, model.index).rename_axis("year").reset_index()
        if source.has_new_years:
            _caution_of_recruits(name, table[table.year > params.settings.fitted_until - REVISED_YEARS])
        tables.append(table.assign(species=name, stock=str(stock), forecast=table.year > advice.last_year))
    return pd.concat(tables).set_index(["species", "year"]) if tables else pd.DataFrame()


def stock_changes(series: pd.DataFrame, sources: Mapping[str, Source]) -> pd.DataFrame:
    """A row for each species: its last year of data, and its change in SSB over the new years.

    `error` is the relative difference between the change after the update and that in the download.
    """
    rows = {}
    for name, source in sources.items():
        table, first, last = series.loc[name], source.known_until, source.latest.advice.last_year
        row = rows[name] = {"stock": table.stock.iloc[0], "from_year": min(first, last), "to_year": last}
        row |= table.loc[last].filter(regex="^(ssb|f)_").to_dict()
        for version in ("before", "after", "download"):
            ssb = table[f"ssb_{version}_t"]
            row[f"change_{version}"] = ssb[last] / ssb[first] - 1 if last > first else float("nan")
        row["error"] = (1 + row["change_after"]) / (1 + row["change_download"]) - 1
    if missed := [
        f"{name} by {row['error']:+.0%}" for name, row in rows.items() if abs(row["error"]) > SSB_TOLERANCE
    ]:
        caution(
            f"the updated set misses the advice's change in SSB over the new years "
            f"({some_of(missed, 20)}). Year classes and F do not explain that change; check the download, "
            "or fit the set again"
        )
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("species")


def compared_surveys(
    observed: xr.Dataset | None, params: Parameters, before: Histories, after: Histories
) -> pd.DataFrame:
    """The LFI by year: before, after, and as `observed` in the quarter of the set's census."""
    table = pd.DataFrame({"before": before.lfi, "after": after.lfi, "survey": float("nan")}).rename_axis(
        "year"
    )
    if observed is None:
        return table
    quarter = int(params.settings.census_day // _DAYS_PER_QUARTER) + 1
    table["survey"] = observed.lfi.reindex(quarter=[quarter]).squeeze("quarter").to_series()
    if table.survey.isna().all():
        caution(f"the survey has no LFI for quarter {quarter} of the set's years, so it is not compared")
    far = table[(table.after - table.survey).abs() > LFI_TOLERANCE]
    if len(far):
        years = (f"{year}: {row.after:.2f} against {row.survey:.2f}" for year, row in far.iterrows())
        caution(f"the updated set's LFI is more than {LFI_TOLERANCE:g} from the survey's ({some_of(years)})")
    return table
