"""The number of runs in a batch. It is defined in `fcsm.core.vectors`."""

from fcsm.core.vectors import LANES

__all__ = ["LANES"]
