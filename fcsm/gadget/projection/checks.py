"""What a user must know of a forecast: stocks that die out, MSY at an edge, and means that still drift."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from fcsm.gadget.results.checks import DEAD

_LOST = 0.1  # of the largest past SSB, below which a stock has collapsed
_DRIFT = 0.05  # between the halves of the long-term years
_SHORT = 0.01  # of the catch and the food wanted


def findings_of(result: xr.Dataset, mean_years: int) -> Iterator[str]:
    """The text of each caution that a forecast deserves, species by species."""
    for name in result.species.values.tolist():
        one = result.sel(species=name)
        least = DEAD * float(one.past_parent_ssb.fillna(0).max())
        yield from _deaths(name, one, least)
        yield from _edges(name, one, least)
        yield from _drift(name, one, least, mean_years)
        refused = one.overconsumption.sum("year")
        if runs := int((refused > _SHORT * (refused + (one.catch + one.eaten).sum("year"))).sum()):
            yield (
                f"overconsumption: in {runs:,} of {result.sizes['run']:,} runs, max_ratio keeps fleets and"
                f" predators from over {_SHORT:.0%} of the '{name}' that they want, so the F applied is"
                " lower than that shown"
            )


def _deaths(name: str, one: xr.Dataset, least: float) -> Iterator[str]:
    """That a stock dies out at some high F is what a grid is meant to show."""
    if one.curve_ssb.sel(view="multispecies")[0] < least:
        rate = float(one.level_f[0])
        yield (
            f"'{name}' dies out even at its lowest F, {rate:g}, with predation and the others fished as now"
        )
    left, largest = float(one.long_term_ssb[int(one.best_run)]), least / DEAD
    if left < one.min_ssb:
        yield (
            f"no run keeps every species at its least SSB: in the nearest, which is shown, '{name}' has"
            f" {left:,.0f} t of the {float(one.min_ssb):,.0f} t; lower --min-ssb, or try other levels of F"
        )
    elif left < _LOST * largest:
        yield (
            f"'{name}' {'dies out' if left < least else 'collapses'} in the run of the largest total catch:"
            f" its SSB is {left:,.0f} t, {left / largest:.1%} of its largest in the past. --min-ssb"
            f" {name}=TONNES sets a floor"
        )


def _edges(name: str, one: xr.Dataset, least: float) -> Iterator[str]:
    levels = one.level_f.dropna("level").values
    own = [*one.f_msy.values[one.msy.values > least]]
    own += [float(one.lowest_f_msy), float(one.highest_f_msy)] * bool(one.lowest_msy > least)
    # No level lies below 0, so that is no edge.
    for edge, side, sign in ((levels[-1], "highest", "above"), (levels[0], "lowest", "below")):
        if len(levels) > 1 and edge > 0 and edge in (*own, float(one.multispecies_f_msy)):
            aim = "its own MSY" if edge in own else "the largest total catch"
            yield (
                f"the F of '{name}' for {aim}, {edge:g}, is the {side} that was tried, so the best may lie"
                f" {sign} it; --fishing sets other levels"
            )


def _drift(name: str, one: xr.Dataset, least: float, mean_years: int) -> Iterator[str]:
    half, last = mean_years // 2, int(one.year[-1])
    fix = "so its long-term means and MSY depend on the end year; try a later one"
    if not half:
        yield (f"a forecast to {last} is too short to reach equilibrium, {fix.replace('its', 'the')}")
        return
    early, late = (part.mean(axis=1) for part in np.split(one.biomass.values[:, -2 * half :], 2, axis=1))
    drift = abs(late - early) / np.maximum(np.maximum(early, late), max(least, 1e-9))
    if (change := max(drift[int(one.best_run)], np.median(drift))) > _DRIFT:
        yield (
            f"'{name}' is not at equilibrium: its biomass changes by {change:.0%} between the halves of"
            f" {last - 2 * half + 1}-{last}, {fix}"
        )
