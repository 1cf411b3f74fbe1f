"""Estimating γ and L_∞ by year from weights at age.

Cohorts on a growth curve are quick to fit. But in the model, lengths vary about that curve and larger fish
die sooner. So the fit is repeated, with each weight corrected by its difference from a run of the model.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from fcsm.calibration.history.cohort_lengths import cohort_lengths
from fcsm.calibration.recipes.growth import GrowthRecipe
from fcsm.calibration.recipes.recipe import Inputs
from fcsm.community.engine import Model, simulate
from fcsm.community.parameters import classes
from fcsm.community.parameters.estimates import rounded
from fcsm.community.parameters.organisms import Species
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.rows import YearlyGrowth
from fcsm.core import units
from fcsm.core.cautions import caution
from fcsm.core.errors import InputError
from fcsm.core.validation import located

_CORRECTIONS = 3
_PRIOR_SD = 1.0  # of the logarithms of γ and L_∞, about the species' own
_LARGEST_PROGRESSION = 0.5
_POOR_FIT = 2.0  # in sds
_UNIT_FACTOR = 30.0


class _SpeciesGrowth:
    """One species' fit. Its vector is log γ and then log L_∞ in some years, relative to its usual values."""

    def __init__(self, species: Species, how: GrowthRecipe, inputs: Inputs) -> None:
        self.species, self._how, self._settings = species, how, inputs.settings
        history, self._source = inputs.settings.history, inputs.recipe.series[how.series].describe()
        weights = inputs.series(how.series, species.name, ("year", "age"))
        years, ages = (weights.index.get_level_values(level).to_numpy(int) for level in (0, 1))
        last = min(history[-1], inputs.recipe.observations_until or history[-1])
        used = (years >= history[0]) & (years <= last) & (ages >= how.ages[0]) & (ages <= how.ages[1])
        used &= weights.to_numpy() > 0
        if not used.any():
            raise InputError(
                f"the series '{how.series}' has no weight of {species.name} at ages {how.ages[0]}-"
                f"{how.ages[1]} in {history[0]}-{last}"
            )
        self._cells, self._observed = (years[used] - history[0], ages[used]), np.log(weights.to_numpy()[used])
        first, last = years[used].min(), years[used].max()
        self.years = range(first, last + 1)
        self._knots = np.linspace(first, last, -(-(last - first) // how.every_years) + 1).round().astype(int)
        self._position, self._added = np.zeros(2 * len(self._knots)), np.zeros(used.sum())
        ratio = float(np.exp(np.median(self._observed - self._on_curve(self._position))))
        if not 1 / _UNIT_FACTOR < ratio < _UNIT_FACTOR:
            hint = f"{units.KILOGRAMS.question} Then add scale = 1000" if ratio < 1 else "check its scale"
            raise InputError(
                f"the series '{how.series}' should be in grams, but has {ratio:.2g} times the weights of "
                f"{species.name}'s growth curve; {hint}"
            )

    def _values(self, position: np.ndarray) -> np.ndarray:
        return np.exp(position).reshape(2, -1) * [
            [self.species.growth_rate],
            [self.species.asymptotic_length],
        ]

    def _on_curve(self, position: np.ndarray) -> np.ndarray:
        rate, size = (np.interp(self._settings.history, self._knots, each) for each in self._values(position))
        lengths = cohort_lengths(self.species, rate, size, self._how.ages[1], self._settings.census_day)
        return np.log(classes.weight_at(self.species, lengths[self._cells]))

    def _residuals(self, position: np.ndarray) -> np.ndarray:
        changes = np.diff(position.reshape(2, -1)) / np.sqrt(np.diff(self._knots)) / self._how.change_sd
        misfit = (self._on_curve(position) + self._added - self._observed) / self._how.sd
        return np.concatenate([misfit, changes.ravel(), position / _PRIOR_SD])

    def fit(self) -> list[YearlyGrowth]:
        """The fitted rows. L_∞ cannot exceed the species' usual value, which sets its length classes."""
        fastest = _LARGEST_PROGRESSION / classes.progression_fraction(
            self.species, self._settings.time_step_days
        )
        upper = np.repeat([max(np.log(fastest), 0), 0], len(self._knots))
        start = np.minimum(self._position, upper - 0.01)
        self._position = least_squares(self._residuals, start, bounds=(-np.inf, upper)).x
        label = {
            "species": self.species.name,
            "origin": "fitted",
            "note": f"to weights at age in {self._source}",
        }
        return [
            YearlyGrowth.parse({**label, "year": year, "k_per_year": rounded(rate), "linf_cm": rounded(size)})
            for year, rate, size in zip(self._knots.tolist(), *self._values(self._position), strict=True)
        ]

    def compare(self, weights: np.ndarray) -> float:
        """Take in a run's weights by (year, age), and return the root mean square of their log errors."""
        modelled = np.log(weights[self._cells])
        self._added = np.nan_to_num(modelled - self._on_curve(self._position))
        return float(np.sqrt(np.mean((self._on_curve(self._position) + self._added - self._observed) ** 2)))


def with_growth(inputs: Inputs, with_fishing: Callable[[Inputs], Parameters]) -> Inputs:
    """The inputs, whose set has the recipe's growth by year. `with_fishing` gives a set its history."""
    how, params = inputs.recipe.growth, inputs.parameters
    if how is None:
        return inputs
    with located(f"{inputs.path}: growth"):
        names = inputs.species_in(how.series, how.species, ("year", "age"))
        fits = {name: _SpeciesGrowth(params[name], how, inputs) for name in names}
    kept = [
        row for row in params.growth if row.species not in fits or row.year not in fits[row.species].years
    ]
    for _ in range(_CORRECTIONS + 1):
        rows = [row for each in fits.values() for row in each.fit()]
        inputs = replace(inputs, parameters=params.changed(growth=[*kept, *rows]))
        run = Model(with_fishing(inputs), inputs.settings.reference_year).history_run()
        weights = simulate([replace(run, holding=inputs.settings.has_stage)], ["weight_at_age"])[
            "weight_at_age"
        ]
        errors = {name: fits[name].compare(weights[0, :, params.species_names.index(name)]) for name in fits}
    for name, error in errors.items():
        if error > _POOR_FIT * how.sd:
            heaviest = classes.weight_at(params[name], params[name].max_length)
            caution(
                f"{inputs.path}: growth by year leaves the weights at age of {name} off by "
                f"{np.expm1(error):.0%}; if they pass {heaviest:,.0f} g, "
                "raise its asymptotic_length and max_length"
            )
    return inputs
