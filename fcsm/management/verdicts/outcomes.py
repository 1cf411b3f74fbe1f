"""The numbers of a verdict: each scenario's LFI and landings, and what happens to each stock.

All are worked out from the years, scenarios and members that the result holds. In an ensemble a value is the
median of the members, and a change is the median of each member's change against itself in the baseline.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.result_kinds import kind_name
from fcsm.management.limits import LOWEST_PAST, stock_limits
from fcsm.management.plans import Plan
from fcsm.management.result_tables import BAND, metier_value, on_target_from
from fcsm.management.risk import start_year_in
from fcsm.management.space.closure_terms import MIXING_BOUNDS
from fcsm.management.verdicts.by_member import by_member, median, median_change
from fcsm.management.verdicts.plan_of_result import (
    NO_CHANGE,
    changes_beyond_fishing,
    changes_in_words,
    scenarios_of,
)
from fcsm.management.verdicts.ranking import share_best
from fcsm.management.verdicts.reasons import is_gain_from_small_fish, large_and_small

# By the kind of result, the scenario that holds a search's answer.
SEARCH_ANSWERS = {"target": "target", "mix": "best-mix"}
# A stock counts as collapsed, or as below its limit, if it is so in at least this share of the members.
LIKELY = 0.5
# A stock is named among those that lose most if its SSB falls by at least this share.
LARGE_FALL = 0.1
# A steady stock drifts by up to this share, which does not put it below its own lowest past SSB.
_DRIFT = 0.005
_LONG_RUN_COLUMNS = ("lfi", "chance_on_target", "landings_change", "value_change")


class Outcomes:
    """What happens in each scenario of a `result`, judged in `year`.

    `baseline` names the first scenario that changes nothing. Without one, changes are against the reference
    year. `subject` names the scenario that a verdict is about: the one `chosen`, a search's answer, or the
    best. It is the first of `table`.
    """

    def __init__(
        self, result: xr.Dataset, params: Parameters, plan: Plan | None, year: int, chosen: str | None = None
    ) -> None:
        self.chosen = chosen
        self.result, self.params, self.plan, self.year = result, params, plan, year
        self.target: float | None = result.attrs.get("lfi_target")
        self.members = result.lfi.sizes.get("member", 0)
        self.limits = stock_limits(result, params, plan.ssb_limits_t if plan else {})
        self._names: list[str] = result.scenario.values.tolist()
        self._years = result.year.values
        self.last_year = int(self._years[-1])
        self._at_year = self._years.tolist().index(year)
        self.start_year = start_year_in(result)
        # Until the start year all scenarios are the status quo, so those years judge none of them.
        self._projected = self._years >= self.start_year
        self.projected_years: list[int] = self._years[self._projected].tolist()

        known = scenarios_of(plan, params)
        scenarios = {name: known[name] for name in self._names if name in known}
        self._changes = {name: changes_in_words(each) for name, each in scenarios.items()}
        self.baseline = next((name for name, words in self._changes.items() if words == NO_CHANGE), None)
        self.beyond_fishing = self._beyond_fishing(
            {name: changes_beyond_fishing(each) for name, each in scenarios.items()}
        )

    def _beyond_fishing(self, changes: Mapping[str, dict[str, str]]) -> dict[str, list[str]]:
        """The scenarios that are no measures, because they change predators or the sea, with those levers.

        Several scenarios that all make the same such changes still compare ways of fishing.
        """
        if len(changes) > 1 and len({tuple(each.items()) for each in changes.values()}) == 1:
            return {}
        return {name: list(levers) for name, levers in changes.items() if levers}

    @cached_property
    def mixing_bounds(self) -> dict[str, list[str]]:
        """For each scenario with closures and no rate of mixing, its runs for fish that stay and mix."""
        stated = [each.name for each in self.plan.scenario if each.closures] if self.plan else []
        runs = {
            name: [name + ending for ending in MIXING_BOUNDS] for name in stated if name not in self._names
        }
        return {name: both for name, both in runs.items() if set(both) <= set(self._names)}

    def measures(self, scenarios: pd.Series) -> pd.Series:
        """The name under which each scenario competes. The two runs of a closure have the same."""
        return scenarios.replace({run: name for name, both in self.mixing_bounds.items() for run in both})

    @cached_property
    def search_answer(self) -> str | None:
        """The scenario that a search found, if the result still holds it and the year that was searched."""
        name = SEARCH_ANSWERS.get(kind_name(self.result))
        is_whole = self.plan and self.plan.judged_year == self.year and "target_met" in self.result
        return name if is_whole and name in self._names else None

    @property
    def subject(self) -> str:
        """The scenario that the verdict is about."""
        return str(self.table.scenario.iloc[0])

    def row(self, scenario: str) -> pd.Series:
        """One scenario's row of `table`."""
        return self.table[self.table.scenario == scenario].iloc[0]

    def _usual(self, values: np.ndarray) -> np.ndarray:
        """What an array by (scenario, member, year, ...) is compared with, in the same shape."""
        if self.baseline:
            return np.broadcast_to(values[self._names.index(self.baseline)], values.shape)
        reference = values[:, :, self._years == self.params.settings.reference_year]
        return np.broadcast_to(reference if reference.size else np.nan, values.shape)

    def change(self, values: xr.DataArray) -> np.ndarray:
        """The relative change of a variable in the judged year, by scenario and its other dimensions."""
        array = by_member(values)
        return median_change(array[:, :, self._at_year], self._usual(array)[:, :, self._at_year])

    def subject_and_usual(self, values: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
        """A variable under the subject in the judged year, and what it is compared with; members' means."""
        array, at = by_member(values), (self._names.index(self.subject), slice(None), self._at_year)
        return array[at].mean(axis=0), self._usual(array)[at].mean(axis=0)

    def _amount_and_changes(self, amounts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A total in the judged year, its change then, and its change over the projection up to then."""
        usual, period = self._usual(amounts), self._projected & (self._years <= self.year)
        final = amounts[:, :, self._at_year]
        return (
            median(final),
            median_change(final, usual[:, :, self._at_year]),
            median_change(amounts[:, :, period].sum(axis=2), usual[:, :, period].sum(axis=2)),
        )

    def _values(self) -> np.ndarray | None:
        """The value of all landings by (scenario, member, year), if there are prices."""
        result = self.result
        has_own_prices = result.attrs.get("mix_prices") != "of the set"
        if self.search_answer and "value" in result and result.value.units != "t" and has_own_prices:
            # A mix was sought with its own prices, and holds the value in its year only.
            return np.where(self._years == self.year, result.value.values.reshape(-1, 1, 1), np.nan)
        if (value := metier_value(result)) is not None and value.any():
            return by_member(value.sum("metier"))
        return None

    @cached_property
    def stocks(self) -> xr.Dataset:
        """By scenario and species: SSB and its change in the judged year, and how low it falls.

        `below_limit` and `collapse` are shares of the members, and count every year shown from the start year
        on.
        """
        ssb = by_member(self.result.ssb)
        judged = self._projected if self._projected.any() else self._years == self.year
        lowest = ssb[:, :, judged].min(axis=2)
        limit, collapse = (
            each.transpose(..., "species").values for each in (self.limits.limit, self.limits.collapse)
        )
        if not self.members:
            limit = limit * [1 - _DRIFT * (each == LOWEST_PAST) for each in self.limits.origins.values()]
        columns = {
            "ssb_t": median(ssb[:, :, self._at_year]),
            "ssb_change": self.change(self.result.ssb),
            "lowest_ssb_t": median(lowest),
            "below_limit": (lowest < limit).mean(axis=1),
            "collapse": (lowest < collapse).mean(axis=1),
        }
        return xr.Dataset(
            {name: (("scenario", "species"), values) for name, values in columns.items()},
            {"scenario": self._names, "species": self.result.species.values},
        )

    def yearly_risk(self, scenario: str) -> pd.DataFrame:
        """By year from the start year and by species, the share of the members that are below the limit."""
        ssb = by_member(self.result.ssb)[self._names.index(scenario)][:, self._projected]
        limit = np.atleast_2d(self.limits.limit.transpose(..., "species").values)[:, np.newaxis]
        return pd.DataFrame((ssb < limit).mean(axis=0), self.projected_years, self.result.species.values)

    @cached_property
    def _stock_limits(self) -> pd.DataFrame:
        tonnes = self.limits.limit.transpose(..., "species").values
        columns = {
            "limit_t": np.median(tonnes.reshape(-1, tonnes.shape[-1]), axis=0),
            "limit_origin": list(self.limits.origins.values()),
        }
        return pd.DataFrame(columns, pd.Index(self.result.species.values, name="species"))

    def stocks_in(self, scenario: str) -> pd.DataFrame:
        """One scenario's part of `stocks` by species, with each stock's limit and the origin of that."""
        at = self._names.index(scenario)
        return self._stock_limits.assign(**{str(name): each.values[at] for name, each in self.stocks.items()})

    def _lfi_columns(self) -> dict[str, np.ndarray]:
        lfi = by_member(self.result.lfi)[:, :, self._at_year]
        columns = {"lfi": median(lfi)}
        if self.members:
            columns["lfi_5%"], columns["lfi_95%"] = np.quantile(lfi, BAND, axis=1)
        if self.target is not None:
            columns["meets_target"] = columns["lfi"] >= self.target
            columns["on_target_from"] = on_target_from(self.result.isel(year=slice(self._at_year + 1)))
            if self.members:
                columns["chance_on_target"] = (lfi >= self.target).mean(axis=1)
        return columns

    @cached_property
    def large_and_small(self) -> dict[str, xr.DataArray]:
        """The survey's tonnes of "large" and of "small" fish, for each species of the LFI."""
        return large_and_small(self.result, self.params)

    def _size_columns(self) -> dict[str, np.ndarray]:
        large, small = (
            self.change(each.sum("species", skipna=False)) for each in self.large_and_small.values()
        )
        return {
            "large_fish_change": large,
            "small_fish_change": small,
            "gain_from_small_fish": is_gain_from_small_fish(large, small),
        }

    def _long_run_columns(self) -> dict[str, np.ndarray]:
        if self.year == self.last_year:
            return {}
        last = Outcomes(self.result, self.params, self.plan, self.last_year)
        columns = last._lfi_columns() | last._cost_columns()
        return {f"long_run_{name}": columns[name] for name in _LONG_RUN_COLUMNS if name in columns}

    def _share_best(self, table: pd.DataFrame) -> np.ndarray:
        lfi, values = by_member(self.result.lfi)[:, :, self._at_year], self._values()
        amounts = by_member(self.result.landings).sum(axis=-1) if values is None else values
        meets = (lfi >= (self.target or np.inf)) & self._meets_floors()[:, np.newaxis]
        return share_best(table, self.measures(table.scenario), meets, lfi, amounts[:, :, self._at_year])

    def _cost_columns(self) -> dict[str, np.ndarray]:
        landings = self._amount_and_changes(by_member(self.result.landings).sum(axis=-1))
        columns = dict(zip(("landings_t", "landings_change", "total_landings_change"), landings, strict=True))
        if (values := self._values()) is not None:
            names = ("value", "value_change", "total_value_change")
            columns |= dict(zip(names, self._amount_and_changes(values), strict=True))
        return columns

    def _stock_columns(self) -> dict[str, np.ndarray | list[str]]:
        species, stocks = self.result.species.values, self.stocks
        collapses = stocks.collapse.values >= LIKELY
        usual = collapses[self._names.index(self.baseline)] if self.baseline else np.False_
        change = np.nan_to_num(stocks.ssb_change.values)
        falls = change.min(axis=1) <= -LARGE_FALL
        return {
            "collapsed": [", ".join(species[row]) for row in collapses],
            "causes_collapse": (collapses & ~usual).any(axis=1),
            "below_limit": [", ".join(species[row]) for row in stocks.below_limit.values >= LIKELY],
            "loses_most": np.where(falls, species[change.argmin(axis=1)], ""),
            "largest_ssb_change": np.where(falls, change.min(axis=1), np.nan),
        }

    def _meets_floors(self) -> np.ndarray:
        """By scenario, whether it keeps the floors of SSB that a mix was sought with."""
        meets = np.ones(len(self._names), bool)
        if kind_name(self.result) == "mix" and self.search_answer:
            if "ssb_floor" in self.result:
                meets = ~(self.stocks.ssb_t.values < self.result.ssb_floor.values).any(axis=1)
            elif not self.result.target_met:  # Earlier releases did not save the floors.
                meets[:] = False
        return meets

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each scenario, the best first.

        A chosen scenario, or a search's answer, leads. Fishing measures come before other scenarios.
        Those that meet the target come first, by their value or else their landings, except that one which
        makes a stock collapse comes after those that do not. The rest follow by their LFI. A closure that
        was run for both bounds of mixing is ranked by the worse of the two.
        """
        is_sweep = bool(self.plan and self.plan.sweep)  # The names in a sweep say what is changed.
        table = pd.DataFrame(
            {
                "scenario": self._names,
                "changes": [None if is_sweep else self._changes.get(name) for name in self._names],
                **self._lfi_columns(),
                **self._cost_columns(),
                **self._stock_columns(),
                "fishing_measure": [name not in self.beyond_fishing for name in self._names],
                **self._size_columns(),
                **self._long_run_columns(),
            }
        )
        measure = self.measures(table.scenario)
        if self.members and measure.nunique() > 1:
            table["share_best"] = self._share_best(table)
        meets = pd.Series(table.get("meets_target", False) & self._meets_floors())
        if self.search_answer and ("probability" in self.result.attrs or "above_limit_from" in self.result):
            # The search had further conditions.
            meets = (table.scenario == self.search_answer) & bool(self.result.target_met)
        meets = table["meets_conditions"] = meets.groupby(measure).transform("all")
        merit = table.get("value", table.landings_t).where(meets, table.lfi).fillna(-np.inf)
        merit = merit.groupby(measure).transform("min")
        order = np.lexsort(
            (
                table.lfi.where(measure != table.scenario, 0),
                -merit,
                table.meets_conditions & table.causes_collapse,
                ~table.meets_conditions,
                ~table.fishing_measure,
                table.scenario != (self.chosen or self.search_answer),
            )
        )
        return table.iloc[order].reset_index(drop=True)
