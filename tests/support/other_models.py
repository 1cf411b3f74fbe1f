"""A North Sea set's long-term answers beside those of SMS and Ecosim, for the same changes in F."""

import numpy as np
import pandas as pd

import fcsm

YEARS_AHEAD = 40
# By (stock whose F changes, multiplier). In most of SMS's other runs, Norway pout collapse.
SMS_CHANGES = [("all", 0.5), ("all", 1.5), ("cod", 0.5), ("saithe", 0.5), ("saithe", 1.5), ("herring", 0.5)]
ECOSIM_CHANGES = ["f_less50", "f_plus25"]
NO_CHANGE = 0.03


def _long_term(params, multipliers, variable):
    """By (change, species), the variable in the last year over that of the first set of multipliers."""
    scenarios = [fcsm.Scenario(f"run-{at}", species=each) for at, each in enumerate(multipliers.values())]
    result = fcsm.run(params, scenarios, params.settings.reference_year + YEARS_AHEAD, summary=True)
    last = result[variable].isel(year=-1).to_pandas().set_axis(list(multipliers))
    return (last / last.iloc[0]).iloc[1:].stack()


def _beside(ours, theirs):
    """`verdict` is "opposite" if the two move over 3% in opposite directions, and "one" if only one moves."""
    table = pd.concat({"ours": ours, "theirs": theirs}, axis=1, join="inner")
    signs = np.sign(table - 1) * ((table - 1).abs() > NO_CHANGE)
    verdicts = {"same": signs.ours == signs.theirs, "opposite": signs.ours * signs.theirs < 0}
    return table.assign(verdict=np.select(list(verdicts.values()), list(verdicts), "one"))


def beside_sms(params, data, changes=SMS_CHANGES):
    """SSB over the base case's. Both models start from SMS's F of 2019."""
    table = pd.read_csv(data / "north_sea_later/sms_2020_long_term.csv").query(
        "species in @params.species_names"
    )
    table["change"] = table.varied + " x" + table.f_multiplier.map("{:g}".format)
    now = {row.species: row.f for row in params.fishing if row.year == params.settings.reference_year}
    base = table.query("change == 'all x1'").groupby("species").fbar_per_year.mean()
    multipliers = {
        f"{varied} x{factor:g}": {
            name: f / now[name] * (factor if varied in ("all", name) else 1) for name, f in base.items()
        }
        for varied, factor in [("all", 1), *changes]
    }
    ssb = table.groupby(["change", "species"]).ssb_t.sum().unstack()
    return _beside(_long_term(params, multipliers, "ssb"), (ssb / ssb.loc["all x1"]).stack())


def beside_ecosim(params, data):
    """Adult biomass over the base case's. Each F changes as Ecosim's catch over biomass does."""
    table = pd.read_csv(data / "north_sea_later/ewe_fishing_scenarios.csv")
    table = table.query("year >= 2070 and stage in ['adult', 'all'] and species in @params.species_names")
    means = table.groupby(["scenario", "species"])[["biomass_t_per_km2", "catch_t_per_km2_per_year"]].mean()
    biomass = means.biomass_t_per_km2.unstack()
    harvest = means.catch_t_per_km2_per_year.unstack() / biomass
    ratios = harvest / harvest.loc["baseline"]
    multipliers = {name: ratios.loc[name].to_dict() for name in ["baseline", *ECOSIM_CHANGES]}
    return _beside(_long_term(params, multipliers, "ssb"), (biomass / biomass.loc["baseline"]).stack())
