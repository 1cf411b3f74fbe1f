"""A made-up stock, simulated by code that shares nothing with the assessment.

`python -m tests.support.stocks examples/assessment/example` writes the built-in example's tables.
"""

import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd

YEARS = np.arange(1981, 2011)
AGES = np.arange(1, 9)
M = 0.25
WEIGHT = (6 * (1 - np.exp(-0.28 * AGES)) ** 3).round(3)
MATURITY = (1 / (1 + np.exp(-1.8 * (AGES - 3.5)))).round(2)
RATES = np.interp(YEARS, (1981, 1996, 2003, 2010), (0.1, 0.55, 0.25, 0.18))
CATCH_SAMPLE, SURVEY_SAMPLE, INDEX_SIGMA = 100, 80, 0.2
TRUE = {
    "fleet_full": 4.2,
    "fleet_left": 0.7,
    "survey_full": 2.6,
    "survey_left": 0.9,
    "survey_right": 2.8,
    "survey_q": 0.002,
}

SETTINGS = f"""
catch_sample_size = {CATCH_SAMPLE}
[data]
landings = {{ file = "by_year.csv", column = "landings_t" }}
catch = {{ file = "at_age.csv", column = "catch_sample" }}
stock_weight = {{ file = "at_age.csv", column = "weight_kg" }}
maturity = {{ file = "at_age.csv", column = "maturity" }}
natural_mortality = {M}
[survey.survey]
index = {{ file = "by_year.csv", column = "survey_index" }}
at_age = {{ file = "at_age.csv", column = "survey_sample" }}
sigma = {INDEX_SIGMA}
sample_size = {SURVEY_SAMPLE}
"""


def selectivity(ages, full, left, right):
    return np.exp(-((ages - full) ** 2) / np.exp(np.where(ages <= full, left, right)))


def simulate(seed, noise=True):
    """The truth, and observations of it: a lognormal index and multinomial samples of ages."""
    random = np.random.default_rng(seed)
    fleet = selectivity(AGES, TRUE["fleet_full"], TRUE["fleet_left"], 15)
    survey = selectivity(AGES, TRUE["survey_full"], TRUE["survey_left"], TRUE["survey_right"])
    numbers = [np.full(len(AGES), 1e4)]
    for rate in [RATES[0]] * 30 + list(RATES):
        left = numbers[-1] * np.exp(-M) * (1 - fleet * rate)
        numbers.append(np.array([20_000 * random.lognormal(0, 0.5), *left[:-2], left[-2:].sum()]))
    numbers = np.array(numbers[30:-1])
    midyear = numbers * np.exp(-M / 2)

    def sample(selected, size):
        shares = selected / selected.sum(axis=1, keepdims=True)
        return random.multinomial(size, shares) if noise else size * shares

    error = random.lognormal(0, INDEX_SIGMA * noise, len(YEARS))
    return SimpleNamespace(
        numbers=numbers,
        ssb=numbers @ (WEIGHT * MATURITY),
        recruits=numbers[:, 0],
        harvest_rate=RATES,
        fbar=-np.log(1 - np.outer(RATES, fleet[2:6])).mean(axis=1),
        landings=RATES * (midyear @ (fleet * WEIGHT)),
        catch=midyear * fleet * RATES[:, np.newaxis],
        survey=midyear * survey * TRUE["survey_q"],
        index=TRUE["survey_q"] * (midyear @ (survey * WEIGHT)) * error,
        catch_sample=sample(numbers * fleet, CATCH_SAMPLE),
        survey_sample=sample(numbers * survey, SURVEY_SAMPLE),
    )


def tables(stock):
    by_year = pd.DataFrame({"year": YEARS, "landings_t": stock.landings, "survey_index": stock.index})
    at_age = pd.DataFrame(
        {
            "year": YEARS.repeat(len(AGES)),
            "age": np.tile(AGES, len(YEARS)),
            "weight_kg": np.tile(WEIGHT, len(YEARS)),
            "maturity": np.tile(MATURITY, len(YEARS)),
            "catch_sample": stock.catch_sample.ravel(),
            "survey_sample": stock.survey_sample.ravel(),
        }
    )
    return by_year, at_age


def write_tables(stock, folder):
    folder.mkdir(exist_ok=True)
    for name, table in zip(("by_year.csv", "at_age.csv"), tables(stock), strict=True):
        table.to_csv(folder / name, index=False)
    (folder / "assessment.toml").write_text(SETTINGS)
    return folder


def write_lowestoft(stock, folder):
    """The stock's exact catch and survey at age, the survey without its two oldest ages."""
    folder.mkdir(exist_ok=True)

    def rows(values):
        return "".join(" ".join(map(repr, row)) + "\n" for row in np.atleast_2d(values).tolist())

    years = f"{YEARS[0]} {YEARS[-1]}\n"
    files = {"cn": (1, stock.catch), "sw": (2, WEIGHT), "mo": (2, MATURITY), "nm": (3, M)}
    for name, (layout, values) in files.items():
        (folder / f"{name}.dat").write_text(f"Made up\n1 2\n{years}1 8\n{layout}\n{rows(values)}")
    tuning = np.column_stack([np.full(len(YEARS), 4), 4 * stock.survey[:, :6]])
    (folder / "survey.dat").write_text(f"Made up\n101\nTrawl (Q3)\n{years}1 1 0.4 0.6\n1 6\n{rows(tuning)}")
    return folder


if __name__ == "__main__":
    example = simulate(1)
    by_year, at_age = tables(example)
    by_year = by_year.round({"survey_index": 1}).assign(landings_t=example.landings.round().astype(int))
    by_year["true_ssb_t"] = example.ssb.round().astype(int)
    # Gaps, as real series have them.
    by_year.loc[by_year.year.isin([1981, 1982, 1994]), "survey_index"] = None
    at_age = at_age.astype({"catch_sample": "Int64", "survey_sample": "Int64"})
    at_age.loc[at_age.year.isin([1981, 1982, 1994]), "survey_sample"] = None
    at_age.loc[at_age.year == 1989, "catch_sample"] = None
    for name, table in (("by_year.csv", by_year), ("at_age.csv", at_age)):
        text = "# MADE UP: simulated values of no real stock.\n" + table.to_csv(index=False)
        (Path(sys.argv[1]) / name).write_text(text)
