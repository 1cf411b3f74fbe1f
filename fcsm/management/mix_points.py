"""What a setting of the levers is worth to `best_mix`, and how near it is to each condition."""

from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple

import numpy as np
import xarray as xr

from fcsm.community.engine import Changes, Outputs
from fcsm.community.results.dataset import trajectories
from fcsm.community.results.futures import Member, project
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.validation import ByName, Keyword, NonNegative, Positive, Validated
from fcsm.management.chances import reached_with
from fcsm.management.limits import with_limits
from fcsm.management.outlook import Setting
from fcsm.management.result_tables import VALUE_VARIABLES
from fcsm.management.search_question import Question

LFI_SCALE = 10.0  # makes a change of the LFI about as large as a relative change of landings
# Where no mix meets both the target and all the limits, the target comes first, by this factor. Otherwise the
# nearest mix would fish the predators down to help their prey.
_TARGET_BEFORE_LIMITS = 100.0


class Terms(Validated):
    """What `best_mix` seeks, and the conditions on the stocks. Its docstring describes each."""

    ssb_floors_t: ByName[Positive]
    prices: ByName[NonNegative]
    measure: Annotated[Literal["landings", "value"], Keyword]
    discount_rate: NonNegative | None
    above_limits: bool
    risk: float


class Point(NamedTuple):
    """One setting of the levers, and what it gives. For an ensemble, amounts are medians of the members."""

    setting: Setting
    lfi: float  # for an ensemble, the LFI that is reached with the chance asked for
    value: float  # what the search makes as large as it can
    margins: np.ndarray  # SSB / floor - 1 for each floor, then the lowest SSB / limit - 1 for each limit
    last_value: float  # in the last year alone
    member_lfi: np.ndarray  # in the last year; the central run counts as one member
    lfi_weight: float  # of missing the target, beside missing a margin

    @property
    def conditions(self) -> np.ndarray:
        """The LFI and the margins. A goal is an array with the lowest value allowed for each."""
        return np.array([self.lfi, *self.margins])

    def shortfall(self, goal: np.ndarray) -> float:
        """How far the point is from meeting the goal; 0 if it meets it."""
        missing = (goal - self.conditions).clip(min=0)
        return float(missing[0] * LFI_SCALE * self.lfi_weight + missing[1:].sum())


def best_point(points: Sequence[Point], goal: np.ndarray) -> Point:
    """The most valuable point that meets every condition, or else the one that comes nearest."""
    return min(points, key=lambda point: (point.shortfall(goal), -point.value))


