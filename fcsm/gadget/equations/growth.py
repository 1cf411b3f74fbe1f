"""A step's mean growth, and its spread over length groups. The step lasts Δt `years`."""

import math

import numpy as np
from numpy import ndarray as Array


def von_bertalanffy_gain(length: Array, linf: Array, k: Array, years: Array) -> Array:
    """ΔL = (L∞ - l) (1 - exp(-k Δt)), in cm, with k per year. Guide, "LengthVBSimple Growth Function"."""
    return (linf - length) * (1 - np.exp(-k * years))


def power_gain(length: Array, power: Array, k: Array, years: Array) -> Array:
    """ΔL = k Δt l^p, in cm. Guide, "LengthPower Growth Function"."""
    return k * years * length**power


def weight_at_length(length: Array, a: Array, b: Array) -> Array:
    """W = a l^b, in kg. Guide, "Normal Parametric Distribution".

    With `lengthvbsimple` a fish gains the difference in W over the length groups that it really moves.
    """
    return a * length**b


def weight_gain(weight: float, temperature: float, years: float, q: Array) -> float:
    """ΔW = Δt q0 exp(q1 T) ((W / q2)^q4 - (W / q3)^q5), in kg, at T °C. Guide, "WeightVB Growth Function".

    Unlike the Guide's, it is never below 0.
    """
    rate = years * q[0] * np.exp(q[1] * temperature)
    return max(rate * ((weight / q[2]) ** q[4] - (weight / q[3]) ** q[5]), 0.0)


def length_gain(gain: float, length: float, weight: float, reference: float, p: Array) -> float:
    """ΔL = f ΔW / (p6 p7 l^(p7 - 1)), in cm, for a `gain` ΔW. Guide, "WeightVB Growth Function".

    f = p3 + p4 r within 0 and p5, and r = (W - (p0 + p8 (p1 + p2 p8)) W_ref) / W: fish below their
    `reference` weight put less of the gain into length.
    """
    expected = (p[0] + p[8] * (p[1] + p[2] * p[8])) * reference
    share = max(min(p[3] + p[4] * (weight - expected) / weight, p[5]), 0.0)
    return share * gain / (p[6] * p[7] * length ** (p[7] - 1))


def beta_binomial(mean: float, beta: float, n: int) -> Array:
    """P(j) = C(n, j) (α)_j (β)_(n - j) / (α + β)_n, the share that grows j = 0..n length groups.

    (x)_k = x (x + 1) ... (x + k - 1), and α = β g / (n - g) gives the `mean` g = ΔL / dl. Guide,
    "Beta-Binomial". Beyond the Guide, Gadget takes a g below 0 as 0, and one of n or more as n - 0.1.
    """
    mean = n - 0.1 if mean >= n else max(mean, 0)
    alpha = beta * mean / (n - mean)

    def rising(x: float, count: int) -> float:
        return math.prod(x + k for k in range(count))

    shares = [math.comb(n, j) * rising(alpha, j) * rising(beta, n - j) for j in range(n + 1)]
    return np.array(shares) / rising(alpha + beta, n)
