"""A parser of R's serialization format, versions 2 and 3 (R Internals, section 1.8).

The `rdata` library stops at some parts of R's functions, and models saved by mizer 1 contain functions. This
parser reads past functions, environments and byte code, and keeps only the data.
"""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

# R's codes for the kinds of object.
SYMBOL, PAIRS, ENVIRONMENT, CHARACTERS, LOGICAL, INTEGER, REAL, COMPLEX = 1, 2, 4, 9, 10, 13, 14, 15
STRINGS, LIST, EXPRESSION, BYTE_CODE, POINTER, WEAK_REFERENCE, RAW, S4 = 16, 19, 20, 21, 22, 23, 24, 25
_COMPACT, _REPEAT, _REPEATED, _REFERENCE = 238, 243, 244, 255
_LINKED = (PAIRS, 3, 5, 6, 17)  # also functions, promises, calls and `...`
_PRIMITIVES = (7, 8)
_NAMED_ENVIRONMENTS = (247, 248, 249)
_WITHOUT_CONTENTS = (241, 242, 250, 251, 252, 253, 254)  # NULL, and R's own environments and markers
_CALLS_WITH_ATTRIBUTES = (239, 240)
_CALLS = (PAIRS, 6, *_CALLS_WITH_ATTRIBUTES)

_HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN_1 = 1 << 9, 1 << 10, 1 << 14
_MISSING_INTEGER = -(2**31)
_LONGEST_SEQUENCE = 10**7


@dataclass
class Node:
    """One object of R. The `value` of a linked list is a list of (tag, Node)."""

    kind: int
    value: Any = None
    attributes: dict[str, "Node"] = field(default_factory=dict)


class _Binary:
    """Reads the numbers and bytes of R's usual, big-endian, format."""

    def __init__(self, data: bytes) -> None:
        self._data, self._position = data, 0

    def numbers(self, dtype: str, count: int) -> np.ndarray:
        """The next `count` numbers."""
        if count < 0:
            raise ValueError("a negative length")
        values = np.frombuffer(self._data, f">{dtype}", count, self._position)
        self._position += values.nbytes
        return values

    def text(self, count: int) -> bytes:
        """The next string, of `count` bytes."""
        return self.numbers("u1", count).tobytes()


class _Ascii:
    """The same for a file that was saved with `ascii = TRUE`, which has one value on each line."""

    def __init__(self, data: bytes) -> None:
        self._lines = iter(data.splitlines())

    def numbers(self, dtype: str, count: int) -> np.ndarray:
        """The next `count` numbers."""
        words = [next(self._lines) for _ in range(count)]
        if dtype == "u1":
            return np.array([int(word, 16) for word in words])
        missing = _MISSING_INTEGER if dtype == "i4" else np.nan
        return np.array([missing if word == b"NA" else float(word) for word in words], dtype)

    def text(self, count: int) -> bytes:
        """The next string, in which R has escaped spaces and special characters."""
        return next(self._lines).replace(b"\\?", b"?").decode("unicode_escape").encode("latin-1")


def parse(data: bytes) -> Node:
    """The object in the uncompressed bytes of a file. That of an .rda file is a linked list of objects."""
    header = re.match(rb"(?:RD[XA][23]\r?\n)?([XA])\r?\n", data)
    if not header:
        raise ValueError("it does not begin as R's files do")
    parser = _Parser((_Binary if header[1] == b"X" else _Ascii)(data[header.end() :]))
    return parser.whole_file()


