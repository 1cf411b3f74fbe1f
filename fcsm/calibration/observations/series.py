"""The kinds of observation that are read from a table by species and year: stocks, catches and surveys."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fcsm.calibration.observations.observed import Observed, Simulated
from fcsm.calibration.recipes.fit import Observations
from fcsm.calibration.recipes.recipe import Inputs
from fcsm.community.equations.indicator import large_fish_indicator, share_above
from fcsm.community.parameters import classes
from fcsm.community.parameters.history import fishing_level
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core import units
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.io.series import COMMUNITY

_TRACE = 1e-30  # keeps the logarithm of an extinct species finite
_NEGLIGIBLE_CATCH = 0.05  # as a share of the mean: the by-catch of a closed fishery
# A wrong unit is a factor of 1,000. No stock departs this far from its usual size, or from a fitted set.
_FACTOR = 150
_LEAST_TONNES_PER_KM2 = 5e-4


class YearlySeries(Observed):
    """Values by species and year. The prediction is the kind's own variable, or else the one of its name."""

    columns: ClassVar[tuple[str, ...]] = ("year",)
    from_survey = False
    zeros_are_usual = False

    @classmethod
    def read(
        cls, title: str, how: Observations, inputs: Inputs, params: Parameters, place: str
    ) -> list[Observed]:
        """One for each species. A caution names the values that are left out."""
        if how.series is None:
            means = how.assumed_mean.items()
            return [
                cls(title, how, params[name].name, np.empty(0, int), np.array([mean])) for name, mean in means
            ]
        history = params.settings.history
        observed: list[Observed] = []
        left_out: dict[str, list[str]] = defaultdict(list)
        for name in cls._names(how.series, how, inputs):
            if cls.from_survey and params[name].catchability is None:
                raise InputError(
                    f"{name} has no catchability; give it one, or list the other species in `species`"
                )
            series = inputs.series(how.series, name, cls.columns)
            table = cls._prepared(series, name, how, params, place)
            age = inputs.recruit_age(how, name) if "age" in cls.keys else 0
            years = table.index.get_level_values(0).to_numpy() - age
            used = (years >= how.years[0]) & (years <= how.years[1]) & ~np.isin(years, how.leave_out_years)
            if how.last_years:
                used &= (
                    years > min(history[-1], inputs.recipe.observations_until or history[-1]) - how.last_years
                )
            if not used.any():
                left_out["species that have none in `years`"].append(name)
            if inputs.recipe.observations_until:
                used &= years <= history[-1]
            for reason, unusable in cls._unusable(name, years, table.to_numpy(), params):
                if reason and (lost := years[used & unusable] + age).size:
                    span = f"{lost[0]}" if lost.size == 1 else f"({lost.size} from {lost[0]} to {lost[-1]})"
                    left_out[reason].append(f"{name} {span}".strip())
                used &= ~unusable
            if used.any():
                ages = table.index.get_level_values(1).to_numpy()[used] if "age" in cls.columns else None
                observed.append(
                    cls(
                        title,
                        how.changed(age=age),
                        name,
                        years[used] - history[0],
                        table.to_numpy()[used],
                        ages,
                    )
                )
        if not observed:
            first, last = max(history[0], how.years[0]), min(history[-1], how.years[1])
            raise InputError(f"the series '{how.series}' has no value from {first} to {last}")
        for reason, values in left_out.items():
            caution(f"{place}: leaves out {reason}: {some_of(values)}")
        return observed

    @classmethod
    def _names(cls, series: str, how: Observations, inputs: Inputs) -> list[str]:
        return inputs.species_in(series, how.species, cls.columns)

    @staticmethod
    def _prepared(
        series: pd.Series, name: str, how: Observations, params: Parameters, place: str
    ) -> pd.Series:
        """One species' values, checked and in the form that is compared."""
        return series

    @classmethod
    def _unusable(
        cls, name: str, years: np.ndarray, values: np.ndarray, params: Parameters
    ) -> Iterator[tuple[str, np.ndarray]]:
        """Which values the model cannot be compared with, and why, if the user needs to know."""
        history = params.settings.history
        span = f"{history[0]}-{history[-1]}"
        yield f"values outside the history, {span} (set `years`, or lengthen it)", ~np.isin(years, history)
        if cls.transform is np.log:
            yield "" if cls.zeros_are_usual else "zeros, which have no logarithm", values == 0

    def _by_year(self, run: Simulated) -> np.ndarray:
        """The prediction by (year, species), and then by age if the kind has ages."""
        return run.yearly(self.variables[0] if self.variables else self.how.kind)

    def modelled(self, run: Simulated) -> np.ndarray:
        """The prediction in the observed years. For a relative index it is scaled to the data."""
        series = np.nan_to_num(self._by_year(run)[:, run.params.species_names.index(self.name)]) + _TRACE
        if self.how.assumed_mean:
            return series.mean(keepdims=True)
        series = series[self.rows] if self.ages is None else series[self.rows, self.ages]
        return series * np.exp(np.log(self.values / series).mean()) if self.how.relative else series


