"""What a report is made from: the verdict, and the part of the result that is drawn."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import pandas as pd
import xarray as xr

from fcsm.community.results.saved import describe, named_scenarios, open_trajectories
from fcsm.management.judged_year import with_target_year
from fcsm.management.verdicts.ledger import ledger_of
from fcsm.management.verdicts.verdict import Verdict

MAX_SHOWN = 100


class Answer(Verdict):
    """A verdict, with what only a report needs."""

    whole: xr.Dataset | None = None  # the result, if only some of its scenarios were picked

    @cached_property
    def ledger(self) -> pd.DataFrame:
        """The ledger of the scenarios that are shown, best first, against the first of the whole result."""
        whole = self.result if self.whole is None else self.whole
        names = dict.fromkeys([whole.scenario.values[0], *self.shown.scenario.values])
        small = whole.drop_dims(["length_class", "prey", "age_group"], errors="ignore")
        return ledger_of(small.sel(scenario=list(names)), self.params, totals=True)

    @cached_property
    def shown(self) -> xr.Dataset:
        """The result with only its best scenarios and the baseline, best first."""
        ranked, result = self.table.scenario, self.result
        kept = list(dict.fromkeys([*filter(None, [self.baseline]), *ranked[:MAX_SHOWN]]))[:MAX_SHOWN]
        small = [name for name, variable in result.data_vars.items() if "length_class" not in variable.dims]
        return result[small].sel(scenario=ranked[ranked.isin(kept)].tolist())

    @property
    def planned_tables(self) -> list[str]:
        """The set's tables that change fishing in the projection, and so in the status quo too."""
        years = range(self.params.settings.reference_year + 1, self.year + 1)
        tables = {
            name: getattr(self.params, name)
            for name in ("fishing", "selection", "f_at_age", "landing_sizes", "gears")
        }
        return [
            f"{name}.csv"
            for name, rows in tables.items()
            if any(getattr(row, key, None) in years for row in rows for key in ("year", "from_year"))
        ]


def find_answer(
    result: xr.Dataset | str | Path, scenarios: Sequence[str] | str | None, year: int | None = None
) -> Answer:
    """The answer in `year` for a result, or for some of its `scenarios` and the one that changes nothing."""
    (dataset, params), source = open_trajectories(result), describe(result)
    answer = Answer.of(with_target_year(dataset, year, source), params, source)
    if not scenarios:
        return answer
    kept = [*filter(None, [answer.baseline]), *named_scenarios(answer.result, scenarios, source)]
    picked = Answer.of(answer.result.sel(scenario=list(dict.fromkeys(kept))), params, source)
    picked.whole = answer.result
    return picked
