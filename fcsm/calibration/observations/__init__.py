"""The data that a fit is compared with. Each kind is one class, in one of the modules below."""

# Importing them registers their kinds.
from fcsm.calibration.observations import diets, large_fish, rations, series  # noqa: F401
