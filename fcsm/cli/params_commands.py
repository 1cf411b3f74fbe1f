"""`fcsm params`."""

import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

import fcsm
from fcsm.cli import options
from fcsm.cli.screen_tables import kilotonnes, print_table
from fcsm.io.guard import check_new_folder

app = typer.Typer(
    no_args_is_help=True,
    help="Make, look at, copy, solve and validate parameter sets.",
    rich_markup_mode=None,
)

Source = Annotated[str, typer.Argument(metavar="NAME|DIR", help="A built-in parameter set or a folder.")]
Traits = Annotated[
    Path,
    typer.Argument(
        metavar="TRAITS.csv",
        help="species, linf_cm, k_per_year, maturity_length_cm, a, b, f, and ssb_t or biomass_t; or the "
        "species table or saved model of mizer or LeMaRns.",
    ),
]
Diet = Annotated[
    Path | None,
    typer.Option(
        "--diet",
        "--interaction",
        metavar="FILE",
        help="predator, prey, weight; or an interaction matrix.",
    ),
]
Gears = Annotated[
    Path | None, typer.Option("--gears", "--gear", metavar="FILE", help="A gear table of mizer or LeMaRns.")
]
Effort = Annotated[
    list[str] | None, typer.Option(metavar="GEAR=N", help="A gear's effort; repeatable (default: 1).")
]

_MARKS = {"printed": " ", "corrected": "c", "fitted": "f", "assumed": "a"}
_ORGANISMS_PER_TABLE = 4


@app.command("list")
def list_sets() -> None:
    """List the built-in parameter sets."""
    rows = [(name, text.partition(". ")[0]) for name, text in fcsm.list_parameters().items()]
    print_table("", ["name", "description"], rows, text_columns=2)
    print("`fcsm params show NAME` adds a set's known biases.")


@app.command()
def show(source: Source = "speirs2016") -> None:
    """Show a set's values, each with its unit and origin."""
    from fcsm.community.parameters.parameter_set import ROW_TABLES

    params = fcsm.load_parameters(source)
    if params.settings.description:
        print(textwrap.fill(params.settings.description, 100), end="\n\n")
    settings = params.settings.model_dump(exclude={"origins", "description"}, exclude_none=True)
    rows = [
        (
            key,
            ", ".join(value) if isinstance(value, tuple) else str(value),
            params.settings.origins.get(key, ""),
        )
        for key, value in settings.items()
    ]
    print_table("", ["setting", "value", "origin"], rows, text_columns=3)
    for organisms in (params.species, params.resources, params.outside_predators):
        for start in range(0, len(organisms), _ORGANISMS_PER_TABLE):
            print()
            _print_organisms(organisms[start : start + _ORGANISMS_PER_TABLE])
    print("\nValues are as printed, or marked: c corrected, f fitted, a assumed.\n")
    tables = {f"{name}.csv": getattr(params, name) for name in ROW_TABLES if getattr(params, name)}
    origins = [
        (name, ", ".join(sorted({r.origin for r in table})), str(len(table)))
        for name, table in tables.items()
    ]
    print_table("Other tables (`fcsm params copy` writes them out)", ["file", "origins", "rows"], origins, 2)


def _print_organisms(organisms: Any) -> None:
    from fcsm.community.parameters.text import is_written

    def cell(organism: Any, parameter: str) -> str:
        value = getattr(organism, parameter)
        return "" if value is None else f"{value:.4g}{_MARKS[organism.source(parameter).origin]}"

    rows = [
        (name, unit, *(cell(each, name) for each in organisms))
        for name, unit in organisms[0].units().items()
        if any(is_written(each, name) for each in organisms)
    ]
    print_table("", ["parameter", "unit", *(each.name for each in organisms)], rows, text_columns=2)


@app.command()
def copy(
    source: Source,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder.")],
    species: Annotated[str | None, typer.Option(metavar="A,B,C", help="Keep only these species.")] = None,
) -> None:
    """Copy a set into a folder, to be edited."""
    params = fcsm.load_parameters(source)
    if species is not None:
        params = params.with_species(species.split(","))
    fcsm.save_parameters(params.with_settings(name=folder.resolve().name), folder)
    print(f"Wrote {folder}. Edit its tables, then run: fcsm params check {folder}")


@app.command()
def check(source: Source, step: options.Step = None) -> None:
    """Validate a set, run its history, and report where the model is outside its range."""
    params = fcsm.load_parameters(source)
    report = fcsm.check_parameters(params, step=step).to_dataframe()
    years = params.settings.history
    print_table(
        f"{source} is valid: {len(params.species)} species, {years[0]}-{years[-1]}",
        ["species", "p", "final biomass (kt)", "largest δ_p W_p Δt", "unmet demand"],
        [
            (str(name), f"{p:.3f}", kilotonnes(biomass), f"{crowding:.3g}", f"{unmet:.1%}")
            for name, (p, biomass, crowding, unmet) in report.iterrows()
        ],
    )


