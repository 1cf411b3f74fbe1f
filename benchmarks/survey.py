"""The time and memory that `fcsm survey` takes for 40 years of DATRAS: `python benchmarks/survey.py [YEARS]`.

Each year is the sample of 2005 (two quarters) under another year's number, all in one zip. The floor is
Python's csv module passing over the same rows. Times are CPU times.
"""

import csv
import io
import os
import resource
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from measuring import process

FCSM = str(Path(sys.executable).with_name("fcsm"))
DATA = Path(os.environ.get("FCSM_DATA", Path(__file__).parents[2] / "shared" / "data"))
SAMPLE = DATA / "north_sea" / "samples" / "datras_exchange_ns_ibts_2005.zip"


def write_years(path: Path, years: int) -> int:
    with zipfile.ZipFile(SAMPLE) as sample:
        text = sample.read(next(name for name in sample.namelist() if name.endswith(".csv")))
    size = 0
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open("exchange.csv", "w", force_zip64=True) as file:
            for block in text.split(b"RecordType")[1:]:
                header, _, rows = block.partition(b"\n")
                file.write(b"RecordType" + header + b"\n")
                for year in range(2025 - years, 2025):
                    size += file.write(rows.replace(b",2005,", b",%d," % year))
        return size


def plain_reading(path: Path) -> tuple[int, float]:
    start = time.process_time()
    with zipfile.ZipFile(path) as archive, archive.open("exchange.csv") as file:
        rows = sum(1 for _ in csv.reader(io.TextIOWrapper(file, "utf-8")))
    return rows, time.process_time() - start


if __name__ == "__main__":
    years = int(sys.argv[1]) if sys.argv[1:] else 40
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "exchange.zip"
        size = write_years(path, years)
        rows, floor = plain_reading(path)
        _, memory = process([FCSM, "survey", str(path), "--csv", f"{folder}/lfi.csv", "--tables", folder])
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        seconds = usage.ru_utime + usage.ru_stime
        assert len(Path(folder, "lfi.csv").read_text().splitlines()) == 1 + 2 * years
    print(f"{years} years, {size / 1e6:.0f} MB unpacked, {rows:,} rows")
    print(f"peak memory {memory:.0f} MB (limit 2,000 MB for 40 years)")
    print(f"{seconds:.1f} s, which is {seconds / floor:.1f} times the csv module's {floor:.1f} s")
