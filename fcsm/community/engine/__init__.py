"""The engine, which takes parameter sets through the years. Other packages use only the names listed here.

A `Model` holds one set as arrays, and a `Run` takes it through some years, with or without a scenario's
`Changes`. `hindcast` runs a history, and `collect` or `execute` run many runs on threads or a cluster. They
return `Outputs`: arrays of the `VARIABLES` that were asked for. Nothing outside changes these objects.
"""

from fcsm.community.engine.age_groups import AGE_GROUPS
from fcsm.community.engine.batch import Outputs, last_year_of, simulate
from fcsm.community.engine.batch_queue import collect, execute
from fcsm.community.engine.changes import (
    FIRST_QUOTA,
    LAST_QUOTA,
    MAX_LEVEL,
    NO_STOP,
    AdviceTerms,
    Changes,
    Closures,
    Factors,
    QuotaPolicy,
    Rule,
    RuleTerms,
)
from fcsm.community.engine.fishing import status_quo_f
from fcsm.community.engine.fleets import NewGear
from fcsm.community.engine.history_cache import hindcast
from fcsm.community.engine.model_run import Model, Run
from fcsm.community.engine.outputs import (
    CAUSES,
    OF_FOOD_LIMITATION,
    OF_QUOTAS,
    VARIABLES,
    Census,
    is_detailed,
)
from fcsm.community.engine.plain_arrays import plain_inputs
from fcsm.community.engine.prey_lists import diet_names
from fcsm.community.engine.quarterly_diets import QUARTERS, Stomachs, predator_lengths
from fcsm.community.engine.randomness import random_stream
from fcsm.community.engine.steady_state import SteadyState, Target, log_errors
from fcsm.community.engine.structure import PER_RUN_PARAMETERS

__all__ = [  # noqa: RUF022 (grouped by use)
    # Running
    "Model",
    "Run",
    "Outputs",
    "hindcast",
    "last_year_of",
    "collect",
    "execute",
    "simulate",
    "random_stream",
    "status_quo_f",
    # What a scenario changes
    "Changes",
    "Rule",
    "RuleTerms",
    "NewGear",
    "QuotaPolicy",
    "AdviceTerms",
    "Closures",
    "Factors",
    "MAX_LEVEL",
    "NO_STOP",
    "FIRST_QUOTA",
    "LAST_QUOTA",
    # The outputs and their axes
    "VARIABLES",
    "is_detailed",
    "OF_FOOD_LIMITATION",
    "OF_QUOTAS",
    "AGE_GROUPS",
    "CAUSES",
    "QUARTERS",
    "diet_names",
    "predator_lengths",
    # For fits
    "Census",
    "Stomachs",
    "SteadyState",
    "Target",
    "log_errors",
    "PER_RUN_PARAMETERS",
    # For the plain step of equations/step.py
    "plain_inputs",
]