class Total(YearlySeries):
    """A species' yearly total, in tonnes or numbers."""

    keys: ClassVar[tuple[str, ...]] = ("species", "relative", "assumed_mean", "recent_weight", "last_years")
    unit = units.STOCK_TONNES.within(low=0)
    # Catches and year classes can be almost zero, but a stock cannot.
    is_stock = False

    def check_units(self, source: str, inputs: Inputs, start: Callable[[], Simulated | None]) -> None:
        """Compare each year with the median, and the median with the sea's area and the starting set."""
        usual = float(np.median(self.values))
        among = self.unit.within(
            usual / _FACTOR * self.is_stock, usual * _FACTOR, "what the other years allow"
        )
        years = map(str, self.rows + inputs.settings.first_year + self.how.age)
        among.check(source, zip(years, self.values, strict=False))
        if self.how.relative:
            return
        ranges = [self.unit.within(low=_LEAST_TONNES_PER_KM2 * inputs.settings.area_km2 * self.is_stock)]
        if (run := start()) and (
            known := self._by_year(run)[:, run.params.species_names.index(self.name)].mean()
        ):
            reason = f"what the set {run.params.settings.name} suggests"
            ranges.append(self.unit.within(known / _FACTOR, known * _FACTOR, reason))
        all(limits.check(source, [("median", usual)]) for limits in ranges)


class Biomass(Total, kind="biomass"):
    """Total stock biomass, in tonnes."""

    size_rank, is_stock = 1, True


class SpawningBiomass(Total, kind="ssb"):
    """Spawning stock biomass, in tonnes."""

    size_rank, is_stock = 2, True


class Catch(Total, kind="catch"):
    """Landings and discards, in tonnes."""

    size_rank = 3

    @classmethod
    def _unusable(
        cls, name: str, years: np.ndarray, values: np.ndarray, params: Parameters
    ) -> Iterator[tuple[str, np.ndarray]]:
        history = np.array(params.settings.history)
        closed = np.isin(years, history[fishing_level(params, params[name]) <= 0])
        yield "", closed & (values <= _NEGLIGIBLE_CATCH * values.mean())
        yield "catches in years that have no F", closed
        yield from super()._unusable(name, years, values, params)


class Landings(Catch, kind="landings"):
    """Landings, in tonnes."""

    size_rank = 4


class Recruitment(Total, kind="recruitment"):
    """The number of recruits, which are counted at the table's `age`."""

    keys = (*Total.keys, "age")
    unit, counts_recruits = units.RECRUITS, True


class SurveyBiomass(Total, kind="survey_biomass"):
    """Biomass times the survey's catchability, in tonnes."""

    size_rank, from_survey = 5, True


