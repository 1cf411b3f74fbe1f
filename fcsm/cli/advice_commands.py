"""The commands that answer "what should we do, and what does it cost?"."""

import json
from pathlib import Path
from typing import Annotated

import typer

import fcsm
from fcsm.cli import options
from fcsm.cli.default_set import DEFAULT_SET, is_left_out, print_default_set
from fcsm.core.cautions import cautious
from fcsm.core.errors import InputError

Lfi = Annotated[float | None, typer.Option(help="The LFI to reach (default: the set's target).")]
Json = Annotated[bool, typer.Option("--json", help="Print the answer as a JSON object.")]


def target(
    context: typer.Context,
    lever: Annotated[
        str,
        typer.Option(
            metavar="NAME,...",
            help="all, a species, a métier, METIER.mesh or another lever. Repeat it to move several.",
        ),
    ] = "all",
    lfi: Lfi = None,
    year: options.Year = None,
    parameters: options.Parameters = DEFAULT_SET,
    as_json: Json = False,
    output: options.Output = None,
    csv: options.Csv = None,
    max_multiplier: Annotated[float, typer.Option(help="The largest multiplier to try.")] = 2.0,
    ensemble: options.Ensemble = None,
    seed: options.Seed = 0,
    step: options.Step = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Find the multiplier on a lever that meets the LFI's target."""
    from fcsm.cli import advice_summaries

    options.check_outputs(output, csv)
    with options.connected(scheduler) as client:
        result = fcsm.target(
            parameters,
            lever.split(","),
            lfi,
            year,
            max_multiplier=max_multiplier,
            ensemble=ensemble,
            seed=seed,
            step=step,
            threads=threads,
            client=client,
        )
    options.save_outputs(result, output, csv)
    if as_json:
        print(json.dumps(advice_summaries.target_object(result), indent=2))
    else:
        advice_summaries.print_target(result)
    if is_left_out(context):
        print_default_set(as_json)


def mix(
    context: typer.Context,
    lfi: Lfi = None,
    year: options.Year = None,
    parameters: options.Parameters = DEFAULT_SET,
    floor: Annotated[
        list[str] | None,
        typer.Option(metavar="SPECIES=TONNES", help="The least spawning biomass in that year; repeatable."),
    ] = None,
    price: Annotated[
        list[str] | None,
        typer.Option(metavar="SPECIES=PRICE", help="Per tonne, for every species: seek value, not weight."),
    ] = None,
    as_json: Json = False,
    output: options.Output = None,
    csv: options.Csv = None,
    max_effort: Annotated[float, typer.Option(help="The largest multiplier on any métier.")] = 2.0,
    curve_points: Annotated[int, typer.Option(metavar="N", help="Points on the trade-off curve.")] = 6,
    step: options.Step = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Find the mix of métiers that meets the target and lands most."""
    from fcsm.cli import advice_summaries

    options.check_outputs(output, csv)
    with options.connected(scheduler) as client:
        result = fcsm.best_mix(
            parameters,
            lfi,
            year,
            ssb_floors_t=options.by_species("--floor", floor),
            prices=options.by_species("--price", price),
            max_effort=max_effort,
            curve_points=curve_points,
            step=step,
            threads=threads,
            client=client,
        )
    options.save_outputs(result, output, csv)
    if as_json:
        print(json.dumps(advice_summaries.mix_object(result), indent=2))
    else:
        advice_summaries.print_mix(result)
    if is_left_out(context):
        print_default_set(as_json)


def msy(
    context: typer.Context,
    parameters: options.Parameters = DEFAULT_SET,
    output: options.Output = None,
    csv: options.Csv = None,
    years: Annotated[int, typer.Option(metavar="N", help="Years to run towards equilibrium.")] = 40,
    max_f: Annotated[float, typer.Option(metavar="F", help="The largest F to try.")] = 3.0,
    measure: Annotated[str, typer.Option(help="The yield: landings or catch.")] = "landings",
    nash: Annotated[bool, typer.Option(help="Find the Nash equilibrium too.")] = True,
    step: options.Step = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Find yield curves, F_MSY and the Nash equilibrium."""
    from fcsm.cli import advice_summaries

    options.check_outputs(output, csv)
    with options.connected(scheduler) as client:
        result = fcsm.msy(
            parameters,
            years=years,
            max_f=max_f,
            measure=measure,
            nash=nash,
            step=step,
            threads=threads,
            client=client,
        )
    options.save_outputs(result, output, csv)
    advice_summaries.print_msy(result)
    if is_left_out(context):
        print_default_set()


def sensitivity(
    context: typer.Context,
    parameters: options.Parameters = DEFAULT_SET,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[SPECIES.]PARAMETER",
            help="What to vary; repeatable (default: the mortalities and catchabilities, or the defaults "
            "of a set from traits).",
        ),
    ] = None,
    lever: Annotated[
        list[str] | None,
        typer.Option(metavar="LEVER=N", help="Rank defaults by the LFI at this multiplier of F; repeatable."),
    ] = None,
    year: options.Year = None,
    output: options.Output = None,
    csv: options.Csv = None,
    spread: Annotated[float, typer.Option(help="Each varies by up to this share of its value.")] = 0.1,
    trajectories: Annotated[int, typer.Option(metavar="N", help="Morris trajectories.")] = 8,
    seed: options.Seed = 0,
    step: options.Step = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Rank parameters by their effect on the LFI."""
    from fcsm.calibration.traits.default_ranking import has_defaults
    from fcsm.cli import advice_summaries
    from fcsm.community.results.step_check import with_checked_step
    from fcsm.management.sensitivities import USUAL_PARAMETERS

    options.check_outputs(output, csv)
    if lever and vary:
        raise fcsm.InputError("--lever is for the ranking of defaults; leave out --vary")
    params = fcsm.load_parameters(parameters)
    if lever or (not vary and has_defaults(params)):
        levers = options.by_species("--lever", lever)
        rank = cautious(
            lambda: fcsm.rank_defaults(with_checked_step(params, step), levers, year, spread=spread)
        )
        result = rank()
    else:
        with options.connected(scheduler) as client:
            result = fcsm.sensitivity(
                params,
                vary or USUAL_PARAMETERS,
                year,
                spread=spread,
                trajectories=trajectories,
                seed=seed,
                step=step,
                threads=threads,
                client=client,
            )
    options.save_outputs(result, output, csv)
    advice_summaries.print_sensitivity(result)
    if is_left_out(context):
        print_default_set()


def indicators(
    result_file: Annotated[
        Path | None, typer.Argument(metavar="[RESULT.nc]", help="A saved result of scenarios.")
    ] = None,
    output: options.Output = None,
    csv: options.Csv = None,
    parameters: Annotated[
        str | None,
        typer.Option(
            "--parameters", "-p", metavar="NAME|DIR", help="In place of a result: this set's status quo."
        ),
    ] = None,
    step: options.Step = None,
) -> None:
    """Compute typical length and other indicators of size."""
    from fcsm.cli import advice_summaries

    options.check_outputs(output, csv)
    if (result_file is None) == (parameters is None):
        raise InputError("give either a result saved by `fcsm run ... -o RESULT.nc`, or a set with -p")
    if result_file and step is not None:
        raise InputError("--step goes with -p; a saved result keeps the step that it was run at")
    result = fcsm.indicators(
        fcsm.open_result(result_file) if result_file else fcsm.run(str(parameters), step=step)
    )
    options.save_outputs(result, output, csv)
    advice_summaries.print_indicators(result)
