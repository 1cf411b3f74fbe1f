"""A parameter set as arrays, and the description of one run of it."""

import hashlib
from dataclasses import dataclass

import numpy as np

from fcsm.community import classes, history
from fcsm.community.parameters import Parameters
from fcsm.community.structure import structure_of


class Model:
    """The arrays of one parameter set, from its first year to `last_year`. Rates are per day, F per year."""

    def __init__(self, params: Parameters, last_year: int) -> None:
        settings, species = params.settings, params.species
        self.structure = structure_of(params)
        self.first_year = settings.first_year
        self.spin_up_years = settings.spin_up_years
        self.history = settings.history
        self.area_km2 = settings.area_km2
        self.mortality = np.array([(each.larval_mortality, each.settled_mortality) for each in species])
        self.crowding = np.array([(each.larval_crowding, each.settled_crowding) for each in species])
        self.egg_mortality = np.array([each.egg_mortality for each in species])
        self.fecundity = np.array([each.fecundity for each in species])

        self.fishing = np.hstack([history.fishing_at_length(params, each) for each in species])
        self.fishing_level = np.column_stack([history.fishing_level(params, each) for each in species])
        years = np.arange(settings.first_year, last_year + 1)
        self.landing_size = np.column_stack([history.landing_size(params, each, years) for each in species])
        self.larval_multiplier = history.period_multipliers(
            params.larval_mortality, params.species_names, years
        )
        self.settlement = history.period_multipliers(params.recruitment, params.species_names, years)

        self.catchability = np.concatenate(
            [classes.catchability_at(each, classes.class_lengths(each)) for each in species]
        )
        self.large = np.concatenate(
            [classes.share_above(classes.class_edges(each), settings.lfi_threshold_cm) for each in species]
        )
        self.in_lfi = np.isin(params.species_names, settings.lfi_species)

    def history_run(self) -> "Run":
        return Run(self, self.history, self.structure.starting_state(), self.spin_up_years)


@dataclass(frozen=True, eq=False)
class Changes:
    """Multipliers on what the model would do by itself, each by year of the run and species."""

    fishing: np.ndarray
    larval_mortality: np.ndarray
    settlement: np.ndarray

    def key(self) -> bytes:
        """Equal for changes that have the same effect."""
        return hashlib.sha256(b"".join(array.tobytes() for array in vars(self).values())).digest()


@dataclass(frozen=True, eq=False)
class Run:
    """A model taken through some years, from a state on 1 January. Past its history it holds the last F."""

    model: Model
    years: range
    state: np.ndarray
    spin_up_years: int = 0
    changes: Changes | None = None
    name: str = "history"

    @property
    def duration(self) -> int:
        return self.spin_up_years + len(self.years)
