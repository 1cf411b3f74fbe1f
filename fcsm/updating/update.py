"""`fcsm.update`: a parameter set brought up to date from ICES's assessments."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import pandas as pd
import xarray as xr

from fcsm.community.parameters.estimates import with_f_msy
from fcsm.community.parameters.files import as_parameters
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.diagnostics import caution_of_history
from fcsm.core.cautions import caution, gathering, some_of
from fcsm.core.errors import InputError
from fcsm.core.workers import Workers
from fcsm.io.stock_summaries import read_assessments
from fcsm.management.observed_lfi import survey
from fcsm.updating.comparison import compared_stocks, compared_surveys, stock_changes
from fcsm.updating.histories import Histories, histories
from fcsm.updating.later_years import with_later_years
from fcsm.updating.notes import notes_on
from fcsm.updating.report import Update
from fcsm.updating.scales import scale_of, scaled_reference_points
from fcsm.updating.sources import Source, known_history, stocks_by_species, usable_sources
from fcsm.updating.stocks import Stock, with_stock_codes
from fcsm.updating.year_classes import (
    ClassTargets,
    targets_of_known_years,
    targets_of_new_years,
    with_year_classes,
)

MAX_NEW_YEARS = 50
# A new F this many times the highest in the history is more likely a percentage or a typing error.
_DOUBTFUL_F_FACTOR = 3.0
_UPDATED = re.compile(r" ?Later assessments take its history to \d+\.$")


def update(
    params: Parameters | str | Path,
    files: str | Path | Iterable[str | Path],
    *,
    stocks: Mapping[str, str] | None = None,
    design: str | Path = "ns_ibts",
    threads: int | None = None,
) -> Update:
    """A copy of a set whose history ends with the data in `files`, with a comparison of before and after.

    `files` are downloads from ICES's Stock Assessment Graphs, and any DATRAS exchange files. New F, year
    classes and reference points come in as ratios to the years that the set and a download both have.
    A survey is compared with the result, and is not fitted to; `design` is as for `fcsm.survey`.

    `stocks` gives ICES codes in place of the set's own, as in `{"sandeel": "san.sa.1r + san.sa.4"}`.

    >>> updated = fcsm.update("pond", "advice_2011.csv")
    >>> updated.parameters.settings.reference_year
    2010
    """
    paths = [Path(each) for each in ([files] if isinstance(files, str | os.PathLike) else files)]
    if not paths:
        raise InputError("no files are given; give one or more downloads from Stock Assessment Graphs")
    with gathering() as raised:
        original, workers = with_stock_codes(as_parameters(params), stocks or {}), Workers(threads)
        downloads = read_assessments(paths, [code for row in original.stocks for code in row.parts])
        found, others = stocks_by_species(original, downloads, paths), downloads.other_stocks
        observed = (
            survey(downloads.surveys, parameters=original, design=design) if downloads.surveys else None
        )
        last_year = _last_year_shown(original, found, observed)
        before = histories(original, last_year, workers)
        sources = dict(usable_sources(original, found, before))
        targets = [each for each in _class_targets(original, sources, before) if len(each.prior_sd)]
        new_fishing = {
            name: _new_fishing(original, each) for name, each in sources.items() if each.has_new_years
        }
        updated = with_year_classes(with_later_years(original, new_fishing), targets, workers)
        after = histories(updated, last_year, workers)
        updated = _with_reference_points(_with_last_years(updated, sources), sources, after)
        caution_of_history(updated)
        series = compared_stocks(original, before, after, sources)
        changes = stock_changes(series, sources)
        surveys = compared_surveys(observed, original, before, after)
    notes = tuple(notes_on(original, updated, found, sources, targets, others))
    return Update(updated, changes, series, surveys, notes, tuple(raised.values()), tuple(others))


def _last_year_shown(
    params: Parameters, found: Mapping[str, list[Stock]], observed: xr.Dataset | None
) -> int:
    """The comparison goes on to the downloads' forecast year, and to the last survey."""
    reference_year = params.settings.reference_year
    years = [reference_year, *(stocks[0].advice.last_year + 1 for stocks in found.values())]
    last_year = max(years + ([] if observed is None else observed.year.values.tolist()))
    if last_year > reference_year + MAX_NEW_YEARS:
        raise InputError(
            f"the files reach {last_year}, more than the limit of {MAX_NEW_YEARS} years after the set's "
            f"reference year, {reference_year}; check the years of both"
        )
    return last_year


def _class_targets(
    params: Parameters, sources: Mapping[str, Source], before: Histories
) -> Iterator[ClassTargets]:
    any_new = any(source.has_new_years for source in sources.values())
    for name in params.species_names:
        model, source = known_history(params, before, name), sources.get(name)
        if source and source.has_new_years:
            yield targets_of_new_years(params, model, source.latest, source.scale)
        else:
            yield targets_of_known_years(params, name, model, source.latest if source else None, any_new)


def _new_fishing(params: Parameters, source: Source) -> tuple[pd.Series, str]:
    """The F of every year after the fit, on the model's scale, and a note on its origin."""
    stock, fitted_until = source.latest, params.settings.fitted_until
    given = stock.advice.estimates.f.dropna()
    new, highest = given.loc[fitted_until + 1 :], given.loc[:fitted_until].max()
    if missing := [year for year in range(source.known_until + 1, stock.advice.last_year) if year not in new]:
        caution(f"{stock} has no F in {some_of(missing)}; that of the year before is kept")
    if new.max() > _DOUBTFUL_F_FACTOR * highest:
        caution(
            f"{stock} has an F of {new.max():g} in {new.idxmax()}, and at most {highest:g} "
            f"until {fitted_until}; check it"
        )
    return new * source.scale.f, f"F of {stock}, x {source.scale.f:.3g}"


def _with_last_years(params: Parameters, sources: Mapping[str, Source]) -> Parameters:
    """The set with a record of the years that it now has, for the next update and for its description."""
    last_years = {
        source.latest.codes.key_values(): source.latest.advice.last_year for source in sources.values()
    }
    rows = [row.changed(last_year=last_years.get(row.key_values(), row.last_year)) for row in params.stocks]
    settings = params.settings
    if settings.updated_from_year:
        added = f"Later assessments take its history to {settings.reference_year}."
        settings = settings.changed(description=f"{_UPDATED.sub('', settings.description)} {added}".strip())
    return params.changed(stocks=rows, settings=settings)


def _with_reference_points(params: Parameters, sources: Mapping[str, Source], after: Histories) -> Parameters:
    """The set with the downloads' reference points. The scenario `f_msy` takes the same F_MSY."""
    rows = {row.species: row for row in params.reference_points}
    for name, source in sources.items():
        model, fitted_until = known_history(params, after, name), params.settings.fitted_until
        scaled = [(each, scale) for each in source.stocks if (scale := scale_of(model, each, fitted_until))]
        if row := scaled_reference_points(name, scaled, rows.get(name)):
            rows[name] = row
    fished = {row.species for row in params.fishing if row.year == params.settings.reference_year and row.f}
    f_msy = {
        name: row.f_msy for name, row in rows.items() if row.f_msy and name in sources and name in fished
    }
    return with_f_msy(
        params.changed(reference_points=[rows[name] for name in params.species_names if name in rows]), f_msy
    )
