"""Many futures from one history, gathered in arrays by (run, year, ...)."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fcsm.community.checkpoint import Checkpoint
from fcsm.community.execution import Workers, execute
from fcsm.community.hindcast import hindcast
from fcsm.community.model import Changes, Model, Run
from fcsm.community.outputs import VARIABLES
from fcsm.community.parameters import Parameters
from fcsm.community.results import dimension_sizes
from fcsm.errors import InputError
from fcsm.fingerprint import fingerprint

MAX_RESULT_BYTES = 16e9


def variables_kept(summary: bool) -> list[str]:
    return [name for name, variable in VARIABLES.items() if not (summary and variable.detailed)]


def check_result_size(params: Parameters, runs: int, end_year: int, variables: list[str]) -> None:
    sizes = dimension_sizes(params)
    per_year = sum(np.prod([sizes[dim] for dim in VARIABLES[name].dims]) for name in variables)
    size = 8 * runs * (end_year - params.settings.first_year + 1) * per_year
    if size > MAX_RESULT_BYTES:
        detailed = any(VARIABLES[name].detailed for name in variables)
        fix = "keep only yearly summaries (--summary, or summary=True)" if detailed else "split the work"
        raise InputError(
            f"the result would take {size / 1e9:,.0f} GB; the limit is {MAX_RESULT_BYTES / 1e9:.0f} GB: {fix}"
        )


def project(
    params: Parameters,
    futures: Mapping[str, Changes],
    end_year: int,
    variables: list[str],
    workers: Workers,
    checkpoint: str | Path | None = None,
) -> dict[str, np.ndarray]:
    """The history followed by each future. Futures that are equal are computed once."""
    equal: dict[bytes, list[int]] = defaultdict(list)
    for position, changes in enumerate(futures.values()):
        equal[changes.key()].append(position)
    store = None
    if checkpoint is not None:
        store = Checkpoint(
            checkpoint, fingerprint(params.model_dump_json(), str((end_year, variables)), *equal)
        )
    model = Model(params, end_year)
    past = hindcast(params, model)
    years = range(model.history.stop, end_year + 1)
    known = len(model.history)
    arrays = {name: np.empty((len(futures), known + len(years), *past[name].shape[1:])) for name in variables}
    for name in variables:
        arrays[name][:, :known] = past[name]
    names, sharers = list(futures), list(equal.values())
    runs = [
        Run(model, years, past["state"], changes=futures[names[at]], name=names[at]) for at, *_ in sharers
    ]
    for positions, outputs in execute(runs if years else [], variables, workers, "Scenarios", store):
        for lane, position in enumerate(positions):
            for name in variables:
                arrays[name][sharers[position], known:] = outputs[name][lane]
    return arrays
