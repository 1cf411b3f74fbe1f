"""The lines and files that likelihood components and printers have in common."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fcsm.core.cautions import some_of
from fcsm.core.names import unknown
from fcsm.gadget.files.context import Context
from fcsm.gadget.files.words import Words
from fcsm.gadget.likelihood.component import Data
from fcsm.gadget.likelihood.probes import Groups, Sample
from fcsm.gadget.model.grids import Grid
from fcsm.gadget.model.model import Model, Stock, given_name

NEXT = "[component]"
MAX_DATA_CELLS = 20_000_000

Labelled = dict[str, tuple[int, ...]]  # groups of ages or of areas


class Fields:
    """Reads one such file. Names of stocks and fleets are returned in lower case."""

    def __init__(self, words: Words, context: Context, model: Model) -> None:
        self.words, self.context, self.model = words, context, model

    def data_file(self) -> Words:
        """Read the line `datafile`, and open that file."""
        return self.context.open(self.words.expect("datafile"))

    def option(self, *keywords: str) -> bool:
        """Read an optional line of 0 or 1. It is False if the line is absent."""
        return self.words.accept(*keywords) and bool(self.words.integer(most=1))

    def epsilon(self, usual: float = 10.0) -> float:
        """Read the optional `epsilon`. As in Gadget, `usual` replaces one that is not above 0."""
        given = self.words.number() if self.words.accept("epsilon", "minimumprobability") else usual
        if given <= 0:
            self.context.notes.append(
                f"{self.words.place}: epsilon is not above 0, so {usual:g} is used, as in Gadget"
            )
        return given if given > 0 else usual

    def areas(self) -> Labelled:
        """Read the area aggregation file: the areas under each label."""
        groups = self.context.groups(self.words.expect("areaaggfile"))
        if strangers := {area for group in groups.values() for area in group} - set(self.context.areas):
            self.context.notes.append(
                f"{self.words.place}: the model has no area {some_of(sorted(strangers))}"
            )
        return groups

    def ages(self) -> tuple[list[str], Groups]:
        """Read the age aggregation file: the labels, and the ages under each."""
        groups = self.context.groups(self.words.expect("ageaggfile"))
        return list(groups), tuple(groups.values())

    def lengths(self, keyword: str = "lenaggfile") -> tuple[Sequence[str], Grid]:
        """Read a length aggregation file: the labels, and their length groups."""
        return self.context.length_groups(self.words.expect(keyword))

    def names(
        self, kind: str, parts: Iterable[Any], *closing: str, words: Words | None = None
    ) -> tuple[str, ...]:
        """Read a list of names, up to a `closing` keyword. Each must be that of one of the `parts`."""
        words, known = words or self.words, dict.fromkeys(given_name(part.name).lower() for part in parts)
        names: list[str] = []
        for name in words.until(NEXT, *closing):
            if name.lower() not in known:
                words.fail(unknown(kind, name, known))
            if name.lower() in names:
                words.fail(f"the {kind} '{name}' is listed twice; keep one")
            names.append(name.lower())
        if not names:
            words.fail(f"no {kind} is listed; name one or more")
        return tuple(names)

    def stocks(self, names: Sequence[str]) -> list[Stock]:
        """Each in one of its areas."""
        return list(
            {given_name(s.name): s for s in self.model.stocks if given_name(s.name).lower() in names}.values()
        )

    def sample(
        self,
        areas: Labelled,
        ages: Groups | None,
        grid: Grid | None,
        caught: bool = True,
        after_cap: bool = False,
    ) -> Sample:
        """`fleetnames` if the fish were caught, and `stocknames`."""
        words, model, fleets = self.words, self.model, tuple[str, ...]()
        if caught:
            words.expect("fleetnames")
            fleets = self.names("fleet", model.fleets, "stocknames")
        words.expect("stocknames")
        stocks = self.names("stock", model.stocks, "fittype")
        listed = (e for f in model.fleets if given_name(f.name).lower() in fleets for e in f.suitabilities)
        if caught and not any(given_name(entry.prey).lower() in stocks for entry in listed):
            self.context.notes.append(
                f"{words.place}: these fleets catch none of these stocks; check fleetnames and stocknames"
            )
        for stock in self.stocks(stocks):
            if grid:
                self.check_grid(stock.name, stock.prey.grid if caught and stock.prey else stock.grid, grid)
        return Sample(tuple(areas.values()), stocks, ages, grid, fleets, after_cap)

    def check_grid(self, name: str, own: Grid, grid: Grid) -> None:
        """Note where length groups are finer than a stock's `own`, or cut through them."""
        start = f"{self.words.place}: these length groups"
        if own.is_coarser_than(grid):
            self.context.notes.append(
                f"{start} are finer than those of '{given_name(name)}'. As in Gadget, a sum over"
                " several ages, stocks or fleets then counts the last of them most; widen the groups"
            )
        elif own.is_out_of_step(grid):
            self.context.notes.append(
                f"{start} cut some of '{given_name(name)}' in half. As in Gadget, those fish count to"
                " the first group, however long they are; let the edges meet"
            )

    def check_lengths(self, table: Words, data: Data, sample: Sample) -> None:
        """Note data whose last axis, of length, lies mostly beyond the stocks."""
        assert sample.grid
        longest = max(stock.grid.edges[-1] for stock in self.stocks(sample.stocks))
        beyond = data.values[..., np.array(sample.grid.edges[:-1]) >= longest].sum()
        if beyond > data.values.sum() / 4 > 0:
            self.context.notes.append(
                f"{table.path}: {beyond / data.values.sum():.0%} of its fish are longer than the stocks'"
                f" maxlength ({longest:g}); is its lenaggfile in mm?"
            )

    def data(
        self,
        table: Words,
        areas: Labelled,
        labels: dict[str, Sequence[str]],
        values: Sequence[str] = ("number",),
        shared: bool = False,
        landings: bool = False,
        by_year: bool = False,
    ) -> Data:
        """Rows of `year step area labels values`. A `shared` file may hold other components' labels too.

        As in Gadget, a repeated row of `landings` adds to the earlier one; any other replaces it.
        """
        leading, notes = ("year",) if by_year else ("year", "step"), self.context.notes
        lines, columns = table.columns((*leading, "area", *labels, *values))
        named = list(zip((list(areas), *labels.values()), columns[len(leading) :], strict=False))
        places = np.array([_positions(names, column) for names, column in named]).reshape(len(named), -1)
        known = (places >= 0).all(axis=0)
        keys = list(zip(columns[0], ["1"] * len(lines) if by_year else columns[1], strict=True))
        when: dict[tuple[str, str], int] = {}
        for row in np.flatnonzero(known).tolist():
            if keys[row] not in when:
                table.line = lines[row]
                time = self.context.time(table, *keys[row])
                when[keys[row]] = time if self.context.is_within(table, keys[row][0], time, False) else -1
        times = np.array([when.get(key, -1) for key in keys], int)
        used = np.flatnonzero(known & (times >= 0))
        strangers = {lines[row]: named[places[:, row].argmin()][1][row] for row in np.flatnonzero(~known)}
        self._note_strangers(table, strangers, shared, len(used) > 0)

        observed_at, rank = np.unique(times[used], return_inverse=True)
        shape = (len(observed_at), len(areas), *map(len, labels.values()))
        if np.prod(shape, dtype=float) > MAX_DATA_CELLS:
            table.fail(f"its steps and labels make more than {MAX_DATA_CELLS:,} cells; use wider groups")
        cells, data = (
            np.ravel_multi_index((rank, *places[:, used]), shape),
            np.zeros((len(values), np.prod(shape))),
        )
        for row, column in zip(data, columns[-len(values) :], strict=True):
            numbers = _numbers(table, lines, column, used.tolist())
            if landings:
                np.add.at(row, cells, numbers)
            else:
                row[cells] = numbers
            if (numbers < 0).any():
                notes.append(
                    f"{table.path}, line {some_of(lines[row] for row in used[numbers < 0])}: a negative"
                    " observation is used as it is, as in Gadget; leave out the rows of missing values"
                )
        if repeats := len(cells) - np.count_nonzero(np.bincount(cells)):
            fate = "are added to it, as in Gadget" if landings else "replace it"
            notes.append(f"{table.path}: {repeats} rows repeat an earlier row's labels, and {fate}")
        return Data(
            observed_at, list(areas), labels, data.reshape(len(values), shape[0] * shape[1], *shape[2:])
        )

    def _note_strangers(self, table: Words, strangers: dict[int, str], shared: bool, has_rows: bool) -> None:
        """`strangers` are the labels that the component lacks, by line."""
        if shared:
            fleets = {given_name(fleet.name).lower() for fleet in self.model.fleets}
            unread = {
                line: name for line, name in strangers.items() if has_rows and name.lower() not in fleets
            }
            earlier = self.context.unread.get(table.path, unread)
            self.context.unread[table.path] = {line: unread[line] for line in unread.keys() & earlier.keys()}
        if strangers and not (has_rows and shared):
            table.line, label = next(iter(strangers.items()))
            loss = f"{len(strangers)} such rows are not used" if has_rows else "no row can be used"
            self.context.notes.append(
                f"{table.place}: the label '{label[:80]}' is in no aggregation file or list of this"
                f" component; {loss}"
            )
        elif not has_rows:
            self.context.notes.append(f"{table.path}: has no rows within the model's years")


def _positions(names: Sequence[str], column: Sequence[str]) -> np.ndarray:
    """Of each word among the names, or -1."""
    known = {name.lower(): index for index, name in enumerate(names)}
    found = {word: known.get(word.lower(), -1) for word in set(column)}
    return np.fromiter(map(found.__getitem__, column), int, len(column))


def _numbers(table: Words, lines: Sequence[int], column: Sequence[str], rows: list[int]) -> np.ndarray:
    found: dict[str, float] = {}
    for row in rows:
        if column[row] not in found:
            table.line = lines[row]
            found[column[row]] = table.number(column[row])
    return np.array([found[column[row]] for row in rows])
