"""The LFI that a survey observed, from the user's table."""

from collections import defaultdict
from pathlib import Path

from fcsm.community.equations.growth import DAYS_PER_YEAR
from fcsm.community.parameters.settings import Settings
from fcsm.core.cautions import caution
from fcsm.core.errors import InputError
from fcsm.core.progress import notice
from fcsm.io.netcdf import is_netcdf
from fcsm.io.numbers import ICES_MISSING
from fcsm.io.tables import Row, Table, read_table

_MOST_YEARS_AWAY = 100


def _column(table: Table) -> str:
    found = [name for name in table.columns if name.startswith("lfi")]
    if not found:
        raise InputError(f"{table.source}: has no column 'lfi'; `fcsm survey --csv` writes such a table")
    if "lfi" not in found:
        caution(f"{table.source}: has no column 'lfi', so the survey's points are those of '{found[0]}'")
    return "lfi" if "lfi" in found else found[0]


def _whole(table: Table, row: Row, column: str, allowed: range) -> int:
    value = table.number(row, column)
    if value is None or not value.is_integer() or int(value) not in allowed:
        raise InputError(
            f"{table.place(row, column)}: should be a whole number from {allowed[0]} to {allowed[-1]}"
        )
    return int(value)


def read_survey_points(path: Path, settings: Settings) -> dict[int, float]:
    """The LFI by year, from the columns year and lfi. Of several quarters, that of the census is taken."""
    if is_netcdf(path):
        raise InputError(f"{path}: is netCDF; give the table that `fcsm survey --csv` writes")
    table = read_table(path, ["year"])
    column, census = _column(table), 1 + int(4 * settings.census_day / DAYS_PER_YEAR)
    years = range(settings.first_year - _MOST_YEARS_AWAY, settings.reference_year + _MOST_YEARS_AWAY + 1)
    quarters: dict[int, dict[int, float]] = defaultdict(dict)
    for row in table.rows:
        table.check_width(row)
        if (lfi := table.number(row, column)) is None or lfi == ICES_MISSING:
            continue
        if not 0 <= lfi <= 1:
            raise InputError(f"{table.place(row, column)}: is {lfi:g}; give a share from 0 to 1")
        points = quarters[
            _whole(table, row, "quarter", range(1, 5)) if "quarter" in table.columns else census
        ]
        if (year := _whole(table, row, "year", years)) in points:
            raise InputError(f"{table.place(row)}: repeats the year {year}; keep one")
        points[year] = lfi
    if not quarters:
        raise InputError(f"{table.source}: has no row with an LFI")
    quarter = min(quarters, key=lambda each: abs(each - census))
    if quarter != census:
        caution(
            f"{table.source}: the survey is of quarter {quarter}, and the model's LFI of quarter {census}"
        )
    elif len(quarters) > 1:
        notice(f"{table.source}: only quarter {quarter} is shown, which is that of the model's LFI")
    return dict(sorted(quarters[quarter].items()))
