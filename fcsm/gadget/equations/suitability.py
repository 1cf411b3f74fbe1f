"""How well a predator of length L, or a fleet, catches prey of length l. Guide, "Suitability".

The parameters are in the order of Gadget's files. S is kept within 0 and 1.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import ndarray as Array

from fcsm.gadget.equations.near_zero import TINY, logistic

_NEGLIGIBLE = 1e-150  # Smaller values would lead to subnormal numbers, which are slow.


def constant(prey: Array, predator: Array, level: Array) -> Array:
    """S = α"""
    return level


def straight_line(prey: Array, predator: Array, slope: Array, intercept: Array) -> Array:
    """S = α l + β. As `straightlineunbounded`, which the Guide lacks, it may pass 1."""
    return slope * prey + intercept


def exponential_l50(prey: Array, predator: Array, alpha: Array, l50: Array) -> Array:
    """S = 1 / (1 + exp(-α (l - l50))), with α per cm. GadCap's equation 3 has 4α where we have α."""
    return logistic(alpha * (prey - l50))


def inverse(prey: Array, predator: Array, alpha: Array, l50: Array) -> Array:
    """S = 1 - 1 / (1 + exp(-α (l - l50))): Gadget's `newinverse`, which the Guide lacks."""
    return 1 - logistic(alpha * (prey - l50))


def exponential(prey: Array, predator: Array, alpha: Array, beta: Array, gamma: Array, delta: Array) -> Array:
    """S = δ / (1 + exp(-α - β l - γ L)). If α and β share a sign, Gadget makes α negative and β positive."""
    alike = alpha * beta > 0
    alpha, beta = np.where(alike, -abs(alpha), alpha), np.where(alike, abs(beta), beta)
    return delta * logistic(alpha + beta * prey + gamma * predator)


def richards(prey: Array, predator: Array, *p: Array) -> Array:
    """S = (p3 / (1 + exp(-p0 - p1 l - p2 L)))^(1 / p4), with the signs of `exponential`; 1 if p4 is 0."""
    return np.where(abs(p[4]) < TINY, 1, exponential(prey, predator, *p[:4]) ** (1 / p[4]))


def andersen(prey: Array, predator: Array, *p: Array) -> Array:
    """S = p0 + p2 exp(-z² / q) with z = ln(L / l) - p1. GadCap's equation 4.

    q is p3 for prey smaller than preferred, else p4. Gadget takes |q|, and 1 for 0.
    """
    z = np.log(predator) - np.log(prey) - p[1]
    small, large = (np.where(abs(q) < TINY, 1, abs(q)) for q in p[3:5])
    return p[0] + p[2] * np.exp(-z * z / np.where(z > 0, small, large))


def andersen_fleet(prey: Array, predator: Array, *p: Array) -> Array:
    """Andersen's function with L = p5."""
    return andersen(prey, p[5], *p[:5])


def gamma(prey: Array, predator: Array, alpha: Array, beta: Array, scale: Array) -> Array:
    """S = (l / ((α - 1) β γ))^(α - 1) exp(α - 1 - l / (β γ)), for a mesh size γ; 1 where it divides by 0."""
    x = prey / (beta * scale)
    curve = (x / (alpha - 1)) ** (alpha - 1) * np.exp(alpha - 1 - x)
    return np.where((beta * scale == 0) | (alpha == 1), 1, curve)


class Function(NamedTuple):
    """A suitability function: its curve, its number of parameters, and its upper limit."""

    curve: Callable[..., Array]
    parameter_count: int
    highest: float = 1.0


FUNCTIONS = {
    "constant": Function(constant, 1),
    "straightline": Function(straight_line, 2),
    "straightlineunbounded": Function(straight_line, 2, np.inf),
    "exponential": Function(exponential, 4),
    "exponentiall50": Function(exponential_l50, 2),
    "newinverse": Function(inverse, 2),
    "richards": Function(richards, 5),
    "andersen": Function(andersen, 5),
    "andersenfleet": Function(andersen_fleet, 6),
    "gamma": Function(gamma, 3),
}
SPELLINGS = {
    "newexponentiall50": "exponentiall50",
    "expsuitfuncl50": "exponentiall50",
    "expsuitfunca": "exponential",
    "constsuitfunc": "constant",
    "andersensuitfunc": "andersen",
}


def suitability_table(name: str, prey: Array, predator: Array, values: Array) -> Array:
    """S^d by (version, l, L), for `values` by (version, the function's parameters and then d)."""
    function = FUNCTIONS[name]
    *parameters, exponent = values.T[:, :, None, None]
    curve = function.curve(prey[:, None], predator, *parameters)
    table = np.minimum(np.fmax(curve, 0), function.highest)
    if (exponent != 1).any():
        table = table**exponent
    return np.multiply(table, table >= _NEGLIGIBLE, out=np.empty((len(values), len(prey), len(predator))))
