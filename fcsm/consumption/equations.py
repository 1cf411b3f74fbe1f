"""The equations of Pérez-Rodríguez and Saborido-Rey (2012, NAFO Serial No. N6136), all in its section 3.

W  weight (g)     W_∞  asymptotic weight (g)      K    growth rate (per year)
t  age (years)    m    exponent of consumption    K_3  net food conversion efficiency (g per g)
"""

from typing import Any, Literal

import numpy as np
import xarray as xr
from scipy.optimize import least_squares

from fcsm.core.errors import InputError

FitScale = Literal["log", "weight"]
GRAMS_PER_TONNE = 1e6


def growth(weight: Any, growth_rate: Any, asymptotic_weight: Any, exponent: Any) -> Any:
    """dW/dt = E W^m - k W, in g per year: equations 1 and 2, of which `weight_at_age` is the solution.

    The paper leaves k unsaid. Only k = 3 K agrees with its equations 5 and 7.
    """
    return anabolism(weight, growth_rate, asymptotic_weight, exponent) - 3 * growth_rate * weight


def anabolism(weight: Any, growth_rate: Any, asymptotic_weight: Any, exponent: Any) -> Any:
    """E W^m, in g per year, with E = 3 K W_∞^(1 - m): equation 5."""
    return 3 * growth_rate * asymptotic_weight ** (1 - exponent) * weight**exponent


def ration(weight: Any, growth_rate: Any, asymptotic_weight: Any, exponent: Any, efficiency: Any) -> Any:
    """F = E W^m / K_3 = 3 K W_∞^(1 - m) W^m / K_3: equations 3, 4 and 6, one fish's food in g per year."""
    return anabolism(weight, growth_rate, asymptotic_weight, exponent) / efficiency


def weight_at_age(age: Any, growth_rate: Any, asymptotic_weight: Any, exponent: Any) -> Any:
    """W = W_∞ (1 - exp(-3 (D / b) K (t - t_0)))^(b / D): equation 7, with `age` for t - t_0.

    D / b is 1 - m. The paper prints D = 0.6, which holds only for cod's m of 0.8; we derive it from m.
    """
    grown = -np.expm1(-3 * (1 - exponent) * growth_rate * np.maximum(age, 0))
    return asymptotic_weight * grown ** (1 / (1 - exponent))


def stock_total(numbers: xr.DataArray, grams_each: Any, dim: str) -> xr.DataArray:
    """Σ N F, a stock's consumption (t per year), from the text after equation 7; or Σ N W, its biomass (t).

    N is the number of fish in each age or length class along `dim`. A gap in one leaves no total.
    """
    return (numbers * grams_each).sum(dim, skipna=False) / GRAMS_PER_TONNE


def prey_numbers(tonnes_eaten: Any, mean_weight: Any) -> Any:
    """The tonnes of a prey that are eaten over its mean weight (g), as the text does for redfish of 240 g."""
    return tonnes_eaten * GRAMS_PER_TONNE / mean_weight


def fit_growth_rate(
    age: np.ndarray, weight: np.ndarray, asymptotic_weight: float, exponent: float, scale: FitScale = "log"
) -> float:
    """The K whose curve is nearest, by least squares on this scale, to positive weights at positive ages."""
    relative = weight / asymptotic_weight
    below = relative < 1
    if not below.any():
        raise InputError(
            f"all its weights are at or above the asymptotic weight of {asymptotic_weight:g} g, so K has no "
            "finite estimate; check the unit of the weights (grams for kg?) "
            "and of asymptotic_weight_g (kg for grams?)"
        )
    transform = np.log if scale == "log" else np.asarray

    def residuals(log_rate: np.ndarray) -> np.ndarray:
        return transform(weight_at_age(age, np.exp(log_rate), 1.0, exponent)) - transform(relative)

    through_each = -np.log1p(-(relative[below] ** (1 - exponent))) / (3 * (1 - exponent) * age[below])
    fit = least_squares(residuals, np.log(np.median(through_each)), xtol=1e-12, ftol=1e-14, gtol=None)
    return float(np.exp(fit.x[0]))
