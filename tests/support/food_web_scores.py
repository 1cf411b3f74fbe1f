"""A North Sea result beside ICES's key run, the stomachs and the survey. It shares no code with the fit."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

import fcsm

PREDATORS = ["cod", "haddock", "whiting", "saithe", "grey_gurnard"]
PREY = ["cod", "haddock", "whiting", "norway_pout", "herring", "sandeel"]
ASSESSED = [*PREY, "sprat", "saithe", "plaice"]
BANDS = {
    "cod": (15, 30, 50, 70, 999),
    "whiting": (10, 20, 30, 999),
    "saithe": (30, 50, 70, 999),
    "haddock": (15, 30, 40, 999),
}
EARLIER = slice(1985, 2008)


def _beside(ours, theirs):
    table = pd.concat({"ours": ours, "theirs": theirs}, axis=1, join="inner").dropna()
    return table.assign(factor=np.exp(np.abs(np.log(table.ours / table.theirs))))


def stock_summary(data, source="sms_2023"):
    """By (species, year). Stocks of one species are added."""
    files = ("north_sea/stock_summary.csv", "north_sea_diet/stock_summary_extra.csv")
    table = pd.concat(pd.read_csv(data / name) for name in files).query("source == @source")
    return table.groupby(["species", "year"])[["ssb_t", "catch_t", "landings_t", "fbar_per_year"]].sum(
        min_count=1
    )


def links(result, data):
    """Mean tonnes a year, by (predator, prey)."""
    eaten = pd.read_csv(data / "north_sea_diet/sms_2023_eaten.csv").query("1985 <= year <= 2008")
    ours = result.diet.sel(year=EARLIER, species=PREDATORS, prey=PREY).mean("year").to_series()
    return _beside(
        ours.rename_axis(["predator", "prey"]), eaten.groupby(["predator", "prey"]).eaten_t.sum() / 24
    )


def fish_shares(result, data, years=range(1981, 2023)):
    """The share of modelled fish in the diet, by (predator, shortest length), in the stomachs' years."""
    stomachs = pd.read_csv(data / "north_sea_diet/stomachs_by_length.csv")
    stomachs["fish"] = stomachs.weight_share * stomachs.prey.isin([*PREY, "sprat"])
    keys = ["predator", "year", "quarter", "predator_length_min_cm"]
    samples = (
        stomachs[stomachs.year.isin(years)].groupby(keys).agg({"fish": "sum", "hauls": "first"}).reset_index()
    )
    rows = {}
    for name, edges in BANDS.items():
        for low, high in pairwise(edges):
            own = samples[(samples.predator == name) & samples.predator_length_min_cm.between(low, high - 1)]
            if len(own):
                diet = result.diet_by_length.sel(
                    species=name, predator_length=slice(low, high - 1), year=own.year.values
                )
                diet = diet.sum("predator_length")
                ours = diet.sel(prey=[*PREY, "sprat"]).sum("prey") / diet.sum("prey")
                rows[name, low] = np.average([ours, own.fish], axis=1, weights=own.hauls)
    return pd.DataFrame(rows, index=["ours", "theirs"]).T


def _at_age(data, years):
    table = pd.read_csv(data / "north_sea_diet/sms_2023_at_age.csv")
    table = table[table.year.between(years.start, years.stop)].rename(columns={"age": "age_group"})
    return table.assign(m=table.m1 + table.m2).groupby(["species", "age_group"]).mean()


def mortalities(result, data):
    """Ages 1-4. The key run has no Norway pout of age 4, so there are 23."""
    ours = result.natural_mortality_at_age.sel(year=EARLIER, species=PREY, age_group=slice(1, 4))
    return _beside(ours.mean("year").to_series(), _at_age(data, EARLIER).m)


def weights(result, data, years=slice(1985, 2022)):
    ours = result.weight_at_age.sel(year=years, species=ASSESSED, age_group=slice(2, 6))
    return _beside(ours.mean("year").to_series(), 1000 * _at_age(data, years).weight_kg)


