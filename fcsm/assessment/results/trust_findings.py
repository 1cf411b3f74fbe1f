"""When not to trust an assessment, whichever model made it: its diagnostics in plain words."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from fcsm.core.cautions import some_of, spans

# Hurtado-Ferro et al. (2015) give this range of Mohn's rho of SSB for long-lived fish, and ICES uses it.
_RHO_RANGE = (-0.15, 0.20)
_FALSE_ALARMS = 0.01  # of each kind of test, over all the gears and ages together
_NOTABLE_EFFECT = 0.25
_EXACT = 0.02  # A misfit this small does no harm, whatever its pattern.
_WIDE_RATIO = 4
_LOWEST_PLAUSIBLE_RATE = 0.005
_NOTABLE_RISK = 0.05


def distrust(result: xr.Dataset) -> Iterator[str]:
    """Sentences on each diagnostic that gives a reason to doubt the result."""
    yield from _of_the_size(result)
    yield from _of_residuals(result)
    yield from _of_other_fits(result)
    yield from _of_projections(result)


def gear_words(gear: str) -> str:
    """How a sentence refers to a gear: as the catch, or as a named survey."""
    return "the catch" if gear == "fleet" else f"the survey {gear}"


def _of_the_size(result: xr.Dataset) -> Iterator[str]:
    last, surveyed = result.isel(year=-2), result["index"].notnull().any("gear")
    if not surveyed.any():
        yield "There is no survey index, so nothing but the catches says how large the stock is now."
    elif (end := int(result.year[surveyed][-1])) < int(last.year) - 2:
        yield f"No survey index is later than {end}, so only the catches say how large the stock is now."
    if result.harvest_rate.max() < _LOWEST_PLAUSIBLE_RATE:
        yield "The harvest rate is next to nothing in every year: the data do not tell the stock's size."
    if last.ssb_upper > _WIDE_RATIO * last.ssb_lower:
        yield (
            f"The data say little of the stock's size: SSB in {int(last.year)} may be anywhere from "
            f"{float(last.ssb_lower):,.0f} to {float(last.ssb_upper):,.0f} t."
        )


def _failing(p_values: xr.DataArray) -> xr.DataArray:
    """By Bonferroni's rule."""
    return p_values * p_values.count() < _FALSE_ALARMS


def _of_residuals(result: xr.Dataset) -> Iterator[str]:
    trends, runs, ages = (
        _failing(result[f"{test}_p"]) for test in ("residual_trend", "residual_run", "age_trend")
    )
    if "fitted_at_age" in result and np.log(result.observed_at_age / result.fitted_at_age).std() < _EXACT:
        return
    for gear in result.gear.values:
        name, own = gear_words(gear), {"gear": gear}
        slope, trend_p, run_p = (
            float(result[f"residual_{x}"].sel(own)) for x in ("trend", "trend_p", "run_p")
        )
        cause = "the trend of F, its" if gear == "fleet" else "its catchability, the catch's"
        if trends.sel(own):
            yield (
                f"The residuals of {name} {'rise' if slope > 0 else 'fall'} over the years (p = "
                f"{trend_p:.1g}): {cause} reporting or M may have changed, which the model does not allow "
                "for."
            )
        elif runs.sel(own):
            yield (
                f"The residuals of {name} stay above or below the fit for years on end (p = {run_p:.1g}), "
                "so the intervals are probably too narrow."
            )
        elif ages.sel(own).any():
            yield (
                f"The residuals of {name} have a trend at age {spans(result.age.values[ages.sel(own)])}: "
                "its selectivity has changed in a way that the model does not follow."
            )


def _of_other_fits(result: xr.Dataset) -> Iterator[str]:
    for dim, prefix, words in (
        ("peel", "retrospective", "peel"),
        ("left_out", "leave_out", "the fit without"),
        ("run", "run", "run"),
    ):
        if dim in result.dims and not result[f"{prefix}_converged"].all():
            failed = result[dim].values[result[f"{prefix}_converged"] == 0]
            yield f"Did not converge: {words} {some_of(failed)}."
    last = result.isel(year=-2)
    if "peel" in result.dims:
        rho = float(result.mohns_rho_ssb)
        if rho < _RHO_RANGE[0] or rho > _RHO_RANGE[1]:
            yield (
                f"Fits that stop earlier put their last SSB {abs(rho):.0%} "
                f"{'higher' if rho > 0 else 'lower'} than this one does, on average (Mohn's rho {rho:.3f}; "
                f"{_RHO_RANGE[0]} to {_RHO_RANGE[1]} is accepted). That of {int(last.year)} may be as far "
                "off."
            )
    if "left_out" in result.dims:
        outside = (last.leave_out_ssb < last.ssb_lower) | (last.leave_out_ssb > last.ssb_upper)
        effects = result.leave_out_effect
        effects = effects[outside & (abs(np.log1p(effects)) > np.log1p(_NOTABLE_EFFECT))].to_series()
        if len(effects):
            changes = some_of(f"{effect:+.0%} without {name}" for name, effect in effects.items())
            yield (
                f"SSB in {int(last.year)} rests on which surveys are used: it changes by {changes}, "
                "and leaves its 95% interval."
            )


def _of_projections(result: xr.Dataset) -> Iterator[str]:
    if "policy" in result.dims:
        short = result.projected_catch < result.policy_catch * (1 - 1e-9)
        for policy in result.policy.values[short.any("projection_year")]:
            years = result.projection_year.values[short.sel(policy=policy)]
            yield f"The stock cannot give the {policy} in {spans(years)}; projected_catch has what it can."
        risky = (result.shortfall_risk > _NOTABLE_RISK) & ~short.any("projection_year")
        for policy, risk in zip(
            result.policy.values[risky], result.shortfall_risk.values[risky], strict=True
        ):
            yield f"In {risk:.0%} of futures the stock cannot give the {policy}, and a smaller one is taken."
