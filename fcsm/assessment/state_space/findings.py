"""A state-space fit in words: what was assumed, and what its reader should beware of."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import xarray as xr

from fcsm.assessment.results.fit_findings import extent
from fcsm.assessment.results.projection import policies
from fcsm.assessment.results.trust_findings import gear_words
from fcsm.assessment.state_space.estimates import RECENT_RECRUITS, history_of
from fcsm.assessment.state_space.fit import StateFit
from fcsm.assessment.state_space.model import StateModel
from fcsm.core.cautions import some_of, spans

_KINDS = {"ssb": "SSB", "exploitable_biomass": "exploitable biomass", "total_biomass": "total biomass"}
_RIVAL_RATIO = 1.25
_LARGE_SURVIVAL_SIGMA = 0.3
_OUTLIER = 5.0
_CATCH_RATIO, _LAST_YEARS = 1.25, 5
_TWIN_CORRELATION, _TWIN_VALUES = 0.8, 30
_SHORT_SERIES = 15
_HIDDEN_SHARE = 0.25


def assumptions(model: StateModel) -> Iterator[str]:
    """Sentences that say what the model assumes."""
    stock = model.stock
    yield "Model: state-space. Recruits and F at age are random walks; survival and the catch have errors."
    yield extent(stock)
    for series in stock.series:
        ages, count = spans(stock.ages[series.ages]), np.isfinite(series.values).any(axis=1).sum()
        when = "" if series.kind in ("catch", "ssb") else f", at {series.timing:.2g} of the year"
        if series.by_age:
            plus = "+" * bool(series.plus_group or series.ages[-1] == len(stock.ages) - 1)
            yield f"{series.name}: numbers at age {ages}{plus} in {count} years{when}."
        elif series.kind in _KINDS:
            yield f"{series.name}: an index of {_KINDS[series.kind]} in {count} years{when}."
    if not model.fished.all():
        yield f"F is 0 at age {spans(stock.ages[~model.fished])}, which the catch never has."
    if policies(model.settings.projection):
        yield f"Projected recruits are like those of the last {RECENT_RECRUITS} years."
    yield from stock.notes


def warnings(fit: StateFit, result: xr.Dataset) -> Iterator[str]:
    """Sentences on the problems of a fit and of its match to the observations."""
    yield from _of_the_fit(fit, result)
    yield from _of_hidden_fish(fit.laplace.model, result)
    yield from _of_the_catch(fit.laplace.model, result)
    yield from _of_the_observations(fit.laplace.model, result)


def _of_the_fit(fit: StateFit, result: xr.Dataset) -> Iterator[str]:
    if not fit.converged:
        yield (
            f"The fit did not converge to a minimum (largest gradient {float(result.largest_gradient):.2g}). "
            "Do not use its estimates, which have no intervals. Check the data for slips, leave out a poor "
            "survey or the early years, or try --model coleraine."
        )
    elif result.flat_directions:
        yield "The data do not determine some of the parameters, so the intervals mean little."
    ssb, year = float(result.ssb[-2]), int(result.year[-2])
    for rival in fit.rivals:
        other = history_of(rival).quantities["ssb"][-2]
        if abs(np.log(other / ssb)) > np.log(_RIVAL_RATIO):
            yield (
                f"The data allow two stocks: another minimum fits nearly as well, with an SSB in {year} of "
                f"{other:,.0f} t, not {ssb:,.0f} t. The yearly intervals span both; projections do not."
            )
    if (sigma := float(result.estimate.sel(parameter="survival_sigma"))) > _LARGE_SURVIVAL_SIGMA:
        yield (
            f"Cohorts change by about {sigma:.0%} a year beyond what the catch and M explain: fish may move "
            "in and out, or the catch, the ages or M may be wrong."
        )
    if (years := result.sizes["year"] - 1) < _SHORT_SERIES:
        yield f"{years} years say little of the stock's size and errors; the intervals may be too narrow."


def _of_hidden_fish(model: StateModel, result: xr.Dataset) -> Iterator[str]:
    """Where no survey counts the old fish, a fall of F with age and a surplus of them look alike."""
    stock, last = model.stock, result.isel(year=-2)
    surveyed = max((each.ages[-1] for each in stock.series if each.kind == "numbers"), default=-1)
    f, spawners = last.f_at_age.values, last.numbers.values * stock.spawning_weight[-2]
    hidden = (np.arange(len(f)) > max(surveyed, f.argmax())) & (f < f.max() / 2)
    if (share := spawners[hidden].sum() / spawners.sum()) > _HIDDEN_SHARE:
        yield (
            f"{share:.0%} of the SSB in {int(last.year)} is of age {spans(stock.ages[hidden])}, which no "
            "survey counts and whose F is under half the highest. These fish may not exist, and SSB may be "
            "far too high."
        )


def _of_the_catch(model: StateModel, result: xr.Dataset) -> Iterator[str]:
    stock = model.stock
    fleet = np.hstack([series.values[:-1] for series in stock.series if series.name == "fleet"])
    if (unknown := np.isnan(fleet).all(axis=1) & ~stock.closed).any():
        years, tonnes = stock.years[unknown], result.fitted_landings.values[:-1][unknown]
        yield (
            f"The catch of {spans(years)} is missing, so F there rests on the years round it and on the "
            f"surveys, and implies {some_of(f'{each:,.0f} t' for each in tonnes)}. If the fishery was "
            f"closed, give --closed-years {spans(years).replace(' ', '')}; if the landings are known, add "
            "them as la.dat."
        )
    last = result.sel(gear="fleet", year=stock.years[-_LAST_YEARS:])
    observed = last.observed_at_age * last.catch_weight
    if observed.sum() > 0:
        ratio = float((last.fitted_at_age * last.catch_weight).where(observed > 0).sum() / observed.sum())
        if abs(np.log(ratio)) > np.log(_CATCH_RATIO):
            yield (
                f"The fitted catch of {spans(last.year.values)} is {ratio:.2f} times the reported one: the "
                "surveys and the catch disagree, and F and the stock's size are in doubt."
            )


def _of_the_observations(model: StateModel, result: xr.Dataset) -> Iterator[str]:
    cells = result.residual.to_series()
    cells = cells[cells.abs() > _OUTLIER].sort_values(key=abs, ascending=False)
    if len(cells):
        places = (f"{gear_words(gear)} at age {age} in {year}" for gear, year, age in cells.index)
        yield (
            f"More than {_OUTLIER:g} standard deviations from what the years before foretold: "
            f"{some_of(places, 3)}. Check the data there; a slip pulls the fit."
        )
    misfit = np.log(result.observed_at_age / result.fitted_at_age).values[1:]
    twins = []
    for (name, one), (other, two) in combinations(zip(result.gear.values[1:], misfit, strict=True), 2):
        both = np.isfinite(one + two)
        if both.sum() >= _TWIN_VALUES and np.corrcoef(one[both], two[both])[0, 1] > _TWIN_CORRELATION:
            twins.append(f"{name} and {other}")
    if twins:
        yield (
            f"These surveys err alike, as two versions of the same hauls would: {some_of(twins)}. Counted "
            "twice, they weigh too much and narrow the intervals; leave one out with --without."
        )
    for series in model.stock.series:
        if series.timing == 1 and series.kind != "ssb":
            yield (
                f"The survey {series.name} is dated at the very end of the year, after all of its "
                "mortality. If that is a placeholder, give the fraction of the year with --survey-timing "
                f"{series.name}=0.25."
            )
