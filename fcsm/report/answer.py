"""The answer: which scenarios meet the target, when, and at what cost in landings."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.saved import describe, named_scenarios, open_trajectories
from fcsm.management.result_tables import band, central, on_target_from
from fcsm.report.changes import describe_changes

MAX_SHOWN = 100
# With fewer, a chance of one half is uncertain by over a tenth either way.
ENOUGH_MEMBERS = 100


@dataclass(frozen=True)
class Answer:
    """`table` has a row for each scenario, best first. `shown` is the result, with the best of them only.

    `baseline` names a scenario that changes nothing. If there is none, the reference year stands in.
    """

    result: xr.Dataset
    params: Parameters
    table: pd.DataFrame
    baseline: str | None
    shown: xr.Dataset

    @property
    def target(self) -> float | None:
        return self.params.settings.lfi_target

    @property
    def last_year(self) -> int:
        return int(self.result.year[-1])

    @property
    def projected_years(self) -> list[int]:
        years = self.result.year.values
        return years[years > self.params.settings.reference_year].tolist()

    @property
    def planned_tables(self) -> list[str]:
        """The set's tables that change fishing in the projection, and so in the status quo too."""
        years = range(self.params.settings.reference_year + 1, self.last_year + 1)
        tables = {
            name: getattr(self.params, name)
            for name in ("fishing", "selection", "f_at_age", "landing_sizes", "gears")
        }
        return [
            f"{name}.csv"
            for name, rows in tables.items()
            if any(getattr(row, key, None) in years for row in rows for key in ("year", "from_year"))
        ]

    @property
    def members(self) -> int:
        return self.result.lfi.sizes.get("member", 0)

    @property
    def has_few_members(self) -> bool:
        return 0 < self.members < ENOUGH_MEMBERS

    def most_at_risk(self, scenario: str) -> tuple[list[str], float, float | None] | None:
        """The stocks likeliest to fall below their limits, that chance, and the first's in the baseline."""
        risks = self.result.get("chance_ever_below_limit")
        if risks is None or not (own := risks.sel(scenario=scenario)).any():
            return None
        stocks = own.species[own == own.max()].values.tolist()
        compared = self.baseline not in (None, scenario)
        usual = float(risks.sel(scenario=self.baseline, species=stocks[0])) if compared else None
        return [name.replace("_", " ") for name in stocks], float(own.max()), usual


def _landings_columns(result: xr.Dataset, baseline: str | None) -> dict[str, np.ndarray]:
    """Changes are taken member by member, so that what the members share cancels."""
    total, reference_year = result.landings.sum("species"), result.attrs["reference_year"]
    usual = total.sel(scenario=baseline) if baseline else total.reindex(year=[reference_year]).sum("year")
    usual, projected = usual.broadcast_like(total), total.year > reference_year

    def change(new: xr.DataArray, old: xr.DataArray) -> np.ndarray:
        return central(new / old.where(old > 0) - 1).values

    return {
        "landings_t": central(total.isel(year=-1)).values,
        "landings_change": change(total.isel(year=-1), usual.isel(year=-1)),
        "total_landings_change": change(*(each.where(projected).sum("year") for each in (total, usual))),
    }


def _table(result: xr.Dataset, changes: dict[str, str], baseline: str | None) -> pd.DataFrame:
    final, target = result.lfi.isel(year=-1), result.attrs.get("lfi_target")
    names = result.scenario.values.tolist()
    lfi = central(final).values
    columns = {"scenario": names, "changes": [changes.get(name) for name in names], "lfi": lfi}
    if "member" in final.dims:
        columns["lfi_5%"], columns["lfi_95%"] = (edge.values for edge in band(final))
    if target is not None:
        columns["meets_target"] = lfi >= target
        columns["on_target_from"] = on_target_from(result)
        if "member" in final.dims:
            columns["chance_on_target"] = (final >= target).mean("member").values
    table = pd.DataFrame(columns | _landings_columns(result, baseline))
    meets = table.get("meets_target", pd.Series(False, table.index))
    merit = table.landings_t.where(meets, table.lfi).fillna(-np.inf)
    return table.iloc[np.lexsort((-merit, ~meets))].reset_index(drop=True)


def find_answer(result: xr.Dataset | str | Path, scenarios: Sequence[str] | str | None) -> Answer:
    """Rank the scenarios: those that meet the target by their landings, then the rest by their LFI."""
    dataset, params = open_trajectories(result)
    changes, baseline = describe_changes(dataset, describe(result))
    always = [baseline] if baseline else []
    if scenarios:
        chosen = named_scenarios(dataset, scenarios, describe(result))
        dataset = dataset.sel(scenario=list(dict.fromkeys([*always, *chosen])))
    table = _table(dataset, changes, baseline)
    kept = list(dict.fromkeys([*always, *table.scenario[:MAX_SHOWN]]))[:MAX_SHOWN]
    small = [name for name, variable in dataset.data_vars.items() if "length_class" not in variable.dims]
    shown = dataset[small].sel(scenario=table.scenario[table.scenario.isin(kept)].tolist())
    return Answer(dataset, params, table, baseline, shown)
