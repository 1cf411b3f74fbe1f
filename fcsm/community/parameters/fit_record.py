"""`fit_record.csv`: a set's values when it was fitted, so that a run can report what has changed since."""

from collections.abc import Sequence

from fcsm.community.parameters.organisms import Species
from fcsm.core import builtin
from fcsm.core.errors import InputError
from fcsm.core.validation import Name, NonNegative, Number, Positive, Validated, Year, located
from fcsm.io.tables import format_table, parse_table
from fcsm.io.text import read_text

RECORD_FILE = "fit_record.csv"


class FitRecord(Validated):
    """The record of one species or resource.

    `biomass_t` is the fitted model's mean from `from_year` to `to_year`. `f_msy_change` is relative to
    `reference_f`.
    """

    name: Name
    time_step_days: Positive | None = None
    class_count: int | None = None
    from_year: Year | None = None
    to_year: Year | None = None
    biomass_t: NonNegative | None = None
    reference_f: NonNegative | None = None
    f_msy_change: Number | None = None


_NUMBERS = tuple(FitRecord.model_fields)[1:]


def parse_record(text: str, source: str) -> list[FitRecord]:
    """The records in the text of `fit_record.csv`. Messages name the file as `source`."""
    try:
        table = parse_table(text, source, ("name",), _NUMBERS)
        records = []
        for row in table.rows:
            numbers = {column: table.number(row, column) for column in _NUMBERS}
            with located(table.place(row)):
                records.append(FitRecord.parse({"name": row.cells["name"], **numbers}))
    except InputError as error:
        raise InputError(f"{error}. Correct the file, or remove it") from None
    return records


def format_record(records: Sequence[FitRecord]) -> str:
    """The text of `fit_record.csv`."""
    return format_table(tuple(FitRecord.model_fields), [list(dict(each).values()) for each in records])


def record_of_earlier_copy(species: Sequence[Species]) -> list[FitRecord]:
    """The record for an old copy of a built-in set that has none. The notes of its values identify it."""
    notes = {source.note for each in species for source in each.sources if source.origin == "fitted"}
    for path in (builtin.folder("parameters") / "earlier_fits").glob("*.csv"):
        if notes == {f"recipe {path.stem}"}:
            return parse_record(read_text(path), str(path))
    return []
