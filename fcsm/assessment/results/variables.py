"""The unit, meaning and dimensions of everything in an assessment's result, and its plain table."""

import pandas as pd
import xarray as xr

from fcsm.core.variables import Variable

_YEAR, _AT_AGE, _PARAMETER = ("year",), ("year", "age"), ("parameter",)
_BY_GEAR, _BY_GEAR_AT_AGE = ("gear", "year"), ("gear", "year", "age")
_EQUILIBRIUM, _FUTURE = ("equilibrium_rate",), ("policy", "projection_year")

# Each of these has an interval and a posterior, and is computed in `quantities.quantities`.
YEARLY = {
    "ssb": Variable("t", "spawning stock biomass at spawning time", _YEAR),
    "reference_biomass": Variable(
        "t", "biomass of ages {age} and older (B{age}+) at the start of the year", _YEAR
    ),
    "recruits": Variable("1000", "recruits at age {first_age}", _YEAR),
    "harvest_rate": Variable("1", "catch removed, as a share of the vulnerable biomass at mid-year", _YEAR),
    "fbar": Variable("year-1", "mean fishing mortality of ages {fbar_ages}", _YEAR),
}
# Those that are also given for each peel (a retrospective run), survey left out and [[run]].
COMPARED = ("ssb", "fbar", "recruits")

# Those without a unit hold names.
VARIABLES = YEARLY | {
    "year": Variable("1", "calendar year", _YEAR),
    "age": Variable("year", "age; the last is a plus group", ("age",)),
    "gear": Variable("", "the fleet or a survey", ("gear",)),
    "landings": Variable("t", "landings", _YEAR),
    "fitted_landings": Variable("t", "catch that the model removes", _YEAR),
    "needed_harvest_rate": Variable("1", "harvest rate before it is held below 1", _YEAR),
    "reference_harvest_rate": Variable("1", "landings as a share of B{age}+", _YEAR),
    "total_biomass": Variable("t", "biomass of all ages at the start of the year", _YEAR),
    "fitted_catch": Variable("1000", "fitted catch in numbers", _AT_AGE),
    "f_before_spawning": Variable("1", "share of the year's fishing mortality before spawning", _AT_AGE),
    "m_before_spawning": Variable("1", "share of the year's natural mortality before spawning", _AT_AGE),
    "numbers": Variable("1000", "numbers at the start of the year", _AT_AGE),
    "f_at_age": Variable("year-1", "fishing mortality", _AT_AGE),
    "stock_weight": Variable("kg", "mean weight in the stock", _AT_AGE),
    "catch_weight": Variable("kg", "mean weight in the catch", _AT_AGE),
    "maturity": Variable("1", "proportion mature", _AT_AGE),
    "natural_mortality": Variable("year-1", "natural mortality", _AT_AGE),
    "selectivity": Variable("1", "selectivity", ("gear", "age")),
    # The fit to the data
    "index": Variable("1", "survey biomass index, in the survey's own unit", _BY_GEAR),
    "fitted_index": Variable("1", "fitted survey biomass index", _BY_GEAR),
    "index_sigma": Variable("1", "standard deviation of the log index", _BY_GEAR),
    "index_residual": Variable("1", "log of observed over fitted index, in standard deviations", _BY_GEAR),
    "proportions": Variable("1", "observed proportion at age", _BY_GEAR_AT_AGE),
    "fitted_proportions": Variable("1", "fitted proportion at age", _BY_GEAR_AT_AGE),
    "sample_size": Variable("1", "effective sample size of the proportions", _BY_GEAR),
    "proportion_residual": Variable(
        "1", "observed less fitted proportion, in standard deviations", _BY_GEAR_AT_AGE
    ),
    "observed_at_age": Variable("1", "catch in thousands, or survey index in its own unit", _BY_GEAR_AT_AGE),
    "fitted_at_age": Variable("1", "fitted catch in thousands, or fitted survey index", _BY_GEAR_AT_AGE),
    "residual": Variable("1", "one-step-ahead residual, in standard deviations", _BY_GEAR_AT_AGE),
    "yearly_residual": Variable("1", "residual of a year's ages together, or of its index", _BY_GEAR),
    "residual_trend": Variable("1", "change of the yearly residual in ten years", ("gear",)),
    "residual_trend_p": Variable("1", "p-value of no trend in the yearly residuals", ("gear",)),
    "residual_run_p": Variable("1", "p-value of no positive autocorrelation in them", ("gear",)),
    "age_trend_p": Variable("1", "p-value of no trend in the residuals at an age", ("gear", "age")),
    "objective": Variable("1", "negative log likelihood, with priors and penalty"),
    "component": Variable("", "part of the objective", ("component",)),
    "objective_component": Variable("1", "part of the objective", ("component",)),
    "start_objective": Variable("1", "objective that each start reached", ("start",)),
    "largest_gradient": Variable("1", "largest gradient component"),
    "flat_directions": Variable("1", "directions in which the Hessian has no curvature"),
    "converged": Variable("1", "1 if the fit is a minimum, else 0"),
    # Parameters
    "parameter": Variable("", "parameter", _PARAMETER),
    "estimate": Variable("1", "parameter's value", _PARAMETER),
    "status": Variable("", "how the parameter's value came about", _PARAMETER),
    "draws": Variable("1", "draws from the posterior", ("chain", "draw", "parameter")),
    "rhat": Variable("1", "rank-normalised split R-hat", _PARAMETER),
    "ess": Variable("1", "bulk effective sample size", _PARAMETER),
    "divergences": Variable("1", "divergent transitions"),
    # Yield per recruit
    "equilibrium_rate": Variable("1", "constant harvest rate", _EQUILIBRIUM),
    "equilibrium_fbar": Variable("year-1", "mean fishing mortality at a constant harvest rate", _EQUILIBRIUM),
    "yield_per_recruit": Variable("kg", "yield per recruit", _EQUILIBRIUM),
    "ssb_per_recruit": Variable("kg", "spawning stock biomass per recruit", _EQUILIBRIUM),
    "f_0_1": Variable("year-1", "F0.1, as Fbar"),
    "harvest_rate_0_1": Variable("1", "harvest rate at F0.1"),
    "f_max": Variable("year-1", "Fmax, as Fbar"),
    "harvest_rate_max": Variable("1", "harvest rate at Fmax"),
    # Projections
    "policy": Variable("", "constant catch or harvest rate", ("policy",)),
    "projection_year": Variable("1", "calendar year of a projection", ("projection_year",)),
    "policy_catch": Variable("t", "catch asked for", ("policy",)),
    "shortfall_risk": Variable("1", "share of futures in which the catch is cut", ("policy",)),
    "projected_ssb": Variable("t", "projected spawning stock biomass at spawning time", _FUTURE),
    "projected_catch": Variable("t", "projected catch that can be taken", _FUTURE),
    "projected_harvest_rate": Variable("1", "projected harvest rate", _FUTURE),
    "projected_fbar": Variable("year-1", "projected mean fishing mortality", _FUTURE),
    # Other fits
    "peel": Variable("1", "years left out", ("peel",)),
    "retrospective_converged": Variable("1", "1 if the peel's fit is a minimum", ("peel",)),
    "left_out": Variable("", "survey that was left out", ("left_out",)),
    "leave_out_converged": Variable("1", "1 if the fit without the survey is a minimum", ("left_out",)),
    "leave_out_effect": Variable("1", "relative change of the last SSB without the survey", ("left_out",)),
    "run": Variable("", "name of the run", ("run",)),
    "run_converged": Variable("1", "1 if the run's fit is a minimum", ("run",)),
    "run_objective": Variable("1", "objective", ("run",)),
}


