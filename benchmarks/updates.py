"""Update earlier sets with each year's advice from 2015 to 2023. docs/update.md has the outcome.

Run it from the checkout: `PYTHONPATH=. python benchmarks/updates.py [SET...]`. Each year's advice updates the
latest of the sets that has fewer years. By default these are `north_sea`, cut short in 2012 and in 2017.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import fcsm
from tests.support.vintages import advice_file, cut_short

ADVICE_YEARS = range(2015, 2024)
ORIGINS = (2012, 2017)


def next_year_errors(update: fcsm.Update) -> pd.DataFrame:
    """The log error of SSB in the download's forecast year, which is not fitted to, before and after."""
    first = update.series[update.series.forecast].groupby("species").head(1).droplevel("year")
    return pd.DataFrame(
        {each: np.log(first[f"ssb_{each}_t"] / first.ssb_download_t) for each in ("before", "after")}
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", help="earlier fits, by name or folder")
    given = list(map(fcsm.load_parameters, parser.parse_args().sets))
    sets = given or [cut_short(fcsm.load_parameters("north_sea"), year) for year in ORIGINS]
    fitted, predicted, seconds = {}, [], []
    with tempfile.TemporaryDirectory() as folder:
        for year in ADVICE_YEARS:
            earlier = [each for each in sets if each.settings.reference_year < year - 1]
            params, start = max(earlier, key=lambda each: each.settings.reference_year), time.process_time()
            update = fcsm.update(params, advice_file(year, Path(folder)), threads=1)
            seconds.append(time.process_time() - start)
            fitted[params.settings.reference_year, year] = update.changes.error
            predicted.append(next_year_errors(update))
    print("Error of the change in SSB over the new years (%), by last fitted year and year of advice")
    print((100 * pd.DataFrame(fitted).T).round().to_string())
    print("\nRMSE of log SSB in the download's forecast year")
    errors = pd.concat(predicted) ** 2
    print(pd.concat([errors.groupby("species").mean(), errors.mean().to_frame("all").T]).pow(0.5).round(2))
    print(f"\nCPU-seconds of an update: {min(seconds):.0f}-{max(seconds):.0f}")


if __name__ == "__main__":
    main()
