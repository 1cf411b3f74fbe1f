"""`fcsm assess`, and the commands that join it to the community model: `params fishing` and `mortality`."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

import fcsm
from fcsm.cli import options
from fcsm.core.errors import InputError
from fcsm.core.names import normalise
from fcsm.io.atomic import all_or_none
from fcsm.io.exports import declare_in_folders
from fcsm.io.guard import check_new_folder


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def assess(
    source: Annotated[
        str,
        typer.Argument(metavar="DATA", help="A folder of Lowestoft files, a TOML file, example or hedeholm."),
    ],
    output: options.Output = None,
    csv: options.Csv = None,
    tables: Annotated[Path | None, _option("DIR", "Write tables for `params new` and `calibrate`.")] = None,
    species: Annotated[str | None, _option("NAME", "The species that those tables name.")] = None,
    length_weight: Annotated[
        tuple[float, float] | None, _option("A B", "W = A L^B in g and cm, for lengths in those tables.")
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder of the data (default: the TOML file's own)."),
    ] = None,
    run: Annotated[str | None, typer.Option(metavar="NAME", help="Report this of the file's runs.")] = None,
    model: Annotated[
        str | None, _option("NAME", "state-space (the default for a folder) or coleraine.")
    ] = None,
    fbar_ages: Annotated[str | None, _option("A-B", "The ages of Fbar, such as 2-4.")] = None,
    reference_age: Annotated[int | None, _option("AGE", "The youngest age of B3+.")] = None,
    catch_unit: Annotated[str | None, _option("UNIT", "Of the catch: fish, thousands or millions.")] = None,
    weight_unit: Annotated[str | None, _option("UNIT", "Of the weights: kg or g.")] = None,
    catch_weight_unit: Annotated[str | None, _option("UNIT", "Of the catch weights, if another.")] = None,
    landings_unit: Annotated[str | None, _option("UNIT", "Of the landings: kg, t or kt.")] = None,
    closed_years: Annotated[
        str | None, _option("YEARS,...", "Years with no fishing, such as 1978-1979.")
    ] = None,
    natural_mortality: Annotated[Path | None, _option("FILE", "A Lowestoft file in place of nm.dat.")] = None,
    index_kind: Annotated[
        list[str] | None, _option("SURVEY=KIND", "ssb, exploitable-biomass, total-biomass or recruits.")
    ] = None,
    survey_ages: Annotated[list[str] | None, _option("SURVEY=A-B", "Fit only these ages.")] = None,
    survey_timing: Annotated[list[str] | None, _option("SURVEY=T", "Its fraction of the year.")] = None,
    survey_plus_group: Annotated[list[str] | None, _option("SURVEY", "Its last age is a plus group.")] = None,
    without: Annotated[list[str] | None, _option("SURVEY", "Do not use this survey.")] = None,
    leave_out: Annotated[
        bool | None, typer.Option("--leave-out/--no-leave-out", help="Refit without each survey in turn.")
    ] = None,
    first_year: Annotated[int | None, _option("YEAR", "Begin the data at this year.")] = None,
    last_year: Annotated[int | None, typer.Option(metavar="YEAR", help="Cut the data at this year.")] = None,
    recruitment: Annotated[
        str | None, typer.Option(metavar="KIND", help="Coleraine: free or beverton-holt.")
    ] = None,
    starts: Annotated[
        int | None, typer.Option(metavar="N", help="Coleraine: starts of the fit (default: 16).")
    ] = None,
    retrospective: Annotated[
        int | None, typer.Option(metavar="N", help="Refit without the last 1 to N years (state-space: 5).")
    ] = None,
    mcmc: Annotated[
        int | None, typer.Option(metavar="N", help="Coleraine: sample the posterior, N draws a chain.")
    ] = None,
    catch: Annotated[
        list[float] | None, typer.Option(metavar="TONNES", help="Project this catch; may be repeated.")
    ] = None,
    harvest_rate: Annotated[
        list[float] | None, typer.Option(metavar="U", help="Project this harvest rate; may be repeated.")
    ] = None,
    years: Annotated[int | None, typer.Option(metavar="N", help="Years to project (default: 10).")] = None,
    seed: Annotated[int | None, typer.Option(metavar="S", help="Seed of the random numbers.")] = None,
    copy: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Fit nothing; copy a built-in DATA as a template.")
    ] = None,
) -> None:
    """Fit a statistical catch-at-age model to one stock."""
    surveys: dict[str, dict[str, Any]] = defaultdict(dict)
    for name, kind in _by_survey("--index-kind", index_kind):
        surveys[name]["kind"] = kind
    for name, ages in _by_survey("--survey-ages", survey_ages):
        surveys[name]["ages"] = _span("--survey-ages", ages)
    for name, timing in _by_survey("--survey-timing", survey_timing):
        try:
            surveys[name]["timing"] = float(timing)
        except ValueError:
            raise InputError(f"--survey-timing {timing}: give a fraction of the year, such as 0.25") from None
    for name in survey_plus_group or []:
        surveys[normalise(name)]["plus_group"] = True
    for name in without or []:
        surveys[normalise(name)]["use"] = False
    closures = [_span("--closed-years", part) for part in closed_years.split(",")] if closed_years else []
    settings = _given(
        model=model,
        fbar_ages=None if fbar_ages is None else _span("--fbar-ages", fbar_ages),
        reference_age=reference_age,
        catch_unit=catch_unit,
        weight_unit=weight_unit,
        catch_weight_unit=catch_weight_unit,
        landings_unit=landings_unit,
        closed_years=[year for first, last in closures for year in range(first, last + 1)] or None,
        natural_mortality=natural_mortality,
        survey=dict(surveys) or None,
        leave_out=leave_out,
        first_year=first_year,
        last_year=last_year,
        recruitment=recruitment,
        starts=starts,
        retrospective=retrospective,
        mcmc=mcmc,
        seed=seed,
        projection=_given(catch=catch or None, harvest_rate=harvest_rate or None, years=years) or None,
    )
    if copy:
        if settings or output or csv or data or run or tables or species or length_weight:
            raise InputError("--copy fits nothing, so it takes no other option; run the copy afterwards")
        fcsm.copy_assessment(source, copy)
        print(f"Wrote {copy}. Edit its files, then run: fcsm assess {copy}")
        return
    if bool(tables) != bool(species and species.strip()) or (length_weight and not tables):
        raise InputError("--tables and --species go together, and --length-weight needs both")
    from fcsm.assessment.stock_tables import check_length_weight, stock_table_paths
    from fcsm.cli.assessment_summary import print_assessment

    options.check_outputs(output, csv)
    if tables:
        check_length_weight(length_weight)
        declare_in_folders(stock_table_paths(tables), output, csv)
    result = fcsm.assess(source, data=data, run=run, **settings)
    written = []
    with all_or_none():
        options.save_outputs(result, output, csv)
        if tables and species:
            written = fcsm.save_stock_tables(result, tables, species, length_weight=length_weight)
    print_assessment(result)
    if written:
        print(f"Wrote {', '.join(path.name for path in written)} in {tables}.")


def _span(option: str, text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*(\d{1,4})(?:\s*[-–:, ]\s*(\d{1,4}))?\+?\s*", text)
    if not found or int(found[1]) > int(found[2] or found[1]):
        raise InputError(f"{option} {text}: write the first and the last with a hyphen, lowest first")
    return int(found[1]), int(found[2] or found[1])


def _by_survey(option: str, entries: list[str] | None) -> Iterator[tuple[str, str]]:
    for entry in entries or []:
        name, _, value = entry.rpartition("=")
        if not name:
            raise InputError(f"{option} {entry}: begin it with the survey's name, as in SURVEY={value}")
        yield normalise(name), value


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def fishing(
    source: Annotated[str, typer.Argument(metavar="NAME|DIR", help="A built-in parameter set or a folder.")],
    species: Annotated[str, typer.Argument(metavar="SPECIES", help="The species that was assessed.")],
    assessment: Annotated[Path, typer.Argument(metavar="RESULT.nc", help="A result of `fcsm assess`.")],
    output: options.NewFolder,
) -> None:
    """Copy a set, with an assessment's F at age as one species' fishing history."""
    check_new_folder(output)
    params = fcsm.with_assessed_fishing(source, species, assessment)
    fcsm.save_parameters(params.with_settings(name=output.resolve().name), output)
    print(f"Wrote {output}; the F at age is in f_at_age.csv.")


def mortality(
    result: Annotated[Path, typer.Argument(metavar="RESULT.nc", help="A result of `fcsm run`.")],
    species: Annotated[str, typer.Argument(metavar="SPECIES", help="The species that will be assessed.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="nm.dat", help="The file to write.")],
    scenario: Annotated[str | None, _option("NAME", "The scenario (default: the first).")] = None,
    stock: Annotated[
        Path | None, _option("DIR", "Write the years and ages of these Lowestoft files.")
    ] = None,
    background: Annotated[
        float | None, _option("M1", "Write this plus predation, not the set's own other mortality.")
    ] = None,
) -> None:
    """Write a run's natural mortality at age as a Lowestoft file."""
    table = fcsm.save_natural_mortality(
        result, output, species=species, scenario=scenario, stock=stock, background=background
    )
    years, ages = table.year.values, table.age.values
    print(
        f"Wrote {output}: years {years[0]}-{years[-1]}, ages {ages[0]}-{ages[-1]}, "
        f"M {float(table.min()):.3g} to {float(table.max()):.3g} per year."
    )