@app.command()
def steady(
    source: Source,
    output: options.NewFolder,
    early_life: Annotated[
        str | None,
        typer.Option(metavar="FORM", help="beverton_holt, ricker or hockey_stick (default: the set's own)."),
    ] = None,
    history: Annotated[
        bool | None,
        typer.Option(
            "--keep-history/--drop-history",
            help="Keep the earlier years (default: unless they were fitted without a stage).",
        ),
    ] = None,
    step: options.Step = None,
) -> None:
    """Solve a set for its biomasses, with early life as a stage."""
    check_new_folder(output)
    _save_solved(fcsm.solve_steady(source, early_life=early_life, keep_history=history, step=step), output)


@app.command()
def new(
    traits: Traits,
    output: options.NewFolder,
    area_km2: Annotated[
        float | None,
        typer.Option("--area-km2", metavar="N", help="The sea's area (default: from its biomass)."),
    ] = None,
    diet: Diet = None,
    gears: Gears = None,
    effort: Effort = None,
    year: Annotated[
        int, typer.Option("--year", metavar="YEAR", help="The year of the biomass and F.")
    ] = 2020,
) -> None:
    """Make a set from a table of traits, or from the files of mizer or LeMaRns."""
    check_new_folder(output)
    efforts = options.by_species("--effort", effort)
    params = fcsm.new_parameters(traits, area_km2=area_km2, diet=diet, gears=gears, effort=efforts, year=year)
    print(textwrap.fill(params.settings.description, 100), end="\n\n")
    _print_comparison(fcsm.compare_with_saved(params, traits))
    _save_solved(params, output)


def _print_comparison(table: Any) -> None:
    """A saved mizer state beside the new set's, if there is one."""
    if table.empty:
        return

    def both(row: Any, column: str, shown: Any) -> str:
        return f"{shown(row[f'saved_{column}'])} / {shown(row[column])}"

    rows = [
        (
            str(name),
            *(both(row, column, kilotonnes) for column in ("biomass_t", "ssb_t", "catch_t")),
            both(row, "f", "{:.3g}".format) if name != "all" else "",
            f"{row.f_difference:.1%}",
        )
        for name, row in table.iterrows()
    ]
    headings = ["species", "biomass (kt)", "SSB (kt)", "catch (kt)", "highest F", "F at size differs by"]
    print_table("The saved state / the new set", headings, rows)
    whole = table.iloc[-1]
    print(f"The LFI is {whole.saved_lfi:.3f} in the saved state, and {whole.lfi:.3f} in the new set.\n")


@app.command()
def add(
    source: Source,
    traits: Traits,
    output: options.NewFolder,
    diet: Diet = None,
    gears: Gears = None,
    effort: Effort = None,
) -> None:
    """Add the species of a table of traits to a set."""
    check_new_folder(output)
    efforts = options.by_species("--effort", effort)
    _save_solved(fcsm.add_species(source, traits, diet=diet, gears=gears, effort=efforts), output)


@app.command()
def remove(
    source: Source,
    species: Annotated[list[str], typer.Argument(metavar="SPECIES...", help="The species to take out.")],
    output: options.NewFolder,
) -> None:
    """Take species out of a set, and keep the others' biomass."""
    check_new_folder(output)
    _save_solved(fcsm.remove_species(source, [name for each in species for name in each.split(",")]), output)


def _save_solved(params: Any, output: Path) -> None:
    fcsm.save_parameters(params.with_settings(name=output.resolve().name), output)
    print_solved(params)
    print(f"Wrote {output}.")


def print_solved(params: Any) -> None:
    """What the steady solve found."""
    settings = params.settings
    years, step = (
        params.as_fitted(params.species_names[0]),
        settings.long_step_days or settings.time_step_days,
    )
    span = f"{years.from_year}-" * (years.from_year != years.to_year) + str(years.to_year)
    print_table(
        f"Solved for {span}, at a step of {step:g} days and with {settings.spin_up_years} years of spin-up",
        ["species", "biomass (kt)", "larval survival", "E_half (per m²)", "reproduction level"],
        [
            (
                each.name,
                kilotonnes(params.as_fitted(each.name).biomass_t),
                f"{each.larval_survival:.3g}",
                f"{each.half_survival_hatchlings:.3g}",
                f"{each.reproduction_level:.2f}",
            )
            for each in params.species
        ],
    )
