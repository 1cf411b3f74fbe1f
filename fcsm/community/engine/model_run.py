"""A parameter set as arrays, and the description of one run of it."""

from copy import copy
from dataclasses import dataclass

import numpy as np

from fcsm.community.engine.biology import biology_of
from fcsm.community.engine.changes import Changes
from fcsm.community.engine.fleets import Fleets, GearSettings
from fcsm.community.engine.forecast import LastYear
from fcsm.community.engine.structure import structure_of
from fcsm.community.equations.indicator import share_above
from fcsm.community.parameters import classes, history
from fcsm.community.parameters.growth_history import GrowthHistory
from fcsm.community.parameters.parameter_set import Parameters


class Model:
    """The arrays of one parameter set, from its first year to `last_year`. Rates are per day, F per year."""

    def __init__(self, params: Parameters, last_year: int) -> None:
        settings, species = params.settings, params.species
        self.structure = structure_of(params)
        self.first_year = settings.first_year
        self.spin_up_years = settings.spin_up_years
        self.history = settings.history
        self.area_km2 = settings.area_km2
        self.biology = biology_of(params, self.structure)

        years = np.arange(settings.first_year, last_year + 1)
        self.larval_multiplier = history.period_multipliers(
            params.larval_mortality, params.species_names, years
        )
        self.settlement = history.period_multipliers(params.recruitment, params.species_names, years)
        consumption = np.array([each.consumption for each in params.outside_predators]) / settings.area_km2
        self.outside_demand = history.outside_abundance(params, years) * consumption  # g/m² a year
        self.growth = GrowthHistory(params, years)
        self.fleets = Fleets(params, last_year)
        self.given_predation = np.broadcast_to(0.0, (len(years), self.structure.fish_count))

        self.catchability = np.concatenate(
            [classes.catchability_at(each, classes.class_lengths(each)) for each in species]
        )
        self.large = share_above(self.structure.length, self.structure.upper_length, settings.large_from_cm)
        self.in_lfi = np.isin(params.species_names, settings.lfi_species)

    def is_constant(self) -> bool:
        """Whether fishing, year classes, outside predators and growth are the same in all its years."""
        years = range(self.first_year, self.first_year + len(self.settlement))
        fishing = [
            np.repeat(self.fleets.level(year), curves.class_counts) * curves.killed
            for year in years
            for curves in [self.fleets.curves(year, GearSettings())]
        ]
        by_year = (fishing, self.settlement, self.larval_multiplier, self.outside_demand)
        return all(np.all(np.equal(each, each[0])) for each in (*by_year, self.growth.ratios.swapaxes(0, 1)))

    def with_given_predation(self, rates: np.ndarray) -> "Model":
        """A copy with more mortality, by (year, class), which a fit puts in place of predators."""
        model = copy(self)
        model.given_predation = rates
        return model

    def with_draws(self, year_classes: np.ndarray, asymptotic_length: np.ndarray) -> "Model":
        """A copy with multipliers on year-class strength and on L_∞, both by (year, species)."""
        model = copy(self)
        model.settlement, model.growth = self.settlement * year_classes, copy(self.growth)
        model.growth.ratios = self.growth.ratios.copy()
        model.growth.ratios[1] *= asymptotic_length
        return model

    def at_step(self, days: float) -> "Model":
        """A copy with another long step, which can go on from this one's states."""
        model = copy(self)
        model.structure = self.structure.at_step(days)
        return model

    def history_run(self) -> "Run":
        """The run of the spin-up and the history."""
        return Run(self, self.history, self.structure.starting_state(), self.spin_up_years)


@dataclass(frozen=True, eq=False)
class Run:
    """A model taken through some years, from a state on 1 January. Past its tables it holds the last F."""

    model: Model
    years: range
    state: np.ndarray
    spin_up_years: int = 0
    changes: Changes | None = None
    name: str = "history"
    last_year: LastYear | None = None  # for harvest rules; without the axis of runs
    # These two choose the errors with which rules see the stocks.
    seed: int = 0
    member: int = 0
    ages: np.ndarray | None = None  # see age_groups.py
    holding: bool = False  # whether a stage's settlers ignore the eggs, as while a set is fitted

    @property
    def has_quotas(self) -> bool:
        """Whether its scenario has quotas. Such runs may repeat a year, so they have their own batches."""
        return self.changes is not None and self.changes.quotas is not None

    @property
    def duration(self) -> int:
        """The number of years that are computed."""
        return self.spin_up_years + len(self.years)
