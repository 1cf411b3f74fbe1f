"""Random numbers that a seed reproduces."""

import zlib

import numpy as np

from fcsm.core.variables import Numbers


def random_stream(seed: int, purpose: str, member: int) -> np.random.Generator:
    """Random numbers that depend on nothing else, such as the order of species or the other scenarios."""
    return np.random.default_rng([seed, zlib.crc32(purpose.encode()), member])


def lognormal_error(normal: Numbers, cv: Numbers) -> Numbers:
    """A factor with mean 1 and this coefficient of variation, from a standard normal number."""
    variance = np.log1p(cv**2)
    return np.exp(np.sqrt(variance) * normal - variance / 2)
