"""Numbers as the page holds them for its script."""

import math
from typing import Any

import numpy as np

_DIGITS = 5


def short_numbers(values: Any) -> Any:
    """Nested lists of numbers with few digits, and None for gaps."""
    array = np.asarray(values, dtype=float)
    short = [float(f"{value:.{_DIGITS}g}") if math.isfinite(value) else None for value in array.flat]
    return np.array(short, dtype=object).reshape(array.shape).tolist()
