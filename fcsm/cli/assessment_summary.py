"""What the screen shows of an assessment."""

import math
import re
from collections import defaultdict

import xarray as xr

from fcsm.assessment.results.fit_findings import starts_at_best
from fcsm.cli.screen_tables import print_table
from fcsm.core.cautions import cautions_in

_YEARS_SHOWN = 6
_OF_MANY = re.compile(r"^(recruits|recruit_deviation|initial_deviation)_\d+$|_age_\d+$")


def _number(value: float | xr.DataArray) -> str:
    number = float(value)
    if math.isnan(number):
        return "-"
    return f"{number:,.0f}" if 100 <= abs(number) < 1e12 else f"{number:#.3g}"


def _limits(row: xr.Dataset, name: str) -> str:
    lower, upper = row[f"{name}_lower"], row[f"{name}_upper"]
    return "-" if math.isnan(lower) else f"{_number(lower)} to {_number(upper)}"


def _table(columns: list[str], rows: list[list[str]], title: str = "") -> None:
    print()
    print_table(title, columns, rows)


def print_assessment(result: xr.Dataset) -> None:
    """Print an assessment's assumptions, fit, stock and diagnostics."""
    run = f" (run {result.attrs['reported_run']})" if "reported_run" in result.attrs else ""
    print(result.attrs["title"] + run, *result.attrs["assumptions"].splitlines(), sep="\n  ")
    _print_fit(result)
    _print_stock(result)
    _print_residual_tests(result)
    _print_further_analyses(result)
    if count := len(cautions_in(result.attrs)):
        print(
            f"\nRead the {'caution' if count == 1 else f'{count} cautions'} above before using these results."
        )


def _print_fit(result: xr.Dataset) -> None:
    parts = zip(result.component.values, result.objective_component.values, strict=True)
    print(
        f"\n{'Converged' if result.converged else 'NOT converged'}: "
        f"{int((result.status != 'fixed').sum())} parameters, largest gradient "
        f"{float(result.largest_gradient):.0e}, {starts_at_best(result)} of "
        f"{result.sizes['start']} starts at the best objective, {float(result.objective):.3f}",
        ", ".join(f"{name} {value:.2f}" for name, value in parts),
        sep="\n  ",
    )
    rows = []
    for name in (str(name) for name in result.parameter.values if not _OF_MANY.search(name)):
        row = result.sel(parameter=name)
        status = row.status.item()
        rows.append(
            [name, _number(row.estimate), _limits(row, "estimate") if status == "estimated" else status]
        )
    _table(["parameter", "estimate", "95% interval"], rows)
    by_age: dict[str, list[float]] = defaultdict(list)
    for name, value in result.estimate.to_series().items():
        if found := re.fullmatch(r"(.*_(?:sigma|q))_age_\d+", str(name)):
            by_age[found[1]].append(value)
    if by_age:
        rows = [[name, _number(min(values)), _number(max(values))] for name, values in by_age.items()]
        _table(["by age", "least", "most"], rows)


def _print_residual_tests(result: xr.Dataset) -> None:
    tests = result[["residual_trend", "residual_trend_p", "residual_run_p"]].to_dataframe().dropna()
    if len(tests):
        rows = [
            [gear, f"{slope:+.2f}", f"{p:.2g}", f"{run:.2g}"] for gear, slope, p, run in tests.itertuples()
        ]
        _table(["residuals of", "trend in 10 years (sd)", "p of no trend", "p of no runs"], rows)


def _print_stock(result: xr.Dataset) -> None:
    columns = ["year", "SSB (t)", "95% interval", f"B{result.attrs['reference_age']}+ (t)", "recruits ('000)"]
    rows = []
    for year in result.year.values[-_YEARS_SHOWN:]:
        row = result.sel(year=year)
        rest = (row.reference_biomass, row.recruits, row.harvest_rate, row.fbar)
        rows.append([str(year), _number(row.ssb), _limits(row, "ssb"), *map(_number, rest)])
    _table([*columns, "u", "Fbar"], rows)
    f_0_1, f_max = ("none" if math.isnan(f) else _number(f) for f in (result.f_0_1, result.f_max))
    following = (
        "assumed" if math.isnan(result.recruits_lower[-1]) else "from any survey of them, or the year before"
    )
    print(
        f"The recruits of {result.year.values[-1]} are {following}. Per recruit: F0.1 {f_0_1}, Fmax {f_max}."
    )


def _print_further_analyses(result: xr.Dataset) -> None:
    following, last = result.isel(year=-1), result.isel(year=-2)
    if "rhat" in result:
        print(
            f"\nMCMC: {result.sizes['chain']} chains of {result.sizes['draw']}; largest R-hat "
            f"{float(result.rhat.max()):.3f}, least effective sample size {float(result.ess.min()):.0f}, "
            f"{int(result.divergences)} divergences"
        )
        for text, row, name in (("SSB (t)", following, "posterior_ssb"), ("Fbar", last, "posterior_fbar")):
            print(f"  {text} in {int(row.year)}: median {_number(row[name])}, 95% {_limits(row, name)}")
    if "peel" in result.dims:
        print(
            f"\nMohn's rho over {result.sizes['peel']} peels: SSB {float(result.mohns_rho_ssb):.2f}, "
            f"Fbar {float(result.mohns_rho_fbar):.2f}, recruits {float(result.mohns_rho_recruits):.2f}"
        )
    if "left_out" in result.dims:
        omissions = zip(
            result.left_out.values, last.leave_out_ssb, result.leave_out_effect.values, strict=True
        )
        rows = [
            [str(name), _number(ssb), f"{effect:+.0%}" if effect == effect else "failed"]
            for name, ssb, effect in omissions
        ]
        _table(["without", f"SSB {int(last.year)} (t)", "change"], rows)
    if "run" in result.dims:
        values = zip(result.run.values, following.run_ssb, last.run_fbar, result.run_objective, strict=True)
        columns = ["run", f"SSB {int(following.year)} (t)", f"Fbar {int(last.year)}", "objective"]
        _table(columns, [[str(run), _number(b), _number(f), f"{float(o):.2f}"] for run, b, f, o in values])
    if "policy" in result.dims:
        end, rows = result.isel(projection_year=-1), []
        for policy in result.policy.values:
            row = end.sel(policy=policy)
            ssb = [_number(row.projected_ssb), _limits(row, "projected_ssb")]
            rows.append([str(policy), *ssb, _number(row.projected_catch), _number(row.projected_fbar)])
        columns = ["policy", "SSB (t)", "95% interval", "catch (t)", "Fbar"]
        _table(columns, rows, f"Projections for {int(end.projection_year)}")
