"""The ages of some data as a ranking must see them, with the ties that rounding has blurred."""

from typing import NamedTuple

import numpy as np

from bayeslife.data import LifeData
from bayeslife.numerics.ties import tied


class Ages(NamedTuple):
    """The columns of ``LifeData`` with these names. ``lower`` is the time of a row that has one."""

    lower: np.ndarray
    upper: np.ndarray
    entry: np.ndarray


def tied_ages(data: LifeData) -> Ages:
    """Times, interval ends and entries, with those that differ only by rounding made equal.

    This is R's ``timefix``, but the same in any unit. An entry may come to equal its row's time.

    >>> tied_ages(LifeData([0.1 + 0.2, 0.3, 0.5], entry=[0, 0, 0.1 + 0.2])).entry.tolist()
    [0.0, 0.0, 0.3]
    """
    wide, late = ~(data.is_exact | data.is_right_censored), data.entry > 0
    given = np.concatenate([data.lower, data.upper[wide], data.entry[late]])
    if (ages := tied(given)) is given:
        return Ages(data.lower, data.upper, data.entry)
    lower, ends, entries = np.split(ages, np.cumsum([len(data), wide.sum()]))
    upper, entry = np.where(data.is_exact, lower, data.upper), data.entry.copy()
    upper[wide], entry[late] = ends, entries
    return Ages(lower, upper, entry)
