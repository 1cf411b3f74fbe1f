"""An age-length multispecies model that reads the input files of Gadget 2."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = [
    "run",
    "totals",
]

# Imported on first use, so that `fcsm --help` does not wait for numba and xarray.
_HOMES = {
    "running": ("run", "totals"),
}

if TYPE_CHECKING:
    from fcsm.gadget.running import run, totals


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"fcsm.gadget.{module}"), name)
    raise AttributeError(f"module 'fcsm.gadget' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
