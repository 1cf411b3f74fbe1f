"""The commands that take a result to a GIS and to readers, and the one that makes a geography."""

from pathlib import Path
from typing import Annotated

import typer

import fcsm
from fcsm.cli import options

ResultFile = Annotated[Path, typer.Argument(metavar="RESULT.nc", help="A saved result.")]
Scenarios = Annotated[
    list[str] | None, typer.Option("--scenario", metavar="NAME", help="Only this scenario; may be repeated.")
]
Folder = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write to.")]


def gis(
    result_file: ResultFile,
    output: Folder,
    scenarios: Scenarios = None,
    outline: Annotated[
        Path | None, typer.Option(metavar="FILE.geojson", help="Use this outline of the sea instead.")
    ] = None,
    shares: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Use these shares by rectangle instead.")
    ] = None,
    year: options.TargetYear = None,
) -> None:
    """Write a result as a QGIS project, with rasters and polygons."""
    paths = fcsm.save_gis(result_file, output, scenarios=scenarios, outline=outline, shares=shares, year=year)
    by_scenario = [path for path in paths if path.parent != output]
    print(*(path for path in paths if path.parent == output), sep="\n")
    if by_scenario:
        print(f"{by_scenario[0].parent}: a grid with biomass for each of {len(by_scenario)} scenarios")
        print("The layer lfi is the first scenario's; lfi_NAME is that of the scenario NAME.")
        print("In a scenario's grid, a layer change_NAME is the difference of NAME from the baseline.")
    print(f"Open {output / 'fcsm.qgz'} in QGIS.")


def report(
    result_file: ResultFile,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .html file, or .xlsx for the tables (default: beside the result).",
        ),
    ] = None,
    scenarios: Scenarios = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The report's heading.")] = None,
    year: options.TargetYear = None,
) -> None:
    """Write a result as one HTML file that works offline, or as a workbook."""
    path = output or result_file.parent / f"{result_file.stem}.html"
    fcsm.save_report(result_file, path, scenarios=scenarios, title=title, year=year)
    print(path)


def geography(
    recipe: Annotated[str, typer.Argument(metavar="RECIPE", help="A recipe file, or north_sea.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="A new folder.")],
    data: options.Data = None,
) -> None:
    """Trace a sea's outline, and estimate shares of fish and of effort by rectangle."""
    fcsm.estimate_geography(recipe, output, data=data)
    print(*sorted(output.iterdir()), sep="\n")
    print("Copy these into a parameter set's folder. `fcsm gis` also takes --outline and --shares.")
