"""The share of each area's fish that goes to each area. Guide, "Migration" and "MigrationPenalty"."""

import numpy as np
from numpy import ndarray as Array

from fcsm.gadget.equations.near_zero import TINY, proportions


def migration_matrix(given: Array) -> Array:
    """By (..., to, from): kept within 0 and 1, and scaled so that no fish is lost. If none goes, all stay."""
    shares = given.clip(0, 1)
    return np.where(shares.sum(-2, keepdims=True) < TINY, np.eye(given.shape[-1]), proportions(shares, -2))


def migration_penalty(given: Array, inner: float, outer: float) -> float:
    """(Σ x^p0)^p1, over each share x outside 0 to 1, and each sum x of an area's shares that is not 1."""
    sums = given.clip(0, 1).sum(-2)
    faults = [given[(given < 0) | (given > 1)], np.where(sums < TINY, 1, sums)[sums != 1]]
    return float(np.sum(np.concatenate(faults) ** inner) ** outer)
