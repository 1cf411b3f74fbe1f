"""Finding the parameter sets, scenario files and recipes that ship with fcsm."""

import os
from importlib.resources import files
from pathlib import Path
from typing import Literal

from fcsm.core.errors import InputError
from fcsm.core.names import normalise, unknown

Kind = Literal["parameters", "scenarios", "calibrations"]

_DESCRIPTIONS = {"parameters": "parameter set", "scenarios": "scenario file", "calibrations": "recipe"}


def folder(kind: Kind | Literal["examples"]) -> Path:
    """The folder of the built-in entries of one kind."""
    return Path(str(files(f"fcsm._{kind}")))


def available(kind: Kind) -> dict[str, Path]:
    """The built-in entries of one kind, by name."""
    if kind == "parameters":
        return {path.parent.name: path.parent for path in sorted(folder(kind).glob("*/parameters.toml"))}
    return {path.stem: path for path in sorted(folder(kind).glob("*.toml"))}


def find(kind: Kind, source: str | Path, base: Path = Path()) -> Path:
    """The file or folder that `source` names: a path relative to `base` if there is one, else a built-in."""
    try:
        path = base / Path(source).expanduser()
        usable = (path / "parameters.toml").is_file() if kind == "parameters" else path.is_file()
    except (OSError, RuntimeError, ValueError):
        raise InputError(f"{str(source)[:100]!r}: is not a path that can be read; check it") from None
    entries = available(kind)
    name = normalise(str(source))
    if usable:
        return path
    if name in entries:
        return entries[name]
    if path.exists():
        return path
    if "\\" in str(source) and os.sep == "/":
        raise InputError(f"{path}: no such file or folder; on this system, write a path with forward slashes")
    hint = unknown(f"built-in {_DESCRIPTIONS[kind]}", str(source), entries)
    raise InputError(f"{path}: no such file or folder, and {hint}")
