"""One species' yearly F, selection, year classes and growth as a vector, with the penalties on them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit

from fcsm.calibration.observations.observed import Observed
from fcsm.calibration.problem.free_parameters import Space
from fcsm.calibration.recipes.fit import chosen
from fcsm.calibration.recipes.recipe import Inputs
from fcsm.calibration.stages.yearly_growth import GrowthSpace
from fcsm.community.parameters import classes
from fcsm.community.parameters.estimates import rounded
from fcsm.community.parameters.history import period_multipliers
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.rows import (
    MAX_FISHING_MORTALITY,
    FishingLevel,
    PeriodMultiplier,
    Selection,
    TableRow,
    YearlyGrowth,
)
from fcsm.core.errors import InputError

_LARGEST_LOG_STRENGTH = 6.0
_SHORTEST_REGIME = 3
_OF_GROWTH = ("growth_rate", "asymptotic_length", "larval_duration")
# The first year class is also used through the spin-up, so its prior is tighter if that year has no data.
_UNSEEN_START_WEIGHT = 2.0
# A selection curve is its age at half selection and the logarithm of its width in years.
_CURVE_PRIOR, _CURVE_PRIOR_SD = np.array([1.5, -0.5]), np.array([3.0, 1.0])
_CURVE_CHANGE_SD = 0.5
_F_CHANGE_SD = 0.2


class YearlySpace:
    """A position is log F by year, each period's selection curve, and log year-class strength.

    Then come the species' own free parameters, its growth by year and, with a stage, the logarithm of a
    factor on its settlers. `observed` are the species' own observations.
    """

    tables: tuple[str, ...] = ("fishing", "selection", "recruitment", "growth")

    def __init__(
        self, name: str, params: Parameters, inputs: Inputs, years: range, observed: list[Observed]
    ) -> None:
        recipe, self.name = inputs.recipe, name
        assert recipe.yearly is not None
        how, source = recipe.yearly, recipe.fishing.species.get(name)
        self._f_sd, self._f_change_sd = chosen(how.f_sd, name), chosen(how.f_change_sd, name) or _F_CHANGE_SD
        self._selection_sd = chosen(how.selection_sd, name)
        self._strength_sd = chosen(how.year_class_sd, name)

        # A closed fishery stays closed, and a reference F that was given or fitted stays as it is.
        held = name in recipe.fishing.reference_f or any(
            estimate.name == f"{name}.reference_f" for estimate in params.covariance
        )
        fished = [row for row in params.fishing if row.species == name and row.year in years and row.f > 0]
        self._levels = sorted(fished, key=lambda row: row.year) if self._f_sd else []
        self._given_f = np.log([row.f for row in self._levels])
        self._free = np.array(
            [not (held and row.year == params.settings.reference_year) for row in self._levels], bool
        )

        by_age = self._selection_sd and source and source.f_at_age
        steps = [row for row in params.selection if by_age and row.species == name]
        starts = sorted({row.from_year for row in steps if row.from_year <= years[-1] and row.selection})
        self._periods = [[row for row in steps if row.from_year == start] for start in starts]
        self._given_selection = [np.array([row.selection for row in rows]) for rows in self._periods]
        lengths = [row.from_length_cm for row in self._periods[0]] if starts else []
        at_age = classes.length_at_age(inputs.parameters[name], np.arange(201))
        self._ages = np.abs(np.subtract.outer(lengths, at_age)).argmin(axis=1)
        self._averaged = np.arange(len(lengths))
        if starts and source and source.mean_ages:
            ages = np.arange(max(source.mean_ages[0], self._ages[0]), source.mean_ages[1] + 1)
            self._averaged = np.searchsorted(self._ages, ages, side="right") - 1

        self._end, self._sets_future = params.settings.reference_year, bool(how.future_from_years)
        self._fits_to_the_end = years[-1] == self._end
        start_seen = any(0 in each.rows for each in observed)
        # The last class that is estimated is the youngest in the numbers at age. Without any, it is that of
        # the year before the last, as no census has seen a later one.
        last_ages = [
            age
            for each in observed
            if each.counts_recruits and each.ages is not None
            for age in each.ages[each.rows == len(years) - 1]
        ]
        self._years = (
            years[: max(len(years) - min(last_ages, default=1), 0)] if self._strength_sd else range(0)
        )
        self._class_weights = np.ones(len(self._years))
        self._class_weights[:1] = 1 if start_seen else _UNSEEN_START_WEIGHT
        self._shifts = [year - years[0] for year in sorted(how.year_class_shifts.get(name, ()))]
        if self._shifts and np.diff([0, *self._shifts, len(self._years)]).min() < _SHORTEST_REGIME:
            raise InputError(
                f"year_class_shifts, {name}: needs a year_class_sd, and at least {_SHORTEST_REGIME} year "
                f"classes in each regime from {years[0]} to {years[-1] - 1}"
            )
        given = [row for row in params.recruitment if row.species == name and row.from_year == row.to_year]
        self._mean_strength = period_multipliers(given, (name,), np.array(years)).mean() or 1.0

        self.own = Space(how.free, params, name)
        self._grows = any(each.parameter in _OF_GROWTH for each in self.own.estimates)
        self._staged = params.settings.has_stage
        self.growth = GrowthSpace(name, years, chosen(how.growth_change_sd, name))
        sizes = self._free.sum(), 2 * len(starts), len(self._years), len(self.own.start), self.growth.size
        self._cuts = np.cumsum(sizes)
        self.strengths, self.own_part, self._growth_part = (
            slice(*self._cuts[at : at + 2]) for at in (1, 2, 3)
        )
        self.regimes = np.split(np.arange(len(self._years)), self._shifts)
        curves = [self._nearest_curve(given) for given in self._given_selection]
        self.start = np.concatenate(
            [
                self._given_f[self._free],
                *curves,
                np.zeros(len(self._years)),
                self.own.start,
                np.zeros(self.growth.size),
                [0] * self._staged,
            ]
        )

    def replaces(self, row: TableRow) -> bool:
        """Whether an estimate replaces this row. The last year classes, which have no data, go too."""
        if isinstance(row, YearlyGrowth):
            return bool(self.growth.size)
        if isinstance(row, Selection):
            return any(row.from_year == rows[0].from_year for rows in self._periods)
        if not isinstance(row, PeriodMultiplier) or row.species != self.name or not self._years:
            return False
        if row.to_year is None:  # An earlier level for the future would multiply the new one.
            return self._sets_future
        is_unseen = self._years.stop <= row.from_year <= self._end and self._fits_to_the_end
        is_covered = row.from_year in self._years or is_unseen
        return is_covered and row.from_year == row.to_year

    def _curve(self, curve: np.ndarray, given: np.ndarray) -> np.ndarray:
        """Logistic in age, with a mean of 1 over the averaged ages. An age that is not fished stays so."""
        selection = (expit((self._ages - curve[0]) / np.exp(curve[1])) + 1e-12) * (given > 0)
        return (selection / (selection[self._averaged].mean() or selection.max())).clip(max=100)

    def _curve_penalties(self, curve: np.ndarray, given: np.ndarray) -> np.ndarray:
        misfit = (self._curve(curve, given) - given) / self._selection_sd
        return np.append(misfit, (curve - _CURVE_PRIOR) / _CURVE_PRIOR_SD)

    def _nearest_curve(self, given: np.ndarray) -> np.ndarray:
        return least_squares(self._curve_penalties, _CURVE_PRIOR, args=(given,)).x

    def _parts(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        free_f, curves, log_strength, *_ = np.split(position, self._cuts)
        log_f = self._given_f.copy()
        log_f[self._free] = free_f.clip(max=np.log(MAX_FISHING_MORTALITY / 2))
        return log_f, curves.reshape(-1, 2), log_strength.clip(max=_LARGEST_LOG_STRENGTH)

    def penalties(self, position: np.ndarray) -> np.ndarray:
        """In standard deviations. Changes of F have heavy tails, as a fishery may close within a year."""
        log_f, curves, log_strength = self._parts(position)
        parts = [np.diff(curves, axis=0).ravel() / _CURVE_CHANGE_SD]
        parts += map(self._curve_penalties, curves, self._given_selection)
        if self._f_sd:
            changes = np.diff(log_f)[np.diff([row.year for row in self._levels]) == 1]
            parts += [(log_f - self._given_f) / self._f_sd, 2 * np.arcsinh(changes / (2 * self._f_change_sd))]
        if self._strength_sd and self._years:
            regimes = np.split(log_strength, self._shifts)
            usual = np.log(self._mean_strength) - self._strength_sd**2 / 2
            departures = np.concatenate([each - (each.mean() if self._shifts else usual) for each in regimes])
            parts.append(departures / self._strength_sd * self._class_weights)
            # Without this, the mean strength and the factor on the settlers could not be told apart.
            if self._staged and self._shifts:
                parts.append(np.array([log_strength.sum() / self._strength_sd]))
        parts.append(self.growth.penalties(position[self._growth_part]))
        return np.concatenate([*parts, self.own.prior_residuals(position[self.own_part])])

    def rows(
        self, position: np.ndarray, params: Parameters, note: str, digits: int
    ) -> dict[str, list[TableRow]]:
        """By table, the rows that this position gives. `params` has its values of the free parameters."""
        log_f, curves, log_strength = self._parts(position)
        label: dict[str, Any] = {"species": self.name, "origin": "fitted", "note": note}
        # Steps of selection stand for ages, and so follow the growth curve.
        lengths = [row.from_length_cm for rows in self._periods[:1] for row in rows]
        if self._grows:
            at_age = classes.length_at_age(params[self.name], self._ages) * (self._ages > 0)
            lengths = [rounded(length, digits) for length in at_age]
        return {
            "fishing": [
                FishingLevel.model_construct(**label, year=row.year, f=rounded(f, digits))
                for row, f, free in zip(self._levels, np.exp(log_f), self._free, strict=True)
                if free
            ],
            "selection": [
                Selection.model_construct(
                    **label, from_year=row.from_year, from_length_cm=length, selection=rounded(value, digits)
                )
                for rows, curve, given in zip(self._periods, curves, self._given_selection, strict=True)
                for row, length, value in zip(rows, lengths, self._curve(curve, given), strict=True)
                if length < params[self.name].max_length
            ],
            "growth": [*self.growth.rows(position[self._growth_part], params, note, digits)],
            "recruitment": [
                PeriodMultiplier.model_construct(
                    **label, from_year=first, to_year=last, multiplier=rounded(value, digits)
                )
                for first, last, value in self._periods_of(np.exp(log_strength))
            ],
        }

    def values(self, position: np.ndarray, params: Parameters) -> dict[str, float]:
        """Parameters that follow from the position, other than the free ones."""
        if not self._staged:
            return {}
        return {"half_survival_hatchlings": params[self.name].half_survival_hatchlings * np.exp(position[-1])}

    def _periods_of(self, strength: np.ndarray) -> Iterator[tuple[int, int, float]]:
        """Year classes as periods. A regime's mean is a row apart, so ensembles do not count it as noise."""
        regimes = zip(
            np.split(np.array(self._years), self._shifts), np.split(strength, self._shifts), strict=True
        )
        for years, values in regimes:
            mean = values.mean() if self._shifts else 1.0
            if self._shifts:
                yield int(years[0]), int(years[-1]), mean
            yield from (
                (int(year), int(year), value / mean) for year, value in zip(years, values, strict=True)
            )