class SurveyLength(YearlySeries, kind="survey_length"):
    """The survey's length composition, by `length_cm`, in any unit."""

    columns, keys, from_survey = ("year", "length_cm"), ("species", "bin_cm"), True
    transform, sd_range = staticmethod(np.sqrt), units.SD_OF_SHARE

    @staticmethod
    def _prepared(
        series: pd.Series, name: str, how: Observations, params: Parameters, place: str
    ) -> pd.DataFrame:
        """Shares by year and bin of length. Fish longer than the model's go in the last bin."""
        longest, by_length = params[name].max_length, series.groupby(level=1).sum().cumsum()
        median = by_length.index[by_length.searchsorted(by_length.iloc[-1] / 2)]
        lengths = units.FISH_LENGTH.within(high=longest, reason="its largest length")
        lengths.check(f"{place}, {name}", [("median length", median)])
        count = max(1, round(longest / how.bin_cm))
        bins = np.minimum(series.index.get_level_values(1) // how.bin_cm, count - 1).astype(int)
        table = series.groupby([series.index.get_level_values(0), bins]).sum().unstack()
        table = table.reindex(columns=range(count)).fillna(0)
        return table.div(table.sum(axis="columns"), axis="index").dropna()

    def modelled(self, run: Simulated) -> np.ndarray:
        """The shares of the surveyed fish, by (year, bin of length)."""
        index, start = run.params.species_names.index(self.name), run.model.structure.stocks.start
        edges = classes.class_edges(run.params.species[index])
        above = [share_above(edges[:-1], edges[1:], self.how.bin_cm * n) for n in range(self.values.shape[1])]
        surveyed = run.census.surveyed[self.rows, start[index] : start[index + 1]]
        binned = surveyed @ -np.diff(above, axis=0, append=0).T
        return binned / (binned.sum(axis=1, keepdims=True) + _TRACE)


class Lfi(YearlySeries, kind="lfi"):
    """The large fish indicator of the whole community."""

    keys: ClassVar[tuple[str, ...]] = ()
    sd_range = units.SD_OF_SHARE
    transform: ClassVar[Any] = staticmethod(np.asarray)

    @classmethod
    def _names(cls, series: str, how: Observations, inputs: Inputs) -> list[str]:
        if COMMUNITY not in inputs.by_species(series):
            raise InputError("the LFI is one value a year; give a table that has no column 'species'")
        if (highest := inputs.series(series, COMMUNITY).max()) > 1:
            raise InputError(f"an LFI of {highest:g} is not a share; for percentages set scale = 0.01")
        return [COMMUNITY]

    def counted(self, run: Simulated) -> np.ndarray:
        """By species, whether its large fish count."""
        return run.model.in_lfi

    def modelled(self, run: Simulated) -> np.ndarray:
        """The counted large fish over the survey's weight of the LFI's species, in the observed years."""
        large, total = run.census.large_survey_biomass[self.rows], run.census.survey_biomass[self.rows]
        return np.nan_to_num(large_fish_indicator(large * self.counted(run), total * run.model.in_lfi))


class AtAge(YearlySeries):
    """Values by species, year and age."""

    columns, keys = ("year", "age"), ("species", "relative", "ages", "recent_weight", "last_years")

    @staticmethod
    def _prepared(
        series: pd.Series, name: str, how: Observations, params: Parameters, place: str
    ) -> pd.Series:
        return series[np.isin(series.index.get_level_values(1), range(how.ages[0], how.ages[1] + 1))]

    def _plausible(self, weight: float, inputs: Inputs) -> units.Quantity:
        """The range of the median value, for fish whose median `weight` is so many grams."""
        return units.NATURAL_MORTALITY.within(low=0)

    def check_units(self, source: str, inputs: Inputs, start: Callable[[], Simulated | None]) -> None:
        """Compare the median with what the species' growth curve allows."""
        if self.ages is not None and not self.how.relative:
            species = inputs.parameters[self.name]
            weight = float(
                np.median(classes.weight_at(species, classes.length_at_age(species, self.ages + 0.5)))
            )
            self._plausible(weight, inputs).check(source, [("median", float(np.median(self.values)))])


class NumbersAtAge(AtAge, kind="numbers_at_age"):
    """Numbers on 1 January."""

    variables, counts_recruits = ("numbers_at_age",), True

    def _plausible(self, weight: float, inputs: Inputs) -> units.Quantity:
        return units.RECRUITS.within(low=1e6 * _LEAST_TONNES_PER_KM2 * inputs.settings.area_km2 / weight)


class WeightAtAge(AtAge, kind="weight_at_age"):
    """Mean weights at the census, in grams."""

    variables = ("weight_at_age",)

    def _plausible(self, weight: float, inputs: Inputs) -> units.Quantity:
        return units.FISH_WEIGHT_G.within(weight / 30, weight * 30, "what the growth curve suggests")


class MortalityAtAge(AtAge, kind="mortality_at_age"):
    """Natural mortality (M), per year."""

    variables = ("natural_mortality_at_age",)


class PredationAtAge(AtAge, kind="predation_at_age"):
    """Predation mortality (M2), per year."""

    variables, zeros_are_usual = ("predation_mortality_at_age",), True
