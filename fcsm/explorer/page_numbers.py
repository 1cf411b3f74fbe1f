"""One scenario's result as the numbers that the page draws. Weights are in tonnes."""

from typing import Any

import numpy as np
import xarray as xr

from fcsm.core.cautions import cautions_in
from fcsm.core.names import label
from fcsm.explorer.explored_sea import Sea
from fcsm.explorer.request_models import YOUR_SCENARIO, RunRequest
from fcsm.management.plans import Plan
from fcsm.management.result_tables import VALUE_VARIABLES
from fcsm.management.scenarios import STATUS_QUO, Scenario
from fcsm.management.verdicts.formats import lfi_text
from fcsm.management.verdicts.plan_of_result import NO_CHANGE, changes_in_words
from fcsm.management.verdicts.reasons import main_sources
from fcsm.management.verdicts.verdict import Verdict

_DETAILS = ("diet", "outside_diet")
_JUDGED = (
    *("lfi", "survey_biomass", "large_survey_biomass", "ssb", "mortality_by_source"),
    *("landings", "landings_by_metier", *VALUE_VARIABLES),
)


def listed(values: Any) -> Any:
    """Nested lists, with None for gaps."""
    array = np.asarray(values, float)
    return np.where(np.isfinite(array), array, None).tolist()  # type: ignore[call-overload]


def _landings_by_metier(sea: Sea, last: xr.Dataset) -> np.ndarray:
    if not sea.params.metier_names:
        return np.zeros(0)
    return last.landings_by_metier.sel(metier=list(sea.params.metier_names)).sum("species").values


def _eaten(sea: Sea, last: xr.Dataset) -> np.ndarray:
    """By (eater, species). The eaters are the species, and then the outside predators."""
    names = list(sea.params.species_names)
    eaten = last.diet.sel(prey=names).transpose("species", "prey").values
    if not sea.params.outside_predators:
        return eaten
    return np.vstack([eaten, last.outside_diet.transpose("outside_predator", "species").values])


def _main_sources(last: xr.Dataset, usual: xr.Dataset) -> list[str]:
    """By species, the source of mortality that explains most of its change in biomass from the `usual`."""
    rates, usual_rates = last.mortality_by_source.values, usual.mortality_by_source.values
    change = last.biomass.values / np.where(usual.biomass > 0, usual.biomass, np.nan) - 1
    return main_sources(last.mortality_source.values, rates, usual_rates, change)


def _verdict(sea: Sea, request: RunRequest, result: xr.Dataset) -> Verdict:
    """The verdict on the request's scenario, compared with the status quo."""
    scenario = sea.scenario(request.scenario)
    scenarios, results = [Scenario(STATUS_QUO)], [result]
    if changes_in_words(scenario) != NO_CHANGE:
        scenarios.append(scenario.changed(name=YOUR_SCENARIO))
        results.insert(0, sea.status_quo(request.end_year))
    names = [each.name for each in scenarios]
    judged = result[["ssb_limit", "ssb_collapse"]].assign_coords(scenario=names, year=result.year)
    for name in filter(result.__contains__, _JUDGED):
        values = np.concatenate([each[name].values for each in results])
        judged[name] = result[name].dims, values, result[name].attrs
    judged = judged.assign_coords(
        {name: result[name] for name in ("metier", "mortality_source") if name in judged.dims}
    )
    if request.target:
        judged = judged.assign_attrs(lfi_target=request.target)
    return Verdict(judged, sea.params, Plan.parse({"scenario": scenarios}), request.end_year, names[-1])


def page_numbers(sea: Sea, request: RunRequest) -> dict[str, Any]:
    """All that the page draws of one scenario, with its verdict."""
    result = sea.run_keeping(_DETAILS, request.scenario, request.end_year)
    one, verdict = result.isel(scenario=0), _verdict(sea, request, result)
    last = one.isel(year=-1)
    fishing, *predation = last.mortality_by_source.values.T
    usual = sea.status_quo(request.end_year).isel(scenario=0, year=-1)
    return {
        "years": one.year.values.tolist(),
        "lfi": listed(one.lfi),
        "ssb": listed(one.ssb.values.T),
        "landings": listed(one.landings.values.T),
        "biomass": listed(last.biomass),
        "metiers": listed(_landings_by_metier(sea, last) if sea.params.metier_names else []),
        "eaten": listed(_eaten(sea, last)),
        "fishing": listed(fishing),
        "predation": listed(predation),
        "main_sources": list(map(label, _main_sources(last, usual))),
        "verdict": verdict.as_json()
        | {"lfi_text": lfi_text(one.lfi.values[-1], verdict.target), "statements": verdict.statements},
        "cautions": cautions_in(one.attrs),
    }
