"""The CPU time of searches for a chance, over that of one run of two scenarios with as many members.

Usage: python benchmarks/searches.py [MEMBERS] [SET]
"""

import sys
import time
from collections.abc import Callable

import numpy as np

import fcsm

CHANCE, YEARS_TO_START, YEARS_TO_TARGET = 0.8, 3, 11


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main(members: int, name: str) -> None:
    params = fcsm.load_parameters(name)
    last_known = params.settings.reference_year
    year, shared = last_known + YEARS_TO_TARGET, {"start_year": last_known + YEARS_TO_START, "threads": 1}
    scenarios = [fcsm.Scenario("status-quo"), fcsm.Scenario("cut", all=0.6)]
    # This also compiles the model. The target is one that the searches can reach, whatever the set.
    few = fcsm.run(params, scenarios, year, ensemble=8, **shared)
    lfi = float(np.quantile(few.lfi.sel(scenario="cut", year=year), 1 - CHANCE))
    shared["ensemble"] = members
    searches = {
        "target": (6, lambda: fcsm.target(params, "all", lfi, year, probability=CHANCE, **shared)),
        "mix": (20, lambda: fcsm.best_mix(params, lfi, year, probability=CHANCE, **shared)),
    }
    unit = cpu_seconds(lambda: fcsm.run(params, scenarios, year, **shared))
    print("| Search | Members | Ratio | Limit | CPU-seconds |\n|---|---|---|---|---|")
    for search, (limit, work) in searches.items():
        taken = cpu_seconds(work)
        print(
            f"| {search} | {members} | {taken / unit:.2f} | {limit} | {taken:.1f} / {unit:.1f} |", flush=True
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200, sys.argv[2] if sys.argv[2:] else "north_sea")
