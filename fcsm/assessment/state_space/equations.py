"""The state-space model's equations, after Nielsen and Berg (2014).

Each takes arrays of numbers, or of CasADi's symbols, with age as the last axis. F and M are per year.
"""

import numpy as np

Array = np.ndarray

_TINY = 1e-12  # keeps Z above 0 where neither fishing nor anything else kills
# Without these limits, data that have no error would give a likelihood without a maximum.
LEAST_SIGMA, _GREATEST_CORRELATION = 0.01, 0.995


def sigma(parameter: Array) -> Array:
    """A standard deviation, from a parameter that can take any value."""
    return LEAST_SIGMA + np.exp(parameter)


def correlation(parameter: Array) -> Array:
    """ρ, from a parameter that can take any value."""
    return _GREATEST_CORRELATION * np.tanh(parameter)


def log_survivors(log_numbers: Array, mortality: Array) -> Array:
    """ln N(a+1, t+1) = ln N(a, t) - Z(a, t), for all ages but the first. The plus group keeps its own."""
    left = log_numbers - mortality
    plus = np.log(np.exp(left[..., -2:-1]) + np.exp(left[..., -1:]))
    return np.concatenate([left[..., :-2], plus], axis=-1)


def log_catch(log_numbers: Array, log_f: Array, natural_mortality: Array) -> Array:
    """Baranov's equation: C = N (1 - e^-Z) F / Z, in the unit of N."""
    total = np.exp(log_f) + natural_mortality + _TINY
    return log_numbers + log_f + np.log((1 - np.exp(-total)) / total)


def log_numbers_at(log_numbers: Array, mortality: Array, timing: float) -> Array:
    """ln N - Z × timing: the fish that a survey meets at that fraction of the year."""
    return log_numbers - mortality * timing


def spawners(numbers: Array, weight_at_spawning: Array, f: Array, f_before_spawning: Array) -> Array:
    """N w e^(-pf F), tonnes at age for thousands and kg. w is weight × maturity × e^(-pm M)."""
    return numbers * weight_at_spawning * np.exp(-f_before_spawning * f)


def exploitable(numbers: Array, catch_weight: Array, f: Array) -> Array:
    """N w F(a) / mean F: the biomass at age as the fleet selects it, in tonnes for thousands and kg."""
    return numbers * catch_weight * f * f.shape[-1] / f.sum(axis=-1, keepdims=True)


def decorrelated(scores: Array, rho: Array, seen: Array) -> tuple[Array, Array]:
    """Independent scores from one row whose correlation is ρ^|a - a'|, and the sd by which each was divided.

    Each is conditioned on the last one before it that was `seen` (1, or else 0), however far back that is.
    """
    last, known = 0 * scores[:1], 0 * scores[:1]
    independent, spreads = [], []
    for age in range(len(scores)):
        score, here = scores[age : age + 1], seen[age : age + 1]
        expected, explained = rho * last, rho**2 * known
        spreads.append(np.sqrt(1 - explained))
        independent.append((score - expected) / spreads[-1])
        last, known = here * score + (1 - here) * expected, here + (1 - here) * explained
    return np.concatenate(independent), np.concatenate(spreads)