def stocks(result, data, variable, source="sms_2023"):
    """By (species, year), for "ssb", "catch" or "landings"."""
    ours = result[variable].sel(year=slice(1985, 2022), species=ASSESSED).transpose("species", "year")
    theirs = stock_summary(data, source)[f"{variable}_t"]
    return _beside(ours.where(ours > 0).to_series(), theirs[theirs > 0])


def recent_means(table):
    means = table.query("2017 <= year <= 2021").groupby("species").mean()
    return _beside(means.ours, means.theirs)


def survey_lfi(result, data):
    observed = pd.read_csv(
        data / "north_sea_later/lfi_observed_1986_2015.csv", index_col="year"
    ).lfi_8_species
    return _beside(result.lfi.to_series(), observed)


def lfi_parts(result, data, species=("cod", "haddock", "saithe")):
    """Each species' mean part of the LFI, by (species, first year of the period)."""
    files = ("north_sea/survey_length.csv", "north_sea_later/survey_length_extra.csv")
    survey = pd.concat(pd.read_csv(data / name) for name in files).query(
        "species not in ['herring', 'sprat']"
    )
    large = survey.query("length_cm > 40").pivot_table("cpue_kg_per_hour", "year", "species", "sum")
    theirs = large.div(survey.groupby("year").cpue_kg_per_hour.sum(), axis="index")
    total = result.survey_biomass.sel(species=survey.species.unique()).sum("species")
    ours = (result.large_survey_biomass / total).to_pandas().loc[theirs.index]
    period = pd.cut(theirs.index, [1986, 2000, 2010, 2016], right=False, labels=[1986, 2000, 2010])
    return _beside(
        *(each[list(species)].groupby(period, observed=True).mean().unstack() for each in (ours, theirs))
    )


def rations(result, data):
    """Tonnes eaten a year by (predator, shortest length), beside ICES's rations for the same fish."""
    coefficients = pd.read_csv(data / "north_sea_diet/ration_coefficients.csv")
    mean = result[["diet_by_length", "mean_numbers_at_length"]].sel(year=EARLIER).mean("year")
    ours, theirs = {}, {}
    for name, edges in (BANDS | {"grey_gurnard": (10, 20, 30, 999)}).items():
        fish, own = result.sel(species=name), mean.sel(species=name)
        quarters = coefficients[coefficients.predator == name].itertuples()
        kg = sum(each.a_kg_per_quarter * (fish.weight / 1000) ** each.b for each in quarters)
        for low, high in pairwise(edges):
            within = (fish.length >= low) & (fish.length < high)
            theirs[name, low] = float((own.mean_numbers_at_length * kg * within).sum()) / 1000
            ours[name, low] = float(own.diet_by_length.sel(predator_length=slice(low, high - 1)).sum())
    return _beside(pd.Series(ours), pd.Series(theirs))


def f_msy(params, name, members, levels=(0.1, 0.15, 0.2, 0.27, 0.35, 0.45, 0.6, 0.8), years=(30, 60)):
    """The F that gives the most landings, as a mean over members and years, with other species' F held."""
    last = params.settings.reference_year
    now = next(row.f for row in params.fishing if (row.species, row.year) == (name, last))
    scenarios = [fcsm.Scenario(f"f-{level}", species={name: level / now}) for level in levels]
    result = fcsm.run(params, scenarios, last + years[1], ensemble=members, summary=True)
    curve = result.landings.sel(species=name, year=slice(last + years[0], None)).mean(["member", "year"])
    fine = np.geomspace(levels[0], levels[-1], 500)
    return fine[CubicSpline(np.log(levels), curve)(np.log(fine)).argmax()]


def unfished(result):
    """By (scenario, species), biomass in the last year over that of the first scenario."""
    last = result.biomass.isel(year=-1)
    return (last / last.isel(scenario=0, drop=True)).to_pandas()
