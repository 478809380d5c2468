"""Numbers that are equal on paper, and differ only by floating-point rounding."""

import numpy as np

# Half the digits of a double, as in R: an age is often a difference of much larger clock readings.
_HALF_THE_DIGITS = 1.5e-8
# That share is of the mean, but of no more than this many times the number itself or the range, so
# that neither the early ages of a skewed sample nor ages far from 0 run together.
_MOST_TIMES = 30.0
# Closer than this share, numbers are equal in any company. Seconds since 1970 still differ.
_ALWAYS_EQUAL = 3e-10


def tied(values: np.ndarray) -> np.ndarray:
    """The values, with each run that differs only by rounding replaced by its least.

    The rule does not depend on the unit. It leaves 0 and infinities alone, and gives back the same
    array if nothing changes.

    >>> tied(np.array([0.1 + 0.2, 0.3, 0.300001])).tolist()
    [0.3, 0.3, 0.300001]
    """
    distinct = _distinct(values)
    if len(distinct) < 2:
        return values
    follows = np.append(False, np.diff(distinct) <= _slack(distinct)[1:])
    if not follows.any():
        return values
    moved, least = distinct[follows], distinct[~follows][np.cumsum(~follows)[follows] - 1]
    place = np.minimum(np.searchsorted(moved, values), len(moved) - 1)
    return np.where(moved[place] == values, least[place], values)


def snapped(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The values, with each that misses a known number only by rounding replaced by that."""
    distinct = _distinct(known)
    if not len(distinct):
        return values
    nearest = np.searchsorted(distinct[:-1] + np.diff(distinct) / 2, values)
    close = np.abs(values - distinct[nearest]) <= _slack(distinct)[nearest]
    return np.where(close, distinct[nearest], values)


def _distinct(values: np.ndarray) -> np.ndarray:
    distinct = np.unique(values)
    return distinct[np.isfinite(distinct) & (distinct != 0)]


def _slack(distinct: np.ndarray) -> np.ndarray:
    sizes, reach = np.abs(distinct), distinct[-1] - distinct[0]
    scale = np.minimum(sizes.mean(), _MOST_TIMES * np.minimum(sizes, reach))
    return np.maximum(_HALF_THE_DIGITS * scale, _ALWAYS_EQUAL * sizes)
