"""What an update took from its files, and what it did not, in sentences."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import some_of
from fcsm.updating.sources import Source, known_until
from fcsm.updating.stocks import Stock
from fcsm.updating.year_classes import ClassTargets

_MOST_STOCKS_NAMED = 12


def _span(years: pd.Index) -> str:
    return str(years[0]) if len(years) == 1 else f"{years[0]}-{years[-1]}"


def _of_downloads(sources: Mapping[str, Source]) -> Iterator[str]:
    """Their scales, their forecasts, and what they lack."""
    if ratios := [f"{name} {each.scale.ssb:.3g} and {each.scale.f:.3g}" for name, each in sources.items()]:
        yield f"The model's SSB and F over the download's, in years that both have: {', '.join(ratios)}."
    forecasts = defaultdict(list)
    for name, source in sources.items():
        advice = source.latest.advice
        if len(later := advice.series.loc[advice.last_year + 1 :].index):
            forecasts[_span(later)].append(name)
        if advice.stock_size and not re.search("ssb|spawning", advice.stock_size, re.IGNORECASE):
            yield f"{source.latest} gives '{advice.stock_size}', which is taken as an index of SSB."
    for years, names in forecasts.items():
        yield f"The last year of a download is a forecast, and is not used: {years} for {', '.join(names)}."
    if lacking := [name for name, source in sources.items() if not source.latest.advice.points]:
        yield f"The latest advice has no reference points for {', '.join(lacking)}; any earlier ones stay."


def _of_kept_f(updated: Parameters, sources: Mapping[str, Source]) -> Iterator[str]:
    """The fished species that got no new data, or none for the last year of the history."""
    fished = {row.species for row in updated.fishing + updated.f_at_age}
    kept = defaultdict(list)
    for name in filter(fished.__contains__, updated.species_names):
        is_new, last = name in sources and sources[name].has_new_years, known_until(updated, name)
        if not is_new or last < updated.settings.reference_year:
            kept[last].append(name)
    for year, names in sorted(kept.items()):
        yield f"No new data after {year}, so the last F is kept: {', '.join(names)}."


def notes_on(
    original: Parameters,
    updated: Parameters,
    found: Mapping[str, list[Stock]],
    sources: Mapping[str, Source],
    targets: Sequence[ClassTargets],
    others: Sequence[str],
) -> Iterator[str]:
    """The sentences. `found` has all the set's stocks in the files, and `sources` those that were used."""
    was, now = original.settings.reference_year, updated.settings.reference_year
    yield (
        f"The history now ends in {now}; it ended in {was}."
        if now > was
        else f"The history still ends in {now}."
    )
    yield from _of_downloads(sources)
    unused = {name: stocks[0].advice.last_year for name, stocks in found.items() if name not in sources}
    if older := [name for name, last_year in unused.items() if last_year < known_until(original, name)]:
        yield f"The set has later advice than the files for {', '.join(older)}, and keeps it."
    yield from _of_kept_f(updated, sources)
    estimated = {each.species: (each.recruits if each.held else each.prior_sd).index for each in targets}
    if classes := [f"{name} {_span(years)}" for name, years in estimated.items() if len(years)]:
        yield f"Year classes estimated: {', '.join(classes)}."
    if others:
        yield f"Passed over, as not stocks of the set: {some_of(others, _MOST_STOCKS_NAMED)}."
