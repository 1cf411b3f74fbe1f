"""`fcsm consumption`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fcsm
from fcsm.cli import options
from fcsm.cli.screen_tables import print_table
from fcsm.core.errors import InputError
from fcsm.io.atomic import all_or_none

if TYPE_CHECKING:
    import xarray as xr

_MOST_PREY_SHOWN = 5


def consumption(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE",
            help="A study (TOML), a table at age (CSV), a result of `fcsm run` (netCDF), or: example.",
        ),
    ],
    output: options.Output = None,
    csv: options.Csv = None,
    figure: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the main figure as .png, .pdf or .svg.")
    ] = None,
    preset: Annotated[
        str | None, typer.Option(metavar="NAME", help="Published settings: cod or redfish.")
    ] = None,
    asymptotic_weight_g: Annotated[float | None, typer.Option(metavar="W", help="W∞ in grams.")] = None,
    exponent: Annotated[float | None, typer.Option(metavar="M", help="Allometric exponent m.")] = None,
    efficiency: Annotated[float | None, typer.Option(metavar="K3", help="Conversion efficiency.")] = None,
    plus_group: Annotated[int | None, typer.Option(metavar="AGE", help="The age of a plus group.")] = None,
    first_year: Annotated[int | None, typer.Option(metavar="YEAR", help="Leave out earlier years.")] = None,
    last_year: Annotated[int | None, typer.Option(metavar="YEAR", help="Leave out later years.")] = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of a result of `fcsm run` (default: its first).")
    ] = None,
    copy: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Only copy the example to a new folder, to be edited.")
    ] = None,
) -> None:
    """Estimate food consumption from growth, or check a run's against it."""
    from fcsm.consumption.study import EXAMPLE
    from fcsm.core.validation import located
    from fcsm.io.netcdf import is_netcdf

    given = {
        "preset": preset,
        "asymptotic_weight_g": asymptotic_weight_g,
        "exponent": exponent,
        "efficiency": efficiency,
        "plus_group": plus_group,
        "first_year": first_year,
        "last_year": last_year,
        "scenario": scenario,
    }
    settings: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    if copy:
        if source.lower() != EXAMPLE or settings or output or csv or figure:
            raise InputError(f"--copy stands alone: fcsm consumption {EXAMPLE} --copy DIR")
        fcsm.copy_consumption_example(copy)
        print(f"Wrote {copy}. Put your data in its tables, then run: fcsm consumption {copy}")
        return
    options.check_outputs(output, csv, others=[figure])
    if figure:
        from fcsm.plots.style import check_figure_name, save_figure

        check_figure_name(figure)
    if is_netcdf(Path(source)) or source.lower().endswith(".nc"):
        community = fcsm.open_result(source)
        with located(source):
            result, show = fcsm.compare_consumption(community, **settings), _print_comparison
    elif scenario is not None:
        raise InputError(f"{source}: is not a result of `fcsm run`, so it has no scenarios; drop --scenario")
    else:
        result, show = fcsm.estimate_consumption(source, **settings), _print_estimate
    with all_or_none():
        if figure:
            save_figure(fcsm.plot(result), figure)
        options.save_outputs(result, output, csv)
    show(result)


def _number(value: Any, scale: float = 1.0) -> str:
    value = float(value) / scale
    if not math.isfinite(value):
        return ""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:.1f}" if value >= 9.995 else f"{value:.2f}"


def _range(row: Any) -> str:
    ends = [_number(tonnes, 1000) for tonnes in (row.consumption_low, row.consumption_high)]
    return "-".join(ends) if all(ends) else ""


def _print_estimate(result: "xr.Dataset") -> None:
    print(result.attrs["title"])
    for name in result.predator.values:
        stock = result.sel(predator=name).dropna("year", subset=["consumption"])
        prey = []
        if "prey" in stock.dims:
            eaten = stock.consumption_by_prey.sum("year").to_series()
            prey = eaten[eaten > 0].nlargest(_MOST_PREY_SHOWN).index.tolist()
        rows = []
        for year in stock.year.values:
            row = stock.sel(year=year)
            totals = [_number(row.biomass, 1000), _number(row.consumption, 1000), _range(row)]
            by_prey = [_number(row.consumption_by_prey.sel(prey=each), 1000) for each in prey]
            mark = "*" if any(by_prey) and not row.diet_sampled else ""
            rows.append([f"{year}{mark}", *totals, _number(row.consumption_to_biomass), *by_prey])
        print_table(
            f"\n{name}, thousand tonnes (W∞ {stock.asymptotic_weight.item():g} g, "
            f"m {stock.exponent.item():.3g}, K3 {stock.efficiency.item():g}, "
            f"K {stock.growth_rate.min():.3f}-{stock.growth_rate.max():.3f})",
            ["year", "biomass", "eaten", "K3 range", "Q/B", *(each.replace("_", " ") for each in prey)],
            rows,
        )
        if any(row[0].endswith("*") for row in rows):
            print("* Diet from the neighbouring years.")


def _print_comparison(result: "xr.Dataset") -> None:
    from fcsm.consumption.tables import comparison_table

    years = result.year.values
    print_table(
        f"Thousand tonnes a year, mean of {years[0]}-{years[-1]}, scenario {result.attrs['scenario']}",
        ["species", "m", "K", "biomass", "from growth", "K3 range", "community", "ratio"],
        [
            (
                str(name),
                f"{row.exponent:.2f}",
                f"{row.growth_rate:.3f}",
                _number(row.biomass, 1000),
                _number(row.consumption, 1000),
                _range(row),
                _number(row.community_consumption, 1000),
                _number(row.ratio),
            )
            for name, row in comparison_table(result).iterrows()
        ],
    )
