"""The assessments in a download, matched to a set's species, with the parts of each stock added together."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.rows import StockCodes
from fcsm.core import builtin
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.validation import located
from fcsm.io.stock_summaries import Assessment
from fcsm.io.tables import read_table

_ADVICE = ("advice", "")
_WHOLE_STOCK = re.compile(r"\b(all|total|combined|whole)\b")
_GIVE_SUBSTOCKS = "give their number under `substocks` in the set's stocks.csv"
_SUM_TOLERANCE = 0.02
# A reference point of F above this, and this many times the stock's highest F, is taken for a typing error.
_DOUBTFUL_F, _DOUBTFUL_F_FACTOR = 2.0, 2.0
_DOUBTFUL_SSB_FACTOR = 100.0


@dataclass(frozen=True)
class Advice:
    """One year's assessment of a whole stock, on the assessment's own scale.

    `series` has the columns `ssb`, `f` and `recruits` by year. Its years after `last_year` are forecasts.
    """

    series: pd.DataFrame
    last_year: int
    year: int | None
    points: dict[str, float] = field(default_factory=dict)
    recruitment_age: int | None = None
    stock_size: str = ""

    @property
    def estimates(self) -> pd.DataFrame:
        """The series without its forecasts."""
        return self.series.loc[: self.last_year]


@dataclass(frozen=True)
class Stock:
    """An assessment of a species, and the row of the set's stock codes under which it was found."""

    codes: StockCodes
    advice: Advice

    def __str__(self) -> str:
        return self.codes.codes + (f", advice of {self.advice.year}" if self.advice.year else "")


def with_stock_codes(params: Parameters, given: Mapping[str, str]) -> Parameters:
    """The set with its stocks' codes: those `given` by species, else its own, else those of its geography."""
    rows = list(params.stocks)
    path = builtin.folder("parameters") / "stocks" / f"{params.settings.geography}.csv"
    if not rows and path.is_file():
        usual = [StockCodes.parse(row.cells) for row in read_table(path, ("species", "codes")).rows]
        rows = [row for row in usual if row.species in params.species_names]
    for name, codes in given.items():
        with located(f"the stock of {name}"):
            species = match("species", name, params.species_names)
            new = StockCodes.parse({"species": species, "codes": codes, "origin": "assumed"})
        last_year = max((row.last_year or 0 for row in rows if row.species == species), default=0)
        rows = [*(row for row in rows if row.species != species), new.changed(last_year=last_year or None)]
    return params.changed(stocks=rows)


