"""Kaplan-Meier and Nelson-Aalen, for exact and right-censored times with entry and counts."""

from typing import Any

import numpy as np

from bayeslife.data import LifeData, has_times, subject_numbers
from bayeslife.errors import DataError
from bayeslife.nonparametric.curve import SurvivalCurve, entry_note
from bayeslife.nonparametric.risk_sets import about_independence, counted_rows, units_over, warn_of
from bayeslife.nonparametric.variances import Independent, Jackknife


def kaplan_meier(data: Any, *, robust: bool = False) -> SurvivalCurve:
    """The product-limit estimate S(t) = prod(1 - d/n), with Greenwood's standard errors.

    At each time of failure, d units fail among the n with entry < t <= time.

    >>> kaplan_meier([1, 2, 3, 4]).survival(2.5).value
    0.5

    Args:
        robust: Take the weights as sampling weights, and a subject's rows as a cluster. The errors
            are then the infinitesimal jackknife's.
    """
    data = counted_rows(data)
    warn_of("" if robust else about_independence(data))
    return stepped("Kaplan-Meier", data, robust)


def nelson_aalen(data: Any, *, robust: bool = False) -> SurvivalCurve:
    """The cumulative hazard H(t) = sum(d/n), with variance sum(d/n^2) and S(t) = exp(-H(t)).

    >>> round(nelson_aalen([1, 2, 3, 4]).cumulative_hazard(1).value, 6)
    0.25

    Args:
        robust: As in ``kaplan_meier``.
    """
    data = counted_rows(data)
    warn_of("" if robust else about_independence(data))
    return stepped("Nelson-Aalen", data, robust)


def stepped(estimator: str, data: LifeData, robust: bool) -> SurvivalCurve:
    """Either curve, of rows from ``counted_rows``."""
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
    first = np.minimum(first, stop)
    survived = units_over(first, stop, data.weight, len(times))
    at_risk = failed + survived

    # A step of -log S is log(n / survivors), or else d / n. Its derivatives give the variance.
    if estimator == "Kaplan-Meier":
        values, divisor = np.cumprod(survived / at_risk), np.where(survived > 0, survived, at_risk)
    else:
        values, divisor = np.exp(-np.cumsum(failed / at_risk)), at_risk
    by_survivor, by_failure = failed / at_risk / divisor, survived / at_risk / divisor
    variance: Independent | Jackknife = Independent(by_survivor)
    if robust:
        rows = (first, stop, data.event, data.weight, subject_numbers(data))
        variance = Jackknife(*rows, by_survivor, by_failure)
    return SurvivalCurve(
        estimator,
        times,
        times,
        values,
        np.where(values > 0, np.sqrt(variance.cumulative()), np.inf),
        origin=float(data.entry.min()),
        end=float(data.time.max()),
        note=entry_note(data, times, values),
        counts={"at_risk": at_risk, "failures": failed},
        _rows=data,
        _variance=variance,
        _doubt="" if robust else about_independence(data),
    )
