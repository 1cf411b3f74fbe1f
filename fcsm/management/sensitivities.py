"""Which parameters move the LFI most, by Morris's elementary effects."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from SALib.analyze import morris as analysis
from SALib.sample import morris as sampling

from fcsm.community.engine import Model, Run, collect
from fcsm.community.parameters.covariance import Estimate
from fcsm.community.parameters.estimates import FREEABLE, estimate_name, owners_of, value_of, with_estimates
from fcsm.community.parameters.files import as_parameters
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.dataset import parameter_attributes
from fcsm.community.results.diagnostics import caution_of_history
from fcsm.community.results.step_check import with_checked_step
from fcsm.core.cautions import caution, cautious
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.progress import progress_bar
from fcsm.core.validation import located
from fcsm.core.variables import labels, quantity
from fcsm.core.vectors import LANES
from fcsm.core.workers import Workers
from fcsm.io.netcdf import result_attributes
from fcsm.management.exploring import LFI_AGREEMENT, Exploration
from fcsm.management.plans import Plan, projection_years
from fcsm.management.scenario_changes import start_year_of
from fcsm.management.scenario_checks import caution_of_future_fishing
from fcsm.management.scenarios import STATUS_QUO, Scenario

if TYPE_CHECKING:
    from distributed import Client

USUAL_PARAMETERS = (
    "larval_mortality",
    "settled_mortality",
    "larval_crowding",
    "settled_crowding",
    "catchability",
    "catchability_length",
)
# The usual ones also take in these, where a set has them.
_USUAL_ADDITIONS = ("larval_survival", "half_survival_hatchlings", "consumption")
_SETS_AT_ONCE = 256


def _factors(params: Parameters, vary: Iterable[str]) -> list[Estimate]:
    """Each of `vary` is a parameter, for all that have it, or one species' as in `cod.growth_rate`."""
    factors: dict[str, Estimate] = {}
    usual = vary is USUAL_PARAMETERS
    for entry in (*vary, *_USUAL_ADDITIONS * usual):
        name, _, parameter = entry.rpartition(".")
        if name.endswith(".diet"):
            name, parameter = f"{name.removesuffix('.diet')}/{parameter}", "diet"
        parameter = match("parameter", parameter, FREEABLE)
        owners = owners_of(params, parameter, [name] if name else [])
        if not owners and not usual:
            caution(f"nothing in the set {params.settings.name} has {parameter}, so it is left out")
        for owner in owners:
            estimate = Estimate(name=estimate_name(owner, parameter), scale="linear")
            if value_of(params, estimate):
                factors[estimate.name] = estimate
            elif name:
                caution(f"{estimate.name} is 0, so it cannot vary by a share of its value, and is left out")
    if len(factors) < 2:
        raise InputError("a ranking needs at least two parameters that are not 0; name more with --vary")
    return list(factors.values())


