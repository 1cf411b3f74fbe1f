"""The free parameters of a fit as one vector, with their bounds and priors."""

from collections.abc import Mapping

import numpy as np

from fcsm.calibration.recipes.fit import OTHERS, Free, chosen
from fcsm.community.parameters.covariance import Estimate
from fcsm.community.parameters.estimates import (
    FREEABLE,
    estimate_name,
    from_scale,
    owners_of,
    scaled_bounds,
    to_scale,
    value_of,
)
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.validation import located

# The fit changes in jumps with these, as classes cross the lengths of selection, landing size or stock age.
_STEPWISE = ("growth_rate", "asymptotic_length", "max_length", "hatchling_length")


class Space:
    """The free parameters as one vector, called a position.

    Each entry is the logarithm of a parameter or, on the linear scale, its value divided by its `unit`.
    """

    def __init__(self, free: Mapping[str, Free], params: Parameters, owner: str | None = None) -> None:
        """With an `owner`, only that species' or predator's part."""
        self.estimates: list[Estimate] = []
        rows = []
        for parameter, how in free.items():
            with located(f"free, {parameter}"):
                wanted = _with_prey(how.names, params) if parameter == "diet" else how.names
                names = owners_of(params, match("parameter to fit", parameter, FREEABLE), wanted)
                for table in (how.prior, how.prior_sd, how.lower, how.upper):
                    for name in table:
                        match("name", name, [OTHERS, *names])
                for name in [each for each in names if owner in (None, each.partition("/")[0])]:
                    estimate, *numbers = _estimate(parameter, name, how, params)
                    self.estimates.append(estimate)
                    rows.append(numbers)
        self.given, self.prior_values, self.prior_sd = np.array(rows).reshape(-1, 3).T
        linear = np.array([estimate.scale == "linear" for estimate in self.estimates], bool)
        self.unit = np.where(
            linear, np.where(np.isfinite(self.prior_sd), self.prior_sd, np.abs(self.given)), 1.0
        )
        self.lower, self.upper = (bound / self.unit for bound in scaled_bounds(self.estimates))
        self.stepwise = [at for at, each in enumerate(self.estimates) if each.parameter in _STEPWISE]
        self.start = self.position(self.given)
        self._prior = to_scale(self.estimates, self.prior_values) / self.unit
        self.prior_precision = (self.unit / self.prior_sd) ** 2

    def position(self, values: np.ndarray) -> np.ndarray:
        """The position of these parameter values, moved inside the bounds."""
        return (to_scale(self.estimates, values) / self.unit).clip(self.lower, self.upper)

    def values(self, position: np.ndarray) -> np.ndarray:
        """The parameter values at a position."""
        return from_scale(self.estimates, position * self.unit)

    def prior_residuals(self, position: np.ndarray) -> np.ndarray:
        """Each entry's distance from its prior, in standard deviations; 0 where it has no prior."""
        return (position - self._prior) * np.sqrt(self.prior_precision)

    def indices(self, parameter: str) -> dict[str, int]:
        """By species, the place of that parameter in the vector."""
        return {
            each.organisms[0]: at for at, each in enumerate(self.estimates) if each.parameter == parameter
        }


def _with_prey(names: tuple[str, ...], params: Parameters) -> list[str]:
    """Names of diet links, with a predator's name replaced by all its `predator/prey` links."""
    links = [
        [f"{name}/{row.prey}" for row in params.diet if row.predator == name and row.weight] or [name]
        for name in names
    ]
    return [link for each in links for link in each]


def _estimate(
    parameter: str, name: str, how: Free, params: Parameters
) -> tuple[Estimate, float, float, float]:
    """The estimate, its value in the starting set, and the centre and sd of its prior."""
    if how.moves and (how.scale != "log" or parameter in ("diet", "reference_f")):
        raise InputError("`moves` needs a parameter of a species or resource on the log scale")
    estimate = Estimate(
        name=estimate_name(name, parameter),
        scale=how.scale,
        lower=chosen(how.lower, name),
        upper=chosen(how.upper, name),
        moves=tuple(match("parameter", follower, params[name].units()) for follower in how.moves),
    )
    value = value_of(params, estimate) or 0.0
    prior, prior_sd = chosen(how.prior, name), chosen(how.prior_sd, name)
    prior = value if prior is None else prior
    [lower], [upper] = scaled_bounds([estimate])
    if not lower < upper:
        raise InputError(f"the lower bound of {name} should be below its upper bound")
    if prior_sd is not None and prior_sd <= 0:
        raise InputError(f"the prior_sd of {name} should be above 0")
    if how.scale == "log" and min(value, prior) <= 0:
        raise InputError(f'{name} has a value or prior that is not above 0; set scale = "linear"')
    if how.scale == "linear" and value == 0 and prior_sd is None:
        raise InputError(f"{name} starts at 0, so the size of its steps is not known; give a prior_sd")
    return estimate, value, prior, np.inf if prior_sd is None else prior_sd