class Scorer:
    """Runs settings of the levers, with the central run or with the members, and makes points of them."""

    def __init__(self, question: Question, terms: Terms) -> None:
        self.question, self._terms = question, terms
        self._outlook, names = question.outlook, question.params.species_names
        self.floors = {match("species", name, names): tonnes for name, tonnes in terms.ssb_floors_t.items()}
        self._floored = [names.index(name) for name in self.floors]
        self._prices = self._given_prices()
        self._variables = ["lfi", "ssb", *(VALUE_VARIABLES if self._prices is None else ["landings"])]
        self._years = np.array(self._outlook.years)
        since_start = self._years - question.start_year
        if terms.discount_rate is None:
            self._weights = (self._years == self._outlook.year) * 1.0
        else:
            self._weights = (since_start >= 0) / (1 + terms.discount_rate) ** since_start.clip(min=0)
        self._members = question.ensemble.members if question.ensemble else []
        if terms.above_limits:
            self._central_limits = self._limits([self._outlook.central])
            self._member_limits = self._limits(self._members) if self._members else self._central_limits
            self.limit_years = self._first_years_of_limits()

    def _given_prices(self) -> np.ndarray | None:
        """The weight of each species' landings, or None where the set's own prices serve."""
        params, terms = self.question.params, self._terms
        names = params.species_names
        prices = {match("species", name, names): price for name, price in terms.prices.items()}
        if terms.measure == "value" and not prices:
            if not (params.prices and params.metiers):
                raise InputError(f"the set {params.settings.name} has no prices; give them with --price")
            return None
        if prices and (missing := [name for name in names if name not in prices]):
            raise InputError(f"prices: none is given for {', '.join(missing)}; give 0 for what is not sold")
        if prices and not any(prices.values()):
            raise InputError("prices: all are 0, so every mix is worth the same; give some above 0")
        return np.array([prices.get(name, 1.0) for name in names])

    def _limits(self, members: Sequence[Member]) -> np.ndarray:
        """The `ssb_limit` that the result will have, by (member, species)."""
        params, first = self.question.params, self._outlook.years.start
        no_future = {"history": Changes(range(first, first))}
        past = trajectories(
            params, ["history"], project(members, no_future, ["lfi", "ssb"], self._outlook.workers)
        )
        return with_limits(past, params, self.question.given_limits).ssb_limit.values

    def _first_years_of_limits(self) -> np.ndarray:
        """By species, the year from which it must be above its limit.

        That is the start year, or the last year for a stock that must recover first: one that is below its
        limit in some year both under the policy alone and with no fishing.
        """
        start = self.question.start_year
        ssb = self._run([{}, {"all": 0.0}], ["ssb"], self._members, check=True)["ssb"]
        is_below = self._shares_of_limits(ssb, self._members).max(axis=0)[self._years >= start] < 1
        return np.where(is_below.any(axis=0), self._outlook.year, start)

    def _shares_of_limits(self, ssb: np.ndarray, members: Sequence[Member]) -> np.ndarray:
        """SSB / limit by (setting, year, species). For members, the value that all but the risk reach."""
        limits = (self._member_limits if members else self._central_limits)[:, np.newaxis, np.newaxis]
        shares = np.divide(ssb, limits, out=np.full_like(ssb, 2.0), where=limits > 0)
        return reached_with(1 - self._terms.risk, shares)

    def _run(
        self, settings: Sequence[Setting], variables: Sequence[str], members: Sequence[Member], check: bool
    ) -> Outputs:
        """Arrays by (member, setting, year, ...)."""
        paths = self._outlook.paths(settings, variables, members, check=check)
        runs = (max(len(members), 1), len(settings))
        return {name: values.reshape(*runs, *values.shape[1:]) for name, values in paths.items()}

    def points(
        self, settings: Sequence[Setting], check: bool = False, of_members: bool = False
    ) -> list[Point]:
        """Run the settings: at the search's step, or for a `check` at the set's own."""
        members = self._members if of_members else []
        return self._points(settings, self._run(settings, self._variables, members, check), members)

    def point_of(self, result: xr.Dataset) -> Point:
        """The point of one scenario of a result, such as the status quo."""
        future = result.sel(year=self._years).expand_dims("setting")
        future = future if self._members else future.expand_dims("member")
        names = [name for name in self._variables if name in future]
        paths = {name: future[name].transpose("member", "setting", "year", ...).values for name in names}
        return self._points([{}], paths, self._members)[0]

    def _points(self, settings: Sequence[Setting], paths: Outputs, members: Sequence[Member]) -> list[Point]:
        if self._prices is None:
            parts = [paths[name] for name in VALUE_VARIABLES if name in paths]
            yearly = np.sum([part.sum(axis=tuple(range(3, part.ndim))) for part in parts], axis=0)
        else:
            yearly = paths["landings"] @ self._prices
        lfi, ssb = np.nan_to_num(paths["lfi"][:, :, -1]), paths["ssb"]
        margins = np.median(ssb[:, :, -1], axis=0)[:, self._floored] / list(self.floors.values()) - 1
        if self._terms.above_limits:
            counts = self._years[:, np.newaxis] >= self.limit_years
            lowest = np.where(counts, self._shares_of_limits(ssb, members), np.inf).min(axis=1)
            margins = np.hstack([margins, lowest - 1])
        reached = reached_with(self.question.probability or 1, lfi)
        values, last = np.median(yearly @ self._weights, axis=0), np.median(yearly[:, :, -1], axis=0)
        weight = _TARGET_BEFORE_LIMITS if self._terms.above_limits else 1.0
        columns = zip(settings, reached, values, margins, last, lfi.T, [weight] * len(settings), strict=True)
        return [Point(*each) for each in columns]
