"""An approximation of a parameter set at a longer time step, which runs more quickly."""

from typing import Any

import numpy as np

from fcsm.community.parameters.parameter_set import Parameters

_PHASES = (("larval_mortality", "larval_crowding"), ("settled_mortality", "settled_crowding"))


def equivalent_rate(rate: Any, stretch: float) -> Any:
    """The mortality per step that lets as many fish through a class when the step is `stretch` times as long.

    Deaths for each fish that moves up are (exp(rate) - 1) / p, and p is in proportion to the step.
    """
    return rate + np.log1p(-np.expm1(-rate) * (stretch - 1))


def at_long_step(params: Parameters, days: float) -> Parameters:
    """As `with_step`, without checking the tables again: none depends on the long step."""
    return params.model_copy(update={"settings": params.settings.changed(long_step_days=days)})


def at_longer_step(params: Parameters, step_days: float) -> Parameters:
    """The set at a longer step, with mortality μ and crowding δ adjusted to give the same survival."""
    if params.settings.has_stage:
        return at_long_step(params, step_days)
    own_step = params.settings.time_step_days
    values: dict[str, dict[str, float]] = {species.name: {} for species in params.species}
    for species in params.species:
        for mortality, crowding in _PHASES:
            own = getattr(species, mortality) * own_step
            longer = equivalent_rate(own, step_days / own_step)
            values[species.name][mortality] = float(longer / step_days)
            values[species.name][crowding] = float(getattr(species, crowding) * np.exp(own - longer))
    return params.with_values(values).with_settings(time_step_days=step_days)
