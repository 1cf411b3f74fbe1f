"""The haul (HH) and length (HL) records of ICES DATRAS exchange files.

Each record type follows a header row of its own. Columns are found by name, since their order and
their names have changed over the years. Codes are left as they stand: `fcsm.surveys` gives them meaning.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from pathlib import Path

import numpy as np
import pandas as pd

from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.progress import progress_bar
from fcsm.io import datras_fields as fields
from fcsm.io.numbers import ICES_MISSING, decimal_marks, doubt_thousands, is_ambiguous, is_gap, parse_number
from fcsm.io.streams import Rows, tables_in, unpacked_size

MAX_HAULS = 300_000
MAX_LENGTH_RECORDS = 8_000_000

_BATCH_ROWS = 50_000
_LARGEST_NUMBER = 1e12

# By code system (W for WoRMS, T for TSN) and code: a species' position in the caller's list, and the code's
# position among those of that species. The second tells the taxa of a group of species apart.
SpeciesCodes = Mapping[tuple[str, str], tuple[int, int]]


@dataclass
class Exchange:
    """`hauls` has a row for each HH record and `lengths` for each HL record of a wanted species.

    Both have the columns `haul`, a position in `keys`, and `source`, a position in `sources`. Missing
    codes are empty and missing numbers NaN. `with_catch` holds the hauls that have any HL record, and
    `species_codes` every code in those records.
    """

    keys: list[tuple[str, ...]] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    hauls: pd.DataFrame = field(default_factory=pd.DataFrame)
    lengths: pd.DataFrame = field(default_factory=pd.DataFrame)
    with_catch: set[int] = field(default_factory=set)
    absent_columns: set[str] = field(default_factory=set)
    other_species_records: int = 0
    species_codes: set[str] = field(default_factory=set)


def read_exchange(paths: Sequence[Path], species: SpeciesCodes) -> Exchange:
    """Read exchange files: zip archives as downloaded, or CSV. HH and HL may be in separate files."""
    exchange = Exchange()
    parts: dict[str, list[pd.DataFrame]] = {"HH": [], "HL": []}
    counts = dict.fromkeys(parts, 0)
    keys: dict[tuple[str, ...], int] = {}
    with progress_bar("Reading", unpacked_size(paths)) as advance:
        for path in paths:
            known = len(exchange.sources)
            for source, rows in tables_in(path, fields.is_header, advance):
                exchange.sources.append(source)
                for batch in _batches(rows, source):
                    parts[batch.kind].append(_frame(batch, exchange, keys, species))
                    counts[batch.kind] += len(parts[batch.kind][-1])
                    _check_size(source, max(counts["HH"], len(keys)), counts["HL"])
            if len(exchange.sources) == known:
                raise InputError(
                    f"{path}: has no header row with RecordType or RecordHeader, so it is not a DATRAS "
                    "exchange file; download the exchange (unaggregated) data, with HH and HL records"
                )
    for kind, what in (("HH", "haul"), ("HL", "length")):
        if not parts[kind]:
            raise InputError(f"{name_files(paths)}: no {kind} ({what}) records; download and give them too")
    exchange.hauls, exchange.lengths = _joined(parts["HH"]), _joined(parts["HL"])
    if exchange.lengths.empty:
        raise InputError(
            f"{name_files(paths)}: none of its species codes ({some_of(sorted(exchange.species_codes))}) "
            "is a WoRMS or TSN code of the design; check that no spreadsheet has rounded them"
        )
    _join_keys(exchange, list(keys))
    return exchange


def is_exchange(path: Path) -> bool:
    """Whether a file, or any table in it, has the header of DATRAS records."""
    try:
        # Looking into a pipe would use up its start.
        return path.is_file() and next(tables_in(path, fields.is_header, lambda size: None), None) is not None
    except (InputError, OSError, ValueError):  # Such as XML on one long line.
        return False


def _join_keys(exchange: Exchange, keys: list[tuple[str, ...]]) -> None:
    """Give a haul one number, even if some of its records lack a part of its key.

    The survey tells hauls apart only where two have the same key otherwise, since one file may give a
    survey's name, another its number, and a third neither.
    """
    in_hauls, in_lengths = (
        [keys[at] for at in each] for each in (set(exchange.hauls.haul), exchange.with_catch)
    )
    shared = [
        any(key[at] for key in in_hauls) and any(key[at] for key in in_lengths)
        for at in range(len(fields.KEY) - 1)
    ]
    by_haul: dict[tuple[str, ...], dict[int, str]] = defaultdict(dict)
    for number, (*parts, survey) in enumerate(keys):
        by_haul[tuple(part if used else "" for part, used in zip(parts, shared, strict=True))][number] = (
            survey
        )
    joined: dict[tuple[str, ...], int] = {}
    renumbered = np.empty(len(keys), np.int32)
    for key, surveys in by_haul.items():
        codes = set(surveys.values())
        names = sum(map(fields.is_survey_name, codes))
        apart = "" not in codes and max(names, len(codes) - names) > 1
        for number, survey in surveys.items():
            renumbered[number] = joined.setdefault((*key, survey if apart else ""), len(joined))
    exchange.hauls["survey"] = [keys[at][-1] for at in exchange.hauls.haul]
    for frame in (exchange.hauls, exchange.lengths):
        frame["haul"] = renumbered[frame.haul]
    exchange.keys, exchange.with_catch = list(joined), set(renumbered[list(exchange.with_catch)].tolist())


def name_files(paths: Sequence[Path]) -> str:
    """The first file and a count of the rest, for a message about them all."""
    return str(paths[0]) + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")


def _check_size(source: str, hauls: int, lengths: int) -> None:
    for count, limit, what in ((hauls, MAX_HAULS, "hauls"), (lengths, MAX_LENGTH_RECORDS, "length records")):
        if count > limit:
            raise InputError(f"{source}: takes the {what} above the limit of {limit:,}; give fewer years")


class _Batch:
    """Rows of one record type under one header."""

    def __init__(self, kind: str, header: list[str], source: str, header_line: int) -> None:
        self.kind, self.header, self.source = kind, header, source
        self.positions = fields.positions(kind, header, f"{source}, line {header_line}")
        self.pick = itemgetter(*self.positions.values())
        self.needed = 1 + max(at for name, at in self.positions.items() if name in fields.REQUIRED[kind])
        self.rows: list[tuple[str, ...]] = []
        self.lines: list[int] = []

    def add(self, line: int, cells: list[str]) -> None:
        """Keep the wanted cells of a row."""
        spare = len(self.header) - len(cells)
        if spare:
            # Some downloads name more columns than their rows have, but only at the far end.
            if len(cells) < self.needed or any(map(str.strip, cells[len(self.header) :])):
                raise InputError(
                    f"{self.source}, line {line}: has {len(cells)} cells under a header of "
                    f"{len(self.header)}; the file is cut short, or a value holds a separator"
                )
            cells += [""] * spare
        self.rows.append(self.pick(cells))
        self.lines.append(line)


def _batches(rows: Rows, source: str) -> Iterator[_Batch]:
    header_line, header = next(rows)
    record_at = fields.record_position(header)
    batch: _Batch | None = None
    for line, cells in rows:
        kind = cells[record_at].strip().upper() if record_at < len(cells) else ""
        if batch and kind == batch.kind and len(batch.rows) < _BATCH_ROWS:
            batch.add(line, cells)
        elif kind in fields.REQUIRED:
            if batch:
                yield batch
            batch = _Batch(kind, header, source, header_line)
            batch.add(line, cells)
        elif kind in ("CA", "LT"):
            continue
        elif fields.is_header(cells):
            if cells != header:
                if batch:
                    yield batch
                header_line, header, record_at, batch = line, cells, fields.record_position(cells), None
        elif sum(map(bool, cells)) > len(header) // 2 and not cells[0].lstrip().startswith("#"):
            raise InputError(f"{source}, line {line}: the record type '{kind[:20]}' is not HH, HL, CA or LT")
    if batch:
        yield batch


def _frame(
    batch: _Batch, exchange: Exchange, numbers_of_keys: dict[tuple[str, ...], int], species: SpeciesCodes
) -> pd.DataFrame:
    cells = dict(zip(batch.positions, np.array(batch.rows, dtype=object).T, strict=True))
    exchange.absent_columns.update(set(fields.OPTIONAL[batch.kind]) - set(cells))
    blank = np.full(len(batch.rows), "", dtype=object)
    frame = pd.DataFrame({"line": np.array(batch.lines, np.int32)})
    frame["source"] = np.int32(len(exchange.sources) - 1)

    which, keys = _distinct([cells.get(name, blank) for name in fields.KEY])
    numbered = [numbers_of_keys.setdefault(key, len(numbers_of_keys)) for key in keys]
    frame["haul"] = np.array(numbered, np.int32)[which]
    kept = np.ones(len(frame), bool)
    if batch.kind == "HL":
        exchange.with_catch.update(numbered)
        which, codes = _distinct([cells.get(name, blank) for name in fields.SPECIES])
        found = [_species(each, species) for each in codes]
        frame[["species", "taxon"]] = np.array(found, np.int16)[which]
        exchange.species_codes.update(code or aphia_id or "-9" for _, code, aphia_id in codes)
        written = {cell for name in fields.SPECIES for cell in set(cells.get(name, ()))}
        if marked := min(filter(fields.has_thousands_marks, written), default=None):
            caution(
                f"{batch.source}: species codes have thousands marks, and '{marked}' is read as "
                f"{fields.tidy_code(marked)}; check that the spreadsheet changed no other column",
                key=f"{batch.source} codes",
            )
        kept = frame["species"].to_numpy() >= 0
        exchange.other_species_records += int((~kept).sum())
        frame = frame[kept].copy()

    for name in fields.CODES[batch.kind]:
        which, codes = _distinct([cells.get(name, blank)[kept]])
        frame[name] = pd.Categorical(np.array([code for (code,) in codes], dtype=object)).take(which)
    numbers = {name: pd.factorize(cells.get(name, blank)) for name in fields.NUMBERS[batch.kind]}
    marks = decimal_marks(cell.strip() for _, distinct in numbers.values() for cell in distinct)
    for name, (which, distinct) in numbers.items():
        values = np.full(len(distinct), np.nan)
        column = batch.header[batch.positions[name]].strip() if name in batch.positions else ""
        texts = [cell.strip() for cell in distinct]
        if not marks and (marked := next(filter(is_ambiguous, texts), None)):
            doubt_thousands(f"{batch.source}, column '{column}'", marked, texts, key=batch.source + name)
        for index in np.unique(which[kept]):
            try:
                values[index] = _number(texts[index], marks)
            except InputError as error:
                line = batch.lines[int(np.argmax(kept & (which == index)))]
                raise InputError(f"{batch.source}, line {line}, column '{column}': {error}") from None
        frame[name] = values[which[kept]]
    return frame


def _distinct(columns: list[np.ndarray]) -> tuple[np.ndarray, list[tuple[str, ...]]]:
    """The distinct rows of some columns as tidied codes, and each row's position among them."""
    seen: dict[tuple[str, ...], int] = {}
    which = np.array([seen.setdefault(row, len(seen)) for row in zip(*columns, strict=True)], np.intp)
    return which, [tuple(map(fields.tidy_code, row)) for row in seen]


def _species(cells: tuple[str, ...], species: SpeciesCodes) -> tuple[int, int]:
    system, code, aphia_id = cells
    # R reads a column that holds only T as logical, and writes it back as TRUE.
    candidates = [("W", aphia_id), *((each, code) for each in (system[:1] or "WT"))]
    return next((species[each] for each in candidates if each in species), (-1, 0))


def _number(cell: str, marks: frozenset[str]) -> float:
    value = np.nan if is_gap(cell) else parse_number(cell, marks)
    if abs(value) > _LARGEST_NUMBER:
        raise InputError(f"'{cell[:40]}' is too large for a survey; write -9 if it is not known")
    return np.nan if value == ICES_MISSING else value


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    for name in parts[0].select_dtypes("category"):
        codes = sorted({code for part in parts for code in part[name].cat.categories})
        for part in parts:
            part[name] = part[name].cat.set_categories(codes)
    return pd.concat(parts, ignore_index=True)
