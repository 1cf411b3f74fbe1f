"""Length-structured fish community modelling: fishing scenarios and the large fish indicator."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

__all__ = [
    "Calibration",
    "InputError",
    "Parameters",
    "Ramp",
    "Scenario",
    "SimulationError",
    "Step",
    "assess",
    "best_mix",
    "calibrate",
    "check_parameters",
    "compare_consumption",
    "copy_assessment",
    "copy_consumption_example",
    "estimate_consumption",
    "estimate_fishing_history",
    "estimate_geography",
    "gadget",
    "grid",
    "indicators",
    "list_parameters",
    "load_parameters",
    "msy",
    "open_result",
    "plot",
    "reproduce",
    "run",
    "run_file",
    "save_csv",
    "save_gis",
    "save_parameters",
    "save_report",
    "save_result",
    "save_survey_tables",
    "sensitivity",
    "survey",
    "sweep",
    "target",
    "with_assessed_fishing",
]

# Imported on first use, so that `import fcsm` and `fcsm --help` do not wait for numba and xarray.
_HOMES = {
    "assessment.assessing": ("assess", "copy_assessment"),
    "calibration.assessed_fishing": ("with_assessed_fishing",),
    "calibration.fishing_history": ("estimate_fishing_history",),
    "calibration.fitting": ("calibrate",),
    "calibration.report": ("Calibration",),
    "community.diagnostics": ("check_parameters",),
    "community.parameter_files": ("list_parameters", "load_parameters", "save_parameters"),
    "community.parameters": ("Parameters",),
    "consumption.comparing": ("compare_consumption",),
    "consumption.estimating": ("copy_consumption_example", "estimate_consumption"),
    "errors": ("InputError", "SimulationError"),
    "gis.estimating": ("estimate_geography",),
    "gis.exporting": ("save_gis",),
    "io.netcdf": ("open_result", "save_result"),
    "management.mixes": ("best_mix",),
    "management.reference_points": ("msy",),
    "management.running": ("grid", "run", "run_file", "sweep"),
    "management.scenarios": ("Scenario",),
    "management.schedules": ("Ramp", "Step"),
    "management.sensitivities": ("sensitivity",),
    "management.size_indicators": ("indicators",),
    "management.targets": ("target",),
    "plots.figures": ("plot",),
    "report.writing": ("save_report",),
    "reproduction.reproducing": ("reproduce",),
    "surveys.observing": ("survey",),
    "surveys.tables": ("save_survey_tables",),
    "tabling": ("save_csv",),
}

if TYPE_CHECKING:
    from fcsm import gadget
    from fcsm.assessment.assessing import assess, copy_assessment
    from fcsm.calibration.assessed_fishing import with_assessed_fishing
    from fcsm.calibration.fishing_history import estimate_fishing_history
    from fcsm.calibration.fitting import calibrate
    from fcsm.calibration.report import Calibration
    from fcsm.community.diagnostics import check_parameters
    from fcsm.community.parameter_files import list_parameters, load_parameters, save_parameters
    from fcsm.community.parameters import Parameters
    from fcsm.consumption.comparing import compare_consumption
    from fcsm.consumption.estimating import copy_consumption_example, estimate_consumption
    from fcsm.errors import InputError, SimulationError
    from fcsm.gis.estimating import estimate_geography
    from fcsm.gis.exporting import save_gis
    from fcsm.io.netcdf import open_result, save_result
    from fcsm.management.mixes import best_mix
    from fcsm.management.reference_points import msy
    from fcsm.management.running import grid, run, run_file, sweep
    from fcsm.management.scenarios import Scenario
    from fcsm.management.schedules import Ramp, Step
    from fcsm.management.sensitivities import sensitivity
    from fcsm.management.size_indicators import indicators
    from fcsm.management.targets import target
    from fcsm.plots.figures import plot
    from fcsm.report.writing import save_report
    from fcsm.reproduction.reproducing import reproduce
    from fcsm.surveys.observing import survey
    from fcsm.surveys.tables import save_survey_tables
    from fcsm.tabling import save_csv


def __getattr__(name: str) -> Any:
    if name == "gadget":
        return import_module("fcsm.gadget")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"fcsm.{module}"), name)
    raise AttributeError(f"module 'fcsm' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
