"""Times as ratios to the processor's own rate: `make benchmark`, on a Linux machine that is otherwise idle.

Name groups to run only those. `many` takes about a quarter of an hour on two cores, and runs only if named.
"""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from measuring import best_of, floor, process, seconds

import fcsm
from fcsm.community.engine.batch import simulate
from fcsm.community.engine.history_cache import hindcast
from fcsm.community.engine.model_run import Model, Run
from fcsm.community.results.futures import variables_kept

FCSM = str(Path(sys.executable).with_name("fcsm"))
CORES = len(os.sched_getaffinity(0))
SWEEP_STEPS = 73 * 12 * 365
NORTH_SEA = fcsm.load_parameters("speirs2016")

Line = tuple[str, str, str, str]  # what, ratio, target, the measurements behind it


def step_time(
    params: fcsm.Parameters, runs: int, years: int, state_from: fcsm.Parameters | None = None
) -> Callable[[], float]:
    """Seconds per scenario and step on one thread, with the yearly outputs."""
    model = Model(params, 2008 + years)
    state = (
        model.structure.starting_state()
        if state_from is None
        else hindcast(state_from, Model(state_from, 2008))["state"]
    )
    batch = [Run(model, range(2009, 2009 + years), state)] * runs
    return lambda: seconds(lambda: simulate(batch, variables_kept(summary=True))) / (runs * years * 365)


def micro(time: float) -> str:
    return f"{time * 1e6:.1f} µs"


def kernel() -> Iterator[Line]:
    batch, single, least = best_of(
        12, step_time(NORTH_SEA, 8, 3, NORTH_SEA), step_time(NORTH_SEA, 1, 6, NORTH_SEA), lambda: floor(1)
    )
    yield (
        "A batch, per scenario and step / floor",
        f"{batch / least:.2f}",
        "2.5",
        f"{micro(batch)} / {micro(least)}",
    )
    yield "One scenario, per step / floor", f"{single / least:.2f}", "5", f"{micro(single)} / {micro(least)}"
    # From the usual state, these pass through every magnitude that a float has within the six years.
    doomed = NORTH_SEA.with_values(
        {name: {"settled_mortality": 0.4} for name in NORTH_SEA.species_names[::2]}
    )
    dying, usual = best_of(5, step_time(doomed, 8, 6, NORTH_SEA), step_time(NORTH_SEA, 8, 6, NORTH_SEA))
    yield (
        "Six species dying out / none",
        f"{dying / usual:.2f}",
        "about 1",
        f"{micro(dying)} / {micro(usual)}",
    )


def commands() -> Iterator[Line]:
    sweep = [FCSM, "sweep", "table6"]
    with tempfile.TemporaryDirectory() as empty:
        cold, memory = process(sweep, {"NUMBA_CACHE_DIR": empty, "FCSM_NO_CACHE": "1"})
    process(sweep)
    warm, with_history, least = best_of(
        5,
        lambda: process(sweep)[0],
        lambda: process(sweep, {"FCSM_NO_CACHE": "1"})[0],
        lambda: floor(CORES) * SWEEP_STEPS,
    )
    for what, time in (("history computed", with_history), ("history cached", warm)):
        yield (
            f"`fcsm sweep table6`, {what} / {CORES}-core floor",
            f"{time / least:.2f}",
            "3.5",
            f"{time:.2f} s / {least:.2f} s",
        )
    yield (
        "Compilation, first run only",
        "",
        "30 s",
        f"{cold - with_history:.0f} s; that sweep {cold:.0f} s, {memory:.0f} MB",
    )
    helped, typer = best_of(
        20, lambda: process([FCSM, "--help"])[0], lambda: process([sys.executable, "-c", "import typer"])[0]
    )
    yield (
        "`fcsm --help` / `import typer`",
        f"{helped / typer:.2f}",
        "3",
        f"{helped * 1e3:.0f} ms / {typer * 1e3:.0f} ms",
    )


def scenario_run(count: int, years: int) -> tuple[float, float, float]:
    """Seconds in `fcsm.run`, peak MB and the result's MB, in a process of its own."""
    script = """
import sys, time, fcsm
count, years, report = int(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
params = fcsm.load_parameters("speirs2016")
fcsm.run(params, [fcsm.Scenario(str(n), all=n / 8) for n in range(8)], 2009, summary=True, threads=1)
scenarios = [fcsm.Scenario(str(n), all=2 * n / count) for n in range(count)]
start = time.perf_counter()
result = fcsm.run(params, scenarios, 2008 + years, summary=True)
open(report, "w").write(f"{time.perf_counter() - start} {result.nbytes / 2**20}")
"""
    with tempfile.NamedTemporaryFile("r") as report:
        _, memory = process([sys.executable, "-c", script, str(count), str(years), report.name])
        time, size = map(float, report.read().split())
    return time, memory, size


def scaling() -> Iterator[Line]:
    count = 16 * CORES
    base = min(scenario_run(count, 12) for _ in range(3))
    for what, shape in (("scenarios", (10 * count, 12)), ("years", (count, 120))):
        time, memory, size = min(scenario_run(*shape) for _ in range(2))
        more = f"{memory - base[1]:+.0f} MB for {size - base[2]:+.0f} MB of result"
        yield (
            f"Ten times the {what}",
            f"{time / base[0]:.1f}",
            "11",
            f"{time:.1f} s / {base[0]:.2f} s; {more}",
        )
    finer = NORTH_SEA.with_values(
        {name: {"class_count": 10 * NORTH_SEA[name].class_count} for name in NORTH_SEA.prey_names}
    )
    fine, usual = best_of(2, step_time(finer, 8, 1), step_time(NORTH_SEA, 8, 1))
    yield "Ten times the length classes", f"{fine / usual:.0f}", "", f"{micro(fine)} / {micro(usual)}"


def many() -> Iterator[Line]:
    time, memory, size = scenario_run(10_000, 12)
    yield (
        "10,000 scenarios, summaries only",
        "",
        "2 GB",
        f"{memory:.0f} MB, of which {size:.0f} MB result; {time:.0f} s",
    )


if __name__ == "__main__":
    groups = {group.__name__: group for group in (kernel, commands, scaling, many)}
    print("| Measure | Ratio | Limit | Measured |\n|---|---|---|---|")
    for name in sys.argv[1:] or list(groups)[:-1]:
        for line in groups[name]():
            print(f"| {' | '.join(line)} |", flush=True)
