"""A Gadget model as read from its files. Lengths are in cm, weights in kg and rates per year.

A stock, food or fleet of several areas is here one for each, named as by `local_name`.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from fcsm.gadget.model.formulas import Formulas
from fcsm.gadget.model.grids import Grid

Slot = int  # the place of a number, a switch or a formula among the values that `Formulas` works out
Series = int  # a row of `Model.series`, which holds a slot for each time step

AT_START = -1  # the time of the initial population


def local_name(name: str, area: int, areas: tuple[int, ...]) -> str:
    """The name of a stock or fleet in one area. A model with one area keeps the plain name."""
    return name if len(areas) == 1 else f"{name} in area {area}"


def given_name(name: str) -> str:
    """The name in the model's files, where it has no spaces."""
    return name.partition(" in area ")[0]


def given_names(parts: Iterable["Stock | Prey | Fleet"]) -> list[str]:
    """Each once, whatever its areas."""
    return list(dict.fromkeys(given_name(part.name) for part in parts))


@dataclass(frozen=True)
class Clock:
    """The `count` time steps of a model, and their places in the years."""

    first_year: int
    first_step: int
    count: int
    months: tuple[float, ...]  # the length of each step of a year

    def time(self, year: int, step: int) -> int:
        """Steps since the first; outside range(count) if the model does not run then."""
        return (year - self.first_year) * len(self.months) + step - self.first_step

    def when(self, time: int) -> str:
        """The year and step of a time, in words."""
        return f"{self.years[time]} step {self.steps[time]}"

    @cached_property
    def years(self) -> np.ndarray:
        """The year of each time."""
        return self.first_year + (np.arange(self.count) + self.first_step - 1) // len(self.months)

    @cached_property
    def steps(self) -> np.ndarray:
        """The step of each time within its year, counted from 1."""
        return (np.arange(self.count) + self.first_step - 1) % len(self.months) + 1

    @cached_property
    def step_months(self) -> np.ndarray:
        """The length of each time step, in months."""
        return np.array(self.months)[self.steps - 1]

    @cached_property
    def step_years(self) -> np.ndarray:
        """The length of each time step, in years."""
        return self.step_months / sum(self.months)


@dataclass(frozen=True, eq=False)
class Cohorts:
    """Fish that enter a substock: a row for each time and age."""

    form: str  # normalparamfile, normalcondfile or numberfile
    grid: Grid
    times: np.ndarray
    ages: np.ndarray
    # By (row, [sd multiplier, number, mean, sd, a and b or condition]), or (row, [number, weight], length).
    slots: np.ndarray
    reference_weights: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Growth:
    """A stock's growth function, and the beta-binomial spread of its jumps in length."""

    function: str
    parameters: tuple[Series, ...]  # followed by those that its files give for each length group
    beta: Series
    longest_jump: int
    reference_weights: np.ndarray | None = None


@dataclass(frozen=True)
class Receiver:
    """A stock that takes a `ratio` of the fish that mature or move. A `place` is a file and line."""

    stock: str
    ratio: Series
    place: str


@dataclass(frozen=True)
class Maturation:
    """How and when a stock's fish mature, and which stocks receive them."""

    function: str
    receivers: tuple[Receiver, ...]
    steps: tuple[int, ...]
    parameters: tuple[Series, ...]  # the coefficients, or a length for each step


@dataclass(frozen=True)
class Move:
    """The step in which a stock's oldest fish move, and which stocks receive them."""

    receivers: tuple[Receiver, ...]
    step: int


@dataclass(frozen=True)
class Selection:
    """A function of length."""

    function: str
    parameters: tuple[Series, ...]


@dataclass(frozen=True)
class Spawning:
    """When a stock spawns, what that costs the parents, and the recruits that it gives."""

    steps: tuple[int, ...]
    years: range
    proportion: Selection
    mortality: Selection
    weight_loss: Selection
    receivers: tuple[Receiver, ...] = ()  # none if only the parents are affected
    function: str = ""
    parameters: tuple[Series, ...] = ()
    sizes: tuple[Series, ...] = ()  # the recruits' mean length, its sd, and a and b of their weight


@dataclass(frozen=True)
class Straying:
    """When and in what proportion a stock's fish stray, and which stocks receive them."""

    steps: tuple[int, ...]
    receivers: tuple[Receiver, ...]
    proportion: Selection


@dataclass(frozen=True, eq=False)
class Migration:
    """The shares of a stock that move between its areas in each step."""

    stocks: tuple[str, ...]  # one stock in each of its areas
    shares: np.ndarray  # a series by (to, from)
    matrices: np.ndarray  # the slots of those that are used, by (matrix, to, from)


