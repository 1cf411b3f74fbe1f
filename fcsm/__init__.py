"""Length-structured fish community modelling: fishing scenarios and the large fish indicator."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from fcsm.core.lazy import lazy_names

__version__ = "0.3.0"

__all__ = [
    "Calibration",
    "InputError",
    "Parameters",
    "Ramp",
    "Scenario",
    "SimulationError",
    "Step",
    "add_species",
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
    "explore",
    "gadget",
    "grid",
    "indicators",
    "list_parameters",
    "load_parameters",
    "msy",
    "new_parameters",
    "open_result",
    "plot",
    "rank_defaults",
    "remove_species",
    "reproduce",
    "run",
    "run_file",
    "save_csv",
    "save_gis",
    "save_natural_mortality",
    "save_parameters",
    "save_report",
    "save_result",
    "save_stock_tables",
    "save_survey_tables",
    "sensitivity",
    "solve_steady",
    "survey",
    "sweep",
    "target",
    "with_assessed_fishing",
]

# Imported on first use, so that `import fcsm` and `fcsm --help` do not wait for numba and xarray.
if TYPE_CHECKING:
    from fcsm import gadget
    from fcsm.assessment.mortality_file import save_natural_mortality
    from fcsm.assessment.stock_assessment import assess, copy_assessment
    from fcsm.assessment.stock_tables import save_stock_tables
    from fcsm.calibration.fit import calibrate
    from fcsm.calibration.history.assessed_fishing import with_assessed_fishing
    from fcsm.calibration.history.fishing import estimate_fishing_history
    from fcsm.calibration.report import Calibration
    from fcsm.calibration.steady.solve import solve_steady
    from fcsm.calibration.traits.default_ranking import rank_defaults
    from fcsm.calibration.traits.new_set import add_species, new_parameters, remove_species
    from fcsm.community.parameters.files import list_parameters, load_parameters, save_parameters
    from fcsm.community.parameters.parameter_set import Parameters
    from fcsm.community.results.diagnostics import check_parameters
    from fcsm.consumption.community_comparison import compare_consumption
    from fcsm.consumption.consumption_study import copy_consumption_example, estimate_consumption
    from fcsm.core.errors import InputError, SimulationError
    from fcsm.explorer.local_server import explore
    from fcsm.gis.geography_recipe import estimate_geography
    from fcsm.gis.gis_folder import save_gis
    from fcsm.io.netcdf import open_result, save_result
    from fcsm.io.result_csv import save_csv
    from fcsm.management.jobs import grid, run, run_file, sweep
    from fcsm.management.mixes import best_mix
    from fcsm.management.observed_lfi import survey
    from fcsm.management.reference_points import msy
    from fcsm.management.scenarios import Scenario
    from fcsm.management.schedules import Ramp, Step
    from fcsm.management.sensitivities import sensitivity
    from fcsm.management.size_indicators import indicators
    from fcsm.management.targets import target
    from fcsm.plots.figures import plot
    from fcsm.report.page import save_report
    from fcsm.reproduction.paper_folder import reproduce
    from fcsm.surveys.survey_tables import save_survey_tables
else:
    __getattr__, __dir__ = lazy_names(__name__, __file__)

if "IPython" in sys.modules:
    import_module("fcsm.report.notebook").show_results_in_notebooks()
