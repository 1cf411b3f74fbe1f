"""Noisy data from a known sea, and a recipe that fits them from a poor guess."""

import numpy as np
import pandas as pd

import fcsm

NOISE = 0.05
RECIPE = f"""parameters = "guess"
[series]
biomass = {{ file = "stocks.csv", column = "biomass" }}
ssb = {{ file = "stocks.csv", column = "ssb" }}
landings = {{ file = "stocks.csv", column = "landings" }}
recruits = {{ file = "stocks.csv", column = "recruitment" }}
survey = {{ file = "stocks.csv", column = "survey_biomass" }}
lengths = {{ file = "lengths.csv", column = "biomass" }}
lfi = {{ file = "lfi.csv", column = "lfi" }}
[observations]
biomass = {{ kind = "biomass", series = "biomass", sd = {NOISE} }}
ssb = {{ kind = "ssb", series = "ssb", sd = {NOISE} }}
landings = {{ kind = "landings", series = "landings", sd = {NOISE} }}
recruits = {{ kind = "recruitment", series = "recruits", sd = {NOISE} }}
survey = {{ kind = "survey_biomass", series = "survey", sd = {NOISE} }}
lengths = {{ kind = "survey_length", series = "lengths", sd = 0.01 }}
lfi = {{ kind = "lfi", series = "lfi", sd = 0.005 }}
[free.larval_crowding]
[free.settled_mortality]
"""


def write_data(truth, folder, seed=0):
    """Observations of every kind, with a gap in one year in five."""
    random = np.random.default_rng(seed)
    result = fcsm.run(truth, end_year=truth.settings.reference_year).isel(scenario=0, drop=True)
    stocks = result[["biomass", "ssb", "landings", "recruitment", "survey_biomass"]].to_dataframe()
    stocks *= random.lognormal(0, NOISE, stocks.shape)
    stocks.mask(random.random(stocks.shape) < 0.2).to_csv(folder / "stocks.csv")
    (result.lfi + random.normal(0, 0.005, result.lfi.shape)).to_dataframe().to_csv(folder / "lfi.csv")
    rows = []
    for name in truth.species_names:
        fish = result.sel(species=name).dropna("length_class", subset=["length"])
        edges, centimetres = np.append(fish.length, fish.length_upper[-1]), np.arange(100)
        for year, biomass in zip(fish.year.values, fish.survey_biomass_at_length.values, strict=True):
            binned = np.diff(np.interp(centimetres, edges, np.append(0, biomass.cumsum())))
            noisy = binned * random.lognormal(0, NOISE, len(binned))
            rows += [(name, year, length, value) for length, value in enumerate(noisy) if value > 0]
    pd.DataFrame(rows, columns=["species", "year", "length_cm", "biomass"]).to_csv(
        folder / "lengths.csv", index=False
    )


def write_twin(truth, guess, folder, more="", seed=0):
    write_data(truth, folder, seed)
    fcsm.save_parameters(guess, folder / "guess")
    (folder / "fit.toml").write_text(RECIPE + more)
    return folder / "fit.toml"
