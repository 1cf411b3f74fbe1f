"""Growth and metabolism by year, as a set's tables of growth and temperature give them."""

from typing import NamedTuple

import numpy as np

from fcsm.community.equations.growth import thermal_factor, thermal_size
from fcsm.community.parameters.organisms import Species
from fcsm.community.parameters.parameter_set import Parameters


class Response(NamedTuple):
    """A species' response to temperature. The defaults mean no response."""

    growth_q10: float = 1.0
    length_per_degree: float = 0.0
    metabolism_q10: float = 1.0


# Means over many species, whose sources are in docs/growth.md.
USUAL_RESPONSE = Response(1.24, -1.2, 1.83)


def own_response(species: Species) -> Response | None:
    """The species' response to temperature, or None if it has none of the three parameters."""
    given = {name: value for name in Response._fields if (value := getattr(species, name)) is not None}
    return Response(**given) if given else None


def temperature_anomaly(params: Parameters, years: np.ndarray) -> np.ndarray:
    """Degrees above the temperature at which the species' own values hold."""
    if not params.temperature:
        return np.zeros(len(years))
    given, degrees = np.array(sorted((row.year, row.temperature_c) for row in params.temperature)).T
    usual = params.settings.usual_temperature_c
    if usual is None:
        usual = degrees[given <= max(params.settings.reference_year, given[0])].mean()
    return np.interp(years, given, degrees) - usual


class GrowthHistory:
    """How a set's growth departs from its species' own curves.

    `ratios` has γ and L_∞ as ratios to the species' own, and the factor on metabolism, by (year, species).
    `crowding` is (c_g, B_0) and `own_rate` is γ, by species. `changes` is False if growth is constant.
    """

    def __init__(self, params: Parameters, years: np.ndarray) -> None:
        self.crowding = np.array([(each.growth_crowding, each.usual_crowding) for each in params.species])
        self.own_rate = [each.growth_rate for each in params.species]
        varies = any(each.growth_crowding or each.asymptotic_length_sd for each in params.species)
        self.changes = bool(params.growth or params.temperature or varies)
        self._response = np.array([own_response(each) or USUAL_RESPONSE for each in params.species]).T
        self.ratios = self._thermal(temperature_anomaly(params, years)[:, np.newaxis])
        # A value given for a year already includes the effect of temperature, so it replaces the ratio.
        for ratios, column, own in zip(
            self.ratios, ("k_per_year", "linf_cm"), ("growth_rate", "asymptotic_length"), strict=False
        ):
            for index, species in enumerate(params.species):
                rows = [row for row in params.growth if row.species == species.name and getattr(row, column)]
                if points := sorted((row.year, getattr(row, column)) for row in rows):
                    ratios[:, index] = np.interp(years, *np.array(points).T) / getattr(species, own)

    def _thermal(self, degrees: np.ndarray | float) -> np.ndarray:
        growth, length, metabolism = self._response
        return np.array(
            [
                thermal_factor(growth, degrees),
                thermal_size(length, degrees),
                thermal_factor(metabolism, degrees),
            ]
        )

    def in_year(self, row: int, warming: float) -> np.ndarray:
        """The three ratios by species, in water that is `warming` degrees warmer than the set says."""
        return self.ratios[:, row] * self._thermal(warming) if warming else self.ratios[:, row]