@dataclass(frozen=True, eq=False)
class Suitability:
    """How well one predator or fleet catches each length of one prey."""

    prey: str
    function: str
    parameters: tuple[Series, ...]
    factor: Series  # a predator's preference exponent, or a fleet's catchability
    place: str
    table: np.ndarray | None = None  # (time, prey length), in place of a function


@dataclass(frozen=True)
class Feeding:
    """A predator's prey, its maximum consumption and its half feeding value."""

    suitabilities: tuple[Suitability, ...]
    max_consumption: tuple[Series, ...]
    half_feeding: Series


@dataclass(frozen=True)
class Prey:
    """A stock as it is eaten and caught, or other food, in one area."""

    name: str
    grid: Grid
    energy: Series
    area: int
    amount: Series | None = None  # of other food
    capped: Series | None = None  # 0 in the steps in which other food is eaten without limit


@dataclass(frozen=True)
class Stock:
    """One substock in one area. A process that it lacks is None."""

    name: str
    ages: range
    grid: Grid
    coarse_grid: Grid  # on which it grows and eats
    growth: Growth | None
    mortality: tuple[Series, ...]
    prey: Prey | None
    feeding: Feeding | None
    initial: Cohorts
    maturation: Maturation | None
    move: Move | None
    renewal: Cohorts | None
    spawning: Spawning | None
    straying: Straying | None
    area: int
    temperature: Series

    @property
    def suitabilities(self) -> tuple[Suitability, ...]:
        """Its suitability for each prey, which is empty if it does not eat."""
        return self.feeding.suitabilities if self.feeding else ()

    @property
    def passages(self) -> list[Maturation | Move]:
        """The ways in which its fish pass to other stocks."""
        return [passage for passage in (self.maturation, self.move) if passage]

    @property
    def receivers(self) -> list[Receiver]:
        """All that take its fish or its recruits."""
        ways = (self.maturation, self.move, self.spawning, self.straying)
        return [receiver for way in ways if way for receiver in way.receivers]


@dataclass(frozen=True)
class Quota:
    """A fleet's rate, as a function of the biomass of its prey. It sets their suitabilities' `factor`."""

    function: str
    levels: tuple[float, ...]
    rates: tuple[Series, ...]
    selected: tuple[str, ...]  # the prey that count, if not all


@dataclass(frozen=True)
class Fleet:
    """One fleet in one area. Its `kind` says whether `amount` is a catch or an effort."""

    name: str
    kind: str
    suitabilities: tuple[Suitability, ...]
    amount: Series
    multiplier: Series
    area: int = 0
    length: float = 0.0  # as in Gadget, the middle of the lengths of all that it catches
    quota: Quota | None = None


@dataclass(frozen=True, eq=False)
class Switches:
    """Gadget's name for the parameters that a fit may change."""

    names: tuple[str, ...]
    values: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    optimise: np.ndarray
    further: tuple[np.ndarray, ...] = ()  # the values of a parameter file's later rows


@dataclass(frozen=True, eq=False)
class Model:
    """A whole model: its stocks, other food and fleets, and the formulas of their values."""

    path: Path
    clock: Clock
    areas: tuple[int, ...]
    stocks: tuple[Stock, ...]
    other_food: tuple[Prey, ...]
    fleets: tuple[Fleet, ...]
    formulas: Formulas
    series: np.ndarray
    switches: Switches
    max_ratio: float  # the largest share of a length group that can be taken in one step
    migrations: tuple[Migration, ...] = ()

    @property
    def prey(self) -> tuple[Prey, ...]:
        """The stocks that are eaten or caught, and then other food."""
        return (*(stock.prey for stock in self.stocks if stock.prey), *self.other_food)

    @property
    def predators(self) -> tuple[Stock, ...]:
        """The stocks that eat."""
        return tuple(stock for stock in self.stocks if stock.feeding)

    @property
    def consumers(self) -> tuple[Stock | Fleet, ...]:
        """The predators, and then the fleets."""
        return (*self.predators, *self.fleets)

    def stock_named(self, name: str) -> Stock:
        """The stock of this name, in any letter case."""
        return next(stock for stock in self.stocks if stock.name.lower() == name.lower())

    def located(self, names: Iterable[str], areas: Iterable[int]) -> list[str]:
        """The local names, in lower case, that these would have in these areas."""
        known = [area for area in areas if area in self.areas]
        return [local_name(name, area, self.areas).lower() for name in names for area in known]
