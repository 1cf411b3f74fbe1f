"""The survey and the large fish indicator (sections 2.3 and 2.4)."""

import numpy as np
from scipy.special import expit

from fcsm.core.variables import Numbers


def catchability(length: Numbers, largest: float, half_length: float, spread: float) -> Numbers:
    """q / (1 + exp(-(L - L50) / (s L50))), the share that the survey catches. The paper gives no curve."""
    return largest * expit((length - half_length) / (spread * half_length))


def share_above(lower: np.ndarray, upper: np.ndarray, threshold: Numbers) -> np.ndarray:
    """The share of each class's width that lies above a length: the LFI's threshold, or a landing size."""
    return np.clip((upper - threshold) / (upper - lower), 0, 1)


def large_fish_indicator(large: np.ndarray, total: np.ndarray) -> np.ndarray:
    """Σ B(L > 40 cm) / Σ B, from survey biomass by species on the last axis; NaN if there is none."""
    total = total.sum(axis=-1)
    return large.sum(axis=-1) / np.where(total > 0, total, np.nan)
