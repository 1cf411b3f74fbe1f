"""The share of the immature fish of length l and age a that mature, or change sex, in a step."""

from numpy import ndarray as Array

from fcsm.gadget.equations.near_zero import logistic


def logistic_ogive(length: Array, age: Array, alpha: Array, l50: Array, beta: Array, a50: Array) -> Array:
    """P = 1 / (1 + exp(-α (l - l50) - β (a - a50))), with α per cm and β per year.

    Guide, "Constant Maturity Function". GadCap's equation 1 has no age, and 4α where we have α.
    """
    return logistic(alpha * (length - l50) + beta * (age - a50))


def knife_edge_ogive(length: Array, threshold: Array) -> Array:
    """P = 1 if l ≥ the threshold, else 0. The Guide's "FixedLength Maturity Function" prints >."""
    return length >= threshold


def continuous_factor(gain: Array, years: Array, alpha: Array, beta: Array) -> Array:
    """α ΔL + β Δt, the factor on the logistic ogive M for fish that gain ΔL cm in Δt years.

    That product is Δt (dM / dt) / (1 - M) of the Guide's "Continuous Maturity Function".
    """
    return alpha * gain + beta * years
