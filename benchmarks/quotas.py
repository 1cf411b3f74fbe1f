"""The CPU time of a scenario with quotas and choke species, over that of one with multipliers."""

import time

import numpy as np

import fcsm

NORTH_SEA = fcsm.load_parameters("north_sea")
SCENARIOS = [
    fcsm.Scenario("multipliers", metiers={"otter_trawl": 0.8}),
    fcsm.Scenario("advice", advice="ices"),
    fcsm.Scenario("first", advice="ices", fleets_stop="first"),
    fcsm.Scenario("last", advice="ices", fleets_stop="last"),
]


def cpu_seconds(scenario: fcsm.Scenario, members: int | None) -> float:
    start = time.process_time()
    fcsm.run(NORTH_SEA, scenario, 2045, summary=True, ensemble=members, threads=1)
    return time.process_time() - start


if __name__ == "__main__":
    print("| Scenario | Members | Ratio | Limit | CPU-seconds |\n|---|---|---|---|---|")
    for members in (None, 16):
        times = np.min([[cpu_seconds(each, members) for each in SCENARIOS] for _ in range(3)], axis=0)
        for scenario, taken in zip(SCENARIOS[1:], times[1:], strict=True):
            ratio = taken / times[0]
            print(f"| {scenario.name} | {members or 1} | {ratio:.2f} | 2 | {taken:.2f} / {times[0]:.2f} |")
