"""Every kind of result, with where its table and its figures are made. A new kind is one line here."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

ATTRIBUTE = "fcsm_result"


@dataclass(frozen=True)
class Kind:
    """Functions are named as `module:function`, so that only the model that made a result is imported.

    `tables` names a mapping from each table's name to the function that makes it. `figures` names a function
    that gives such a mapping of figures for a result. `scenarios` is true if it holds runs of the community.
    """

    tables: str = ""
    figures: str = ""
    scenarios: bool = False

    def table_makers(self) -> dict[str, Callable[[Any], Any]]:
        """The function that makes each table from a result, by the table's name. The main table is first."""
        return _imported(self.tables) if self.tables else {}

    def figure_makers(self, result: Any) -> dict[str, Callable[[Any], Any]]:
        """The function that draws each figure of this result, by the figure's name."""
        return _imported(self.figures)(result) if self.figures else {}


_YEARLY, _ADVICE = "management.result_tables:YEARLY_TABLES", "plots.community_figures:"
_CONSUMPTION = Kind("consumption.tables:TABLES", "plots.consumption_figures:consumption_figures")

KINDS = {
    "scenarios": Kind(_YEARLY, _ADVICE + "scenario_figures", scenarios=True),
    "target": Kind(_YEARLY, _ADVICE + "target_figures", scenarios=True),
    "mix": Kind(_YEARLY, _ADVICE + "mix_figures", scenarios=True),
    "indicators": Kind(_YEARLY, _ADVICE + "indicator_figures"),
    "msy": Kind("management.result_tables:SPECIES_TABLES", _ADVICE + "msy_figures"),
    "sensitivity": Kind("management.result_tables:PARAMETER_TABLES", _ADVICE + "sensitivity_figures"),
    "assessment": Kind("assessment.results.variables:TABLES", "plots.assessment_figures:assessment_figures"),
    "consumption": _CONSUMPTION,
    "consumption_comparison": _CONSUMPTION,
    "gadget": Kind("gadget.results.csv_tables:RUN_TABLES", "plots.gadget_figures:run_figures"),
    "gadget_fit": Kind("", "plots.gadget_fit_figures:fit_figures"),
    "gadget_forecast": Kind(
        "gadget.results.csv_tables:FORECAST_TABLES", "plots.gadget_forecast_figures:forecast_figures"
    ),
    "survey": Kind("surveys.survey_tables:TABLES"),
}


def _imported(address: str) -> Any:
    module, name = address.split(":")
    return getattr(import_module(f"fcsm.{module}"), name)


def kind_name(result: Any) -> str:
    """What a result calls its kind; empty for anything that is not a whole fcsm result."""
    return str(result.attrs.get(ATTRIBUTE, "")) if hasattr(result, "data_vars") else ""


def kind_of(result: Any) -> Kind:
    """The result's entry in the registry, or one with no tables and no figures."""
    return KINDS.get(kind_name(result), Kind())
