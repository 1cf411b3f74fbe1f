"""Keys for saved work, which change with the inputs and with the code that computed it."""

import hashlib
import re
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import numpy as np

import fcsm

_PACKAGE = Path(fcsm.__file__).parent
# Read as the models are imported, so that a file edited during a session does not lend its key to old code.
_SOURCES = {
    ".".join(("fcsm", *path.relative_to(_PACKAGE).with_suffix("").parts)): path.read_bytes().replace(
        b"\r", b""
    )
    for path in _PACKAGE.rglob("*.py")
}
_IMPORT = re.compile(r"^ *(?:from (\S+) )?import (\([^)]*\)|.*)", re.MULTILINE)


def _with_imports(module: str) -> set[str]:
    """The module, and the modules of fcsm that it imports, directly or through others."""
    found, waiting = set(), [module]
    while waiting:
        name = waiting.pop()
        name = name if name in _SOURCES else f"{name}.__init__"
        if name in found or name not in _SOURCES:
            continue
        found.add(name)
        for origin, imported in _IMPORT.findall(_SOURCES[name].decode()):
            names = re.findall(r"[\w.]+", imported)
            if origin:
                origin = resolve_name(origin, name.rpartition(".")[0])
                names = [origin, *(f"{origin}.{each}" for each in names)]
            # The top package only lists the public names, and would bring in every module.
            waiting += [each for each in names if each != "fcsm"]
    return found


@cache
def source_digest(module: str | None = None) -> str:
    """A digest of the source of one module with all that it imports, or else of the whole package."""
    digest = hashlib.sha256()
    for name in sorted(_with_imports(module) if module else _SOURCES):
        digest.update(name.encode() + b"\0" + _SOURCES[name] + b"\0")
    return digest.hexdigest()


def fingerprint(*inputs: str | bytes) -> str:
    """A key for what this code, on this numpy, computes from these inputs."""
    digest = hashlib.sha256(f"{fcsm.__version__} {source_digest()} {np.__version__}".encode())
    for part in inputs:
        digest.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return digest.hexdigest()
