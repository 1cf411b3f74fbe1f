"""Many futures from one history, or from each of an ensemble's, gathered in arrays."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fcsm.community.engine import (
    OF_FOOD_LIMITATION,
    OF_QUOTAS,
    VARIABLES,
    Changes,
    Model,
    Outputs,
    Run,
    execute,
    hindcast,
    is_detailed,
    last_year_of,
)
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.dataset import dimension_sizes
from fcsm.core.errors import InputError
from fcsm.core.workers import Workers
from fcsm.io.checkpoint import Checkpoint

MAX_RESULT_BYTES = 16e9


@dataclass(frozen=True)
class Member:
    """A model at the end of its history. `seed` and `number` choose its errors of observation."""

    model: Model
    past: Outputs
    seed: int = 0
    number: int = 0

    @classmethod
    def of(cls, params: Parameters, end_year: int, seed: int = 0) -> "Member":
        """The member for a parameter set, with its history run or read from the cache."""
        model = Model(params, end_year)
        return cls(model, hindcast(params, model), seed)

    def future(self, changes: Changes, name: str) -> Run:
        """The run that goes on from the history, with a scenario's changes."""
        return Run(
            self.model,
            changes.years,
            self.past["state"],
            changes=changes,
            name=name,
            last_year=last_year_of(self.past),
            seed=self.seed,
            member=self.number,
            ages=self.past.get("ages"),
        )


def variables_kept(summary: bool, quotas: bool = True) -> list[str]:
    """The names of a result's variables; a summary leaves out those by length, age and prey."""
    names = [name for name in VARIABLES if quotas or name not in OF_QUOTAS]
    return [name for name in names if not (summary and is_detailed(name))]


def check_result_size(params: Parameters, runs: int, end_year: int, variables: list[str]) -> None:
    """Refuse, before any work, a result that would not fit in memory."""
    sizes = dimension_sizes(params)
    if not any(each.half_saturation_food for each in params.species):
        variables = [name for name in variables if name not in OF_FOOD_LIMITATION]
    if not params.prices:
        variables = [name for name in variables if name != "value_by_metier"]
    if not any(row.from_length_cm for row in params.prices):
        variables = [name for name in variables if name != "value_at_usual_f"]
    per_year = sum(np.prod([sizes[dim] for dim in VARIABLES[name].dims], dtype=float) for name in variables)
    size = 8 * per_year * runs * (end_year - params.settings.first_year + 1)
    if size > MAX_RESULT_BYTES:
        detailed = any(is_detailed(name) for name in variables)
        fix = "keep only yearly summaries (--summary, or summary=True)" if detailed else "split the work"
        limit = f"the limit is {MAX_RESULT_BYTES / 1e9:.0f} GB"
        raise InputError(f"the result would take {size / 1e9:,.0f} GB; {limit}: {fix}")


def project(
    members: Sequence[Member],
    futures: Mapping[str, Changes],
    variables: Sequence[str],
    workers: Workers,
    checkpoint: Checkpoint | None = None,
) -> dict[str, np.ndarray]:
    """Arrays by (future, member, year, ...), history included. Futures that are equal are computed once."""
    equal: dict[bytes, list[int]] = defaultdict(list)
    for position, changes in enumerate(futures.values()):
        equal[changes.key()].append(position)
    names = list(futures)
    known, ahead = len(members[0].model.history), len(futures[names[0]].years)
    arrays = {}
    for name in variables:
        past = np.array([member.past[name] for member in members])
        arrays[name] = np.empty((len(futures), len(members), known + ahead, *past.shape[2:]))
        arrays[name][:, :, :known] = past
    cells = [(sharers, index) for index in range(len(members)) for sharers in equal.values()]
    runs = [members[index].future(futures[names[first]], names[first]) for (first, *_), index in cells]
    for positions, outputs in execute(runs if ahead else [], variables, workers, "Scenarios", checkpoint):
        for lane, position in enumerate(positions):
            sharers, index = cells[position]
            for name in variables:
                arrays[name][sharers, index, known:] = outputs[name][lane]
    return arrays
