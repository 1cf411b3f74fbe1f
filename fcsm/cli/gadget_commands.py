"""`fcsm gadget`: the age-length multispecies model."""

import re
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fcsm
import fcsm.gadget
from fcsm.cli import options
from fcsm.core.cautions import caution, cautious
from fcsm.core.errors import InputError
from fcsm.io.atomic import all_or_none, write_text

if TYPE_CHECKING:
    import xarray as xr

app = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="Run, fit and project models written for Gadget."
)

MainFile = Annotated[
    str, typer.Argument(metavar="MAIN_FILE", help="Gadget's main file, its folder, or a built-in example.")
]
OptionalMainFile = Annotated[
    str | None,
    typer.Argument(metavar="[MAIN_FILE]", help="Gadget's main file, its folder, or a built-in example."),
]
GadgetMain = Annotated[
    str | None,
    typer.Option("-main", metavar="MAIN_FILE", help="The main file, as Gadget takes it (default: main)."),
]
ParameterFile = Annotated[
    Path | None, typer.Option("--input", "-i", metavar="PARAMS", help="A Gadget parameter file.")
]
MaxRatio = Annotated[
    float,
    typer.Option(
        "--max-ratio", "-maxratio", metavar="R", help="The largest share of a length group taken in one step."
    ),
]
Species = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=STOCK,...", help="Group substocks (* matches any letters); may be repeated."),
]
NoPredation = Annotated[bool, typer.Option("--no-predation", help="Let no stock eat.")]
Mortality = Annotated[
    Path | None, typer.Option(metavar="OUT.csv", help="Write each species' mortality at age, by cause.")
]


def assignments(option: str, texts: list[str] | None) -> dict[str, list[str]]:
    """The values of an option that is given as NAME=A,B,..."""
    parsed = {}
    for text in texts or []:
        name, _, values = (part.strip() for part in text.partition("="))
        if not name or not values:
            raise InputError(f"{option} {text}: should be a name, '=' and a list with commas")
        if name in parsed:
            raise InputError(f"{option}: '{name}' is given twice; keep one")
        parsed[name] = [value.strip() for value in values.split(",")]
    return parsed


def main_file(source: str | None, main: str | None) -> dict[str, Any]:
    """With Gadget's own spelling, files are looked for from the working directory first."""
    if source is not None and main is not None:
        raise InputError(f"two main files are given, {source} and -main {main}; keep one")
    return {"source": source} if source is not None else {"source": main or "main", "directory": Path()}


def _save(result: "xr.Dataset", output: Path | None, tables: dict[Any, Path | None]) -> None:
    from fcsm.io.tables import format_frame

    with all_or_none():
        if output:
            fcsm.save_result(result, output)
        for kind, path in tables.items():
            if path:
                write_text(path, format_frame(fcsm.gadget.table(result, kind)))


@app.command()
def run(
    source: OptionalMainFile = None,
    main: GadgetMain = None,
    parameters: ParameterFile = None,
    output: options.Output = None,
    totals: Annotated[
        Path | None,
        typer.Option(metavar="OUT.csv", help="Write each stock's totals at the start of each step."),
    ] = None,
    mortality: Mortality = None,
    no_predation: NoPredation = False,
    species: Species = None,
    max_ratio: MaxRatio = 0.95,
    by_age_and_length: Annotated[
        bool, typer.Option("--by-age-and-length", help="Also save every cell of age and length.")
    ] = False,
    print_to: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write what the model's print files ask for there.")
    ] = None,
    seed: Annotated[
        int, typer.Option("--seed", "-seed", metavar="S", min=0, help="Seed of 'random' values.")
    ] = 0,
    _simulate: Annotated[bool, typer.Option("-s", hidden=True)] = False,
) -> None:
    """Simulate a model, and score it against its data."""
    from fcsm.cli.gadget_summaries import print_run

    options.check_outputs(output, totals, mortality)
    with all_or_none():
        result = fcsm.gadget.run(
            **main_file(source, main),
            parameters=parameters,
            print_to=print_to,
            seed=seed,
            predation=not no_predation,
            species=assignments("--species", species),
            max_ratio=max_ratio,
            by_age_and_length=by_age_and_length,
        )
        _save(result, output, {"totals": totals, "mortality": mortality})
    print_run(result)


