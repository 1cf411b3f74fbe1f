"""Files that hold lines of numbers between lines of text, with any common separator."""

import math
import re
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from fcsm.core.errors import InputError
from fcsm.io.numbers import decimal_marks, doubt_thousands, is_ambiguous, is_gap, parse_number

MAX_LINES = 100_000

_NUMBER_LIKE = re.compile(r"[+\-−–]?[.,]?\d[\d.,'’]*([eEdD][+-]?\d+)?")
_COMMA_SEPARATED_YEARS = re.compile(r'^[ "]*\d{4}[ "]*,[ "]*\d{4}[ ",]*$', re.MULTILINE)
_COMMENT = re.compile(r"(?:^|(?<=[\s;,]))[#!](?!N/A|[A-Z/0]+[!?]).*")
_PADDING = ' \t;,|"\u00a0'


@dataclass(frozen=True)
class Line:
    """A line's number in its file, its text without a comment, and that text split into cells."""

    number: int
    text: str
    cells: list[str]

    def is_text(self) -> bool:
        """Whether the first cell is neither a number nor a missing value."""
        return not _is_value(self.cells[0])

    def has_text(self) -> bool:
        """Whether any cell is neither a number nor a missing value."""
        return not all(map(_is_value, self.cells))

    def has_numbers(self) -> bool:
        """Whether the first cell is followed by values, and by nothing else."""
        return len(self.cells) > 1 and all(map(_is_value, self.cells[1:]))


def _is_value(cell: str) -> bool:
    return bool(_NUMBER_LIKE.fullmatch(cell)) or is_gap(cell)


class NumberLines:
    """The lines that are neither empty nor comments, to be taken one after another."""

    def __init__(self, text: str, source: str) -> None:
        if text.count("\n") > MAX_LINES:
            raise InputError(f"{source}: has more than the limit of {MAX_LINES:,} lines")
        self.source = source
        # Where the years are not separated by a comma, a comma between digits is a decimal mark.
        commas = "," if _COMMA_SEPARATED_YEARS.search(text) else r",(?!\d)"
        cell = re.compile(rf'"([^"]*)"|((?:(?!{commas})[^ \t;|"])+)')
        self.remaining: deque[Line] = deque()
        for number, whole in enumerate(text.split("\n"), 1):
            content = _COMMENT.sub("", whole.replace("\u00a0", " "))
            found = (quoted.split() or [bare] for quoted, bare in cell.findall(content))
            if cells := [each for parts in found for each in parts if each.strip()]:
                self.remaining.append(Line(number, content.strip(_PADDING), cells))
        self._marks = decimal_marks(
            cell for line in self.remaining if not line.is_text() for cell in line.cells
        )
        self._semicolons = bool(re.search(r"\d; *\d", text))
        self._last = Line(1, "", [])

    def place(self, line: Line | None = None) -> str:
        """The place of a line; by default, of the one taken last."""
        return f"{self.source}, line {(line or self._last).number}"

    def text_follows(self, skipping: int) -> bool:
        """Whether the next line, after `skipping` lines, begins with text."""
        return len(self.remaining) > skipping and self.remaining[skipping].is_text()

    def take_title(self) -> str:
        """The text above the first line of numbers, if there is any."""
        title = ""
        while self.remaining and (line := self.remaining[0]).has_text():
            if not line.is_text() and line.number > 1:  # Only the first line may be such as `2010 catches`.
                break
            title = self._take("a title").text
        return title

    def take_text(self, meaning: str) -> str:
        """A line that has text. `meaning` says in a message what was expected."""
        line = self._take(meaning)
        if not line.has_text():
            raise self._in_place_of(meaning)
        return line.text

    def take_numbers(self, meaning: str, count: int) -> list[float]:
        """A line of `count` numbers, which a remark may follow."""
        line = self._take(meaning)
        cells = list(takewhile(_NUMBER_LIKE.fullmatch, line.cells))
        if len(cells) != count:
            cells = [part for cell in cells for part in cell.split(",")]
        if len(cells) != count:
            raise self._in_place_of(meaning)
        return [self._number(line, cell) for cell in cells]

    def take_integers(self, meaning: str, count: int) -> list[int]:
        """A line of `count` whole numbers, which a remark may follow."""
        values = self.take_numbers(meaning, count)
        if not all(value.is_integer() for value in values):
            raise self._in_place_of(meaning)
        return [int(value) for value in values]

    def take_block(self) -> list[Line]:
        """The lines up to the next text. A line such as `2010 survey` counts as text."""
        block = []
        while self.remaining and not self.text_follows(0):
            cells = self.remaining[0].cells
            if len(cells) > 1 and not any(map(_is_value, cells[1:])):
                break
            block.append(self._take("a row"))
        return block

    def numbers(self, line: Line, expected: int) -> list[float]:
        """A line's values, with NaN for gaps. A remark may follow the expected number of them."""
        cells = line.cells
        if len(cells) == 1 < expected <= cells[0].count(",") + 1:
            cells = cells[0].split(",")
        cells = cells[:expected] + list(takewhile(_is_value, cells[expected:]))
        return [math.nan if is_gap(cell) else self._number(line, cell) for cell in cells]

    def check_marks(self, block: Sequence[Line]) -> None:
        """Raise a caution if numbers such as 11.460, which are read as decimals, may be thousands."""
        cells = {cell for line in block for cell in line.cells}
        for line in block:
            if cell := next(filter(is_ambiguous, line.cells), None):
                doubt_thousands(self.place(line), cell, cells, self._semicolons and not self._marks)
                return

    def _number(self, line: Line, cell: str) -> float:
        try:
            value = parse_number(re.sub(r"(?<=[\d.])[dD](?=[+-]?\d)", "e", cell), self._marks)
        except InputError as error:
            raise InputError(f"{self.place(line)}: {error}") from None
        if math.isinf(value):
            raise InputError(f"{self.place(line)}: '{cell[:60]}' is too large a number")
        return value

    def _in_place_of(self, meaning: str) -> InputError:
        return InputError(f"{self.place()}: has '{self._last.text[:60]}' in place of {meaning}")

    def _take(self, meaning: str) -> Line:
        if not self.remaining:
            raise InputError(f"{self.source}: ends before {meaning}; is the file whole?")
        self._last = self.remaining.popleft()
        return self._last
