"""What the screen and the CSV file show of a sweep: its LFIs and, if asked, costs and the paper's values."""

from collections.abc import Collection
from functools import cached_property

import pandas as pd

from fcsm.cli.screen_tables import print_table
from fcsm.core.errors import InputError
from fcsm.management.result_tables import (
    is_sweep,
    predators_among,
    sweep_headings,
    sweep_scenarios,
    value_note,
)
from fcsm.management.scenarios import lever_kind
from fcsm.management.verdicts.formats import change_text, lfi_text, tonnes_text, value_text
from fcsm.management.verdicts.sweep_costs import cells_with_costs
from fcsm.management.verdicts.verdict import Verdict
from fcsm.reproduction.paper import load_paper
from fcsm.reproduction.table6 import beside_table6, closeness, why_not_comparable

_MOST_COLUMNS = 12
# By what `--show` calls a cost: the verdict's column of its amounts, and how to write one.
_COSTS = {"landings": ("landings_t", tonnes_text), "value": ("value", value_text)}


class SweepSummary:
    """The tables of the sweep that a `verdict` judges. `show` may hold landings, value and paper."""

    def __init__(self, verdict: Verdict, show: Collection[str] = ()) -> None:
        if not is_sweep(verdict.result):
            raise InputError("--show is for a sweep, and these scenarios are not one; leave it out")
        if "value" in show and "value" not in verdict.table:
            raise InputError(
                f"--show value: the set {verdict.params.settings.name} has no prices; give each with "
                "--price SPECIES=PRICE, or use --show landings"
            )
        self._verdict, self._show = verdict, show
        self._rows = verdict.table.set_index("scenario")
        scenarios = sweep_scenarios(verdict.result)
        if (
            "paper" in show and len(scenarios.columns) > 1
        ):  # The wider cells leave no room for the status quo.
            scenarios = scenarios.loc[:, (scenarios != verdict.baseline).any()]
        self._every = -(-len(scenarios.columns) // _MOST_COLUMNS)
        self._scenarios = scenarios.iloc[:, :: self._every]
        self._beside_paper = self._compare_with_paper()

    def _compare_with_paper(self) -> pd.DataFrame | None:
        """The comparison with Table 6, if it is asked for, or this is Table 6 on a set of the paper's."""
        paper, result, params = load_paper(), self._verdict.result, self._verdict.params
        cells = set(zip(result.lever.values, result.multiplier.values, strict=True))
        is_table6 = cells == {cell[:2] for cell in paper.table6_cells()}
        if "paper" not in self._show and not (is_table6 and params.settings.name.startswith(paper.recipe)):
            return None
        cause = why_not_comparable(paper, result, params)
        if not cause and self._verdict.year != paper.table6.year:
            cause = f"its table is of {self._verdict.year}, and not of {paper.table6.year}"
        if cause and "paper" in self._show:
            raise InputError(
                f"--show paper: this sweep cannot be compared with Table 6, as {cause}; "
                "try `fcsm sweep table6 --show paper`"
            )
        return None if cause else beside_table6(paper, result.sel(year=[paper.table6.year]), params)

    @cached_property
    def cells(self) -> pd.DataFrame:
        """A row for each scenario, with its costs and, if they are shown, the paper's values."""
        cells = cells_with_costs(self._verdict)
        if self._beside_paper is None or "paper" not in self._show:
            return cells
        paper = self._beside_paper[["lever", "multiplier", "published", "difference", "use"]]
        return cells.merge(paper, how="left")

    def print_tables(self) -> None:
        """The table of LFIs, and one for each cost that is shown."""
        self._print_lfi()
        for cost in _COSTS:
            if cost in self._show:
                self._print_cost(cost)

    def print_closeness(self) -> None:
        """One line on how close the sweep is to Table 6, if the two are compared."""
        if self._beside_paper is not None:
            print(closeness(self._beside_paper))

    def _print_table(self, title: str, cells: pd.Series) -> None:
        """`cells` has the text of each scenario."""
        print_table(
            title,
            ["lever", *(f"{text} " for text in sweep_headings(self._scenarios, "g", "x"))],
            [
                [str(lever), *(cells.get(name, "") for name in names)]
                for lever, names in self._scenarios.iterrows()
            ],
        )

    def _print_lfi(self) -> None:
        verdict, rows = self._verdict, self._rows
        marks = rows.meets_conditions.map({True: "*", False: ""}) + rows.causes_collapse.map(
            {True: "!", False: ""}
        )
        texts = rows.lfi.map(lambda lfi: lfi_text(lfi, verdict.target))
        cells = texts + marks.str.ljust(max(1, marks.str.len().max()))
        if "paper" in self._show:
            published = self.cells.published.set_axis(verdict.result.scenario.values)
            cells += published.map(lambda lfi: f"({lfi_text(lfi):^5})")
        notes = self._notes_on_levers()
        settings = verdict.params.settings
        cause = "by lever" if notes else f"when fishing is {settings.reference_year}'s times a multiplier"
        median = "Median " * bool(verdict.members)
        self._print_table(f"{median}LFI in {verdict.year} {cause} ({settings.name})", cells)
        key = [f"Status quo: {texts[verdict.baseline]}."]
        if verdict.target:
            key.append(f"* meets the target of {verdict.target:g}.")
        if rows.causes_collapse.any():
            key.append("! makes a stock collapse.")
        print(*key)
        if "paper" in self._show:
            print(f"The paper's values are in brackets. Its status quo is {load_paper().status_quo}.")
        if predators := predators_among(verdict.result, self._scenarios.index):
            notes.append(
                f"For the outside predators {', '.join(predators)}, the multiplier is on their numbers."
            )
        if self._every > 1:
            notes.append(f"One multiplier in {self._every} is shown; --csv writes all.")
        for note in notes:
            print(note)

    def _notes_on_levers(self) -> list[str]:
        """What the value means, for each lever that a sweep takes only if it is named."""
        kinds = {lever: lever_kind(lever) for lever in self._scenarios.index}
        return [
            f"For {lever}, the value{f' in {kind.unit}' * bool(kind.unit)} {kind.meaning}."
            for lever, kind in kinds.items()
            if not kind.in_full_sweep
        ]

    def _print_cost(self, cost: str) -> None:
        verdict, (amounts, amount_text) = self._verdict, _COSTS[cost]
        print()
        self._print_table(
            f"{'Median change' if verdict.members else 'Change'} in total {cost} in {verdict.year}, from the "
            f"status quo's {amount_text(self._rows[amounts][verdict.baseline])}",
            self._rows[f"{cost}_change"].map(change_text) + " ",
        )
        if cost == "value" and (note := value_note(verdict.result)):
            print(note)
