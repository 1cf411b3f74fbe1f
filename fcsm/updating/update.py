"""`fcsm.update`: a parameter set brought up to date from ICES's assessments."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from fcsm.community.engine.batch_queue import collect
from fcsm.community.engine.model_run import Model
from fcsm.community.parameters.estimates import with_f_msy
from fcsm.community.parameters.files import as_parameters
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.diagnostics import caution_of_history
from fcsm.core.cautions import caution, gathering, some_of
from fcsm.core.errors import InputError
from fcsm.core.workers import Workers
from fcsm.io.datras import is_exchange
from fcsm.io.stock_summaries import read_assessments
from fcsm.management.observed_lfi import survey
from fcsm.updating.comparison import Histories, compared_stocks, compared_surveys, stock_changes
from fcsm.updating.later_years import with_later_years
from fcsm.updating.report import Update
from fcsm.updating.scales import Scale, scale_of, scaled_reference_points
from fcsm.updating.stocks import Stock, stocks_of, with_stock_codes
from fcsm.updating.year_classes import (
    ClassTargets,
    targets_of_known_years,
    targets_of_new_years,
    with_year_classes,
)

MAX_NEW_YEARS = 50
# A new F this many times the highest in the history is more likely a percentage or a typing error.
_DOUBTFUL_F_FACTOR = 3.0
_MOST_STOCKS_NAMED = 12
_VARIABLES = {"ssb": "ssb", "f": "fishing_mortality", "recruits": "recruitment"}
_UPDATED = re.compile(r" ?Later assessments take its history to \d+\.$")


@dataclass(frozen=True)
class _Source:
    """A species' usable assessments, the latest first, and the last year that the set has data of."""

    stocks: list[Stock]
    scale: Scale
    known_until: int

    @property
    def latest(self) -> Stock:
        return self.stocks[0]

    @property
    def has_new_years(self) -> bool:
        return self.latest.advice.last_year > self.known_until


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

    >>> updated = fcsm.update("north_sea", "advice_2026.csv")  # doctest: +SKIP
    >>> updated.save("north_sea_2026")  # doctest: +SKIP
    """
    paths = [Path(each) for each in ([files] if isinstance(files, str | os.PathLike) else files)]
    if not paths:
        raise InputError("no files are given; give one or more downloads from Stock Assessment Graphs")
    with gathering() as raised:
        original, workers = with_stock_codes(as_parameters(params), stocks or {}), Workers(threads)
        exchanges = [path for path in paths if is_exchange(path)]
        found, others = _read_stocks(original, [path for path in paths if path not in exchanges])
        observed = survey(exchanges, parameters=original, design=design) if exchanges else None
        last_year = max(
            original.settings.reference_year,
            *(each[0].advice.last_year + 1 for each in found.values()),
            *(observed.year.values.tolist() if observed is not None else [0]),
        )
        if last_year > original.settings.reference_year + MAX_NEW_YEARS:
            raise InputError(
                f"the files reach {last_year}, more than the limit of {MAX_NEW_YEARS} years after the set's "
                f"reference year, {original.settings.reference_year}; check the years of both"
            )
        before = _histories(original, last_year, workers)
        sources = dict(_sources(original, found, before))
        targets = [each for each in _class_targets(original, sources, before) if len(each.prior_sd)]
        new_fishing = {
            name: _new_fishing(original, each) for name, each in sources.items() if each.has_new_years
        }
        updated = with_year_classes(with_later_years(original, new_fishing), targets, workers)
        after = _histories(updated, last_year, workers)
        updated = _with_reference_points(_with_last_years(updated, sources), sources, after)
        caution_of_history(updated)
        series = compared_stocks(
            original, before, after, {name: (each.latest, each.scale) for name, each in sources.items()}
        )
        changes = stock_changes(
            series, {name: (each.known_until, each.latest.advice.last_year) for name, each in sources.items()}
        )
        surveys = compared_surveys(observed, original, before, after)
    notes = tuple(_notes(original, updated, found, sources, targets, others))
    return Update(updated, changes, series, surveys, notes, tuple(raised.values()), tuple(others))


def _read_stocks(params: Parameters, paths: Sequence[Path]) -> tuple[dict[str, list[Stock]], list[str]]:
    """The assessments of the set's species, and the codes of the other stocks in the files."""
    codes = [code for row in params.stocks for code in row.parts]
    assessments, others = read_assessments(paths, codes)
    found = {name: each for name in params.species_names if (each := stocks_of(name, params, assessments))}
    if paths and not found:
        files, example = some_of(paths), f"--stock {params.species_names[0]}=CODE, or in its stocks.csv"
        if assessments:
            raise InputError(
                f"{files}: no stock of the set has SSB and F by year in all its parts; download the summary "
                "table of each, and not only its reference points"
            )
        known = f"knows {some_of(codes)}" if codes else "has no ICES stock codes"
        raise InputError(
            f"the set {params.settings.name} {known}, and {files} has {some_of(others) or 'no stock'}; "
            f"give each species' code with {example}"
        )
    return found, others


