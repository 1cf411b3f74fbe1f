"""Sharing runs out in batches, over this machine's threads or a dask cluster."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import CancelledError
from functools import partial
from threading import Event

from fcsm.community.engine.batch import Outputs, simulate
from fcsm.community.engine.model_run import Run
from fcsm.core.progress import progress_bar
from fcsm.core.vectors import LANES
from fcsm.core.workers import Workers
from fcsm.io.checkpoint import Checkpoint

# A batch costs the same however few of its lanes are in use; up to this many single runs are quicker.
# Several workers share single runs out, so for them it is one more.
_MOST_SINGLE_RUNS = 3

Finished = Iterator[tuple[list[int], Outputs]]


def execute(
    runs: Sequence[Run],
    variables: Collection[str],
    workers: Workers,
    description: str,
    checkpoint: Checkpoint | None = None,
) -> Finished:
    """Yield each batch as it finishes: the positions of its runs, and their outputs."""
    with progress_bar(description, sum(run.duration for run in runs)) as advance:
        waiting = set(range(len(runs)))
        for positions, outputs in checkpoint.finished() if checkpoint else ():
            waiting.difference_update(positions)
            advance(sum(runs[position].duration for position in positions))
            yield positions, outputs
        batches, abandoned = _plan(runs, sorted(waiting), workers.count), Event()

        def after_year(count: int) -> None:
            advance(count)
            if abandoned.is_set():
                raise CancelledError

        def task(batch: list[int]) -> Callable[[], Outputs]:
            work = partial(simulate, [runs[position] for position in batch], tuple(variables))
            return work if workers.client else partial(work, partial(after_year, len(batch)))

        try:
            for index, outputs in workers.finish(map(task, batches)):
                if workers.client:
                    advance(sum(runs[position].duration for position in batches[index]))
                if checkpoint:
                    checkpoint.save(batches[index], outputs)
                yield batches[index], outputs
        finally:
            abandoned.set()


def collect(
    runs: Sequence[Run],
    variables: Collection[str],
    workers: Workers,
    description: str,
    checkpoint: Checkpoint | None = None,
) -> list[Outputs]:
    """The outputs of each run, in order, by (year, ...)."""
    by_position = {
        position: {name: values[lane] for name, values in outputs.items()}
        for positions, outputs in execute(runs, variables, workers, description, checkpoint)
        for lane, position in enumerate(positions)
    }
    return [by_position[position] for position in range(len(runs))]


def _plan(runs: Sequence[Run], positions: list[int], worker_count: int) -> list[list[int]]:
    """Batches of runs that can share one, the fullest first so that the workers finish together."""
    if len(positions) <= worker_count:
        return [[position] for position in positions]
    alike = defaultdict(list)
    for position in positions:
        run = runs[position]
        alike[id(run.model.structure), run.years, run.spin_up_years, run.holding, run.has_quotas].append(
            position
        )
    batches = []
    for group in alike.values():
        for start in range(0, len(group), LANES):
            batch = group[start : start + LANES]
            together = len(batch) > _MOST_SINGLE_RUNS + (worker_count > 1)
            batches += [batch] if together else [[position] for position in batch]
    return sorted(batches, key=len, reverse=True)
