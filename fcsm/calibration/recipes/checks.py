"""Cautions about a recipe itself: keys that would have no effect, and values that look like mistakes."""

from collections.abc import Collection, Iterator

from fcsm.calibration.recipes.fit import chosen
from fcsm.calibration.recipes.recipe import Inputs
from fcsm.core.cautions import caution, some_of
from fcsm.core.units import (
    CV,
    FISH_LENGTH,
    FISHING_MORTALITY,
    MULTIPLIER,
    PRIOR_SD_OF_LOG,
    SD_OF_SHARE,
    STOCK_TONNES,
)


def _series_used(inputs: Inputs) -> Collection[str | None]:
    stages = (inputs.recipe, inputs.recipe.yearly, inputs.recipe.feeding)
    used = [table.series for stage in stages if stage for table in stage.observations.values()]
    used += [table.series for table in inputs.recipe.anomalies.values()]
    used += [inputs.recipe.growth.series] if inputs.recipe.growth else []
    if inputs.recipe.yearly and (limits := inputs.recipe.yearly.limits):
        used += [limits.series, limits.ssb]
    for how in inputs.recipe.fishing.species.values():
        used += [how.f_at_age, how.mean_f, how.landings]
        if how.harvest_ratio:
            used += [how.harvest_ratio.biomass_index, how.harvest_ratio.discards]
    return used


def _unused_keys_of_fishing(inputs: Inputs) -> Iterator[str]:
    recipe, last = inputs.recipe, inputs.settings.reference_year
    fishing = recipe.fishing
    if unused := [name for name in inputs.own_series if name not in _series_used(inputs)]:
        yield f"series: nothing uses {some_of(unused)}; name each in a table, or remove it"
    if fishing.selection_periods and not any(how.f_at_age for how in fishing.species.values()):
        yield "fishing, selection_periods: has no effect, as no species has an f_at_age"
    elif late := [year for year in fishing.selection_periods if year > last]:
        yield f"fishing, selection_periods: {some_of(late)} is after the history, which ends in {last}"
    for name, how in fishing.species.items():
        if how.mean_ages and not how.f_at_age:
            yield f"fishing, species, {name}: mean_ages has no effect without f_at_age"
    for name in fishing.f_msy:
        if "f_msy_change" in recipe.values.get(name, {}):
            yield f"values, {name}: f_msy_change is overridden by fishing.f_msy; keep one"


def _unused_keys_of_fit(inputs: Inputs) -> Iterator[str]:
    recipe, last = inputs.recipe, inputs.settings.reference_year
    if recipe.observations_until and recipe.observations_until >= last:
        yield f"observations_until: leaves no year to forecast, as the history ends in {last}"
    for key in ("reproduction_level_sd", "limits", "recent_ssb_sd"):
        if recipe.yearly and getattr(recipe.yearly, key) and not inputs.settings.has_stage:
            yield f"yearly, {key}: has no effect, as the set's early life is not a stage"
    for parameter, free in recipe.free.items():
        if free.least_sd:
            yield f"free, {parameter}: least_sd has an effect only in [yearly.free] and [feeding.free]"
        named = [name for name in free.prior if name != "all" or not free.prior_sd]
        if bare := [name for name in named if chosen(free.prior_sd, name) is None]:
            yield f"free, {parameter}: the prior of {some_of(bare)} has no effect without a prior_sd"


def check_fishing(inputs: Inputs) -> None:
    """Raise the cautions of a recipe's series and its [fishing] table."""
    for fault in _unused_keys_of_fishing(inputs):
        caution(f"{inputs.path}: {fault}")
    fishing, source = inputs.recipe.fishing, f"{inputs.path}: fishing"
    for key in ("reference_f", "f_msy"):
        FISHING_MORTALITY.check(f"{source}, {key}", getattr(fishing, key).items())
    for name, how in fishing.species.items():
        if name not in inputs.parameters.species_names:
            continue
        lengths = FISH_LENGTH.within(high=inputs.parameters[name].max_length, reason="its largest length")
        lengths.check(f"{source}, species, {name}", [("from_length_cm", how.from_length_cm or 0)])
        if how.harvest_ratio:
            biomass = [("mean_biomass_t", how.harvest_ratio.mean_biomass_t)]
            STOCK_TONNES.check(f"{source}, species, {name}", biomass)


def check_fit(inputs: Inputs) -> None:
    """Raise the cautions of a recipe's priors, published results and [yearly] table."""
    recipe, source = inputs.recipe, str(inputs.path)
    for fault in _unused_keys_of_fit(inputs):
        caution(f"{source}: {fault}")
    for parameter, free in recipe.free.items():
        if free.scale == "log":
            PRIOR_SD_OF_LOG.check(f"{source}: free, {parameter}, prior_sd", free.prior_sd.items())
    results = recipe.published.results if recipe.published else ()
    SD_OF_SHARE.check(f"{source}: published", [(f"sd of {each.lever}", each.sd) for each in results])
    MULTIPLIER.check(
        f"{source}: published", [(f"multiplier of {each.lever}", each.multiplier) for each in results]
    )
    for key in ("f_sd", "f_change_sd", "selection_sd", "year_class_sd") if recipe.yearly else ():
        CV.check(f"{source}: yearly, {key}", getattr(recipe.yearly, key).items())
