"""The CPU time of quotas and closures, over that of multipliers. Arguments are sizes of ensembles to add."""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import shapely
from measuring import process

import fcsm

NORTH_SEA = fcsm.load_parameters("north_sea")
CLOSURE = [{"area": ["38F1-39F3"], "metiers": ["beam_trawl", "otter_trawl"]}]
SCENARIOS = [
    fcsm.Scenario("multipliers", metiers={"otter_trawl": 0.8}),
    fcsm.Scenario("advice", advice="ices"),
    fcsm.Scenario("fleets stop at the first quota", advice="ices", fleets_stop="first"),
    fcsm.Scenario("fleets stop at the last quota", advice="ices", fleets_stop="last"),
    fcsm.Scenario("closure, fish stay", closures=CLOSURE, mixing=0),
    fcsm.Scenario("closure, mixing 0.5", closures=CLOSURE, mixing=0.5),
    fcsm.Scenario("closure, fish mix at once", closures=CLOSURE, mixing="fast"),
    fcsm.Scenario("closure, both bounds (two runs)", closures=CLOSURE),
]
READ_AREA = """
import sys, time, fcsm
def cpu_seconds(**keys):
    start = time.process_time()
    fcsm.run(sea, fcsm.Scenario("a", **keys), sea.settings.reference_year + 1, summary=True, threads=1)
    return time.process_time() - start
sea = fcsm.load_parameters("north_sea")
cpu_seconds()
added = cpu_seconds(closures=[{"area": sys.argv[1]}], mixing="fast") - cpu_seconds()
open(sys.argv[2], "w").write(str(added))
"""


def cpu_seconds(scenario: fcsm.Scenario, members: int | None) -> float:
    start = time.process_time()
    fcsm.run(NORTH_SEA, scenario, 2045, summary=True, ensemble=members, threads=1)
    return time.process_time() - start


def large_area() -> str:
    """What 1,000 made-up polygons of 100 points add to a run, and the peak memory of that run."""
    centres = np.random.default_rng(0).uniform((-1, 53), (8, 60), (1000, 2))
    polygons = shapely.geometrycollections(shapely.buffer(shapely.points(centres), 0.08, quad_segs=25))
    with tempfile.TemporaryDirectory() as folder:
        area, report = Path(folder, "area.geojson"), Path(folder, "seconds")
        area.write_text(shapely.to_geojson(polygons))
        _, memory = process([sys.executable, "-c", READ_AREA, str(area), str(report)])
        return f"{float(report.read_text()):.1f} CPU-seconds (limit 5) and {memory:.0f} MB (limit 500)"


if __name__ == "__main__":
    print("| Scenario | Members | Ratio | Limit | CPU-seconds |\n|---|---|---|---|---|")
    for members in [None, *map(int, sys.argv[1:])]:
        times = np.min([[cpu_seconds(each, members) for each in SCENARIOS] for _ in range(3)], axis=0)
        for scenario, taken in zip(SCENARIOS[1:], times[1:], strict=True):
            ratio = taken / times[0]
            print(f"| {scenario.name} | {members or 1} | {ratio:.2f} | 2 | {taken:.2f} / {times[0]:.2f} |")
    print(f"\nAn area of 100,000 points: {large_area()}")
