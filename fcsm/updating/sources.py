"""Which of the downloaded assessments a set can use, and which of their years are new to it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.io.stock_summaries import Downloads
from fcsm.updating.histories import Histories
from fcsm.updating.scales import Scale, scale_of
from fcsm.updating.stocks import Stock, stocks_of


@dataclass(frozen=True)
class Source:
    """A species' usable assessments, the latest first, and the last year that the set has data of."""

    stocks: list[Stock]
    scale: Scale
    known_until: int

    @property
    def latest(self) -> Stock:
        """The assessment that gives F and year classes."""
        return self.stocks[0]

    @property
    def has_new_years(self) -> bool:
        """Whether it has a year that the set has no data of."""
        return self.latest.advice.last_year > self.known_until


def stocks_by_species(
    params: Parameters, downloads: Downloads, paths: Sequence[Path]
) -> dict[str, list[Stock]]:
    """The assessments of the set's species. Downloads that have none of them are refused."""
    found = {
        name: each
        for name in params.species_names
        if (each := stocks_of(name, params, downloads.assessments))
    }
    files = some_of(path for path in paths if path not in downloads.surveys)
    if found or not files:
        return found
    if downloads.assessments:
        raise InputError(
            f"{files}: no stock of the set has SSB and F by year in all its parts; download the summary "
            "table of each part"
        )
    codes = [row.codes for row in params.stocks]
    known = f"knows {some_of(codes)}" if codes else "has no ICES stock codes"
    others = some_of(downloads.other_stocks) or "no stock"
    raise InputError(
        f"the set {params.settings.name} {known}, and {files} has {others}; "
        f"give each species' code with --stock {params.species_names[0]}=CODE, or in its stocks.csv"
    )


def known_until(params: Parameters, name: str) -> int:
    """The last year whose F and SSB came from data."""
    taken = (row.last_year or 0 for row in params.stocks if row.species == name)
    return min(max([params.settings.fitted_until, *taken]), params.settings.reference_year)


def known_history(params: Parameters, histories: Histories, name: str) -> pd.DataFrame:
    """The species' history up to its last year of data."""
    return histories.stocks[name].loc[: known_until(params, name)]


def usable_sources(
    params: Parameters, found: Mapping[str, list[Stock]], before: Histories
) -> Iterator[tuple[str, Source]]:
    """The species whose assessments can be used: not older than the set's, and with years in common."""
    for name, stocks in found.items():
        taken = max(row.last_year or 0 for row in params.stocks if row.species == name)
        last_known = known_until(params, name)
        if stocks[0].advice.last_year < min(taken, last_known):
            continue
        scale = scale_of(known_history(params, before, name), stocks[0], params.settings.fitted_until)
        if scale is None:
            years = stocks[0].advice.estimates.index
            caution(
                f"{stocks[0]} ({years[0]}-{years[-1]}) has no year in common with the set's {name} "
                f"({params.settings.first_year}-{last_known}), so it is not used; download all its years"
            )
        elif scale.f is None:
            caution(f"{name} has no F above 0 in the set or in {stocks[0]}, so that stock is not used")
        else:
            yield name, Source(stocks, scale, last_known)
