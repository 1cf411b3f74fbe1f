"""Keys for saved work, which change with the inputs and with the code that computed it."""

import hashlib
from functools import cache
from pathlib import Path

import fcsm


@cache
def _code_digest() -> bytes:
    digest = hashlib.sha256(fcsm.__version__.encode())
    for path in sorted(Path(fcsm.__file__).with_name("community").glob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()


def fingerprint(*inputs: str | bytes) -> str:
    digest = hashlib.sha256(_code_digest())
    for part in inputs:
        digest.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return digest.hexdigest()
