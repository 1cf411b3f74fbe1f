"""Every number in a model's files has a slot: a constant, a switch, or a formula of other slots."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial, reduce
from itertools import pairwise
from typing import Any

import numpy as np

from fcsm.core.errors import InputError
from fcsm.core.names import unknown
from fcsm.gadget.equations.near_zero import TINY
from fcsm.io.numbers import parse_number

PIECES = re.compile(r"[()]|[^\s()]+")
_DEEPEST = 100

Steps = list[tuple[str, np.ndarray]]  # an operation, with the slots of its results and of each operand

# As in Gadget, a logarithm, a root or a reciprocal that does not exist is 0.
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": lambda a, b: np.where(abs(a) < TINY, 0, a / b),
    "reciprocal": lambda a: np.where(abs(a) < TINY, 0, 1 / a),
    "power": np.power,
    "exp": np.exp,
    "log": lambda a: np.where(a < TINY, 0, np.log(a)),
    "log10": lambda a: np.where(a < TINY, 0, np.log10(a)),
    "sqrt": lambda a: np.sqrt(np.maximum(a, 0)),
    "sin": np.sin,
    "cos": np.cos,
    "abs": np.abs,
    "<": np.less,
    ">": np.greater,
    "=": np.equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
    "if": np.where,
}
_FUNCTIONS = [*(name for name in _OPERATIONS if name != "reciprocal"), "pi"]
_SPELLINGS = {"ln": "log", "**": "power", "^": "power"}
_UNDEFINED: dict[str, Callable[..., Any]] = {
    "/": lambda a, b: (abs(b) < TINY) & (abs(a) >= TINY),
    "reciprocal": lambda a: abs(a) < TINY,
    "log": lambda a: a < TINY,
    "log10": lambda a: a < TINY,
    "sqrt": lambda a: a < 0,
}
# The left operand of an operation that is given only one.
_NEUTRAL = {"+": 0.0, "-": 0.0, "*": 1.0, "/": 1.0, "power": 10.0, "and": 1.0, "or": 0.0}


def to_number(word: str) -> float:
    """A finite number with a decimal point, or an InputError that says why it is none."""
    try:
        number = float(word.replace("_", " "))
    except ValueError:
        number = parse_number(word, frozenset("."))
    if not math.isfinite(number):
        raise InputError(f"'{word[:80]}' is not a finite number")
    return number


class Formulas:
    """Equal expressions share a slot, which is how tables that several substocks share are found."""

    def __init__(self) -> None:
        self.switches: dict[str, int] = {}  # by name in lower case
        self.spellings: dict[str, str] = {}
        self.initial_values: dict[str, float] = {}
        self._slots: dict[Any, int] = {}
        self._constants: list[float] = []
        self._depths: list[int] = []
        self._steps: dict[tuple[int, str], list[tuple[int, ...]]] = defaultdict(list)
        self._parsed: dict[str, int] = {}

    def _slot(self, key: Any, value: float = 0.0, depth: int = 0) -> int:
        if key not in self._slots:
            self._slots[key] = len(self._constants)
            self._constants.append(value)
            self._depths.append(depth)
        return self._slots[key]

    def constant(self, value: float) -> int:
        """The slot that holds this number."""
        return self._slot(float(value), value)

    def apply(self, operation: str, *operands: int) -> int:
        """The slot that holds the result of an operation on other slots."""
        key = (operation, *operands)
        if key not in self._slots:
            depth = 1 + max(self._depths[operand] for operand in operands)
            self._steps[depth, operation].append((self._slot(key, depth=depth), *operands))
        return self._slots[key]

    def parse(self, text: str) -> int:
        """The slot of `2.5`, `#name`, `2.5#name` or `(function arguments)`."""
        if text not in self._parsed:
            pieces = iter(PIECES.findall(text))
            self._parsed[text] = self._expression(next(pieces), pieces, 0)
        return self._parsed[text]

    def _expression(self, piece: str, rest: Iterator[str], depth: int) -> int:
        if piece != "(":
            return self._switch(piece) if "#" in piece else self.constant(to_number(piece))
        if depth > _DEEPEST:
            raise InputError(f"a formula may be nested {_DEEPEST} deep at most; simplify it")
        name = next(rest).lower()
        name = _SPELLINGS.get(name, name)
        if name not in _FUNCTIONS:
            raise InputError(unknown("function", name, _FUNCTIONS))
        operands = [self._expression(inner, rest, depth + 1) for inner in iter(rest.__next__, ")")]
        return self._call(name, operands)

    def _call(self, name: str, operands: list[int]) -> int:
        count = len(operands)
        if name == "pi" and not count:
            return self.constant(math.pi)
        if name == "/" and count == 1:
            return self.apply("reciprocal", *operands)
        if name in _NEUTRAL and count and (name != "power" or count <= 2):
            operands = [self.constant(_NEUTRAL[name]), *operands] if count == 1 else operands
            return reduce(lambda left, right: self.apply(name, left, right), operands)
        if name in ("<", ">", "=") and count >= 2:
            return self._call("and", [self.apply(name, *pair) for pair in pairwise(operands)])
        if name not in (*_NEUTRAL, "<", ">", "=", "pi") and count == (3 if name == "if" else 1):
            return self.apply(name, *operands)
        raise InputError(f"the function '{name}' cannot take {count} arguments; check the brackets")

    def _switch(self, text: str) -> int:
        initial, _, spelling = text.partition("#")
        name = spelling.lower()
        if not name or "#" in name:
            raise InputError(f"'{text[:80]}' is not a switch; write one like #name or 0.5#name")
        if initial and self.initial_values.setdefault(name, to_number(initial)) != to_number(initial):
            raise InputError(f"the switch '{spelling}' has another initial value elsewhere; make them agree")
        self.spellings.setdefault(name, spelling)
        return self.switches.setdefault(name, self._slot(("#", name)))

    def undefined(self, values: np.ndarray) -> list[str]:
        """The formulas that have no true value, given those of all slots."""
        faulty = np.zeros(len(values), bool)
        for name, (slots, *operands) in self._in_order():
            if name == "if":  # Only the branch that is taken counts.
                operands = [operands[0], np.where(values[operands[0]], operands[1], operands[2])]
            faulty[slots] = faulty[operands].any(axis=0)
            if name in _UNDEFINED:
                faulty[slots] |= _UNDEFINED[name](*values[operands])
        return [text[:80] for text, slot in self._parsed.items() if faulty[slot]]

    def evaluator(self, switch_names: tuple[str, ...]) -> Callable[[np.ndarray], np.ndarray]:
        """From the switches' values to every slot's, with one array operation for all formulas of a kind."""
        slots = np.array([self.switches[name.lower()] for name in switch_names], dtype=int)
        return partial(_evaluate, np.array(self._constants), slots, self._in_order())

    def _in_order(self) -> Steps:
        return [(name, np.array(rows).T) for (_, name), rows in sorted(self._steps.items())]


def _evaluate(constants: np.ndarray, switches: np.ndarray, steps: Steps, given: np.ndarray) -> np.ndarray:
    values = constants.copy()
    values[switches] = given
    with np.errstate(all="ignore"):
        for name, slots in steps:
            values[slots[0]] = _OPERATIONS[name](*values[slots[1:]])
    return values
