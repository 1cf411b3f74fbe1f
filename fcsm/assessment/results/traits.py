"""An assessed stock as a row of traits, from which `fcsm params new` makes a species."""

import numpy as np
import xarray as xr
from scipy import optimize

from fcsm.core.cautions import caution
from fcsm.core.errors import InputError

RECENT_YEARS = 5

_LARGEST_OVER_SEEN = 4  # the asymptotic weight over the heaviest age's
_POOR_FIT = 0.2  # sd of the log weights about the curve
_GRAMS_IN_KG = 1000


def traits_of(result: xr.Dataset, length_weight: tuple[float, float] | None = None) -> dict[str, float]:
    """From the last years' means. With a and b of W = a L^b (g, cm), sizes are lengths; else weights."""
    recent = result.dropna("year", subset=["fbar"]).isel(year=slice(-RECENT_YEARS, None))
    means = recent[["stock_weight", "maturity", "fbar", "ssb"]].mean("year")
    a, b = length_weight or (np.nan, 3.0)
    ages, grams = means.age.values, _GRAMS_IN_KG * means.stock_weight.values
    asymptote, k, t0 = _growth(ages, grams, b)
    at_maturity = asymptote * (-np.expm1(-k * (_maturity_age(ages, means.maturity.values, t0) - t0))) ** b
    if length_weight:
        linf, mature = (np.array([asymptote, at_maturity]) / a) ** (1 / b)
        sizes = {"linf_cm": linf, "k_per_year": k, "maturity_length_cm": mature, "a": a, "b": b}
    else:
        sizes = {"winf_g": asymptote, "k_per_year": k, "maturity_weight_g": at_maturity}
    traits = sizes | {"f": means.fbar, "ssb_t": means.ssb, "t0_years": t0}
    return {name: float(f"{float(value):.5g}") for name, value in traits.items()}


def _growth(ages: np.ndarray, grams: np.ndarray, b: float) -> tuple[float, float, float]:
    """W∞, k and t0 of W = W∞ (1 - e^(-k (age - t0)))^b, by least squares of the logarithms.

    Age 0 often has a token weight, and the plus group is older than its label, so neither is fitted if it can
    be spared. With three ages or fewer, t0 is 0.
    """
    usable = (ages > 0) & (grams > 0)
    usable[-1] &= usable.sum() <= 3
    t, seen = ages[usable], grams[usable]
    if len(t) < 2 or seen[-1] <= seen[0]:
        raise InputError("the stock weights do not rise with age, so they give no growth curve")
    count = 3 if len(t) > 3 else 2

    def curve(x: np.ndarray) -> tuple[float, float, float]:
        return np.exp(x[0]), np.exp(x[1]), x[2] if count == 3 else 0.0

    def misfit(x: np.ndarray) -> np.ndarray:
        asymptote, k, t0 = curve(x)
        return np.log(asymptote / seen) + b * np.log(-np.expm1(-k * (t - t0)))

    lower, start, upper = np.array(
        [
            np.log([seen.max() / 2, 1.5 * seen.max(), _LARGEST_OVER_SEEN * grams.max()]),
            np.log([0.01, 0.3, 5]),
            [-10, -0.5, t[0] - 0.05],
        ]
    )[:count].T
    found = optimize.least_squares(misfit, start, bounds=(lower, upper))
    if found.x[0] > upper[0] - 1e-3:
        caution(
            f"traits: the stock weights do not level off by age {t[-1]}, so the asymptotic weight is "
            f"assumed: {_LARGEST_OVER_SEEN} times the heaviest age's."
        )
    if found.fun.std() > _POOR_FIT:
        caution(f"traits: the growth curve misses the stock weights by about {found.fun.std():.0%}.")
    return curve(found.x)


def _maturity_age(ages: np.ndarray, maturity: np.ndarray, t0: float) -> float:
    """Where maturity first reaches half its greatest, between whole ages. None is mature before the first."""
    ages, maturity = np.append(max(ages[0] - 1, t0), ages), np.append(0, maturity)
    half = maturity.max() / 2
    at = np.argmax(maturity >= half)
    if at == 1:
        caution(
            f"traits: half are mature at the youngest age, {ages[1]:g}, so the size at maturity is a guess."
        )
    return float(np.interp(half, maturity[at - 1 : at + 1], ages[at - 1 : at + 1]))
