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
SearchYear = Annotated[
    int | None,
    typer.Option(
        "--year",
        metavar="YEAR",
        help="The year of the LFI (default: the file's, or the 12th from the start).",
    ),
]
Probability = Annotated[
    float | None, typer.Option(metavar="P", help="Meet the target with this chance, such as 0.8.")
]
Members = Annotated[
    int | None,
    typer.Option("--ensemble", metavar="N", help="Run N members (default with --probability: 200)."),
]
SearchSeed = Annotated[
    int,
    typer.Option(metavar="S", min=0, help="Seed of the random numbers; 0 keeps a scenario file's own."),
]
PolicyFile = Annotated[
    str | None, typer.Option(metavar="FILE", help="Search on top of the policy in this scenario file.")
]
PolicyName = Annotated[
    str | None, typer.Option(metavar="NAME", help="The scenario to take, if that file has several policies.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the answer as a JSON object.")]


def _search_set(context: typer.Context, parameters: str, scenario: str | None) -> str | None:
    """The set for a search. It is None where the scenario file names it."""
    return None if scenario and is_left_out(context) else parameters


def _levers_with_ranges(entries: str | None) -> dict[str, tuple[float, float] | None] | None:
    """The levers of a mix, each written as NAME or NAME=LOWEST:HIGHEST."""
    if entries is None:
        return None
    levers: dict[str, tuple[float, float] | None] = {}
    for entry in entries.split(","):
        name, has_range, numbers = entry.partition("=")
        if name in levers:
            raise InputError(f"--lever: {name} is given twice; keep one")
        lowest, _, highest = numbers.partition(":")
        try:
            levers[name] = (float(lowest), float(highest)) if has_range else None
        except ValueError:
            raise InputError(f"--lever {entry}: write a range as NAME=LOWEST:HIGHEST, as in 1:1.3") from None
    return levers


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
    year: SearchYear = None,
    parameters: options.Parameters = DEFAULT_SET,
    probability: Probability = None,
    scenario: PolicyFile = None,
    policy: PolicyName = None,
    start_year: options.StartYear = None,
    as_json: Json = False,
    output: options.Output = None,
    csv: options.Csv = None,
    ledger: options.Ledger = None,
    max_multiplier: Annotated[float, typer.Option(help="The largest multiplier to try.")] = 2.0,
    ensemble: Members = None,
    seed: SearchSeed = 0,
    step: options.Step = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Find the multiplier on a lever that meets the LFI's target."""
    from fcsm.cli import advice_summaries, scenario_summaries

    options.check_outputs(output, csv, ledger)
    with options.connected(scheduler) as client:
        result = fcsm.target(
            _search_set(context, parameters, scenario),
            lever.split(","),
            lfi,
            year,
            probability=probability,
            scenario=scenario,
            policy=policy,
            start_year=start_year,
            max_multiplier=max_multiplier,
            ensemble=ensemble,
            seed=seed,
            step=step,
            threads=threads,
            client=client,
        )
    options.save_outputs(result, output, csv, ledger)
    if as_json:
        print(json.dumps(advice_summaries.target_object(result), indent=2))
    else:
        advice_summaries.print_target(result)
        if ledger:
            scenario_summaries.print_ledger(scenario_summaries.verdict_of(result))
    if is_left_out(context) and not scenario:
        print_default_set(as_json)


def mix(
    context: typer.Context,
    lfi: Lfi = None,
    year: SearchYear = None,
    parameters: options.Parameters = DEFAULT_SET,
    lever: Annotated[
        str | None,
        typer.Option(
            metavar="NAME[=LOW:HIGH],...",
            help="A lever to mix: a métier, METIER.mesh, a species or all. Repeat it (default: métiers).",
        ),
    ] = None,
    probability: Probability = None,
    scenario: PolicyFile = None,
    policy: PolicyName = None,
    start_year: options.StartYear = None,
    above_limits: Annotated[
        bool, typer.Option("--above-limits", help="Keep every stock above its limit of spawning biomass.")
    ] = False,
    risk: Annotated[
        float | None, typer.Option(metavar="P", help="The yearly chance of being below it (default: 0.05).")
    ] = None,
    discount_rate: Annotated[
        float | None,
        typer.Option(
            metavar="RATE", help="Count all years from the start, discounted at this rate, such as 0.035."
        ),
    ] = None,
    measure: Annotated[
        str | None,
        typer.Option(
            help="Seek landings or value (default: value with --price, or at the set's prices with --lever, "
            "--probability, --scenario, --above-limits or --discount-rate)."
        ),
    ] = None,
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
    ledger: options.Ledger = None,
    max_effort: Annotated[float, typer.Option(help="The largest multiplier on any métier.")] = 2.0,
    curve_points: Annotated[int, typer.Option(metavar="N", help="Points on the trade-off curve.")] = 6,
    ensemble: Members = None,
    seed: SearchSeed = 0,
    step: options.Step = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Find the mix of measures that meets the target and costs least."""
    from fcsm.cli import advice_summaries, scenario_summaries

    options.check_outputs(output, csv, ledger)
    with options.connected(scheduler) as client:
        result = fcsm.best_mix(
            _search_set(context, parameters, scenario),
            lfi,
            year,
            levers=_levers_with_ranges(lever),
            probability=probability,
            scenario=scenario,
            policy=policy,
            start_year=start_year,
            above_limits=above_limits,
            risk=risk,
            measure=measure,
            discount_rate=discount_rate,
            ssb_floors_t=options.by_species("--floor", floor),
            prices=options.by_species("--price", price),
            max_effort=max_effort,
            curve_points=curve_points,
            ensemble=ensemble,
            seed=seed,
            step=step,
            threads=threads,
            client=client,
        )
    options.save_outputs(result, output, csv, ledger)
    if as_json:
        print(json.dumps(advice_summaries.mix_object(result), indent=2))
    else:
        advice_summaries.print_mix(result)
        if ledger:
            scenario_summaries.print_ledger(scenario_summaries.verdict_of(result))
    if is_left_out(context) and not scenario:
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
    start_year: options.StartYear = None,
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
            lambda: fcsm.rank_defaults(
                with_checked_step(params, step), levers, year, start_year=start_year, spread=spread
            )
        )
        result = rank()
    else:
        with options.connected(scheduler) as client:
            result = fcsm.sensitivity(
                params,
                vary or USUAL_PARAMETERS,
                year,
                start_year=start_year,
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
