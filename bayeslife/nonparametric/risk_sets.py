"""The rows that count, and sums of their weights over ranges of steps."""

from typing import Any

import numpy as np

from bayeslife.data import LifeData, host_data
from bayeslife.errors import DataError


def counted_rows(data: Any) -> LifeData:
    """The data without rows of weight 0, which must not add steps or lengthen follow-up."""
    data = host_data(data, "A nonparametric estimate")
    if not data.units:
        raise DataError("Every weight is 0, so there are no units.")
    return data if data.weight.all() else data.take(data.weight > 0)


def range_totals(first: np.ndarray, stop: np.ndarray, weight: np.ndarray, size: int) -> np.ndarray:
    """For each j below ``size``, the weight of the rows with first <= j < stop."""
    change = np.bincount(stop, weight, size + 1) - np.bincount(first, weight, size + 1)
    # Summed from the right, so that the small totals of the tail are the most accurate.
    return np.cumsum(change[:0:-1], dtype=np.float64)[::-1]


def units_over(first: np.ndarray, stop: np.ndarray, weight: np.ndarray, size: int) -> np.ndarray:
    """``range_totals`` that is exactly 0 where no row reaches, whatever the rounding."""
    reached = range_totals(first, stop, np.ones(len(first)), size) > 0
    return np.where(reached, np.maximum(range_totals(first, stop, weight, size), weight.min()), 0.0)