def _limits(name: str, variable: Variable, method: str) -> dict[str, Variable]:
    text = f"limit of the 95% {method} interval of the {variable.long_name}"
    return {f"{name}_{side}": variable._replace(long_name=f"{side} {text}") for side in ("lower", "upper")}


def _derived(name: str, yearly: Variable) -> dict[str, Variable]:
    """All that a result may hold of a yearly quantity, besides its estimate."""
    units, text, _ = yearly
    return {
        **_limits(name, yearly, "delta-method"),
        f"posterior_{name}": Variable(units, f"posterior median of the {text}", _YEAR),
        **_limits(f"posterior_{name}", yearly, "posterior"),
        f"retrospective_{name}": Variable(units, f"{text}, by peel", ("peel", "year")),
        f"mohns_rho_{name}": Variable("1", f"Mohn's rho of {name}"),
        f"leave_out_{name}": Variable(units, f"{text}, without one survey", ("left_out", "year")),
        f"run_{name}": Variable(units, f"{text}, by run", ("run", "year")),
    }


VARIABLES |= {key: each for name, yearly in YEARLY.items() for key, each in _derived(name, yearly).items()}
VARIABLES |= _limits("estimate", VARIABLES["estimate"], "delta-method")
VARIABLES |= _limits("projected_ssb", VARIABLES["projected_ssb"], "prediction")


def assessment_table(result: xr.Dataset) -> pd.DataFrame:
    """A row for each year, with every variable that has no other dimension."""
    yearly = [name for name, variable in result.data_vars.items() if variable.dims == _YEAR]
    return result[yearly].reset_coords(drop=True).to_dataframe().reset_index()


TABLES = {"yearly": assessment_table}
