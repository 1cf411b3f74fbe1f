"""Which length records count, by ICES's codes, and their numbers per hour."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fcsm.core.cautions import some_of
from fcsm.core.errors import InputError
from fcsm.core.units import SUBSAMPLING_FACTOR
from fcsm.io import datras_fields as fields
from fcsm.io.datras import Exchange
from fcsm.surveys import checks
from fcsm.surveys.design import SpeciesList
from fcsm.surveys.hauls import PER_HOUR
from fcsm.surveys.notes import ASKED_FOR, FAULTY, RULED_OUT, Notes, counting, listed

# Of each length code: centimetres per reported unit, and the whole centimetres that a class spans.
# A comma is what becomes of the code "." when all points are replaced.
_MM, _CM = (0.1, 1), (1, 1)
_LENGTH_CODES = {".": _MM, ",": _MM, "0": _MM, "1": _CM, "2": (1, 2), "5": (1, 5), "9": _CM}
_REPRESENTATIVE = ("", "1", "2", "10")
_TOTAL_LENGTH = ("", "1", "12", "13")
# For each list: the column, its codes that cover the whole list, and its code for "only those reported".
_RECORDING: dict[SpeciesList, tuple[str, tuple[str, ...], str]] = {
    "roundfish": ("standard_recorded", ("", "1", "3"), "4"),
    "pelagic": ("standard_recorded", ("", "1", "2"), "4"),
    "standard": ("standard_recorded", ("", "1"), "4"),
    "gadoid": ("bycatch_recorded", ("", "1", "2", "3", "6"), "5"),
    "flatfish": ("bycatch_recorded", ("", "1", "2", "4", "6"), "5"),
    "bycatch": ("bycatch_recorded", ("", "1", "2", "6"), "5"),
}
# These make one category of a catch, which has its own total number.
_CATEGORY = ["haul", "species", "taxon", "sex", "category", "stage"]
_LENGTH = ["species_validity", "length_type", "length_code", "length_class", "raising_factor"]
# A haul counts for a species if no more than this share of its fish have no usable length.
_MOST_UNMEASURED = 0.02


@dataclass(frozen=True)
class Screened:
    """`counted[haul, species]` says where a species' catch is known, be it zero. `catches` has the
    columns `haul` (a position in `hauls`), `species`, `length` (whole cm below) and `per_hour`."""

    hauls: pd.DataFrame
    counted: np.ndarray
    catches: pd.DataFrame


def screen_catches(
    exchange: Exchange,
    hauls: pd.DataFrame,
    names: Sequence[str],
    lists: Sequence[SpeciesList],
    asymptotic_cm: np.ndarray,
    notes: Notes,
) -> Screened:
    """The catches of the usable hauls. The three sequences run over the species."""
    periods = pd.factorize(pd.Series([key[:2] for key in exchange.keys]))[0].astype(np.int32)
    records = exchange.lengths.assign(period=periods[exchange.lengths.haul])

    def drop(faulty: pd.Series, why: str, by: pd.Series | None = None, most: float = FAULTY) -> pd.DataFrame:
        return notes.without(records, faulty, "length record", why, by, most)

    def species() -> pd.Series:
        return pd.Series(pd.Categorical.from_codes(records.species, list(names)), records.index)

    def marked() -> np.ndarray:
        marks = np.zeros((len(hauls), len(names)), bool)
        marks[records.haul, records.species] = True
        return marks

    records = drop(~records.haul.isin(exchange.hauls.haul), "whose haul has no HH record")
    records = records[records.haul.isin(hauls.index)]
    parts = records.groupby([*_CATEGORY, "total_number", "source"], observed=True, dropna=False, sort=False)
    records = records.assign(part=parts.ngroup().astype(np.int32))
    del parts
    records = drop(_repeated(records, exchange), "given twice in one file")
    records = drop(_in_earlier_file(records, exchange), "given in an earlier file", most=ASKED_FOR)
    records = records.drop(columns=_CATEGORY[2:])
    records["haul"] = hauls.index.get_indexer(records.haul).astype(np.int32)

    reported = marked()
    records = records[~((records.number == 0) | ((records.total_number == 0) & ~(records.number > 0)))]
    caught = marked()
    checks.check_column(records, "raising_factor", SUBSAMPLING_FACTOR, exchange)
    records = records.assign(raising_factor=_raising_factors(records, exchange, notes))
    whole = records[["haul", "species", "part", "total_number"]].assign(
        fish=records.number * records.raising_factor
    )
    invalid = ~records.species_validity.isin(_REPRESENTATIVE)
    records = drop(invalid, "by species validity", records.species_validity, RULED_OUT)
    complete = records.length_code.isin(_LENGTH_CODES) & (records.length_class >= 0) & (records.number > 0)
    records = drop(~complete, "with no length code, length or number", species())
    records = drop(~records.length_type.isin(_TOTAL_LENGTH), "not of total length", species())
    measured = whole.index.isin(records.index)
    partly = _partly_measured(whole, measured, caught.shape)
    checks.check_totals(records[~records.part.isin(whole.part[~measured])], exchange)
    del whole
    code = pd.Index(_LENGTH_CODES).get_indexer(records.length_code)
    unit, span = np.array(list(_LENGTH_CODES.values()))[code].T
    records = records.assign(length=np.floor(records.length_class * unit + 1e-9), span=span.astype(np.int8))
    checks.check_lengths(records.assign(in_mm=unit < 1), hauls, names, asymptotic_cm, exchange)
    too_long = records.length > 2 * asymptotic_cm[records.species]
    records = drop(too_long, "above twice the species' asymptotic length", species(), ASKED_FOR)

    recorded = np.zeros_like(reported)
    for index, name in enumerate(lists):
        column, whole_list, only_reported = _RECORDING[name]
        codes = hauls[column]
        recorded[:, index] = codes.isin(whole_list) | ((codes == only_reported) & reported[:, index])
    recorded[hauls.zero_catch] = True
    unmeasured = recorded & caught & ~marked()
    partly &= recorded & ~unmeasured
    for unknown, why in (
        (~recorded, "did not record it"),
        (unmeasured, "caught it but have no usable lengths"),
        (partly, "have usable lengths for only a part of it"),
    ):
        if unknown.any():
            counts = +Counter(dict(zip(names, unknown.sum(axis=0).tolist(), strict=True)))
            text = f"Left out of a species' mean the hauls that {why} ({listed(counts)})."
            notes.add(text, pd.Series(unknown.any(axis=1), hauls.index), hauls.period, RULED_OUT)
    counted = recorded & ~unmeasured & ~partly
    return Screened(hauls, counted, _per_hour(records[counted[records.haul, records.species]], hauls))


def _repeated(records: pd.DataFrame, exchange: Exchange) -> pd.Series:
    """Records that repeat an earlier one in their file, as when overlapping downloads are stacked.

    Equal records are different fish if their total number needs them all.
    """
    repeats = records.duplicated(["part", *_LENGTH, "number"])
    fish = records.number * records.raising_factor.clip(lower=1).fillna(1)
    repeats &= ~np.isclose(fish.groupby(records.part).transform("sum"), records.total_number, rtol=0.01)
    stacked = exchange.hauls.haul[exchange.hauls.duplicated(["haul", "source"])]
    versions = records[records.haul.isin(stacked)].drop_duplicates(["part", *_LENGTH, "number"])
    at_length = [*_CATEGORY, "source", "length_class"]
    other_total = versions.duplicated(at_length) & ~versions.duplicated(["part", "length_class"])
    revised = versions[other_total | versions.duplicated(["part", *_LENGTH])]
    if len(revised):
        raise InputError(
            f"{next(checks.places(revised, exchange))}: its haul is given twice, with another number "
            "at this length; give only one download of each survey"
        )
    return repeats


def _raising_factors(records: pd.DataFrame, exchange: Exchange, notes: Notes) -> pd.Series:
    """The subsampling factors. A missing one is what raises its category to its total number, or else 1."""
    missing = ~(records.raising_factor > 0) & (records.number > 0)
    if not missing.any():
        return records.raising_factor
    raised = (records.number * records.raising_factor).where(~missing).groupby(records.part).transform("sum")
    needed = (records.total_number - raised) / records.number.where(missing).groupby(records.part).transform(
        "sum"
    )
    # Some surveys give the total of the whole species in each category.
    of_species = records.number.groupby([records.haul, records.species]).transform("sum")
    needed = needed.mask(np.isclose(of_species, records.total_number), 1)
    if (derived := missing & (needed > 1.01)).any():
        notes.warn(
            f"Raised {counting(derived.sum(), 'length record')} with no subsampling factor to "
            f"{fields.describe('total_number')}, which their numbers do not add up to "
            f"({some_of(checks.places(records[derived], exchange), 3)})."
        )
    unknown = missing & needed.isna()
    text = f"Took the missing subsampling factor of {counting(unknown.sum(), 'length record')} as 1."
    notes.add(text, unknown, records.period)
    return records.raising_factor.mask(missing, needed.where(derived, 1))


def _partly_measured(records: pd.DataFrame, measured: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """By (haul, species), whether too many of the `fish` are in records that are not `measured`."""
    partly = np.zeros(shape, bool)
    affected = records.haul.isin(records.haul[~measured]).to_numpy()
    records, measured = records[affected], measured[affected]
    # A record with no number may stand for any number of fish.
    lost = records.fish.fillna(np.inf).where(~measured, 0)
    parts = records.assign(known=records.fish.where(measured, 0), lost=lost).groupby(
        ["haul", "species", "part"]
    )
    sums, total = parts[["known", "lost"]].sum(), parts.total_number.first()
    sums["lost"] = sums.lost.mask((sums.lost > 0) & (total > 0), (total - sums.known).clip(lower=0))
    sums = sums.groupby(["haul", "species"]).sum()
    for cell in sums.index[sums.lost > _MOST_UNMEASURED * sums.known]:
        partly[cell] = True
    return partly


def _in_earlier_file(records: pd.DataFrame, exchange: Exchange) -> pd.Series:
    """Downloads may overlap, but two versions of one catch are refused."""
    first = records.groupby(["haul", "species"]).source.transform("min")
    later = records.source > first
    if later.any():
        shared = records[records.haul.isin(records.haul[later])]
        fish = shared.number.clip(lower=0) * shared.raising_factor.fillna(1)
        totals = (fish * shared.length_class).groupby([shared.haul, shared.species, shared.source]).sum()
        earliest = totals.groupby(level=[0, 1]).transform("first")
        for haul, species, source in totals.index[~np.isclose(totals, earliest, rtol=1e-3)][:1]:
            key = dict(zip(fields.KEY, exchange.keys[haul], strict=True))
            raise InputError(
                f"{exchange.sources[source]}: haul {key['haul_number']} of {key['year']}, quarter "
                f"{key['quarter']}, has another catch in {exchange.sources[totals[haul, species].index[0]]}; "
                "give only one download of each survey"
            )
    return later


def _per_hour(records: pd.DataFrame, hauls: pd.DataFrame) -> pd.DataFrame:
    """number × subsampling factor, and × 60 / minutes unless it is per hour already (data type C)."""
    hours = hauls.minutes.mask(hauls.data_type.isin(PER_HOUR), 60).to_numpy() / 60
    rate = records.number * records.raising_factor / hours[records.haul]
    catches = records[["haul", "species"]].assign(
        length=records.length.astype(np.int32), per_hour=rate / records.span
    )
    # A class that is wider than a centimetre is spread evenly over its centimetres.
    wider = [(step, catches[records.span > step]) for step in range(1, 5)]
    return pd.concat(
        [catches, *(part.assign(length=part.length + step) for step, part in wider)], ignore_index=True
    )
