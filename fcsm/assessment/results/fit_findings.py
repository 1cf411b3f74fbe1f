"""A fit of Coleraine in words: what was assumed, and what its reader should beware of."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from fcsm.assessment.estimation.best_fit import Fit
from fcsm.assessment.estimation.posterior import ESS_PER_CHAIN, RHAT_LIMIT, sampled_landings_sigma
from fcsm.assessment.inputs.settings import Settings
from fcsm.assessment.inputs.stock import Stock
from fcsm.assessment.model.catch_at_age import Model
from fcsm.assessment.model.dynamics_kernel import HARVEST_LIMIT
from fcsm.core.cautions import some_of, spans

# Two starts this close have found the same minimum, given that starts are not polished.
_SAME_MINIMUM = 0.05

_WIDE_RATIO = 100

# Measured by `python benchmarks/assessment.py coverage drift`.
_COVERAGE = {
    "robust_normal": "86% of past SSB if the model is true, and 77% if selectivity drifts",
    "multinomial": "95% of past SSB if the model is true, and 79% if selectivity drifts",
}


def _range(values: np.ndarray) -> str:
    low, high = np.nanmin(values), np.nanmax(values)
    return f"{low:.3g}" if np.isclose(low, high) else f"{low:.3g}-{high:.3g}"


def extent(stock: Stock) -> str:
    """A sentence that gives the stock's years, ages, M and the ages of Fbar."""
    return (
        f"Years {spans(stock.years)}; ages {spans(stock.ages)}+; M {_range(stock.natural_mortality)}; "
        f"Fbar over ages {spans(stock.ages[stock.fbar_ages])}."
    )


def coverage(settings: Settings) -> str:
    """A sentence on how often the model's intervals held the truth in simulations."""
    return f"In simulations its 95% intervals cover {_COVERAGE[settings.age_likelihood]}."


def assumptions(model: Model) -> Iterator[str]:
    """Sentences that say what the model assumes."""
    stock, settings = model.stock, model.settings
    yield f"Model: Coleraine, with one selectivity for all years. {coverage(model.settings)}"
    yield extent(stock)
    free = settings.recruitment == "free"
    curve = f"deviations from Beverton-Holt (sigma {settings.recruitment_sigma:g})"
    error = f"have a sigma of {settings.landings_sigma:g}" if settings.landings_sigma else "are exact"
    yield f"Recruitment and the first year's numbers are {'free' if free else curve}; landings {error}."
    yield f"Indices are lognormal, and proportions at age {settings.age_likelihood.replace('_', ' ')}."
    if settings.mcmc and not settings.landings_sigma:
        yield f"For MCMC alone, landings have a sigma of {sampled_landings_sigma(model):g}."
    entries = {entry.name: entry for entry in model.entries}
    for gear in stock.gears:
        left, right = (entries[f"{gear.name}_{side}"] for side in ("left", "right"))
        flat = [side.fixed and side.start >= 10 for side in (left, right)]
        shape = "equal" if all(flat) else "flat-topped" if flat[1] else "dome-shaped or flat"
        parts = [f"{shape} selectivity over ages {spans(stock.ages[gear.ages])}"]
        for what, weight, values in (
            ("index", "sigma", gear.sigma),
            ("ages", "sample size", gear.sample_size),
        ):
            if np.isfinite(values).any():
                parts.append(f"{what} in {np.isfinite(values).sum()} years, {weight} {_range(values)}")
        yield f"{gear.name}: {'; '.join(parts)}."
    yield from stock.notes


def starts_at_best(result: xr.Dataset) -> int:
    """How many of the optimiser's starts ended at the best minimum that any found."""
    return int((result.start_objective < result.start_objective.min() + _SAME_MINIMUM).sum())


def warnings(result: xr.Dataset) -> Iterator[str]:
    """Sentences on the problems of a fit, its parameters and its further analyses."""
    yield from _of_the_fit(result)
    yield from _of_the_parameters(result)
    yield from _of_further_analyses(result)


