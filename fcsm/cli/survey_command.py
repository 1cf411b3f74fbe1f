"""`fcsm survey`."""

from pathlib import Path
from typing import Annotated

import typer

import fcsm
from fcsm.cli import options
from fcsm.cli.default_set import DEFAULT_SET, is_left_out, print_default_set
from fcsm.cli.screen_tables import print_table
from fcsm.io.atomic import all_or_none
from fcsm.io.exports import declare_in_folders


def survey(
    context: typer.Context,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="DATRAS exchange files: zip or CSV.")
    ],
    csv: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write the columns year, quarter and lfi.")
    ] = None,
    tables: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write catch rates at length and by rectangle here.")
    ] = None,
    output: options.Output = None,
    quarter: Annotated[int | None, typer.Option(metavar="Q", help="Use only this quarter.")] = None,
    parameters: Annotated[
        str, typer.Option("--parameters", "-p", metavar="NAME|DIR", help="The set that defines the LFI.")
    ] = DEFAULT_SET,
    design: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="The survey's gears, strata and species codes.")
    ] = "ns_ibts",
) -> None:
    """Work out the observed LFI from DATRAS trawl survey files."""
    options.check_outputs(output, csv)
    if tables:
        from fcsm.surveys.survey_tables import table_paths

        declare_in_folders(table_paths(tables), output, csv)
    result = fcsm.survey(files, parameters=parameters, design=design, quarter=quarter)
    with all_or_none():
        written = fcsm.save_survey_tables(result, tables) if tables else []
        options.save_outputs(result, output, csv)
    surveys = result[["hauls", "lfi"]].to_dataframe(["year", "quarter"]).query("hauls > 0")
    print_table(
        f"Observed LFI: share of the catch weight in fish over {result.attrs['lfi_threshold_cm']:g} cm",
        ["year", "quarter", "hauls", "LFI"],
        [
            (str(year), str(part), str(hauls), "" if lfi != lfi else f"{lfi:.3f}")
            for (year, part), hauls, lfi in surveys.itertuples()
        ],
    )
    print(f"\n{result.attrs['notes']}")
    for path in filter(None, (csv, output, *written)):
        print(f"Wrote {path}")
    if is_left_out(context):
        print_default_set()
