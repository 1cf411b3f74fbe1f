"""What the readers of one model's files share: its folder, clock, areas and formulas."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from fcsm.core.cautions import some_of
from fcsm.core.errors import InputError
from fcsm.gadget.files.words import Lines, Words, read_lines
from fcsm.gadget.model.formulas import Formulas
from fcsm.gadget.model.grids import TOLERANCE, Grid
from fcsm.gadget.model.model import Clock, Series, Slot, local_name
from fcsm.io.guard import note_read

MAX_LENGTH_GROUPS = 2000
MAX_AGE = 500
NEVER = -(10**12)  # the time of a step that no year has

_MISTYPED_GAP = 40  # years between a row and any other

Labelled = dict[str, list[tuple[int, int, int, str]]]  # by label: time, area, line and value


def find_file(folder: Path, name: str) -> Path | None:
    """A name may be written as on Windows: in any case, with backslashes."""
    path = folder
    try:
        for part in Path(name.replace("\\", "/")).parts:
            if not (path / part).exists():
                alike = [other.name for other in path.iterdir() if other.name.lower() == part.lower()]
                part = alike[0] if len(alike) == 1 else part
            path = path / part
        return path if path.is_file() else None
    except OSError:
        return None


class Context:
    """`notes` become cautions, `remarks` plain notices, and `refusals` one error."""

    clock: Clock
    areas: tuple[int, ...]
    # A stock, food or fleet is read once for each of its `homes`, and `area` is the present one.
    homes: tuple[int, ...]
    area: int

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.formulas = Formulas()
        self.series: list[tuple[Slot, ...]] = []
        self._series: dict[tuple[Slot, ...], Series] = {}
        self.files: dict[Path, Lines] = {}
        self.refusals: list[str] = []
        self.claimed: dict[Path, set[str]] = {}  # the fleets and foods that read each file of amounts
        self.notes: list[str] = []
        self.remarks: list[str] = []
        self.later_rows: dict[str, None] = {}
        self.unread: dict[Path, dict[int, str]] = {}  # by line, a shared file's labels that no component has
        self._outside: dict[Path, dict[int, int]] = {}  # the first line of each year outside the model's
        self._steady: dict[Slot, Series] = {}
        self._length_groups: dict[Path, tuple[tuple[str, ...], Grid]] = {}
        self._labelled: dict[Path, Labelled] = {}
        self._times: dict[tuple[str, str], int] = {}

    def open(self, words: Words, name: str | None = None) -> Words:
        """The file that the next word names."""
        name = name or words.word("the name of a file")
        path = find_file(self.folder, name)
        if path is None:
            words.fail(f"there is no file '{name[:200]}' in {self.folder.absolute()}; check its name")
        if path not in self.files:
            self.files[path] = read_lines(path)
        return Words(path, self.files[path])

    def refuse(self, words: Words, feature: str, *resuming: str) -> None:
        """Note what is not supported, and go on reading, at one of these keywords if any is given."""
        self.refusals.append(f"{words.place}: {feature} is not supported")
        if resuming:
            list(words.until(*resuming))

    def protect(self, name: str) -> None:
        """Keep outputs off a file that the model names, whether or not it is read."""
        if path := find_file(self.folder, name):
            note_read(path)

    def slot(self, words: Words, text: str | None = None) -> Slot:
        """The slot of a number, switch or formula: that of `text`, or else of the next word."""
        text = text or words.word("a number, a switch or a formula")
        try:
            return self.formulas.parse(text)
        except InputError as error:
            if "rand" not in text.lower().split():
                words.fail(str(error))
            self.refuse(words, "the function 'rand'")
            return self.formulas.constant(1)

    def series_of(self, slots: Iterable[Slot]) -> Series:
        """The series that has these slots, one for each step. Equal series are stored once."""
        row = tuple(slots)
        if self._series.setdefault(row, len(self.series)) == len(self.series):
            self.series.append(row)
        return self._series[row]

    def own_series(self) -> Series:
        """Zeros that nothing else shares, for a run to fill in."""
        self.series.append((self.formulas.constant(0),) * self.clock.count)
        return len(self.series) - 1

    def steady(self, slot: Slot) -> Series:
        """The series that has the same slot in every step."""
        if slot not in self._steady:
            self._steady[slot] = self.series_of([slot] * self.clock.count)
        return self._steady[slot]

    def constant(self, value: float) -> Series:
        """The series that has this number in every step."""
        return self.steady(self.formulas.constant(value))

    def variable(self, words: Words, wanted: str = "a value") -> Series:
        """A number, a switch, a formula, or the name of a file of values over time."""
        text = words.word(wanted)
        try:
            return self.steady(self.formulas.parse(text))
        except InputError:
            if find_file(self.folder, text):
                return self._time_variable(self.open(words, text))
            if text[0].isalpha():
                words.fail(f"expected {wanted} but found '{text[:80]}', which is no number, switch or file")
            return self.steady(self.slot(words, text))

    def variables(self, words: Words, count: int, what: str) -> tuple[Series, ...]:
        """Read `count` values, each of which may vary over time. `what` names them in errors."""
        return tuple(self.variable(words, f"value {n + 1} of {count} for {what}") for n in range(count))

    def _time_variable(self, words: Words) -> Series:
        words.word("a description")
        if words.accept("nrofcoeff") and words.integer():
            self.notes.append(f"{words.place}: nrofcoeff is not used, as in Gadget")
        multiplier = self.slot(words) if words.accept("multiplier") else None
        if words.accept("stockdata"):
            self.refuse(words, "a stock variable ('stockdata')")
            return self.constant(1)
        words.expect("timedata", "data")
        times: list[int] = []
        slots = []
        for year, step, value in words.rows(("year", "step", "value")):
            if (time := self.time(words, year, step)) == NEVER:
                continue
            if times and time <= times[-1]:
                words.fail("the years and steps should increase; sort the rows, and keep one for each step")
            if not times and time > 0:
                words.fail(f"the first value is too late; give one for {self.clock.when(0)}")
            if time > 0:
                self.is_within(words, year, time)
            slot = self.slot(words, value)
            times.append(time)
            slots.append(slot if multiplier is None else self.formulas.apply("*", slot, multiplier))
        if not times:
            words.fail(f"has no values; give one for {self.clock.when(0)}")
        latest = np.searchsorted(times, np.arange(self.clock.count), side="right") - 1
        return self.series_of(np.array(slots)[latest].tolist())

    def time(self, words: Words, year: str, step: str) -> int:
        """The number of steps since the model's first, or NEVER for a step that a year lacks."""
        if (year, step) not in self._times:
            if not 1 <= words.integer(step) <= len(self.clock.months):
                self.notes.append(f"{words.path}: a year has no step {step}, so its rows are not used")
                return NEVER
            self._times[year, step] = self.clock.time(words.integer(year), words.integer(step))
        return self._times[year, step]

    def is_within(self, words: Words, year: str, time: int, is_input: bool = True) -> bool:
        """Whether the model runs at the time of a row. The years of those left out are noted."""
        if 0 <= time < self.clock.count:
            return True
        number = words.integer(year)
        if not self.clock.first_year <= number <= self.clock.years[-1]:
            self._outside.setdefault(words.path, {}).setdefault(number, words.line)
        if is_input and number > self.clock.years[-1]:
            self.later_rows[words.path.name] = None
        return False

    def note_unused_rows(self) -> None:
        """A file may well be longer than the run, but a year far from all others is probably mistyped."""
        first, last = self.clock.first_year, int(self.clock.years[-1])
        for path, lines in self._outside.items():
            years = np.array(sorted([*lines, first, last]))
            gaps = np.diff(years, prepend=-np.inf, append=np.inf)
            alone = [year for year in years[np.minimum(gaps[:-1], gaps[1:]) > _MISTYPED_GAP] if year in lines]
            self.notes += [
                f"{path}, line {lines[year]}: {year} is far outside the model's {first}-{last}, so the row is"
                " not used; is the year mistyped?"
                for year in alone[:1]
            ]
        if self._outside:
            files = (f"{path.name} ({some_of(sorted(lines), 2)})" for path, lines in self._outside.items())
            self.remarks.append(f"rows outside the model's {first}-{last} are not used: {some_of(files)}")
        for path, owners in self.claimed.items():
            self.notes += [
                f"{path}, line {rows[0][2]}: no fleet or food named '{label}' reads this file"
                for label, rows in self._labelled[path].items()
                if label not in owners
            ]
        for path, labels in self.unread.items():
            if labels:
                self.notes.append(
                    f"{path}, line {min(labels)}: no component uses the label"
                    f" {some_of(dict.fromkeys(labels.values()))}; {len(labels)} such rows are not used"
                )

    def is_here(self, words: Words, area: int) -> bool:
        """Whether a row is for the present area. One for an area without the stock gets a note."""
        if area not in self.homes:
            self.notes.append(f"{words.path}: rows for other areas than {some_of(self.homes)} are not used")
        return area == self.area

    def timed_rows(self, words: Words, columns: Sequence[str]) -> Iterator[tuple[int, int, list[str]]]:
        """The time, area and other columns of those rows `year step area ...` that lie within the model."""
        areas = {str(area): area for area in self.areas}
        for year, step, text, *rest in words.rows(("year", "step", "area", *columns)):
            time, area = self.time(words, year, step), areas.get(text) or words.integer(text)
            if area not in self.areas:
                self.notes.append(
                    f"{words.path}: rows for other areas than {some_of(self.areas)} are not used"
                )
            if self.is_within(words, year, time):
                yield time, area, rest

    def labelled_rows(self, words: Words) -> tuple[Words, Labelled]:
        """The file of `year step area label value` that the next word names, and its rows."""
        table = self.open(words)
        if table.path not in self._labelled:
            rows = self._labelled[table.path] = {}
            for time, area, (label, value) in self.timed_rows(table, ("name", "amount")):
                rows.setdefault(label.lower(), []).append((time, area, table.line, value))
        return table, self._labelled[table.path]

    def each_home(self, words: Words) -> Iterator[int]:
        """Read `livesonareas`, and then what follows it once for each of those areas."""
        self.homes = tuple(dict.fromkeys(words.expect("livesonareas").integers()))
        if not set(self.homes) <= set(self.areas):
            words.fail(f"the model has only the area {some_of(self.areas)}; change livesonareas")
        for turn in words.repeated(len(self.homes)):
            self.area = self.homes[turn]
            yield self.area

    def local(self, name: str) -> str:
        """The name of a stock or fleet in the area that is being read."""
        return local_name(name, self.area, self.areas)

    def length_groups(self, words: Words) -> tuple[tuple[str, ...], Grid]:
        """The labels and groups of the length aggregation file that the next word names."""
        table = self.open(words)
        if table.path not in self._length_groups:
            self._length_groups[table.path] = _length_groups(table)
        return self._length_groups[table.path]

    def groups(self, words: Words) -> dict[str, tuple[int, ...]]:
        """The ages or areas by label, from the aggregation file that the next word names."""
        table, groups = self.open(words), dict[str, tuple[int, ...]]()
        while table.peek():
            label = table.word()
            if label.lower() in map(str.lower, groups):
                table.fail(f"the label '{label}' is used twice; rename one")
            # A label may be a number, so a group ends with its line.
            members = [table.integer()]
            while table.peek()[:1].isdigit() and table.next_line == table.line:
                members.append(table.integer())
            groups[label] = tuple(members)
        if not groups:
            table.fail("has no groups; write rows of a label and its members")
        return groups


