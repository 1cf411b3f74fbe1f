"""The data that a fit is compared with. Each kind is one class, in `series` or `diets`."""

from fcsm.calibration.observations import diets, series  # noqa: F401 (importing them registers their kinds)
