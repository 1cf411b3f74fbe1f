"""What `fcsm gadget` shows on the screen."""

import xarray as xr

from fcsm.cli.screen_tables import print_table


def _tonnes(value: xr.DataArray | float) -> str:
    return f"{float(value):,.0f}" if float(value) >= 100 else f"{round(float(value), 3):.3g}"


def print_run(result: xr.Dataset) -> None:
    """Print each species' biomass at the start and end of a run, with its last SSB and catch."""
    first, last = result.isel(year=0), result.isel(year=-1)
    start, end = int(first.year), int(last.year)
    amounts = (first.species_biomass, last.species_biomass, last.ssb, last.species_catch)
    print_table(
        f"{result.attrs['title']}, {start}-{end} (tonnes)",
        ["Species", "Substocks", f"Biomass {start}", f"Biomass {end}", f"SSB {end}", f"Catch {end}"],
        [
            [name, " ".join(result.stock.values[result.stock_species.values == name])]
            + [_tonnes(amount[index]) for amount in amounts]
            for index, name in enumerate(result.species.values.tolist())
        ],
        text_columns=2,
    )
    if capped := int((result.overconsumption > 0).sum()):
        refused = _tonnes(result.overconsumption.sum())
        print(
            f"\nIn {capped} steps, predators and fleets wanted more than they could take: {refused} t in all."
        )
    if "likelihood" in result:
        columns = (result.component, result.likelihood_weight, result.likelihood_score)
        rows = [
            [name, f"{weight:.6g}", f"{score:.12g}", f"{weight * score if weight else 0:.12g}"]
            for name, weight, score in zip(*(column.values.tolist() for column in columns), strict=True)
        ]
        print()
        total = ["Total", "", "", f"{float(result.likelihood):.12g}"]
        print_table("Likelihood", ["Component", "Weight", "Score", "Weighted"], [*rows, total])


def print_forecast(result: xr.Dataset) -> None:
    """Print the settings of a forecast, and its long-term results by species."""
    species = [result.sel(species=name) for name in result.species.values]
    print(
        f"{result.attrs['title']}: {result.sizes['run']:,} runs over"
        f" {int(result.year[0])}-{int(result.year[-1])},"
        f" predation {result.attrs['predation']}, base years {result.attrs['base_years']}.\n"
        f"Long-term means are of {result.attrs['long_term_years']}, in tonnes.\n"
    )
    print_table(
        "Multispecies MSY: the largest total catch"
        + " that keeps the floors on SSB" * bool(result.min_ssb.any()),
        ["Species", "F now", "F tried", "F", "Catch", "SSB", "Own MSY, by the others' F", "at F"],
        [
            [
                str(one.species.item()),
                f"{float(one.status_quo_f):.3g}",
                f"{float(one.level_f.min()):g}-{float(one.level_f.max()):g}",
                f"{float(one.multispecies_f_msy):g}",
                _tonnes(one.multispecies_msy),
                _tonnes(one.long_term_ssb[int(result.best_run)]),
                f"{_tonnes(one.lowest_msy)}-{_tonnes(one.highest_msy)}",
                f"{float(one.lowest_f_msy):g}-{float(one.highest_f_msy):g}",
            ]
            for one in species
        ],
    )
    print()
    rows = [
        [str(one.species.item())]
        + [f"{_tonnes(msy)} ({rate:g})" for msy, rate in zip(one.msy.values, one.f_msy.values, strict=True)]
        for one in species
    ]
    views = ["Multispecies", "Predation mortality fixed", "No predation"]
    print_table("MSY (and its F) with the other species fished as now", ["Species", *views], rows)


def print_fit(result: xr.Dataset) -> None:
    """Print the outcome of each search, and the results of the fit."""
    if "stage" in result.dims:
        stages = result[["search", "simulations", "stage_total", "settled"]].to_dataframe()
        rows = [
            (name, "settled" if settled else "at its limit", f"{simulations:,}", f"{score:.8g}")
            for name, simulations, score, settled in stages.itertuples(index=False)
        ]
        print_table("", ["Search", "Ended", "Simulations", "Score"], rows, text_columns=2)
        print()
    components = result[["weight", "starting_score", "score"]].to_dataframe()
    rows = [
        (name, f"{weight:.4g}", f"{weight * before:.6g}", f"{weight * after:.6g}")
        for name, weight, before, after in components.itertuples()
    ]
    rows.append(("Total", "", f"{result.starting_total:.8g}", f"{result.total:.8g}"))
    print_table("", ["Component", "Weight", "Weighted, before", "Weighted, after"], rows)
    print()
    if "sensitivity" in result:
        count, free = (result.verdict.values == "minimum").sum(), (result.verdict.values != "fixed").sum()
        print(f"{count} of {free} free switches are at a minimum within their bounds.")
