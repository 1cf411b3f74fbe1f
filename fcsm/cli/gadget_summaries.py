"""What `fcsm gadget` shows on the screen."""

import xarray as xr

from fcsm.cli.printing import print_table


def _tonnes(value: xr.DataArray | float) -> str:
    return f"{float(value):,.0f}" if float(value) >= 100 else f"{float(value):.3g}"


def print_run(result: xr.Dataset) -> None:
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
