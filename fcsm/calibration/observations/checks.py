"""Cautions about observations that look as if they were in another unit."""

from contextlib import suppress

import numpy as np

from fcsm.calibration.observations.observed import RUN_VARIABLES, Observed, Simulated
from fcsm.calibration.recipes.fit import AT_AGE, OF_PREDATORS
from fcsm.calibration.recipes.recipe import Inputs
from fcsm.community.engine.batch_queue import collect
from fcsm.community.engine.model_run import Model
from fcsm.community.parameters import classes
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.errors import SimulationError
from fcsm.core.units import FISH_WEIGHT_G, NATURAL_MORTALITY, RECRUITS, STOCK_TONNES, Quantity
from fcsm.core.workers import Workers

# A slip of units is a factor of 1,000. No stock departs this far from its usual size, or from a fitted set.
_FACTOR = 150
_LEAST_TONNES_PER_KM2 = 5e-4


def _fitted_history(params: Parameters, workers: Workers) -> Simulated | None:
    """A starting set that was never fitted says nothing of what the data should be."""
    if params.covariance:
        with suppress(SimulationError):
            model = Model(params, params.settings.reference_year)
            [history] = collect([model.history_run()], RUN_VARIABLES, workers, "History")
            return Simulated(params, model, history, np.empty(0))
    return None


def _range_at_age(observed: Observed, inputs: Inputs) -> Quantity:
    assert observed.ages is not None
    species = inputs.parameters[observed.name]
    weight = float(np.median(classes.weight_at(species, classes.length_at_age(species, observed.ages + 0.5))))
    if observed.how.kind == "weight_at_age":
        return FISH_WEIGHT_G.within(weight / 30, weight * 30, "what the growth curve suggests")
    if observed.how.kind == "numbers_at_age":
        return RECRUITS.within(low=1e6 * _LEAST_TONNES_PER_KM2 * inputs.settings.area_km2 / weight)
    return NATURAL_MORTALITY.within(low=0)


def check_units(observed: list[Observed], inputs: Inputs, workers: Workers) -> None:
    for each in observed:
        if each.how.kind in AT_AGE and not each.how.relative:
            source = f"{inputs.path}: observations, {each.title}, {each.name}"
            _range_at_age(each, inputs).check(source, [("median", float(np.median(each.values)))])
    unsized = ("lfi", "survey_length", *AT_AGE, *OF_PREDATORS)
    sized = [each for each in observed if each.how.kind not in unsized]
    start = _fitted_history(inputs.parameters, workers) if sized else None
    for each in sized:
        how, source = each.how, f"{inputs.path}: observations, {each.title}, {each.name}"
        quantity = RECRUITS if how.kind == "recruitment" else STOCK_TONNES.within(low=0)
        usual, is_stock = float(np.median(each.values)), how.kind in ("biomass", "ssb")
        # Catches and year classes do fall to next to nothing.
        among = quantity.within(usual / _FACTOR * is_stock, usual * _FACTOR, "what the other years allow")
        years = map(str, each.rows + inputs.settings.first_year + how.age)
        among.check(source, zip(years, each.values, strict=False))
        if how.relative:
            continue
        ranges = [quantity.within(low=_LEAST_TONNES_PER_KM2 * inputs.settings.area_km2 * is_stock)]
        if start and (known := start.yearly(how.kind)[:, start.params.species_names.index(each.name)].mean()):
            reason = f"what the set {start.params.settings.name} suggests"
            ranges.append(quantity.within(known / _FACTOR, known * _FACTOR, reason))
        all(limits.check(source, [("median", usual)]) for limits in ranges)
