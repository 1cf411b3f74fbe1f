"""Taking a batch of runs through their years: rates in, kernel, yearly outputs out."""

from collections.abc import Callable, Collection, Sequence
from itertools import pairwise, product

import numpy as np

from fcsm.community.engine.age_groups import AGE_GROUPS, follow_year, starting_ages
from fcsm.community.engine.biology import Biology
from fcsm.community.engine.conditions import Conditions, conditions
from fcsm.community.engine.fast_maths import HIGHEST_RATE
from fcsm.community.engine.forecast import YEAR_CLASSES_REMEMBERED, LastYear
from fcsm.community.engine.harvest_control import HarvestControl
from fcsm.community.engine.kernel_arrays import (
    FoodLimitation,
    Rates,
    Scratch,
    YearTotals,
    allocate,
)
from fcsm.community.engine.model_run import Run
from fcsm.community.engine.outputs import BY_AGE, BY_QUARTER, OF_DIET, VARIABLES, Year
from fcsm.community.engine.quarterly_diets import QUARTERS
from fcsm.community.engine.step_kernel import advance
from fcsm.community.equations.early_life import survival_per_move
from fcsm.community.equations.survival import fishing_rate
from fcsm.core.compiler import require_compiler
from fcsm.core.errors import SimulationError
from fcsm.core.vectors import LANES, aligned

# Variables by (run, year, ...). Beside them is what a later run needs to go on: "state" by (run, row) at the
# end of the last year, "ages" if ages were followed, and after a history the fields of its `LastYear`.
Outputs = dict[str, np.ndarray]
_LAST_YEAR = "last_year_"


def last_year_of(history: Outputs) -> LastYear:
    """What managers know at the end of a run of the history."""
    return LastYear(*(history[_LAST_YEAR + name] for name in LastYear._fields))