def _year_range(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d{1,9})(?:\s*[-–:]\s*(\d{1,9}))?", text.strip())
    if not found:
        raise InputError(f"--base-years {text}: should be a year or a range such as 2007-2012")
    return int(found[1]), int(found[2] or found[1])


def _check_commas(name: str, texts: list[str], rates: list[float]) -> None:
    """A rising list that has a decimal point is believed."""
    if rates == sorted(rates) and any("." in text for text in texts):
        return
    for whole, rest in pairwise(texts):
        if whole.isdecimal() and rest.isdecimal():
            caution(
                f"--fishing {name}: '{whole},{rest}' is read as two levels. Was {whole}.{rest} meant? If not,"
                f" write {whole}.0,{rest}.0"
            )
            return


def _rates(texts: list[str] | None) -> dict[str, list[float]]:
    given = assignments("--fishing", texts)
    try:
        rates = {name: [float(value) for value in values] for name, values in given.items()}
    except ValueError:
        raise InputError("--fishing should be a species and numbers, such as NAME=0,0.2,0.4") from None
    for name, values in given.items():
        _check_commas(name, values, rates[name])
    return rates


def _functions(texts: list[str]) -> str | dict[str, str]:
    if len(texts) == 1 and "=" not in texts[0]:
        return texts[0]
    return {name: ",".join(values) for name, values in assignments("--recruitment", texts).items()}


def _floors(texts: list[str] | None) -> dict[str, float]:
    given = assignments("--min-ssb", texts)
    try:
        return {name: float(",".join(values)) for name, values in given.items()}
    except ValueError:
        raise InputError("--min-ssb should be a species and plain tonnes, such as NAME=20000") from None


@app.command()
def forecast(
    source: MainFile,
    parameters: ParameterFile = None,
    output: options.Output = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write the long-term means of each run.")
    ] = None,
    mortality: Mortality = None,
    start_year: Annotated[
        int | None, typer.Option(metavar="YEAR", help="The first year (default: after the model's last).")
    ] = None,
    end_year: Annotated[int, typer.Option(metavar="YEAR", help="The last year.")] = 2200,
    base_years: Annotated[
        str | None, typer.Option(metavar="FIRST-LAST", help="The years to average (default: the last six).")
    ] = None,
    levels: Annotated[int, typer.Option(metavar="N", help="Levels of fishing for each species.")] = 10,
    fishing: Annotated[
        list[str] | None,
        typer.Option(metavar="SPECIES=F,...", help="A species' own levels; may be repeated."),
    ] = None,
    recruitment: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[SPECIES=]NAME",
            help="ricker (default), beverton-holt, hockey-stick or resampled; may be repeated by species.",
        ),
    ] = None,
    min_ssb: Annotated[
        list[str] | None,
        typer.Option(metavar="SPECIES=TONNES", help="A floor on its SSB at the MSY; may be repeated."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", min=0, help="Seed of resampled recruits.")] = 0,
    short_term: Annotated[int, typer.Option(metavar="N", help="Years of mortality at age.")] = 4,
    no_predation: NoPredation = False,
    species: Species = None,
    max_ratio: MaxRatio = 0.95,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Project a model at every combination of fishing levels, and find MSY."""
    from fcsm.cli.gadget_summaries import print_forecast

    options.check_outputs(output, csv, mortality)

    @cautious  # so that what is said of --fishing is stored too
    def projected(client: Any) -> "xr.Dataset":
        return fcsm.gadget.forecast(
            source,
            parameters,
            start_year=start_year,
            end_year=end_year,
            base_years=None if base_years is None else _year_range(base_years),
            levels=levels,
            fishing=_rates(fishing),
            recruitment=_functions(recruitment or ["ricker"]),
            min_ssb=_floors(min_ssb),
            seed=seed,
            short_term=short_term,
            predation=not no_predation,
            species=assignments("--species", species),
            max_ratio=max_ratio,
            threads=threads,
            client=client,
        )

    with options.connected(scheduler) as client:
        result = projected(client)
    _save(result, output, {"grid": csv, "mortality": mortality})
    print_forecast(result)


@app.command()
def copy(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A built-in example.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder.")],
) -> None:
    """Copy a built-in example's files, to edit them."""
    fcsm.gadget.copy_example(name, folder)
    print(f"Copied to {folder}. Run it with: fcsm gadget run {folder} -i {folder / 'params'}")