def _explored(
    design: np.ndarray, path_length: int, evaluate: Callable[..., np.ndarray], exploration: Exploration
) -> np.ndarray:
    """The LFI at each row of the design. One batch checks the largest moves at the set's own step."""
    lfi = evaluate(design)
    if exploration.on:
        moves = np.abs(np.diff(lfi))
        moves[path_length - 1 :: path_length] = 0  # From one trajectory to the next is no move.
        before = np.argsort(-moves, kind="stable")[: LANES // 2]
        rows = np.concatenate([before, before + 1])
        gaps = (evaluate(design[rows], check=True) - lfi[rows]).reshape(2, -1)
        if not exploration.confirm("a parameter's effect on the LFI", gaps[1] - gaps[0], LFI_AGREEMENT):
            return evaluate(design)
    return lfi


@cautious
def sensitivity(
    params: Parameters | str | Path,
    vary: Iterable[str] = USUAL_PARAMETERS,
    year: int | None = None,
    *,
    start_year: int | None = None,
    spread: float = 0.1,
    trajectories: int = 8,
    seed: int = 0,
    step: float | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
) -> xr.Dataset:
    """Rank parameters by their effect on the status quo's LFI in `year`, each within ±`spread` of its value.

    `effect` is Morris's μ*: the mean absolute change of the LFI over a parameter's whole range.

    `vary` names parameters, for all species or as `cod.fecundity`; `spread` is a share. Each of the
    `trajectories`, drawn with `seed`, takes a run for each parameter. The status quo changes nothing, so
    `start_year` only sets the default `year`, the twelfth from then.
    `params` is a set, its name or its folder, and `step`, in days, replaces its own. `threads` (by default
    one per core), or a dask `client`, do the runs.

    >>> sea = fcsm.load_parameters("speirs2016").with_species(["cod"])
    >>> fcsm.sensitivity(sea, ["fecundity", "settled_mortality"], trajectories=2).parameter[0].item()
    'cod.fecundity'
    """
    params, workers = with_checked_step(as_parameters(params), step), Workers(threads, client)
    if not (0 < spread < 1 and 2 <= trajectories <= 1000 and seed >= 0):
        raise InputError(
            "spread should be between 0 and 1, trajectories from 2 to 1000, and the seed 0 or more"
        )
    status_quo = Scenario(STATUS_QUO, start_year=start_year)
    projected = projection_years(params, Plan.parse({"scenario": status_quo, "end_year": year}).last_year())
    start_year_of(status_quo, projected)  # It refuses a year of the history.
    last_year = projected.stop - 1
    factors = _factors(params, [vary] if isinstance(vary, str) else vary)
    caution_of_history(params)
    caution_of_future_fishing(params)
    centre = np.array([value_of(params, factor) for factor in factors])
    problem = {
        "num_vars": len(factors),
        "names": [factor.name for factor in factors],
        "bounds": [[-1, 1]] * len(factors),
    }
    design = sampling.sample(problem, trajectories, seed=np.random.default_rng(seed))
    years = range(params.settings.first_year, last_year + 1)
    exploration = Exploration(params)

    def evaluate(rows: np.ndarray, check: bool = False) -> np.ndarray:
        stepped, lfi = params if check else exploration.parameters(params), []
        with progress_bar("Sensitivity", len(rows)) as advance:
            for start in range(0, len(rows), _SETS_AT_ONCE):
                with located(f"with parameters changed by up to {spread:.0%} (try a smaller --spread)"):
                    models = [
                        Model(with_estimates(stepped, factors, centre * (1 + spread * row)), last_year)
                        for row in rows[start : start + _SETS_AT_ONCE]
                    ]
                runs = [
                    Run(each, years, each.structure.starting_state(), each.spin_up_years) for each in models
                ]
                lfi += [outputs["lfi"][-1] for outputs in collect(runs, ["lfi"], workers, "Runs")]
                advance(len(runs))
        return np.nan_to_num(lfi)

    lfi = _explored(design, len(factors) + 1, evaluate, exploration)
    effects = analysis.analyze(problem, design, lfi, seed=np.random.default_rng(seed))
    columns = {
        "effect": ("mu_star", "mean absolute change of the LFI over the parameter's range"),
        "effect_interval": ("mu_star_conf", "half-width of the 95% bootstrap interval of the effect"),
        "signed_effect": ("mu", "mean change of the LFI over the parameter's range"),
        "effect_sd": ("sigma", "sd of that change, from curvature and interactions"),
    }
    data = {
        name: quantity("parameter", np.array(effects[key], float), "1", text)
        for name, (key, text) in columns.items()
    }
    attributes = result_attributes(
        "sensitivity", f"Sensitivity of the LFI for the parameter set {params.settings.name}"
    )
    attributes |= {
        **parameter_attributes(params),
        **exploration.attributes,
        "year": np.int32(last_year),
        "spread": spread,
    }
    result = xr.Dataset(
        data, {"parameter": labels("parameter", [f.name for f in factors], "parameter")}, attributes
    )
    return result.sortby("effect", ascending=False)
