"""The rows that count, and sums of their weights over ranges of steps."""

import warnings
from typing import Any

import numpy as np

from bayeslife.data import LifeData, Spells, about_fractional_weights, host_data, unchecked
from bayeslife.errors import DataError, FitWarning
from bayeslife.nonparametric.ages import tied_ages
from bayeslife.spelling import function, option


def counted_rows(data: Any) -> LifeData:
    """The data with their ages tied, and a row for each unbroken watch of a subject.

    Rows of weight 0 are left out, as they must not add steps or lengthen follow-up.
    """
    data = host_data(data, "A nonparametric estimate")
    if data.cutoff is not None:
        raise DataError(
            "A nonparametric estimate cannot allow for a cutoff (right truncation), which hides "
            f"the units that fail later. {function('fit')} can."
        )
    if not data.units:
        raise DataError("Every weight is 0, so there are no units.")
    data = data if data.weight.all() else data.take(data.weight > 0)
    if data.subject is None:
        return unchecked(*tied_ages(data), data.weight)
    further = {"subject": data.subject}
    return _joined(unchecked(*tied_ages(data), data.weight, None, further))


def _joined(data: LifeData) -> LifeData:
    spells = Spells.of(data)
    lower, upper, entry, weight = (
        column[spells.rows] for column in (data.lower, data.upper, data.entry, data.weight)
    )
    goes_on = (spells.wait == 0) & (upper == np.inf) & (weight == np.roll(weight, -1))
    first, last = ~np.roll(goes_on, 1), ~goes_on
    further = {"subject": spells.subject[last]}
    return unchecked(lower[last], upper[last], entry[first], weight[last], None, further)


def about_independence(data: LifeData) -> str:
    """Why errors that take the weights as independent units may be wrong; empty if they are not."""
    if data.subject is not None and (Spells.of(data).wait < 0).any():
        return (
            "Rows of one subject overlap, and were taken as independent units. If they are a "
            f"cluster, such as two eyes, the errors and intervals need {option('robust', True)}."
        )
    return about_fractional_weights(data)


def warn_of(doubt: str) -> None:
    """Give that as a warning, from a public function."""
    if doubt:
        warnings.warn(doubt, FitWarning, stacklevel=3)


def range_totals(first: np.ndarray, stop: np.ndarray, weight: np.ndarray, size: int) -> np.ndarray:
    """For each j below ``size``, the weight of the rows with first <= j < stop."""
    change = np.bincount(stop, weight, size + 1) - np.bincount(first, weight, size + 1)
    # Summed from the right, so that the small totals of the tail are the most accurate.
    return np.cumsum(change[:0:-1], dtype=np.float64)[::-1]


def units_over(first: np.ndarray, stop: np.ndarray, weight: np.ndarray, size: int) -> np.ndarray:
    """``range_totals`` that is exactly 0 where no row reaches, whatever the rounding."""
    reached = range_totals(first, stop, np.ones(len(first)), size) > 0
    return np.where(reached, np.maximum(range_totals(first, stop, weight, size), weight.min()), 0.0)
