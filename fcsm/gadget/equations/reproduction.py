"""Spawning: who takes part, and the recruits that they give. Guide, "Spawning"."""

import numpy as np
from numpy import ndarray as Array

from fcsm.gadget.equations.near_zero import TINY, logistic
from fcsm.gadget.equations.renewal import FISH_PER_UNIT, beverton_holt, hockey_stick, ricker

# The number of parameters of each function.
SELECTIONS = {"constant": 1, "straightline": 2, "exponential": 2}
RECRUITMENTS = {"simplessb": 1, "ricker": 2, "bevertonholt": 2, "hockeystick": 2, "fecundity": 5, "baleen": 4}


def selection(function: str, length: Array, p: Array) -> Array:
    """α, α l + β or 1 / (1 + exp(α (l - l50))), which falls with length if α is above 0."""
    if function == "exponential":
        return logistic(-p[0] * (length - p[1]))
    return p[0] * length + p[1] if function == "straightline" else np.full(len(length), p[0])


def spawning_stock(
    function: str, ages: Array, lengths: Array, number: Array, kilos: Array, p: Array
) -> float:
    """S from the spawners by (age, length): their kg; for `baleen` their number; or Σ l^p1 a^p2 N^p3 W^p4."""
    if function == "fecundity":
        weight = kilos / np.where(number > 0, number, np.inf)
        return float((lengths ** p[1] * ages[:, None] ** p[2] * number ** p[3] * weight ** p[4]).sum())
    return float((number if function == "baleen" else kilos).sum())


def recruits(function: str, stock: float, p: Array) -> float:
    """R = p0 S, or a curve of `renewal`; `baleen` is p0 S max(1 + p1 (1 - (S / p2)^p3), 0).

    Only the hockey stick counts in units of 10,000 fish.
    """
    if abs(stock) < TINY:
        return 0.0
    if function == "ricker":
        return float(ricker(p[0], p[1], stock))
    if function == "bevertonholt":
        return float(beverton_holt(p[0], p[1], stock))
    if function == "hockeystick":
        return FISH_PER_UNIT * float(hockey_stick(p[0], max(p[1], TINY), stock))
    crowding = max(1 + p[1] * (1 - (stock / p[2]) ** p[3]), 0) if function == "baleen" and p[2] else 1
    return float(p[0] * stock * crowding)
