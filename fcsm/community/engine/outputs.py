"""The output variables: what each is, and how it follows from a year's census and totals."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from fcsm.community.engine.age_groups import AgeShares
from fcsm.community.engine.closures import ClosedAreas
from fcsm.community.engine.conditions import Conditions
from fcsm.community.engine.fishing import reported_f
from fcsm.community.engine.fleets import GearSettings
from fcsm.community.engine.forecast import YEAR_CLASSES_REMEMBERED, LastYear
from fcsm.community.engine.kernel_arrays import FoodLimitation, YearTotals
from fcsm.community.engine.model_run import Model, Run
from fcsm.community.engine.quarterly_diets import Stomachs
from fcsm.community.engine.year_of_growth import GrowthFactors
from fcsm.community.equations.indicator import large_fish_indicator
from fcsm.core.arithmetic import ratio
from fcsm.core.variables import Variable

CAUSES = ("fishing", "predation", "background")
_M2_PER_KM2 = 1e6


# Their `dims` come after (scenario, year).
VARIABLES: dict[str, Variable] = {}


def is_detailed(name: str) -> bool:
    """Whether a variable is by length, age or prey, and so left out of a summary."""
    return not {"species", "metier", "mortality_source"}.issuperset(VARIABLES[name].dims)


def _variable(units: str, long_name: str, *dims: str) -> Callable[[Callable[[Any], np.ndarray]], Any]:
    def register(compute: Callable[[Any], np.ndarray]) -> Any:
        VARIABLES[compute.__name__] = Variable(units, long_name, dims)
        return cached_property(compute)

    return register


class Census:
    """The fish per m² of some runs on the day of the survey. Every array is by run first."""

    def __init__(self, models: Sequence[Model], census: np.ndarray) -> None:
        self._models = models
        self._structure = models[0].structure
        self._sum = self._structure.by_species
        self.census = census

    def _of_models(self, attribute: str) -> np.ndarray:
        return np.array([getattr(model, attribute) for model in self._models])

    @cached_property
    def _area_km2(self) -> np.ndarray:
        return self._of_models("area_km2")[:, np.newaxis]

    def _tonnes(self, grams_per_m2: np.ndarray) -> np.ndarray:
        return grams_per_m2 * self._area_km2

    def _count(self, per_m2: np.ndarray) -> np.ndarray:
        return self._tonnes(per_m2) * _M2_PER_KM2

    def _spread(self, by_class: np.ndarray) -> np.ndarray:
        """From one axis of all classes to (species, length_class), padded with NaN."""
        species, within = self._structure.classes.species, self._structure.class_within_species
        spread = np.full((*by_class.shape[:-1], species[-1] + 1, within.max() + 1), np.nan)
        spread[..., species, within] = by_class
        return spread

    @cached_property
    def surveyed(self) -> np.ndarray:
        """The biomass of each class in tonnes, weighted by its survey catchability."""
        return self._tonnes(self.census * self._structure.weight * self._of_models("catchability"))

    @_variable("1", "large fish indicator")
    def lfi(self) -> np.ndarray:
        counted = self._of_models("in_lfi")
        return large_fish_indicator(self.large_survey_biomass * counted, self.survey_biomass * counted)

    @_variable("t", "stock biomass at the census", "species")
    def biomass(self) -> np.ndarray:
        return self._tonnes(self._sum(self.census * self._structure.weight * self._structure.in_stock))

    @_variable("t", "spawning stock biomass at the census", "species")
    def ssb(self) -> np.ndarray:
        return self._tonnes(self._sum(self.census * self._structure.classes.mature_weight))

    @_variable("t", "biomass at the census, weighted by survey catchability", "species")
    def survey_biomass(self) -> np.ndarray:
        return self._sum(self.surveyed)

    @_variable("t", "survey biomass above the threshold length of the LFI", "species")
    def large_survey_biomass(self) -> np.ndarray:
        return self._sum(self.surveyed * self._of_models("large"))

    @_variable("1", "number of fish at the census", "species", "length_class")
    def numbers_at_length(self) -> np.ndarray:
        return self._spread(self._count(self.census))

    @_variable("t", "survey biomass by length class", "species", "length_class")
    def survey_biomass_at_length(self) -> np.ndarray:
        return self._spread(self.surveyed)


class Year(Census):
    """A census and the flows of its year. The totals are valid until the next year begins."""

    progression: np.ndarray  # the mean p of the year, by (run, class)
    closed_areas: Sequence[ClosedAreas] = ()  # of the runs that have some
    # The batch adds these where they are wanted.
    age_shares: AgeShares
    survivors: np.ndarray  # by (run, class), at the end of the year
    quarterly_state: np.ndarray  # by (run, quarter, row): the mean over the quarter

    def __init__(
        self,
        runs: Sequence[Run],
        census: np.ndarray,
        start: np.ndarray,
        totals: YearTotals,
        given: Conditions,
        limitation: FoodLimitation | None = None,
    ) -> None:
        super().__init__([run.model for run in runs], census)
        self._runs, self._given, self._limitation = runs, given, limitation
        self._start = start[:, : self._structure.fish_count]
        self._totals = totals
        self._fishing = given.fishing.by_class

    @cached_property
    def _fish_years(self) -> np.ndarray:
        return self._totals.exposure / self._structure.steps_per_year

    @cached_property
    def _deaths(self) -> np.ndarray:
        """By (run, cause, class), per m²."""
        totals = self._totals
        return np.stack(
            [self._fishing * self._fish_years, totals.predation_deaths, totals.background_deaths], 1
        )

    @property
    def total_rate(self) -> np.ndarray:
        """Mortality per step, by class."""
        return self._deaths.sum(axis=1).clip(min=0) / (self._totals.exposure + 1e-300)

    @cached_property
    def mean_tonnes(self) -> np.ndarray:
        """Biomass by (run, class), averaged over the year. F times this is the catch."""
        return self._tonnes(self._fish_years * self._structure.weight)

    @cached_property
    def _caught(self) -> np.ndarray:
        """Tonnes by (run, métier, class)."""
        return self._given.fishing.by_metier * self.mean_tonnes[:, np.newaxis]

    @cached_property
    def _landed(self) -> np.ndarray:
        """Tonnes by (run, métier, class)."""
        landed = self._caught.copy()
        for of_run, curves in zip(landed, self._given.fishing.inputs.curves, strict=True):
            of_run *= curves.landed_share
        return landed

    @cached_property
    def _eaten(self) -> np.ndarray:
        """By (run, predator, prey), outside predators last."""
        totals = self._totals
        return self._structure.food_web.diet(self._tonnes(totals.eaten), self._tonnes(totals.other_food))

    @_variable("t", "catch in the year", "species")
    def catch(self) -> np.ndarray:
        return self._sum(self._fishing * self.mean_tonnes)

    @_variable("t", "landings in the year", "species")
    def landings(self) -> np.ndarray:
        return self._sum(self._landed.sum(axis=1))

    @_variable("t", "discards in the year", "species")
    def discards(self) -> np.ndarray:
        return self._sum((self._caught - self._landed).sum(axis=1))

    def _by_metier(self, amounts: np.ndarray) -> np.ndarray:
        """From (run, métier, class) to (run, species, métier)."""
        return self._sum(amounts).transpose(0, 2, 1)

    @_variable("t", "catch in the year, by métier", "species", "metier")
    def catch_by_metier(self) -> np.ndarray:
        return self._by_metier(self._caught[:, :-1])

    @_variable("t", "landings in the year, by métier", "species", "metier")
    def landings_by_metier(self) -> np.ndarray:
        return self._by_metier(self._landed[:, :-1])

    @_variable("1", "value of the landings, in the currency of the prices", "species", "metier")
    def value_by_metier(self) -> np.ndarray:
        if not self._models[0].fleets.prices.size:
            return np.empty((len(self._runs), self._structure.sizes.species, 0))
        return self._by_metier(self._landed[:, :-1] * [model.fleets.prices for model in self._models])

    def _at_usual_f(self, amounts: np.ndarray) -> np.ndarray:
        """By (run, species, métier), what the set's own F lands of `amounts` by (run, métier or 1, class)."""
        year, fleets = self._given.year, [model.fleets for model in self._models]
        landed = np.array([each.curves(year, GearSettings()).landed for each in fleets])
        f = np.array([each.level(year) for each in fleets])[:, np.newaxis] * self._given.fishing.inputs.share
        count = f.shape[1] - 1  # The last entry is for the species that have no métier.
        return (f[:, :count] * self._sum(landed[:, :count] * amounts)).transpose(0, 2, 1)

    @_variable("t", "landings from the year's stocks at the status quo's F", "species", "metier")
    def landings_at_usual_f(self) -> np.ndarray:
        return self._at_usual_f(self.mean_tonnes[:, np.newaxis])

    @_variable("1", "value of landings_at_usual_f, if prices depend on length", "species", "metier")
    def value_at_usual_f(self) -> np.ndarray:
        fleets = [model.fleets for model in self._models]
        if not fleets[0].has_prices_by_length:
            return np.empty((len(self._runs), self._structure.sizes.species, 0))
        return self._at_usual_f(self.mean_tonnes[:, np.newaxis] * [each.prices for each in fleets])

    @_variable("1", "value of species outside the model, in proportion to effort", "metier")
    def other_value_by_metier(self) -> np.ndarray:
        """Years with no record of effort get the last known year's value."""
        at_known_effort = np.array([model.fleets.other_value for model in self._models])
        if not at_known_effort.size:
            return at_known_effort
        return at_known_effort * np.nan_to_num(self.effort, nan=1.0)

    @_variable("1", "number of fish that grow into the stock in the year", "species")
    def recruitment(self) -> np.ndarray:
        return self._count(self._totals.recruits)

    @_variable("year-1", "level of fishing mortality", "species")
    def fishing_mortality(self) -> np.ndarray:
        return reported_f(self._given.fishing.inputs)

    @_variable("1", "effort, as a multiple of the last known year's", "metier")
    def effort(self) -> np.ndarray:
        """NaN in earlier years, as the métiers' shares are no record of the past."""
        year = self._given.year
        effort = self._given.fishing.inputs.effort.copy()
        for of_run, run in zip(effort, self._runs, strict=True):
            if changes := run.changes:
                of_run *= changes.in_year(changes.all_fishing, year)
                if changes.closures and year >= changes.closures.start_year:
                    of_run *= changes.closures.effort_kept
        return effort[:, :-1] * (1 if year >= self._models[0].history[-1] else np.nan)

    @_variable("t", "quota: the catch that is advised or agreed, discards included", "species")
    def quota(self) -> np.ndarray:
        return (
            np.full(self._given.settlement.shape, np.nan) if self._given.quota is None else self._given.quota
        )

    @_variable("1", "the species whose quota stopped the métier; empty if none did", "metier")
    def choke(self) -> np.ndarray:
        """The index of the species, which the result replaces by its name."""
        return np.full(self.effort.shape, np.nan) if self._given.choke is None else self._given.choke[:, :-1]

    @_variable("t", "food eaten in the year", "species")
    def consumption(self) -> np.ndarray:
        return self.diet.sum(axis=-1)

    @_variable("1", "share of the year's food demand that found no prey", "species")
    def unmet_demand(self) -> np.ndarray:
        count = self._structure.sizes.species
        return np.nan_to_num(ratio(self._totals.unmet, self._totals.demand)[:, :count]).clip(max=1)

    @_variable("1", "largest density-dependent larval mortality of any step in the year", "species")
    def larval_crowding(self) -> np.ndarray:
        return self._totals.peak_crowding

    @_variable("1", "share of the biomass at the census that is in the last length class", "species")
    def last_class_share(self) -> np.ndarray:
        biomass = self.census * self._structure.weight
        return np.nan_to_num(ratio(biomass[:, self._structure.stocks.start[1:] - 1], self._sum(biomass)))

    @_variable("t", "food eaten in the year, by prey", "species", "prey")
    def diet(self) -> np.ndarray:
        return self._eaten[:, : self._structure.sizes.species]

    @_variable("t", "fish eaten in the year by outside predators", "outside_predator", "species")
    def outside_diet(self) -> np.ndarray:
        count = self._structure.sizes.species
        return self._eaten[:, count:, :count]

    @_variable("t", "food eaten in the year, by the predator's length", "species", "predator_length", "prey")
    def diet_by_length(self) -> np.ndarray:
        biologies = [model.biology for model in self._models]
        if (growth := self._given.growth) is not None:
            biologies = [
                GrowthFactors(*factors).applied_to(each)
                for each, *factors in zip(biologies, *growth, strict=True)
            ]
        if (limitation := self._limitation) is not None:
            fed = (
                limitation.feeding_level_sum
                / limitation.number_sum
                / limitation.full_feeding_level[:, : self._structure.fish_count]
            )
            biologies = [
                each._replace(base_ration=each.base_ration * share)
                for each, share in zip(biologies, fed.clip(max=1), strict=True)
            ]
        runs = zip(biologies, self.quarterly_state, self.diet, strict=True)
        return np.array(
            [Stomachs(self._structure, each, state).by_length(diet) for each, state, diet in runs]
        )

    def _mean_of_limitation(self, name: str) -> np.ndarray:
        """The mean over the year's fish, by length. It is empty where no growth depends on food."""
        if self._limitation is None:
            return np.empty((len(self._runs), self._structure.sizes.species, 0))
        mean = getattr(self._limitation, name) / self._limitation.number_sum
        return self._spread(np.where(self._structure.settled, mean, np.nan))

    @_variable("1", "feeding level", "species", "length_class")
    def feeding_level(self) -> np.ndarray:
        return self._mean_of_limitation("feeding_level_sum")

    @_variable("1", "share of full growth and spawning that the food allows", "species", "length_class")
    def growth_share(self) -> np.ndarray:
        return self._mean_of_limitation("growth_share_sum")

    @_variable("year-1", "the part of background mortality that is starvation", "species", "length_class")
    def starvation_mortality(self) -> np.ndarray:
        return self._mean_of_limitation("starvation_sum") * self._structure.steps_per_year

    @_variable("1", "number of fish, averaged over the year", "species", "length_class")
    def mean_numbers_at_length(self) -> np.ndarray:
        return self._spread(self._count(self._fish_years))

    @_variable("year-1", "mortality rate by cause", "cause", "species", "length_class")
    def mortality(self) -> np.ndarray:
        rates = ratio(self._deaths, self._fish_years[:, np.newaxis])
        rates[:, 0] = self._fishing
        return self._spread(rates)

    @_variable(
        "year-1", "mortality by fishing and by each predator, at fixed lengths", "species", "mortality_source"
    )
    def mortality_by_source(self) -> np.ndarray:
        """Σ m(l) B(l) / Σ B(l) over the lengths l. Predation is shared out as the tonnes eaten are.

        In a projection, B is the biomass of the last known year. A rate then changes only if the risk to a
        fish of a given length does, and not with the lengths of the stock.
        """
        weights = np.array(
            [
                run.last_year.mean_tonnes if run.last_year else own
                for run, own in zip(self._runs, self.mean_tonnes, strict=True)
            ]
        )
        total = self._sum(weights) + 1e-300
        fishing = self._sum(self._fishing * weights) / total
        predation = self._sum(self._totals.predation_deaths / (self._fish_years + 1e-300) * weights) / total
        eaten = self._eaten[..., : self._structure.sizes.species]
        by_predator = predation[:, np.newaxis] * (eaten / (eaten.sum(axis=1, keepdims=True) + 1e-300))
        return np.hstack([fishing[:, np.newaxis], by_predator]).transpose(0, 2, 1)

    def _by_age(self, by_class: np.ndarray, shares: np.ndarray) -> np.ndarray:
        return np.add.reduceat(by_class[..., np.newaxis] * shares, self._structure.stocks.start[:-1], axis=1)

    @cached_property
    def _deaths_of_settled(self) -> np.ndarray:
        """As `_deaths`, without the fish that a weak year class keeps from settling."""
        deaths = self._deaths.copy()
        if not self._structure.has_stage:
            deaths[:, 2, self._structure.stocks.first_settled] -= self._totals.lost_at_settlement
        return deaths

    def as_last_year(self, earlier: LastYear | None) -> LastYear:
        """What managers know after this year, given what they knew after the one before."""
        by_step = self._totals.settlers.reshape(len(self._models), -1, self._structure.sizes.species)
        settlers = self.settlers[:, np.newaxis]
        remembered = settlers if earlier is None else np.hstack([earlier.settlers, settlers])
        return LastYear(
            numbers=self._start,
            natural_mortality=self._deaths_of_settled[:, 1:].sum(axis=1).clip(min=0)
            / (self._fish_years + 1e-300),
            fishing=self._fishing,
            progression=self.progression.copy(),
            season=by_step / (settlers + 1e-300),
            settlers=remembered[:, -YEAR_CLASSES_REMEMBERED:],
            year_class=self._given.settlement,
            ssb=self.ssb,
            catch=self._sum(self._caught),
            mean_tonnes=self.mean_tonnes,
        )

    @cached_property
    def _rates_at_age(self) -> np.ndarray:
        """By (cause, run, species, age). As in an assessment, they add up to ln(numbers / survivors).

        Age 0's are thus for the part of the year after settling.
        """
        deaths = self._deaths_of_settled
        by_age = np.array([self._by_age(each, self.age_shares.mean) for each in deaths.swapaxes(0, 1)])
        survivors = self._by_age(self._count(self.survivors), self.age_shares.last)
        total = np.log(ratio(self.numbers_at_age + 1e-300, survivors)).clip(min=0)
        return total * ratio(by_age, by_age.sum(axis=0))

    @cached_property
    def settlers(self) -> np.ndarray:
        """Per m² in the year, by species."""
        return self._totals.settlers.reshape(len(self._models), -1, self._structure.sizes.species).sum(axis=1)

    @cached_property
    def relative_density(self) -> np.ndarray:
        """For maps of one run with closures: the share of fish in each part of the sea over its home share.

        It is by (run, at the census or when caught, small or large fish, species, part).
        """
        [areas], large = self.closed_areas, self._models[0].large
        times = (self.surveyed[0], True), (self._fishing[0] * self.mean_tonnes[0], False)
        by_time = [
            [areas.relative_density(tonnes * share, at_census) for share in (1 - large, large)]
            for tonnes, at_census in times
        ]
        return np.array([by_time])

    @cached_property
    def viable_share(self) -> np.ndarray:
        """Of a stage's hatchlings, the share that crowding spares. Held settlers can take it above 1."""
        return ratio(self._totals.viable, self._totals.hatched)

    @_variable(
        "1", "number of fish on 1 January; at age 0, those that settle in the year", "species", "age_group"
    )
    def numbers_at_age(self) -> np.ndarray:
        numbers = self._by_age(self._count(self._start), self.age_shares.first)
        numbers[..., 0] = self._count(self.settlers)
        return numbers

    @_variable("g", "mean weight at the census; at age 0, over the year", "species", "age_group")
    def weight_at_age(self) -> np.ndarray:
        weight, shares = self._structure.weight, self.age_shares
        mean = ratio(
            self._by_age(self.census * weight, shares.census), self._by_age(self.census, shares.census)
        )
        young = self._fish_years * shares.mean[..., 0]
        mean[..., 0] = ratio(self._sum(young * weight), self._sum(young))
        return mean

    @_variable("year-1", "fishing mortality at age", "species", "age_group")
    def f_at_age(self) -> np.ndarray:
        return self._rates_at_age[0]

    @_variable("year-1", "mortality by predation at age", "species", "age_group")
    def predation_mortality_at_age(self) -> np.ndarray:
        return self._rates_at_age[1]

    @_variable("year-1", "natural mortality at age, predation included", "species", "age_group")
    def natural_mortality_at_age(self) -> np.ndarray:
        return self._rates_at_age[1] + self._rates_at_age[2]


# The variables that need totals which a batch adds up only on request.
BY_AGE = frozenset(name for name, variable in VARIABLES.items() if "age_group" in variable.dims)
BY_QUARTER = frozenset({"diet_by_length", "quarterly_state"})
OF_QUOTAS = frozenset({"quota", "choke"})
OF_DIET = frozenset(
    {"consumption", "unmet_demand", "diet", "outside_diet", "diet_by_length", "mortality_by_source"}
)
OF_FOOD_LIMITATION = frozenset({"feeding_level", "growth_share", "starvation_mortality"})
