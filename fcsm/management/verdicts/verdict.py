"""The verdict: whether the target is met, what that costs, and what happens to the stocks."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.saved import describe, open_trajectories, whole_trajectories
from fcsm.core.errors import InputError
from fcsm.management.judged_year import judged_year, with_target_year
from fcsm.management.verdicts.formats import chance_text
from fcsm.management.verdicts.ledger import ledger_of
from fcsm.management.verdicts.outcomes import Outcomes
from fcsm.management.verdicts.plan_of_result import plan_of, without_stale_target
from fcsm.management.verdicts.sentences import Statement, risks_by_year, statements

_MOST_CHOKE_COLUMNS = 8


class Verdict(Outcomes):
    """The outcomes of a result's scenarios, and what they mean in words."""

    @classmethod
    def of(cls, result: xr.Dataset, params: Parameters, source: str = "the result") -> Self:
        """The verdict on the judged year of a `result` with all its dimensions, whose set is `params`."""
        result = without_stale_target(result)
        return cls(result, params, plan_of(result, source), judged_year(result))

    @cached_property
    def statements(self) -> list[Statement]:
        """The parts of the text, each with its kind."""
        return statements(self)

    @cached_property
    def ledger(self) -> pd.DataFrame:
        """The table of `fcsm.ledger` for the judged year, with its totals."""
        return ledger_of(with_target_year(self.result, self.year), self.params, totals=True)

    @property
    def risks(self) -> tuple[str, pd.DataFrame] | None:
        """For an ensemble, a title and a table in words of the chance of being below each limit by year."""
        return risks_by_year(self)

    @cached_property
    def chokes(self) -> pd.DataFrame | None:
        """By métier and scenario in which fleets stop: the effort in the judged year, and what stopped it.

        An ensemble gives its median effort, and its commonest choke species with its share of the members.
        """
        if "choke" not in self.result or self.result.effort.ndim == 1:  # A mix has one effort by métier.
            return None
        final = self.result[["choke", "effort"]].sel(year=self.year).transpose("scenario", "metier", ...)

        def cell(effort: np.ndarray, choke: np.ndarray) -> str:
            species, counts = np.unique(np.asarray(choke, str), return_counts=True)
            share = f" {chance_text(counts.max() / counts.sum())}" * bool(self.members)
            return f"x{np.median(effort):.2f} {species[counts.argmax()] or 'none'}{share}"

        columns = {
            name: list(map(cell, efforts, chokes))
            for name, efforts, chokes in zip(
                final.scenario.values, final.effort.values, final.choke.values, strict=True
            )
            if (chokes != "").any()
        }
        return pd.DataFrame(columns, final.metier.values).iloc[:, :_MOST_CHOKE_COLUMNS] if columns else None

    @property
    def headline(self) -> str:
        """The answer to the question that was asked, with any collapse that comes with it."""
        return self.statements[0].text

    @property
    def summary(self) -> str:
        """The text as one paragraph, without its notes."""
        return " ".join(text for kind, text in self.statements if kind != "note")

    @property
    def recommended(self) -> str | None:
        """The subject, if it is a fishing measure that meets every condition and makes no stock collapse."""
        row = self.row(self.subject)
        return (
            self.subject if row.meets_conditions and row.fishing_measure and not row.causes_collapse else None
        )

    def as_json(self) -> dict[str, Any]:
        """The verdict as values that JSON can hold. A number that is not known is None."""
        history = self.params.settings.history
        return {
            "parameter_set": self.params.settings.name,
            "first_year": history[0],
            "reference_year": history[-1],
            "year": self.year,
            "target": self.target,
            "members": self.members,
            "baseline": self.baseline,
            "recommended": self.recommended,
            **json.loads(self.row(self.subject).to_json(double_precision=15)),
            "stocks": json.loads(self.stocks_in(self.subject).to_json(orient="index", double_precision=15)),
            "text": [text for _, text in self.statements],
        }

    def __str__(self) -> str:
        return "\n".join(text for _, text in self.statements)

    __repr__ = __str__


def verdict(result: xr.Dataset | str | Path, *, year: int | None = None) -> Verdict:
    """Judge a `result` of `run`, `sweep`, `target` or `best_mix`, or a saved one, in `year`.

    By default that is the result's target year, or else its last.
    Print the verdict to read it. Its `table` has a row for each scenario, the best first, and `stocks` has
    SSB in tonnes by scenario and species. `recommended` names a scenario, or is None. A selection of years,
    scenarios or members is judged by what it holds.

    >>> sea = fcsm.load_parameters("speirs2016").with_species(["cod"]).with_settings(lfi_target=0.99)
    >>> fcsm.verdict(fcsm.run(sea, end_year=2010)).headline
    'The scenario does not meet the target LFI of 0.99 in 2010.'
    """
    (dataset, params), source = open_trajectories(result), describe(result)
    return Verdict.of(with_target_year(dataset, year, source), params, source)


def verdict_if_whole(result: xr.Dataset) -> Verdict | None:
    """The verdict, or None for a selection that lacks what it needs. It raises no cautions."""
    try:
        return Verdict.of(*whole_trajectories(result, "the result"))
    except InputError:
        return None