def _histories(params: Parameters, last_year: int, workers: Workers) -> Histories:
    """The history, and then the status quo to `last_year`."""
    years = range(params.settings.first_year, last_year + 1)
    run = replace(Model(params, last_year).history_run(), years=years)
    [outputs] = collect([run], [*_VARIABLES.values(), "lfi"], workers, "History")
    stocks = {
        name: pd.DataFrame({short: outputs[each][:, index] for short, each in _VARIABLES.items()}, years)
        for index, name in enumerate(params.species_names)
    }
    return Histories(stocks, pd.Series(outputs["lfi"], years))


def _known_until(params: Parameters, name: str) -> int:
    """The last year whose F and SSB came from data."""
    taken = (row.last_year or 0 for row in params.stocks if row.species == name)
    return min(max([params.settings.fitted_until, *taken]), params.settings.reference_year)


def _known(params: Parameters, histories: Histories, name: str) -> pd.DataFrame:
    return histories.stocks[name].loc[: _known_until(params, name)]


def _sources(
    params: Parameters, found: Mapping[str, list[Stock]], before: Histories
) -> Iterator[tuple[str, _Source]]:
    """The species whose assessments can be used: not older than the set's, and with years in common."""
    for name, stocks in found.items():
        taken = max(row.last_year or 0 for row in params.stocks if row.species == name)
        known_until = _known_until(params, name)
        if stocks[0].advice.last_year < min(taken, known_until):
            continue
        scale = scale_of(_known(params, before, name), stocks[0], params.settings.fitted_until)
        if scale is None:
            years = stocks[0].advice.estimates.index
            caution(
                f"{stocks[0]} ({years[0]}-{years[-1]}) has no year in common with the set's {name} "
                f"({params.settings.first_year}-{known_until}), so it is not used; download all its years"
            )
        elif scale.f is None:
            caution(f"{name} has no F above 0 in the set or in {stocks[0]}, so that stock is not used")
        else:
            yield name, _Source(stocks, scale, known_until)


def _class_targets(
    params: Parameters, sources: Mapping[str, _Source], before: Histories
) -> Iterator[ClassTargets]:
    any_new = any(source.has_new_years for source in sources.values())
    for name in params.species_names:
        model, source = _known(params, before, name), sources.get(name)
        if source and source.has_new_years:
            yield targets_of_new_years(params, model, source.latest, source.scale)
        else:
            yield targets_of_known_years(params, name, model, source.latest if source else None, any_new)


def _new_fishing(params: Parameters, source: _Source) -> tuple[pd.Series, str]:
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


def _with_last_years(params: Parameters, sources: Mapping[str, _Source]) -> Parameters:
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


def _with_reference_points(
    params: Parameters, sources: Mapping[str, _Source], after: Histories
) -> Parameters:
    """The set with the downloads' reference points. The scenario `f_msy` takes the same F_MSY."""
    rows = {row.species: row for row in params.reference_points}
    for name, source in sources.items():
        model, fitted_until = _known(params, after, name), params.settings.fitted_until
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


def _years(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"


def _notes(
    original: Parameters,
    updated: Parameters,
    found: Mapping[str, list[Stock]],
    sources: Mapping[str, _Source],
    targets: Sequence[ClassTargets],
    others: Sequence[str],
) -> Iterator[str]:
    """What was taken from the files, and what was not."""
    was, now = original.settings.reference_year, updated.settings.reference_year
    yield (
        f"The history now ends in {now}, and not in {was}."
        if now > was
        else f"The history still ends in {now}."
    )
    forecasts: dict[str, list[str]] = {}
    for name, source in sources.items():
        advice = source.latest.advice
        if len(later := advice.series.loc[advice.last_year + 1 :].index):
            forecasts.setdefault(_years(later[0], later[-1]), []).append(name)
        if advice.stock_size and not re.search("ssb|spawning", advice.stock_size, re.IGNORECASE):
            yield f"{source.latest} gives '{advice.stock_size}', which is taken as an index of SSB."
    for years, names in forecasts.items():
        yield f"The last year of a download is a forecast, and is not used: {years} for {', '.join(names)}."
    if older := [
        name
        for name in found
        if name not in sources and found[name][0].advice.last_year < _known_until(original, name)
    ]:
        yield f"The set has later advice than the files for {', '.join(older)}, and keeps it."
    fished = {row.species for row in updated.fishing + updated.f_at_age}
    held: dict[int, list[str]] = {}
    for name in updated.species_names:
        if name in fished and not (
            name in sources and sources[name].has_new_years and _known_until(updated, name) == now
        ):
            held.setdefault(_known_until(updated, name), []).append(name)
    for year, names in sorted(held.items()):
        yield f"No new data after {year}, so the last F is kept: {', '.join(names)}."
    estimated = {each.species: (each.recruits if each.held else each.prior_sd).index for each in targets}
    if classes := [
        f"{name} {_years(years[0], years[-1])}" for name, years in estimated.items() if len(years)
    ]:
        yield f"Year classes estimated: {', '.join(classes)}."
    if lacking := [name for name, source in sources.items() if not source.latest.advice.points]:
        yield f"The latest advice has no reference points for {', '.join(lacking)}; any earlier ones stay."
    if others:
        yield f"Passed over, as not stocks of the set: {some_of(others, _MOST_STOCKS_NAMED)}."
