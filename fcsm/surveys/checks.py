"""Signs of a mistake in a survey's records or its design. Each raises a caution, and changes no number."""

from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from fcsm.core.cautions import caution, some_of
from fcsm.core.names import near_miss
from fcsm.core.units import WEIGHT_AT_30_CM, Quantity
from fcsm.io import datras_fields as fields
from fcsm.io.datras import Exchange

_SMALLEST_CM = 2
# As a share of the asymptotic length. Any length in cm that is read as mm falls below this.
_FRY = 0.14
_MANY_RECORDS = 10
# Some small species outgrow their asymptotic length by far, but no large one does.
_GIANT, _GIANT_CM = 1.4, 130


def places(rows: pd.DataFrame, exchange: Exchange) -> Iterator[str]:
    """The file and line of each record. A file is named once for a run of its lines."""
    named = None
    for source, line in zip(rows.source, rows.line, strict=True):
        yield f"line {line}" if source == named else f"{exchange.sources[source]}, line {line}"
        named = source


def check_column(rows: pd.DataFrame, name: str, quantity: Quantity, exchange: Exchange) -> None:
    """Raise a caution for the values of a column that are outside the plausible range."""
    values = rows[name]
    doubtful = rows[(values > 0) & ~values.between(quantity.low, quantity.high)]
    if len(doubtful):
        doubt = quantity.doubt(doubtful[name].iloc[0])
        caution(f"{some_of(places(doubtful, exchange), 3)}: {fields.describe(name)} of {doubt}")


def check_lengths(
    records: pd.DataFrame,
    hauls: pd.DataFrame,
    names: Sequence[str],
    asymptotic_cm: np.ndarray,
    exchange: Exchange,
) -> None:
    """Lengths in another unit than their code says. `records` has `length` in cm, and `in_mm` by its code."""
    asymptotic, length = asymptotic_cm[records.species], records.length
    too_long = (length > 2 * asymptotic) | (length > np.maximum(_GIANT * asymptotic, _GIANT_CM))
    for faulty, doubt in (
        (too_long, "long; is it in mm, with the length code of cm? If so, shorter fish are misread too"),
        (_too_short(records, hauls, asymptotic), "short; is it in cm, with the length code of mm?"),
    ):
        if faulty.any():
            rows = records[faulty]
            fish = f"{names[rows.species.iloc[0]]} of {rows.length.iloc[0]:g} cm"
            caution(f"{some_of(places(rows, exchange), 3)}: {fish} is too {doubt}")


def _too_short(records: pd.DataFrame, hauls: pd.DataFrame, asymptotic: np.ndarray) -> pd.Series:
    """Fry are caught too, so they are doubted only where a ship has nothing else, or changes its code."""
    survey = records.period
    ship = pd.factorize(hauls.ship)[0][records.haul]
    fry = records.in_mm & (records.length < _FRY * asymptotic)
    on_trip = fry.groupby([survey, ship, records.species, records.in_mm])
    return (
        (records.in_mm & (records.length < _SMALLEST_CM))
        | (on_trip.transform("all") & (on_trip.transform("size") >= _MANY_RECORDS))
        | fry.groupby([survey, records.species]).transform("all")
        | (fry & ~records.in_mm.groupby([records.haul, records.species]).transform("all"))
    )


def check_totals(records: pd.DataFrame, exchange: Exchange) -> None:
    """The raised numbers at length of each category of a catch should add up to its total number."""
    raised = records.number * records.raising_factor
    counted, total = raised.groupby(records.part).transform("sum"), records.total_number
    # Some surveys give the total of the whole species in each category.
    of_species = raised.groupby([records.haul, records.species]).transform("sum")
    rows = records[_differ(counted, total) & _differ(of_species, total)].drop_duplicates("part")
    if len(rows):
        caution(
            f"{some_of(places(rows, exchange), 3)}: the sum of the numbers at length times the subsampling "
            f"factor is {counted[rows.index[0]]:,.0f}, but {fields.describe('total_number')} is "
            f"{rows.total_number.iloc[0]:g}. The lengths are used; is the factor wrong, or are rows lost "
            "or repeated?"
        )


def _differ(counted: pd.Series, total: pd.Series) -> pd.Series:
    """Whether they differ by more than the rounding of each length class to whole fish can explain."""
    difference, smaller = (counted - total).abs(), np.minimum(counted, total)
    return ((difference > 10) & (difference > 0.1 * smaller)) | (
        (difference > 1) & (difference > 0.5 * smaller)
    )


def check_names(source: str, kind: str, given: Collection[str], wanted: Collection[str]) -> None:
    """Catch a name in a design that matches nothing, but nearly matches one that the design lacks."""
    lacking = {name.lower(): name for name in wanted if name not in given}
    for name in given:
        # Codes are so short that two letters swapped leave little alike.
        if name not in wanted and (meant := near_miss(name, lacking, 0.65 if len(name) < 5 else 0.75)):
            caution(f"{source}: the {kind} '{name}' matches nothing. Did you mean '{lacking[meant]}'?")


def check_weights(source: str, relations: Iterable[tuple[str, float, float]]) -> None:
    """Judge each species' a and b of W = a L^b, in g and cm, by the weight that they give."""
    weights = ((f"the weight of {name} at 30 cm", a * 30 ** min(b, 100)) for name, a, b in relations)
    WEIGHT_AT_30_CM.check(source, weights)