def _length_groups(words: Words) -> tuple[tuple[str, ...], Grid]:
    labels: dict[str, str] = {}
    edges: list[float] = []
    for label, *limits in words.rows(("label", "minimum", "maximum")):
        low, high = map(words.number, limits)
        if not 0 <= low < high or (edges and abs(low - edges[-1]) > TOLERANCE):
            words.fail("a length group should begin where the last ended, and end above that")
        if label.lower() in labels:
            words.fail(f"the label '{label}' is used twice; rename one")
        if len(labels) == MAX_LENGTH_GROUPS:
            words.fail(f"has more than the limit of {MAX_LENGTH_GROUPS} length groups; use wider ones")
        labels[label.lower()] = label
        edges += [high] if edges else [low, high]
    if not edges:
        words.fail("has no length groups; write rows of: label minimum maximum")
    return tuple(labels.values()), Grid(tuple(edges))


def read_ages(words: Words) -> range:
    """Read `minage` and `maxage`."""
    youngest = words.expect("minage").integer(most=MAX_AGE)
    return range(youngest, words.expect("maxage").integer(None, youngest, MAX_AGE) + 1)


def read_length_range(words: Words) -> Grid:
    """`lengths MINIMUM MAXIMUM`, as one group."""
    low, high = words.expect("lengths").number(), words.number()
    if not 0 <= low < high:
        words.fail("lengths should be a minimum of 0 or more and a larger maximum")
    return Grid((low, high))


def read_grid(words: Words, usual_width: float | None = None) -> Grid:
    """`minlength`, `maxlength` and `dl`, which may be left out if there is a usual width."""
    low, high = words.expect("minlength").number(), words.expect("maxlength").number()
    width = words.expect("dl").number() if usual_width is None or words.peek() == "dl" else usual_width
    if low < 0 or width <= 0 or not 1 <= (high - low) / width + 1e-10 < MAX_LENGTH_GROUPS + 1:
        words.fail(f"minlength, maxlength and dl should give 1 to {MAX_LENGTH_GROUPS} length groups")
    return Grid.even(low, high, width)
