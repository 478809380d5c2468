"""Kaplan-Meier and Nelson-Aalen, for exact and right-censored times with entry and counts."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bayeslife.data import has_times
from bayeslife.errors import DataError
from bayeslife.nonparametric.curve import SurvivalCurve, entry_note
from bayeslife.nonparametric.risk_sets import counted_rows, units_over

_Rule = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


def kaplan_meier(data: Any) -> SurvivalCurve:
    """The product-limit estimate S(t) = prod(1 - d/n), with Greenwood's standard errors.

    At each time of failure, d units fail among the n with entry < t <= time.

    >>> kaplan_meier([1, 2, 3, 4]).survival(2.5).value
    0.5
    """

    def rule(failed: np.ndarray, survived: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        at_risk = failed + survived
        with np.errstate(divide="ignore"):
            return np.cumprod(survived / at_risk), np.cumsum(failed / at_risk / survived)

    return _curve("Kaplan-Meier", rule, data)


def nelson_aalen(data: Any) -> SurvivalCurve:
    """The cumulative hazard H(t) = sum(d/n), with variance sum(d/n^2) and S(t) = exp(-H(t)).

    >>> round(nelson_aalen([1, 2, 3, 4]).cumulative_hazard(1).value, 6)
    0.25
    """

    def rule(failed: np.ndarray, survived: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        at_risk = failed + survived
        return np.exp(-np.cumsum(failed / at_risk)), np.cumsum(failed / at_risk**2)

    return _curve("Nelson-Aalen", rule, data)


def _curve(estimator: str, rule: _Rule, data: Any) -> SurvivalCurve:
    data = counted_rows(data)
    if not has_times(data):
        raise DataError(
            f"{estimator} needs exact or right-censored times, and these data have left- or "
            "interval-censored rows; use turnbull."
        )
    times, step = np.unique(data.time[data.event], return_inverse=True)
    failed = np.bincount(step, data.weight[data.event], len(times)).astype(np.float64)

    # Each row outlives the steps from `first` up to `stop`. A suspension outlives a failure at
    # the same time, and a failure is at risk at its own time even if it entered only then.
    stop = np.empty(len(data), np.intp)
    stop[data.event] = step
    stop[~data.event] = np.searchsorted(times, data.time[~data.event], side="right")
    first = np.where(data.entry > 0, np.searchsorted(times, data.entry, side="right"), 0)
    survived = units_over(np.minimum(first, stop), stop, data.weight, len(times))

    values, variance = rule(failed, survived)
    origin, end = float(data.entry.min()), float(data.time.max())
    note = entry_note(data, times, values)
    counts = {"at_risk": failed + survived, "failures": failed}
    return SurvivalCurve(
        estimator, times, times, values, np.sqrt(variance), origin, end, note, counts
    )