class _Parser:
    def __init__(self, source: _Binary | _Ascii) -> None:
        self._source = source
        self._seen: list[Node] = []  # symbols and environments, to which later objects refer by number

    def whole_file(self) -> Node:
        """Read past the versions and the name of the encoding, and return the object."""
        version, _, _ = self._source.numbers("i4", 3)
        if version == 3:
            self._source.text(self._integer())
        return self._object()

    def _integer(self) -> int:
        return int(self._source.numbers("i4", 1)[0])

    def _objects(self, count: int) -> list[Node]:
        return [self._object() for _ in range(count)]

    def _object(self, flags: int | None = None) -> Node:
        flags = self._integer() if flags is None else flags
        node = Node(flags & 255)
        if node.kind == _REFERENCE:
            return self._seen[(flags >> 8 or self._integer()) - 1]
        if node.kind in _LINKED:
            return Node(node.kind, self._linked_list(flags))
        if node.kind == _COMPACT:
            return _expanded(*self._objects(3))
        if node.kind in (SYMBOL, ENVIRONMENT, POINTER, WEAK_REFERENCE, *_NAMED_ENVIRONMENTS):
            self._seen.append(node)
        node.value = self._contents(node.kind, flags)
        if flags & _HAS_ATTRIBUTES:
            node.attributes = dict(self._object().value)
        return node

    def _linked_list(self, flags: int) -> list[tuple[Any, Node]]:
        """Read in a loop, as a long list would be too deep for recursion."""
        pairs = []
        while flags & 255 in _LINKED:
            if flags & _HAS_ATTRIBUTES:
                self._object()
            tag = self._object().value if flags & _HAS_TAG else None
            pairs.append((tag, self._object()))
            flags = self._integer()
        last = self._object(flags)
        return pairs + [(None, last)] * (last.kind not in _WITHOUT_CONTENTS)

    def _contents(self, kind: int, flags: int) -> Any:
        source = self._source
        if kind == SYMBOL:
            return self._object().value
        if kind == CHARACTERS:
            length = self._integer()
            return None if length == -1 else _decoded(source.text(length), flags)
        if kind in (LOGICAL, INTEGER):
            values = source.numbers("i4", self._integer())
            return np.where(values == _MISSING_INTEGER, np.nan, values)
        if kind == REAL:
            values = source.numbers("f8", self._integer())
            return np.where(np.isnan(values), np.nan, values)  # R's NA is a NaN that makes numpy warn
        if kind == COMPLEX:
            return source.numbers("f8", 2 * self._integer()).astype(float).view(complex)
        if kind == STRINGS:
            return np.array([each.value for each in self._objects(self._integer())], dtype=object)
        if kind in (LIST, EXPRESSION):
            return self._objects(self._integer())
        self._skip(kind)
        return None

    def _skip(self, kind: int) -> None:
        """Read past the contents of an object that holds no data of use."""
        if kind == RAW:
            self._source.numbers("u1", self._integer())
        elif kind in _PRIMITIVES:
            self._source.text(self._integer())
        elif kind == ENVIRONMENT:
            self._integer()  # whether it is locked
            self._objects(4)  # its parent, frame, hash table and attributes
        elif kind in _NAMED_ENVIRONMENTS:
            self._integer()
            self._objects(self._integer())
        elif kind == POINTER:
            self._objects(2)
        elif kind == BYTE_CODE:
            self._integer()  # the number of calls that are shared
            self._skip_byte_code()
        elif kind not in (S4, WEAK_REFERENCE, *_WITHOUT_CONTENTS):
            raise ValueError(f"an object of unknown kind {kind}")

    def _skip_byte_code(self) -> None:
        self._object()  # the instructions, which the constants follow
        for _ in range(self._integer()):
            if (kind := self._integer()) == BYTE_CODE:
                self._skip_byte_code()
            else:
                self._skip_constant(kind)

    def _skip_constant(self, kind: int) -> None:
        """A constant of byte code. Calls are written there in a form of their own."""
        while kind in (_REPEATED, *_CALLS):
            if kind == _REPEATED:
                self._integer()
                kind = self._integer()
            self._objects(2 if kind in _CALLS_WITH_ATTRIBUTES else 1)  # any attributes, and the tag
            self._skip_constant(self._integer())
            kind = self._integer()
        if kind == _REPEAT:
            self._integer()
        else:
            self._object()


def _decoded(text: bytes, flags: int) -> str:
    """R does not always record the encoding, so UTF-8 is tried first."""
    try:
        return text.decode("latin-1" if flags & _IS_LATIN_1 else "utf-8")
    except UnicodeDecodeError:
        return text.decode("cp1252", errors="replace")


def _expanded(description: Node, state: Node, attributes: Node) -> Node:
    """The ordinary vector for one that R stores in a compact form (ALTREP), such as 1:10."""
    form, node = description.value[0][1].value, Node(REAL, None, dict(attributes.value or ()))
    if form in ("compact_intseq", "compact_realseq"):
        count, first, step = state.value
        node.value = first + step * np.arange(min(count, _LONGEST_SEQUENCE))
    elif form == "deferred_string":
        texts = [None if np.isnan(each) else f"{each:.15g}" for each in state.value[0][1].value]
        node.kind, node.value = STRINGS, np.array(texts, dtype=object)
    elif form.startswith("wrap_"):
        wrapped = state.value[0] if state.kind == LIST else state.value[0][1]
        node.kind, node.value = wrapped.kind, wrapped.value
    return node
