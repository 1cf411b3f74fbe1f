"""TOML files as people type them."""

import re
import tomllib
from pathlib import Path
from typing import Any

from fcsm.core.cautions import caution
from fcsm.core.errors import InputError
from fcsm.core.validation import current_keys, located
from fcsm.io.text import read_text

_TYPOGRAPHY = str.maketrans({"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "\u00a0": " ", "−": "-"})
_STRING_OR_COMMENT = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)""")
# Only straight after `=`, and never where it could be thousands (1,500) or the next key ({2010=1,2015=2}).
_DECIMAL_COMMA = re.compile(r"(=\s*[+-]?(?![1-9]\d{0,2},\d{3}\b)\d+),(\d+)\b(?!\s*=)")
_WHOLE_NUMBER_LIST = re.compile(r"\[([\d,\s-]+)\]")
_FREE_TEXT_KEY = re.compile(r"\b(name|title|description|note|source)\s*=\s*$", re.IGNORECASE)
_STRING_IN_LINE = re.compile(r"""'[^']*'|#.*|"(?P<text>(?:[^"\\]|\\.)*+)(?P<end>"?)""")
_SEMICOLON_LIST = re.compile(r"\[[^\[\];]*;[^\[\]]*\]")


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file's keys, in whatever encoding it was saved. See `parse_toml` for what is mended."""
    return parse_toml(read_text(path), str(path))


def read_versioned(path: Path, newest: int) -> dict[str, Any]:
    """The `current_keys` of a TOML file whose format is at most `newest`."""
    data = read_toml(path)
    with located(path):
        return current_keys(data, newest)


def parse_toml(text: str, source: str) -> dict[str, Any]:
    """Parse TOML. If it is not valid as it stands, correct the slips whose meaning is clear."""
    _caution_of_decimal_commas(text, source)
    _check_backslashes(text, source)
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            _check_backslashes(text.translate(_TYPOGRAPHY), source)
            return tomllib.loads(_mended(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{source}: is not valid TOML: {error}. Write key = value, with text in double quotes, "
            "numbers like 0.25 or 150000, and each key once"
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{source}: has a number with thousands of digits; shorten it") from None
    except RecursionError:
        raise InputError(f"{source}: its brackets are nested too deeply") from None


def _check_backslashes(text: str, source: str) -> None:
    r"""Refuse a Windows path in double quotes, where \U is an error and \n or \t changes the path."""
    text = re.sub(r"(?s)(\"\"\"|''').*?\1", lambda found: "\n" * found[0].count("\n"), text)
    for number, line in enumerate(text.split("\n"), 1):
        for found in _STRING_IN_LINE.finditer(line) if "\\" in line else ():
            escapes = set(re.findall(r"\\(u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|.)", found["text"] or ""))
            is_key = line[found.end() :].lstrip().startswith("=")
            is_free_text = is_key or _FREE_TEXT_KEY.search(line[max(found.start() - 40, 0) : found.start()])
            allowed = '\\"btnfr' if is_free_text else '\\"' if found["end"] else "\\"
            if any(len(each) == 1 and each not in allowed for each in escapes):
                raise InputError(
                    f"{source}, line {number}: a backslash in double quotes has a special meaning in TOML. "
                    f"Put a Windows path in single quotes, as in 'C:\\data\\sea', or use forward slashes"
                )


def _caution_of_decimal_commas(text: str, source: str) -> None:
    """`[0,5, 1]` is valid TOML for three numbers, but its spaces suggest two."""
    code = _STRING_OR_COMMENT.sub("", text)
    for found in _WHOLE_NUMBER_LIST.finditer(code):
        entries = re.split(r",\s+", found[1].strip().rstrip(","))
        pairs = [entry for entry in entries if re.fullmatch(r"-?\d{1,3},\d+", entry)]
        # By itself, [0,2] is an ordinary way to write two numbers, and [0,25] is not.
        if pairs and (len(entries) > 1 or re.fullmatch(r"0,(5|\d\d+)", pairs[0])):
            line = code.count("\n", 0, found.start()) + 1
            caution(
                f"{source}, line {line}: {pairs[0]} in a list is read as two numbers; was "
                f"{pairs[0].replace(',', '.')} meant? Write a decimal point, or a space after the comma"
            )


def _mended(text: str) -> str:
    lines = text.translate(_TYPOGRAPHY).split("\n")
    first = next((number for number, line in enumerate(lines) if line.strip()), 0)
    # One word and a value, as in `end_year 2030`, is a setting that lacks its `=`, not a title.
    if not re.search(r"[=\[]|^\s*(\w+_\w+\b|\w+:?\s*[\"'])", lines[first]):
        lines[first] = ""
    parts = _STRING_OR_COMMENT.split("\n".join(lines))
    parts[::2] = [_mended_code(code) for code in parts[::2]]
    return "".join(parts)


def _mended_code(code: str) -> str:
    code = _SEMICOLON_LIST.sub(lambda found: re.sub(r"(?<=\d),(?=\d)", ".", found[0]), code)
    code = _DECIMAL_COMMA.sub(r"\1.\2", code)
    code = re.sub(r"(?i)(=\s*)(true|false)\b", lambda found: found[1] + found[2].lower(), code)
    return re.sub(r"(?<!;);++[ \t]*+(?=\n)", "", code).replace(";", ",")