class Batch:
    """The kernel's arrays for 1 to LANES runs that share a structure. Spare lanes hold an empty sea.

    It adds up only the totals that its `variables` need.
    """

    def __init__(self, runs: Sequence[Run], variables: Collection[str] = VARIABLES) -> None:
        require_compiler()
        self.runs = runs
        self.structure = structure = runs[0].model.structure
        self._harvest_control = HarvestControl(runs)
        self._lanes = 1 if len(runs) == 1 else LANES
        self._with_diets = not OF_DIET.isdisjoint(variables)
        self._by_quarter = not BY_QUARTER.isdisjoint(variables)
        self.ages = None
        if not BY_AGE.isdisjoint(variables):
            self.ages = np.array([starting_ages(structure) if run.ages is None else run.ages for run in runs])
        self._state = self._zeros(len(runs[0].state))
        self._rates = allocate(Rates, structure.sizes, self._zeros)
        self._scratch = allocate(Scratch, structure.sizes, self._zeros)
        self._totals = allocate(YearTotals, structure.sizes, self._zeros)
        self.state = self._by_run(self._state)
        self.rates = Rates(*map(self._by_run, self._rates))
        self.totals = YearTotals(*map(self._by_run, self._totals))
        self.state[:] = [run.state for run in runs]
        self.biology = Biology(*map(np.array, zip(*(run.model.biology for run in runs), strict=True)))
        limited = bool(self.biology.half_saturation.any())
        self._limitation = allocate(FoodLimitation, structure.sizes, lambda rows: self._zeros(rows * limited))
        self._limitation.full_feeding_level[:] = 1
        self.limitation = FoodLimitation(*map(self._by_run, self._limitation)) if limited else None
        self._census_at = int(np.searchsorted(structure.calendar, structure.census_step))

    def _zeros(self, rows: int) -> np.ndarray:
        return aligned(rows) if self._lanes == 1 else aligned(rows * LANES).reshape(rows, LANES)

    def _by_run(self, array: np.ndarray) -> np.ndarray:
        """A view of one of the kernel's arrays, by (run, row)."""
        return array.reshape(len(array), self._lanes).T[: len(self.runs)]

    def begin_year(self, given: Conditions, holding: bool = False) -> None:
        """Set the rates and start the year's totals at 0. While `holding`, settlers ignore the eggs."""
        structure, rates, biology = self.structure, self.rates, self.biology
        if given.growth is not None:
            biology = given.growth.applied_to(biology)
        for name, values in biology.by_name().items():
            if name in Rates._fields:
                getattr(rates, name)[:] = values
        rates.fishing[:] = fishing_rate(given.fishing.by_class, structure.step_days)
        larvae = ~structure.settled
        rates.mortality[:, larvae] *= given.larval_multiplier[:, structure.classes.species[larvae]]
        if given.mortality_multiplier is not None:
            rates.mortality[:] *= given.mortality_multiplier
        rates.mortality[:] += given.given_predation / structure.steps_per_year
        total = np.minimum(self._rates.fishing + self._rates.mortality, HIGHEST_RATE)
        np.exp(-total, out=self._rates.fixed_survival)
        rates.outside_demand[:] = given.outside_demand / structure.steps_per_year
        rates.settlement[:] = given.settlement
        rates.larval_passage[:] = survival_per_move(biology.larval_survival, given.larval_multiplier)
        rates.held_load[:] = biology.steady_viable * holding
        for sums in (*self._totals, self._scratch.eggs_laid):
            sums[:] = 0
        if self.limitation is not None:
            # The kernel changes these two in the rates, and starts each time from the year's own.
            of_year = biology._replace(mortality=rates.mortality, progression=rates.progression)
            for name, values in self.limitation._asdict().items():
                values[:] = getattr(of_year, name, 0)

    def advance(self, first_long_step: int, last_long_step: int) -> None:
        """Take the year's long steps from the first up to the last, in the kernel."""
        shared = self.structure
        advance(
            first_long_step,
            last_long_step,
            self._with_diets,
            shared.calendar,
            self._state,
            shared.stocks,
            shared.classes,
            shared.resources,
            shared.food_web.packed,
            shared.blocks(self._lanes),
            self._rates,
            self._scratch,
            self._totals,
            self._limitation,
        )

    def run_year(self, year: int, spinning_up: bool = False, holding: bool = False) -> Year:
        """Take the runs through one year, and return its census and totals."""
        start, when = self.state.copy(), f"the spin-up before {year}" if spinning_up else str(year)
        fish = start[:, : self.structure.fish_count]
        record = self._harvest_control.run_year(
            conditions(self.runs, year, start),
            fish,
            lambda given: self._take_year(start, given, holding, when),
        )
        if self.ages is not None:
            record.survivors = self.state[:, : self.structure.fish_count].copy()
            record.age_shares, self.ages = follow_year(
                self.structure, self.ages, fish, record.progression, record.total_rate, self.totals
            )
        return record

    def spin_up(self, year: int, count: int, after_year: Callable[[], None]) -> None:
        """With early life as a stage, the first half holds settlers, so that the sea cannot collapse."""
        kept = self.ages, self._with_diets, self._by_quarter
        self.ages, self._with_diets, self._by_quarter = None, False, False
        for done in range(count):
            if count - done <= AGE_GROUPS and self.ages is None:
                self.ages = kept[0]
            holding = self.runs[0].holding or (self.structure.has_stage and 2 * done < count)
            self.run_year(year, spinning_up=True, holding=holding)
            after_year()
        self.ages = kept[0] if self.ages is None else self.ages
        self._with_diets, self._by_quarter = kept[1:]

    def _take_year(self, start: np.ndarray, given: Conditions, holding: bool, when: str) -> Year:
        structure = self.structure
        fish, calendar = structure.fish_count, structure.calendar
        self.state[:] = start
        self.begin_year(given, holding)
        ends = np.linspace(0, calendar[-1], QUARTERS + 1 if self._by_quarter else 2)
        stops = np.abs(calendar - ends[:, np.newaxis]).argmin(axis=1).tolist()
        states, exposures = {0: start}, {0: np.zeros_like(start[:, :fish])}
        for first, last in pairwise(sorted({*stops, self._census_at})):
            self.advance(first, last)
            states[last], exposures[last] = self.state.copy(), self.totals.exposure.copy()
        if not np.isfinite(self._state.sum() + self._totals.background_deaths.sum()) and self._fault():
            self.state[:] = start
            self.begin_year(given, holding)
            self._explain_fault(when)
        record = Year(
            self.runs, states[self._census_at][:, :fish], start, self.totals, given, self.limitation
        )
        record.progression = self.rates.progression
        if (limited := self.limitation) is not None:
            record.progression = limited.progression * limited.growth_share_sum / limited.number_sum
        if self._by_quarter:
            record.quarterly_state = np.stack(
                [(states[a] + states[b]) / 2 for a, b in pairwise(stops)], axis=1
            )
            for quarter, (a, b) in enumerate(pairwise(stops)):
                if b > a:
                    record.quarterly_state[:, quarter, :fish] = (exposures[b] - exposures[a]) / (
                        calendar[b] - calendar[a]
                    )
        return record

    def _fault(self) -> tuple[int, int, str] | None:
        """The run, the species and the rate of the first value that is not a finite number."""
        structure, totals = self.structure, self.totals
        each_species, owner = np.arange(len(structure.species_names)), structure.classes.species
        eggs = self.state[:, structure.fish_count :][:, each_species]
        checks = (
            ("egg production (see fecundity)", self._by_run(self._scratch.eggs_laid), each_species),
            ("number of eggs (see fecundity and egg_mortality)", eggs, each_species),
            ("background mortality (see mortality and crowding)", totals.background_deaths, owner),
            (
                "food demand (see metabolic_cost and the weights)",
                self._by_run(self._scratch.demand)[:, : len(owner)],
                owner,
            ),
            ("predation mortality (see the diet)", totals.predation_deaths, owner),
            ("growth and hatching", self.state[:, : structure.fish_count], owner),
        )
        # A fault begins as an overflow, and reaches other species within the step as NaN.
        for is_faulty, (rate, values, species) in product((np.isinf, np.isnan), checks):
            if is_faulty(values).any():
                run, row = np.argwhere(is_faulty(values))[0]
                return run, species[row], rate
        return None

    def _explain_fault(self, when: str) -> None:
        """Take the year again step by step, to say where it went wrong."""
        for long_step, step in enumerate(self.structure.calendar[:-1]):
            self.advance(long_step, long_step + 1)
            if fault := self._fault():
                run, species, rate = fault
                raise SimulationError(
                    f"run '{self.runs[run].name}' left the range of finite numbers in {when}, on day "
                    f"{step * self.structure.step_days:g}, in {self.structure.species_names[species]}: {rate}"
                )


def simulate(
    runs: Sequence[Run], variables: Collection[str], after_year: Callable[[], None] = lambda: None
) -> Outputs:
    """The named variables for runs that share a structure, their years and their spin-up."""
    batch = Batch(runs, variables)
    years = runs[0].years
    batch.spin_up(years[0], runs[0].spin_up_years, after_year)
    outputs: Outputs = {}
    last_year = None
    for index, year in enumerate(years):
        record = batch.run_year(year, holding=runs[0].holding)
        for name in variables:
            values = getattr(record, name)
            if index == 0:
                outputs[name] = np.empty((len(runs), len(years), *values.shape[1:]))
            outputs[name][:, index] = values
        if runs[0].changes is None and year in years[-YEAR_CLASSES_REMEMBERED:]:
            last_year = record.as_last_year(last_year)
        after_year()
    if last_year is not None:
        outputs |= {_LAST_YEAR + name: values for name, values in last_year._asdict().items()}
    return {**outputs, "state": batch.state.copy(), **({} if batch.ages is None else {"ages": batch.ages})}
