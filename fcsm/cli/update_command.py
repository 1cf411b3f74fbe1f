"""`fcsm update`."""

from pathlib import Path
from typing import Annotated

import typer

import fcsm
from fcsm.cli import options
from fcsm.cli.screen_tables import print_table
from fcsm.core.errors import InputError
from fcsm.io.guard import check_new_folder

Source = Annotated[str, typer.Argument(metavar="SET", help="A built-in parameter set or a folder.")]
Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...", help="Stock Assessment Graphs downloads, and any DATRAS exchange files."
    ),
]
Stocks = Annotated[
    list[str] | None,
    typer.Option(
        "--stock",
        metavar="SPECIES=CODE",
        help="A species' ICES code, or codes joined by +, in place of the set's; repeatable.",
    ),
]
Design = Annotated[str, typer.Option(metavar="NAME|FILE", help="The design of a survey in the files.")]


def _codes_by_species(entries: list[str]) -> dict[str, str]:
    """A species that is named twice has a stock in two parts."""
    codes: dict[str, str] = {}
    for entry in entries:
        name, equals, code = entry.partition("=")
        if not equals:
            raise InputError(f"--stock {entry}: write it as SPECIES=CODE, such as haddock=had.27.46a20")
        codes[name] = f"{codes.get(name, '')} {code}"
    return codes


def update(
    source: Source,
    files: Files,
    output: options.NewFolder,
    stock: Stocks = None,
    design: Design = "ns_ibts",
    threads: options.Threads = None,
) -> None:
    """Bring a parameter set up to date from ICES's latest advice."""
    from fcsm.updating.report import FIGURE_FILE, REPORT_FILE

    check_new_folder(output)
    updated = fcsm.update(
        source, files, stocks=_codes_by_species(stock or []), design=design, threads=threads
    )
    updated.save(output)
    for title, table in updated.tables().items():
        print_table(title, list(table.columns), table.to_numpy().tolist())
        print()
    print(
        *updated.notes,
        f"Wrote {output}, with {FIGURE_FILE} and {REPORT_FILE}; {source} is unchanged.",
        sep="\n",
    )
