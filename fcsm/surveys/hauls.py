"""Which hauls count, by ICES's codes and the survey's design."""

import numpy as np
import pandas as pd

from fcsm.core.cautions import some_of
from fcsm.core.errors import InputError
from fcsm.core.units import HAUL_DURATION
from fcsm.io import datras_fields as fields
from fcsm.io.datras import Exchange
from fcsm.surveys import checks, rectangles
from fcsm.surveys.design import Design
from fcsm.surveys.notes import ASKED_FOR, FAULTY, RULED_OUT, Notes, counting

YEARS = range(1900, 2200)
PER_HOUR, _PER_HAUL = ("C",), ("R", "S", "P")  # data types
_NO_OXYGEN = "N"  # the validity of a station that was not fished, as its water can hold no fish


def usable_hauls(exchange: Exchange, design: Design, quarter: int | None, notes: Notes) -> pd.DataFrame:
    """The hauls that count, indexed by their number in `exchange`. Adds to `notes` what is left out."""
    keys = pd.DataFrame(exchange.keys, columns=fields.KEY).drop(columns="survey")
    hauls = exchange.hauls.join(keys, on="haul")
    for name, allowed in (("year", YEARS), ("quarter", range(1, 5))):
        wrong = hauls[~hauls[name].isin([str(each) for each in allowed])]
        if len(wrong):
            raise InputError(
                f"{exchange.sources[wrong.source.iloc[0]]}, line {wrong.line.iloc[0]}: the {name} is "
                f"'{wrong[name].iloc[0][:20]}'; it should be from {allowed[0]} to {allowed[-1]}"
            )
        hauls[name] = hauls[name].astype(int)
    hauls["rectangle"] = list(map(rectangles.of_haul, hauls.rectangle, hauls.latitude, hauls.longitude))
    hauls["period"] = 4 * hauls.year + hauls.quarter
    trips = [hauls.year, hauls.quarter, hauls.country, hauls.ship, hauls.survey]
    hauls["trip_has_catch"] = hauls.haul.isin(exchange.with_catch).groupby(trips).transform("any")
    lengths = exchange.lengths
    with_fish = lengths.haul[(lengths.number > 0) | (lengths.total_number > 0)]
    hauls["zero_catch"] = (hauls.haul_validity == _NO_OXYGEN) & ~hauls.haul.isin(with_fish)

    def drop(faulty: pd.Series, why: str, by: pd.Series | None = None, most: float = FAULTY) -> pd.DataFrame:
        return notes.without(hauls, faulty, "haul", why, by, most)

    if quarter is not None:
        if quarter not in hauls.quarter.values:
            held = " and ".join(map(str, sorted(set(hauls.quarter))))
            raise InputError(
                f"{some_of(exchange.sources, 1)}: no haul is of quarter {quarter}; choose from quarter {held}"
            )
        hauls = drop(hauls.quarter != quarter, "of other quarters", hauls.quarter, ASKED_FOR)
    named = hauls.survey.where(hauls.survey.map(fields.is_survey_name))
    of_two_surveys = named.groupby(hauls.haul).transform("nunique") > 1
    repeated = hauls.duplicated(["haul", "minutes", "rectangle", "haul_validity", "data_type"])
    hauls = drop(repeated & ~of_two_surveys, "given twice", most=ASKED_FOR)
    alike = hauls.duplicated("haul", keep=False)
    hauls = drop(alike, "with the ship, station and number of another", hauls.country)
    if design.surveys:
        other = named.notna() & ~named.isin(design.surveys)
        hauls = drop(other[hauls.index], "of other surveys", hauls.survey, RULED_OUT)
    invalid = ~hauls.haul_validity.isin(design.haul_validity)
    hauls = drop(invalid, "by haul validity", hauls.haul_validity, RULED_OUT)
    if design.gears:
        hauls = drop(~hauls.gear.isin(design.gears), "with other gear", hauls.gear, RULED_OUT)
    hauls = drop(
        ~hauls.data_type.isin(PER_HOUR + _PER_HAUL) & ~hauls.zero_catch, "by data type", hauls.data_type
    )
    timed = hauls.data_type.isin(_PER_HAUL) & ~hauls.zero_catch
    checks.check_column(hauls[timed], "minutes", HAUL_DURATION, exchange)
    hauls = drop(timed & ~(hauls.minutes >= 1), "with no duration")
    _note_positions(hauls, exchange, notes)
    hauls = drop(hauls.rectangle == "", "with no rectangle or position")
    hauls = drop(
        ~hauls.trip_has_catch & ~hauls.zero_catch,
        "of ships with no HL records in that quarter",
        hauls.country,
    )
    text = f"Took {counting(hauls.zero_catch.sum(), 'haul')} with no oxygen to have caught nothing."
    notes.add(text, hauls.zero_catch, hauls.period, ASKED_FOR)
    empty = ~hauls.haul.isin(exchange.with_catch) & ~hauls.zero_catch
    text = f"Took {counting(empty.sum(), 'haul')} with no HL record to have caught nothing."
    notes.add(text, empty, hauls.period)
    return hauls.set_index("haul")


def _note_positions(hauls: pd.DataFrame, exchange: Exchange, notes: Notes) -> None:
    """A haul may begin in the rectangle next to the one that it reports, but no further off."""
    centres = [rectangles.centre(name) if name else (np.inf, np.inf) for name in hauls.rectangle]
    latitude, longitude = np.reshape(centres, (-1, 2)).T
    far = ((hauls.latitude - latitude).abs() > 0.75) | ((hauls.longitude - longitude).abs() > 1.5)
    places = some_of(checks.places(hauls[far], exchange), 3)
    text = (
        f"The position of {counting(far.sum(), 'haul')} is not used, as it lies far from its rectangle or "
        f"outside ICES's grid ({places}); are latitude and longitude swapped, or a sign lost?"
    )
    notes.add(text, far, hauls.period)
