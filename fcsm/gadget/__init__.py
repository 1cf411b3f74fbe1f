"""An age-length multispecies model that reads the input files of Gadget 2."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = [
    "copy_example",
    "fit",
    "forecast",
    "run",
    "save_fit",
    "table",
]

# Imported on first use, so that `fcsm --help` does not wait for numba and xarray.
_HOMES = {
    "csv_tables": ("table",),
    "fitting.fits": ("fit",),
    "fitting.results": ("save_fit",),
    "forecasting.forecast": ("forecast",),
    "reading.main": ("copy_example",),
    "running": ("run",),
}

if TYPE_CHECKING:
    from fcsm.gadget.csv_tables import table
    from fcsm.gadget.fitting.fits import fit
    from fcsm.gadget.fitting.results import save_fit
    from fcsm.gadget.forecasting.forecast import forecast
    from fcsm.gadget.reading.main import copy_example
    from fcsm.gadget.running import run


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"fcsm.gadget.{module}"), name)
    raise AttributeError(f"module 'fcsm.gadget' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