def _added(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """SSB and recruits are summed, and F is weighted by SSB, in the years that every part has."""
    if len(parts) == 1:
        return parts[0]
    ssb, f, recruits = (
        pd.concat([part[name] for part in parts], axis=1, ignore_index=True) for name in parts[0]
    )
    total = ssb.sum(axis=1, skipna=False)
    mean_f = (f * ssb).sum(axis=1, skipna=False) / total
    added = pd.DataFrame({"ssb": total, "f": mean_f, "recruits": recruits.sum(axis=1, skipna=False)})
    return added.dropna(how="all").sort_index()


def _added_points(parts: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """The points that every part has. Biomasses are summed, and F is weighted by B_lim."""
    table = pd.DataFrame(parts).dropna(axis=1)
    weights = table.get("b_lim")
    return {
        str(name): float(values.sum() if str(name).startswith("b_") else np.average(values, weights=weights))
        for name, values in table.items()
    }


def _separate_series(assessments: Sequence[Assessment]) -> list[pd.DataFrame]:
    """The distinct series. Some downloads give the rows of all substocks under the key of each."""
    found: list[pd.DataFrame] = []
    for assessment in assessments:
        rows = assessment.series[~assessment.series.reset_index().duplicated().to_numpy()]
        for _, series in rows.groupby(rows.groupby(level=0).cumcount().to_numpy()):
            if not any(series.sort_index().equals(other) for other in found):
                found.append(series.sort_index())
    return found


def _without_total(parts: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """The parts, less one whose SSB is the sum of the others'."""
    for index, part in enumerate(parts if len(parts) > 2 else ()):
        others = parts[:index] + parts[index + 1 :]
        if abs((_added(others).ssb / part.ssb).median() - 1) < _SUM_TOLERANCE:
            return others
    return parts


def _preferred(assessments: Sequence[Assessment], substocks: int, doubts: list[str]) -> list[Assessment]:
    """Of one year's assessments under one code, those to use: the advice, and not what it replaced."""
    first = assessments[0]
    found = [each for each in assessments if each.edition.purpose in _ADVICE]
    if not found:
        found = [each for each in assessments if each.edition.purpose == first.edition.purpose]
        doubts.append(
            f"{first.source}: {first.edition.code} is marked '{first.edition.purpose}', not 'advice'"
        )
    # The same assessment may stand in several files.
    found = list({each.edition: each for each in found}.values())
    if whole := [each for each in found if _WHOLE_STOCK.search(each.edition.component)]:
        return whole[-1:]
    if substocks == 1 and not any(each.edition.component for each in found) and len(found) > 1:
        latest = max(found, key=lambda each: (len(each.edition.key), each.edition.key))
        if len(_separate_series(found)) > 1:
            doubts.append(
                f"{latest.source}: has {len(found)} assessments of {first.edition.code}, and the one with "
                f"the highest key ({latest.edition.key}) is used. If they are substocks, {_GIVE_SUBSTOCKS}"
            )
        return [latest]
    return found


def _points_of(
    used: Sequence[Assessment], others: Sequence[Assessment], count: int, substocks: int
) -> list[dict[str, float]]:
    """The reference points of each of `count` series, from their own rows or from the year's other tables."""
    own = [each.points for each in used if each.points]
    if len(own) == count:
        return own
    keys = {each.edition.key for each in used}
    apart = [each for each in others if each.points and each.edition.purpose in _ADVICE]
    keyed = [each for each in apart if each.edition.key in keys]
    found = list({each.edition: each.points for each in keyed or apart}.values())
    return found if len(found) in (substocks, count if count > 1 else 0) else []


def _is_believable(name: str, value: float, series: pd.DataFrame) -> bool:
    """Whether a reference point is near enough to the stock's own values to be in their unit."""
    if name.startswith("f_"):
        return bool(value <= max(_DOUBTFUL_F, _DOUBTFUL_F_FACTOR * series.f.max()))
    return bool(series.ssb.min() / _DOUBTFUL_SSB_FACTOR <= value <= series.ssb.max() * _DOUBTFUL_SSB_FACTOR)


def _of_one_code(assessments: Sequence[Assessment], row: StockCodes, doubts: list[str]) -> Advice | None:
    """One year's advice under one code, or None if it lacks SSB, F or some of its substocks."""
    assessed = [each for each in assessments if each.series[["ssb", "f"]].notna().any().all()]
    if not assessed:
        return None
    used = _preferred(assessed, row.substocks, doubts)
    parts = _without_total(_separate_series(used))
    edition, source = used[0].edition, used[0].source
    named = sorted({each.edition.component for each in used} - {""})
    title = edition.code + (f" of {edition.year}" if edition.year else "")
    if len(parts) > max(row.substocks, len(named)):
        raise InputError(
            f"{source}: {title} has {len(parts)} different rows for {parts[-1].index[0]}, where "
            f"{row.substocks} were expected. Remove the surplus, or, if they are substocks, {_GIVE_SUBSTOCKS}"
        )
    if len(parts) < row.substocks and not _WHOLE_STOCK.search(edition.component):
        partial = f"{source}: {title} has {len(parts)} of its {row.substocks} substocks"
        if named or len(parts) > 1:
            doubts.append(
                f"{partial}{f' ({some_of(named)})' if named else ''}, so it is not used. Download them "
                f"all, or let these stand for the whole with --stock {row.species}={edition.code}"
            )
            return None
        doubts.append(f"{partial}, or their sum; it is used for the whole stock")
    series = _added(parts)
    points = _added_points(_points_of(used, assessments, len(parts), row.substocks))
    for name in [name for name, value in points.items() if not _is_believable(name, value, series)]:
        doubts.append(f"{name} of {title} is {points.pop(name):g}, far from any year's value; it is not used")
    # Without the year of the advice, the last row is taken to be that year's.
    forecast_from = edition.year or max(each.series.index.max() for each in used)
    estimated = series.loc[: forecast_from - 1].dropna(subset=["ssb", "f"])
    if estimated.empty:
        return None
    age = next(
        (each.recruitment_age for each in (*used, *assessments) if each.recruitment_age is not None), None
    )
    return Advice(series, int(estimated.index[-1]), edition.year, points, age, used[0].stock_size)


def _whole_stock(parts: Sequence[Advice]) -> Advice:
    return Advice(
        _added([part.series for part in parts]),
        min(part.last_year for part in parts),
        min((part.year for part in parts if part.year), default=None),
        _added_points([part.points for part in parts]),
        parts[0].recruitment_age,
        parts[0].stock_size,
    )


def stocks_of(species: str, params: Parameters, assessments: Sequence[Assessment]) -> list[Stock]:
    """The species' assessments that have all their parts, the latest first.

    Doubts about the latest, and about any later one that cannot be used, are raised as cautions.
    """
    editions: dict[str, dict[int, list[Assessment]]] = defaultdict(lambda: defaultdict(list))
    for each in assessments:
        editions[each.edition.code][each.edition.year or 0].append(each)
    stocks, doubts = [], defaultdict[int, list[str]](list)
    for row in (row for row in params.stocks if row.species == species):
        latest: dict[str, Advice] = {}
        for year in sorted({year for code in row.parts for year in editions[code]}):
            new = {
                code: advice
                for code in row.parts
                if year in editions[code]
                and (advice := _of_one_code(editions[code][year], row, doubts[year]))
            }
            latest |= new
            missing = [code for code in row.parts if code not in latest]
            if new and missing:
                doubts[year].append(
                    f"the files have {some_of(latest)} but not {some_of(missing)}, so that advice for "
                    f"{species} is not used. Download all its parts, or name those to use with "
                    f"--stock {species}={'+'.join(latest)}"
                )
            elif new:
                stocks.append(Stock(row, _whole_stock([latest[code] for code in row.parts])))
    stocks.sort(key=lambda stock: (stock.advice.last_year, stock.advice.year or 0), reverse=True)
    since = (stocks[0].advice.year or 0) if stocks else 0
    for year in sorted(doubts):
        for doubt in doubts[year] if year >= since else ():
            caution(doubt)
    return stocks
