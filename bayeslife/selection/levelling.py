"""Whether failures have died away while units run on, as when some of them never fail."""

from __future__ import annotations

import numpy as np
from scipy import special

from bayeslife.data import LifeData
from bayeslife.nonparametric import empirical_survival

# The last stretch of ages, as a share of them all, is set against the stretch before it.
_STRETCHES = np.array([1 / 2, 1 / 4, 1 / 8])
# A Weibull hazard falls to a third between two halves only if its shape is under 0.42.
_FALL = 3.0
_CHANCE = 0.025
# The ages end where this share of the suspended units is still watched.
_STILL_WATCHED = 0.1
# Enough rows to show a plateau; more would only slow Turnbull's estimate.
_MOST_ROWS = 20_000


def levels_off(data: LifeData) -> bool:
    """True if the failure rate in a last stretch is, beyond chance, under a third of that before.

    >>> levels_off(LifeData([1, 2, 2, 3, 4, 5, 7, 90], [1] * 7 + [0], weight=[1] * 7 + [50]))
    True
    """
    data = data.take(np.flatnonzero(data.weight > 0))
    if not (data.failures and data.suspensions):
        return False
    if len(data) > _MOST_ROWS and not (data.is_exact | data.is_right_censored).all():
        data = data.take(np.random.default_rng(0).permutation(len(data))[:_MOST_ROWS])
    ages, counts = (column[data.is_right_censored] for column in (data.lower, data.weight))
    end = np.quantile(ages, 1 - _STILL_WATCHED, weights=counts, method="inverted_cdf")
    if not (end > 0 and data.failures):
        return False
    curve, cuts = empirical_survival(data), end * (1 - _STRETCHES[:, None] * [2, 1, 0])
    with np.errstate(all="ignore"):
        # A drop that the data place only within an interval is spread across it.
        knots = np.column_stack([curve.starts, curve.times]).ravel()
        rises = np.diff(-np.log(np.append(1.0, curve.values)))
        heights = np.column_stack([0 * rises, rises]).ravel().cumsum()
        hazard = np.diff(np.interp(cuts, knots, heights, left=0.0))
        left = np.where(data.is_right_censored, data.lower, (data.lower + data.upper) / 2)
        watched = [
            [data.weight @ (left.clip(max=t) - data.entry.clip(max=t)) for t in own] for own in cuts
        ]
        exposure = np.diff(watched)
        before, last = (hazard * exposure / np.diff(cuts)).T
        # Were the rate the same, the failures would split between the two as the exposure does.
        chance = special.betainc(before, last + 1, exposure[:, 0] / exposure.sum(1))
    return bool(((_FALL * hazard[:, 1] < hazard[:, 0]) & (chance < _CHANCE)).any())
