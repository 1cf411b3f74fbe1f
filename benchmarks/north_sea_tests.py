"""Tests of `north_sea` on what it was not fitted to. docs/north-sea.md has the outcome.

Run it from the checkout as `make validate`. It refits four times, and keeps the fits in its folder.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import fcsm
from fcsm.management.result_tables import sweep_table
from tests.support import food_web_scores as scores
from tests.support import other_models

ORIGINS, YEARS_AHEAD, MEMBERS = (2007, 2012, 2017), 5, 100
CHANGES = {f"to_{year}": f"observations_until = {year}\nsettings.reference_year = {year}" for year in ORIGINS}
CHANGES["to_2007"] += "".join(
    f"\nyearly.observations.later_{name} = false" for name in ("survey", "lengths", "lfi_parts")
)
CHANGES["without_1991"] = "\n".join(
    f"feeding.observations.{name}.leave_out_years = [1991]" for name in ("stomachs", "small_whiting")
)
QUICKER = "settings.long_step_days = 15\nyearly.max_iterations = 4"


def refit(name: str, data: Path, folder: Path) -> fcsm.Parameters:
    """Each starts from the recipe's own values, and not from the full fit. Fewer, longer steps save time."""
    if not (folder / name).exists():
        recipe = folder / f"{name}.toml"
        recipe.write_text(f'extends = "north_sea"\n{QUICKER}\n{CHANGES[name]}\n', encoding="utf-8")
        fcsm.calibrate(recipe, data=data, threads=1).save(folder / name)
    return fcsm.load_parameters(folder / name)


def forecast(params: fcsm.Parameters, data: Path) -> pd.DataFrame:
    """SSB by (species, year), given only the key run's mean F in those years."""
    origin, assessed = params.settings.reference_year, scores.stock_summary(data)
    ahead = assessed.loc[scores.ASSESSED].query(f"{origin} < year <= {origin + YEARS_AHEAD}")
    rows = [
        {"species": name, "year": year, "f": f, "origin": "assumed"}
        for (name, year), f in ahead.fbar_per_year.items()
    ]
    result = fcsm.run(
        params.changed(fishing=[*params.fishing, *rows]), end_year=origin + YEARS_AHEAD, ensemble=MEMBERS
    )
    bands = (
        result.ssb.isel(scenario=0)
        .quantile([0.05, 0.5, 0.95], "member")
        .transpose("species", "year", "quantile")
    )
    table = bands.to_series().unstack().set_axis(["low", "median", "high"], axis="columns").loc[ahead.index]
    held = assessed.ssb_t.xs(origin, level="year").reindex(table.index, level="species")
    return table.assign(outcome=ahead.ssb_t, held=held, origin=origin).reset_index()


def skill(table: pd.DataFrame) -> pd.Series:
    errors = np.log(table[["median", "held"]].div(table.outcome, axis="index"))
    return pd.Series(
        {
            "model's rms error of log SSB": np.sqrt((errors["median"] ** 2).mean()),
            "holding's": np.sqrt((errors.held**2).mean()),
            "inside the 90% band": table.outcome.between(table.low, table.high).mean(),
        }
    )


def stomachs_of_1991(params: fcsm.Parameters, data: Path) -> pd.DataFrame:
    result = fcsm.run(params, end_year=2022).isel(scenario=0, drop=True)
    table = scores.fish_shares(result, data, [1991])
    return table.assign(other_years=scores.fish_shares(result, data, range(1981, 1991)).theirs)


def status_quo() -> pd.DataFrame:
    """By year, the LFI and its parts with no change in fishing, and the quantiles of the members' LFI."""
    sea = fcsm.load_parameters("north_sea")
    one, members = (
        fcsm.run(sea, summary=True, **options).isel(scenario=0) for options in ({}, {"ensemble": MEMBERS})
    )
    parts = one.large_survey_biomass / one.survey_biomass.sel(species=list(sea.settings.lfi_species)).sum(
        "species"
    )
    band = members.lfi.quantile([0.05, 0.5, 0.95], "member").to_pandas().T
    chance = (members.lfi >= sea.settings.lfi_target).mean("member").to_pandas()
    table = parts.to_pandas()[["cod", "haddock", "saithe", "whiting"]].assign(lfi=one.lfi.to_pandas())
    return table.join(band).assign(on_target=chance).loc[2020:]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("folder", type=Path)
    data, folder = vars(parser.parse_args()).values()
    folder.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(2) as pool:
        *earlier, without = pool.map(partial(refit, data=data, folder=folder), CHANGES)
    pd.set_option("display.width", 150, "display.precision", 3, "display.max_columns", 20)
    table = pd.concat(forecast(params, data) for params in earlier)
    print(skill(table), *(table.groupby(key).apply(skill) for key in ("origin", "species")), sep="\n\n")
    shares = stomachs_of_1991(without, data)
    print(
        "",
        shares,
        shares[["ours", "other_years"]].sub(shares.theirs, axis="index").abs().agg(["mean", "max"]),
        sep="\n",
    )
    published = pd.read_csv(data / "north_sea_diet/fmsy_published.csv").pivot_table(
        "f_per_year", "species", "source"
    )
    sea = fcsm.load_parameters("north_sea")
    ours = fcsm.msy(sea, nash=False)[["f_msy"]].to_pandas()
    variable = {name: scores.f_msy(sea.with_step(15), name, 24) for name in ("cod", "haddock", "herring")}
    print(
        "", ours.assign(with_variation=pd.Series(variable)).join(published.sag_2022), status_quo(), sep="\n\n"
    )
    for beside in (other_models.beside_sms, other_models.beside_ecosim):
        print("", beside(sea, data).to_string(), sep="\n")
    print("", sweep_table(fcsm.run_file("table6", parameters="north_sea", summary=True)), sep="\n")


if __name__ == "__main__":
    main()
