"""A Gadget file as words that know their line. A formula in brackets is one word."""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NoReturn

from fcsm.core.errors import InputError
from fcsm.core.names import unknown
from fcsm.gadget.model.formulas import PIECES, to_number
from fcsm.io.text import read_text

_LARGEST_INTEGER = 10**9


Lines = list[tuple[int, list[str]]]


def read_lines(path: Path) -> Lines:
    """The words of each line that has any. A formula may run on over further lines."""
    lines: Lines = []
    formula: list[str] = []
    depth = 0
    for number, line in enumerate(read_text(path).split("\n"), 1):
        text = line.partition(";")[0]
        if not depth and "(" not in text and ")" not in text:
            if words := text.split():
                lines.append((number, words))
            continue
        if not depth:
            lines.append((number, []))
        for piece in PIECES.findall(text):
            depth += (piece == "(") - (piece == ")")
            if depth < 0:
                raise InputError(f"{path}, line {number}: ')' closes no formula; remove it")
            formula.append(piece)
            if not depth:
                lines[-1][1].append(" ".join(formula))
                formula = []
    if depth:
        raise InputError(f"{path}, line {lines[-1][0]}: a formula is never closed; add the missing ')'")
    return lines


class Words:
    """Read from first to last. Keywords match in any letter case, and errors name the last word's line."""

    def __init__(self, path: Path, lines: Lines | None = None) -> None:
        self.path = path
        self._lines = read_lines(path) if lines is None else lines
        self._row = self._column = 0
        self.line = self._lines[0][0] if self._lines else 1

    @property
    def place(self) -> str:
        """The file and the line of the last word read, for messages."""
        return f"{self.path}, line {self.line}"

    @property
    def next_line(self) -> int:
        """The number of the line that holds the next word."""
        return self._lines[self._row][0]

    @property
    def width(self) -> int:
        """The number of words on the next line."""
        return len(self._lines[self._row][1]) if self._row < len(self._lines) else 0

    def fail(self, message: str) -> NoReturn:
        """Raise an InputError that names the place of the last word read."""
        raise InputError(f"{self.place}: {message}") from None

    def refuse(self, feature: str, remedy: str = "remove it, or run this model in Gadget") -> NoReturn:
        """Raise an InputError for a feature of Gadget that is not supported."""
        self.fail(f"{feature} is not supported; {remedy}")

    def repeated(self, count: int) -> Iterator[int]:
        """Come back to this word at the start of each turn."""
        start = self._row, self._column
        for turn in range(count):
            self._row, self._column = start
            yield turn

    def peek(self) -> str:
        """The next word in lower case, or "" at the end."""
        return self._lines[self._row][1][self._column].lower() if self._row < len(self._lines) else ""

    def word(self, wanted: str = "a value") -> str:
        """Read the next word. `wanted` describes it in the error if the file has ended."""
        if self._row == len(self._lines):
            self.fail(f"the file ends where {wanted} should follow")
        self.line, words = self._lines[self._row]
        word = words[self._column]
        self._column += 1
        if self._column == len(words):
            self._row, self._column = self._row + 1, 0
        return word

    def accept(self, *keywords: str) -> bool:
        """Pass one of these keywords, if it comes next."""
        return self.peek() in keywords and bool(self.word())

    def expect(self, *keywords: str) -> "Words":
        """Pass a keyword, or one of its older spellings."""
        word = self.word(f"'{keywords[0]}'")
        if word.lower() not in keywords:
            self.fail(f"expected '{keywords[0]}' but found '{word[:80]}'; check the spelling and the order")
        return self

    def choice(self, kind: str, built: Collection[str], unbuilt: Collection[str] = ()) -> str:
        """Read one of the `built` keywords, in lower case. The `unbuilt` ones are not supported."""
        word = self.word(f"a {kind}").lower()
        if word in unbuilt:
            self.refuse(f"the {kind} '{word}'", f"choose from: {', '.join(built)}")
        if word not in built:
            self.fail(unknown(kind, word, built))
        return word

    def until(self, *keywords: str) -> Iterator[str]:
        """The words before any of these keywords, or before the end."""
        while self.peek() not in (*keywords, ""):
            yield self.word()

    def number(self, word: str | None = None) -> float:
        """The next word as a number, or `word` if it is given."""
        word = self.word("a number") if word is None else word
        try:
            return to_number(word)
        except InputError as error:
            self.fail(str(error))

    def integer(self, word: str | None = None, least: int = 0, most: int = _LARGEST_INTEGER) -> int:
        """A whole number within limits: that in `word`, or else the next word."""
        number = self.number(word)
        if not (number.is_integer() and least <= number <= most):
            limits = f"of at least {least}" if most == _LARGEST_INTEGER else f"from {least} to {most}"
            self.fail(f"expected a whole number {limits} but found {number:g}")
        return int(number)

    def integers(self, least: int = 0, most: int = _LARGEST_INTEGER) -> list[int]:
        """One whole number or more."""
        numbers = [self.integer(None, least, most)]
        while self.peek()[:1].isdigit():
            numbers.append(self.integer(None, least, most))
        return numbers

    def flag(self, keyword: str) -> bool:
        """Read a keyword and its number, and say whether that is not 0."""
        return bool(self.expect(keyword).integer())

    def rows(self, columns: Sequence[str] | None = None) -> Iterator[list[str]]:
        """The rest of the file, line by line."""
        while self._row < len(self._lines):
            self.line, words = self._lines[self._row]
            row = words[self._column :] if self._column else words
            self._row, self._column = self._row + 1, 0
            if columns and len(row) != len(columns):
                self.fail(
                    f"has {len(row)} columns, and should have {len(columns)}: {' '.join(columns)}."
                    " A comment or a heading begins with ';'"
                )
            yield row

    def columns(self, names: Sequence[str]) -> tuple[list[int], list[tuple[str, ...]]]:
        """A whole file of rows: their lines, and each column."""
        rows = [row for _, row in self._lines]
        if set(map(len, rows)) - {len(names)}:
            list(self.rows(names))  # to name the line
        return [line for line, _ in self._lines], list(zip(*rows, strict=True)) or [()] * len(names)

    def finish(self) -> None:
        """Raise an InputError if any word is left unread."""
        if self.peek():
            self.fail(f"expected the end of the file but found '{self.word()[:80]}'; remove it")