def _of_the_fit(result: xr.Dataset) -> Iterator[str]:
    if not result.converged:
        misfit = float(abs(result.fitted_landings / result.landings - 1).max())
        yield (
            f"The fit did not converge to a minimum (largest gradient {float(result.largest_gradient):.2g}, "
            f"landings off by up to {misfit:.1%}), so it has no delta-method intervals. Try more starts, "
            "priors or fewer parameters."
        )
    if (starts := result.sizes["start"]) > 1 and starts_at_best(result) == 1:
        yield f"Only one of {starts} starts reached this minimum; more starts may find a better one."
    rate, years = result.needed_harvest_rate, result.year.values
    if (rate > 1).any():
        shortfall = float((result.landings - result.fitted_landings).where(rate > 1).sum())
        yield (
            f"The harvest rate is above 1 in {spans(years[rate > 1])} (up to {float(rate.max()):.3g}): the "
            f"stock cannot give the landings, and {shortfall:,.0f} t of them are not removed. "
            "harvest_rate and F are those applied."
        )
    pressed = (rate > HARVEST_LIMIT) & (rate <= 1)
    if pressed.any():
        yield (
            f"Only the penalty keeps the harvest rate below 1 in {spans(years[pressed])}, so F there says "
            "little more than that nearly all vulnerable fish were caught."
        )
    weight = result.numbers * result.stock_weight * result.maturity
    selectivity = result.selectivity.isel(gear=0)
    hidden = weight.where((selectivity < 0.1) & (result.age > selectivity.idxmax())).sum() / weight.sum()
    if hidden > 0.5:
        yield f"{float(hidden):.0%} of the spawning stock is old fish that the fleet hardly catches."


def _of_the_parameters(result: xr.Dataset) -> Iterator[str]:
    names, status = result.parameter.values, result.status.values
    if (status == "at a bound").any():
        held = zip(names[status == "at a bound"], result.estimate.values[status == "at a bound"], strict=True)
        yield f"At a bound, and so without an interval: {some_of(f'{name} ({x:.3g})' for name, x in held)}."
    if not result.converged:
        return
    if result.flat_directions:
        yield (
            f"The Hessian is singular: the data do not determine {some_of(names[status == 'undetermined'])}. "
            "What depends on them has no delta-method interval. Fix them, give them priors, or for recruits "
            'use recruitment = "beverton_holt".'
        )
    if result.ssb_lower.isnull().any():
        yield f"SSB is not determined in {spans(result.year.values[result.ssb_lower.isnull()])}."
    vague = result.recruits_upper > _WIDE_RATIO**2 * result.recruits_lower
    if vague.any():
        yield (
            f"The recruits of {spans(result.year.values[vague])} are not known to a factor of {_WIDE_RATIO}; "
            'recruitment = "beverton_holt" would steady them.'
        )


def _of_further_analyses(result: xr.Dataset) -> Iterator[str]:
    if "rhat" in result:
        wanted = ESS_PER_CHAIN * result.sizes["chain"]
        free = result.status != "fixed"
        poor = free & ~((result.rhat <= RHAT_LIMIT) & (result.ess >= wanted))
        if poor.any():
            yield (
                f"The chains have not mixed (R-hat above {RHAT_LIMIT}, or fewer than {wanted} effective "
                f"draws) for {some_of(result.parameter.values[poor])}; do not rely on the posterior. More "
                'draws help, as do recruitment = "beverton_holt", priors and a larger landings_sigma.'
            )
        if result.divergences:
            yield f"{int(result.divergences)} transitions diverged; part of the posterior may be missed."


def of_other_fits(base: Fit, others: Mapping[str, Fit]) -> Iterator[str]:
    """The limits that other runs or peels end on, where the reported fit does not."""
    known = _limits_met(base)
    for name, other in others.items():
        if limits := [limit for limit in _limits_met(other) if limit not in known]:
            yield f"At a bound in {name}: {some_of(limits)}."


def _limits_met(fit: Fit) -> list[str]:
    pressed = fit.model.stock.years[fit.model.run(fit.x).harvest_rate > HARVEST_LIMIT]
    return fit.at_bounds + [f"the harvest rate of {year}" for year in pressed]
